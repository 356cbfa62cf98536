//! An intro, a loop region and an ending.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{
    game::Game,
    signal::{frames, outside_db, tone, write_wav},
};

/// A clip and a stream of the same samples.
fn both_kinds(samples: &[f32], mut check: impl FnMut(Game, SoundSource)) {
    for is_stream in [false, true] {
        let mut game = Game::new();
        write_wav(&game.path("music.wav"), &[samples]);
        let source =
            if is_stream { SoundSource::stream("music.wav") } else { game.source(samples) };
        check(game, source);
    }
}

#[test]
fn the_intro_plays_once_and_the_ending_on_request() {
    both_kinds(&melody(&[500.0, 1000.0, 1500.0], 0.2), |mut game, source| {
        let music = game.spawn((source.looped(), LoopRegion::new(0.2, 0.4), NonSpatial)).id();
        game.wait_for_start(music);
        let begun = game.record(1.05);
        assert_eq!(tones_in(around(&begun, 0.1)), [500]);
        for seconds in [0.3, 0.5, 0.7, 0.9] {
            assert_eq!(tones_in(around(&begun, seconds)), [1000]);
        }
        game.edit::<SoundSource>(music).play_ending();
        let ended = game.record(0.5);
        assert_eq!(tones_in(around(&ended, 0.1)), [1000], "the pass plays out");
        assert_eq!(tones_in(around(&ended, 0.25)), [1500]);
        assert_eq!(game.finishes(), [(music, FinishReason::Ended)]);
        game.assert_no_errors();
    });
}

#[test]
fn a_regions_seam_is_under_minus_60_db() {
    // Whole cycles lie within each region, but the file as a whole would not loop cleanly.
    let samples = tone(1000.0, 0.3005);
    for region in [LoopRegion::new(0.10025, 0.20025), LoopRegion::starting_at(0.1005)] {
        both_kinds(&samples, |mut game, source| {
            let music = game.spawn((source.looped(), region, NonSpatial)).id();
            game.wait_for_start(music);
            let seam_db = outside_db(&game.record(1.1).left()[frames(0.1)..], 1000.0, 30.0);
            println!("{region:?}: {seam_db:.1} dB");
            assert!(seam_db < -60.0);
        });
    }
}

#[test]
fn a_bed_takes_a_region_too() {
    let mut game = Game::new();
    let (omni, silence) = (melody(&[500.0, 1000.0, 1500.0], 0.1), vec![0.0; frames(0.3)]);
    let channels = [omni, silence.clone(), silence.clone(), silence];
    let bed = game.add(BedAsset(Bed::from_ambix(48_000, &channels).unwrap()));
    game.spawn((SoundSource::bed(bed).looped(), LoopRegion::new(0.1, 0.2)));
    assert_eq!(game.tones(), [1000]);
}

#[test]
fn a_changed_region_is_taken_up_from_where_the_sound_is() {
    both_kinds(&melody(&[500.0, 1000.0, 1500.0], 0.2), |mut game, source| {
        let music = game.spawn((source.looped(), LoopRegion::new(0.2, 0.4), NonSpatial)).id();
        game.wait_for_start(music);
        game.record(0.62);
        game.put(music, LoopRegion::starting_at(0.4));
        let changed = game.record(0.8);
        assert_eq!(tones_in(around(&changed, 0.1)), [1000], "the intro does not come again");
        for seconds in [0.3, 0.5, 0.7] {
            assert_eq!(tones_in(around(&changed, seconds)), [1500]);
        }
        game.entity_mut(music).remove::<LoopRegion>();
        assert_eq!(tones_in(around(&game.record(0.4), 0.28)), [500], "all of it repeats now");
        assert_eq!(game.finishes(), []);
        game.assert_no_errors();
    });
}

#[test]
fn a_bad_region_is_named_once_and_can_be_put_right() {
    let bad = [(0.1, 9.0), (0.2, 0.1), (0.1, 0.1), (-1.0, 0.1), (f64::NAN, 0.1)];
    for region in bad.map(|(start, end)| LoopRegion::new(start, end)) {
        both_kinds(&melody(&[500.0, 1000.0], 0.1), |mut game, source| {
            game.tone(2000.0, NonSpatial);
            let file = if source.sound().is_some() { "" } else { "music.wav" };
            let music = game.spawn((source.looped(), region, NonSpatial, Name::new("theme"))).id();
            game.wait_until(|game| !game.errors().is_empty());
            assert_eq!(game.tones(), [2000]);
            game.assert_one_error(&["theme", "LoopRegion", file]);

            game.put(music, LoopRegion::new(0.1, 0.2));
            game.wait_for_start(music);
            assert_eq!(game.tones(), [1000, 2000]);
            game.put(music, region);
            assert_eq!(game.tones(), [1000, 2000], "it plays on with the last good one");
        });
    }
}

#[test]
fn a_live_sound_refuses_a_region() {
    let mut game = Game::new();
    let (source, _writer) = SoundSource::live(48_000, 0.0).unwrap();
    game.spawn((source.looped(), LoopRegion::new(0.0, 1.0)));
    game.record(0.1);
    game.assert_one_error(&["LoopRegion", "live"]);
}
