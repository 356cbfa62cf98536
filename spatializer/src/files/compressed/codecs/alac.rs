//! Apple Lossless.

use symphonia::core::codecs::audio::well_known::CODEC_ID_ALAC;

use super::encoding::{Encoding, Layout, PacketDecoder};
use super::speakers::{self, *};
use super::symphonia_codec::SymphoniaCodec;
use crate::files::compressed::fields::{Fields, big_endian, bits};
use crate::files::decode_error::DecodeError;

const CONFIG_BYTES: usize = 24;

/// Encoders use 4096.
const MOST_PACKET_FRAMES: u64 = 1 << 16;

/// ALAC's 7.1 has its second pair at the front, beside the centre. symphonia gives it before the back pair.
const WIDE_7_1: [u32; 8] =
    [FRONT_LEFT, FRONT_RIGHT, CENTRE, LFE, LEFT_OF_CENTRE, RIGHT_OF_CENTRE, BACK_LEFT, BACK_RIGHT];

pub(super) struct Alac {
    config: Vec<u8>,
    layout: Layout,
    full_frames: u64,
}

impl Alac {
    pub fn new(config: &[u8]) -> Result<Self, DecodeError> {
        let config = Fields(config).take(CONFIG_BYTES)?.to_vec();
        let full_frames = big_endian(&config[..4]);
        if full_frames > MOST_PACKET_FRAMES {
            return Err(DecodeError::damaged("its packets are too long"));
        }
        let channels = usize::from(config[9]);
        let speakers =
            if channels == 8 { Some(WIDE_7_1.into()) } else { speakers::in_wav_order(channels) };
        let layout = Layout { channels, sample_rate: big_endian(&config[20..]) as u32, speakers };
        Ok(Self { config, layout, full_frames })
    }
}

impl Encoding for Alac {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn packet_frames(&mut self, head: &[u8]) -> Option<u32> {
        let is_partial = bits(head, 19, 1) == 1;
        let frames = if is_partial { bits(head, 23, 32) } else { self.full_frames };
        Some(frames.min(self.full_frames) as u32)
    }

    fn four_speakers(&self) -> Option<Vec<u32>> {
        (self.layout.channels == 4).then(|| vec![FRONT_LEFT, FRONT_RIGHT, CENTRE, BACK_CENTRE])
    }

    fn decoder(&self) -> Result<Box<dyn PacketDecoder>, DecodeError> {
        Ok(Box::new(SymphoniaCodec::new(CODEC_ID_ALAC, &self.config)?))
    }
}
