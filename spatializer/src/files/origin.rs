//! Where a sound file's bytes are, so that it can be opened as often as a seek needs.

use std::{io::Cursor, path::PathBuf, sync::Arc};

use super::decoder::{AudioTrack, ByteSource};
use super::detect;
use super::disk::open_file;
use super::panic_guard::guarded;
use crate::error::Result;

pub(super) enum Origin<'a> {
    Disk(PathBuf),
    Borrowed(&'a [u8]),
    Shared(Arc<[u8]>),
}

impl<'a> Origin<'a> {
    /// Reads the header. `name` is what errors call the file.
    pub fn open_track(&self, name: &str) -> Result<AudioTrack<'a>> {
        let (source, file_bytes): (ByteSource<'a>, u64) = match self {
            Self::Disk(path) => {
                let (file, length) = open_file(path)?;
                (Box::new(file), length)
            }
            Self::Borrowed(bytes) => (Box::new(Cursor::new(*bytes)), bytes.len() as u64),
            Self::Shared(bytes) => (Box::new(Cursor::new(bytes.clone())), bytes.len() as u64),
        };
        guarded(name, || {
            detect::open_track(source, file_bytes).map_err(|error| error.in_file(name))
        })
    }
}
