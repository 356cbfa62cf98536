//! Head-tracked spatial audio for headphones and loudspeakers, as a kira effect.

mod error;
#[doc(hidden)]
pub mod maths;

pub use error::{Error, Result};
pub use glam;
pub use kira;
pub use maths::{azimuth_elevation, direction};
