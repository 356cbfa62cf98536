//! Telling a sound file's format from its first bytes, and opening it with that format's reader.

use std::io::{Read, Seek};

use super::caf;
use super::compressed;
use super::decode_error::DecodeError;
use super::decoder::{AudioTrack, ByteSource};
use super::uncompressed;
use super::wav;

/// Enough to tell every format.
const OPENING_BYTES: u64 = 12;

pub(super) fn open_track(
    mut source: ByteSource<'_>,
    file_bytes: u64,
) -> Result<AudioTrack<'_>, DecodeError> {
    let mut opening = Vec::new();
    source.by_ref().take(OPENING_BYTES).read_to_end(&mut opening)?;
    source.rewind()?;
    if wav::recognises(&opening) {
        let header = wav::read_header(&mut source, file_bytes)?;
        uncompressed::open(source, header)
    } else if caf::recognises(&opening) {
        let header = caf::read_header(&mut source, file_bytes)?;
        uncompressed::open(source, header)
    } else if opening.is_empty() {
        Err(DecodeError::new("is empty"))
    } else if opening == b"version http" {
        Err(DecodeError::new("is a Git LFS pointer, not the sound; run `git lfs pull`"))
    } else {
        compressed::open(source)
    }
}
