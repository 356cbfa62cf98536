//! A loop region that the game gives: the intro once, then the loop, then on request the ending.

use interaural::{BusEffect, BusId, Clip, Event, Placement, Sound, Start};

use super::desk::*;
use crate::game::streams::{stream, wav};

/// Plays a sound whose loop is switched off after `looped_seconds`, to its end.
fn play_out(sound: Sound, speed: f32, looped_seconds: f64) -> Vec<f32> {
    let mut rig = field();
    let id = play_at(&mut rig, sound, Axis::Front, 0.05);
    change(&mut rig, id, |it| it.speed = speed);
    let mut heard = rig.listen(0.05 + looped_seconds);
    change(&mut rig, id, |it| it.looped = false);
    record(&mut rig, &mut heard, 1.2);
    assert_eq!(rig.endings(), [Event::Finished(id)]);
    heard.swap_remove(0)
}

#[test]
fn the_seams_are_those_of_the_same_samples_written_out() {
    let mut findings = Findings::default();
    for (rate, speed) in [(48_000, 1.0), (44_100, 1.0), (22_050, 0.8), (96_000, 1.25)] {
        let samples = noise(3, rate);
        let [start, end] = [rate * 3 / 10 + 1, rate * 7 / 10 + 4];
        let region = start as f64 / rate as f64..end as f64 / rate as f64;
        let written_out =
            [&samples[..start], &samples[start..end].repeat(3), &samples[end..]].concat();
        // The middle of the third pass.
        let looped_seconds = 1.3 / f64::from(speed);
        for kind in Kind::ALL {
            let expected =
                play_out(kind.sound(rate, &written_out, Axis::Front), speed, looped_seconds);
            let sound = kind.sound(rate, &samples, Axis::Front).with_loop_seconds(region.clone());
            let seam = difference_db(&play_out(sound.unwrap(), speed, looped_seconds), &expected);
            findings.check(seam < -60.0, format!("{kind:?} at {rate} Hz: a seam of {seam:.0} dB"));
        }
    }
    findings.assert_all_hold();
}

#[test]
fn a_region_takes_the_place_of_the_files_own_for_that_sound_only() {
    let samples = noise(4, 4800);
    let file = wav(RATE, &[&samples], Some([480, 960]));
    let clip = Clip::from_bytes("theme", &file).unwrap();
    let given = |sound: Sound| sound.with_loop_seconds(0.05..0.1).unwrap();
    for (sound, region) in [
        (given(Sound::from(&clip)), 2400..4800),
        (given(stream(&file)), 2400..4800),
        (Sound::from(&clip), 480..960),
    ] {
        let mut rig = field();
        play_at(&mut rig, sound, Axis::Front, 0.01);
        let expected = [&samples[..region.start], &samples[region].repeat(5)].concat();
        let heard = &rig.listen(0.4)[0][frames(0.01) + rig.latency()..][..expected.len()];
        assert!(difference_db(heard, &expected) < -60.0);
    }
}

#[test]
fn a_sound_that_is_not_looped_plays_straight_through_its_region() {
    let samples = noise(5, 9600);
    for kind in Kind::ALL {
        let mut rig = field();
        let sound = kind.sound(RATE, &samples, Axis::Front).with_loop_seconds(0.05..0.1).unwrap();
        let id = rig.game().play_with(sound, &plane_wave(), AHEAD, Start::at(0.05)).unwrap();
        let heard = &rig.listen(1.0)[0][frames(0.05) + rig.latency()..][..samples.len()];
        assert!(difference_db(heard, &samples) < -60.0, "{kind:?}");
        assert_eq!(rig.endings(), [Event::Finished(id)]);
    }
}

#[test]
fn a_loop_keeps_its_place_while_it_is_virtual() {
    let samples = noise(6, 44_100);
    for kind in Kind::ALL {
        let [heard, muted] = [0.0, SILENCE_DB].map(|volume_db| {
            let mut rig = field();
            let sound = kind.sound(44_100, &samples, Axis::Front).with_loop_seconds(0.31..0.44);
            let id = play_at(&mut rig, sound.unwrap(), Axis::Front, 0.05);
            rig.listen(0.1);
            change(&mut rig, id, |it| it.volume_db = volume_db);
            rig.listen(2.0);
            change(&mut rig, id, |it| it.volume_db = 0.0);
            let heard = rig.settled().swap_remove(0);
            let position = rig.game().state(id).unwrap().position_seconds;
            assert!((0.31..0.44).contains(&position), "{kind:?} is at {position} s");
            heard
        });
        assert!(difference_db(&muted, &heard) < -60.0, "{kind:?}");
    }
}

#[test]
fn stereo_music_loops_without_a_seam_through_a_bus_effect() {
    // The region holds whole cycles of both, and starts in the middle of one.
    let sides = [sine(200.0, RATE), sine(300.0, RATE)];
    let file = wav(RATE, &[&sides[0], &sides[1]], None);
    for sound in [Clip::from_bytes("theme", &file).unwrap().into(), stream(&file)] {
        let mut rig = Rig::headphones("bilateral:1");
        let [bus] = buses(&mut rig, ["music"]);
        rig.game().set_bus_effects(bus, &[BusEffect::high_pass(100.0)], 0.0).unwrap();
        let music = wave_on(BusId::MASTER).with_bus(bus).with_placement(Placement::Music);
        rig.game().play(sound.with_loop_seconds(0.20125..0.30125).unwrap(), &music, AHEAD).unwrap();
        rig.listen(0.2);
        for (side, hertz) in rig.listen(1.0).iter().zip([200.0, 300.0]) {
            assert!(stray_db(side, hertz, 20.0) < -60.0 && roughness(side) < CLICK / 10.0);
        }
    }
}
