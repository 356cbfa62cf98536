//! `[[mesh]]` and `[acoustics]` in a scene.

use std::fs;

use crate::{
    check::{assert_says, check},
    studio::{RATE, Studio, assert_near, between, difference, level, peak_frame},
};

const SPEED_OF_SOUND: f32 = 343.0;
const ONLY_DIRECT: &str = "[acoustics]\nreflections = 0\nreverb = 0\n";

/// Also holds `wall.obj`, a sheet of 2 × 2 m across z, and the example's `house.obj` and `door.obj`.
fn studio() -> Studio {
    let studio = Studio::new();
    let wall = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nusemtl Glass\nf 1 2 3 4\n";
    fs::write(studio.path("wall.obj"), wall).unwrap();
    for name in ["house.obj", "door.obj"] {
        let meshes = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/meshes");
        fs::copy(format!("{meshes}/{name}"), studio.path(name)).unwrap();
    }
    studio
}

fn report(studio: &Studio, scene: &str) -> String {
    fs::write(studio.path("scene.toml"), format!("duration = 1\n{scene}")).unwrap();
    check(studio, &["scene.toml"]).unwrap()
}

/// The pressure of a tone from 2 m ahead, through a wall so wide that nothing comes round it.
fn through_wall(studio: &Studio, seconds: f32, keys: &str) -> Vec<f32> {
    let scene = format!(
        "duration = {seconds}\nexport = 'ambix:1'\n{ONLY_DIRECT}\
        [[source]]\nfile = 'tone.wav'\nlooped = true\nposition = [0, 0, -2]\n\
        [[mesh]]\nfile = 'wall.obj'\nposition = [0, 0, -1]\nscale = 500\n{keys}"
    );
    studio.render(&scene).swap_remove(0)
}

#[test]
fn a_wall_passes_its_transmission_from_the_first_sample() {
    let heard = through_wall(&studio(), 0.3, "transmission = 0.1");
    assert_near(level(between(&heard, 0.002, 0.022)), -6.0 - 20.0, 1.0);
    assert_near(level(between(&heard, 0.2, 0.3)), -6.0 - 20.0, 1.0);
}

#[test]
fn key_frames_move_a_mesh() {
    let keys = "transmission = 0.1\nkey = [{ time = 0.3, position = [0, 0, -9], teleport = true }]";
    let heard = through_wall(&studio(), 0.9, keys);
    assert_near(level(between(&heard, 0.2, 0.3)), -26.0, 1.0);
    assert_near(level(between(&heard, 0.7, 0.9)), -6.0, 0.5);
}

#[test]
fn a_click_at_time_zero_has_the_echo_of_its_mirror_image() {
    let scene = "duration = 0.3\nexport = 'ambix:1'\nmetres_per_unit = 0.5\n\
        [acoustics]\nair_absorption = 0\n\
        [[source]]\nfile = 'click.wav'\nposition = [0, 0, -2]\ntravel_time = true\nair_absorption = 0\n\
        [[mesh]]\nfile = 'wall.obj'\nmaterial = 0.75\nscattering = 0\n\
        position = [0, 0, -41]\nscale = [-100, 100, 1]";
    let heard = studio().render(scene).swap_remove(0);
    let late = RATE / 20;
    let echo = late + peak_frame(&heard[late..]);
    assert_near(echo as f32 / RATE as f32 * SPEED_OF_SOUND, 40.0, 0.2);
    let round = |frame: usize| level(&heard[frame - 100..frame + 400]);
    // It has come 40 times as far, and lost three quarters of its energy.
    assert_near(round(echo) - round(peak_frame(&heard)), -32.0 - 6.0, 2.0);
}

#[test]
fn a_scene_gives_the_same_samples_every_time_and_its_door_lets_sound_in() {
    let scene = "duration = 1.2\nexport = 'ambix:1'\n[listener]\nposition = [3, 1.7, 2]\n\
        [[source]]\nfile = 'noise.wav'\nlooped = true\nposition = [-6, 1, -2]\n\
        [[mesh]]\nfile = 'house.obj'\n\
        [[mesh]]\nfile = 'door.obj'\nmaterial = 'wood'\nposition = [0, 0, -0.5]\n\
        key = [{ time = 0.4, yaw = 0 }, { time = 0.5, yaw = -100 }]";
    let studio = studio();
    studio.sound("noise.wav", 1, noise());
    let heard = studio.render(scene);
    assert!(heard == studio.render(scene));
    let (shut, open) = (level(between(&heard[0], 0.2, 0.4)), level(between(&heard[0], 1.0, 1.2)));
    assert!(open > shut + 15.0, "{shut} dB, then {open} dB");
    let with_fewer_rays = studio.render(&format!("{scene}\n[acoustics]\nrays_per_second = 2000"));
    assert!(difference(&with_fewer_rays[0], &heard[0]) > -80.0);
}

/// A second of white noise, from a linear congruential generator.
pub fn noise() -> impl Iterator<Item = f32> {
    let next = |state: &u32| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
    std::iter::successors(Some(1), next)
        .map(|state| 0.2 * (state as f32 / u32::MAX as f32 - 0.5))
        .take(RATE)
}

#[test]
fn check_shows_each_mesh_as_the_scene_places_it() {
    let studio = studio();
    let placed = |keys: &str| report(&studio, &format!("[[mesh]]\nfile = 'door.obj'\n{keys}"));
    // The door is 2.1 m tall, and reaches 1 m along +z. A turn to the left takes +z to +x.
    for (keys, bounds) in [
        ("", "[-0.02, 0.00, 0.00] to [0.02, 2.10, 1.00]"),
        ("position = [5, 1, 1]\nyaw = 90", "[5.00, 1.00, 0.98] to [6.00, 3.10, 1.02]"),
        ("position = [0, 5, 1]\npitch = 90", "[-0.02, 4.00, 1.00] to [0.02, 5.00, 3.10]"),
        ("position = [5, 1, 1]\nroll = 90", "[2.90, 0.98, 1.00] to [5.00, 1.02, 2.00]"),
        (
            "position = [1, 1, 1]\nscale = [1, 2, -3]\nyaw = 90",
            "[-2.00, 1.00, 0.98] to [1.00, 5.20, 1.02]",
        ),
    ] {
        assert_says(
            &placed(keys),
            &["\"scene.toml\": scene", "Meshes 1", "\"door.obj\": mesh", bounds],
        );
    }
    let in_feet =
        "metres_per_unit = 0.3\n[[mesh]]\nfile = 'wall.obj'\nposition = [0, 0, 10]\nscale = 2";
    assert_says(&report(&studio, in_feet), &["[-0.60, -0.60, 3.00] to [0.60, 0.60, 3.00]"]);

    for (keys, says) in [
        ("", "by its name: glass"),
        ("material = 'Rock'", "from the scene: rock"),
        (
            "material = [0.1, 0.2, 0.3]",
            "absorption [0.1, 0.2, 0.3], scattering 0.1, transmission [0.0, 0.0, 0.0]",
        ),
        ("scattering = 1\ntransmission = 0.5", "scattering 1, transmission [0.5, 0.5, 0.5]"),
    ] {
        assert_says(&report(&studio, &format!("[[mesh]]\nfile = 'wall.obj'\n{keys}")), &[says]);
    }
}

#[test]
fn bad_keys_are_refused_at_their_line() {
    let studio = studio();
    fs::write(studio.path("broken.obj"), "v 0 0 0\nf 1 2 3").unwrap();
    let wall = "[[mesh]]\nfile = 'wall.obj'";
    for (tables, says) in [
        (
            format!("{wall}\nmaterial = 'concret'"),
            "line 4: unknown material `concret`; did you mean `concrete`?",
        ),
        (format!("{wall}\nmaterial = 1.5"), "line 4: the share that `material` absorbs is 1.5"),
        (
            format!("{wall}\nabsorption = 0.5"),
            "line 4: unknown key `absorption`; did you mean `material`?",
        ),
        (format!("{wall}\nscattering = 2"), "line 4: scattering is 2.0"),
        (format!("{wall}\ntransmission = [0, nan, 0]"), "line 4"),
        (format!("{wall}\nscale = [1, 0, 1]"), "line 4: a `scale` of 0"),
        (format!("{wall}\nscale = [1, 2]"), "3 numbers are needed, not 2"),
        (format!("{wall}\nvolume = 3"), "line 4: unknown key `volume`"),
        (format!("{wall}\nreverb = 0"), "line 4: `reverb` is for all meshes"),
        (format!("{wall}\nkey = [{{ yaw = 3 }}]"), "line 4: a key frame needs a `time`"),
        (format!("{wall}\nkey = [{{ time = 1, material = 0 }}]"), "line 4: unknown key `material`"),
        ("[[mesh]]\nyaw = 1".into(), "missing key `file`"),
        ("[[mesh]]\nfile = 'gone.obj'".into(), "line 3: gone.obj: cannot be read"),
        ("[[mesh]]\nfile = 'tone.wav'".into(), "line 3: tone.wav: is not an OBJ, glTF or GLB file"),
        (
            "[[mesh]]\nfile = 'broken.obj'".into(),
            "line 3: broken.obj: line 2: a face uses vertex 2",
        ),
        ("[mesh]\nfile = 'wall.obj'".into(), "write [[mesh]]"),
        ("[[acoustics]]".into(), "write [acoustics]"),
        ("[acoustics]\nreverb = 5".into(), "line 3: reverb"),
        ("[acoustics]\nrays_per_second = 10".into(), "line 3: rays_per_second is 10"),
        ("[acoustics]\nreflection = 1".into(), "did you mean `reflections`?"),
        ("[[source]]\nfile = 'tone.wav'\nscale = 2".into(), "line 4: unknown key `scale`"),
    ] {
        let refusal = studio.refusal(&format!("duration = 1\n{tables}"), &["-o", "out.wav"]);
        assert_says(&refusal, &["scene.toml: ", says]);
    }
}

#[test]
fn meshes_that_pass_the_limit_together_are_refused() {
    let studio = studio();
    fs::write(
        studio.path("heap.obj"),
        "v 0 0 0\nv 1 0 0\nv 0 1 0\n".to_owned() + &"f 1 2 3\n".repeat(10_000),
    )
    .unwrap();
    let scene = "duration = 1\n".to_owned() + &"[[mesh]]\nfile = 'heap.obj'\n".repeat(801);
    let refusal = studio.refusal(&scene, &["-o", "out.wav"]);
    assert_says(
        &refusal,
        &["line 1603: the meshes together pass the limit of 8,000,000 triangles"],
    );
}

#[test]
fn what_has_no_effect_or_is_dropped_gets_a_warning() {
    let studio = studio();
    fs::write(studio.path("holed.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nv nan 0 0\nf 1 2 3\nf 2 3 4")
        .unwrap();
    for (tables, says) in [
        (ONLY_DIRECT, "[acoustics] does nothing without a [[mesh]]"),
        ("[[mesh]]\nfile = 'wall.obj'", "meshes act only on points"),
        ("[[mesh]]\nfile = 'holed.obj'", "holed.obj: dropped 1 triangle"),
    ] {
        let scene =
            format!("duration = 0.01\nexport = 'ambix:1'\n[[source]]\nfile = 'tone.wav'\n{tables}");
        let run = studio.command(scene).args(["-o", "out.wav"]).output().unwrap();
        assert!(run.status.success());
        assert_says(&String::from_utf8(run.stderr).unwrap(), &["warning: ", says]);
    }
}
