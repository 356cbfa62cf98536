//! Sources that are disabled, pooled, cloned or spawned late.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

fn enable(game: &mut Game, entity: Entity) {
    game.entity_mut(entity).remove::<Disabled>();
}

#[test]
fn a_disabled_source_is_held_and_then_plays_to_its_end() {
    let mut game = Game::new();
    let shot = game.source(&tone(500.0, 0.3)).despawn_when_finished();
    let source = game.spawn(shot).id();
    game.record(0.1);
    game.put(source, Disabled);
    assert!(game.steady().is_silent());
    assert_eq!(game.finishes(), []);
    enable(&mut game, source);
    assert!(game.record(0.1).level_db() > -40.0);
    game.record(0.3);
    assert_eq!(game.finishes(), [(source, FinishReason::Ended)]);
    assert!(game.get_entity(source).is_err());
}

#[test]
fn a_disabled_source_can_be_stopped_or_despawned() {
    let mut game = Game::new();
    let [stopped, despawned] = [500.0, 700.0].map(|hertz| game.tone(hertz, ()));
    game.steady();
    game.put(stopped, Disabled);
    game.put(despawned, Disabled);
    game.steady();
    game.edit::<SoundSource>(stopped).stop();
    game.despawn(despawned);
    game.steady();
    assert_eq!(game.finishes(), [(stopped, FinishReason::Stopped)]);
    assert_eq!(game.status().real_voices() + game.status().virtual_voices(), 0);
}

#[test]
fn a_source_spawned_disabled_starts_in_its_place() {
    let [near, far] = [-1.0, -10.0].map(|z| {
        let mut game = Game::new();
        let source = game.tone(200.0, (at(0.0, 0.0, z), NearField(false), Disabled));
        assert!(game.steady().is_silent());
        enable(&mut game, source);
        game.record(0.05).level_db()
    });
    assert_near(far - near, -20.0, 0.2);
}

#[test]
fn a_source_spawned_after_propagation_starts_in_its_place() {
    let [near, far] = [-1.0, -10.0].map(|z| {
        let mut game = Game::new();
        let parent = game.spawn(at(0.0, 0.0, z / 2.0)).id();
        let mut source = Some(game.source(&tone(200.0, 0.1)));
        let spawn = move |mut commands: Commands| {
            if let Some(source) = source.take() {
                commands.spawn((source, at(0.0, 0.0, z / 2.0), NearField(false), ChildOf(parent)));
            }
        };
        let late = spawn.after(TransformSystems::Propagate).before(InterauralSystems::Sync);
        game.app.add_systems(PostUpdate, late);
        game.record(0.05).level_db()
    });
    assert_near(far - near, -20.0, 0.2);
}

#[test]
fn inserting_the_clone_of_a_playing_source_replaces_the_sound() {
    let mut game = Game::new();
    let [low, high] = [500.0, 1000.0].map(|hertz| game.tone(hertz, ()));
    game.steady();
    let clone = game.get::<SoundSource>(high).unwrap().clone();
    game.despawn(high);
    game.put(low, clone);
    assert_near(pitch(game.steady().left()), 1000.0, 0.1);
}

#[test]
fn a_pooled_entity_explains_a_fault_that_comes_back() {
    let mut game = Game::new();
    let pooled = game.spawn_empty().id();
    for speed in [-1.0, 1.0, 99.0] {
        let source = game.source(&tone(500.0, 0.05)).with_speed(speed);
        game.put(pooled, source);
        game.record(0.2);
    }
    assert_eq!(game.errors().len(), 2, "{:?}", game.errors());
}

#[test]
fn travel_time_counts_from_where_a_paused_source_is_let_go() {
    let mut game = Game::new();
    let source = game.source(&tone(500.0, 0.1)).paused();
    let pooled = game.spawn((source, TravelTime, Attenuation::none())).id();
    game.record(0.2);
    game.put(pooled, at(0.0, 0.0, -171.5));
    game.edit::<SoundSource>(pooled).paused = false;
    assert!(game.record(0.49).is_silent());
    assert!(game.record(0.1).level_db() > -40.0);
}
