//! Sound that bends round an edge.

use interaural::PathKind;
use interaural::glam::Vec3;

use super::building::*;
use super::places::*;
use super::probe::*;
use crate::game::measure::{assert_near, pitch};
use crate::game::rig::{RATE, click, tone};

/// ITU-R P.526, equation 31. The detour is negative if the line of sight is clear.
fn knife_edge_db(detour_metres: f32, hertz: f32) -> f32 {
    let nu = 2.0
        * (detour_metres.abs() * hertz / SOUND_METRES_PER_SECOND).sqrt().copysign(detour_metres);
    if nu < -0.78 { 0.0 } else { 6.9 + 20.0 * ((nu - 0.1).hypot(1.0) + nu - 0.1).log10() }
}

#[test]
fn a_screen_takes_off_what_a_knife_edge_does() {
    let mut findings = Findings::default();
    for depth in [-1.5, -0.2, -0.02, 0.02, 0.2, 0.6, 1.5] {
        let (listener, source) = (Vec3::new(1.0, -depth, 4.0), Vec3::new(-1.0, -depth, -4.0));
        let metres = listener.length() + source.length();
        let detour = (metres - listener.distance(source)).copysign(depth);
        let heard = response(&mut stand(listener, wet(), screen), source, 0.1);
        let spreading = free_field_db(listener, source);
        for hertz in [250.0, 1000.0, 4000.0] {
            // Measured barriers give no more than 25 dB.
            let expected = knife_edge_db(detour, hertz).min(25.0);
            let loss = spreading - gain_db(&heard[0], hertz);
            findings.near(
                loss,
                expected,
                3.0,
                &format!("dB at {hertz} Hz, {depth} m below the edge"),
            );
        }
    }
    findings.assert_all_hold();
}

#[test]
fn a_hidden_sound_comes_from_the_edge_and_is_late_by_its_detour() {
    let open = response(&mut stand(BEFORE_SCREEN, wet(), |_| {}), BEHIND_SCREEN, 0.1);
    let mut rig = stand(BEFORE_SCREEN, wet(), screen);
    let hidden = response(&mut rig, BEHIND_SCREEN, 0.1);
    let late = onset_seconds(&hidden[0]) - onset_seconds(&open[0]);
    assert_near(late * SOUND_METRES_PER_SECOND, 2.0, 0.08, "metres late");
    assert_near(degrees_off(&hidden, BEFORE_SCREEN, Vec3::ZERO), 0.0, 2.0, "degrees from the edge");

    let id = play_hiss(&mut rig, BEHIND_SCREEN);
    rig.listen(0.1);
    let [path] = rig.game().traced_paths(id) else { panic!("there is only one way") };
    assert_eq!(path.kind, PathKind::Diffracted);
    let [first, corners @ .., last] = &path.points[..] else { panic!("a path has two ends") };
    assert!(first.distance(at(BEFORE_SCREEN).position) < 0.01);
    assert!(last.distance(at(BEHIND_SCREEN).position) < 0.01);
    assert!(corners.iter().all(|corner| corner.distance(at(Vec3::ZERO).position) < 0.15));
}

#[test]
fn travel_time_is_that_of_the_detour() {
    let (listener, source) = ([0.0, -30.0, 40.0], [0.0, -30.0, -40.0]);
    let mut rig = stand(listener, wet(), screen);
    rig.game().play(click(), &once().with_travel_time(true), at(source)).unwrap();
    let seconds = onset_seconds(&rig.listen(0.4)[0]) - rig.latency() as f32 / RATE as f32;
    assert_near(seconds, 100.0 / SOUND_METRES_PER_SECOND, 0.001, "seconds");
}

#[test]
fn the_doppler_shift_is_that_of_the_detour() {
    // As the source passes the listener's height, the straight line keeps its length.
    for speed in [-4.0, 4.0] {
        let place = |time: f32| at([0.0, -3.0 - speed * (time - 0.5), -4.0]);
        let mut rig = stand(BEFORE_SCREEN, wet(), screen);
        let id = rig.game().play(tone(1000.0), &steady(), place(0.0)).unwrap();
        let heard = rig.run(0.6, |game, time| game.set_pose(id, place(time)).unwrap());
        let expected = 1000.0 / (1.0 + 0.6 * speed / SOUND_METRES_PER_SECOND);
        assert_near(pitch(span(&heard[0], 0.45, 0.6)), expected, 1.0, "hertz");
    }
}

#[test]
fn a_thin_pole_takes_little() {
    // By Babinet's principle, 6 cm half way along 8 m takes 0.3 dB at 250 Hz and 0.5 dB at 1 kHz.
    let mut findings = Findings::default();
    for x in [0.0, 0.02, 0.05, 0.2] {
        let pole = Block([x - 0.03, -20.0, -0.03], [x + 0.03, 20.0, 0.03]).solid();
        let mut rig = stand([0.0, 0.0, 4.0], wet(), |game| add(game, 1, &pole, BLACK));
        let heard = response(&mut rig, [0.0, 0.0, -4.0], 0.1);
        for hertz in [250.0, 1000.0] {
            let loss = free_field_db([0.0; 3], [8.0, 0.0, 0.0]) - gain_db(&heard[0], hertz);
            findings.near(loss, 0.4, 2.0, &format!("dB at {hertz} Hz, {x} m off the line"));
        }
    }
    findings.assert_all_hold();
}
