//! The silent first frame in which an MP3 encoder states the file's length, its delay and its padding.

use crate::files::compressed::codecs::mpeg::MpegHeader;
use crate::files::compressed::fields::{Fields, bits};

/// A decoder's filter banks lag by this, which the stated delay and padding leave out.
const DECODER_DELAY_FRAMES: u64 = 529;

const VBRI_OFFSET: usize = 36;

#[derive(Default)]
pub(super) struct LengthTag {
    /// Without the tag's own.
    pub packets: Option<u64>,
    /// With the tag's own.
    pub bytes: Option<u64>,
    /// The decoded frames before the sound, and those after it.
    pub delay_frames: u64,
    pub padding_frames: u64,
}

impl LengthTag {
    pub fn parse(header: &MpegHeader, frame: &[u8]) -> Option<Self> {
        if header.layer != 3 {
            return None;
        }
        // Encoders differ on whether a checksum moves the tag.
        let places = [header.data_offset, header.data_offset + 2];
        let xing = places.into_iter().find_map(|offset| {
            let tag = frame.get(offset..)?;
            tag.strip_prefix(b"Xing").or(tag.strip_prefix(b"Info"))
        });
        match xing {
            Some(tag) => Some(Self::from_xing(Fields(tag)).unwrap_or_default()),
            // Fraunhofer's tag states no padding, so it is only kept from playing.
            None => frame.get(VBRI_OFFSET..)?.starts_with(b"VBRI").then(Self::default),
        }
    }

    fn from_xing(mut fields: Fields) -> Option<Self> {
        let flags = fields.big_endian(4).ok()?;
        let mut optional =
            |flag, bytes| (flags & flag != 0).then(|| fields.big_endian(bytes).ok())?;
        let packets = optional(1, 4).filter(|&packets| packets > 0);
        let bytes = optional(2, 4);
        let _seek_table = optional(4, 100);
        let _quality = optional(8, 4);
        let mut tag = Self { packets, bytes, ..Self::default() };
        let is_lame = matches!(fields.0.first_chunk(), Some(b"LAME" | b"Lavf" | b"Lavc" | b"L3.9"));
        if let Some(lame) = fields.0.get(21..24).filter(|_| is_lame) {
            tag.delay_frames = bits(lame, 0, 12) + DECODER_DELAY_FRAMES;
            tag.padding_frames = bits(lame, 12, 12).saturating_sub(DECODER_DELAY_FRAMES);
        }
        Some(tag)
    }
}
