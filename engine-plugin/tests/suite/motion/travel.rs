//! Very fast rigs, sound on its way, and voice chat from a runner.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{
    game::at,
    signal::{RATE, assert_near, frames, peak, tone},
};

#[test]
fn a_cockpit_keeps_its_pitch_and_direction_at_any_speed() {
    for velocity in [Vec3::NEG_Z * 400.0, Vec3::X * 1000.0, Vec3::NEG_Z * 8000.0] {
        let (mut game, rig) = game_with_rig(Steps(velocity));
        play(&mut game, 90.0, 0.2);
        spawn_hum(&mut game, (ChildOf(rig), DIAGONAL));
        assert_pitch(&format!("{velocity} m/s"), &play(&mut game, 90.0, 0.2), HERTZ, 0.1);
        assert_diagonal(&play(&mut game, 90.0, 0.2));
    }
}

#[test]
fn a_room_that_rides_along_sounds_as_it_does_at_rest() {
    let [parked, flying] = [0.0, 400.0].map(|speed| {
        let (mut game, rig) = game_with_rig(Steps(Vec3::X * speed));
        game.spawn((SoundRoom::new(Vec3::new(3.0, 2.0, 4.0)), ChildOf(rig)));
        play(&mut game, 90.0, 0.5);
        game.noise((ChildOf(rig), at(0.0, 0.0, -1.0)));
        play(&mut game, 90.0, 0.5)
    });
    println!("they differ by {:.1} dB", parked.difference_db(&flying));
    assert!(parked.difference_db(&flying) < -30.0);
}

#[test]
fn travel_time_counts_the_listeners_motion() {
    let (mut game, rig) = game_with_rig(Drives(Vec3::NEG_Z * 100.0));
    play(&mut game, 100.0, 0.2);
    // The rig goes another metre in the frame that starts the sound.
    let place = *game.get::<Transform>(rig).unwrap() * at(0.0, 0.0, -687.0);
    spawn_hum(&mut game, (place, TravelTime));
    game.step(0.01);
    let onset = play(&mut game, 100.0, 1.7).0[0].iter().position(|it| it.abs() > 0.01).unwrap();
    let seconds = onset as f64 / f64::from(RATE);
    println!("{seconds:.4} s");
    assert_near(seconds, 686.0 / 443.0, 0.006);
}

#[test]
fn voice_chat_from_a_player_who_runs_towards_you_has_no_gaps() {
    let (mut game, _) = game_with_rig(());
    let (source, mut writer) = SoundSource::live(RATE, 0.06).unwrap();
    game.spawn((source, Attenuation::none(), at(0.0, 0.0, -80.0), Steps(Vec3::Z * 6.0)));
    let packet = tone(HERTZ, 0.02);
    let mut sent = 0.0;
    let mut heard = game.record_frames(vec![1.0 / 90.0; 945], |_, seconds| {
        while sent < seconds {
            assert_eq!(writer.push(&packet), packet.len());
            sent += 0.02;
        }
    });
    heard.0[0].drain(..frames(0.5));
    let loudest = peak(heard.left());
    let gaps =
        heard.0[0].chunks_exact(frames(0.002)).filter(|span| peak(span) < 0.9 * loudest).count();
    println!("{} ms of gaps", 2 * gaps);
    assert_eq!(gaps, 0);
    assert_pitch("a runner", &heard, source_nears(6.0), 3.0);
}
