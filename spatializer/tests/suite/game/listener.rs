//! Turning the head, and switching the renderer.

use std::f32::consts::{FRAC_PI_2, PI};

use interaural::glam::{Quat, Vec3};
use interaural::{Config, Placement, Pose};

use super::measure::*;
use super::rig::*;

#[test]
fn a_quarter_turn_about_each_axis_moves_a_source_the_right_way() {
    let cases = [
        // Turning left, lifting the nose, and lowering the left ear.
        (Vec3::Y, Vec3::NEG_Z, Vec3::X),
        (Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y),
        (Vec3::Z, Vec3::Y, Vec3::X),
    ];
    for (axis, source, heard) in cases {
        for sign in [1.0, -1.0] {
            let mut rig = Rig::field();
            let head = Vec3::new(10.0, 2.0, -30.0);
            rig.game().play(tone(500.0), &looped(), Pose::at(head + 3.0 * source)).unwrap();
            rig.listen(0.05);
            rig.game()
                .set_listener(Pose::new(head, Quat::from_axis_angle(axis, sign * FRAC_PI_2)))
                .unwrap();
            let found = arrival(&rig.settled(), 0..9600);
            assert!(found.abs_diff_eq(sign * heard, 1e-3), "{sign} about {axis}: {found}");
        }
    }
}

#[test]
fn a_head_locked_source_moves_with_the_head() {
    let mut rig = Rig::field();
    let settings = looped().with_placement(Placement::HeadLocked);
    let id = rig.game().play(tone(500.0), &settings, Pose::at(Vec3::X * 2.0)).unwrap();
    let field = rig.run(0.5, |game, time| {
        game.set_listener(Pose::new(Vec3::Z * 30.0 * time, Quat::from_rotation_y(4.0 * time)))
            .unwrap();
        game.set_pose(id, Pose::at(Vec3::X * 2.0)).unwrap();
    });
    assert!(arrival(&field, 4800..24_000).abs_diff_eq(Vec3::X, 1e-3));
    assert_near(pitch(&field[0][4800..]), 500.0, 0.01, "pitch");
    assert_near(tone_db(&field[0][4800..]), -6.02, 0.05, "level");
}

#[test]
fn a_tone_stays_pure_while_the_head_turns_at_uneven_frames() {
    for renderer in ["bilateral:3", "hos:5", "fitted:16"] {
        let mut rig = Rig::headphones(renderer);
        rig.game().play(tone(1000.0), &looped(), Pose::at(Vec3::NEG_Z * 2.0)).unwrap();
        let ears = rig.run(2.5, |game, time| {
            game.set_listener(Pose::turned(Quat::from_rotation_y(PI * time))).unwrap();
        });
        let stray = stray_db(&ears[0][frames(0.5)..], 1000.0, 100.0);
        println!("{renderer}: {stray:.1} dB");
        assert!(stray < -65.0, "{renderer}: {stray} dB");
    }
}

#[test]
fn a_new_pose_is_heard_within_six_milliseconds() {
    // The worst moment is just after a block has been rendered.
    for before in [4864, 4865, 4930] {
        let [still, turned] = [0.0, FRAC_PI_2].map(|yaw| {
            let mut rig = Rig::headphones("bilateral:3");
            rig.game().play(mono(noise(4, RATE)), &looped(), Pose::at(Vec3::NEG_Z * 2.0)).unwrap();
            rig.offline.render_frames(before);
            rig.game().set_listener(Pose::turned(Quat::from_rotation_y(yaw))).unwrap();
            rig.offline.render_frames(2000).remove(0)
        });
        // Heard: the ear's signal has changed by a tenth of its level.
        let level = (energy(&still) / 2000.0).sqrt();
        let first =
            still.iter().zip(&turned).position(|(a, b)| (a - b).abs() > 0.1 * level).unwrap();
        println!("after {before} frames: {:.2} ms", first as f32 / 48.0);
        assert!(first <= frames(0.006), "{first} frames");
    }
}

#[test]
fn a_steady_turn_is_heard_on_time() {
    let mut rig = Rig::field();
    rig.game().play(tone(2000.0), &looped(), Pose::at(Vec3::NEG_Z * 2.0)).unwrap();
    let field = rig.run(0.6, |game, time| {
        game.set_listener(Pose::turned(Quat::from_rotation_y(PI * time))).unwrap()
    });
    let heard = arrival(&field, frames(0.399)..frames(0.401));
    let lag_seconds = 0.4 - heard.x.atan2(-heard.z) / PI;
    println!("{:.2} ms behind", 1e3 * lag_seconds);
    assert!(lag_seconds.abs() < 0.006, "{lag_seconds} s");
}

#[test]
fn a_stalled_game_does_not_spin_the_world() {
    let mut rig = Rig::field();
    rig.game().play(tone(2000.0), &looped(), Pose::at(Vec3::NEG_Z * 2.0)).unwrap();
    rig.run(0.3, |game, time| {
        game.set_listener(Pose::turned(Quat::from_rotation_y(time))).unwrap()
    });
    rig.frame_seconds = vec![10.0];
    rig.run(0.1, |game, time| {
        game.set_listener(Pose::turned(Quat::from_rotation_y(time))).unwrap()
    });
    let heard = arrival(&rig.settled(), 0..9600);
    assert_near(heard.x.atan2(-heard.z), 0.35, 0.06, "radians");
}

#[test]
fn switching_renderers_neither_clicks_nor_dips() {
    let mut rig = Rig::headphones("bilateral:3");
    rig.game().play(tone(200.0), &looped(), Pose::at(Vec3::new(-1.0, 0.5, -2.0))).unwrap();
    let steady = tone_db(&rig.settled()[0]);
    for next in ["hos:4", "fitted:8", "vbap", "direct", "ambisonics:1", "dual-mode", "bilateral:1"]
    {
        rig.game().configure(Config::new(next.parse().unwrap())).unwrap();
        let heard = &rig.listen(0.25)[0];
        assert!(roughness(heard) < CLICK, "{next}: {}", roughness(heard));
        heard.chunks(240).for_each(|cycle| assert_near(tone_db(cycle), steady, 3.0, next));
        assert_eq!(rig.game().renderer().to_string(), next);
    }
}
