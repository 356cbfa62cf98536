//! Rooms: their settings, their early reflections and their late reverberation.

pub(crate) mod field;
pub(crate) mod images;
mod reverb;
mod settings;
mod spread;

pub use settings::{Material, Room};

/// A room that the listener is in or near.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HeardRoom {
    pub key: u64,
    pub room: Room,
    /// The amplitude that it is heard at.
    pub weight: f32,
}

/// The two rooms that a listener hears most, the stronger first.
pub(crate) fn heard_rooms(rooms: &[(u64, Room)], listener: glam::Vec3) -> [Option<HeardRoom>; 2] {
    let near = || {
        rooms
            .iter()
            .map(|(key, room)| (*key, room, room.membership(listener)))
            .filter(|near| near.2 > 0.0)
    };
    let mut heard: [Option<HeardRoom>; 2] = [None; 2];
    for (key, room, mut weight) in near() {
        // A room inside another takes its place.
        for (_, inner, inside) in near() {
            if inner.size.element_product() < room.size.element_product()
                && room.membership(inner.pose.position) == 1.0
            {
                weight *= 1.0 - inside;
            }
        }
        if let Some(rank) =
            heard.iter().position(|other| weight > other.map_or(0.0, |other| other.weight))
        {
            heard[rank..].rotate_right(1);
            heard[rank] = Some(HeardRoom { key, room: *room, weight });
        }
    }
    let total =
        heard.iter().flatten().map(|room| room.weight * room.weight).sum::<f32>().sqrt().max(1.0);
    heard.iter_mut().flatten().for_each(|room| room.weight /= total);
    heard
}
