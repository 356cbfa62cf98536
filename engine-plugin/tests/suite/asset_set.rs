//! One file of each kind, to be played from each place that a game can keep its assets.

use std::{fs, path::Path};

use bevy::{
    app::Plugins,
    asset::processor::{AssetProcessor, FileTransactionLogFactory},
    prelude::*,
    tasks::block_on,
};
use bevy_interaural::{BedLoaderSettings, prelude::*};

use crate::{game::*, signal::*};

pub const SOURCE: &str = "assets";
pub const PROCESSED: &str = "imported_assets/Default";
pub const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../spatializer/tests/data");

/// All are WAV files.
const SOUNDS: [(&str, f64); 4] =
    [("tone.wav", 500.0), ("Été.Wav", 600.0), ("bare", 700.0), ("wrong.mp4", 800.0)];

pub fn write(folder: &Path) {
    fs::create_dir_all(folder).unwrap();
    for (name, hertz) in SOUNDS {
        write_wav(&folder.join(name), &[&tone(hertz, 0.1)]);
    }
    for name in ["left.wav", "left.bed.wav"] {
        write_bed(&folder.join(name), 1.0);
    }
    // From the left in FuMa: W at −3 dB, X, Y, Z.
    let (sound, silence) = (noise(0.1), vec![0.0; frames(0.1)]);
    let halved_power: Vec<_> = sound.iter().map(|sample| sample / 2f32.sqrt()).collect();
    for name in ["left.amb", "fuma.wav"] {
        write_wav(&folder.join(name), &[&halved_power, &silence, &sound, &silence]);
    }
    for name in ["sounds/tones-4.ogg", "sounds/tones-8.flac", "sofa/clean.sofa"] {
        let file = Path::new(DATA).join(name);
        fs::copy(&file, folder.join(file.file_name().unwrap())).unwrap();
    }
    fs::write(folder.join("clip.sound.toml"), "clips = 'Été.Wav'").unwrap();
    fs::write(folder.join("stream.sound.toml"), "clips = 'bare'\nstream = true").unwrap();
    fs::write(folder.join("plain.toml"), "clips = 'tone.wav'").unwrap();
    fs::write(folder.join("room.toml"), Layout::built_in("quad").unwrap().to_toml()).unwrap();
}

/// AmbiX noise from the left, or with a `side` of −1 from the right.
pub fn write_bed(path: &Path, side: f32) {
    let (sound, silence) = (noise(0.1), vec![0.0; frames(0.1)]);
    let sideways: Vec<_> = sound.iter().map(|sample| side * sample).collect();
    write_wav(path, &[&sound, &sideways, &silence, &silence]);
}

pub fn write_meta(file: &Path, action: &str) {
    let meta = format!("(meta_format_version: \"1.0\", asset: {action})");
    fs::write(format!("{}.meta", file.display()), meta).unwrap();
}

pub fn processed_in(folder: &Path) -> AssetPlugin {
    AssetPlugin {
        mode: AssetMode::Processed,
        file_path: folder.join(SOURCE).display().to_string(),
        processed_file_path: folder.join(PROCESSED).display().to_string(),
        watch_for_changes_override: Some(false),
        use_asset_processor_override: Some(false),
        ..default()
    }
}

/// Its first frame starts Bevy's asset processor on the set.
pub fn with_processor<M>(plugins: impl Plugins<M>, watch: bool) -> Game {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join(SOURCE));
    let assets = AssetPlugin {
        use_asset_processor_override: Some(true),
        watch_for_changes_override: Some(watch),
        ..processed_in(folder.path())
    };
    let game = Game::with_assets(App::new(), assets, folder, plugins);
    let log = FileTransactionLogFactory { file_path: game.path("imported_assets/log") };
    game.resource::<AssetProcessor>().data().set_log_factory(Box::new(log)).unwrap();
    game
}

/// A game whose asset processor has finished.
pub fn processed() -> Game {
    let mut game = with_processor(InterauralPlugin::offline(RATE), false);
    game.step(FRAME_SECONDS);
    block_on(game.resource::<AssetProcessor>().data().wait_until_finished());
    game
}

#[track_caller]
pub fn play_file(game: &mut Game, source: SoundSource) -> (Entity, Recording) {
    let entity = game.spawn((source.looped(), SoundProgress::default())).id();
    game.wait_until(|game| game.progress(entity).is_playing());
    (entity, game.steady())
}

#[track_caller]
pub fn listen_to(game: &mut Game, source: SoundSource) -> Recording {
    let (entity, heard) = play_file(game, source);
    game.despawn(entity);
    heard
}

/// `prefix` names the asset source.
pub fn assert_all_play(game: &mut Game, prefix: &str) {
    let path = |name: &str| format!("{prefix}{name}");
    // Asked for in the first frame, before an asset processor has done anything.
    let first = listen_to(game, SoundSource::stream(path("tone.wav")));
    assert_near(pitch(first.left()), 500.0, 1.0);
    for (name, hertz) in SOUNDS {
        let clip = SoundSource::new(game.load(&path(name)));
        // The clip stays loaded while its file is streamed.
        for source in [clip.clone(), SoundSource::stream(path(name))] {
            assert_near(pitch(listen_to(game, source).left()), hertz, 1.0);
        }
    }
    for (name, hertz) in
        [("clip.sound.toml", 600.0), ("stream.sound.toml", 700.0), ("plain.toml", 500.0)]
    {
        let source = SoundSource::defined(game.load(&path(name)));
        assert_near(pitch(listen_to(game, source).left()), hertz, 1.0);
    }

    let server = game.resource::<AssetServer>().clone();
    let bed = |name, format| {
        let set_format = move |settings: &mut BedLoaderSettings| settings.format = format;
        SoundSource::bed(server.load_builder().with_settings(set_format).load(path(name)))
    };
    let left = listen_to(game, SoundSource::bed(server.load(path("left.wav"))));
    assert!(left.leftness_db() > 3.0);
    for source in [
        bed("left.bed.wav", BedFormat::Auto),
        bed("left.amb", BedFormat::Auto),
        bed("fuma.wav", BedFormat::Fuma),
    ] {
        let heard = listen_to(game, source);
        assert_near(heard.leftness_db() - left.leftness_db(), 0.0, 0.05);
        assert_near(heard.level_db() - left.level_db(), 0.0, 0.05);
    }
    for source in [bed("tones-4.ogg", BedFormat::Ambix), bed("tones-8.flac", BedFormat::Bilateral)]
    {
        assert!(listen_to(game, source).level_db() > -40.0);
    }

    game.noise(at(-1.0, 0.0, -1.0));
    let built_in = game.steady();
    game.settings().hrtf = Some(game.load(&path("clean.sofa")));
    game.wait_in_steps(0.0, |game| built_in.difference_db(&game.steady()) > -20.0);
    game.settings().renderer = Renderer::Vbap;
    game.settings().output = SoundOutput::Loudspeakers(game.load(&path("room.toml")));
    game.wait_until(|game| game.resource::<OfflineOutput>().channels() == 4);
    assert_eq!(game.steady().loudest_channel(), 0);
    assert_eq!(game.errors(), [""; 0]);
}

/// As a clip, a bed and a stream it fails, with one error that has its name and `cause`.
#[track_caller]
pub fn assert_none_starts(game: &mut Game, name: &str, cause: &str) {
    let sources = [
        SoundSource::new(game.load(name)),
        SoundSource::bed(game.load(name)),
        SoundSource::stream(name),
    ];
    let entities = sources.map(|source| game.spawn(source).id());
    let has_failed =
        |game: &Game, entity| game.finishes().contains(&(entity, FinishReason::Failed));
    game.wait_until(|game| entities.iter().all(|&entity| has_failed(game, entity)));
    game.assert_one_error(&[name, cause]);
}
