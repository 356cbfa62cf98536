//! The sound designer's tools, judged by the sound that is rendered.

mod bad_input;
mod beats;
mod bus_effects;
mod cross_fades;
mod custom_effects;
mod desk;
mod ducking;
mod effect_changes;
mod fades;
mod limits;
mod loops;
mod meters;
mod nesting;
mod stems;
