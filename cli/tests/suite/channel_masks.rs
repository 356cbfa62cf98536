//! What other programs take a rendered file's channels for.

use std::{fs, io::Write, process::Command};

use interaural::{Layout, files::float_wav_header};

use crate::studio::Studio;

const SCENE: &str = "duration = 0.01\nrenderer = 'vbap'\n[[source]]\nfile = 'tone.wav'";

/// With a file `5.0.toml`, whose five loudspeakers are in WAV order.
fn studio() -> Studio {
    let studio = Studio::new();
    let entry = |azimuth| format!("[[loudspeaker]]\nazimuth = {azimuth}\n");
    fs::write(studio.path("5.0.toml"), [30, -30, 0, 110, -110].map(entry).concat()).unwrap();
    studio
}

#[test]
fn only_real_surround_loudspeakers_state_a_mask() {
    let studio = studio();
    for (options, expected) in [
        (["--layout", "quad"], 0x33),
        (["--layout", "5.0.toml"], 0x37),
        (["--layout", "7.1.4"], 0x2d63f),
        (["--layout", "hos-3"], 0),
        (["--export", "ambix:1"], 0),
    ] {
        studio.render_with(SCENE, &options);
        let file = fs::read(studio.path("out.wav")).unwrap();
        assert_eq!(file[40..44], u32::to_le_bytes(expected), "{options:?}");
    }
}

#[test]
#[ignore = "runs ffprobe"]
fn ffmpeg_reads_the_layout_of_wav_and_rf64() {
    let studio = studio();
    let probe = |name: &str| {
        let mut command = Command::new("ffprobe");
        command.args([
            "-v",
            "error",
            "-show_entries",
            "stream=channel_layout",
            "-of",
            "default=nw=1:nk=1",
        ]);
        let printed = command.arg(studio.path(name)).output().unwrap().stdout;
        String::from_utf8(printed).unwrap().trim().to_owned()
    };
    for (layout, names) in [
        ("stereo", &["stereo"][..]),
        ("quad", &["quad"]),
        ("5.0.toml", &["5.0"]),
        ("5.1", &["5.1"]),
        ("7.1", &["7.1"]),
        ("7.1.4", &["7.1.4", "12 channels (FL+FR+FC+LFE+BL+BR+SL+SR+TFL+TFR+TBL+TBR)"]),
        ("hos-3", &["unknown"]),
    ] {
        studio.render_with(SCENE, &["--layout", layout]);
        let read = probe("out.wav");
        println!("ffprobe reads {layout} as {read}");
        assert!(names.contains(&read.as_str()));
    }

    let mask = Layout::built_in("quad").unwrap().channel_mask();
    let header = float_wav_header(4, mask, 48_000, 300_000_000);
    assert!(header.starts_with(b"RF64"));
    let mut file = fs::File::create(studio.path("long.wav")).unwrap();
    file.write_all(&header).unwrap();
    file.write_all(&[0; 1 << 16]).unwrap();
    assert_eq!(probe("long.wav"), "quad");
}
