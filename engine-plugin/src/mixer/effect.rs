//! The effects that a bus can have, in a form that Bevy can reflect.

use bevy_reflect::prelude::*;
use interaural::{BusEffect as CoreEffect, Error, Result, kira::effect::EffectBuilder};
use serde::{Deserialize, Serialize};

/// One of a bus's [`BusEffects`](crate::BusEffects). Its sounds keep their directions.
///
/// [`interaural::BusEffect`] gives the range of each number.
#[doc(alias("FMOD_DSP_TYPE", "AudioEffect", "equalizer", "EQ", "filter"))]
#[derive(Reflect, Clone, Debug, PartialEq)]
#[reflect(Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::mixer"]
pub enum BusEffect {
    /// Takes off the treble, by 12 dB an octave.
    LowPass {
        /// Where the slope begins.
        cutoff_hertz: f32,
        /// A peak at the cutoff, from 0 to 1.
        resonance: f32,
    },
    /// Takes off the bass, by 12 dB an octave.
    HighPass {
        /// Where the slope begins.
        cutoff_hertz: f32,
        /// A peak at the cutoff, from 0 to 1.
        resonance: f32,
    },
    /// Keeps one band, as a telephone does.
    BandPass {
        /// The band's centre.
        cutoff_hertz: f32,
        /// From 0 to 1. More is narrower.
        resonance: f32,
    },
    /// Raises or lowers one band.
    Bell {
        /// The band's centre.
        hertz: f32,
        /// The gain there.
        gain_db: f32,
        /// More is narrower.
        q: f32,
    },
    /// Raises or lowers the bass.
    LowShelf {
        /// The middle of the slope.
        hertz: f32,
        /// The gain below it.
        gain_db: f32,
        /// More is steeper. At 0.7 it does not overshoot.
        q: f32,
    },
    /// Raises or lowers the treble.
    HighShelf {
        /// The middle of the slope.
        hertz: f32,
        /// The gain above it.
        gain_db: f32,
        /// More is steeper. At 0.7 it does not overshoot.
        q: f32,
    },
    /// Soft clipping.
    Distortion {
        /// More clips at a lower level.
        drive_db: f32,
    },
    /// Turns loud passages down.
    Compressor {
        /// The level above which it acts.
        threshold_db: f32,
        /// This many decibels above the threshold become one.
        ratio: f32,
        /// How soon it turns down.
        attack_seconds: f32,
        /// How soon it lets go.
        release_seconds: f32,
        /// A gain afterwards.
        makeup_db: f32,
    },
    /// Repeating echoes.
    Delay {
        /// The time between them.
        seconds: f32,
        /// Each echo's level against the last.
        feedback_db: f32,
        /// From 0, dry, to 1, only echoes.
        mix: f32,
    },
    /// A reverb that belongs to no place. For one that does, use a [`SoundRoom`](crate::SoundRoom).
    Reverb {
        /// From 0 to 0.99. More rings longer.
        feedback: f32,
        /// From 0 to 1. More is duller.
        damping: f32,
        /// From 0, dry, to 1, only reverb.
        mix: f32,
    },
    /// See [`BusEffect::custom`].
    Custom(CustomBusEffect),
}

/// A kira effect on a bus, from [`BusEffect::custom`]. It is code, so a saved scene holds only its place in the list.
#[derive(Reflect, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[reflect(opaque, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[type_path = "bevy_interaural::mixer"]
pub struct CustomBusEffect {
    #[serde(skip)]
    effect: Option<CoreEffect>,
}

/// A low-pass at 1 kHz.
impl Default for BusEffect {
    fn default() -> Self {
        Self::low_pass(1000.0)
    }
}

impl BusEffect {
    /// A [`LowPass`](Self::LowPass) with no resonance.
    pub fn low_pass(cutoff_hertz: f32) -> Self {
        Self::LowPass { cutoff_hertz, resonance: 0.0 }
    }

    /// A [`HighPass`](Self::HighPass) with no resonance.
    pub fn high_pass(cutoff_hertz: f32) -> Self {
        Self::HighPass { cutoff_hertz, resonance: 0.0 }
    }

    /// A [`BandPass`](Self::BandPass) with no resonance.
    pub fn band_pass(cutoff_hertz: f32) -> Self {
        Self::BandPass { cutoff_hertz, resonance: 0.0 }
    }

    /// A [`Compressor`](Self::Compressor) with an attack of 10 ms, a release of 100 ms and no make-up gain.
    pub fn compressor(threshold_db: f32, ratio: f32) -> Self {
        Self::Compressor {
            threshold_db,
            ratio,
            attack_seconds: 0.01,
            release_seconds: 0.1,
            makeup_db: 0.0,
        }
    }

    /// Any kira effect, or one of your own.
    ///
    /// It is built several times: for each pair of output channels, each reverb send and the meter. So share its
    /// parameters through atomics. A clone is the same effect, and keeps its state when the rest of the list changes
    /// only in its numbers.
    #[doc(alias("createDSP", "AudioNode"))]
    pub fn custom<B: EffectBuilder>(builder: impl Fn() -> B + Send + Sync + 'static) -> Self {
        Self::Custom(CustomBusEffect { effect: Some(CoreEffect::custom(builder)) })
    }

    pub(super) fn to_valid_core(&self) -> Result<CoreEffect> {
        macro_rules! same_in_core {
            ($($variant:ident { $($field:ident),* })*) => {
                match *self {
                    $(Self::$variant { $($field),* } => CoreEffect::$variant { $($field),* },)*
                    Self::Custom(ref custom) => custom.to_core()?,
                }
            };
        }
        let effect = same_in_core! {
            LowPass { cutoff_hertz, resonance }
            HighPass { cutoff_hertz, resonance }
            BandPass { cutoff_hertz, resonance }
            Bell { hertz, gain_db, q }
            LowShelf { hertz, gain_db, q }
            HighShelf { hertz, gain_db, q }
            Distortion { drive_db }
            Compressor { threshold_db, ratio, attack_seconds, release_seconds, makeup_db }
            Delay { seconds, feedback_db, mix }
            Reverb { feedback, damping, mix }
        };
        effect.validate()?;
        Ok(effect)
    }
}

impl CustomBusEffect {
    fn to_core(&self) -> Result<CoreEffect> {
        let cause = "is empty, since a scene cannot hold code; make it with `BusEffect::custom`";
        self.effect.clone().ok_or_else(|| Error::new("Custom", cause))
    }
}
