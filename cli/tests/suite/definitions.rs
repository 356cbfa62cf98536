//! `interaural check` on sound definitions.

use std::{fs, process::Command};

use crate::studio::Studio;

/// What it prints, or its refusal. It is run from another folder than the definition's.
fn check(studio: &Studio, name: &str, text: &str) -> Result<String, String> {
    fs::create_dir_all(studio.path("defined")).unwrap();
    let name = format!("defined/{name}");
    fs::write(studio.path(&name), text).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_interaural"));
    let run = command.current_dir(studio.path("")).args(["check", &name]).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if run.status.success() { Ok(text(run.stdout)) } else { Err(text(run.stderr)) }
}

#[test]
fn a_definition_is_explained_whatever_its_name() {
    let studio = Studio::new();
    studio.sound("e\u{301}te\u{301}.wav", 2, [0.1; 48_000].into_iter());
    let text = "clips = ['..\\tone.wav', '../été.wav']\nvolume = -6\nbus = 'world'\nloop = [0.1, 0.4]\n\
                variation = { pitch = 1.5, volume = 2 }\nlimit = { count = 8, yields = 'quietest', group = 'steps' }";
    for name in ["step.sound.toml", "step.toml", "step.txt"] {
        let report = check(&studio, name, text).unwrap();
        for words in [
            ": sound definition",
            "-6 dB ± 2 dB",
            "± 1.5 semitones",
            "8 at once in the group \"steps\"; the quietest yields",
            "\"world\"",
            "from 0.1 s to 0.4 s, but only if the game loops it",
            "\"../tone.wav\": 1.000 s, mono",
            "0.500 s, stereo",
        ] {
            assert!(report.contains(words), "{words} in {report}");
        }
    }
}

#[test]
fn a_clip_that_cannot_play_gets_one_message_with_its_line() {
    let studio = Studio::new();
    studio.sound("field.wav", 4, [0.0; 400].into_iter());
    studio.sound("bad.wav", 1, [0.0, f32::NAN].into_iter());
    for (rest, cause) in [
        ("'../tones.wav']", "did you mean `tone.wav`?"),
        ("'../field.wav']", "has 4 channels, but a clip takes 1 or 2"),
        ("'../bad.wav']", "bad.wav: frame 1"),
        (
            "]\nloop = [0.5, 2]",
            "`loop` of ../tone.wav is from 0.5 to 2 s, but the sound ends at 1.000 s",
        ),
        ("]\noffset = 2", "`offset` is 2 s, past the end"),
    ] {
        let gap = if rest.starts_with(']') { "" } else { "\n" };
        let text = format!("clips = ['../tone.wav', {gap}{rest}");
        let message = check(&studio, "step.sound.toml", &text).unwrap_err();
        assert!(message.starts_with("error: defined/step.sound.toml: line 2: "), "{message}");
        assert!(message.contains(cause) && message.lines().count() == 1, "{message}");
    }
}

#[test]
fn a_definition_and_a_scene_are_not_taken_for_each_other() {
    let studio = Studio::new();
    let message = studio.refusal("clips = ['tone.wav']\nbus = 'world'", &["-o", "out.wav"]);
    assert!(message.contains("is a sound definition, not a scene"), "{message}");
    let message = check(&studio, "step.sound.toml", "duration = 1").unwrap_err();
    assert!(message.contains("is a scene, not a sound definition"), "{message}");
}
