//! When a sound reaches a listener who moves while it is on its way.

use interaural::glam::Vec3;
use interaural::{Attenuation, Pose, SoundSettings, Start};

use super::measure::*;
use super::rig::*;

const SOUND: f32 = 343.0;
const SETS_OFF_SECONDS: f32 = 0.1;

/// How long a click takes from a source to a listener. Their paths count time from when it sets off.
fn travel_seconds(listener: impl Fn(f32) -> Vec3, source: impl Fn(f32) -> Vec3, most: f64) -> f32 {
    let mut rig = Rig::field();
    let settings = SoundSettings::default()
        .with_travel_time(true)
        .with_attenuation(Attenuation::None)
        .with_air_absorption(0.0);
    let start = Start::at(SETS_OFF_SECONDS.into());
    let id = rig.game().play_with(click(), &settings, Pose::IDENTITY, start).unwrap();
    let field = rig.run(most + 0.2, |game, time| {
        game.set_listener(Pose::at(listener(time - SETS_OFF_SECONDS))).unwrap();
        game.set_pose(id, Pose::at(source(time - SETS_OFF_SECONDS))).unwrap();
    });
    let loudest = peak(&field[0]);
    assert!(loudest > 0.1, "it was never heard");
    let frame = field[0].iter().position(|sample| sample.abs() == loudest).unwrap();
    (frame - rig.latency()) as f32 / RATE as f32 - SETS_OFF_SECONDS
}

#[test]
fn travel_time_counts_the_listeners_motion() {
    let sideways = 686.0 / (SOUND * SOUND - 100.0 * 100.0).sqrt();
    for (velocity, expected) in
        [(Vec3::NEG_Z, 686.0 / 443.0), (Vec3::Z, 686.0 / 243.0), (Vec3::X, sideways)]
    {
        let found = travel_seconds(|time| velocity * 100.0 * time, |_| Vec3::NEG_Z * 686.0, 3.0);
        println!("towards {velocity}: {found:.4} s, against {expected:.4}");
        // The rig hands each pose over 3 ms late on average, and the listener is that much behind.
        assert_near(found, expected, 0.002, "seconds");
    }
}

#[test]
fn a_listener_may_start_stop_or_jump_while_the_sound_is_on_its_way() {
    let source = |_| Vec3::NEG_Z * SOUND;
    let starts = travel_seconds(|time| Vec3::NEG_Z * 100.0 * (time - 0.5).max(0.0), source, 1.0);
    assert_near(starts, 393.0 / 443.0, 0.001, "starts");
    let stops = travel_seconds(|time| Vec3::NEG_Z * 100.0 * time.min(0.5), source, 1.0);
    assert_near(stops, 293.0 / SOUND, 0.001, "stops");
    let jumps = travel_seconds(|time| Vec3::NEG_Z * 300.0 * f32::from(time > 0.5), source, 1.0);
    assert_near(jumps, 0.51, 0.012, "jumps inside the wavefront");
}

#[test]
fn what_the_source_does_afterwards_does_not_count() {
    let source = |time| Vec3::NEG_Z * (SOUND + 100.0 * time);
    assert_near(travel_seconds(|_| Vec3::ZERO, source, 1.1), 1.0, 0.001, "seconds");
}

#[test]
fn a_supersonic_listener_hears_the_cabin_and_in_the_end_what_was_left_behind() {
    let listener = |time| Vec3::NEG_Z * 1000.0 * time;
    let cabin = travel_seconds(listener, |time| listener(time) + Vec3::Z * 6.86, 0.1);
    assert_near(cabin, 0.02, 0.001, "in the cabin");
    assert_near(travel_seconds(listener, |_| Vec3::Z * 17.15, 0.6), 0.5, 0.1, "outrun");
}
