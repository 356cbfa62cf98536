//! kira's own effects on a source.

use std::{ops::RangeInclusive, time::Duration};

use interaural::{
    Sound,
    kira::effect::{
        compressor::CompressorBuilder,
        delay::DelayBuilder,
        distortion::{DistortionBuilder, DistortionKind},
        eq_filter::{EqFilterBuilder, EqFilterKind},
        filter::{FilterBuilder, FilterMode},
    },
};
use serde::Deserialize;

/// Frequencies are in hertz, levels in decibels and times in seconds.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Effect {
    LowPass(f64),
    HighPass(f64),
    BandPass(f64),
    Bell { frequency: f64, gain: f32, q: f64 },
    Distortion(f32),
    Compressor { threshold: f64, ratio: f64 },
    Delay { time: f64, feedback: f32, mix: f32 },
}

impl Effect {
    /// kira takes any number, and some would make it unstable.
    pub fn check(self, sample_rate: u32) -> Result<(), String> {
        let frequencies = 1.0..=0.49 * f64::from(sample_rate);
        match self {
            Self::LowPass(hertz) | Self::HighPass(hertz) | Self::BandPass(hertz) => {
                within("a filter's frequency", hertz, frequencies)
            }
            Self::Bell { frequency, gain, q } => within("frequency", frequency, frequencies)
                .and(within("gain", gain, -60.0..=24.0))
                .and(within("q", q, 0.05..=50.0)),
            Self::Distortion(drive) => within("distortion", drive, 0.0..=60.0),
            Self::Compressor { threshold, ratio } => within("threshold", threshold, -100.0..=0.0)
                .and(within("ratio", ratio, 1.0..=100.0)),
            Self::Delay { time, feedback, mix } => within("time", time, 0.001..=10.0)
                .and(within("feedback", feedback, -60.0..=-0.1))
                .and(within("mix", mix, 0.0..=1.0)),
        }
    }

    pub fn add_to(self, sound: &mut Sound) {
        let filter = |mode, hertz: f64| FilterBuilder::new().mode(mode).cutoff(hertz);
        // The handles are for changes while playing, which a scene does not make.
        match self {
            Self::LowPass(hertz) => _ = sound.add_effect(filter(FilterMode::LowPass, hertz)),
            Self::HighPass(hertz) => _ = sound.add_effect(filter(FilterMode::HighPass, hertz)),
            Self::BandPass(hertz) => _ = sound.add_effect(filter(FilterMode::BandPass, hertz)),
            Self::Bell { frequency, gain, q } => {
                sound.add_effect(EqFilterBuilder::new(EqFilterKind::Bell, frequency, gain, q));
            }
            Self::Distortion(drive) => {
                sound.add_effect(
                    DistortionBuilder::new().kind(DistortionKind::SoftClip).drive(drive),
                );
            }
            Self::Compressor { threshold, ratio } => {
                sound.add_effect(CompressorBuilder::new().threshold(threshold).ratio(ratio));
            }
            Self::Delay { time, feedback, mix } => {
                let delay = DelayBuilder::new().delay_time(Duration::from_secs_f64(time));
                sound.add_effect(delay.feedback(feedback).mix(mix));
            }
        }
    }
}

/// The error is a cause that names `what`.
pub fn within(what: &str, value: impl Into<f64>, range: RangeInclusive<f64>) -> Result<(), String> {
    let value = value.into();
    if range.contains(&value) {
        return Ok(());
    }
    Err(format!("{what} is {value:?}, but must be from {} to {}", range.start(), range.end()))
}
