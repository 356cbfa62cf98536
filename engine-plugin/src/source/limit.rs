//! The component that caps how many sounds of a kind play at once.

use std::borrow::Cow;

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

/// Which sound gives way when there is one more than a limit allows.
#[doc(alias("stealing", "voice stealing"))]
#[derive(Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[reflect(Default)]
#[non_exhaustive]
pub enum Yield {
    /// The one that started first is stopped.
    #[default]
    Oldest,
    /// The one that is quietest at the listener is stopped, or never starts.
    Quietest,
    /// The new one never starts.
    Newest,
}

impl Yield {
    pub(crate) fn to_core(self) -> interaural::Yield {
        match self {
            Self::Oldest => interaural::Yield::Oldest,
            Self::Quietest => interaural::Yield::Quietest,
            Self::Newest => interaural::Yield::Newest,
        }
    }
}

/// Caps how many instances of a sound, or of a group of sounds, play at once. It is read when the sound starts.
///
/// Only sounds with a limit are counted. One that gives way finishes with
/// [`FinishReason::Yielded`](crate::FinishReason::Yielded).
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn hit(mut commands: Commands, assets: Res<AssetServer>) {
///     let limit = SoundLimit::new(6).yielding(Yield::Quietest).in_group("impacts");
///     commands.spawn((SoundSource::new(assets.load("thud.wav")).despawn_when_finished(), limit));
/// }
/// ```
#[doc(alias("max_polyphony", "setMaxAudible", "PoolSize", "instance limit", "concurrency"))]
#[derive(Component, Reflect, Clone, Debug, PartialEq, Eq)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct SoundLimit {
    /// At least 1, which is the default. Where sounds disagree, the one that started last decides.
    pub count: u32,
    /// Who gives way.
    pub yields: Yield,
    /// All sounds that name a group are counted together. With none, those of the same file, set or definition are.
    pub group: Option<Cow<'static, str>>,
}

impl SoundLimit {
    /// At most this many of the same sound. The oldest gives way.
    pub fn new(count: u32) -> Self {
        Self { count, yields: Yield::default(), group: None }
    }

    /// Sets [`yields`](Self::yields).
    #[must_use]
    pub fn yielding(self, yields: Yield) -> Self {
        Self { yields, ..self }
    }

    /// Sets [`group`](Self::group).
    #[must_use]
    pub fn in_group(self, name: impl Into<Cow<'static, str>>) -> Self {
        Self { group: Some(name.into()), ..self }
    }
}

impl Default for SoundLimit {
    fn default() -> Self {
        Self::new(1)
    }
}
