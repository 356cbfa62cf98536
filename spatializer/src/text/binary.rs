//! Naming a binary file that was given in place of a text file.

/// What the first bytes say that the file is, with its article.
pub(super) fn describe(bytes: &[u8]) -> Option<&'static str> {
    let has =
        |offset: usize, mark: &[u8]| bytes.get(offset..).is_some_and(|it| it.starts_with(mark));
    Some(match bytes.first_chunk()? {
        b"RIFF" | b"RIFX" | b"RF64" | b"BW64" if has(8, b"WAVE") => "a WAV sound file",
        b"riff" if has(24, b"wave") => "a Wave64 sound file",
        b"FORM" if has(8, b"AIF") => "an AIFF sound file",
        b"caff" => "a CAF sound file",
        b"fLaC" => "a FLAC sound file",
        b"OggS" if has(28, b"OpusHead") => "an Ogg Opus sound file",
        b"OggS" => "an Ogg sound file",
        _ if has(4, b"ftyp") => "an MP4 or M4A file",
        // The eleven bits that open an MPEG frame, and then its layer. 0xff 0xfe is UTF-16's mark.
        [b'I', b'D', b'3', _] | [0xff, 0xe2 | 0xe3 | 0xf2 | 0xf3 | 0xfa | 0xfb, ..] => {
            "an MP3 sound file"
        }
        [0xff, 0xf1 | 0xf9, ..] => "an AAC sound file",
        b"\x89HDF" | [b'C', b'D', b'F', 1 | 2 | 5] => "a SOFA file (an HRTF) or other netCDF data",
        b"PK\x03\x04" => "a ZIP archive",
        b"%PDF" => "a PDF document",
        b"\x89PNG" | [0xff, 0xd8, 0xff, _] => "a picture",
        _ => return None,
    })
}
