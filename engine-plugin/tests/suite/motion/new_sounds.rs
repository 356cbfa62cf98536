//! A sound that starts on something that is already moving.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::game::{Game, at};

const DRIVING: Vec3 = Vec3::new(0.0, 0.0, -30.0);

/// Runs a case on a car that carries the listener, and on one that nears a still listener. Each is moved in every
/// frame, and in fixed steps.
fn on_every_car(what: &str, case: impl Fn(&mut Game, Entity)) {
    for (carries_listener, in_steps) in [(true, false), (true, true), (false, false), (false, true)]
    {
        let (mut game, rig) = game_with_rig(());
        let car = if carries_listener { rig } else { game.spawn(at(0.0, 0.0, 300.0)).id() };
        match in_steps {
            true => game.put(car, Steps(DRIVING)),
            false => game.put(car, Drives(DRIVING)),
        }
        play(&mut game, 60.0, 0.6);
        case(&mut game, car);
        let hertz = if carries_listener { HERTZ } else { source_nears(30.0) };
        let what = format!("{what}, riding {carries_listener}, in steps {in_steps}");
        assert_pitch(&what, &play(&mut game, 60.0, 0.3), hertz, ONSET_CENTS);
    }
}

fn muzzle(car: Entity) -> (ChildOf, Transform) {
    (ChildOf(car), at(0.0, 0.0, -1.0))
}

#[test]
fn a_sound_spawned_on_a_moving_parent_has_its_pitch_from_its_first_sample() {
    on_every_car("a child", |game, car| _ = spawn_hum(game, muzzle(car)));
    on_every_car("under new parents", |game, car| {
        let turret = game.spawn((ChildOf(car), Transform::from_scale(Vec3::splat(2.0)))).id();
        let gun = game.spawn(muzzle(turret)).id();
        spawn_hum(game, muzzle(gun));
    });
}

#[test]
fn so_has_one_spawned_in_a_fixed_step_or_an_observer() {
    #[derive(Event)]
    struct Fire;

    on_every_car("from an observer in FixedUpdate", |game, car| {
        let mut shot = Some((hum(game), muzzle(car)));
        game.add_observer(move |_: On<Fire>, mut commands: Commands| {
            commands.spawn_batch(shot.take());
        });
        game.app.add_systems(FixedUpdate, |mut commands: Commands| commands.trigger(Fire));
    });
}

#[test]
fn so_has_one_that_was_held_back() {
    let wait = |game: &mut Game| _ = play(game, 60.0, 0.4);
    on_every_car("loaded late", |game, car| {
        let handle = game.resource::<Assets<SoundAsset>>().reserve_handle();
        let (_, law, air) = hum(game);
        game.spawn((SoundSource::new(handle.clone()).looped(), law, air, muzzle(car)));
        wait(game);
        let samples = crate::signal::tone(HERTZ, 0.1);
        let loaded = game.stereo(&samples, &samples);
        let mut assets = game.resource_mut::<Assets<SoundAsset>>();
        let asset = assets.remove(&loaded).unwrap();
        assets.insert(&handle, asset).unwrap();
    });
    on_every_car("restarted", |game, car| {
        let sound = spawn_hum(game, muzzle(car));
        wait(game);
        game.edit::<SoundSource>(sound).stop();
        wait(game);
        game.edit::<SoundSource>(sound).restart();
    });
    on_every_car("unpaused", |game, car| {
        let sound = spawn_hum(game, muzzle(car));
        game.edit::<SoundSource>(sound).paused = true;
        wait(game);
        game.edit::<SoundSource>(sound).paused = false;
    });
    on_every_car("enabled", |game, car| {
        let sound = spawn_hum(game, muzzle(car));
        wait(game);
        game.put(sound, Disabled);
        wait(game);
        game.entity_mut(sound).remove::<Disabled>();
    });
    on_every_car("made real", |game, car| {
        game.settings().voices = 1;
        let quiet = game.source(&[0.001; 480]).looped();
        let hog = game.spawn((quiet, NonSpatial, SoundPriority(1))).id();
        spawn_hum(game, muzzle(car));
        wait(game);
        game.despawn(hog);
        // Its fade would be measured with the tone.
        game.step(1.0 / 60.0);
        game.step(1.0 / 60.0);
    });
    on_every_car("taken from a pool", |game, car| {
        let sound = spawn_hum(game, at(50.0, 0.0, 0.0));
        game.edit::<SoundSource>(sound).paused = true;
        wait(game);
        game.put(sound, muzzle(car));
        game.edit::<SoundSource>(sound).paused = false;
    });
}

#[test]
fn a_sound_spawned_on_a_turning_parent_has_the_speed_of_its_place() {
    // The arm's tip comes round to +x at 20 m/s, heading for a listener far along −z.
    let (mut game, _) = game_with_rig(at(100.0, 0.0, -5000.0));
    let wheel =
        game.spawn((Transform::from_rotation(Quat::from_rotation_y(-0.12)), Turns(0.2))).id();
    play(&mut game, 90.0, 0.5);
    spawn_hum(&mut game, (ChildOf(wheel), at(100.0, 0.0, 0.0)));
    assert_pitch("on a wheel", &play(&mut game, 90.0, 0.2), source_nears(20.0), ONSET_CENTS);

    let (mut game, rig) = game_with_rig((Drives(DRIVING), Turns(1.0)));
    game.put_listener(at(1.0, 0.0, 0.0));
    play(&mut game, 90.0, 0.5);
    spawn_hum(&mut game, (ChildOf(rig), at(0.0, 0.0, -3.0)));
    assert_pitch("in a turning car", &play(&mut game, 90.0, 0.3), HERTZ, ONSET_CENTS);
}

#[test]
fn a_sound_spawned_loose_stays_behind_unless_it_states_a_velocity() {
    for (stated, hertz) in [(Vec3::ZERO, listener_nears(-30.0)), (DRIVING, HERTZ)] {
        let (mut game, rig) = game_with_rig(Drives(DRIVING));
        play(&mut game, 90.0, 0.3);
        let place = *game.get::<Transform>(rig).unwrap() * at(0.0, 0.0, 1.0);
        let sound = spawn_hum(&mut game, place);
        if stated != Vec3::ZERO {
            game.put(sound, SoundVelocity(stated));
        }
        assert_pitch("loose", &play(&mut game, 90.0, 0.2), hertz, ONSET_CENTS);
    }
}

#[test]
fn a_listener_spawned_on_a_moving_rig_has_its_velocity_at_once() {
    let (mut game, _) = game_with_rig(());
    let car = game.spawn((Transform::IDENTITY, Drives(DRIVING))).id();
    play(&mut game, 90.0, 0.3);
    let old_listener = game.listener;
    game.despawn(old_listener);
    game.spawn((Listener, ChildOf(car)));
    spawn_hum(&mut game, at(0.0, 0.0, -300.0));
    assert_pitch("a new listener", &play(&mut game, 90.0, 0.2), listener_nears(30.0), ONSET_CENTS);
}

#[test]
fn a_missile_that_leaves_its_launcher_keeps_its_pitch() {
    let (mut game, _) = game_with_rig(());
    let car = game.spawn((at(0.0, 0.0, 300.0), Drives(DRIVING))).id();
    let missile = game.spawn(muzzle(car)).id();
    spawn_hum(&mut game, ChildOf(missile));
    play(&mut game, 90.0, 0.5);
    game.entity_mut(missile).remove_parent_in_place().insert(Drives(DRIVING));
    assert_pitch("let go", &play(&mut game, 90.0, 0.3), source_nears(30.0), 0.5);
}
