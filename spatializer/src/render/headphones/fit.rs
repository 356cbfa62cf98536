//! Filters that, mixed by a renderer's gains, come as close as they can to one ear's responses.
//!
//! Above a cut-off only the magnitudes are matched: Schörkhuber, Zaunschirm and Höldrich, "Binaural
//! rendering of Ambisonic signals via magnitude least squares" (2018).

use nalgebra::DMatrix;
use realfft::num_complex::Complex32;

use crate::{
    dsp::{LANES, Lanes, simd::vectorized},
    hrtf::{
        PreparedHrtf,
        spectrum::{delay_phasors, smooth_step},
    },
};

/// Where magnitudes take over from complex values, in hertz.
pub(super) const MAGNITUDE_HERTZ: f32 = 2000.0;

/// Keeps filters bounded where the directions do not pin them down.
const REGULARIZATION: f64 = 1e-5;

/// Refinements of the phase at each frequency.
const PASSES: usize = 2;

/// The frequencies, in hertz, between which the fit lets go of phase.
#[derive(Debug, Clone, Copy)]
pub(super) struct Transition(f32, f32);

impl Transition {
    /// Plain least squares.
    pub const NEVER: Self = Self(1e9, 2e9);

    pub fn octave_around(hertz: f32) -> Self {
        Self(hertz / std::f32::consts::SQRT_2, hertz * std::f32::consts::SQRT_2)
    }

    pub fn above(hertz: f32) -> Self {
        Self(hertz, 1.2 * hertz)
    }

    fn share(self, hertz: f32) -> f32 {
        smooth_step((hertz / self.0).log2() / (self.1 / self.0).log2())
    }
}

/// A weighted least-squares problem, in coordinates that make it a plain projection.
pub(super) struct Fit {
    /// `[group of directions][channel]`.
    orthonormal: Vec<Lanes>,
    /// From those coordinates back to the renderer's channels.
    to_channels: DMatrix<f32>,
    scales: Vec<f32>,
}

impl Fit {
    /// `gains` has a row for each of the head's directions, and `weights` says how much each counts.
    pub fn new(gains: &DMatrix<f32>, weights: &[f32]) -> Self {
        let (directions, channels) = gains.shape();
        let scales: Vec<f32> = weights.iter().map(|weight| weight.sqrt()).collect();
        let weighted = DMatrix::from_fn(directions, channels, |row, column| {
            gains[(row, column)] * scales[row]
        });
        let gram = (weighted.transpose() * &weighted).cast::<f64>();
        let floor = REGULARIZATION * gram.trace() / channels as f64;
        let eigen = gram.symmetric_eigen();
        let whitening = DMatrix::from_diagonal(
            &eigen.eigenvalues.map(|value| (value.max(0.0) + floor).sqrt().recip()),
        );
        let to_channels = (eigen.eigenvectors * whitening).cast::<f32>();
        let mut orthonormal = vec![[0.0; LANES]; directions.div_ceil(LANES) * channels];
        for (channel, column) in (weighted * &to_channels).as_slice().chunks(directions).enumerate()
        {
            for (group, values) in column.chunks(LANES).enumerate() {
                orthonormal[group * channels + channel][..values.len()].copy_from_slice(values);
            }
        }
        Self { orthonormal, to_channels, scales }
    }

    /// Filters as `[channel][bin]`. `delay` gives the seconds by which the renderer itself delays
    /// each direction, which the filters then leave out.
    pub fn solve(
        &self,
        hrtf: &PreparedHrtf,
        ear: usize,
        delay: impl Fn(usize) -> f32,
        transition: Transition,
    ) -> Vec<Vec<Complex32>> {
        let (channels, groups) = (self.to_channels.nrows(), self.scales.len().div_ceil(LANES));
        // Without what they all share, the responses have no group delay for the phase to keep up with.
        let flatten: Vec<Complex32> = hrtf.common.iter().map(|bin| bin.inv()).collect();
        let mut targets = vec![[[0.0; LANES]; 2]; hrtf.bins * groups];
        for (direction, scale) in self.scales.iter().enumerate() {
            let advance = delay_phasors(hrtf.step_hertz, -delay(direction));
            for (bin, ((value, flatten), advance)) in
                hrtf.spectrum(direction, ear).iter().zip(&flatten).zip(advance).enumerate()
            {
                let (value, target) = (
                    value * flatten * advance * scale,
                    &mut targets[bin * groups + direction / LANES],
                );
                (target[0][direction % LANES], target[1][direction % LANES]) = (value.re, value.im);
            }
        }

        let mut filters = vec![Vec::with_capacity(hrtf.bins); channels];
        let mut solution = vec![Complex32::ZERO; channels];
        let mut sums = vec![[[0.0; LANES]; 2]; channels];
        for (bin, targets) in targets.chunks(groups).enumerate() {
            let share = transition.share(bin as f32 * hrtf.step_hertz);
            for _ in 0..if share > 0.0 { PASSES } else { 1 } {
                vectorized!(self.project(targets, share, &solution, &mut sums));
                for (value, [real, imaginary]) in solution.iter_mut().zip(&sums) {
                    *value = Complex32::new(real.iter().sum(), imaginary.iter().sum());
                }
            }
            for (filter, row) in filters.iter_mut().zip(self.to_channels.row_iter()) {
                filter.push(
                    row.iter()
                        .zip(&solution)
                        .map(|(weight, value)| value * weight)
                        .sum::<Complex32>()
                        * hrtf.common[bin],
                );
            }
        }
        filters
    }

    /// Projects the targets, after moving `share` of the way to the phases that `previous` gives.
    #[inline(always)]
    fn project(
        &self,
        targets: &[[Lanes; 2]],
        share: f32,
        previous: &[Complex32],
        sums: &mut [[Lanes; 2]],
    ) {
        sums.fill([[0.0; LANES]; 2]);
        for (basis, &[mut real, mut imaginary]) in
            self.orthonormal.chunks_exact(previous.len()).zip(targets)
        {
            if share > 0.0 {
                let (mut fit_real, mut fit_imaginary) = ([0.0; LANES], [0.0; LANES]);
                for (basis, value) in basis.iter().zip(previous) {
                    add_product(&mut fit_real, basis, &[value.re; LANES]);
                    add_product(&mut fit_imaginary, basis, &[value.im; LANES]);
                }
                for lane in 0..LANES {
                    let wanted = real[lane] * real[lane] + imaginary[lane] * imaginary[lane];
                    let found =
                        fit_real[lane] * fit_real[lane] + fit_imaginary[lane] * fit_imaginary[lane];
                    let scale = share * (wanted / (found + 1e-20)).sqrt();
                    real[lane] = (1.0 - share) * real[lane] + scale * fit_real[lane];
                    imaginary[lane] = (1.0 - share) * imaginary[lane] + scale * fit_imaginary[lane];
                }
            }
            for (basis, sum) in basis.iter().zip(sums.iter_mut()) {
                add_product(&mut sum[0], basis, &real);
                add_product(&mut sum[1], basis, &imaginary);
            }
        }
    }
}

#[inline(always)]
fn add_product(sum: &mut Lanes, a: &Lanes, b: &Lanes) {
    let mut result = *sum;
    for lane in 0..LANES {
        result[lane] += a[lane] * b[lane];
    }
    *sum = result;
}
