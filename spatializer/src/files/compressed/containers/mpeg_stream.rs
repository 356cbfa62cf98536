//! Files that are only a row of packets, each with its own header: MP3, MP2, MP1 and AAC in ADTS.

use std::{io, ops::Range};

use super::adts::{self, AdtsHeader};
use super::listed;
use super::xing::LengthTag;
use crate::files::compressed::codecs::{declared::Declared, mpeg::MpegHeader};
use crate::files::compressed::file_bytes::FileBytes;
use crate::files::compressed::id3;
use crate::files::compressed::index::{CUT_SHORT, Index, PART_LOST, check_packet_count};
use crate::files::compressed::tags::Tags;
use crate::files::decode_error::{DecodeError, UNKNOWN_FORMAT};

/// Any bytes can look like one header. So many in a row, all alike, are no chance.
const CONFIRMING_PACKETS: usize = 4;

#[derive(Clone, Copy)]
enum Header {
    Mpeg(MpegHeader),
    Adts(AdtsHeader),
}

/// The packets of one run of an encoder.
struct Run {
    header: Header,
    start: u64,
    tag: Option<LengthTag>,
    packets: Vec<Range<u64>>,
    /// The packet that follows the first junk.
    hole: Option<usize>,
}

impl Header {
    fn at(file: &mut FileBytes, offset: u64) -> io::Result<Option<Self>> {
        let head = file.peek(offset, adts::HEADER_BYTES)?;
        Ok(MpegHeader::parse(head)
            .map(Self::Mpeg)
            .or_else(|| AdtsHeader::parse(head).map(Self::Adts)))
    }

    fn bytes(&self) -> u64 {
        match self {
            Self::Mpeg(header) => header.bytes,
            Self::Adts(header) => header.bytes,
        }
    }

    fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Mpeg(a), Self::Mpeg(b)) => {
                a.layer == b.layer && a.sample_rate == b.sample_rate && a.channels == b.channels
            }
            (Self::Adts(a), Self::Adts(b)) => a.config == b.config,
            _ => false,
        }
    }
}

/// Whether a row of packets begins here. Where one is expected, a short row that ends the sound will do.
pub fn begins_at(file: &mut FileBytes, start: u64, is_expected: bool) -> io::Result<bool> {
    let Some(first) = Header::at(file, start)? else { return Ok(false) };
    let mut offset = start + first.bytes();
    for count in 1..CONFIRMING_PACKETS {
        match Header::at(file, offset)? {
            Some(header) if header.is_like(&first) => offset += header.bytes(),
            _ if is_expected && count > 1 => return Ok(true),
            _ => return Ok((is_expected || count > 1) && offset == id3::end_of_sound(file)?),
        }
    }
    Ok(true)
}

pub fn read(file: &mut FileBytes, start: u64, index: &mut Index) -> Result<(), DecodeError> {
    let sound_end = id3::end_of_sound(file)?;
    let mut run: Option<Run> = None;
    let mut offset = start;
    let mut junk_bytes = 0;
    while offset < sound_end {
        let expected = id3::skip_tags(file, offset, &mut index.tags)?;
        let found = next_header(file, expected..sound_end, run.as_ref())?;
        let found_at = found.map_or(sound_end, |(found_at, _)| found_at);
        index.note_junk(file, expected..found_at)?;
        let Some((_, header)) = found else { break };
        junk_bytes += found_at - expected;
        if found_at + header.bytes() > sound_end {
            index.warn(CUT_SHORT);
            break;
        }
        let tag = match &header {
            Header::Mpeg(mpeg) => LengthTag::parse(mpeg, file.peek(found_at, mpeg.bytes as usize)?),
            Header::Adts(_) => None,
        };
        let is_tag = tag.is_some();
        let ends =
            |run: &mut Run| is_tag || !run.header.is_like(&header) || run.is_complete(offset);
        if let Some(ended) = run.take_if(ends) {
            ended.finish(file, index)?;
        }
        let new_run = || Run { header, start: found_at, tag, packets: Vec::new(), hole: None };
        let run = run.get_or_insert_with(new_run);
        if found_at > expected && found_at > run.start {
            run.hole.get_or_insert(run.packets.len());
        }
        if !is_tag {
            run.push(found_at, &header)?;
        }
        offset = found_at + header.bytes();
    }
    if junk_bytes > (offset - start) / 2 + (1 << 16) {
        // Packets of sound among much else, as in a video.
        return Err(DecodeError::new(UNKNOWN_FORMAT));
    }
    run.map_or(Ok(()), |run| run.finish(file, index))
}

fn next_header(
    file: &mut FileBytes,
    range: Range<u64>,
    run: Option<&Run>,
) -> io::Result<Option<(u64, Header)>> {
    let mut offset = range.start;
    while let Some(start) = file.find(offset..range.end, |byte| matches!(byte, 0xff | b'I'))? {
        if let Some(header) = Header::at(file, start)? {
            let is_expected = start == range.start;
            let is_like = run.is_none_or(|run| run.header.is_like(&header));
            let is_last = start + header.bytes() == range.end;
            if (is_like && (is_expected || is_last)) || begins_at(file, start, is_expected)? {
                return Ok(Some((start, header)));
            }
        }
        // A cover picture may hold anything.
        let after_tags = id3::skip_tags(file, start, &mut Tags::default())?;
        offset = after_tags.max(start + 1);
    }
    Ok(None)
}

impl Run {
    /// Whether both the stated packets and the stated bytes have come, so that what follows is another file.
    fn is_complete(&self, offset: u64) -> bool {
        self.tag.as_ref().is_some_and(|tag| {
            tag.packets == Some(self.packets.len() as u64) && tag.bytes == Some(offset - self.start)
        })
    }

    fn push(&mut self, offset: u64, header: &Header) -> Result<(), DecodeError> {
        let skipped = match header {
            Header::Mpeg(_) => 0,
            Header::Adts(adts) if adts.packet_count == 1 => adts.header_bytes,
            Header::Adts(_) => {
                return Err(DecodeError::new(
                    "holds AAC with several blocks to an ADTS frame, which is not read",
                ));
            }
        };
        self.packets.push(offset + skipped..offset + header.bytes());
        check_packet_count(self.packets.len())
    }

    fn finish(self, file: &mut FileBytes, index: &mut Index) -> Result<(), DecodeError> {
        let (Some(first), Some(last)) = (self.packets.first(), self.packets.last()) else {
            return Ok(());
        };
        let declared = match self.header {
            Header::Mpeg(_) => Declared::Mpeg,
            Header::Adts(adts) => Declared::Aac(
                adts.full_config(file.peek(first.start, (first.end - first.start) as usize)?),
            ),
        };
        let mut link = listed::link(file, declared, &self.packets, index)?;
        let tag = self.tag.unwrap_or_default();
        let counted = self.packets.len() as u64;
        let stated = tag.packets.unwrap_or(counted);
        link.kept.start = tag.delay_frames;
        let mut ends_as_stated = stated == counted;
        // If all the bytes are there, the missing packets were where the junk is.
        if let Some(hole) = self.hole
            && stated > counted
            && tag.bytes == Some(last.end - self.start)
        {
            link.insert_silence(hole, (stated - counted) * u64::from(link.packets[0].frames))?;
            index.warn(PART_LOST);
            ends_as_stated = true;
        }
        if ends_as_stated {
            link.kept.end = link.decoded_frames().saturating_sub(tag.padding_frames);
        } else {
            index.warn(format!(
                "may be damaged or cut short: it states {stated} MPEG frames, and holds {counted}"
            ));
        }
        index.add_link(link)
    }
}
