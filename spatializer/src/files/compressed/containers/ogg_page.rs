//! One page of an Ogg file (RFC 3533, section 6).

use std::{io, ops::Range};

use symphonia::core::{checksum::Crc32, io::Monitor};

use crate::files::compressed::fields::little_endian;
use crate::files::compressed::file_bytes::FileBytes;

const HEADER_BYTES: usize = 27;
const CHECKSUM: Range<usize> = 22..26;
const FULL_SEGMENT: u8 = 255;

pub(super) struct Page {
    pub continues_packet: bool,
    pub is_first: bool,
    pub is_last: bool,
    /// The stream's count of frames at the end of the page's last whole packet.
    pub granule: Option<u64>,
    pub serial: u32,
    pub sequence: u32,
    pub pieces: Vec<Piece>,
    pub start: u64,
    pub end: u64,
}

/// A packet, or the part of one that is on this page.
pub(super) struct Piece {
    pub place: Range<u64>,
    pub ends_packet: bool,
}

impl Page {
    /// The first page from `offset` on that passes its checksum. If there is none, a page that the file ends in
    /// gives its whole packets.
    pub fn next(file: &mut FileBytes, mut offset: u64) -> io::Result<Option<Self>> {
        let mut unfinished = None;
        while let Some(start) = file.find(offset..file.len(), |byte| byte == b'O')? {
            offset = start + 1;
            let Some(page) = Self::parse(file.peek(start, HEADER_BYTES + 255)?, start) else {
                continue;
            };
            if page.end > file.len() {
                unfinished.get_or_insert(page.cut_at(file.len()));
            } else if passes_checksum(file.peek(start, (page.end - start) as usize)?) {
                return Ok(Some(page));
            }
        }
        Ok(unfinished)
    }

    fn parse(bytes: &[u8], start: u64) -> Option<Self> {
        let (header, rest) = bytes.split_at_checked(HEADER_BYTES)?;
        header.strip_prefix(b"OggS\0")?;
        let segments = rest.get(..usize::from(header[26]))?;
        let mut end = start + (HEADER_BYTES + segments.len()) as u64;
        let mut pieces = Vec::new();
        for lengths in segments.split_inclusive(|&length| length < FULL_SEGMENT) {
            let place = end..end + lengths.iter().copied().map(u64::from).sum::<u64>();
            end = place.end;
            pieces.push(Piece { place, ends_packet: lengths.last() != Some(&FULL_SEGMENT) });
        }
        let flags = header[5];
        Some(Self {
            continues_packet: flags & 1 != 0,
            is_first: flags & 2 != 0,
            is_last: flags & 4 != 0,
            granule: Some(little_endian(&header[6..14])).filter(|&granule| granule as i64 >= 0),
            serial: little_endian(&header[14..18]) as u32,
            sequence: little_endian(&header[18..22]) as u32,
            pieces,
            start,
            end,
        })
    }

    fn cut_at(mut self, end: u64) -> Self {
        self.pieces.retain(|piece| piece.place.end <= end);
        Self { is_last: false, granule: None, end, ..self }
    }
}

fn passes_checksum(page: &[u8]) -> bool {
    let mut checksum = Crc32::new(0);
    checksum.process_buf_bytes(&page[..CHECKSUM.start]);
    checksum.process_buf_bytes(&[0; 4]);
    checksum.process_buf_bytes(&page[CHECKSUM.end..]);
    u64::from(checksum.crc()) == little_endian(&page[CHECKSUM])
}
