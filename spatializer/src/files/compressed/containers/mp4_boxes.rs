//! The nested boxes of an MP4 or QuickTime file (ISO/IEC 14496-12, section 4.2).

use crate::files::compressed::fields::Fields;
use crate::files::decode_error::DecodeError;

pub(super) const MOST_HEADER_BYTES: usize = 16;

pub(super) struct BoxHeader {
    pub kind: [u8; 4],
    pub header_bytes: u64,
    /// With the header. It may be more than there is.
    pub bytes: u64,
}

impl BoxHeader {
    /// `bytes_left` is the size of a box that says it runs to the end.
    pub fn parse(head: &[u8], bytes_left: u64) -> Option<Self> {
        let mut fields = Fields(head);
        let size = fields.big_endian(4).ok()?;
        let kind = *fields.take(4).ok()?.first_chunk()?;
        let (header_bytes, bytes) = match size {
            0 => (8, bytes_left),
            1 => (16, fields.big_endian(8).ok()?),
            _ => (8, size),
        };
        (bytes >= header_bytes).then_some(Self { kind, header_bytes, bytes })
    }
}

/// The kind and the body of each box in `parent`.
pub(super) fn children(mut parent: &[u8]) -> impl Iterator<Item = ([u8; 4], &[u8])> {
    std::iter::from_fn(move || {
        let header = BoxHeader::parse(parent, parent.len() as u64)?;
        let whole = parent.split_off(..header.bytes.min(parent.len() as u64) as usize)?;
        Some((header.kind, &whole[header.header_bytes as usize..]))
    })
}

pub(super) fn all<'a>(parent: &'a [u8], kind: &[u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    children(parent).filter(move |(found, _)| found == kind).map(|(_, body)| body)
}

/// The body of the first box at the end of a path of nested kinds.
pub(super) fn find<'a>(parent: &'a [u8], path: &[&[u8; 4]]) -> Option<&'a [u8]> {
    path.iter().try_fold(parent, |parent, kind| all(parent, kind).next())
}

/// A box whose body opens with a version and flags.
pub(super) struct FullBox<'a> {
    /// Version 1 has times of 64 bits.
    pub time_bytes: usize,
    pub flags: u64,
    pub fields: Fields<'a>,
}

impl<'a> FullBox<'a> {
    pub fn new(body: &'a [u8]) -> Result<Self, DecodeError> {
        let mut fields = Fields(body);
        let time_bytes = if fields.byte()? == 1 { 8 } else { 4 };
        Ok(Self { time_bytes, flags: fields.big_endian(3)?, fields })
    }

    pub fn find(parent: &'a [u8], kind: &[u8; 4]) -> Result<Self, DecodeError> {
        let missing = || DecodeError::damaged(format!("it has no `{}` box", kind.escape_ascii()));
        Self::new(find(parent, &[kind]).ok_or_else(missing)?)
    }

    /// A field that is there only if its flag is set.
    pub fn optional(&mut self, flag: u64, bytes: usize) -> Result<Option<u64>, DecodeError> {
        (self.flags & flag != 0).then(|| self.fields.big_endian(bytes)).transpose()
    }

    /// The field after the times of creation and change: a time scale, or in `tkhd` the track's number.
    pub fn after_dates(mut self) -> Result<u64, DecodeError> {
        self.fields.take(2 * self.time_bytes)?;
        self.fields.big_endian(4)
    }

    /// The rows of a table that opens with their count. The count is held against the size of the box.
    pub fn rows(mut self, row_bytes: usize) -> Result<impl Iterator<Item = &'a [u8]>, DecodeError> {
        let count = self.fields.big_endian(4)? as usize;
        Ok(self.fields.take(count.saturating_mul(row_bytes))?.chunks_exact(row_bytes))
    }
}
