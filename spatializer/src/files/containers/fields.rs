//! Reading the numbers in a header.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

/// Part of a header. Whatever lies past its end reads as zero, so no length that a file states can cause a panic.
pub(super) struct Fields {
    pub bytes: Vec<u8>,
    pub order: ByteOrder,
}

impl Fields {
    pub fn array<const N: usize>(&self, offset: usize) -> [u8; N] {
        std::array::from_fn(|index| self.byte(offset + index))
    }

    /// An unsigned number of up to 8 bytes.
    pub fn number(&self, offset: usize, width: usize) -> u64 {
        let append = |number: u64, index| (number << 8) | u64::from(self.byte(offset + index));
        match self.order {
            ByteOrder::Big => (0..width).fold(0, append),
            ByteOrder::Little => (0..width).rev().fold(0, append),
        }
    }

    pub fn byte(&self, offset: usize) -> u8 {
        self.bytes.get(offset).copied().unwrap_or(0)
    }

    pub fn u16(&self, offset: usize) -> u16 {
        self.number(offset, 2) as u16
    }

    pub fn u32(&self, offset: usize) -> u32 {
        self.number(offset, 4) as u32
    }

    pub fn u64(&self, offset: usize) -> u64 {
        self.number(offset, 8)
    }

    /// The offsets of up to `count` records from `first`: as many as are there whole.
    pub fn records(&self, first: usize, width: usize, count: u32) -> impl Iterator<Item = usize> {
        let present = self.bytes.len().saturating_sub(first) / width;
        (0..present.min(count as usize)).map(move |index| first + index * width)
    }
}
