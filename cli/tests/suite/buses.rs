//! Effects on buses, buses in buses, and ducking.

use std::f32::consts::TAU;

use crate::studio::{RATE, Studio, assert_near, between, level};

const EXPORT: &str = "export = 'ambix:1'";

/// It also holds `3000.wav` and `4000.wav`, which are like `tone.wav`.
fn studio() -> Studio {
    let studio = Studio::new();
    for hertz in [3000, 4000] {
        let samples = (0..RATE).map(|frame| 0.1 * phase(hertz, frame).sin());
        studio.sound(&format!("{hertz}.wav"), 1, samples);
    }
    studio
}

fn phase(hertz: usize, frame: usize) -> f32 {
    TAU * (hertz * frame % RATE) as f32 / RATE as f32
}

/// One frequency's level against that of `tone.wav`, and its phase, in the 20 ms round a time.
fn part(samples: &[f32], hertz: usize, seconds: f32) -> (f32, f32) {
    let window = &samples[(seconds * RATE as f32).round() as usize - 480..][..960];
    let [real, imaginary] = [f32::cos, f32::sin].map(|wave| {
        let products = window.iter().zip(0..).map(|(sample, at)| sample * wave(phase(hertz, at)));
        products.sum::<f32>() / 48.0
    });
    (20.0 * real.hypot(imaginary).log10(), imaginary.atan2(real))
}

/// What two poles at the cut-off leave of 4 kHz, after the bilinear transform.
fn low_pass_db(cutoff_hertz: f32) -> f32 {
    let warped = |hertz: f32| (0.5 * TAU * hertz / RATE as f32).tan();
    -20.0 * (1.0 + (warped(4000.0) / warped(cutoff_hertz)).powi(2)).log10()
}

fn source(file: &str, keys: &str) -> String {
    format!("[[source]]\nfile = '{file}.wav'\n{keys}\n")
}

/// If every channel loses the same and turns by the same phase, no cue to the direction has changed.
fn assert_low_pass_leaves_the_direction(outputs: &[&str]) {
    let studio = studio();
    for output in outputs {
        // The sources share a place, so the one that is not filtered shows what each channel would have had.
        let place = "position = [-2, 0.5, -1.5]";
        let scene = format!(
            "duration = 0.5\n{output}\n[[bus]]\nname = 'world'\neffects = [{{ low_pass = 1000 }}]\n{}{}",
            source("4000", &format!("{place}\nstop = 0.15")),
            source("4000", &format!("{place}\nstart = 0.3\nbus = 'world'")),
        ) + &source("3000", "azimuth = -70");
        let channels = studio.render(&scene);
        let plain: Vec<_> = channels.iter().map(|channel| part(channel, 4000, 0.12)).collect();
        let loudest = plain.iter().map(|(level, _)| *level).fold(f32::MIN, f32::max);
        let mut turns = Vec::new();
        for (channel, (plain_db, plain_phase)) in channels.iter().zip(plain) {
            let (filtered_db, filtered_phase) = part(channel, 4000, 0.45);
            if plain_db < loudest - 40.0 {
                assert!(filtered_db < loudest - 60.0, "{output}");
                continue;
            }
            let loss = plain_db - filtered_db;
            assert!((loss - 25.0).abs() < 0.2, "{output}: {loss} dB");
            turns.push(filtered_phase - plain_phase);
            let [before, after] = [0.12, 0.45].map(|seconds| part(channel, 3000, seconds).0);
            assert!(before < -50.0 || (after - before).abs() < 0.05, "{output}: another bus");
        }
        // A fiftieth of a radian at 4 kHz is less than a microsecond between the ears.
        assert!(turns.iter().all(|turn| (turn - turns[0]).cos() > 0.02f32.cos()), "{output}");
        assert!(turns.len() >= 2 || output.contains("nearest"), "{output}");
    }
}

#[test]
fn a_low_pass_on_a_bus_takes_25_db_off_both_ears_and_leaves_the_direction() {
    assert_low_pass_leaves_the_direction(&[
        "renderer = 'auto'",
        "renderer = 'fitted:8'",
        "renderer = 'direct'",
        "renderer = 'dual-mode'",
        "renderer = 'hos:2'",
        "renderer = 'ambisonics:1'",
        "renderer = 'mixed:2/1'",
        "renderer = 'vbap'\nlayout = 'quad'\nvirtual = true",
    ]);
}

#[test]
fn a_low_pass_on_a_bus_does_the_same_on_loudspeakers_and_in_an_export() {
    assert_low_pass_leaves_the_direction(&[
        "layout = '5.1'\nrenderer = 'hos:2'",
        "layout = '7.1.4'\nrenderer = 'vbap'",
        "layout = '7.1.4'\nrenderer = 'ambisonics:2'",
        "layout = '7.1.4'\nrenderer = 'mixed:2/1'",
        "layout = 'quad'\nrenderer = 'nearest'",
        "export = 'ambix:2'",
    ]);
}

#[test]
fn a_sound_passes_through_its_bus_its_parents_and_the_master() {
    let scene = format!(
        "duration = 1\n{EXPORT}\nbus = [\n\
         {{ name = 'steps', parent = 'World', volume = -2 }},\n\
         {{ name = 'world', volume = -3, effects = [{{ low_pass = 4000 }}], \
            key = [{{ time = 0.4, paused = true }}, {{ time = 0.7, paused = false }}] }},\n\
         {{ name = 'master', effects = [{{ low_pass = 2000 }}] }}]\n{}{}",
        source("4000", "bus = 'steps'"),
        source("tone", "bus = 'steps'\nstart = 0.5\nstop = 0.9"),
    );
    let omni = &studio().render(&scene)[0];
    assert_near(part(omni, 4000, 0.2).0, low_pass_db(4000.0) + low_pass_db(2000.0) - 5.0, 0.1);
    assert!(level(between(omni, 0.5, 0.69)) < -80.0);
    // The sound that was due in the parent's pause begins as that ends.
    assert!(part(omni, 500, 0.75).0 > -7.0);
}

#[test]
fn effects_act_alike_on_a_bus_and_on_a_source() {
    let studio = studio();
    for effect in [
        "high_pass = { frequency = 6000, resonance = 0.5 }",
        "band_pass = 2000",
        "bell = { frequency = 3500, gain = -9, q = 2 }",
        "low_shelf = { frequency = 5000, gain = 6 }",
        "high_shelf = { frequency = 2000, gain = -6 }",
        "delay = { time = 0.01, feedback = -6, mix = 0.5 }",
    ] {
        let effects = format!("effects = [{{ {effect} }}]");
        let scenes = [
            source("4000", &effects),
            format!("[[bus]]\nname = 'master'\n{effects}\n{}", source("4000", "")),
        ];
        let [on_source, on_bus] = scenes.map(|tables| {
            part(&studio.render(&format!("duration = 0.3\n{EXPORT}\n{tables}"))[0], 4000, 0.25).0
        });
        assert!(
            on_source.abs() > 1.0 && (on_bus - on_source).abs() < 0.1,
            "{effect}: {on_bus}, {on_source}"
        );
    }
}

#[test]
fn key_frames_glide_and_jump_a_bus_s_effects() {
    let frame = |time, hertz, teleport| {
        format!("{{ time = {time}, effects = [{{ low_pass = {hertz} }}], teleport = {teleport} }}")
    };
    let keys = [(0.2, 8000, false), (0.6, 500, false), (0.8, 8000, true), (1.8, 6000, false)];
    let keys = keys.map(|(time, hertz, teleport)| frame(time, hertz, teleport)).join(", ");
    let scene = format!(
        "duration = 2\n{EXPORT}\n[[bus]]\nname = 'world'\neffects = [{{ low_pass = 8000 }}]\nkey = [{keys}]\n{}",
        source("4000", "bus = 'world'\nlooped = true"),
    );
    let omni = &studio().render(&scene)[0];
    // Halfway through a glide of four octaves, the cut-off has fallen by two. Smoothing makes it 16 ms late.
    for (seconds, hertz, tolerance) in [
        (0.02, 8000, 0.1),
        (0.18, 8000, 0.1),
        (0.416, 2000, 0.5),
        (0.7, 500, 0.1),
        (0.88, 7900, 0.2),
        (1.9, 6000, 0.1),
    ] {
        assert_near(part(omni, 4000, seconds).0, low_pass_db(hertz as f32), tolerance);
    }
}

fn ducked_scene(output: &str, duck: &str) -> String {
    format!(
        "duration = 3\n{output}\n[[bus]]\nname = 'music'\nduck = {duck}\n\
         [[bus]]\nname = 'speech'\n[[bus]]\nname = 'alarms'\n{}{}{}",
        source("tone", "bus = 'music'\nmusic = true\nlooped = true"),
        source("3000", "bus = 'speech'\nstart = 0.5\nposition = [1, 0, -2]"),
        source("4000", "bus = 'alarms'\nstart = 1.2"),
    )
}

#[test]
fn music_ducks_by_12_db_under_speech_and_recovers() {
    let studio = studio();
    for output in ["", "layout = 'quad'"] {
        for channel in &studio.render(&ducked_scene(output, "{ under = 'speech', by = 12 }"))[..2] {
            let music_db = |seconds| part(channel, 500, seconds).0 - part(channel, 500, 0.2).0;
            assert_near(music_db(0.48), 0.0, 0.05);
            for seconds in [0.7, 1.0, 1.45] {
                assert_near(music_db(seconds), -12.0, 1.0);
            }
            for seconds in [2.5, 2.9] {
                assert_near(music_db(seconds), 0.0, 0.5);
            }
        }
    }
}

#[test]
fn a_duck_takes_its_attack_and_release_and_the_deepest_of_a_list_wins() {
    let studio = studio();
    let music_db = |duck: &str| {
        let left = studio.render(&ducked_scene("layout = 'quad'", duck)).remove(0);
        move |seconds| part(&left, 500, seconds).0 - part(&left, 500, 0.2).0
    };
    let slow = music_db("{ under = 'speech', by = 12, attack = 0.8, hold = 0, release = 2 }");
    assert!((-9.0..-1.0).contains(&slow(0.75)), "{}", slow(0.75));
    assert_near(slow(1.48), -12.0, 1.0);
    assert!((-11.0..-2.0).contains(&slow(2.2)), "{}", slow(2.2));

    let both = music_db("[{ under = 'speech', by = 12 }, { under = 'alarms', by = 5 }]");
    assert_near(both(1.4), -12.0, 1.0);
    assert_near(both(2.18), -5.0, 1.0);
    assert_near(music_db("{ under = 'speech', by = 12, threshold = -10 }")(1.0), 0.0, 0.05);
}

#[test]
fn a_scene_with_no_duration_holds_the_last_echo_of_a_bus() {
    let delay = "effects = [{ delay = { time = 0.6, feedback = -25, mix = 0.5 } }]";
    let scene =
        format!("{EXPORT}\n[[bus]]\nname = 'cave'\n{delay}\n{}", source("click", "bus = 'cave'"));
    // The click is at −20 dB. Its third echo is the last above −100 dB.
    let omni = &studio().render(&scene)[0];
    assert_near(omni.len() as f32 / RATE as f32, 1.8, 0.005);
    let stated = &studio().render(&format!("duration = 3\n{scene}"))[0];
    assert!(stated[..omni.len()] == omni[..]);
    assert!(stated[omni.len()..].iter().all(|sample| sample.abs() <= 1e-5));
}

#[test]
fn a_scene_with_every_key_for_buses_and_loops_renders() {
    let omni = &Studio::new().render(include_str!("../data/version-1-buses.toml"))[0];
    // One more pass of the loop than the file's second.
    assert_near(omni.len() as f32 / RATE as f32, 1.25, 0.03);
}

#[test]
fn each_mistake_in_a_bus_gets_one_message_with_its_line() {
    let studio = Studio::new();
    let many = |table: &str, count| vec![table; count].join(", ");
    let five_ducks = format!("duck = [{}]", many("{ under = 'speech', by = 3 }", 5));
    let many_effects = format!("effects = [{}]", many("{ low_pass = 900 }", 17));
    for (name, keys, cause) in [
        (
            "game",
            "parent = 'steps'",
            "cycle: `game` plays into `steps` plays into `world` plays into `game`",
        ),
        ("game", "parent = 'game'", "cycle: `game` plays into `game`"),
        ("game", "parent = 'speach'", "unknown bus `speach`; did you mean `speech`?"),
        ("game", "duck = { under = 'speach', by = 12 }", "did you mean `speech`?"),
        ("game", "duck = { under = 'game', by = 12 }", "cannot duck under itself"),
        ("game", "duck = { under = 'steps', by = 12 }", "which plays through it"),
        ("game", "duck = { under = 'master', by = 12 }", "which it plays through"),
        ("game", "duck = { under = 'speech', by = -12 }", "so write 12"),
        ("game", "duck = { under = 'speech', by = nan }", "by: is NaN"),
        ("game", "duck = { under = 'speech', by = 3, atack = 1 }", "did you mean `attack`?"),
        ("game", "duck = { under = 'speech', by = 3, release = -1 }", "release: is -1.0"),
        ("game", "duck = { under = 'speech' }", "missing key `by`"),
        ("game", "duck = 'speech'", "as in { under = \"speech\", by = 12 }"),
        ("game", &five_ducks, "at most 4"),
        ("game", &many_effects, "at most 16"),
        ("game", "effects = [{ lowpass = 800 }]", "did you mean `low_pass`?"),
        ("game", "key = [{ time = 1, effects = [{ low_pass = 0 }] }]", "frequency is 0.0"),
        ("game", "key = [{ time = 4000, effects = [{ low_pass = 90 }] }]", "an hour at most"),
        ("master", "parent = 'speech'", "has no `parent`"),
        ("master", "duck = { under = 'speech', by = 12 }", "on a bus of their own"),
    ] {
        let game = if name == "game" { "" } else { "[[bus]]\nname = 'game'" };
        let scene = format!(
            "duration = 1\n[[bus]]\nname = 'speech'\n[[bus]]\nname = 'steps'\nparent = 'world'\n\
             [[bus]]\nname = 'world'\nparent = 'game'\n[[bus]]\nname = '{name}'\n{keys}\n{game}"
        );
        let message = studio.refusal(&scene, &["-o", "out.wav"]);
        assert!(message.starts_with("error: scene.toml: line 12: "), "{message}");
        assert!(message.contains(cause) && message.lines().count() == 1, "{message}");
    }
}
