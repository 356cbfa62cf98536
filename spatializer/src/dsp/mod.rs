//! Signal-processing kernels that every renderer shares. None allocates while it runs.

pub(crate) mod convolver;
pub(crate) mod crossover;
pub(crate) mod delay;
pub(crate) mod fade;
pub(crate) mod knots;
pub(crate) mod limiter;
pub(crate) mod mix;
pub(crate) mod oversample;
mod planes;
pub(crate) mod reader;
pub(crate) mod simd;
mod spline;
pub(crate) mod tone;

use std::ops::{Deref, DerefMut};

/// Frames that the mixer renders at a time, however the device slices its buffers.
pub(crate) const BLOCK: usize = 128;

/// Sources that are steered and encoded side by side.
pub(crate) const LANES: usize = 16;

/// One value for each of [`LANES`] sources.
pub(crate) type Lanes = [f32; LANES];

/// One channel of one block, aligned for the widest vectors.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(align(64))]
pub(crate) struct Row(pub [f32; BLOCK]);

impl Row {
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

    /// The gain is `gains[0]` at the first frame and would be `gains[1]` at the next block's first.
    #[inline(always)]
    pub fn add_ramped(&mut self, other: &[f32; BLOCK], gains: [f32; 2]) {
        let slope = (gains[1] - gains[0]) / BLOCK as f32;
        for ((sum, sample), frame) in self.iter_mut().zip(other).zip(&FRAME_NUMBERS.0) {
            *sum += sample * (gains[0] + slope * frame);
        }
    }
}

impl Deref for Row {
    type Target = [f32; BLOCK];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Row {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// 0, 1, 2 …
pub(crate) const FRAME_NUMBERS: Row = {
    let mut row = Row::SILENT;
    let mut frame = 0;
    while frame < BLOCK {
        row.0[frame] = frame as f32;
        frame += 1;
    }
    row
};

/// Zero in place of a value too small to hear, so that feedback never reaches the slow denormal range.
#[inline(always)]
pub(crate) fn flush(value: f32) -> f32 {
    if value.abs() < 1e-15 { 0.0 } else { value }
}

/// 0 up to 0, 1 from 1, and level at both ends.
#[inline(always)]
pub(crate) fn smoothstep(progress: f32) -> f32 {
    let x = progress.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

/// Repeatable noise in ±1.
#[cfg(test)]
pub(crate) fn test_noise(seed: u32) -> impl FnMut() -> f32 {
    let mut state = seed.wrapping_mul(2_654_435_761) | 1;
    move || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 8) as f32 / (1 << 23) as f32 - 1.0
    }
}
