//! What effects on a bus do to its sounds, on every output and on every way that a sound takes.

use std::time::Duration;

use interaural::glam::Vec3;
use interaural::kira::effect::eq_filter::{EqFilterBuilder, EqFilterKind};
use interaural::kira::effect::filter::{FilterBuilder, FilterMode};
use interaural::kira::effect::{Effect, EffectBuilder, compressor, delay, distortion, reverb};
use interaural::kira::{Frame, Mix, info::MockInfoBuilder, sound::static_sound::StaticSoundData};
use interaural::{Bed, BusEffect, BusId, Clip, Config, Layout, Output, Placement, Pose, Room};
use interaural::{Sound, SoundSettings, Start, direction};

use super::desk::*;
use crate::level::{building, places, probe};

fn under_water() -> [BusEffect; 1] {
    [BusEffect::low_pass(1000.0)]
}

/// About 25 dB.
fn loss_at_4_khz() -> f32 {
    low_pass_db(1000.0, 4000.0, RATE)
}

/// A direction is the channels' levels and phases against each other, so all must change by one complex gain.
fn check_low_pass(name: &str, config: Config, findings: &mut Findings) {
    let mut rig = Rig::new(config);
    let [world, other] = buses(&mut rig, ["world", "other"]);
    for (hertz, bus, azimuth) in [(4000.0, world, 50.0), (3000.0, other, -20.0)] {
        let settings = looped().with_bus(bus).with_volume_db(-12.0);
        rig.game().play(tone(hertz), &settings, Pose::at(2.0 * direction(azimuth, 10.0))).unwrap();
    }
    rig.listen(0.2);
    let before = rig.listen(0.05);
    rig.game().set_bus_effects(world, &under_water(), 0.0).unwrap();
    rig.listen(0.25);
    let after = rig.listen(0.05);

    for (hertz, expected_db) in [(4000.0, loss_at_4_khz()), (3000.0, 0.0)] {
        let [before, after] = [&before, &after]
            .map(|heard| heard.iter().map(|it| at_frequency(it, hertz)).collect::<Vec<_>>());
        let loudest =
            (0..before.len()).max_by(|&a, &b| before[a].norm().total_cmp(&before[b].norm()));
        let loudest = loudest.unwrap();
        let gain = after[loudest] / before[loudest];
        findings.near(db(gain.norm() as f32), expected_db, 0.1, &format!("{name} at {hertz} Hz"));
        let errors =
            before.iter().zip(&after).map(|(before, after)| (after - gain * before).norm());
        let error = db((errors.fold(0.0, f64::max) / after[loudest].norm()) as f32);
        findings.check(error < -55.0, format!("{name}: the channels part by {error:.0} dB"));
    }
}

#[test]
fn a_low_pass_takes_25_db_off_both_ears_and_keeps_the_direction_under_every_renderer() {
    assert_near(loss_at_4_khz(), -25.0, 0.1, "the formula");
    let mut findings = Findings::default();
    let renderers = "bilateral:1 bilateral:3 hos:1 hos:4 ambisonics:1 ambisonics:3 ambisonics:1:cube \
        mixed:3/1 dual-mode fitted:4 direct vbap nearest";
    for name in renderers.split_whitespace() {
        check_low_pass(name, Config::new(name.parse().unwrap()), &mut findings);
    }
    findings.assert_all_hold();
}

#[test]
fn a_low_pass_keeps_the_direction_on_loudspeakers_and_in_recordings() {
    let mut findings = Findings::default();
    for (renderer, layout) in [
        ("vbap", "stereo"),
        ("vbap", "5.1"),
        ("nearest", "quad"),
        ("ambisonics:2", "7.1.4"),
        ("hos:2", "hos-2"),
        ("mixed:3/1", "mixed-29"),
    ] {
        let name = format!("{renderer} on {layout}");
        check_low_pass(&name, loudspeakers(renderer, layout), &mut findings);
    }
    for (name, output) in [
        ("virtual 5.1", Output::VirtualLoudspeakers(Layout::built_in("5.1").unwrap())),
        ("first-order AmbiX", Output::Ambix { order: 1 }),
        ("seventh-order AmbiX", Output::Ambix { order: 7 }),
        ("a bilateral recording", Output::BilateralRecording { order: 5 }),
    ] {
        check_low_pass(name, Config::default().with_output(output), &mut findings);
    }
    findings.assert_all_hold();
}

fn built(builder: impl EffectBuilder) -> Box<dyn Effect> {
    builder.build().0
}

fn through_kira(mut effect: Box<dyn Effect>, stereo: &Channels) -> Channels {
    let mut signal: Vec<_> =
        stereo[0].iter().zip(&stereo[1]).map(|(&l, &r)| Frame::new(l, r)).collect();
    let info = MockInfoBuilder::new().build();
    effect.init(RATE as u32, 128);
    signal.chunks_mut(128).for_each(|block| effect.process(block, 1.0 / RATE as f64, &info));
    vec![signal.iter().map(|it| it.left).collect(), signal.iter().map(|it| it.right).collect()]
}

/// A burst of noise as music, the same on both sides, and then its tail.
fn burst_through(bus_name: &str, effects: &[BusEffect]) -> Channels {
    let mut rig = Rig::headphones("bilateral:1");
    let [bus] = buses(&mut rig, [bus_name]);
    rig.game().set_bus_effects(bus, effects, 0.0).unwrap();
    let music = SoundSettings::default().with_placement(Placement::Music).with_bus(bus);
    let clip = Clip::from_channels(RATE as u32, &vec![noise(1, frames(0.2)); 2]).unwrap();
    rig.game().play_with(clip, &music, AHEAD, Start::at(0.2)).unwrap();
    rig.listen(1.2)
}

#[test]
fn each_built_in_effect_sounds_as_kiras_does_on_a_bus_and_on_the_master() {
    let filter = |mode| built(FilterBuilder::new().mode(mode).cutoff(700.0).resonance(0.6));
    let equalizer = |kind, gain_db: f32| built(EqFilterBuilder::new(kind, 900.0, gain_db, 1.3));
    let milliseconds = Duration::from_millis;
    let pairs = || {
        let (cutoff_hertz, resonance, hertz, q) = (700.0, 0.6, 900.0, 1.3);
        [
            (BusEffect::LowPass { cutoff_hertz, resonance }, filter(FilterMode::LowPass)),
            (BusEffect::HighPass { cutoff_hertz, resonance }, filter(FilterMode::HighPass)),
            (BusEffect::BandPass { cutoff_hertz, resonance }, filter(FilterMode::BandPass)),
            (BusEffect::Bell { hertz, gain_db: 7.0, q }, equalizer(EqFilterKind::Bell, 7.0)),
            (
                BusEffect::LowShelf { hertz, gain_db: 5.0, q },
                equalizer(EqFilterKind::LowShelf, 5.0),
            ),
            (
                BusEffect::HighShelf { hertz, gain_db: -9.0, q },
                equalizer(EqFilterKind::HighShelf, -9.0),
            ),
            (
                BusEffect::Distortion { drive_db: 20.0 },
                built(
                    distortion::DistortionBuilder::new()
                        .kind(distortion::DistortionKind::SoftClip)
                        .drive(20.0),
                ),
            ),
            (
                BusEffect::compressor(-30.0, 4.0),
                built(compressor::CompressorBuilder::new().threshold(-30.0).ratio(4.0)),
            ),
            (
                BusEffect::Compressor {
                    threshold_db: -24.0,
                    ratio: 8.0,
                    attack_seconds: 0.03,
                    release_seconds: 0.2,
                    makeup_db: 4.0,
                },
                built(
                    (compressor::CompressorBuilder::new()
                        .threshold(-24.0)
                        .ratio(8.0)
                        .makeup_gain(4.0))
                    .attack_duration(milliseconds(30))
                    .release_duration(milliseconds(200)),
                ),
            ),
            (
                BusEffect::Delay { seconds: 0.25, feedback_db: -5.0, mix: 0.3 },
                built(
                    delay::DelayBuilder::new()
                        .delay_time(milliseconds(250))
                        .feedback(-5.0)
                        .mix(Mix(0.3)),
                ),
            ),
            (
                BusEffect::Reverb { feedback: 0.8, damping: 0.3, mix: 0.4 },
                built(reverb::ReverbBuilder::new().feedback(0.8).damping(0.3).mix(Mix(0.4))),
            ),
            (
                BusEffect::custom(|| {
                    FilterBuilder::new().mode(FilterMode::Notch).cutoff(700.0).resonance(0.6)
                }),
                filter(FilterMode::Notch),
            ),
        ]
    };
    let dry = burst_through("music", &[]);
    let mut findings = Findings::default();
    for bus in ["music", "master"] {
        for (effect, kiras) in pairs() {
            let heard = burst_through(bus, std::slice::from_ref(&effect));
            let error = difference_db(&heard.concat(), &through_kira(kiras, &dry).concat());
            findings
                .check(error < -50.0, format!("{effect:?} on {bus}: {error:.0} dB from kira's"));
        }
    }
    findings.assert_all_hold();
}

#[test]
fn effects_run_in_their_order_and_before_the_volume() {
    let clipper = CLIPPER;
    let cut = BusEffect::LowShelf { hertz: 5000.0, gain_db: -20.0, q: 0.7 };
    for name in ["world", "master"] {
        for (effects, volume_db, expected) in [
            (vec![clipper.clone(), cut.clone()], 0.0, 0.1 * clipped(LEVEL)),
            (vec![cut.clone(), clipper.clone()], 0.0, clipped(0.1 * LEVEL)),
            (vec![clipper.clone()], -20.0, 0.1 * clipped(LEVEL)),
        ] {
            let mut rig = field();
            let [bus] = buses(&mut rig, [name]);
            rig.game().set_bus_effects(bus, &effects, 0.0).unwrap();
            rig.game().set_bus_volume(bus, volume_db, 0.0).unwrap();
            play_on(&mut rig, level(), bus, Axis::Front);
            let heard = LEVEL * gain_after(&mut rig, Axis::Front, 0.3);
            assert_near(heard, expected, 2e-4, &format!("{effects:?} on {name} at {volume_db} dB"));
        }
    }
}

#[test]
fn a_compressor_and_a_distortion_keep_the_direction() {
    let toward = direction(70.0, 25.0);
    for effect in [BusEffect::compressor(-30.0, 10.0), BusEffect::Distortion { drive_db: 24.0 }] {
        let mut rig = field();
        let [bus] = buses(&mut rig, ["world"]);
        rig.game().set_bus_effects(bus, std::slice::from_ref(&effect), 0.0).unwrap();
        rig.game().play(tone(500.0), &wave_on(bus), Pose::at(toward)).unwrap();
        let heard = rig.settled();
        assert!(tone_db(&heard[0]) < -12.0, "{effect:?} does nothing");
        let found = arrival(&heard, 0..heard[0].len());
        assert!(found.distance(toward) < 0.005, "{effect:?} moves it to {found}");
    }
}

#[test]
fn echoes_ring_on_after_their_sound_and_obey_the_volume() {
    let mut rig = field();
    let [bus] = buses(&mut rig, ["cave"]);
    let echo = BusEffect::Delay { seconds: 1.5, feedback_db: -6.0, mix: 0.5 };
    rig.game().set_bus_effects(bus, &[echo], 0.0).unwrap();
    rig.game()
        .play_with(click(), &plane_wave().with_bus(bus), Axis::Left.pose(), Start::at(0.2))
        .unwrap();
    let heard = rig.listen(3.5);
    assert_eq!(rig.endings().len(), 1);
    let first = frames(0.2) + rig.latency();
    let dry = Axis::Left.of(&heard)[first];
    for (repeat, expected_db) in [(1, -6.0), (2, -12.0)] {
        let echo = Axis::Left.of(&heard)[first + repeat * frames(1.5)];
        assert_near(db(echo / dry), expected_db, 0.1, "an echo after a silence");
    }
    rig.game().set_bus_volume(bus, -20.0, 0.0).unwrap();
    assert_near(db(peak(Axis::Left.of(&rig.listen(1.5))) / dry), -38.0, 0.1, "turned down");
}

#[test]
fn every_kind_of_sound_passes_through_the_effects() {
    let samples = sine(4000.0, RATE);
    let sound = |name: &str| -> (Sound, SoundSettings) {
        let clip = Sound::from(mono(samples.clone()));
        match name {
            "stream" => (Kind::Stream.sound(RATE, &samples, Axis::Left), looped()),
            "effect" => (Kind::ClipWithEffect.sound(RATE, &samples, Axis::Left), looped()),
            "bed" => (Kind::Bed.sound(RATE, &samples, Axis::Left), looped()),
            "bilateral bed" => (
                Bed::from_bilateral(RATE as u32, &vec![samples.clone(); 8]).unwrap().into(),
                looped(),
            ),
            "live" => {
                let (sound, mut writer) = Sound::live(RATE as u32, 0.05).unwrap();
                assert_eq!(writer.push(&samples[..frames(0.5)]), frames(0.5));
                (sound, SoundSettings::default())
            }
            "kira" => {
                let frames = samples.iter().copied().map(Frame::from_mono).collect();
                let settings = Default::default();
                let data =
                    StaticSoundData { sample_rate: RATE as u32, frames, settings, slice: None };
                (Sound::from_kira(data).unwrap().0, SoundSettings::default())
            }
            "music" => (clip, looped().with_placement(Placement::Music)),
            "head-locked" => (clip, looped().with_placement(Placement::HeadLocked)),
            "large" => (clip, looped().with_radius_metres(3.0)),
            _ => (clip, looped()),
        }
    };
    let mut findings = Findings::default();
    for config in [Config::new("bilateral:1".parse().unwrap()), loudspeakers("vbap", "5.1")] {
        for name in [
            "near",
            "stream",
            "effect",
            "bed",
            "bilateral bed",
            "live",
            "kira",
            "music",
            "head-locked",
            "large",
        ] {
            let [plain, filtered] = [&[][..], &under_water()].map(|effects| {
                let mut rig = Rig::new(config.clone());
                let [bus] = buses(&mut rig, ["world"]);
                rig.game().set_bus_effects(bus, effects, 0.0).unwrap();
                let (sound, settings) = sound(name);
                let settings = settings.with_bus(bus).with_volume_db(-24.0);
                rig.game().play(sound, &settings, Pose::at(0.4 * direction(60.0, 0.0))).unwrap();
                rig.listen(0.3);
                tone_db(&rig.listen(0.1).concat())
            });
            let what = format!("{name} on {} channels", config.output.channels());
            findings.near(filtered - plain, loss_at_4_khz(), 0.2, &what);
        }
    }
    findings.assert_all_hold();
}

/// A rig in a place that answers, and where a source can stand in it.
fn place(name: &str) -> (Rig, Pose) {
    let in_box = |room: Room| {
        let mut rig = Rig::field();
        rig.game().set_room(1, &room.with_decay_seconds(Some([0.6; 3]))).unwrap();
        (rig, Pose::at(Vec3::new(1.3, 0.4, -2.9)))
    };
    let room = Room::new(Vec3::new(17.0, 13.0, 20.0));
    let traced = |acoustics, build: places::Place, source: [f32; 3]| {
        (probe::stand(places::LISTENER, acoustics, build), building::at(source))
    };
    match name {
        "a box's reflections" => in_box(room.with_reverb(0.0)),
        "a box's reverb" => in_box(room.with_reflections(0.0)),
        "traced reflections" => {
            traced(probe::wet().with_reverb(0.0), places::closed_room, places::IN_NEAR_ROOM)
        }
        "traced reverb" => {
            traced(probe::wet().with_reflections(0.0), places::closed_room, places::IN_NEAR_ROOM)
        }
        _ => traced(probe::wet(), places::like_rooms, places::HIDDEN),
    }
}

#[test]
fn reflections_and_reverb_are_filtered_with_their_sound_and_no_other() {
    const BURST_SECONDS: f64 = 0.02;
    let window =
        |n: usize| (std::f32::consts::PI * n as f32 / frames(BURST_SECONDS) as f32).sin().powi(2);
    let burst: Vec<_> =
        (0..frames(BURST_SECONDS)).zip(sine(4000.0, RATE)).map(|(n, x)| x * window(n)).collect();
    let mut findings = Findings::default();
    for name in [
        "a box's reflections",
        "a box's reverb",
        "traced reflections",
        "traced reverb",
        "the next room",
    ] {
        let tail_db = |filtered: &str| {
            let (mut rig, source) = place(name);
            let [world, parent, filtered] = buses(&mut rig, ["world", "parent", filtered]);
            rig.game().set_bus_parent(world, parent).unwrap();
            rig.game().set_bus_effects(filtered, &under_water(), 0.0).unwrap();
            let settings = SoundSettings::default().with_bus(world);
            rig.game().play_with(mono(burst.clone()), &settings, source, Start::at(0.15)).unwrap();
            let direct_ends = frames(0.15 + BURST_SECONDS) + rig.latency();
            tone_db(&rig.listen(0.5)[0][direct_ends..])
        };
        let (mut rig, source) = place(name);
        rig.game()
            .play_with(mono(burst.clone()), &SoundSettings::default(), source, Start::at(0.15))
            .unwrap();
        let direct_ends = frames(0.15 + BURST_SECONDS) + rig.latency();
        let plain = tone_db(&rig.listen(0.5)[0][direct_ends..]);
        assert!(plain > -80.0, "{name}: {plain} dB");
        for (bus, expected) in [
            ("world", loss_at_4_khz()),
            ("parent", loss_at_4_khz()),
            ("master", loss_at_4_khz()),
            ("other", 0.0),
        ] {
            findings.near(
                tail_db(bus) - plain,
                expected,
                0.5,
                &format!("{name}, filtered on {bus}"),
            );
        }
    }
    findings.assert_all_hold();
}

#[test]
fn a_quiet_sound_that_an_effect_makes_loud_is_heard() {
    let mut rig = field();
    let [bus] = buses(&mut rig, ["world"]);
    let boost = BusEffect::LowShelf { hertz: 5000.0, gain_db: 20.0, q: 0.7 };
    rig.game().set_bus_effects(bus, &[boost.clone(), boost], 0.0).unwrap();
    rig.game().play(level(), &wave_on(bus).with_volume_db(-70.0), AHEAD).unwrap();
    assert_near(db(gain_after(&mut rig, Axis::Front, 0.3)), -30.0, 0.1, "the level");
}

#[test]
fn many_buses_each_have_their_own_effect() {
    let mut rig = field();
    let hertz = |index: u8| 1000.0 + 200.0 * f64::from(index);
    let cutoff = |index: u8| 3000.0 - 50.0 * f64::from(index);
    for index in 0..40 {
        let [bus] = buses(&mut rig, [&index.to_string()]);
        rig.game().set_bus_effects(bus, &[BusEffect::low_pass(cutoff(index) as f32)], 0.0).unwrap();
        rig.game().play(tone(hertz(index)), &wave_on(bus).with_volume_db(-30.0), AHEAD).unwrap();
    }
    play_on(&mut rig, tone(500.0), BusId::MASTER, Axis::Left);
    let heard = &rig.settled()[0];
    assert_near(partial_db(heard, 500.0), 0.0, 0.05, "the master's own sound");
    for index in 0..40 {
        let expected = low_pass_db(cutoff(index), hertz(index), RATE) - 30.0;
        assert_near(partial_db(heard, hertz(index) as f32), expected, 0.2, &format!("bus {index}"));
    }
}
