//! Head-tracked spatial audio for Bevy, on headphones or loudspeakers.
//!
//! ```no_run
//! use bevy::prelude::*;
//! use bevy_interaural::prelude::*;
//!
//! fn main() {
//!     App::new().add_plugins((DefaultPlugins, InterauralPlugin::default())).add_systems(Startup, setup).run();
//! }
//!
//! fn setup(mut commands: Commands, assets: Res<AssetServer>) {
//!     commands.spawn((Camera3d::default(), Listener));
//!     commands.spawn((SoundSource::new(assets.load("bee.ogg")).looped(), Transform::from_xyz(2.0, 1.5, 0.0)));
//! }
//! ```
//!
//! Unoptimised signal processing cannot keep up with a sound card, so give your `Cargo.toml` this:
//!
//! ```toml
//! [profile.dev.package."*"]
//! opt-level = 3
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | Play and control a sound | [`SoundSource`], [`SoundFinished`], [`SoundProgress`] |
//! | Place the head | [`Listener`], [`TrackingSpace`], [`Teleported`] |
//! | Choose the renderer, head, loudspeakers or device | [`InterauralSettings`] |
//! | Shape distance and motion | [`Attenuation`], [`AirAbsorption`], [`TravelTime`], [`Doppler`], [`SoundVelocity`], [`NearField`] |
//! | Give a source a shape | [`Directivity`], [`SoundSize`] |
//! | Add walls and rooms | [`Occlusion`], [`SoundRoom`], [`RoomSend`] |
//! | Mix | [`SoundBus`], [`SoundBuses`], [`SoundEffects`], [`SoundPriority`], [`HeadLocked`], [`NonSpatial`] |
//! | See what is happening | [`InterauralStatus`], [`InterauralError`], [`InterauralDiagnosticsPlugin`] |
//!
//! # Features
//!
//! None is on by default, and each brings in some of Bevy's rendering crates.
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `openxr` | The listener follows the headset that bevy_mod_openxr reports, and `with_audio_extensions` |
//! | `occluders` | `Occluder` and `RayOcclusion`, which cast rays against meshes |
//! | `gizmos` | `InterauralGizmosPlugin`, which draws sources, rooms and loudspeakers |

// A Bevy system names what it reads and writes in its signature.
#![allow(clippy::too_many_arguments, clippy::type_complexity)]
// Deriving `Reflect` expands to a test for `target_os = "qnx"`, which this Rust does not know.
#![allow(unexpected_cfgs)]

mod assets;
mod audio;
mod buses;
mod configure;
mod diagnostics;
#[cfg(feature = "gizmos")]
mod gizmos;
mod listener;
#[cfg(feature = "occluders")]
mod occluders;
mod offline;
mod plugin;
mod reflect;
mod report;
mod room;
mod settings;
mod source;
mod status;
mod suspension;
#[cfg(feature = "openxr")]
mod xr;

pub use bevy_kira_audio::AudioSource;
pub use interaural::{self, kira, output_devices};

#[cfg(feature = "openxr")]
pub use self::xr::with_audio_extensions;
pub use self::{assets::BedLoaderSettings, prelude::*, status::LoudspeakerStatus};

/// What a game needs. No name here is also in Bevy's prelude.
pub mod prelude {
    /// bevy_kira_audio's `AudioSource`, under a name that Bevy's own audio does not use.
    pub use bevy_kira_audio::AudioSource as SoundAsset;
    pub use interaural::{
        Bed, BedFormat, DeviceEvent, Hrtf, Layout, LiveWriter, Renderer, kira::Decibels,
    };

    #[cfg(feature = "gizmos")]
    pub use crate::gizmos::{InterauralGizmosPlugin, SoundGizmos};
    #[cfg(feature = "occluders")]
    pub use crate::occluders::{Occluder, OcclusionBudget, RayOcclusion};
    pub use crate::{
        assets::{BedAsset, HrtfAsset, LayoutAsset},
        buses::{SoundBus, SoundBuses},
        diagnostics::InterauralDiagnosticsPlugin,
        listener::{Listener, TrackingSpace},
        offline::OfflineOutput,
        plugin::{InterauralPlugin, InterauralSystems},
        report::InterauralError,
        room::{RoomSend, SoundRoom, Wall, WallMaterial},
        settings::{InterauralSettings, SoundOutput},
        source::{
            SoundMode, SoundSource,
            acoustics::{
                AirAbsorption, Attenuation, Directivity, Doppler, NearField, Occlusion, SoundSize,
                SoundVelocity, TravelTime,
            },
            effects::SoundEffects,
            placement::{
                HeadLocked, NonSpatial, PlaneWave, SoundPriority, Teleported, TranslationCutoff,
            },
            progress::{FinishReason, SoundFinished, SoundProgress},
        },
        status::{DeviceChanged, InstabilityChanged, InterauralStatus, RendererChanged},
    };
}

/// Compiles the code in the README, which packaging moves.
#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;

/// Compiles the code in the manual.
#[cfg(all(doctest, feature = "occluders", feature = "gizmos"))]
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
    #[doc = include_str!("../../docs/migrating.md")]
    struct Migrating;
    #[doc = include_str!("../../docs/faq.md")]
    struct Faq;
}
