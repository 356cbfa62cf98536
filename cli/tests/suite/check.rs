//! `interaural check`.

use std::{fs, process::Command};

use crate::studio::{Studio, tone};

/// What it prints: `Ok` on success, `Err` on a refusal.
pub fn check(studio: &Studio, arguments: &[&str]) -> Result<String, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_interaural"));
    let run = command.current_dir(studio.path("")).arg("check").args(arguments).output().unwrap();
    let words = |bytes| {
        String::from_utf8(bytes)
            .unwrap()
            .split(' ')
            .filter(|it| !it.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    };
    match run.status.code() {
        Some(0) => Ok(words(run.stdout)),
        Some(1) => Err(words(run.stderr)),
        _ => panic!("{run:?}"),
    }
}

#[track_caller]
pub fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in:\n{text}");
    }
}

#[test]
fn a_layout_is_explained() {
    let studio = Studio::new();
    // For 0° and ±90°, equation 14 gives ±45° and ±90°.
    let unstable = "hos:2 -40.0° to +40.0° -135.0°, -90.0°, -45.0°, 45.0°, 90.0°, 135.0°";
    assert_says(
        &check(&studio, &["hos-2"]).unwrap(),
        &["the default is hos:2", "hos:1 any no angle", unstable, "@"],
    );
    assert_says(&check(&studio, &["mixed-30"]).unwrap(), &["up to mixed:7/3"]);
}

#[test]
fn an_exported_layout_reads_back_and_its_name_stays_text() {
    let studio = Studio::new();
    let exported = check(&studio, &["5.1", "--toml"]).unwrap();
    fs::write(studio.path("Salón.TOML"), exported.replace("\"5.1\"", "\"<script>\\u001b[2J\""))
        .unwrap();
    let report = check(&studio, &["Salón.TOML", "--picture", "room.svg"]).unwrap();
    assert_says(&report, &["5 loudspeakers on 6 channels", "4 LFE: silent"]);
    let picture = fs::read_to_string(studio.path("room.svg")).unwrap();
    assert!(
        picture.contains("&lt;script&gt;")
            && !picture.contains("<script")
            && !(picture + &report).contains('\u{1b}')
    );
}

#[test]
fn a_head_a_bed_and_a_sound_are_summarised() {
    let studio = Studio::new();
    let kemar =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../spatializer/data/MIT_KEMAR_normal_pinna.sofa");
    assert_says(&check(&studio, &[kemar]).unwrap(), &["Directions 710", "44100 Hz", "-40° to 90°"]);
    studio.sound(
        "bed.wav",
        4,
        tone().flat_map(|sample| [sample, 0.866 * sample, 0.0, 0.5 * sample]),
    );
    assert_says(
        &check(&studio, &["bed.wav"]).unwrap(),
        &["ambix bed of order 1", "1.000 s", "azimuth 60°, elevation 0°"],
    );
    assert_says(&check(&studio, &["tone.wav"]).unwrap(), &["mono sound", "Peak, dBFS -20.0"]);
}

#[test]
fn a_sound_tells_its_format_loop_kind_and_warnings() {
    let studio = Studio::new();
    let mut looped = fs::read(studio.path("tone.wav")).unwrap();
    let sampler = [60, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 12_000, 23_999, 0, 0u32];
    looped.extend(b"smpl".iter().copied().chain(sampler.into_iter().flat_map(u32::to_le_bytes)));
    fs::write(studio.path("cut.wav"), &looped[..looped.len() / 2]).unwrap();
    assert_says(&check(&studio, &["cut.wav"]).unwrap(), &["Warning", "cut short"]);
    fs::write(studio.path("looped.wav"), &looped).unwrap();
    assert_says(
        &check(&studio, &["looped.wav"]).unwrap(),
        &["WAV, 32-bit floating point", "0.250 s to 0.500 s"],
    );
    studio.sound("film.wav", 6, tone().flat_map(|sample| [0.0, 0.0, 0.0, 0.0, 0.0, sample]));
    assert_says(
        &check(&studio, &["film.wav"]).unwrap(),
        &["5.1 surround bed", "azimuth -110°, elevation 0°"],
    );
    studio.sound("four.wav", 4, tone().flat_map(|sample| [0.0, sample, 0.0, 0.0]));
    assert_says(&check(&studio, &["four.wav"]).unwrap(), &["ambix bed", "plays as AmbiX"]);
    assert_says(&check(&studio, &["four.wav", "--format", "quad"]).unwrap(), &["azimuth -45°"]);
    fs::write(studio.path("song.mid"), b"MThd\0\0\0\x06\0\x01\0\x02\x01\xe0").unwrap();
    assert_says(&check(&studio, &["song.mid"]).unwrap_err(), &["is a MIDI file"]);
}

#[test]
fn bad_files_are_refused_by_name() {
    let studio = Studio::new();
    studio.sound("many.wav", 23, tone().take(460));
    fs::write(studio.path("head.sofa"), "not a head").unwrap();
    fs::write(studio.path("one.toml"), "[[loudspeaker]]\nazimuth = 0").unwrap();
    for (arguments, phrases) in [
        (&["many.wav"][..], ["many.wav", "23 channels"]),
        (&["head.sofa"], ["head.sofa", "SOFA"]),
        (&["one.toml"], ["one.toml", "too few loudspeakers"]),
        (&["missing.json"], ["missing.json", "cannot be read"]),
        (&["qaud"], ["qaud", "did you mean `quad`?"]),
        (&["quad", "--picture", "one.toml"], ["one.toml", "must end in .svg"]),
    ] {
        assert_says(&check(&studio, arguments).unwrap_err(), &phrases);
    }
}

#[test]
fn a_file_in_the_wrong_place_is_refused_as_what_it_is() {
    let studio = Studio::new();
    let matrix = r#"{"Name": "flip", "TransformationMatrix": {"Matrix": [[1, 0], [0, -1]]}}"#;
    let decoder = r#"{"Decoder": {"Matrix": [[1]]}}"#;
    for (text, what) in
        [(matrix, "is an IEM transformation matrix"), (decoder, "is an IEM decoder")]
    {
        fs::write(studio.path("file.txt"), text).unwrap();
        let message = check(&studio, &["file.txt"]).unwrap_err();
        println!("{}", message.trim());
        assert_says(&message, &["file.txt", what]);
        assert_says(
            &studio.refusal("duration = 1\nlayout = 'file.txt'", &["-o", "out.wav"]),
            &["file.txt", what],
        );
    }
    fs::write(studio.path("file.txt"), "[[room]]\nsize = [4, 3, 5]").unwrap();
    let as_layout = studio.refusal("duration = 1\nlayout = 'file.txt'", &["-o", "out.wav"]);
    assert_says(&as_layout, &["file.txt", "is a scene"]);
    let as_layout = studio.refusal("duration = 1", &["-o", "out.wav", "--layout", "tone.wav"]);
    assert_says(&as_layout, &["tone.wav: is a WAV sound file"]);

    let sound = fs::read(studio.path("tone.wav")).unwrap();
    for (bytes, what) in [
        (matrix.as_bytes(), "is an IEM transformation matrix, not a scene"),
        (
            include_bytes!("../data/layouts/own.written.toml"),
            "is a loudspeaker layout, not a scene",
        ),
        (include_bytes!("../data/layouts/iem.json"), "is a loudspeaker layout, not a scene"),
        (include_bytes!("../data/layouts/triangle.ambdec"), "is a loudspeaker layout, not a scene"),
        (include_bytes!("../data/compare-version-1.json"), "is a JSON file, not a scene"),
        (b"\x89HDF\r\n\x1a\n\0\0", "is a SOFA file"),
        (&sound, "is a WAV sound file"),
    ] {
        let run = studio.command(bytes).args(["-o", "out.wav"]).output().unwrap();
        assert_says(&String::from_utf8(run.stderr).unwrap(), &["scene.toml", what]);
    }
}

#[test]
fn connections_that_cannot_be_used_get_a_warning() {
    let studio = Studio::new();
    fs::write(studio.path("den.ambdec"), "add_spkr L 2 30 0 a:in_1\nadd_spkr R 2 -30 0 b:in_1")
        .unwrap();
    let mut render = studio.command("duration = 0.01\nlayout = 'den.ambdec'");
    render.args(["-o", "out.wav"]);
    let mut check = Command::new(env!("CARGO_BIN_EXE_interaural"));
    check.arg("check").arg(studio.path("den.ambdec"));
    for mut command in [render, check] {
        let run = command.output().unwrap();
        assert!(run.status.success());
        assert_says(
            &String::from_utf8(run.stderr).unwrap(),
            &["warning: den: the connections are not used"],
        );
    }
}
