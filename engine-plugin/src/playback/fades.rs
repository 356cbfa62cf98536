//! Turns a source's fades of volume and speed into the spatializer's.

use interaural::{Error, Result, SoundId, SoundSettings, Spatializer};

use super::levels::{Levels, MIN_SPEED};
use crate::{voice::modifiers::Fades, volume::to_core_fade};

/// The fades that begin in this frame.
pub(super) struct NewFades {
    fades: Fades,
    levels: Levels,
}

impl NewFades {
    /// A field that was set after its fade was asked for goes straight to its value.
    pub fn new(asked: Fades, levels: Levels) -> Self {
        let volume = asked.volume.filter(|fade| fade.to == levels.volume_db);
        let speed = asked.speed.filter(|fade| fade.to == levels.speed);
        Self { fades: Fades { volume, speed }, levels }
    }

    /// The settings that they set out from, if those are not the `target`. A fade that is under way has its own
    /// target here, so it runs on, and the new one takes over from wherever it has got to.
    pub fn origin(&self, target: &SoundSettings) -> Option<SoundSettings> {
        let Fades { volume, speed } = self.fades;
        volume.or(speed)?;
        let mut origin = target.clone();
        if let Some(fade) = volume {
            origin.volume_db = self.levels.core_volume_db(fade.from);
        }
        if let Some(fade) = speed {
            origin.speed = self.levels.core_speed(fade.from).max(MIN_SPEED);
        }
        origin.validate().is_ok().then_some(origin)
    }

    /// A fade that is refused leaves its field at the target.
    pub fn send(
        &self,
        id: SoundId,
        target: &SoundSettings,
        spatializer: &mut Spatializer,
    ) -> Result<()> {
        let volume = self.fades.volume.map_or(Ok(()), |fade| {
            let sent = spatializer.fade_volume(
                id,
                target.volume_db,
                to_core_fade(fade.seconds, fade.easing),
            );
            sent.map_err(|error| Error::new("SoundSource::fade_volume", error))
        });
        let speed = self.fades.speed.map_or(Ok(()), |fade| {
            let sent =
                spatializer.fade_speed(id, target.speed, to_core_fade(fade.seconds, fade.easing));
            sent.map_err(|error| Error::new("SoundSource::fade_speed", error))
        });
        let sent = volume.and(speed);
        if sent.is_err() {
            spatializer.set_settings(id, target)?;
        }
        sent
    }
}
