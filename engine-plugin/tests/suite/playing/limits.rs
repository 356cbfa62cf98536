//! Instance limits.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{
    game::{Game, at},
    signal::{assert_near, peak, tone},
};

#[test]
fn a_thousand_footsteps_in_one_frame_play_no_more_than_their_limit() {
    for yields in [Yield::Oldest, Yield::Quietest, Yield::Newest] {
        let mut game = Game::new();
        let step = game.source(&tone(500.0, 0.3)).despawn_when_finished();
        game.spawn_batch(vec![(step, NonSpatial, SoundLimit::new(4).yielding(yields)); 1000]);
        // They are in phase, so their amplitudes add.
        let heard = game.record(0.2);
        assert_near(tone_db(around(&heard, 0.1), 500.0), 20.0 * 4f64.log10(), 0.05);
        assert!(peak(heard.left()) < 0.42, "the others are not heard even for a moment");
        let finishes = game.finishes();
        assert!(finishes.len() == 996 && finishes.iter().all(|it| it.1 == FinishReason::Yielded));
        assert_eq!(game.query::<&SoundSource>().iter(&game).count(), 4);
        game.assert_no_errors();
    }
}

#[test]
fn the_oldest_the_quietest_or_the_newest_of_a_group_yields() {
    for (yields, loser) in [(Yield::Oldest, 0), (Yield::Quietest, 1), (Yield::Newest, 2)] {
        let mut game = Game::new();
        let limit = SoundLimit::new(2).yielding(yields).in_group("hits");
        let sounds = [(500, 1.0), (1000, 2.0), (1500, 1.0)].map(|(hertz, metres)| {
            let entity = game.tone(hertz.into(), (at(0.0, 0.0, -metres), limit.clone()));
            game.record(0.1);
            (hertz, entity)
        });
        let others = sounds.iter().filter(|it| **it != sounds[loser]).map(|it| it.0);
        assert_eq!(game.tones(), others.collect::<Vec<_>>());
        assert_eq!(game.finishes(), [(sounds[loser].1, FinishReason::Yielded)]);
    }
}

#[test]
fn without_a_group_each_file_or_set_is_counted_by_itself() {
    let mut game = Game::new();
    game.write_tone("hum.wav", 500.0, 0.1);
    let [first, second, third] =
        [1000.0, 1500.0, 2000.0].map(|hertz| game.source(&tone(hertz, 0.1)));
    let set = SoundSource::one_of([second, third].map(|it| it.sound().unwrap().clone()));
    for source in [SoundSource::stream("hum.wav"), first, set] {
        game.spawn_batch(vec![(source.looped(), NonSpatial, SoundLimit::default()); 3]);
    }
    game.wait_until(|game| game.finishes().len() >= 6);
    let heard = game.steady();
    assert_eq!(tones_in(heard.left()).len(), 3);
    for hertz in tones_in(heard.left()) {
        assert_near(tone_db(heard.left(), hertz.into()), 0.0, 0.05);
    }
}

#[test]
fn a_sound_does_not_yield_to_the_one_that_it_replaces() {
    let mut game = Game::new();
    let entity = game.tone(500.0, (NonSpatial, SoundLimit::new(1).yielding(Yield::Newest)));
    game.steady();
    game.edit::<SoundSource>(entity).restart();
    assert_eq!(game.tones(), [500]);
    game.put(entity, LoopRegion::starting_at(0.05));
    assert_eq!(game.tones(), [500]);
    assert_eq!(game.finishes(), []);
}

#[test]
fn stems_count_as_one_and_yield_together() {
    let mut game = Game::new();
    for hertz in [500, 1500] {
        let leader = game.tone(hertz.into(), (NonSpatial, SoundLimit::new(1).in_group("music")));
        game.tone((hertz + 500).into(), (NonSpatial, StemOf(leader)));
        assert_eq!(game.tones(), [hertz, hertz + 500]);
    }
}

#[test]
fn a_bad_limit_is_named() {
    let mut game = Game::new();
    let entity = game.tone(500.0, (NonSpatial, SoundLimit::new(0), Name::new("step")));
    assert!(game.steady().is_silent());
    game.assert_one_error(&["step", "SoundLimit", "count"]);
    game.edit::<SoundLimit>(entity).count = 1;
    assert_eq!(game.tones(), [500]);

    let (live, _writer) = SoundSource::live(48_000, 0.0).unwrap();
    game.spawn((live, SoundLimit::new(2)));
    game.record(0.05);
    game.assert_one_error(&["SoundLimit", "group"]);
}
