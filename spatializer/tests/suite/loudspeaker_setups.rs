//! Real rooms through the whole effect: distances, trims, subwoofers, channel maps and rates.

use std::f64::consts::TAU;

use interaural::{
    Clip, Layout, Loudspeaker, Offline, Placement, Pose, SoundSettings, Subwoofer,
    azimuth_elevation, direction,
    glam::Vec3,
    maths::{SPEED_OF_SOUND, fibonacci_sphere},
};
use realfft::num_complex::Complex64;

use crate::{
    layouts::{at_angles, built_in, shared_layouts},
    loudspeaker_rig::*,
    panning::{assert_gains, power, yawed},
};

#[test]
fn unequal_distances_reach_a_head_together_and_equally_loud() {
    let layout = Layout::builder("uneven")
        .loudspeaker(Loudspeaker::new(0, 30.0, 0.0).with_distance(1.2))
        .loudspeaker(Loudspeaker::new(2, -30.0, 0.0).with_distance(3.1).with_trim(-6.0))
        .build()
        .unwrap();
    for head in [Vec3::ZERO, Vec3::new(-0.5, 0.1, 0.4)] {
        let channels = response(&mut start(config("vbap", &layout), Pose::at(head)), Vec3::NEG_Z);
        assert_eq!(power(&channels[1]), 0.0);
        for hertz in [100.0, 1000.0, 12_000.0] {
            let [near, far] = [0, 1].map(|index| {
                let loudspeaker = &layout.loudspeakers()[index];
                let metres = f64::from(loudspeaker.position().distance(head));
                let travel = Complex64::from_polar(
                    1.0 / metres,
                    -TAU * hertz * metres / f64::from(SPEED_OF_SOUND),
                );
                at_hertz(&channels[loudspeaker.channel], hertz) * travel
            });
            assert!((far / near - 0.501).norm() < 0.01, "{hertz} Hz: {}", far / near);
        }
    }
}

#[test]
fn the_subwoofer_takes_the_bass_only_with_bass_management() {
    let managed = built_in("5.1")
        .to_builder()
        .subwoofer(Subwoofer::new(3).with_crossover(120.0))
        .build()
        .unwrap();
    let [plain, managed] = [built_in("5.1"), managed].map(|layout| {
        response(&mut start(config("vbap", &layout), Pose::IDENTITY), direction(30.0, 0.0))
    });
    assert_eq!(power(&plain[3]), 0.0);
    // A fourth-order Linkwitz-Riley pair.
    for (hertz, low) in [(60.0, 16.0 / 17.0), (120.0, 0.5), (2000.0, 0.0)] {
        let share = |channel: usize| {
            at_hertz(&managed[channel], hertz).norm() / at_hertz(&plain[0], hertz).norm()
        };
        assert!(
            (share(3) - low).abs() < 0.02 && (share(0) - (1.0 - low)).abs() < 0.02,
            "{hertz} Hz: {}",
            share(3)
        );
    }
}

fn music_response(layout: &Layout, head: Pose) -> Vec<Vec<f32>> {
    let mut offline = start(config("auto", layout), head);
    let clip = Clip::from_channels(RATE, &[impulse(1.0), impulse(0.5)]).unwrap();
    let music = SoundSettings::default().with_placement(Placement::Music);
    offline.spatializer().play(clip, &music, Pose::IDENTITY).unwrap();
    offline.render_frames(2 * SLOT)
}

#[test]
fn music_gets_the_trim_distance_and_bass_management_of_the_front_pair() {
    let level = f64::from(LEVEL);
    let even = music_response(&built_in("5.1"), Pose::new(Vec3::X * 0.4, yawed(70.0)));
    assert_gains(&sums(&even), &[LEVEL, LEVEL / 2.0, 0.0, 0.0, 0.0, 0.0], 1e-6);

    // 0.343 m is a millisecond.
    let room = Layout::builder("uneven")
        .loudspeaker(Loudspeaker::new(0, -30.0, 0.0).with_distance(1.372))
        .loudspeaker(Loudspeaker::new(1, 30.0, 0.0).with_distance(1.715).with_trim(-6.0))
        .subwoofer(Subwoofer::new(2).with_crossover(80.0));
    let heard = music_response(&room.build().unwrap(), Pose::IDENTITY);
    assert_gains(&sums(&heard), &[0.0, 0.0, 1.5 * LEVEL], 1e-4);
    let [right, left] = [0, 1].map(|channel| at_hertz(&heard[channel], 2250.0) / level);
    assert!((left.norm() - 0.501).abs() < 0.005);
    assert!((right / left * 0.501 - Complex64::from_polar(0.4, -TAU * 2.25)).norm() < 0.005);
}

#[test]
fn teleports_and_snap_turns_move_the_world_round_the_loudspeakers() {
    let in_room = Pose::new(Vec3::new(0.2, 0.0, -0.1), yawed(15.0));
    let room = Pose::new(Vec3::new(900.0, 4.0, -70.0), yawed(135.0));
    for renderer in ["hos:4", "ambisonics:3", "vbap"] {
        let mut offline = start(config(renderer, &built_in("hos-4")), in_room);
        let expected = sums(&response(&mut offline, direction(20.0, 0.0)));
        let position = room.position + room.rotation * in_room.position;
        let spatializer = offline.spatializer();
        spatializer.set_layout_pose(Some(room)).unwrap();
        spatializer.set_listener(Pose::new(position, room.rotation * in_room.rotation)).unwrap();
        offline.render_frames(SLOT);
        assert_gains(&sums(&response(&mut offline, direction(155.0, 0.0))), &expected, 2e-3);
    }
}

#[test]
fn every_rate_gives_the_same_bass_gains_even_when_it_changes_while_playing() {
    let layout = built_in("7.1").to_builder().subwoofer(Subwoofer::new(3).with_crossover(100.0));
    let mut offline = start(config("hos:8", &layout.build().unwrap()), Pose::at(Vec3::X * 0.3));
    let hum = (0..480).map(|frame| LEVEL * (TAU * f64::from(frame) / 240.0).sin() as f32);
    let (hum, looped) =
        (Clip::from_channels(RATE, &[hum.collect()]), plane_wave().with_looped(true));
    offline.spatializer().play(hum.unwrap(), &looped, Pose::at(direction(50.0, 0.0))).unwrap();
    let mut levels = |rate: u32| -> Vec<f32> {
        offline.set_sample_rate(rate).unwrap();
        let [_, steady] = [0, 1].map(|_| offline.render_frames(rate as usize / 5));
        steady.iter().map(|it| (power(it) / it.len() as f32).sqrt() / LEVEL).collect()
    };
    let expected = levels(RATE);
    for rate in [16_000, 22_050, 44_100, 96_000, 192_000] {
        assert_gains(&levels(rate), &expected, 0.03);
    }
}

/// Under `vbap`, a source at a loudspeaker comes from its channel alone. Gives the spread of power
/// over the sphere, in decibels.
fn spread_of_vbap(layout: &Layout) -> f64 {
    let mut offline = Offline::new(config("vbap", layout), RATE).unwrap();
    for loudspeaker in layout.loudspeakers() {
        let gains = sums(&response(&mut offline, loudspeaker.direction()));
        assert_eq!(gains.len(), layout.channels());
        assert!(gains[loudspeaker.channel].powi(2) > 0.9999 * power(&gains), "{loudspeaker:?}");
    }
    let sphere = fibonacci_sphere(150).into_iter().chain([Vec3::Y, Vec3::NEG_Y, Vec3::Z]);
    let [least, most] = extremes(sphere.map(|it| total_level(&response(&mut offline, it), 1000.0)));
    most - least
}

#[test]
fn each_of_64_channels_plays_its_own_loudspeaker() {
    let layout = at_angles(fibonacci_sphere(64).into_iter().map(azimuth_elevation));
    assert!(spread_of_vbap(&layout.build().unwrap()) < 0.1);
}

#[test]
#[ignore = "reads ../shared/layouts"]
fn other_peoples_layouts_play_on_their_own_channels() {
    for layout in shared_layouts() {
        let spread = spread_of_vbap(&layout);
        println!("{}: power varies by {spread:.2} dB", layout.name());
        assert!(spread <= 9.0);
    }
}
