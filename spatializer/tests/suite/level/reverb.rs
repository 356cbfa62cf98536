//! The reverb of traced rooms.

use std::f32::consts::PI;

use interaural::Material;
use interaural::glam::Vec3;

use super::building::*;
use super::places::*;
use super::probe::*;
use crate::game::measure::{assert_near, decay_seconds, energy, octave};

fn eyring_seconds(room: Block, absorption: f32) -> f32 {
    0.161 * room.volume() / (-room.area() * (1.0 - absorption).ln())
}

#[test]
fn a_box_has_eyring_s_decay_and_a_diffuse_field_s_level() {
    let mut findings = Findings::default();
    for (size, absorption) in
        [([5.0, 3.5, 6.0], [0.12, 0.2, 0.3]), ([16.0, 11.0, 20.0], [0.35, 0.25, 0.4])]
    {
        let room = Block([0.0; 3], size);
        let [listener, source] =
            [[0.3, 0.45, 0.3], [0.65, 0.55, 0.7]].map(|it| Vec3::from(it) * room.size());
        let walls = Material::new(absorption).with_scattering(0.7);
        let mut rig = stand(listener, wet(), |game| add(game, 1, &room.solid(), walls));
        // The silence before it takes the filters' ringing.
        let heard = [&rig.listen(0.3)[0][..], &response(&mut rig, source, 1.2)[0]].concat();
        let free = response(&mut stand(listener, wet(), |_| {}), source, 0.2).swap_remove(0);
        let [space] = rig.game().traced_spaces() else { panic!("a box is one space") };
        for (band, hertz) in [125.0, 1260.0, 12_000.0].into_iter().enumerate() {
            let what = format!("{} m wide, at {hertz} Hz", size[0]);
            let (share, all) = (absorption[band], octave(&heard, hertz));
            let expected = eyring_seconds(room, share);
            findings.near(
                decay_seconds(&all),
                expected,
                0.2 * expected,
                &format!("{what}, seconds"),
            );
            findings.near(space.decay_seconds[band], expected, 0.12 * expected, "as reported");

            let at_1_m = energy(&octave(&free, hertz)) * listener.distance_squared(source);
            let diffuse = 16.0 * PI * (1.0 - share) / (room.area() * share);
            let expected = decibels(diffuse + listener.distance_squared(source).recip());
            findings.near(decibels(energy(&all) / at_1_m), expected, 2.0, "level in dB");
        }
    }
    findings.assert_all_hold();
}

#[test]
fn a_hall_is_heard_through_its_door_from_a_dead_room() {
    let mut findings = Findings::default();
    for (place, source) in [("the hall", [4.0, 1.5, -11.0]), ("the dead room", [-1.5, 1.2, 2.0])] {
        let mut rig = stand(LISTENER, wet(), hall_and_dead_room);
        rig.listen(1.0);
        let field = response(&mut rig, source, 1.4);
        let [earlier, later] = [0.4, 1.0].map(|from| energy(span(&field[0], from, from + 0.4)));
        let (decay, expected) =
            (0.6 * 60.0 / decibels(earlier / later), eyring_seconds(HALL, 0.12));
        findings.near(
            decay,
            expected,
            0.2 * expected,
            &format!("from {place}, the tail's seconds"),
        );
        let tail = excerpt(&field, 0.3, 1.4);
        findings.near(
            degrees_off(&tail, LISTENER, DOORWAY_CENTRE),
            0.0,
            20.0,
            "degrees from the door",
        );
        // The dead room's walls return 0.4 of what comes in, and so dilute it.
        findings.near(bearing(&tail).length(), 0.65, 0.25, "its directness");
    }
    findings.assert_all_hold();
}

#[test]
fn the_settings_scale_what_is_reflected() {
    let reflected = |amplitude: f32, room_send: f32| {
        let acoustics = wet().with_reflections(amplitude).with_reverb(amplitude);
        let mut rig = stand(LISTENER, acoustics, closed_room);
        rig.game().play(hiss(), &steady().with_room_send(room_send), at(IN_NEAR_ROOM)).unwrap();
        let direct = 10f32.powf(free_field_db(LISTENER, IN_NEAR_ROOM) / 10.0);
        decibels((10f32.powf(hiss_db_after(&mut rig, 0.3) / 10.0) - direct).abs())
    };
    let physical = reflected(1.0, 1.0);
    assert_near(reflected(0.5, 1.0), physical - 6.0, 0.5, "at half");
    assert_near(reflected(1.0, 0.5), physical - 6.0, 0.5, "with half the send");
    assert!(reflected(0.0, 1.0).max(reflected(1.0, 0.0)) < physical - 25.0);
}

#[test]
fn the_air_shortens_the_treble_s_decay() {
    let decays = |air: f32| {
        let build = |game: &mut _| add(game, 1, &HALL.solid(), HALL_WALLS);
        let mut rig = stand([1.0, 2.0, -5.0], wet().with_air_absorption(air), build);
        rig.listen(0.05);
        rig.game().traced_spaces()[0].decay_seconds
    };
    let ([low, _, high], [low_in_air, _, high_in_air]) = (decays(0.0), decays(1.0));
    assert_near(low_in_air, low, 0.06 * low, "the bass");
    // ISO 9613-1 gives 0.03 dB a metre at 4 kHz, and 0.16 at 10 kHz.
    let db_per_metre = (60.0 / high_in_air - 60.0 / high) / SOUND_METRES_PER_SECOND;
    assert!((0.03..0.16).contains(&db_per_metre), "{db_per_metre} dB a metre");
}
