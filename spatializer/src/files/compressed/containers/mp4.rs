//! MP4, M4A and QuickTime files: the first sound track, trimmed by its edit list or by iTunes' tag.

use std::ops::Range;

use super::listed;
use super::mp4_boxes::{BoxHeader, FullBox, MOST_HEADER_BYTES, all, children, find};
use super::mp4_codec;
use super::mp4_samples::{FragmentDefaults, Samples};
use crate::files::compressed::fields::big_endian;
use crate::files::compressed::file_bytes::FileBytes;
use crate::files::compressed::index::{CUT_SHORT, Index, Link};
use crate::files::compressed::tags::Tags;
use crate::files::decode_error::DecodeError;
use crate::files::limits::MAX_TABLE_BYTES;

/// More delay and padding than any encoder adds.
const MOST_GAPLESS_FRAMES: u64 = 16_384;

pub fn recognises(opening: &[u8]) -> bool {
    matches!(opening.get(4..8), Some(b"ftyp" | b"moov" | b"mdat" | b"wide"))
}

pub fn read(file: &mut FileBytes, start: u64, index: &mut Index) -> Result<(), DecodeError> {
    let mut offset = start;
    let Some((_, movie)) = next_box(file, &mut offset, b"moov")? else {
        return Err(DecodeError::new(match file.peek(start + 8, 4)? {
            b"heic" | b"avif" | b"mif1" => "is a HEIF or AVIF picture, not a sound",
            _ => "is an MP4 file that is cut short or unfinished: it has no index (`moov` box)",
        }));
    };
    note_tags(&movie, &mut index.tags);
    let track = sound_track(&movie, index)?;
    let table = find(track, &[b"mdia", b"minf", b"stbl"]).unwrap_or_default();
    let declared = mp4_codec::declared(table)?;
    let mut samples = Samples::from_table(table)?;
    if find(&movie, &[b"mvex"]).is_some() {
        let defaults = FragmentDefaults::new(&movie, FullBox::find(track, b"tkhd")?.after_dates()?);
        while let Some((start, fragment)) = next_box(file, &mut offset, b"moof")? {
            samples.add_fragment(&fragment, start, &defaults)?;
        }
        if offset > file.len() {
            index.warn(CUT_SHORT);
        }
    }
    let mut link = listed::link(file, declared, &samples.packets, index)?;
    link.kept = match index.tags.gapless_frames.clone() {
        Some(kept) if is_gapless_trim(&kept, link.decoded_frames()) => kept,
        _ => edited_frames(&movie, track, samples.duration_ticks, &link, index)?,
    };
    index.add_link(link)
}

/// The offset and the body of the next whole box of a kind, at the top of the file.
fn next_box(
    file: &mut FileBytes,
    offset: &mut u64,
    kind: &[u8; 4],
) -> Result<Option<(u64, Vec<u8>)>, DecodeError> {
    loop {
        let start = *offset;
        let bytes_left = file.len().saturating_sub(start);
        let Some(header) = BoxHeader::parse(file.peek(start, MOST_HEADER_BYTES)?, bytes_left)
        else {
            return Ok(None);
        };
        *offset = start.saturating_add(header.bytes);
        if &header.kind == kind && header.bytes <= bytes_left {
            if header.bytes > MAX_TABLE_BYTES {
                let megabytes = MAX_TABLE_BYTES >> 20;
                return Err(DecodeError::new(format!(
                    "has an index over the limit of {megabytes} MB"
                )));
            }
            let mut body = Vec::new();
            file.append(start + header.header_bytes..*offset, &mut body)?;
            return Ok(Some((start, body)));
        }
    }
}

fn sound_track<'a>(movie: &'a [u8], index: &mut Index) -> Result<&'a [u8], DecodeError> {
    let handler = |track| find(track, &[b"mdia", b"hdlr"])?.get(8..12);
    let mut sounds = all(movie, b"trak").filter(|&track| handler(track) == Some(b"soun"));
    let first =
        sounds.next().ok_or_else(|| DecodeError::new("is an MP4 file with no sound track"))?;
    if sounds.next().is_some() {
        index.warn("has several sound tracks; only the first is played");
    }
    Ok(first)
}

/// A tag can outlive the encoding that it was written for.
fn is_gapless_trim(kept: &Range<u64>, decoded_frames: u64) -> bool {
    kept.end <= decoded_frames && decoded_frames - (kept.end - kept.start) <= MOST_GAPLESS_FRAMES
}

/// ISO/IEC 14496-12, section 8.6.6.
fn edited_frames(
    movie: &[u8],
    track: &[u8],
    duration_ticks: u64,
    link: &Link,
    index: &mut Index,
) -> Result<Range<u64>, DecodeError> {
    let movie_scale = FullBox::find(movie, b"mvhd")?.after_dates()?;
    let media = find(track, &[b"mdia"]).unwrap_or_default();
    let track_scale = FullBox::find(media, b"mdhd")?.after_dates()?;
    let rate = u128::from(link.encoding.layout().sample_rate);
    let frames = |ticks: u64, scale: u64| {
        u64::try_from(u128::from(ticks) * rate / u128::from(scale.max(1))).unwrap_or(u64::MAX)
    };
    let mut kept = link.kept.start..link.decoded_frames();
    let last_packet = link.packets.last().map_or(0..0, |packet| packet.start + 1..packet.end());
    if last_packet.contains(&frames(duration_ticks, track_scale)) {
        kept.end = frames(duration_ticks, track_scale);
    }
    let Some(list) = find(track, &[b"edts", b"elst"]) else { return Ok(kept) };
    let list = FullBox::new(list)?;
    let time_bytes = list.time_bytes;
    // An edit from time -1 only waits for the picture.
    let mut edits = list.rows(2 * time_bytes + 4)?.filter(|edit| edit[time_bytes] < 0x80);
    let Some(edit) = edits.next() else { return Ok(kept) };
    let start = frames(big_endian(&edit[time_bytes..][..time_bytes]), track_scale);
    if edits.next().is_some() || start >= kept.end {
        index.warn("has an edit list that is not followed; all its sound is played");
        return Ok(kept);
    }
    kept.start = start;
    let length = frames(big_endian(&edit[..time_bytes]), movie_scale);
    // The movie's clock is coarse, so within a tick of it the track's own end is the exact one.
    if length > 0 && length.saturating_add(frames(1, movie_scale)) < kept.end - start {
        kept.end = start + length;
    }
    Ok(kept)
}

/// Tags of any name are iTunes' `----` items, or QuickTime's items that a list of keys names.
fn note_tags(movie: &[u8], tags: &mut Tags) {
    for meta in [find(movie, &[b"udta", b"meta"]), find(movie, &[b"meta"])].into_iter().flatten() {
        // QuickTime's form of this box has no version and flags.
        let meta = meta.strip_prefix(&[0; 4]).unwrap_or(meta);
        let keys = find(meta, &[b"keys"]).and_then(|keys| keys.get(8..)).unwrap_or_default();
        let keys: Vec<&[u8]> = children(keys).map(|(_, key)| key).collect();
        for (kind, item) in children(find(meta, &[b"ilst"]).unwrap_or_default()) {
            let name = match &kind {
                b"----" => find(item, &[b"name"]).and_then(|name| name.get(4..)),
                _ => keys.get((big_endian(&kind) as usize).wrapping_sub(1)).copied(),
            };
            if let Some((name, value)) =
                name.zip(find(item, &[b"data"]).and_then(|data| data.get(8..)))
            {
                tags.note(name, value);
            }
        }
    }
}
