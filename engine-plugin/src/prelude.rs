//! What a game needs. No name here is also in Bevy's prelude.

/// bevy_kira_audio's `AudioSource`, under a name that Bevy's own audio does not use.
pub use bevy_kira_audio::AudioSource as SoundAsset;
pub use interaural::{
    Bed, BedFormat, DeviceEvent, Hrtf, Layout, LiveWriter, MicrophoneEvent, PathKind, Renderer,
    kira::Decibels,
};

#[cfg(feature = "gizmos")]
pub use crate::gizmos::{InterauralGizmosPlugin, config::SoundGizmos};
#[cfg(feature = "acoustics")]
pub use crate::level::{
    components::{AcousticGeometry, AcousticMaterial, AcousticShapes, NoAcoustics},
    paths::SoundPaths,
    settings::LevelAcoustics,
};
#[cfg(feature = "occluders")]
pub use crate::occluders::components::{Occluder, OcclusionBudget, RayOcclusion};
pub use crate::{
    assets::{
        definition::SoundDefinitionAsset,
        types::{BedAsset, HrtfAsset, LayoutAsset},
    },
    buses::{SoundBus, SoundBuses},
    diagnostics::InterauralDiagnosticsPlugin,
    listener::components::{Listener, TrackingSpace},
    meters::components::{SoundMeter, SoundSpectrum},
    microphone::resource::{Microphone, MicrophoneChanged},
    mixer::{
        bus::MixerBus,
        ducking::{Duck, Ducking},
        effect::BusEffect,
        effects::BusEffects,
        faders::BusVolume,
        limit::BusLimit,
    },
    offline::OfflineOutput,
    plugin::InterauralPlugin,
    report::InterauralError,
    room::components::{RoomSend, SoundRoom, Wall, WallMaterial},
    schedule::InterauralSystems,
    settings::{InterauralSettings, SoundOutput},
    source::{
        acoustics::{
            AirAbsorption, Attenuation, Directivity, Doppler, NearField, Occlusion, SoundSize,
            SoundVelocity, TravelTime,
        },
        cross_fade::CrossFade,
        effects::SoundEffects,
        limit::{SoundLimit, Yield},
        loop_region::LoopRegion,
        placement::{
            HeadLocked, NonSpatial, PlaneWave, SoundPriority, Teleported, TranslationCutoff,
        },
        progress::{FinishReason, SoundFinished, SoundProgress},
        sound_source::{SoundMode, SoundSource},
        stems::{StemOf, Stems},
        tempo::{Quantize, SoundBeat, SoundTempo, StartOnBeat},
        variation::{SoundSeed, SoundVariation},
    },
    status::{
        messages::{DeviceChanged, InstabilityChanged, RendererChanged},
        resource::InterauralStatus,
    },
};
