//! Bad meshes, materials, transforms and settings are refused by name, and change nothing.

use interaural::glam::{Affine3A, Vec3};
use interaural::{AcousticMesh, Material, Result};

use super::building::*;
use super::places::*;
use super::probe::*;
use crate::game::measure::assert_near;

#[track_caller]
fn assert_refused<T>(result: Result<T>, subject: &str, cause: &str) {
    let error = result.err().expect("it was accepted");
    assert!(error.subject() == subject && error.cause().contains(cause), "{error}");
}

#[test]
fn a_mesh_refuses_a_missing_vertex_and_counts_what_it_leaves_out() {
    let vertices = vec![Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::NAN, Vec3::INFINITY, Vec3::X * 1e12];
    assert_refused(AcousticMesh::new(vertices.clone(), vec![[0, 1, 6]]), "mesh", "index 6");
    let triangles = vec![[0, 1, 2], [0, 1, 3], [4, 1, 2], [0, 5, 2], [0, 1, 1]];
    let mesh = AcousticMesh::new(vertices, triangles).unwrap();
    assert_eq!((mesh.triangle_count(), mesh.non_finite_triangles(), mesh.needles()), (2, 3, 1));
    assert_eq!(mesh.bounds(), Some([Vec3::ZERO, Vec3::new(1.0, 1.0, 0.0)]));
}

#[test]
fn too_many_triangles_are_refused_with_the_limit() {
    let mesh = |triangles| AcousticMesh::new(vec![Vec3::ZERO], vec![[0; 3]; triangles]);
    let limit = AcousticMesh::MAX_TRIANGLES.to_string();
    assert_refused(mesh(AcousticMesh::MAX_TRIANGLES + 1), "mesh", &limit);

    let part = mesh(AcousticMesh::MAX_TRIANGLES / 100).unwrap();
    let mut rig =
        stand(LISTENER, wet(), |game| (0..100).for_each(|key| add(game, key, &part, BLACK)));
    assert_refused(rig.game().set_mesh(100, &part, BLACK, tilt()), "mesh", &limit);
    // One that is replaced, or removed, makes room.
    add(rig.game(), 7, &part, BLACK);
    rig.game().remove_mesh(8);
    add(rig.game(), 100, &part, BLACK);
    assert_eq!(rig.game().trace_stats().triangles, AcousticMesh::MAX_TRIANGLES);
}

#[test]
fn a_refused_call_leaves_the_level_as_it_was() {
    let mut rig = stand(BEFORE_SCREEN, wet(), screen);
    play_hiss(&mut rig, BEHIND_SCREEN);
    let before = hiss_db_after(&mut rig, 0.1);
    let (game, cube) = (rig.game(), AcousticMesh::cuboid(Vec3::ONE));
    for bad in [f32::NAN, f32::INFINITY, -0.1, 101.0] {
        for (material, subject) in [
            (Material::new([0.1, bad, 0.1]), "absorption"),
            (BLACK.with_scattering(bad), "scattering"),
            (BLACK.with_transmission([0.0, 0.0, bad]), "transmission"),
        ] {
            assert_refused(game.set_mesh(1, &cube, material, tilt()), subject, "");
        }
        for (acoustics, subject) in [
            (wet().with_air_absorption(bad), "air_absorption"),
            (wet().with_reflections(bad), "reflections"),
            (wet().with_reverb(bad), "reverb"),
            (wet().with_rays_per_second(bad as u32), "rays_per_second"),
        ] {
            assert_refused(game.set_acoustics(acoustics), subject, "");
        }
    }
    for bad in [f32::NAN, f32::INFINITY, 1e12] {
        for transform in
            [Affine3A::from_scale, Affine3A::from_translation].map(|it| it(Vec3::splat(bad)))
        {
            assert_refused(game.set_mesh(1, &cube, BLACK, transform), "transform", "finite");
            assert_refused(game.move_mesh(1, transform), "transform", "finite");
        }
    }
    game.move_mesh(77, tilt()).unwrap();
    game.set_mesh_is_body(77, true);
    game.remove_mesh(77);
    assert_eq!((game.acoustics(), game.trace_stats().meshes), (wet(), 1));
    assert_near(hiss_db_after(&mut rig, 0.1), before, 0.5, "the level");
}

#[test]
fn an_empty_or_flattened_mesh_is_no_obstacle_until_it_has_a_size() {
    let (listener, source) = ([0.0, 0.0, 5.0], [0.0; 3]);
    let mut rig = stand(listener, wet(), |game| {
        add(game, 1, &mesh_of([]), BLACK);
        let cell = AcousticMesh::cuboid(Vec3::splat(2.0));
        game.set_mesh(2, &cell, BLACK, tilt() * Affine3A::from_scale(Vec3::ZERO)).unwrap();
    });
    let id = play_hiss(&mut rig, source);
    for _ in 0..2 {
        assert_near(
            hiss_db_after(&mut rig, 0.3),
            free_field_db(listener, source),
            0.5,
            "the level",
        );
        rig.game().move_mesh(2, tilt()).unwrap();
        let level = hiss_db_after(&mut rig, 0.4);
        assert!(level < -70.0, "{level} dB by {:?}", rig.game().traced_paths(id));
        rig.game().move_mesh(2, tilt() * Affine3A::from_scale(Vec3::ZERO)).unwrap();
    }
}
