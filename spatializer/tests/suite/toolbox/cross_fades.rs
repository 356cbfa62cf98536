//! From one piece of music to the next.

use interaural::{BusId, Event, Quantize, SoundId, Start, Tempo};

use super::desk::*;

/// A steady level on the left.
fn old_piece(kind: Kind) -> (Rig, SoundId) {
    let mut rig = field();
    let sound = kind.sound(RATE, &[LEVEL; 4 * RATE], Axis::Left);
    let id = play_at(&mut rig, sound, Axis::Left, 0.05);
    rig.listen(0.2);
    (rig, id)
}

/// The furthest that the power of all the pieces together strays from that of one.
fn worst_power_db(field: &Channels) -> f32 {
    let power = |frame: usize| field[1..].iter().map(|it| (it[frame] / LEVEL).powi(2)).sum::<f32>();
    (0..field[0].len()).map(|frame| db(power(frame).sqrt()).abs()).fold(0.0, f32::max)
}

#[test]
fn the_power_is_constant_between_any_two_kinds() {
    let mut findings = Findings::default();
    for (from, to) in Kind::ALL.into_iter().flat_map(|from| Kind::ALL.map(|to| (from, to))) {
        let (mut rig, old) = old_piece(from);
        let new = play_on(
            &mut rig,
            to.sound(RATE, &[LEVEL; 4800], Axis::Front),
            BusId::MASTER,
            Axis::Front,
        );
        rig.game().cross_fade(&[old], &[new], 1.0).unwrap();
        let heard = rig.listen(1.2);
        let what = format!("{from:?} to {to:?}");
        findings.near(worst_power_db(&heard), 0.0, 0.1, &what);
        findings.near(
            db(gain_at(Axis::Front.of(&heard), 0.51)),
            -3.0,
            // The first bed waits a moment for its decoder.
            0.6,
            &format!("{what}, half way"),
        );
        let rough = roughest(&heard);
        findings.check(rough < CLICK / 2.0, format!("{what}: a roughness of {rough:.1e}"));
        assert!(peak(span(Axis::Left.of(&heard), 1.05, 1.2)) < 1e-5, "{what}");
        assert_eq!(rig.endings(), [Event::Stopped(old)]);
    }
    findings.assert_all_hold();
}

#[test]
fn one_of_no_length_does_not_click() {
    let mut rig = field();
    let old = play_on(&mut rig, tone(200.0), BusId::MASTER, Axis::Left);
    rig.listen(0.1);
    let mut heard = rig.listen(0.0113);
    let new = play_on(&mut rig, tone(200.0), BusId::MASTER, Axis::Front);
    rig.game().cross_fade(&[old], &[new], 0.0).unwrap();
    record(&mut rig, &mut heard, 0.1);
    assert!(roughness(Axis::Left.of(&heard)) < CLICK);
    assert_near(tone_db(Axis::Front.of(&rig.listen(0.1))), 0.0, 0.05, "the new piece");
    assert_eq!(rig.endings(), [Event::Stopped(old)]);
}

#[test]
fn the_old_piece_plays_on_until_the_new_one_begins() {
    for way in ["at a time", "on a bar", "when resumed"] {
        let (mut rig, old) = old_piece(Kind::Clip);
        let start = if way == "at a time" { Start::at(1.05) } else { Start::default() };
        let settings = wave_on(BusId::MASTER).with_paused(way == "when resumed");
        let new = rig.game().play_with(level(), &settings, AHEAD, start).unwrap();
        rig.game().cross_fade(&[old], &[new], 0.5).unwrap();
        if way == "on a bar" {
            rig.game().start_on_beat(&[new], old, Tempo::new(240.0, 4), Quantize::Bar).unwrap();
        }
        let mut heard = rig.listen(0.85);
        change(&mut rig, new, |it| it.paused = false);
        record(&mut rig, &mut heard, 0.7);
        assert_near(gain_at(Axis::Left.of(&heard), 0.84), 1.0, 1e-3, way);
        assert_near(db(gain_at(Axis::Left.of(&heard), 1.11)), -3.0, 0.4, way);
        assert_near(worst_power_db(&heard), 0.0, 0.15, way);
        assert_eq!(rig.endings(), [Event::Stopped(old)], "{way}");
    }
}

#[test]
fn the_old_piece_stays_if_the_new_one_is_stopped_before_it_begins() {
    for wait in [0.0, 0.2] {
        let (mut rig, old) = old_piece(Kind::Stream);
        let new = play_at(&mut rig, level(), Axis::Front, 0.7);
        rig.game().cross_fade(&[old], &[new], 0.2).unwrap();
        rig.listen(wait);
        rig.game().stop(new);
        assert_near(gain_after(&mut rig, Axis::Left, 1.2), 1.0, 1e-3, "the old piece");
        assert_eq!(rig.endings(), [Event::Stopped(new)]);
    }
}

#[test]
fn a_piece_that_is_replaced_while_it_waits_hands_on_what_it_was_to_replace() {
    for (wait, third_starts) in [(0.0, 0.6), (0.1, 0.6), (0.1, 1.2)] {
        let (mut rig, first) = old_piece(Kind::Clip);
        let second = play_at(&mut rig, level(), Axis::Up, 0.9);
        rig.game().cross_fade(&[first], &[second], 0.2).unwrap();
        rig.listen(wait);
        let third = play_at(&mut rig, level(), Axis::Front, third_starts);
        rig.game().cross_fade(&[second], &[third], 0.2).unwrap();
        let heard = rig.listen(1.5);
        let what = format!("after {wait} s, to begin at {third_starts} s");
        assert_near(worst_power_db(&heard), 0.0, 0.2, &what);
        assert_near(gain_at(Axis::Front.of(&heard), 1.49), 1.0, 1e-3, &what);
        let endings = rig.endings();
        let have_stopped = [first, second].iter().all(|&id| endings.contains(&Event::Stopped(id)));
        assert!(have_stopped && endings.len() == 2, "{what}: {endings:?}");
    }
}

#[test]
fn a_change_of_mind_half_way_neither_jumps_nor_swells() {
    let (mut rig, first) = old_piece(Kind::Clip);
    let second = play_on(&mut rig, level(), BusId::MASTER, Axis::Up);
    rig.game().cross_fade(&[first], &[second], 1.0).unwrap();
    let mut heard = rig.listen(0.5);
    let third = play_on(&mut rig, level(), BusId::MASTER, Axis::Front);
    rig.game().cross_fade(&[first, second], &[third], 1.0).unwrap();
    record(&mut rig, &mut heard, 1.2);
    assert!(roughest(&heard) < CLICK / 2.0, "{}", roughest(&heard));
    assert_near(worst_power_db(&heard), 0.0, 1.5, "the power");
    assert_near(db(peak(Axis::Up.of(&heard)) / LEVEL), -3.0, 1.0, "the most of the second piece");
    assert_eq!(rig.endings().len(), 2);
}

#[test]
fn a_pause_of_their_bus_holds_both() {
    let (mut rig, old) = old_piece(Kind::Clip);
    let new = play_on(&mut rig, level(), BusId::MASTER, Axis::Front);
    rig.game().cross_fade(&[old], &[new], 1.0).unwrap();
    rig.listen(0.3);
    rig.game().set_bus_paused(BusId::MASTER, true, 0.0).unwrap();
    rig.listen(2.0);
    rig.game().set_bus_paused(BusId::MASTER, false, 0.0).unwrap();
    rig.listen(0.1);
    let heard = rig.listen(0.8);
    assert_near(db(gain_at(Axis::Left.of(&heard), 0.1)), -3.0, 0.4, "half way");
    assert_near(worst_power_db(&heard), 0.0, 0.1, "the power");
}

#[test]
fn it_runs_its_course_while_nothing_is_heard() {
    let (mut rig, old) = old_piece(Kind::Stream);
    rig.game().set_volume(SILENCE_DB).unwrap();
    rig.listen(0.3);
    let new = play_at(&mut rig, level(), Axis::Front, 0.7);
    rig.game().cross_fade(&[old], &[new], 0.3).unwrap();
    rig.listen(0.8);
    assert_eq!(rig.endings(), [Event::Stopped(old)]);
    rig.game().set_volume(0.0).unwrap();
    assert_near(gain_after(&mut rig, Axis::Front, 0.2), 1.0, 1e-3, "the new piece");
}

#[test]
fn with_nothing_left_to_replace_it_is_a_fade_in() {
    let (mut rig, old) = old_piece(Kind::Clip);
    rig.game().stop(old);
    rig.listen(0.1);
    assert_eq!(rig.endings(), [Event::Stopped(old)]);
    // This one takes the ended one's slot.
    play_on(&mut rig, level(), BusId::MASTER, Axis::Up);
    let new = play_on(&mut rig, level(), BusId::MASTER, Axis::Front);
    rig.game().cross_fade(&[old], &[new], 1.0).unwrap();
    let heard = rig.listen(1.2);
    assert_near(db(gain_at(Axis::Front.of(&heard), 0.51)), -3.0, 0.3, "half way");
    assert_near(gain_at(Axis::Up.of(&heard), 1.19), 1.0, 1e-3, "the other sound");
}
