//! The `fmt ` chunk of the WAV family: Microsoft's `WAVEFORMATEXTENSIBLE`, or the start of one.

use super::adpcm;
use super::fields::Fields;
use super::header::{AdpcmKind, Encoding, Format, Sample, unsupported};
use crate::files::decode_error::DecodeError;
use crate::files::speakers;

/// The end of the sub-format GUID of `.amb` files, after its two-byte format tag.
const B_FORMAT_GUID: [u8; 14] = *b"\x00\x00\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\x00\x00\x00";

// Format tags.
const PCM: u16 = 1;
const MICROSOFT_ADPCM: u16 = 2;
const IEEE_FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
const IMA_ADPCM: u16 = 0x11;
const MPEG: u16 = 0x50;
const MPEG_LAYER_3: u16 = 0x55;
const EXTENSIBLE: u16 = 0xfffe;

/// Wwise marks its PCM as extensible, in a chunk of this size with no room for a GUID.
const WWISE_FORMAT_BYTES: usize = 24;
const WWISE: &str = "Wwise media (.wem)";

pub(super) struct Described {
    pub format: Format,
    pub speakers: Option<Vec<u32>>,
    pub is_b_format: bool,
    pub warning: Option<String>,
}

pub(super) fn parse(chunk: &Fields) -> Result<Described, DecodeError> {
    let is_extensible = chunk.u16(0) == EXTENSIBLE;
    if is_extensible && chunk.bytes.len() == WWISE_FORMAT_BYTES {
        return Err(unsupported(WWISE));
    }
    // A RIFX file's GUID begins with a big-endian number of 16 bits or of 32.
    let sub_format = || if chunk.u16(24) == 0 { chunk.u16(26) } else { chunk.u16(24) };
    let tag = if is_extensible { sub_format() } else { chunk.u16(0) };
    let channels = usize::from(chunk.u16(2));
    let block_bytes = usize::from(chunk.u16(12));
    let bits = u32::from(chunk.u16(14));

    let pcm = |sample, bits| Encoding::pcm(sample, bits, chunk.order);
    let encoding = match (tag, bits) {
        (PCM, 1..=8) => pcm(Sample::Unsigned, bits)?,
        (PCM, _) => pcm(Sample::Signed, bits)?,
        (IEEE_FLOAT, _) => pcm(Sample::Float, bits)?,
        (A_LAW, _) => pcm(Sample::ALaw, 8)?,
        (MU_LAW, _) => pcm(Sample::MuLaw, 8)?,
        (MICROSOFT_ADPCM, _) => Encoding::Adpcm { kind: AdpcmKind::Microsoft, block_bytes },
        (IMA_ADPCM, 4) => Encoding::Adpcm { kind: AdpcmKind::Ima, block_bytes },
        (IMA_ADPCM, _) => return Err(unsupported(format!("{bits}-bit IMA ADPCM"))),
        (MPEG | MPEG_LAYER_3, _) => Encoding::Mpeg,
        _ => return Err(unsupported(codec_name(tag))),
    };
    let format = Format { encoding, channels, sample_rate: chunk.u32(4) };
    Ok(Described {
        warning: check_block(chunk, &format)?,
        format,
        speakers: speakers::from_mask(chunk.u32(20), channels).filter(|_| is_extensible),
        is_b_format: is_extensible && chunk.array(26) == B_FORMAT_GUID,
    })
}

/// A warning if the fields that describe a block disagree.
fn check_block(chunk: &Fields, format: &Format) -> Result<Option<String>, DecodeError> {
    let channels = format.channels;
    let stated_bytes = usize::from(chunk.u16(12));
    // An extensible header has its valid bits where ADPCM has the frames in a block.
    let states_frames = chunk.u16(0) != EXTENSIBLE && chunk.u16(18) != 0;
    let (unit, stated, implied) = match format.encoding {
        Encoding::Pcm(pcm) => {
            let byte_rate = u64::from(format.sample_rate) * stated_bytes as u64;
            let is_consistent = u64::from(chunk.u32(8)) == byte_rate && channels > 0;
            // Programs differ on which end of the bytes such samples sit at.
            let is_slot = |bytes: &usize| stated_bytes == bytes * channels && is_consistent;
            if let Some(bytes) = (pcm.sample_bytes + 1..=8).find(is_slot) {
                let bits = 8 * pcm.sample_bytes;
                return Err(unsupported(format!("{bits}-bit samples in {bytes} bytes each")));
            }
            ("bytes", stated_bytes, channels * pcm.sample_bytes)
        }
        Encoding::Adpcm { kind, block_bytes } if states_frames && channels > 0 => {
            ("frames", chunk.u16(18).into(), adpcm::frames_in(kind, channels, block_bytes))
        }
        _ => return Ok(None),
    };
    Ok((stated != implied).then(|| {
        format!(
            "may be damaged: its header states blocks of {stated} {unit}, where its format has {implied}"
        )
    }))
}

fn codec_name(tag: u16) -> String {
    let name = match tag {
        0x0008 | 0x2001 => "DTS",
        0x000a | 0x0160..=0x0163 => "Windows Media Audio (WMA)",
        0x0010 | 0x0017 => "OKI or Dialogic ADPCM",
        0x0014 | 0x0042 => "G.723",
        0x0020 => "Yamaha ADPCM",
        0x0022 => "TrueSpeech",
        0x0031 | 0x0032 => "GSM 06.10",
        0x0040 | 0x0045 | 0x0064 => "G.721 or G.726 ADPCM",
        0x0057 | 0x0058 => "AMR",
        0x0065 | 0x028f => "G.722 ADPCM",
        0x0069 => "Xbox ADPCM",
        0x0092 | 0x2000 => "Dolby Digital (AC-3)",
        0x00ff | 0x1600..=0x1602 | 0x1610 | 0x706d => "AAC inside a WAV file",
        0x0165 | 0x0166 => "Xbox XMA",
        0x0200 => "Creative ADPCM",
        0x0270 | 0xbfbf | 0x42d2 => "Sony ATRAC",
        0x5346 => "Flash ADPCM",
        0x566f | 0x674f..=0x6751 | 0x676f..=0x6771 => "Vorbis inside a WAV file",
        0x704f => "Opus inside a WAV file",
        0xa109 => "Speex",
        0xf1ac => "FLAC inside a WAV file",
        0x3039..=0x3041 | 0x8311 | 0xffff => WWISE,
        _ => return format!("WAV encoding {tag:#06x}"),
    };
    name.into()
}
