//! MPEG-1, -2 and -2.5 audio, layers I to III: MP1, MP2 and MP3.

use symphonia::core::codecs::audio::well_known::{CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3};

use super::encoding::{Encoding, Layout, PacketDecoder, PreRoll, check_level};
use super::symphonia_codec::SymphoniaCodec;
use crate::files::decode_error::DecodeError;

/// ISO/IEC 11172-3, section 2.4.2.3.
#[derive(Clone, Copy)]
pub struct MpegHeader {
    pub layer: u8,
    pub sample_rate: u32,
    pub channels: usize,
    pub frames: u32,
    pub bytes: u64,
    /// Where layer III's data begins, and with it a tag that states the length.
    pub data_offset: usize,
}

impl MpegHeader {
    pub fn parse(head: &[u8]) -> Option<Self> {
        let &[0xff, kind @ 0xe0..=0xff, rates, mode, ..] = head else { return None };
        let rate_divisor = match (kind >> 3) & 3 {
            3 => 1,
            2 => 2,
            0 => 4,
            _ => return None,
        };
        let is_mpeg_1 = rate_divisor == 1;
        let layer = 4 - ((kind >> 1) & 3);
        let (frames, kilobits): (u32, [u32; 14]) = match (is_mpeg_1, layer) {
            (true, 1) => (384, [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448]),
            (true, 2) => (1152, [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384]),
            (true, 3) => (1152, [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320]),
            (false, 1) => (384, [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256]),
            (false, 2) => (1152, LOW_RATE_KILOBITS),
            (false, 3) => (576, LOW_RATE_KILOBITS),
            _ => return None,
        };
        let bit_rate = 1000 * kilobits.get(usize::from(rates >> 4).checked_sub(1)?)?;
        let sample_rate =
            [44_100, 48_000, 32_000].get(usize::from((rates >> 2) & 3))? / rate_divisor;
        let slot_bytes = if layer == 1 { 4 } else { 1 };
        let padding = u32::from((rates >> 1) & 1);
        let slots = frames / 8 / slot_bytes * bit_rate / sample_rate + padding;
        let channels = if mode >> 6 == 3 { 1 } else { 2 };
        let side_bytes = if is_mpeg_1 { [17, 32] } else { [9, 17] }[channels - 1];
        let bytes = u64::from(slots * slot_bytes);
        Some(Self { layer, sample_rate, channels, frames, bytes, data_offset: 4 + side_bytes })
    }
}

const LOW_RATE_KILOBITS: [u32; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];

pub(super) struct Mpeg {
    header: MpegHeader,
    layout: Layout,
}

impl Mpeg {
    pub fn from_packets(packets: &[Vec<u8>]) -> Result<Self, DecodeError> {
        let header = packets.iter().find_map(|packet| MpegHeader::parse(packet));
        let header = header.ok_or_else(|| DecodeError::damaged("its MPEG audio has no frames"))?;
        let MpegHeader { channels, sample_rate, .. } = header;
        Ok(Self { header, layout: Layout { channels, sample_rate, speakers: None } })
    }
}

impl Encoding for Mpeg {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn packet_frames(&mut self, _head: &[u8]) -> Option<u32> {
        self.fixed_frames()
    }

    fn fixed_frames(&self) -> Option<u32> {
        Some(self.header.frames)
    }

    fn pre_roll(&self) -> PreRoll {
        PreRoll { reservoir_bytes: 511, ..PreRoll::default() }
    }

    fn decoder(&self) -> Result<Box<dyn PacketDecoder>, DecodeError> {
        let codec = [CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3][usize::from(self.header.layer) - 1];
        Ok(Box::new(MpegDecoder {
            codec: SymphoniaCodec::new(codec, &[])?,
            reservoir_bytes: Some(0),
        }))
    }
}

struct MpegDecoder {
    codec: SymphoniaCodec,
    /// What layer III's bit reservoir holds after a reset, until that is enough for a frame.
    reservoir_bytes: Option<usize>,
}

impl MpegDecoder {
    /// A frame whose data begins before the reservoir cannot be decoded, and symphonia logs each one. This gives a
    /// silent frame in its place, which fills the reservoir just the same.
    fn stand_in_for(&mut self, packet: &[u8]) -> Option<Vec<u8>> {
        let held = self.reservoir_bytes.take()?;
        let header = MpegHeader::parse(packet).filter(|header| header.layer == 3)?;
        let checksum_bytes = if packet[1] & 1 == 0 { 2 } else { 0 };
        let side_information = 4 + checksum_bytes..header.data_offset + checksum_bytes;
        // It opens with `main_data_begin`, of nine bits in MPEG-1 and otherwise of eight.
        let shift = if header.frames == 1152 { 7 } else { 8 };
        let opening = packet.get(side_information.clone())?.first_chunk()?;
        if usize::from(u16::from_be_bytes(*opening) >> shift) <= held {
            return None;
        }
        self.reservoir_bytes = Some(held + packet.len() - side_information.end);
        let mut silent = packet.to_vec();
        silent[side_information.clone()].fill(0);
        silent[side_information][..2].copy_from_slice(&((held as u16) << shift).to_be_bytes());
        Some(silent)
    }
}

impl PacketDecoder for MpegDecoder {
    fn decode(
        &mut self,
        packet: &[u8],
        frames: usize,
        block: &mut Vec<Vec<f32>>,
    ) -> Result<(), DecodeError> {
        let stand_in = self.stand_in_for(packet);
        self.codec.decode(stand_in.as_deref().unwrap_or(packet), frames, block)?;
        check_level(block)
    }

    fn reset(&mut self) {
        self.codec.reset();
        self.reservoir_bytes = Some(0);
    }
}
