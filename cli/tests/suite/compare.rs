//! `interaural compare`.

use std::{fs, process::Command};

use serde_json::Value;

use crate::studio::Studio;

/// The exit code, and what was printed to standard output and to standard error.
fn compare(studio: &Studio, arguments: &str) -> (i32, String, String) {
    let run = Command::new(env!("CARGO_BIN_EXE_interaural"))
        .current_dir(studio.path(""))
        .arg("compare")
        .args(arguments.split(' '))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (run.status.code().unwrap(), text(run.stdout), text(run.stderr))
}

/// A head with few directions, which is quick to measure.
fn studio_with_head(name: &str) -> Studio {
    let studio = Studio::new();
    let head = concat!(env!("CARGO_MANIFEST_DIR"), "/../spatializer/tests/data/sofa/clean.sofa");
    fs::copy(head, studio.path(name)).unwrap();
    studio
}

#[test]
fn the_table_and_the_page_show_every_renderer() {
    let studio = studio_with_head("head.sofa");
    let (code, table, errors) = compare(&studio, "--hrtf head.sofa direct Ambisonics:1:ls");
    assert_eq!(code, 0, "{errors}");
    let figures = |name: &str| -> Vec<f32> {
        let row = table.lines().find_map(|line| line.strip_prefix(name)).unwrap();
        row.split_whitespace().map(|figure| figure.parse().unwrap()).collect()
    };
    let (direct, first_order) = (figures("direct"), figures("ambisonics:1:ls"));
    assert!(direct.len() == 8 && direct[0] < 3.0 && direct[3] < 0.2, "{table}");
    assert!(first_order[0] > 40.0 && first_order[3] > 2.0, "{table}");

    let page = fs::read_to_string(studio.path("interaural-compare.html")).unwrap();
    for plot in ["itd", "ild", "ipd", "nmse", "magnitude-error", "relative-level"] {
        let figure = page.split_once(&format!("<figure id=\"{plot}\"><svg")).unwrap().1;
        assert!(figure.split_once("</figure>").unwrap().0.contains("ambisonics:1:ls"), "{plot}");
    }
    assert!(["<script", "src=", "href=", "url("].iter().all(|link| !page.contains(link)));
}

/// Every key of `old` is still in `new`, with the same kind of value.
fn assert_keeps_the_shape(old: &Value, new: &Value) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            old.iter().for_each(|(key, old)| assert_keeps_the_shape(old, &new[key]));
        }
        (Value::Array(old), Value::Array(new)) => {
            old.iter().zip(new).for_each(|(old, new)| assert_keeps_the_shape(old, new));
        }
        _ => assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{old}: {new}"),
    }
}

#[test]
fn json_gives_the_loudspeaker_measures_and_keeps_its_first_shape() {
    let studio = studio_with_head("head.sofa");
    let arguments =
        "--hrtf head.sofa --layout quad --json --no-html ambisonics:1:mode-matching:basic";
    let (code, json, errors) = compare(&studio, arguments);
    assert_eq!(code, 0, "{errors}");
    let report: Value = serde_json::from_str(&json).unwrap();
    // Basic weights of order N on a regular ring give an energy vector of 2N / (2N + 1).
    let measures = &report["renderers"][0]["loudspeakers"];
    assert!((measures["energy_vector_horizon"].as_f64().unwrap() - 2.0 / 3.0).abs() < 1e-3);
    assert!(measures["orthonormality_error"].as_f64().unwrap() < 1e-3);
    let first = serde_json::from_str(include_str!("../data/compare-version-1.json")).unwrap();
    assert_keeps_the_shape(&first, &report);
    assert!(!studio.path("interaural-compare.html").exists());
}

#[test]
fn names_from_files_stay_text() {
    let studio = studio_with_head("a&b.sofa");
    let layout = r#"{"Name": "<script>alert(1)</script>\u001b[2J", "LoudspeakerLayout": {"Loudspeakers": [
        {"Azimuth": 30, "Elevation": 0, "Radius": 2, "IsImaginary": false, "Channel": 1, "Gain": 1},
        {"Azimuth": -30, "Elevation": 0, "Radius": 2, "IsImaginary": false, "Channel": 2, "Gain": 1}]}}"#;
    fs::write(studio.path("pair.json"), layout).unwrap();
    let layout = "name = \"pair\"\n[[loudspeaker]]\nname = \"</svg><img>\"\nchannel = 1\nazimuth = 30\n\
        [[loudspeaker]]\nchannel = 2\nazimuth = -30\n";
    fs::write(studio.path("pair.toml"), layout).unwrap();
    for (file, escaped) in [("pair.json", "&lt;script&gt;"), ("pair.toml", "&lt;/svg&gt;&lt;img")] {
        let (code, table, errors) =
            compare(&studio, &format!("--hrtf a&b.sofa --layout {file} -o page.html vbap"));
        assert_eq!(code, 0, "{errors}");
        let page = fs::read_to_string(studio.path("page.html")).unwrap();
        assert!(page.contains(escaped) && page.contains("a&amp;b.sofa"), "{file}");
        assert!(page.contains("Loudspeaker gains of vbap"));
        assert!(!page.contains("<script") && !page.contains("<img") && !table.contains('\u{1b}'));
    }
}

#[test]
fn bad_arguments_are_refused_and_nothing_is_written() {
    let studio = studio_with_head("head.sofa");
    for (arguments, advice) in [
        ("bilatral:3", "did you mean `bilateral`?"),
        ("--hrtf click.wav", "click.wav: it is not a SOFA file"),
        ("--layout qaud", "did you mean `quad`?"),
        ("--layout quad direct", "is for headphones"),
        ("--hrtf head.sofa ambisonics:2:cube", "too few loudspeakers"),
        ("--yaw nan", "finite"),
        ("--hrtf head.sofa -o head.sofa", "is an input"),
        ("-o missing/page.html", "folder does not exist"),
    ] {
        let (code, table, errors) = compare(&studio, arguments);
        assert!(code == 1 && table.is_empty() && errors.contains(advice), "{arguments}: {errors}");
        assert_eq!(studio.path("").read_dir().unwrap().count(), 3, "{arguments}");
    }
}
