//! Sound definitions as assets: their clips, their reloads and their faults.

use std::{fs, time::Instant};

use bevy::{
    asset::{AssetLoader, LoadContext, LoadedFolder, io::Reader},
    prelude::*,
};
use bevy_interaural::prelude::*;

use crate::{asset_set, game::*, signal::*};

type Definition = Handle<SoundDefinitionAsset>;

fn volume_db(game: &Game, handle: &Definition) -> Option<f32> {
    let asset = game.resource::<Assets<SoundDefinitionAsset>>().get(handle)?;
    Some(asset.definition().settings.volume_db)
}

#[test]
fn a_definition_s_clips_are_its_dependencies_and_are_found_from_its_own_folder() {
    let mut game = Game::new();
    fs::create_dir_all(game.path("steps/gravel")).unwrap();
    let stored = ["steps/gravel/#1.wav", "shared.wav", "steps/e\u{301}.wav"];
    for name in stored {
        write_wav(&game.path(name), &[&tone(500.0, 0.1)]);
    }
    let text = "clips = ['gravel\\#1.wav', '../shared.wav', './é.wav']";
    fs::write(game.path("steps/step.sound.toml"), text).unwrap();
    let handle: Definition = game.load("steps/step.sound.toml");
    game.wait_until(|game| game.resource::<AssetServer>().is_loaded_with_dependencies(&handle));

    let clips = game.resource::<Assets<SoundDefinitionAsset>>().get(&handle).unwrap().clips();
    assert!(clips.iter().all(|clip| game.resource::<Assets<SoundAsset>>().contains(clip)));
    assert_eq!(clips.len(), 3);
    assert_eq!(clips[1], game.load("shared.wav"));
    drop(handle);
    game.wait_until(|game| game.resource::<Assets<SoundAsset>>().is_empty());
}

#[derive(Asset, TypePath)]
struct GameSettings;

#[derive(TypePath)]
struct GameSettingsLoader;

impl AssetLoader for GameSettingsLoader {
    type Asset = GameSettings;
    type Settings = ();
    type Error = std::io::Error;

    async fn load(
        &self,
        _: &mut dyn Reader,
        _: &(),
        _: &mut LoadContext<'_>,
    ) -> std::io::Result<GameSettings> {
        Ok(GameSettings)
    }

    fn extensions(&self) -> &[&str] {
        &["toml"]
    }
}

#[test]
fn other_toml_files_stay_with_the_game_s_own_loader() {
    let own_loader = |app: &mut App| {
        app.init_asset::<GameSettings>().register_asset_loader(GameSettingsLoader);
    };
    let mut game = Game::with((own_loader, InterauralPlugin::offline(RATE)));
    fs::create_dir(game.path("all")).unwrap();
    write_wav(&game.path("theme.wav"), &[&tone(500.0, 0.1)]);
    for name in ["game.toml", "sound.toml", "a.sound.toml", "b.v2.sound.TOML"] {
        fs::write(game.path("all").join(name), "file = '../theme.wav'\nstream = true").unwrap();
    }
    let folder: Handle<LoadedFolder> = game.resource::<AssetServer>().load_folder("all");
    game.wait_until(|game| game.resource::<AssetServer>().is_loaded_with_dependencies(&folder));
    assert_eq!(game.resource::<Assets<GameSettings>>().len(), 2);
    assert_eq!(game.resource::<Assets<SoundDefinitionAsset>>().len(), 2);
    assert!(game.resource::<Assets<SoundAsset>>().is_empty(), "a stream is not decoded");
}

/// The median of three, since a loop dips briefly at each reload, and the asset processor reloads one save twice.
fn settled_db(game: &mut Game) -> f32 {
    let mut levels = [(); 3].map(|()| game.steady().level_db());
    levels.sort_by(f32::total_cmp);
    levels[1]
}

/// Bevy runs the reloads of one file side by side, so an earlier one can end last and hide a save. So this saves again
/// every ten seconds, with a new comment, since the asset processor skips a file that has not changed.
fn save_until(game: &mut Game, file: &str, keys: &str, mut done: impl FnMut(&mut Game) -> bool) {
    let began = Instant::now();
    let mut saves = 0;
    game.wait_until(|game| {
        if began.elapsed().as_secs() >= 10 * saves {
            fs::write(game.path(file), format!("{keys}\n# {saves}")).unwrap();
            saves += 1;
        }
        done(game)
    });
}

/// `file` is where the definition with this asset path is saved.
fn assert_outlasts_broken_saves(game: &mut Game, name: &str, file: &str) {
    fs::write(game.path(file), "clips = 'tone.wav'\nvolume = -3").unwrap();
    let handle: Definition = game.load(name);
    let (first, _) = asset_set::play_file(game, SoundSource::defined(handle.clone()));
    game.wait_until(|game| volume_db(game, &handle) == Some(-3.0));
    let first_db = settled_db(game);
    for (keys, cause) in [
        ("clips = 'tone.wav'\nvolme = -9", "did you mean `volume`?"),
        ("volume = -9\nclips = 'tune.wav'", "did you mean `tone.wav`?"),
        ("clips = 'tone.wav'\nloop = [0, 5]", "but the sound ends at 0.100 s"),
    ] {
        save_until(game, file, keys, |game| !game.errors().is_empty());
        assert_near(settled_db(game) - first_db, 0.0, 0.05);
        game.assert_one_error(&[name, "line 2", cause, "last good version"]);
    }
    game.despawn(first);
    asset_set::play_file(game, SoundSource::defined(handle.clone()));
    assert_near(settled_db(game) - first_db, 0.0, 0.05);

    let is_taken_up = |game: &mut Game| volume_db(game, &handle) == Some(-9.0);
    save_until(game, file, "clips = 'tone.wav'\nvolume = -9", is_taken_up);
    assert_near(settled_db(game) - first_db, -6.0, 0.05);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn a_broken_save_is_one_error_and_the_last_good_version_plays_on() {
    let mut game = Game::watching_files();
    write_wav(&game.path("tone.wav"), &[&tone(500.0, 0.1)]);
    assert_outlasts_broken_saves(&mut game, "hum.sound.toml", "hum.sound.toml");
}

#[test]
fn so_it_is_under_the_asset_processor() {
    let mut game = asset_set::with_processor(InterauralPlugin::offline(RATE), true);
    assert_outlasts_broken_saves(&mut game, "hum.sound.toml", "assets/hum.sound.toml");
}

#[test]
fn so_it_is_for_a_file_that_the_asset_processor_has_no_loader_for() {
    let mut game = asset_set::with_processor(InterauralPlugin::offline(RATE), true);
    assert_outlasts_broken_saves(&mut game, "hum.toml", "assets/hum.toml");
}

#[test]
fn a_definition_that_never_loaded_fails_its_source_with_one_error() {
    let mut game = Game::new();
    asset_set::write(&game.path(""));
    for (name, text, cause) in [
        ("empty.sound.toml", "clips = []", "the set is empty"),
        ("bed.sound.toml", "clips = 'left.wav'", "4 channels"),
        ("outside.sound.toml", "clips = '../tone.wav'", "outside the asset folder"),
        ("absent.sound.toml", "clips = 'theme.ogg'\nstream = true", "not found"),
        ("later.sound.toml", "version = 2", "reads version 1"),
    ] {
        fs::write(game.path(name), text).unwrap();
        let source = SoundSource::defined(game.load(name));
        let entity = game.spawn(source).id();
        game.wait_until(|game| game.finishes().contains(&(entity, FinishReason::Failed)));
        game.assert_one_error(&[name, "line 1", cause]);
    }
}
