//! Turns samples into the coefficients of a cubic B-spline at twice their rate, which is how all sound is stored.
//!
//! Paying for a long filter once leaves four coefficients to read for each output sample, at any delay or pitch. The
//! spline passes exactly through the original samples, so a sound at its own rate is unchanged. The prefilter that
//! makes it do so is that of Unser, "Splines: a perfect fit for signal and image processing" (1999).

use std::sync::LazyLock;

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::simd;
use super::windowed_sinc::windowed_sinc;

/// A coefficient depends on this many frames either side of it.
pub(crate) const REACH: usize = 28;

/// The interpolating sinc's length to each side, in frames, and its window's β.
const SINC_REACH: usize = 20;
const KAISER_BETA: f64 = 8.0;

/// Doubles the rate of a signal, with one filter for the even outputs and one for the odd.
pub(crate) struct Upsampler([[f32; 2 * REACH + 1]; 2]);

/// Gives spline coefficients, at half their value, which spares the resampler a multiplication.
pub(crate) static TO_COEFFICIENTS: LazyLock<Upsampler> = LazyLock::new(|| {
    Upsampler::new(|n| (-15..=15).map(|k| halved_prefilter(k) * half_band(n - k)).sum())
});

/// Half of √3 (√3 − 2)^|n|, which is the inverse of the spline's own smoothing, [1 4 1] / 6.
fn halved_prefilter(n: i32) -> f64 {
    let root = 3f64.sqrt();
    0.5 * root * (root - 2.0).powi(n.abs())
}

/// Gives plain samples at twice the rate.
pub(crate) static TO_SAMPLES: LazyLock<Upsampler> = LazyLock::new(|| Upsampler::new(half_band));

/// Tap `n`, at the doubled rate, of a low-pass at the original Nyquist frequency.
fn half_band(n: i32) -> f64 {
    windowed_sinc(f64::from(n) / 2.0, SINC_REACH as f64, KAISER_BETA)
}

impl Upsampler {
    fn new(kernel: impl Fn(i32) -> f64) -> Self {
        Self([0, 1].map(|phase| {
            std::array::from_fn(|tap| kernel(2 * (REACH as i32 - tap as i32) + phase) as f32)
        }))
    }

    /// Writes two values for each frame of `input` but the [`REACH`] at either end.
    pub fn double(&self, input: &[f32], out: &mut [f32]) {
        const RUN: usize = 32;
        dispatch!(simd::level(), simd => {
        for (run, out) in out.chunks_mut(2 * RUN).enumerate() {
                       let mut padded = [0.0; RUN + 2 * REACH];
                       let input =
                           input[run * RUN..].first_chunk::<{ RUN + 2 * REACH }>().unwrap_or_else(|| {
                               padded[..input.len() - run * RUN].copy_from_slice(&input[run * RUN..]);
                               &padded
                           });
                       let mut sums = [[f32x16::splat(simd, 0.0); 2]; RUN / 16];
                       for tap in 0..=2 * REACH {
                           for (part, [even, odd]) in sums.iter_mut().enumerate() {
                               let samples = f32x16::from_slice(simd, &input[tap + 16 * part..][..16]);
                               *even = samples.mul_add(self.0[0][tap], *even);
                               *odd = samples.mul_add(self.0[1][tap], *odd);
                           }
                       }
                       let mut pairs = [0.0; 2 * RUN];
                       for ([even, odd], pairs) in sums.into_iter().zip(pairs.chunks_exact_mut(32)) {
                           let (first, second) = even.interleave(odd);
                           first.store_slice(&mut pairs[..16]);
                           second.store_slice(&mut pairs[16..]);
                       }
                       out.copy_from_slice(&pairs[..out.len()]);
                   }
               });
    }

    /// Doubles a whole signal, with [`REACH`] frames of the filter's ringing before and after it.
    pub fn double_whole(&self, samples: impl Iterator<Item = f32>) -> Vec<f32> {
        let silence = || std::iter::repeat_n(0.0, 2 * REACH);
        let padded: Vec<f32> = silence().chain(samples).chain(silence()).collect();
        let mut out = vec![0.0; 2 * (padded.len() - 2 * REACH)];
        self.double(&padded, &mut out);
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::noise::test_noise;

    #[test]
    fn doubling_matches_direct_convolution() {
        let samples: Vec<f32> = std::iter::repeat_with(test_noise(5)).take(101).collect();
        let doubled = TO_SAMPLES.double_whole(samples.iter().copied());
        assert_eq!(doubled.len(), 2 * (samples.len() + 2 * REACH));
        for (index, &got) in doubled.iter().enumerate() {
            let term = |(frame, &sample): (usize, &f32)| {
                f64::from(sample) * half_band(index as i32 - 2 * (frame + REACH) as i32)
            };
            let want: f64 = samples.iter().enumerate().map(term).sum();
            assert!((f64::from(got) - want).abs() < 1e-5, "{index}: {got} for {want}");
        }
    }
}
