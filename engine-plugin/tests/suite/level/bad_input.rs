//! Each fault in a level is named once, and the rest of it works.

use bevy::{
    mesh::{Indices, VertexAttributeValues},
    prelude::*,
};
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::game::*;

/// A square across the way to the source, and a triangle to spoil.
fn wall_and_a_spare_triangle() -> Mesh {
    let mut mesh = Mesh::from(Rectangle::new(200.0, 180.0));
    mesh.merge(&Mesh::from(Triangle2d::default()).translated_by(Vec3::Z * 30.0)).unwrap();
    mesh.translated_by(Vec3::NEG_Z * 2.0)
}

#[test]
fn broken_triangles_are_left_out_with_one_message_for_a_shared_mesh() {
    let mut with_nan = wall_and_a_spare_triangle();
    let positions = with_nan.attribute_mut(Mesh::ATTRIBUTE_POSITION);
    let Some(VertexAttributeValues::Float32x3(positions)) = positions else { unreachable!() };
    positions[4][1] = f32::NAN;
    let past_the_end = Indices::U16(vec![0, 1, 2, 0, 2, 3, 4, 5, 99]);
    let with_bad_index = wall_and_a_spare_triangle().with_inserted_indices(past_the_end);

    let mut rig = Rig::new();
    for (mesh, cause) in [(with_nan, "NaN"), (with_bad_index, "index")] {
        let mesh = Mesh3d(rig.add(mesh));
        let walls = [0.0, -500.0]
            .map(|z| rig.in_level((mesh.clone(), Name::new("Crypt"), at(0.0, 0.0, z))));
        rig.assert_loss(20.0);
        rig.resource_mut::<Assets<Mesh>>().get_mut(&mesh).unwrap().translate_by(Vec3::X);
        rig.assert_loss(20.0);
        rig.assert_one_error(&["Crypt", "Mesh3d", "1 with", cause]);
        walls.into_iter().for_each(|wall| _ = rig.despawn(wall));
    }
}

#[test]
fn a_mesh_that_has_left_the_main_world_is_named_unless_it_was_read_in_time() {
    let mut rig = Rig::new();
    let extract = |rig: &mut Rig, mesh: &Mesh3d| {
        let mut meshes = rig.resource_mut::<Assets<Mesh>>();
        meshes.get_mut_untracked(mesh).unwrap().take_gpu_data().unwrap();
    };
    let gone = rig.wall_mesh();
    extract(&mut rig, &gone);
    let wall = rig.in_level((gone, at(0.0, 0.0, -2.0)));
    rig.assert_loss(0.0);
    rig.assert_one_error(&[&wall.to_string(), "main world", "RenderAssetUsages"]);

    let in_time = rig.wall_mesh();
    rig.put(wall, in_time.clone());
    rig.step(FRAME_SECONDS);
    extract(&mut rig, &in_time);
    rig.put(wall, passing(0.5));
    rig.assert_loss(6.0);
    assert_eq!(rig.errors(), [""; 0]);
}

#[test]
fn a_bad_material_is_named_once_and_passed_over() {
    let mut rig = Rig::new();
    let root = rig.root;
    let node = rig.in_level((Name::new("Tower"), passing(1.5), Transform::default()));
    rig.wall(node);
    block(&mut rig, node, [50.0; 3], [51.0; 3]);
    rig.assert_loss(20.0);
    rig.put(node, passing(f32::NAN));
    rig.assert_loss(20.0);
    rig.assert_one_error(&["Tower", "AcousticMaterial.transmission", "1.5"]);
    rig.put(node, passing(0.5));
    rig.edit::<AcousticGeometry>(root).material.scattering = -1.0;
    rig.assert_loss(6.0);
    rig.assert_one_error(&[&root.to_string(), "AcousticGeometry.material.scattering"]);
}

#[test]
fn a_mesh_with_a_bad_transform_stays_where_it_last_was() {
    let mut rig = Rig::new();
    let root = rig.root;
    let wall = rig.wall(root);
    for last_loss_db in [0.0, 20.0] {
        rig.put(wall, at(f32::NAN, 0.0, 0.0));
        rig.assert_loss(last_loss_db);
        rig.put(wall, at(0.0, 0.0, -2.0));
        rig.assert_loss(20.0);
    }
    rig.assert_one_error(&[&wall.to_string(), "Transform", "not finite"]);
}

#[test]
fn a_bad_setting_is_named_once_and_holds_no_other_back() {
    type Spoiler = fn(&mut LevelAcoustics);
    let spoilers: [(&str, Spoiler); 4] = [
        ("air_absorption", |it| it.air_absorption = f32::NAN),
        ("reflections", |it| it.reflections = Decibels(13.0)),
        ("reverb", |it| it.reverb = Decibels(f32::NAN)),
        ("rays_per_second", |it| it.rays_per_second = 0),
    ];
    let mut rig = Rig::new();
    let root = rig.root;
    rig.wall(root);
    for ((name, spoil), enabled) in spoilers.into_iter().zip([false, true, false, true]) {
        let mut settings = rig.resource_mut::<LevelAcoustics>();
        spoil(&mut settings);
        settings.enabled = enabled;
        rig.assert_loss(if enabled { 20.0 } else { 0.0 });
        rig.assert_one_error(&["LevelAcoustics", name]);
    }
}
