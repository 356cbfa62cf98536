//! Edits by type name and field path, as an inspector makes them, are heard.

use bevy::{
    ecs::reflect::ReflectComponent,
    prelude::*,
    reflect::{GetPath, serde::TypedReflectDeserializer},
};
use bevy_interaural::prelude::*;
use serde::de::DeserializeSeed;

use crate::{game::*, mixer::rig::*, signal::*};

/// Sets a field of a component, or with no entity of a resource, from its text in RON.
#[track_caller]
fn edit(game: &mut Game, entity: Option<Entity>, type_name: &str, path: &str, value: &str) {
    let registry = game.resource::<AppTypeRegistry>().clone();
    let registry = registry.read();
    let registration = registry.get_with_short_type_path(type_name).unwrap();
    let component = registration.data::<ReflectComponent>().unwrap();
    let id = component.register_component(game);
    let entity = entity.or(game.resource_entities().get(id)).unwrap();
    let mut reflected = component.reflect_mut(game.entity_mut(entity)).unwrap();
    let field = reflected.reflect_path_mut(path).unwrap();
    let of_field = registry.get(field.get_represented_type_info().unwrap().type_id()).unwrap();
    let mut text = ron::Deserializer::from_str(value).unwrap();
    let value = TypedReflectDeserializer::new(of_field, &registry).deserialize(&mut text).unwrap();
    field.apply(value.as_ref());
}

#[test]
fn a_mixer_is_edited_live() {
    let mut game = Game::new();
    let sound = tone_on(&mut game, 4000.0, "steps");
    game.spawn((MixerBus::new("world"), BusVolume(Decibels(-2.0))));
    let effects = BusEffects::new([BusEffect::low_pass(8000.0)]);
    let bus = Some(game.spawn((MixerBus::new("steps"), BusVolume::default(), effects)).id());
    game.steady();

    edit(&mut game, bus, "BusEffects", "effects[0].cutoff_hertz", "1000.0");
    assert_near(gain_db(&mut game), low_pass_db(1000.0, 4000.0), 0.1);
    edit(&mut game, bus, "BusEffects", "effects[0]", "Bell(hertz: 4000.0, gain_db: -1.0, q: 1.0)");
    edit(&mut game, bus, "MixerBus", "parent", "\"world\"");
    edit(&mut game, bus, "BusVolume", ".0.0", "-4.0");
    assert_near(gain_db(&mut game), -7.0, 0.1);
    edit(&mut game, Some(sound), "SoundBus", ".0", "\"world\"");
    assert_near(gain_db(&mut game), -2.0, 0.1);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn ducking_and_a_limit_are_edited_live() {
    let mut game = Game::new();
    let music = tone_on(&mut game, 200.0, "music");
    tone_on(&mut game, 3000.0, "speech");
    let bus = (MixerBus::new("music"), Ducking::under("speech", 3.0), BusLimit::default());
    let bus = Some(game.spawn(bus).id());
    game.steady();
    edit(&mut game, bus, "Ducking", ".0[0].by_db", "12.0");
    edit(&mut game, bus, "BusLimit", "count", "1");
    assert_near(gain_at_db(game.steady().left(), 200.0), -12.0, 0.2);
    tone_on(&mut game, 500.0, "music");
    game.steady();
    assert_eq!(game.finishes(), [(music, FinishReason::Yielded)]);
}

#[test]
fn the_buses_and_the_settings_are_edited_live() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "music");
    let bus = game.spawn((MixerBus::new("music"), BusVolume::default())).id();
    game.steady();
    edit(&mut game, None, "SoundBuses", ".0[0].volume.0", "-5.0");
    edit(&mut game, None, "InterauralSettings", "volume.0", "-3.0");
    edit(&mut game, None, "InterauralSettings", "renderer", "\"direct\"");
    assert_near(gain_db(&mut game), -8.0, 0.05);
    assert_eq!(game.get(bus), Some(&BusVolume(Decibels(-5.0))));
    assert_eq!(game.status().renderer(), "direct".parse().unwrap());
    edit(&mut game, None, "SoundBuses", ".0[0].paused", "true");
    assert!(game.steady().is_silent());
}

#[test]
fn a_room_is_edited_live() {
    let mut game = Game::new();
    game.noise(at(1.0, 0.0, -3.0));
    let dry = game.steady().level_db();
    let room = Some(game.spawn(SoundRoom::default()).id());
    assert!(game.steady().level_db() > dry + 3.0);
    edit(&mut game, room, "SoundRoom", "reflections.0", "-60.0");
    edit(&mut game, room, "SoundRoom", "reverb.0", "-60.0");
    game.steady();
    assert_near(game.steady().level_db(), dry.into(), 0.2);
}

#[test]
fn reports_can_be_read_and_writing_to_them_does_no_harm() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "music");
    let bus = game.spawn((MixerBus::new("music"), SoundMeter::default())).id();
    game.steady();
    edit(&mut game, None, "OfflineOutput", "sample_rate", "0");
    edit(&mut game, None, "InterauralStatus", "real_voices", "9");
    edit(&mut game, Some(bus), "SoundMeter", "peak", "9.0");
    assert_near(gain_db(&mut game), 0.0, 0.05);
    assert_eq!(game.status().path::<usize>("real_voices"), Ok(&1));
    assert_near(*game.get::<SoundMeter>(bus).unwrap().path::<f32>("peak").unwrap(), 0.1, 0.005);
}
