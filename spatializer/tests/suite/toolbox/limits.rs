//! Limits on how many sounds of one kind, or on one bus, play at once.

use interaural::glam::Vec3;
use interaural::{BusId, Event, InstanceLimit, Pose, SoundId, SoundSettings, Yield};

use super::desk::*;

const STEPS: u64 = 7;

fn play_limited(
    rig: &mut Rig,
    settings: &SoundSettings,
    pose: Pose,
    limit: InstanceLimit,
) -> SoundId {
    let id = rig.game().play(level(), settings, pose).unwrap();
    rig.game().limit_instances(id, STEPS, limit).unwrap();
    id
}

fn play_step(rig: &mut Rig, axis: Axis, count: u32, yields: Yield) -> SoundId {
    play_limited(rig, &wave_on(BusId::MASTER), axis.pose(), InstanceLimit::new(count, yields))
}

/// How many sounds are heard on each axis.
fn counts(rig: &mut Rig) -> [f32; 3] {
    let heard = rig.listen(0.2);
    [Axis::Left, Axis::Up, Axis::Front]
        .map(|axis| (100.0 * gain_at(axis.of(&heard), 0.19)).round() / 100.0)
}

#[test]
fn a_thousand_footsteps_in_one_frame_play_no_more_than_their_limit() {
    let step = mono(vec![0.01; frames(0.2)]);
    for yields in [Yield::Oldest, Yield::Quietest, Yield::Newest] {
        for by_bus in [false, true] {
            let mut rig = field();
            let [bus] = buses(&mut rig, ["steps"]);
            let limit = InstanceLimit::new(8, yields);
            rig.game().set_bus_limit(bus, by_bus.then_some(limit)).unwrap();
            let mut play = |_| {
                let id = rig.game().play(&step, &plane_wave().with_bus(bus), AHEAD).unwrap();
                if !by_bus {
                    rig.game().limit_instances(id, STEPS, limit).unwrap();
                }
                id
            };
            let ids: Vec<_> = (0..1000).map(&mut play).collect();
            let mut heard = rig.listen(0.1);
            assert_eq!(rig.game().stats().real_voices, 8);
            record(&mut rig, &mut heard, 0.3);
            // A step's edge rings by less than one more would add.
            assert_near(peak(&heard[0]), 0.08, 0.009, "the loudest moment");
            assert_near(heard[0][frames(0.1)], 0.08, 1e-4, "the sum");

            let endings = rig.endings();
            let finished: Vec<_> =
                (0..1000).filter(|&n| endings.contains(&Event::Finished(ids[n]))).collect();
            let yielded = endings.iter().filter(|it| matches!(it, Event::Yielded(_))).count();
            assert_eq!((finished.len(), yielded, endings.len()), (8, 992, 1000));
            match yields {
                Yield::Oldest => assert_eq!(finished[0], 992),
                Yield::Newest => assert_eq!(finished[7], 7),
                _ => {}
            }
        }
    }
}

#[test]
fn the_oldest_yields_without_a_click() {
    let mut rig = field();
    let first = play_step(&mut rig, Axis::Left, 2, Yield::Oldest);
    rig.listen(0.05);
    play_step(&mut rig, Axis::Up, 2, Yield::Oldest);
    let mut heard = rig.listen(0.05);
    play_step(&mut rig, Axis::Front, 2, Yield::Oldest);
    record(&mut rig, &mut heard, 0.1);
    assert!(roughness(Axis::Left.of(&heard)) < CLICK);
    assert_eq!(counts(&mut rig), [0.0, 1.0, 1.0]);
    assert_eq!(rig.endings(), [Event::Yielded(first)]);

    // The next takes the first one's slot, and is still the newest.
    play_step(&mut rig, Axis::Left, 2, Yield::Oldest);
    assert_eq!(counts(&mut rig), [1.0, 0.0, 1.0]);
}

#[test]
fn the_newest_yields_unheard_until_there_is_room() {
    for kind in Kind::ALL {
        let mut rig = field();
        let first = play_step(&mut rig, Axis::Left, 1, Yield::Newest);
        rig.listen(0.05);
        let second = play_on(
            &mut rig,
            kind.sound(RATE, &[LEVEL; 480], Axis::Front),
            BusId::MASTER,
            Axis::Front,
        );
        rig.game().limit_instances(second, STEPS, InstanceLimit::new(1, Yield::Newest)).unwrap();
        assert!(peak(Axis::Front.of(&rig.listen(0.2))) < 1e-6, "{kind:?}");
        assert_eq!(rig.endings(), [Event::Yielded(second)]);

        rig.game().stop(first);
        play_step(&mut rig, Axis::Up, 1, Yield::Newest);
        assert_eq!(counts(&mut rig), [0.0, 1.0, 0.0]);
        assert_eq!(rig.endings(), [Event::Stopped(first)]);
    }
}

#[test]
fn the_quietest_is_judged_at_the_listener() {
    let limit = InstanceLimit::new(2, Yield::Quietest);
    for way in ["volume", "distance", "bus", "wall"] {
        for quiet_one in 0..3 {
            let mut rig = field();
            let [low] = buses(&mut rig, ["low"]);
            rig.game().set_bus_volume(low, -12.0, 0.0).unwrap();
            rig.listen(0.2);
            let ids = [0, 1, 2].map(|index| {
                let (settings, metres) = match way {
                    _ if index != quiet_one => (looped(), 2.0),
                    "volume" => (looped().with_volume_db(-12.0), 2.0),
                    "distance" => (looped(), 8.0),
                    "bus" => (looped().with_bus(low), 2.0),
                    _ => (looped().with_occlusion(interaural::Occlusion::new(1.0)), 2.0),
                };
                let id = play_limited(&mut rig, &settings, Pose::at(metres * Vec3::NEG_Z), limit);
                rig.listen(0.15);
                id
            });
            assert_eq!(rig.endings(), [Event::Yielded(ids[quiet_one])], "by {way}");
        }
    }
}

#[test]
fn a_sound_that_is_fading_out_yields_first() {
    for yields in [Yield::Oldest, Yield::Quietest, Yield::Newest] {
        let mut rig = field();
        play_step(&mut rig, Axis::Left, 2, yields);
        let leaving = play_step(&mut rig, Axis::Up, 2, yields);
        rig.listen(0.1);
        rig.game().fade_out(leaving, 10.0).unwrap();
        rig.listen(0.1);
        play_step(&mut rig, Axis::Front, 2, yields);
        assert_eq!(counts(&mut rig), [1.0, 0.0, 1.0], "{yields:?}");
    }
}

#[test]
fn paused_and_virtual_sounds_count_and_finished_ones_do_not() {
    let limit = InstanceLimit::new(2, Yield::Newest);
    let mut rig = field();
    let brief = play_limited(&mut rig, &plane_wave(), AHEAD, limit);
    rig.listen(0.3);
    play_limited(&mut rig, &looped().with_paused(true), AHEAD, limit);
    play_limited(&mut rig, &looped().with_volume_db(SILENCE_DB), AHEAD, limit);
    rig.listen(0.1);
    let third = play_limited(&mut rig, &looped(), AHEAD, limit);
    rig.listen(0.2);
    assert_eq!(rig.endings(), [Event::Finished(brief), Event::Yielded(third)]);
}

#[test]
fn keys_are_apart_and_the_last_limit_of_each_holds() {
    let mut rig = field();
    for _ in 0..3 {
        play_step(&mut rig, Axis::Left, 3, Yield::Oldest);
    }
    let other = rig
        .game()
        .play(level(), &wave_on(BusId::MASTER).with_volume_db(db(0.5)), Axis::Up.pose())
        .unwrap();
    rig.game().limit_instances(other, STEPS + 1, InstanceLimit::new(1, Yield::Oldest)).unwrap();
    assert_eq!(counts(&mut rig), [3.0, 0.5, 0.0]);

    let both = play_step(&mut rig, Axis::Front, 2, Yield::Oldest);
    rig.game().limit_instances(both, STEPS + 1, InstanceLimit::new(1, Yield::Oldest)).unwrap();
    assert_eq!(counts(&mut rig), [1.0, 0.0, 1.0]);
}

#[test]
fn a_sound_that_one_limit_turns_away_costs_no_other_its_place() {
    for keys in [[1, 2], [2, 1]] {
        let mut rig = field();
        let limits = [InstanceLimit::new(1, Yield::Oldest), InstanceLimit::new(1, Yield::Newest)];
        for (index, axis) in [Axis::Left, Axis::Up].into_iter().enumerate() {
            let id = play_on(&mut rig, level(), BusId::MASTER, axis);
            rig.game().limit_instances(id, keys[index], limits[index]).unwrap();
        }
        rig.listen(0.1);
        let new = play_on(&mut rig, level(), BusId::MASTER, Axis::Front);
        keys.into_iter()
            .zip(limits)
            .for_each(|(key, limit)| rig.game().limit_instances(new, key, limit).unwrap());
        assert_eq!(counts(&mut rig), [1.0, 1.0, 0.0], "{keys:?}");
    }
}

#[test]
fn a_bus_s_limit_covers_its_children_and_sounds_that_come_to_it() {
    let mut rig = field();
    let [child, parent, other] = buses(&mut rig, ["child", "parent", "other"]);
    rig.game().set_bus_parent(child, parent).unwrap();
    let ids = [(child, Axis::Left), (parent, Axis::Up), (other, Axis::Front)]
        .map(|(bus, axis)| play_on(&mut rig, level(), bus, axis));
    assert_eq!(counts(&mut rig), [1.0; 3]);
    rig.game().set_bus_limit(parent, Some(InstanceLimit::new(1, Yield::Oldest))).unwrap();
    assert_eq!(counts(&mut rig), [0.0, 1.0, 1.0], "a new limit");
    change(&mut rig, ids[2], |it| it.bus = child);
    assert_eq!(counts(&mut rig), [0.0, 0.0, 1.0], "a sound comes");
    play_on(&mut rig, level(), other, Axis::Left);
    rig.listen(0.1);
    rig.game().set_bus_parent(other, child).unwrap();
    assert_eq!(counts(&mut rig), [1.0, 0.0, 0.0], "a bus comes");
    assert_eq!(rig.endings(), ids.map(Event::Yielded));

    rig.game().set_bus_limit(parent, None).unwrap();
    play_on(&mut rig, level(), child, Axis::Up);
    assert_eq!(counts(&mut rig), [1.0, 1.0, 0.0], "lifted");
    rig.game().set_bus_limit(BusId::MASTER, Some(InstanceLimit::new(1, Yield::Newest))).unwrap();
    assert_eq!(counts(&mut rig), [1.0, 0.0, 0.0], "on the master");
}

#[test]
fn stems_count_as_one_and_yield_together() {
    let mut rig = field();
    let stems = [Axis::Left, Axis::Up].map(|axis| play_step(&mut rig, axis, 1, Yield::Oldest));
    let unlimited = play_on(&mut rig, level(), BusId::MASTER, Axis::Up);
    rig.game().join_stems(&[stems[0], stems[1], unlimited]).unwrap();
    assert_eq!(counts(&mut rig), [1.0, 2.0, 0.0]);
    play_step(&mut rig, Axis::Front, 1, Yield::Oldest);
    assert_eq!(counts(&mut rig), [0.0, 0.0, 1.0]);
    let endings = rig.endings();
    assert!(
        endings.len() == 3 && endings.iter().all(|it| matches!(it, Event::Yielded(_))),
        "{endings:?}"
    );
}

#[test]
fn a_new_piece_that_is_turned_away_replaces_nothing() {
    let mut rig = field();
    play_step(&mut rig, Axis::Up, 1, Yield::Newest);
    let old = play_on(&mut rig, level(), BusId::MASTER, Axis::Left);
    rig.listen(0.1);
    let new = play_step(&mut rig, Axis::Front, 1, Yield::Newest);
    rig.game().cross_fade(&[old], &[new], 0.05).unwrap();
    assert_eq!(counts(&mut rig), [1.0, 1.0, 0.0]);
}

#[test]
fn a_stream_of_footsteps_never_fills_the_capacity() {
    let builder =
        interaural::SpatializerBuilder::new(Rig::field().game().config().clone()).capacity(256);
    let mut offline = interaural::Offline::from_builder(builder, RATE as u32).unwrap();
    let step = mono(vec![0.01; RATE]);
    for _ in 0..100 {
        for _ in 0..50 {
            let id = offline.spatializer().play(&step, &plane_wave(), AHEAD).unwrap();
            offline
                .spatializer()
                .limit_instances(id, STEPS, InstanceLimit::new(4, Yield::Oldest))
                .unwrap();
        }
        // Four play, while the four before them fade out.
        assert!(peak(&offline.render_frames(800)[0]) < 0.09);
    }
}
