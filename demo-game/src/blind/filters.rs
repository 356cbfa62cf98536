//! The low-pass filters of the stimuli, and their loudness.

use std::f64::consts::{PI, TAU};

pub const SAMPLE_RATE: u32 = 48_000;

/// `b` are the zeros' coefficients and `a` the poles', without the leading 1.
fn biquad(samples: &mut [f32], b: [f64; 3], a: [f64; 2]) {
    let mut state = [0.0; 2];
    for sample in samples {
        let input = f64::from(*sample);
        let output = b[0] * input + state[0];
        state = [b[1] * input - a[0] * output + state[1], b[2] * input - a[1] * output];
        *sample = output as f32;
    }
}

/// An eighth-order Butterworth filter for a loop: it runs round twice, so that the end still meets the start.
pub fn low_passed(samples: &[f32], cutoff_hz: f32) -> Vec<f32> {
    let mut twice = samples.repeat(2);
    let (sine, cosine) = (TAU * f64::from(cutoff_hz) / f64::from(SAMPLE_RATE)).sin_cos();
    for pole in [1.0, 3.0, 5.0, 7.0] {
        let alpha = sine * (pole * PI / 16.0).cos();
        let gain = (1.0 - cosine) / 2.0 / (1.0 + alpha);
        biquad(
            &mut twice,
            [gain, 2.0 * gain, gain],
            [-2.0 * cosine / (1.0 + alpha), (1.0 - alpha) / (1.0 + alpha)],
        );
    }
    twice.split_off(samples.len())
}

/// Ungated loudness in LUFS, with the K-weighting of ITU-R BS.1770.
pub fn loudness(channels: impl IntoIterator<Item = Vec<f32>>) -> f32 {
    let power = |mut samples: Vec<f32>| {
        biquad(
            &mut samples,
            [1.535_124_86, -2.691_696_19, 1.198_392_81],
            [-1.690_659_29, 0.732_480_77],
        );
        biquad(&mut samples, [1.0, -2.0, 1.0], [-1.990_047_45, 0.990_072_25]);
        samples.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>() / samples.len() as f64
    };
    (10.0 * channels.into_iter().map(power).sum::<f64>().log10() - 0.691) as f32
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
    fn the_low_pass_is_3_decibels_down_at_its_cutoff_and_48_an_octave_above() {
        for (hertz, expected) in [(500.0, 0.0), (1000.0, -3.0), (2000.0, -48.2)] {
            let gain = loudness([low_passed(&tone(hertz), 1000.0)]) - loudness([tone(hertz)]);
            assert!((gain - expected).abs() < 0.4, "{hertz} Hz: {gain} dB");
        }
    }
}
