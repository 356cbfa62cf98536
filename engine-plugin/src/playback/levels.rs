//! Joins a source's own volume and speed with those of its definition, its random pick and its piece.

use interaural::{SoundDefinition, kira::Decibels};

use crate::{source::sound_source::SoundSource, voice::modifiers::Modifiers, volume::to_core_db};

const MAX_VOLUME_DB: f32 = 40.0;

/// Below this a sound stands still.
pub(super) const MIN_SPEED: f32 = 0.01;

#[derive(Clone, Copy)]
pub(super) struct Levels {
    /// As the game set it.
    pub volume_db: f32,
    /// As the game set it, on this source or on the one that leads it.
    pub speed: f32,
    added_db: f32,
    speed_factor: f32,
}

impl Levels {
    pub fn new(
        source: &SoundSource,
        modifiers: &Modifiers,
        definition: Option<&SoundDefinition>,
    ) -> Self {
        let (defined_db, defined_speed) =
            definition.map_or((0.0, 1.0), |it| (it.settings.volume_db, it.settings.speed));
        let (picked_db, picked_speed) =
            modifiers.pick.map_or((0.0, 1.0), |pick| (pick.volume_db, pick.speed));
        let (speed, speed_factor) = match modifiers.lead {
            Some(lead) => (lead.speed, lead.defined_speed),
            None => (source.speed, defined_speed * picked_speed),
        };
        Self { volume_db: source.volume.0, speed, added_db: defined_db + picked_db, speed_factor }
    }

    /// What is added never makes a valid volume invalid. An invalid one is left for the core to refuse.
    pub fn core_volume_db(&self, volume_db: f32) -> f32 {
        if volume_db <= MAX_VOLUME_DB {
            (to_core_db(Decibels(volume_db)) + self.added_db).min(MAX_VOLUME_DB)
        } else {
            volume_db
        }
    }

    /// The same for a speed, which chance never brings to a standstill or out of one.
    pub fn core_speed(&self, speed: f32) -> f32 {
        if !(MIN_SPEED..=SoundSource::MAX_SPEED).contains(&speed) {
            speed
        } else if self.speed_factor == 0.0 {
            0.0
        } else {
            (speed * self.speed_factor).clamp(MIN_SPEED, SoundSource::MAX_SPEED)
        }
    }
}
