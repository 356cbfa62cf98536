//! The systems that start, steer and finish one of the spatializer's sounds for each source.
//!
//! `update` visits the sources in each frame, and `start` starts those that are ready.
//! `sound_settings` is the one step from a source's
//! components to its settings.

pub(crate) mod beat;
pub(crate) mod clip_cache;
mod context;
mod cue_reader;
mod cues;
mod fades;
mod finish;
mod levels;
mod limits;
pub(crate) mod observers;
pub(crate) mod owners;
mod picks;
mod pieces;
mod prepare;
pub(crate) mod progress;
pub(crate) mod replaced;
mod requests;
mod sound_factory;
pub(crate) mod sound_settings;
pub(crate) mod source_poses;
mod start;
mod start_error;
pub(crate) mod stems;
pub(crate) mod update;
mod waiting;
