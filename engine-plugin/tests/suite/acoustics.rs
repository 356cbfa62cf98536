//! Each component has its physical effect, and removing it takes that away.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

/// The change of level from adding `component` to a tone `metres` ahead.
fn effect_db<C: Component>(hertz: f64, metres: f32, component: C) -> f32 {
    let mut game = Game::new();
    let source = game.tone(hertz, at(0.0, 0.0, -metres));
    let plain = game.steady().level_db();
    game.put(source, component);
    let changed = game.steady().level_db();
    game.entity_mut(source).remove::<C>();
    assert_near(game.steady().level_db() - plain, 0.0, 0.1);
    changed - plain
}

#[test]
fn level_falls_with_distance_in_any_world_unit() {
    let mut game = Game::new();
    let source = game.tone(200.0, at(0.0, 0.0, -4.0));
    let near = game.steady().level_db();
    game.put(source, at(0.0, 0.0, -16.0));
    assert_near(near - game.steady().level_db(), 12.04, 0.1);

    game.settings().meters_per_unit = 0.25;
    assert_near(near - game.steady().level_db(), 0.0, 0.1);
    game.put(source, Attenuation::inverse(8.0));
    assert_near(game.steady().level_db() - near, 6.02, 0.1);
}

#[test]
fn each_source_can_have_its_own_law_of_distance() {
    // Against the default, which leaves a tenth at 10 m.
    assert_near(effect_db(200.0, 10.0, Attenuation::none()), 20.0, 0.1);
    assert_near(effect_db(200.0, 10.0, Attenuation::linear(5.0, 15.0)), 13.98, 0.1);
    assert_near(effect_db(200.0, 10.0, Attenuation::curve([[0.0, 0.4], [20.0, 0.0]])), 6.02, 0.1);
}

#[test]
fn air_takes_what_the_standard_says_unless_switched_off() {
    // ISO 9613-1 at 20 °C and 50% humidity gives 29.7 dB a kilometre at 4 kHz.
    assert_near(effect_db(4000.0, 100.0, AirAbsorption(0.0)), 2.97, 1.0);
}

#[test]
fn directivity_follows_the_entity_s_forward_axis() {
    // The source faces away from the listener.
    assert_near(effect_db(1300.0, 3.0, Directivity::cone(60.0, 120.0, -12.0)), -12.0, 1.5);
    let mut game = Game::new();
    let source = game.tone(
        1300.0,
        (at(0.0, 0.0, -3.0).looking_at(Vec3::ZERO, Vec3::Y), Directivity::cardioid()),
    );
    let facing = game.steady().level_db();
    game.edit::<Transform>(source).rotate_y(90f32.to_radians());
    assert_near(game.steady().level_db() - facing, -6.0, 1.0);
}

#[test]
fn occlusion_passes_each_band_by_its_transmission() {
    let wall = Occlusion::new(1.0).with_transmission([0.5, 0.25, 0.1]);
    assert_near(effect_db(50.0, 2.0, wall), -6.0, 1.0);
    assert_near(effect_db(15_000.0, 2.0, wall), -20.0, 2.0);
}

#[test]
fn a_near_source_favours_its_ear_and_a_large_one_surrounds() {
    let mut game = Game::new();
    let source = game.tone(200.0, at(-0.15, 0.0, 0.0));
    let near = game.steady().leftness_db();
    game.put(source, NearField(false));
    assert!(near > game.steady().leftness_db() + 5.0);
    game.despawn(source);

    let source = game.noise(at(-2.0, 0.0, 0.0));
    let point = game.steady().leftness_db();
    game.put(source, SoundSize(20.0));
    assert!(point > 6.0 && game.steady().leftness_db() < point / 3.0);
}

#[test]
fn travel_time_delays_the_start() {
    let mut game = Game::new();
    game.noise((at(0.0, 0.0, -68.6), TravelTime));
    game.step(FRAME_SECONDS);
    let onset = game.record(0.3).left().iter().position(|sample| sample.abs() > 1e-4).unwrap();
    assert_near(onset as f64 / f64::from(RATE), 68.6 / 343.0, 0.006);
}

#[test]
fn doppler_pitch_is_the_same_at_any_frame_rate() {
    let mut game = Game::new();
    let mut approach = |lengths: Vec<f64>, strength, listener_speed: f32| {
        let source = game.tone(500.0, (at(0.0, 0.0, -100.0), Doppler(strength)));
        game.put_listener((Transform::IDENTITY, Teleported));
        let heard = game.record_frames(lengths, |game, seconds| {
            game.put(source, at(0.0, 0.0, 20.0 * seconds - 100.0));
            game.put_listener(at(0.0, 0.0, listener_speed * seconds));
        });
        game.despawn(source);
        pitch(&heard.left()[frames(0.5)..frames(1.0)])
    };
    for lengths in [vec![1.0 / 30.0; 33], vec![1.0 / 90.0; 99], uneven_frames(72.0, 1.2)] {
        assert_near(approach(lengths, 1.0, 0.0), 500.0 * 343.0 / 323.0, 1.0);
    }
    assert_near(approach(vec![0.02; 55], 0.0, 0.0), 500.0, 0.1);
    assert_near(approach(vec![0.02; 55], 1.0, 20.0), 500.0, 0.5);
}

#[test]
fn a_given_velocity_keeps_the_pitch_of_a_source_that_moves_in_steps() {
    let mut game = Game::new();
    game.settings().meters_per_unit = 0.5;
    let source = game.tone(500.0, (at(0.0, 0.0, -200.0), SoundVelocity(40.0 * Vec3::Z)));
    let heard = game.record_while(1.0, |game, seconds| {
        game.put(source, at(0.0, 0.0, (40.0 * seconds).floor() - 200.0));
    });
    assert_near(pitch(&heard.left()[frames(0.1)..frames(0.6)]), 500.0 * 343.0 / 323.0, 1.0);

    game.entity_mut(source).remove::<SoundVelocity>();
    assert_near(pitch(&game.record(1.0).left()[frames(0.5)..]), 500.0, 0.1);
}

#[test]
fn a_declared_teleport_of_a_parent_or_a_rig_shifts_no_pitch() {
    for moves_rig in [false, true] {
        let mut game = Game::new();
        let [vehicle, rig] =
            [at(0.0, 0.0, -30.0), Transform::IDENTITY].map(|place| game.spawn(place).id());
        game.tone(500.0, (ChildOf(vehicle), Attenuation::none()));
        game.put_listener(ChildOf(rig));
        game.steady();
        // Steps short enough to pass for motion at 10 m/s, which would shift the tone by 15 Hz.
        let moved = if moves_rig { rig } else { vehicle };
        let heard = game.record_while(0.4, |game, _| {
            game.edit::<Transform>(moved).translation.z += 0.1;
            game.put(moved, Teleported);
        });
        assert_near(pitch(heard.left()), 500.0, 0.5);
        assert!(!game.entity(moved).contains::<Teleported>());
    }
}

#[test]
fn a_room_rings_on_after_a_despawned_click_for_its_decay_time() {
    let mut game = Game::new();
    let room = game.spawn(SoundRoom::new(Vec3::new(8.0, 4.0, 10.0)).with_decay([1.0; 3])).id();
    let click = game.source(&noise(0.05)).despawn_when_finished();
    let tail = |game: &mut Game, send: Decibels| {
        game.record_frames([0.1; 25], |_, _| {});
        let entity = game.spawn((click.clone(), at(1.0, 0.0, -2.0), RoomSend(send))).id();
        game.record(0.25);
        let early = game.record(0.25).level_db();
        assert!(game.get_entity(entity).is_err());
        [early, game.record(0.25).level_db()]
    };
    let [early, late] = tail(&mut game, Decibels::IDENTITY);
    assert_near(early - late, 15.0, 1.5);
    assert_near(tail(&mut game, Decibels(-10.0))[0] - early, -10.0, 1.0);

    game.settings().rooms = false;
    assert!(tail(&mut game, Decibels::IDENTITY)[0] < early - 60.0);
    game.settings().rooms = true;
    game.put(room, at(100.0, 0.0, 0.0));
    assert!(tail(&mut game, Decibels::IDENTITY)[0] < early - 60.0);
    game.edit::<Transform>(room).scale.x = 30.0;
    assert!(tail(&mut game, Decibels::IDENTITY)[0] > early - 30.0);
    game.despawn(room);
    assert!(tail(&mut game, Decibels::IDENTITY)[0] < early - 60.0);
}
