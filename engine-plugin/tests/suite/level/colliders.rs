//! Avian's colliders as part of the level.

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::game::*;

fn wall_collider() -> Collider {
    Collider::cuboid(WALL_SIZE.x, WALL_SIZE.y, WALL_SIZE.z)
}

#[test]
fn every_solid_shape_shuts_in_a_source_and_is_of_the_right_size() {
    let corner =
        |bits: u8| Vec3::from([1, 2, 4].map(|bit| if bits & bit == 0 { -2.0 } else { 2.0 }));
    let off_centre = vec![
        (Vec3::X * 30.0, Quat::IDENTITY, Collider::sphere(1.0)),
        (Vec3::Z * 0.5, Quat::from_rotation_y(90f32.to_radians()), Collider::cuboid(3.0, 4.0, 9.0)),
    ];
    let voxels: Vec<_> = (0..8).map(|bits| corner(bits).min(Vec3::ZERO).as_ivec3() / 2).collect();
    let mut rig = Rig::new();
    // Each has its near side 2 m from its origin.
    for (name, collider) in [
        ("sphere", Collider::sphere(2.0)),
        ("cuboid", Collider::cuboid(4.0, 4.0, 4.0)),
        ("round cuboid", Collider::round_cuboid(1.0, 1.0, 1.0, 1.5)),
        ("cylinder", Collider::cylinder(2.0, 4.0)),
        ("cone", Collider::cone(4.0, 4.0)),
        ("capsule", Collider::capsule(2.0, 1.0)),
        ("convex hull", Collider::convex_hull((0..8).map(corner).collect()).unwrap()),
        ("compound", Collider::compound(off_centre)),
        ("voxels", Collider::voxels(Vec3::splat(2.0), &voxels)),
    ] {
        // The source is half a metre inside it, and then half a metre before it.
        let solid = rig.in_level((collider, at(0.01, 0.02, -5.5)));
        let inside_db = rig.loss_db();
        rig.put(solid, at(0.01, 0.02, -6.5));
        let outside_db = rig.loss_db();
        assert!(
            (inside_db - 20.0).abs() < 0.5 && outside_db.abs() < 0.5,
            "{name}: {inside_db}, {outside_db}"
        );
        rig.despawn(solid);
    }
    assert_eq!(rig.errors(), [""; 0]);
}

#[test]
fn every_flat_shape_is_a_wall_and_lines_are_nothing() {
    let [a, b, c] =
        [[-200.0, 0.0, -100.0], [200.0, 0.0, -100.0], [0.0, 0.0, 200.0]].map(Vec3::from);
    let hills = vec![vec![0.0, 0.1, 0.0], vec![0.2, 0.1, 0.0], vec![0.0, 0.3, 0.1]];
    let upright = at(3.0, 1.0, -2.0).with_rotation(Quat::from_rotation_x(90f32.to_radians()));
    let mut rig = Rig::new();
    for (collider, loss_db) in [
        (Collider::triangle(a, b, c), 20.0),
        (Collider::trimesh(vec![a, b, c], vec![[0, 1, 2]]), 20.0),
        (Collider::heightfield(hills, Vec3::new(200.0, 1.0, 200.0)), 20.0),
        (Collider::half_space(Vec3::Y), 20.0),
        (Collider::segment(a, b), 0.0),
        (Collider::polyline(vec![a, b, c], None), 0.0),
    ] {
        let wall = rig.in_level((collider, upright));
        rig.assert_loss(loss_db);
        rig.despawn(wall);
    }
    assert_eq!(rig.errors(), [""; 0]);
}

#[test]
fn a_collider_is_scaled_once_and_follows_its_changes() {
    let mut rig = Rig::new();
    let scale = Vec3::new(100.0, 100.0, 0.1);
    let mut scaled = Collider::compound(vec![(
        Vec3::NEG_Z * 20.0,
        Quat::IDENTITY,
        Collider::cuboid(2.0, 2.0, 1.0),
    )]);
    // As Avian does for a scaled entity.
    scaled.set_scale(scale, 10);
    let wall = rig.in_level((scaled, Transform::from_scale(scale)));
    rig.assert_loss(20.0);

    rig.put(wall, Sensor);
    rig.assert_loss(0.0);
    rig.entity_mut(wall).remove::<Sensor>();
    rig.assert_loss(20.0);
    rig.put(wall, ColliderDisabled);
    rig.assert_loss(0.0);
    rig.entity_mut(wall).remove::<ColliderDisabled>();
    rig.assert_loss(20.0);
    rig.edit::<Collider>(wall).set_shape(Collider::segment(Vec3::X, Vec3::Y).shape().clone());
    rig.assert_loss(0.0);
    rig.put(wall, (wall_collider(), at(0.0, 0.0, -2.0)));
    rig.assert_loss(20.0);
    rig.entity_mut(wall).remove::<Collider>();
    rig.assert_loss(0.0);
}

#[test]
fn an_entity_with_both_counts_once_and_a_game_chooses_which_count() {
    let mut rig = Rig::new();
    let (root, mesh) = (rig.root, rig.wall_mesh());
    rig.in_level((mesh.clone(), wall_collider(), passing(0.5), at(0.0, 0.0, -0.8)));
    rig.in_level((mesh, passing(0.7), at(0.0, 0.0, -2.0)));
    rig.in_level((wall_collider(), passing(0.35), at(0.0, 0.0, -3.2)));
    for (shapes, amplitude) in [
        (AcousticShapes::Both, 0.5 * 0.7 * 0.35),
        (AcousticShapes::Meshes, 0.5 * 0.7),
        (AcousticShapes::Colliders, 0.5 * 0.35),
    ] {
        rig.edit::<AcousticGeometry>(root).shapes = shapes;
        rig.assert_loss(-20.0 * f64::log10(amplitude));
    }
}

#[test]
fn a_broken_collider_is_named_once() {
    let mut rig = Rig::new();
    for collider in
        [Collider::cuboid(f32::NAN, 1.0, 1.0), Collider::round_cuboid(1.0, 1.0, 1.0, f32::NAN)]
    {
        rig.in_level((collider, Name::new("Crate"), at(0.0, 0.0, -2.0)));
        rig.assert_loss(0.0);
        rig.assert_one_error(&["Crate", "Collider", "left out"]);
    }
}
