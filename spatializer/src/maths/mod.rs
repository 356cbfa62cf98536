//! Coordinates, constants and functions on the sphere, which everything else builds on.

mod coordinates;
mod harmonics;
mod loudness;
mod triangulation;

pub use coordinates::{
    azimuth_elevation, direction, fibonacci_sphere, from_forward_left_up, to_forward_left_up,
};
pub use harmonics::{
    MAX_ORDER, degree_and_index, harmonic_count, harmonics, harmonics_lanes, legendre,
    legendre_lanes,
};
pub use loudness::pink_loudness_weight;
pub use triangulation::Triangulation;

/// Metres a second.
pub const SPEED_OF_SOUND: f32 = 343.0;

/// Metres from the centre of an average head to either ear.
pub const HEAD_RADIUS: f32 = 0.0875;

/// How late every renderer's output is: room for the nearer ear to hear a sound before the centre
/// of the head does, and for the ringing of the filters before their peak.
pub fn lead_frames(sample_rate: u32) -> usize {
    (sample_rate as usize).div_ceil(1000).max(48)
}
