//! Fades of a sound's volume and speed.

use interaural::{BusId, Easing, Fade, SoundId, Start};

use super::desk::*;

fn playing(kind: Kind, samples: &[f32]) -> (Rig, SoundId) {
    let mut rig = field();
    let id = play_on(&mut rig, kind.sound(RATE, samples, Axis::Front), BusId::MASTER, Axis::Front);
    rig.listen(0.1);
    (rig, id)
}

fn steady() -> (Rig, SoundId) {
    playing(Kind::Clip, &[LEVEL; 4800])
}

/// A straight line in the cube root of the amplitude.
fn gain_between(from_db: f32, to_db: f32, progress: f32) -> f32 {
    let [from, to] = [from_db, to_db].map(|it| amplitude(it).cbrt());
    (from + (to - from) * progress).powi(3)
}

fn semitones_after(rig: &mut Rig, seconds: f64) -> f32 {
    rig.listen(seconds - 0.01);
    12.0 * (pitch(&rig.listen(0.02)[0]) / 1000.0).log2()
}

#[test]
fn every_easing_runs_from_0_to_1_and_leans_its_own_way() {
    let easings = [Easing::Linear, Easing::EaseIn, Easing::EaseOut, Easing::EaseInOut];
    for easing in easings {
        let values: Vec<_> = (0..=20u8).map(|step| easing.at(f32::from(step) / 20.0)).collect();
        assert!(values.is_sorted() && values[0] == 0.0 && values[20] == 1.0, "{easing:?}");
    }
    let leaning = |at: f32| easings.map(|easing| ((easing.at(at) - at) * 20.0).clamp(-1.0, 1.0));
    assert_eq!(leaning(0.25), [0.0, -1.0, 1.0, -1.0]);
    assert_eq!(leaning(0.75), [0.0, -1.0, 1.0, 1.0]);
    assert_near(Easing::custom(|it| it * it * it).at(0.63), 0.25, 0.003, "a custom curve");
}

#[test]
fn the_volume_of_every_kind_follows_its_easing() {
    let cubic = Easing::custom(|it| it * it * it);
    for (kind, easing) in
        Kind::ALL.into_iter().zip([Easing::Linear, Easing::EaseOut, Easing::EaseInOut, cubic])
    {
        let (mut rig, id) = playing(kind, &[LEVEL; 4800]);
        for (from_db, to_db) in [(0.0, -20.0), (-20.0, SILENCE_DB), (SILENCE_DB, 0.0)] {
            rig.game().fade_volume(id, to_db, Fade::new(1.0).with_easing(easing)).unwrap();
            assert_eq!(rig.game().settings(id).unwrap().volume_db, to_db);
            let heard = &rig.listen(1.3)[0];
            assert!(roughness(heard) < CLICK / 10.0, "{kind:?}");
            for progress in [0.1, 0.25, 0.5, 0.75, 1.2] {
                let [early, late] = [-0.02, 0.01].map(|off| {
                    gain_between(from_db, to_db, easing.at(f32::min(progress + off, 1.0)))
                });
                let gain = gain_at(&heard[rig.latency()..], progress.into());
                let what = format!("{kind:?} to {to_db} dB at {progress} s");
                assert_near(gain, (early + late) / 2.0, (early - late).abs() / 2.0 + 1e-3, &what);
            }
            assert_eq!(rig.game().state(id).unwrap().is_virtual, to_db == SILENCE_DB);
        }
    }
}

#[test]
fn a_fade_of_no_length_is_as_smooth_as_a_change_of_settings() {
    let [(_, set), (mut rig, faded)] = [false, true].map(|fades| {
        let (mut rig, id) = playing(Kind::Clip, &sine(200.0, RATE));
        let mut heard = rig.listen(0.0113);
        for (volume_db, speed) in [(SILENCE_DB, 1.0), (0.0, 1.0), (0.0, 2.0), (-20.0, 0.5)] {
            if fades {
                rig.game().fade_volume(id, volume_db, Fade::default()).unwrap();
                rig.game().fade_speed(id, speed, Fade::default()).unwrap();
            } else {
                change(&mut rig, id, |it| (it.volume_db, it.speed) = (volume_db, speed));
            }
            record(&mut rig, &mut heard, 0.2013);
        }
        (rig, roughest(&heard))
    });
    assert!(faded < 1.05 * set && faded < 2.0 * CLICK, "a roughness of {faded}, against {set}");
    let heard = &rig.settled()[0];
    assert_near(tone_db(heard), -20.0, 0.05, "the level");
    assert_near(pitch(heard), 100.0, 0.05, "the pitch");
}

#[test]
fn a_new_fade_takes_over_from_where_the_last_has_got_to() {
    let (mut rig, id) = steady();
    rig.game().fade_volume(id, SILENCE_DB, 1.0).unwrap();
    let mut heard = rig.listen(0.5);
    rig.game().fade_volume(id, 0.0, 1.0).unwrap();
    record(&mut rig, &mut heard, 1.2);
    assert_near(gain_at(&heard[0], 1.0), 0.75f32.powi(3), 0.02, "half way back");
    assert_near(gain_at(&heard[0], 1.6), 1.0, 1e-3, "back");
    assert!(roughest(&heard) < CLICK / 10.0);
}

#[test]
fn settings_with_the_fades_target_leave_it_running_and_others_end_it() {
    let (mut rig, id) = playing(Kind::Clip, &sine(1000.0, RATE));
    rig.game().fade_volume(id, -24.0, 2.0).unwrap();
    rig.game().fade_speed(id, 2.0, 2.0).unwrap();
    rig.listen(0.2);
    change(&mut rig, id, |it| it.priority = 3);
    assert_near(semitones_after(&mut rig, 0.8), 6.0, 0.4, "the pitch half way");
    assert_near(
        tone_db(&rig.listen(0.02)[0]),
        db(gain_between(0.0, -24.0, 0.5)),
        0.4,
        "the level half way",
    );

    change(&mut rig, id, |it| it.volume_db = -3.0);
    assert_near(semitones_after(&mut rig, 0.47), 9.0, 0.4, "the pitch fades on");
    change(&mut rig, id, |it| it.speed = 0.5);
    assert_near(semitones_after(&mut rig, 0.35), -12.0, 0.05, "the new pitch");
    assert_near(tone_db(&rig.settled()[0]), -3.0, 0.05, "the new level");
}

#[test]
fn a_pause_holds_a_fade_and_being_virtual_does_not() {
    let (mut rig, id) = steady();
    rig.game().fade_volume(id, -24.0, 2.0).unwrap();
    rig.listen(0.3);
    change(&mut rig, id, |it| it.paused = true);
    rig.listen(3.0);
    change(&mut rig, id, |it| it.paused = false);
    assert_near(
        gain_after(&mut rig, Axis::Front, 0.2),
        gain_between(0.0, -24.0, 0.25),
        0.02,
        "after a pause",
    );
    rig.game().set_voice_budget(Some(0));
    rig.listen(0.8);
    rig.game().set_voice_budget(None);
    assert_near(
        gain_after(&mut rig, Axis::Front, 0.2),
        gain_between(0.0, -24.0, 0.75),
        0.01,
        "after being virtual",
    );
}

#[test]
fn a_fade_to_silence_is_heard_to_its_end_after_a_long_pause() {
    let (mut rig, id) = steady();
    rig.game().fade_volume(id, SILENCE_DB, 1.0).unwrap();
    rig.listen(0.1);
    rig.game().set_bus_paused(BusId::MASTER, true, 0.0).unwrap();
    rig.listen(2.0);
    rig.game().set_bus_paused(BusId::MASTER, false, 0.0).unwrap();
    assert_near(gain_after(&mut rig, Axis::Front, 0.4), 0.125, 0.015, "half way");
}

#[test]
fn a_fade_right_after_play_begins_with_the_sound_from_what_it_was_played_with() {
    let mut rig = field();
    let settings = wave_on(BusId::MASTER).with_volume_db(SILENCE_DB).with_speed(0.5);
    let id = rig.game().play_with(tone(1000.0), &settings, AHEAD, Start::at(1.5)).unwrap();
    rig.game().fade_volume(id, 0.0, 1.0).unwrap();
    rig.game().fade_speed(id, 2.0, 1.0).unwrap();
    let heard = &rig.listen(2.8)[0][rig.latency()..];
    assert_eq!(peak(span(heard, 0.0, 1.49)), 0.0);
    assert_near(tone_db(span(heard, 1.99, 2.01)), db(0.125), 0.7, "the level half way");
    assert_near(pitch(span(heard, 1.99, 2.01)), 1000.0, 30.0, "the pitch half way");
    assert_near(pitch(span(heard, 2.7, 2.75)), 2000.0, 1.0, "the pitch at last");
}

#[test]
fn the_pitch_of_every_kind_fades_evenly_in_semitones() {
    for kind in Kind::ALL {
        let (mut rig, id) = playing(kind, &sine(1000.0, RATE));
        rig.game().fade_speed(id, 0.25, 2.0).unwrap();
        assert_eq!(rig.game().settings(id).unwrap().speed, 0.25);
        let heard = &rig.listen(2.4)[0][rig.latency()..];
        for seconds in [0.25, 1.0, 1.75, 2.3] {
            let semitones =
                12.0 * (pitch(span(heard, seconds - 0.01, seconds + 0.01)) / 1000.0).log2();
            assert_near(
                semitones,
                -12.0 * seconds.min(2.0) as f32,
                0.25,
                &format!("{kind:?} at {seconds} s"),
            );
        }
        assert_near(tone_db(heard), 0.0, 0.1, "the level");
    }
}

#[test]
fn a_virtual_voice_ends_a_speed_fade_on_the_same_sample_as_a_real_one() {
    for kind in Kind::ALL {
        let [real, unheard] = [None, Some(0)].map(|budget| {
            let (mut rig, id) = playing(kind, &sine(100.0, RATE));
            rig.game().set_voice_budget(budget);
            rig.listen(0.1);
            rig.game().fade_speed(id, 1.7, Fade::new(1.0).with_easing(Easing::EaseInOut)).unwrap();
            rig.listen(1.2);
            rig.game().set_voice_budget(None);
            rig.settled().swap_remove(0)
        });
        // The tone moves by 0.011 in a sample.
        let samples = largest_difference(&real, &unheard) / 0.011;
        assert!(samples < 0.1, "{kind:?} is {samples} samples off");
    }
}

#[test]
fn an_easing_that_overshoots_or_gives_no_number_cannot_blast() {
    let curves: [fn(f32) -> f32; 4] =
        [|it| 1e9 * it, |it| -50.0 * it, |_| f32::NAN, |it| 1.0 / (it - 0.5)];
    for (index, curve) in curves.into_iter().enumerate() {
        let mut rig = field();
        let id = rig
            .game()
            .play(tone(200.0), &wave_on(BusId::MASTER).with_volume_db(-40.0), AHEAD)
            .unwrap();
        rig.listen(0.1);
        let fade = Fade::new(0.3).with_easing(Easing::custom(curve));
        let is_taken = rig.game().fade_volume(id, -20.0, fade).is_ok();
        assert_eq!(rig.game().fade_speed(id, 2.0, fade).is_ok(), is_taken);
        let loudest = db(peak(&rig.listen(0.4)[0]) / 0.5);
        assert!(loudest < -6.0, "curve {index} reaches {loudest} dB");
        let expected = if is_taken { -20.0 } else { -40.0 };
        assert_near(tone_db(&rig.settled()[0]), expected, 0.05, &format!("after curve {index}"));
    }
}
