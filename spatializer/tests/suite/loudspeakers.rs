//! Loudspeakers through the whole effect.

use std::f64::consts::TAU;

use interaural::{
    Clip, Config, Layout, Loudspeaker, Output, Pose, Renderer, direction,
    glam::{EulerRot, Quat, Vec3},
    hrtf::sphere,
    maths::{HEAD_RADIUS, SPEED_OF_SOUND, fibonacci_sphere, pink_loudness_weight},
};
use realfft::num_complex::Complex64;

use crate::{
    layouts::built_in,
    loudspeaker_rig::*,
    panning::{TABLE_I, assert_gains, reference_gains, ring, yawed},
};

const RENDERERS: [(&str, &str); 16] = [
    ("hos:1", "stereo"),
    ("hos:2", "hos-2"),
    ("hos:3", "hos-3"),
    ("hos:4", "5.1"),
    ("hos:5", "hos-5"),
    ("hos:8", "hoa-4"),
    ("ambisonics:1", "quad"),
    ("ambisonics:3", "7.1.4"),
    ("ambisonics:7", "hos-4"),
    ("ambisonics:3:mode-matching", "mixed-29"),
    ("mixed:3/1:mix", "mixed-11"),
    ("vbap", "stereo"),
    ("ambisonics:2:mode-matching", "hoa-2"),
    ("mixed:7/3", "mixed-30"),
    ("vbap", "5.1"),
    ("nearest", "7.1.4"),
];

#[test]
fn an_explicit_regularisation_gives_the_papers_gains_exactly() {
    let mut worst = 0f32;
    for case in reference_gains() {
        let config = config(&format!("hos:{}", case.order), &ring(&case.speakers))
            .with_regularization(Some(case.beta));
        let mut offline = start(config, Pose::turned(yawed(case.yaw)));
        let gains = sums(&response(&mut offline, direction(case.source, 0.0)));
        assert_gains(&gains, &case.gains, 1e-5);
        worst = gains.iter().zip(&case.gains).fold(worst, |most, (a, b)| most.max((a - b).abs()));
    }
    println!("largest error of a gain: {worst:.1e}");
}

/// 100 to 700 Hz.
const BASS: [f64; 7] = [100.0, 200.0, 300.0, 400.0, 500.0, 600.0, 700.0];

/// A rigid sphere's left and right ear at each frequency of [`BASS`].
type Ears = [[Complex64; 2]; BASS.len()];

fn sphere_ears(head: Pose, towards: Vec3, distance: Option<f32>) -> Ears {
    let leftward = towards.dot(head.rotation * Vec3::NEG_X);
    BASS.map(|hertz| {
        [leftward, -leftward].map(|cos| sphere::response(HEAD_RADIUS, distance, cos, hertz as f32))
    })
}

/// The peak of the interaural cross-correlation, in microseconds.
fn itd(ears: &Ears) -> f64 {
    let correlation = |lag: &i32| -> f64 {
        let turn = |hertz: f64| Complex64::from_polar(1.0, -TAU * hertz * f64::from(*lag) * 1e-6);
        ears.iter()
            .zip(BASS)
            .map(|([left, right], hertz)| (left * right.conj() * turn(hertz)).re)
            .sum()
    };
    let best = |lags: &mut dyn Iterator<Item = i32>| {
        lags.max_by(|a, b| correlation(a).total_cmp(&correlation(b))).unwrap()
    };
    let coarse = best(&mut (-1200..=1200).step_by(40));
    f64::from(best(&mut (coarse - 40..=coarse + 40)))
}

/// The mean ITD error of a head among point sources in a free field, over the whole horizon.
fn itd_error(layout: &Layout, order: usize, head: Pose) -> f64 {
    let path = |loudspeaker: &Loudspeaker| {
        let (towards, metres) = (loudspeaker.position() - head.position).normalize_and_length();
        let mut ears = sphere_ears(head, towards, Some(metres));
        for (ears, hertz) in ears.iter_mut().zip(BASS) {
            let travel = Complex64::from_polar(
                f64::from(1.0 / metres),
                -TAU * hertz * f64::from(metres / SPEED_OF_SOUND),
            );
            *ears = ears.map(|ear| ear * travel);
        }
        ears
    };
    let paths: Vec<Ears> = layout.loudspeakers().iter().map(path).collect();
    let mut offline = start(config(&format!("hos:{order}"), layout), head);
    let errors = (0..24).map(|step| {
        let source = direction(15.0 * step as f32, 0.0);
        let mut heard = Ears::default();
        for (feed, path) in response(&mut offline, source).iter().zip(&paths) {
            for ((heard, path), hertz) in heard.iter_mut().zip(path).zip(BASS) {
                let feed = at_hertz(feed, hertz);
                *heard = [0, 1].map(|ear| heard[ear] + feed * path[ear]);
            }
        }
        (itd(&heard) - itd(&sphere_ears(head, source, None))).abs()
    });
    errors.sum::<f64>() / 24.0
}

#[test]
fn a_rigid_sphere_hears_the_target_itd_turned_and_off_centre() {
    for (name, order) in TABLE_I {
        let errors =
            [Vec3::ZERO, Vec3::X * 0.3, Vec3::NEG_Z * 0.3, Vec3::Z * 0.3].map(|position| {
                let error =
                    |yaw| itd_error(&built_in(name), order, Pose::new(position, yawed(yaw)));
                [-25.0, -12.5, 0.0, 12.5, 25.0].map(error).iter().sum::<f64>() / 5.0
            });
        println!(
            "{name}: mean ITD error {errors:.0?} µs at the centre and 30 cm aside, ahead and behind"
        );
        let limit = if order == 1 { 110.0 } else { 40.0 };
        assert!(errors.iter().all(|&error| error <= limit), "{name}: {errors:?}");
    }
}

#[test]
fn guarded_power_holds_through_a_full_turn_and_the_treble_is_even() {
    let (mut everywhere, mut treble_spread) = (Vec::new(), 0f64);
    for (name, order) in TABLE_I.into_iter().chain([("stereo", 1), ("5.1", 4), ("7.1.4", 5)]) {
        let mut offline = start(config(&format!("hos:{order}"), &built_in(name)), Pose::IDENTITY);
        let bands = [100.0, 500.0, 1000.0, 2000.0, 4000.0, 16_000.0];
        let levels = |channels: Vec<Vec<f32>>| bands.map(|hertz| total_level(&channels, hertz));
        let frontal = levels(response(&mut offline, Vec3::NEG_Z));
        let mut treble = Vec::new();
        for step in 0..90 {
            offline.spatializer().set_listener(Pose::turned(yawed(4.0 * step as f32))).unwrap();
            offline.spatializer().teleport_listener();
            offline.render_frames(SLOT);
            for azimuth in [0.0, 50.0, 90.0, 180.0] {
                let heard = levels(response(&mut offline, direction(azimuth, 0.0)));
                everywhere.extend(heard.iter().zip(frontal).map(|(level, front)| level - front));
                treble.push(heard[bands.len() - 1]);
            }
        }
        let [least, most] = extremes(treble);
        treble_spread = treble_spread.max(most - least);
    }
    let [least, most] = extremes(everywhere);
    println!("guarded power {least:.1} to {most:+.1} dB; {treble_spread:.2} dB apart at 16 kHz");
    assert!(least >= -10.0 && most <= 12.0 && treble_spread < 0.5);
}

/// How much of a 1 kHz tone's energy lies more than 100 Hz from it, in decibels.
fn splatter(config: Config, head: impl Fn(f32) -> Pose, source: impl Fn(f32) -> Vec3) -> f64 {
    let tone =
        (0..4800).map(|frame| LEVEL * (TAU * f64::from(frame) / 48.0).sin() as f32).collect();
    let mut offline = start(config, head(0.0));
    let clip = Clip::from_channels(RATE, &[tone]).unwrap();
    let sound = offline
        .spatializer()
        .play(clip, &plane_wave().with_looped(true), Pose::at(source(0.0)))
        .unwrap();
    let mut channels = vec![Vec::new(); offline.channels()];
    // A little over a full turn at 180° a second, with poses 75 times a second.
    for _ in 0..180 {
        let seconds = offline.seconds() as f32;
        offline.spatializer().set_listener(head(seconds)).unwrap();
        offline.spatializer().set_pose(sound, Pose::at(source(seconds))).unwrap();
        channels.iter_mut().zip(offline.render_frames(640)).for_each(|(all, new)| all.extend(new));
    }
    let (mut outside, mut total) = (0.0, 0.0);
    for channel in &channels {
        let steady = &channel[9600..];
        let fade = |frame: usize| (frame.min(steady.len() - frame) as f64 / 9600.0).min(1.0);
        let windowed = steady
            .iter()
            .enumerate()
            .map(|(frame, it)| it * (fade(frame) * TAU / 4.0).sin().powi(2) as f32);
        for (bin, power) in power_spectrum(&windowed.collect::<Vec<_>>()).into_iter().enumerate() {
            let hertz = bin as f64 * f64::from(RATE) / steady.len() as f64;
            total += power;
            outside += if (hertz - 1000.0).abs() > 100.0 { power } else { 0.0 };
        }
    }
    10.0 * (outside / total).log10()
}

#[test]
fn a_tone_stays_pure_while_the_head_turns_through_every_instability() {
    let mut worst = f64::NEG_INFINITY;
    for (renderer, layout) in RENDERERS {
        for output in [Output::Loudspeakers, Output::VirtualLoudspeakers] {
            let config =
                Config::new(renderer.parse().unwrap()).with_output(output(built_in(layout)));
            let channels = config.output.channels();
            let level = splatter(
                config,
                |seconds| Pose::turned(yawed(180.0 * seconds)),
                |_| direction(140.0, 0.0),
            );
            println!("{renderer} on {layout}, {channels} channels: {level:.1} dB");
            worst = worst.max(level);
        }
    }
    assert!(worst < -65.0);
}

#[test]
fn a_tone_stays_pure_under_an_order_that_is_too_high_for_the_layout() {
    let hexagon = ring(&[30.0, -30.0, 90.0, -90.0, 150.0, -150.0]);
    for (renderer, layout) in [("hos:3", built_in("quad")), ("hos:5", hexagon)] {
        let turning = |seconds| Pose::turned(yawed(180.0 * seconds));
        let level = splatter(config(renderer, &layout), turning, |_| Vec3::NEG_Z);
        println!("{renderer} on {}: {level:.1} dB", layout.name());
        assert!(level < -65.0);
    }
}

#[test]
fn a_tone_stays_pure_while_the_head_sways_or_the_source_crosses_loudspeakers() {
    let swaying = |seconds: f32| Pose::at(Vec3::X * 0.4 * (3.0 * seconds).sin());
    let level = splatter(config("hos:4", &built_in("hos-4")), swaying, |_| direction(25.0, 0.0));
    println!("swaying head: {level:.1} dB");
    assert!(level < -65.0);
    let tumbling = |seconds: f32| {
        Pose::turned(Quat::from_euler(EulerRot::YXZ, 2.0 * seconds, seconds, 1.5 * seconds))
    };
    let level = splatter(config("hos:4", &built_in("hos-4")), tumbling, |_| direction(25.0, 0.0));
    println!("head turning about three axes: {level:.1} dB");
    assert!(level < -65.0);
    let level = splatter(
        config("nearest", &built_in("5.1")),
        |_| Pose::IDENTITY,
        |seconds| direction(90.0 * seconds, 0.0),
    );
    println!("nearest, orbiting source: {level:.1} dB");
    assert!(level < -50.0);
}

#[test]
fn every_loudspeaker_renderer_is_as_loud_as_headphones() {
    let loudness = |config: Config| {
        let mut offline = start(config, Pose::IDENTITY);
        let weights: Vec<_> = (0..=SLOT / 2)
            .map(|bin| f64::from(pink_loudness_weight(bin as f32 * RATE as f32 / SLOT as f32)))
            .collect();
        let channels =
            fibonacci_sphere(50).into_iter().flat_map(|source| response(&mut offline, source));
        let weighted = |channel: Vec<f32>| {
            power_spectrum(&channel).iter().zip(&weights).map(|(a, b)| a * b).sum::<f64>()
        };
        10.0 * channels.map(weighted).sum::<f64>().log10()
    };
    let reference = loudness(Config::new(Renderer::Auto));
    let mut all = vec![0.0];
    for (renderer, layout) in RENDERERS {
        for output in [Output::Loudspeakers, Output::VirtualLoudspeakers] {
            all.push(
                loudness(
                    Config::new(renderer.parse().unwrap()).with_output(output(built_in(layout))),
                ) - reference,
            );
        }
    }
    let [least, most] = extremes(all.iter().copied());
    let spread = most - least;
    println!("loudness spread {spread:.2} LU: {all:.2?}");
    assert!(spread <= 1.0);
}
