//! Music that dips under speech.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{game::*, signal::*};

const MUSIC_HERTZ: f64 = 200.0;
const SPEECH_HERTZ: f64 = 3000.0;

/// Music is playing. The entity is its bus.
fn game_with(ducking: Ducking) -> (Game, Entity) {
    let mut game = Game::new();
    tone_on(&mut game, MUSIC_HERTZ, "music");
    game.spawn(MixerBus::new("speech"));
    let bus = game.spawn((MixerBus::new("music"), ducking, SoundMeter::default())).id();
    (game, bus)
}

fn music_db(game: &mut Game) -> f64 {
    gain_at_db(game.steady().left(), MUSIC_HERTZ)
}

#[test]
fn music_dips_by_12_db_while_speech_is_heard_and_recovers() {
    let (mut game, bus) = game_with(Ducking::under("speech", 12.0));
    assert_near(music_db(&mut game), 0.0, 0.05);
    let speech = game.tone(SPEECH_HERTZ, (at(2.0, 0.0, -3.0), SoundBus::new("speech")));
    assert_near(music_db(&mut game), -12.0, 0.2);
    assert_near(game.get::<SoundMeter>(bus).unwrap().ducked_db(), 12.0, 0.2);
    game.despawn(speech);
    game.steady();
    assert_near(music_db(&mut game), 0.0, 0.1);
    assert_near(game.get::<SoundMeter>(bus).unwrap().ducked_db(), 0.0, 0.1);
}

#[test]
fn the_attack_hold_and_release_take_their_times() {
    let duck = Duck::new("speech", 20.0).with_attack(0.4).with_hold(0.5).with_release(1.0);
    let (mut game, _) = game_with(duck.into());
    game.steady();
    let speech = game.source(&tone(SPEECH_HERTZ, 1.0));
    game.spawn((speech, NonSpatial, SoundBus::new("speech")));
    let heard = game.record(3.2);
    let music_at =
        |seconds: f64| gain_at_db(&heard.left()[frames(seconds)..][..frames(0.02)], MUSIC_HERTZ);
    for (seconds, range) in [
        (0.1, -16.0..-1.0),
        (0.6, -20.2..-19.0),
        (1.4, -20.2..-19.5),
        (2.0, -16.0..-1.0),
        (3.1, -0.5..0.1),
    ] {
        assert!(range.contains(&music_at(seconds)), "{} dB at {seconds} s", music_at(seconds));
    }
}

#[test]
fn speech_that_is_paused_muted_or_under_the_threshold_ducks_nothing() {
    let (mut game, bus) =
        game_with(Duck::new("speech", 12.0).with_hold(0.0).with_release(0.05).into());
    tone_on(&mut game, SPEECH_HERTZ, "speech");
    game.resource_mut::<SoundBuses>().pause("speech");
    assert_near(music_db(&mut game), 0.0, 0.1);
    game.resource_mut::<SoundBuses>().resume("speech");
    assert_near(music_db(&mut game), -12.0, 0.2);
    game.resource_mut::<SoundBuses>().set_volume("speech", Decibels::SILENCE);
    game.steady();
    assert_near(music_db(&mut game), 0.0, 0.1);

    game.resource_mut::<SoundBuses>().set_volume("speech", -10.0);
    for (threshold_db, expected_db) in [(-36.0, -12.0), (-30.0, 0.0)] {
        game.edit::<Ducking>(bus).0[0].threshold_db = threshold_db;
        assert_near(music_db(&mut game), expected_db, 0.2);
    }
}

#[test]
fn the_deepest_dip_wins_and_buses_within_count() {
    let (mut game, _) =
        game_with(Ducking(vec![Duck::new("speech", 6.0), Duck::new("alarm", 15.0)]));
    game.spawn((MixerBus::new("alarm"), children![MixerBus::new("siren")]));
    tone_on(&mut game, SPEECH_HERTZ, "speech");
    assert_near(music_db(&mut game), -6.0, 0.2);
    tone_on(&mut game, 2000.0, "siren");
    assert_near(music_db(&mut game), -15.0, 0.2);
}

#[test]
fn a_dip_outlasts_edits_and_is_removed_without_a_click() {
    let (mut game, bus) = game_with(Ducking::under("speech", 12.0));
    // A tone as low as the music leaves a click nothing to hide behind.
    tone_on(&mut game, 100.0, "speech");
    game.edit::<Ducking>(bus).0.push(Duck::new("alarm", 3.0));
    game.spawn(MixerBus::new("alarm"));
    game.steady();
    let touched = game.record_while(0.1, |game, _| game.edit::<Ducking>(bus).set_changed());
    assert_near(gain_at_db(touched.left(), MUSIC_HERTZ), -12.0, 0.2);

    assert_no_click(&mut game, |game| _ = game.entity_mut(bus).remove::<Ducking>());
    assert_near(music_db(&mut game), 0.0, 0.2);
}
