//! The vector loop that runs sixteen signals through a low shelf and then a high shelf.
//!
//! A recursive filter cannot be vectorised along time. So eight frames of eight signals are transposed, filtered
//! with one signal in each lane, and transposed back. The plain version is in this file's test.

use std::f32::consts::SQRT_2;

use fearless_simd::{f32x8, prelude::*};

use super::transpose::{HALF, transposed_half};
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::butterworth::{Butterworth, Outputs};
use crate::dsp::lanes::{LANES, LaneSet, Lanes};
use crate::dsp::ramp::Ramp;
use crate::dsp::smoothing::flush_denormal;

/// What the filters of sixteen signals remember between blocks.
#[derive(Clone, Default)]
pub(crate) struct ShelfState {
    /// Two for the low shelf, and then two for the high.
    pub integrators: [Lanes; 4],
    /// Lanes whose integrators hold their own signal's past. The others start from rest.
    pub warm: LaneSet,
}

/// Filters the `signals` that are in `lanes`. Both `sections` and `gains` are the low shelf's and then the high's.
#[inline(always)]
pub(crate) fn filter<S: Simd>(
    simd: S,
    sections: &[Butterworth; 2],
    signals: &mut [MonoBlock; LANES],
    lanes: LaneSet,
    gains: Ramp<&[Lanes; 2]>,
    state: &mut ShelfState,
) {
    // Sixteen lanes at once would not fit in the registers of most processors.
    for first_lane in (0..LANES).step_by(HALF) {
        let half = first_lane..first_lane + HALF;
        if !half.clone().any(|lane| lanes.contains(lane)) {
            continue;
        }
        let zero = f32x8::splat(simd, 0.0);
        let mut integrators = [zero; 4];
        for (integrator, stored) in integrators.iter_mut().zip(&state.integrators) {
            let kept = |lane: usize| {
                if (lanes & state.warm).contains(lane) { flush_denormal(stored[lane]) } else { 0.0 }
            };
            *integrator = f32x8::from_fn(simd, |lane| kept(first_lane + lane));
        }
        let mut weights = output_weights(simd, gains.start, first_lane);
        let mut slopes = output_weights(simd, gains.end, first_lane);
        for (slope, start) in slopes.iter_mut().zip(weights) {
            *slope = (*slope - start) / BLOCK as f32;
        }
        let signals = &mut signals[half.clone()];
        for first in (0..BLOCK).step_by(HALF) {
            let mut tile = [zero; HALF];
            for (lane, vector) in tile.iter_mut().enumerate() {
                let signal = if lanes.contains(first_lane + lane) {
                    &signals[lane]
                } else {
                    &MonoBlock::SILENT
                };
                *vector = f32x8::from_slice(simd, &signal[first..][..HALF]);
            }
            let mut tile = transposed_half(tile);
            for frame in &mut tile {
                let Outputs { low_pass, band_pass } =
                    step(sections[0], &mut integrators[..2], *frame);
                let shelved = low_pass.mul_add(weights[0], band_pass.mul_add(weights[1], *frame));
                let Outputs { low_pass, band_pass } =
                    step(sections[1], &mut integrators[2..], shelved);
                *frame = (low_pass - shelved)
                    .mul_add(weights[2], band_pass.mul_add(weights[3], shelved));
                for (weight, slope) in weights.iter_mut().zip(slopes) {
                    *weight += slope;
                }
            }
            for (lane, vector) in transposed_half(tile).iter().enumerate() {
                if lanes.contains(first_lane + lane) {
                    vector.store_slice(&mut signals[lane][first..][..HALF]);
                }
            }
        }
        for (integrator, stored) in integrators.iter().zip(&mut state.integrators) {
            integrator.store_slice(&mut stored[half.clone()]);
        }
    }
}

/// What each shelf adds to its input, once the high-pass is written as input − √2 band-pass − low-pass. The low shelf
/// weights its low-pass and its band-pass. The high shelf weights its low-pass less its input, and its band-pass.
#[inline(always)]
fn output_weights<S: Simd>(simd: S, [low, high]: &[Lanes; 2], first_lane: usize) -> [f32x8<S>; 4] {
    let low = f32x8::from_slice(simd, &low[first_lane..][..HALF]);
    let high = f32x8::from_slice(simd, &high[first_lane..][..HALF]);
    [low - 1.0, (low.sqrt() - 1.0) * SQRT_2, -high + 1.0, (high.sqrt() - high) * SQRT_2]
}

/// [`Butterworth::step`] in every lane.
#[inline(always)]
fn step<S: Simd>(
    section: Butterworth,
    integrators: &mut [f32x8<S>],
    input: f32x8<S>,
) -> Outputs<f32x8<S>> {
    let [a1, a2, a3] = section.coefficients;
    let error = input - integrators[1];
    let band_pass = error.mul_add(a2, integrators[0] * a1);
    let low_pass = error.mul_add(a3, integrators[0].mul_add(a2, integrators[1]));
    integrators[0] = band_pass.mul_sub(2.0, integrators[0]);
    integrators[1] = low_pass.mul_sub(2.0, integrators[1]);
    Outputs { low_pass, band_pass }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;
    use crate::dsp::noise::test_noise;
    use crate::dsp::simd;

    /// One shelf, from rest, with a gain below its corner and a gain above it.
    fn plain_shelf(section: Butterworth, below: f32, above: f32, signal: MonoBlock) -> MonoBlock {
        let mut integrators = [0.0; 2];
        MonoBlock(signal.map(|input| {
            let Outputs { low_pass, band_pass } = section.step(&mut integrators, input);
            let high_pass = input - SQRT_2 * band_pass - low_pass;
            below * low_pass + (2.0 * below * above).sqrt() * band_pass + above * high_pass
        }))
    }

    #[test]
    fn every_level_matches_the_plain_shelves() {
        let mut noise = test_noise(7);
        let inputs: [MonoBlock; LANES] = from_fn(|_| MonoBlock(from_fn(|_| noise())));
        let gains: [Lanes; 2] = from_fn(|_| from_fn(|_| 1.1 + noise()));
        let sections = [400.0, 4000.0].map(|hertz| Butterworth::new(hertz, 48_000));
        for (name, level) in simd::levels() {
            let mut signals = inputs;
            let mut state = ShelfState::default();
            fearless_simd::dispatch!(level, simd => {
                filter(simd, &sections, &mut signals, LaneSet::ALL, Ramp::constant(&gains), &mut state)
            });
            for (lane, got) in signals.iter().enumerate() {
                let shelved = plain_shelf(sections[0], gains[0][lane], 1.0, inputs[lane]);
                let want = plain_shelf(sections[1], 1.0, gains[1][lane], shelved);
                assert!(
                    got.iter().zip(*want).all(|(a, b)| (a - b).abs() < 1e-4),
                    "{name}, lane {lane}"
                );
            }
        }
    }
}
