//! Buses, music, effects, and sounds that are not clips.

use bevy::prelude::*;
use bevy_interaural::{
    kira::{Tween, effect::volume_control::VolumeControlBuilder},
    prelude::*,
};

use crate::{game::*, signal::*};

#[test]
fn source_bus_master_and_distance_gains_multiply() {
    let mut game = Game::new();
    let source = game.tone(200.0, (at(0.0, 0.0, -2.0), SoundBus::new("world")));
    let full = game.steady().level_db();
    game.edit::<SoundSource>(source).volume = Decibels(-3.0);
    game.resource_mut::<SoundBuses>().set_volume("world", -5.0);
    game.resource_mut::<SoundBuses>().set_volume("another", -40.0);
    game.settings().volume = Decibels(-7.0);
    game.put(source, at(0.0, 0.0, -4.0));
    assert_near(game.steady().level_db() - full, -3.0 - 5.0 - 7.0 - 6.02, 0.1);
}

#[test]
fn a_bus_pauses_and_fades_its_sounds() {
    let mut game = Game::new();
    let source = game.source(&tone(500.0, 3.0));
    let entity = game.spawn((source, SoundBus::new("world"), SoundProgress::default())).id();
    let full = game.steady().level_db();
    game.resource_mut::<SoundBuses>().pause("world");
    assert!(game.steady().is_silent() && game.resource::<SoundBuses>().is_paused("world"));
    assert_near(game.progress(entity).position(), 0.5, 0.05);
    assert!(!game.progress(entity).is_playing());

    game.resource_mut::<SoundBuses>().resume("world");
    game.resource_mut::<SoundBuses>().fade_to("world", -20.0, 1.0);
    let halfway = game.steady().level_db() - full;
    assert!((-15.0..-2.0).contains(&halfway), "{halfway} dB");
    game.steady();
    assert_near(game.steady().level_db() - full, -20.0, 0.1);
}

#[test]
fn music_keeps_its_stereo_wherever_the_head_is() {
    let mut game = Game::new();
    let (left, right) = (tone(400.0, 0.1), tone(900.0, 0.1));
    let music = SoundSource::new(game.stereo(&left, &right)).looped();
    game.spawn((music, NonSpatial, at(50.0, 0.0, 0.0)));
    game.put_listener(yawed(120.0));
    for (heard, (hertz, original)) in game.steady().0.iter().zip([(400.0, left), (900.0, right)]) {
        assert_near(level_db(heard) - level_db(&original), 0.0, 0.02);
        assert!(outside_db(heard, hertz, 100.0) < -80.0);
    }
}

#[test]
fn kira_effects_shape_a_source_on_every_start_and_follow_their_handles() {
    let mut game = Game::new();
    let source = game.tone(500.0, at(0.0, 0.0, -1.0));
    let plain = game.steady().level_db();
    game.put(source, SoundEffects::new().with(VolumeControlBuilder::new(-10.0)));
    for _ in 0..2 {
        game.edit::<SoundSource>(source).restart();
        assert_near(game.steady().level_db() - plain, -10.0, 0.1);
    }

    let mut handle = game.edit::<SoundEffects>(source).add(VolumeControlBuilder::new(0.0));
    game.edit::<SoundSource>(source).restart();
    handle.set_volume(-5.0, Tween::default());
    assert_near(game.steady().level_db() - plain, -15.0, 0.1);
    game.edit::<SoundSource>(source).restart();
    game.steady();
    game.assert_one_error(&["SoundEffects", "earlier sound"]);
}

#[test]
fn live_samples_from_another_thread_are_placed_and_finish_when_the_writer_goes() {
    let mut game = Game::new();
    let (source, mut writer) = SoundSource::live(RATE / 2, 0.02).unwrap();
    let entity = game.spawn((source, at(2.0, 0.0, 0.0))).id();
    assert!(game.steady().is_silent() && game.finishes().is_empty());

    let samples = tone(6000.0, 0.35);
    std::thread::spawn(move || assert_eq!(writer.push(&samples), samples.len())).join().unwrap();
    let heard = game.steady();
    assert_near(pitch(&heard.0[1]), 3000.0, 2.0);
    assert!(heard.leftness_db() < -4.0);
    game.steady();
    assert_eq!(game.finishes(), [(entity, FinishReason::Ended)]);

    game.edit::<SoundSource>(entity).restart();
    game.steady();
    game.assert_one_error(&["only once"]);
}

#[test]
fn any_kira_sound_plays_and_so_do_an_asset_s_own_settings() {
    let mut game = Game::new();
    let samples = [tone(400.0, 0.1), tone(900.0, 0.1)].concat();
    let handle = game.stereo(&samples, &samples);
    let data = game.resource::<Assets<SoundAsset>>().get(&handle).unwrap().sound.clone();

    let (source, mut kira_handle) = SoundSource::custom(data.loop_region(0.1..)).unwrap();
    let entity = game.spawn(source).id();
    assert_near(pitch(game.steady().left()), 900.0, 1.0);
    kira_handle.stop(Tween::default());
    assert!(game.steady().is_silent() && game.finishes().len() == 1);

    for (sound, hertz) in
        [(data.slice(0.1..), 900.0), (data.slice(..0.1).playback_rate(2.0), 800.0)]
    {
        let source = SoundSource::new(game.add(SoundAsset { sound })).looped();
        game.put(entity, source);
        assert_near(pitch(game.steady().left()), hertz, 1.0);
    }
}
