//! Measures of how well a renderer works, as `interaural compare` reports them.

mod cues;
pub mod loudspeakers;

pub use cues::{CueErrors, CueMeter, Cues};
