//! A short sound cannot wait for the tracer.

use super::building::at;
use super::places::*;
use super::probe::*;
use crate::game::rig::{frames, mono};

#[test]
fn a_one_shot_has_the_energy_of_a_source_that_has_long_been_there() {
    let cases: [(&str, Place, _, _); 5] = [
        ("in the same room", like_rooms, LISTENER, [-2.5, 1.0, 3.5]),
        ("in sight through a door", like_rooms, LISTENER, IN_SIGHT),
        ("hidden", like_rooms, LISTENER, HIDDEN),
        ("in a hall, from a dead room", hall_and_dead_room, LISTENER, [4.0, 1.5, -11.0]),
        ("in a dead room, from a hall", hall_and_dead_room, [4.0, 1.5, -7.0], LISTENER),
    ];
    let mut findings = Findings::default();
    for (case, build, listener, source) in cases {
        let mut rig = stand(listener, wet(), build);
        let starts = [("with the level", 0.0), ("later", 0.0), ("after its own silence", 0.5)];
        let shots = starts.map(|(start, silent_seconds)| {
            let clip = mono([&vec![0.0; frames(silent_seconds)], shot()].concat());
            rig.game().play(clip, &once(), at(source)).unwrap();
            (start, shot_db(&rig.listen(silent_seconds + 0.8)[0]))
        });
        // A steady sound's gain in power is a short one's gain in energy.
        play_hiss(&mut rig, source);
        let settled = hiss_db_after(&mut rig, 1.5);
        for (start, level) in shots {
            findings.near(level - settled, 0.0, 3.0, &format!("{case}, {start}, in dB"));
        }
    }
    findings.assert_all_hold();
}
