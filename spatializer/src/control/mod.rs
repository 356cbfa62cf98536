//! The game's side of the effect. The [`Spatializer`] gathers changes, ranks the sounds, and sends one update a frame.
//!
//! Its methods are grouped by topic: [`sounds`], [`music`], [`mixing`], [`metering`], [`scene`], [`meshes`] and
//! [`commit`]. Filters are made on the [`design_worker`], and rays are cast on the [`trace_worker`].

mod bus_effects;
mod bus_monitors;
mod buses;
mod commit;
mod cross_fades;
pub(crate) mod design_worker;
mod events;
mod level;
mod limits;
mod listener;
mod meshes;
mod metering;
mod mixing;
mod music;
mod pose_tracker;
mod ranking;
mod record;
mod record_extras;
mod rooms;
mod scene;
mod sound_table;
mod sounds;
mod source_tracker;
mod spatializer;
mod stems;
mod trace_worker;

pub use events::Event;
pub use metering::Metered;
pub use sound_table::SoundId;
pub use sounds::SoundState;
pub use spatializer::{Spatializer, Stats};
