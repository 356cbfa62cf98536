//! Reading any part of a file, on disk or in memory.

use std::{
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
};

use crate::files::decoder::ByteSource;

const WINDOW_BYTES: usize = 1 << 16;

pub(super) struct FileBytes<'a> {
    source: ByteSource<'a>,
    len: u64,
    /// The bytes that were read last, since headers lie close together.
    window: Vec<u8>,
    window_start: u64,
}

impl<'a> FileBytes<'a> {
    pub fn new(mut source: ByteSource<'a>) -> io::Result<Self> {
        let len = source.seek(SeekFrom::End(0))?;
        Ok(Self { source, len, window: Vec::new(), window_start: 0 })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// `count` bytes, or fewer at the end of the file. Quick for one that walks forward through the file.
    pub fn peek(&mut self, offset: u64, count: usize) -> io::Result<&[u8]> {
        let count = self.len.saturating_sub(offset).min(count as u64) as usize;
        if count == 0 {
            return Ok(&[]);
        }
        let window_end = self.window_start + self.window.len() as u64;
        if offset < self.window_start || offset + count as u64 > window_end {
            let mut window = std::mem::take(&mut self.window);
            window.clear();
            let end = self.len.min(offset + (count + WINDOW_BYTES) as u64);
            self.append(offset..end, &mut window)?;
            self.window = window;
            self.window_start = offset;
        }
        Ok(&self.window[(offset - self.window_start) as usize..][..count])
    }

    /// Reads no more than is asked for. The caller limits the size.
    pub fn append(&mut self, range: Range<u64>, bytes: &mut Vec<u8>) -> io::Result<()> {
        let filled = bytes.len();
        bytes.resize(filled + (range.end - range.start) as usize, 0);
        self.source.seek(SeekFrom::Start(range.start))?;
        self.source.read_exact(&mut bytes[filled..])
    }

    /// The first offset in `range` whose byte is wanted.
    pub fn find(
        &mut self,
        range: Range<u64>,
        is_wanted: impl Fn(u8) -> bool,
    ) -> io::Result<Option<u64>> {
        const STEP_BYTES: usize = 1024;
        for offset in (range.start..range.end.min(self.len)).step_by(STEP_BYTES) {
            let count = (range.end - offset).min(STEP_BYTES as u64) as usize;
            if let Some(place) = self.peek(offset, count)?.iter().position(|&byte| is_wanted(byte))
            {
                return Ok(Some(offset + place as u64));
            }
        }
        Ok(None)
    }
}
