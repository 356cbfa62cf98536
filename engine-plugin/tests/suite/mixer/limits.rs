//! The instance limit of a bus.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{game::*, signal::*};

#[test]
fn a_thousand_footsteps_in_one_frame_play_no_more_than_the_limit() {
    let mut game = Game::new();
    let step = game.source(&tone(500.0, 1.0)).with_volume(-20.0).despawn_when_finished();
    for index in 0..1000 {
        game.spawn((step.clone(), NonSpatial, SoundBus::new(["gravel", "wood"][index % 2])));
    }
    let surfaces = children![MixerBus::new("gravel"), MixerBus::new("wood")];
    game.spawn((MixerBus::new("steps"), BusLimit::new(8), surfaces));
    // They are in phase, so eight have eight times the amplitude, from the first sample on.
    assert_near(peak(game.record(0.3).left()), 8.0 * 0.01, 0.002);
    assert_eq!(game.finishes().len(), 992);
    assert!(game.finishes().iter().all(|&(_, reason)| reason == FinishReason::Yielded));
}

#[test]
fn the_chosen_sound_yields_until_the_limit_is_removed() {
    let pitches = [500.0, 1000.0, 2000.0];
    for (yields, loser) in [(Yield::Oldest, 0), (Yield::Quietest, 1), (Yield::Newest, 2)] {
        let mut game = Game::new();
        let bus = game.spawn((MixerBus::new("steps"), BusLimit::new(2).yielding(yields))).id();
        for (hertz, volume_db) in pitches.into_iter().zip([0.0, -6.0, 0.0]) {
            let sound = tone_on(&mut game, hertz, "steps");
            game.edit::<SoundSource>(sound).volume = Decibels(volume_db);
            game.record(0.05);
        }
        let heard = game.steady();
        for (index, hertz) in pitches.into_iter().enumerate() {
            assert_eq!(gain_at_db(heard.left(), hertz) < -60.0, index == loser, "{yields:?}");
        }

        game.entity_mut(bus).remove::<BusLimit>();
        tone_on(&mut game, 3000.0, "steps");
        assert_near(gain_at_db(game.steady().left(), 3000.0), 0.0, 0.05);
        assert_eq!(game.finishes().len(), 1);
    }
}
