//! Buses within buses.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{game::*, signal::*};

fn bus(name: &str, volume_db: f32) -> (MixerBus, BusVolume) {
    (MixerBus::new(name), BusVolume(Decibels(volume_db)))
}

#[test]
fn a_parent_s_volume_effects_and_pause_cover_its_children_in_any_order_of_spawning() {
    for order in [[0, 1, 2], [2, 1, 0], [1, 2, 0]] {
        let mut game = Game::new();
        let links = [("steps", "player", -1.0), ("player", "world", -2.0), ("world", "", -4.0)];
        for (name, parent, volume_db) in order.map(|index| links[index]) {
            game.spawn((MixerBus::new(name).with_parent(parent), BusVolume(Decibels(volume_db))));
        }
        let sound = tone_on(&mut game, 4000.0, "steps");
        game.put(sound, SoundProgress::default());
        assert_near(gain_db(&mut game), -7.0, 0.05);
        game.spawn((MixerBus::new("world"), BusEffects::new([BusEffect::low_pass(1000.0)])));
        assert_near(gain_db(&mut game), -7.0 + low_pass_db(1000.0, 4000.0), 0.1);
        game.resource_mut::<SoundBuses>().pause("world");
        assert!(game.steady().is_silent() && !game.progress(sound).is_playing());
        assert_eq!(game.errors(), [""; 0]);
    }
}

#[test]
fn the_hierarchy_nests_buses_unless_a_parent_is_named() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "steps");
    let world = game.spawn(bus("world", -6.0)).id();
    let menu = game.spawn(bus("menu", -20.0)).id();
    let folder = game.spawn(ChildOf(world)).id();
    let steps = game.spawn((MixerBus::new("steps"), ChildOf(folder))).id();
    assert_near(gain_db(&mut game), -6.0, 0.05);
    assert_no_click(&mut game, |game| game.put(folder, ChildOf(menu)));
    assert_near(gain_db(&mut game), -20.0, 0.05);
    game.edit::<MixerBus>(steps).parent = "world".into();
    assert_near(gain_db(&mut game), -6.0, 0.05);
    assert_no_click(&mut game, |game| _ = game.despawn(steps));
    assert_near(gain_db(&mut game), 0.0, 0.05);
}

#[test]
fn a_bus_moves_into_and_out_of_a_filtered_parent_without_a_click() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "steps");
    game.spawn((MixerBus::new("water"), BusEffects::new([BusEffect::low_pass(100.0)])));
    let steps = game.spawn(MixerBus::new("steps")).id();
    for (parent, expected_db) in [("water", low_pass_db(100.0, 200.0)), ("", 0.0)] {
        assert_no_click(&mut game, |game| game.edit::<MixerBus>(steps).parent = parent.into());
        assert_near(gain_db(&mut game), expected_db, 0.1);
    }
}

#[test]
fn a_parent_and_its_child_can_change_places_in_one_frame() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "a");
    let a = game.spawn(bus("a", -2.0)).id();
    let b = game.spawn(bus("b", -4.0)).id();
    for (of_a, of_b, expected_db) in [("b", "", -6.0), ("", "a", -2.0), ("b", "", -6.0)] {
        game.edit::<MixerBus>(a).parent = of_a.into();
        game.edit::<MixerBus>(b).parent = of_b.into();
        assert_near(gain_db(&mut game), expected_db, 0.05);
    }
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn entities_that_agree_on_a_parent_or_lie_under_their_own_bus_are_no_fault() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "steps");
    let steps = (MixerBus::new("steps"), children![bus("steps", -1.0)]);
    game.spawn((bus("world", -6.0), children![steps, MixerBus::new("steps")]));
    assert_near(gain_db(&mut game), -7.0, 0.05);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn a_parent_may_be_a_bus_that_only_a_call_or_a_waiting_sound_has_named() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "steps");
    game.spawn(MixerBus::new("steps").with_parent("player"));
    game.spawn(MixerBus::new("player").with_parent("world"));
    game.spawn(MixerBus::new("radio").with_parent("speech"));
    game.spawn(SoundBus::new("speech"));
    game.resource_mut::<SoundBuses>().set_volume("world", -9.0);
    assert_near(gain_db(&mut game), -9.0, 0.05);
    assert_eq!(game.errors(), [""; 0]);
}
