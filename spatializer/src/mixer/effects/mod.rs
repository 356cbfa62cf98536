//! The effects of a bus, on the audio thread.
//!
//! A bus is rendered before its effects, so they work on ears or loudspeakers, and on the other [`signals`] that must
//! change with those. A [`chain`] runs a list of effects, and the [`rack`] cross-fades from one list to the next.

pub(super) mod chain;
mod delay;
mod dynamics;
mod filter;
mod kira_copies;
mod processor;
pub(super) mod rack;
pub(super) mod signals;
