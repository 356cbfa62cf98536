//! Reading a text file in whichever Unicode encoding and line ending it was saved with.

use std::{fmt::Display, fs::File, io::Read, path::Path};

use super::binary;
use super::lines::{line_error, line_of};
use crate::error::{Error, Result};

/// The largest text file that is read, in bytes.
pub const MAX_BYTES: usize = 16 << 20;

/// Reads a text file and [`decode`]s it.
pub fn read(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::new(path.display(), format!("cannot be read: {error}")))?;
    decode(&bytes, path.display())
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and turns every kind of
/// line ending into `\n`. `name` is what errors call the file.
///
/// A legacy code page is refused, because nothing in the file says which one it is.
pub fn decode(bytes: &[u8], name: impl Display) -> Result<String> {
    decode_text(bytes, &name).map_err(|error| match binary::describe(bytes) {
        Some(what) => {
            Error::new(name, format!("is {what}, not a text file such as a layout or a scene"))
        }
        None => error,
    })
}

fn decode_text(bytes: &[u8], name: impl Display) -> Result<String> {
    if bytes.len() > MAX_BYTES {
        let cause = format!("is larger than the limit of {} MB for text", MAX_BYTES >> 20);
        return Err(Error::new(name, cause));
    }
    // Without a mark, the first character is taken to be ASCII, as it is in all our formats.
    let decoded = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ if bytes.contains(&0) => None,
        _ => Some(utf8(bytes, &name)?),
    };
    let text = decoded
        .filter(|text| !text.contains('\0'))
        .ok_or_else(|| Error::new(name, "is not a text file, or is cut short"))?;
    // Some editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf8(bytes: &[u8], name: impl Display) -> Result<String> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let offset = error.valid_up_to();
        let line = line_of(&String::from_utf8_lossy(&bytes[..offset]), offset);
        let cause = format!("the byte {:#04x} is not UTF-8; save the file as UTF-8", bytes[offset]);
        line_error(name, line, cause)
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().copied().map(unit).map(char::from_u32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_encoding_and_line_ending_gives_the_same_text() {
        for text in ["a = 'é'\nb\n", "\u{feff}a = 'é'\r\nb\r\n", "a = 'é'\rb\r"] {
            let encodings: [Vec<u8>; 5] = [
                text.into(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
                text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            ];
            for bytes in encodings {
                assert_eq!(decode(&bytes, "a").unwrap(), "a = 'é'\nb\n");
            }
        }
    }

    #[test]
    fn code_pages_and_binary_files_are_refused() {
        let error = decode(b"a\nb\xe9", "a.toml").unwrap_err();
        assert_eq!(error.cause(), "line 2: the byte 0xe9 is not UTF-8; save the file as UTF-8");
        assert!(decode(b"RIFF\0\0\0\0", "a").unwrap_err().cause().contains("not a text file"));
        assert!(decode(b"\xff\xfea\0b", "a").unwrap_err().cause().contains("cut short"));
    }
}
