//! Measures of how well a renderer works, as `interaural compare` reports them.

mod cues;

pub use cues::{CueErrors, CueMeter, Cues};
