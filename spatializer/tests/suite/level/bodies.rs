//! Meshes that sounds and listeners are inside: vehicles, avatars, and walls that a head leans into.

use interaural::glam::{Affine3A, Vec3};
use interaural::{AcousticMesh, Spatializer};

use super::building::*;
use super::places::*;
use super::probe::*;
use crate::game::measure::assert_near;

const CAR: u64 = 5;

fn placed(centre: Vec3) -> Affine3A {
    tilt() * Affine3A::from_translation(centre)
}

fn park(game: &mut Spatializer, centre: Vec3, is_body: bool) {
    let car = AcousticMesh::cuboid(Vec3::new(4.5, 2.5, 2.0));
    game.set_mesh(CAR, &car, BLACK, placed(centre)).unwrap();
    game.set_mesh_is_body(CAR, is_body);
}

#[test]
fn a_body_lets_its_own_sound_and_listener_out_and_blocks_others() {
    let (outside, inside, beyond) = (Vec3::Z * 3.0, Vec3::ZERO, Vec3::NEG_Z * 3.0);
    let loss = |listener: Vec3, source: Vec3, is_body| {
        let mut rig = stand(listener, wet(), |game| park(game, inside, is_body));
        play_hiss(&mut rig, source);
        free_field_db(listener, source) - hiss_db_after(&mut rig, 0.05)
    };
    assert!(loss(outside, inside, false) > 80.0 && loss(inside, outside, false) > 80.0);
    assert_near(loss(outside, inside, true), 0.0, 0.5, "its own sound");
    assert_near(loss(inside, outside, true), 0.0, 0.5, "its own listener");
    let shadow = loss(outside, beyond, true);
    assert!(shadow > 10.0);
    assert_near(shadow, loss(outside, beyond, false), 1.0, "another's sound");
}

#[test]
fn a_car_that_drives_past_is_heard_all_the_way_from_outside_and_from_inside() {
    let (kerb, mut findings) = (Vec3::Z * 6.0, Findings::default());
    let road = |time: f32| Vec3::X * (20.0 * time - 14.0);
    for is_driver in [false, true] {
        let mut rig = stand(kerb, wet(), |game| park(game, road(0.0), true));
        let settings = steady().with_attenuation(interaural::Attenuation::None).with_doppler(0.0);
        let id = rig.game().play(hiss(), &settings, at(kerb)).unwrap();
        let heard = rig.run(1.4, |game, time| {
            game.move_mesh(CAR, placed(road(time))).unwrap();
            match is_driver {
                true => game.set_listener(at(road(time))).unwrap(),
                false => game.set_pose(id, at(road(time))).unwrap(),
            }
        });
        let levels = envelope_db(span(&heard[0], 0.05, 1.4));
        let dip = -levels.into_iter().fold(f32::MAX, f32::min);
        findings.check(dip < 1.5, format!("a dip of {dip:.1} dB, with a driver: {is_driver}"));
    }
    findings.assert_all_hold();
}

#[test]
fn a_van_that_drives_between_casts_a_shadow_and_takes_it_away() {
    let (listener, source) = (Vec3::Z * 3.0, Vec3::NEG_Z * 3.0);
    let road = |time: f32| Vec3::X * (8.0 * time - 6.0);
    let mut rig = stand(listener, wet(), |game| park(game, road(0.0), true));
    play_hiss(&mut rig, source);
    let heard = rig.run(1.6, |game, time| game.move_mesh(CAR, placed(road(time))).unwrap());
    let loss = |from| free_field_db(listener, source) - hiss_db(span(&heard[0], from, from + 0.1));
    assert_near(loss(0.05), 0.0, 1.0, "before");
    assert_near(loss(1.5), 0.0, 1.0, "after");
    // Over and under are each 0.7 m longer. A knife edge takes 15 dB at 250 Hz, and two edges no more than 50 dB.
    for from in [0.6, 0.7, 0.8] {
        assert!((12.0..50.0).contains(&loss(from)), "{} dB at {from} s", loss(from));
    }
}

#[test]
fn a_head_that_leans_into_a_wall_still_hears_its_own_room() {
    let mut findings = Findings::default();
    for (wall, mesh, depth) in
        [("a thick wall", NEAR_ROOM.room(&[]), 0.15), ("a sheet", NEAR_ROOM.solid(), 0.3)]
    {
        let head = |time: f32| {
            [3.6 + (0.4 + depth) * (std::f32::consts::PI * (time - 0.3)).sin().max(0.0), 1.6, 2.5]
        };
        let mut rig = stand(head(0.3), wet(), |game| add(game, 1, &mesh, absorbing(0.35)));
        play_hiss(&mut rig, IN_NEAR_ROOM);
        rig.listen(0.3);
        let heard = rig.run(1.1, |game, time| game.set_listener(at(head(time))).unwrap());
        let levels = envelope_db(&heard[0]);
        let change = levels.iter().map(|level| (level - levels[0]).abs()).fold(0.0, f32::max);
        findings.check(change < 3.0, format!("{wall}: {change:.1} dB"));
    }
    findings.assert_all_hold();
}
