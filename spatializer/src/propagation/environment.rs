//! The listener's surroundings in one block: each room and each traced space in a slot of its own, fading in and out.

use glam::Vec3;

use super::box_room::{self, HeardRoom};
use super::room::Room;
use super::space::{Reverberation, SPACE_SLOTS, Space, TracedReverb};
use super::surroundings::Surroundings;
use crate::dsp::ramp::Ramp;
use crate::dsp::smoothing::move_towards;

/// The quickest that a room comes or goes.
const FADE_SECONDS: f32 = 0.12;

/// A traced space's reverb also stands for the reflections that are not played one by one, so it begins at once.
const TRACED_ONSET_SECONDS: f32 = 0.001;

/// It is thickened once for each span of this length in its decay, since that would hold back a short one audibly.
const SECONDS_PER_DENSITY: f32 = 0.25;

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
    has_level: bool,
    traced: [Option<Space>; SPACE_SLOTS],
}

impl Environment {
    /// Moves on by one block, which is `prediction_seconds` past the game's frame that `wanted` is from.
    pub fn follow(&mut self, wanted: &Surroundings, block_seconds: f32, prediction_seconds: f32) {
        self.has_level = wanted.level.is_some();
        for (space, reverb) in self.traced.iter_mut().zip(wanted.level.unwrap_or_default()) {
            follow_traced(space, reverb, block_seconds);
        }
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
        !self.has_level && self.slots.iter().all(Option::is_none)
    }

    /// Whether the level's meshes are heard.
    #[inline]
    pub fn has_level(&self) -> bool {
        self.has_level
    }

    pub fn traced_spaces(&self) -> &[Option<Space>; SPACE_SLOTS] {
        &self.traced
    }

    /// The room in each slot, for the reverb that the slot's sends feed.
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
        let weight = Ramp::constant(heard.weight);
        let space = Space { key: heard.key, reverberation, weight, direction: Vec3::ZERO };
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

/// A space that is gone fades out before another takes its slot. That one starts empty, so it needs no fade.
fn follow_traced(heard: &mut Option<Space>, wanted: Option<TracedReverb>, block_seconds: f32) {
    heard.take_if(|space| space.weight.is_zero());
    let wanted = wanted.filter(|wanted| heard.is_none_or(|space| space.key == wanted.key));
    let mut weight = heard.map(|space| space.weight);
    if let Some(weight) = &mut weight {
        // A faint space fades as slowly as a loud one.
        let target = wanted.map_or(0.0, |wanted| wanted.weight);
        let stride = weight.end.max(target).max(0.1) * 2.0 * block_seconds / FADE_SECONDS;
        weight.advance_to(move_towards(weight.end, target, stride));
    }
    *heard = match wanted {
        Some(TracedReverb { key, decay_seconds, weight: target, direction }) => {
            let reverberation = Reverberation {
                decay_seconds,
                amplitude: 1.0,
                onset_seconds: TRACED_ONSET_SECONDS,
                density: (decay_seconds[1] / SECONDS_PER_DENSITY).ceil() as usize,
            };
            Some(Space {
                key,
                reverberation,
                weight: weight.unwrap_or(Ramp::constant(target)),
                direction,
            })
        }
        None => heard.zip(weight).map(|(space, weight)| Space { weight, ..space }),
    };
}
