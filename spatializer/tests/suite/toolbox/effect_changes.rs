//! Effects come, change and go while sounds play, and nothing clicks or drops out.

use interaural::glam::{Quat, Vec3};
use interaural::kira::effect::{filter::FilterBuilder, volume_control::VolumeControlBuilder};
use interaural::{BusEffect, BusId, Config, Output, Placement, Pose, Room, SoundId, direction};

use super::desk::*;

fn configs() -> [Config; 4] {
    let headphones = |name: &str| Config::new(name.parse().unwrap());
    [
        headphones("bilateral:1"),
        headphones("direct"),
        loudspeakers("vbap", "5.1"),
        Config::default().with_output(Output::Ambix { order: 1 }),
    ]
}

fn describe(config: &Config) -> String {
    format!("{} on {} channels", config.renderer, config.output.channels())
}

fn transparent() -> BusEffect {
    BusEffect::Bell { hertz: 1000.0, gain_db: 0.0, q: 1.0 }
}

/// A source, a bed and music, each a low tone, in a room.
fn play_scene(rig: &mut Rig, bus: BusId) -> [SoundId; 3] {
    let room = Room::new(Vec3::new(7.0, 3.0, 9.0)).with_decay_seconds(Some([0.2; 3]));
    rig.game().set_room(1, &room).unwrap();
    let settings = looped().with_bus(bus).with_volume_db(-9.0);
    let bed = Kind::Bed.sound(RATE, &sine(170.0, RATE), Axis::Left);
    let music = settings.clone().with_placement(Placement::Music);
    let game = rig.game();
    [
        game.play(tone(200.0), &settings, Pose::at(1.5 * direction(40.0, 0.0))).unwrap(),
        game.play(bed, &settings, Pose::IDENTITY).unwrap(),
        game.play(tone(230.0), &music, AHEAD).unwrap(),
    ]
}

#[test]
fn no_change_of_effects_clicks() {
    let echo = |seconds, mix| BusEffect::Delay { seconds, feedback_db: -9.0, mix };
    let lists = [
        vec![BusEffect::high_pass(2000.0)],
        vec![BusEffect::high_pass(20.0)],
        vec![BusEffect::HighPass { cutoff_hertz: 600.0, resonance: 0.7 }],
        vec![BusEffect::low_pass(20_000.0)],
        vec![BusEffect::low_pass(60.0)],
        vec![],
        vec![echo(0.0513, 0.5)],
        vec![echo(0.0513, 1.0)],
        vec![echo(0.0771, 0.5)],
        vec![BusEffect::Reverb { feedback: 0.5, damping: 0.5, mix: 0.2 }],
        vec![BusEffect::Reverb { feedback: 0.2, damping: 0.1, mix: 0.0 }],
        vec![BusEffect::Bell { hertz: 200.0, gain_db: -20.0, q: 1.0 }],
        vec![BusEffect::Bell { hertz: 900.0, gain_db: 6.0, q: 3.0 }],
        vec![BusEffect::custom(|| FilterBuilder::new().cutoff(100.0))],
        vec![BusEffect::compressor(-30.0, 4.0), BusEffect::low_pass(900.0)],
        vec![],
    ];
    let mut findings = Findings::default();
    for (config, name) in configs().into_iter().zip(["world", "world", "world", "master"]) {
        let what = format!("{name}, {}", describe(&config));
        let mut rig = Rig::new(config);
        let [bus] = buses(&mut rig, [name]);
        play_scene(&mut rig, bus);
        rig.listen(0.5);
        let mut heard = rig.listen(0.01);
        for effects in &lists {
            let from = heard[0].len() - 3;
            rig.game().set_bus_effects(bus, effects, 0.0).unwrap();
            record(&mut rig, &mut heard, 0.2013);
            let rough = heard.iter().map(|it| roughness(&it[from..])).fold(0.0, f32::max);
            findings.check(rough < CLICK, format!("{what}, to {effects:?}: {rough:.1e}"));
        }
        // Each change comes while the last ones are still fading.
        let mut heard = rig.listen(0.01);
        for (effects, fade) in lists.iter().cycle().zip([0.0, 0.3, 0.02].repeat(12)) {
            rig.game().set_bus_effects(bus, effects, fade).unwrap();
            record(&mut rig, &mut heard, 0.017);
        }
        let rough = roughest(&heard);
        findings.check(rough < CLICK, format!("{what}, in a hurry: {rough:.1e}"));
    }
    findings.assert_all_hold();
}

#[test]
fn a_sound_changes_its_bus_and_a_bus_its_parent_without_a_click() {
    let mut findings = Findings::default();
    for config in configs() {
        let what = describe(&config);
        let mut rig = Rig::new(config);
        let [plain, thin, dull] = buses(&mut rig, ["plain", "thin", "dull"]);
        rig.game().set_bus_effects(thin, &[BusEffect::high_pass(1500.0)], 0.0).unwrap();
        rig.game().set_bus_effects(dull, &[BusEffect::low_pass(150.0)], 0.0).unwrap();
        rig.game().set_bus_volume(dull, -6.0, 0.0).unwrap();
        let ids = play_scene(&mut rig, plain);
        rig.listen(0.5);
        // A quick fade that turns round half way has a corner, which is twice as rough as its ends.
        for (wait, most) in [(0.1513, CLICK), (0.011, 2.0 * CLICK)] {
            let mut heard = rig.listen(0.01);
            for bus in [thin, dull, BusId::MASTER, dull, plain] {
                ids.into_iter().for_each(|id| change(&mut rig, id, |it| it.bus = bus));
                record(&mut rig, &mut heard, wait);
            }
            let rough = roughest(&heard);
            findings.check(rough < most, format!("{what}, a new bus every {wait} s: {rough:.1e}"));

            let mut heard = rig.listen(0.01);
            let master = BusId::MASTER;
            for (bus, parent) in [
                (plain, thin),
                (plain, dull),
                (dull, thin),
                (dull, master),
                (thin, dull),
                (thin, master),
                (plain, master),
            ] {
                rig.game().set_bus_parent(bus, parent).unwrap();
                record(&mut rig, &mut heard, wait);
            }
            let rough = roughest(&heard);
            findings
                .check(rough < most, format!("{what}, a new parent every {wait} s: {rough:.1e}"));
        }
    }
    findings.assert_all_hold();
}

#[test]
fn a_bus_with_a_transparent_or_removed_effect_sounds_as_one_with_none() {
    let mut findings = Findings::default();
    for config in configs() {
        let hear = |first: &[BusEffect], then: &[BusEffect]| {
            let mut rig = Rig::new(config.clone());
            let [bus] = buses(&mut rig, ["world"]);
            rig.game().set_bus_effects(bus, first, 0.0).unwrap();
            play_scene(&mut rig, bus);
            let hiss = looped().with_bus(bus).with_volume_db(-9.0);
            rig.game().play(mono(noise(1, 9000)), &hiss, Pose::at(Vec3::X)).unwrap();
            let turn = |game: &mut interaural::Spatializer, seconds: f32| {
                game.set_listener(Pose::new(Vec3::ZERO, Quat::from_rotation_y(seconds))).unwrap();
            };
            let before = rig.run(0.3, turn).concat();
            rig.game().set_bus_effects(bus, then, 0.0).unwrap();
            [before, rig.run(0.7, turn).concat(), rig.run(0.1, turn).concat()]
        };
        let plain = hear(&[], &[]);
        let clear = [transparent(), BusEffect::custom(|| VolumeControlBuilder::new(0.0))];
        let mut compare = |what: &str, heard: &[f32], expected: &[f32], most_db: f32| {
            let error = difference_db(heard, expected);
            findings
                .check(error < most_db, format!("{}, {what}: {error:.0} dB", describe(&config)));
        };
        compare("transparent", &hear(&clear, &clear).concat(), &plain.concat(), -80.0);
        compare("removed", &hear(&[BusEffect::low_pass(300.0)], &[])[2], &plain[2], -80.0);
        // An error 20 dB down is a dip of 1 dB.
        compare("while a transparent one comes", &hear(&[], &clear)[1], &plain[1], -20.0);
        compare("while a transparent one goes", &hear(&clear, &[])[1], &plain[1], -20.0);
    }
    findings.assert_all_hold();
}

#[test]
fn a_cutoff_glides_for_as_long_as_it_is_told_to() {
    let mut rig = field();
    let [bus] = buses(&mut rig, ["world"]);
    rig.game().set_bus_effects(bus, &[BusEffect::low_pass(16_000.0)], 0.0).unwrap();
    play_on(&mut rig, tone(4000.0), bus, Axis::Front);
    rig.listen(0.2);
    // A game that says the same in every frame must not hold the glide back.
    let heard = rig.run(1.2, |game, _| {
        game.set_bus_effects(bus, &[BusEffect::low_pass(1000.0)], 1.0).unwrap()
    });
    let levels: Vec<_> = heard[0].chunks(frames(0.02)).map(tone_db).collect();
    assert!(levels[..50].is_sorted_by(|a, b| a > b), "{levels:?}");
    assert_near(levels[0], low_pass_db(16_000.0, 4000.0, RATE), 0.2, "at first");
    // Half way in octaves.
    assert_near(levels[25], low_pass_db(4000.0, 4000.0, RATE), 1.0, "half way");
    assert_near(levels[52], low_pass_db(1000.0, 4000.0, RATE), 0.1, "at last");
}

#[test]
fn a_cutoff_that_is_set_in_every_frame_is_followed_smoothly() {
    let mut rig = Rig::field();
    let [bus] = buses(&mut rig, ["world"]);
    play_on(&mut rig, tone(200.0), bus, Axis::Front);
    rig.listen(0.1);
    let heard = rig.run(1.0, |game, seconds| {
        let cutoff = (3200.0 * 0.5f32.powf(6.0 * seconds)).max(100.0);
        game.set_bus_effects(bus, &[BusEffect::low_pass(cutoff)], 0.0).unwrap();
    });
    assert!(roughest(&heard) < CLICK / 10.0, "{}", roughest(&heard));
    assert_near(
        tone_db(span(&heard[0], 0.9, 1.0)),
        low_pass_db(100.0, 200.0, RATE),
        0.2,
        "at last",
    );
}

#[test]
fn two_unlike_lists_cross_fade_for_as_long_as_they_are_told_to() {
    let quiet = [BusEffect::custom(|| VolumeControlBuilder::new(-40.0))];
    for (from, to, gains) in [(&[][..], &quiet[..], [1.0, 0.01]), (&quiet, &[], [0.01, 1.0])] {
        let mut rig = field();
        let [bus] = buses(&mut rig, ["world"]);
        rig.game().set_bus_effects(bus, from, 0.0).unwrap();
        play_on(&mut rig, level(), bus, Axis::Front);
        rig.listen(0.2);
        rig.game().set_bus_effects(bus, to, 1.0).unwrap();
        let heard = &rig.listen(1.2)[0];
        assert_near(gain_at(heard, 0.02), gains[0], 0.03, "at first");
        assert_near(gain_at(heard, 0.5), 0.505, 0.06, "half way");
        assert_near(gain_at(heard, 1.1), gains[1], 0.001, "at last");
    }
}

#[test]
fn effects_hold_through_a_change_of_renderer_or_output() {
    let mut rig = Rig::headphones("bilateral:1");
    let [world] = buses(&mut rig, ["world"]);
    rig.game().set_bus_effects(world, &[BusEffect::low_pass(1000.0)], 0.0).unwrap();
    let stop_band = BusEffect::custom(|| FilterBuilder::new().cutoff(1000.0));
    rig.game().set_bus_effects(BusId::MASTER, &[stop_band], 0.0).unwrap();
    let play = |rig: &mut Rig, bus| {
        for hertz in [200.0, 4000.0] {
            let settings = looped().with_bus(bus).with_volume_db(-9.0);
            rig.game().play(tone(hertz), &settings, Pose::at(1.5 * direction(40.0, 0.0))).unwrap();
        }
    };
    play(&mut rig, world);
    rig.listen(0.3);

    let mut findings = Findings::default();
    let [bilateral, direct, surround, ambix] = configs();
    for config in [direct, surround, loudspeakers("ambisonics:2", "7.1.4"), ambix, bilateral] {
        let what = describe(&config);
        rig.game().configure(config.clone()).unwrap();
        const WIDEST: usize = 12;
        let mut interleaved = vec![0.0; frames(0.4) * WIDEST];
        for buffer in interleaved.chunks_mut(480 * WIDEST) {
            let now = rig.offline.seconds();
            rig.game().commit(now);
            rig.offline.render_channels(buffer, WIDEST);
        }
        let channel = |first| interleaved.iter().skip(first).step_by(WIDEST).copied().collect();
        let heard: Channels = (0..WIDEST).map(channel).collect();
        // Unfiltered for a moment, the high tone would leave 25 times this.
        let rough = roughest(&heard);
        findings.check(rough < CLICK, format!("to {what}: {rough:.1e}"));

        let mut plain = Rig::new(config);
        play(&mut plain, BusId::MASTER);
        let plain = plain.settled();
        let loudest = (0..plain.len())
            .max_by(|&a, &b| energy(&plain[a]).total_cmp(&energy(&plain[b])))
            .unwrap();
        for hertz in [200.0, 4000.0] {
            let loss = partial_db(span(&heard[loudest], 0.3, 0.4), hertz)
                - partial_db(&plain[loudest], hertz);
            findings.near(
                loss,
                2.0 * low_pass_db(1000.0, hertz.into(), RATE),
                0.2,
                &format!("{what} at {hertz} Hz"),
            );
        }
    }
    findings.assert_all_hold();
}

#[test]
fn effects_keep_their_frequencies_and_times_at_a_new_sample_rate() {
    let mut rig = field();
    let [own, kiras, cave] = buses(&mut rig, ["own", "kira's", "cave"]);
    let game = rig.game();
    game.set_bus_effects(own, &[BusEffect::low_pass(1000.0)], 0.0).unwrap();
    game.set_bus_effects(kiras, &[BusEffect::custom(|| FilterBuilder::new().cutoff(1000.0))], 0.0)
        .unwrap();
    game.set_bus_effects(
        cave,
        &[BusEffect::Delay { seconds: 0.1, feedback_db: -20.0, mix: 1.0 }],
        0.0,
    )
    .unwrap();
    play_on(&mut rig, tone(4000.0), own, Axis::Left);
    play_on(&mut rig, tone(4000.0), kiras, Axis::Up);
    rig.listen(0.2);
    for rate in [96_000, 22_050, 44_100, 192_000] {
        rig.offline.set_sample_rate(rate as u32).unwrap();
        let first = rig.offline.render_frames(rate / 5);
        for axis in [Axis::Left, Axis::Up] {
            assert!(peak(axis.of(&first)) < 0.1, "{axis:?} is unfiltered at first at {rate} Hz");
        }
        let start = interaural::Start::at(rig.game().audio_seconds() + 0.04);
        rig.game()
            .play_with(mono(vec![0.5; 8]), &plane_wave().with_bus(cave), AHEAD, start)
            .unwrap();
        let heard = rig.offline.render_frames(rate / 2);
        for axis in [Axis::Left, Axis::Up] {
            let expected = low_pass_db(1000.0, 4000.0, rate);
            assert_near(tone_db(axis.of(&heard)), expected, 0.2, &format!("{axis:?} at {rate} Hz"));
        }
        let echo = (loudest_frame(Axis::Front.of(&heard)) - rig.latency()) as f32 / rate as f32;
        assert_near(echo, 0.14, 0.004, &format!("the echo at {rate} Hz"));
    }
}

#[test]
fn an_effect_comes_and_goes_on_a_bus_that_is_turned_down_and_the_level_holds() {
    let mut findings = Findings::default();
    for (kind, name, volume_db) in
        [(Kind::Clip, "world", -30.0), (Kind::Bed, "world", -6.0), (Kind::Clip, "master", -12.0)]
    {
        let mut rig = field();
        let [bus] = buses(&mut rig, [name]);
        rig.game().set_bus_volume(bus, volume_db, 0.0).unwrap();
        play_on(&mut rig, kind.sound(RATE, &[LEVEL; 4800], Axis::Front), bus, Axis::Front);
        rig.listen(0.3);
        let mut heard = rig.listen(0.01);
        for (effects, seconds) in [(1, 0.5), (0, 0.8), (1, 0.1), (0, 0.1), (1, 0.5)] {
            rig.game().set_bus_effects(bus, &[transparent()][..effects], 0.0).unwrap();
            record(&mut rig, &mut heard, seconds);
        }
        let gains: Vec<_> =
            heard[0].iter().map(|sample| sample / LEVEL / amplitude(volume_db)).collect();
        let what = format!("{kind:?} on {name} at {volume_db} dB");
        let furthest = gains.iter().map(|&gain| db(gain).abs()).fold(0.0, f32::max);
        findings.near(furthest, 0.0, 0.2, &what);
        let rough = roughness(&gains) / 2.0;
        findings.check(rough < CLICK, format!("{what}: a roughness of {rough:.1e}"));
    }
    findings.assert_all_hold();
}

#[test]
fn a_bus_changes_its_parent_just_as_its_effects_go() {
    let mut findings = Findings::default();
    for parent_keeps_its_own in [true, false] {
        let mut rig = field();
        let [child, parent] = buses(&mut rig, ["child", "parent"]);
        play_on(&mut rig, level(), child, Axis::Front);
        for wait in (0..24).map(|step| 0.22 + 0.005 * f64::from(step)) {
            rig.game().set_bus_parent(child, BusId::MASTER).unwrap();
            for bus in [child, parent] {
                rig.game().set_bus_effects(bus, &[transparent()], 0.0).unwrap();
            }
            rig.listen(0.4);
            rig.game().set_bus_effects(child, &[], 0.0).unwrap();
            if !parent_keeps_its_own {
                rig.game().set_bus_effects(parent, &[], 0.0).unwrap();
            }
            let mut heard = rig.listen(wait);
            rig.game().set_bus_parent(child, parent).unwrap();
            record(&mut rig, &mut heard, 0.15);
            let rough = roughest(&heard);
            // The fade to the new parent may turn round half way.
            findings.check(rough < 2.0 * CLICK, format!("after {wait:.3} s: {rough:.1e}"));
        }
    }
    findings.assert_all_hold();
}
