//! Where the tour's listener is at each moment, and which way they face.

use std::f32::consts::TAU;

use bevy::prelude::*;

use crate::place::{
    hall::DOORWAY,
    villa_plan::{BEFORE_THE_DOOR, CORNER, DEAD_ROOM, ENTRANCE, GREAT_HALL},
};

/// The head looks this far to each side, once for each renderer.
const HEAD_SWING_RADIANS: f32 = 0.6;

pub const VILLA_SECONDS: u32 = 25;
/// Seconds into the villa's part.
pub const DOOR_OPENS_AT: u32 = 14;
pub const DOOR_SHUTS_AT: u32 = 21;

#[derive(Clone, Copy)]
pub struct Stance {
    pub ground: Vec3,
    /// To the left of -z.
    pub yaw_radians: f32,
}

/// Stands at the start looking round, walks past the radio and the bowl, and ends in the stone hall.
pub fn through_the_garden(progress: f32, head_swings: usize) -> Stance {
    let stops = [
        Vec3::ZERO,
        Vec3::ZERO,
        Vec3::ZERO,
        Vec3::new(1.1, 0.0, -1.7),
        DOORWAY + Vec3::Z * 1.5,
        DOORWAY - Vec3::Z * 3.0,
        DOORWAY - Vec3::Z * 3.0,
    ];
    let along = progress * (stops.len() - 1) as f32;
    let leg = (along as usize).min(stops.len() - 2);
    let eased = EaseFunction::SmoothStep.sample_clamped(along - leg as f32);
    Stance {
        ground: stops[leg].lerp(stops[leg + 1], eased),
        yaw_radians: HEAD_SWING_RADIANS * (TAU * progress * head_swings as f32).sin(),
    }
}

/// Follows the corridor into the great hall, enters the dead room, and turns to face its door.
pub fn through_the_villa(seconds: f32) -> Stance {
    let door_opens = DOOR_OPENS_AT as f32;
    // Seconds, place, and degrees to the left.
    let stops = [
        (0.0, ENTRANCE + Vec3::Z * 1.5, 0.0),
        (4.5, CORNER, 0.0),
        (5.3, CORNER, 90.0),
        (9.5, GREAT_HALL, 90.0),
        (10.5, GREAT_HALL, 0.0),
        (door_opens - 0.8, BEFORE_THE_DOOR, 0.0),
        (door_opens, BEFORE_THE_DOOR, -90.0),
        (door_opens + 0.5, BEFORE_THE_DOOR, -90.0),
        (door_opens + 4.0, DEAD_ROOM, -90.0),
        (door_opens + 5.5, DEAD_ROOM, 90.0),
    ];
    let leg = stops.iter().rposition(|stop| stop.0 <= seconds).unwrap_or(0).min(stops.len() - 2);
    let (start, from, from_deg) = stops[leg];
    let (end, to, to_deg) = stops[leg + 1];
    let eased = EaseFunction::SmoothStep.sample_clamped((seconds - start) / (end - start));
    Stance {
        ground: from.lerp(to, eased),
        yaw_radians: f32::lerp(from_deg, to_deg, eased).to_radians(),
    }
}
