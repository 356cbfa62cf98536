//! Velocities from the positions that a game gives once a frame.
//!
//! The Bevy plugin and the command line share these. They are no part of the stable API.

mod air;
mod frame;
mod speed_filter;
mod velocity;

pub use air::{LONGEST_CHASE, air_velocity};
pub use frame::{FrameTime, FrameTimer};
pub use velocity::{Move, VelocityEstimator};
