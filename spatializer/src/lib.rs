#![doc = include_str!("front_page.md")]

pub mod analysis;
mod config;
mod control;
mod definition;
mod device;
mod dsp;
mod easing;
mod effect;
mod error;
pub mod files;
mod geometry;
#[doc(hidden)]
pub mod hrtf;
#[doc(hidden)]
pub mod keys;
mod layout;
#[doc(hidden)]
pub mod maths;
mod mixer;
mod mixing;
#[doc(hidden)]
pub mod motion;
mod offline;
mod pose;
mod propagation;
mod protocol;
mod render;
mod renderer_name;
mod setters;
mod sound;
mod tempo;
pub mod text;
mod timing;
mod tracing;
mod tracking;
mod validate;

pub use config::{Config, Output};
pub use control::{Event, Metered, SoundId, SoundState, Spatializer, Stats};
pub use definition::SoundDefinition;
pub use device::{
    DeviceBackend, DeviceEvent, DeviceInfo, DeviceSettings, DeviceStatus, Engine, ReopenReason,
    output_devices, output_hosts,
};
pub use device::{Microphone, MicrophoneEvent, MicrophoneReader, input_devices};
pub use dsp::simd::simd_level;
pub use easing::{Easing, EasingCurve, Fade};
pub use effect::{FeedReader, SpatializerBuilder};
pub use error::{Error, Result};
pub use files::BedFormat;
pub use geometry::material::Material;
pub use geometry::mesh::AcousticMesh;
#[doc(hidden)]
pub use geometry::stated_material::StatedMaterial;
pub use geometry::tree::MeshTree;
pub use glam;
pub use hrtf::Hrtf;
pub use kira;
pub use layout::{Layout, LayoutBuilder, Loudspeaker, Subwoofer};
pub use maths::{azimuth_elevation, direction};
pub use mixing::bus_effect::{BusEffect, CustomEffect};
pub use mixing::duck::Duck;
pub use mixing::levels::Levels;
pub use mixing::limit::{InstanceLimit, Yield};
pub use mixing::spectrum::Spectrum;
pub use offline::{Offline, OfflineBackend};
pub use pose::Pose;
pub use propagation::room::Room;
pub use render::loudspeakers::Panner;
pub use renderer_name::{
    AmbisonicsDecoder, AmbisonicsOptions, MixedScheme, OrderWeights, Renderer, VirtualArray,
};
pub use sound::variation::{ClipOrder, Variant, Variation};
pub use sound::{
    Attenuation, Bed, BuiltEffect, BusId, Clip, Directivity, LiveWriter, Occlusion, Placement,
    Sound, SoundSettings, Start,
};
pub use tempo::{Quantize, Tempo};
pub use tracing::report::{PathKind, TraceStats, TracedPath, TracedSpace};
pub use tracing::settings::Acoustics;
pub use tracking::{HeadTracker, TrackingSpace};
