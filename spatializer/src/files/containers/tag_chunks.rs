//! The chunks that hold named tags, such as `LOOPSTART`.

use std::io;

use super::chunks::Chunks;
use crate::files::compressed::{id3, tags::Tags};

/// WAV and AIFF files keep a whole ID3v2 tag in a chunk.
pub(super) fn read_id3(chunks: &mut Chunks<'_, '_>) -> io::Result<Tags> {
    let mut tags = Tags::default();
    for id in [b"id3 ", b"ID3 "] {
        if let Some(chunk) = chunks.read(id)? {
            id3::note_tag(&chunk.bytes, &mut tags);
        }
    }
    Ok(tags)
}

/// CAF's `info` chunk has a count, and then names and values that each end in a zero.
pub(super) fn from_caf_info(info: &[u8]) -> Tags {
    let mut tags = Tags::default();
    let mut texts = info.get(4..).unwrap_or_default().split(|&byte| byte == 0);
    while let Some((name, value)) = texts.next().zip(texts.next()) {
        tags.note(name, value);
    }
    tags
}
