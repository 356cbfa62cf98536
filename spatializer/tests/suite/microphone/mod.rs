//! The microphone: fed by hand, and recording a null sink's monitor.

#[path = "../../../src/device/microphone/callback.rs"]
mod callback;
mod fed;
#[cfg(target_os = "linux")]
mod monitor;

use std::f64::consts::TAU;

use interaural::MicrophoneReader;

const AMPLITUDE: f32 = 0.5;

/// It begins at a crest, where a missing fade shows most.
fn tone(hertz: f64, sample_rate: u32, seconds: f64) -> Vec<f32> {
    let rate = f64::from(sample_rate);
    let sample = |frame: usize| AMPLITUDE * (TAU * hertz * frame as f64 / rate).cos() as f32;
    (0..(seconds * rate).round() as usize).map(sample).collect()
}

fn read_all(reader: &mut MicrophoneReader) -> Vec<f32> {
    let mut samples = vec![0.0; 2 * reader.sample_rate() as usize];
    let count = reader.read(&mut samples);
    samples.truncate(count);
    samples
}

fn rms(samples: &[f32]) -> f32 {
    (samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32).sqrt()
}

/// The amplitude of a tone that has whole cycles in `samples`, and the RMS of everything else.
fn fit(samples: &[f32], hertz: f64, sample_rate: u32) -> (f32, f32) {
    let phase = |frame: usize| TAU * hertz * frame as f64 / f64::from(sample_rate);
    let project = |wave: fn(f64) -> f64| {
        let products = samples.iter().enumerate().map(|(at, &it)| f64::from(it) * wave(phase(at)));
        2.0 * products.sum::<f64>() / samples.len() as f64
    };
    let (sine, cosine) = (project(f64::sin), project(f64::cos));
    let fitted = |frame: usize| (sine * phase(frame).sin() + cosine * phase(frame).cos()) as f32;
    let rest: Vec<f32> = samples.iter().enumerate().map(|(at, it)| it - fitted(at)).collect();
    (sine.hypot(cosine) as f32, rms(&rest))
}

/// The largest second difference, with silence before and after. A tone of amplitude A has A·ω², and a step its height.
fn roughness(samples: &[f32]) -> f32 {
    let padded = [&[0.0; 2], samples, &[0.0; 2]].concat();
    padded.windows(3).fold(0.0, |most, near| most.max((near[0] - 2.0 * near[1] + near[2]).abs()))
}

/// Three times that of the tests' tone at 200 Hz and 48 kHz.
const SMOOTH: f32 = 1e-3;
