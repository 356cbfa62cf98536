//! What the volumes of sounds, buses and the master have in common.

use bevy_math::curve::{Curve, EaseFunction};
use interaural::{Easing, Fade, kira::Decibels};

/// A fade long enough that a start in mid-sound does not click.
pub(crate) const DECLICK_SECONDS: f32 = 0.02;

/// A volume as the core takes it. kira's users expect `Decibels::SILENCE`, which is −60 dB, to be silent.
pub(crate) fn to_core_db(volume: Decibels) -> f32 {
    if volume <= Decibels::SILENCE { f32::NEG_INFINITY } else { volume.0 }
}

pub(crate) fn to_core_fade(seconds: f64, easing: EaseFunction) -> Fade {
    let easing = match easing {
        EaseFunction::Linear => Easing::Linear,
        curve => Easing::custom(|progress| curve.sample_clamped(progress)),
    };
    Fade::new(seconds as f32).with_easing(easing)
}
