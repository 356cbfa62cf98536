//! Levels and spectra of sounds and buses, for a game's systems to read.

pub(crate) mod components;
pub(crate) mod update;
