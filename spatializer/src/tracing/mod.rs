//! Finds how sound gets through the level's meshes. It runs on a worker, or offline between two blocks.
//!
//! | For | Module | Finds |
//! | --- | --- | --- |
//! | The listener | [`particles`], [`field`] | Rays from the listener, followed from wall to wall and kept |
//! | | [`decay`], [`spaces`] | One or two decays in those rays, and a reverb for each |
//! | | [`planes`] | The flat surfaces that those rays meet first |
//! | | [`leaks`] | The shut doors and thin panels among those |
//! | Each source | [`open_air`] | The nearest point that is not inside a wall |
//! | | [`straight`] | What walls on the straight line, and edges beside it, leave of the sound |
//! | | [`routes`], [`outdoors`], [`taut`] | The ways round, pulled tight against [`edge`]s |
//! | | [`images`] | Its reflections in the planes |
//! | | [`receiver`] | Its reverb, from the listener's rays that pass it |
//!
//! Sound takes the same ways in both directions. So the listener's rays serve every source, and a new source needs
//! only a few of its own. The [`tracer`] shares out a [`budget`] of rays, and [`blend`]s the results into a trace.

mod batch;
mod bins;
mod blend;
mod budget;
mod chance;
mod decay;
mod easing;
mod edge;
mod field;
mod images;
mod leaks;
mod open_air;
mod outdoors;
mod particles;
mod planes;
mod receiver;
pub(crate) mod report;
pub(crate) mod request;
mod routes;
pub(crate) mod settings;
mod source;
mod spaces;
mod straight;
mod taut;
pub(crate) mod tracer;
