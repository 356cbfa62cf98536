//! What a game sets on a bus and reads back from it: effects, ducking, instance limits and meters.

pub(crate) mod bus_effect;
pub(crate) mod duck;
pub(crate) mod levels;
pub(crate) mod limit;
pub(crate) mod spectrum;
