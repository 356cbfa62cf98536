//! Things that are moved in `FixedUpdate`.

use bevy::prelude::*;

use super::rig::*;
use crate::game::{at, uneven_frames};

const RUNNING: Vec3 = Vec3::new(0.0, 0.0, -10.0);

#[test]
fn a_listener_moved_in_fixed_steps_hears_a_steady_pitch() {
    let (mut game, _) = game_with_rig(Steps(RUNNING));
    spawn_hum(&mut game, at(0.0, 0.0, -900.0));
    for steps in [64.0, 50.0, 30.0, 20.0] {
        game.resource_mut::<Time<Fixed>>().set_timestep_hz(steps);
        for rate in [90.0, 60.0, 72.0, 144.0, 0.0] {
            play(&mut game, rate, 0.5);
            let what = format!("{steps} steps and {rate} frames a second");
            assert_pitch(&what, &play(&mut game, rate, 0.6), listener_nears(10.0), 0.2);
        }
    }
}

#[test]
fn so_does_one_that_steps_on_a_clock_of_its_own() {
    for (steps, rate) in [(64.0, 90.0), (64.0, 60.0), (50.0, 60.0), (50.0, 144.0), (20.0, 72.0)] {
        let (mut game, rig) = game_with_rig(());
        spawn_hum(&mut game, at(0.0, 0.0, -900.0));
        let lengths = vec![1.0 / rate; 2 * rate as usize];
        let mut heard = game.record_frames(lengths, |game, seconds| {
            game.edit::<Transform>(rig).translation =
                RUNNING * (seconds * steps + 0.4).floor() / steps;
        });
        heard.0[0].drain(..crate::signal::frames(0.7));
        assert_pitch(&format!("{steps} steps, {rate} frames"), &heard, listener_nears(10.0), 2.0);
    }
}

#[test]
fn a_pair_keeps_its_pitch_and_direction_when_only_one_of_them_steps() {
    for (listener_steps, rate) in [(true, 90.0), (false, 144.0), (true, 0.0)] {
        let (mut game, rig) = game_with_rig(());
        game.resource_mut::<Time<Fixed>>().set_timestep_hz(30.0);
        let source = spawn_hum(&mut game, DIAGONAL);
        let [stepper, driver] = if listener_steps { [rig, source] } else { [source, rig] };
        game.put(stepper, Steps(RUNNING));
        game.put(driver, Drives(RUNNING));
        play(&mut game, rate, 0.5);
        let heard = play(&mut game, rate, 0.5);
        assert_pitch("side by side", &heard, HERTZ, 0.2);
        assert_diagonal(&heard);
    }
}

#[test]
fn a_camera_that_copies_a_stepping_body_hears_no_shift_in_its_starts_and_stops() {
    let (mut game, rig) = game_with_rig(());
    let body = game.spawn(Transform::IDENTITY).id();
    spawn_hum(&mut game, (ChildOf(body), at(0.0, 0.0, -1.0)));
    game.app.add_systems(Update, move |mut transforms: Query<&mut Transform>| {
        *transforms.get_mut(rig).unwrap() = *transforms.get(body).unwrap();
    });
    let heard = game.record_frames(uneven_frames(90.0, 1.5), |game, seconds| {
        game.put(body, Steps(RUNNING * ((seconds * 3.0).floor() % 3.0)));
    });
    assert_pitch("a camera", &heard, HERTZ, 0.2);
}

#[test]
fn a_start_and_a_stop_in_fixed_steps_are_prompt() {
    let (mut game, rig) = game_with_rig(());
    spawn_hum(&mut game, at(0.0, 0.0, -900.0));
    play(&mut game, 90.0, 0.2);
    for (what, velocity, hertz) in
        [("start", RUNNING, listener_nears(10.0)), ("stop", Vec3::ZERO, HERTZ)]
    {
        game.put(rig, Steps(velocity));
        let cents = cents(&play(&mut game, 90.0, 0.6), hertz);
        let milliseconds = 10 * cents.iter().position(|cents| cents.abs() < 25.0).unwrap();
        println!("half of a {what} is heard after {milliseconds} ms");
        assert!(milliseconds <= 90);
    }
}
