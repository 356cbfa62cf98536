//! The villa as it is loaded from its file, walked through and heard.

use bevy::{ecs::system::RunSystemOnce, math::vec3, prelude::*};
use bevy_interaural::prelude::*;

use super::{
    route::{self, DOOR_OPENS_AT, Stance, VILLA_SECONDS},
    visit::{FRAMES_PER_SECOND, SAMPLE_RATE, Visit},
};
use crate::{
    place::{
        door::Door,
        mix::Solo,
        villa_plan::{self, BEFORE_THE_DOOR, CORNER, DEAD_ROOM, ENTRANCE, GREAT_HALL, MARIMBA},
        walls::Walls,
    },
    player::body::EYE_HEIGHT,
};

fn at(ground: Vec3) -> Stance {
    Stance { ground, yaw_radians: 0.0 }
}

fn play(visit: &mut Visit, seconds: f32) {
    for _ in 0..(seconds * FRAMES_PER_SECOND as f32) as u32 {
        visit.step().unwrap();
    }
}

fn is_barred(visit: &mut Visit, from: Vec3, to: Vec3) -> bool {
    let [from, to] = [from, to].map(|ground| ground.with_y(EYE_HEIGHT));
    visit.app.world_mut().run_system_once(move |walls: Walls| walls.bar(from, to)).unwrap()
}

fn door_is_at_rest(visit: &mut Visit) -> bool {
    let world = visit.app.world_mut();
    world.query::<&Door>().single(world).unwrap().is_at_rest()
}

#[test]
fn the_tour_passes_no_wall_and_needs_the_door_open() {
    let mut visit = Visit::begin(at(BEFORE_THE_DOOR)).unwrap();
    let barred_at = |visit: &mut Visit| {
        let ground = |tenths: u32| route::through_the_villa(0.1 * tenths as f32).ground;
        (0..10 * VILLA_SECONDS).find(|&tenths| is_barred(visit, ground(tenths), ground(tenths + 1)))
    };
    assert!(barred_at(&mut visit).is_some_and(|tenths| tenths >= 10 * (DOOR_OPENS_AT + 1)));
    visit.toggle_door();
    play(&mut visit, 1.0);
    assert_eq!(barred_at(&mut visit), None);

    assert!(!villa_plan::contains(ENTRANCE + Vec3::Z * 0.1));
    for room in [CORNER, GREAT_HALL, DEAD_ROOM] {
        assert!(villa_plan::contains(room));
        for degrees in (5..360).step_by(10) {
            let heading = Quat::from_rotation_y((degrees as f32).to_radians()) * Vec3::Z;
            let is_down_the_corridor = room == CORNER && heading.z > 0.99;
            let is_barred = is_barred(&mut visit, room, room + 30.0 * heading);
            assert_ne!(is_barred, is_down_the_corridor, "from {room} at {degrees} degrees");
        }
    }
}

#[test]
fn the_door_opens_away_from_the_player_and_does_not_shut_on_them() {
    let mut visit = Visit::begin(at(DEAD_ROOM)).unwrap();
    visit.toggle_door();
    play(&mut visit, 1.0);
    let past_the_hinge = |x: f32| (vec3(x, 0.0, -15.5), vec3(x, 0.0, -17.5));
    for (x, has_the_leaf) in [(-11.7, true), (-9.8, false)] {
        let (from, to) = past_the_hinge(x);
        assert_eq!(is_barred(&mut visit, from, to), has_the_leaf, "at x = {x}");
    }

    visit.stand(at(vec3(-11.3, 0.0, -15.6)));
    visit.toggle_door();
    play(&mut visit, 1.0);
    assert!(!door_is_at_rest(&mut visit));
    visit.stand(at(DEAD_ROOM));
    play(&mut visit, 0.6);
    assert!(door_is_at_rest(&mut visit));
    assert!(is_barred(&mut visit, DEAD_ROOM, BEFORE_THE_DOOR));
}

/// The marimba's level in the dead room over its second phrase, in decibels.
fn marimba_level_db(has_acoustics: bool, is_open: bool) -> f32 {
    let mut visit = Visit::begin(at(DEAD_ROOM)).unwrap();
    visit.app.insert_resource(Solo(Some("Marimba")));
    visit.app.world_mut().resource_mut::<LevelAcoustics>().enabled = has_acoustics;
    if is_open {
        visit.toggle_door();
    }
    play(&mut visit, 3.4);
    let samples = visit.app.world().resource::<OfflineOutput>().samples();
    let last_second = &samples[samples.len() - 2 * SAMPLE_RATE as usize..];
    10.0 * last_second.iter().map(|sample| sample * sample).sum::<f32>().log10()
}

#[test]
fn the_shut_door_keeps_the_marimba_out_unless_acoustics_are_off() {
    let [free_field, open, shut] = [(false, false), (true, true), (true, false)]
        .map(|(has_acoustics, is_open)| marimba_level_db(has_acoustics, is_open));
    let found = format!("{free_field} dB in the free field, {open} dB open, {shut} dB shut");
    assert!(shut < open - 20.0 && shut < free_field - 20.0, "{found}");
    // The hall's diffuse field gives each square metre of the doorway 1/A of the marimba's power, where A is
    // about 30 m² of absorption. The doorway's 3.75 m² radiate that by Lambert's law, to 2.75 m away.
    let through_doorway = 3.75 / 30.0 / (std::f32::consts::PI * 2.75f32.powi(2));
    let direct = 1.0 / (4.0 * std::f32::consts::PI * MARIMBA.distance_squared(DEAD_ROOM));
    let expected = 10.0 * (through_doorway / direct).log10();
    assert!((open - free_field - expected).abs() < 6.0, "{found}; expected {expected} dB more");
}

#[test]
fn the_great_hall_rings_as_sabine_predicts_and_the_dead_room_does_not() {
    let middle_decay_seconds = |ground: Vec3| {
        let mut visit = Visit::begin(at(ground)).unwrap();
        play(&mut visit, 2.0);
        let spaces = visit.app.world().resource::<InterauralStatus>().traced_spaces();
        let here = spaces.iter().max_by(|a, b| a.share.total_cmp(&b.share));
        here.map_or(0.0, |space| space.decay_seconds[1])
    };
    // 8 m by 10.5 m by 5.5 m of stone that absorbs 6%. The corridor's 5 m² take about half of what enters them,
    // and the air about 2 m².
    let sabine = 0.161 * 462.0 / (0.06 * 371.5 + 2.5 + 2.0);
    let hall = middle_decay_seconds(BEFORE_THE_DOOR);
    assert!((hall / sabine - 1.0).abs() < 0.25, "{hall} s against {sabine} s");
    let dead_room = middle_decay_seconds(DEAD_ROOM);
    assert!(dead_room < 0.3, "{dead_room} s");
}
