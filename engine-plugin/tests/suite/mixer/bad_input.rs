//! Each fault in a mixer gets one error, leaves the rest playing, and heals.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{game::*, signal::*};

#[test]
fn the_edit_that_closes_a_cycle_is_refused_until_the_cycle_is_opened() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "world");
    let world = (Name::new("World"), MixerBus::new("world"), BusVolume(Decibels(-1.0)));
    let world = game.spawn(world).id();
    game.spawn((MixerBus::new("steps").with_parent("player"), BusVolume(Decibels(-2.0))));
    let player = (MixerBus::new("player").with_parent("world"), BusVolume(Decibels(-4.0)));
    let player = game.spawn(player).id();
    game.steady();

    game.edit::<MixerBus>(world).parent = "steps".into();
    assert_near(gain_db(&mut game), -1.0, 0.05);
    assert_eq!(game.log::<InterauralError>()[0].entity, Some(world));
    let cycle = "`world` in `steps` in `player` in `world`";
    game.assert_one_error(&["\"World\"", "MixerBus.parent", "cycle", cycle]);

    game.edit::<MixerBus>(player).parent.clear();
    assert_near(gain_db(&mut game), -7.0, 0.05);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn a_cycle_that_is_spawned_whole_is_one_error_in_any_order() {
    for links in [
        &[("a", "b"), ("b", "a")][..],
        &[("b", "a"), ("a", "b")],
        &[("b", "b")],
        &[("master", "b"), ("b", "")],
    ] {
        let mut game = Game::new();
        tone_on(&mut game, 200.0, "b");
        game.resource_mut::<SoundBuses>().set_volume("a", -10.0);
        for &(name, parent) in links {
            game.spawn(MixerBus::new(name).with_parent(parent));
        }
        assert_near(gain_db(&mut game), 0.0, 0.05);
        game.assert_one_error(&["entity", "MixerBus.parent", "`b`"]);
    }
}

#[test]
fn an_unknown_parent_gets_a_suggestion_and_heals_when_it_is_put_right_or_made() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "steps");
    game.spawn((MixerBus::new("world"), BusVolume(Decibels(-6.0))));
    let steps = game.spawn((Name::new("Steps"), MixerBus::new("steps").with_parent("wrold"))).id();
    assert_near(gain_db(&mut game), 0.0, 0.05);
    game.assert_one_error(&["\"Steps\"", "unknown bus `wrold`; did you mean `world`?"]);

    game.edit::<MixerBus>(steps).parent = "world".into();
    assert_near(gain_db(&mut game), -6.0, 0.05);
    game.edit::<MixerBus>(steps).parent = "cave".into();
    assert_near(gain_db(&mut game), -6.0, 0.05);
    game.assert_one_error(&["unknown bus `cave`", "master, steps, world"]);
    game.spawn((MixerBus::new("cave"), BusVolume(Decibels(-9.0))));
    assert_near(gain_db(&mut game), -9.0, 0.05);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn a_bad_duck_leaves_the_others_working_and_heals() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "music");
    tone_on(&mut game, 3000.0, "speech");
    let ducking = Ducking(vec![Duck::new("speach", 12.0), Duck::new("speech", 3.0)]);
    let music = game.spawn((Name::new("Music"), MixerBus::new("music"), ducking)).id();
    let music_db = |game: &mut Game| {
        game.steady();
        gain_at_db(game.steady().left(), 200.0)
    };
    assert_near(music_db(&mut game), -3.0, 0.2);
    game.assert_one_error(&["\"Music\"", "Ducking[0]", "did you mean `speech`?"]);
    tone_on(&mut game, 2000.0, "speach");
    assert_near(music_db(&mut game), -12.0, 0.2);

    game.edit::<Ducking>(music).0[0].by_db = -12.0;
    assert_near(music_db(&mut game), -12.0, 0.2);
    game.assert_one_error(&["Ducking[0]", "by_db", "-12"]);
    game.edit::<Ducking>(music).0[0].by_db = 12.0;

    let moved = game.spawn(MixerBus::new("speach").with_parent("music")).id();
    assert_near(music_db(&mut game), -3.0, 0.2);
    game.assert_one_error(&["\"Music\"", "Ducking[0]", "speach"]);
    game.despawn(moved);
    assert_near(music_db(&mut game), -12.0, 0.2);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn an_effect_that_is_wrong_in_every_frame_is_one_error_and_keeps_its_last_good_numbers() {
    let mut game = Game::new();
    tone_on(&mut game, 4000.0, "world");
    let effects = BusEffects::new([BusEffect::low_pass(8000.0), BusEffect::low_pass(1000.0)]);
    let bus = game.spawn((MixerBus::new("world"), effects)).id();
    game.steady();
    for _ in 0..2 {
        game.record_while(0.1, |game, seconds| {
            let wrong = [BusEffect::low_pass(4000.0), BusEffect::low_pass(-seconds)];
            game.edit::<BusEffects>(bus).effects = wrong.into();
        });
        assert_near(gain_db(&mut game), -6.02 + low_pass_db(1000.0, 4000.0), 0.1);
        game.assert_one_error(&["BusEffects.effects[1]", "cutoff_hertz"]);
        game.edit::<BusEffects>(bus).effects[1] = BusEffect::low_pass(1000.0);
        game.record(0.02);
    }
}

#[test]
fn other_bad_values_are_named_once_and_the_bus_plays_on() {
    type Insert = fn(&mut EntityWorldMut);
    let cases: [(&str, Insert); 8] = [
        ("BusVolume", |bus| _ = bus.insert(BusVolume(Decibels(f32::NAN)))),
        ("BusVolume", |bus| _ = bus.insert(BusVolume(Decibels(90.0)))),
        ("BusLimit.count", |bus| _ = bus.insert(BusLimit::new(0))),
        ("BusEffects.fade_seconds", |bus| _ = bus.insert(BusEffects::default().with_fade(-1.0))),
        ("16", |bus| _ = bus.insert(BusEffects::new(vec![BusEffect::low_pass(100.0); 17]))),
        ("Ducking[0]", |bus| _ = bus.insert(Ducking::under("world", 6.0))),
        ("Ducking[0]", |bus| _ = bus.insert(Ducking::under("master", 6.0))),
        ("needs a MixerBus", |bus| _ = bus.remove::<MixerBus>().insert(BusEffects::default())),
    ];
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "world");
    for (words, insert) in cases {
        let mut bus = game.spawn((Name::new("World"), MixerBus::new("world")));
        insert(&mut bus);
        let bus = bus.id();
        assert_near(gain_db(&mut game), 0.0, 0.05);
        game.assert_one_error(&["\"World\"", words]);
        game.despawn(bus);
    }
}

#[test]
fn a_second_entity_with_the_same_setting_waits_for_the_first_to_go() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "world");
    let second = game.spawn((Name::new("Second"), MixerBus::new("world"))).id();
    let first = game.spawn((MixerBus::new("world"), BusVolume(Decibels(-6.0)))).id();
    game.steady();
    game.put(second, BusVolume(Decibels(-12.0)));
    assert_near(gain_db(&mut game), -6.0, 0.05);
    game.assert_one_error(&["\"Second\"", "BusVolume", &format!("entity {first} already")]);
    game.despawn(first);
    assert_near(gain_db(&mut game), -12.0, 0.05);
}

#[test]
fn one_bus_too_many_is_one_error() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "0");
    game.record(0.02);
    for index in 0..256 {
        game.spawn((MixerBus::new(index.to_string()), BusVolume(Decibels(-6.0))));
    }
    assert_near(gain_db(&mut game), -6.0, 0.05);
    game.assert_one_error(&["entity", "MixerBus.name", "255"]);
}
