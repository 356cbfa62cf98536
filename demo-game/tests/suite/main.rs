//! The demo as a program. `tests/headset/run` covers it with a display and a headset.

mod vr;

use std::{fs, path::Path, process::Command};

fn demo(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_demo-game"));
    command.current_dir(folder).env_remove("DISPLAY");
    command
}

#[test]
fn with_no_display_it_says_so_and_records_every_renderer_and_the_villa() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("interaural-demo.wav"), "an earlier recording").unwrap();
    let mut command = demo(folder.path());
    // Elsewhere there is always a display.
    let output = if cfg!(target_os = "linux") {
        command.arg("--window")
    } else {
        command.args(["--record", "interaural-demo-2.wav"])
    }
    .output()
    .unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{said}{}", String::from_utf8_lossy(&output.stderr));
    assert!(said.contains("no display") || !cfg!(target_os = "linux"), "{said}");
    assert_eq!(
        fs::read(folder.path().join("interaural-demo.wav")).unwrap(),
        b"an earlier recording"
    );

    let mut wav = hound::WavReader::open(folder.path().join("interaural-demo-2.wav")).unwrap();
    assert_eq!((wav.spec().channels, wav.spec().sample_rate), (2, 48_000));
    let samples: Vec<f32> = wav.samples().map(Result::unwrap).collect();
    let renderers = [
        "bilateral",
        "fitted",
        "hos",
        "ambisonics",
        "mixed",
        "dual-mode",
        "direct",
        "hos",
        "vbap",
        "nearest",
    ];
    let part = 3 * 48_000 * 2;
    let second = 48_000 * 2;
    assert!(samples.len().abs_diff(55 * second) < 4800, "{} samples", samples.len());
    assert!(samples.iter().all(|sample| sample.abs() < 1.0));
    for (index, (renderer, frames)) in renderers.iter().zip(samples.chunks(part)).enumerate() {
        assert!(said.contains(&format!("{} s  {renderer}", 3 * index)), "{said}");
        let level = |signal: fn(&[f32]) -> f32| {
            10.0 * (frames.windows(4).step_by(2).map(|two| signal(two).powi(2)).sum::<f32>()
                / (part / 2) as f32)
                .log10()
        };
        let left = level(|frames| frames[0]);
        assert!((-40.0..-10.0).contains(&left), "{renderer} plays at {left} dB");
        // Both ears hear the same bass, so they are compared by their change from frame to frame.
        let left = level(|frames| frames[2] - frames[0]);
        let difference = level(|frames| (frames[2] - frames[0]) - (frames[3] - frames[1]));
        assert!(difference > left - 20.0, "{renderer} gives both ears the same sound");
    }

    for event in ["30 s  into the villa", "44 s  the door opens", "51 s  the door shuts"] {
        assert!(said.contains(event), "{said}");
    }
    let level_from = |start: usize| {
        let two_seconds = &samples[start * second..][..2 * second];
        10.0 * two_seconds.iter().map(|sample| sample * sample).sum::<f32>().log10()
    };
    // The clock ticks on in the dead room, so the level falls by less than the door takes off.
    let [hall, open, shut] = [39, 49, 52].map(level_from);
    assert!(hall > open + 3.0 && open > shut + 3.0, "{hall} dB, {open} dB and {shut} dB");
}

#[test]
fn a_recording_that_cannot_be_written_names_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let output = demo(folder.path()).args(["--record", "missing/tour.wav"]).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("missing/tour.wav"));
}
