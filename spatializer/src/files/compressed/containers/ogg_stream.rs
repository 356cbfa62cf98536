//! One stream of Vorbis, Opus or FLAC in an Ogg file: its pages become headers and packets.

use std::ops::Range;

use super::ogg_granules::Granules;
use super::ogg_page::Page;
use crate::files::compressed::codecs::{declared::Declared, encoding::PACKET_HEAD_BYTES, flac};
use crate::files::compressed::file_bytes::FileBytes;
use crate::files::compressed::index::{CUT_SHORT, Index, Link, PART_LOST};
use crate::files::compressed::tags::Tags;
use crate::files::decode_error::DecodeError;
use crate::files::limits::MAX_PACKET_BYTES;

/// The mapping's own fields, `fLaC` and a block's header (RFC 9639, section 10.1).
const FLAC_PREFIX_BYTES: usize = 17;

#[derive(Clone, Copy, PartialEq)]
enum Codec {
    Flac,
    Opus,
    Vorbis,
}

pub(super) struct OggStream {
    pub serial: u32,
    codec: Codec,
    first_header: Vec<u8>,
    vorbis_setup: Vec<u8>,
    tags: Tags,
    /// Made at the first packet of sound, when all the headers are known.
    link: Option<Link>,
    granules: Granules,
    next_sequence: u32,
    previous_page_end: u64,
    /// The pieces of a packet that has not ended yet.
    unfinished: Vec<Range<u64>>,
    /// The packet that follows a hole, until a granule tells how long the hole is.
    hole: Option<usize>,
    has_ended: bool,
}

impl OggStream {
    /// `None` unless the stream's first packet is of a codec that is read.
    pub fn new(page: &Page, first_header: &[u8]) -> Option<Self> {
        let codec = match first_header {
            [0x7f, b'F', b'L', b'A', b'C', ..] => Codec::Flac,
            [1, b'v', b'o', b'r', b'b', b'i', b's', ..] => Codec::Vorbis,
            _ if first_header.starts_with(b"OpusHead") => Codec::Opus,
            _ => return None,
        };
        Some(Self {
            serial: page.serial,
            codec,
            first_header: first_header.to_vec(),
            vorbis_setup: Vec::new(),
            tags: Tags::default(),
            link: None,
            granules: Granules::default(),
            next_sequence: page.sequence,
            previous_page_end: page.start,
            unfinished: Vec::new(),
            hole: None,
            has_ended: false,
        })
    }

    pub fn add_page(
        &mut self,
        file: &mut FileBytes,
        page: &Page,
        index: &mut Index,
    ) -> Result<(), DecodeError> {
        let is_joined = page.continues_packet != self.unfinished.is_empty();
        let follows_hole = page.sequence != self.next_sequence || !is_joined;
        // A recording of a broadcast goes from the headers straight to wherever the listener tuned in.
        let tunes_in = self.link.is_none() && page.start == self.previous_page_end;
        if follows_hole {
            self.unfinished.clear();
        }
        if follows_hole && !tunes_in {
            self.mark_hole(index)?;
        }
        self.previous_page_end = page.end;
        self.next_sequence = page.sequence.wrapping_add(1);
        self.has_ended = page.is_last;
        let listed = self.link.as_ref().map_or(0, |link| link.packets.len());
        let orphans = usize::from(page.continues_packet && follows_hole);
        for piece in page.pieces.iter().skip(orphans) {
            self.unfinished.push(piece.place.clone());
            if piece.ends_packet {
                let pieces = std::mem::take(&mut self.unfinished);
                self.add_packet(file, &pieces, index)?;
            }
        }
        let Some(link) = self.link.as_mut().filter(|link| link.packets.len() > listed) else {
            // A stream may end with an empty page, which repeats the granule before it.
            return Ok(());
        };
        if let Some(granule) = page.granule
            && let Some(hole) = self.hole.take()
        {
            link.insert_silence(
                hole,
                self.granules.missing_frames(granule, link.decoded_frames()),
            )?;
        }
        self.granules.note(page.granule, link.decoded_frames());
        Ok(())
    }

    fn mark_hole(&mut self, index: &mut Index) -> Result<(), DecodeError> {
        index.warn(PART_LOST);
        self.hole.get_or_insert(self.link.as_ref().map_or(0, |link| link.packets.len()));
        self.link.as_mut().map_or(Ok(()), Link::push_gap)
    }

    fn add_packet(
        &mut self,
        file: &mut FileBytes,
        pieces: &[Range<u64>],
        index: &mut Index,
    ) -> Result<(), DecodeError> {
        let first = &pieces[0];
        let head =
            file.peek(first.start, PACKET_HEAD_BYTES.min((first.end - first.start) as usize))?;
        let is_header = match (self.codec, head) {
            (_, []) => return Ok(()),
            (Codec::Flac, [kind, ..]) => *kind != 0xff,
            (Codec::Opus, _) => head.starts_with(b"OpusHead") || head.starts_with(b"OpusTags"),
            (Codec::Vorbis, [kind, ..]) => kind & 1 == 1,
        };
        if is_header {
            return self.add_header(file, pieces);
        }
        let link = match &mut self.link {
            Some(link) => link,
            None => {
                let encoding = self.declared().encoding(&[])?;
                self.link.insert(Link::new(encoding))
            }
        };
        match link.encoding.packet_frames(head) {
            Some(frames) => link.push_pieces(pieces, frames),
            None => self.mark_hole(index),
        }
    }

    fn add_header(
        &mut self,
        file: &mut FileBytes,
        pieces: &[Range<u64>],
    ) -> Result<(), DecodeError> {
        let mut header = Vec::new();
        for piece in pieces {
            // Only a cover picture is larger.
            if (header.len() as u64) < MAX_PACKET_BYTES {
                file.append(piece.clone(), &mut header)?;
            }
        }
        let comments = header.strip_prefix(b"\x03vorbis").or(header.strip_prefix(b"OpusTags"));
        if let Some(comments) = comments {
            self.tags.note_comments(comments);
        } else if self.codec == Codec::Flac {
            flac::note_block(&header, &mut self.tags);
        } else if header.starts_with(b"\x05vorbis") {
            self.vorbis_setup = header;
        }
        Ok(())
    }

    fn declared(&mut self) -> Declared {
        let header = std::mem::take(&mut self.first_header);
        match self.codec {
            Codec::Flac => Declared::Flac {
                stream_info: header.get(FLAC_PREFIX_BYTES..).unwrap_or_default().to_vec(),
                channel_mask: self.tags.channel_mask,
            },
            Codec::Opus => Declared::Opus(header),
            Codec::Vorbis => Declared::Vorbis {
                identification: header,
                setup: std::mem::take(&mut self.vorbis_setup),
            },
        }
    }

    pub fn finish(self, index: &mut Index) -> Result<(), DecodeError> {
        let Some(mut link) = self.link else {
            if !self.has_ended && index.links.is_empty() {
                return Err(DecodeError::new("is cut short or damaged before its first sample"));
            } else if !self.has_ended {
                index.warn(CUT_SHORT);
            }
            return Ok(());
        };
        let last_packet_frames = link.packets.last().map_or(0, |packet| packet.frames);
        let trim = self.granules.trim(link.decoded_frames(), last_packet_frames.into());
        if !self.has_ended {
            index.warn(CUT_SHORT);
        } else if trim.is_wrong {
            index.warn(
                "may be damaged: its time stamps (granule positions) disagree with its sound",
            );
        }
        match self.codec {
            Codec::Flac => {}
            Codec::Opus => link.kept.end = trim.kept.end,
            Codec::Vorbis => link.kept = trim.kept,
        }
        if index.links.is_empty() {
            index.tags = self.tags;
        }
        index.add_link(link)
    }
}
