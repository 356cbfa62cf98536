//! A part of a file, which reads as if it were the whole.

use std::{
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
};

use symphonia::core::io::MediaSource;

use super::decoder::ByteSource;

pub(super) struct Window<'a> {
    source: ByteSource<'a>,
    /// Within `source`.
    start: u64,
    length: u64,
    /// Within the window.
    position: u64,
}

impl<'a> Window<'a> {
    /// `source` is at its start.
    pub fn whole(source: ByteSource<'a>, length: u64) -> Self {
        Self { source, start: 0, length, position: 0 }
    }

    /// As much of `part` as there is, ready to be read from its start.
    pub fn narrow(mut self, part: Range<u64>) -> io::Result<Self> {
        let skipped = part.start.min(self.length);
        self.start += skipped;
        self.length = part.end.min(self.length).saturating_sub(skipped);
        self.rewind()?;
        Ok(self)
    }

    /// In bytes.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// Up to `most` bytes from `offset`. There are fewer only at the end.
    pub fn read_at(&mut self, offset: u64, most: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; most.min(self.length.saturating_sub(offset)) as usize];
        if offset != self.position {
            self.seek(SeekFrom::Start(offset))?;
        }
        self.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

impl Read for Window<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = (self.length - self.position).min(buffer.len() as u64) as usize;
        let count = self.source.read(&mut buffer[..wanted])?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Window<'_> {
    /// Stops at either end.
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(offset) => offset,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(step) => self.length.saturating_add_signed(step),
        };
        self.position = position.min(self.length);
        self.source.seek(SeekFrom::Start(self.start + self.position))?;
        Ok(self.position)
    }
}

impl MediaSource for Window<'_> {
    fn is_seekable(&self) -> bool {
        self.source.is_seekable()
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.length)
    }
}
