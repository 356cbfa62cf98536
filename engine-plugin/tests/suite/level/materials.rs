//! Overrides, opting out and switching off, and occluders beside the level.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;

#[test]
fn the_nearest_material_wins_and_can_change() {
    let mut rig = Rig::new();
    let (root, node) = (rig.root, rig.in_level(passing(0.5)));
    rig.put(node, Transform::default());
    let wall = rig.wall(node);
    rig.assert_loss(6.0);
    rig.put(wall, passing(0.25));
    rig.assert_loss(12.0);
    rig.entity_mut(wall).remove::<AcousticMaterial>();
    rig.edit::<AcousticMaterial>(node).transmission = [0.2; 3];
    rig.assert_loss(14.0);
    rig.entity_mut(node).remove::<AcousticMaterial>();
    rig.assert_loss(20.0);
    rig.edit::<AcousticGeometry>(root).material = passing(0.5);
    rig.assert_loss(6.0);
    rig.put(wall, AcousticMaterial::OPEN);
    rig.assert_loss(0.0);
}

#[test]
fn a_subtree_opts_out_and_a_root_inside_it_opts_in() {
    let mut rig = Rig::new();
    let node = rig.in_level(Transform::default());
    let wall = rig.wall(node);
    rig.put(wall, passing(0.5));
    rig.assert_loss(6.0);
    rig.put(node, NoAcoustics);
    rig.assert_loss(0.0);
    rig.entity_mut(node).remove::<NoAcoustics>();
    rig.assert_loss(6.0);
    rig.put(node, NoAcoustics);
    rig.put(wall, AcousticGeometry::default());
    rig.assert_loss(6.0);
}

#[test]
fn switching_off_gives_the_free_field_and_keeps_the_level() {
    let mut rig = Rig::new();
    let root = rig.root;
    rig.wall(root);
    for (enabled, loss_db) in [(false, 0.0), (true, 20.0), (false, 0.0)] {
        rig.resource_mut::<LevelAcoustics>().enabled = enabled;
        rig.assert_loss(loss_db);
        assert_eq!(rig.status().trace_stats().meshes, 1);
    }
}

#[test]
fn the_level_and_its_settings_outlast_a_change_of_output() {
    let mut rig = Rig::new();
    let root = rig.root;
    rig.wall(root);
    rig.resource_mut::<LevelAcoustics>().enabled = false;
    rig.steady();
    rig.use_loudspeakers("5.1");
    let clear_db = rig.steady().level_db();
    rig.resource_mut::<LevelAcoustics>().enabled = true;
    crate::signal::assert_near(clear_db - rig.steady().level_db(), 20.0, 0.5);
}

#[cfg(feature = "occluders")]
#[test]
fn an_occluder_works_beside_the_level_and_no_wall_muffles_twice() {
    let mut rig = Rig::new();
    let (root, source) = (rig.root, rig.source);
    rig.put(source, RayOcclusion::default());
    let wall = rig.wall(root);
    rig.put(wall, Occluder::new([0.5; 3]));
    rig.step(crate::game::FRAME_SECONDS);
    assert_eq!(rig.get::<Occlusion>(source).unwrap().amount, 0.0);
    rig.assert_loss(20.0);

    let mesh = rig.wall_mesh();
    let screen = rig.spawn((mesh, Occluder::new([0.25; 3]), crate::game::at(0.0, 0.0, -3.0))).id();
    rig.assert_loss(32.0);
    rig.despawn(screen);
    rig.resource_mut::<LevelAcoustics>().enabled = false;
    rig.assert_loss(6.0);
    rig.resource_mut::<LevelAcoustics>().enabled = true;
    rig.put(wall, NoAcoustics);
    rig.assert_loss(6.0);
}
