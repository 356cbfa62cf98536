//! Says what a file is, when it is given as an HRTF and is something else.

/// What a SOFA file's convention says that it holds, if that is not an HRTF.
pub(super) struct OtherConvention {
    /// As in "it holds a headphone filter (SOFA convention SimpleHeadphoneIR), not an HRTF".
    pub description: String,
    /// Whether its receivers may yet be two ears that hear sources from several directions.
    pub may_serve: bool,
}

impl OtherConvention {
    /// `None` for the conventions of HRTFs, and for those that could hold anything.
    pub fn named(name: &str) -> Option<Self> {
        let lower_case = name.to_lowercase();
        let has = |word: &str| lower_case.contains(word);
        let (content, may_serve) = if has("headphone") {
            ("a headphone filter", false)
        } else if has("directivity") {
            ("the directivity of a source", false)
        } else if has("annotated") {
            ("a sound recording", false)
        } else if has("generalstring") {
            ("text", false)
        } else if has("brir") {
            ("binaural room impulse responses", true)
        } else if has("room") || has("srir") || has("drir") {
            ("room impulse responses", true)
        } else {
            return None;
        };
        let description = format!("it holds {content} (SOFA convention {name}), not an HRTF");
        Some(Self { description, may_serve })
    }
}

/// Where a signature lies in a file, what it is, and what the file then is.
const SIGNATURES: [(usize, &[u8], &str); 21] = [
    (8, b"WAVE", "a WAV sound file"),
    (0, b"riff", "a Wave64 sound file"),
    (8, b"AIF", "an AIFF sound file"),
    (0, b"caff", "a CAF sound file"),
    (0, b"fLaC", "a FLAC sound file"),
    (28, b"OpusHead", "an Opus sound file"),
    (0, b"OggS", "an Ogg sound file"),
    (0, b"ID3", "an MP3 sound file"),
    (0, b"\xff\xfb", "an MP3 sound file"),
    (4, b"ftyp", "an MP4 or M4A file"),
    (0, b"MinPHR", "an HRTF in OpenAL Soft's MHR format"),
    (0, b"MATLAB", "a MATLAB MAT-file"),
    (0, b"\x93NUMPY", "a NumPy array"),
    (0, b"PK\x03\x04", "a ZIP archive"),
    (0, b"\x1f\x8b", "a gzip archive"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive"),
    (257, b"ustar", "a tar archive"),
    (0, b"\x0e\x03\x13\x01", "an HDF4 file"),
    (0, b"%PDF", "a PDF document"),
    (0, b"\x89PNG", "a PNG image"),
    (0, b"\xff\xd8\xff", "a JPEG image"),
];

/// Why a file with no HDF5 signature is refused.
pub(super) fn not_sofa(bytes: &[u8]) -> String {
    match other_format(bytes) {
        Some(format) => format!("it is not a SOFA file: it is {format}"),
        None => "it is not a SOFA file: it has no HDF5 signature".into(),
    }
}

/// What a file is, by its first bytes.
pub(super) fn other_format(bytes: &[u8]) -> Option<&'static str> {
    let has = |offset: usize, signature| {
        bytes.get(offset..).is_some_and(|rest| rest.starts_with(signature))
    };
    if let Some((_, _, format)) =
        SIGNATURES.iter().find(|(offset, signature, _)| has(*offset, *signature))
    {
        return Some(format);
    }
    let opening = &bytes[..bytes.len().min(512)];
    let is_text = opening.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace());
    let text = String::from_utf8_lossy(opening).to_lowercase();
    is_text.then(|| match text.trim_start().chars().next() {
        _ if text.contains("<html") || text.contains("<!doctype html") => "a web page",
        Some('<') => "XML text",
        Some('{') => "JSON text",
        _ => "text",
    })
}
