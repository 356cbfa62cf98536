//! The listener's surroundings in one block: each room in a slot of its own, fading in and out.

use super::box_room::{self, HeardRoom};
use super::room::Room;
use super::space::{SPACE_SLOTS, Space};
use super::surroundings::Surroundings;
use crate::dsp::ramp::Ramp;
use crate::dsp::smoothing::move_towards;

/// The quickest that a room comes or goes.
const FADE_SECONDS: f32 = 0.12;

#[derive(Clone, Copy)]
struct Slot {
    /// At its predicted pose.
    room: Room,
    space: Space,
}

/// What [`propagate`](super::propagate) and the reverb know of the world.
#[derive(Default)]
pub(crate) struct Environment {
    slots: [Option<Slot>; SPACE_SLOTS],
    reflecting: Option<HeardRoom>,
}

impl Environment {
    /// Moves on by one block, which is `prediction_seconds` past the game's frame that `wanted` is from.
    pub fn follow(&mut self, wanted: &Surroundings, block_seconds: f32, prediction_seconds: f32) {
        for entry in &mut self.slots {
            let Some(slot) = entry else { continue };
            let heard = wanted.rooms.iter().flatten().find(|heard| heard.key == slot.space.key);
            slot.follow(heard, block_seconds);
            entry.take_if(|slot| slot.space.weight.is_zero());
        }
        // A room that finds no free slot is taken up when another has faded.
        for heard in wanted.rooms.iter().flatten() {
            if self.slot_of(heard.key).is_none()
                && let Some(free) = self.slots.iter_mut().find(|slot| slot.is_none())
            {
                *free = Some(Slot::new(heard));
            }
        }
        for (heard, motion) in wanted.rooms.iter().flatten().zip(&wanted.motions) {
            let mut slots = self.slots.iter_mut().flatten();
            if let Some(slot) = slots.find(|slot| slot.space.key == heard.key) {
                slot.room.pose = motion.after(prediction_seconds);
            }
        }
        let strongest = wanted.rooms[0].and_then(|heard| self.slot_of(heard.key));
        self.reflecting = strongest.filter(|slot| slot.room.reflections > 0.0).map(|slot| {
            let Space { key, weight, .. } = slot.space;
            HeardRoom { key, room: slot.room, weight: weight.end }
        });
    }

    /// Whether there is nothing but the direct sound.
    pub fn is_free_field(&self) -> bool {
        self.slots.iter().all(Option::is_none)
    }

    /// The space in each slot, for the reverb that the slot's sends feed.
    pub fn spaces(&self) -> [Option<&Space>; SPACE_SLOTS] {
        self.slots.each_ref().map(|slot| slot.as_ref().map(|slot| &slot.space))
    }

    /// Each room, with the number of its slot.
    #[inline]
    pub(super) fn rooms(&self) -> impl Iterator<Item = (usize, &Room)> {
        let slots = self.slots.iter().enumerate();
        slots.filter_map(|(index, slot)| Some((index, &slot.as_ref()?.room)))
    }

    /// The room that gives the early reflections, at its predicted pose.
    pub(super) fn reflecting_room(&self) -> Option<&HeardRoom> {
        self.reflecting.as_ref()
    }

    fn slot_of(&self, key: u64) -> Option<&Slot> {
        self.slots.iter().flatten().find(|slot| slot.space.key == key)
    }
}

impl Slot {
    /// Its reverb starts empty, so it needs no fade.
    fn new(heard: &HeardRoom) -> Self {
        let reverberation = box_room::reverberation(&heard.room);
        let space = Space { key: heard.key, reverberation, weight: Ramp::constant(heard.weight) };
        Self { room: heard.room, space }
    }

    /// With no `heard`, it fades out.
    fn follow(&mut self, heard: Option<&HeardRoom>, block_seconds: f32) {
        if let Some(heard) = heard.filter(|heard| heard.room.with_pose(self.room.pose) != self.room)
        {
            self.room = heard.room;
            self.space.reverberation = box_room::reverberation(&heard.room);
        }
        let target = heard.map_or(0.0, |heard| heard.weight);
        let weight = &mut self.space.weight;
        weight.advance_to(move_towards(weight.end, target, block_seconds / FADE_SECONDS));
    }
}
