//! Where things stand in the garden, in metres from the player's start.

use bevy::prelude::*;

/// How far the player may go.
pub const GARDEN_RADIUS: f32 = 28.0;

pub const FOUNTAIN: Vec3 = Vec3::new(1.7, 1.0, -8.0);
pub const HARP: Vec3 = Vec3::new(-4.6, 1.1, 0.6);
pub const RADIO: Vec3 = Vec3::new(0.75, 1.07, -1.9);
pub const BOWL: Vec3 = Vec3::new(2.4, 1.0, -2.4);
pub const CHIMES: Vec3 = Vec3::new(2.6, 2.3, 3.4);
