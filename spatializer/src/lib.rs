//! Head-tracked spatial audio for headphones and loudspeakers, as a kira effect.

pub mod analysis;
mod dsp;
mod error;
pub mod files;
#[doc(hidden)]
pub mod hrtf;
mod layout;
#[doc(hidden)]
pub mod maths;
mod pose;
mod render;
mod renderer_name;
pub mod text;

pub use dsp::simd::simd_level;
pub use error::{Error, Result};
pub use files::BedFormat;
pub use glam;
pub use hrtf::Hrtf;
pub use kira;
pub use layout::{Layout, LayoutBuilder, Loudspeaker, Subwoofer};
pub use maths::{azimuth_elevation, direction};
pub use pose::Pose;
pub use render::loudspeakers::Panner;
pub use renderer_name::{
    AmbisonicsDecoder, AmbisonicsOptions, MixedScheme, OrderWeights, Renderer, VirtualArray,
};
