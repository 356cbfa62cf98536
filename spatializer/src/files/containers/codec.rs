//! Turning the bytes of one packet into samples.

use symphonia::core::{
    audio::Channels,
    codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder, well_known::*},
    errors::Error as SymphoniaError,
    packet::Packet,
    units::{Duration, Timestamp},
};

use super::adpcm;
use super::header::{AdpcmKind, PacketCodec, unsupported};
use crate::files::compressed::codecs::{declared::Declared, encoding::PacketDecoder};
use crate::files::decode_error::DecodeError;
use crate::files::decoder::{TrackInfo, symphonia_decoder};

/// The rates that AAC's settings can name by an index: ISO/IEC 14496-3, table 1.18.
const AAC_RATES: [u32; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
    7350,
];
const AAC_LOW_COMPLEXITY: u16 = 2;

pub(super) struct Codec {
    decoder: Decoder,
    channels: usize,
}

enum Decoder {
    Pcm(Box<dyn AudioDecoder>),
    Adpcm(Box<dyn AudioDecoder>, AdpcmBlocks),
    Compressed(Box<dyn PacketDecoder>),
}

#[derive(Clone, Copy)]
struct AdpcmBlocks {
    kind: AdpcmKind,
    block_bytes: usize,
    /// What the decoder gives for each channel's part of a block.
    mono_frames: usize,
}

impl Codec {
    pub fn pcm(id: AudioCodecId, info: &TrackInfo) -> Result<Self, DecodeError> {
        let decoder = symphonia_decoder(&parameters(id, info.sample_rate, info.channels))?;
        Ok(Self { decoder: Decoder::Pcm(decoder), channels: info.channels })
    }

    /// Such a codec has its own order of channels, whatever the container says, and `info` is given that.
    pub fn compressed(
        codec: PacketCodec,
        first_packet: Vec<u8>,
        info: &mut TrackInfo,
    ) -> Result<Self, DecodeError> {
        let declared = match codec {
            PacketCodec::AacLc => Declared::Aac(aac_config(info)?),
            PacketCodec::Alac(config) => Declared::Alac(config),
        };
        let encoding = declared.encoding(&[first_packet])?;
        if encoding.layout().channels != info.channels {
            return Err(DecodeError::damaged("its header and its codec differ in channel count"));
        }
        info.speakers.clone_from(&encoding.layout().speakers);
        info.codec_layout = encoding.four_speakers();
        Ok(Self { decoder: Decoder::Compressed(encoding.decoder()?), channels: info.channels })
    }

    pub fn adpcm(
        kind: AdpcmKind,
        block_bytes: usize,
        info: &TrackInfo,
    ) -> Result<Self, DecodeError> {
        let id = match kind {
            AdpcmKind::Microsoft => CODEC_ID_ADPCM_MS,
            AdpcmKind::Ima => CODEC_ID_ADPCM_IMA_WAV,
            AdpcmKind::Ima4 => CODEC_ID_ADPCM_IMA_QT,
        };
        let block_frames = adpcm::frames_in(kind, info.channels, block_bytes);
        let mono_frames = adpcm::mono_frames(kind, block_frames);
        let mut parameters = parameters(id, info.sample_rate, 1);
        parameters.max_frames_per_packet = Some(mono_frames as u64);
        parameters.frames_per_block = Some(mono_frames as u64);
        let blocks = AdpcmBlocks { kind, block_bytes, mono_frames };
        let decoder = Decoder::Adpcm(symphonia_decoder(&parameters)?, blocks);
        Ok(Self { decoder, channels: info.channels })
    }

    /// Forgets the packets before a seek. Those of PCM and ADPCM stand alone.
    pub fn reset(&mut self) {
        if let Decoder::Compressed(decoder) = &mut self.decoder {
            decoder.reset();
        }
    }

    /// Replaces `block` with the samples of a packet that should hold `frames`. After an error, it holds what could be
    /// decoded.
    pub fn decode(
        &mut self,
        bytes: Vec<u8>,
        frames: usize,
        block: &mut Vec<Vec<f32>>,
    ) -> Result<(), DecodeError> {
        block.resize(self.channels, Vec::new());
        block.iter_mut().for_each(Vec::clear);
        match &mut self.decoder {
            Decoder::Pcm(decoder) => {
                decoder.decode(&packet(bytes, frames))?.copy_to_vecs_planar(block)
            }
            Decoder::Adpcm(decoder, blocks) => blocks.decode(decoder.as_mut(), &bytes, block)?,
            Decoder::Compressed(decoder) => {
                if decoder.decode(&bytes, frames, block).is_err() || block.len() != self.channels {
                    *block = vec![Vec::new(); self.channels];
                    return Err(DecodeError::damaged("a packet cannot be decoded"));
                }
            }
        }
        Ok(())
    }
}

impl AdpcmBlocks {
    /// A damaged block leaves silence, and the others are still decoded.
    fn decode(
        self,
        decoder: &mut dyn AudioDecoder,
        bytes: &[u8],
        block: &mut [Vec<f32>],
    ) -> Result<(), SymphoniaError> {
        let Self { kind, block_bytes, mono_frames } = self;
        let channels = block.len();
        let mut result = Ok(());
        let mut samples = Vec::new();
        for coded in bytes.chunks(block_bytes) {
            let frames = adpcm::frames_in(kind, channels, coded.len());
            for (channel, output) in block.iter_mut().enumerate() {
                let mono = adpcm::mono_block(kind, coded, channel, channels, mono_frames);
                samples.clear();
                match decoder.decode(&packet(mono, mono_frames)) {
                    Ok(decoded) => decoded.copy_to_vec_interleaved(&mut samples),
                    Err(error) => result = Err(error),
                }
                samples.resize(frames, 0.0);
                output.extend_from_slice(&samples);
            }
        }
        result
    }
}

/// An `AudioSpecificConfig`: 5 bits for the profile, 4 for the rate and 4 for the channels.
fn aac_config(info: &TrackInfo) -> Result<Vec<u8>, DecodeError> {
    let TrackInfo { channels, sample_rate, .. } = *info;
    let rate_index = AAC_RATES.iter().position(|&rate| rate == sample_rate);
    let (Some(rate_index), 1..=6) = (rate_index, channels) else {
        return Err(unsupported(format!("AAC of {channels} channels at {sample_rate} Hz")));
    };
    let config = (AAC_LOW_COMPLEXITY << 11) | ((rate_index as u16) << 7) | ((channels as u16) << 3);
    Ok(config.to_be_bytes().into())
}

fn parameters(id: AudioCodecId, sample_rate: u32, channels: usize) -> AudioCodecParameters {
    let mut parameters = AudioCodecParameters::new();
    parameters
        .for_codec(id)
        .with_sample_rate(sample_rate)
        .with_channels(Channels::Discrete(channels as u16));
    parameters
}

fn packet(bytes: Vec<u8>, frames: usize) -> Packet {
    Packet::new(0, Timestamp::new(0), Duration::new(frames as u64), bytes)
}
