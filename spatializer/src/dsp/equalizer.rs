//! A three-band equalizer for sixteen signals at once. Walls, directivity, the near field and reverb all use it.
//!
//! It is a low shelf and then a high shelf. Each mixes the outputs of a second-order Butterworth state-variable filter,
//! with the amplitude L below its corner and H above it, one of which is 1:
//!
//! ```text
//! output = L · low-pass + √(2 L H) · band-pass + H · high-pass
//! ```
//!
//! Its power response is then (L² + H² w⁴) / (1 + w⁴), which has no ripple at any setting. Here w is the frequency over
//! the corner's, both warped by the bilinear transform.

use fearless_simd::dispatch;

use super::block::MonoBlock;
use super::butterworth::Butterworth;
use super::kernels::shelves::{self, ShelfState};
use super::lanes::{LANES, LaneSet, Lanes};
use super::ramp::Ramp;
use super::simd;

/// Where the three bands meet.
pub(crate) const CROSSOVERS_HERTZ: [f32; 2] = [400.0, 4000.0];

/// The low and the high band's amplitudes, each relative to the middle band's.
pub(crate) type Shelves = [Lanes; 2];

pub(crate) const FLAT: Shelves = [[1.0; LANES]; 2];

/// Three band amplitudes as the middle one and two shelves.
#[inline]
pub(crate) fn split_bands([low, middle, high]: [f32; 3]) -> (f32, [f32; 2]) {
    // A shelf's skirt reaches this far into the middle band anyway.
    let middle = middle.max(0.02 * low.max(high));
    if middle < 1e-9 { (0.0, [1.0; 2]) } else { (middle, [low / middle, high / middle]) }
}

/// Two second-order shelves. Their poles never move, so their gains can change at any speed.
#[derive(Clone, Copy)]
pub(crate) struct Equalizer([Butterworth; 2]);

/// What the equalizer remembers of sixteen signals.
#[derive(Clone, Default)]
pub(crate) struct EqualizerState(ShelfState);

impl EqualizerState {
    /// Starts these lanes from rest, for when they are given to other signals.
    pub fn forget(&mut self, lanes: LaneSet) {
        self.0.warm = self.0.warm.without(lanes);
    }

    /// Takes these lanes from an earlier state.
    pub fn restore(&mut self, lanes: LaneSet, Self(earlier): &Self) {
        self.0.warm = self.0.warm.without(lanes) | earlier.warm & lanes;
        for lane in earlier.warm & lanes {
            for (now, earlier) in self.0.integrators.iter_mut().zip(&earlier.integrators) {
                now[lane] = earlier[lane];
            }
        }
    }
}

impl Equalizer {
    pub fn new(sample_rate: u32) -> Self {
        Self(CROSSOVERS_HERTZ.map(|hertz| Butterworth::new(hertz, sample_rate)))
    }

    /// Filters the `signals` that are in `lanes`, with gains that ramp across the block.
    #[inline]
    pub fn process(
        &self,
        signals: &mut [MonoBlock; LANES],
        lanes: LaneSet,
        gains: Ramp<&Shelves>,
        state: &mut EqualizerState,
    ) {
        let state = &mut state.0;
        if !lanes.is_empty() {
            dispatch!(simd::level(), simd => shelves::filter(simd, &self.0, signals, lanes, gains, state));
        }
        state.warm = lanes;
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;
    use std::f32::consts::PI;

    use super::*;
    use crate::dsp::block::BLOCK;

    #[test]
    fn every_level_has_the_stated_response_in_each_lane() {
        let hertz = |lane: usize| 375.0 * (2 * lane + 1) as f32;
        let gains = [from_fn(|lane| 0.2 + lane as f32), from_fn(|lane| 1.5 / (1 + lane) as f32)];
        let tones: [MonoBlock; LANES] = from_fn(|lane| {
            MonoBlock(from_fn(|n| (2.0 * PI * hertz(lane) * n as f32 / 48e3).sin()))
        });
        let Equalizer(sections) = Equalizer::new(48_000);
        let lanes = LaneSet::ALL.without(LaneSet::only(1));
        for (name, level) in simd::levels() {
            let mut state = ShelfState { warm: LaneSet::ALL, ..ShelfState::default() };
            let mut signals = tones;
            for _ in 0..20 {
                signals = tones;
                dispatch!(level, simd => {
                    shelves::filter(simd, &sections, &mut signals, lanes, Ramp::constant(&gains), &mut state)
                });
            }
            for (lane, signal) in signals.iter().enumerate() {
                let warped = |hertz: f32| (PI * hertz / 48e3).tan();
                let [w1, w2] =
                    CROSSOVERS_HERTZ.map(|corner| (warped(hertz(lane)) / warped(corner)).powi(4));
                let low = (gains[0][lane].powi(2) + w1) / (1.0 + w1);
                let want = if lane == 1 {
                    1.0
                } else {
                    low * (1.0 + gains[1][lane].powi(2) * w2) / (1.0 + w2)
                };
                let got = 2.0 * signal.iter().map(|x| x * x).sum::<f32>() / BLOCK as f32;
                assert!((got / want - 1.0).abs() < 1e-3, "{name}, lane {lane}: {got} for {want}");
            }
        }
    }
}
