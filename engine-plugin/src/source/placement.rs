//! Optional components for where a source is, and for its claim on a voice.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;

/// Fixes a source to the head: its own `Transform` is then on the head's axes, whatever its parent.
/// A bed turns with the head.
#[doc(alias("AL_SOURCE_RELATIVE", "FMOD_3D_HEADRELATIVE"))]
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
pub struct HeadLocked;

/// Gives a source no place, as music has none: its stereo goes untouched to the ears or the front loudspeakers.
#[doc(alias("AL_DIRECT_CHANNELS_SOFT", "FMOD_2D", "with_spatial", "2D", "music"))]
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
pub struct NonSpatial;

/// Makes a source come from this direction in the world, wherever the listener walks, with no
/// distance effects and no room.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
pub struct PlaneWave(pub Vec3);

/// From −z.
impl Default for PlaneWave {
    fn default() -> Self {
        Self(Vec3::NEG_Z)
    }
}

/// Filters for the sources that are heard from their place in the world.
#[cfg(any(feature = "acoustics", feature = "gizmos", feature = "occluders"))]
pub(crate) type InWorld = (Without<HeadLocked>, Without<NonSpatial>, Without<PlaneWave>);

/// When [voices](crate::InterauralSettings::voices) run short, higher priorities are heard, and
/// among equals the louder. The default is 0.
#[doc(alias = "setPriority")]
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[reflect(Component, Default)]
pub struct SoundPriority(pub i16);

/// For a bed that is a bilateral recording: the frequency in hertz below which its ears are moved with the head.
///
/// The default is 2000. [`Bed::translation_cutoffs`](crate::Bed::translation_cutoffs) gives the paper's two.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
pub struct TranslationCutoff(pub f32);

impl Default for TranslationCutoff {
    fn default() -> Self {
        Self(interaural::SoundSettings::default().translation_cutoff_hertz)
    }
}

/// Says that this frame's move is a jump, with no Doppler shift, for this entity and its descendants.
///
/// Insert it on a source, a listener or a whole rig; it removes itself. A velocity carries on through the jump.
/// A single jump is noticed without it, unless it is hardly more than a frame's ordinary move.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[component(storage = "SparseSet")]
pub struct Teleported;
