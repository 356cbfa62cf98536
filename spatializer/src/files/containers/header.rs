//! What the reader of each container's header provides.

use std::{fmt, ops::Range};

use symphonia::core::codecs::audio::{AudioCodecId, well_known::*};

use super::fields::ByteOrder;
use crate::files::compressed::tags::Tags;
use crate::files::decode_error::DecodeError;
use crate::files::decoder::ChannelLabels;
use crate::files::stated_loop::StatedLoop;

pub(super) struct Header {
    pub format: Format,
    /// Where the samples are. All of it lies within the file.
    pub sound: Range<u64>,
    /// The length without an encoder's padding, if it is stated.
    pub frames: Option<u64>,
    /// How many bytes at the end of the sound may be the container's own padding.
    pub padding_bytes: u64,
    /// As the file has them, not yet checked.
    pub loops: Vec<StatedLoop>,
    /// These give the loop if none of `loops` can play.
    pub tags: Tags,
    /// Each channel's bit of WAV's channel mask.
    pub speakers: Option<Vec<u32>>,
    pub labels: ChannelLabels,
    /// The header says that the channels are Furse-Malham B-format.
    pub is_b_format: bool,
    pub warnings: Vec<String>,
}

impl Header {
    pub fn new(format: Format, sound: Range<u64>, warnings: Vec<String>) -> Self {
        Self {
            format,
            sound,
            frames: None,
            padding_bytes: 0,
            loops: Vec::new(),
            tags: Tags::default(),
            speakers: None,
            labels: ChannelLabels::default(),
            is_b_format: false,
            warnings,
        }
    }
}

/// The channel count and the rate are not yet checked.
pub(super) struct Format {
    pub encoding: Encoding,
    pub channels: usize,
    pub sample_rate: u32,
}

/// How samples are stored.
pub(super) enum Encoding {
    Pcm(Pcm),
    /// A block holds all the channels.
    Adpcm {
        kind: AdpcmKind,
        block_bytes: usize,
    },
    /// A stream of MPEG audio frames, as in an MP3 file.
    Mpeg,
    Packets(PacketTable),
}

#[derive(Clone, Copy)]
pub(super) struct Pcm {
    pub sample: Sample,
    pub sample_bytes: usize,
    pub codec: AudioCodecId,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sample {
    Signed,
    Unsigned,
    Float,
    ALaw,
    MuLaw,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum AdpcmKind {
    Microsoft,
    Ima,
    /// Apple's packing of IMA ADPCM.
    Ima4,
}

/// Compressed packets, which differ in size.
pub(super) struct PacketTable {
    pub codec: PacketCodec,
    /// Where each packet ends, in bytes from the start of the sound.
    pub ends: Vec<u64>,
    pub packet_frames: u64,
    /// The encoder's delay.
    pub priming_frames: u64,
}

pub(super) enum PacketCodec {
    AacLc,
    /// With the settings that Apple calls its magic cookie.
    Alac(Vec<u8>),
}

impl Encoding {
    /// Samples sit at the top of their bytes, so 20 bits in 3 bytes read as 24.
    pub fn pcm(sample: Sample, bits: u32, order: ByteOrder) -> Result<Self, DecodeError> {
        let sample_bytes = bits.div_ceil(8) as usize;
        let [little_endian, big_endian] = match (sample, sample_bytes) {
            (Sample::Unsigned, 1) => [CODEC_ID_PCM_U8; 2],
            (Sample::Signed, 1) => [CODEC_ID_PCM_S8; 2],
            (Sample::Signed, 2) => [CODEC_ID_PCM_S16LE, CODEC_ID_PCM_S16BE],
            (Sample::Signed, 3) => [CODEC_ID_PCM_S24LE, CODEC_ID_PCM_S24BE],
            (Sample::Signed, 4) => [CODEC_ID_PCM_S32LE, CODEC_ID_PCM_S32BE],
            (Sample::Float, 4) => [CODEC_ID_PCM_F32LE, CODEC_ID_PCM_F32BE],
            (Sample::Float, 8) => [CODEC_ID_PCM_F64LE, CODEC_ID_PCM_F64BE],
            (Sample::ALaw, 1) => [CODEC_ID_PCM_ALAW; 2],
            (Sample::MuLaw, 1) => [CODEC_ID_PCM_MULAW; 2],
            _ => return Err(unsupported(format!("{bits}-bit {sample}"))),
        };
        let codec = if order == ByteOrder::Little { little_endian } else { big_endian };
        Ok(Self::Pcm(Pcm { sample, sample_bytes, codec }))
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Signed | Self::Unsigned => "PCM",
            Self::Float => "floating point",
            Self::ALaw => "A-law",
            Self::MuLaw => "µ-law",
        })
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pcm(pcm) => write!(formatter, "{}-bit {}", 8 * pcm.sample_bytes, pcm.sample),
            Self::Adpcm { kind: AdpcmKind::Microsoft, .. } => write!(formatter, "Microsoft ADPCM"),
            Self::Adpcm { .. } => write!(formatter, "IMA ADPCM"),
            Self::Mpeg => write!(formatter, "MPEG audio"),
            Self::Packets(PacketTable { codec: PacketCodec::AacLc, .. }) => {
                write!(formatter, "AAC")
            }
            Self::Packets(_) => write!(formatter, "Apple Lossless (ALAC)"),
        }
    }
}

pub(super) fn unsupported(what: impl fmt::Display) -> DecodeError {
    DecodeError::new(format!(
        "holds {what}, which is not supported; save it as 16- or 24-bit PCM, or as 32-bit floating point"
    ))
}

/// Refuses a codec of AIFF-C or CAF by its name.
pub(super) fn unsupported_apple_codec(code: [u8; 4]) -> DecodeError {
    unsupported(match &code {
        b"aach" | b"aacp" => "HE-AAC",
        b"aacl" | b"aace" => "low-delay AAC",
        b"ac-3" | b"ec-3" => "Dolby Digital (AC-3)",
        b"opus" => "Opus outside an Ogg file",
        b"flac" => "FLAC outside a FLAC or Ogg file",
        b"MAC3" | b"MAC6" => "MACE",
        b"GSM " | b"agsm" | b"ms\x001" => "GSM 06.10",
        b"G722" => "G.722 ADPCM",
        b"ilbc" => "iLBC",
        b"samr" | b"sawb" => "AMR",
        b"QDMC" | b"QDM2" => "QDesign Music",
        b"Qclp" => "QCELP",
        b"DWVW" => "DWVW",
        _ => return unsupported(format!("the encoding `{}`", code.escape_ascii())),
    })
}
