//! The head, and faults that other engines have had with it.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

/// Noise from one direction as first-order AmbiX, whose channels are W, left, up and front.
fn bed_from(game: &mut Game, direction: Vec3) -> SoundSource {
    let channels = [1.0, -direction.x, direction.y, -direction.z]
        .map(|gain| noise(0.1).iter().map(|x| gain * x).collect());
    SoundSource::bed(game.add(BedAsset(Bed::from_ambix(RATE, &channels).unwrap()))).looped()
}

#[test]
fn quarter_turns_about_each_axis_move_sources_and_beds_the_right_way() {
    let mut game = Game::new();
    // Turning left leaves what was ahead on the right, and lowering the left ear what was above.
    for (axis, from) in [(Vec3::Y, Vec3::NEG_Z), (Vec3::Z, Vec3::Y)] {
        for source in [game.source(&noise(0.1)).looped(), bed_from(&mut game, from)] {
            let entity = game.spawn((source, Transform::from_translation(2.0 * from))).id();
            for sign in [1.0, -1.0] {
                game.put_listener(Transform::from_rotation(Quat::from_axis_angle(
                    axis,
                    sign * 90f32.to_radians(),
                )));
                assert!(sign * game.steady().leftness_db() < -3.0, "{sign} about {axis}");
            }
            game.despawn(entity);
        }
    }
    // Lifting the nose brings what was above to the front, which no ear's level shows.
    for is_bed in [false, true] {
        let mut hear = |from: Vec3, pitch: f32| {
            let source =
                if is_bed { bed_from(&mut game, from) } else { game.source(&noise(0.1)).looped() };
            let entity = game.spawn((source, Transform::from_translation(2.0 * from))).id();
            game.put_listener(Transform::from_rotation(Quat::from_rotation_x(pitch.to_radians())));
            let heard = game.steady();
            game.despawn(entity);
            // A sound starts with a block, and a second is a whole number of those.
            game.steady();
            heard
        };
        let ahead = hear(Vec3::NEG_Z, 0.0);
        assert!(ahead.difference_db(&hear(Vec3::Y, 90.0)) < -40.0);
        assert!(ahead.difference_db(&hear(Vec3::NEG_Y, -90.0)) < -40.0);
        assert!(ahead.difference_db(&hear(Vec3::Y, -90.0)) > -10.0);
    }
}

#[test]
fn a_bed_turns_with_its_entity_or_with_the_head_if_locked_to_it() {
    let mut game = Game::new();
    let bed = bed_from(&mut game, Vec3::NEG_Z);
    let entity = game.spawn((bed, yawed(90.0))).id();
    assert!(game.steady().leftness_db() > 3.0);
    game.put_listener(yawed(180.0));
    assert!(game.steady().leftness_db() < -3.0);
    game.put(entity, HeadLocked);
    assert!(game.steady().leftness_db() > 3.0);
}

#[test]
fn a_scaled_rig_keeps_its_directions() {
    let mut game = Game::new();
    let rig = game.spawn((TrackingSpace, yawed(20.0))).id();
    game.put_listener((
        ChildOf(rig),
        Transform::from_rotation(Quat::from_euler(EulerRot::YXZ, 0.7, 0.3, 0.2)),
    ));
    game.noise(at(1.0, 0.5, -2.0));
    let unscaled = game.steady();
    for scale in [Vec3::splat(0.01), Vec3::splat(100.0), Vec3::new(5.0, 1.0, 0.2)] {
        game.edit::<Transform>(rig).scale = scale;
        assert!(unscaled.difference_db(&game.steady()) < -60.0, "at scale {scale}");
    }
}

#[test]
fn it_can_be_spawned_late_removed_and_replaced_while_sounds_play() {
    let mut game = Game::unstarted(InterauralPlugin::offline(RATE));
    let unwanted = game.listener;
    game.despawn(unwanted);
    game.noise(at(-2.0, 0.0, 0.0));
    assert!(game.steady().leftness_db() > 6.0);

    let late = game.spawn((Listener, yawed(180.0))).id();
    let turned = game.steady();
    assert!(turned.leftness_db() < -6.0);
    game.despawn(late);
    assert!(turned.difference_db(&game.steady()) < -60.0);

    let first = game.spawn(Listener).id();
    assert!(game.steady().leftness_db() > 6.0);
    assert_eq!(game.errors(), [""; 0]);
    game.spawn((Listener, yawed(180.0), Name::new("Spectator")));
    assert!(game.steady().leftness_db() > 6.0);
    game.assert_one_error(&["Spectator", "Listener", &first.to_string()]);
    game.entity_mut(first).remove::<Listener>();
    assert!(game.steady().leftness_db() < -6.0);
}

#[test]
fn a_head_turn_is_heard_within_six_milliseconds_of_its_frame() {
    let [still, turned] = [0.0, 20.0].map(|degrees| {
        let mut game = Game::new();
        game.noise(at(0.0, 0.0, -2.0));
        game.record(0.1);
        game.put_listener(yawed(degrees));
        game.step(FRAME_SECONDS);
        game.record(0.02)
    });
    let audible = 0.01 * peak(still.left());
    let first =
        still.left().iter().zip(turned.left()).position(|(a, b)| (a - b).abs() > audible).unwrap();
    println!("first heard after {first} frames");
    assert!(first <= frames(0.006), "{first} frames");
}

#[test]
fn a_tone_stays_pure_while_the_head_turns_in_uneven_frames() {
    let mut game = Game::new();
    game.tone(1000.0, at(0.0, 0.0, -2.0));
    for renderer in [Renderer::Bilateral { order: 3 }, Renderer::Hos { order: 5 }] {
        game.settings().renderer = renderer;
        let heard = game.record_frames(uneven_frames(72.0, 2.7), |game, seconds| {
            game.put_listener(yawed(180.0 * seconds))
        });
        for ear in &heard.0 {
            let outside = outside_db(&ear[frames(0.5)..frames(2.5)], 1000.0, 100.0);
            println!("{renderer}: {outside:.1} dB");
            assert!(outside < -65.0, "{renderer}: {outside} dB");
        }
    }
}

#[test]
fn head_locked_sources_ignore_the_head_and_plane_waves_its_position() {
    let mut game = Game::new();
    let locked = game.noise((HeadLocked, at(-1.0, 0.0, 0.0)));
    let before = game.steady();
    game.put_listener(yawed(180.0).with_translation(Vec3::splat(50.0)));
    assert!(before.leftness_db() > 6.0 && before.difference_db(&game.steady()) < -60.0);
    game.despawn(locked);

    game.noise(PlaneWave(Vec3::NEG_X));
    let before = game.steady();
    game.put_listener(yawed(180.0).with_translation(Vec3::splat(-500.0)));
    assert!(before.leftness_db() < -6.0 && before.difference_db(&game.steady()) < -60.0);
}
