//! Compressed sound: Ogg, FLAC, MP3, ADTS, MP4 and Matroska files.
//!
//! A reader in `containers` lists where each packet lies and how many frames it holds, and decodes nothing. The
//! length and every seek come from that index, because the lengths and time stamps that files state are often wrong.
//! `indexed_decoder` then feeds the packets to one of the `codecs`, which are other crates' decoders.

pub(super) mod codecs;
mod concealment;
mod containers;
mod fields;
mod file_bytes;
pub(super) mod id3;
mod index;
mod indexed_decoder;
pub(super) mod loop_tags;
pub(super) mod tags;

use std::io::Seek;

use super::decode_error::{DecodeError, UNKNOWN_FORMAT};
use super::decoder::{AudioTrack, ByteSource};
use containers::{flac, matroska, mp4, mpeg_stream, ogg};
use file_bytes::FileBytes;
use index::Index;
use tags::Tags;

/// The most bytes of junk that are searched for the start of the sound.
const MOST_JUNK_BYTES: u64 = 1 << 20;

/// Reads from where `source` stands. Tags and junk may come before the sound.
pub(super) fn open(mut source: ByteSource<'_>) -> Result<AudioTrack<'_>, DecodeError> {
    let start = source.stream_position()?;
    let mut file = FileBytes::new(source)?;
    let mut index = Index::default();
    let start = id3::skip_tags(&mut file, start, &mut index.tags)?;
    let opening = file.peek(start, 12)?;
    if mp4::recognises(opening) {
        mp4::read(&mut file, start, &mut index)?;
    } else if matroska::recognises(opening) {
        matroska::read(&mut file, start, &mut index)?;
    } else {
        read_first_stream(&mut file, start, &mut index)?;
    }
    indexed_decoder::open(file, index)
}

/// Ogg, FLAC and MPEG streams can be found among other bytes.
fn read_first_stream(
    file: &mut FileBytes,
    start: u64,
    index: &mut Index,
) -> Result<(), DecodeError> {
    for offset in start..file.len().min(start + MOST_JUNK_BYTES) {
        let read = match file.peek(offset, 8)? {
            [b'O', b'g', b'g', b'S', 0, ..] => ogg::read,
            [b'f', b'L', b'a', b'C', _, 0, 0, 34] => flac::read,
            [0xff, ..] => match mpeg_stream::begins_at(file, offset, offset == start)? {
                true => mpeg_stream::read,
                false => continue,
            },
            [b'I', b'D', b'3', ..] => {
                // A cover picture can be longer than the search, or look like frames.
                let after = id3::skip_tags(file, offset, &mut Tags::default())?;
                if after == offset || !mpeg_stream::begins_at(file, after, false)? {
                    continue;
                }
                mpeg_stream::read
            }
            _ => continue,
        };
        index.note_junk(file, start..offset)?;
        return read(file, offset, index);
    }
    Err(DecodeError::new(match file.peek(start, 4)? {
        [] | b"OggS" | b"fLaC" => "is cut short, or its header is damaged",
        [0xff, 0xe2..=0xe7 | 0xf2..=0xf7 | 0xfa..=0xfd, 0..=0x0b, _] => {
            "holds free-format MPEG audio, which is not read; encode it at a standard bit rate"
        }
        _ => UNKNOWN_FORMAT,
    }))
}
