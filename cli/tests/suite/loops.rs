//! Loop regions: an intro once, then the loop, and on request the ending.

use std::f32::consts::TAU;

use crate::studio::{RATE, Studio, assert_near};

/// A fifth of a second, which holds whole cycles.
fn bar(hertz: usize) -> impl Iterator<Item = f32> {
    (0..RATE / 5).map(move |frame| 0.1 * (TAU * (hertz * frame % RATE) as f32 / RATE as f32).cos())
}

/// `piece.wav` is an intro, a loop and an ending. `unrolled.wav` has three passes of the loop written out.
fn studio(channels: u16) -> Studio {
    let studio = Studio::new();
    for (name, bars) in
        [("piece", &[300, 1505, 700][..]), ("unrolled", &[300, 1505, 1505, 1505, 700])]
    {
        let samples = bars.iter().copied().flat_map(bar);
        let frames = samples.flat_map(|sample| vec![sample; channels.into()]);
        studio.sound(&format!("{name}.wav"), channels, frames);
    }
    studio
}

const THREE_PASSES: &str =
    "looped = true\nloop = [0.2, 0.4]\nkey = [{ time = 0.7, looped = false }]";

fn peak(samples: impl Iterator<Item = f32>) -> f32 {
    samples.fold(0.0, |peak, sample| peak.max(sample.abs()))
}

#[test]
fn a_loop_s_seams_are_under_minus_60_db_in_clips_streams_and_beds() {
    for (channels, table) in [
        (1, "[[source]]\nazimuth = 40"),
        (1, "[[source]]\nazimuth = 40\nstream = true"),
        (2, "[[source]]\nmusic = true"),
        (2, "[[source]]\nmusic = true\nstream = true"),
        (4, "[[bed]]"),
    ] {
        let studio = studio(channels);
        for rate in [48_000, 44_100] {
            let [looped, unrolled] =
                [("piece", THREE_PASSES), ("unrolled", "")].map(|(file, keys)| {
                    let top = format!("duration = 1.1\nlayout = 'quad'\nsample_rate = {rate}");
                    studio.render(&format!("{top}\n{table}\nfile = '{file}.wav'\n{keys}")).concat()
                });
            let error = peak(looped.iter().zip(&unrolled).map(|(a, b)| a - b));
            let error_db = 20.0 * (error / peak(unrolled.into_iter())).log10();
            assert!(error_db < -60.0, "{table} at {rate} Hz: {error_db} dB");
        }
    }
}

#[test]
fn a_scene_with_no_duration_lasts_until_its_loop_has_ended() {
    let studio = studio(1);
    let stopped = "looped = true\nstop = 1.5\nfade_out = 0.5";
    for (keys, seconds) in [(THREE_PASSES, 1.0), (stopped, 2.0), ("start = 3", 3.6)] {
        for stream in [false, true] {
            let scene = format!(
                "export = 'ambix:1'\n[[source]]\nfile = 'piece.wav'\nstream = {stream}\n{keys}"
            );
            assert_near(studio.render(&scene)[0].len() as f32 / RATE as f32, seconds, 0.03);
        }
    }
}

#[test]
fn a_sound_that_never_ends_needs_a_duration() {
    let studio = Studio::new();
    for (keys, cause) in [
        ("looped = true", "loops for ever"),
        ("paused = true", "stays paused"),
        ("speed = 0", "stands still"),
        ("bus = 'menu'\n[[bus]]\nname = 'menu'\npaused = true", "a bus that stays paused"),
    ] {
        let scene = format!("[[source]]\nfile = 'tone.wav'\n{keys}");
        let message = studio.refusal(&scene, &["-o", "out.wav"]);
        assert!(
            message.starts_with("error: scene.toml: line 3: missing key `duration`"),
            "{message}"
        );
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_loop_that_is_no_part_of_its_file_gets_one_message_with_its_line() {
    for (channels, table) in
        [(1, "[[source]]\n"), (1, "[[source]]\nstream = true"), (4, "[[bed]]\n")]
    {
        let studio = studio(channels);
        let scene = |region: &str| {
            format!(
                "duration = 0.01\nlayout = 'quad'\n{table}\nfile = 'piece.wav'\nlooped = true\nloop = {region}"
            )
        };
        for (region, cause) in [
            (
                "[0.2, 0.61]",
                "`loop` of piece.wav is from 0.2 to 0.61 s, but the sound ends at 0.600 s",
            ),
            ("[8.0, 40.0]", "but the sound ends at"),
            ("[0.4, 0.2]", "must end after its start"),
            ("[0.2, 0.200001]", "at least one sample"),
            ("true", "did you mean `looped`?"),
        ] {
            let message = studio.refusal(&scene(region), &["-o", "out.wav"]);
            assert!(message.starts_with("error: scene.toml: line 7: "), "{message}");
            assert!(message.contains(cause) && message.lines().count() == 1, "{message}");
        }
        assert_eq!(studio.render(&scene("[0, 0.6]")).len(), 4);
    }
}
