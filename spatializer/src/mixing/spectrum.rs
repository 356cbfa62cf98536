//! The frequencies in a sound or a bus.

use std::f32::consts::TAU;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use realfft::{RealFftPlanner, RealToComplex};

/// The frames that a spectrum is taken of.
pub(crate) const SPECTRUM_FRAMES: usize = 2048;

/// A Hann window spreads a sine's power over this many bins.
const NOISE_BANDWIDTH_BINS: f32 = 1.5;

static FFT: LazyLock<Arc<dyn RealToComplex<f32>>> =
    LazyLock::new(|| RealFftPlanner::new().plan_fft_forward(SPECTRUM_FRAMES));

/// The spectrum of the last 2,048 frames, mixed to mono, through a Hann window. The default has no bins.
#[doc(alias = "FFT", alias = "AudioEffectSpectrumAnalyzer", alias = "visualizer")]
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Spectrum {
    amplitudes: Vec<f32>,
    hertz_per_bin: f32,
}

impl Spectrum {
    pub(crate) fn new(samples: &[f32; SPECTRUM_FRAMES], sample_rate: u32) -> Self {
        let length = SPECTRUM_FRAMES as f32;
        let hann = |frame: usize| 0.5 - 0.5 * (TAU * frame as f32 / length).cos();
        let mut windowed: Vec<f32> =
            samples.iter().enumerate().map(|(frame, sample)| sample * hann(frame)).collect();
        let mut bins = FFT.make_output_vec();
        // The lengths are the plan's own, so it cannot fail.
        _ = FFT.process(&mut windowed, &mut bins);
        // The window halves a sine, and so does its image at the negative frequency.
        let amplitudes = bins.iter().map(|bin| 4.0 * bin.norm() / length).collect();
        Self { amplitudes, hertz_per_bin: sample_rate as f32 / length }
    }

    /// 1,025 bins from 0 Hz to half the sample rate. A full-scale sine reads from 0.85 to 1.
    pub fn amplitudes(&self) -> &[f32] {
        &self.amplitudes
    }

    /// The step from one bin to the next.
    pub fn hertz_per_bin(&self) -> f32 {
        self.hertz_per_bin
    }

    /// The root-mean-square amplitude between two frequencies. A bin at an edge counts in part.
    #[doc(alias = "get_magnitude_for_frequency_range")]
    pub fn band(&self, hertz: Range<f32>) -> f32 {
        let [low, high] = [hertz.start, hertz.end].map(|edge| edge / self.hertz_per_bin);
        let powers = self.amplitudes.iter().enumerate().map(|(bin, amplitude)| {
            let share = high.min(bin as f32 + 0.5) - low.max(bin as f32 - 0.5);
            share.max(0.0) * amplitude * amplitude / 2.0
        });
        (powers.fold(0.0, |sum, power| sum + power) / NOISE_BANDWIDTH_BINS).sqrt()
    }

    /// The frequency of the highest peak, found between the bins. `None` in silence.
    pub fn loudest_hertz(&self) -> Option<f32> {
        let (bin, &peak) = self.amplitudes.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        let offset = match self.amplitudes.get(bin.wrapping_sub(1)..bin + 2) {
            // Exact for one sine under a Hann window.
            Some(&[below, _, above]) => 2.0 * (above - below) / (below + 2.0 * peak + above),
            _ => 0.0,
        };
        (peak > 0.0).then_some((bin as f32 + offset) * self.hertz_per_bin)
    }
}
