//! Buses, the master and box rooms beside a level.

use interaural::glam::Vec3;
use interaural::{BusId, Room, Spatializer};

use super::building::*;
use super::places::*;
use super::probe::*;
use crate::game::measure::{assert_near, decay_seconds, peak};

#[test]
fn a_bus_and_the_master_turn_the_reverb_down_too() {
    let mut rig = stand(LISTENER, wet(), closed_room);
    let bus = rig.game().bus("effects").unwrap();
    rig.game().play(hiss(), &steady().with_bus(bus), at(IN_NEAR_ROOM)).unwrap();
    let full = hiss_db_after(&mut rig, 0.4);
    for id in [bus, BusId::MASTER] {
        rig.game().set_bus_volume(id, -12.0, 0.0).unwrap();
        assert_near(hiss_db_after(&mut rig, 0.35), full - 12.0, 1.0, "turned down");
        rig.game().set_bus_volume(id, 0.0, 0.0).unwrap();
    }

    rig.listen(0.2);
    rig.game().set_volume(f32::NEG_INFINITY).unwrap();
    let left = peak(span(&rig.listen(0.2)[0], 0.1, 0.2));
    assert!(left < 1e-4, "the room rings on at {left}");
    rig.game().set_volume(0.0).unwrap();
    assert_near(hiss_db_after(&mut rig, 0.3), full, 1.0, "turned up again");
}

fn box_room(game: &mut Spatializer) {
    let room = Room::new(Vec3::splat(30.0)).with_decay_seconds(Some([1.0; 3]));
    game.set_room(1, &room.with_pose(at([0.0; 3]))).unwrap();
}

#[test]
fn a_box_room_rings_beside_the_meshes() {
    let source = [0.0, 9.0, -4.0];
    let [alone, beside] = [(|_| {}) as Place, screen].map(|build| {
        let mut rig = stand([0.0, 9.0, 4.0], wet(), build);
        box_room(rig.game());
        response(&mut rig, source, 1.0).swap_remove(0)
    });
    assert_near(decay_seconds(span(&beside, 0.15, 1.0)), 1.0, 0.1, "the decay");
    assert_near(shot_db(&beside), shot_db(&alone), 0.3, "the level");
}

#[test]
fn a_box_room_does_not_carry_a_sound_through_a_wall() {
    let cell = Block([-1.0; 3], [1.0; 3]).solid();
    let mut rig = stand([0.0, 0.0, 4.0], wet(), |game| add(game, 1, &cell, BLACK));
    box_room(rig.game());
    play_hiss(&mut rig, [0.0; 3]);
    assert!(peak(&rig.listen(0.3)[0]) < 1e-5);
}
