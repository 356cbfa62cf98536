//! Removes the phase that all of an HRTF's responses share and that their magnitudes do not account for.
//!
//! Filling gaps, interpolating and the `fitted` renderer all take a response to be a delay and a minimum-phase filter.
//! A head is nearly that. A loudspeaker's crossover, or the filter that made a directional transfer function (DTF), is
//! not: it may turn the bass over and leave the treble upright. A delay that is then sought in the bass comes out half
//! a period early or late. Both ears and all directions are corrected alike, so no cue changes.

use std::f32::consts::TAU;

use realfft::num_complex::Complex32;

use super::prepared::PreparedHrtf;
use super::spectrum::{
    MinimumPhase, delay, delay_phasors, low_frequency_lag, magnitude, raised_cosine,
};
use crate::maths::{HEAD_RADIUS, SPEED_OF_SOUND};

/// The correction follows the responses up to the first of these, in hertz, and is constant from the second.
const HANDOVER_HERTZ: [f32; 2] = [2_500.0, 4_500.0];

/// The correction is smoothed this far either way, in hertz, so that it does not make the responses longer.
const SMOOTHING_HERTZ: f32 = 300.0;

/// More directions than this add nothing to the estimate.
const MOST_DIRECTIONS: usize = 128;

/// Leaves the time of the treble's arrival as it is.
pub(super) fn remove_shared(hrtf: &mut PreparedHrtf) {
    let step = hrtf.step_hertz;
    let last = ((HANDOVER_HERTZ[1] / step) as usize).min(hrtf.bins * 4 / 5);
    let first = (last as f32 * HANDOVER_HERTZ[0] / HANDOVER_HERTZ[1]) as usize;
    let mut shared = shared_excess(hrtf, last);
    let turn: Complex32 = shared[first..].windows(2).map(|pair| pair[1] * pair[0].conj()).sum();
    delay(&mut shared, step, turn.arg() / (TAU * step));

    let treble = unit(shared[first..].iter().sum());
    let reach = SMOOTHING_HERTZ / step;
    let correction = |bin: usize| {
        if bin >= last {
            return treble.conj();
        }
        let followed = raised_cosine((last - bin) as f32 / (last - first) as f32);
        let difference = (smoothed(&shared, bin, reach) / treble).arg();
        (treble * Complex32::cis(followed * difference)).conj()
    };
    hrtf.filter(&(0..hrtf.bins).map(correction).collect::<Vec<_>>());
}

/// The first `bins` of the mean of the nearer ear's responses, each without its minimum phase and its own delay.
fn shared_excess(hrtf: &PreparedHrtf, bins: usize) -> Vec<Complex32> {
    let step = hrtf.step_hertz;
    let mut minimum_phase = MinimumPhase::new(hrtf.bins);
    let excess = |index: usize| {
        let rightwards = hrtf.directions[index].x;
        let nearer = hrtf.spectrum(index, usize::from(rightwards > 0.0));
        let minimum = minimum_phase.of(nearer.iter().copied().map(magnitude));
        let to_centre = delay_phasors(step, rightwards.abs() * HEAD_RADIUS / SPEED_OF_SOUND);
        let parts = nearer.iter().zip(minimum).zip(to_centre).take(bins);
        parts.map(|((bin, minimum), phasor)| bin * unit(minimum).conj() * phasor).collect()
    };
    let stride = hrtf.measured.div_ceil(MOST_DIRECTIONS);
    let mut excesses: Vec<Vec<Complex32>> =
        (0..hrtf.measured).step_by(stride).map(excess).collect();
    let sum = |excesses: &[Vec<Complex32>]| -> Vec<Complex32> {
        (0..bins).map(|bin| excesses.iter().map(|excess| excess[bin]).sum()).collect()
    };
    // A sphere's delays line the responses up in the bass. Their lags behind that sum line them up higher too.
    let rough = sum(&excesses);
    for excess in &mut excesses {
        let lag = low_frequency_lag(excess, &rough, step);
        delay(excess, step, -lag);
    }
    sum(&excesses)
}

/// A triangular sum of the bins within `reach` of one. Below 0 Hz, a real signal's spectrum is its own conjugate.
fn smoothed(spectrum: &[Complex32], bin: usize, reach: f32) -> Complex32 {
    let term = |offset: isize| {
        let index = bin as isize + offset;
        let value = spectrum.get(index.unsigned_abs()).copied().unwrap_or_default();
        let weight = 1.0 - offset.abs() as f32 / reach;
        weight * if index < 0 { value.conj() } else { value }
    };
    (-(reach as isize)..=reach as isize).map(term).sum()
}

fn unit(value: Complex32) -> Complex32 {
    Complex32::cis(value.arg())
}
