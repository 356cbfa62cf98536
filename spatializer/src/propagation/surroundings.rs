//! The part of the world that the listener can hear, which the game's side picks out once a frame.

use glam::Vec3;

use super::box_room::{HeardRoom, WALLS};
use super::budget::IndirectClaim;
use super::room::Room;
use super::space::{HEARD_SPACES, TracedSpaces};
use super::traced::MAX_REFLECTIONS;
use crate::pose::{Moving, Pose};
use crate::sound::SoundSettings;

/// The rooms and traced spaces that are heard. It is plain data, and crosses to the audio thread.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Surroundings {
    /// The strongest first. That one also gives the early reflections.
    pub(super) rooms: [Option<HeardRoom>; HEARD_SPACES],
    /// In the same order. A room that travels with the listener must be predicted as the listener is.
    pub motions: [Moving; HEARD_SPACES],
    /// None unless the level's meshes are heard.
    pub level: Option<TracedSpaces>,
}

impl Surroundings {
    /// Picks the rooms that a listener hears most, with weights whose powers add up to at most 1.
    pub fn of(listener: Vec3, all_rooms: &[(u64, Room)]) -> Self {
        let nearby = || {
            all_rooms
                .iter()
                .map(|&(key, room)| HeardRoom { key, room, weight: room.membership(listener) })
                .filter(|heard| heard.weight > 0.0)
        };
        let mut rooms: [Option<HeardRoom>; HEARD_SPACES] = Default::default();
        for mut heard in nearby() {
            // A room inside another takes its place.
            let outer = heard.room;
            for inner in nearby().filter(|other| contains(&outer, &other.room)) {
                heard.weight *= 1.0 - inner.weight;
            }
            let is_weaker = |other: &Option<HeardRoom>| {
                other.as_ref().map_or(0.0, |other| other.weight) < heard.weight
            };
            if let Some(rank) = rooms.iter().position(is_weaker) {
                rooms[rank..].rotate_right(1);
                rooms[rank] = Some(heard);
            }
        }
        let power: f32 = rooms.iter().flatten().map(|heard| heard.weight * heard.weight).sum();
        for heard in rooms.iter_mut().flatten() {
            heard.weight /= power.sqrt().max(1.0);
        }
        let motions =
            rooms.map(|heard| heard.map_or(Moving::default(), |it| Moving::still(it.room.pose)));
        Self { rooms, motions, level: None }
    }

    /// The key and pose of each room, with the strongest first.
    pub fn poses(&self) -> [Option<(u64, Pose)>; HEARD_SPACES] {
        self.rooms.map(|heard| heard.map(|heard| (heard.key, heard.room.pose)))
    }

    /// The reflections that a source at this position would have, without working them out.
    #[inline]
    pub fn claim(&self, settings: &SoundSettings, position: Vec3) -> Option<IndirectClaim> {
        let inside = self.rooms[0].as_ref().map_or(0.0, |heard| heard.room.membership(position));
        let in_room = if inside > 0.0 { WALLS } else { 0 };
        let (in_level, share) =
            if self.level.is_some() { (MAX_REFLECTIONS, 1.0) } else { (0, inside) };
        let relative_level = settings.room_send * share;
        (relative_level > 0.0)
            .then_some(IndirectClaim { arrivals: (in_room + in_level) as u8, relative_level })
    }
}

fn contains(outer: &Room, inner: &Room) -> bool {
    inner.volume() < outer.volume() && outer.membership(inner.pose.position) == 1.0
}
