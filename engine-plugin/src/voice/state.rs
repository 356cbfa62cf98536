//! Whether a source is waiting, playing or finished, with what each of those states must remember.
//!
//! Pauses, fades and virtual voices belong to the core. To the plugin they are all "playing".

use bevy_ecs::prelude::*;
use interaural::{Clip, Pose, SoundId, SoundState, Spatializer};

use super::{
    fast_path::FastPath,
    modifiers::{LoopSeconds, Modifiers},
    stream::PlayingStream,
};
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
    /// It has finished, and its `SoundFinished` is still in the command queue.
    pub is_finish_unsent: bool,
    pub reported: ReportedErrors,
    pub modifiers: Modifiers,
    /// The `Content::id` that it last began with. An inspector changes the content without asking for a restart.
    pub content_id: u64,
    /// Set from when a worker looks for a stream's file until the stream starts.
    pub file_search: Option<FileSearch>,
}

/// A voice goes from waiting to playing, and from either to finished. A restart, a new sound or a
/// reloaded loop takes it back to waiting.
#[expect(
    clippy::large_enum_variant,
    reason = "most sources are playing, and a box would cost each a lookup"
)]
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
    /// In this frame it may not start, and nor may the other stems of its piece.
    pub is_held_back: bool,
    /// It waits for an error to be put right.
    pub has_failed: bool,
}

pub(crate) struct Playing {
    pub id: SoundId,
    pub content: PlayingContent,
    /// The `Content::id` of the one file that it plays.
    pub file_id: u64,
    /// That of its definition when it began, or 0.
    pub signal_key: u64,
    pub pose_mode: PoseMode,
    /// The one last asked for.
    pub loop_region: Option<LoopSeconds>,
    /// On the audio clock: when its delay or schedule lets it be heard.
    pub begins_at_seconds: f64,
    /// Its start was tied to a beat, whose time only the audio thread knows.
    pub waits_for_beat: bool,
    /// It is fading out, to finish.
    pub is_stopping: bool,
    /// Whether its mode was `Loop` when its fade-out began, or is now if none has.
    pub is_looped: bool,
    /// Whether its mode has ever been `Loop`.
    pub has_looped: bool,
    /// Something has changed that only a new sound can take on. One takes over from where this one is.
    pub needs_renewal: bool,
    /// It is a new sound of one of the spatializer's cross-fades.
    pub is_replacing: bool,
    /// It is an old sound of one.
    pub is_replaced: bool,
}

impl Playing {
    pub fn has_begun(&self, spatializer: &Spatializer) -> bool {
        spatializer.state(self.id).is_some_and(|state| state.has_begun)
    }
}

/// Where stems have got to. A real voice's position is fresher than a virtual one's.
pub(crate) fn leading_state<'a>(
    stems: impl Iterator<Item = &'a Playing>,
    spatializer: &Spatializer,
) -> Option<SoundState> {
    stems.filter_map(|stem| spatializer.state(stem.id)).min_by_key(|state| state.is_virtual)
}

/// What is kept of a playing sound, to read its progress and to control it.
pub(crate) enum PlayingContent {
    Clip(Clip),
    Stream(PlayingStream),
    Bed {
        length_seconds: f64,
    },
    /// A live sound, or one that kira plays.
    Other,
}

impl PlayingContent {
    pub fn length_seconds(&self) -> Option<f64> {
        match self {
            Self::Clip(clip) => Some(clip.duration()),
            Self::Stream(stream) => stream.length_seconds,
            Self::Bed { length_seconds } => Some(*length_seconds),
            Self::Other => None,
        }
    }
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

    pub fn is_stopping(&self) -> bool {
        self.playing().is_some_and(|playing| playing.is_stopping)
    }

    /// Sets [`Playing::needs_renewal`], unless the sound is on its way out.
    pub fn renew(&mut self) {
        if let VoiceState::Playing(playing) = &mut self.state {
            playing.needs_renewal = !playing.is_stopping;
        }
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
            VoiceState::Playing(Playing { needs_renewal: true, is_stopping: false, .. }) => {
                FastPath::FullUpdate
            }
            VoiceState::Playing(Playing { id, pose_mode: PoseMode::WorldPosition, .. }) => {
                FastPath::SendPosition { id: *id, is_moving }
            }
            VoiceState::Playing(_) if is_moving => FastPath::FullUpdate,
            VoiceState::Playing(_) => FastPath::FullUpdateIfMoved,
            VoiceState::Finished => FastPath::Skip,
        }
    }
}
