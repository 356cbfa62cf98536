//! What goes on after a sound: its effects' tail, and the room.

use std::time::Duration;

use interaural::glam::Vec3;
use interaural::kira::effect::{delay::DelayBuilder, filter::FilterBuilder, reverb::ReverbBuilder};
use interaural::{BuiltEffect, BusId, Event, Pose, Room, Sound, SoundSettings, Spatializer};

use super::measure::*;
use super::rig::*;

fn burst() -> Sound {
    mono(sine(1000.0, RATE)[..frames(0.02)].to_vec()).into()
}

fn delay(seconds: f64, feedback_db: f32) -> DelayBuilder {
    DelayBuilder::new().delay_time(Duration::from_secs_f64(seconds)).feedback(feedback_db).mix(0.5)
}

/// What is heard until the sound finishes, and how long before that it was last above −100 dB.
fn play_out(sound: Sound, settings: &SoundSettings) -> (Vec<f32>, f64) {
    let mut rig = Rig::field();
    let id = rig.game().play(sound, settings, AHEAD).unwrap();
    let mut heard = Vec::new();
    while rig.endings() != [Event::Finished(id)] {
        heard.extend(rig.listen(0.01).swap_remove(0));
        assert!(heard.len() < frames(120.0), "it never finishes");
    }
    let silent_frames = heard.iter().rev().position(|sample| sample.abs() > 5e-6).unwrap();
    (heard, silent_frames as f64 / RATE as f64)
}

#[test]
fn a_filtered_or_reverberant_sound_finishes_with_its_tail() {
    let mut filtered = burst();
    filtered.add_effect(FilterBuilder::new().cutoff(3000.0));
    let mut ringing = burst();
    ringing.add_effect(FilterBuilder::new().cutoff(30.0).resonance(0.95));
    let mut reverberant = burst();
    reverberant.add_effect(ReverbBuilder::new().feedback(0.8));
    for (name, sound, at_least) in
        [("filter", filtered, 0.02), ("resonance", ringing, 0.3), ("reverb", reverberant, 0.8)]
    {
        let (heard, late) = play_out(sound, &plane_wave());
        println!("{name}: lasts {} frames, and finishes {late:.3} s after its tail", heard.len());
        assert!(heard.len() > frames(at_least) && late < 0.03, "{name}");
    }
}

#[test]
fn every_echo_of_a_long_delay_is_heard_on_time_and_then_it_finishes() {
    for (seconds, speed) in [(0.1, 1.0), (1.2, 1.0), (4.0, 2.0), (10.0, 1.0)] {
        let mut sound = burst();
        sound.add_effect(delay(seconds, -20.0));
        let (heard, late) = play_out(sound, &plane_wave().with_speed(speed));
        let echo_db = |echo: u32| {
            let from = frames(f64::from(echo) * seconds / f64::from(speed));
            10.0 * energy(&heard[from..][..frames(0.03 / f64::from(speed))]).log10()
        };
        let levels = [1, 2, 3].map(|echo| echo_db(echo) - echo_db(0));
        println!(
            "{seconds} s: echoes at {levels:.1?} dB, and it finishes {late:.3} s after the last"
        );
        for (level, expected) in levels.into_iter().zip([-20.0, -40.0, -60.0]) {
            assert_near(level, expected, 0.3, "an echo's level");
        }
        assert!(late < 0.2);
    }
}

#[test]
fn a_stated_gap_keeps_a_longer_echo_and_a_pause_holds_it() {
    let mut sound = burst();
    let (effect, _) = BuiltEffect::new(delay(13.0, -50.0));
    sound.push_effect(effect.with_longest_gap_seconds(13.5).unwrap());
    let mut rig = Rig::field();
    let id = rig.game().play(sound, &plane_wave(), AHEAD).unwrap();
    rig.listen(1.0);
    rig.game().set_settings(id, &plane_wave().with_paused(true)).unwrap();
    rig.listen(2.0);
    rig.game().set_settings(id, &plane_wave()).unwrap();
    let heard = &rig.listen(12.5)[0];
    let first = heard.iter().position(|sample| sample.abs() > 1e-4).unwrap();
    assert_near(first as f32 / RATE as f32, 12.0, 0.04, "the echo's time");
}

#[test]
fn turning_the_master_down_turns_a_ringing_room_down() {
    type Turn = fn(&mut Spatializer, f32);
    let ways: [Turn; 2] = [
        |game, db| game.set_volume(db).unwrap(),
        |game, db| game.set_bus_volume(BusId::MASTER, db, 0.0).unwrap(),
    ];
    let heard = |turn: Turn, db: f32, keeps_playing: bool| {
        let mut rig = Rig::headphones("bilateral:3");
        let room = Room::new(Vec3::new(8.0, 3.0, 6.0)).with_decay_seconds(Some([3.0; 3]));
        rig.game().set_room(0, &room).unwrap();
        // Below the limiter.
        let settings = SoundSettings::default().with_looped(keeps_playing).with_volume_db(-12.0);
        let place = Pose::at(Vec3::new(1.0, 0.0, -2.0));
        rig.game().play(mono(noise(4, frames(0.5))), &settings, place).unwrap();
        rig.listen(0.8);
        turn(rig.game(), db);
        rig.listen(0.1);
        rig.listen(0.3).swap_remove(0)
    };
    for (turn, keeps_playing) in ways.into_iter().zip([false, true]) {
        let untouched = heard(turn, 0.0, keeps_playing);
        let against =
            |db| 10.0 * (energy(&heard(turn, db, keeps_playing)) / energy(&untouched)).log10();
        println!("the room at −20 dB: {:.2} dB; muted: {:.0} dB", against(-20.0), against(-200.0));
        assert_near(against(-20.0), -20.0, 0.05, "the room");
        assert!(against(-200.0) < -100.0);
    }
}

#[test]
fn the_master_turns_a_room_down_and_up_without_a_click() {
    let mut rig = Rig::field();
    rig.game()
        .set_room(0, &Room::new(Vec3::splat(9.0)).with_decay_seconds(Some([2.0; 3])))
        .unwrap();
    rig.game().play(tone(200.0), &looped().with_volume_db(-12.0), AHEAD).unwrap();
    rig.listen(1.5);
    let heard = rig.run(0.6, |game, now| {
        game.set_volume(if (1.6..1.8).contains(&now) { -40.0 } else { 0.0 }).unwrap();
    });
    assert!(roughness(&heard[0]) < CLICK);
}

#[test]
fn a_delay_of_no_length_is_refused_before_it_reaches_the_audio_thread() {
    let mut sound = burst();
    sound.add_effect(delay(0.0, -6.0));
    let error = Rig::field().game().play(sound, &plane_wave(), AHEAD).unwrap_err();
    assert_eq!(error.to_string(), "effects: a delay must last at least one sample");
}
