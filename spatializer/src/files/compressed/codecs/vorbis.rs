//! Vorbis with any number of channels, in the order that they were encoded.
//!
//! It is decoded by lewton. symphonia 0.6 takes at most eight channels, and can garble more than two.

use lewton::{
    audio::{PreviousWindowRight, read_audio_packet_generic},
    header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup},
};

use super::encoding::{Encoding, Layout, PacketDecoder};
use super::speakers;
use super::vorbis_setup::{codebook_values, long_modes, low_bits};
use crate::files::decode_error::DecodeError;

/// Real encoders need less than a tenth of this.
const MAX_CODEBOOK_VALUES: u64 = 1 << 22;

pub(super) struct Vorbis {
    identification: Vec<u8>,
    setup: Vec<u8>,
    layout: Layout,
    windows: Windows,
    previous_window_frames: Option<u32>,
}

#[derive(Clone)]
struct Windows {
    short_frames: u32,
    long_frames: u32,
    long_modes: Vec<bool>,
}

struct Window {
    frames: u32,
    /// How far past its middle it is before the next window begins to overlap it.
    unshared_frames: u32,
}

impl Vorbis {
    pub fn new(identification: Vec<u8>, setup: Vec<u8>) -> Result<Self, DecodeError> {
        if codebook_values(&setup) > MAX_CODEBOOK_VALUES {
            return Err(DecodeError::damaged("its codebooks are too large"));
        }
        let identity = read_header_ident(&identification).map_err(DecodeError::damaged)?;
        let no_modes = || DecodeError::damaged("its Vorbis setup is missing or cut short");
        let windows = Windows {
            short_frames: 1 << identity.blocksize_0,
            long_frames: 1 << identity.blocksize_1,
            long_modes: long_modes(&setup).ok_or_else(no_modes)?,
        };
        let channels = identity.audio_channels.into();
        let speakers = speakers::in_vorbis_order(channels);
        let layout = Layout { channels, sample_rate: identity.audio_sample_rate, speakers };
        Ok(Self { identification, setup, layout, windows, previous_window_frames: None })
    }
}

impl Windows {
    /// Vorbis I, section 4.3.1.
    fn of_packet(&self, head: &[u8]) -> Option<Window> {
        let is_sound = head.first()? & 1 == 0;
        let mode_bits = self.long_modes.len().next_power_of_two().ilog2() as usize;
        let is_long = *self.long_modes.get(low_bits(head, 1, mode_bits) as usize)?;
        let next_is_short = is_long && low_bits(head, mode_bits + 2, 1) == 0;
        let frames = if is_long { self.long_frames } else { self.short_frames };
        let unshared_frames = if next_is_short { (frames - self.short_frames) / 4 } else { 0 };
        is_sound.then_some(Window { frames, unshared_frames })
    }
}

impl Encoding for Vorbis {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    /// A packet gives the frames from the middle of the window before to the middle of its own.
    fn packet_frames(&mut self, head: &[u8]) -> Option<u32> {
        let frames = self.windows.of_packet(head)?.frames;
        let previous = self.previous_window_frames.replace(frames);
        Some(previous.map_or(0, |previous| (previous + frames) / 4))
    }

    fn forget_packets(&mut self) {
        self.previous_window_frames = None;
    }

    fn decoder(&self) -> Result<Box<dyn PacketDecoder>, DecodeError> {
        let identity = read_header_ident(&self.identification).map_err(DecodeError::damaged)?;
        let block_sizes = (identity.blocksize_0, identity.blocksize_1);
        let setup = read_header_setup(&self.setup, identity.audio_channels, block_sizes);
        Ok(Box::new(VorbisDecoder {
            identity,
            setup: setup.map_err(DecodeError::damaged)?,
            windows: self.windows.clone(),
            overlap: PreviousWindowRight::new(),
            early: vec![Vec::new(); self.layout.channels],
        }))
    }
}

struct VorbisDecoder {
    identity: IdentHeader,
    setup: SetupHeader,
    windows: Windows,
    overlap: PreviousWindowRight,
    /// lewton gives a window's unshared frames a packet earlier than the specification counts them.
    early: Vec<Vec<f32>>,
}

impl PacketDecoder for VorbisDecoder {
    fn decode(
        &mut self,
        packet: &[u8],
        _frames: usize,
        block: &mut Vec<Vec<f32>>,
    ) -> Result<(), DecodeError> {
        let Self { identity, setup, windows, overlap, early } = self;
        *block = read_audio_packet_generic(identity, setup, packet, overlap)
            .map_err(DecodeError::damaged)?;
        let unshared =
            windows.of_packet(packet).map_or(0, |window| window.unshared_frames) as usize;
        for (samples, early) in block.iter_mut().zip(early) {
            samples.splice(..0, early.drain(..));
            *early = samples.split_off(samples.len().saturating_sub(unshared));
            early.resize(unshared, 0.0);
        }
        Ok(())
    }

    fn reset(&mut self) {
        self.overlap = PreviousWindowRight::new();
        self.early.iter_mut().for_each(Vec::clear);
    }
}
