//! What ties sounds together in time: cross-fades, stems and starts on a beat.

use super::record::{Kind, Record};
use super::sound_table::SoundId;
use super::spatializer::Spatializer;
use crate::error::{Error, Result};
use crate::protocol::{BeatCue, Leader, Replacement};
use crate::tempo::{Quantize, Tempo};
use crate::validate::check_fade;

impl Spatializer {
    /// Fades in sounds that were played since the last commit, and fades out and stops others, with constant power.
    ///
    /// The old ones begin to fade when the first new one begins, also if that waits for a time or a
    /// [beat](Self::start_on_beat). They play on if it is stopped before that. If an old one has not begun, those
    /// that it was to replace end too. With 0 seconds it is a cut, and the new ones keep their attack.
    #[doc(alias = "crossfade", alias = "transition")]
    pub fn cross_fade(&mut self, old: &[SoundId], new: &[SoundId], seconds: f32) -> Result<()> {
        check_fade("fade_seconds", seconds)?;
        self.check_new("cross_fade", new)?;
        let Some(leader) = new.first().and_then(|&first| self.leader(first)) else {
            return Err(Error::new("cross_fade", "has no new sound; `fade_out` ends the old"));
        };
        if old.iter().any(|id| new.contains(id)) {
            return Err(Error::new("cross_fade", "a sound cannot replace itself"));
        }
        for id in self.with_fellows(new) {
            if let Some(voice) = self.sounds.get_mut(id).and_then(Record::new_voice) {
                voice.cross_fade_in(seconds);
            }
        }
        let meters = &self.queues.meters;
        let has_not_begun = |id: SoundId| !meters.place(id.slot).has_begun;
        for id in self.cross_fades.add(old, new[0], has_not_begun) {
            if let Some(record) = self.sounds.get_mut(id) {
                record.extras_to_send().unsent_replacements.push(Replacement { leader, seconds });
            }
        }
        Ok(())
    }

    /// Makes sounds that were played since the last commit the stems of one piece, which stay together to the sample.
    ///
    /// All take the first one's [`Start`](crate::Start) and speed. A pause of any holds all, also one by its bus. A seek
    /// or a fade of the speed moves all. None has a Doppler shift or a travel time. Each keeps its own volume, bus and
    /// place, and can be stopped alone. Switch their loops in one commit; in a loop's last 50 ms that counts for the
    /// next pass. Their loops must be of one length, and so a whole number of frames at each one's rate.
    #[doc(alias = "layers", alias = "AudioStreamSynchronized", alias = "vertical remixing")]
    pub fn join_stems(&mut self, new: &[SoundId]) -> Result<()> {
        self.check_new("join_stems", new)?;
        for (index, &id) in new.iter().enumerate() {
            if self.sounds.get(id).is_some_and(|record| record.kind == Kind::Stream) {
                return Err(Error::new("join_stems", "a live or kira sound cannot be a stem"));
            }
            if new[..index].contains(&id) || self.stems.group_of(id).is_some() {
                return Err(Error::new("join_stems", "a sound can be a stem only once"));
            }
        }
        let beat_cue =
            new.iter().find_map(|&id| self.sounds.get(id)?.extras.as_ref()?.unsent_beat_cue);
        if beat_cue
            .and_then(|cue| self.id_of(cue.leader))
            .is_some_and(|music| self.waits_for_beat_of(music, new))
        {
            return Err(Error::new(
                "join_stems",
                "a stem cannot wait for the beat of its own piece",
            ));
        }
        let start_seconds = new.first().and_then(|&id| Some(self.sounds.get(id)?.start_seconds));
        let timings =
            new.iter().filter_map(|&id| Some(self.sounds.get_mut(id)?.new_voice()?.stem_timing()));
        let Some(timing) = timings.reduce(|first, other| first.or_cross_fade_of(other)) else {
            return Ok(());
        };
        let timing = timing.map_offset(|seconds| self.nearest_frame(seconds));
        for &id in new {
            let Some(record) = self.sounds.get_mut(id) else { continue };
            record.new_voice().into_iter().for_each(|voice| voice.join_stem(timing));
            record.start_seconds = start_seconds.unwrap_or_default();
            record.extras_to_send().unsent_beat_cue = beat_cue;
        }
        self.stems.add(new.to_vec());
        Ok(())
    }

    /// Has sounds that were played since the last commit begin on the next beat or bar of another, to the sample.
    ///
    /// The audio thread follows the music through its pauses, seeks, loops and changes of speed until then. If it
    /// ends first, they begin at once. This replaces the time of their own [`Start`](crate::Start).
    #[doc(alias = "quantize", alias = "stinger", alias = "ClockTime")]
    pub fn start_on_beat(
        &mut self,
        new: &[SoundId],
        music: SoundId,
        tempo: Tempo,
        on: Quantize,
    ) -> Result<()> {
        tempo.validate()?;
        on.validate()?;
        self.check_new("start_on_beat", new)?;
        let followers = self.with_fellows(new);
        if self.waits_for_beat_of(music, &followers) {
            return Err(Error::new(
                "start_on_beat",
                "a sound cannot wait for its own beat, or for one that waits for it",
            ));
        }
        // With music that has ended, the mixer finds no such voice.
        let leader = self.leader(music).unwrap_or(Leader { slot: 0, serial: u64::MAX });
        for id in followers {
            if let Some(record) = self.sounds.get_mut(id) {
                record.start_seconds = 0.0;
                record.extras_to_send().unsent_beat_cue = Some(BeatCue { leader, tempo, on });
            }
        }
        Ok(())
    }

    /// Stems jump to one time, whatever their own rates. On a frame of the output, those at its rate stay exact.
    pub(super) fn nearest_frame(&self, seconds: f64) -> f64 {
        let rate = f64::from(self.sample_rate());
        (seconds * rate).round() / rate
    }

    /// Refuses any sound that the mixer already has.
    pub(super) fn check_new(&mut self, call: &str, ids: &[SoundId]) -> Result<()> {
        match ids.iter().all(|&id| self.sounds.get_mut(id).and_then(Record::new_voice).is_some()) {
            true => Ok(()),
            false => {
                Err(Error::new(call, "takes only sounds that were played since the last commit"))
            }
        }
    }

    /// Whether a sound is one of `others`, or waits for one. Only new sounds can close such a circle.
    fn waits_for_beat_of(&self, id: SoundId, others: &[SoundId]) -> bool {
        let awaited = |&id: &SoundId| {
            self.id_of(self.sounds.get(id)?.extras.as_ref()?.unsent_beat_cue?.leader)
        };
        let chain = std::iter::successors(Some(id), awaited);
        chain.take(self.sounds.len() + 1).any(|id| others.contains(&id))
    }

    fn with_fellows(&self, ids: &[SoundId]) -> Vec<SoundId> {
        ids.iter().flat_map(|&id| self.stems.with_fellows(id)).collect()
    }

    fn id_of(&self, Leader { slot, serial }: Leader) -> Option<SoundId> {
        let id = self.sounds.id_of(slot);
        self.sounds.get(id).filter(|record| record.serial == serial).map(|_| id)
    }

    fn leader(&self, id: SoundId) -> Option<Leader> {
        Some(Leader { slot: id.slot, serial: self.sounds.get(id)?.serial })
    }
}
