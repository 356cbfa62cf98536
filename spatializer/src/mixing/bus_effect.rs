//! The effects that a bus can have.

use std::sync::Arc;

use kira::effect::EffectBuilder;

use crate::error::Result;
use crate::sound::BuiltEffect;
use crate::validate::check_range;

/// An effect for [`Spatializer::set_bus_effects`](crate::Spatializer::set_bus_effects).
///
/// It acts on the bus's sounds after they are placed, and does the same to each ear or loudspeaker. So their directions
/// hold. The built-in ones have the responses of kira's. A frequency above the output's range counts as its top.
#[doc(alias = "AudioEffect", alias = "DSP", alias = "addDSP", alias = "insert")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum BusEffect {
    /// Takes 12 dB an octave off what is above the cutoff.
    #[doc(alias = "muffle", alias = "underwater")]
    LowPass {
        /// With no resonance, the level there is −6 dB.
        cutoff_hertz: f32,
        /// From 0 to 1, which is a Q from 0.5 to 10.
        resonance: f32,
    },
    /// Takes 12 dB an octave off what is below the cutoff.
    HighPass {
        /// With no resonance, the level there is −6 dB.
        cutoff_hertz: f32,
        /// From 0 to 1, which is a Q from 0.5 to 10.
        resonance: f32,
    },
    /// Takes 6 dB an octave off both sides of a frequency.
    BandPass {
        /// With no resonance, the level there is −6 dB.
        cutoff_hertz: f32,
        /// From 0 to 1, which is a Q from 0.5 to 10.
        resonance: f32,
    },
    /// Raises or lowers one band.
    #[doc(alias = "EQ", alias = "peaking")]
    Bell {
        /// The middle of the band.
        hertz: f32,
        /// From −60 to +24.
        gain_db: f32,
        /// From 0.05 to 50. A higher one is narrower.
        q: f32,
    },
    /// Raises or lowers all that is below a frequency.
    LowShelf {
        /// Where it has half its gain in decibels.
        hertz: f32,
        /// From −60 to +24.
        gain_db: f32,
        /// From 0.05 to 50. Above 0.71 it overshoots.
        q: f32,
    },
    /// Raises or lowers all that is above a frequency.
    HighShelf {
        /// Where it has half its gain in decibels.
        hertz: f32,
        /// From −60 to +24.
        gain_db: f32,
        /// From 0.05 to 50. Above 0.71 it overshoots.
        q: f32,
    },
    /// Soft clipping. Quiet sound keeps its level.
    Distortion {
        /// From 0 to 60: how far below full scale it clips.
        drive_db: f32,
    },
    /// Turns all channels down together when the loudest passes a threshold.
    #[doc(alias = "limiter")]
    Compressor {
        /// From −100 to 0.
        threshold_db: f32,
        /// From 1 to 100: so many decibels over the threshold leave as one.
        ratio: f32,
        /// The time constant of turning down, up to 10.
        attack_seconds: f32,
        /// That of coming back, up to 10.
        release_seconds: f32,
        /// A gain after it, from −60 to +24.
        makeup_db: f32,
    },
    /// Echoes, each from its sound's direction.
    #[doc(alias = "echo")]
    Delay {
        /// From 0.001 to 10. A change cross-fades to a new delay. At 48 kHz, each second takes 0.2 MB for each
        /// output channel, and up to 3 MB for the reverb's sends and the meter.
        seconds: f32,
        /// Each echo against the one before, from −60 to −0.1.
        feedback_db: f32,
        /// From 0 for none to 1 for only echoes, with constant power.
        mix: f32,
    },
    /// kira's reverb, for music or a dream. A [`Room`](crate::Room) suits a place.
    Reverb {
        /// From 0 to 0.99. A higher one rings for longer.
        feedback: f32,
        /// From 0 to 1. A higher one is duller.
        damping: f32,
        /// From 0 for none to 1 for only reverb, with constant power.
        mix: f32,
    },
    /// See [`BusEffect::custom`].
    Custom(CustomEffect),
}

/// Builds a game's own effect. It equals its clones, and no other.
#[derive(Clone)]
pub struct CustomEffect(Arc<dyn Fn() -> BuiltEffect + Send + Sync>);

impl BusEffect {
    /// With no resonance.
    pub const fn low_pass(cutoff_hertz: f32) -> Self {
        Self::LowPass { cutoff_hertz, resonance: 0.0 }
    }

    /// With no resonance.
    pub const fn high_pass(cutoff_hertz: f32) -> Self {
        Self::HighPass { cutoff_hertz, resonance: 0.0 }
    }

    /// With no resonance.
    pub const fn band_pass(cutoff_hertz: f32) -> Self {
        Self::BandPass { cutoff_hertz, resonance: 0.0 }
    }

    /// With an attack of 10 ms and a release of 100 ms.
    pub const fn compressor(threshold_db: f32, ratio: f32) -> Self {
        Self::Compressor {
            threshold_db,
            ratio,
            attack_seconds: 0.01,
            release_seconds: 0.1,
            makeup_db: 0.0,
        }
    }

    /// Any kira effect. It is built many times: for two ears or for each of more loudspeakers, for each send to the
    /// reverb, and for the meter. So give it its parameters through shared atomics, and not through its handle.
    pub fn custom<B: EffectBuilder>(builder: impl Fn() -> B + Send + Sync + 'static) -> Self {
        Self::Custom(CustomEffect(Arc::new(move || BuiltEffect::new(builder()).0)))
    }

    /// Refuses a value that is out of range, with the field as the error's subject.
    pub fn validate(&self) -> Result<()> {
        let check_hertz = |field, hertz| check_range(field, hertz, 1.0..=384_000.0);
        match *self {
            Self::LowPass { cutoff_hertz, resonance }
            | Self::HighPass { cutoff_hertz, resonance }
            | Self::BandPass { cutoff_hertz, resonance } => {
                check_hertz("cutoff_hertz", cutoff_hertz)?;
                check_range("resonance", resonance, 0.0..=1.0)
            }
            Self::Bell { hertz, gain_db, q }
            | Self::LowShelf { hertz, gain_db, q }
            | Self::HighShelf { hertz, gain_db, q } => {
                check_hertz("hertz", hertz)?;
                check_range("gain_db", gain_db, -60.0..=24.0)?;
                check_range("q", q, 0.05..=50.0)
            }
            Self::Distortion { drive_db } => check_range("drive_db", drive_db, 0.0..=60.0),
            Self::Compressor {
                threshold_db,
                ratio,
                attack_seconds,
                release_seconds,
                makeup_db,
            } => {
                check_range("threshold_db", threshold_db, -100.0..=0.0)?;
                check_range("ratio", ratio, 1.0..=100.0)?;
                check_range("attack_seconds", attack_seconds, 0.0..=10.0)?;
                check_range("release_seconds", release_seconds, 0.0..=10.0)?;
                check_range("makeup_db", makeup_db, -60.0..=24.0)
            }
            Self::Delay { seconds, feedback_db, mix } => {
                check_range("seconds", seconds, 0.001..=10.0)?;
                check_range("feedback_db", feedback_db, -60.0..=-0.1)?;
                check_range("mix", mix, 0.0..=1.0)
            }
            Self::Reverb { feedback, damping, mix } => {
                check_range("feedback", feedback, 0.0..=0.99)?;
                check_range("damping", damping, 0.0..=1.0)?;
                check_range("mix", mix, 0.0..=1.0)
            }
            Self::Custom(_) => Ok(()),
        }
    }

    /// Whether a running effect can take the other's numbers.
    pub(crate) fn can_glide_to(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Delay { seconds, .. }, Self::Delay { seconds: other, .. }) => seconds == other,
            (Self::Custom(effect), Self::Custom(other)) => effect == other,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl CustomEffect {
    pub(crate) fn build(&self) -> BuiltEffect {
        (self.0)()
    }
}

impl PartialEq for CustomEffect {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::fmt::Debug for CustomEffect {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("CustomEffect")
    }
}
