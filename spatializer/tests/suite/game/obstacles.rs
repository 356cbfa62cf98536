//! Directivity, size and occlusion.

use interaural::glam::{Quat, Vec3};
use interaural::{Attenuation, Directivity, Occlusion, Pose, SoundSettings};

use super::measure::*;
use super::rig::*;

/// A tone in the middle of each band.
const BAND_HERTZ: [f64; 3] = [60.0, 1260.0, 16_000.0];

fn band_levels_db(settings: &SoundSettings, off_axis_degrees: f32) -> [f32; 3] {
    let settings = settings.clone().with_attenuation(Attenuation::None).with_air_absorption(0.0);
    BAND_HERTZ.map(|hertz| {
        let mut rig = Rig::field();
        let pose = Pose::new(Vec3::Z * 3.0, Quat::from_rotation_y(off_axis_degrees.to_radians()));
        rig.game().play(tone(hertz), &settings, pose).unwrap();
        tone_db(&rig.listen(0.15)[0][frames(0.05)..])
    })
}

#[test]
fn a_cardioid_is_half_as_strong_to_the_side_and_duller() {
    let settings = looped().with_directivity(Directivity::CARDIOID);
    band_levels_db(&settings, 0.0)
        .into_iter()
        .for_each(|level| assert_near(level, 0.0, 0.02, "on axis"));
    let [low, middle, high] = band_levels_db(&settings, 90.0);
    assert_near(middle, -6.02, 0.2, "to the side");
    assert!(low > middle + 2.0 && high < middle - 2.0);
    assert!(band_levels_db(&settings, 180.0)[1] < -60.0);
}

#[test]
fn a_cone_falls_from_its_inner_to_its_outer_angle() {
    let cone = Directivity::Cone { inner_degrees: 60.0, outer_degrees: 180.0, outer_gain: 0.25 };
    for (degrees, amplitude) in [(29.0, 1.0f32), (60.0, 0.625), (91.0, 0.25), (180.0, 0.25)] {
        let middle = band_levels_db(&looped().with_directivity(cone), degrees)[1];
        assert_near(middle, 20.0 * amplitude.log10(), 0.3, &format!("{degrees}°"));
    }
}

#[test]
fn an_obstacle_passes_each_band_as_set() {
    let transmission = [0.5, 0.2, 0.05];
    for amount in [0.5, 1.0] {
        let occlusion = Occlusion::new(amount).with_transmission(transmission);
        for (level, passed) in
            band_levels_db(&looped().with_occlusion(occlusion), 0.0).into_iter().zip(transmission)
        {
            assert_near(level, 20.0 * (1.0 - amount + amount * passed).log10(), 0.5, "level");
        }
    }
}

#[test]
fn a_source_spawned_behind_a_wall_is_muffled_from_its_first_block() {
    let [open, walled] = [0.0, 1.0].map(|amount| {
        let mut rig = Rig::headphones("bilateral:3");
        rig.game()
            .play(
                click(),
                &SoundSettings::default().with_occlusion(Occlusion::new(amount)),
                Pose::at(Vec3::NEG_Z * 2.0),
            )
            .unwrap();
        at_frequency(&rig.listen(0.05)[0], 12_000.0).norm() as f32
    });
    assert_near(walled / open, Occlusion::new(1.0).transmission[2], 0.003, "treble");
}

#[test]
fn a_flickering_obstacle_is_smoothed() {
    let mut rig = Rig::headphones("bilateral:3");
    let id = rig.game().play(tone(200.0), &looped(), Pose::at(Vec3::NEG_Z * 2.0)).unwrap();
    let open = tone_db(&rig.settled()[0]);
    let ears = rig.run(1.0, |game, time| {
        game.set_occlusion(id, Occlusion::new(f32::from(time * 5.0 % 1.0 < 0.5))).unwrap();
    });
    assert!(roughness(&ears[0]) < CLICK, "{}", roughness(&ears[0]));
    assert!(tone_db(&ears[0]) < open - 2.0);
    rig.game().set_occlusion(id, Occlusion::NONE).unwrap();
    assert_near(tone_db(&rig.settled()[0]), open, 0.01, "open again");
}

#[test]
fn a_large_source_spreads_as_it_nears_and_surrounds_a_listener_inside() {
    let clip = mono(noise(6, RATE));
    let heard = |radius: f32, metres: f32| {
        let mut rig = Rig::field();
        let settings = looped()
            .with_radius_metres(radius)
            .with_attenuation(Attenuation::None)
            .with_air_absorption(0.0);
        rig.game().play(&clip, &settings, Pose::at(Vec3::X * metres)).unwrap();
        let field = rig.listen(1.2);
        (arrival(&field, 9600..57_600), tone_db(&field[0][9600..]))
    };
    let point_db = heard(0.0, 5.0).1;
    // The mean direction over a cap of ±α is (1 + cos α) / 2 long.
    for (metres, length) in [(100.0, 1.0), (4.0, 0.933), (2.0, 0.5), (0.0, 0.0)] {
        let (mean, level) = heard(2.0, metres);
        assert!(mean.abs_diff_eq(Vec3::X * length, 0.08), "{metres} m: {mean}");
        assert_near(level, point_db, 0.7, "level");
    }
}
