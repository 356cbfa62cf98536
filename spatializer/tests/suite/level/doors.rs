//! Doors that shut and open.

use std::sync::LazyLock;

use super::building::at;
use super::places::*;
use super::probe::*;
use crate::game::rig::{Rig, tone};

/// The levels as a door that has always been shut opens and shuts again, in decibels.
struct Cycle {
    name: String,
    shut: f32,
    just_opened: f32,
    /// With a door that has always been open.
    always_open: f32,
    open: f32,
    /// The loudest 50 ms from 0.4 s after the swing.
    just_shut: f32,
}

/// Each pair of rooms, with the source in and out of sight.
static CYCLES: LazyLock<Vec<Cycle>> = LazyLock::new(|| {
    let moves = [("hidden", HIDDEN, 0.0), ("hidden", HIDDEN, 0.6), ("in sight", IN_SIGHT, 0.6)];
    let cases = PAIRS_OF_ROOMS.into_iter().flat_map(|place| moves.map(|it| (place, it)));
    let cycle =
        |((place, build), (sight, source, swing_seconds)): ((_, Place), (_, [f32; 3], _))| {
            let [mut rig, mut control] = [0.0, 1.0].map(|open_share| {
                let mut rig = stand(LISTENER, wet(), build);
                hang_door(rig.game(), open_share);
                play_hiss(&mut rig, source);
                rig
            });
            let shut = hiss_db_after(&mut rig, 0.3);
            let opened = swing(&mut rig, swing_seconds, |done| done, 0.9);
            let shutting = swing(&mut rig, swing_seconds, |done| 1.0 - done, 0.55);
            Cycle {
                name: format!("{place}, {sight}, swinging for {swing_seconds} s"),
                shut,
                just_opened: hiss_db(span(&opened, 0.35, 0.45)),
                always_open: hiss_db_after(&mut control, 0.9),
                open: hiss_db(span(&opened, 0.7, 0.9)),
                just_shut: envelope_db(span(&shutting, 0.375, 0.55))
                    .into_iter()
                    .fold(f32::MIN, f32::max),
            }
        };
    cases.map(cycle).collect()
});

/// What is heard for so many `seconds` from the end of a swing.
fn swing(rig: &mut Rig, swing_seconds: f32, open_share: fn(f32) -> f32, seconds: f64) -> Vec<f32> {
    let start = rig.offline.seconds() as f32 - 0.01;
    let step =
        |game: &mut _, time: f32| swing_door(game, open_share((time - start) / swing_seconds));
    rig.run(swing_seconds.into(), step);
    rig.run(seconds, step).swap_remove(0)
}

#[test]
fn a_door_that_shuts_takes_20_db_off_within_400_ms() {
    let mut findings = Findings::default();
    for Cycle { name, open, just_shut, .. } in &*CYCLES {
        let loss = open - just_shut;
        findings.check(loss > 20.0, format!("{name}: {loss:.1} dB off {open:.1} dB"));
    }
    findings.assert_all_hold();
}

#[test]
fn a_door_that_opens_is_heard_within_400_ms() {
    let mut findings = Findings::default();
    for Cycle { name, shut, just_opened, always_open: open, .. } in &*CYCLES {
        let short = open - just_opened;
        let figure = format!("{name}: {short:.1} dB short of {open:.1} dB, up from {shut:.1} dB");
        findings.check(short.abs() < 3.0 && *shut < open - 20.0, figure);
    }
    findings.assert_all_hold();
}

#[test]
fn a_door_does_not_click_however_it_moves() {
    let mut findings = Findings::default();
    type Swing = fn(f32) -> f32;
    let swings: [(&str, Swing); 2] = [
        ("swinging", |time| 0.5 + 0.7 * (4.0 * time).cos()),
        ("at once", |time| f32::from(time % 0.8 < 0.4)),
    ];
    for (name, open_share) in swings {
        for (sound, acoustics) in [("dry", dry()), ("with reverb", wet())] {
            let mut rig = stand(LISTENER, acoustics, like_rooms);
            hang_door(rig.game(), 1.0);
            rig.game().play(tone(TONE_HERTZ), &steady(), at(IN_SIGHT)).unwrap();
            rig.listen(0.4);
            let heard = rig.run(1.3, |game, time| swing_door(game, open_share(time - 0.4)));
            let (click, seconds) = worst_click_db(&heard[0]);
            findings
                .check(click < -50.0, format!("{name}, {sound}: {click:.1} dB at {seconds:.2} s"));
        }
    }
    findings.assert_all_hold();
}
