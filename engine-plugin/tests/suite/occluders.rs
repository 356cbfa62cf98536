//! Rays against meshes.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

/// A wall 4 m wide and high, across the z axis.
fn wall(game: &mut Game, z: f32, transmission: f32) -> Entity {
    let mesh = game.add(Mesh::from(Cuboid::new(1.0, 1.0, 0.1)));
    game.spawn((
        Mesh3d(mesh),
        Occluder::new([transmission; 3]),
        at(0.0, 0.0, z).with_scale(Vec3::new(4.0, 4.0, 1.0)),
    ))
    .id()
}

fn occlusion(game: &mut Game, source: Entity) -> Occlusion {
    game.step(FRAME_SECONDS);
    *game.get(source).unwrap()
}

#[test]
fn a_source_spawned_behind_a_wall_is_muffled_from_its_first_block() {
    let (mut open, mut walled) = (Game::new(), Game::new());
    wall(&mut walled, -2.0, 0.1);
    let [clear, muffled] = [&mut open, &mut walled].map(|game| {
        game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default()));
        game.record(0.02)
    });
    assert_near(muffled.level_db() - clear.level_db(), -20.0, 0.2);
}

#[test]
fn walls_multiply_and_follow_their_transforms() {
    let mut game = Game::new();
    let (near, far) = (wall(&mut game, -2.0, 0.5), wall(&mut game, -3.0, 0.2));
    wall(&mut game, -5.0, 0.0);
    let source =
        game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default().with_rays(32).with_radius(0.5)));
    let both = occlusion(&mut game, source);
    assert_eq!(both.amount, 1.0);
    assert_near(both.transmission[1], 0.1, 1e-6);

    game.despawn(far);
    game.edit::<Transform>(near).translation.x = 2.0;
    assert_near(occlusion(&mut game, source).amount, 0.5, 0.1);
    game.edit::<Transform>(near).rotate_y(90f32.to_radians());
    assert_eq!(occlusion(&mut game, source).amount, 0.0);
}

#[test]
fn neither_its_own_body_nor_the_floor_it_lies_on_blocks_a_source() {
    let mut game = Game::new();
    let (cabinet, floor) = (
        game.add(Mesh::from(Cuboid::default())),
        game.add(Mesh::from(Cuboid::new(50.0, 1.0, 50.0))),
    );
    let radio = game.spawn((Mesh3d(cabinet), Occluder::default(), at(0.0, -1.45, -4.0))).id();
    game.spawn((Mesh3d(floor), Occluder::default(), at(0.0, -2.0, 0.0)));
    let source = game.noise((ChildOf(radio), RayOcclusion::default().with_rays(16)));
    assert_eq!(occlusion(&mut game, source).amount, 0.0);
}

#[test]
fn a_model_below_a_source_or_the_listener_blocks_only_other_paths() {
    let mut game = Game::new();
    let [radio, behind] =
        [-4.0, -8.0].map(|z| game.noise((at(0.0, 0.0, z), RayOcclusion::default())));
    let (shell, listener) = (game.add(Mesh::from(Cuboid::default())), game.listener);
    for owner in [radio, listener] {
        let model = game.spawn((Transform::default(), ChildOf(owner))).id();
        game.spawn((Mesh3d(shell.clone()), Occluder::new([0.5; 3]), ChildOf(model)));
    }
    assert_eq!(occlusion(&mut game, radio).amount, 0.0);
    assert_eq!(occlusion(&mut game, behind), Occlusion::new(1.0).with_transmission([0.5; 3]));
}

#[test]
fn a_changed_mesh_is_read_again() {
    let mut game = Game::new();
    let entity = wall(&mut game, -2.0, 0.1);
    let source = game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default()));
    assert_eq!(occlusion(&mut game, source).amount, 1.0);
    let mesh = game.get::<Mesh3d>(entity).unwrap().id();
    game.resource_mut::<Assets<Mesh>>().get_mut(mesh).unwrap().translate_by(Vec3::X);
    assert_eq!(occlusion(&mut game, source).amount, 0.0);
}

#[test]
fn sources_take_turns_within_the_budget_and_none_starts_before_its_turn() {
    let mut game = Game::new();
    game.resource_mut::<OcclusionBudget>().rays_per_frame = 12;
    let entity = wall(&mut game, -2.0, 0.0);
    let sources = [(); 6].map(|()| game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default())));
    let blocked = |game: &mut Game| {
        assert!(game.record(FRAME_SECONDS).is_silent() || game.get_entity(entity).is_err());
        sources
            .iter()
            .filter(|&&source| game.get::<Occlusion>(source).unwrap().amount == 1.0)
            .count()
    };
    assert_eq!([(); 4].map(|()| blocked(&mut game)), [2, 4, 6, 6]);
    game.despawn(entity);
    assert_eq!(blocked(&mut game), 4);
    assert!((0..40).any(|_| blocked(&mut game) == 0));
    assert!(!game.steady().is_silent());
}

#[test]
fn a_pooled_entity_s_next_sound_does_not_start_with_the_occlusion_of_its_last() {
    let mut game = Game::new();
    game.resource_mut::<OcclusionBudget>().rays_per_frame = 5;
    wall(&mut game, -2.0, 0.0);
    for _ in 0..10 {
        game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default()));
    }
    let shot = game.source(&noise(0.05));
    let pooled = game.spawn((shot.clone(), at(0.0, 0.0, 4.0), RayOcclusion::default())).id();
    assert!(!game.record(0.3).is_silent() && game.steady().is_silent());
    game.put(pooled, (shot, at(0.0, 0.0, -4.0)));
    assert!(game.record(0.3).is_silent());
    assert_eq!(game.finishes(), [(pooled, FinishReason::Ended); 2]);
}

#[test]
fn a_source_that_is_heard_does_not_wait_behind_a_crowd_that_is_not() {
    let mut game = Game::new();
    game.settings().voices = 1;
    game.resource_mut::<OcclusionBudget>().rays_per_frame = 5;
    let heard = game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default()));
    for _ in 0..60 {
        game.noise((at(0.0, 0.0, 500.0), RayOcclusion::default()));
    }
    game.record(1.5);
    // Equal turns would take 61 frames.
    for _ in 0..3 {
        let entity = wall(&mut game, -2.0, 0.5);
        assert!((0..8).any(|_| occlusion(&mut game, heard).amount == 1.0));
        game.despawn(entity);
        assert!((0..8).any(|_| occlusion(&mut game, heard).amount == 0.0));
    }
}

#[test]
fn bad_occluders_are_named_once() {
    let mut game = Game::new();
    let source = game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default().with_rays(0)));
    game.record(0.03);
    game.assert_one_error(&[&source.to_string(), "RayOcclusion.rays"]);
    let entity = wall(&mut game, -2.0, f32::NAN);
    game.record(0.03);
    game.assert_one_error(&[&entity.to_string(), "Occluder.transmission"]);
    game.spawn((Occluder::default(), Name::new("Door")));
    game.record(0.03);
    game.assert_one_error(&["Door", "Mesh3d"]);
}

#[test]
fn a_source_that_casts_no_more_rays_is_no_longer_muffled() {
    let mut game = Game::new();
    wall(&mut game, -2.0, 0.1);
    let [freed, locked] =
        [(); 2].map(|()| game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default())));
    assert_eq!(occlusion(&mut game, freed).amount, 1.0);
    game.entity_mut(freed).remove::<RayOcclusion>();
    game.put(locked, HeadLocked);
    assert_eq!([freed, locked].map(|source| occlusion(&mut game, source).amount), [0.0; 2]);
}
