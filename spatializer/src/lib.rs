//! Head-tracked spatial audio for headphones and loudspeakers, as a kira effect.

mod error;
pub mod files;
#[doc(hidden)]
pub mod hrtf;
mod layout;
#[doc(hidden)]
pub mod maths;
mod renderer_name;
pub mod text;

pub use error::{Error, Result};
pub use files::BedFormat;
pub use glam;
pub use hrtf::Hrtf;
pub use kira;
pub use layout::{Layout, LayoutBuilder, Loudspeaker, Subwoofer};
pub use maths::{azimuth_elevation, direction};
pub use renderer_name::{
    AmbisonicsDecoder, AmbisonicsOptions, MixedScheme, OrderWeights, Renderer, VirtualArray,
};
