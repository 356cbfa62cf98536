//! `AssetMode::Processed`, and `.meta` files, each of which gives its file to one loader.

use std::fs;

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{
    asset_set::{self, SOURCE, listen_to, play_file, write_bed, write_meta},
    game::*,
    log,
    signal::*,
};

const BED_LOADER: &str = "bevy_interaural::assets::loaders::BedLoader";

fn load_with(loader: &str, settings: &str) -> String {
    format!("Load(loader: \"{loader}\", settings: {settings})")
}

/// It has the processed folder, and nothing else.
fn shipped(plugin: InterauralPlugin) -> Game {
    let folder = tempfile::tempdir().unwrap();
    let built = asset_set::processed();
    fs::rename(built.path("imported_assets"), folder.path().join("imported_assets")).unwrap();
    Game::with_assets(App::new(), asset_set::processed_in(folder.path()), folder, plugin)
}

#[test]
fn everything_plays_while_the_asset_processor_runs() {
    let mut game = asset_set::with_processor(InterauralPlugin::offline(RATE), false);
    asset_set::assert_all_play(&mut game, "");
}

#[test]
fn everything_plays_from_the_shipped_folder_alone() {
    let mut game = shipped(InterauralPlugin::offline(RATE));
    asset_set::assert_all_play(&mut game, "");
    let named_as_bed: Handle<BedAsset> = game.load("left.bed.wav");
    game.wait_until(|game| game.resource::<AssetServer>().is_loaded(&named_as_bed));
}

#[test]
fn a_stream_plays_its_processed_file_and_failing_that_its_source_with_a_warning() {
    log::start();
    let mut game = shipped(InterauralPlugin::offline(RATE));
    fs::create_dir(game.path(SOURCE)).unwrap();
    for (name, hertz) in [("tone.wav", 500.0), ("never-processed.wav", 900.0)] {
        write_wav(&game.path(SOURCE).join(name), &[&tone(900.0, 0.1)]);
        assert_near(pitch(listen_to(&mut game, SoundSource::stream(name)).left()), hertz, 1.0);
    }
    assert_eq!(log::lines_with("never-processed.wav").len(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_processed_stream_is_read_from_the_disk_as_it_plays() {
    let processing = asset_set::with_processor(InterauralPlugin::silent(), false);
    for mut game in [processing, shipped(InterauralPlugin::silent())] {
        let entity =
            game.spawn((SoundSource::stream("tone.wav").looped(), SoundProgress::default())).id();
        game.wait_until(|game| game.progress(entity).position() > 0.0);
        let file = game.path(asset_set::PROCESSED).join("tone.wav");
        let descriptors = fs::read_dir("/proc/self/fd").unwrap().flatten();
        assert!(descriptors.flat_map(|open| fs::read_link(open.path())).any(|open| open == file));
    }
}

#[test]
fn a_processed_bed_and_layout_follow_their_watched_files() {
    let mut game = asset_set::with_processor(InterauralPlugin::offline(RATE), true);
    let source = SoundSource::bed(game.load("left.wav"));
    assert!(play_file(&mut game, source).1.leftness_db() > 3.0);
    write_bed(&game.path("assets/left.wav"), -1.0);
    game.wait_until(|game| game.record(0.05).leftness_db() < -3.0);

    game.settings().output = SoundOutput::Loudspeakers(game.load("room.toml"));
    game.wait_until(|game| game.resource::<OfflineOutput>().channels() == 4);
    fs::write(game.path("assets/room.toml"), Layout::built_in("5.1").unwrap().to_toml()).unwrap();
    game.wait_until(|game| game.resource::<OfflineOutput>().channels() == 6);
}

#[test]
fn a_file_that_the_processor_ignores_is_reported_and_holds_nothing_up() {
    let mut game = asset_set::with_processor(InterauralPlugin::offline(RATE), false);
    write_meta(&game.path("assets/clean.sofa"), "Ignore");
    game.settings().hrtf = Some(game.load("clean.sofa"));
    game.noise(());
    game.wait_until(|game| !game.errors().is_empty());
    game.assert_one_error(&["clean.sofa", "ignore"]);
    assert!(!game.steady().is_silent());
}

#[test]
fn a_processed_file_that_is_missing_or_broken_is_reported() {
    let mut game = shipped(InterauralPlugin::offline(RATE));
    for (source, words) in [
        (SoundSource::bed(game.load("absent.wav")), ["absent.wav", "not found"]),
        (SoundSource::stream("tune.wav"), ["tune.wav", "did you mean `tone.wav`"]),
        (SoundSource::bed(game.load("room.toml")), ["room.toml", ""]),
        (SoundSource::bed(game.load("tone.wav")), ["tone.wav", "channel"]),
        (SoundSource::new(game.load("left.amb")), ["left.amb", "SoundSource::bed"]),
        (SoundSource::stream("left.wav"), ["left.wav", "SoundSource::bed"]),
    ] {
        let entity = game.spawn(source).id();
        game.wait_until(|game| game.finishes().contains(&(entity, FinishReason::Failed)));
        game.assert_one_error(&words);
    }
}

#[test]
fn an_unprocessed_game_s_meta_files_are_honoured_and_stop_nothing() {
    log::start();
    let mut game = Game::new();
    asset_set::write(&game.path(""));
    write_bed(&game.path("misfiled.wav"), 1.0);
    let kira_s = load_with("bevy_kira_audio::source::wav_loader::WavLoader", "()");
    write_meta(&game.path("misfiled.wav"), &kira_s);
    write_meta(&game.path("fuma.wav"), &load_with(BED_LOADER, "(format: \"fuma\")"));
    let [ambix, fuma] = ["misfiled.wav", "fuma.wav"].map(|name| {
        let source = SoundSource::bed(game.load(name));
        listen_to(&mut game, source)
    });
    assert!(ambix.leftness_db() > 3.0);
    assert_near(fuma.leftness_db() - ambix.leftness_db(), 0.0, 0.05);
    let advice = log::lines_with("WARN misfiled.wav: is in use");
    assert!(advice.len() == 1 && advice[0].contains(BED_LOADER), "{advice:?}");

    let for_streams = load_with("bevy_interaural::assets::loaders::EncodedSoundLoader", "()");
    write_meta(&game.path("tone.wav"), &for_streams);
    for source in [SoundSource::new(game.load("tone.wav")), SoundSource::stream("tone.wav")] {
        assert_near(pitch(listen_to(&mut game, source).left()), 500.0, 1.0);
    }

    write_meta(&game.path("left.wav"), "Ignore");
    let source = SoundSource::bed(game.load("left.wav"));
    game.spawn(source);
    game.wait_until(|game| !game.errors().is_empty());
    game.assert_one_error(&["left.wav", "ignored"]);
}

#[test]
fn a_bed_that_bevy_could_not_load_is_freed_with_its_last_handle() {
    let mut game = shipped(InterauralPlugin::offline(RATE));
    let source = SoundSource::bed(game.load("left.wav"));
    let (entity, _) = play_file(&mut game, source);
    assert_eq!(game.resource::<Assets<BedAsset>>().len(), 1);
    game.despawn(entity);
    game.wait_until(|game| game.resource::<Assets<BedAsset>>().is_empty());
}
