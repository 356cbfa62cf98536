//! Doppler shifts, teleports and moving sources.

use interaural::glam::Vec3;
use interaural::{Attenuation, Pose, SoundSettings, Start};

use super::measure::*;
use super::rig::*;

const SOUND: f32 = 343.0;

/// With the source 100 m ahead, and both moving along the line between them.
fn pitch_with(
    mut rig: Rig,
    settings: SoundSettings,
    source_speed: f32,
    listener_speed: f32,
) -> Vec<f32> {
    let id = rig.game().play(tone(500.0), &settings, Pose::at(Vec3::NEG_Z * 100.0)).unwrap();
    let field = rig.run(1.0, |game, time| {
        game.set_pose(id, Pose::at(Vec3::Z * (source_speed * time - 100.0))).unwrap();
        game.set_listener(Pose::at(Vec3::NEG_Z * listener_speed * time)).unwrap();
    });
    field[0][frames(0.5)..].chunks(frames(0.05)).map(pitch).collect()
}

#[track_caller]
fn assert_all_near(pitches: Vec<f32>, hertz: f32) {
    pitches.iter().for_each(|&found| assert_near(found, hertz, 0.1, "pitch"));
}

#[test]
fn an_approaching_tone_rises_by_the_same_at_any_frame_rate() {
    for frame_seconds in [vec![1.0 / 30.0], vec![1.0 / 90.0], vec![0.005, 0.04, 0.011, 0.02]] {
        let mut rig = Rig::field();
        rig.frame_seconds = frame_seconds;
        let pitches = pitch_with(rig, looped(), 20.0, 0.0);
        println!("{:.2} Hz", pitches[5]);
        assert_all_near(pitches, 500.0 * SOUND / (SOUND - 20.0));
    }
}

#[test]
fn the_listeners_motion_counts_and_motion_together_does_not() {
    assert_all_near(pitch_with(Rig::field(), looped(), 0.0, 20.0), 500.0 * (SOUND + 20.0) / SOUND);
    assert_all_near(pitch_with(Rig::field(), looped(), -40.0, 0.0), 500.0 * SOUND / (SOUND + 40.0));
    assert_all_near(pitch_with(Rig::field(), looped(), -30.0, 30.0), 500.0);
}

#[test]
fn the_strength_scales_the_speeds() {
    assert_all_near(pitch_with(Rig::field(), looped().with_doppler(0.0), 20.0, 5.0), 500.0);
    assert_all_near(
        pitch_with(Rig::field(), looped().with_doppler(0.5), 20.0, 0.0),
        500.0 * SOUND / (SOUND - 10.0),
    );
}

#[test]
fn a_given_velocity_replaces_the_one_from_poses() {
    let mut rig = Rig::field();
    let id = rig.game().play(tone(500.0), &looped(), Pose::at(Vec3::NEG_Z * 50.0)).unwrap();
    rig.game().set_velocity(id, Some(Vec3::Z * 20.0)).unwrap();
    assert_near(pitch(&rig.settled()[0]), 500.0 * SOUND / (SOUND - 20.0), 0.1, "pitch");
}

#[test]
fn a_raised_pitch_does_not_alias() {
    for (hertz, speed) in
        [(9000.0, 1.07), (15_000.0, 1.2), (20_000.0, 1.5), (18_000.0, 2.0), (9000.0, 4.0)]
    {
        let mut rig = Rig::field();
        rig.game()
            .play(tone(hertz), &plane_wave().with_looped(true).with_speed(speed), AHEAD)
            .unwrap();
        let (heard, raised) = (&rig.settled()[0], hertz * f64::from(speed));
        let stray =
            tone_db(heard) + if raised < 24_000.0 { stray_db(heard, raised, 100.0) } else { 0.0 };
        println!("{hertz} Hz × {speed}: {stray:.1} dB");
        assert!(stray < -55.0, "{hertz} Hz × {speed}: {stray} dB");
    }
}

#[test]
fn an_orbiting_tone_has_no_zipper_noise_at_any_block_size() {
    for device_frames in [1, 37, 128, 480, 1024, 2048] {
        let mut rig = Rig::headphones("bilateral:3");
        rig.device_frames = device_frames;
        let place = |time: f32| Pose::at(2.0 * interaural::direction(180.0 * time, 0.0));
        let id = rig.game().play(tone(1000.0), &looped(), place(0.0)).unwrap();
        let ears = rig.run(1.5, |game, time| game.set_pose(id, place(time)).unwrap());
        let stray = stray_db(&ears[0][frames(0.5)..], 1000.0, 100.0);
        println!("blocks of {device_frames}: {stray:.1} dB");
        assert!(stray < -60.0, "blocks of {device_frames}: {stray} dB");
    }
}

#[test]
fn a_tone_passes_smoothly_through_the_head() {
    for renderer in ["bilateral:3", "fitted:16", "hos:4", "ambisonics:3", "direct", "vbap"] {
        let mut worst = f32::NEG_INFINITY;
        for axis in [Vec3::X, Vec3::Z, Vec3::new(0.6, 0.8, 0.0)] {
            let mut rig = Rig::headphones(renderer);
            let place = |time: f32| Pose::at(axis * 2.0 * (time - 1.0));
            let id =
                rig.game().play(tone(1000.0), &looped().with_volume_db(-20.0), place(0.0)).unwrap();
            let ears = rig.run(1.5, |game, time| game.set_pose(id, place(time)).unwrap());
            worst = ears
                .iter()
                .map(|ear| stray_db(&ear[frames(0.5)..], 1000.0, 300.0))
                .fold(worst, f32::max);
        }
        println!("{renderer}: {worst:.1} dB");
        assert!(worst < -50.0, "{renderer}: {worst} dB");
    }
}

#[test]
fn a_source_on_the_listener_is_steady_and_central() {
    let mut rig = Rig::headphones("bilateral:3");
    rig.game().play(tone(500.0), &looped(), Pose::IDENTITY).unwrap();
    let ears = rig.settled();
    assert_near(tone_db(&ears[0]), tone_db(&ears[1]), 0.5, "balance");
    assert_near(tone_db(&ears[0]), -3.0, 6.0, "level");
}

#[test]
fn a_teleport_of_a_kilometre_gives_no_spike_or_chirp() {
    for moves_listener in [false, true] {
        let mut rig = Rig::field();
        let settings = looped().with_attenuation(Attenuation::None);
        let id = rig.game().play(tone(200.0), &settings, Pose::at(Vec3::NEG_Z * 2.0)).unwrap();
        let field = rig.run(1.5, |game, time| {
            let far = if (0.3..0.9).contains(&time) { 1000.0 } else { 0.0 };
            match moves_listener {
                true => game.set_listener(Pose::at(Vec3::X * far)).unwrap(),
                false => game.set_pose(id, Pose::at(Vec3::new(far, 0.0, -2.0))).unwrap(),
            }
        });
        let heard = &field[0][frames(0.1)..];
        assert!(peak(heard) < 0.501 && roughness(heard) < CLICK, "{}", roughness(heard));
        heard.chunks(960).for_each(|span| assert_near(pitch(span), 200.0, 0.5, "pitch"));
    }
}

#[test]
fn declared_teleports_are_no_motion_however_regular() {
    let mut rig = Rig::field();
    let id = rig.game().play(tone(500.0), &looped(), Pose::at(Vec3::NEG_Z * 50.0)).unwrap();
    let field = rig.run(0.6, |game, time| {
        game.teleport(id, Pose::at(Vec3::Z * (20.0 * time - 50.0))).unwrap();
        game.set_listener(Pose::at(Vec3::NEG_Z * 10.0 * time)).unwrap();
        game.teleport_listener();
    });
    assert_near(pitch(&field[0][frames(0.3)..]), 500.0, 0.1, "pitch");
}

#[test]
fn travel_time_holds_a_start_back() {
    let mut rig = Rig::field();
    let settings = SoundSettings::default().with_travel_time(true).with_air_absorption(0.0);
    rig.game().play_with(click(), &settings, Pose::at(Vec3::X * 68.6), Start::at(0.1)).unwrap();
    let heard = &rig.listen(0.5)[0][rig.latency()..];
    assert_near(heard[frames(0.3)], 0.5 / 68.6, 1e-4, "the click, 0.2 s late");
}
