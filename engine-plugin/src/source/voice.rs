//! What the plugin remembers of each source between frames.

use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use bevy_platform::collections::HashMap;
use bevy_transform::prelude::*;
use interaural::{Pose, SoundId, Spatializer};

use super::{SoundSource, content::Kept, describe::Anchor, progress::FinishReason};
use crate::report::Complaints;

#[derive(Clone, Copy, Default)]
pub(super) enum State {
    /// For its file, or for a fault to be put right.
    #[default]
    Waiting,
    Playing(SoundId),
    Finished,
}

/// The plugin's side of a [`SoundSource`].
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
#[require(Routine)]
pub(crate) struct Voice {
    pub(super) state: State,
    pub(super) kept: Kept,
    pub(super) anchor: Anchor,
    /// Set by a seek that came before the start, or that reopens a stream. It ends any delay.
    pub(super) start_from_seconds: Option<f64>,
    /// On the audio clock: when a waiting sound is next tried, or when a playing one begins.
    pub(super) due_seconds: f64,
    /// In real time: when it was first kept from starting because all sound was suspended.
    pub(super) suspended_since_seconds: Option<f64>,
    pub(super) is_stopping: bool,
    /// One of its optional components has changed or gone.
    pub(super) is_stale: bool,
    pub(super) teleported: bool,
    /// Not to start in this frame, since its occlusion is not yet known.
    pub held_back: bool,
    pub complaints: Complaints,
}

impl Voice {
    pub fn id(&self) -> Option<SoundId> {
        match self.state {
            State::Playing(id) => Some(id),
            State::Waiting | State::Finished => None,
        }
    }

    pub fn is_finished(&self) -> bool {
        matches!(self.state, State::Finished)
    }

    #[cfg(any(feature = "gizmos", feature = "occluders"))]
    pub fn is_heard(&self, spatializer: &Spatializer) -> bool {
        self.id().and_then(|id| spatializer.state(id)).is_some_and(|state| !state.is_virtual)
    }
}

/// What a source needs in a frame in which neither it nor its [`Voice`] has changed.
///
/// Those two are large, and reading them for thousands of sources would be most of the frame's cost.
#[derive(Component, Clone, Copy, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) enum Routine {
    #[default]
    FullVisit,
    FullVisitIfMoved,
    SendPositionIfMoved(SoundId),
    Nothing,
}

impl Routine {
    pub(super) fn of(voice: &Voice) -> Self {
        match (voice.state, voice.anchor) {
            (State::Waiting, _) => Self::FullVisit,
            (State::Playing(id), Anchor::Position) => Self::SendPositionIfMoved(id),
            (State::Playing(_), _) => Self::FullVisitIfMoved,
            (State::Finished, _) => Self::Nothing,
        }
    }

    /// False if the source needs a full visit after all.
    #[inline]
    pub(super) fn run(
        self,
        global: &Ref<GlobalTransform>,
        scale: f32,
        spatializer: &mut Spatializer,
    ) -> bool {
        match self {
            Self::FullVisit => false,
            Self::FullVisitIfMoved => !global.is_changed(),
            Self::SendPositionIfMoved(id) if global.is_changed() => {
                spatializer.set_pose(id, Pose::at(global.translation() * scale)).is_ok()
            }
            Self::SendPositionIfMoved(_) | Self::Nothing => true,
        }
    }
}

/// Which entity each playing sound belongs to.
#[derive(Resource, Default)]
pub(crate) struct Voices {
    pub(super) owners: HashMap<SoundId, Entity>,
    /// Sounds whose entities have let go of them.
    pub(super) orphans: Vec<SoundId>,
    pub(super) ended: Vec<(Entity, SoundId, FinishReason)>,
}

impl Voices {
    pub fn note_end(&mut self, id: SoundId, reason: FinishReason) {
        self.ended.extend(self.owners.remove(&id).map(|entity| (entity, id, reason)));
    }

    pub(super) fn abandon(&mut self, voice: &mut Voice) {
        if let Some(id) = voice.id() {
            self.owners.remove(&id);
            self.orphans.push(id);
        }
        (voice.state, voice.kept) = (State::Waiting, Kept::Nothing);
        (voice.start_from_seconds, voice.due_seconds, voice.is_stopping) = (None, 0.0, false);
        voice.suspended_since_seconds = None;
    }
}

pub(crate) fn release(
    removal: On<Remove, (SoundSource, Voice)>,
    mut sources: Query<&mut Voice, Allow<Disabled>>,
    mut voices: ResMut<Voices>,
) {
    if let Ok(mut voice) = sources.get_mut(removal.entity) {
        voices.abandon(&mut voice);
    }
}

/// The clone of a source that has begun is a new sound too.
pub(crate) fn begin(
    insertion: On<Insert, SoundSource>,
    mut sources: Query<&mut SoundSource, Allow<Disabled>>,
) {
    if let Ok(mut source) = sources.get_mut(insertion.entity) {
        source.requests.begin = true;
    }
}

/// Bevy never propagates a move that was made while the entity was disabled.
pub(crate) fn wake(
    removal: On<Remove, Disabled>,
    mut sources: Query<&mut Transform, (With<Voice>, Allow<Disabled>)>,
) {
    if let Ok(mut transform) = sources.get_mut(removal.entity) {
        transform.set_changed();
    }
}
