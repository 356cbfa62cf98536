//! Plays random sequences of a game's actions, and holds what comes out against a simple model of playback.
//!
//! The core's tests and the plugin's share it. Each gives a [`Player`].

pub mod actions;
mod buses;
mod checks;
mod model;
mod ramp;
mod script;
pub mod signal;
mod sound;

pub use checks::{Player, check_against_model, check_timing_is_shared, seeds};
pub use script::Scope;
