//! How long a change takes, and the curve that it follows.

use crate::error::{Error, Result};
use crate::setters::setters;
use crate::validate::check_fade;

/// A custom curve is kept as this many straight pieces.
const PIECES: usize = 48;

/// How far a custom curve may overshoot at each end.
const OVERSHOOT: f32 = 1.0;

/// The shape of a fade.
#[doc(alias = "EaseFunction", alias = "curve")]
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Easing {
    /// At a steady pace.
    #[default]
    Linear,
    /// It starts slowly, as a parabola.
    EaseIn,
    /// It ends slowly, as a parabola.
    EaseOut,
    /// It starts and ends slowly, as two parabolas.
    EaseInOut,
    /// See [`Easing::custom`].
    Custom(EasingCurve),
}

/// The points of an [`Easing::custom`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct EasingCurve([f32; PIECES + 1]);

impl Easing {
    /// Samples any curve that runs from 0 to 1. A volume never overshoots its louder end, nor an effect either end.
    pub fn custom(curve: impl Fn(f32) -> f32) -> Self {
        Self::Custom(EasingCurve(std::array::from_fn(|point| {
            curve(point as f32 / PIECES as f32).clamp(-OVERSHOOT, 1.0 + OVERSHOOT)
        })))
    }

    /// How much of the change is made after this share of its time.
    pub fn at(&self, progress: f32) -> f32 {
        let done = progress.clamp(0.0, 1.0);
        let left = 1.0 - done;
        match self {
            Self::Linear => done,
            Self::EaseIn => done * done,
            Self::EaseOut => 1.0 - left * left,
            Self::EaseInOut if done < 0.5 => 2.0 * done * done,
            Self::EaseInOut => 1.0 - 2.0 * left * left,
            Self::Custom(EasingCurve(points)) => {
                let place = done * PIECES as f32;
                let piece = (place as usize).min(PIECES - 1);
                points[piece] + (points[piece + 1] - points[piece]) * (place - piece as f32)
            }
        }
    }
}

/// A duration with an easing. The default is as quick as can be without a click. Seconds convert into it.
#[doc(alias = "Tween", alias = "AudioTween", alias = "ramp")]
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Fade {
    /// Up to an hour.
    pub seconds: f32,
    /// Its shape.
    pub easing: Easing,
}

impl Fade {
    /// At a steady pace.
    pub const fn new(seconds: f32) -> Self {
        Self { seconds, easing: Easing::Linear }
    }

    setters! { with_seconds: seconds: f32, with_easing: easing: Easing }

    /// Refuses a duration that is out of range, or a curve that is not a number somewhere.
    pub fn validate(&self) -> Result<()> {
        check_fade("fade_seconds", self.seconds)?;
        match &self.easing {
            Easing::Custom(EasingCurve(points)) if points.iter().any(|point| point.is_nan()) => {
                Err(Error::new("easing", "its curve gives NaN"))
            }
            _ => Ok(()),
        }
    }
}

impl From<f32> for Fade {
    fn from(seconds: f32) -> Self {
        Self::new(seconds)
    }
}
