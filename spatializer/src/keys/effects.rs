//! The `effects` of a sound or a bus, as they are written.

use std::time::Duration;

use kira::effect::{
    compressor::CompressorBuilder,
    delay::DelayBuilder,
    distortion::{DistortionBuilder, DistortionKind},
    eq_filter::{EqFilterBuilder, EqFilterKind},
    filter::{FilterBuilder, FilterMode},
    reverb::ReverbBuilder,
};
use serde::{Deserialize, Deserializer, de};

use super::node::Node;
use super::values::check_range;
use crate::error::Result;
use crate::mixing::bus_effect::BusEffect;
use crate::sound::{BuiltEffect, Sound};

const MOST_EFFECTS: usize = 16;

/// Frequencies are in hertz, levels in decibels and times in seconds.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Effect {
    LowPass(#[serde(deserialize_with = "frequency_or_table")] Filter),
    HighPass(#[serde(deserialize_with = "frequency_or_table")] Filter),
    BandPass(#[serde(deserialize_with = "frequency_or_table")] Filter),
    Bell(Band),
    LowShelf(Band),
    HighShelf(Band),
    Distortion(f32),
    Compressor(Compressor),
    Delay { time: f64, feedback: f32, mix: f32 },
    Reverb(Reverb),
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a frequency or a table")]
pub struct Filter {
    frequency: f64,
    #[serde(default)]
    resonance: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `frequency`, `gain` and `q`")]
pub struct Band {
    frequency: f64,
    gain: f32,
    q: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with `threshold` and `ratio`")]
pub struct Compressor {
    threshold: f64,
    ratio: f64,
    attack: Option<f64>,
    release: Option<f64>,
    #[serde(default)]
    makeup: f32,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table with `feedback`, `damping` and `mix`")]
pub struct Reverb {
    feedback: f64,
    damping: f64,
    mix: f32,
}

fn frequency_or_table<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Filter, D::Error> {
    let filter = match toml::Value::deserialize(deserializer)? {
        table @ toml::Value::Table(_) => table.try_into(),
        one => one.try_into().map(|frequency| Filter { frequency, resonance: 0.0 }),
    };
    filter.map_err(|error| de::Error::custom(error.message()))
}

impl Band {
    /// The default is the steepest shelf that does not overshoot.
    fn q(self) -> f64 {
        self.q.unwrap_or(std::f64::consts::FRAC_1_SQRT_2)
    }
}

// These defaults, and the reverb's, are kira's.
impl Compressor {
    fn attack_seconds(self) -> f64 {
        self.attack.unwrap_or(0.01)
    }

    fn release_seconds(self) -> f64 {
        self.release.unwrap_or(0.1)
    }
}

impl Default for Reverb {
    fn default() -> Self {
        Self { feedback: 0.9, damping: 0.1, mix: 0.5 }
    }
}

impl Effect {
    /// The checked `effects` of a sound's table.
    pub fn of_sound(table: Node, sample_rate: u32) -> Result<Vec<Self>> {
        if table.get("effects").is_some_and(|effects| !effects.is_list()) {
            return Err(table.refuse("effects", "`effects` is a list, as in [{ low_pass = 3000 }]"));
        }
        let read = |node: Node| {
            if node.key_count() != Some(1) {
                let cause = "each effect needs a table of its own, as in [{ low_pass = 3000 }, { high_pass = 100 }]";
                return Err(node.refuse("", cause));
            }
            let effect: Self = node.read()?;
            effect.check(sample_rate).map_err(|cause| node.refuse("", cause))?;
            Ok(effect)
        };
        table.list("effects").map(read).collect()
    }

    /// The checked `effects` of a bus's table, or of one of its key frames.
    pub fn of_bus(table: Node, sample_rate: u32) -> Result<Vec<BusEffect>> {
        if let Some(surplus) = table.list("effects").nth(MOST_EFFECTS) {
            return Err(surplus.refuse("", format!("a bus takes at most {MOST_EFFECTS} effects")));
        }
        let effects = Self::of_sound(table, sample_rate)?.into_iter().map(Self::for_bus);
        let checked = effects.zip(table.list("effects")).map(|(effect, node)| {
            effect.validate().map_err(|error| node.refuse("", error))?;
            Ok(effect)
        });
        checked.collect()
    }

    /// kira takes any number, and some would make it unstable.
    fn check(self, sample_rate: u32) -> Result<(), String> {
        let frequencies = 1.0..=0.49 * f64::from(sample_rate);
        match self {
            Self::LowPass(filter) | Self::HighPass(filter) | Self::BandPass(filter) => {
                check_range("a filter's frequency", filter.frequency, frequencies)?;
                check_range("resonance", filter.resonance, 0.0..=1.0)
            }
            Self::Bell(band) | Self::LowShelf(band) | Self::HighShelf(band) => {
                check_range("frequency", band.frequency, frequencies)?;
                check_range("gain", band.gain, -60.0..=24.0)?;
                check_range("q", band.q(), 0.05..=50.0)
            }
            Self::Distortion(drive) => check_range("distortion", drive, 0.0..=60.0),
            Self::Compressor(compressor) => {
                check_range("threshold", compressor.threshold, -100.0..=0.0)?;
                check_range("ratio", compressor.ratio, 1.0..=100.0)?;
                check_range("attack", compressor.attack_seconds(), 0.0..=10.0)?;
                check_range("release", compressor.release_seconds(), 0.0..=10.0)?;
                check_range("makeup", compressor.makeup, -60.0..=24.0)
            }
            Self::Delay { time, feedback, mix } => {
                check_range("time", time, 0.001..=10.0)?;
                check_range("feedback", feedback, -60.0..=-0.1)?;
                check_range("mix", mix, 0.0..=1.0)
            }
            Self::Reverb(reverb) => {
                check_range("a reverb's feedback", reverb.feedback, 0.0..=0.99)?;
                check_range("damping", reverb.damping, 0.0..=1.0)?;
                check_range("mix", reverb.mix, 0.0..=1.0)
            }
        }
    }

    fn for_bus(self) -> BusEffect {
        let of_filter = |filter: Filter| (filter.frequency as f32, filter.resonance as f32);
        let of_band = |band: Band| (band.frequency as f32, band.gain, band.q() as f32);
        match self {
            Self::LowPass(filter) => {
                let (cutoff_hertz, resonance) = of_filter(filter);
                BusEffect::LowPass { cutoff_hertz, resonance }
            }
            Self::HighPass(filter) => {
                let (cutoff_hertz, resonance) = of_filter(filter);
                BusEffect::HighPass { cutoff_hertz, resonance }
            }
            Self::BandPass(filter) => {
                let (cutoff_hertz, resonance) = of_filter(filter);
                BusEffect::BandPass { cutoff_hertz, resonance }
            }
            Self::Bell(band) => {
                let (hertz, gain_db, q) = of_band(band);
                BusEffect::Bell { hertz, gain_db, q }
            }
            Self::LowShelf(band) => {
                let (hertz, gain_db, q) = of_band(band);
                BusEffect::LowShelf { hertz, gain_db, q }
            }
            Self::HighShelf(band) => {
                let (hertz, gain_db, q) = of_band(band);
                BusEffect::HighShelf { hertz, gain_db, q }
            }
            Self::Distortion(drive_db) => BusEffect::Distortion { drive_db },
            Self::Compressor(compressor) => BusEffect::Compressor {
                threshold_db: compressor.threshold as f32,
                ratio: compressor.ratio as f32,
                attack_seconds: compressor.attack_seconds() as f32,
                release_seconds: compressor.release_seconds() as f32,
                makeup_db: compressor.makeup,
            },
            Self::Delay { time, feedback, mix } => {
                BusEffect::Delay { seconds: time as f32, feedback_db: feedback, mix }
            }
            Self::Reverb(Reverb { feedback, damping, mix }) => {
                BusEffect::Reverb { feedback: feedback as f32, damping: damping as f32, mix }
            }
        }
    }

    pub fn add_to(self, sound: &mut Sound) -> Result<()> {
        let filter = |mode, Filter { frequency, resonance }| {
            FilterBuilder::new().mode(mode).cutoff(frequency).resonance(resonance)
        };
        let band =
            |kind, band: Band| EqFilterBuilder::new(kind, band.frequency, band.gain, band.q());
        // The handles are for changes while playing, which a file does not make.
        match self {
            Self::LowPass(it) => _ = sound.add_effect(filter(FilterMode::LowPass, it)),
            Self::HighPass(it) => _ = sound.add_effect(filter(FilterMode::HighPass, it)),
            Self::BandPass(it) => _ = sound.add_effect(filter(FilterMode::BandPass, it)),
            Self::Bell(it) => _ = sound.add_effect(band(EqFilterKind::Bell, it)),
            Self::LowShelf(it) => _ = sound.add_effect(band(EqFilterKind::LowShelf, it)),
            Self::HighShelf(it) => _ = sound.add_effect(band(EqFilterKind::HighShelf, it)),
            Self::Distortion(drive) => {
                sound.add_effect(
                    DistortionBuilder::new().kind(DistortionKind::SoftClip).drive(drive),
                );
            }
            Self::Compressor(compressor) => {
                let builder = CompressorBuilder::new()
                    .threshold(compressor.threshold)
                    .ratio(compressor.ratio)
                    .attack_duration(Duration::from_secs_f64(compressor.attack_seconds()))
                    .release_duration(Duration::from_secs_f64(compressor.release_seconds()))
                    .makeup_gain(compressor.makeup);
                sound.add_effect(builder);
            }
            Self::Delay { time, feedback, mix } => {
                let delay = DelayBuilder::new().delay_time(Duration::from_secs_f64(time));
                let (effect, _) = BuiltEffect::new(delay.feedback(feedback).mix(mix));
                sound.push_effect(effect.with_longest_gap_seconds(time as f32 + 0.01)?);
            }
            Self::Reverb(Reverb { feedback, damping, mix }) => {
                sound.add_effect(ReverbBuilder::new().feedback(feedback).damping(damping).mix(mix));
            }
        }
        Ok(())
    }
}
