//! The named buses on the audio thread.
//!
//! A plain bus is only a gain on its voices, which the [`tree`] works out. A bus with effects gets a [`submix`]: a
//! [`mix`] with a renderer of its own, whose output passes through the effects. [`mixes`] takes each voice to the right
//! one. A bus that is metered, or that another ducks under, gets a [`monitor`].

pub(super) mod change;
mod ducker;
pub(super) mod mix;
pub(super) mod mixes;
pub(super) mod monitor;
pub(super) mod route;
pub(super) mod submix;
pub(super) mod tree;
