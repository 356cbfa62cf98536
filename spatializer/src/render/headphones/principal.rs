//! The principal components of an HRTF: the few spectra of which one ear's responses are most nearly mixtures.
//!
//! Each response is taken as a delay and a minimum-phase filter, as in Kistler and Wightman, "A model of head-related
//! transfer functions based on principal components analysis and minimum-phase reconstruction" (1992). Here the
//! components are of complex spectra, not of decibels, so that they can be mixed on a bus.

use nalgebra::DMatrix;
use realfft::num_complex::Complex32;

use crate::hrtf::PreparedHrtf;
use crate::hrtf::spectrum::{
    MinimumPhase, WHITENED_HERTZ, from_parts, low_frequency_lag, magnitude, multiply,
};

/// Frequencies above this, in hertz, do not choose the filters.
const HIGHEST_HERTZ: f32 = 18_000.0;

/// Extra vectors and steps that let subspace iteration settle.
const SPARE_VECTORS: usize = 8;
const STEPS: usize = 8;

/// One ear's responses, each as a delay and a mixture of shared filters.
pub(super) struct PrincipalComponents {
    /// `[filter][bin]`.
    pub filters: Vec<Vec<Complex32>>,
    /// A column for each direction.
    pub gains: DMatrix<f32>,
    /// For each direction, in seconds.
    pub delays: Vec<f32>,
    /// For each direction, its mixture in the band where delays are found, without its delay.
    pub low_bands: Vec<Vec<Complex32>>,
}

impl PrincipalComponents {
    pub fn new(count: usize, hrtf: &PreparedHrtf, ear: usize) -> Self {
        let responses = minimum_phase_responses(hrtf, ear);
        let (weighted, scales) = weigh(&responses, hrtf);
        let mut gains = leading_vectors(&weighted, count).transpose() * &weighted;
        // Regression finds the singular vectors again with their weights undone, and continues
        // them above the highest frequency.
        let powers: Vec<f32> = gains.row_iter().map(|row| row.norm_squared()).collect();
        let regression = DMatrix::from_fn(hrtf.directions.len(), count, |direction, filter| {
            gains[(filter, direction)] * scales[direction] / (powers[filter] + 1e-7 * powers[0])
        });
        let filters = responses * regression;
        gains.column_iter_mut().zip(&scales).for_each(|(mut column, scale)| column /= *scale);

        let to_spectrum = |parts: &[f32]| {
            let mut spectrum: Vec<_> = from_parts(parts).collect();
            multiply(&mut spectrum, hrtf.common.iter().copied());
            spectrum
        };
        // A delay found against the mixture, not the exact filter, also cancels the mixture's error in the
        // interaural time difference.
        let low_rows = 2 * hrtf.bins.min((WHITENED_HERTZ[1] / hrtf.step_hertz).ceil() as usize);
        let mixtures = filters.rows(0, low_rows) * &gains;
        let low_bands: Vec<_> = mixtures.as_slice().chunks(low_rows).map(to_spectrum).collect();
        let lag = |direction: usize| {
            low_frequency_lag(hrtf.spectrum(direction, ear), &low_bands[direction], hrtf.step_hertz)
        };
        let delays = (0..low_bands.len()).map(lag).collect();
        Self {
            filters: filters.as_slice().chunks(2 * hrtf.bins).map(to_spectrum).collect(),
            gains,
            delays,
            low_bands,
        }
    }
}

/// A column for each direction: its minimum-phase spectrum, without what all directions share. Real and imaginary
/// parts alternate, so that the gains come out real.
fn minimum_phase_responses(hrtf: &PreparedHrtf, ear: usize) -> DMatrix<f32> {
    let directions = hrtf.directions.len();
    let flatten: Vec<f32> = hrtf.common.iter().map(|&bin| magnitude(bin).recip()).collect();
    let mut minimum_phase = MinimumPhase::new(hrtf.bins);
    let mut parts = Vec::with_capacity(2 * hrtf.bins * directions);
    for direction in 0..directions {
        let bins = hrtf.spectrum(direction, ear).iter().zip(&flatten);
        let spectrum = minimum_phase.of(bins.map(|(&bin, flatten)| magnitude(bin) * flatten));
        parts.extend(spectrum.iter().flat_map(|bin| [bin.re, bin.im]));
    }
    DMatrix::from_vec(2 * hrtf.bins, directions, parts)
}

/// The audible rows, weighted so that every auditory band counts alike, and so does every direction, however quiet.
/// It also gives what each direction's column was scaled by.
fn weigh(responses: &DMatrix<f32>, hrtf: &PreparedHrtf) -> (DMatrix<f32>, Vec<f32>) {
    let rows = 2 * hrtf.bins.min((HIGHEST_HERTZ / hrtf.step_hertz) as usize + 1);
    let band_weight = |row: usize| {
        // An auditory filter is 24.7 (1 + 0.00437 f) hertz wide at f hertz: Glasberg and Moore, "Derivation of auditory
        // filter shapes from notched-noise data" (1990).
        let relative_width = 1.0 + 0.00437 * (row / 2) as f32 * hrtf.step_hertz;
        relative_width.sqrt().recip()
    };
    let band_weights: Vec<f32> = (0..rows).map(band_weight).collect();
    let mut weighted = responses.rows(0, rows).into_owned();
    let mut scales = Vec::with_capacity(hrtf.directions.len());
    for (column, area) in weighted.as_mut_slice().chunks_mut(rows).zip(&hrtf.areas) {
        column.iter_mut().zip(&band_weights).for_each(|(value, weight)| *value *= weight);
        let power: f32 = column.iter().map(|value| value * value).sum();
        let scale = (area / power).sqrt();
        column.iter_mut().for_each(|value| *value *= scale);
        scales.push(scale);
    }
    (weighted, scales)
}

/// The first `count` left singular vectors, by subspace iteration: Golub and Van Loan, "Matrix Computations".
fn leading_vectors(matrix: &DMatrix<f32>, count: usize) -> DMatrix<f32> {
    let gram = (matrix * matrix.transpose()).cast::<f64>();
    let width = (count + SPARE_VECTORS).min(gram.nrows());
    let mut basis = DMatrix::from_fn(gram.nrows(), width, |row, column| {
        ((row * row + 1) as f64 * (column as f64 + 0.7)).sin()
    });
    for _ in 0..STEPS {
        basis = (&gram * basis).qr().q();
    }
    let eigen = (basis.transpose() * (&gram * &basis)).symmetric_eigen();
    let mut order: Vec<usize> = (0..width).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    (basis * eigen.eigenvectors.select_columns(&order[..count])).cast()
}
