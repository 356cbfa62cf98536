//! Finds the samples in WAV, RF64 and CAF files.
//!
//! symphonia's own readers stop at 26 channels, or 18 in an extensible WAV, which is below
//! fourth-order Ambisonics, and do not know RF64. Its PCM decoder has no such limit.

use std::io::{self, Read, Seek, SeekFrom};

use symphonia::core::codecs::audio::{AudioCodecId, well_known::*};

/// The end of the sub-format GUID of `.amb` files, after its two-byte format tag.
const B_FORMAT_GUID: [u8; 14] = *b"\x00\x00\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\x00\x00\x00";

/// Marks the chunk that holds the adaptor matrix of an extended AmbiX file.
const AMBIX_MATRIX_UUIDS: [&[u8; 16]; 2] =
    [b"\x1a\xd3\x18\xc3\x00\xe5\x55\x76\xbe\x2d\x0d\xca\x24\x60\xbc\x89", b"IEM.AT/AMBIX/XML"];

/// Real files have a handful of chunks; a file of zeros would have millions.
const MAX_CHUNKS: usize = 1024;

/// How samples are stored.
pub(super) struct PcmFormat {
    pub codec: AudioCodecId,
    pub sample_bytes: usize,
    pub channels: usize,
    pub sample_rate: u32,
    /// The header says that the channels are Furse-Malham B-format.
    pub b_format: bool,
}

/// The format, and the length in bytes of the samples, at whose start `source` is left.
type Found = io::Result<(PcmFormat, u64)>;

pub(super) fn wav(source: &mut (impl Read + Seek), file_bytes: u64) -> Found {
    let opening: [u8; 12] = take(source)?;
    let riff_end = 8 + u64::from(u32::from_le_bytes(field(&opening, 4)));
    let (mut format, mut long_data_bytes) = (None, None);
    for _ in 0..MAX_CHUNKS {
        let id: [u8; 4] = take(source)?;
        let bytes = u32::from_le_bytes(take(source)?);
        let start = source.stream_position()?;
        match &id {
            b"fmt " => {
                let mut chunk = [0; 40];
                source.read_exact(&mut chunk[..bytes.min(40) as usize])?;
                format = Some(wav_format(&chunk)?);
            }
            b"ds64" => long_data_bytes = Some(u64::from_le_bytes(field(&take::<16>(source)?, 8))),
            b"data" => {
                let format =
                    format.ok_or_else(|| invalid("has no format chunk before its data"))?;
                let declared = match bytes {
                    u32::MAX => long_data_bytes,
                    // What programs write when they cannot go back to fill in the length.
                    0x7fff_ffff | 0x7fff_f000 | 0x8000_0000 if file_bytes < 0x7fff_f000 => None,
                    0 if riff_end <= start => None,
                    bytes => Some(bytes.into()),
                };
                return Ok((format, data_bytes(declared, file_bytes.saturating_sub(start))?));
            }
            _ => {}
        }
        source.seek(SeekFrom::Start(start + u64::from(bytes).next_multiple_of(2)))?;
    }
    Err(invalid("has no data chunk"))
}

fn wav_format(chunk: &[u8; 40]) -> io::Result<PcmFormat> {
    let word = |offset| u16::from_le_bytes(field(chunk, offset));
    let extensible = word(0) == 0xfffe;
    let tag = word(if extensible { 24 } else { 0 });
    let (channels, frame_bytes, bits) = (usize::from(word(2)), usize::from(word(12)), word(14));
    // Samples sit at the top of their container, so 20 bits in 3 bytes read as 24.
    let sample_bytes = usize::from(bits.div_ceil(8));
    let codec = match (tag, sample_bytes) {
        (1, 1) => CODEC_ID_PCM_U8,
        (1, 2) => CODEC_ID_PCM_S16LE,
        (1, 3) => CODEC_ID_PCM_S24LE,
        (1, 4) => CODEC_ID_PCM_S32LE,
        (3, 4) => CODEC_ID_PCM_F32LE,
        (3, 8) => CODEC_ID_PCM_F64LE,
        (6, 1) => CODEC_ID_PCM_ALAW,
        (7, 1) => CODEC_ID_PCM_MULAW,
        _ => return Err(unsupported(&format!("WAV encoding {tag} with {bits} bits"))),
    };
    if frame_bytes > channels * sample_bytes && channels > 0 {
        return Err(unsupported(&format!("{channels} × {bits} bits in {frame_bytes} bytes")));
    }
    let sample_rate = u32::from_le_bytes(field(chunk, 4));
    let b_format = extensible && chunk[26..] == B_FORMAT_GUID;
    Ok(PcmFormat { codec, sample_bytes, channels, sample_rate, b_format })
}

pub(super) fn caf(source: &mut (impl Read + Seek), file_bytes: u64) -> Found {
    let mut next = 8;
    let (mut format, mut data) = (None, None);
    // The chunks after the data count too: one of them may change what the channels mean.
    for _ in 0..MAX_CHUNKS {
        if next > file_bytes.saturating_sub(12) {
            break;
        }
        source.seek(SeekFrom::Start(next))?;
        let id: [u8; 4] = take(source)?;
        // A length of −1 means "to the end of the file".
        let bytes = u64::try_from(i64::from_be_bytes(take(source)?)).ok();
        let start = next + 12;
        match &id {
            b"desc" => format = Some(caf_format(&take(source)?)?),
            // The samples follow a four-byte edit count.
            b"data" => data = Some((start + 4, bytes.map(|bytes| bytes.saturating_sub(4)))),
            b"uuid" if AMBIX_MATRIX_UUIDS.contains(&&take(source)?) => {
                return Err(invalid("is extended AmbiX, with a matrix; convert it to basic AmbiX"));
            }
            _ => {}
        }
        next = bytes.map_or(u64::MAX, |bytes| start.saturating_add(bytes));
    }
    let (Some(format), Some((start, declared))) = (format, data) else {
        return Err(invalid("is cut short, or has no description or data chunk"));
    };
    source.seek(SeekFrom::Start(start))?;
    Ok((format, data_bytes(declared, file_bytes.saturating_sub(start))?))
}

fn caf_format(chunk: &[u8; 32]) -> io::Result<PcmFormat> {
    let word = |offset| u32::from_be_bytes(field(chunk, offset));
    let (flags, frame_bytes, channels, bits) = (word(12), word(16), word(24), word(28));
    if chunk[8..12] != *b"lpcm" {
        return Err(unsupported(&format!("CAF encoding `{}`", chunk[8..12].escape_ascii())));
    }
    let sample_bytes = frame_bytes.checked_div(channels).unwrap_or(0) as usize;
    let [big_endian, little_endian] = match (flags & 1 != 0, sample_bytes) {
        (false, 1) => [CODEC_ID_PCM_S8; 2],
        (false, 2) => [CODEC_ID_PCM_S16BE, CODEC_ID_PCM_S16LE],
        (false, 3) => [CODEC_ID_PCM_S24BE, CODEC_ID_PCM_S24LE],
        (false, 4) => [CODEC_ID_PCM_S32BE, CODEC_ID_PCM_S32LE],
        (true, 4) => [CODEC_ID_PCM_F32BE, CODEC_ID_PCM_F32LE],
        (true, 8) => [CODEC_ID_PCM_F64BE, CODEC_ID_PCM_F64LE],
        _ => return Err(unsupported(&format!("{channels} × {bits} bits in {frame_bytes} bytes"))),
    };
    Ok(PcmFormat {
        codec: if flags & 2 == 0 { big_endian } else { little_endian },
        sample_bytes,
        channels: channels as usize,
        sample_rate: f64::from_be_bytes(field(chunk, 0)).round() as u32,
        b_format: false,
    })
}

fn data_bytes(declared: Option<u64>, present: u64) -> io::Result<u64> {
    match declared {
        Some(declared) if declared > present => Err(invalid(&format!(
            "is cut short: its header promises {declared} bytes of sound and {present} are there"
        ))),
        _ => Ok(declared.unwrap_or(present)),
    }
}

fn take<const N: usize>(source: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    source.read_exact(&mut bytes)?;
    Ok(bytes)
}

fn field<const N: usize>(chunk: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| chunk[offset + index])
}

fn invalid(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

fn unsupported(what: &str) -> io::Error {
    invalid(&format!("holds {what}, which is not supported; save it as PCM or floating point"))
}
