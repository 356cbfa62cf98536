//! Optional components for how a source's sound travels. Each can be added, changed or removed while it plays.

use bevy_ecs::{VariantDefaults, prelude::*};
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use interaural::kira::Decibels;

use crate::reflect::ReflectDecibels;

/// How level falls with distance, in world units. Without this, it is inverse beyond one metre.
#[doc(alias(
    "IPLDistanceAttenuationModel",
    "alDistanceModel",
    "AL_ROLLOFF_FACTOR",
    "set3DMinMaxDistance",
    "rolloff",
    "falloff"
))]
#[derive(Component, Reflect, VariantDefaults, Clone, Debug, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub enum Attenuation {
    /// Full level up to the reference distance, then 6 dB less at each doubling, with no cut-off.
    #[doc(alias("AL_INVERSE_DISTANCE_CLAMPED", "FMOD_3D_INVERSEROLLOFF"))]
    Inverse {
        /// Larger for a thing that carries further.
        #[doc(alias("minDistance", "AL_REFERENCE_DISTANCE"))]
        reference: f32,
    },
    /// A straight line from full level to silence.
    #[doc(alias("AL_LINEAR_DISTANCE_CLAMPED", "FMOD_3D_LINEARROLLOFF"))]
    Linear {
        /// Full level up to here.
        near: f32,
        /// Silent from here.
        #[doc(alias = "AL_MAX_DISTANCE")]
        far: f32,
    },
    /// The same level at any distance.
    None,
    /// Straight lines through up to 256 `[distance, amplitude]` points in order of distance, level past either end.
    #[doc(alias("IPLDistanceAttenuationCallback", "set3DCustomRolloff"))]
    Curve(Vec<[f32; 2]>),
}

impl Attenuation {
    /// [`Self::Inverse`].
    pub fn inverse(reference: f32) -> Self {
        Self::Inverse { reference }
    }

    /// [`Self::Linear`].
    pub fn linear(near: f32, far: f32) -> Self {
        Self::Linear { near, far }
    }

    /// [`Self::None`].
    pub fn none() -> Self {
        Self::None
    }

    /// [`Self::Curve`].
    pub fn curve(points: impl IntoIterator<Item = [f32; 2]>) -> Self {
        Self::Curve(points.into_iter().collect())
    }
}

/// Inverse beyond one world unit.
impl Default for Attenuation {
    fn default() -> Self {
        Self::inverse(1.0)
    }
}

/// How much the air dulls a far sound: 1, the default, is ISO 9613-1 at 20 °C and 50% humidity; 0 is none; up to 100.
#[doc(alias("IPLAirAbsorptionModel", "AL_AIR_ABSORPTION_FACTOR", "set3DDistanceFilter"))]
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
pub struct AirAbsorption(pub f32);

impl Default for AirAbsorption {
    fn default() -> Self {
        Self(1.0)
    }
}

/// Makes the start of a sound wait until it has travelled to the listener, as thunder does.
#[doc(alias = "propagation delay")]
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
pub struct TravelTime;

/// The strength of the pitch shift from motion: 1, the default, is physical; 0 is none; up to 10.
#[doc(alias("alDopplerFactor", "AL_DOPPLER_FACTOR", "set3DDopplerLevel"))]
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
pub struct Doppler(pub f32);

impl Default for Doppler {
    fn default() -> Self {
        Self(1.0)
    }
}

/// An entity's velocity through the world in units a second, in place of the one worked out from transforms.
///
/// Put it on a source, a listener, or anything that carries them. Descendants take it on, and add their own motion
/// and that of any turning. It counts virtual time, as a physics engine's does, so it slows and pauses with the game.
/// On a [`HeadLocked`](crate::HeadLocked) source it is on the head's axes.
#[doc(alias("AL_VELOCITY", "set3DAttributes"))]
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
pub struct SoundVelocity(pub Vec3);

impl SoundVelocity {
    /// The spatializer's own limit, checked here so that a source fails before it is heard.
    const MAX_METRES_PER_SECOND: f32 = 1e5;

    pub(crate) fn check(self, meters_per_unit: f32) -> interaural::Result<Vec3> {
        if (self.0 * meters_per_unit).length() <= Self::MAX_METRES_PER_SECOND {
            return Ok(self.0);
        }
        let cause = format!("is {}, but must be finite and at most 100 km a second", self.0);
        Err(interaural::Error::new("SoundVelocity", cause))
    }
}

/// Whether, close to the head, each ear has its own distance and direction to the source. On by default.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
pub struct NearField(pub bool);

impl Default for NearField {
    fn default() -> Self {
        Self(true)
    }
}

/// Makes a source quieter and duller away from its forward (−z) axis.
#[doc(alias = "IPLDirectivity")]
#[derive(Component, Reflect, VariantDefaults, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub enum Directivity {
    /// Full level within one cone, falling to `outer` outside another.
    #[doc(alias = "set3DConeSettings")]
    Cone {
        /// The inner cone's full width.
        #[doc(alias = "AL_CONE_INNER_ANGLE")]
        inner_degrees: f32,
        /// The outer cone's full width, up to 360.
        #[doc(alias = "AL_CONE_OUTER_ANGLE")]
        outer_degrees: f32,
        /// The level of the middle band outside it, at most 0 dB.
        #[doc(alias = "AL_CONE_OUTER_GAIN")]
        #[reflect(remote = ReflectDecibels)]
        outer: Decibels,
    },
    /// `|1 − dipole + dipole · cos θ| ^ sharpness` in the middle band.
    Pattern {
        /// 0 is the same all round, 0.5 a cardioid and 1 a figure of eight.
        #[doc(alias = "dipoleWeight")]
        dipole: f32,
        /// From 0.1 to 32; higher is narrower.
        #[doc(alias = "dipolePower")]
        sharpness: f32,
    },
}

impl Directivity {
    /// [`Self::Cone`].
    pub fn cone(inner_degrees: f32, outer_degrees: f32, outer: impl Into<Decibels>) -> Self {
        Self::Cone { inner_degrees, outer_degrees, outer: outer.into() }
    }

    /// [`Self::Pattern`].
    pub fn pattern(dipole: f32, sharpness: f32) -> Self {
        Self::Pattern { dipole, sharpness }
    }

    /// Half as strong to the sides, and silent straight behind.
    pub fn cardioid() -> Self {
        Self::pattern(0.5, 1.0)
    }
}

/// A cardioid.
impl Default for Directivity {
    fn default() -> Self {
        Self::cardioid()
    }
}

/// A source's radius in world units. It spreads as it comes near, and surrounds a listener inside it.
#[doc(alias("AL_SOURCE_RADIUS", "set3DSpread", "spread", "volumetric"))]
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
pub struct SoundSize(pub f32);

/// How far a source is shut off from the listener. Changes are smoothed.
///
/// Set it from your own physics, or let `RayOcclusion` of the `occluders` feature do so.
#[doc(alias("IPLDirectEffectParams", "AL_DIRECT_FILTER", "set3DOcclusion", "obstruction"))]
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct Occlusion {
    /// From 0 for a clear path to 1 for a blocked one.
    #[doc(alias = "directocclusion")]
    pub amount: f32,
    /// The share of the amplitude that passes a blocked path: below 400 Hz, in between, and above 4 kHz.
    pub transmission: [f32; 3],
}

impl Occlusion {
    /// Behind something like a light door.
    pub fn new(amount: f32) -> Self {
        Self { amount, transmission: interaural::Occlusion::NONE.transmission }
    }

    /// Sets [`transmission`](Self::transmission).
    #[must_use]
    pub fn with_transmission(self, transmission: [f32; 3]) -> Self {
        Self { transmission, ..self }
    }
}

impl Default for Occlusion {
    fn default() -> Self {
        Self::new(0.0)
    }
}
