//! The pitch that a game hears when things move as games move them.

mod fixed_steps;
mod jumps;
mod new_sounds;
mod rig;
mod stated;
mod travel;
