//! A bad value gives one message that names the entity and the field, and the rest plays on.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

type Spoil = fn(&mut EntityWorldMut);
type SpoilGame = fn(&mut Game);

fn source<'a>(entity: &'a mut EntityWorldMut) -> Mut<'a, SoundSource> {
    entity.get_mut().unwrap()
}

const FAULTS: [(&str, Spoil); 16] = [
    ("Transform", |entity| _ = entity.insert(at(f32::NAN, 0.0, 0.0))),
    ("SoundSource.volume", |entity| source(entity).volume = Decibels(f32::NAN)),
    ("SoundSource.volume", |entity| source(entity).volume = Decibels(200.0)),
    ("SoundSource.speed", |entity| source(entity).speed = -1.0),
    ("Attenuation.reference", |entity| _ = entity.insert(Attenuation::inverse(-1.0))),
    ("Attenuation.far", |entity| _ = entity.insert(Attenuation::linear(5.0, 5.0))),
    ("Attenuation.curve", |entity| _ = entity.insert(Attenuation::curve([]))),
    ("AirAbsorption", |entity| _ = entity.insert(AirAbsorption(-1.0))),
    ("Doppler", |entity| _ = entity.insert(Doppler(f32::INFINITY))),
    ("Directivity.outer_degrees", |entity| _ = entity.insert(Directivity::cone(90.0, 30.0, -6.0))),
    ("SoundVelocity", |entity| _ = entity.insert(SoundVelocity(Vec3::NAN))),
    ("SoundSize", |entity| _ = entity.insert(SoundSize(-2.0))),
    ("Occlusion.amount", |entity| _ = entity.insert(Occlusion::new(f32::NAN))),
    ("RoomSend", |entity| _ = entity.insert(RoomSend(Decibels(60.0)))),
    ("PlaneWave", |entity| _ = entity.insert(PlaneWave(Vec3::ZERO))),
    ("HeadLocked", |entity| _ = entity.insert((HeadLocked, NonSpatial))),
];

#[test]
fn a_playing_source_keeps_its_last_good_values() {
    let mut game = Game::new();
    for (field, spoil) in FAULTS {
        let entity = game.noise((at(-1.0, 0.0, -1.0), Name::new("Bee")));
        let good = game.steady();
        let heard = game.record_while(0.1, |game, _| spoil(&mut game.entity_mut(entity)));
        assert!(good.difference_db(&heard) < -60.0, "{field}");
        game.assert_one_error(&[&entity.to_string(), "Bee", field]);
        game.despawn(entity);
    }
}

#[test]
fn a_source_that_is_bad_from_the_start_fails_unheard() {
    let mut game = Game::new();
    game.noise(at(1.0, 0.0, 0.0));
    let others = game.steady();
    let shot = game.source(&noise(1.0)).despawn_when_finished();
    for (field, spoil) in FAULTS {
        let entity = game.spawn(shot.clone()).id();
        spoil(&mut game.entity_mut(entity));
        assert!(others.difference_db(&game.record(0.1)) < -60.0, "{field}");
        game.assert_one_error(&[&entity.to_string(), field]);
        assert_eq!(game.finishes().last(), Some(&(entity, FinishReason::Failed)));
        assert!(game.get_entity(entity).is_err());
    }
    for (call, shot) in [
        ("with_delay", shot.clone().with_delay(-1.0)),
        ("starting_at", shot.clone().starting_at(f64::NAN)),
        ("with_fade_in", shot.clone().with_fade_in(f64::INFINITY)),
        ("scheduled", shot.scheduled(f64::NAN)),
    ] {
        game.spawn(shot);
        game.record(0.03);
        game.assert_one_error(&[call]);
    }
}

#[test]
fn a_bad_loop_starts_once_it_is_put_right() {
    let mut game = Game::new();
    let entity = game.noise(at(f32::INFINITY, 0.0, 0.0));
    assert!(game.steady().is_silent());
    game.put(entity, at(1.0, 0.0, 0.0));
    assert!(!game.steady().is_silent() && game.finishes().is_empty());
    game.assert_one_error(&["Transform"]);
}

#[test]
fn a_listener_that_goes_bad_keeps_its_last_good_pose() {
    let mut game = Game::new();
    game.noise(at(0.0, 0.0, -2.0));
    game.put_listener((yawed(60.0), Name::new("Player")));
    let good = game.steady();
    game.put_listener(at(f32::NAN, 0.0, 0.0));
    assert!(good.difference_db(&game.steady()) < -60.0);
    game.assert_one_error(&["Player", "Transform"]);
}

#[test]
fn bad_settings_buses_and_rooms_change_nothing() {
    let faults: [(&str, SpoilGame); 9] = [
        ("bilateral:9", |game| game.settings().renderer = Renderer::Bilateral { order: 9 }),
        ("regularization", |game| game.settings().regularization = Some(f32::NAN)),
        ("volume", |game| game.settings().volume = Decibels(f32::NAN)),
        ("voices", |game| game.settings().voices = 0),
        ("meters_per_unit", |game| game.settings().meters_per_unit = -1.0),
        ("layout_pose", |game| {
            game.settings().layout_pose = Some(Isometry3d::from_translation(Vec3::NAN))
        }),
        ("neither loaded nor loading", |game| game.settings().hrtf = Some(Handle::default())),
        ("bus \"world\"", |game| game.resource_mut::<SoundBuses>().set_volume("world", 90.0)),
        ("SoundRoom.size", |game| _ = game.spawn(SoundRoom::new(Vec3::new(4.0, 0.0, 4.0)))),
    ];
    let mut game = Game::new();
    game.noise((at(-1.0, 0.0, -2.0), SoundBus::new("world")));
    let good = game.steady();
    for (words, spoil) in faults {
        *game.settings() = InterauralSettings::default();
        spoil(&mut game);
        assert!(good.difference_db(&game.steady()) < -60.0, "{words}");
        game.assert_one_error(&[words]);
    }
}

#[test]
fn a_bad_renderer_or_rate_at_the_start_is_reported() {
    let settings = InterauralSettings::default().with_renderer(Renderer::Hos { order: 0 });
    let mut game = Game::with(InterauralPlugin::offline(RATE).with_settings(settings));
    game.noise(());
    assert!(!game.steady().is_silent());
    game.assert_one_error(&["InterauralSettings", "hos:0"]);

    let mut game = Game::with(InterauralPlugin::offline(0));
    game.record(0.05);
    game.assert_one_error(&["InterauralPlugin"]);
}
