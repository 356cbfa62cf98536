//! Vorbis with any number of channels, in the order that they were encoded.

use lewton::{
    audio::{PreviousWindowRight, read_audio_packet_generic},
    header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup},
};
use symphonia::core::{
    codecs::audio::{AudioCodecParameters, AudioDecoder},
    packet::Packet,
};

use super::sound_file::Fault;

/// The most channels that symphonia decodes.
const SURROUND_CHANNELS: u8 = 8;

const IDENTIFICATION_BYTES: usize = 30;

/// Real encoders need less than a tenth of this.
const MAX_CODEBOOK_VALUES: u64 = 1 << 22;

pub(super) struct Vorbis {
    pub channels: usize,
    decoder: Decoder,
}

enum Decoder {
    Symphonia(Box<dyn AudioDecoder>),
    Lewton(Box<(IdentHeader, SetupHeader, PreviousWindowRight)>),
}

impl Vorbis {
    pub fn new(parameters: &AudioCodecParameters) -> Result<Self, Fault> {
        let headers = parameters.extra_data.as_deref().unwrap_or_default();
        let (identification, setup) = headers.split_at(IDENTIFICATION_BYTES.min(headers.len()));
        if codebook_values(setup) > MAX_CODEBOOK_VALUES {
            return Err(Fault::damaged("its codebooks are too large"));
        }
        let identity = read_header_ident(identification).map_err(Fault::damaged)?;
        let channels = identity.audio_channels;
        let decoder = if channels <= SURROUND_CHANNELS {
            let codecs = symphonia::default::get_codecs();
            Decoder::Symphonia(codecs.make_audio_decoder(parameters, &Default::default())?)
        } else {
            let block_sizes = (identity.blocksize_0, identity.blocksize_1);
            let setup = read_header_setup(setup, channels, block_sizes).map_err(Fault::damaged)?;
            Decoder::Lewton(Box::new((identity, setup, PreviousWindowRight::new())))
        };
        Ok(Self { channels: channels.into(), decoder })
    }

    pub fn decode(&mut self, packet: &Packet, block: &mut Vec<Vec<f32>>) -> Result<(), Fault> {
        match &mut self.decoder {
            Decoder::Symphonia(decoder) => {
                decoder.decode(packet)?.copy_to_vecs_planar(block);
                restore_stream_order(block);
            }
            Decoder::Lewton(state) => {
                let (identity, setup, overlap) = &mut **state;
                *block = read_audio_packet_generic(identity, setup, &packet.data, overlap)
                    .map_err(Fault::damaged)?;
                for channel in block {
                    channel.truncate(channel.len().saturating_sub(packet.trim_end.get() as usize));
                    channel.drain(..channel.len().min(packet.trim_start.get() as usize));
                }
            }
        }
        Ok(())
    }
}

/// How many values the codebooks of a setup header declare (Vorbis I, section 3.2.1). Both decoders
/// allocate that many unchecked, and a failed allocation ends the program.
fn codebook_values(setup: &[u8]) -> u64 {
    const SYNC_PATTERN: u64 = 0x56_4342;
    // A codebook begins at any bit, with 24 bits of pattern, 16 of dimensions and 24 of entries.
    let (mut window, mut values) = (0u64, 0u64);
    for bit in setup.iter().flat_map(|byte| (0..8).map(move |place| byte >> place & 1)) {
        window = window >> 1 | u64::from(bit) << 63;
        if window & 0xff_ffff == SYNC_PATTERN {
            values = values.saturating_add((window >> 24 & 0xffff).max(1) * (window >> 40));
        }
    }
    values
}

/// symphonia takes the channels for surround loudspeakers (Vorbis I, section 4.3.9) and moves them
/// to WAV's order, which would scramble Ambisonic channels.
fn restore_stream_order(block: &mut Vec<Vec<f32>>) {
    let moved_to: &[usize] = match block.len() {
        3 => &[0, 2, 1],
        5 => &[0, 2, 1, 3, 4],
        6 => &[0, 2, 1, 4, 5, 3],
        7 => &[0, 2, 1, 5, 6, 4, 3],
        8 => &[0, 2, 1, 6, 7, 4, 5, 3],
        _ => return,
    };
    *block = moved_to.iter().map(|&channel| std::mem::take(&mut block[channel])).collect();
}
