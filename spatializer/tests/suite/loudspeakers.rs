//! Loudspeakers through the whole effect.

use std::f64::consts::TAU;

use interaural::{
    Bed, Clip, Config, Layout, Loudspeaker, Offline, Output, Placement, Pose, Renderer,
    SoundSettings, Start, Subwoofer, direction,
    glam::Vec3,
    hrtf::sphere,
    maths::{HEAD_RADIUS, SPEED_OF_SOUND, fibonacci_sphere, harmonics, pink_loudness_weight},
};
use realfft::{RealFftPlanner, num_complex::Complex64};

use crate::{
    layouts::built_in,
    panning::{TABLE_I, assert_gains, power, reference_gains, ring, yawed},
};

const RATE: u32 = 48_000;

/// Frames from one impulse to the next, and from the start of each to its peak.
const SLOT: usize = 2048;
const PRE_ROLL: usize = 256;

/// Far below the limiter.
const LEVEL: f32 = 0.05;

const RENDERERS: [(&str, &str); 8] = [
    ("hos:1", "stereo"),
    ("hos:3", "hos-3"),
    ("hos:5", "hos-5"),
    ("ambisonics:3", "7.1.4"),
    ("ambisonics:2:mode-matching", "hoa-2"),
    ("mixed:7/3", "mixed-30"),
    ("vbap", "5.1"),
    ("nearest", "7.1.4"),
];

fn config(renderer: &str, layout: &Layout) -> Config {
    Config::new(renderer.parse().unwrap()).with_output(Output::Loudspeakers(layout.clone()))
}

/// The layout stands at the origin.
fn start(config: Config, head: Pose) -> Offline {
    let mut offline = Offline::new(config, RATE).unwrap();
    offline.spatializer().set_layout_pose(Some(Pose::IDENTITY)).unwrap();
    offline.spatializer().set_listener(head).unwrap();
    offline
}

fn impulse(gain: f32) -> Vec<f32> {
    (0..2 * PRE_ROLL).map(|frame| if frame == PRE_ROLL { LEVEL * gain } else { 0.0 }).collect()
}

fn plane_wave() -> SoundSettings {
    SoundSettings::default().with_placement(Placement::Direction)
}

/// Each channel's response to a unit impulse from `source`.
fn response(offline: &mut Offline, source: Vec3) -> Vec<Vec<f32>> {
    let (clip, now) = (Clip::from_channels(RATE, &[impulse(1.0)]).unwrap(), offline.seconds());
    let start = Start::at(now + f64::from(PRE_ROLL as u32) / f64::from(RATE));
    offline.spatializer().play_with(clip, &plane_wave(), Pose::at(source), start).unwrap();
    let channels = offline.render_frames(SLOT);
    channels.iter().map(|channel| channel.iter().map(|sample| sample / LEVEL).collect()).collect()
}

fn at_hertz(signal: &[f32], hertz: f64) -> Complex64 {
    let step = Complex64::from_polar(1.0, -TAU * hertz / f64::from(RATE));
    signal.iter().rev().fold(Complex64::ZERO, |sum, &sample| sum * step + f64::from(sample))
}

fn sums(channels: &[Vec<f32>]) -> Vec<f32> {
    channels.iter().map(|channel| at_hertz(channel, 0.0).re as f32).collect()
}

fn power_spectrum(signal: &[f32]) -> Vec<f64> {
    let transform = RealFftPlanner::new().plan_fft_forward(signal.len());
    let mut spectrum = transform.make_output_vec();
    transform
        .process(&mut signal.iter().map(|&it| f64::from(it)).collect::<Vec<_>>(), &mut spectrum)
        .unwrap();
    spectrum.iter().map(Complex64::norm_sqr).collect()
}

#[test]
fn an_explicit_regularisation_gives_the_papers_gains_exactly() {
    for case in reference_gains() {
        let config = config(&format!("hos:{}", case.order), &ring(&case.speakers))
            .with_regularization(Some(case.beta));
        let mut offline = start(config, Pose::turned(yawed(case.yaw)));
        assert_gains(
            &sums(&response(&mut offline, direction(case.source, 0.0))),
            &case.gains,
            1e-5,
        );
    }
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

#[test]
fn treble_power_is_even_through_a_full_turn() {
    let levels = (0..24).map(|step| {
        let mut offline = start(
            config("hos:1", &built_in("stereo")),
            Pose::turned(yawed(15.0 * step as f32 + 7.0)),
        );
        let channels = response(&mut offline, direction(140.0, 0.0));
        10.0 * channels
            .iter()
            .map(|channel| at_hertz(channel, 5000.0).norm_sqr())
            .sum::<f64>()
            .log10()
    });
    let levels: Vec<_> = levels.collect();
    assert!(levels.iter().all(|level| (level - levels[0]).abs() < 0.1), "{levels:?}");
}

fn bed_response(config: Config, head: Pose, order: usize, source: Vec3) -> Vec<Vec<f32>> {
    let mut gains = vec![0.0; (order + 1) * (order + 1)];
    harmonics(order, source, &mut gains);
    let bed = Bed::from_ambix(RATE, &gains.into_iter().map(impulse).collect::<Vec<_>>()).unwrap();
    let mut offline = start(config, head);
    offline
        .spatializer()
        .play_with(bed, &SoundSettings::default(), Pose::IDENTITY, Start::at(0.02))
        .unwrap();
    offline
        .render_frames(2 * SLOT)
        .iter()
        .map(|it| it.iter().map(|sample| sample / LEVEL).collect())
        .collect()
}

#[test]
fn a_plane_wave_in_a_bed_gets_the_gains_of_a_source() {
    let (head, source) = (Pose::turned(yawed(12.0)), direction(60.0, 20.0));
    for (renderer, layout, beta) in
        [("hos:3", "hos-3", Some(0.01)), ("hos:2", "hos-2", None), ("ambisonics:3", "7.1.4", None)]
    {
        let config = config(renderer, &built_in(layout)).with_regularization(beta);
        let expected = sums(&response(&mut start(config.clone(), head), source));
        assert_gains(&sums(&bed_response(config, head, 3, source)), &expected, 0.02);
    }
}

#[test]
fn a_bed_is_guarded_near_an_instability_too() {
    let level = |yaw: f32, azimuth: f32| {
        let channels = bed_response(
            config("hos:1", &built_in("stereo")),
            Pose::turned(yawed(yaw)),
            1,
            direction(azimuth, 0.0),
        );
        10.0 * power(&sums(&channels)).log10()
    };
    for yaw in [70.0, 82.0, 90.0] {
        assert!((-10.0..=12.0).contains(&(level(yaw, 180.0) - level(0.0, 0.0))));
    }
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
fn a_tone_stays_pure_while_the_head_sways_or_the_source_crosses_loudspeakers() {
    let swaying = |seconds: f32| Pose::at(Vec3::X * 0.4 * (3.0 * seconds).sin());
    let level = splatter(config("hos:4", &built_in("hos-4")), swaying, |_| direction(25.0, 0.0));
    println!("swaying head: {level:.1} dB");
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
    let spread =
        all.iter().copied().fold(f64::MIN, f64::max) - all.iter().copied().fold(f64::MAX, f64::min);
    println!("loudness spread {spread:.2} LU: {all:.2?}");
    assert!(spread <= 1.0);
}
