//! Scenes as people save and mistype them, and the safety of the output file.

use std::fs;

use crate::studio::Studio;

/// Every key of the format's first release, which must keep working.
const VERSION_1: &str = include_str!("../data/version-1.toml");

#[test]
fn a_scene_with_every_key_of_version_1_renders() {
    let studio = Studio::new();
    studio.sound("ears.wav", 8, [0.01; 800].into_iter());
    let output = studio.render(VERSION_1);
    assert_eq!((output.len(), output[0].len()), (2, 4410));
}

#[test]
fn the_way_a_scene_is_saved_does_not_change_its_sound() {
    let studio = Studio::new();
    let plain = "duration = 0.05\nlayout = 'quad'\nrenderer = 'hos:2'\n[[source]]\nfile = './tone.wav'\nazimuth = 30.0\n";
    let typed = "\u{feff}duration = 0.05\r\nlayout = ' Quad'\r\nrenderer = 'HOS: 2'\r\n[[source]]\r\nfile = '.\\tone.wav'\r\nazimuth = 30";
    let expected = studio.render(plain);
    assert!(studio.render(typed) == expected);
    let utf16: Vec<u8> = typed.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(studio.render_with(utf16, &[]) == expected);
}

#[test]
fn a_setting_with_no_effect_gets_a_warning() {
    let studio = Studio::new();
    for (top, source, warning) in [
        ("regularization = 0.01", "", "regularization: applies only to `hos` on loudspeakers"),
        ("layout = 'quad'\nhrtf = 'sphere'", "", "hrtf: is not heard"),
        ("room = [{ size = [4, 3, 4] }]", "", "line 2: no source reaches the room"),
        ("", "transmission = 0.5", "line 5: `transmission` does nothing"),
        ("", "loop = [0, 0.5]", "line 5: `loop` does nothing without looped = true"),
        ("", "pitch = 2\ndistance = 2", "`speed` changes the pitch"),
    ] {
        let scene = format!("duration = 0.01\n{top}\n[[source]]\nfile = 'tone.wav'\n{source}");
        let run = studio.command(scene).args(["-q", "-o", "out.wav"]).output().unwrap();
        let message = String::from_utf8(run.stderr).unwrap();
        assert!(run.status.success() && message.lines().count() == 1, "{message}");
        assert!(message.starts_with("warning: ") && message.contains(warning), "{message}");
    }
}

#[test]
fn each_mistake_gets_one_message_with_its_line_and_leaves_the_old_output() {
    let studio = Studio::new();
    fs::write(studio.path("out.wav"), "old").unwrap();
    let top = [
        ("durations = 1", "unknown key `durations`; did you mean `duration`?"),
        ("renderer = 'bilatteral:3'", "did you mean `bilateral`?"),
        ("renderer = 'direct'\nlayout = 'quad'", "is for headphones"),
        ("layout = 'sterio'", "stereo"),
        ("layout = 'ring.json'", "ring.json"),
        ("hrtf = 'tone.wav'", "not a SOFA file"),
        ("sample_rate = 44.1", "must be from 8000"),
        ("regularization = -1", "regularization"),
        ("export = 'ambix:8'", "from 1 to 7"),
        ("virtual = true", "need a `layout`"),
        ("version = 2\nnovelty = 1", "reads version 1"),
        ("[source]\nfile = 'tone.wav'", "write [[source]]"),
        ("[[source]]", "missing key `file`"),
        (
            "source = [{ file = 'tones.wav' }]",
            "tones.wav: the file is not found; did you mean `tone.wav`?",
        ),
        ("bed = [{ file = 'tone.wav' }]", "tone.wav: has 1 channel, but `ambix` needs 4, 9, 16"),
        ("bed = [{ file = 'tone.wav', format = 'fumo' }]", "did you mean `fuma`?"),
        ("room = [{ size = [4, 0, 4] }]", "size: is 0.0"),
        ("room = [{ size = [4, 3, 4], floor = 'carpit' }]", "did you mean `carpet`?"),
        ("room = [{ size = [4, 3, 4], floor = 1.5 }]", "the share that `floor` absorbs is 1.5"),
        ("layout = 5.1", "put it in quotes"),
        ("bed = [{ stream = true }]", "does not apply to a bed"),
        ("listener = { volume = 1 }", "unknown key `volume`"),
    ];
    let source = [
        ("azimut = 3", "did you mean `azimuth`?"),
        ("gain = 0.5", "did you mean `volume`?"),
        ("duration = 3", "belongs at the top of the file"),
        ("far = 2\nnear = 5\ndistance = 1\nattenuation = 'linear'", "beyond the near distance"),
        ("effects = [{ low_pass = 300, high_pass = 100 }]", "a table of its own"),
        ("start = 0,5", "`0,5` has a decimal comma; write 0.5"),
        ("position = [1,5, 0, 0]", "3 numbers are needed, not 4; if one has a decimal comma"),
        ("position = [nan, 0, 0]", "NaN is not a finite number"),
        ("azimuth = 3\nposition = [1, 0, 0]", "`azimuth` cannot be combined with `position`"),
        ("start = -1", "cannot be negative"),
        ("volume = 90", "volume: is 90.0"),
        ("volume = nan", "volume: is NaN"),
        ("speed = -1", "speed: is -1.0"),
        ("doppler = 2", "needs a source with a `position`"),
        ("near = -1\ndistance = 2", "near: is -1.0"),
        ("bus = 'mastr'", "did you mean `master`?"),
        ("effects = [{ lowpass = 1 }]", "did you mean `low_pass`?"),
        ("effects = [{ low_pass = inf }]", "frequency is inf"),
        ("key = [{ time = 2 }, { time = 1 }]", "must be in order"),
        ("key = [{ volume = 1 }]", "needs a `time`"),
        ("key = [{ time = 1, occlusion = 2 }]", "occlusion: is 2.0"),
    ];
    let top = top.map(|(keys, cause)| (format!("duration = 1\n\n\n{keys}"), cause));
    let source = source.map(|(keys, cause)| {
        (format!("duration = 1\n[[source]]\nfile = 'tone.wav'\n{keys}"), cause)
    });
    for (scene, cause) in top.into_iter().chain(source) {
        let message = studio.refusal(&scene, &["-o", "out.wav"]);
        assert!(
            message.starts_with("error: scene.toml: line 4: ") && message.contains(cause),
            "{message}"
        );
        assert_eq!(message.lines().count(), 1, "{message}");
    }
    assert_eq!(
        studio.refusal("", &["-o", "out.wav"]),
        "error: scene.toml: missing key `duration`\n"
    );
    assert!(studio.refusal("duration = 1e8", &["-o", "out.wav"]).contains("to 604800"));
    assert!(
        studio
            .refusal("duration = 1", &["-o", "out.wav", "--duration", "0"])
            .contains("--duration")
    );
    assert_eq!(fs::read(studio.path("out.wav")).unwrap(), b"old");
}

#[test]
fn the_output_never_replaces_an_input() {
    let studio = Studio::new();
    let message =
        studio.refusal("duration = 1\n[[source]]\nfile = 'tone.wav'", &["-o", "./tone.wav"]);
    assert!(message.contains("one of the scene's own files"), "{message}");
    assert_eq!(studio.read("tone.wav").len(), 1);
}

#[test]
fn a_fault_part_of_the_way_through_leaves_the_old_output_and_nothing_else() {
    let studio = Studio::new();
    studio.sound("bad.wav", 1, crate::studio::tone().chain([f32::NAN]));
    fs::write(studio.path("out.wav"), "old").unwrap();
    let scene = "duration = 2\nexport = 'ambix:1'\n[[source]]\nfile = 'bad.wav'\nstream = true";
    assert!(studio.refusal(scene, &["-o", "out.wav"]).contains("bad.wav: frame 48000"));
    assert_eq!(fs::read(studio.path("out.wav")).unwrap(), b"old");
    assert_eq!(studio.path("").read_dir().unwrap().count(), 5);
}

#[cfg(target_os = "linux")]
#[test]
fn a_long_render_streams_through_a_pipe_in_constant_memory() {
    use std::io::{Read, copy, sink};

    let studio = Studio::new();
    let mut command =
        studio.command("duration = 3600\nexport = 'ambix:7'\n[[source]]\nfile = 'tone.wav'");
    let mut child =
        command.args(["-o", "/dev/stdout"]).stdout(std::process::Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdout.take().unwrap();
    let mut opening = [0; 4];
    pipe.read_exact(&mut opening).unwrap();
    let [early, late] = [8, 64].map(|megabytes: u64| {
        copy(&mut pipe.by_ref().take(megabytes << 20), &mut sink()).unwrap();
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with("VmRSS")).unwrap();
        line.split_whitespace().nth(1).unwrap().parse::<u64>().unwrap()
    });
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(&opening, b"RF64");
    assert!(late < early + 2048, "{early} kB, then {late} kB");
}
