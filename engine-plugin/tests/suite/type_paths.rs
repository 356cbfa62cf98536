//! The names that saved scenes and `.meta` files hold, as version 0.1.0 released them.

use bevy::{
    prelude::*,
    reflect::{TypeInfo, TypeRegistry},
    tasks::block_on,
};
use bevy_interaural::prelude::*;

use crate::game::*;

macro_rules! assert_in_module {
    ($module:literal: $($name:ident),*) => {$(
        assert_eq!($name::type_path(), concat!("bevy_interaural::", $module, "::", stringify!($name)));
    )*};
}

#[test]
fn public_types_keep_their_type_paths() {
    assert_in_module!("assets": BedAsset, HrtfAsset, LayoutAsset);
    assert_in_module!("buses": SoundBus);
    assert_in_module!("listener": Listener, TrackingSpace);
    assert_in_module!("room": RoomSend, SoundRoom, Wall, WallMaterial);
    assert_in_module!("settings": InterauralSettings, SoundOutput);
    assert_in_module!("source": SoundMode, SoundSource);
    assert_in_module!("source::acoustics": AirAbsorption, Attenuation, Directivity, Doppler);
    assert_in_module!("source::acoustics": NearField, Occlusion, SoundSize, SoundVelocity, TravelTime);
    assert_in_module!("source::placement": HeadLocked, NonSpatial, PlaneWave, SoundPriority);
    assert_in_module!("source::placement": Teleported, TranslationCutoff);
    assert_in_module!("source::progress": FinishReason, SoundProgress);
    #[cfg(feature = "acoustics")]
    assert_in_module!("level": AcousticGeometry, AcousticMaterial, AcousticShapes, LevelAcoustics, NoAcoustics);
    #[cfg(feature = "gizmos")]
    assert_in_module!("gizmos": SoundGizmos);
    #[cfg(feature = "occluders")]
    assert_in_module!("occluders": Occluder, OcclusionBudget, RayOcclusion);
}

#[test]
fn the_private_parts_of_saved_components_keep_their_names() {
    let mut registry = TypeRegistry::new();
    registry.register::<SoundSource>();
    registry.register::<SoundProgress>();
    registry.register::<InterauralSettings>();
    let names_in = |path: &str| {
        let registration = registry.get_with_type_path(&format!("bevy_interaural::{path}"));
        match registration.unwrap_or_else(|| panic!("{path} is gone")).type_info() {
            TypeInfo::Struct(info) => info.field_names().join(" "),
            TypeInfo::Enum(info) => info.variant_names().join(" "),
            _ => String::new(),
        }
    };
    for (path, names) in [
        ("source::SoundSource", "volume speed paused mode content start"),
        ("source::content::Content", "Clip Bed Stream Live Made OneOf Defined"),
        ("source::Beginning", "offset_seconds delay_seconds fade_in_seconds audio_seconds"),
        ("source::progress::SoundProgress", "position level is_playing is_virtual is_finished"),
        ("reflect::ReflectDecibels", ""),
        ("reflect::ReflectRenderer", ""),
    ] {
        assert_eq!(names_in(path), names, "{path}");
    }
}

#[test]
fn meta_files_find_their_loaders() {
    let game = Game::new();
    let server = game.resource::<AssetServer>();
    for name in ["HrtfLoader", "LayoutLoader", "BedLoader", "EncodedSoundLoader", "SoundLoader"] {
        let path = format!("bevy_interaural::assets::loaders::{name}");
        assert!(block_on(server.get_asset_loader_with_type_name(&path)).is_ok(), "{path}");
    }
}
