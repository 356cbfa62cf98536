//! A thing that sounds or listens is not shut in by its own meshes, and a building is no such thing.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::game::*;

const CAR: Vec3 = Vec3::new(4.5, 1.5, 1.8);

/// A closed box of this size round the place of the source, as a child of a new entity that is returned.
fn shell(rig: &mut Rig, size: Vec3) -> Entity {
    let node = rig.in_level(at(0.0, 0.0, -4.0));
    block(rig, node, (-size / 2.0).into(), (size / 2.0).into());
    node
}

#[test]
fn a_car_does_not_shut_in_its_own_engine_for_as_long_as_it_has_it() {
    let mut rig = Rig::new();
    let (source, car) = (rig.source, shell(&mut rig, CAR));
    rig.assert_loss(20.0);
    let bay = rig.spawn((Transform::default(), ChildOf(car))).id();
    rig.put(source, (Transform::default(), ChildOf(bay)));
    rig.assert_loss(0.0);
    rig.put(car, passing(0.5));
    rig.assert_loss(0.0);
    rig.entity_mut(source).remove::<ChildOf>().insert(at(0.0, 0.0, -4.0));
    rig.assert_loss(6.0);
}

#[test]
fn a_bus_is_the_body_of_a_sound_on_its_root() {
    let mut rig = Rig::new();
    let (source, bus) = (rig.source, shell(&mut rig, Vec3::new(12.0, 3.2, 2.5)));
    let sound = rig.entity_mut(source).take::<SoundSource>().unwrap();
    rig.put(bus, sound);
    rig.assert_loss(0.0);
}

#[test]
fn a_room_shuts_in_a_source_that_is_its_child_or_its_root() {
    let mut rig = Rig::new();
    let (source, room) = (rig.source, shell(&mut rig, Vec3::new(3.0, 2.4, 3.0)));
    rig.put(source, (Transform::default(), ChildOf(room)));
    rig.assert_loss(20.0);
    rig.edit::<Transform>(room).scale = Vec3::splat(0.3);
    rig.assert_loss(0.0);

    rig.edit::<Transform>(room).scale = Vec3::splat(2.0);
    let sound = rig.entity_mut(source).take::<SoundSource>().unwrap();
    rig.put(room, sound);
    rig.assert_loss(20.0);
}

#[test]
fn an_avatar_does_not_shut_in_its_ears() {
    let mut rig = Rig::new();
    let avatar = rig.in_level(Transform::default());
    block(&mut rig, avatar, [-0.5, -1.5, -0.5], [0.5, 0.5, 0.5]);
    rig.assert_loss(20.0);
    rig.put_listener(ChildOf(avatar));
    rig.assert_loss(0.0);
}

#[test]
fn a_body_still_hides_what_is_behind_it() {
    let mut rig = Rig::new();
    let van = rig.in_level(at(0.0, 0.0, -2.0));
    block(&mut rig, van, [-3.0, -1.4, -0.4], [3.0, 1.4, 0.4]);
    let parked_db = rig.loss_db();
    let engine = rig.source(&[0.0; 480]).looped();
    rig.spawn((engine, ChildOf(van)));
    assert!(parked_db > 6.0);
    rig.assert_loss(parked_db.into());
}
