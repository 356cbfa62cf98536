//! What users of other engines have reported as faults.

use interaural::glam::Vec3;
use interaural::{BusId, Material, Spatializer, Start};

use super::building::*;
use super::places::*;
use super::probe::*;
use crate::game::measure::{assert_near, decay_seconds, energy, peak};
use crate::game::rig::{Rig, click, frames, mono};

#[test]
fn generated_and_streamed_levels_work_across_their_joins() {
    // A corridor with a corner, cut into chunks of 4 m.
    let passages = [Block([0.0; 3], [2.0, 3.0, 11.0]), Block([0.0; 3], [11.0, 3.0, 2.0])];
    let chunk = |x: u8, z: u8| {
        let [x, z] = [x, z].map(|index| 4.0 * f32::from(index) - 0.5);
        Block([x, -0.5, z], [x + 4.0, 3.5, z + 4.0]).carved(&passages)
    };
    let (listener, source, walls) = ([1.0, 1.6, 9.0], [9.0, 1.4, 1.0], absorbing(0.2));
    let whole = Block([-0.5; 3], [11.5, 3.5, 11.5]).carved(&passages);
    let mut rig = stand(listener, wet(), |game| add(game, 0, &whole, walls));
    play_hiss(&mut rig, source);
    let in_one_piece = hiss_db_after(&mut rig, 1.0);

    let mut rig = stand(listener, wet(), |_| {});
    play_hiss(&mut rig, source);
    for (key, (x, z)) in (0..).zip([(0, 2), (0, 1), (0, 0), (1, 0), (2, 0)]) {
        add(rig.game(), key, &chunk(x, z), walls);
        rig.listen(0.1);
    }
    assert_near(hiss_db_after(&mut rig, 0.8), in_one_piece, 2.0, "in chunks");
    // Near a corridor's end the reverb has next to no net direction, so only the detour is listened to.
    rig.game().set_acoustics(dry()).unwrap();
    rig.listen(1.0);
    let off = degrees_off(&rig.listen(0.2), listener, [2.0, 1.5, 2.0]);
    assert!(off < 3.0, "{off}° from the corner");
    rig.game().set_acoustics(wet()).unwrap();
    rig.listen(0.3);

    add(rig.game(), 3, &Block([3.5, -0.5, -0.5], [7.5, 3.5, 3.5]).solid(), walls);
    let caved_in = hiss_db_after(&mut rig, 0.6);
    assert!(caved_in < in_one_piece - 40.0, "{caved_in} dB past a solid chunk");

    (1..5).for_each(|key| rig.game().remove_mesh(key));
    rig.game().remove_mesh(0);
    assert_near(hiss_db_after(&mut rig, 0.6), free_field_db(listener, source), 0.5, "unloaded");
}

#[test]
fn a_sound_that_starts_hidden_is_heard_by_its_detour_at_once() {
    let mut rig = stand(LISTENER, dry(), like_rooms);
    rig.listen(0.2);
    play_hiss(&mut rig, HIDDEN);
    let field = rig.listen(1.0);
    let (first, last) = (span(&field[0], 0.03, 0.08), span(&field[0], 0.8, 1.0));
    assert!(hiss_db(last) > free_field_db(LISTENER, HIDDEN) - 35.0, "{} dB", hiss_db(last));
    assert_near(hiss_db(first), hiss_db(last), 1.5, "the first 50 ms");
    let off = degrees_off(&excerpt(&field, 0.0, 0.05), LISTENER, [0.5, 1.5, 0.2]);
    assert!(off < 10.0, "{off}° from the door's frame");
}

/// Two sealed rooms, and the listener's own.
fn cells(game: &mut Spatializer) {
    add(game, 1, &NEAR_ROOM.room(&[]), absorbing(0.5));
    add(game, 2, &FAR_ROOM.room(&[]), absorbing(0.1));
    add(game, 3, &Block([4.4, 0.0, 0.2], [8.0, 3.0, 5.0]).room(&[]), absorbing(0.1));
}

#[test]
fn a_reused_or_teleported_source_keeps_nothing_and_never_blips_through_a_wall() {
    let (beside, next_door) = ([0.0, 1.5, 2.0], [5.0, 1.5, 2.5]);
    let mut rig = stand(LISTENER, wet(), cells);
    let id = play_hiss(&mut rig, HIDDEN);
    let mut sealed = rig.listen(0.3).swap_remove(0);
    rig.game().teleport(id, at(next_door)).unwrap();
    sealed.extend(&rig.listen(0.3)[0]);
    rig.game().set_pose(id, at(HIDDEN)).unwrap();
    sealed.extend(&rig.listen(0.3)[0]);
    assert!(peak(&sealed) < 1e-5, "a blip of {} between sealed rooms", peak(&sealed));

    rig.game().teleport(id, at(beside)).unwrap();
    let arrived = hiss_db(span(&rig.listen(0.15)[0], 0.1, 0.15));
    let settled = hiss_db_after(&mut rig, 0.5);
    assert_near(arrived, settled, 1.5, "just after it has come into the room");

    // The room rings for 0.17 s.
    rig.game().teleport(id, at(next_door)).unwrap();
    let left = hiss_db(span(&rig.listen(0.3)[0], 0.25, 0.3));
    assert!(left < settled - 50.0, "{left} dB after it has left");

    // Each new sound takes the place of one that was in the room.
    for _ in 0..3 {
        response(&mut rig, beside, 0.6);
        rig.endings();
        let blip = peak(&response(&mut rig, next_door, 0.1)[0]);
        assert!(blip < 1e-5, "a blip of {blip} from a reused voice");
    }
}

#[test]
fn a_door_that_shuts_is_heard_while_the_listener_stands_still() {
    let mut rig = stand(LISTENER, wet(), like_rooms);
    hang_door(rig.game(), 1.0);
    play_hiss(&mut rig, HIDDEN);
    let open = hiss_db_after(&mut rig, 6.0);
    swing_door(rig.game(), 0.0);
    let shut = hiss_db_after(&mut rig, 0.4);
    assert!(shut < open - 20.0, "{shut} dB, from {open}");
    swing_door(rig.game(), 1.0);
    assert_near(hiss_db_after(&mut rig, 0.6), open, 2.0, "open again");
}

#[test]
fn paths_refresh_after_sight_is_gained_and_lost_again() {
    // Two tall screens, with a gap between them straight ahead.
    let listener = [0.0, 0.0, 4.0];
    let mut rig = stand(listener, dry(), |game| {
        let gap = Block([-1.0, -60.0, -1.0], [1.0, 60.0, 1.0]);
        add(game, 1, &Block([-50.0, -50.0, -0.05], [50.0, 50.0, 0.05]).carved(&[gap]), BLACK);
    });
    let id = play_hiss(&mut rig, [-4.0, 0.0, -3.0]);
    let left = hiss_db_after(&mut rig, 0.3);
    for (from, to, seen_at) in
        [(-4.0, 0.0, 0.0), (0.0, 4.0, 1.0), (4.0, 0.0, 0.0), (0.0, -4.0, -1.0)]
    {
        let start = rig.offline.seconds() as f32;
        rig.run(1.1, |game, time| {
            let x = from + (to - from) * (time - start).min(1.0);
            game.set_pose(id, at([x, 0.0, -3.0])).unwrap();
        });
        let field = rig.listen(0.2);
        let off = degrees_off(&field, listener, [seen_at, 0.0, 0.0]);
        assert!(off < 10.0, "{off}° off with the source at {to} m");
        let expected = if to == 0.0 { free_field_db(listener, [0.0, 0.0, -3.0]) } else { left };
        assert_near(hiss_db(&field[0]), expected, 1.5, &format!("the level at {to} m"));
    }
}

#[test]
fn every_door_and_window_counts() {
    // A door and two windows, in three walls of a room that the listener is in.
    let room = Block([-3.0, 0.0, -3.0], [3.0, 3.0, 3.0]);
    let openings = [
        Block([-0.5, 0.0, -3.3], [0.5, 2.1, -2.9]),
        Block([2.9, 1.0, -0.7], [3.3, 2.2, 0.7]),
        Block([-3.3, 1.0, -0.7], [-2.9, 2.2, 0.7]),
    ];
    let listener = [0.0, 1.5, 0.0];
    let heard = |openings: &[Block], source: [f32; 3]| {
        let mut rig = stand(listener, dry(), |game| add(game, 1, &room.room(openings), BLACK));
        play_hiss(&mut rig, source);
        rig.settled()
    };
    let mut findings = Findings::default();
    let outside = [[2.5, 1.5, -6.0], [6.0, 1.5, 3.0], [-6.0, 1.5, 3.0]];
    for (opening, source) in openings.into_iter().zip(outside) {
        let centre = Vec3::from(opening.0) + 0.5 * opening.size();
        let field = heard(&openings, source);
        findings.near(degrees_off(&field, listener, centre), 0.0, 20.0, "degrees from its opening");
        let alone = hiss_db(&heard(&[opening], source)[0]);
        findings.near(hiss_db(&field[0]), alone, 2.0, "dB, against that opening alone");
    }

    // Two doors between the same rooms. The source is a little to the right, so that their sounds add in energy.
    let doors = [-2.5, 2.5].map(|x| Block([x - 0.5, 0.0, -0.3], [x + 0.5, 2.1, 0.3]));
    let [left, right, both] = [0..1, 1..2, 0..2].map(|open| {
        let mut rig = stand([0.0, 1.5, 1.5], dry(), |game| {
            add(game, 1, &NEAR_ROOM.room(&doors[open.clone()]), absorbing(0.3));
            add(game, 2, &FAR_ROOM.room(&doors[open]), absorbing(0.3));
        });
        play_hiss(&mut rig, [0.4, 1.5, -2.0]);
        rig.settled()
    });
    let sum = hiss_db(&right[0]) + decibels(1.0 + energy(&left[0]) / energy(&right[0]));
    findings.near(hiss_db(&both[0]), sum, 1.0, "dB through both doors");
    findings.near(bearing(&both).x, 0.0, 0.3, "how far both doors are to one side");
    findings.assert_all_hold();
}

#[test]
fn a_sound_behind_a_house_comes_in_by_a_side_window() {
    let (room, listener) = (Block([-3.0, 0.0, -3.0], [3.0, 3.0, 3.0]), [0.0, 1.5, 0.0]);
    for x in [-3.1, 3.1] {
        let house = room.room(&[Block([x - 0.2, 1.0, -0.7], [x + 0.2, 2.2, 0.7])]);
        let mut rig = stand(listener, dry(), |game| add(game, 1, &house, absorbing(0.3)));
        play_hiss(&mut rig, [0.4, 1.5, 6.0]);
        let field = rig.settled();
        // The way is 10 m long, and each of its two bends takes at most 25 dB.
        assert!(hiss_db(&field[0]) > -70.0, "{} dB by the window at {x} m", hiss_db(&field[0]));
        assert!(degrees_off(&field, listener, [x, 1.5, 0.7]) < 15.0);
    }
}

#[test]
fn crossing_a_doorway_causes_no_dropout() {
    let mut findings = Findings::default();
    for (place, build) in PAIRS_OF_ROOMS {
        let mut rig = stand([0.1, 1.6, 1.5], wet(), build);
        play_hiss(&mut rig, [3.0, 1.4, -3.5]);
        rig.listen(0.8);
        for way in ["towards", "away from"] {
            let heard = rig.run(2.0, |game, time| {
                let z = 1.5 * (time.max(0.8) - 2.8).abs() - 1.5;
                game.set_listener(at([0.1, 1.6, z])).unwrap();
            });
            let levels = envelope_db(&heard[0]);
            let quieter_end = levels[0].min(levels[levels.len() - 1]);
            let dip = quieter_end - levels.into_iter().fold(f32::MAX, f32::min);
            let (step, seconds) = largest_step_db(&heard[0]);
            let figure = format!(
                "{place}, {way} the sound: a dip of {dip:.1} dB, a step of {step:.1} dB at {seconds:.2} s"
            );
            findings.check(dip < 2.0 && step < 3.0, figure);
        }
    }
    findings.assert_all_hold();
}

#[test]
fn walls_in_series_multiply() {
    let (listener, source) = ([0.0, 0.0, 4.0], [0.3, 0.2, -4.0]);
    let (door, wall) = (0.5, 0.02);
    for passed in [&[door][..], &[wall], &[door, wall], &[wall, door], &[door, wall, door]] {
        let mut rig = stand(listener, dry(), |game| {
            // Each is a closed room round the last, so there is no way round.
            for (key, &passed) in (0u8..).zip(passed) {
                let space = Block(source, source).grown(1.0 + 2.0 * f32::from(key));
                add(game, key.into(), &space.room(&[]), BLACK.with_transmission([passed; 3]));
            }
        });
        play_hiss(&mut rig, source);
        let expected =
            free_field_db(listener, source) + 20.0 * passed.iter().product::<f32>().log10();
        assert_near(hiss_db_after(&mut rig, 0.1), expected, 0.7, &format!("through {passed:?}"));
    }
}

#[test]
fn a_source_on_or_just_inside_a_surface_stays_audible() {
    let mut rig = stand(LISTENER, wet(), like_rooms);
    let mut level = |source: Vec3| {
        rig.game().play(mono(shot().to_vec()), &once(), at(source)).unwrap();
        shot_db(&rig.listen(0.35)[0])
    };
    let mut findings = Findings::default();
    for (surface, point, outwards) in [
        ("floor", Vec3::new(-1.0, 0.0, 3.0), Vec3::Y),
        ("wall", Vec3::new(-4.0, 1.5, 3.0), Vec3::X),
        ("corner", Vec3::new(-4.0, 0.0, 5.0), Vec3::new(1.0, 1.0, -1.0)),
        ("next room's floor", Vec3::new(2.5, 0.0, -3.0), Vec3::Y),
    ] {
        let clear = level(point + 0.15 * outwards);
        for depth in [0.0, 0.002, 0.05] {
            let what = format!("dB, {depth} m into the {surface}");
            findings.near(level(point - depth * outwards), clear, 3.0, &what);
        }
    }
    findings.assert_all_hold();
}

#[test]
fn reverb_keeps_up_with_fast_movement_and_survives_crouching_and_flying() {
    // The player carries a sound whose direct part is 20 dB down, from the open air through a gate into a hall.
    let gate = Block([-1.5, 0.0, -0.3], [1.5, 3.0, 0.3]);
    let walls = absorbing(0.3);
    let mut rig = stand([0.0, 1.6, 15.0], wet(), |game| add(game, 1, &HALL.room(&[gate]), walls));
    let settings = steady().with_volume_db(-20.0).with_room_send(4.0);
    let id = rig.game().play(hiss(), &settings, at([1.0, 1.6, 15.0])).unwrap();
    let fly = |rig: &mut Rig, from: [f32; 3], to: [f32; 3]| {
        let (from, to) = (Vec3::from(from), Vec3::from(to));
        let (start, seconds) = (rig.offline.seconds() as f32, from.distance(to) / 20.0);
        rig.run(f64::from(seconds) + 0.3, |game, time| {
            let head = from.lerp(to, ((time - start) / seconds).clamp(0.0, 1.0));
            game.set_listener(at(head)).unwrap();
            game.set_pose(id, at(head + Vec3::X)).unwrap();
        });
        hiss_db(&rig.listen(0.2)[0]) + 20.0
    };
    // The diffuse field is 16π (1 − α) / (S α) of the direct sound at 1 m. The nearest image adds (1 − α) / r².
    let diffuse = 16.0 * std::f32::consts::PI * 0.7 / (HALL.area() * 0.3);
    let indoors = |image_metres: f32| decibels(1.0 + 16.0 * (diffuse + 0.7 / image_metres.powi(2)));
    let mut findings = Findings::default();
    let mut from = [0.0, 1.6, 15.0];
    for (what, to, expected) in [
        ("run in", [0.0, 1.6, -9.0], indoors(3.35)),
        ("crouched", [0.0, 0.4, -9.0], indoors(1.28)),
        ("under the roof", [0.0, 7.5, -12.0], indoors(1.41)),
        ("down again", [0.0, 1.6, -9.0], indoors(3.35)),
        ("run out", [0.0, 1.6, 25.0], 0.0),
    ] {
        findings.near(fly(&mut rig, from, to), expected, 2.5, &format!("{what}, in dB"));
        from = to;
    }
    findings.assert_all_hold();
}

#[test]
fn silent_sources_cost_nothing() {
    let mut rig = stand(BEFORE_SCREEN, wet(), screen);
    let game = rig.game();
    let [muted, paused]: [BusId; 2] = ["muted", "paused"].map(|name| game.bus(name).unwrap());
    game.set_bus_volume(muted, f32::NEG_INFINITY, 0.0).unwrap();
    game.set_bus_paused(paused, true, 0.0).unwrap();
    rig.listen(0.3);
    let silence = mono([vec![0.0; frames(6.0)], vec![0.5]].concat());
    let mut ids = Vec::new();
    for _ in 0..8 {
        for (clip, settings, start) in [
            (hiss(), steady().with_paused(true), Start::default()),
            (hiss(), steady().with_volume_db(f32::NEG_INFINITY), Start::default()),
            (hiss(), steady().with_speed(0.0), Start::default()),
            (hiss(), steady().with_bus(muted), Start::default()),
            (hiss(), steady().with_bus(paused), Start::default()),
            (click(), once(), Start::at(60.0)),
            (silence.clone(), once(), Start::default()),
        ] {
            ids.push(rig.game().play_with(clip, &settings, at(BEHIND_SCREEN), start).unwrap());
        }
    }
    // By then the listener has gathered all its own rays.
    rig.listen(1.5);
    let rays_while_they_move = |rig: &mut Rig| {
        let before = rig.game().trace_stats().rays;
        rig.run(1.0, |game, time| {
            for &id in &ids {
                game.set_pose(id, at([2.0 * (time - 1.8), -3.0, -4.0])).unwrap();
            }
        });
        rig.game().trace_stats().rays - before
    };
    assert_eq!(rays_while_they_move(&mut rig), 0);
    rig.game().set_bus_paused(paused, false, 0.0).unwrap();
    assert!(rays_while_they_move(&mut rig) > 100);
}

#[test]
fn a_long_tunnel_rings_and_an_open_field_does_not() {
    let (listener, source) = ([0.5, 1.6, 0.0], [-0.5, 1.2, -10.0]);
    let late_db = |mesh| {
        let mut rig = stand(listener, wet(), |game| add(game, 1, &mesh, Material::CONCRETE));
        rig.listen(0.5);
        let heard = response(&mut rig, source, 2.5).swap_remove(0);
        let late = decibels(energy(&heard[frames(0.1)..]) / energy(&heard[..frames(0.1)]));
        (late, decay_seconds(&heard))
    };
    let bore = Block([-2.5, 0.0, -101.0], [2.5, 4.0, 101.0]);
    let (late, decay) = late_db(Block([-3.0, -0.5, -100.0], [3.0, 4.5, 100.0]).carved(&[bore]));
    println!("the tunnel: {late:.1} dB after 0.1 s, and a decay of {decay:.2} s");
    assert!(late > -6.0 && decay > 1.5);
    let (late, _) = late_db(Block([-200.0, -1.0, -200.0], [200.0, 0.0, 200.0]).solid());
    println!("the field: {late:.1} dB after 0.1 s");
    assert!(late < -30.0);
}
