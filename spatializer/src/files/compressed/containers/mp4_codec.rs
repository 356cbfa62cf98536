//! The codec of an MP4 track, from its sample description.

use super::mp4_boxes::{FullBox, children, find};
use crate::files::compressed::codecs::declared::{Declared, unread};
use crate::files::compressed::codecs::flac::BLOCK_HEADER_BYTES;
use crate::files::compressed::fields::Fields;
use crate::files::decode_error::DecodeError;

const CONTAINER: &str = "an MP4";

pub(super) fn declared(sample_table: &[u8]) -> Result<Declared, DecodeError> {
    let mut descriptions = FullBox::find(sample_table, b"stsd")?.fields;
    let _count = descriptions.take(4)?;
    let no_codec = || DecodeError::damaged("its sound has no codec");
    let (kind, entry) = children(descriptions.0).next().ok_or_else(no_codec)?;
    let setting = |kind| codec_setting(entry, kind);
    let codec = match &kind {
        b"mp4a" => return elementary_stream(setting(b"esds")?),
        b".mp3" | b".mp2" => return Ok(Declared::Mpeg),
        b"alac" => return Ok(Declared::Alac(FullBox::new(setting(b"alac")?)?.fields.0.to_vec())),
        b"Opus" => return Ok(Declared::Opus(opus_head(setting(b"dOps")?)?)),
        b"fLaC" => {
            let mut blocks = FullBox::new(setting(b"dfLa")?)?.fields;
            blocks.take(BLOCK_HEADER_BYTES)?;
            return Ok(Declared::Flac { stream_info: blocks.0.to_vec(), channel_mask: None });
        }
        b"drms" | b"enca" | b"aavd" => {
            return Err(DecodeError::new("is an MP4 file whose sound is encrypted (DRM)"));
        }
        b"ac-3" => "Dolby Digital (AC-3)",
        b"ec-3" => "Dolby Digital Plus (E-AC-3)",
        b"samr" | b"sawb" => "AMR",
        [b'd', b't', b's', _] => "DTS",
        b"sowt" | b"twos" | b"lpcm" | b"ipcm" | b"fpcm" | b"in24" | b"in32" | b"fl32" | b"fl64" => {
            return Err(unread("uncompressed PCM", "a QuickTime or MP4"));
        }
        _ => &format!("the codec `{}`", kind.escape_ascii()),
    };
    Err(unread(codec, CONTAINER))
}

/// QuickTime has longer forms of the description, and may wrap the codec's box in a `wave` box.
fn codec_setting<'a>(entry: &'a [u8], kind: &[u8; 4]) -> Result<&'a [u8], DecodeError> {
    let search = |description_bytes| {
        let boxes = entry.get(description_bytes..)?;
        find(boxes, &[kind]).or_else(|| find(boxes, &[b"wave", kind]))
    };
    let description_bytes = match entry.get(9) {
        Some(1) => 44,
        Some(2) => 64,
        _ => 28,
    };
    let found = search(description_bytes).or_else(|| search(28));
    found.ok_or_else(|| DecodeError::damaged("its codec has no settings"))
}

/// ISO/IEC 14496-1, sections 7.2.6.5 to 7.2.6.7.
fn elementary_stream(esds: &[u8]) -> Result<Declared, DecodeError> {
    let mut fields = FullBox::new(esds)?.fields;
    descriptor_bytes(&mut fields)?;
    let _stream_id = fields.take(2)?;
    let flags = fields.byte()?;
    let has = |flag: u8| usize::from(flags & flag != 0);
    let _depends_on = fields.take(2 * has(0x80))?;
    let url_bytes = fields.big_endian(has(0x40))? as usize;
    let _url_and_clock = fields.take(url_bytes + 2 * has(0x20))?;
    descriptor_bytes(&mut fields)?;
    match fields.byte()? {
        0x40 | 0x66..=0x68 => {
            let _buffer_and_bit_rates = fields.take(12)?;
            let config_bytes = descriptor_bytes(&mut fields)?;
            Ok(Declared::Aac(fields.take(config_bytes)?.to_vec()))
        }
        0x69 | 0x6b => Ok(Declared::Mpeg),
        0xa9 => Err(unread("DTS", CONTAINER)),
        0xdd => Err(DecodeError::new(
            "is an MP4 file that holds Vorbis, which is read only in Ogg and WebM",
        )),
        other => Err(unread(&format!("the codec of object type {other:#x}"), CONTAINER)),
    }
}

/// Steps into a descriptor, whose size has seven bits to a byte.
fn descriptor_bytes(fields: &mut Fields) -> Result<usize, DecodeError> {
    let _tag = fields.byte()?;
    let mut size = 0;
    for _ in 0..4 {
        let byte = fields.byte()?;
        size = (size << 7) | usize::from(byte & 0x7f);
        if byte < 0x80 {
            break;
        }
    }
    Ok(size)
}

/// The `dOps` box is Ogg's header with its numbers in the other byte order.
fn opus_head(settings: &[u8]) -> Result<Vec<u8>, DecodeError> {
    let mut fields = Fields(settings);
    let mut head = b"OpusHead".to_vec();
    // The version, the channels, the pre-skip, the rate and the gain.
    for field_bytes in [1, 1, 2, 4, 2] {
        head.extend(fields.take(field_bytes)?.iter().rev());
    }
    head.extend(fields.0);
    Ok(head)
}
