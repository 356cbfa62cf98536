//! Head-tracked spatial audio for headphones and loudspeakers, as a kira effect.

mod error;

pub use error::{Error, Result};
pub use glam;
pub use kira;
