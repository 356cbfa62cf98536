//! Reverb from the level, and a box room beside it.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{game::*, signal::*};

/// What is heard from the moment when a long noise stops.
fn tail(game: &mut Game) -> Recording {
    let source = game.source(&noise(1.5));
    game.spawn((source, at(1.0, 0.0, -3.0)));
    game.record_frames([0.05; 30], |_, _| {});
    game.record_frames([0.05; 12], |_, _| {})
}

fn level_at(tail: &Recording, seconds: f64) -> f32 {
    let window = |ear: &Vec<f32>| ear[frames(seconds)..frames(seconds + 0.1)].to_vec();
    level_db(&tail.0.iter().flat_map(window).collect::<Vec<_>>())
}

#[test]
fn a_hall_rings_for_as_long_as_its_walls_let_it_and_the_status_says_so() {
    let mut game = Game::new();
    hall(&mut game);
    let expected = hall_decay_seconds();
    let tail = tail(&mut game);
    let fall_db = level_at(&tail, 0.1) - level_at(&tail, 0.5);
    assert_near(60.0 * 0.4 / fall_db, expected, 0.2 * expected);
    assert_near(game.status().traced_spaces()[0].decay_seconds[1], expected, 0.15 * expected);
    assert!(game.status().trace_stats().is_ready);
}

#[test]
fn the_reverb_setting_scales_the_tail_and_switching_off_ends_it() {
    let late_db = |change: fn(&mut Game)| {
        let mut game = Game::new();
        hall(&mut game);
        change(&mut game);
        level_at(&tail(&mut game), 0.3)
    };
    let plain_db = late_db(|_| {});
    let turned_down_db =
        late_db(|game| game.resource_mut::<LevelAcoustics>().reverb = Decibels(-12.0));
    assert_near(turned_down_db - plain_db, -12.0, 1.0);
    assert!(
        late_db(|game| game.resource_mut::<LevelAcoustics>().enabled = false) < plain_db - 40.0
    );
}

#[test]
fn a_box_room_rings_beside_a_wall_of_the_level() {
    let [alone_db, beside_db] = [false, true].map(|has_wall| {
        let mut game = Game::new();
        game.spawn(SoundRoom::new(HALL_SIZE));
        if has_wall {
            let root = game.spawn(AcousticGeometry::default().with_material(passing(0.0))).id();
            block(&mut game, root, [-9.0, -9.0, 3.0], [9.0, 9.0, 3.1]);
        }
        level_at(&tail(&mut game), 0.3)
    });
    assert!(alone_db > -70.0);
    assert_near(beside_db - alone_db, 0.0, 1.0);
}

#[test]
fn an_offline_game_gives_the_same_samples_every_time() {
    let [first, second] = [(); 2].map(|()| {
        let mut game = Game::new();
        hall(&mut game);
        wall_with_doorway(&mut game);
        game.noise(at(0.0, 0.0, -4.0));
        game.record_while(0.5, |game, seconds| game.put_listener(at(2.0 * seconds, 0.0, 0.0)))
    });
    assert!(!first.is_silent() && first.0 == second.0);
}
