//! Files, through the asset server.

use bevy::prelude::*;
use bevy_interaural::{BedLoaderSettings, prelude::*};

use crate::{asset_set::play_file, game::*, signal::*};

const KEMAR: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/../spatializer/data/MIT_KEMAR_normal_pinna.sofa");

fn reload(game: &Game, name: &'static str) {
    game.resource::<AssetServer>().reload(name);
}

#[test]
fn a_looping_sound_plays_its_reloaded_file() {
    let mut game = Game::new();
    write_wav(&game.path("hum.wav"), &[&tone(500.0, 0.1)]);
    let source = SoundSource::new(game.load("hum.wav"));
    play_file(&mut game, source);
    write_wav(&game.path("hum.wav"), &[&tone(800.0, 0.1)]);
    reload(&game, "hum.wav");
    game.wait_until(|game| (pitch(game.steady().left()) - 800.0).abs() < 0.5);
}

#[test]
fn a_missing_or_broken_sound_is_reported_once_and_the_rest_play_on() {
    let mut game = Game::new();
    game.noise(());
    std::fs::write(game.path("broken.ogg"), "not a sound").unwrap();
    write_wav(&game.path("field.wav"), &[&noise(0.01)[..]; 4]);
    for (name, cause) in
        [("missing.wav", "not found"), ("broken.ogg", ""), ("field.wav", "SoundSource::bed")]
    {
        let shot = SoundSource::new(game.load(name)).despawn_when_finished();
        let entities = [(); 3].map(|()| game.spawn((shot.clone(), Name::new("Gun"))).id());
        game.wait_until(|game| entities.iter().all(|&entity| game.get_entity(entity).is_err()));
        assert!(!game.steady().is_silent());
        game.assert_one_error(&["Gun", name, cause]);
        assert!(
            entities
                .iter()
                .all(|&entity| game.finishes().contains(&(entity, FinishReason::Failed)))
        );
    }
}

#[test]
fn a_looping_sound_starts_when_its_missing_file_appears() {
    let mut game = Game::new();
    let source = SoundSource::new(game.load("late.wav")).looped();
    game.spawn(source);
    game.wait_until(|game| !game.errors().is_empty());
    write_wav(&game.path("late.wav"), &[&tone(500.0, 0.1)]);
    reload(&game, "late.wav");
    game.wait_until(|game| !game.steady().is_silent());
    game.assert_one_error(&["late.wav"]);
}

#[test]
fn a_bed_loads_in_the_format_that_its_settings_name() {
    let mut game = Game::new();
    let (sound, silence) = (noise(0.1), vec![0.0; frames(0.1)]);
    let halved_power: Vec<_> = sound.iter().map(|sample| sample / 2f32.sqrt()).collect();
    // From the left: AmbiX is W, Y, Z, X, and FuMa is W at −3 dB, X, Y, Z.
    write_wav(&game.path("ambix.wav"), &[&sound, &sound, &silence, &silence]);
    write_wav(&game.path("fuma.wav"), &[&halved_power, &silence, &sound, &silence]);
    let as_fuma = |settings: &mut BedLoaderSettings| settings.format = BedFormat::Fuma;
    let fuma =
        game.resource::<AssetServer>().load_builder().with_settings(as_fuma).load("fuma.wav");
    let [ambix, fuma] = [game.load("ambix.wav"), fuma].map(|bed| {
        let (entity, heard) = play_file(&mut game, SoundSource::bed(bed));
        game.despawn(entity);
        heard
    });
    assert!(ambix.leftness_db() > 3.0);
    assert_near(fuma.leftness_db() - ambix.leftness_db(), 0.0, 0.05);
    assert_near(fuma.level_db() - ambix.level_db(), 0.0, 0.05);
}

#[test]
fn a_looping_bed_follows_its_watched_file() {
    let mut game = Game::watching_files();
    let (sound, silence) = (noise(0.1), vec![0.0; frames(0.1)]);
    let inverted: Vec<_> = sound.iter().map(|sample| -sample).collect();
    write_wav(&game.path("street.wav"), &[&sound, &sound, &silence, &silence]);
    let source = SoundSource::bed(game.load("street.wav"));
    assert!(play_file(&mut game, source).1.leftness_db() > 3.0);
    write_wav(&game.path("street.wav"), &[&sound, &inverted, &silence, &silence]);
    game.wait_until(|game| game.record(0.05).leftness_db() < -3.0);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn a_head_reloads_and_a_bad_one_is_named_while_the_last_plays_on() {
    let mut game = Game::new();
    game.noise(at(1.0, 1.0, 1.0));
    let built_in = game.steady();
    game.settings().hrtf = Some(game.add(HrtfAsset(Hrtf::rigid_sphere())));
    let sphere = game.steady();
    assert!(built_in.difference_db(&sphere) > -10.0);

    std::fs::write(game.path("head.sofa"), "not a head").unwrap();
    game.settings().hrtf = Some(game.load("head.sofa"));
    game.wait_in_steps(0.0, |game| !game.errors().is_empty());
    assert!(sphere.difference_db(&game.steady()) < -60.0);
    game.assert_one_error(&["head.sofa"]);

    std::fs::copy(KEMAR, game.path("head.sofa")).unwrap();
    reload(&game, "head.sofa");
    game.wait_in_steps(0.0, |game| built_in.difference_db(&game.steady()) < -60.0);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn the_first_sound_waits_for_the_layout_which_then_reloads() {
    let mut game = Game::unstarted(InterauralPlugin::offline(RATE));
    let write = |game: &Game, text: &str| std::fs::write(game.path("room.toml"), text).unwrap();
    write(&game, &Layout::built_in("quad").unwrap().to_toml());
    game.settings().output = SoundOutput::Loudspeakers(game.load("room.toml"));
    game.noise(at(0.0, 0.0, -2.0));
    game.wait_until(|game| !game.resource::<OfflineOutput>().samples().is_empty());
    assert_eq!(game.resource::<OfflineOutput>().channels(), 4);

    write(&game, &Layout::built_in("5.1").unwrap().to_toml());
    reload(&game, "room.toml");
    game.wait_until(|game| game.steady().0.len() == 6);

    write(&game, "azimuth = ");
    reload(&game, "room.toml");
    game.wait_until(|game| !game.errors().is_empty());
    let heard = game.steady();
    assert!(heard.0.len() == 6 && !heard.is_silent());
    game.assert_one_error(&["room.toml"]);
}

#[test]
fn offline_output_is_saved_as_it_was_rendered() {
    let mut game = Game::new();
    write_wav(&game.path("long.wav"), &[&tone(500.0, 0.1)]);
    let (_, heard) = play_file(&mut game, SoundSource::stream("long.wav"));
    assert_near(pitch(heard.left()), 500.0, 0.5);
    let output = game.resource::<OfflineOutput>();
    output.write_wav(game.path("out.wav")).unwrap();
    let saved: Result<Vec<f32>, _> =
        hound::WavReader::open(game.path("out.wav")).unwrap().into_samples().collect();
    assert_eq!(
        (saved.unwrap().as_slice(), output.samples().len()),
        (output.samples(), 2 * frames(0.1))
    );
    assert!(output.write_wav(game.path("no/out.wav")).unwrap_err().subject().ends_with("out.wav"));
}
