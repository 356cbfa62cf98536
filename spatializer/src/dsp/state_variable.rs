//! A second-order filter whose cutoff and shape can change while it runs.
//!
//! It is the trapezoidal state-variable filter of Zavalishin, "The Art of VA Filter Design" (2020), section 4.4. Its
//! output is a mix of its high-pass, band-pass and low-pass.

use std::f32::consts::PI;

use super::block::{BLOCK, MonoBlock};
use super::ramp::Ramp;
use super::smoothing::flush_denormal;

/// The highest cutoff, as a share of the sample rate.
const HIGHEST_CUTOFF: f32 = 0.49;

/// The filter's settings at one moment.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Section {
    /// See [`prewarp`].
    pub cutoff: f32,
    /// One over Q.
    pub damping: f32,
    /// Of the high-pass, the band-pass and the low-pass.
    pub gains: [f32; 3],
}

/// What the filter remembers of one signal.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct SectionState([f32; 2]);

/// The integrators' gain for a cutoff.
pub(crate) fn prewarp(hertz: f32, sample_rate: u32) -> f32 {
    (PI * (hertz / sample_rate as f32).min(HIGHEST_CUTOFF)).tan()
}

impl Section {
    #[inline(always)]
    fn towards(self, end: Self, share: f32) -> Self {
        let between = |from: f32, to: f32| from + (to - from) * share;
        Self {
            cutoff: between(self.cutoff, end.cutoff),
            damping: between(self.damping, end.damping),
            gains: std::array::from_fn(|output| between(self.gains[output], end.gains[output])),
        }
    }

    #[inline(always)]
    fn step(self, input: f32, SectionState([first, second]): &mut SectionState) -> f32 {
        let Self { cutoff, damping, gains } = self;
        let scale = (1.0 + cutoff * (cutoff + damping)).recip();
        let high = (input - *second - (cutoff + damping) * *first) * scale;
        let band = cutoff * high + *first;
        let low = cutoff * band + *second;
        *first = band + cutoff * high;
        *second = low + cutoff * band;
        gains[0] * high + gains[1] * band + gains[2] * low
    }
}

impl SectionState {
    /// Filters one block. Silence costs next to nothing once the filter has rung out.
    pub fn process(&mut self, section: Ramp<Section>, block: &mut MonoBlock) {
        if *self == Self::default() && block.is_silent() {
            return;
        }
        let mut state = *self;
        if section.start == section.end {
            block.iter_mut().for_each(|sample| *sample = section.end.step(*sample, &mut state));
        } else {
            for (frame, sample) in block.iter_mut().enumerate() {
                let now = section.start.towards(section.end, frame as f32 / BLOCK as f32);
                *sample = now.step(*sample, &mut state);
            }
        }
        let is_finite = state.0.iter().all(|value| value.is_finite());
        *self = if is_finite { Self(state.0.map(flush_denormal)) } else { Self::default() };
    }
}
