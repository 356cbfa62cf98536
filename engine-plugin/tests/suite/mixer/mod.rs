//! Bus entities and meters.

mod bad_input;
mod ducking;
mod effects;
mod limits;
mod meters;
pub mod rig;
mod routing;
mod volume;
