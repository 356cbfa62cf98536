//! The real audio thread and workers, with no device. These wait for what happens and time nothing.

use bevy::{asset::io::embedded::EmbeddedAssetRegistry, prelude::*};
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

#[test]
fn without_a_device_sounds_finish_and_renderers_switch() {
    let mut game = Game::with(InterauralPlugin::silent());
    let shot = game.source(&noise(0.05)).despawn_when_finished();
    let entity = game.spawn(shot).id();
    game.wait_until(|game| game.get_entity(entity).is_err());
    assert_eq!(
        (game.finishes(), game.status().device()),
        (vec![(entity, FinishReason::Ended)], None)
    );

    let renderer = Renderer::Ambisonics { order: 1 };
    game.settings().renderer = Renderer::Hos { order: 2 };
    game.step(FRAME_SECONDS);
    game.settings().renderer = renderer;
    game.step(FRAME_SECONDS);
    game.wait_until(|game| !game.status().is_switching());
    assert_eq!((game.status().renderer(), game.errors()), (renderer, vec![]));
}

#[test]
fn long_sounds_asked_for_together_start_together() {
    let mut game = Game::with(InterauralPlugin::silent());
    let layers = [2.0, 20.0].map(|seconds| {
        let layer = game.source(&vec![0.1; frames(seconds)]).looped();
        game.spawn((layer, NonSpatial, SoundProgress::default())).id()
    });
    game.wait_until(|game| layers.iter().any(|&layer| game.progress(layer).is_playing()));
    assert!(layers.iter().all(|&layer| game.progress(layer).is_playing()));
}

#[test]
fn a_stream_loops_seeks_and_finishes() {
    let mut game = Game::with(InterauralPlugin::silent());
    write_wav(&game.path("long.wav"), &[&vec![0.1; frames(10.0)]]);
    let entity = game
        .spawn((
            SoundSource::stream("long.wav").looped().starting_at(9.7),
            SoundProgress::default(),
        ))
        .id();
    game.wait_until(|game| game.progress(entity).position() > 9.7);
    game.wait_until(|game| game.progress(entity).position() < 9.0);
    assert_eq!(game.finishes(), []);

    game.edit::<SoundSource>(entity).mode = SoundMode::Once;
    game.edit::<SoundSource>(entity).seek(9.9);
    game.wait_until(|game| game.progress(entity).is_finished());
    assert_eq!((game.finishes(), game.errors()), (vec![(entity, FinishReason::Ended)], vec![]));

    game.put(entity, SoundSource::stream("lung.wav"));
    game.wait_until(|game| game.finishes().len() == 2);
    game.assert_one_error(&["lung.wav", "did you mean `long.wav`"]);
}

#[test]
fn a_stream_plays_from_an_asset_source_that_has_no_files() {
    for plugin in [InterauralPlugin::silent(), InterauralPlugin::offline(RATE)] {
        let mut game = Game::with(plugin);
        write_wav(&game.path("made.wav"), &[&vec![0.1; frames(0.3)]]);
        let bytes = std::fs::read(game.path("made.wav")).unwrap();
        let registry = game.resource::<EmbeddedAssetRegistry>();
        registry.insert_asset("packed.wav".into(), "packed.wav".as_ref(), bytes);
        let source = SoundSource::stream("embedded://packed.wav").looped();
        let entity = game.spawn((source, SoundProgress::default())).id();
        game.wait_until(|game| game.progress(entity).position() > 0.1);
        game.edit::<SoundSource>(entity).mode = SoundMode::Once;
        game.wait_until(|game| game.progress(entity).is_finished());
        assert_eq!((game.finishes(), game.errors()), (vec![(entity, FinishReason::Ended)], vec![]));

        game.put(entity, SoundSource::stream("embedded://absent.wav"));
        game.wait_until(|game| game.finishes().len() == 2);
        game.assert_one_error(&["embedded://absent.wav", "not found"]);
    }
}

#[test]
fn a_looping_stream_starts_when_its_missing_file_appears() {
    let mut game = Game::new();
    game.spawn(SoundSource::stream("late.wav").looped());
    game.wait_until(|game| !game.errors().is_empty());
    assert!(game.record(1.5).is_silent());
    write_wav(&game.path("late.wav"), &[&tone(500.0, 0.1)]);
    assert!(!game.record(1.1).is_silent());
    game.assert_one_error(&["late.wav"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_despawned_stream_lets_go_of_its_file() {
    let mut game = Game::with(InterauralPlugin::silent());
    let path = game.path("long.wav");
    write_wav(&path, &[&vec![0.1; frames(2.0)]]);
    let is_open = || {
        let mut descriptors = std::fs::read_dir("/proc/self/fd").unwrap().flatten();
        descriptors.any(|descriptor| {
            std::fs::read_link(descriptor.path()).is_ok_and(|target| target == path)
        })
    };
    let entity = game.spawn(SoundSource::stream("long.wav").looped()).id();
    game.step(FRAME_SECONDS);
    assert!(is_open());
    game.despawn(entity);
    game.wait_until(|_| !is_open());
}

#[test]
fn diagnostics_count_voices() {
    let mut game = Game::with((InterauralPlugin::offline(RATE), InterauralDiagnosticsPlugin));
    game.settings().voices = 2;
    for metres in 1..=5 {
        game.noise(at(3.0 * metres as f32, 0.0, 0.0));
    }
    game.steady();
    let store = game.resource::<bevy::diagnostic::DiagnosticsStore>();
    let value = |path| store.get(&path).and_then(|diagnostic| diagnostic.value());
    assert_eq!(value(InterauralDiagnosticsPlugin::REAL_VOICES), Some(2.0));
    assert_eq!(value(InterauralDiagnosticsPlugin::VIRTUAL_VOICES), Some(3.0));
    assert!(value(InterauralDiagnosticsPlugin::LOAD).is_some_and(|load| load > 0.0));
}
