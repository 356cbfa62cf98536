//! The record of every playing sound, by its slot.

use super::record::Record;
use crate::protocol::Slot;
use crate::tracing::request::SourceKey;

/// Names one playing of a sound. Once that has ended, calls with it do nothing.
#[doc(
    alias = "Channel",
    alias = "IPLSource",
    alias = "AudioSink",
    alias = "voice",
    alias = "handle"
)]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SoundId {
    pub(super) slot: Slot,
    generation: u32,
}

impl SoundId {
    pub(super) fn key(self) -> SourceKey {
        u64::from(self.slot) << 32 | u64::from(self.generation)
    }

    pub(super) fn from_key(key: SourceKey) -> Self {
        Self { slot: (key >> 32) as Slot, generation: key as u32 }
    }
}

#[derive(Default)]
pub(super) struct SoundTable {
    pub records: Vec<Option<Record>>,
    /// How often each slot has been freed, so that an old id does not reach a new sound.
    generations: Vec<u32>,
    free_slots: Vec<Slot>,
    /// How many sounds there have ever been.
    played: u64,
}

impl SoundTable {
    pub fn len(&self) -> usize {
        self.records.len() - self.free_slots.len()
    }

    /// `record_for` is given the slot, and a serial number.
    pub fn insert(&mut self, record_for: impl FnOnce(Slot, u64) -> Record) -> SoundId {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.records.push(None);
            self.generations.push(0);
            self.records.len() as Slot - 1
        });
        self.records[slot as usize] = Some(record_for(slot, self.played));
        self.played += 1;
        self.id_of(slot)
    }

    pub fn id_of(&self, slot: Slot) -> SoundId {
        SoundId { slot, generation: self.generations[slot as usize] }
    }

    pub fn iter(&self) -> impl Iterator<Item = (SoundId, &Record)> {
        let slots = self.records.iter().zip(0..);
        slots.filter_map(|(record, slot)| Some((self.id_of(slot), record.as_ref()?)))
    }

    /// Frees a slot, and gives the id that its sound had.
    pub fn remove(&mut self, slot: Slot) -> SoundId {
        let generation = self.generations[slot as usize];
        self.generations[slot as usize] = generation.wrapping_add(1);
        self.records[slot as usize] = None;
        self.free_slots.push(slot);
        SoundId { slot, generation }
    }

    #[inline]
    pub fn get(&self, id: SoundId) -> Option<&Record> {
        self.records.get(self.index_of(id)?)?.as_ref()
    }

    #[inline]
    pub fn get_mut(&mut self, id: SoundId) -> Option<&mut Record> {
        let index = self.index_of(id)?;
        self.records.get_mut(index)?.as_mut()
    }

    #[inline]
    fn index_of(&self, id: SoundId) -> Option<usize> {
        let index = id.slot as usize;
        (self.generations.get(index) == Some(&id.generation)).then_some(index)
    }
}
