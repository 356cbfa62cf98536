//! Bad input gets one error that names it, changes nothing, and the rest plays on.

use std::fmt::Debug;

use interaural::{
    BusEffect, BusId, Duck, InstanceLimit, Quantize, Result, Sound, SoundId, Tempo, Yield,
};

use super::desk::*;

const NOT_NUMBERS: [f32; 2] = [f32::NAN, f32::INFINITY];

#[track_caller]
fn assert_names<T: Debug>(result: Result<T>, words: &[&str]) {
    let error = result.expect_err(&format!("{words:?} passed")).to_string();
    println!("{error}");
    assert!(words.iter().all(|word| error.contains(word)), "`{error}` does not name {words:?}");
}

/// Holds a sound that plays on the bus "music" through all that `abuse` does.
fn plays_on_through(abuse: impl FnOnce(&mut Rig, BusId, SoundId)) {
    let mut rig = field();
    let [music] = buses(&mut rig, ["music"]);
    let id = play_on(&mut rig, level(), music, Axis::Left);
    rig.listen(0.1);
    abuse(&mut rig, music, id);
    let heard = rig.listen(0.5);
    assert!(Axis::Left.of(&heard).iter().all(|sample| (sample - LEVEL).abs() < 1e-4));
    assert_eq!(rig.endings(), []);
}

#[test]
fn a_cycle_of_buses_is_refused_with_their_names() {
    plays_on_through(|rig, music, _| {
        let [drums, kick] = buses(rig, ["drums", "kick"]);
        let game = rig.game();
        game.set_bus_parent(drums, music).unwrap();
        game.set_bus_parent(kick, drums).unwrap();
        game.set_bus_volume(kick, -20.0, 0.0).unwrap();
        assert_names(game.set_bus_parent(music, kick), &["music", "drums", "kick"]);
        assert_names(game.set_bus_parent(music, music), &["music"]);
        assert_names(game.set_bus_parent(BusId::MASTER, kick), &["master"]);
    });
}

#[test]
fn an_unknown_bus_is_not_made_by_looking_and_anothers_is_refused() {
    let [_, _, foreign] = buses(&mut field(), ["a", "b", "c"]);
    plays_on_through(|rig, music, _| {
        let game = rig.game();
        assert_eq!(
            ["musik", "musik", "music", "master"].map(|name| game.find_bus(name)),
            [None, None, Some(music), Some(BusId::MASTER)]
        );
        for result in [
            game.set_bus_parent(music, foreign),
            game.set_bus_parent(foreign, music),
            game.fade_bus_volume(foreign, 0.0, 1.0),
            game.set_bus_effects(foreign, &[], 0.0),
            game.set_bus_ducks(foreign, &[]),
            game.set_bus_ducks(music, &[Duck::new(foreign, 6.0)]),
            game.set_bus_limit(foreign, None),
            game.set_metered(foreign, true),
        ] {
            assert_names(result, &["bus"]);
        }
        assert!(!game.is_bus_paused(foreign));
        assert_eq!(
            (game.ducked_db(foreign), game.levels(foreign), game.spectrum(foreign)),
            (0.0, None, None)
        );
    });
}

#[test]
fn an_effects_bad_number_is_named() {
    type Build = fn(f32) -> BusEffect;
    fn compressor(numbers: [f32; 5]) -> BusEffect {
        let [threshold_db, ratio, attack_seconds, release_seconds, makeup_db] = numbers;
        BusEffect::Compressor { threshold_db, ratio, attack_seconds, release_seconds, makeup_db }
    }
    let fields: [(&str, f32, Build); 19] = [
        ("cutoff_hertz", -1.0, BusEffect::low_pass),
        ("cutoff_hertz", -1.0, BusEffect::high_pass),
        ("cutoff_hertz", -1.0, BusEffect::band_pass),
        ("resonance", 1.1, |it| BusEffect::LowPass { cutoff_hertz: 500.0, resonance: it }),
        ("hertz", -1.0, |it| BusEffect::Bell { hertz: it, gain_db: 0.0, q: 1.0 }),
        ("gain_db", 200.0, |it| BusEffect::LowShelf { hertz: 500.0, gain_db: it, q: 1.0 }),
        ("q", 0.0, |it| BusEffect::HighShelf { hertz: 500.0, gain_db: 0.0, q: it }),
        ("drive_db", 1e4, |it| BusEffect::Distortion { drive_db: it }),
        ("threshold_db", 1e4, |it| compressor([it, 2.0, 0.01, 0.1, 0.0])),
        ("ratio", 0.0, |it| compressor([-20.0, it, 0.01, 0.1, 0.0])),
        ("attack_seconds", -1.0, |it| compressor([-20.0, 2.0, it, 0.1, 0.0])),
        ("release_seconds", -1.0, |it| compressor([-20.0, 2.0, 0.01, it, 0.0])),
        ("makeup_db", 200.0, |it| compressor([-20.0, 2.0, 0.01, 0.1, it])),
        ("seconds", 1e6, |it| BusEffect::Delay { seconds: it, feedback_db: -6.0, mix: 0.5 }),
        ("feedback_db", 1.0, |it| BusEffect::Delay { seconds: 0.1, feedback_db: it, mix: 0.5 }),
        ("mix", 1.1, |it| BusEffect::Delay { seconds: 0.1, feedback_db: -6.0, mix: it }),
        ("feedback", 1.1, |it| BusEffect::Reverb { feedback: it, damping: 0.1, mix: 0.5 }),
        ("damping", -0.1, |it| BusEffect::Reverb { feedback: 0.5, damping: it, mix: 0.5 }),
        ("mix", -0.1, |it| BusEffect::Reverb { feedback: 0.5, damping: 0.1, mix: it }),
    ];
    plays_on_through(|rig, music, _| {
        let thin = BusEffect::high_pass(500.0);
        for (field, out_of_range, build) in fields {
            for effect in [out_of_range, f32::NAN].map(build) {
                assert_names(effect.validate(), &[field]);
                assert_names(
                    rig.game().set_bus_effects(music, &[thin.clone(), effect], 0.0),
                    &[field],
                );
            }
        }
        assert_names(rig.game().set_bus_effects(music, &vec![thin.clone(); 17], 0.0), &["16"]);
        assert_names(rig.game().set_bus_effects(music, &[thin], -1.0), &["seconds"]);
    });
}

#[test]
fn a_cutoff_above_what_the_rate_can_hold_is_no_fault() {
    let mut rig = field();
    rig.game().set_bus_effects(BusId::MASTER, &[BusEffect::low_pass(20_000.0)], 0.0).unwrap();
    play_on(&mut rig, tone(500.0), BusId::MASTER, Axis::Front);
    rig.offline.set_sample_rate(16_000).unwrap();
    assert_near(tone_db(&rig.settled()[0]), 0.0, 0.1, "the level");
}

#[test]
fn a_bad_duck_is_named() {
    plays_on_through(|rig, music, _| {
        let [speech, drums] = buses(rig, ["speech", "drums"]);
        play_on(rig, tone(300.0), speech, Axis::Front);
        let (game, duck) = (rig.game(), Duck::new(speech, 12.0));
        game.set_bus_parent(drums, music).unwrap();
        for bad in [f32::NAN, f32::INFINITY, -1.0] {
            assert_names(game.set_bus_ducks(music, &[duck, duck.with_by_db(bad)]), &["by_db"]);
            assert_names(
                game.set_bus_ducks(music, &[duck.with_attack_seconds(bad)]),
                &["attack_seconds"],
            );
            assert_names(
                game.set_bus_ducks(music, &[duck.with_hold_seconds(bad)]),
                &["hold_seconds"],
            );
            assert_names(
                game.set_bus_ducks(music, &[duck.with_release_seconds(bad)]),
                &["release_seconds"],
            );
        }
        assert_names(
            game.set_bus_ducks(music, &[duck.with_threshold_db(f32::NAN)]),
            &["threshold_db"],
        );
        assert_names(game.set_bus_ducks(music, &[duck; 5]), &["4"]);
        assert_names(game.set_bus_ducks(music, &[Duck::new(music, 6.0)]), &["music"]);
        assert_names(game.set_bus_ducks(music, &[Duck::new(drums, 6.0)]), &["music", "drums"]);
        assert_names(game.set_bus_ducks(drums, &[Duck::new(music, 6.0)]), &["music", "drums"]);
        assert_names(game.set_bus_ducks(BusId::MASTER, &[duck]), &["master", "speech"]);

        // Nor can a bus come to duck under itself by a move.
        game.set_bus_ducks(drums, &[duck]).unwrap();
        assert_names(game.set_bus_parent(drums, speech), &["drums", "speech"]);
        assert_names(game.set_bus_parent(speech, drums), &["drums", "speech"]);
    });
}

#[test]
fn a_loop_that_is_empty_or_past_the_end_is_refused() {
    let regions = [
        (0.5, 0.5),
        (0.6, 0.4),
        (0.5, 1.01),
        (2.0, 3.0),
        (-0.1, 0.5),
        (0.5, 0.500_001),
        (f64::NAN, 0.5),
        (0.0, f64::NAN),
        (0.0, f64::INFINITY),
    ];
    for kind in Kind::ALL {
        let sound = || kind.sound(8000, &[LEVEL; 8000], Axis::Front);
        for (start, end) in regions {
            let error = sound()
                .with_loop_seconds(start..end)
                .expect_err(&format!("{kind:?}, {start} to {end}"));
            assert_eq!(error.subject(), "loop");
        }
        sound().with_loop_seconds(0.0..1.0).unwrap();
    }
    assert_names(Sound::live(8000, 0.05).unwrap().0.with_loop_seconds(0.0..1.0), &["loop"]);
}

#[test]
fn a_bad_fade_is_named() {
    plays_on_through(|rig, music, id| {
        let game = rig.game();
        for bad in NOT_NUMBERS.into_iter().chain([41.0]) {
            assert_names(game.fade_volume(id, bad, 0.1), &["volume_db"]);
            assert_names(game.fade_bus_volume(music, bad, 0.1), &["volume_db"]);
            assert_names(game.fade_speed(id, bad, 0.1), &["speed"]);
        }
        assert_names(game.fade_speed(id, 0.0, 0.1), &["speed"]);
        for bad in NOT_NUMBERS.into_iter().chain([-1.0]) {
            assert_names(game.fade_volume(id, -20.0, bad), &["seconds"]);
            assert_names(game.fade_bus_volume(music, -20.0, bad), &["seconds"]);
            assert_names(game.fade_speed(id, 2.0, bad), &["seconds"]);
        }
        let settings = game.settings(id).unwrap();
        assert_eq!((settings.volume_db, settings.speed), (0.0, 1.0));
    });
}

#[test]
fn a_sound_that_is_playing_already_cannot_be_given_a_new_start() {
    plays_on_through(|rig, music, old| {
        let new = play_on(rig, level(), music, Axis::Front);
        let game = rig.game();
        assert!(game.cross_fade(&[], &[new, old], 5.0).is_err());
        assert!(game.join_stems(&[new, old]).is_err());
        assert!(game.start_on_beat(&[new, old], old, Tempo::default(), Quantize::Bar).is_err());
        assert!(game.limit_instances(old, 1, InstanceLimit::new(1, Yield::Oldest)).is_err());
        assert!(game.cross_fade(&[old, new], &[new], 5.0).is_err(), "it replaces itself");
        assert!(
            game.start_on_beat(&[new], new, Tempo::default(), Quantize::Bar).is_err(),
            "it waits for itself"
        );
        assert_names(game.cross_fade(&[old], &[new], f32::NAN), &["seconds"]);
        assert_near(gain_after(rig, Axis::Front, 0.05), 1.0, 1e-3, "the new sound");
    });
}

#[test]
fn two_sounds_cannot_wait_for_each_other_for_ever() {
    let mut rig = field();
    let [first, second] = [Axis::Left, Axis::Front]
        .map(|axis| play_on(&mut rig, mono(vec![LEVEL; RATE]), BusId::MASTER, axis));
    let tempo = Tempo::new(600.0, 4);
    rig.game().start_on_beat(&[first], second, tempo, Quantize::Beat).unwrap();
    assert_names(
        rig.game().start_on_beat(&[second], first, tempo, Quantize::Beat),
        &["waits for it"],
    );
    assert_names(rig.game().join_stems(&[first, second]), &["its own piece"]);
    assert_near(rig.listen(0.5)[0].last().unwrap() / LEVEL, 2.0, 1e-3, "both");
}

#[test]
fn a_bad_tempo_limit_or_stem_is_named() {
    let (voice, _writer) = Sound::live(8000, 0.05).unwrap();
    plays_on_through(|rig, music, old| {
        let new = play_on(rig, level(), music, Axis::Front);
        let live = play_on(rig, voice, music, Axis::Up);
        let game = rig.game();
        let mut on_beat = |tempo, on| game.start_on_beat(&[new], old, tempo, on);
        for bad in [0.0, -120.0, f64::NAN, f64::INFINITY] {
            assert_names(Tempo::new(bad, 4).validate(), &["beats_per_minute"]);
            assert_names(on_beat(Tempo::new(bad, 4), Quantize::Bar), &["beats_per_minute"]);
            assert!(on_beat(Tempo::default(), Quantize::Beats(bad)).is_err(), "{bad} beats");
        }
        assert_names(on_beat(Tempo::new(120.0, 0), Quantize::Bar), &["beats_per_bar"]);
        assert_names(
            on_beat(Tempo::default().with_first_beat_seconds(f64::NAN), Quantize::Bar),
            &["first_beat_seconds"],
        );
        assert!(on_beat(Tempo::default(), Quantize::Bars(0)).is_err());

        let none = InstanceLimit::new(0, Yield::Oldest);
        assert_names(none.validate(), &["count"]);
        assert_names(game.limit_instances(new, 1, none), &["count"]);
        assert_names(game.set_bus_limit(music, Some(none)), &["count"]);
        assert_names(game.join_stems(&[new, live]), &["live"]);
        assert_near(gain_after(rig, Axis::Front, 0.05), 1.0, 1e-3, "the new sound");
    });
}

#[test]
fn calls_on_a_sound_that_has_ended_touch_no_other() {
    let mut rig = field();
    let ended = rig.game().play(click(), &plane_wave(), AHEAD).unwrap();
    rig.listen(0.2);
    assert_eq!(rig.endings().len(), 1);
    let next = play_on(&mut rig, level(), BusId::MASTER, Axis::Left);
    let game = rig.game();
    game.fade_volume(ended, -20.0, 0.0).unwrap();
    game.fade_speed(ended, 2.0, 0.0).unwrap();
    game.set_metered(ended, true).unwrap();
    game.start_on_beat(&[next], ended, Tempo::default(), Quantize::Bar).unwrap();
    assert_near(gain_after(&mut rig, Axis::Left, 0.05), 1.0, 1e-3, "the next sound");
    assert_eq!([ended, next].map(|id| rig.game().levels(id)), [None; 2]);
}
