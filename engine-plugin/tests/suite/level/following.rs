//! The level follows the hierarchy, its transforms and its assets.

use bevy::{
    asset::RenderAssetUsages,
    ecs::entity_disabling::Disabled,
    mesh::{Indices, PrimitiveTopology, skinning::SkinnedMesh},
    prelude::*,
};
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{game::*, signal::*};

#[test]
fn child_meshes_count_at_any_depth_and_others_do_not() {
    let mut rig = Rig::new();
    let outside = rig.spawn(Transform::default()).id();
    let model = rig.spawn((Transform::default(), ChildOf(outside))).id();
    rig.wall(model);
    rig.assert_loss(0.0);
    let (root, node) = (rig.root, rig.in_level(Transform::default()));
    rig.put(model, ChildOf(node));
    rig.assert_loss(20.0);
    rig.entity_mut(node).remove::<ChildOf>();
    rig.assert_loss(0.0);
    rig.put(node, ChildOf(root));
    rig.assert_loss(20.0);
    rig.entity_mut(root).remove::<AcousticGeometry>();
    rig.assert_loss(0.0);
    rig.put(root, AcousticGeometry::default().with_material(passing(0.5)));
    rig.assert_loss(6.0);
}

#[test]
fn a_mesh_counts_once_it_loads_and_follows_its_asset() {
    let mut rig = Rig::new();
    let late = rig.resource::<Assets<Mesh>>().reserve_handle();
    let wall = rig.in_level((Mesh3d(late.clone()), at(0.0, 0.0, -2.0)));
    rig.assert_loss(0.0);
    let mesh = Mesh::from(Cuboid::from_size(WALL_SIZE));
    rig.resource_mut::<Assets<Mesh>>().insert(&late, mesh).unwrap();
    rig.assert_loss(20.0);
    rig.resource_mut::<Assets<Mesh>>().get_mut(&late).unwrap().translate_by(Vec3::Z * 50.0);
    rig.assert_loss(0.0);

    let other = rig.wall_mesh();
    *rig.edit::<Mesh3d>(wall) = other.clone();
    rig.assert_loss(20.0);
    rig.resource_mut::<Assets<Mesh>>().remove(&other);
    rig.assert_loss(0.0);
    assert_eq!(rig.errors(), [""; 0]);
}

#[test]
fn disabled_and_skinned_meshes_do_not_count_and_hidden_ones_do() {
    let mut rig = Rig::new();
    let root = rig.root;
    let wall = rig.wall(root);
    rig.put(wall, Visibility::Hidden);
    for entity in [wall, root] {
        rig.assert_loss(20.0);
        rig.put(entity, Disabled);
        rig.assert_loss(0.0);
        rig.entity_mut(entity).remove::<Disabled>();
    }
    rig.assert_loss(20.0);
    rig.put(wall, SkinnedMesh::default());
    rig.assert_loss(0.0);
}

#[test]
fn chunks_come_and_go_and_walls_in_series_multiply() {
    let mut rig = Rig::new();
    let chunk = |rig: &mut Rig, z| {
        let geometry = AcousticGeometry::default().with_material(passing(0.5));
        let root = rig.spawn((geometry, at(0.0, 0.0, z))).id();
        rig.wall(root);
        root
    };
    let first = chunk(&mut rig, 0.75);
    rig.assert_loss(6.0);
    let second = chunk(&mut rig, -0.75);
    rig.assert_loss(12.0);
    rig.despawn(first);
    rig.assert_loss(6.0);
    rig.despawn(second);
    rig.assert_loss(0.0);
    assert_eq!(rig.status().trace_stats().meshes, 0);
}

#[test]
fn a_sound_that_is_spawned_with_its_wall_never_blips_through() {
    for is_after_propagation in [false, true] {
        let mut game = Game::new();
        let wall = Mesh3d(game.add(Mesh::from(Cuboid::from_size(Vec3::splat(8.0)))));
        let shot = game.source(&noise(0.1));
        let spawn = move |mut commands: Commands| {
            let geometry = AcousticGeometry::default().with_material(passing(0.0));
            commands.spawn((geometry, at(0.0, 0.0, -10.0), children![wall.clone()]));
            commands.spawn((shot.clone(), at(0.0, 0.0, -10.0)));
        };
        if is_after_propagation {
            let late = spawn.after(InterauralSystems::Prepare).before(InterauralSystems::Sync);
            game.app.add_systems(PostUpdate, late.run_if(run_once));
        } else {
            game.app.add_systems(Update, spawn.run_if(run_once));
        }
        assert!(game.record(0.3).is_silent());
        assert_eq!(game.finishes().len(), 1);
    }
}

#[test]
fn a_hidden_sound_comes_from_the_doorway_until_the_door_swings_shut() {
    let mut game = Game::new();
    let root = wall_with_doorway(&mut game);
    let hinge =
        game.spawn((yawed(100.0).with_translation(Vec3::new(3.0, 0.0, -1.9)), ChildOf(root))).id();
    block(&mut game, hinge, [-1.1, -1.1, -0.05], [0.05, 1.1, 0.0]);
    game.noise(at(0.0, 0.0, -4.0));
    let open = game.steady();
    assert!(!open.is_silent() && open.leftness_db() < -2.0, "{}", open.leftness_db());

    game.record_while(0.2, |game, seconds| {
        game.edit::<Transform>(hinge).rotation = yawed(100.0 - 500.0 * seconds).rotation;
    });
    assert!(game.steady().level_db() < open.level_db() - 20.0);
    game.edit::<Transform>(hinge).rotation = yawed(100.0).rotation;
    assert_near(game.steady().level_db() - open.level_db(), 0.0, 1.0);
}

#[test]
fn mirrored_and_uneven_scales_place_a_wall() {
    let mut rig = Rig::new();
    let node = rig.in_level(Transform::default());
    // Behind the listener, until it is mirrored.
    block(&mut rig, node, [-1.0, -2.0, 19.5], [1.0, 2.0, 20.5]);
    for (scale, loss_db) in
        [([100.0, 50.0, 0.1], 0.0), ([100.0, 50.0, -0.1], 20.0), ([0.0; 3], 0.0)]
    {
        rig.edit::<Transform>(node).scale = scale.into();
        rig.assert_loss(loss_db);
    }
    assert_eq!(rig.errors(), [""; 0]);
}

#[test]
fn a_level_in_centimetres_sounds_as_it_does_in_metres() {
    let [metres, centimetres] = [1.0, 100.0].map(|units| {
        let mut game = Game::new();
        let root = wall_with_doorway(&mut game);
        game.put(root, Transform::from_scale(Vec3::splat(units)));
        // The level is already there when the unit changes.
        game.step(FRAME_SECONDS);
        game.settings().meters_per_unit = units.recip();
        game.noise(at(0.0, 0.0, -4.0 * units));
        game.steady()
    });
    assert!(!metres.is_silent());
    assert_near(centimetres.level_db() - metres.level_db(), 0.0, 0.5);
    assert_near(centimetres.leftness_db() - metres.leftness_db(), 0.0, 0.5);
}

#[test]
fn lists_and_strips_count_with_any_index_format() {
    use PrimitiveTopology::{LineList, TriangleList, TriangleStrip};
    let corners =
        [[-90.0, -99.0], [99.0, -99.0], [-90.0, 90.0], [99.0, 90.0]].map(|[x, y]| [x, y, -2.0]);
    let unindexed_list = [0, 1, 2, 2, 1, 3].map(|index: usize| corners[index]);
    let mut rig = Rig::new();
    for (topology, positions, indices, triangles) in [
        (TriangleList, &corners[..], Some(Indices::U16(vec![0, 1, 2, 2, 1, 3])), 2),
        (TriangleList, &corners, Some(Indices::U32(vec![0, 1, 2, 2, 1, 3])), 2),
        (TriangleList, &unindexed_list, None, 2),
        (TriangleStrip, &corners, None, 2),
        (TriangleStrip, &corners, Some(Indices::U16(vec![0, 1, 2, u16::MAX, 2, 1, 3])), 2),
        (TriangleStrip, &corners, Some(Indices::U32(vec![0, 1, 2, u32::MAX, 2, 1, 3])), 2),
        (LineList, &corners, None, 0),
    ] {
        let mut mesh = Mesh::new(topology, RenderAssetUsages::default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions.to_vec());
        if let Some(indices) = indices {
            mesh.insert_indices(indices);
        }
        let mesh = Mesh3d(rig.add(mesh));
        let wall = rig.in_level(mesh);
        rig.assert_loss(if triangles > 0 { 20.0 } else { 0.0 });
        assert_eq!(rig.status().trace_stats().triangles, triangles);
        rig.despawn(wall);
    }
    assert_eq!(rig.errors(), [""; 0]);
}

#[test]
fn a_cabin_that_moves_in_fixed_steps_keeps_its_walls_round_its_passengers() {
    let mut game = Game::new();
    game.insert_resource(Time::<Fixed>::from_hz(20.0));
    let cabin = game.spawn(AcousticGeometry::default().with_material(passing(0.0))).id();
    // Each step is 1.5 m, and the front wall is 0.4 m from the listener.
    block(&mut game, cabin, [-2.0, -1.5, -0.4], [2.0, 1.5, 6.0]);
    game.put_listener(ChildOf(cabin));
    game.noise((at(0.0, 0.0, 3.0), ChildOf(cabin)));
    let parked_db = game.steady().level_db();
    game.app.add_systems(FixedUpdate, move |mut transforms: Query<&mut Transform>| {
        transforms.get_mut(cabin).unwrap().translation.z -= 1.5;
    });
    game.record(0.6);
    assert_near(game.record(0.2).level_db() - parked_db, 0.0, 1.0);
}
