//! Counting beats, and starting on one.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::{gate::Gate, rig::*};
use crate::{
    game::Game,
    signal::{assert_near, frames},
};

/// A beat lasts 0.2 s, and a bar 0.6 s.
fn tempo() -> SoundTempo {
    SoundTempo::new(300.0, 3)
}

/// Two bars, whose first beat is a pulse on the left.
fn music(game: &mut Game) -> SoundSource {
    SoundSource::new(game.stereo(&pulse(1.2), &vec![0.0; frames(1.2)])).looped()
}

/// A pulse on the right.
fn stinger(game: &mut Game, cue: StartOnBeat) -> Entity {
    let source = SoundSource::new(game.stereo(&vec![0.0; frames(0.1)], &pulse(0.1)));
    game.spawn((source, NonSpatial, cue, SoundProgress::default())).id()
}

#[test]
fn a_stinger_starts_on_the_sample_of_the_next_beat_or_bar() {
    let cases = [
        (Quantize::Beat, tempo(), 0.4),
        (Quantize::Bar, tempo(), 0.6),
        (Quantize::Beats(0.5), tempo(), 0.3),
        (Quantize::Bars(2), tempo(), 1.2),
        (Quantize::Beat, tempo().with_first_beat(0.123), 0.323),
    ];
    for (on, tempo, seconds) in cases {
        let mut game = Game::new();
        let music = music(&mut game);
        let music = game.spawn((music, NonSpatial, tempo)).id();
        let mut sting = None;
        let heard = game.record_while(1.4, |game, now| match sting {
            None if now > 0.255 => sting = Some(stinger(game, StartOnBeat::new(music, on))),
            Some(sting) if f64::from(now) < seconds => assert!(!game.progress(sting).is_playing()),
            _ => {}
        });
        assert_eq!(pulses(&heard.0[1]), [pulses(&heard.0[0])[0] + frames(seconds)], "{on:?}");
        game.assert_no_errors();
    }
}

#[test]
fn a_stinger_waits_for_music_that_is_loading_or_paused() {
    let mut game = Game::new();
    let (gate, slow) = Gate::new(&mut game, &pulse(1.2), &vec![0.0; frames(1.2)]);
    let music = game.spawn((slow.looped().starting_at(0.7), NonSpatial, tempo())).id();
    stinger(&mut game, StartOnBeat::new(music, Quantize::Bar));
    assert!(game.record(0.3).is_silent());
    gate.open(&mut game);
    game.record(0.2);
    game.edit::<SoundSource>(music).paused = true;
    assert!(game.record(1.0).is_silent());
    game.edit::<SoundSource>(music).paused = false;
    let heard = game.record(0.5);
    assert_eq!(pulses(&heard.0[0]).len(), 1);
    assert_eq!(pulses(&heard.0[1]), pulses(&heard.0[0]));
}

#[test]
fn a_system_sees_each_beat_once_even_while_the_music_is_muted() {
    for volume in [Decibels::IDENTITY, Decibels::SILENCE] {
        let mut game = Game::new();
        let music = music(&mut game).with_volume(volume);
        let music = game.spawn((music, NonSpatial, tempo())).id();
        game.step(0.0);
        let mut seen = Vec::new();
        game.record_while(1.75, |game, now| {
            let beat = game.get::<SoundBeat>(music).unwrap();
            if beat.is_new() {
                assert_near(now, 0.2 * seen.len() as f64 + 0.06, 0.07);
                seen.push((beat.bar(), beat.beat_in_bar()));
            }
        });
        let bar = |bar| [(bar, 0), (bar, 1), (bar, 2)];
        assert_eq!(seen, [bar(0), bar(1), bar(0)].concat());
    }
}

#[test]
fn beats_follow_the_speed() {
    let mut game = Game::new();
    let music = music(&mut game).with_speed(2.0);
    let music = game.spawn((music, NonSpatial, tempo())).id();
    game.step(0.0);
    game.record(0.45);
    let beat = game.get::<SoundBeat>(music).unwrap();
    assert_eq!((beat.beat(), beat.bar(), beat.beat_in_bar()), (4, 1, 1));
    assert_near(beat.fraction(), 0.5, 0.05);
}

#[test]
fn a_bad_cue_is_named_and_the_sound_starts_at_once() {
    let cases = [
        (None, Quantize::Bar, "has no SoundTempo"),
        (Some(SoundTempo::new(0.0, 4)), Quantize::Bar, "beats_per_minute"),
        (Some(SoundTempo::new(120.0, 0)), Quantize::Bar, "beats_per_bar"),
        (Some(tempo()), Quantize::Beats(f64::NAN), "StartOnBeat"),
        (Some(tempo()), Quantize::Bars(0), "StartOnBeat"),
    ];
    for (tempo, on, words) in cases {
        let mut game = Game::new();
        let music = music(&mut game);
        let music = game.spawn((music, NonSpatial)).id();
        if let Some(tempo) = tempo {
            game.put(music, tempo);
        }
        game.record(0.05);
        stinger(&mut game, StartOnBeat::new(music, on));
        assert_eq!(pulses(&game.record(0.05).0[1]).len(), 1, "{words}");
        game.assert_one_error(&[words]);
    }
}

#[test]
fn music_that_is_gone_or_waits_in_a_circle_holds_nothing_back() {
    let mut game = Game::new();
    game.tone(500.0, (NonSpatial, StartOnBeat::default()));
    assert_eq!(game.tones(), [500]);
    game.assert_no_errors();

    let own = game.tone(1000.0, (NonSpatial, tempo(), Name::new("loner")));
    game.put(own, StartOnBeat::new(own, Quantize::Bar));
    assert_eq!(game.tones(), [500, 1000]);
    game.assert_one_error(&["loner", "StartOnBeat"]);
}
