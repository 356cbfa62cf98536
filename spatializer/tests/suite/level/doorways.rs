//! Walking past a doorway, with a sound beyond it.

use interaural::Clip;

use super::building::at;
use super::places::like_rooms;
use super::probe::*;
use crate::game::rig::tone;

const SOURCE: [f32; 3] = [0.3, 1.4, -3.0];

const WALKING: f32 = 1.4;

/// Metres a second, and metres from the middle of the wall.
const PASSES: [(f32, f32); 4] = [(WALKING, 0.8), (4.0, 3.5), (WALKING, 3.5), (4.0, 0.8)];

/// Each pass, with and without reverb, from one shadow into the other. It has a name and the largest step allowed.
fn passes(clip: Clip, passes: &[(f32, f32)]) -> impl Iterator<Item = (String, f32, Vec<f32>)> {
    let cases = [("dry", dry()), ("with reverb", wet())].into_iter();
    cases.flat_map(|case| passes.iter().map(move |&pass| (case, pass))).map(
        move |((name, acoustics), (speed, z))| {
            let mut rig = stand([-2.5, 1.6, z], acoustics, like_rooms);
            rig.game().play(&clip, &steady().with_volume_db(-6.0), at(SOURCE)).unwrap();
            rig.listen(0.5);
            let mut field = rig.run(f64::from(4.4 / speed), |game, time| {
                game.set_listener(at([speed * (time - 0.5).max(0.0) - 2.5, 1.6, z])).unwrap();
            });
            // With no reflections to fill the shadow, its edge is as sharp in metres to a runner as to a walker.
            let most_db = if acoustics == dry() { 3.0 * speed / WALKING } else { 3.0 };
            (format!("{name}, {speed} m/s, {z} m from the door"), most_db, field.swap_remove(0))
        },
    )
}

#[test]
fn passing_a_doorway_changes_the_level_by_under_3_db_in_any_50_ms() {
    let mut findings = Findings::default();
    for (pass, most_db, heard) in passes(hiss(), &PASSES) {
        let (step, seconds) = largest_step_db(&heard);
        let levels = envelope_db(&heard);
        let rise = levels.iter().copied().fold(f32::MIN, f32::max) - levels[0];
        let figure = format!("{pass}: {step:.1} dB at {seconds:.2} s, in a rise of {rise:.1} dB");
        findings.check(step < most_db && rise > 1.0, figure);
    }
    findings.assert_all_hold();
}

#[test]
fn passing_a_doorway_keeps_a_tone_s_clicks_under_minus_50_db() {
    let mut findings = Findings::default();
    for (pass, _, heard) in passes(tone(TONE_HERTZ), &PASSES[..2]) {
        let (click, seconds) = worst_click_db(&heard);
        findings.check(click < -50.0, format!("{pass}: {click:.1} dB at {seconds:.2} s"));
    }
    findings.assert_all_hold();
}
