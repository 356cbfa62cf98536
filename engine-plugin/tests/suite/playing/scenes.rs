//! A sound's components in `bsn!` scenes, under an inspector, and in saved worlds.

use bevy::{
    ecs::{component::Mutable, entity::EntityHashMap},
    prelude::*,
    reflect::GetPath,
    scene::ScenePlugin,
    world_serialization::serde::WorldDeserializer,
};
use bevy_interaural::{kira::effect::filter::FilterBuilder, prelude::*};
use serde::de::DeserializeSeed;

use super::rig::*;
use crate::{
    game::{Game, at},
    signal::{RATE, assert_near, tone},
};

fn game_with_files() -> Game {
    let game = Game::with((InterauralPlugin::offline(RATE), ScenePlugin));
    for hertz in [500, 1000, 1500, 2000] {
        game.write_tone(&format!("{hertz}.wav"), hertz.into(), 0.1);
    }
    game
}

fn play(game: &mut Game, scene: impl Scene) -> Entity {
    let entity = game.spawn_scene(scene).unwrap().id();
    game.wait_for_start(entity);
    entity
}

/// Sets one field by its path, as an inspector does.
fn inspect<C: Component<Mutability = Mutable> + Reflect>(
    game: &mut Game,
    entity: Entity,
    path: &str,
    value: impl PartialReflect,
) {
    game.edit::<C>(entity).reflect_path_mut(path).unwrap().apply(&value);
}

#[test]
fn a_scene_names_its_sounds_by_their_paths() {
    let mut game = game_with_files();
    std::fs::write(game.path("hum.sound.toml"), "version = 1\nclips = ['2000.wav']").unwrap();
    play(
        &mut game,
        bsn! {
            SoundSource { sound: "500.wav", volume: Decibels(-6.0), mode: SoundMode::Loop }
            NonSpatial
        },
    );
    play(
        &mut game,
        bsn! {
            SoundSource::stream("1000.wav")
            SoundSource { mode: SoundMode::Loop }
            LoopRegion { start_seconds: 0.05 }
            NonSpatial
        },
    );
    play(
        &mut game,
        bsn! {
            SoundSource::one_of(["1500.wav"])
            SoundSource { mode: SoundMode::Loop, speed: 2.0 }
            SoundVariation { volume_db: 1.0 }
            SoundLimit { count: 2, yields: Yield::Newest }
            NonSpatial
        },
    );
    play(
        &mut game,
        bsn! { SoundSource { sound: "hum.sound.toml", mode: SoundMode::Loop } NonSpatial },
    );
    let heard = game.steady();
    assert_eq!(tones_in(heard.left()), [500, 1000, 2000, 3000]);
    assert_near(tone_db(heard.left(), 500.0), -6.0, 0.05);
    game.assert_no_errors();
}

#[test]
fn a_scenes_components_sound_as_those_made_in_code() {
    let mut game = game_with_files();
    let from_scene = play(
        &mut game,
        bsn! {
            SoundSource { sound: "1000.wav", mode: SoundMode::Loop }
            Transform::from_xyz(3.0, 0.0, -4.0)
            Attenuation::Linear { near: 1.0, far: 9.0 }
            Directivity::cone(30.0, 90.0, -9.0)
            Occlusion { amount: 0.5 }
            SoundSize(1.0)
            AirAbsorption(20.0)
        },
    );
    let expected = game.steady();
    game.despawn(from_scene);
    let acoustics =
        (Attenuation::linear(1.0, 9.0), Directivity::cone(30.0, 90.0, -9.0), Occlusion::new(0.5));
    game.tone(1000.0, (at(3.0, 0.0, -4.0), acoustics, SoundSize(1.0), AirAbsorption(20.0)));
    let heard = game.steady();
    assert!(!heard.is_silent());
    assert_near(heard.level_db(), expected.level_db().into(), 0.02);
    assert_near(heard.leftness_db(), expected.leftness_db().into(), 0.02);
}

#[test]
fn a_scene_holds_stems_and_cues() {
    let mut game = game_with_files();
    let music = play(
        &mut game,
        bsn! {
            #Music
            SoundSource { sound: "500.wav", mode: SoundMode::Loop }
            SoundTempo { beats_per_minute: 1200.0 }
            NonSpatial
            Stems [ (SoundSource::new("1000.wav") NonSpatial) ]
            Children [
                (SoundSource { sound: "1500.wav", mode: SoundMode::Loop } NonSpatial StartOnBeat::new(#Music, Quantize::Beat))
            ]
        },
    );
    game.wait_until(|game| game.tones() == [500, 1000, 1500]);
    game.spawn_scene(bsn! {
        SoundSource { sound: "2000.wav", mode: SoundMode::Loop }
        CrossFade { from: music, seconds: 0.1 }
        NonSpatial
    })
    .unwrap();
    game.wait_until(|game| game.tones() == [2000]);
    game.assert_no_errors();
}

#[test]
fn an_inspector_edits_a_playing_sound() {
    let mut game = Game::new();
    let source = game.source(&melody(&[500.0, 1000.0], 0.1)).looped();
    let entity = game.spawn((source, NonSpatial, LoopRegion::new(0.0, 0.1))).id();
    assert_eq!(game.tones(), [500]);
    inspect::<LoopRegion>(&mut game, entity, "end_seconds", Some(0.2_f64));
    inspect::<LoopRegion>(&mut game, entity, "start_seconds", 0.1_f64);
    assert_eq!(game.tones(), [1000]);
    inspect::<SoundSource>(&mut game, entity, "speed", 2.0_f32);
    inspect::<SoundSource>(&mut game, entity, "volume.0", -6.0_f32);
    assert_near(tone_db(game.steady().left(), 2000.0), -6.0, 0.05);
    inspect::<SoundSource>(&mut game, entity, "paused", true);
    assert!(game.steady().is_silent());

    let far = game.tone(500.0, (at(0.0, 0.0, -8.0), Attenuation::default()));
    let before = game.steady().level_db();
    inspect::<Attenuation>(&mut game, far, "reference", 2.0_f32);
    assert_near(game.steady().level_db() - before, 6.02, 0.05);
    game.assert_no_errors();
}

#[test]
fn an_inspector_gives_a_default_source_its_sound_and_then_another() {
    let mut game = Game::new();
    let entity = game.spawn((SoundSource::default(), NonSpatial)).id();
    assert!(game.steady().is_silent());
    game.assert_one_error(&["no sound"]);
    inspect::<SoundSource>(&mut game, entity, "mode", SoundMode::Loop);
    for hertz in [500, 1000] {
        let clip = game.stereo(&tone(hertz.into(), 0.1), &tone(hertz.into(), 0.1));
        inspect::<SoundSource>(&mut game, entity, "content.0", clip);
        assert_eq!(game.tones(), [hertz]);
    }
    game.assert_no_errors();
}

#[test]
fn a_saved_piece_of_music_plays_when_it_is_loaded() {
    let mut game = game_with_files();
    let effects = SoundEffects::new().with(FilterBuilder::new());
    let source = SoundSource::stream("500.wav").looped();
    let settings = (
        SoundTempo::default(),
        LoopRegion::starting_at(0.05),
        SoundLimit::new(3).in_group("music"),
    );
    let leader = game.spawn((source, NonSpatial, settings, effects)).id();
    let stem = game.spawn((SoundSource::stream("1000.wav"), NonSpatial, StemOf(leader))).id();
    game.wait_for_start(leader);

    let registry = game.resource::<AppTypeRegistry>().clone();
    let registry = registry.read();
    let saved = DynamicWorldBuilder::from_world(&game, &registry)
        .extract_entities([leader, stem].into_iter())
        .build()
        .serialize(&registry)
        .unwrap();
    game.despawn(leader);
    assert!(game.steady().is_silent());

    let mut server = game.resource::<AssetServer>().clone();
    let reader = WorldDeserializer { type_registry: &registry, load_from_path: &mut server };
    let loaded = reader.deserialize(&mut ron::Deserializer::from_str(&saved).unwrap()).unwrap();
    let mut entities = EntityHashMap::default();
    loaded.write_to_world_with(&mut game, &mut entities, &registry).unwrap();
    game.wait_for_start(entities[&stem]);
    assert_eq!(game.tones(), [500, 1000], "the stem still loops with its leader");
    game.assert_no_errors();
}
