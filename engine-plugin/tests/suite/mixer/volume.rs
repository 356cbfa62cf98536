//! A bus's one volume, through `SoundBuses` and through `BusVolume`.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{game::*, signal::*};

#[track_caller]
fn assert_volume(game: &mut Game, bus: Entity, expected_db: f32) {
    assert_near(gain_db(game), expected_db.into(), 0.05);
    assert_eq!(game.resource::<SoundBuses>().volume("music"), Decibels(expected_db));
    assert!(game.get::<BusVolume>(bus).is_none_or(|volume| volume.0 == Decibels(expected_db)));
}

#[test]
fn the_resource_and_the_component_are_one_volume() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "music");
    let bus = game.spawn((MixerBus::new("music"), BusVolume(Decibels(-6.0)))).id();
    assert_volume(&mut game, bus, -6.0);
    assert_no_click(&mut game, |game| _ = game.entity_mut(bus).remove::<BusVolume>());
    assert_volume(&mut game, bus, 0.0);

    assert_no_click(&mut game, |game| game.put(bus, BusVolume(Decibels(-20.0))));
    game.resource_mut::<SoundBuses>().set_volume("music", -9.0);
    assert_volume(&mut game, bus, -9.0);
    game.edit::<BusVolume>(bus).0 = Decibels(-3.0);
    assert_volume(&mut game, bus, -3.0);
    game.despawn(bus);
    assert_volume(&mut game, bus, -9.0);
}

#[test]
fn an_entity_that_comes_and_goes_leaves_the_player_s_volume_and_a_pause_alone() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "music");
    game.resource_mut::<SoundBuses>().set_volume("music", -9.0);
    game.steady();
    let bus = game.spawn((MixerBus::new("music"), BusEffects::default())).id();
    assert_volume(&mut game, bus, -9.0);
    game.resource_mut::<SoundBuses>().pause("music");
    game.despawn(bus);
    assert!(game.steady().is_silent());
    game.resource_mut::<SoundBuses>().resume("music");
    assert_volume(&mut game, bus, -9.0);
}

#[test]
fn a_bus_that_is_spawned_silent_fades_in_along_an_easing() {
    for (easing, halfway) in [
        (EaseFunction::Linear, 0.5f64),
        (EaseFunction::QuadraticIn, 0.25),
        (EaseFunction::CubicOut, 0.875),
    ] {
        let mut game = Game::new();
        tone_on(&mut game, 1000.0, "music");
        game.resource_mut::<SoundBuses>().ease_to("music", 0.0, 2.0, easing);
        let bus = game.spawn((MixerBus::new("music"), BusVolume(Decibels::SILENCE))).id();
        game.step(0.0);
        let heard = game.record_frames([0.05; 42], |_, _| {});
        // A fade is a curve in the cube root of the amplitude.
        let middle = &heard.left()[frames(0.995)..frames(1.015)];
        assert_near(level_db(middle), TONE_DB + 60.0 * halfway.log10(), 0.7);
        assert_volume(&mut game, bus, 0.0);
    }
}

#[test]
fn replacing_the_resource_resets_the_buses() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "music");
    game.resource_mut::<SoundBuses>().set_volume("music", -9.0);
    game.resource_mut::<SoundBuses>().pause("music");
    assert!(game.steady().is_silent());
    game.insert_resource(SoundBuses::default());
    assert_near(gain_db(&mut game), 0.0, 0.05);
}
