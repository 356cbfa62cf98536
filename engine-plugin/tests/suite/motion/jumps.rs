//! Snap turns, teleports, long frames, and places far from the origin.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::game::{Game, at};

const DRIVING: Vec3 = Vec3::new(0.0, 0.0, -20.0);

/// A rig that has been driving for a while, with a sound at this place in it or one far ahead in the world.
fn driving(velocity: Vec3, in_steps: bool, rides_at: Option<Vec3>) -> (Game, Entity, f64) {
    let (mut game, rig) = game_with_rig(());
    match in_steps {
        true => game.put(rig, Steps(velocity)),
        false => game.put(rig, Drives(velocity)),
    }
    match rides_at {
        Some(place) => spawn_hum(&mut game, (ChildOf(rig), Transform::from_translation(place))),
        None => spawn_hum(&mut game, at(0.0, 0.0, -9000.0)),
    };
    play(&mut game, 90.0, 0.6);
    let hertz = rides_at.map_or(listener_nears((-velocity.z).into()), |_| HERTZ);
    (game, rig, hertz)
}

#[test]
fn snap_turns_and_teleports_shift_no_pitch_whether_or_not_they_are_marked() {
    let places = [Some(Vec3::new(0.3, 0.0, -0.5)), Some(Vec3::NEG_Z * 6.0), None];
    for (velocity, in_steps) in [(Vec3::ZERO, false), (DRIVING, false), (DRIVING, true)] {
        for rides_at in places {
            let (mut game, rig, hertz) = driving(velocity, in_steps, rides_at);
            game.put_listener(at(0.2, 0.0, 0.0));
            play(&mut game, 90.0, 0.1);
            let mut frame = 0;
            let heard = game.record_frames([1.0 / 90.0; 150], |game, _| {
                frame += 1;
                match frame % 50 {
                    10 => {
                        game.edit::<Transform>(rig).rotate_y(0.5);
                        // A sound in the world must not pass to the other ear, which would bend its phase.
                        if rides_at.is_none() {
                            let listener = game.listener;
                            game.edit::<Transform>(listener).rotate_y(-0.5);
                        }
                    }
                    35 => game.edit::<Transform>(rig).translation += Vec3::new(1.0, 0.0, -2.0),
                    _ => return,
                }
                if frame > 100 {
                    game.put(rig, Teleported);
                }
            });
            let what = format!("{velocity} m/s, in steps {in_steps}, riding at {rides_at:?}");
            assert_pitch(&what, &heard, hertz, 0.5);
        }
    }
}

#[test]
fn a_long_frame_shifts_no_pitch() {
    for (in_steps, rides_at) in [(false, None), (true, None), (true, Some(Vec3::NEG_Z))] {
        let (mut game, _, hertz) = driving(DRIVING, in_steps, rides_at);
        let lengths = [0.1, 0.4, 2.0].map(|long| [vec![long], vec![1.0 / 90.0; 20]].concat());
        let heard = game.record_frames(lengths.concat(), |_, _| {});
        assert_pitch(&format!("in steps {in_steps}, riding at {rides_at:?}"), &heard, hertz, 0.5);
    }
}

#[test]
fn the_shift_slows_and_pauses_with_virtual_time() {
    for (in_steps, is_stated) in [(false, false), (true, false), (true, true)] {
        let (mut game, rig, _) = driving(DRIVING, in_steps, None);
        if is_stated {
            game.put(rig, SoundVelocity(DRIVING));
        }
        for speed in [0.25, 0.0, 2.0] {
            game.resource_mut::<Time<Virtual>>().set_relative_speed_f64(speed);
            play(&mut game, 90.0, 0.4);
            let heard = game.record_frames([0.01, 0.5, 0.01, 0.01, 0.1], |_, _| {});
            let what = format!("at {speed}, in steps {in_steps}, stated {is_stated}");
            assert_pitch(&what, &heard, listener_nears(20.0 * speed), 0.5);
        }
    }
}

#[test]
fn twenty_kilometres_out_the_pitch_is_steady_and_a_rider_keeps_its_direction() {
    let out = at(20_000.0, 0.0, -20_000.0);
    // A whole number of f32's steps in each frame, so that the game's own sums are exact.
    let velocity = Vec3::NEG_Z * 100.0 * 7.0 / 512.0;
    let (mut game, rig) = game_with_rig((out, Drives(velocity)));
    let ahead = spawn_hum(&mut game, out * at(0.0, 0.0, -100.0));
    play(&mut game, 100.0, 0.4);
    assert_pitch(
        "walking",
        &play(&mut game, 100.0, 0.5),
        listener_nears((-velocity.z).into()),
        0.3,
    );

    game.despawn(ahead);
    game.put(rig, Steps(DRIVING));
    spawn_hum(&mut game, (ChildOf(rig), DIAGONAL));
    play(&mut game, 144.0, 0.4);
    let heard = play(&mut game, 144.0, 0.5);
    assert_pitch("riding", &heard, HERTZ, 0.5);
    assert_diagonal(&heard);
}
