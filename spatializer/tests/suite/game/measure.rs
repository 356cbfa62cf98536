//! Measures of recorded sound.

use std::f64::consts::TAU;
use std::ops::Range;

use interaural::glam::Vec3;
use realfft::RealFftPlanner;
use realfft::num_complex::{Complex32, Complex64};

use super::rig::RATE;

#[track_caller]
pub fn assert_near(found: f32, expected: f32, within: f32, what: &str) {
    assert!((found - expected).abs() <= within, "{what}: {found}, expected {expected} ± {within}");
}

pub fn peak(samples: &[f32]) -> f32 {
    assert!(samples.iter().all(|sample| sample.is_finite()));
    samples.iter().fold(0.0, |peak, sample| peak.max(sample.abs()))
}

pub fn energy(samples: &[f32]) -> f32 {
    dot(samples, samples)
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>() as f32
}

/// The level of a tone against that of the rig's own.
pub fn tone_db(samples: &[f32]) -> f32 {
    10.0 * (energy(samples) / samples.len() as f32 / 0.125).log10()
}

pub fn largest_difference(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    peak(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>())
}

/// The mean direction of first-order AmbiX, on Bevy's axes. It is shorter than 1 for a spread sound.
pub fn arrival(field: &[Vec<f32>], span: Range<usize>) -> Vec3 {
    let [all, left, up, ahead] =
        [0, 1, 2, 3].map(|channel| dot(&field[0][span.clone()], &field[channel][span.clone()]));
    Vec3::new(-left, up, -ahead) / all
}

/// The transform at one frequency, with the first sample at time 0.
pub fn at_frequency(samples: &[f32], hertz: f32) -> Complex64 {
    let radians = -TAU * f64::from(hertz) / RATE as f64;
    samples
        .iter()
        .zip(0..)
        .map(|(&x, n)| Complex64::from_polar(x.into(), radians * f64::from(n)))
        .sum()
}

fn spectrum(mut samples: Vec<f32>) -> Vec<Complex32> {
    let forward = RealFftPlanner::new().plan_fft_forward(samples.len());
    let mut bins = forward.make_output_vec();
    forward.process(&mut samples, &mut bins).unwrap();
    bins
}

/// The share of energy that lies further than `within` from a tone, under a Hann window.
pub fn stray_db(samples: &[f32], hertz: f64, within: f64) -> f32 {
    let count = samples.len() as f64;
    let hann = |n: u32| (1.0 - (TAU * f64::from(n) / count).cos()) as f32;
    let bins = spectrum(samples.iter().zip(0..).map(|(x, n)| x * hann(n)).collect());
    let is_stray = |bin: u32| (f64::from(bin) * RATE as f64 / count - hertz).abs() > within;
    let stray: f32 =
        bins.iter().zip(0..).filter(|(_, n)| is_stray(*n)).map(|(x, _)| x.norm_sqr()).sum();
    10.0 * (stray / bins.iter().map(Complex32::norm_sqr).sum::<f32>()).log10()
}

/// A tone's frequency, from its upward crossings of zero.
pub fn pitch(samples: &[f32]) -> f32 {
    let crossings: Vec<f64> = (samples.windows(2).zip(0..))
        .filter(|(pair, _)| pair[0] < 0.0 && pair[1] >= 0.0)
        .map(|(pair, n)| f64::from(n) + f64::from(pair[0] / (pair[0] - pair[1])))
        .collect();
    let cycles = crossings.len() - 1;
    (cycles as f64 * RATE as f64 / (crossings[cycles] - crossings[0])) as f32
}

/// The largest third difference. A tone of 200 Hz leaves 1e-5 of it, and a step of 0.001 leaves 0.002.
pub fn roughness(samples: &[f32]) -> f32 {
    peak(&samples.windows(4).map(|x| x[3] - 3.0 * x[2] + 3.0 * x[1] - x[0]).collect::<Vec<_>>())
}

/// As rough as a step 60 dB below the rig's tone.
pub const CLICK: f32 = 1e-3;

/// An octave round this frequency, with no shift in time. The signal should end in silence.
pub fn octave(samples: &[f32], hertz: f64) -> Vec<f32> {
    let mut bins = spectrum(samples.to_vec());
    for (bin, n) in bins.iter_mut().zip(0..) {
        let octaves = (f64::from(n) * RATE as f64 / samples.len() as f64 / hertz).log2().abs();
        let gain = if octaves < 0.7 { (TAU * octaves / 2.8).cos() } else { 0.0 };
        *bin *= gain as f32 / samples.len() as f32;
    }
    let inverse = RealFftPlanner::new().plan_fft_inverse(samples.len());
    let mut band = inverse.make_output_vec();
    inverse.process(&mut bins, &mut band).unwrap();
    band
}

/// Seconds to fall by 60 dB, from the backward integral's fall between −5 and −25 dB.
pub fn decay_seconds(response: &[f32]) -> f32 {
    let mut left = 0.0;
    let mut remaining: Vec<f64> = (response.iter().rev())
        .map(|&x| {
            left += f64::from(x).powi(2);
            left
        })
        .collect();
    remaining.reverse();
    let reaches = |db: f64| remaining.partition_point(|&rest| rest > left * 10f64.powf(db / 10.0));
    3.0 * (reaches(-25.0) - reaches(-5.0)) as f32 / RATE as f32
}

pub fn correlation(a: &[f32], b: &[f32]) -> f32 {
    dot(a, b) / (energy(a) * energy(b)).sqrt()
}

/// The furthest that a tone's pitch strays from `hertz` in any 20 ms, in cents.
pub fn worst_cents(samples: &[f32], hertz: f32) -> f32 {
    let cents = |span: &[f32]| 1200.0 * (pitch(span) / hertz).log2().abs();
    samples.chunks_exact(RATE / 50).map(cents).fold(0.0, f32::max)
}
