//! Velocities from poses that move in steps, jump, stall, lie far out or go very fast.

use interaural::glam::{Quat, Vec3};
use interaural::{Attenuation, Pose, Room, SoundSettings};

use super::measure::*;
use super::rig::*;

const SOUND: f32 = 343.0;
const FAR_AHEAD: Vec3 = Vec3::new(0.0, 0.0, -300.0);

fn level() -> SoundSettings {
    looped().with_attenuation(Attenuation::None).with_air_absorption(0.0)
}

/// 0 frames a second stands for the rig's uneven ones.
fn rig_at(frames_per_second: f64) -> Rig {
    let mut rig = Rig::field();
    if frames_per_second > 0.0 {
        rig.frame_seconds = vec![1.0 / frames_per_second];
    }
    rig
}

fn stepped(time: f32, steps_per_second: f32) -> f32 {
    (time * steps_per_second).floor() / steps_per_second
}

/// What a listener on one path hears of 500 Hz on another.
fn heard(
    mut rig: Rig,
    seconds: f64,
    listener: impl Fn(f32) -> Vec3,
    source: impl Fn(f32) -> Vec3,
) -> Channels {
    let id = rig.game().play(tone(500.0), &level(), Pose::at(source(0.0))).unwrap();
    rig.run(seconds, |game, time| {
        game.set_listener(Pose::at(listener(time))).unwrap();
        game.set_pose(id, Pose::at(source(time))).unwrap();
    })
}

#[test]
fn a_listener_moved_in_steps_hears_a_steady_pitch() {
    let mut worst = 0.0f32;
    for steps in [64.0, 50.0, 30.0, 20.0] {
        for rate in [60.0, 72.0, 90.0, 144.0, 0.0] {
            let path = |time| Vec3::NEG_Z * 10.0 * stepped(time, steps);
            let field = heard(rig_at(rate), 1.8, path, |_| FAR_AHEAD);
            let cents = worst_cents(&field[0][frames(0.6)..], 500.0 * (SOUND + 10.0) / SOUND);
            println!("{steps} steps and {rate} frames a second: {cents:.2} cents");
            worst = worst.max(cents);
        }
    }
    assert!(worst < 2.0, "{worst} cents");
}

#[test]
fn a_source_that_steps_beside_a_smooth_listener_keeps_its_pitch_and_place() {
    for (steps, rate) in [(64.0, 90.0), (20.0, 144.0), (50.0, 0.0)] {
        let source = |time| Vec3::new(2.0, 0.0, -10.0 * stepped(time, steps));
        let field = heard(rig_at(rate), 1.5, |time| Vec3::NEG_Z * 10.0 * time, source);
        let cents = worst_cents(&field[0][frames(0.6)..], 500.0);
        let starts = (frames(0.6)..frames(1.4)).step_by(192);
        let off_axis = starts.map(|at| arrival(&field, at..at + 192).angle_between(Vec3::X));
        let degrees = off_axis.fold(0.0, f32::max).to_degrees();
        println!("{steps} steps, {rate} frames: {cents:.2} cents, {degrees:.1}°");
        assert!(cents < 1.0 && degrees < 4.0);
    }
}

#[test]
fn starts_and_stops_are_prompt_in_steps_too() {
    let shifted = 500.0 * SOUND / (SOUND - 20.0);
    for (steps, most_seconds) in [(1e6, 0.08), (64.0, 0.11), (20.0, 0.18)] {
        let source =
            |time| FAR_AHEAD + Vec3::Z * 20.0 * (stepped(time, steps) - 0.5).clamp(0.0, 1.0);
        let field = heard(rig_at(90.0), 2.0, |_| Vec3::ZERO, source);
        let halfway_after = |seconds: f64, is_rising: bool| {
            let mut spans = field[0][frames(seconds)..].chunks(240);
            0.005
                * spans.position(|it| (pitch(it) > (500.0 + shifted) / 2.0) == is_rising).unwrap()
                    as f32
        };
        let (start, stop) = (halfway_after(0.5, true), halfway_after(1.5, false));
        println!(
            "{steps} steps a second: half the shift after {start:.3} s, and gone after {stop:.3} s"
        );
        assert!(start < most_seconds && stop < most_seconds);
    }
}

#[test]
fn a_fly_by_in_steps_sweeps_as_a_smooth_one_does() {
    let [smooth, in_steps] = [1e6, 64.0].map(|steps| {
        let source = |time| Vec3::new(30.0 * (stepped(time, steps) - 1.2), 0.0, -5.0);
        heard(rig_at(90.0), 1.8, |_| Vec3::ZERO, source).remove(0).split_off(frames(0.6))
    });
    let spans = smooth.chunks(960).zip(in_steps.chunks(960));
    let cents = spans.map(|(smooth, in_steps)| worst_cents(in_steps, pitch(smooth)));
    let worst = cents.fold(0.0, f32::max);
    // At its nearest the pitch falls by 0.9 cents a millisecond, and a step is 5 ms old on average.
    println!("{worst:.1} cents apart");
    assert!(worst < 7.0);
}

#[test]
fn a_stated_velocity_of_the_listener_counts_at_once() {
    let mut rig = rig_at(90.0);
    rig.game().set_listener_velocity(Some(Vec3::NEG_Z * 10.0)).unwrap();
    assert!(rig.game().set_listener_velocity(Some(Vec3::NAN)).is_err());
    let field = heard(rig, 0.5, |time| Vec3::NEG_Z * 10.0 * stepped(time, 64.0), |_| FAR_AHEAD);
    let cents = worst_cents(&field[0][frames(0.01)..], 500.0 * (SOUND + 10.0) / SOUND);
    println!("{cents:.2} cents");
    assert!(cents < 0.1);
}

#[test]
fn a_new_sound_that_rides_along_has_its_own_pitch_at_once() {
    for steps in [1e6, 64.0] {
        let mut rig = rig_at(90.0);
        let mut playing = None;
        let field = rig.run(1.3, |game, time| {
            let head = Vec3::NEG_Z * 30.0 * stepped(time, steps);
            let pose = Pose::at(head + Vec3::NEG_Z);
            game.set_listener(Pose::at(head)).unwrap();
            match playing {
                Some(id) => game.set_pose(id, pose).unwrap(),
                None if time > 1.0 => playing = game.play(tone(500.0), &level(), pose).ok(),
                None => {}
            }
        });
        let onset = field[0].iter().position(|sample| sample.abs() > 0.1).unwrap();
        let cents = worst_cents(&field[0][onset..], 500.0);
        println!("{steps} steps a second: {cents:.2} cents");
        assert!(cents < 1.0);
    }
}

#[test]
fn a_new_sound_that_is_left_behind_soon_has_its_shift() {
    let mut rig = rig_at(90.0);
    let mut is_playing = false;
    let field = rig.run(0.5, |game, time| {
        let head = Vec3::NEG_Z * 30.0 * time;
        game.set_listener(Pose::at(head)).unwrap();
        if time > 0.2 && !std::mem::replace(&mut is_playing, true) {
            game.play(tone(500.0), &level(), Pose::at(head + Vec3::Z)).unwrap();
        }
    });
    let onset = field[0].iter().position(|sample| sample.abs() > 0.1).unwrap();
    assert!(worst_cents(&field[0][onset + frames(0.03)..], 500.0 * (SOUND - 30.0) / SOUND) < 2.0);
}

#[test]
fn jumps_while_driving_shift_no_pitch() {
    for (is_declared, metres, steps) in
        [(true, 0.2, 1e6), (false, 0.2, 1e6), (true, 50.0, 64.0), (false, 50.0, 64.0)]
    {
        let mut rig = rig_at(90.0);
        let id = rig.game().play(tone(500.0), &level(), Pose::at(FAR_AHEAD)).unwrap();
        let mut jumps = 0.0;
        let field = rig.run(2.0, |game, time| {
            let earlier = std::mem::replace(&mut jumps, (time / 0.37).floor());
            let pose =
                Pose::at(FAR_AHEAD + Vec3::Z * (20.0 * stepped(time, steps) - metres * jumps));
            match is_declared && jumps != earlier {
                true => game.teleport(id, pose).unwrap(),
                false => game.set_pose(id, pose).unwrap(),
            }
        });
        let cents = worst_cents(&field[0][frames(0.7)..], 500.0 * SOUND / (SOUND - 20.0));
        println!("{metres} m, declared {is_declared}, {steps} steps a second: {cents:.2} cents");
        assert!(cents < 3.0);
    }
}

#[test]
fn a_snap_turn_that_swings_a_source_round_shifts_no_pitch() {
    for metres in [0.05, 0.5, 5.0] {
        let turned = |time: f32| Quat::from_rotation_y((time / 0.2).floor() * 0.5);
        let source = |time| turned(time) * Vec3::NEG_Z * metres;
        let field = heard(rig_at(90.0), 1.0, |_| Vec3::X * 3.0, source);
        assert!(worst_cents(&field[0][frames(0.05)..], 500.0) < 0.1, "{metres} m");
    }
}

#[test]
fn a_long_frame_shifts_no_pitch_whether_or_not_the_game_cuts_it_short() {
    for (long_seconds, counted_seconds) in [(0.1, 0.1), (0.4, 0.25), (2.0, 0.25), (2.0, 2.0)] {
        let mut rig = Rig::field();
        rig.frame_seconds = [vec![0.01; 50], vec![long_seconds; 2], vec![0.01; 100]].concat();
        let lost = |time: f32, frame: f32| {
            let has_passed = time > 0.495 + frame * long_seconds as f32;
            f32::from(has_passed) * (long_seconds - counted_seconds) as f32
        };
        let path = |time| Vec3::NEG_Z * 20.0 * (time - lost(time, 1.0) - lost(time, 2.0));
        let field = heard(rig, 1.0 + 2.0 * long_seconds, path, |_| FAR_AHEAD);
        let cents = worst_cents(&field[0][frames(0.35)..], 500.0 * (SOUND + 20.0) / SOUND);
        println!("{long_seconds} s counted as {counted_seconds}: {cents:.2} cents");
        assert!(cents < 0.2);
    }
}

#[test]
fn twenty_kilometres_out_the_pitch_is_steady() {
    let start = Vec3::new(20_000.0, 0.0, -20_000.0);
    for speed in [0.2, 1.4, 30.0] {
        let path = |time| start + Vec3::NEG_Z * speed * time;
        let field = heard(rig_at(144.0), 1.2, path, |_| start + FAR_AHEAD);
        let cents = worst_cents(&field[0][frames(0.4)..], 500.0 * (SOUND + speed) / SOUND);
        println!("{speed} m/s: {cents:.2} cents");
        assert!(cents < 0.5);
    }
}

#[test]
fn things_that_move_together_keep_their_pitch_and_direction_at_any_speed() {
    let cases = [(400.0, 0.0), (1000.0, 0.0), (8000.0, 0.0), (30.0, 20_000.0)];
    for ((speed, metres_out), heading) in cases.into_iter().zip([Vec3::NEG_Z, Vec3::X].repeat(2)) {
        for (offset, states_source, states_listener) in
            [(Vec3::NEG_X, false, false), (Vec3::NEG_Z, true, false), (Vec3::Z, false, true)]
        {
            let mut rig = Rig::field();
            let velocity = heading * speed;
            let id = rig.game().play(tone(500.0), &level(), Pose::IDENTITY).unwrap();
            rig.game().set_velocity(id, states_source.then_some(velocity)).unwrap();
            rig.game().set_listener_velocity(states_listener.then_some(velocity)).unwrap();
            let field = rig.run(0.9, |game, time| {
                let head = Vec3::splat(metres_out) + velocity * time;
                game.set_listener(Pose::at(head)).unwrap();
                game.set_pose(id, Pose::at(head + offset)).unwrap();
            });
            let cents = worst_cents(&field[0][frames(0.5)..], 500.0);
            let error = arrival(&field, frames(0.5)..frames(0.9)).distance(offset);
            println!("{velocity} m/s, at {offset}: {cents:.2} cents, {error:.4} off");
            assert!(cents < 1.0 && error < 0.01);
        }
    }
}

#[test]
fn a_cockpit_sounds_the_same_at_any_speed() {
    let [parked, flying @ ..] = [0.0, 400.0, 2000.0].map(|speed| {
        let mut rig = Rig::field();
        let id = rig.game().play(mono(noise(1, RATE)), &level().with_doppler(0.0), AHEAD).unwrap();
        let field = rig.run(1.0, |game, time| {
            let head = Vec3::X * speed * time;
            let room = Room::new(Vec3::new(3.0, 2.0, 4.0)).with_pose(Pose::at(head));
            game.set_room(0, &room).unwrap();
            game.set_listener(Pose::at(head)).unwrap();
            game.set_pose(id, Pose::at(head + Vec3::NEG_Z)).unwrap();
        });
        field[0][frames(0.7)..].to_vec()
    });
    for flying in flying {
        let likeness = correlation(&parked, &flying);
        println!("correlation {likeness:.4}");
        assert!(likeness > 0.99);
    }
}

#[test]
fn a_supersonic_pass_is_bounded_and_does_not_click() {
    for speed in [400.0, 2000.0] {
        let mut rig = Rig::field();
        let place = |time: f32| Pose::at(Vec3::new(speed * (time - 0.6), 0.0, -20.0));
        let id = rig.game().play(tone(100.0), &level(), place(0.0)).unwrap();
        let field = rig.run(1.4, |game, time| game.set_pose(id, place(time)).unwrap());
        let heard = &field[0];
        assert_near(pitch(&heard[frames(0.2)..frames(0.4)]), 200.0, 1.0, "coming");
        assert_near(pitch(&heard[frames(1.1)..]), 100.0 / 1.5, 1.0, "going");
        assert!(peak(heard) < 0.51 && roughness(&heard[frames(0.1)..]) < CLICK);
    }
}
