//! A mixer and a place that are written in `bsn!`, or saved and loaded.

use bevy::{
    prelude::*,
    scene::ScenePlugin,
    world_serialization::{DynamicWorldBuilder, serde::WorldDeserializer},
};
use bevy_interaural::prelude::*;
use serde::de::DeserializeSeed;

use crate::{game::*, mixer::rig::*, signal::*};

fn game() -> Game {
    Game::with((InterauralPlugin::offline(RATE), ScenePlugin))
}

fn mixer() -> impl Scene {
    bsn! {
        MixerBus::master()
        BusVolume(Decibels(-1.0))
        Children [
            (
                MixerBus { name: "world" }
                BusEffects { effects: vec![BusEffect::low_pass(1000.0)], easing: EaseFunction::SineInOut }
                Children [MixerBus::new("steps") BusLimit { count: 8, yields: Yield::Quietest }]
            ),
            (MixerBus::new("music") Ducking::under("speech", 12.0) SoundMeter SoundSpectrum),
            (MixerBus { name: "speech", parent: "master" } BusVolume(Decibels(-2.0))),
        ]
    }
}

#[track_caller]
fn assert_mixed_as_written(game: &mut Game) {
    let tones = [
        (4000.0, "steps", low_pass_db(1000.0, 4000.0)),
        (200.0, "music", -12.0),
        (900.0, "speech", -2.0),
    ];
    for (hertz, bus, _) in tones {
        tone_on(game, hertz, bus);
    }
    let heard = game.steady();
    for (hertz, _, expected_db) in tones {
        assert_near(gain_at_db(heard.left(), hertz), expected_db - 1.0, 0.2);
    }
}

#[test]
fn a_mixer_in_bsn_is_heard_and_despawning_it_undoes_it_all() {
    let mut game = game();
    let mixer = game.spawn_scene(mixer()).unwrap().id();
    assert_mixed_as_written(&mut game);
    game.despawn(mixer);
    game.steady();
    let heard = game.steady();
    for hertz in [4000.0, 200.0, 900.0] {
        assert_near(gain_at_db(heard.left(), hertz), 0.0, 0.05);
    }
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn a_place_in_bsn_sounds_as_one_that_is_spawned() {
    let mut spawned = game();
    spawned.put_listener(yawed(90.0));
    spawned.spawn(
        SoundRoom::new(Vec3::splat(9.0)).with_material(WallMaterial::BRICK).with_reverb(-6.0),
    );
    spawned.noise((at(0.0, 0.0, -2.0), RoomSend(Decibels(-3.0)), SoundBus::new("world")));
    spawned.resource_mut::<SoundBuses>().set_volume("world", -5.0);

    let mut written = game();
    let listener = written.listener;
    written.despawn(listener);
    let sound = written.noise(at(0.0, 0.0, -2.0));
    written
        .entity_mut(sound)
        .apply_scene(bsn! { RoomSend(Decibels(-3.0)) SoundBus::new("world") })
        .unwrap();
    let place = bsn_list![
        (Listener Transform { rotation: {yawed(90.0).rotation} }),
        SoundRoom { size: Vec3::splat(9.0), walls: {[WallMaterial::BRICK; 6]}, reverb: Decibels(-6.0) },
        (MixerBus::new("world") BusVolume(Decibels(-5.0))),
    ];
    written.spawn_scene_list(place).unwrap();
    written.steady();
    spawned.steady();
    assert!(written.steady().difference_db(&spawned.steady()) < -40.0);
}

/// Saves the bus entities and the plugin's resources as text, and loads that into a new game.
fn saved_and_loaded(game: &mut Game) -> Game {
    let buses: Vec<_> = game.query_filtered::<Entity, With<MixerBus>>().iter(game).collect();
    let registry = game.resource::<AppTypeRegistry>().clone();
    registry.write().register::<(ChildOf, Children)>();
    let registry = registry.read();
    let saved = DynamicWorldBuilder::from_world(game, &registry)
        .extract_entities(buses.into_iter())
        .allow_resource::<SoundBuses>()
        .allow_resource::<InterauralSettings>()
        .allow_resource::<InterauralStatus>()
        .allow_resource::<OfflineOutput>()
        .extract_resources()
        .build();
    let text = saved.serialize(&registry).unwrap();

    let mut loaded = Game::new();
    let mut server = loaded.resource::<AssetServer>().clone();
    let reader = WorldDeserializer { type_registry: &registry, load_from_path: &mut server };
    let world = reader.deserialize(&mut ron::Deserializer::from_str(&text).unwrap()).unwrap();
    world.write_to_world_with(&mut loaded, &mut default(), &registry).unwrap();
    loaded
}

#[test]
fn a_saved_mixer_loads_and_sounds_the_same() {
    let mut game = game();
    game.spawn_scene(mixer()).unwrap();
    game.resource_mut::<SoundBuses>().pause("menu");
    game.steady();
    let mut loaded = saved_and_loaded(&mut game);
    assert_mixed_as_written(&mut loaded);
    assert!(loaded.resource::<SoundBuses>().is_paused("menu"));
    assert_eq!(loaded.errors(), [""; 0]);
}

#[test]
fn a_saved_custom_effect_says_that_it_is_missing_and_the_others_play() {
    use bevy_interaural::kira::effect::volume_control::VolumeControlBuilder;
    let mut game = game();
    let custom = BusEffect::custom(|| VolumeControlBuilder::new(-10.0));
    game.spawn((MixerBus::new("world"), BusEffects::new([custom, BusEffect::low_pass(1000.0)])));
    let mut loaded = saved_and_loaded(&mut game);
    tone_on(&mut loaded, 4000.0, "world");
    assert_near(gain_db(&mut loaded), low_pass_db(1000.0, 4000.0), 0.1);
    loaded.assert_one_error(&["BusEffects.effects[0]", "BusEffect::custom"]);
}
