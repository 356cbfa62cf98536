//! Finds every public component and resource in the plugin's source, so that a new one cannot be forgotten.

use std::{collections::BTreeSet, fs, path::Path};

use bevy::{
    ecs::reflect::{ReflectComponent, ReflectResource},
    prelude::*,
    reflect::{TypeRegistration, TypeRegistry},
    scene::ScenePlugin,
};
use bevy_interaural::prelude::*;

use crate::{game::*, signal::RATE};

/// It holds a render, which only the plugin can begin.
const WITHOUT_DEFAULT: &[&str] = &["OfflineOutput"];

const FEATURE_FOLDERS: [(&str, bool); 4] = [
    ("gizmos", cfg!(feature = "gizmos")),
    ("level", cfg!(feature = "acoustics")),
    ("occluders", cfg!(feature = "occluders")),
    ("xr", cfg!(feature = "openxr")),
];

/// The public types that derive a trait.
fn deriving(trait_name: &str) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    let mut paths = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("src")];
    while let Some(path) = paths.pop() {
        if FEATURE_FOLDERS.iter().any(|&(folder, is_on)| !is_on && path.ends_with(folder)) {
            continue;
        }
        match fs::read_dir(&path) {
            Ok(entries) => paths.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => names.extend(deriving_in(&fs::read_to_string(path).unwrap(), trait_name)),
        }
    }
    names
}

fn deriving_in(source: &str, trait_name: &str) -> Vec<String> {
    let code: Vec<_> = source.lines().filter(|line| !line.trim().starts_with("//")).collect();
    let code = code.join("\n");
    let by_hand = format!("impl {trait_name} for");
    assert!(!code.contains(&by_hand), "this test does not follow `{by_hand}`");
    let words =
        |text| str::split(text, |c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let public_type = |after_derive| {
        let (traits, item) = str::split_once(after_derive, ")]")?;
        let item: Vec<&str> = words(item).collect();
        let keyword = item.iter().position(|&word| word == "struct" || word == "enum")?;
        let is_public = item[..keyword].last() == Some(&"pub");
        (is_public && words(traits).any(|word| word == trait_name))
            .then(|| item[keyword + 1].to_owned())
    };
    code.split("#[derive(").skip(1).filter_map(public_type).collect()
}

#[track_caller]
fn registered<'a>(registry: &'a TypeRegistry, name: &str) -> &'a TypeRegistration {
    let found = registry.iter().find(|registration| {
        let path = registration.type_info().type_path_table();
        path.crate_name() == Some("bevy_interaural") && path.ident() == Some(name)
    });
    found.unwrap_or_else(|| panic!("{name} is not registered"))
}

#[test]
fn the_search_finds_public_types_only() {
    let source = "
        #[derive(Component)] pub(crate) struct Private;
        /// #[derive(Component)] pub struct InAnExample;
        #[derive(Clone)] pub struct Plain;
        #[derive(
            Clone, Component,
        )]
        #[require(Transform)]
        pub enum Found {}";
    assert_eq!(deriving_in(source, "Component"), ["Found"]);
    assert!(
        deriving("Component").contains("SoundSource")
            && deriving("Resource").contains("SoundBuses")
    );
}

#[test]
fn every_public_component_and_resource_is_reflected_and_has_a_default() {
    // Whatever Bevy registers by itself, with `reflect_auto_register`, is left out.
    let mut app = App::new();
    app.insert_resource(AppTypeRegistry::default());
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), InterauralPlugin::offline(RATE)));
    let registry = app.world().resource::<AppTypeRegistry>().read();
    let resources = deriving("Resource");
    for name in deriving("Component").union(&resources) {
        let registration = registered(&registry, name);
        assert!(registration.contains::<ReflectComponent>(), "{name}");
        assert_eq!(registration.contains::<ReflectResource>(), resources.contains(name), "{name}");
        let has_default = registration.contains::<ReflectDefault>();
        assert!(has_default || WITHOUT_DEFAULT.contains(&name.as_str()), "{name} has no default");
    }
}

#[test]
fn an_inspector_can_add_any_component_to_a_sound_and_take_it_off_again() {
    let mut game = Game::new();
    let registry = game.resource::<AppTypeRegistry>().clone();
    let registry = registry.read();
    let sound = game.tone(500.0, at(0.0, 0.0, -1.0));
    let plain = game.steady().level_db();
    // These would replace the sound, take the head along, or point at no entity.
    let left_out =
        ["SoundSource", "Listener", "TrackingSpace", "CrossFade", "StartOnBeat", "StemOf"];
    for name in deriving("Component").iter().filter(|name| !left_out.contains(&name.as_str())) {
        let registration = registered(&registry, name);
        let Some(default) = registration.data::<ReflectDefault>() else { continue };
        let component = registration.data::<ReflectComponent>().unwrap();
        component.insert(&mut game.entity_mut(sound), default.default().as_ref(), &registry);
        assert!(component.contains(game.entity(sound)), "{name}");
        game.record(0.02);
        component.remove(&mut game.entity_mut(sound));
    }
    game.steady();
    crate::signal::assert_near(game.steady().level_db(), plain.into(), 0.1);
}

macro_rules! spawn_each_in_bsn {
    ($game:ident: $($component:ident)*) => {[$({
        let entity = $game.spawn_scene(bsn! { $component }).unwrap();
        assert!(entity.contains::<$component>());
        stringify!($component)
    }),*]};
}

#[test]
fn every_public_component_can_be_written_in_bsn() {
    let mut game = Game::with((InterauralPlugin::offline(RATE), ScenePlugin));
    let mut written = BTreeSet::from(spawn_each_in_bsn!(game:
        AirAbsorption Attenuation BusEffects BusLimit BusVolume Directivity Doppler Ducking HeadLocked Listener
        MixerBus NearField NonSpatial Occlusion PlaneWave RoomSend SoundBus SoundEffects SoundMeter SoundPriority
        SoundProgress SoundRoom SoundSize SoundSource SoundSpectrum SoundVelocity Teleported TrackingSpace
        TranslationCutoff TravelTime LoopRegion SoundBeat SoundLimit SoundTempo SoundVariation
    ));
    let related = bsn! {
        #Music
        Stems [SoundSource]
        Children [CrossFade::new(#Music, 1.0), StartOnBeat { music: #Music }, StemOf(#Music)]
    };
    let music = game.spawn_scene(related).unwrap().id();
    assert_eq!(game.get::<Stems>(music).unwrap().len(), 2);
    assert_eq!(game.query::<&CrossFade>().single(&game).unwrap().from, music);
    assert_eq!(game.query::<&StartOnBeat>().single(&game).unwrap().music, music);
    written.extend(["CrossFade", "StartOnBeat", "StemOf", "Stems"]);
    #[cfg(feature = "acoustics")]
    written
        .extend(spawn_each_in_bsn!(game: AcousticGeometry AcousticMaterial NoAcoustics SoundPaths));
    #[cfg(feature = "occluders")]
    written.extend(spawn_each_in_bsn!(game: Occluder RayOcclusion));

    let components = deriving("Component");
    let missing: Vec<_> =
        components.iter().filter(|name| !written.contains(name.as_str())).collect();
    assert!(missing.is_empty(), "add {missing:?} to this test");
}
