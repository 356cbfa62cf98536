//! AAC, through syom. The channels come in WAV's order.

use syom::{AacError, Channel, DecodeOptions, Decoder, Frame};

use super::encoding::{Encoding, Layout, PacketDecoder, PreRoll, check_level};
use super::speakers::*;
use crate::files::compressed::fields::bits;
use crate::files::decode_error::DecodeError;

const LOW_COMPLEXITY: u64 = 2;

/// Each restart decodes one packet twice, and a seek decodes up to this many.
const RESTART_PACKETS: usize = 64;

#[derive(Clone)]
pub(super) struct Aac {
    config: Vec<u8>,
    layout: Layout,
    four_speakers: Option<Vec<u32>>,
    packet_frames: u32,
    /// The decoder's plane for each channel.
    planes: Vec<usize>,
    /// AAC-LC keeps only an overlap and its noise from packet to packet. Other profiles keep much more.
    is_low_complexity: bool,
}

impl Aac {
    pub fn new(config: Vec<u8>, first_packets: &[Vec<u8>]) -> Result<Self, DecodeError> {
        let mut failure = DecodeError::new("holds no samples");
        for packet in first_packets {
            let mut decoder = new_decoder(&config)?;
            let mut found = None;
            let outcome = decoder.decode_au(packet, |frame| {
                found = Some(Self::describe(&config, &frame));
                Ok(())
            });
            if let Some(aac) = found {
                return Ok(aac);
            }
            failure = outcome.err().map_or(failure, |error| refusal(&config, error));
        }
        Err(failure)
    }

    fn describe(config: &[u8], frame: &Frame<'_>) -> Self {
        let channels = frame.planar.len();
        let mut planes: Vec<usize> = (0..channels).collect();
        let mut speakers = speakers(frame).filter(|speakers| speakers.len() == channels);
        if let Some(speakers) = &mut speakers {
            planes.sort_by_key(|&plane| speakers[plane]);
            speakers.sort_unstable();
        }
        let four_speakers = speakers.clone().filter(|_| channels == 4);
        let speakers = speakers.filter(|_| channels > 2 && channels != 4);
        Self {
            config: config.to_vec(),
            layout: Layout { channels, sample_rate: frame.sample_rate, speakers },
            four_speakers,
            packet_frames: frame.samples as u32,
            planes,
            is_low_complexity: object_type(config) == LOW_COMPLEXITY
                && frame.meta.core_rate == frame.sample_rate,
        }
    }
}

fn speakers(frame: &Frame<'_>) -> Option<Vec<u32>> {
    let channels = frame.planar.len();
    let speaker = |(plane, label)| match label {
        Channel::FrontLeft => Some(FRONT_LEFT),
        Channel::FrontRight => Some(FRONT_RIGHT),
        Channel::FrontCenter => Some(CENTRE),
        Channel::Lfe => Some(LFE),
        Channel::BackLeft => Some(BACK_LEFT),
        Channel::BackRight => Some(BACK_RIGHT),
        Channel::BackCenter => Some(BACK_CENTRE),
        Channel::SideLeft => Some(SIDE_LEFT),
        Channel::SideRight => Some(SIDE_RIGHT),
        // For 5.1 with side loudspeakers, FFmpeg declares the LFE channel as a lone one at the side.
        _ => (channels == 6 && plane == 3).then_some(LFE),
    };
    frame.meta.labels().enumerate().map(speaker).collect()
}

/// ISO/IEC 14496-3, section 1.6.2.1.
fn object_type(config: &[u8]) -> u64 {
    match bits(config, 0, 5) {
        31 => 32 + bits(config, 5, 6),
        short => short,
    }
}

fn new_decoder(config: &[u8]) -> Result<Decoder, DecodeError> {
    Decoder::from_asc(config, DecodeOptions::unbounded()).map_err(|error| refusal(config, error))
}

fn refusal(config: &[u8], error: AacError) -> DecodeError {
    let profile = match object_type(config) {
        5 | 29 => "HE-AAC",
        36 => "MPEG-4 ALS",
        39 => "AAC-ELD",
        42 => "xHE-AAC (USAC)",
        _ => "AAC",
    };
    DecodeError::new(format!("holds {profile} that cannot be read ({error})"))
}

impl Encoding for Aac {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn packet_frames(&mut self, _head: &[u8]) -> Option<u32> {
        self.fixed_frames()
    }

    fn fixed_frames(&self) -> Option<u32> {
        Some(self.packet_frames)
    }

    fn four_speakers(&self) -> Option<Vec<u32>> {
        self.four_speakers.clone()
    }

    fn pre_roll(&self) -> PreRoll {
        let restart_packets = self.is_low_complexity.then_some(RESTART_PACKETS);
        PreRoll { restart_packets, ..PreRoll::default() }
    }

    /// The noise that the decoder makes up comes from one long random sequence.
    fn needs_all_before(&self, _packet: &[u8]) -> bool {
        true
    }

    fn decoder(&self) -> Result<Box<dyn PacketDecoder>, DecodeError> {
        Ok(Box::new(AacDecoder { aac: self.clone(), decoder: None }))
    }
}

struct AacDecoder {
    aac: Aac,
    /// A decoder that has failed takes no more packets, so it is dropped.
    decoder: Option<Box<Decoder>>,
}

impl PacketDecoder for AacDecoder {
    fn decode(
        &mut self,
        packet: &[u8],
        _frames: usize,
        block: &mut Vec<Vec<f32>>,
    ) -> Result<(), DecodeError> {
        let mut decoder = match self.decoder.take() {
            Some(decoder) => decoder,
            None => Box::new(new_decoder(&self.aac.config)?),
        };
        block.clear();
        let keep = |frame: Frame<'_>| {
            let planes = self.aac.planes.iter().filter_map(|&plane| frame.planar.get(plane));
            block.extend(planes.map(|samples| samples.to_vec()));
            Ok(())
        };
        decoder.decode_au(packet, keep).map_err(DecodeError::damaged)?;
        self.decoder = Some(decoder);
        check_level(block)
    }

    fn reset(&mut self) {
        self.decoder = None;
    }
}
