//! Rooms that move with the listener and the sounds in them.

use interaural::glam::{Affine3A, Vec3};

use super::building::{at, tilt};
use super::places::*;
use super::probe::*;

/// The most that the level strays from what it was at rest, once everything is moved by `offset` at each time.
fn largest_change_db(source: [f32; 3], seconds: f64, offset: impl Fn(f32) -> Vec3) -> f32 {
    let mut rig = stand(LISTENER, wet(), like_rooms);
    let id = play_hiss(&mut rig, source);
    let at_rest = hiss_db_after(&mut rig, 0.3);
    let heard = rig.run(seconds, |game, time| {
        let offset = offset((time - 0.5).max(0.0));
        for key in [1, 2] {
            game.move_mesh(key, tilt() * Affine3A::from_translation(offset)).unwrap();
        }
        game.set_listener(at(Vec3::from(LISTENER) + offset)).unwrap();
        game.set_pose(id, at(Vec3::from(source) + offset)).unwrap();
    });
    envelope_db(&heard[0]).into_iter().map(|level| (level - at_rest).abs()).fold(0.0, f32::max)
}

#[test]
fn a_ship_s_cabins_sound_the_same_under_way() {
    let mut findings = Findings::default();
    for (name, source, speed) in
        [("hidden", HIDDEN, 2.0), ("hidden", HIDDEN, 20.0), ("in sight", IN_NEAR_ROOM, 20.0)]
    {
        let change = largest_change_db(source, 1.5, |time| Vec3::X * speed * time * time.min(1.0));
        findings.check(change < 3.0, format!("{name}, at {speed} m/s: {change:.1} dB"));
    }
    findings.assert_all_hold();
}

#[test]
fn a_shift_of_the_world_s_origin_is_not_heard() {
    let change = largest_change_db(HIDDEN, 0.5, |time| Vec3::X * 1000.0 * f32::from(time > 0.1));
    assert!(change < 3.0, "{change} dB");
}
