//! Listening to the effect with a turned head.

use std::{
    f32::consts::{PI, TAU},
    path::PathBuf,
};

use interaural::{
    Config, Hrtf, Offline, Pose, Renderer, Spatializer,
    analysis::{CueMeter, Cues, Probe},
    glam::{EulerRot, Quat, Vec3},
    maths::{fibonacci_sphere, pink_loudness_weight},
};
use realfft::{RealFftPlanner, num_complex::Complex32};

/// Both ends of every family's range, and every option.
const RENDERERS: &str = "bilateral:1 bilateral:3 bilateral:5 hos:1 hos:5 hos:8 ambisonics:1 ambisonics:3 \
    ambisonics:7 ambisonics:3:ls ambisonics:3:horizontal ambisonics:2:in-phase ambisonics:1:tetrahedron \
    ambisonics:1:octahedron:max-re ambisonics:1:cube:max-re:compensated ambisonics:1:square \
    ambisonics:1:cross:in-phase ambisonics:3:octagon:max-re mixed:7/3 mixed:3/1:mix dual-mode fitted:4 \
    fitted:16 fitted:32 direct";

pub fn renderers() -> impl Iterator<Item = Renderer> {
    RENDERERS.split_whitespace().map(|name| name.parse().unwrap())
}

/// A file of other people's, in the folder beside the checkout.
pub fn shared(path: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../shared", path].iter().collect()
}

pub fn ku100() -> Hrtf {
    Hrtf::open(shared("hrtf/public/FHK_HRIR_L2354.sofa")).unwrap()
}

pub fn turned_head() -> Quat {
    Quat::from_euler(EulerRot::YXZ, 0.7, 0.3, -0.2)
}

pub fn headphones(renderer: Renderer, hrtf: &Hrtf, equalize: bool) -> Config {
    Config::new(renderer).with_hrtf(hrtf.clone()).with_equalize(equalize)
}

/// Impulse responses as `[direction][ear][frame]`, for directions on the head's axes.
pub fn responses(config: &Config, rate: u32, directions: &[Vec3]) -> Vec<Vec<Vec<f32>>> {
    let mut probe = Probe::new(config.clone(), rate, turned_head()).unwrap();
    directions.iter().map(|&direction| probe.response(direction).unwrap()).collect()
}

pub fn cues(config: &Config, rate: u32, directions: &[Vec3]) -> Vec<Cues> {
    let responses = responses(config, rate, directions);
    let meter = CueMeter::new(rate, responses[0][0].len());
    responses.iter().map(|ears| meter.measure(&ears[0], &ears[1])).collect()
}

/// The spectrum of `samples`, padded with zeros to `size`.
pub fn spectrum(samples: &[f32], size: usize) -> Vec<Complex32> {
    thread_local!(static PLANNER: std::cell::RefCell<RealFftPlanner<f32>> = Default::default());
    let forward = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size));
    let (mut padded, mut spectrum) = (samples.to_vec(), forward.make_output_vec());
    padded.resize(size, 0.0);
    forward.process(&mut padded, &mut spectrum).unwrap();
    spectrum
}

/// The BS.1770 loudness of pink noise, as a mean of power over directions, on a scale of its own.
pub fn loudness(config: &Config) -> f32 {
    const SIZE: usize = 2048;
    let weights: Vec<f32> = (0..=SIZE / 2)
        .map(|bin| pink_loudness_weight(bin as f32 * 48_000.0 / SIZE as f32))
        .collect();
    let power = |ear: &Vec<f32>| {
        spectrum(ear, SIZE)
            .iter()
            .zip(&weights)
            .map(|(bin, weight)| bin.norm_sqr() * weight)
            .sum::<f32>()
    };
    // A head that turns away from loudspeakers hears them differently, as it would in a room.
    let head = if config.output.layout().is_some() { Quat::IDENTITY } else { turned_head() };
    let mut probe = Probe::new(config.clone(), 48_000, head).unwrap();
    let ears = fibonacci_sphere(50).into_iter().flat_map(|to| probe.response(to).unwrap());
    10.0 * ears.map(|ear| power(&ear)).sum::<f32>().log10()
}

/// A tenth of a second of 1 kHz, which loops.
pub fn tone(gain: f32, late_frames: f32) -> Vec<f32> {
    let sample = |frame| 0.1 * gain * (TAU * ((frame % 48) as f32 - late_frames) / 48.0).sin();
    (0..4_800).map(sample).collect()
}

/// At 180° a second.
pub fn turn_the_head(spatializer: &mut Spatializer, seconds: f32) {
    spatializer.set_listener(Pose::turned(Quat::from_rotation_y(PI * seconds))).unwrap();
}

/// The share of a playing [`tone`]'s energy that lies over 100 Hz from it, in decibels, through two
/// seconds in which `update` is called 72 times a second.
pub fn stray_energy(mut offline: Offline, mut update: impl FnMut(&mut Spatializer, f32)) -> f32 {
    const FRAMES: usize = 96_000;
    const SETTLING: usize = 9_600;
    let mut ears = [Vec::new(), Vec::new()];
    while ears[0].len() < SETTLING + FRAMES {
        let seconds = offline.seconds() as f32;
        update(offline.spatializer(), seconds);
        ears.iter_mut().zip(offline.render_frames(667)).for_each(|(ear, more)| ear.extend(more));
    }
    let (mut stray, mut total) = (0.0, 0.0);
    for ear in ears {
        let hann = |(frame, sample): (usize, &f32)| {
            sample * (1.0 - (TAU * frame as f32 / FRAMES as f32).cos())
        };
        let windowed: Vec<f32> = ear[SETTLING..][..FRAMES].iter().enumerate().map(hann).collect();
        for (bin, value) in spectrum(&windowed, FRAMES).iter().enumerate() {
            total += f64::from(value.norm_sqr());
            stray += if (1_800..=2_200).contains(&bin) { 0.0 } else { f64::from(value.norm_sqr()) };
        }
    }
    10.0 * (stray / total).log10() as f32
}
