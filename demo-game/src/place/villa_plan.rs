//! Where the villa's rooms and sounds are, in metres from the player's start.

use bevy::{
    math::{Vec3A, bounding::Aabb3d},
    prelude::*,
};

/// The middle of the threshold.
pub const ENTRANCE: Vec3 = Vec3::new(-6.5, 0.0, -6.0);
/// Places on the floor, in the order in which a visitor comes to them.
pub const CORNER: Vec3 = Vec3::new(-6.5, 0.0, -11.5);
pub const GREAT_HALL: Vec3 = Vec3::new(-13.0, 0.0, -11.5);
pub const BEFORE_THE_DOOR: Vec3 = Vec3::new(-13.0, 0.0, -15.75);
pub const DEAD_ROOM: Vec3 = Vec3::new(-8.0, 0.0, -15.75);

pub const MARIMBA: Vec3 = Vec3::new(-16.8, 1.0, -11.5);
pub const CLOCK: Vec3 = Vec3::new(-5.9, 1.5, -15.75);

/// The outsides of the great hall, of the wing that holds the dead room, and of the porch.
const BLOCKS: [Aabb3d; 3] = [
    Aabb3d { min: Vec3A::new(-19.5, 0.0, -20.5), max: Vec3A::new(-10.5, 6.0, -9.0) },
    Aabb3d { min: Vec3A::new(-10.5, 0.0, -18.5), max: Vec3A::new(-5.0, 3.5, -10.0) },
    Aabb3d { min: Vec3A::new(-8.0, 0.0, -10.0), max: Vec3A::new(-5.0, 3.5, -6.0) },
];

/// Zero for a point inside.
pub fn distance_to(point: Vec3) -> f32 {
    let distances = BLOCKS.map(|block| block.closest_point(point).distance(point.into()));
    distances.into_iter().fold(f32::INFINITY, f32::min)
}

pub fn contains(point: Vec3) -> bool {
    distance_to(point) == 0.0
}
