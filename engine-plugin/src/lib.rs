//! Head-tracked 3D audio for Bevy and VR: binaural sound through an HRTF, or loudspeakers.
//!
#![doc = include_str!("front_page.md")]
// A Bevy system names what it reads and writes in its signature.
#![allow(clippy::too_many_arguments, clippy::type_complexity)]
// Deriving `Reflect` expands to a test for `target_os = "qnx"`, which this Rust does not know.
#![allow(unexpected_cfgs)]

mod assets;
mod buses;
mod configure;
mod diagnostics;
mod engine;
#[cfg(feature = "gizmos")]
mod gizmos;
mod headset;
#[cfg(feature = "acoustics")]
mod level;
mod listener;
#[cfg(any(feature = "acoustics", feature = "occluders"))]
mod mesh_triangles;
mod meters;
mod microphone;
mod mixer;
mod motion;
#[cfg(feature = "occluders")]
mod occluders;
mod offline;
mod playback;
mod plugin;
mod poses;
pub mod prelude;
mod reflect;
mod registration;
mod report;
mod room;
mod schedule;
mod settings;
mod source;
mod status;
mod suspension;
mod valid_settings;
mod voice;
mod volume;
#[cfg(feature = "openxr")]
mod xr;

pub use bevy_kira_audio::AudioSource;
pub use interaural::{self, MicrophoneReader, input_devices, kira, output_devices};

#[cfg(feature = "openxr")]
pub use self::xr::extensions::with_audio_extensions;
pub use self::{
    assets::loaders::BedLoaderSettings,
    mixer::effect::CustomBusEffect,
    prelude::*,
    source::template::{SoundSourceTemplate, SoundTemplate},
    status::resource::LoudspeakerStatus,
};

/// Compiles the code in the README, which packaging moves.
#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;

/// Compiles the code in the manual.
#[cfg(all(doctest, feature = "acoustics", feature = "occluders", feature = "gizmos"))]
mod manual {
    #[cfg(feature = "openxr")]
    #[doc = include_str!("../../docs/headsets.md")]
    struct Headsets;
    #[doc = include_str!("../../docs/head-tracking.md")]
    struct HeadTracking;
    #[doc = include_str!("../../docs/quick-start.md")]
    struct QuickStart;
    #[doc = include_str!("../../docs/guide.md")]
    struct Guide;
    #[doc = include_str!("../../docs/mixing.md")]
    struct Mixing;
    #[doc = include_str!("../../docs/music.md")]
    struct Music;
    #[doc = include_str!("../../docs/migrating.md")]
    struct Migrating;
    #[doc = include_str!("../../docs/faq.md")]
    struct Faq;
    #[doc = include_str!("../../docs/sound-definitions.md")]
    struct SoundDefinitions;
    #[doc = include_str!("../../docs/devices.md")]
    struct Devices;
}
