//! What a game hears in a level of meshes. The levels are built in code, and stand tilted and off the origin.

mod bad_input;
mod bodies;
mod budget;
pub mod building;
mod diffraction;
mod doors;
mod doorways;
mod echoes;
mod messy_meshes;
mod mixing;
mod moving_levels;
mod one_shots;
mod outputs;
pub mod places;
mod playback;
pub mod probe;
mod reported_faults;
mod reverb;
mod source_settings;
mod switching;
mod threaded;
mod transmission;
