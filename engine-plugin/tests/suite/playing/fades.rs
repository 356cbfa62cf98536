//! Fades of volume and pitch.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{
    game::Game,
    signal::{assert_near, pitch, roughness, tone},
};

/// A fade from silence to 0 dB is a straight line in the cube root of the amplitude.
fn rising_db(eased: f64) -> f64 {
    60.0 * eased.log10()
}

#[test]
fn a_volume_follows_bevys_easing_curves_without_a_click() {
    type Curve = fn(f64) -> f64;
    let curves: [(_, Curve); 3] = [
        (EaseFunction::Linear, |t| t),
        (EaseFunction::QuadraticIn, |t| t * t),
        (EaseFunction::SmoothStep, |t| t * t * (3.0 - 2.0 * t)),
    ];
    for (easing, curve) in curves {
        let mut game = Game::new();
        let mut source = game.source(&tone(500.0, 0.1)).looped().with_volume(Decibels::SILENCE);
        source.fade_volume(0.0, 2.0, easing);
        game.spawn((source, NonSpatial));
        game.step(0.0);
        let faded = game.record(2.2);
        for seconds in [0.8, 1.0, 1.5, 2.1_f64] {
            let expected = rising_db(curve((seconds / 2.0).min(1.0)));
            assert_near(tone_db(around(&faded, seconds), 500.0), expected, 0.7);
        }
        assert!(roughness(faded.left()) < 1.1 * roughness(&tone(500.0, 0.1)));
    }
}

#[test]
fn a_pitch_glides_in_semitones() {
    let mut game = Game::new();
    let entity = game.tone(500.0, NonSpatial);
    game.steady();
    game.edit::<SoundSource>(entity).fade_speed(4.0, 1.0, EaseFunction::Linear);
    game.step(0.0);
    let glide = game.record(1.2);
    for (seconds, hertz) in [(0.25, 707.1), (0.5, 1000.0), (1.1, 2000.0)] {
        assert_near(pitch(around(&glide, seconds)), hertz, 0.015 * hertz);
    }
    assert_eq!(game.edit::<SoundSource>(entity).speed, 4.0);
}

#[test]
fn a_fade_outlasts_other_changes_and_a_pause_but_not_a_new_volume() {
    let mut game = Game::new();
    let entity = game.tone(500.0, NonSpatial);
    game.steady();
    // A jump, and then a fade from there.
    game.edit::<SoundSource>(entity).volume = Decibels::SILENCE;
    game.edit::<SoundSource>(entity).fade_volume(0.0, 2.0, EaseFunction::Linear);
    game.step(0.0);
    game.record_while(0.5, |game, _| game.put(entity, SoundPriority(1)));
    game.edit::<SoundSource>(entity).paused = true;
    game.record(3.0);
    game.edit::<SoundSource>(entity).paused = false;
    assert_near(tone_db(around(&game.record(0.6), 0.5), 500.0), rising_db(0.5), 1.0);
    game.edit::<SoundSource>(entity).volume = Decibels(-30.0);
    assert_near(tone_db(game.steady().left(), 500.0), -30.0, 0.1);
}

#[test]
fn a_second_fade_takes_over_from_where_the_first_has_got_to() {
    let mut game = Game::new();
    let entity = game.tone(500.0, NonSpatial);
    game.steady();
    game.edit::<SoundSource>(entity).fade_volume(Decibels::SILENCE, 1.0, EaseFunction::Linear);
    game.step(0.0);
    game.record(0.5);
    game.edit::<SoundSource>(entity).fade_volume(0.0, 1.0, EaseFunction::Linear);
    game.step(0.0);
    assert_near(tone_db(around(&game.record(0.6), 0.5), 500.0), rising_db(0.75), 0.5);
}

#[test]
fn a_bad_fade_is_named_and_its_target_holds() {
    for seconds in [-1.0, f64::NAN, 1e9] {
        let mut game = Game::new();
        let entity = game.tone(500.0, NonSpatial);
        game.steady();
        game.edit::<SoundSource>(entity).fade_volume(-12.0, seconds, EaseFunction::Linear);
        assert_near(tone_db(game.steady().left(), 500.0), -12.0, 0.1);
        game.assert_one_error(&["fade_volume"]);
        game.edit::<SoundSource>(entity).fade_speed(99.0, 1.0, EaseFunction::Linear);
        assert_eq!(game.tones(), [500]);
        game.assert_one_error(&["SoundSource.speed"]);
    }
}
