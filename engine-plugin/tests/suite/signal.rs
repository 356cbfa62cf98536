//! Test signals, and measures of what comes out.

use std::{f64::consts::TAU, path::Path};

pub const RATE: u32 = 48_000;

/// A whole number of cycles in `seconds` loops without a seam.
pub fn tone(hertz: f64, seconds: f64) -> Vec<f32> {
    (0..frames(seconds))
        .map(|frame| 0.1 * (TAU * hertz * frame as f64 / f64::from(RATE)).sin() as f32)
        .collect()
}

pub fn noise(seconds: f64) -> Vec<f32> {
    let mut random = Random(1);
    (0..frames(seconds)).map(|_| 0.2 * (random.next() - 0.5) as f32).collect()
}

pub fn frames(seconds: f64) -> usize {
    (seconds * f64::from(RATE)).round() as usize
}

/// Knuth's linear congruential generator.
pub struct Random(pub u64);

impl Random {
    /// From 0 to 1.
    pub fn next(&mut self) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }
}

pub fn level_db(samples: &[f32]) -> f32 {
    10.0 * (samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32
        + 1e-30)
        .log10()
}

pub fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |most, sample| most.max(sample.abs()))
}

/// Each bin's frequency and power, through a Hann window.
fn spectrum(samples: &[f32]) -> Vec<(f64, f64)> {
    let length = samples.len() as f64;
    let hann = |index: usize| 0.5 - 0.5 * (TAU * index as f64 / length).cos();
    let mut windowed: Vec<_> =
        samples.iter().enumerate().map(|(at, &sample)| f64::from(sample) * hann(at)).collect();
    let fft = realfft::RealFftPlanner::new().plan_fft_forward(samples.len());
    let mut bins = fft.make_output_vec();
    fft.process(&mut windowed, &mut bins).unwrap();
    bins.iter()
        .enumerate()
        .map(|(bin, value)| (bin as f64 * f64::from(RATE) / length, value.norm_sqr()))
        .collect()
}

/// The share of the energy that lies further than `width` from `hertz`.
pub fn outside_db(samples: &[f32], hertz: f64, width: f64) -> f64 {
    let bins = spectrum(samples);
    let outside: f64 =
        bins.iter().filter(|(at, _)| (at - hertz).abs() > width).map(|(_, power)| power).sum();
    10.0 * (outside / bins.iter().map(|(_, power)| power).sum::<f64>()).log10()
}

/// The centre of the spectrum's power.
pub fn pitch(samples: &[f32]) -> f64 {
    let bins = spectrum(samples);
    bins.iter().map(|(hertz, power)| hertz * power).sum::<f64>()
        / bins.iter().map(|(_, power)| power).sum::<f64>()
}

/// The largest second difference. A low tone of amplitude A has A·ω², and a click far more.
pub fn roughness(samples: &[f32]) -> f32 {
    samples.windows(3).fold(0.0, |most, near| most.max((near[0] - 2.0 * near[1] + near[2]).abs()))
}

pub fn write_wav(path: &Path, channels: &[&[f32]]) {
    let spec = hound::WavSpec {
        channels: channels.len() as u16,
        sample_rate: RATE,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    for frame in 0..channels[0].len() {
        channels.iter().for_each(|channel| writer.write_sample(channel[frame]).unwrap());
    }
    writer.finalize().unwrap();
}

#[track_caller]
pub fn assert_near(got: impl Into<f64>, expected: f64, tolerance: f64) {
    let got = got.into();
    assert!((got - expected).abs() <= tolerance, "got {got}, expected {expected} ± {tolerance}");
}
