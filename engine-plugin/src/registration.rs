//! Registers the public components and resources, for games that lack Bevy's `reflect_auto_register`.

use bevy_app::App;

use crate::{
    buses::{SoundBus, SoundBuses},
    listener::components::{Listener, TrackingSpace},
    meters::components::{SoundMeter, SoundSpectrum},
    mixer::{
        bus::MixerBus, ducking::Ducking, effects::BusEffects, faders::BusVolume, limit::BusLimit,
    },
    offline::OfflineOutput,
    room::components::{RoomSend, SoundRoom},
    settings::InterauralSettings,
    source::{
        acoustics::{
            AirAbsorption, Attenuation, Directivity, Doppler, NearField, Occlusion, SoundSize,
            SoundVelocity, TravelTime,
        },
        cross_fade::CrossFade,
        effects::SoundEffects,
        limit::SoundLimit,
        loop_region::LoopRegion,
        placement::{
            HeadLocked, NonSpatial, PlaneWave, SoundPriority, Teleported, TranslationCutoff,
        },
        progress::SoundProgress,
        sound_source::SoundSource,
        stems::{StemOf, Stems},
        tempo::{SoundBeat, SoundTempo, StartOnBeat},
        variation::{SoundSeed, SoundVariation},
    },
    status::resource::InterauralStatus,
};

/// A module behind a cargo feature registers its own.
pub(crate) fn plugin(app: &mut App) {
    app.register_type::<(InterauralSettings, InterauralStatus, OfflineOutput)>()
        .register_type::<(Listener, TrackingSpace, SoundRoom, RoomSend)>()
        .register_type::<(SoundSource, SoundProgress, SoundEffects, SoundPriority)>()
        .register_type::<(LoopRegion, SoundVariation, SoundSeed, SoundLimit, StemOf, Stems)>()
        .register_type::<(SoundTempo, SoundBeat, StartOnBeat, CrossFade)>()
        .register_type::<(HeadLocked, NonSpatial, PlaneWave, Teleported, TranslationCutoff)>()
        .register_type::<(AirAbsorption, Attenuation, Directivity, Doppler, NearField)>()
        .register_type::<(Occlusion, SoundSize, SoundVelocity, TravelTime)>()
        .register_type::<(SoundBus, SoundBuses, SoundMeter, SoundSpectrum)>()
        .register_type::<(MixerBus, BusVolume, BusEffects, Ducking, BusLimit)>();
}
