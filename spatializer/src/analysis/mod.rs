//! Measures of how well a renderer works, as `interaural compare` reports them.
//!
//! [`Reference`] compares a renderer with a head. [`Probe`] and [`CueMeter`] are its parts, for
//! measurements of your own.

mod accuracy;
mod cost;
mod cues;
pub mod loudspeakers;
mod probe;

pub use accuracy::{Accuracy, HorizonPoint, Reference, SpectrumPoint};
pub use cost::Cost;
pub use cues::{CueErrors, CueMeter, Cues};
pub use probe::Probe;
