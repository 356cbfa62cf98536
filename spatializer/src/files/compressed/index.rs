//! Where each packet of a compressed file lies, and which frames it holds.

use std::{collections::BTreeMap, ops::Range};

use super::codecs::encoding::Encoding;
use super::file_bytes::FileBytes;
use super::tags::Tags;
use crate::files::decode_error::DecodeError;
use crate::files::limits::{MAX_LINKS, MAX_PACKET_BYTES, MAX_PACKETS};

/// A longer loss is taken for a wrong time stamp, and is not filled. It is 44 s at 48 kHz.
const MOST_GAP_FRAMES: u64 = 1 << 21;

/// A gap is split, so that no block is large.
const GAP_PACKET_FRAMES: u64 = 8192;

pub(super) const CUT_SHORT: &str = "seems to be cut short; it plays as far as it goes";
pub(super) const PART_LOST: &str = "is damaged: a part of its sound is lost";

/// What a container's reader finds.
#[derive(Default)]
pub(super) struct Index {
    pub links: Vec<Link>,
    pub tags: Tags,
    pub warnings: Vec<String>,
    /// For a file so large that the last link is listed only as far as it is needed.
    pub unlisted: Option<Box<dyn Unlisted>>,
    packet_count: usize,
}

/// The packets of a link that are not in the index yet.
pub(super) trait Unlisted: Send {
    /// The length of the whole link.
    fn frames(&self) -> u64;

    /// Lists one more packet. False at the end.
    fn list_next(&mut self, file: &mut FileBytes, index: &mut Index) -> Result<bool, DecodeError>;
}

/// The packets of one run of an encoder. A chained Ogg file or joined MP3 files have several links.
pub(super) struct Link {
    pub encoding: Box<dyn Encoding>,
    pub packets: Vec<Packet>,
    /// The further pieces of packets that span Ogg pages, by the packet's offset.
    continued: BTreeMap<u64, Vec<Range<u64>>>,
    /// The decoded frames that are sound, without the encoder's delay and padding. It may end past the packets.
    pub kept: Range<u64>,
}

#[derive(Clone, Copy)]
pub(super) struct Packet {
    offset: u64,
    /// None at all in a gap, which stands for sound that is lost.
    pub bytes: u32,
    pub frames: u32,
    /// How many frames the link's earlier packets decode to.
    pub start: u64,
}

impl Index {
    pub fn add_link(&mut self, link: Link) -> Result<(), DecodeError> {
        if self.links.len() == MAX_LINKS {
            return Err(DecodeError::new(format!("joins more than {MAX_LINKS} sounds")));
        }
        self.packet_count += link.packets.len();
        check_packet_count(self.packet_count)?;
        self.links.push(link);
        Ok(())
    }

    pub fn warn(&mut self, cause: impl Into<String>) {
        let cause = cause.into();
        if !self.warnings.contains(&cause) {
            self.warnings.push(cause);
        }
    }

    /// Warns of bytes that are passed over, unless they are only padding.
    pub fn note_junk(&mut self, file: &mut FileBytes, junk: Range<u64>) -> Result<(), DecodeError> {
        if file.find(junk, |byte| byte != 0)?.is_some() {
            self.warn("may be damaged: it holds bytes that are not sound, and they are skipped");
        }
        Ok(())
    }
}

impl Link {
    pub fn new(encoding: Box<dyn Encoding>) -> Self {
        let kept = encoding.delay_frames()..u64::MAX;
        Self { encoding, packets: Vec::new(), continued: BTreeMap::new(), kept }
    }

    pub fn decoded_frames(&self) -> u64 {
        self.packets.last().map_or(0, Packet::end)
    }

    pub fn kept_frames(&self) -> u64 {
        self.kept.end.min(self.decoded_frames()).saturating_sub(self.kept.start)
    }

    /// The packet in which the codec's pre-roll for a later one begins.
    pub fn pre_roll_packet(&self, later: usize) -> usize {
        let frame = self.packets[later].start.saturating_sub(self.encoding.pre_roll().frames);
        self.packets[..later].partition_point(|packet| packet.end() <= frame)
    }

    pub fn push(&mut self, place: Range<u64>, frames: u32) -> Result<(), DecodeError> {
        check_packet_count(self.packets.len() + 1)?;
        let bytes = place.end - place.start;
        check_packet_bytes(bytes)?;
        let start = self.decoded_frames();
        self.packets.push(Packet { offset: place.start, bytes: bytes as u32, frames, start });
        Ok(())
    }

    pub fn push_pieces(&mut self, pieces: &[Range<u64>], frames: u32) -> Result<(), DecodeError> {
        let Some((first, further)) = pieces.split_first() else { return Ok(()) };
        if !further.is_empty() {
            check_packet_bytes(pieces.iter().map(|piece| piece.end - piece.start).sum())?;
            self.continued.insert(first.start, further.to_vec());
        }
        self.push(first.clone(), frames)
    }

    /// Marks a loss, after which decoding starts afresh.
    pub fn push_gap(&mut self) -> Result<(), DecodeError> {
        self.encoding.forget_packets();
        self.push(0..0, 0)
    }

    /// Puts silence before a packet, so that what follows a loss keeps its time.
    pub fn insert_silence(&mut self, before: usize, frames: u64) -> Result<(), DecodeError> {
        if frames > MOST_GAP_FRAMES {
            return Ok(());
        }
        let later = self.packets.split_off(before);
        for filled in (0..frames).step_by(GAP_PACKET_FRAMES as usize) {
            self.push(0..0, (frames - filled).min(GAP_PACKET_FRAMES) as u32)?;
        }
        let delayed = later.iter().map(|packet| Packet { start: packet.start + frames, ..*packet });
        self.packets.extend(delayed);
        Ok(())
    }

    pub fn read_packet(
        &self,
        file: &mut FileBytes,
        packet: &Packet,
        bytes: &mut Vec<u8>,
    ) -> Result<(), DecodeError> {
        bytes.clear();
        file.append(packet.offset..packet.offset + u64::from(packet.bytes), bytes)?;
        for piece in self.continued.get(&packet.offset).into_iter().flatten() {
            file.append(piece.clone(), bytes)?;
        }
        Ok(())
    }
}

impl Packet {
    pub fn end(&self) -> u64 {
        self.start + u64::from(self.frames)
    }

    pub fn is_gap(&self) -> bool {
        self.bytes == 0
    }
}

pub(super) fn check_packet_count(count: usize) -> Result<(), DecodeError> {
    if count > MAX_PACKETS {
        return Err(DecodeError::new(format!("is too long: it has over {MAX_PACKETS} packets")));
    }
    Ok(())
}

pub(super) fn check_packet_bytes(bytes: u64) -> Result<(), DecodeError> {
    if bytes > MAX_PACKET_BYTES {
        let megabytes = MAX_PACKET_BYTES >> 20;
        return Err(DecodeError::new(format!("has a packet over the limit of {megabytes} MB")));
    }
    Ok(())
}
