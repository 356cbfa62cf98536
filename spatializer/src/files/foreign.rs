//! Naming the files that are given as sounds by mistake, or whose formats are not read.

const CONVERT: &str = "which is not supported; convert it to WAV, FLAC or Ogg";
const RENDER: &str = "which holds notes, not a recording; render it to WAV, FLAC or Ogg";
const EXPORT: &str = "which only its own tool reads; use the sounds that it was made from";
const UNPACK: &str = "not a sound; unpack it first";
const NO_SOUND: &str = "not a sound";

/// An offset, the bytes there, what the file is, and what follows from that.
type Signature = (usize, &'static [u8], &'static str, &'static str);

#[rustfmt::skip]
const SIGNATURES: &[Signature] = &[
    (0, b"version https://git-lfs", "a Git LFS pointer", "not the sound; run `git lfs pull`"),
    (0, b"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "a Windows Media (WMA or ASF) file", CONVERT),
    (8, b"XWMA", "an xWMA file", CONVERT),
    (0, b"wvpk", "a WavPack file", CONVERT),
    (0, b"MAC ", "a Monkey's Audio (APE) file", CONVERT),
    (0, b"TTA1", "a True Audio (TTA) file", CONVERT),
    (0, b"tBaK", "a TAK file", CONVERT),
    (0, b"MPCK", "a Musepack file", CONVERT),
    (0, b"MP+", "a Musepack file", CONVERT),
    (0, b"qoaf", "a Quite OK Audio (QOA) file", CONVERT),
    (0, b"\x0b\x77", "a Dolby Digital (AC-3 or E-AC-3) file", CONVERT),
    (4, b"\xf8\x72\x6f", "a Dolby TrueHD or MLP file", CONVERT),
    (0, b"\x7f\xfe\x80\x01", "a DTS file", CONVERT),
    (0, b"#!AMR", "an AMR file", CONVERT),
    (0, b"DSD ", "a DSD (DSF) file", CONVERT),
    (0, b"FRM8", "a DSD (DSDIFF) file", CONVERT),
    (0, b".RMF", "a RealMedia file", CONVERT),
    (0, b".ra\xfd", "a RealAudio file", CONVERT),
    (0, b"Creative Voice File", "a Creative Voice (VOC) file", CONVERT),
    (0, b"NIST_1A", "a NIST SPHERE file", CONVERT),
    (0, b".SoX", "a SoX native file", CONVERT),
    (0, b"\x64\xa3", "an IRCAM file", CONVERT),
    (0, b"dns.", "a little-endian AU file", CONVERT),
    (8, b"8SVX", "an Amiga 8SVX file", CONVERT),
    (8, b"AVI ", "an AVI video", CONVERT),
    (0, b"FLV\x01", "a Flash video (FLV)", CONVERT),
    (0, b"\x00\x00\x01\xba", "an MPEG program stream", CONVERT),
    (0, b"MThd", "a MIDI file", RENDER),
    (8, b"RMID", "a MIDI file", RENDER),
    (0, b"Extended Module:", "a tracker module (XM)", RENDER),
    (0, b"IMPM", "a tracker module (IT)", RENDER),
    (44, b"SCRM", "a tracker module (S3M)", RENDER),
    (1080, b"M.K.", "a tracker module (MOD)", RENDER),
    (1080, b"M!K!", "a tracker module (MOD)", RENDER),
    (1080, b"FLT4", "a tracker module (MOD)", RENDER),
    (1080, b"6CHN", "a tracker module (MOD)", RENDER),
    (1080, b"8CHN", "a tracker module (MOD)", RENDER),
    (8, b"sfbk", "a SoundFont", EXPORT),
    (0, b"BKHD", "a Wwise sound bank", EXPORT),
    (0, b"AKPK", "a Wwise file package", EXPORT),
    (8, b"FEV ", "an FMOD bank", EXPORT),
    (0, b"FSB", "an FMOD sound bank (FSB)", EXPORT),
    (0, b"WBND", "an XACT wave bank", EXPORT),
    (0, b"\xc1\x83\x2a\x9e", "an Unreal Engine asset", EXPORT),
    (0, b"UnityFS", "a Unity asset bundle", EXPORT),
    (0, b"SQLite format 3", "an SQLite database, such as an Audacity project", NO_SOUND),
    (0, b"PK\x03\x04", "a zip archive", UNPACK),
    (0, b"\x1f\x8b", "a gzip archive", UNPACK),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (0, b"Rar!", "a RAR archive", UNPACK),
    (0, b"\xfd7zXZ", "an xz archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, b"\x89PNG", "a PNG image", NO_SOUND),
    (0, b"\xff\xd8\xff", "a JPEG image", NO_SOUND),
    (0, b"GIF8", "a GIF image", NO_SOUND),
    (8, b"WEBP", "a WebP image", NO_SOUND),
    (0, b"glTF", "a glTF model", NO_SOUND),
    (0, b"%PDF", "a PDF document", NO_SOUND),
    (0, b"\x7fELF", "a program", NO_SOUND),
    (0, b"\x89HDF", "a SOFA or other HDF5 file", "not a sound; load a SOFA file as an HRTF"),
    (0, b"\x00\x05\x16\x07", "a macOS resource fork", "not the sound; use the name without `._`"),
];

/// What a file is, worded to follow its name, if its first bytes show that it cannot be played.
pub(super) fn identify(opening: &[u8]) -> Option<String> {
    let matches = |(offset, bytes, ..): &&Signature| {
        opening.get(*offset..).is_some_and(|rest| rest.starts_with(bytes))
    };
    if let Some(&(_, _, what, advice)) = SIGNATURES.iter().find(matches) {
        return Some(cause(what, advice));
    }
    let is_transport_stream = [0, 188, 376].iter().all(|&at| opening.get(at) == Some(&0x47));
    is_transport_stream.then(|| cause("an MPEG transport stream", CONVERT))
}

/// Like [`identify`], for text. That has no mark, and junk before an MP3 file's sound can look like it.
pub(super) fn as_text(opening: &[u8]) -> Option<String> {
    // The ASCII in UTF-16 has a zero beside each letter.
    let bytes: Vec<u8> = match opening {
        [0xff, 0xfe, rest @ ..] | [0xfe, 0xff, rest @ ..] => {
            rest.iter().copied().filter(|&byte| byte != 0).collect()
        }
        _ => opening.into(),
    };
    let text = String::from_utf8_lossy(&bytes).to_lowercase();
    // The last letter may have been cut in two.
    let text = text.strip_suffix(char::REPLACEMENT_CHARACTER).unwrap_or(&text);
    let is_binary = |letter: char| {
        (letter.is_control() && !letter.is_whitespace()) || letter == char::REPLACEMENT_CHARACTER
    };
    // A few letters may be all that is left of a header.
    if text.len() <= 4 || text.contains(is_binary) {
        return None;
    }
    let what = if text.contains("<html") || text.contains("<!doctype html") {
        "a web page (HTML), perhaps from a failed download"
    } else if text.starts_with("#extm3u") || text.starts_with("[playlist]") {
        "a playlist"
    } else {
        "a text file"
    };
    Some(cause(what, NO_SOUND))
}

fn cause(what: &str, advice: &str) -> String {
    match advice {
        NO_SOUND => format!("is not a WAV or other sound file, but {what}"),
        _ => format!("is {what}, {advice}"),
    }
}
