//! Matroska and WebM files (RFC 9559): the first sound track.

use std::ops::Range;

use super::listed;
use super::matroska_block::{self, Varying, xiph_size};
use crate::files::compressed::codecs::declared::{Declared, unread};
use crate::files::compressed::fields::{Fields, big_endian};
use crate::files::compressed::file_bytes::FileBytes;
use crate::files::compressed::index::{
    CUT_SHORT, Index, PART_LOST, check_packet_bytes, check_packet_count,
};
use crate::files::decode_error::DecodeError;

const SEGMENT: u64 = 0x1853_8067;
const TRACKS: u64 = 0x1654_ae6b;
const TRACK_ENTRY: u64 = 0xae;
const TRACK_NUMBER: u64 = 0xd7;
const CODEC_ID: u64 = 0x86;
const CODEC_PRIVATE: u64 = 0x63a2;
const CODEC_DELAY: u64 = 0x56aa;
const CONTENT_ENCODINGS: u64 = 0x6d80;
const CLUSTER: u64 = 0x1f43_b675;
const BLOCK_GROUP: u64 = 0xa0;
const BLOCK: u64 = 0xa1;
const SIMPLE_BLOCK: u64 = 0xa3;
const DISCARD_PADDING: u64 = 0x75a2;
const TAGS: u64 = 0x1254_c367;
const TAG: u64 = 0x7373;
const SIMPLE_TAG: u64 = 0x67c8;
const TAG_NAME: u64 = 0x45a3;
const TAG_STRING: u64 = 0x4487;

const MOST_HEADER_BYTES: usize = 12;

#[derive(Default)]
struct Track {
    number: u64,
    codec: String,
    settings: Vec<u8>,
    delay_nanoseconds: Option<u64>,
    is_encoded: bool,
}

/// Each ID means one thing wherever it is, so the elements are read as one row, without their nesting.
#[derive(Default)]
struct Reader {
    /// The entry that is being read.
    entry: Track,
    sound: Option<Track>,
    packets: Vec<Range<u64>>,
    /// Whether the latest block was the sound's.
    is_in_sound: bool,
    padding_nanoseconds: u64,
    tag_name: Vec<u8>,
}

pub fn recognises(opening: &[u8]) -> bool {
    opening.starts_with(&[0x1a, 0x45, 0xdf, 0xa3])
}

pub fn read(file: &mut FileBytes, mut offset: u64, index: &mut Index) -> Result<(), DecodeError> {
    let mut reader = Reader::default();
    while offset < file.len() {
        let Some((id, body)) = element(file, offset)? else {
            offset = next_cluster(file, offset, index)?;
            continue;
        };
        if body.end > file.len() && matches!(id, SEGMENT | CLUSTER) {
            index.warn(CUT_SHORT);
        }
        if matches!(id, TRACK_ENTRY | CLUSTER) {
            reader.end_entry(index);
        }
        let is_entered = matches!(
            id,
            SEGMENT | TRACKS | TRACK_ENTRY | CLUSTER | BLOCK_GROUP | TAGS | TAG | SIMPLE_TAG
        );
        offset = if is_entered {
            body.start
        } else if body.end <= file.len() {
            reader.read_element(file, id, body.clone(), index)?;
            body.end
        } else {
            next_cluster(file, offset, index)?
        };
    }
    reader.finish(file, index)
}

/// An element's ID and the place of its body.
fn element(file: &mut FileBytes, offset: u64) -> Result<Option<(u64, Range<u64>)>, DecodeError> {
    let file_end = file.len();
    let head = file.peek(offset, MOST_HEADER_BYTES)?;
    let mut fields = Fields(head);
    let (Ok(id), Ok(size)) = (Varying::read(&mut fields), Varying::read(&mut fields)) else {
        return Ok(None);
    };
    let start = offset + (head.len() - fields.0.len()) as u64;
    Ok(Some((id.marked, start..if size.is_unknown() { file_end } else { start + size.value() })))
}

/// Where reading goes on after damage.
fn next_cluster(
    file: &mut FileBytes,
    mut offset: u64,
    index: &mut Index,
) -> Result<u64, DecodeError> {
    while let Some(found) = file.find(offset + 1..file.len(), |byte| byte == 0x1f)? {
        if big_endian(file.peek(found, 4)?) == CLUSTER {
            index.warn(PART_LOST);
            return Ok(found);
        }
        offset = found;
    }
    index.warn(CUT_SHORT);
    Ok(file.len())
}

fn body_bytes<'a>(file: &'a mut FileBytes, body: &Range<u64>) -> Result<&'a [u8], DecodeError> {
    check_packet_bytes(body.end - body.start)?;
    Ok(file.peek(body.start, (body.end - body.start) as usize)?)
}

impl Reader {
    fn end_entry(&mut self, index: &mut Index) {
        let entry = std::mem::take(&mut self.entry);
        if entry.codec.starts_with("A_") && self.sound.is_some() {
            index.warn("has several sound tracks; only the first is played");
        } else if entry.codec.starts_with("A_") {
            self.sound = Some(entry);
        }
    }

    fn read_element(
        &mut self,
        file: &mut FileBytes,
        id: u64,
        body: Range<u64>,
        index: &mut Index,
    ) -> Result<(), DecodeError> {
        match id {
            TRACK_NUMBER => self.entry.number = big_endian(body_bytes(file, &body)?),
            CODEC_ID => {
                let name =
                    body_bytes(file, &body)?.iter().take(32).filter(|byte| byte.is_ascii_graphic());
                self.entry.codec = name.copied().map(char::from).collect();
            }
            CODEC_PRIVATE => self.entry.settings = body_bytes(file, &body)?.to_vec(),
            CODEC_DELAY => {
                self.entry.delay_nanoseconds = Some(big_endian(body_bytes(file, &body)?))
            }
            CONTENT_ENCODINGS => self.entry.is_encoded = true,
            BLOCK | SIMPLE_BLOCK => self.read_block(file, body, index)?,
            DISCARD_PADDING if self.is_in_sound => {
                let padding = body_bytes(file, &body)?;
                let is_at_end = padding.first().is_some_and(|sign| *sign < 0x80);
                self.padding_nanoseconds = if is_at_end { big_endian(padding) } else { 0 };
            }
            TAG_NAME => self.tag_name = body_bytes(file, &body)?.to_vec(),
            TAG_STRING => index.tags.note(&self.tag_name, body_bytes(file, &body)?),
            _ => {}
        }
        Ok(())
    }

    fn read_block(
        &mut self,
        file: &mut FileBytes,
        body: Range<u64>,
        index: &mut Index,
    ) -> Result<(), DecodeError> {
        let head = file.peek(body.start, (body.end - body.start).min(8) as usize)?;
        let mut fields = Fields(head);
        let number = Varying::read(&mut fields).ok().map(|number| number.value());
        self.is_in_sound = self.sound.as_ref().is_some_and(|sound| Some(sound.number) == number);
        if !self.is_in_sound {
            return Ok(());
        }
        let start = body.start + (head.len() - fields.0.len()) as u64;
        self.padding_nanoseconds = 0;
        match matroska_block::packets(body_bytes(file, &(start..body.end))?) {
            Ok(packets) => {
                self.packets
                    .extend(packets.iter().map(|packet| start + packet.start..start + packet.end));
            }
            Err(_) => index.warn(PART_LOST),
        }
        check_packet_count(self.packets.len())
    }

    fn finish(mut self, file: &mut FileBytes, index: &mut Index) -> Result<(), DecodeError> {
        self.end_entry(index);
        let no_sound = || DecodeError::new("is a Matroska or WebM file with no sound track");
        let sound = self.sound.ok_or_else(no_sound)?;
        let mut link = listed::link(file, sound.declared(index)?, &self.packets, index)?;
        let rate = f64::from(link.encoding.layout().sample_rate);
        let frames = |nanoseconds: u64| (nanoseconds as f64 * 1e-9 * rate).round() as u64;
        // The first packet of Vorbis gives nothing, and that is all its delay.
        if let Some(delay) = sound.delay_nanoseconds.filter(|_| sound.codec != "A_VORBIS") {
            link.kept.start = frames(delay);
        }
        link.kept.end = link.decoded_frames().saturating_sub(frames(self.padding_nanoseconds));
        index.add_link(link)
    }
}

impl Track {
    fn declared(&self, index: &Index) -> Result<Declared, DecodeError> {
        if self.is_encoded {
            return Err(DecodeError::new(
                "is a Matroska or WebM file whose sound is encrypted (DRM) or packed",
            ));
        }
        let mut settings = Fields(&self.settings);
        Ok(match self.codec.as_str() {
            "A_AAC" => Declared::Aac(self.settings.clone()),
            "A_ALAC" => Declared::Alac(self.settings.clone()),
            "A_OPUS" => Declared::Opus(self.settings.clone()),
            "A_MPEG/L1" | "A_MPEG/L2" | "A_MPEG/L3" => Declared::Mpeg,
            "A_FLAC" => {
                let _mark_and_block_header = settings.take(8)?;
                Declared::Flac {
                    stream_info: settings.0.to_vec(),
                    channel_mask: index.tags.channel_mask,
                }
            }
            "A_VORBIS" => {
                let _count = settings.byte()?;
                let identification_bytes = xiph_size(&mut settings)?;
                let comment_bytes = xiph_size(&mut settings)?;
                let identification = settings.take(identification_bytes)?.to_vec();
                settings.take(comment_bytes)?;
                Declared::Vorbis { identification, setup: settings.0.to_vec() }
            }
            other => return Err(unread(&other["A_".len()..], "a Matroska")),
        })
    }
}
