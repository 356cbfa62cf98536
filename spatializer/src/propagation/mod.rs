//! How a sound gets from its source to the listener. There is no audio in here.
//!
//! The answer is a list of [`Arrival`](arrival::Arrival)s, each with a position, a delay and three band gains, and
//! the sends into the reverb. [`propagate`] makes that list, and the mixer only plays it.
//!
//! | Model | Gives |
//! | --- | --- |
//! | [`free_field`] | The direct arrival: distance, directivity, occlusion and size |
//! | [`box_room`] | Six early reflections, a send, and the room's reverberation |
//! | [`traced`] | What the level's meshes leave of the direct arrival, the detours round them, reflections and sends |
//! | [`doppler`] | The pitch that motion adds |
//! | [`wavefront`] | The travel time of a start |
//!
//! A new model adds its arrivals in [`propagate`] and its spaces to the [`Environment`]. It asks for its share of
//! the [`budget`] in [`Surroundings::claim`](surroundings::Surroundings::claim).
//!
//! These models are cheap, so the audio thread runs them for every block, on predicted poses. Nothing that
//! [`propagate`] calls may allocate.

pub(crate) mod arrival;
mod box_room;
pub(crate) mod budget;
pub(crate) mod doppler;
pub(crate) mod environment;
pub(crate) mod free_field;
pub(crate) mod free_field_lanes;
pub(crate) mod poses;
pub(crate) mod room;
pub(crate) mod space;
pub(crate) mod surroundings;
pub(crate) mod traced;
pub(crate) mod wavefront;

use arrival::Paths;
use environment::Environment;
use poses::{Emitter, Listener};
use traced::Trace;

/// Overwrites `paths` with every way that one source is heard. It keeps the loudest `most_reflections`. `trace` is what
/// the tracer last found for it.
pub(crate) fn propagate(
    source: &Emitter,
    trace: Option<&Trace>,
    listener: &Listener,
    environment: &Environment,
    most_reflections: usize,
    paths: &mut Paths,
) {
    let is_point = source.settings.placement.is_point();
    let trace = trace.filter(|_| is_point && environment.has_level());
    free_field::start_paths(source, trace, paths);
    if !is_point {
        return;
    }
    for (slot, room) in environment.rooms() {
        paths.sends.reverb[slot] = box_room::reverb_send(room, source, paths);
    }
    if most_reflections > 0 {
        if let Some(heard) = environment.reflecting_room() {
            box_room::add_reflections(heard, source, listener, paths);
        }
        if let Some(trace) = trace {
            trace.add_reflections(source, listener, paths);
        }
        paths.keep_loudest(most_reflections);
    }
    if let Some(trace) = trace {
        trace.add_detours(source, listener, paths);
    }
}

#[cfg(test)]
mod tests;
