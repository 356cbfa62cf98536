//! Buses within buses.

use interaural::{BusEffect, BusId, Easing, Fade};

use super::desk::*;

/// "steps" within "world" within "game", with a sound on each.
fn three_deep() -> (Rig, [BusId; 3], [interaural::SoundId; 3]) {
    let mut rig = field();
    // The child is made first, so that no order of making can stand in for the tree's.
    let [steps, game, world] = buses(&mut rig, ["steps", "game", "world"]);
    rig.game().set_bus_parent(steps, world).unwrap();
    rig.game().set_bus_parent(world, game).unwrap();
    let ids = [(steps, Axis::Left), (world, Axis::Up), (game, Axis::Front)]
        .map(|(bus, axis)| play_on(&mut rig, level(), bus, axis));
    (rig, [steps, world, game], ids)
}

#[track_caller]
fn assert_levels(rig: &mut Rig, expected_db: [f32; 3], what: &str) {
    let heard = rig.listen(0.3);
    for (axis, expected) in [Axis::Left, Axis::Up, Axis::Front].into_iter().zip(expected_db) {
        let gain = gain_at(axis.of(&heard), 0.29);
        assert_near(gain, amplitude(expected), 1e-3, &format!("{what}, {axis:?}"));
    }
}

#[test]
fn volumes_multiply_down_the_tree_and_follow_a_move() {
    let (mut rig, [steps, world, game], _) = three_deep();
    for (bus, volume_db) in [(steps, -1.0), (world, -2.0), (game, -4.0), (BusId::MASTER, -8.0)] {
        rig.game().set_bus_volume(bus, volume_db, 0.0).unwrap();
    }
    assert_levels(&mut rig, [-15.0, -14.0, -12.0], "nested");
    rig.game().set_bus_parent(world, BusId::MASTER).unwrap();
    assert_levels(&mut rig, [-11.0, -10.0, -12.0], "moved out");
    rig.game().set_bus_parent(game, steps).unwrap();
    assert_levels(&mut rig, [-11.0, -10.0, -15.0], "turned over");
}

#[test]
fn a_muted_parent_makes_its_childrens_sounds_virtual_once_it_has_faded() {
    let (mut rig, [_, world, _], ids) = three_deep();
    rig.listen(0.1);
    rig.game().set_bus_volume(world, SILENCE_DB, 1.0).unwrap();
    assert_near(gain_after(&mut rig, Axis::Left, 0.5), 0.125, 0.01, "half way");
    rig.listen(0.8);
    assert_eq!(ids.map(|id| rig.game().state(id).unwrap().is_virtual), [true, true, false]);
    rig.game().set_bus_volume(world, 0.0, 0.0).unwrap();
    assert_levels(&mut rig, [0.0; 3], "turned up");
}

#[test]
fn a_pause_covers_the_children_and_each_keeps_its_own() {
    let (mut rig, all @ [steps, world, game], ids) = three_deep();
    rig.listen(0.05);
    rig.game().set_bus_paused(world, true, 0.0).unwrap();
    assert_eq!(all.map(|bus| rig.game().is_bus_paused(bus)), [true, true, false]);
    assert_levels(&mut rig, [SILENCE_DB, SILENCE_DB, 0.0], "paused");
    let held = rig.game().state(ids[0]).unwrap().position_seconds;

    rig.game().set_bus_paused(steps, true, 0.0).unwrap();
    rig.game().set_bus_paused(world, false, 0.0).unwrap();
    assert_levels(&mut rig, [SILENCE_DB, 0.0, 0.0], "only the child");
    assert_eq!(rig.game().state(ids[0]).unwrap().position_seconds, held);

    rig.game().set_bus_paused(steps, false, 0.0).unwrap();
    rig.game().set_bus_paused(game, true, 0.0).unwrap();
    assert_levels(&mut rig, [SILENCE_DB; 3], "the grandparent");
    rig.game().set_bus_parent(steps, BusId::MASTER).unwrap();
    assert_levels(&mut rig, [0.0, SILENCE_DB, SILENCE_DB], "moved out of the pause");
}

#[test]
fn a_parents_pause_fades_its_children_as_it_does_its_own_sounds() {
    let (mut rig, [_, _, game], _) = three_deep();
    rig.listen(0.1);
    for paused in [true, false] {
        rig.game().set_bus_paused(game, paused, 0.4).unwrap();
        let heard = rig.listen(0.5);
        assert_near(gain_at(Axis::Left.of(&heard), 0.2), 0.5, 0.06, "half way");
        assert!(largest_difference(Axis::Left.of(&heard), Axis::Front.of(&heard)) < 1e-4);
    }
}

#[test]
fn effects_add_up_down_the_tree() {
    let (mut rig, [steps, world, game], _) = three_deep();
    let cut = |gain_db| [BusEffect::LowShelf { hertz: 2000.0, gain_db, q: 0.7 }];
    for (bus, gain_db) in [(steps, -1.0), (game, -4.0), (BusId::MASTER, -8.0)] {
        rig.game().set_bus_effects(bus, &cut(gain_db), 0.0).unwrap();
    }
    rig.game().set_bus_volume(world, -2.0, 0.0).unwrap();
    assert_levels(&mut rig, [-15.0, -14.0, -12.0], "with a plain bus between");
    rig.game().set_bus_parent(world, BusId::MASTER).unwrap();
    assert_levels(&mut rig, [-11.0, -10.0, -12.0], "moved out");
    rig.game().set_bus_parent(game, steps).unwrap();
    assert_levels(&mut rig, [-11.0, -10.0, -13.0 - 2.0], "turned over");
    rig.game().set_bus_effects(steps, &[], 0.0).unwrap();
    assert_levels(&mut rig, [-10.0, -10.0, -14.0], "with one removed");
}

#[test]
fn a_parents_effect_hears_the_sum_of_its_children_after_their_volumes() {
    let mut rig = field();
    let [first, second, parent] = buses(&mut rig, ["first", "second", "parent"]);
    rig.game().set_bus_effects(parent, &[CLIPPER], 0.0).unwrap();
    rig.game().set_bus_effects(second, &[BusEffect::low_pass(5000.0)], 0.0).unwrap();
    for bus in [first, second] {
        rig.game().set_bus_parent(bus, parent).unwrap();
        play_on(&mut rig, level(), bus, Axis::Front);
    }
    for each in [0.03, 0.2] {
        for bus in [first, second] {
            rig.game().set_bus_volume(bus, db(each / LEVEL), 0.0).unwrap();
        }
        assert_near(
            LEVEL * gain_after(&mut rig, Axis::Front, 0.3),
            clipped(2.0 * each),
            2e-4,
            "the sum",
        );
    }
}

#[test]
fn a_bus_fades_along_its_easing() {
    for name in ["music", "master"] {
        let mut rig = field();
        let [bus] = buses(&mut rig, [name]);
        play_on(&mut rig, level(), bus, Axis::Front);
        rig.listen(0.1);
        let fade = Fade::new(1.0).with_easing(Easing::custom(|it| it * it * it));
        rig.game().fade_bus_volume(bus, SILENCE_DB, fade).unwrap();
        let heard = &rig.listen(1.2)[0][rig.latency()..];
        for seconds in [0.25, 0.5, 0.75, 1.0] {
            let expected = (1.0 - f64::powi(seconds, 3)).powi(3) as f32;
            assert_near(gain_at(heard, seconds), expected, 0.03, &format!("{name} at {seconds} s"));
        }
    }
}

#[test]
fn a_chain_of_all_the_buses_plays() {
    let mut rig = field();
    let mut parent = BusId::MASTER;
    for index in 0..255 {
        let [bus] = buses(&mut rig, [&index.to_string()]);
        rig.game().set_bus_parent(bus, parent).unwrap();
        rig.game().set_bus_volume(bus, -0.04, 0.0).unwrap();
        parent = bus;
    }
    play_on(&mut rig, level(), parent, Axis::Front);
    assert_near(db(gain_after(&mut rig, Axis::Front, 0.2)), -10.2, 0.02, "the level");
}
