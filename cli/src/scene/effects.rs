//! kira's own effects on a source.

use std::time::Duration;

use interaural::{
    BuiltEffect, Sound,
    kira::effect::{
        compressor::CompressorBuilder,
        delay::DelayBuilder,
        distortion::{DistortionBuilder, DistortionKind},
        eq_filter::{EqFilterBuilder, EqFilterKind},
        filter::{FilterBuilder, FilterMode},
    },
};
use serde::Deserialize;

use super::values::check_range;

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
                check_range("a filter's frequency", hertz, frequencies)
            }
            Self::Bell { frequency, gain, q } => check_range("frequency", frequency, frequencies)
                .and(check_range("gain", gain, -60.0..=24.0))
                .and(check_range("q", q, 0.05..=50.0)),
            Self::Distortion(drive) => check_range("distortion", drive, 0.0..=60.0),
            Self::Compressor { threshold, ratio } => check_range(
                "threshold",
                threshold,
                -100.0..=0.0,
            )
            .and(check_range("ratio", ratio, 1.0..=100.0)),
            Self::Delay { time, feedback, mix } => check_range("time", time, 0.001..=10.0)
                .and(check_range("feedback", feedback, -60.0..=-0.1))
                .and(check_range("mix", mix, 0.0..=1.0)),
        }
    }

    pub fn add_to(self, sound: &mut Sound) -> interaural::Result<()> {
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
                let (effect, _) = BuiltEffect::new(delay.feedback(feedback).mix(mix));
                sound.push_effect(effect.with_longest_gap_seconds(time as f32 + 0.01)?);
            }
        }
        Ok(())
    }
}
