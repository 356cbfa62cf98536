//! Loops, fades, stems, beats, variation, limits and definitions.

mod beats;
mod cross_fades;
mod definitions;
mod fades;
mod gate;
mod limits;
mod loops;
mod rig;
mod scenes;
mod stems;
mod variation;
