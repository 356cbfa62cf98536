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

/// 2,000 loops behind the listener, from 20 to 220 m away.
fn spawn_crowd(game: &mut Game) -> Vec<Entity> {
    let murmur = game.source(&noise(0.1)).looped().with_volume(-20.0);
    let place = |index| at(0.0, 0.0, 20.0 + 0.1 * index as f32);
    let source = |index| (murmur.clone(), place(index), RayOcclusion::default());
    game.spawn_batch((0..2000).map(source)).collect()
}

/// Steps until the source is hidden or in the clear, and counts the frames.
fn frames_until(game: &mut Game, source: Entity, amount: f32) -> usize {
    (1..200).find(|_| occlusion(game, source).amount == amount).unwrap()
}

#[test]
fn a_crowd_of_new_sources_does_not_starve_one_that_is_heard() {
    let mut game = Game::new();
    let radio = game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default()));
    game.record(0.05);
    spawn_crowd(&mut game);
    let mut slowest = 0;
    for _ in 0..6 {
        let door = wall(&mut game, -2.0, 0.5);
        slowest = slowest.max(frames_until(&mut game, radio, 1.0));
        game.despawn(door);
        slowest = slowest.max(frames_until(&mut game, radio, 0.0));
    }
    println!("among 2,000 new sources, a door is heard within {slowest} frames");
    assert!(slowest <= 4);
}

#[test]
fn a_near_shot_goes_ahead_of_a_new_crowd_and_nothing_blips_through_a_wall() {
    let mut game = Game::new();
    wall(&mut game, -2.0, 0.0);
    wall(&mut game, 2.0, 0.0);
    let shot = (game.source(&noise(0.05)), at(0.0, 0.0, -4.0), RayOcclusion::default());
    let before = game.spawn(shot.clone()).id();
    let crowd = spawn_crowd(&mut game);
    let after = game.spawn(shot).id();
    let is_hidden = |game: &Game, source| game.get::<Occlusion>(source).unwrap().amount == 1.0;

    let mut served = Vec::new();
    while served.last() != Some(&crowd.len()) {
        assert!(game.record(FRAME_SECONDS).is_silent());
        assert!(is_hidden(&game, before) && is_hidden(&game, after));
        served.push(crowd.iter().filter(|&&source| is_hidden(&game, source)).count());
    }
    println!("2,000 new sources have all had rays after {} frames", served.len());
    // Each takes at least one of a frame's 256 rays.
    assert!(served[0] <= 256 && served.windows(2).all(|pair| pair[1] - pair[0] <= 256));
    assert!(served.len() <= 20);
}

#[test]
fn with_rays_for_one_source_a_frame_the_heard_and_the_new_both_get_turns() {
    let mut game = Game::new();
    game.resource_mut::<OcclusionBudget>().rays_per_frame = 5;
    let radio = game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default()));
    game.record(0.05);
    wall(&mut game, -2.0, 0.5);
    let crowd = [(); 100].map(|()| game.noise((at(0.0, 0.0, -90.0), RayOcclusion::default())));
    assert!(frames_until(&mut game, radio, 1.0) <= 4);
    game.record(2.0);
    assert!(crowd.iter().all(|&source| game.get::<Occlusion>(source).unwrap().amount == 1.0));
}

#[test]
fn a_source_that_moved_while_it_waited_for_its_sound_does_not_start_with_old_rays() {
    let mut game = Game::new();
    game.resource_mut::<OcclusionBudget>().rays_per_frame = 5;
    wall(&mut game, -2.0, 0.0);
    for _ in 0..30 {
        game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default()));
    }
    game.record(0.4);
    let late = game.resource::<Assets<SoundAsset>>().reserve_handle();
    let source =
        (SoundSource::new(late.clone()).looped(), at(0.0, 0.0, 4.0), RayOcclusion::default());
    let alarm = game.spawn((source, SoundProgress::default())).id();
    game.record(0.02);

    game.put(alarm, at(0.0, 0.0, -4.0));
    let loaded = game.stereo(&noise(0.05), &noise(0.05));
    let mut sounds = game.resource_mut::<Assets<SoundAsset>>();
    let sound = sounds.get(&loaded).unwrap().clone();
    sounds.insert(&late, sound).unwrap();
    assert!(game.record(0.3).is_silent());
    assert!(game.progress(alarm).is_playing());
}

#[test]
fn a_wall_of_many_triangles_blocks_everywhere_but_its_window_even_along_shared_edges() {
    let square = |(x, y): (u8, u8)| {
        Mesh::from(Rectangle::new(1.0, 1.0)).translated_by(Vec3::new(x.into(), y.into(), 0.0) + 0.5)
    };
    let squares = (0..8).flat_map(|x| (0..8).map(move |y| (x, y))).filter(|&it| it != (3, 3));
    let join = |mut wall: Mesh, square| wall.merge(&square).map(|()| wall).unwrap();
    let mut game = Game::new();
    let mesh = game.add(squares.map(square).reduce(join).unwrap());
    let wall = game.spawn((Mesh3d(mesh), Occluder::default())).id();
    let source = game.noise((at(0.0, 0.0, -4.0), RayOcclusion::default().with_rays(1)));
    for (x, y) in (4..11).flat_map(|x| (4..11).map(move |y| (x as f32 / 2.0, y as f32 / 2.0))) {
        game.put(wall, at(-x, -y, -2.0));
        let is_in_window = (x, y) == (3.5, 3.5);
        assert_eq!(occlusion(&mut game, source).amount == 0.0, is_in_window, "at {x}, {y}");
    }
}
