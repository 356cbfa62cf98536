//! The game's side of the effect. The [`Spatializer`] gathers changes, ranks the sounds, and sends one update a frame.
//!
//! Its methods are grouped by topic: [`sounds`], [`mixing`], [`scene`] and [`commit`]. Filters are made on the
//! [`design_worker`].

mod buses;
mod commit;
pub(crate) mod design_worker;
mod events;
mod listener;
mod mixing;
mod pose_tracker;
mod ranking;
mod record;
mod rooms;
mod scene;
mod sound_table;
mod sounds;
mod source_tracker;
mod spatializer;

pub use events::Event;
pub use sound_table::SoundId;
pub use sounds::SoundState;
pub use spatializer::{Spatializer, Stats};
