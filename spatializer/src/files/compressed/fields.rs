//! Taking the fields of a header from its bytes, one after another.

use crate::files::decode_error::DecodeError;

/// The bytes that are left.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn take(&mut self, count: usize) -> Result<&'a [u8], DecodeError> {
        self.0.split_off(..count).ok_or_else(|| DecodeError::damaged("a header is cut short"))
    }

    /// An unsigned integer of `count` bytes, the highest first.
    pub fn big_endian(&mut self, count: usize) -> Result<u64, DecodeError> {
        self.take(count).map(big_endian)
    }

    /// An unsigned integer of `count` bytes, the lowest first.
    pub fn little_endian(&mut self, count: usize) -> Result<u64, DecodeError> {
        self.take(count).map(little_endian)
    }

    pub fn byte(&mut self) -> Result<u8, DecodeError> {
        Ok(self.take(1)?[0])
    }
}

pub(super) fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, &byte| (value << 8) | u64::from(byte))
}

pub(super) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |value, &byte| (value << 8) | u64::from(byte))
}

/// `count` bits from bit `first` on, where bit 0 is the highest of the first byte. Bits past the end are 0.
pub(super) fn bits(bytes: &[u8], first: usize, count: usize) -> u64 {
    let bit = |place: usize| bytes.get(place / 8).map_or(0, |byte| (byte >> (7 - place % 8)) & 1);
    (first..first + count).fold(0, |value, place| (value << 1) | u64::from(bit(place)))
}
