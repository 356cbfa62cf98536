//! Doors that shut and open.

use super::building::at;
use super::places::*;
use super::probe::*;
use crate::game::rig::{Rig, tone};

const SETTLING_SECONDS: f32 = 1.5;

/// Each pair of rooms, with the source in and out of sight, and a door that swings for so many seconds.
fn cases(open_share: f32) -> impl Iterator<Item = (String, Rig, f32)> {
    let moves = [("hidden", HIDDEN, 0.0), ("hidden", HIDDEN, 0.6), ("in sight", IN_SIGHT, 0.6)];
    let cases = PAIRS_OF_ROOMS.into_iter().flat_map(move |place| moves.map(|it| (place, it)));
    cases.map(move |((place, build), (sight, source, swing_seconds))| {
        let mut rig = stand(LISTENER, wet(), build);
        hang_door(rig.game(), open_share);
        play_hiss(&mut rig, source);
        (format!("{place}, {sight}, swinging for {swing_seconds} s"), rig, swing_seconds)
    })
}

/// The level before the door moves, and all that is heard from the end of its swing.
fn swing(
    rig: &mut Rig,
    swing_seconds: f32,
    open_share: fn(f32) -> f32,
    seconds: f64,
) -> (f32, Vec<f32>) {
    let before = hiss_db_after(rig, f64::from(SETTLING_SECONDS) - 0.2);
    let mut step = |game: &mut _, time: f32| {
        swing_door(game, open_share((time - SETTLING_SECONDS + 0.005) / swing_seconds));
    };
    rig.run(swing_seconds.into(), &mut step);
    (before, rig.run(seconds, &mut step).swap_remove(0))
}

#[test]
fn a_door_that_shuts_takes_20_db_off_within_400_ms() {
    let mut findings = Findings::default();
    for (case, mut rig, swing_seconds) in cases(1.0) {
        let (open, heard) = swing(&mut rig, swing_seconds, |done| 1.0 - done, 0.8);
        let loudest = envelope_db(span(&heard, 0.375, 0.8)).into_iter().fold(f32::MIN, f32::max);
        let loss = open - loudest;
        findings.check(loss > 20.0, format!("{case}: {loss:.1} dB off {open:.1} dB"));
    }
    findings.assert_all_hold();
}

#[test]
fn a_door_that_opens_is_heard_within_400_ms() {
    let mut findings = Findings::default();
    for ((case, mut rig, swing_seconds), (_, mut always_open, _)) in cases(0.0).zip(cases(1.0)) {
        let open = hiss_db_after(&mut always_open, 1.3);
        let (shut, heard) = swing(&mut rig, swing_seconds, |done| done, 0.45);
        let short = open - hiss_db(span(&heard, 0.35, 0.45));
        let figure = format!("{case}: {short:.1} dB short of {open:.1} dB, up from {shut:.1} dB");
        findings.check(short.abs() < 3.0 && shut < open - 20.0, figure);
    }
    findings.assert_all_hold();
}

#[test]
fn a_door_does_not_click_however_it_moves() {
    let mut findings = Findings::default();
    let swings: [(&str, fn(f32) -> f32); 2] = [
        ("swinging", |time| 0.5 + 0.7 * (4.0 * time).cos()),
        ("at once", |time| f32::from(time % 0.8 < 0.4)),
    ];
    for (name, open_share) in swings {
        for (sound, acoustics) in [("dry", dry()), ("with reverb", wet())] {
            let mut rig = stand(LISTENER, acoustics, like_rooms);
            hang_door(rig.game(), 1.0);
            rig.game().play(tone(TONE_HERTZ), &steady(), at(IN_SIGHT)).unwrap();
            rig.listen(0.8);
            let heard = rig.run(1.8, |game, time| swing_door(game, open_share(time - 0.8)));
            let (click, seconds) = worst_click_db(&heard[0]);
            findings
                .check(click < -50.0, format!("{name}, {sound}: {click:.1} dB at {seconds:.2} s"));
        }
    }
    findings.assert_all_hold();
}
