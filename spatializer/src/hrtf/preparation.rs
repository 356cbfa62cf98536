//! The steps that turn an HRTF's impulse responses into spectra that filters can be designed from.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DMatrixView};
use realfft::num_complex::{Complex32, Complex64};

use super::dataset::Hrtf;
use super::measurements::Measurements;
use super::prepared::{FADED_SHARE, PreparedHrtf};
use super::spectrum::{delay_phasors, from_parts};
use super::{equalize, excess_phase, fill};
use crate::maths::{Triangulation, lead_frames};

/// Nothing is kept above this. At a faster output, an HRTF measured at 48 kHz passes whole.
const HIGHEST_HERTZ: f32 = 27_000.0;

/// The least and the most that a filter lasts after time zero.
const SHORTEST_SECONDS: f32 = 0.0043;
const LONGEST_SECONDS: f32 = 0.0096;

/// Filters are a whole number of these long.
const TAP_MULTIPLE: usize = 128;

impl PreparedHrtf {
    /// With `equalize`, the colour that all directions share is removed and the bass is restored.
    pub fn new(hrtf: &Hrtf, sample_rate: u32, equalize: bool) -> Self {
        let measurements = hrtf.measurements();
        let taps = filter_taps(measurements, sample_rate, equalize);
        let mut prepared = Self::resampled(measurements, sample_rate, taps);
        let measured = prepared.measured;
        let all = prepared.directions.len();
        equalize::normalize(&mut prepared, measured);
        equalize::align(&mut prepared);
        excess_phase::remove_shared(&mut prepared);
        fill::fill(&mut prepared);
        if equalize {
            equalize::equalize(&mut prepared);
            // Restoring the bass leaves a shared phase of its own.
            excess_phase::remove_shared(&mut prepared);
        }
        equalize::normalize(&mut prepared, all);
        prepared.common = equalize::common_response(&prepared, all);
        prepared
    }

    /// Has all its directions, but spectra only for the measured ones.
    fn resampled(measurements: &Measurements, sample_rate: u32, taps: usize) -> Self {
        let rate = sample_rate as f32;
        // Designing on twice as many frequencies as the taps can hold keeps filters smooth between them.
        let step_hertz = rate / (2 * taps) as f32;
        // A spectrum mirrors smoothly at the file's own limit, so the fade can lie beyond that.
        let file_limit_hertz = 0.5 * measurements.sample_rate / (1.0 - FADED_SHARE);
        let top_hertz = HIGHEST_HERTZ.min(0.5 * rate).min(file_limit_hertz);
        let bins = (top_hertz / step_hertz + 1.001) as usize;

        let mut directions = measurements.directions.clone();
        directions.extend(fill::holes(&measurements.directions));
        let triangulation = Triangulation::new(&directions)
            .expect("filled directions are distinct and surround the head");
        Self {
            sample_rate,
            taps,
            step_hertz,
            bins,
            directions,
            measured: measurements.directions.len(),
            areas: triangulation.areas().iter().map(|area| area.max(1e-9)).collect(),
            triangulation,
            common: Vec::new(),
            spectra: transform(measurements, step_hertz, bins),
        }
    }
}

/// How long filters must be. Equalization takes out the long ringing of the ear canal and the measuring loudspeaker.
fn filter_taps(measurements: &Measurements, sample_rate: u32, equalize: bool) -> usize {
    let stored_seconds =
        measurements.taps as f32 / measurements.sample_rate + measurements.starts[0];
    let seconds = if equalize {
        SHORTEST_SECONDS
    } else {
        stored_seconds.clamp(SHORTEST_SECONDS, LONGEST_SECONDS)
    };
    let frames = lead_frames(sample_rate) + (seconds * sample_rate as f32) as usize;
    frames.next_multiple_of(TAP_MULTIPLE)
}

/// A DFT straight onto the output's frequencies, which resamples without any error of its own.
fn transform(measurements: &Measurements, step_hertz: f32, bins: usize) -> Vec<Complex32> {
    let taps = measurements.taps;
    let responses = measurements.starts.len();
    let mut basis = DMatrix::zeros(2 * bins, taps);
    for (tap, mut column) in basis.column_iter_mut().enumerate() {
        let radians_per_bin =
            -TAU * f64::from(step_hertz) * tap as f64 / f64::from(measurements.sample_rate);
        let turn = Complex64::cis(radians_per_bin);
        let mut phasor = Complex64::ONE;
        for bin in 0..bins {
            column[2 * bin] = phasor.re as f32;
            column[2 * bin + 1] = phasor.im as f32;
            phasor *= turn;
        }
    }
    let product = basis * DMatrixView::from_slice(&measurements.samples, taps, responses);
    let mut spectra = Vec::with_capacity(responses * bins);
    for (parts, &start) in product.as_slice().chunks(2 * bins).zip(&measurements.starts) {
        let delay = delay_phasors(step_hertz, start);
        spectra.extend(from_parts(parts).zip(delay).map(|(value, phasor)| value * phasor));
    }
    spectra
}
