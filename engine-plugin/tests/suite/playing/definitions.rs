//! Playing a sound definition, and following its file.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{
    game::{Game, at},
    signal::{assert_near, pitch, write_wav},
};

const FILE: &str = "hum.sound.toml";

/// Beside `500.wav`, `1000.wav` and `tune.wav`, which has a tenth of a second each of 1500 and 2000 Hz.
fn game_with(definition: &str) -> (Game, SoundSource) {
    let mut game = Game::new();
    game.write_tone("500.wav", 500.0, 0.1);
    game.write_tone("1000.wav", 1000.0, 0.1);
    write_wav(&game.path("tune.wav"), &[&melody(&[1500.0, 2000.0], 0.1)]);
    std::fs::write(game.path(FILE), definition).unwrap();
    let handle = game.load(FILE);
    let server = game.resource::<AssetServer>().clone();
    game.wait_in_steps(0.0, |_| server.is_loaded_with_dependencies(&handle));
    (game, SoundSource::defined(handle))
}

/// No time passes meanwhile.
fn save(game: &mut Game, definition: &str) {
    let handle = game.load::<SoundDefinitionAsset>(FILE);
    let read = |game: &Game| {
        game.resource::<Assets<SoundDefinitionAsset>>().get(&handle).unwrap().definition().clone()
    };
    let before = read(game);
    std::fs::write(game.path(FILE), definition).unwrap();
    let server = game.resource::<AssetServer>().clone();
    server.reload(FILE);
    game.wait_in_steps(0.0, |game| {
        !game.errors().is_empty()
            || read(game) != before && server.is_loaded_with_dependencies(&handle)
    });
}

#[test]
fn it_gives_the_clips_variation_and_limit() {
    let (mut game, source) = game_with(
        "clips = ['500.wav', '1000.wav']\nmusic = true\nlimit = 1\nvariation = { pitch = 2 }",
    );
    let mut octaves = Vec::new();
    for _ in 0..12 {
        game.spawn(source.clone().despawn_when_finished());
        game.step(0.0);
        octaves.push((pitch(around(&game.record(0.15), 0.04)) / 500.0).log2());
    }
    assert!(octaves.windows(2).all(|pair| pair[0].round() != pair[1].round()), "{octaves:?}");
    let furthest = octaves.iter().map(|it| 12.0 * (it - it.round()).abs()).fold(0.0, f64::max);
    assert!((1.0..2.05).contains(&furthest), "{furthest} semitones");

    game.spawn_batch(vec![(source.looped(), SoundVariation::default()); 50]);
    assert_near(game.steady().level_db(), -23.01, 0.05);
    assert_eq!(game.finishes().iter().filter(|it| it.1 == FinishReason::Yielded).count(), 49);
    game.assert_no_errors();
}

#[test]
fn it_gives_the_bus_volume_and_attenuation_and_the_entitys_own_components_win() {
    let (mut game, source) =
        game_with("clips = '500.wav'\nlooped = true\nbus = 'world'\nvolume = -6\nnear = 4");
    game.spawn(MixerBus::new("world"));
    let plain = game.tone(500.0, at(0.0, 0.0, -8.0));
    let plain_db = game.steady().level_db();
    game.despawn(plain);

    let entity =
        game.spawn((source.with_volume(-2.0), at(0.0, 0.0, -8.0), SoundProgress::default())).id();
    assert_near(game.steady().level_db() - plain_db, 12.04 - 6.0 - 2.0, 0.05);
    game.put(entity, Attenuation::inverse(2.0));
    assert_near(game.steady().level_db() - plain_db, 6.02 - 6.0 - 2.0, 0.05);
    game.entity_mut(entity).remove::<Attenuation>();
    assert_near(game.steady().level_db() - plain_db, 12.04 - 6.0 - 2.0, 0.05);

    game.resource_mut::<SoundBuses>().pause("world");
    assert!(game.steady().is_silent() && !game.progress(entity).is_playing());
    game.put(entity, SoundBus::new("menu"));
    assert!(!game.steady().is_silent() && game.progress(entity).is_playing());
    game.assert_no_errors();
}

#[test]
fn its_group_is_shared_with_components_and_an_own_limit_wins() {
    let (mut game, source) = game_with(
        "clips = '500.wav'\nlooped = true\nmusic = true\nlimit = { count = 1, group = 'hums' }",
    );
    game.tone(1000.0, (NonSpatial, SoundLimit::new(1).in_group("hums")));
    assert_eq!(game.tones(), [1000]);
    let first = game.spawn(source.clone()).id();
    assert_eq!(game.tones(), [500]);
    game.despawn(first);
    game.spawn_batch(vec![(source, SoundLimit::new(2)); 5]);
    assert_near(tone_db(game.steady().left(), 500.0), 6.02, 0.05);
}

#[test]
fn a_defined_loop_streams_and_plays_its_ending() {
    let (mut game, source) = game_with(
        "clips = 'tune.wav'\nstream = true\nmusic = true\nlooped = true\nloop = [0, 0.1]",
    );
    let music = game.spawn(source.despawn_when_finished()).id();
    game.wait_for_start(music);
    assert_eq!(game.tones(), [1500]);
    game.record(0.05);
    game.edit::<SoundSource>(music).play_ending();
    assert_eq!(tones_in(around(&game.record(0.3), 0.1)), [2000]);
    assert!(!game.exists(music));
}

#[test]
fn a_playing_loop_follows_each_save_and_outlasts_a_broken_one() {
    let (mut game, source) = game_with("clips = '500.wav'\nmusic = true");
    game.spawn(source.looped());
    assert_eq!(game.tones(), [500]);
    save(&mut game, "clips = '500.wav'\nmusic = true\nvolume = -12");
    assert_near(tone_db(game.steady().left(), 500.0), -12.0, 0.05);
    save(&mut game, "clips = 'tune.wav'\nmusic = true\nloop = [0, 0.1]");
    assert_eq!(game.tones(), [1500]);
    save(&mut game, "clips = 'tune.wav'\nmusic = true\nloop = [0.1, 0.2]");
    assert_eq!(game.tones(), [2000]);
    game.assert_no_errors();

    save(&mut game, "clips = []");
    assert_eq!(game.tones(), [2000]);
    game.assert_one_error(&[FILE]);
    assert_eq!(game.finishes(), []);
}

#[test]
fn a_one_shot_takes_new_settings_at_once_and_a_new_clip_when_it_next_plays() {
    let (mut game, source) = game_with("clips = '1000.wav'\nmusic = true\nspeed = 0.05");
    let entity = game.spawn(source).id();
    game.record(0.2);
    save(&mut game, "clips = '500.wav'\nmusic = true\nspeed = 0.05\nvolume = -6");
    assert_near(tone_db(game.steady().left(), 50.0), -6.0, 0.1);
    game.edit::<SoundSource>(entity).restart();
    assert_near(pitch(&game.record(0.6).left()[9600..]), 25.0, 1.0);
}

#[test]
fn a_missing_definition_is_named_once_however_many_play_it() {
    let mut game = Game::new();
    let source = SoundSource::defined(game.load("gone.sound.toml")).despawn_when_finished();
    game.spawn_batch(vec![source; 10]);
    game.wait_until(|game| game.finishes().len() == 10);
    game.assert_one_error(&["gone.sound.toml"]);
}

#[test]
fn a_bus_that_the_game_has_not_named_is_one_error_and_the_sound_plays() {
    let (mut game, source) =
        game_with("clips = '500.wav'\nlooped = true\nmusic = true\nbus = 'wrold'");
    game.spawn(MixerBus::new("world"));
    game.spawn_batch(vec![source; 3]);
    assert_eq!(game.tones(), [500]);
    let errors = game.errors();
    let [error] = &errors[..] else { panic!("{errors:?}") };
    let error = error.to_string();
    assert!(error.contains(FILE) && error.contains("did you mean `world`?"), "{error}");
}

#[test]
fn a_save_that_changes_only_a_setting_leaves_a_loop_unbroken() {
    const HUM: &str = "clips = '500.wav'\nlooped = true\nmusic = true";
    let heard = [false, true].map(|saves| {
        let (mut game, source) = game_with(HUM);
        game.spawn(source);
        game.record(0.2);
        if saves {
            save(&mut game, &format!("priority = 1\n{HUM}"));
        }
        game.record(0.2).left().to_vec()
    });
    let worst = heard[0].iter().zip(&heard[1]).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
    assert!(heard[0].iter().any(|&sample| sample > 0.05) && worst < 1e-5, "{worst}");
}
