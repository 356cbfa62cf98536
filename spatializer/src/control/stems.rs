//! Keeps the stems of a piece of music together, by giving all of them the same commands in the same commit.

use super::buses::Buses;
use super::record::AskedToEnd;
use super::sound_table::{SoundId, SoundTable};

#[derive(Default)]
pub(super) struct Stems {
    /// The first of each sets its speed.
    groups: Vec<Vec<SoundId>>,
}

impl Stems {
    pub fn add(&mut self, group: Vec<SoundId>) {
        self.groups.push(group);
    }

    /// The stems that this sound is one of.
    pub fn group_of(&self, id: SoundId) -> Option<&[SoundId]> {
        self.groups.iter().find(|group| group.contains(&id)).map(Vec::as_slice)
    }

    /// Those stems, or else the sound alone.
    pub fn with_fellows(&self, id: SoundId) -> Vec<SoundId> {
        self.group_of(id).map_or_else(|| vec![id], <[_]>::to_vec)
    }

    /// Comes before the ranking.
    pub fn align(&mut self, sounds: &mut SoundTable, buses: &Buses) {
        self.groups.retain_mut(|group| {
            group.retain(|&id| {
                sounds.get(id).is_some_and(|it| it.asked_to_end != AskedToEnd::AtOnce)
            });
            let records = || group.iter().filter_map(|&id| sounds.get(id));
            let Some(first) = records().next() else { return false };
            let speed = first.settings().speed;
            let speed_fade = first.extras.as_ref().and_then(|extras| extras.unsent_speed_fade);
            let is_held = records()
                .any(|record| record.settings().paused || buses.is_paused(record.summary.bus));
            let fades = records().map(|record| buses.pause_fade_seconds(record.summary.bus));
            let pause_fade_seconds = fades.fold(0.0, f32::max);
            for &id in group.iter() {
                if let Some(record) = sounds.get_mut(id) {
                    record.keep_in_step(speed, speed_fade, is_held, pause_fade_seconds);
                }
            }
            true
        });
    }
}
