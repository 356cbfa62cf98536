//! The game's side of the effect. The [`Spatializer`] gathers changes, ranks the sounds, and sends one update a frame.
//!
//! Its methods are grouped by topic: [`sounds`], [`mixing`], [`scene`], [`meshes`] and [`commit`]. Filters are made on
//! the [`design_worker`], and rays are cast on the [`trace_worker`].

mod buses;
mod commit;
pub(crate) mod design_worker;
mod events;
mod level;
mod listener;
mod meshes;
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
mod trace_worker;

pub use events::Event;
pub use sound_table::SoundId;
pub use sounds::SoundState;
pub use spatializer::{Spatializer, Stats};
