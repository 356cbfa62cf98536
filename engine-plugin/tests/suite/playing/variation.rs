//! Sets of clips, with random pitch and volume.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{
    game::Game,
    signal::{level_db, pitch, tone},
};

fn three_clips(game: &mut Game) -> [Handle<SoundAsset>; 3] {
    [500.0, 1000.0, 2000.0].map(|hertz| game.stereo(&tone(hertz, 0.08), &tone(hertz, 0.08)))
}

/// The pitch and the level of each of so many footsteps, each on an entity of its own.
fn walk(game: &mut Game, step: impl Bundle + Clone, count: usize) -> Vec<(f64, f32)> {
    let full_db = level_db(&tone(500.0, 0.1));
    let mut take_step = || {
        game.spawn((step.clone(), NonSpatial));
        game.step(0.0);
        let heard = game.record_frames([0.12], |_, _| {});
        (pitch(around(&heard, 0.035)), level_db(around(&heard, 0.035)) - full_db)
    };
    (0..count).map(|_| take_step()).collect()
}

fn clips_of(steps: &[(f64, f32)]) -> Vec<i32> {
    steps.iter().map(|(hertz, _)| (hertz / 500.0).log2().round() as i32).collect()
}

#[test]
fn footsteps_on_new_entities_never_repeat_and_fill_their_ranges() {
    let mut game = Game::new();
    let source = SoundSource::one_of(three_clips(&mut game)).despawn_when_finished();
    let steps = walk(&mut game, (source, SoundVariation::new(2.0, 4.0)), 90);
    let clips = clips_of(&steps);
    assert!(clips.windows(2).all(|pair| pair[0] != pair[1]), "{clips:?}");
    for clip in 0..3 {
        assert!(clips.iter().filter(|&&it| it == clip).count() > 18, "{clips:?}");
    }
    assert!(clips.windows(3).any(|run| run[0] == run[2]), "it is no fixed round");

    let semitones = steps
        .iter()
        .zip(&clips)
        .map(|((hertz, _), &clip)| 12.0 * ((hertz / 500.0).log2() - f64::from(clip)));
    let decibels = steps.iter().map(|&(_, level)| f64::from(level));
    for (values, range) in [(semitones.collect::<Vec<_>>(), 2.0), (decibels.collect(), 4.0)] {
        for sign in [-1.0, 1.0] {
            let furthest = values.iter().map(|value| sign * value / range).fold(0.0, f64::max);
            assert!((0.8..1.03).contains(&furthest), "{values:?}");
        }
    }
    game.assert_no_errors();
}

#[test]
fn a_seed_gives_the_same_steps_and_another_seed_others() {
    let steps_with = |seed| {
        let mut game = Game::new();
        game.insert_resource(SoundSeed(seed));
        let source = SoundSource::one_of(three_clips(&mut game));
        let first = walk(&mut game, (source.clone(), SoundVariation::new(2.0, 4.0)), 12);
        game.insert_resource(SoundSeed(seed));
        assert_eq!(clips_of(&walk(&mut game, source, 12)), clips_of(&first), "it begins anew");
        first
    };
    assert_eq!(steps_with(7), steps_with(7));
    assert_ne!(clips_of(&steps_with(7)), clips_of(&steps_with(8)));
}

#[test]
fn a_restart_picks_anew_and_a_pick_outlasts_changes_and_fades() {
    let mut game = Game::new();
    let source = SoundSource::one_of(three_clips(&mut game)).looped();
    let entity = game.spawn((source, NonSpatial, SoundVariation::new(2.0, 4.0))).id();
    let before = game.steady();
    game.edit::<SoundSource>(entity).fade_volume(-10.0, 0.1, EaseFunction::Linear);
    let after = game.steady();
    assert!((before.level_db() - after.level_db() - 10.0).abs() < 0.1);
    assert!((pitch(before.left()) / pitch(after.left()) - 1.0).abs() < 1e-3);
    game.edit::<SoundSource>(entity).restart();
    assert!((pitch(game.steady().left()) / pitch(before.left())).log2().abs() > 0.6);
}

#[test]
fn a_set_is_remembered_while_its_files_are_unloaded() {
    let mut game = Game::new();
    game.write_tone("a.wav", 500.0, 0.05);
    game.write_tone("b.wav", 1000.0, 0.05);
    let mut heard = Vec::new();
    for _ in 0..10 {
        let source = SoundSource::one_of(["a.wav", "b.wav"].map(|path| game.load(path)));
        let step = game.spawn((source.despawn_when_finished(), NonSpatial)).id();
        game.wait_for_start(step);
        heard.push(tones_in(around(&game.record(0.15), 0.03)));
        game.wait_until(|game| game.resource::<Assets<SoundAsset>>().is_empty());
    }
    assert!(heard.windows(2).all(|pair| pair[0] != pair[1]), "{heard:?}");
}

#[test]
fn a_missing_clip_is_named_once_and_left_out() {
    let mut game = Game::new();
    let [low, high, _] = three_clips(&mut game);
    let source = SoundSource::one_of([low, game.load("gone.wav"), high]);
    game.spawn(source.clone().with_volume(Decibels::SILENCE));
    game.wait_until(|game| !game.errors().is_empty());
    let clips = clips_of(&walk(&mut game, source, 10));
    assert!(clips.windows(2).all(|pair| pair[0] + pair[1] == 1), "{clips:?}");
    game.assert_one_error(&["gone.wav"]);
}

#[test]
fn an_empty_set_or_a_bad_range_is_named() {
    let mut game = Game::new();
    game.tone(500.0, NonSpatial);
    let empty =
        game.spawn((SoundSource::one_of([]).despawn_when_finished(), Name::new("step"))).id();
    assert_eq!(game.tones(), [500]);
    game.assert_one_error(&["step", "one_of", "no clips"]);
    assert!(game.finishes() == [(empty, FinishReason::Failed)] && !game.exists(empty));

    let wild = game.tone(1000.0, (NonSpatial, SoundVariation::new(0.0, 200.0)));
    assert_eq!(game.tones(), [500]);
    game.assert_one_error(&["SoundVariation.volume_db"]);
    game.put(wild, SoundVariation::new(0.0, 1.0));
    assert_eq!(game.tones(), [500, 1000]);
}

#[test]
fn chance_takes_no_volume_or_speed_out_of_range() {
    let mut game = Game::new();
    let source = game.source(&tone(100.0, 0.2)).with_volume(40.0).with_speed(16.0);
    game.spawn_batch(vec![(source, SoundVariation::new(12.0, 12.0)); 20]);
    game.record(0.3);
    assert_eq!(game.finishes().iter().filter(|it| it.1 == FinishReason::Ended).count(), 20);
    game.assert_no_errors();
}
