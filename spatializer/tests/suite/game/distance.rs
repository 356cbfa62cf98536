//! Level, air and the near field.

use std::f32::consts::TAU;

use interaural::glam::Vec3;
use interaural::hrtf::sphere;
use interaural::{Attenuation, Config, Hrtf, Pose, SoundSettings, Start, direction};

use super::measure::*;
use super::rig::*;

fn level_db(settings: &SoundSettings, hertz: f64, metres: f32) -> f32 {
    let mut rig = Rig::field();
    rig.game().play(tone(hertz), settings, Pose::at(Vec3::NEG_Z * metres)).unwrap();
    tone_db(&rig.listen(0.15)[0][frames(0.05)..])
}

#[test]
fn the_level_falls_twelve_decibels_from_four_to_sixteen_metres() {
    for renderer in ["bilateral:3", "hos:4", "fitted:16", "vbap"] {
        let [near, far] = [4.0, 16.0].map(|metres| {
            let mut rig = Rig::headphones(renderer);
            rig.game()
                .play(tone(500.0), &looped(), Pose::at(direction(30.0, 0.0) * metres))
                .unwrap();
            tone_db(&rig.settled()[0])
        });
        println!("{renderer}: {:.2} dB", near - far);
        assert_near(near - far, 12.0, 0.1, renderer);
    }
}

#[test]
fn each_source_follows_its_own_law() {
    let curve = Attenuation::curve([[2.0, 1.0], [4.0, 0.2], [10.0, 0.5]]);
    let linear = Attenuation::Linear { near_metres: 2.0, far_metres: 12.0 };
    for (attenuation, metres, amplitude) in [
        (Attenuation::default(), 0.5, 1.0f32),
        (Attenuation::default(), 5.0, 0.2),
        (Attenuation::Inverse { reference_metres: 4.0 }, 5.0, 0.8),
        (linear.clone(), 1.0, 1.0),
        (linear.clone(), 9.5, 0.25),
        (Attenuation::None, 30.0, 1.0),
        (curve.clone(), 3.0, 0.6),
        (curve, 20.0, 0.5),
    ] {
        let what = format!("{attenuation:?} at {metres} m");
        assert_near(
            level_db(&looped().with_attenuation(attenuation), 200.0, metres),
            20.0 * amplitude.log10(),
            0.02,
            &what,
        );
    }
    assert_eq!(level_db(&looped().with_attenuation(linear), 200.0, 13.0), f32::NEG_INFINITY);
}

#[test]
fn the_level_never_rises_again_out_to_ten_kilometres() {
    let clip = mono(noise(5, 9600));
    let levels: Vec<_> = (0..=40)
        .map(|step| {
            let mut rig = Rig::field();
            rig.game()
                .play(&clip, &looped(), Pose::at(Vec3::X * 10f32.powf(step as f32 / 10.0)))
                .unwrap();
            tone_db(&rig.listen(0.25)[0][frames(0.05)..])
        })
        .collect();
    assert!(levels.windows(2).all(|pair| pair[1] < pair[0] - 1.9), "{levels:?}");
    assert!(levels[40].is_finite());
}

#[test]
fn a_far_source_is_quiet_and_in_its_place_from_its_first_block() {
    let mut rig = Rig::field();
    rig.game().play(tone(500.0), &looped().with_volume_db(-200.0), AHEAD).unwrap();
    rig.listen(0.1);
    rig.game().play(tone(500.0), &looped(), Pose::at(Vec3::X * 100.0)).unwrap();
    let field = rig.offline.render_frames(400);
    assert_near(peak(&field[0]), 0.005, 2e-4, "peak");
    assert!(arrival(&field, 0..400).abs_diff_eq(Vec3::X, 1e-3));
}

/// ISO 9613-1, equations 3 to 5, at 20 °C, 50% humidity and one atmosphere.
fn standard_db_per_metre(hertz: f64) -> f64 {
    let kelvin: f64 = 293.15;
    let water = 50.0 * 10f64.powf(4.6151 - 6.8346 * (273.16 / kelvin).powf(1.261));
    let oxygen = 24.0 + 4.04e4 * water * (0.02 + water) / (0.391 + water);
    let nitrogen = 9.0 + 280.0 * water;
    let relaxation = |corner: f64| 1.0 / (corner + hertz * hertz / corner);
    8.686
        * hertz.powi(2)
        * (1.84e-11
            + 0.01275 * (-2239.1 / kelvin).exp() * relaxation(oxygen)
            + 0.1068 * (-3352.0 / kelvin).exp() * relaxation(nitrogen))
}

#[test]
fn air_absorbs_as_the_standard_says_at_a_hundred_metres() {
    for hertz in
        [125.0, 250.0, 500.0, 1000.0, 2000.0, 3000.0, 4000.0, 5000.0, 6000.0, 7000.0, 8000.0]
    {
        let (lost, standard) =
            (-40.0 - level_db(&looped(), hertz, 100.0), 100.0 * standard_db_per_metre(hertz));
        println!("{hertz} Hz: {lost:.2} dB against {standard:.2}");
        assert_near(lost, standard as f32, 1.0, &format!("{hertz} Hz"));
    }
    assert_near(level_db(&looped().with_air_absorption(0.0), 8000.0, 100.0), -40.0, 0.01, "no air");
}

#[test]
fn a_near_source_reaches_each_ear_as_on_a_rigid_sphere() {
    for renderer in ["direct", "bilateral:3", "fitted:16", "hos:4"] {
        let config = Config::new(renderer.parse().unwrap())
            .with_hrtf(Hrtf::rigid_sphere())
            .with_equalize(false);
        let mut rig = Rig::new(config);
        let mut respond = |position: Vec3| {
            let start = Start::at(rig.offline.seconds() + 0.02);
            let settings =
                SoundSettings::default().with_attenuation(Attenuation::None).with_volume_db(-30.0);
            rig.game().play_with(click(), &settings, Pose::at(position), start).unwrap();
            rig.offline.render_frames(frames(0.04))
        };
        let far_ahead = respond(Vec3::NEG_Z * 3.0);
        let (mut level_errors, mut delay_errors) = (Vec::new(), Vec::new());
        for metres in [0.1, 0.15, 0.25, 0.5] {
            for towards in [0.0, 30.0, 60.0, 90.0, 135.0].map(|azimuth| direction(azimuth, 0.0)) {
                let ears = respond(towards * metres);
                // The error of each ear's response, with the far frontal one taken out of both.
                let error = |ear: usize, hertz: f32| {
                    let found =
                        at_frequency(&ears[ear], hertz) / at_frequency(&far_ahead[ear], hertz);
                    let cosine = [-towards.x, towards.x][ear];
                    found / sphere::response(0.0875, Some(metres), cosine, hertz)
                        * sphere::response(0.0875, None, 0.0, hertz)
                };
                for hertz in [200.0, 500.0, 1000.0, 2000.0, 4000.0] {
                    level_errors.extend(
                        [0, 1].map(|ear| 20.0 * error(ear, hertz).norm().log10().abs() as f32),
                    );
                }
                delay_errors
                    .push((error(0, 500.0) / error(1, 500.0)).arg().abs() as f32 / TAU / 500e-6);
            }
        }
        let mean = |errors: &[f32]| errors.iter().sum::<f32>() / errors.len() as f32;
        let (level, delay) = (mean(&level_errors), mean(&delay_errors));
        println!(
            "{renderer}: {level:.2} dB (worst {:.1}), {delay:.0} µs (worst {:.0})",
            peak(&level_errors),
            peak(&delay_errors)
        );
        assert!(level < 1.0 && delay < 40.0, "{renderer}: {level} dB, {delay} µs");
    }
}
