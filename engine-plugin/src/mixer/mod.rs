//! Entities that stand for buses, and the components that set those buses up.
//!
//! A bus is a name. Each frame, what the entities say of it is held against what the core was last told. So the order
//! of spawning does not matter, a removal undoes a setting, and a fault heals when its cause has gone.

pub(crate) mod bus;
mod claims;
pub(crate) mod ducking;
pub(crate) mod effect;
pub(crate) mod effects;
pub(crate) mod faders;
mod faults;
pub(crate) mod limit;
pub(crate) mod names;
mod routing;
mod setting;
pub(crate) mod update;
