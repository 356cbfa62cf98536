//! From one piece of music to the next.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::{gate::Gate, rig::*};
use crate::{
    game::Game,
    signal::{assert_near, frames, tone},
};

/// At 500 Hz. A short loop would come back to its first bar all the time.
fn long_tone(game: &mut Game, tempo: SoundTempo) -> Entity {
    let source = game.source(&tone(500.0, 2.0)).looped();
    game.spawn((source, NonSpatial, tempo)).id()
}

#[test]
fn the_old_music_plays_until_the_new_has_loaded_and_the_power_holds() {
    let mut game = Game::new();
    let old = game.tone(500.0, NonSpatial);
    let (gate, next) = Gate::new(&mut game, &tone(1000.0, 0.1), &tone(1000.0, 0.1));
    let new = game.spawn((next.looped(), NonSpatial, CrossFade::new(old, 1.0))).id();
    game.record(1.5);
    assert_near(tone_db(game.steady().left(), 500.0), 0.0, 0.05);
    gate.open(&mut game);

    let faded = game.record(1.2);
    for seconds in [0.1, 0.3, 0.5, 0.7, 0.9] {
        let power = |hertz| 10f64.powf(tone_db(around(&faded, seconds), hertz) / 10.0);
        assert_near(power(500.0) + power(1000.0), 1.0, 0.03);
    }
    assert_near(tone_db(around(&faded, 0.5), 500.0), -3.0, 0.3);
    assert_eq!(game.tones(), [1000]);
    assert_eq!(game.finishes(), [(old, FinishReason::Stopped)]);
    assert!(!game.exists(old) && game.get::<CrossFade>(new).is_none());
    game.assert_no_errors();
}

#[test]
fn stems_give_way_to_stems_on_the_next_bar() {
    let mut game = Game::new();
    let left_only = game.stereo(&pulse(2.0), &vec![0.0; frames(2.0)]);
    let old = game
        .spawn((SoundSource::new(left_only).looped(), NonSpatial, SoundTempo::new(300.0, 3)))
        .id();
    let pad = game.stereo(
        &tone(500.0, 2.0).iter().map(|it| it * 0.5).collect::<Vec<_>>(),
        &vec![0.0; frames(2.0)],
    );
    let old_stem = game.spawn((SoundSource::new(pad), NonSpatial, StemOf(old))).id();
    // Each new stem has one pulse on the right, once the fade is over.
    let [first, second] = [0.2, 0.3].map(|seconds| {
        let right = [vec![0.0; frames(seconds)], pulse(1.0 - seconds)].concat();
        (SoundSource::new(game.stereo(&vec![0.0; frames(1.0)], &right)), NonSpatial)
    });
    let mut next =
        Some((first, CrossFade::new(old, 0.1).on(Quantize::Bar), related!(Stems[second])));
    let heard = game.record_while(1.1, |game, now| {
        if let Some(next) = next.take_if(|_| now > 0.25) {
            game.spawn(next);
        }
    });
    let began = pulses(&heard.0[0])[0];
    assert_eq!(pulses(&heard.0[1]), [began + frames(0.8), began + frames(0.9)]);
    assert_near(tone_db(around(&heard, 0.57), 500.0), -6.02, 0.1);
    assert!(tone_db(around(&heard, 0.76), 500.0) < -80.0);
    assert!(!game.exists(old) && !game.exists(old_stem));
    assert_eq!(game.finishes().len(), 2);
    game.assert_no_errors();
}

#[test]
fn a_cross_fade_that_comes_to_nothing_leaves_the_old_music() {
    let mut game = Game::new();
    let old = long_tone(&mut game, SoundTempo::new(60.0, 2));
    let missing = SoundSource::new(game.load("gone.ogg"));
    game.spawn((missing, CrossFade::new(old, 0.1)));
    game.wait_in_steps(0.0, |game| !game.errors().is_empty());
    game.assert_one_error(&["gone.ogg"]);
    game.record(0.1);

    let new = game.tone(1000.0, (NonSpatial, CrossFade::new(old, 0.1).on(Quantize::Bar)));
    assert_eq!(game.tones(), [500]);
    game.despawn(new);
    game.record(2.0);
    assert_eq!(game.tones(), [500]);
    game.edit::<SoundSource>(old).stop();
    assert!(game.steady().is_silent() && game.exists(old));
}

#[test]
fn a_change_of_mind_leaves_only_the_last_music() {
    for second_is in ["loading", "despawned", "waiting for its bar", "fading in"] {
        let mut game = Game::new();
        let first = long_tone(&mut game, SoundTempo::new(60.0, 1));
        game.record(0.1);
        let (gate, slow) = Gate::new(&mut game, &tone(1000.0, 0.1), &tone(1000.0, 0.1));
        let mut cross_fade = CrossFade::new(first, 0.8);
        cross_fade.on = (second_is == "waiting for its bar").then_some(Quantize::Bar);
        let second = game.spawn((slow.looped(), NonSpatial, cross_fade)).id();
        if !["loading", "despawned"].contains(&second_is) {
            gate.open(&mut game);
        }
        game.record(0.2);
        game.tone(1500.0, (NonSpatial, CrossFade::new(second, 0.2)));
        if second_is == "despawned" {
            game.despawn(second);
        }
        game.record(1.0);
        assert_eq!(game.tones(), [1500], "{second_is}");
        assert!(!game.exists(first) && !game.exists(second), "{second_is}");
        game.assert_no_errors();
    }
}

#[test]
fn old_music_that_is_kept_can_take_over_again() {
    let mut game = Game::new();
    let calm = game.tone(500.0, (NonSpatial, CrossFade::default()));
    assert_eq!(game.tones(), [500]);
    let battle = game.tone(1000.0, (NonSpatial, CrossFade::new(calm, 0.1).keeping_old()));
    assert_eq!(game.tones(), [1000]);
    game.edit::<SoundSource>(calm).restart();
    game.put(calm, CrossFade::new(battle, 0.1));
    assert_eq!(game.tones(), [500]);
    assert!(game.exists(calm) && !game.exists(battle));
}

#[test]
fn music_that_was_kept_paused_can_take_over() {
    let mut game = Game::new();
    let old = game.tone(500.0, NonSpatial);
    let ready = game.source(&tone(1000.0, 0.1)).looped().paused();
    let ready = game.spawn((ready, NonSpatial)).id();
    assert_eq!(game.tones(), [500]);
    game.put(ready, CrossFade::new(old, 1.0));
    game.edit::<SoundSource>(ready).paused = false;
    assert_near(tone_db(around(&game.record(1.0), 0.51), 1000.0), -3.0, 0.3);
    assert_eq!(game.tones(), [1000]);
    assert!(!game.exists(old));
}

#[test]
fn a_bad_cross_fade_is_named_and_the_new_music_plays() {
    type Make = fn(Entity) -> CrossFade;
    let cases: [(Make, _); 2] = [
        (|old| CrossFade::new(old, f64::NAN), "CrossFade.seconds"),
        (|old| CrossFade::new(old, 0.1).on(Quantize::Bar), "has no SoundTempo"),
    ];
    for (cross_fade, words) in cases {
        let mut game = Game::new();
        let old = game.tone(500.0, NonSpatial);
        game.record(0.1);
        game.tone(1000.0, (NonSpatial, cross_fade(old), Name::new("next")));
        assert_eq!(game.tones(), [1000]);
        game.assert_one_error(&["next", words]);
        assert!(!game.exists(old));
    }

    let mut game = Game::new();
    let own = game.tone(500.0, NonSpatial);
    game.put(own, CrossFade::new(own, 0.1));
    assert_eq!(game.tones(), [500]);
    game.assert_one_error(&["CrossFade.from", "own entity"]);
}
