//! Sends impulses through the whole effect to loudspeakers.

use std::f64::consts::TAU;

use interaural::{
    Clip, Config, Layout, Offline, Output, Placement, Pose, SoundSettings, Start, glam::Vec3,
};
use realfft::{RealFftPlanner, num_complex::Complex64};

pub const RATE: u32 = 48_000;

/// Frames from one impulse to the next, and from the start of each to its peak.
pub const SLOT: usize = 2048;
const PRE_ROLL: usize = 256;

/// Far below the limiter.
pub const LEVEL: f32 = 0.05;

pub fn config(renderer: &str, layout: &Layout) -> Config {
    Config::new(renderer.parse().unwrap()).with_output(Output::Loudspeakers(layout.clone()))
}

/// The layout stands at the origin.
pub fn start(config: Config, head: Pose) -> Offline {
    let mut offline = Offline::new(config, RATE).unwrap();
    offline.spatializer().set_layout_pose(Some(Pose::IDENTITY)).unwrap();
    offline.spatializer().set_listener(head).unwrap();
    offline
}

pub fn impulse(gain: f32) -> Vec<f32> {
    (0..2 * PRE_ROLL).map(|frame| if frame == PRE_ROLL { LEVEL * gain } else { 0.0 }).collect()
}

pub fn plane_wave() -> SoundSettings {
    SoundSettings::default().with_placement(Placement::Direction)
}

/// Each channel's response to a unit impulse from `source`.
pub fn response(offline: &mut Offline, source: Vec3) -> Vec<Vec<f32>> {
    let (clip, now) = (Clip::from_channels(RATE, &[impulse(1.0)]).unwrap(), offline.seconds());
    let start = Start::at(now + f64::from(PRE_ROLL as u32) / f64::from(RATE));
    offline.spatializer().play_with(clip, &plane_wave(), Pose::at(source), start).unwrap();
    let channels = offline.render_frames(SLOT);
    channels.iter().map(|channel| channel.iter().map(|sample| sample / LEVEL).collect()).collect()
}

pub fn at_hertz(signal: &[f32], hertz: f64) -> Complex64 {
    let step = Complex64::from_polar(1.0, -TAU * hertz / f64::from(RATE));
    signal.iter().rev().fold(Complex64::ZERO, |sum, &sample| sum * step + f64::from(sample))
}

pub fn sums(channels: &[Vec<f32>]) -> Vec<f32> {
    channels.iter().map(|channel| at_hertz(channel, 0.0).re as f32).collect()
}

pub fn power_spectrum(signal: &[f32]) -> Vec<f64> {
    let transform = RealFftPlanner::new().plan_fft_forward(signal.len());
    let mut spectrum = transform.make_output_vec();
    transform
        .process(&mut signal.iter().map(|&it| f64::from(it)).collect::<Vec<_>>(), &mut spectrum)
        .unwrap();
    spectrum.iter().map(Complex64::norm_sqr).collect()
}

/// The power of all channels together at one frequency, in decibels.
pub fn total_level(channels: &[Vec<f32>], hertz: f64) -> f64 {
    10.0 * channels.iter().map(|it| at_hertz(it, hertz).norm_sqr()).sum::<f64>().log10()
}

/// The least and the greatest.
pub fn extremes(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[least, most]: [f64; 2], value: f64| {
        assert!(value.is_finite());
        [least.min(value), most.max(value)]
    };
    values.into_iter().fold([f64::MAX, f64::MIN], widen)
}
