//! Matroska's numbers of varying length, and the packets in one of its blocks (RFC 9559, section 10).

use std::ops::Range;

use crate::files::compressed::fields::Fields;
use crate::files::decode_error::DecodeError;

/// A number whose leading zeros tell its length (RFC 8794, section 4).
pub(super) struct Varying {
    /// With the bit that ends the zeros, as an element's ID is written.
    pub marked: u64,
    marker: u64,
}

impl Varying {
    pub fn read(fields: &mut Fields) -> Result<Self, DecodeError> {
        let bytes = fields.0.first().map_or(1, |first| first.leading_zeros() as usize + 1);
        if bytes > 8 {
            return Err(DecodeError::damaged("a number is too long"));
        }
        Ok(Self { marked: fields.big_endian(bytes)?, marker: 1 << (7 * bytes) })
    }

    pub fn value(&self) -> u64 {
        self.marked - self.marker
    }

    /// A program that writes to a pipe leaves sizes so.
    pub fn is_unknown(&self) -> bool {
        self.value() == self.marker - 1
    }

    fn signed(&self) -> i64 {
        self.value() as i64 - (self.marker / 2 - 1) as i64
    }
}

/// Where the packets lie in a block, after its track number.
pub(super) fn packets(block: &[u8]) -> Result<Vec<Range<u64>>, DecodeError> {
    let mut fields = Fields(block);
    let _time = fields.take(2)?;
    let lacing = (fields.byte()? >> 1) & 3;
    let stated_count = if lacing == 0 { 0 } else { usize::from(fields.byte()?) };
    let mut sizes: Vec<u64> = Vec::new();
    for _ in 0..stated_count {
        sizes.push(match (lacing, sizes.last()) {
            (1, _) => xiph_size(&mut fields)? as u64,
            (2, _) => (fields.0.len() / (stated_count + 1)) as u64,
            (_, None) => Varying::read(&mut fields)?.value(),
            (_, Some(last)) => last.saturating_add_signed(Varying::read(&mut fields)?.signed()),
        });
    }
    let end = block.len() as u64;
    let mut offset = end - fields.0.len() as u64;
    let mut packets = Vec::new();
    for size in sizes {
        if size > end - offset {
            return Err(DecodeError::damaged("a block is shorter than its packets"));
        }
        packets.push(offset..offset + size);
        offset += size;
    }
    packets.push(offset..end);
    Ok(packets)
}

/// A sum of bytes, which ends with the first that is not 255.
pub(super) fn xiph_size(fields: &mut Fields) -> Result<usize, DecodeError> {
    let full = fields.0.iter().take_while(|&&byte| byte == 255).count();
    fields.take(full)?;
    Ok(255 * full + usize::from(fields.byte()?))
}
