//! The tags that programs put before, between and after the frames of any file: ID3, APE and Lyrics3.

use std::io;

use super::fields::{big_endian, little_endian};
use super::file_bytes::FileBytes;
use super::tags::{MOST_TAG_BYTES, Tags};
use crate::files::limits::MAX_PACKET_BYTES;

const ID3V1_BYTES: u64 = 128;
const ID3V2_HEADER_BYTES: u64 = 10;
const APE_HEADER_BYTES: u64 = 32;

/// The offset after any tags that begin at `offset`.
pub(super) fn skip_tags(file: &mut FileBytes, mut offset: u64, tags: &mut Tags) -> io::Result<u64> {
    loop {
        let tag_bytes = match *file.peek(offset, APE_HEADER_BYTES as usize)? {
            [b'I', b'D', b'3', version @ 2..=4, _, flags, a, b, c, d, ..]
                if a | b | c | d < 0x80 =>
            {
                let body_bytes = seven_bit_size(&[a, b, c, d]);
                let read_bytes = body_bytes.min(MAX_PACKET_BYTES) as usize;
                note_id3v2(
                    file.peek(offset + ID3V2_HEADER_BYTES, read_bytes)?,
                    version,
                    flags,
                    tags,
                );
                let has_footer = flags & 0x10 != 0;
                ID3V2_HEADER_BYTES * (1 + u64::from(has_footer)) + body_bytes
            }
            [b'T', b'A', b'G', ..] => ID3V1_BYTES,
            ref header => match ape_header(header) {
                Some(ape) if ape.is_first => APE_HEADER_BYTES + ape.bytes,
                Some(_) => APE_HEADER_BYTES,
                None => return Ok(offset),
            },
        };
        offset = file.len().min(offset + tag_bytes);
    }
}

/// Reads an ID3v2 tag that is given with its header.
pub(in crate::files) fn note_tag(tag: &[u8], tags: &mut Tags) {
    if let [b'I', b'D', b'3', version @ 2..=4, _, flags, _, _, _, _, ref body @ ..] = *tag {
        note_id3v2(body, version, flags, tags);
    }
}

/// Where the tags at the end of the file begin.
pub(super) fn end_of_sound(file: &mut FileBytes) -> io::Result<u64> {
    const MOST_TAGS: usize = 8;
    let mut end = file.len();
    for _ in 0..MOST_TAGS {
        let start = end.saturating_sub(ID3V1_BYTES);
        match trailing_tag_bytes(file.peek(start, (end - start) as usize)?) {
            Some(tag_bytes) if tag_bytes <= end => end -= tag_bytes,
            _ => break,
        }
    }
    Ok(end)
}

fn trailing_tag_bytes(tail: &[u8]) -> Option<u64> {
    if let Some(ape) = tail.last_chunk::<32>().and_then(|footer| ape_header(footer)) {
        return Some(ape.bytes + APE_HEADER_BYTES * u64::from(ape.has_header));
    }
    if let Some([b'3', b'D', b'I', 4, _, _, size @ ..]) = tail.last_chunk::<10>() {
        return Some(seven_bit_size(size) + 2 * ID3V2_HEADER_BYTES);
    }
    if let Some(digits) = tail.strip_suffix(b"LYRICS200").and_then(<[u8]>::last_chunk::<6>) {
        return Some(str::from_utf8(digits).ok()?.parse::<u64>().ok()? + 15);
    }
    (tail.starts_with(b"TAG") && tail.len() as u64 == ID3V1_BYTES).then_some(ID3V1_BYTES)
}

struct ApeHeader {
    /// The items and the footer.
    bytes: u64,
    has_header: bool,
    /// Whether this is the header, and not the footer that repeats it.
    is_first: bool,
}

fn ape_header(header: &[u8]) -> Option<ApeHeader> {
    let fields: &[u8; 24] = header.strip_prefix(b"APETAGEX")?.first_chunk()?;
    let flags = fields[15];
    let bytes = little_endian(&fields[4..8]);
    Some(ApeHeader { bytes, has_header: flags & 0x80 != 0, is_first: flags & 0x20 != 0 })
}

/// ID3v2 stores a size in seven bits of each byte, the highest first.
fn seven_bit_size(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |sum, &byte| (sum << 7) | u64::from(byte & 0x7f))
}

/// Reads the frames of user-defined text, `TXXX`.
fn note_id3v2(body: &[u8], version: u8, flags: u8, tags: &mut Tags) -> Option<()> {
    let is_unsynchronised = flags & 0x80 != 0;
    let restored;
    let mut frames = body;
    if is_unsynchronised && version < 4 {
        restored = resynchronise(body);
        frames = &restored;
    }
    let size = if version == 4 { seven_bit_size } else { big_endian };
    let has_extended_header = flags & 0x40 != 0;
    if has_extended_header {
        let uncounted = if version == 4 { 0 } else { 4 };
        frames = frames.get((size(frames.get(..4)?) + uncounted) as usize..)?;
    }
    let (field_bytes, flag_bytes) = if version == 2 { (3, 0) } else { (4, 2) };
    loop {
        let name = frames.split_off(..field_bytes).filter(|name| name[0] != 0)?;
        let bytes = size(frames.split_off(..field_bytes)?);
        let frame_flags = big_endian(frames.split_off(..flag_bytes)?);
        let frame = frames.split_off(..bytes as usize)?;
        if !name.starts_with(b"TXX") || frame.len() > MOST_TAG_BYTES {
            continue;
        }
        let has_length = version == 4 && frame_flags & 1 != 0;
        let frame = frame.get(if has_length { 4 } else { 0 }..)?;
        if version == 4 && (is_unsynchronised || frame_flags & 2 != 0) {
            note_user_text(&resynchronise(frame), tags);
        } else {
            note_user_text(frame, tags);
        }
    }
}

/// Drops the zero that was put after each 0xff.
fn resynchronise(bytes: &[u8]) -> Vec<u8> {
    let is_kept = |&place: &usize| place == 0 || bytes[place - 1..=place] != [0xff, 0];
    (0..bytes.len()).filter(is_kept).map(|place| bytes[place]).collect()
}

fn note_user_text(frame: &[u8], tags: &mut Tags) -> Option<()> {
    let (encoding, text) = frame.split_first()?;
    let is_utf16 = matches!(encoding, 1 | 2);
    // The tags that matter are ASCII, which this gives in either byte order. It drops the byte-order marks.
    let units = text.chunks_exact(if is_utf16 { 2 } else { 1 });
    let letters = units.map(|unit| unit.iter().fold(0, |letter, byte| letter | byte));
    let text: Vec<u8> = letters.filter(u8::is_ascii).collect();
    let mut parts = text.split(|&byte| byte == 0);
    tags.note(parts.next()?, parts.next()?);
    Some(())
}
