//! The low-pass filters and the loudness meter that a blind test's sounds are made with.

use std::f64::consts::{PI, TAU};

pub const SAMPLE_RATE: u32 = 48_000;

/// A second-order filter: (b0 + b1 z⁻¹ + b2 z⁻²) / (1 + a1 z⁻¹ + a2 z⁻²).
struct Biquad {
    b: [f64; 3],
    a: [f64; 2],
}

/// The two stages of the K-weighting of ITU-R BS.1770, at 48 kHz.
const HEAD_SHELF: Biquad =
    Biquad { b: [1.535_124_86, -2.691_696_19, 1.198_392_81], a: [-1.690_659_29, 0.732_480_77] };
const HIGH_PASS: Biquad = Biquad { b: [1.0, -2.0, 1.0], a: [-1.990_047_45, 0.990_072_25] };

/// Cancels the K-weighting's gain at 997 Hz.
const LUFS_OFFSET_DB: f64 = -0.691;

impl Biquad {
    /// The low-pass of Bristow-Johnson's Audio EQ Cookbook. `damping` is 1 / 2Q.
    fn low_pass(cutoff_hz: f32, damping: f64) -> Self {
        let (sine, cosine) = (TAU * f64::from(cutoff_hz) / f64::from(SAMPLE_RATE)).sin_cos();
        let alpha = sine * damping;
        let a0 = 1.0 + alpha;
        let gain = (1.0 - cosine) / 2.0 / a0;
        Self { b: [gain, 2.0 * gain, gain], a: [-2.0 * cosine / a0, (1.0 - alpha) / a0] }
    }

    /// In transposed direct form II.
    fn filter(&self, samples: &mut [f32]) {
        let [b0, b1, b2] = self.b;
        let [a1, a2] = self.a;
        let mut delayed_once = 0.0;
        let mut delayed_twice = 0.0;
        for sample in samples {
            let input = f64::from(*sample);
            let output = b0 * input + delayed_once;
            delayed_once = b1 * input - a1 * output + delayed_twice;
            delayed_twice = b2 * input - a2 * output;
            *sample = output as f32;
        }
    }
}

/// An eighth-order Butterworth filter for a loop: it runs round twice, so that the end still meets the start.
pub fn low_passed(samples: &[f32], cutoff_hz: f32) -> Vec<f32> {
    let mut twice = samples.repeat(2);
    // Its pairs of poles lie at odd multiples of π/16 from the real axis.
    for multiple in [1.0, 3.0, 5.0, 7.0] {
        let damping = (multiple * PI / 16.0).cos();
        Biquad::low_pass(cutoff_hz, damping).filter(&mut twice);
    }
    twice.split_off(samples.len())
}

/// The filter of an anchor of ITU-R BS.1534-3, for a loop. It is a Chebyshev filter of the first kind.
///
/// The standard allows ±0.1 dB up to 3.5 kHz, and asks for 25 dB less at 4 kHz and 50 dB less at 4.5 kHz. The anchor
/// at 7 kHz has the same shape an octave higher.
pub fn anchor_filtered(samples: &[f32], cutoff_hz: f32) -> Vec<f32> {
    const ORDER: u32 = 12;
    const RIPPLE_DB: f64 = 0.05;
    let epsilon = (10f64.powf(RIPPLE_DB / 10.0) - 1.0).sqrt();
    let spread = epsilon.recip().asinh() / f64::from(ORDER);
    let radians_per_hertz = PI / f64::from(SAMPLE_RATE);
    let warped_cutoff = (radians_per_hertz * f64::from(cutoff_hz)).tan();

    let mut twice = samples.repeat(2);
    for multiple in (1..ORDER).step_by(2) {
        // The analogue poles lie on an ellipse, in units of the cutoff.
        let (sine, cosine) = (f64::from(multiple) * PI / f64::from(2 * ORDER)).sin_cos();
        let decay = spread.sinh() * sine;
        let radius = decay.hypot(spread.cosh() * cosine);
        let pole_hz = (radius * warped_cutoff).atan() / radians_per_hertz;
        Biquad::low_pass(pole_hz as f32, decay / radius).filter(&mut twice);
    }
    twice.split_off(samples.len())
}

/// Ungated loudness in LUFS, after ITU-R BS.1770.
pub fn loudness(channels: impl IntoIterator<Item = Vec<f32>>) -> f32 {
    let weighted_power = |mut samples: Vec<f32>| {
        HEAD_SHELF.filter(&mut samples);
        HIGH_PASS.filter(&mut samples);
        samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / samples.len() as f64
    };
    let power: f64 = channels.into_iter().map(weighted_power).sum();
    (10.0 * power.log10() + LUFS_OFFSET_DB) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tone(hertz: f64) -> Vec<f32> {
        (0..SAMPLE_RATE)
            .map(|frame| (TAU * hertz * f64::from(frame) / f64::from(SAMPLE_RATE)).sin() as f32)
            .collect()
    }

    #[test]
    fn a_full_scale_997_hertz_tone_reads_as_the_standard_says() {
        assert!((loudness([tone(997.0)]) + 3.01).abs() < 0.02);
    }

    #[test]
    fn both_anchors_meet_the_limits_of_bs_1534() {
        for cutoff_hz in [3500.0, 7000.0] {
            let gain_db = |hertz: f64| {
                // A tenth of a second, which holds whole cycles.
                let tone = &tone(hertz)[..4800];
                let energy = |samples: &[f32]| samples.iter().map(|it| it * it).sum::<f32>();
                10.0 * (energy(&anchor_filtered(tone, cutoff_hz as f32)) / energy(tone)).log10()
            };
            let step_hz = cutoff_hz / 70.0;
            let gains_db = |steps: std::ops::RangeInclusive<u32>, stride| {
                steps
                    .step_by(stride)
                    .map(|step| gain_db(f64::from(step) * step_hz))
                    .collect::<Vec<_>>()
            };
            let ripple_db = gains_db(1..=70, 1).into_iter().map(f32::abs).fold(0.0, f32::max);
            let near_db = gains_db(80..=89, 3).into_iter().fold(f32::MIN, f32::max);
            let far_db = gains_db(90..=230, 10).into_iter().fold(f32::MIN, f32::max);
            println!(
                "{cutoff_hz} Hz: ripple {ripple_db:.3} dB, then {near_db:.1} dB and {far_db:.1} dB"
            );
            assert!(ripple_db <= 0.1 && near_db <= -25.0 && far_db <= -50.0);
        }
    }

    #[test]
    fn the_low_pass_is_3_decibels_down_at_its_cutoff_and_48_an_octave_above() {
        for (hertz, expected) in [(500.0, 0.0), (1000.0, -3.0), (2000.0, -48.2)] {
            let gain = loudness([low_passed(&tone(hertz), 1000.0)]) - loudness([tone(hertz)]);
            assert!((gain - expected).abs() < 0.4, "{hertz} Hz: {gain} dB");
        }
    }
}
