//! Peak, loudness and spectrum, of sounds, buses and the output.

use std::f32::consts::FRAC_1_SQRT_2;
use std::f64::consts::TAU;

use interaural::glam::Vec3;
use interaural::kira::effect::filter::FilterBuilder;
use interaural::{BusEffect, BusId, Clip, Config, Duck, Levels, Metered, Occlusion, Offline};
use interaural::{Placement, Pose, Room, Sound, Spatializer};
use realfft::num_complex::Complex64;

use super::desk::*;

const TONE_RMS: f32 = 0.5 * FRAC_1_SQRT_2;

/// A mono sound reaches both ears, and so counts as two channels.
const DUAL_MONO_DB: f32 = 3.01;

/// The RMS level against that of the rig's tone.
fn metered_db(rig: &mut Rig, what: impl Into<Metered>) -> f32 {
    db(rig.game().levels(what).unwrap().rms / TONE_RMS)
}

/// The loudness of a full-scale sine in one channel: ITU-R BS.1770, tables 1 and 2 and equation 2.
fn sine_lufs(hertz: f64) -> f32 {
    let z = Complex64::from_polar(1.0, -TAU * hertz / 48_000.0);
    let stage = |b: [f64; 3], a: [f64; 2]| {
        ((b[0] + b[1] * z + b[2] * z * z) / (1.0 + a[0] * z + a[1] * z * z)).norm_sqr()
    };
    let shelf = stage(
        [1.53512485958697, -2.69169618940638, 1.19839281085285],
        [-1.69065929318241, 0.73248077421585],
    );
    let high_pass = stage([1.0, -2.0, 1.0], [-1.99004745483398, 0.99007225036621]);
    (-0.691 + 10.0 * (0.5 * shelf * high_pass).log10()) as f32
}

#[test]
fn reference_tones_read_as_bs_1770_says_at_any_rate() {
    assert_near(sine_lufs(997.0), -3.01, 0.01, "the standard's own figure");
    let mut findings = Findings::default();
    for rate in [48_000, 44_100, 96_000] {
        let mut offline =
            Offline::new(Config::new("bilateral:1".parse().unwrap()), rate as u32).unwrap();
        let bus = offline.spatializer().bus("world").unwrap();
        for hertz in [40.0, 100.0, 997.0, 3000.0, 10_000.0] {
            let game = offline.spatializer();
            let settings =
                looped().with_bus(bus).with_air_absorption(0.0).with_volume_db(-20.0 - db(0.5));
            let id = game.play(tone(hertz), &settings, AHEAD).unwrap();
            game.set_metered(id, true).unwrap();
            game.set_metered(bus, true).unwrap();
            (0..12).for_each(|_| drop(offline.render_frames(rate / 20)));
            let game = offline.spatializer();
            for what in [Metered::from(id), bus.into()] {
                let levels = game.levels(what).unwrap();
                let what = format!("{what:?} at {hertz} Hz of {rate}");
                findings.near(
                    levels.loudness_lufs,
                    sine_lufs(hertz) + DUAL_MONO_DB - 20.0,
                    0.1,
                    &format!("{what}, LUFS"),
                );
                findings.near(db(levels.rms), -23.01, 0.3, &format!("{what}, RMS"));
                findings.near(db(levels.peak), -20.0, 0.6, &format!("{what}, peak"));
            }
            game.stop(id);
        }
    }
    findings.assert_all_hold();
}

/// EBU Tech 3341's first case: 1 kHz at −23 dBFS on both sides is −23 LUFS.
#[test]
fn stereo_music_reads_as_its_two_channels_together() {
    let mut findings = Findings::default();
    let left = sine(1000.0, RATE);
    let inverted = left.iter().map(|sample| -sample).collect();
    for (what, right, expected) in [
        ("alike", left.clone(), -23.0),
        ("opposed", inverted, -23.0),
        ("on one side", vec![0.0; RATE], -26.0),
    ] {
        let mut rig = Rig::headphones("bilateral:1");
        let [bus] = buses(&mut rig, ["music"]);
        let clip = Clip::from_channels(RATE as u32, &[left.clone(), right]).unwrap();
        let music =
            looped().with_placement(Placement::Music).with_bus(bus).with_volume_db(-23.0 - db(0.5));
        let id = rig.game().play(clip, &music, AHEAD).unwrap();
        let meters = [Metered::from(id), bus.into(), BusId::MASTER.into()];
        meters.into_iter().for_each(|meter| rig.game().set_metered(meter, true).unwrap());
        rig.listen(0.6);
        for meter in meters {
            let levels = rig.game().levels(meter).unwrap();
            findings.near(levels.loudness_lufs, expected, 0.1, &format!("{meter:?}, {what}"));
            findings.near(db(levels.peak), -23.0, 0.3, &format!("{meter:?}, {what}, peak"));
        }
    }
    findings.assert_all_hold();
}

#[test]
fn the_master_reads_the_real_output() {
    for config in [Config::default(), loudspeakers("vbap", "7.1.4")] {
        let mut rig = Rig::new(config);
        rig.game().set_metered(BusId::MASTER, true).unwrap();
        let id =
            rig.game().play(tone(997.0), &looped(), Pose::at(Vec3::new(-0.3, 0.0, -2.0))).unwrap();
        // The second is loud enough for the limiter.
        for volume_db in [0.0, 30.0] {
            change(&mut rig, id, |it| it.volume_db = volume_db);
            let heard = rig.settled().concat();
            let levels = rig.game().levels(BusId::MASTER).unwrap();
            assert_near(db(levels.peak), db(peak(&heard)), 0.2, "the peak");
            let power = energy(&heard) / frames(0.2) as f32;
            assert_near(levels.loudness_lufs, 10.0 * power.log10(), 0.2, "the loudness");
        }
    }
}

#[test]
fn the_readings_fall_at_their_stated_speeds() {
    let mut rig = field();
    let [bus] = buses(&mut rig, ["world"]);
    assert_eq!(rig.game().levels(bus), None);
    rig.game().set_metered(bus, true).unwrap();
    rig.listen(0.1);
    assert_eq!(rig.game().levels(bus), Some(Levels::default()));
    assert_eq!(Levels::default().loudness_lufs, f32::NEG_INFINITY);

    rig.game().play(tone(997.0), &plane_wave().with_bus(bus), AHEAD).unwrap();
    rig.listen(1.2);
    let levels = rig.game().levels(bus).unwrap();
    assert_near(
        levels.loudness_lufs,
        sine_lufs(997.0) + DUAL_MONO_DB + db(0.5) - 3.01,
        0.6,
        "with half the window silent",
    );
    assert!(levels.rms < 0.2 * TONE_RMS, "{levels:?}");
    rig.listen(0.3);
    let levels = rig.game().levels(bus).unwrap();
    assert_near(db(levels.peak / 0.5), -20.0, 1.0, "the peak after half a second");
    assert!(levels.loudness_lufs < -70.0, "{levels:?}");

    rig.game().set_metered(bus, false).unwrap();
    rig.listen(0.02);
    assert_eq!(rig.game().levels(bus), None);
    assert_eq!(rig.game().spectrum(bus), None);
}

#[test]
fn one_sample_shows_in_the_peak() {
    for frame in 0..4 {
        let mut rig = field();
        let mut samples = vec![0.0; RATE];
        samples[1000 + frame] = -0.5;
        let id = rig.game().play(mono(samples), &plane_wave(), AHEAD).unwrap();
        rig.game().set_metered(id, true).unwrap();
        rig.listen(0.04);
        assert_near(db(rig.game().levels(id).unwrap().peak / 0.5), -0.8, 1.0, "the peak");
    }
}

#[test]
fn a_sound_is_read_before_distance_and_buses_even_while_it_is_virtual() {
    let mut findings = Findings::default();
    for kind in Kind::ALL {
        let mut rig = field();
        let [bus] = buses(&mut rig, ["speech"]);
        // A word, and as long a silence.
        let samples = [sine(500.0, RATE), vec![0.0; RATE]].concat();
        let settings = looped().with_bus(bus).with_volume_db(-6.0);
        let id = rig
            .game()
            .play(kind.sound(RATE, &samples, Axis::Front), &settings, Pose::at(20.0 * Vec3::NEG_Z))
            .unwrap();
        rig.game().set_metered(id, true).unwrap();
        rig.game().set_bus_volume(bus, -10.0, 0.0).unwrap();
        rig.listen(0.5);
        findings.near(metered_db(&mut rig, id), -6.0, 0.3, &format!("{kind:?}"));

        rig.game().set_bus_volume(bus, SILENCE_DB, 0.0).unwrap();
        rig.listen(0.45);
        assert!(rig.game().state(id).unwrap().is_virtual);
        findings.near(metered_db(&mut rig, id), -6.0, 0.3, &format!("{kind:?}, virtual"));
        let hertz = rig.game().spectrum(id).unwrap().loudest_hertz().unwrap_or(0.0);
        findings.near(hertz, 500.0, 12.0, &format!("{kind:?}, virtual, its pitch"));
        rig.listen(0.5);
        let level = metered_db(&mut rig, id);
        findings.check(level < -30.0, format!("{kind:?}, virtual, in the silence: {level} dB"));
        rig.listen(0.8);
        findings.near(
            metered_db(&mut rig, id),
            -6.0,
            0.5,
            &format!("{kind:?}, virtual, the next word"),
        );

        change(&mut rig, id, |it| it.paused = true);
        rig.listen(0.5);
        let level = metered_db(&mut rig, id);
        findings.check(level < -30.0, format!("{kind:?}, paused: {level} dB"));
    }
    findings.assert_all_hold();
}

#[test]
fn a_sound_is_read_after_its_effects_and_fades() {
    let mut rig = field();
    let mut sound = Sound::from(tone(4000.0));
    sound.add_effect(FilterBuilder::new().cutoff(1000.0));
    let id = play_on(&mut rig, sound, BusId::MASTER, Axis::Front);
    rig.game().set_metered(id, true).unwrap();
    rig.game().fade_volume(id, -10.0, 0.2).unwrap();
    rig.listen(0.7);
    assert_near(
        metered_db(&mut rig, id),
        low_pass_db(1000.0, 4000.0, RATE) - 10.0,
        0.2,
        "the level",
    );

    rig.game().stop(id);
    rig.listen(0.2);
    assert_eq!(rig.endings().len(), 1);
    // The next sound takes its slot, and not its meter.
    let next = play_on(&mut rig, tone(500.0), BusId::MASTER, Axis::Front);
    rig.listen(0.1);
    assert_eq!([id, next].map(|id| rig.game().levels(id)), [None; 2]);
}

#[test]
fn a_bus_is_read_after_distance_walls_effects_ducking_and_its_own_volume() {
    let mut rig = field();
    let [child, bus, parent, speech] = buses(&mut rig, ["child", "bus", "parent", "speech"]);
    rig.game().set_bus_parent(child, bus).unwrap();
    rig.game().set_bus_parent(bus, parent).unwrap();
    rig.game().set_metered(bus, true).unwrap();
    let settings = looped().with_bus(child).with_air_absorption(0.0);
    let id = rig.game().play(tone(1000.0), &settings, Pose::at(2.0 * Vec3::X)).unwrap();
    play_on(&mut rig, tone(300.0), speech, Axis::Front);

    type Step<'a> = &'a dyn Fn(&mut Spatializer) -> interaural::Result<()>;
    let pole = [BusEffect::low_pass(1000.0)];
    let steps: [(&str, f32, Step); 9] = [
        ("distance", -6.02, &|_| Ok(())),
        ("a wall", -6.02, &|game| {
            game.set_occlusion(id, Occlusion::new(1.0).with_transmission([0.5; 3]))
        }),
        ("the child's volume", -2.0, &|game| game.set_bus_volume(child, -2.0, 0.0)),
        ("its own volume", -3.0, &|game| game.set_bus_volume(bus, -3.0, 0.0)),
        ("the parent's volume", 0.0, &|game| game.set_bus_volume(parent, -5.0, 0.0)),
        ("the parent's effect", 0.0, &|game| game.set_bus_effects(parent, &pole, 0.0)),
        ("the child's effect", -6.02, &|game| game.set_bus_effects(child, &pole, 0.0)),
        ("its own effect", -6.02, &|game| game.set_bus_effects(bus, &pole, 0.0)),
        ("ducking", -4.0, &|game| game.set_bus_ducks(bus, &[Duck::new(speech, 4.0)])),
    ];
    let (mut findings, mut expected) = (Findings::default(), 0.0);
    for (what, step_db, step) in steps {
        step(rig.game()).unwrap();
        rig.listen(0.6);
        expected += step_db;
        findings.near(metered_db(&mut rig, bus), expected, 0.2, what);
    }
    findings.assert_all_hold();
}

#[test]
fn the_spectrum_shows_each_tone_at_its_level() {
    let mut rig = Rig::headphones("bilateral:1");
    let [bus] = buses(&mut rig, ["world"]);
    // Bins 32 and 256, and one between two bins.
    let partials = [(750.0, 0.4), (6000.0, 0.1), (2004.0, 0.02)];
    let sample = |n| {
        partials
            .iter()
            .map(|(hertz, level)| level * (TAU * hertz * f64::from(n) / RATE as f64).sin())
            .sum::<f64>() as f32
    };
    let chord = mono((0..RATE as u32).map(sample).collect());
    let id = rig.game().play(chord, &wave_on(bus).with_placement(Placement::Music), AHEAD).unwrap();
    let meters = [Metered::from(id), bus.into(), BusId::MASTER.into()];
    meters.into_iter().for_each(|meter| rig.game().set_metered(meter, true).unwrap());
    let output_db = partial_db(&rig.settled()[0], 750.0) - db(0.4 / 0.5);
    assert_near(output_db, 0.0, 0.1, "the output");
    for meter in meters {
        let spectrum = rig.game().spectrum(meter).unwrap();
        assert_eq!(spectrum.amplitudes().len(), 1025);
        assert_eq!(spectrum.hertz_per_bin(), 48_000.0 / 2048.0);
        assert_near(spectrum.loudest_hertz().unwrap(), 750.0, 2.0, "the loudest");
        assert_near(spectrum.amplitudes()[32], 0.4, 0.004, &format!("{meter:?}, bin 32"));
        assert_near(spectrum.amplitudes()[256], 0.1, 0.002, &format!("{meter:?}, bin 256"));
        for (hertz, level) in partials.map(|(hertz, level)| (hertz as f32, level as f32)) {
            let band = spectrum.band(hertz - 200.0..hertz + 200.0);
            assert_near(
                db(band),
                db(level * FRAC_1_SQRT_2),
                0.2,
                &format!("{meter:?} round {hertz} Hz"),
            );
        }
        assert!(spectrum.band(8000.0..1e6) < 1e-4);
        assert_eq!(spectrum.band(100.0..100.0), 0.0);
    }
    rig.game().stop(id);
    rig.listen(0.3);
    assert_eq!(rig.game().spectrum(bus).unwrap().loudest_hertz(), None);
}

#[test]
fn meters_change_nothing_that_is_heard() {
    let [plain, metered] = [false, true].map(|is_metered| {
        let mut rig = Rig::headphones("bilateral:1");
        let [bus] = buses(&mut rig, ["world"]);
        rig.game()
            .set_room(1, &Room::new(Vec3::splat(8.0)).with_decay_seconds(Some([0.1; 3])))
            .unwrap();
        let ids = Kind::ALL.map(|kind| {
            let sound = kind.sound(44_100, &noise(kind as u64, 30_000), Axis::Left);
            rig.game().play(sound, &looped().with_bus(bus).with_volume_db(-12.0), AHEAD).unwrap()
        });
        let mut heard = rig.listen(0.1);
        for meter in ids.map(Metered::from).into_iter().chain([bus.into(), BusId::MASTER.into()]) {
            rig.game().set_metered(meter, is_metered).unwrap();
        }
        record(&mut rig, &mut heard, 0.2);
        // A metered sound that was virtual fades in along another curve, so only its timing is compared.
        for volume_db in [SILENCE_DB, 0.0] {
            rig.game().set_bus_volume(bus, volume_db, 0.0).unwrap();
            rig.listen(0.4);
        }
        record(&mut rig, &mut heard, 0.1);
        heard.concat()
    });
    let error = difference_db(&metered, &plain);
    assert!(error < -70.0, "{error} dB");
}
