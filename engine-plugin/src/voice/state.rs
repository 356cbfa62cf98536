//! Whether a source is waiting, playing or finished, with what each of those states must remember.
//!
//! Pauses, fades and virtual voices belong to the core. To the plugin they are all "playing".

use bevy_ecs::prelude::*;
use interaural::{Clip, Pose, SoundId};

use super::{fast_path::FastPath, stream::PlayingStream};
use crate::{assets::stream_file::FileSearch, report::ReportedErrors};

/// The plugin's private companion of a `SoundSource`.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
#[require(FastPath)]
pub(crate) struct Voice {
    pub state: VoiceState,
    /// In this frame, one of the components that make its settings has changed or gone.
    pub settings_changed: bool,
    /// In this frame, its move is a jump.
    pub teleported: bool,
    /// In this frame, it must not start, since its occlusion rays have yet to be cast.
    pub awaits_occlusion: bool,
    pub reported: ReportedErrors,
}

/// A voice goes from waiting to playing, and from either to finished. A restart, a new sound or a
/// reloaded loop takes it back to waiting.
pub(crate) enum VoiceState {
    Waiting(Waiting),
    Playing(Playing),
    Finished,
}

impl Default for VoiceState {
    fn default() -> Self {
        Self::Waiting(Waiting::default())
    }
}

/// For its file, for the end of a suspension, or for an error to be put right.
#[derive(Default)]
pub(crate) struct Waiting {
    /// On the audio clock: when it is next tried.
    pub retry_at_seconds: f64,
    /// Set by a seek that came before the start. It ends any delay.
    pub seek_seconds: Option<f64>,
    /// In real time: when the present suspension first kept it from starting.
    pub suspended_since_seconds: Option<f64>,
    /// Set while a worker looks for a stream's file.
    pub file_search: Option<FileSearch>,
}

pub(crate) struct Playing {
    pub id: SoundId,
    pub content: PlayingContent,
    pub pose_mode: PoseMode,
    /// On the audio clock: when its delay or schedule lets it be heard.
    pub begins_at_seconds: f64,
    /// It is fading out, to finish.
    pub is_stopping: bool,
    /// Whether its mode was `Loop` when its fade-out began, or is now if none has.
    pub is_looped: bool,
    /// Whether its mode has ever been `Loop`.
    pub has_looped: bool,
}

/// What is kept of a playing sound, to read its progress and to control it.
pub(crate) enum PlayingContent {
    Clip(Clip),
    Stream(PlayingStream),
    Other,
}

/// Where a source's pose comes from. Most need only a position, which is much the cheapest.
#[derive(Clone, Copy)]
pub(crate) enum PoseMode {
    WorldPosition,
    WorldPositionAndRotation,
    /// Its own `Transform`, on the head's axes.
    RelativeToHead,
    Fixed(Pose),
}

impl Voice {
    pub fn playing(&self) -> Option<&Playing> {
        match &self.state {
            VoiceState::Playing(playing) => Some(playing),
            VoiceState::Waiting(_) | VoiceState::Finished => None,
        }
    }

    pub fn is_finished(&self) -> bool {
        matches!(self.state, VoiceState::Finished)
    }

    /// Whether it is a real voice, as opposed to a virtual one or none.
    #[cfg(any(feature = "gizmos", feature = "occluders"))]
    pub fn is_heard(&self, spatializer: &interaural::Spatializer) -> bool {
        let state = self.playing().and_then(|playing| spatializer.state(playing.id));
        state.is_some_and(|state| !state.is_virtual)
    }

    /// `is_moving` says that its motion may change while its transform does not.
    pub fn fast_path(&self, is_moving: bool) -> FastPath {
        match &self.state {
            VoiceState::Waiting(_) => FastPath::FullUpdate,
            VoiceState::Playing(Playing { id, pose_mode: PoseMode::WorldPosition, .. }) => {
                FastPath::SendPosition { id: *id, is_moving }
            }
            VoiceState::Playing(_) if is_moving => FastPath::FullUpdate,
            VoiceState::Playing(_) => FastPath::FullUpdateIfMoved,
            VoiceState::Finished => FastPath::Skip,
        }
    }
}
