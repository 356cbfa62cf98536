//! What the toolbox's tests share: sounds of every kind, places that keep them apart, and a few measures.

use std::f64::consts::TAU;

use interaural::glam::Vec3;
use interaural::kira::effect::volume_control::VolumeControlBuilder;
use interaural::{Bed, BusEffect, BusId, Clip, Config, Layout, Output, Pose, Renderer, Sound};
use interaural::{SoundId, SoundSettings, Start};

pub use crate::game::measure::*;
pub use crate::game::rig::*;
use crate::game::streams::{stream, wav};
pub use crate::level::probe::{Findings, span};

pub const SILENCE_DB: f32 = f32::NEG_INFINITY;

/// A plane wave along one axis of a first-order field is alone in that axis's channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Left = 1,
    Up = 2,
    Front = 3,
}

impl Axis {
    pub fn pose(self) -> Pose {
        Pose::at([Vec3::NEG_X, Vec3::Y, Vec3::NEG_Z][self as usize - 1])
    }

    pub fn of(self, field: &[Vec<f32>]) -> &[f32] {
        &field[self as usize]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Clip,
    Stream,
    ClipWithEffect,
    Bed,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Clip, Self::Stream, Self::ClipWithEffect, Self::Bed];

    /// A bed holds the plane wave that the others are when they are played on that axis.
    pub fn sound(self, rate: usize, samples: &[f32], axis: Axis) -> Sound {
        let clip = || Sound::from(Clip::from_channels(rate as u32, &[samples.to_vec()]).unwrap());
        match self {
            Self::Clip => clip(),
            Self::Stream => stream(&wav(rate, &[samples], None)),
            Self::ClipWithEffect => {
                let mut sound = clip();
                sound.add_effect(VolumeControlBuilder::new(0.0));
                sound
            }
            Self::Bed => {
                let mut channels = vec![vec![0.0; samples.len()]; 4];
                channels[0] = samples.to_vec();
                channels[axis as usize] = samples.to_vec();
                Bed::from_ambix(rate as u32, &channels).unwrap().into()
            }
        }
    }
}

/// It commits before every buffer, so a call is heard within a block.
pub fn prompt(mut rig: Rig) -> Rig {
    rig.frame_seconds = vec![0.004];
    rig
}

pub fn field() -> Rig {
    prompt(Rig::field())
}

pub fn loudspeakers(renderer: &str, layout: &str) -> Config {
    let output = Output::Loudspeakers(Layout::built_in(layout).unwrap());
    Config::new(renderer.parse::<Renderer>().unwrap()).with_output(output)
}

pub fn buses<const N: usize>(rig: &mut Rig, names: [&str; N]) -> [BusId; N] {
    names.map(|name| rig.game().bus(name).unwrap())
}

/// A looped plane wave.
pub fn wave_on(bus: BusId) -> SoundSettings {
    plane_wave().with_looped(true).with_bus(bus)
}

pub fn play_on(rig: &mut Rig, sound: impl Into<Sound>, bus: BusId, axis: Axis) -> SoundId {
    rig.game().play(sound, &wave_on(bus), axis.pose()).unwrap()
}

pub fn play_at(rig: &mut Rig, sound: impl Into<Sound>, axis: Axis, seconds: f64) -> SoundId {
    rig.game().play_with(sound, &wave_on(BusId::MASTER), axis.pose(), Start::at(seconds)).unwrap()
}

pub fn change(rig: &mut Rig, id: SoundId, edit: impl FnOnce(&mut SoundSettings)) {
    let mut settings = rig.game().settings(id).unwrap().clone();
    edit(&mut settings);
    rig.game().set_settings(id, &settings).unwrap();
}

pub const LEVEL: f32 = 0.25;

/// A constant, so that every sample that is heard of it tells its gain.
pub fn level() -> Clip {
    mono(vec![LEVEL; 4800])
}

/// The gain of [`level`] at a time.
pub fn gain_at(samples: &[f32], seconds: f64) -> f32 {
    samples[frames(seconds)] / LEVEL
}

/// The gain of [`level`] after a wait.
pub fn gain_after(rig: &mut Rig, axis: Axis, seconds: f64) -> f32 {
    axis.of(&rig.listen(seconds)).last().unwrap() / LEVEL
}

pub fn db(amplitude: f32) -> f32 {
    20.0 * (amplitude.abs() + 1e-10).log10()
}

pub fn amplitude(decibels: f32) -> f32 {
    10f32.powf(decibels / 20.0)
}

/// Listens on, and adds that to a recording.
pub fn record(rig: &mut Rig, recording: &mut Channels, seconds: f64) {
    let more = rig.listen(seconds);
    recording.resize(more.len(), Vec::new());
    recording.iter_mut().zip(more).for_each(|(all, more)| all.extend(more));
}

pub fn roughest(channels: &[Vec<f32>]) -> f32 {
    channels.iter().map(|channel| roughness(channel)).fold(0.0, f32::max)
}

/// The largest difference, against the peak of what was expected.
pub fn difference_db(heard: &[f32], expected: &[f32]) -> f32 {
    assert!(peak(expected) > 1e-4, "nothing to compare with");
    db(largest_difference(heard, expected) / peak(expected))
}

/// The level of one tone among others, against the rig's own. They must all have whole cycles in the samples.
pub fn partial_db(samples: &[f32], hertz: f32) -> f32 {
    db(4.0 * at_frequency(samples, hertz).norm() as f32 / samples.len() as f32)
}

/// The gain of two equal poles, made by the bilinear transform.
pub fn low_pass_db(cutoff_hertz: f64, hertz: f64, rate: usize) -> f32 {
    let warped = |hertz: f64| (TAU / 2.0 * hertz / rate as f64).tan();
    -db(1.0 + (warped(hertz) / warped(cutoff_hertz)).powi(2) as f32)
}

pub const CLIPPER: BusEffect = BusEffect::Distortion { drive_db: 20.0 };

/// What [`CLIPPER`] makes of a sample: kira's soft clipping.
pub fn clipped(sample: f32) -> f32 {
    sample / (1.0 + 10.0 * sample.abs())
}

pub fn loudest_frame(samples: &[f32]) -> usize {
    assert!(peak(samples) > 0.01, "nothing was heard");
    (0..samples.len()).max_by(|&a, &b| samples[a].total_cmp(&samples[b])).unwrap()
}
