//! What scenes and sound definitions have in common: their kinds of value, their keys, and errors with a line.
//!
//! It is public only for the command line, which reads the scenes.

mod effects;
mod looping;
mod node;
mod propagation;
mod values;

pub use effects::Effect;
pub use looping::{check_loop_fits, loop_seconds};
pub use node::{Document, Node};
pub use propagation::{PROPAGATION_KEYS, propagation};
pub use values::{Bands, Finite, Numbers, Seconds, WordOr, check_range};

/// The name of the bus that every sound passes through.
pub const MASTER: &str = "master";
