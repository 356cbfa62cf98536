//! Telling a sound file's format from its first bytes, and opening it with that format's reader.

use super::compressed;
use super::containers::Container;
use super::decode_error::DecodeError;
use super::decoder::{AudioTrack, ByteSource};
use super::foreign;
use super::window::Window;

/// Enough to tell every format. A tracker module has its mark after a kilobyte.
const OPENING_BYTES: u64 = 2048;

const ID3_HEADER_BYTES: u64 = 10;
const ID3_HAS_FOOTER: u8 = 0x10;

pub(super) fn open_track(
    source: ByteSource<'_>,
    file_bytes: u64,
) -> Result<AudioTrack<'_>, DecodeError> {
    let mut file = Window::whole(source, file_bytes);
    let opening = file.read_at(0, OPENING_BYTES)?;
    if opening.is_empty() {
        return Err(DecodeError::new("is empty"));
    }
    // Music players put their tag in front of any file.
    let tag_bytes = id3_tag_bytes(&opening);
    let content = file.read_at(tag_bytes, OPENING_BYTES)?;
    if let Some(container) = Container::recognise(&content) {
        return container.open(file.narrow(tag_bytes..file_bytes)?);
    }
    if let Some(cause) = foreign::identify(&content) {
        return Err(DecodeError::new(cause));
    }
    let opened = compressed::open(Box::new(file.narrow(0..file_bytes)?));
    let mut track =
        opened.map_err(|error| foreign::as_text(&content).map_or(error, DecodeError::new))?;
    if track.info.format.is_empty() {
        track.info.format = compressed_name(&content).into();
    }
    Ok(track)
}

/// The length of a leading ID3v2 tag.
fn id3_tag_bytes(opening: &[u8]) -> u64 {
    let Some([b'I', b'D', b'3', _, _, flags, size @ ..]) = opening.first_chunk::<10>() else {
        return 0;
    };
    // The size has seven bits in each byte, the highest first.
    let body_bytes = size.iter().fold(0, |sum, &byte| (sum << 7) | u64::from(byte & 0x7f));
    let footer_bytes = if flags & ID3_HAS_FOOTER == 0 { 0 } else { ID3_HEADER_BYTES };
    ID3_HEADER_BYTES + body_bytes + footer_bytes
}

fn compressed_name(opening: &[u8]) -> &'static str {
    let holds = |mark: &[u8]| opening.windows(mark.len()).any(|bytes| bytes == mark);
    match opening {
        [b'O', b'g', b'g', b'S', ..] if holds(b"OpusHead") => "Ogg Opus",
        [b'O', b'g', b'g', b'S', ..] if holds(b"\x01vorbis") => "Ogg Vorbis",
        [b'O', b'g', b'g', b'S', ..] => "Ogg",
        [b'f', b'L', b'a', b'C', ..] => "FLAC",
        [0x1a, 0x45, 0xdf, 0xa3, ..] => "Matroska or WebM",
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => "MP4",
        [0xff, 0xf0 | 0xf1 | 0xf8 | 0xf9, ..] => "AAC",
        _ => "MPEG audio",
    }
}
