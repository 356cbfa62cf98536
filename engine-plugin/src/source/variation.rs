//! Random changes of pitch and volume, and the seed of all that is random.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

/// Gives a sound a random pitch and volume each time that it starts, on top of its source's own.
///
/// [`SoundSource::one_of`](crate::SoundSource::one_of) varies the clip too. A [stem](crate::StemOf) keeps its pitch.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn step(mut commands: Commands, assets: Res<AssetServer>) {
///     let clips = ["step1.wav", "step2.wav", "step3.wav"].map(|path| assets.load(path));
///     commands.spawn((SoundSource::one_of(clips).despawn_when_finished(), SoundVariation::new(1.5, 3.0)));
/// }
/// ```
#[doc(alias("RandomPitch", "AudioStreamRandomizer", "random container"))]
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct SoundVariation {
    /// The pitch goes up to this far either way. At most 24.
    pub pitch_semitones: f32,
    /// The volume goes up to this far either way. At most 24.
    pub volume_db: f32,
}

impl SoundVariation {
    /// Up to this far either way, with every value as likely as any other.
    pub fn new(pitch_semitones: f32, volume_db: f32) -> Self {
        Self { pitch_semitones, volume_db }
    }
}

/// Makes every random clip, pitch and volume the same on each run. Inserting or changing it begins them anew.
///
/// Without it each run differs, except [offline](crate::InterauralPlugin::offline), where the seed is 0.
#[derive(Resource, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[reflect(Resource, Default)]
pub struct SoundSeed(pub u64);
