//! Faults that other engines have had with sources.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

#[test]
fn a_source_spawned_before_the_first_frame_is_heard_on_its_side() {
    let mut game = Game::unstarted(InterauralPlugin::offline(RATE));
    let source = game.noise(at(-2.0, 0.0, 0.0));
    assert!(game.record(0.03).leftness_db() > 6.0);
    game.put(source, at(2.0, 0.0, 0.0));
    assert!(game.steady().leftness_db() < -6.0);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn a_source_on_the_listener_or_passing_through_the_head_stays_finite_and_smooth() {
    let mut game = Game::new();
    let source = game.tone(500.0, ());
    let inside = game.steady();
    assert!((-40.0..0.0).contains(&inside.level_db()), "{} dB", inside.level_db());

    let passing =
        game.record_while(1.5, |game, seconds| game.put(source, at(2.0 * seconds - 2.0, 0.0, 0.0)));
    let outside = outside_db(&passing.left()[frames(0.5)..], 500.0, 300.0);
    assert!(outside < -50.0, "{outside} dB");
}

#[test]
fn a_far_child_is_quiet_and_in_its_place_from_its_first_block() {
    let mut game = Game::new();
    let parent = game.spawn(at(-100.0, 0.0, 0.0)).id();
    game.noise(ChildOf(parent));
    let first = game.record(0.02);
    // 1/distance leaves a hundredth of the noise's peak of 0.1, and the ear adds at most 12 dB.
    assert!(peak(first.left()) < 0.004 && !first.is_silent(), "{}", peak(first.left()));
    assert!(first.leftness_db() > 4.0);
}

#[test]
fn a_child_sounds_like_an_unparented_source_at_the_same_world_pose() {
    let parent =
        at(1.0, 0.5, -2.0).with_rotation(Quat::from_rotation_y(1.0)).with_scale(Vec3::splat(3.0));
    let local = at(0.5, 0.0, 0.2).with_rotation(Quat::from_rotation_x(0.4));
    let (mut nested, mut flat) = (Game::new(), Game::new());
    let above = nested.spawn(parent).id();
    nested.noise((local, Directivity::cardioid(), ChildOf(above)));
    flat.noise((parent * local, Directivity::cardioid()));
    let expected = flat.record(0.1);
    assert!(!expected.is_silent() && expected.difference_db(&nested.record(0.1)) < -80.0);
}

#[test]
fn an_entity_s_next_sound_carries_nothing_over_from_its_last() {
    let (mut used, mut fresh) = (Game::new(), Game::new());
    let entity = used.noise((at(-0.2, 0.0, 0.0), Occlusion::new(1.0)));
    used.record(0.1);
    used.entity_mut(entity).remove::<(SoundSource, Occlusion)>();
    assert!(used.steady().is_silent());
    let next = used.source(&tone(1000.0, 0.1)).looped();
    used.put(entity, (next, at(3.0, 0.0, 0.0)));

    fresh.record(0.6);
    fresh.tone(1000.0, at(3.0, 0.0, 0.0));
    assert!(fresh.record(0.1).difference_db(&used.record(0.1)) < -80.0);
}

#[test]
fn ten_thousand_one_shots_past_the_voice_limit_all_finish_and_leave_nothing() {
    let mut game = Game::new();
    game.settings().voices = 32;
    let shot = game.source(&noise(0.05)).despawn_when_finished();
    let loud = game.record_while(0.2, |game, _| {
        game.spawn_batch(
            (0..500).map(|index| (shot.clone(), at(index as f32, 0.0, -1.0))).collect::<Vec<_>>(),
        );
        assert!(game.status().real_voices() <= 64);
    });
    assert!(!loud.is_silent() && peak(loud.left()) <= 1.0);
    assert!(game.steady().is_silent());
    assert_eq!(game.finishes().len(), 10_000);
    assert_eq!(game.query::<&SoundSource>().iter(game.app.world()).count(), 0);
    assert_eq!(
        (game.status().real_voices(), game.status().virtual_voices(), game.errors()),
        (0, 0, vec![])
    );
}

#[test]
fn the_nearest_sources_are_the_ones_heard_unless_a_priority_says_otherwise() {
    let mut game = Game::new();
    game.settings().voices = 8;
    let far_to_near: Vec<_> = (1..=40)
        .rev()
        .map(|metres| {
            game.tone(500.0, (at(0.0, 0.0, 2.0 * metres as f32), SoundProgress::default()))
        })
        .collect();
    let heard = |game: &mut Game| {
        game.steady();
        (0..40).filter(|&index| !game.progress(far_to_near[index]).is_virtual()).collect::<Vec<_>>()
    };
    assert_eq!(heard(&mut game), (32..40).collect::<Vec<_>>());
    assert_eq!((game.status().real_voices(), game.status().virtual_voices()), (8, 32));
    game.put(far_to_near[0], SoundPriority(1));
    assert_eq!(heard(&mut game), [0, 33, 34, 35, 36, 37, 38, 39]);
}

#[test]
fn a_cloned_entity_plays_a_sound_of_its_own() {
    let mut game = Game::new();
    let original = game.noise(at(-2.0, 0.0, 0.0));
    game.steady();
    let clone = game.entity_mut(original).clone_and_spawn();
    game.put(clone, at(2.0, 0.0, 0.0));
    game.despawn(original);
    assert!(game.steady().leftness_db() < -6.0);
}
