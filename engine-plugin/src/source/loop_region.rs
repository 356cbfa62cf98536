//! The component that says which part of a sound repeats.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

use crate::voice::modifiers::LoopSeconds;

/// The part of a [looped](crate::SoundSource::looped) sound that repeats, in place of its file's own loop points.
///
/// What comes before it plays once. [`play_ending`](crate::SoundSource::play_ending) goes on to what comes after it.
/// It suits clips, streams and beds. After a change, a playing sound is taken up again from where it is.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn begin(mut commands: Commands) {
///     commands.spawn((SoundSource::stream("battle.ogg").looped(), LoopRegion::new(8.0, 40.0), NonSpatial));
/// }
/// ```
#[doc(alias("setLoopPoints", "AL_LOOP_POINTS_SOFT", "loop_from", "loop_until", "loop_offset"))]
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct LoopRegion {
    /// Where each further pass begins.
    pub start_seconds: f64,
    /// Where each pass ends. `None` is the end of the sound.
    pub end_seconds: Option<f64>,
}

impl LoopRegion {
    /// Between these two times in the sound.
    pub fn new(start_seconds: f64, end_seconds: f64) -> Self {
        Self { start_seconds, end_seconds: Some(end_seconds) }
    }

    /// From this time to the end of the sound.
    pub fn starting_at(start_seconds: f64) -> Self {
        Self { start_seconds, end_seconds: None }
    }

    pub(crate) fn seconds(&self) -> LoopSeconds {
        LoopSeconds { start: self.start_seconds, end: self.end_seconds }
    }
}
