//! What each scene key does to the sound.
//!
//! Most scenes are exported as first-order AmbiX, whose channels are the pressure and its
//! direction (left, up, ahead), so that the expected values follow from geometry alone.

use std::{fs, process::Command};

use crate::studio::*;

const TONE: &str = "[[source]]\nfile = 'tone.wav'\nlooped = true\n";

/// The sound field of `tone.wav` with `keys`, which may go on to other tables.
fn field(seconds: f32, keys: &str) -> Vec<Vec<f32>> {
    Studio::new().render(&format!("duration = {seconds}\nexport = 'ambix:1'\n{TONE}{keys}"))
}

/// Azimuth and elevation in degrees, from 10 ms round a time.
fn bearing(field: &[Vec<f32>], seconds: f32) -> [f32; 2] {
    let part = |acn: usize| between(&field[acn], seconds - 0.005, seconds + 0.005).iter();
    let [left, up, ahead] =
        [1, 2, 3].map(|acn| part(0).zip(part(acn)).map(|(a, b)| a * b).sum::<f32>());
    [left.atan2(ahead), up.atan2(left.hypot(ahead))].map(f32::to_degrees)
}

fn level_at(field: &[Vec<f32>], seconds: f32) -> f32 {
    level(between(&field[0], seconds - 0.005, seconds + 0.005))
}

#[test]
fn the_output_is_exactly_as_long_as_the_scene_with_a_channel_for_each_output() {
    let studio = Studio::new();
    let scene = format!("duration = 0.123\nsample_rate = 44100\n{TONE}");
    for (options, channels, frames) in [
        (&[][..], 2, 5424),
        (&["--layout", "5.1", "--sample-rate", "16000"], 6, 1968),
        (&["--layout", "7.1.4", "--virtual", "-r", "VBAP", "--duration", "0.01"], 2, 441),
        (&["--export", "ambix:7"], 64, 5424),
        (&["--export", "bilateral:5"], 72, 5424),
    ] {
        let output = studio.render_with(&scene, options);
        assert_eq!((output.len(), output[0].len()), (channels, frames), "{options:?}");
        assert!(level(&output.concat()) > -30.0, "{options:?}");
    }
}

#[test]
fn a_sound_starts_on_its_sample() {
    let studio = Studio::new();
    for frame in [0, 1, 12_345] {
        let start = f64::from(frame) / 48_000.0;
        let scene = format!("duration = 0.3\n[[source]]\nfile = 'click.wav'\nstart = {start}\n");
        for options in [&["--export", "ambix:1"][..], &["--layout", "quad", "-r", "nearest"]] {
            let output = studio.render_with(&scene, options);
            assert_eq!(
                peak_frame(&output.concat()) % output[0].len(),
                frame as usize,
                "{options:?}"
            );
        }
    }
}

#[test]
fn a_click_at_time_zero_keeps_its_attack_at_the_nearer_ear() {
    let scene = |start| {
        format!("duration = 0.2\n[[source]]\nfile = 'click.wav'\nazimuth = 90\nstart = {start}")
    };
    let studio = Studio::new();
    let [early, late] = [0.0, 0.1].map(|start| studio.render(&scene(start)));
    assert_near(level(&early[0]), level(&late[0]), 0.05);
    assert!(level(&early[0]) > level(&early[1]) + 6.0);
    assert!(peak_frame(&early[0]) < 96);
}

#[test]
fn the_listener_turns_about_bevys_axes() {
    for (source, head, expected) in [
        ("azimuth = 50\nelevation = 20", "yaw = 30", [20.0, 20.0]),
        ("", "pitch = 30", [0.0, -30.0]),
        ("azimuth = 90", "roll = 30", [90.0, 30.0]),
        ("azimuth = 90", "yaw = 90\npitch = 30", [0.0, -30.0]),
        ("position = [4, 0, -3]", "position = [1, 0, 0]", [-45.0, 0.0]),
        ("azimuth = 70\ndistance = 2", "position = [9, 9, 9]", [70.0, 0.0]),
        ("azimuth = 70\nhead_locked = true", "yaw = 30", [70.0, 0.0]),
    ] {
        let heard = bearing(&field(0.05, &format!("{source}\n[listener]\n{head}")), 0.02);
        (0..2).for_each(|axis| assert_near(heard[axis], expected[axis], 0.1));
    }
}

#[test]
fn rates_and_key_frames_move_things_on_time() {
    let turning = field(1.0, "azimuth_rate = 30\n[listener]\nyaw_rate = -60");
    for seconds in [0.01, 0.5, 0.9] {
        assert_near(bearing(&turning, seconds)[0], 90.0 * seconds, 0.5);
    }
    let keys = "key = [{ time = 0.2, volume = -10 }, { time = 0.4, azimuth = 80 },
        { time = 0.7, azimuth = -90, teleport = true }, { time = 0.9, paused = true }]";
    let keyed = field(1.0, keys);
    for (seconds, azimuth, decibels) in
        [(0.1, 20.0, -5.0), (0.65, 80.0, -10.0), (0.8, -90.0, -10.0)]
    {
        assert_near(bearing(&keyed, seconds)[0], azimuth, 1.0);
        assert_near(level_at(&keyed, seconds), decibels, 0.7);
    }
    assert!(level_at(&keyed, 0.98) < -80.0);
}

#[test]
fn distance_keys_set_the_level() {
    for (keys, decibels) in [
        ("position = [0, 0, -4]", -12.04),
        ("position = [0, 0, -16]", -24.08),
        ("distance = 8\nnear = 2", -12.04),
        ("distance = 8\nattenuation = 'None'", 0.0),
        ("distance = 6\nattenuation = 'linear'\nnear = 2\nfar = 10", -6.02),
        ("distance = 5\nattenuation = [[0, 1], [10, 0]]", -6.02),
        ("distance = 1\nyaw = 90\ndirectivity = { inner = 200, outer = 300 }", 0.0),
        ("distance = 1\nocclusion = 1\ntransmission = 0.1", -20.0),
        (
            "bus = 'A'\nvolume = -1\n[[bus]]\nname = 'a'\nvolume = -2\n[[bus]]\nname = 'master'\nvolume = -4",
            -7.0,
        ),
    ] {
        assert_near(level_at(&field(0.05, keys), 0.03), decibels, 0.15);
    }
    let scene = format!(
        "duration = 0.05\nexport = 'ambix:1'\nmetres_per_unit = 0.01\n{TONE}distance = 400"
    );
    assert_near(level_at(&Studio::new().render(&scene), 0.03), -12.04, 0.15);
    assert!(level_at(&field(0.05, "distance = 1\ndirectivity = 'cardioid'"), 0.03) < -20.0);
    // A point ahead gives nothing from the side, and a diffuse field a third of its power.
    assert!(level(&field(0.3, "distance = 0.1")[1]) < -60.0);
    let inside = field(0.3, "distance = 0.1\nradius = 5");
    assert!(level(&inside[1]) > level(&inside[0]) - 15.0);
}

#[test]
fn motion_shifts_pitch_from_the_first_sample() {
    let approaching = "position = [0, 0, -40]\nvelocity = [0, 0, 20]\n";
    for (keys, expected) in [
        (approaching.to_owned(), 500.0 * 343.0 / 323.0),
        (format!("{approaching}doppler = 0"), 500.0),
        (
            "position = [0, 0, -40]\n[listener]\nvelocity = [0, 0, -20]".into(),
            500.0 * 363.0 / 343.0,
        ),
        ("speed = 1.5".into(), 750.0),
    ] {
        assert_near(hertz(between(&field(0.1, &keys)[0], 0.003, 0.1)), expected, 0.5);
    }
}

#[test]
fn a_room_reflects_and_travel_takes_time() {
    let scene = "duration = 0.1\nexport = 'ambix:1'
        [[source]]\nfile = 'click.wav'\nposition = [0, 0, -3]\ntravel_time = true
        [[room]]\nsize = [40, 4, 40]\nmaterial = 'open'\nfloor = 0\nreverb = 0";
    let pressure = &Studio::new().render(scene)[0];
    // The floor is 2 m down, so its image is 5 m away.
    assert_near(peak_frame(pressure) as f32, 3.0 / 343.0 * 48_000.0, 1.0);
    assert_near((600 + peak_frame(&pressure[600..])) as f32, 5.0 / 343.0 * 48_000.0, 1.0);
}

#[test]
fn fades_offsets_effects_and_the_budget_apply() {
    let faded = field(1.0, "start = 0.1\nfade_in = 0.3\nstop = 0.6\nfade_out = 0.2");
    assert_near(level_at(&faded, 0.5), 0.0, 0.1);
    assert!([0.15, 0.77].iter().all(|&seconds| (-70.0..-6.0).contains(&level_at(&faded, seconds))));
    assert!([0.05, 0.85].iter().all(|&seconds| level_at(&faded, seconds) < -90.0));
    // A quarter of a cycle in, the tone is at its peak.
    assert_near(field(0.05, "offset = 0.0005")[0][960], 0.1, 0.001);
    assert_near(
        level_at(&field(0.2, "effects = [{ bell = { frequency = 500, gain = -9, q = 1 } }]"), 0.1),
        -9.0,
        0.3,
    );

    let two = format!("{TONE}azimuth = 90\n{TONE}azimuth = -90\nvolume = -6\npriority = 1");
    let heard =
        Studio::new().render(&format!("duration = 0.2\nexport = 'ambix:1'\nvoices = 1\n{two}"));
    assert_near(bearing(&heard, 0.15)[0], -90.0, 0.1);
}

#[test]
fn every_source_plays_when_there_is_no_budget() {
    let sources = format!("{TONE}volume = -50\n").repeat(1000);
    let heard = Studio::new().render(&format!("duration = 0.03\nexport = 'ambix:1'\n{sources}"));
    assert_near(level_at(&heard, 0.02), 10.0, 0.1);
}

#[test]
fn stereo_and_streamed_files_play_at_the_level_of_a_mono_clip() {
    let studio = Studio::new();
    studio.sound("Stéréo.WAV", 2, tone().flat_map(|sample| [sample; 2]));
    let render = |keys| {
        studio.render(&format!(
            "duration = 1.5\nexport = 'ambix:1'\n[[source]]\nlooped = true\n{keys}"
        ))
    };
    let mono = render("file = 'tone.wav'");
    for keys in ["file = 'Ste\u{301}re\u{301}o.WAV'", "file = 'Stéréo.WAV'\nstream = true"] {
        assert!(difference(&render(keys)[0], &mono[0]) < -40.0, "{keys}");
    }

    studio.sound("left.wav", 2, tone().flat_map(|sample| [sample, 0.0]));
    let music = studio.render("duration = 0.1\n[[source]]\nfile = 'left.wav'\nmusic = true");
    assert_near(level(&music[0]), 0.0, 0.1);
    assert!(level(&music[1]) < -100.0);
}

#[test]
fn an_exported_scene_sounds_like_the_scene_when_played_as_a_bed() {
    let studio = Studio::new();
    let source = format!("{TONE}azimuth = 60\nelevation = 20\nfade_in = 0.05");
    for (export, renderer, head) in
        [("ambix", "ambisonics:3", "yaw = 40"), ("bilateral", "bilateral:3", "")]
    {
        studio.render(&format!("duration = 0.3\nexport = '{export}:3'\n{source}"));
        fs::rename(studio.path("out.wav"), studio.path("bed.wav")).unwrap();
        let top = format!("duration = 0.25\nrenderer = '{renderer}'\n[listener]\n{head}\n");
        let direct = studio.render(&format!("{top}{source}"));
        let bed = studio.render(&format!("{top}[[bed]]\nfile = 'bed.wav'\nformat = '{export}'"));
        let difference = difference(&bed.concat(), &direct.concat());
        assert!(difference < -25.0, "{export}: {difference} dB");
    }
}

#[test]
fn a_bed_is_turned_by_its_own_yaw() {
    let studio = Studio::new();
    studio.sound("ahead.wav", 4, tone().flat_map(|sample| [sample, 0.0, 0.0, sample]));
    let scene = "duration = 0.05\nexport = 'ambix:1'\n[listener]\nyaw = 10\n[[bed]]\nfile = 'ahead.wav'\nyaw = 50\n";
    assert_near(bearing(&studio.render(scene), 0.03)[0], 40.0, 0.1);
    assert_near(bearing(&studio.render(&format!("{scene}head_locked = true")), 0.03)[0], 50.0, 0.1);
}

#[test]
fn loudspeakers_stand_unrotated_round_the_listeners_start() {
    let scene = format!(
        "duration = 0.05\nlayout = 'stereo'\nrenderer = 'vbap'\n[listener]\nposition = [7, 2, 7]\nyaw = 70\n{TONE}azimuth = 30"
    );
    let feeds = Studio::new().render(&scene);
    assert!(level(&feeds[0]) > level(&feeds[1]) + 60.0);
}

#[test]
fn loudspeakers_travel_with_the_listener_and_a_lean_moves_the_head_among_them() {
    let front_level = |listener: &str| {
        let scene = format!(
            "duration = 1\nlayout = '5.1'\nrenderer = 'nearest'\n[listener]\n{listener}\n{TONE}"
        );
        level(between(&Studio::new().render(&scene)[2], 0.9, 1.0))
    };
    let seated = front_level("");
    for journey in
        ["velocity = [0, 0, -5]", "key = [{ time = 0.1, position = [0, 0, -30], teleport = true }]"]
    {
        assert_near(front_level(journey), seated, 0.05);
    }
    // At 1.5 m in place of 2, three quarters of the amplitude gives the head the same level.
    for lean in ["lean = [0, 0, -0.5]", "key = [{ time = 0.5, lean = [0, 0, -0.5] }]"] {
        assert_near(front_level(lean) - seated, -2.5, 0.1);
    }
}

#[test]
fn a_sound_that_is_paused_at_its_start_begins_when_the_pause_ends() {
    let studio = Studio::new();
    let heard_at = |keys: String| {
        let scene =
            format!("duration = 0.8\nexport = 'ambix:1'\n[[source]]\nfile = 'click.wav'\n{keys}");
        let pressure = &studio.render(&scene)[0];
        assert_near(pressure[peak_frame(pressure)], 0.1, 0.005);
        peak_frame(pressure) as f32 / RATE as f32
    };
    assert_near(
        heard_at("paused = true\nkey = [{ time = 0.5, paused = false }]".into()),
        0.503,
        0.003,
    );
    let pause = "key = [{ time = 0.2, paused = true }, { time = 0.6, paused = false }]";
    for bus in ["a", "master"] {
        for (start, expected, tolerance) in
            [(0.15, 0.15, 1e-5), (0.25, 0.603, 0.003), (0.55, 0.603, 0.003), (0.61, 0.61, 1e-5)]
        {
            let keys = format!("start = {start}\nbus = '{bus}'\n[[bus]]\nname = '{bus}'\n{pause}");
            assert_near(heard_at(keys), expected, tolerance);
        }
    }
}

#[test]
fn a_stop_travels_as_a_start_does() {
    let keys = "distance = 171.5\nattenuation = 'none'\nair_absorption = 0\ntravel_time = true\nstop = 0.3";
    let heard = field(1.0, keys);
    assert!([0.48, 0.84].iter().all(|&seconds| level_at(&heard, seconds) < -90.0));
    [0.52, 0.78].iter().for_each(|&seconds| assert_near(level_at(&heard, seconds), 0.0, 0.1));
}

#[test]
fn the_example_scenes_render_without_a_warning() {
    let studio = Studio::new();
    let examples = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/scenes")).unwrap();
    for scene in examples.map(|entry| entry.unwrap().path()) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_interaural"));
        command.args(["render", "--quiet", "-o"]).arg(studio.path("out.wav")).arg(&scene);
        assert_eq!(String::from_utf8(command.output().unwrap().stderr).unwrap(), "", "{scene:?}");
        assert!(level(&studio.read("out.wav").concat()) > -25.0, "{scene:?}");
    }
}
