//! A game whose assets have no file paths, as in an APK.

use std::path::Path;

use bevy::asset::io::memory::Dir;
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

fn pack_wav(pack: &Dir, name: &str, channels: &[&[f32]]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    write_wav(file.path(), channels);
    pack.insert_asset(Path::new(name), std::fs::read(file.path()).unwrap());
}

#[test]
fn sounds_streams_beds_heads_and_layouts_all_come_through_the_asset_reader() {
    let pack = Dir::default();
    let (tone, silence) = (tone(500.0, 0.1), vec![0.0; frames(0.1)]);
    pack_wav(&pack, "sounds/tone.wav", &[&tone]);
    pack_wav(&pack, "beds/left.wav", &[&tone, &tone, &silence, &silence]);
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../spatializer/tests/data");
    for name in ["sofa/clean.sofa", "layouts/version-1.toml"] {
        pack.insert_asset(Path::new(name), std::fs::read(data.join(name)).unwrap());
    }
    let mut game = Game::packed(pack);
    game.settings().hrtf = Some(game.load("sofa/clean.sofa"));
    game.settings().output = SoundOutput::VirtualLoudspeakers(game.load("layouts/version-1.toml"));
    game.step(FRAME_SECONDS);
    game.wait_until(|game| !game.status().is_switching());
    assert!(game.status().layout().is_some());

    for source in [
        SoundSource::new(game.load("sounds/tone.wav")),
        SoundSource::stream("sounds/tone.wav"),
        SoundSource::bed(game.load("beds/left.wav")),
    ] {
        assert!(game.steady().is_silent());
        let entity =
            game.spawn((source.looped(), at(-1.0, 0.0, 0.0), SoundProgress::default())).id();
        game.wait_until(|game| game.progress(entity).is_playing());
        assert_near(pitch(game.steady().left()), 500.0, 1.0);
        game.despawn(entity);
    }
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn a_stream_is_what_the_reader_gives_though_the_disk_has_a_file_of_that_name() {
    let pack = Dir::default();
    pack_wav(&pack, "theme.wav", &[&tone(500.0, 0.1)]);
    let mut game = Game::packed(pack);
    for (name, hertz) in [("theme.wav", 500.0), ("loose.wav", 900.0)] {
        write_wav(&game.path(name), &[&tone(900.0, 0.1)]);
        let entity =
            game.spawn((SoundSource::stream(name).looped(), SoundProgress::default())).id();
        game.wait_until(|game| game.progress(entity).is_playing());
        assert_near(pitch(game.steady().left()), hertz, 1.0);
        game.despawn(entity);
    }
}
