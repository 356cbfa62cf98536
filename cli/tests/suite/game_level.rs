//! A walk through a real game's level, which cannot be kept in this repository: `zdm2.glb`, from Godot's demo projects.

use std::{fmt::Write, path::Path};

use interaural::glam::Vec3;

use crate::{
    meshes::noise,
    studio::{RATE, Studio, level},
};

const LEVEL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/geometry/public/zdm2.glb");

/// From an upper hall, down two flights of stairs and round six corners. No surface comes within 1 m of it.
const WALK: [[f32; 3]; 13] = [
    [12.0, -0.4, 15.0],
    [-1.0, -0.4, 15.0],
    [-1.0, -0.4, 11.0],
    [-1.0, -2.0, 4.0],
    [-1.0, -2.0, 1.0],
    [12.5, -2.0, 1.0],
    [13.0, -2.0, -15.0],
    [9.0, -2.0, -19.0],
    [-1.0, -2.0, -19.0],
    [-8.0, -5.3, -19.0],
    [-11.5, -5.3, -19.0],
    [-12.0, -5.3, -8.0],
    [2.0, -5.3, -8.0],
];
/// The walk passes it halfway, 2 m off.
const SOURCE: [f32; 3] = [10.8, -2.3, -14.0];
const METRES_PER_SECOND: f32 = 3.0;

const WINDOW_FRAMES: usize = RATE / 20;
/// The first second is left for the reverberation to build up.
const SKIPPED_WINDOWS: usize = 20;
/// A dropout or a blip is a window that stands apart from the median of this many round it.
const NEIGHBOURHOOD: usize = 21;

fn scene() -> String {
    let mut keys = String::new();
    let mut seconds = 0.0;
    for leg in WALK.windows(2) {
        seconds += Vec3::from(leg[0]).distance(leg[1].into()) / METRES_PER_SECOND;
        writeln!(keys, "{{ time = {seconds}, position = {:?} }},", leg[1]).unwrap();
    }
    format!(
        "duration = {seconds}\nexport = 'ambix:1'\n\
        [listener]\nposition = {:?}\nkey = [\n{keys}]\n\
        [[source]]\nfile = 'noise.wav'\nlooped = true\nposition = {SOURCE:?}\n\
        [[mesh]]\nfile = '{LEVEL}'\nmaterial = 'brick'\n",
        WALK[0]
    )
}

#[test]
#[ignore = "reads ../shared/geometry/public/zdm2.glb"]
fn a_steady_sound_has_no_dropout_or_blip_along_a_walk() {
    assert!(Path::new(LEVEL).is_file(), "{LEVEL} is missing");
    let studio = Studio::empty();
    studio.sound("noise.wav", 1, noise());
    let pressure = studio.render(&scene()).swap_remove(0);
    let levels: Vec<f32> = pressure.chunks_exact(WINDOW_FRAMES).map(level).collect();

    let mut faults = Vec::new();
    for (first, round) in levels.windows(NEIGHBOURHOOD).enumerate().skip(SKIPPED_WINDOWS) {
        let middle = NEIGHBOURHOOD / 2;
        let mut sorted = round.to_vec();
        sorted.sort_by(f32::total_cmp);
        let (step, excursion) = (round[middle] - round[middle - 1], round[middle] - sorted[middle]);
        // Silence makes these NaN, which is a fault too.
        if !(step.abs() < 3.0 && excursion.abs() < 3.0) {
            let seconds = ((first + middle) * WINDOW_FRAMES) as f32 / RATE as f32;
            faults.push(format!(
                "{seconds:.2} s: a step of {step:.1} dB, {excursion:.1} dB from the median"
            ));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
