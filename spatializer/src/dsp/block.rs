//! The fixed-length block of audio that everything is processed in.

use std::ops::{Deref, DerefMut};

use super::ramp::Ramp;

/// Frames that the mixer renders at a time, however the device slices its buffers.
pub(crate) const BLOCK: usize = 128;

/// One channel of one block, aligned for the widest vectors.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(align(64))]
pub(crate) struct MonoBlock(pub [f32; BLOCK]);

impl MonoBlock {
    pub const SILENT: Self = Self([0.0; BLOCK]);

    pub fn silence(channels: usize) -> Vec<Self> {
        vec![Self::SILENT; channels]
    }

    #[inline(always)]
    pub fn is_silent(&self) -> bool {
        self.iter().fold(0, |bits, sample| bits | sample.to_bits()) << 1 == 0
    }

    #[inline(always)]
    pub fn add_scaled(&mut self, other: &[f32; BLOCK], gain: f32) {
        for (sum, sample) in self.iter_mut().zip(other) {
            *sum += sample * gain;
        }
    }

    /// Multiplies it by a gain that changes in a straight line across the block.
    #[inline(always)]
    pub fn scale(&mut self, gain: Ramp<f32>) {
        let slope = (gain.end - gain.start) / BLOCK as f32;
        for (sample, frame) in self.iter_mut().zip(&FRAME_NUMBERS.0) {
            *sample *= gain.start + slope * frame;
        }
    }

    #[inline(always)]
    pub fn multiply(&mut self, gains: &[f32; BLOCK]) {
        self.iter_mut().zip(gains).for_each(|(sample, gain)| *sample *= gain);
    }

    pub fn mean_square(&self) -> f32 {
        // Eight sums side by side compile to a vector.
        let mut sums = [0.0; 8];
        for samples in self.as_chunks::<8>().0 {
            sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample * sample);
        }
        sums.iter().sum::<f32>() / BLOCK as f32
    }

    /// Adds `other` with a gain that changes in a straight line across the block.
    #[inline(always)]
    pub fn add_ramped(&mut self, other: &[f32; BLOCK], gain: Ramp<f32>) {
        let slope = (gain.end - gain.start) / BLOCK as f32;
        for ((sum, sample), frame) in self.iter_mut().zip(other).zip(&FRAME_NUMBERS.0) {
            *sum += sample * (gain.start + slope * frame);
        }
    }
}

impl Deref for MonoBlock {
    type Target = [f32; BLOCK];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for MonoBlock {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl Ramp<f32> {
    /// Its value at one frame of the block.
    #[inline(always)]
    pub fn at(self, frame: usize) -> f32 {
        self.start + (self.end - self.start) * (frame as f32 / BLOCK as f32)
    }
}

/// 0, 1, 2 …
pub(crate) const FRAME_NUMBERS: MonoBlock = {
    let mut block = MonoBlock::SILENT;
    let mut frame = 0;
    while frame < BLOCK {
        block.0[frame] = frame as f32;
        frame += 1;
    }
    block
};
