//! FLAC files. A packet states no size, so it ends where the next one's header is found.

use std::io;

use crate::files::compressed::codecs::encoding::PACKET_HEAD_BYTES;
use crate::files::compressed::codecs::flac::{
    BLOCK_HEADER_BYTES, Flac, FrameHeader, checked_length, note_block,
};
use crate::files::compressed::fields::big_endian;
use crate::files::compressed::file_bytes::FileBytes;
use crate::files::compressed::id3;
use crate::files::compressed::index::{CUT_SHORT, Index, Link, PART_LOST, Unlisted};
use crate::files::compressed::tags::Tags;
use crate::files::decode_error::DecodeError;

/// A larger file is not searched through when it is opened, if its last packet confirms its stated length.
const MOST_BYTES_LISTED_AT_ONCE: u64 = 16 << 20;

/// More than the last packet of any usual file.
const TAIL_BYTES: u64 = 1 << 18;

#[derive(Clone, Copy)]
struct Found {
    offset: u64,
    header: FrameHeader,
}

struct PacketSearch {
    flac: Flac,
    /// The packet to list next.
    next: Option<Found>,
    sound_end: u64,
}

pub fn read(file: &mut FileBytes, start: u64, index: &mut Index) -> Result<(), DecodeError> {
    let (stream_info, first_offset) = read_metadata(file, start, &mut index.tags)?;
    let flac = Flac::new(&stream_info, index.tags.channel_mask)?;
    let mut link = Link::new(Box::new(flac.clone()));
    let mut search = PacketSearch { flac, next: None, sound_end: id3::end_of_sound(file)? };
    search.next = search.find(file, first_offset)?;
    let first = match search.next {
        Some(first) => first,
        None if search.flac.stated_frames().is_none() => return Ok(()),
        None => return Err(DecodeError::new("is cut short or damaged before its first sample")),
    };
    if first.offset > first_offset {
        index.note_junk(file, first_offset..first.offset)?;
        link.insert_silence(0, search.flac.first_frame(&first.header))?;
    }
    index.add_link(link)?;
    let is_large = file.len() > MOST_BYTES_LISTED_AT_ONCE;
    if is_large && search.flac.first_frame(&first.header) == 0 && search.ends_as_stated(file)? {
        index.unlisted = Some(Box::new(search));
        return Ok(());
    }
    while search.list_next(file, index)? {}
    Ok(())
}

/// The stream's settings, and the offset of its first packet.
fn read_metadata(
    file: &mut FileBytes,
    start: u64,
    tags: &mut Tags,
) -> Result<(Vec<u8>, u64), DecodeError> {
    let mut offset = start + b"fLaC".len() as u64;
    let mut stream_info = None;
    while let &[kind, ref size @ ..] = file.peek(offset, BLOCK_HEADER_BYTES)? {
        // A tagger may have lost the mark of the last block.
        if kind == 0xff {
            break;
        }
        let block_bytes = BLOCK_HEADER_BYTES + big_endian(size) as usize;
        let block = file.peek(offset, block_bytes)?;
        if block.len() < block_bytes {
            break;
        }
        stream_info.get_or_insert_with(|| block[BLOCK_HEADER_BYTES..].to_vec());
        note_block(block, tags);
        offset += block_bytes as u64;
        if kind & 0x80 != 0 {
            break;
        }
    }
    Ok((stream_info.ok_or_else(|| DecodeError::new("is cut short"))?, offset))
}

impl PacketSearch {
    /// The first bytes from `offset` on that look like a packet's header.
    fn find(&self, file: &mut FileBytes, mut offset: u64) -> io::Result<Option<Found>> {
        while let Some(start) = file.find(offset..self.sound_end, |byte| byte == 0xff)? {
            if let Some(header) = self.flac.frame_header(file.peek(start, PACKET_HEAD_BYTES)?) {
                return Ok(Some(Found { offset: start, header }));
            }
            offset = start + 1;
        }
        Ok(None)
    }

    /// Sound can look like a header by chance. So one that is out of turn must be a whole packet, or have a follower.
    fn find_after(&self, file: &mut FileBytes, packet: Found) -> io::Result<Option<Found>> {
        let mut next = self.find(file, packet.offset + 1)?;
        while let Some(candidate) = next.filter(|next| !packet.is_followed_by(next)) {
            next = self.find(file, candidate.offset + 1)?;
            let is_real = match &next {
                Some(next) if packet.is_followed_by(next) => false,
                Some(next) => candidate.is_followed_by(next),
                None => self.whole_end(file, candidate, self.sound_end)? == Some(self.sound_end),
            };
            if is_real {
                return Ok(Some(candidate));
            }
        }
        Ok(next)
    }

    /// Where a packet ends, if its checksum comes before `limit`.
    fn whole_end(
        &self,
        file: &mut FileBytes,
        packet: Found,
        limit: u64,
    ) -> io::Result<Option<u64>> {
        let most_bytes = self.flac.most_packet_bytes(&packet.header).min(limit - packet.offset);
        let bytes = checked_length(file.peek(packet.offset, most_bytes as usize)?);
        Ok(bytes.map(|bytes| packet.offset + bytes as u64))
    }

    fn ends_as_stated(&self, file: &mut FileBytes) -> io::Result<bool> {
        let mut offset = self.sound_end.saturating_sub(TAIL_BYTES);
        let mut end = None;
        while let Some(Found { offset: start, header }) = self.find(file, offset)? {
            end = Some(self.flac.first_frame(&header) + u64::from(header.frames));
            offset = start + 1;
        }
        Ok(end.is_some() && end == self.flac.stated_frames())
    }

    fn check_length(&self, frames: u64, is_whole: bool, index: &mut Index) {
        match self.flac.stated_frames() {
            _ if !is_whole => index.warn(CUT_SHORT),
            Some(stated) if stated != frames => index.warn(format!(
                "may be damaged or cut short: it states {stated} frames, and holds {frames}"
            )),
            _ => {}
        }
    }
}

impl Found {
    fn is_followed_by(&self, next: &Self) -> bool {
        self.header.frames_until(&next.header) == Some(0)
    }
}

impl Unlisted for PacketSearch {
    fn frames(&self) -> u64 {
        self.flac.stated_frames().unwrap_or(0)
    }

    fn list_next(&mut self, file: &mut FileBytes, index: &mut Index) -> Result<bool, DecodeError> {
        let Some(packet) = self.next else { return Ok(false) };
        self.next = self.find_after(file, packet)?;
        let limit = self.next.map_or(self.sound_end, |next| next.offset);
        let is_usual = self.next.is_some_and(|next| packet.is_followed_by(&next))
            && limit - packet.offset <= self.flac.most_packet_bytes(&packet.header);
        // The checksum of a usual packet is left for when it is decoded.
        let end = if is_usual { Some(limit) } else { self.whole_end(file, packet, limit)? };
        let link = &mut index.links[0];
        let mut lost_frames = 0;
        match end {
            Some(end) => link.push(packet.offset..end, packet.header.frames)?,
            None => lost_frames = packet.header.frames.into(),
        }
        if let Some(next) = self.next {
            lost_frames += packet.header.frames_until(&next.header).unwrap_or(0);
            if lost_frames > 0 {
                link.insert_silence(link.packets.len(), lost_frames)?;
                index.warn(PART_LOST);
            }
        } else {
            self.check_length(link.decoded_frames(), end.is_some(), index);
        }
        if let Some(end) = end.filter(|&end| end < limit) {
            let end = id3::skip_tags(file, end, &mut Tags::default())?;
            index.note_junk(file, end..limit)?;
        }
        Ok(true)
    }
}
