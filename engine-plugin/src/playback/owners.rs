//! Which entity each of the spatializer's sounds belongs to.

use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use interaural::{SoundId, Spatializer};

use crate::{
    source::progress::FinishReason,
    voice::state::{Voice, VoiceState},
};

#[derive(Resource, Default)]
pub(crate) struct SoundOwners {
    entities: HashMap<SoundId, Entity>,
    /// Sounds whose entities have let go of them, and which have yet to be stopped.
    released: Vec<SoundId>,
    ended: Vec<EndedSound>,
}

/// A sound that the audio thread has finished with, and whose entity has yet to hear of it.
pub(super) struct EndedSound {
    pub entity: Entity,
    pub id: SoundId,
    pub reason: FinishReason,
}

impl SoundOwners {
    pub(super) fn insert(&mut self, id: SoundId, entity: Entity) {
        self.entities.insert(id, entity);
    }

    pub fn note_end(&mut self, id: SoundId, reason: FinishReason) {
        if let Some(entity) = self.entities.remove(&id) {
            self.ended.push(EndedSound { entity, id, reason });
        }
    }

    pub(super) fn has_played_to_end(&self, id: SoundId) -> bool {
        self.ended.iter().any(|ended| ended.id == id && ended.reason == FinishReason::Ended)
    }

    pub(super) fn drain_ended(&mut self) -> impl Iterator<Item = EndedSound> {
        self.ended.drain(..)
    }

    /// Lets go of a voice's sound, with no `SoundFinished`, and leaves the voice waiting to start afresh.
    pub(super) fn release(&mut self, voice: &mut Voice) {
        if let Some(playing) = voice.playing() {
            self.entities.remove(&playing.id);
            self.released.push(playing.id);
        }
        voice.state = VoiceState::default();
        voice.file_search = None;
    }

    pub(super) fn stop_released(&mut self, spatializer: &mut Spatializer) {
        for id in self.released.drain(..) {
            spatializer.stop(id);
        }
    }
}
