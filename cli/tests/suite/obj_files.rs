//! OBJ files, and what `interaural check` says of a mesh.

use std::fs;

use crate::{
    check::{assert_says, check},
    studio::Studio,
};

const YARD: &str = include_str!("../data/meshes/yard.obj");
const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";

fn check_as(name: &str, bytes: impl AsRef<[u8]>) -> Result<String, String> {
    let studio = Studio::empty();
    fs::write(studio.path(name), bytes).unwrap();
    check(&studio, &[name])
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let yard = YARD.replace('\r', "");
    let report = check_as("yard.txt", &yard).unwrap();
    assert_says(
        &report,
        &[
            "Format Wavefront OBJ",
            "Triangles 8\n",
            "Size 5.00 × 3.00 × 4.50 m",
            "\"Wall_Brick.001\", 6 triangles, by its name: brick",
            "\"Material #25\", 2 triangles, by default: plaster",
        ],
    );
    assert!(!report.contains("Warning") && !report.contains("Units"), "{report}");
    let marked = format!("\u{feff}{}", yard.replace('\n', "\r\n"));
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        yard.replace('\n', "\r").into(),
        yard.replace("\nv ", "\n  v\t").replace("\nf ", "\n\n\tf  ").into(),
        yard.replace(" 4/1/1", " \\\r\n4/1/1").into(),
        yard.replace("6//1\n", "6//1 # the ground\n").into(),
        yard.replace("4.5\n", "45e-1 1 0.5 0.5 1\n").into(),
        yard.replace("vt 0 0", "vt 0").trim_end().into(),
        [b"# Cr\xe9\xe9 dans C:\\\n", yard.as_bytes(), b"\x1a"].concat(),
    ] {
        assert_eq!(check_as("yard.txt", bytes).unwrap(), report);
    }
}

#[test]
fn a_mess_is_counted() {
    let cube = "v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nv 0 0 2\nv 2 0 2\nv 2 2 2\nv 0 2 2\n\
        f 1 4 3 2\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\n";
    let report = |more: &str| check_as("cube.obj", format!("{cube}{more}")).unwrap();
    let lid = "f 4 1 5 8\n";
    assert_says(&report(lid), &["Needles 0", "Doubled faces 0", "Open edges 0", "Dropped 0"]);
    assert_says(&report(""), &["Open edges 4,"]);
    let lid_of_its_own_vertices = "f 9 10 11 12\nv 0 2 0\nv 0 0 0\nv 0 0 2\nv 0 2 2\n";
    assert_says(&report(lid_of_its_own_vertices), &["Open edges 0"]);
    assert_says(&report(&format!("{lid}f 3 4 1\n")), &["Doubled faces 1,", "Open edges 0"]);
    assert_says(&report("v 1 0.000001 0\nf 1 2 9\n"), &["Needles 1,"]);
    for word in ["nan", "-inf", "1e39", "1.#QNAN0", "-nan(ind)"] {
        let says = [
            "Triangles 10\n",
            "Size 2.00 × 2.00 × 2.00 m",
            "Dropped 2,",
            "Warning: dropped 2 triangles",
        ];
        assert_says(&report(&format!("v 0 {word} 0\nf 9 1 2 3\n")), &says);
    }
    assert_says(&report("f 1 2\ns off\nvx 1\n"), &["skipped 1 face with fewer", "line 16: `vx`"]);
}

#[test]
fn odd_units_get_a_hint() {
    let room = |unit: f32| {
        let (width, height) = (8.0 * unit, 3.0 * unit);
        let corners = format!("v 0 0 0\nv {width} 0 0\nv 0 {height} 0\nv 0 0 {width}\n");
        check_as("room.obj", corners + "f 1 2 3\nf 1 3 4").unwrap()
    };
    assert!(!room(1.0).contains("Units"));
    assert_says(&room(100.0), &["centimetres, `scale = 0.01` makes it 8.0 m long"]);
    assert_says(&room(1000.0), &["millimetres, `scale = 0.001` makes it 8.0 m long"]);
    assert_says(&room(0.01), &["Too small"]);
}

#[test]
fn a_broken_file_is_refused_with_its_line() {
    for (more, says) in [
        ("f 1 2 5", "line 5: a face uses vertex 5, but the file has 4"),
        ("f 0 1 2", "line 5: a face uses vertex 0"),
        ("f -1 -2 -5", "line 5: a face uses vertex -5, but only 4 come before it"),
        ("f 1 2 -9223372036854775808", "line 5: a face uses vertex"),
        ("f 1 2 three", "line 5: `three` is not the number of a vertex"),
        ("f 1 2 3\r\nf 1 3", "line 6: a face needs 3 corners"),
        ("f 1 2 3\nv 1 2", "line 6: a vertex needs 3 numbers"),
        ("f 1 2 3\n\0\0\0\0", "line 6: holds a zero byte"),
        ("v 0,5 1 2", "decimal"),
        ("l 1 2 3 4\np 1", "has no triangles"),
        ("surf 0 1 0 1 1 2 3 4", "export NURBS as polygons"),
    ] {
        let refusal = check_as("level.obj", format!("{SQUARE}{more}")).unwrap_err();
        assert_says(&refusal, &["level.obj: ", says]);
    }
    for (bytes, says) in [
        (&b""[..], "is empty"),
        (b"# Nothing was selected.\n", "has no triangles"),
        (b"Kaydara FBX Binary  \0\x1a\0", "is an FBX file; export it as"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"<!DOCTYPE html>", "HTML"),
        (b"PK\x03\x04\0\0", "is an archive"),
        (b"\x64\x86\x03\0\0\0\0\0", "is not an OBJ, glTF or GLB file"),
    ] {
        assert_says(&check_as("level.obj", bytes).unwrap_err(), &["level.obj: ", says]);
    }
}

#[test]
fn too_many_triangles_are_refused() {
    let face = format!("f{}\n", " 1 2 3 4".repeat(25_001));
    let refusal = check_as("level.obj", SQUARE.to_owned() + &face.repeat(80)).unwrap_err();
    assert_says(&refusal, &["level.obj: has more than the limit of 8,000,000 triangles"]);
}
