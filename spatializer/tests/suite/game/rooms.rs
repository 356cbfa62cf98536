//! Early reflections and reverberation.

use std::f32::consts::{FRAC_PI_2, PI};

use interaural::glam::{Quat, Vec3};
use interaural::maths::fibonacci_sphere;
use interaural::{Directivity, Material, Occlusion, Pose, Room, SoundSettings, Start};

use super::measure::*;
use super::rig::*;

const SIZE: Vec3 = Vec3::new(7.0, 3.1, 10.4);
const SOURCE: Vec3 = Vec3::new(1.3, 0.4, -2.9);
const HEAD: Vec3 = Vec3::new(-0.8, -0.2, 1.1);

/// From the arrival of a click's direct sound, with 100 frames before it.
fn response(mut rig: Rig, room: &Room, settings: &SoundSettings, seconds: f64) -> Channels {
    let place = |local: Vec3| room.pose.position + room.pose.rotation * local;
    rig.game().set_room(1, room).unwrap();
    rig.game().set_listener(Pose::new(place(HEAD), room.pose.rotation)).unwrap();
    rig.game().play_with(click(), settings, Pose::at(place(SOURCE)), Start::at(0.05)).unwrap();
    let first = frames(0.05) + rig.latency() - 100;
    rig.listen(seconds + 0.1)
        .iter()
        .map(|channel| channel[first..][..frames(seconds)].to_vec())
        .collect()
}

fn late_only(decay_seconds: [f32; 3]) -> Room {
    Room::new(SIZE).with_reflections(0.0).with_decay_seconds(Some(decay_seconds))
}

/// Silences the direct sound.
fn tail(response: &[f32]) -> Vec<f32> {
    [&[0.0; 500], &response[500..]].concat()
}

#[test]
fn each_wall_reflects_on_time_from_its_own_direction() {
    for wall in 0..6 {
        let mut walls = [Material::OPEN; 6];
        walls[wall] = Material::new([0.36; 3]);
        let pose = Pose::new(Vec3::new(20.0, 3.0, -8.0), Quat::from_rotation_y(0.6));
        let room = Room::new(SIZE).with_walls(walls).with_reverb(0.0).with_pose(pose);
        let field =
            response(Rig::field(), &room, &SoundSettings::default().with_air_absorption(0.0), 0.1);

        let mut image = SOURCE;
        image[wall / 2] = [-1.0, 1.0][wall % 2] * SIZE[wall / 2] - SOURCE[wall / 2];
        let due = 100.0 + (image.distance(HEAD) - SOURCE.distance(HEAD)) / 343.0 * RATE as f32;
        let first = due as usize - 30;
        let echo = at_frequency(&field[0][first..first + 60], 200.0);
        let found = first as f32 - echo.arg() as f32 / (2.0 * PI * 200.0) * RATE as f32;
        println!("wall {wall}: {:.3} frames late", found - due);
        assert_near(found, due, 0.25, "frame");
        assert_near(echo.norm() as f32, 0.5 * 0.8 / image.distance(HEAD), 2e-3, "amplitude");
        assert!(arrival(&field, first..first + 60).abs_diff_eq((image - HEAD).normalize(), 0.01));
    }
}

#[test]
fn the_decay_time_is_as_set_in_each_band() {
    for seconds in [[0.4; 3], [1.5, 1.0, 0.5], [2.4, 2.0, 1.2], [0.6, 1.2, 0.8]] {
        let field = response(Rig::field(), &late_only(seconds), &SoundSettings::default(), 3.0);
        for (hertz, expected) in [125.0, 1260.0, 12_000.0].into_iter().zip(seconds) {
            // The four channels together, as measurements in a room take several microphones.
            let bands: Vec<_> = field.iter().map(|channel| octave(&tail(channel), hertz)).collect();
            let all: Vec<_> = (0..frames(2.9))
                .map(|n| bands.iter().map(|band| band[n].powi(2)).sum::<f32>().sqrt())
                .collect();
            let found = decay_seconds(&all);
            println!("{expected} s at {hertz} Hz: {found:.3}");
            assert_near(found, expected, 0.1 * expected, &format!("{seconds:?} at {hertz} Hz"));
        }
    }
}

#[test]
fn walls_give_the_decay_and_level_of_room_acoustics() {
    let room = Room::new(SIZE).with_walls([Material::new([0.15; 3]); 6]);
    let field =
        response(Rig::field(), &room, &SoundSettings::default().with_air_absorption(0.0), 2.0);
    let surface = 2.0 * (SIZE.x * SIZE.y + SIZE.y * SIZE.z + SIZE.z * SIZE.x);
    let eyring = 0.161 * SIZE.element_product() / (-surface * 0.85f32.ln());
    let [whole, late] = [&field[0], &tail(&field[0])].map(|signal| octave(signal, 1260.0));
    assert_near(decay_seconds(&late), eyring, 0.1 * eyring, "seconds");
    // Against the direct sound, the reverberant field holds 16π r² (1 − α) / S α.
    let expected = 1.0 + 16.0 * PI * SOURCE.distance_squared(HEAD) * 0.85 / (surface * 0.15);
    let mut direct = vec![0.0; whole.len()];
    direct[100] = 0.5 / SOURCE.distance(HEAD);
    assert_near(
        10.0 * (energy(&whole) / energy(&octave(&direct, 1260.0)) / expected).log10(),
        0.0,
        1.5,
        "dB",
    );
}

#[test]
fn the_tail_has_the_coherence_of_a_diffuse_field() {
    let ears = response(
        Rig::headphones("bilateral:3"),
        &late_only([3.0; 3]),
        &SoundSettings::default(),
        3.0,
    );
    // Waves from all round that never overlap in time are unrelated, as in a diffuse field.
    let mut rig = Rig::headphones("bilateral:3");
    for (from, n) in fibonacci_sphere(200).into_iter().zip(1..) {
        rig.game()
            .play_with(click(), &plane_wave(), Pose::at(from), Start::at(0.02 * f64::from(n)))
            .unwrap();
    }
    let all_round = rig.listen(4.096);
    for hertz in [125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0] {
        let [left, right] = [0, 1].map(|ear| octave(&tail(&ears[ear]), hertz));
        let [diffuse_left, diffuse_right] = [0, 1].map(|ear| octave(&all_round[ear], hertz));
        let (found, diffuse) =
            (correlation(&left, &right), correlation(&diffuse_left, &diffuse_right));
        println!("{hertz} Hz: {found:.2} against {diffuse:.2}");
        assert_near(found, diffuse, 0.12, &format!("{hertz} Hz"));
    }
}

#[test]
fn the_tail_outlives_its_source_and_turns_with_the_head() {
    let [still, turned] = [0.0, FRAC_PI_2].map(|yaw| {
        let mut rig = Rig::field();
        rig.game().set_room(1, &late_only([2.0; 3])).unwrap();
        let id = rig.game().play(mono(noise(7, RATE)), &looped(), Pose::at(SOURCE)).unwrap();
        rig.listen(0.05);
        rig.game().stop(id);
        rig.game().set_listener(Pose::turned(Quat::from_rotation_y(yaw))).unwrap();
        let field = rig.settled();
        assert_eq!(rig.game().state(id), None);
        field
    });
    assert!(tone_db(&still[0]) > -50.0, "{}", tone_db(&still[0]));
    // What was to the left is now ahead.
    assert!(correlation(&still[1], &turned[3]) > 0.999);
}

#[test]
fn the_send_scales_all_that_the_room_adds() {
    let added = |send: f32| {
        let field = response(
            Rig::field(),
            &Room::new(SIZE),
            &SoundSettings::default().with_room_send(send),
            0.5,
        );
        energy(&field[0][160..])
    };
    assert_near(added(0.5) / added(1.0), 0.25, 0.005, "half");
    assert!(added(0.0) < 1e-6 * added(1.0));
}

#[test]
fn walking_through_two_rooms_and_outside_never_clicks() {
    let mut rig = Rig::headphones("bilateral:3");
    rig.game().set_room(1, &Room::new(Vec3::splat(4.0))).unwrap();
    let second = Room::new(Vec3::new(4.0, 3.0, 9.0)).with_pose(Pose::at(Vec3::X * 4.2));
    rig.game().set_room(2, &second.with_walls([Material::BRICK; 6])).unwrap();
    let start = Start::default().with_fade_in_seconds(0.1);
    let id = rig
        .game()
        .play_with(tone(200.0), &looped().with_volume_db(-12.0), Pose::at(Vec3::NEG_Z), start)
        .unwrap();
    let ears = rig.run(5.0, |game, time| {
        game.set_listener(Pose::at(Vec3::X * 2.0 * time)).unwrap();
        game.set_pose(id, Pose::at(Vec3::new(2.0 * time, 0.0, -1.6))).unwrap();
    });
    assert!(roughness(&ears[0]) < CLICK / 4.0, "{}", roughness(&ears[0]));
    rig.game().stop(id);
    rig.listen(0.1);
    assert_eq!(peak(&rig.listen(0.1)[0]), 0.0, "outside there is no tail");
}

#[test]
fn a_tail_ends_in_true_silence() {
    let ears = response(
        Rig::headphones("bilateral:3"),
        &late_only([0.3; 3]),
        &SoundSettings::default(),
        2.0,
    );
    assert!(ears[0].iter().all(|sample| !sample.is_subnormal()));
    assert_eq!(peak(&ears[0][frames(1.8)..]), 0.0);
}

#[test]
fn reverberation_takes_a_sources_occlusion_and_not_the_way_that_it_faces() {
    let tail_db = |hertz: f64, settings: SoundSettings, yaw_degrees: f32| {
        let mut rig = Rig::field();
        rig.game().set_room(1, &late_only([1.0; 3])).unwrap();
        let pose = Pose::new(2.0 * Vec3::Z, Quat::from_rotation_y(yaw_degrees.to_radians()));
        rig.game().play(tone(hertz), &settings, pose).unwrap();
        tone_db(&rig.listen(1.2)[0][frames(1.05)..])
    };
    // Quiet enough that a resonance stays clear of the limiter.
    let plain = || SoundSettings::default().with_volume_db(-20.0);
    for (hertz, passed_db) in [(60.0, -6.02), (12_000.0, -40.0)] {
        let omni = tail_db(hertz, plain(), 0.0);
        for yaw in [0.0, 90.0, 175.0] {
            let cardioid = plain().with_directivity(Directivity::CARDIOID);
            assert_near(tail_db(hertz, cardioid.clone(), yaw), omni, 0.1, "turned");
            let blocked = Occlusion::new(1.0).with_transmission([0.5, 0.02, 0.01]);
            let muffled = tail_db(hertz, cardioid.with_occlusion(blocked), yaw);
            assert_near(muffled - omni, passed_db, 0.5, "muffled");
        }
    }
}

#[test]
fn a_source_that_snaps_round_does_not_swell_in_its_reflections() {
    let mut rig = Rig::field();
    let mut walls = [Material::new([1.0; 3]); 6];
    walls[4] = Material::new([0.0; 3]);
    rig.game().set_room(1, &Room::new(SIZE).with_walls(walls).with_reverb(0.0)).unwrap();
    let settings = looped().with_directivity(Directivity::CARDIOID);
    let id = rig.game().play(tone(100.0), &settings, AHEAD).unwrap();
    rig.settled();
    rig.game().set_pose(id, Pose::new(Vec3::NEG_Z, Quat::from_rotation_y(3.1))).unwrap();
    // The direct sound, and its image 9.4 m away, in phase and both on axis.
    assert!(peak(&rig.listen(0.3)[0]) < 0.5 * (1.0 + 1.0 / 9.4));
}

#[test]
fn a_room_that_travels_with_its_sounds_leaves_them_pure() {
    let mut rig = Rig::field();
    let id = rig.game().play(tone(1000.0), &looped(), Pose::at(SOURCE)).unwrap();
    let heard = rig.run(2.5, |game, seconds| {
        let centre = 30.0 * seconds * Vec3::NEG_Z;
        game.set_room(1, &Room::new(SIZE).with_reverb(0.0).with_pose(Pose::at(centre))).unwrap();
        game.set_listener(Pose::at(centre + HEAD)).unwrap();
        game.set_pose(id, Pose::at(centre + SOURCE)).unwrap();
    });
    let stray = stray_db(&heard[0][frames(1.5)..], 1000.0, 20.0);
    assert!(stray < -65.0, "{stray} dB");
}

#[test]
fn a_sound_resumes_in_a_room_as_smoothly_as_outside() {
    let [dry, wet] = [0.0, 1.0].map(|reflections| {
        let mut rig = Rig::field();
        let room = Room::new(SIZE).with_reverb(0.0).with_reflections(reflections);
        rig.game().set_room(1, &room).unwrap();
        let id = rig.game().play(tone(210.0), &looped(), AHEAD).unwrap();
        rig.settled();
        rig.game().set_settings(id, &looped().with_paused(true)).unwrap();
        rig.settled();
        rig.game().set_settings(id, &looped()).unwrap();
        roughness(&rig.listen(0.2)[0])
    });
    assert!(wet < 3.0 * dry, "{wet} against {dry}");
}
