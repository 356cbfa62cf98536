//! What a game hears back about a sound: how far it has got, and that it has finished.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

/// Why a sound finished.
#[derive(Reflect, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FinishReason {
    /// It played to its end.
    Ended,
    /// [`SoundSource::stop`](crate::SoundSource::stop) or
    /// [`SoundSource::fade_out`](crate::SoundSource::fade_out) was called, or a [`CrossFade`](crate::CrossFade)
    /// replaced it.
    Stopped,
    /// It could not be played, and an [`InterauralError`](crate::InterauralError) has said why.
    /// A looping sound does not fail: it waits until the fault is put right.
    Failed,
    /// It gave way to a limit, such as a [`SoundLimit`](crate::SoundLimit), perhaps before it was heard.
    Yielded,
}

/// A [`SoundSource`](crate::SoundSource) has finished. Replacing, restarting or despawning one does not send this.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// # fn setup(mut commands: Commands, assets: Res<AssetServer>) {
/// commands.spawn(SoundSource::new(assets.load("line.ogg"))).observe(|finished: On<SoundFinished>| {
///     info!("{} has said its line", finished.entity);
/// });
/// # }
/// ```
#[doc(alias("FMOD_CHANNELCONTROL_CALLBACK_END", "AL_STOPPED"))]
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SoundFinished {
    /// The entity with the source. It still exists while observers run.
    pub entity: Entity,
    /// Why.
    pub reason: FinishReason,
}

/// Add this beside a [`SoundSource`](crate::SoundSource) to follow it. It is brought up to date in each `PreUpdate`.
#[doc(alias("AudioSink", "SpatialAudioSink", "AL_SOURCE_STATE", "getPosition"))]
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
pub struct SoundProgress {
    pub(crate) position: f64,
    pub(crate) level: f32,
    pub(crate) is_playing: bool,
    pub(crate) is_virtual: bool,
    pub(crate) is_finished: bool,
}

impl SoundProgress {
    /// Seconds into the sound.
    #[doc(alias("AL_SEC_OFFSET", "getPosition"))]
    pub fn position(&self) -> f64 {
        self.position
    }

    /// The root-mean-square amplitude of the file just now, before volume and distance, for things that
    /// pulse with their sound. It is 0 for beds, streams, and live and custom sounds.
    #[doc(alias("getMeteringInfo", "RMS"))]
    pub fn level(&self) -> f32 {
        self.level
    }

    /// Whether it has started and not finished, and is not held by a pause, its bus, a speed of 0, `Disabled` or a
    /// suspension.
    #[doc(alias("AL_PLAYING", "isPlaying"))]
    pub fn is_playing(&self) -> bool {
        self.is_playing
    }

    /// Whether it only keeps time, being inaudible or over the budget.
    #[doc(alias = "isVirtual")]
    pub fn is_virtual(&self) -> bool {
        self.is_virtual
    }

    /// Whether it has ended, been stopped or failed.
    #[doc(alias = "empty")]
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }
}
