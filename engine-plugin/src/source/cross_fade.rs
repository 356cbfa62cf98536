//! The component that makes a new piece of music take over from an old one.

use bevy_ecs::{prelude::*, template::EntityTemplate};
use bevy_reflect::prelude::*;

use super::tempo::Quantize;

/// Fades this entity's sound in while another entity's fades out, with equal power. Both may have
/// [stems](crate::Stems).
///
/// The old sound plays on until this one has loaded and begins, and for good if this one never does. After the fade it
/// finishes as stopped, and its entity is despawned. This component removes itself when the fade begins.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// #[derive(Resource)]
/// struct Music(Entity);
///
/// fn to_battle(mut commands: Commands, mut music: ResMut<Music>) {
///     let battle = SoundSource::stream("battle.ogg").looped();
///     music.0 = commands.spawn((battle, NonSpatial, CrossFade::new(music.0, 2.0))).id();
/// }
/// ```
#[doc(alias("crossfade", "transition", "AudioStreamInteractive"))]
#[derive(Component, FromTemplate, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct CrossFade {
    /// The old sound's entity. If that is gone or silent, the new sound only fades in. If that is itself still waiting
    /// to take over from another, both are replaced.
    #[entities]
    pub from: Entity,
    /// The length of the fade, up to an hour.
    pub seconds: f64,
    /// Waits for this point in the old music, which needs a [`SoundTempo`](crate::SoundTempo).
    pub on: Option<Quantize>,
    /// Leaves the old entity to its own [`SoundMode`](crate::SoundMode), so that it can be restarted.
    pub keeps_old: bool,
}

impl CrossFade {
    /// As soon as the new sound has loaded.
    pub fn new(from: Entity, seconds: f64) -> Self {
        Self { from, seconds, on: None, keeps_old: false }
    }

    /// Sets [`on`](Self#structfield.on).
    #[must_use]
    pub fn on(self, on: Quantize) -> Self {
        Self { on: Some(on), ..self }
    }

    /// Sets [`keeps_old`](Self::keeps_old).
    #[must_use]
    pub fn keeping_old(self) -> Self {
        Self { keeps_old: true, ..self }
    }
}

/// From no entity, and at once.
impl Default for CrossFade {
    fn default() -> Self {
        Self::new(Entity::PLACEHOLDER, 0.0)
    }
}

impl CrossFadeTemplate {
    /// [`CrossFade::new`] in a `bsn!` scene.
    pub fn new(from: impl Into<EntityTemplate>, seconds: f64) -> Self {
        Self { from: from.into(), seconds, on: None, keeps_old: false }
    }
}
