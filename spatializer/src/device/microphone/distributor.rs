//! Gives a microphone's samples their gain, measures them, and hands them to each reader and live sound.
//!
//! A device goes without warning. So the last 5 ms are held back, to be faded out when it does.

use crate::dsp::fade::OutputFade;
use crate::dsp::rate_converter::RateConverter;
use crate::dsp::smoothing::{flush_denormal, one_pole};

/// The time constant of the level's mean square. It weighs about the last 50 ms.
const LEVEL_SECONDS: f32 = 0.025;

/// The peak falls by 20 dB in this time.
const PEAK_FALL_SECONDS: f32 = 0.5;

/// The time constant of each of the two poles with which the volume follows a change.
const VOLUME_SECONDS: f32 = 0.003;

/// Something that takes a microphone's samples at a rate of its own.
pub(super) trait Destination: Send {
    fn sample_rate(&self) -> u32;
    fn push(&mut self, samples: &[f32]);
    /// Whether nothing will take its samples any more.
    fn is_closed(&self) -> bool;
}

pub(super) struct Distributor {
    /// An amplitude.
    pub volume: f32,
    pub is_muted: bool,
    run: Option<Run>,
    branches: Vec<Branch>,
}

/// An unbroken stretch of samples at one rate.
struct Run {
    sample_rate: u32,
    /// After the first pole, and after both.
    half_smoothed_volume: f32,
    volume: f32,
    /// Opens at the start, and closes for a mute.
    fade: OutputFade,
    held: Vec<f32>,
    mean_square: f32,
    peak: f32,
}

struct Branch {
    destination: Box<dyn Destination>,
    /// Made by the first samples that it gets of each run.
    converter: Option<RateConverter>,
}

impl Distributor {
    pub fn new() -> Self {
        Self { volume: 1.0, is_muted: false, run: None, branches: Vec::new() }
    }

    pub fn add(&mut self, destination: impl Destination + 'static) {
        self.branches.retain(|branch| !branch.destination.is_closed());
        self.branches.push(Branch { destination: Box::new(destination), converter: None });
    }

    pub fn level(&self) -> f32 {
        self.run.as_ref().map_or(0.0, |run| run.mean_square.sqrt())
    }

    pub fn peak(&self) -> f32 {
        self.run.as_ref().map_or(0.0, |run| run.peak)
    }

    pub fn push(&mut self, samples: &[f32], sample_rate: u32) {
        if samples.is_empty() {
            return;
        }
        if self.run.as_ref().is_some_and(|run| run.sample_rate != sample_rate) {
            self.interrupt();
        }
        let run = self.run.get_or_insert_with(|| Run::new(sample_rate, self.volume));
        run.take(samples, self.volume, self.is_muted);
        let ready = run.held.len().saturating_sub(run.fade.frames());
        self.branches.retain(|branch| !branch.destination.is_closed());
        for branch in &mut self.branches {
            branch.push(&run.held[..ready], sample_rate);
        }
        run.held.drain(..ready);
    }

    /// Fades out. Whatever comes next fades in.
    pub fn interrupt(&mut self) {
        let Some(mut run) = self.run.take() else { return };
        let mut fade = OutputFade::open(run.sample_rate);
        run.held.resize(fade.frames(), 0.0);
        run.held.iter_mut().for_each(|sample| *sample *= fade.next(true));
        for branch in &mut self.branches {
            branch.push(&run.held, run.sample_rate);
            branch.finish();
        }
    }

    /// Lets go of every reader and live sound, so that they end.
    pub fn close(&mut self) {
        self.interrupt();
        self.branches.clear();
    }
}

impl Run {
    fn new(sample_rate: u32, volume: f32) -> Self {
        let fade = OutputFade::silent(sample_rate);
        // Beginning with silence in hand, it gives out as many samples as it takes.
        let held = vec![0.0; fade.frames()];
        Self {
            sample_rate,
            half_smoothed_volume: volume,
            volume,
            fade,
            held,
            mean_square: 0.0,
            peak: 0.0,
        }
    }

    fn take(&mut self, samples: &[f32], volume: f32, is_muted: bool) {
        let retention = |seconds: f32| (-1.0 / (seconds * self.sample_rate as f32)).exp();
        let volume_retention = retention(VOLUME_SECONDS);
        let level_retention = retention(LEVEL_SECONDS);
        let peak_retention = retention(PEAK_FALL_SECONDS / std::f32::consts::LN_10);
        for &raw in samples {
            self.half_smoothed_volume =
                one_pole(self.half_smoothed_volume, volume, volume_retention);
            self.volume = one_pole(self.volume, self.half_smoothed_volume, volume_retention);
            let amplified = raw * self.volume;
            let limited = if amplified.is_finite() { amplified.clamp(-1.0, 1.0) } else { 0.0 };
            let sample = limited * self.fade.next(is_muted);
            self.mean_square = one_pole(self.mean_square, sample * sample, level_retention);
            self.peak = flush_denormal(self.peak * peak_retention).max(sample.abs());
            self.held.push(sample);
        }
    }
}

impl Branch {
    fn push(&mut self, samples: &[f32], sample_rate: u32) {
        let to_hertz = self.destination.sample_rate();
        let converter =
            self.converter.get_or_insert_with(|| RateConverter::new(sample_rate, to_hertz));
        let mut converted = Vec::new();
        converter.convert(samples, &mut converted);
        self.deliver(converted);
    }

    fn finish(&mut self) {
        let Some(converter) = self.converter.take() else { return };
        let mut rest = Vec::new();
        converter.finish(&mut rest);
        self.deliver(rest);
    }

    /// A filter overshoots on a clipped wave, and a game may turn the samples into integers.
    fn deliver(&mut self, mut samples: Vec<f32>) {
        samples.iter_mut().for_each(|sample| *sample = sample.clamp(-1.0, 1.0));
        if !samples.is_empty() {
            self.destination.push(&samples);
        }
    }
}
