//! Recorded sound fields whose contents are known.

use std::f32::consts::PI;

use interaural::{
    Bed, Config, Offline, Pose, SoundSettings, Start,
    analysis::{CueMeter, Cues},
    glam::{Quat, Vec3},
    maths::{HEAD_RADIUS, SPEED_OF_SOUND, harmonic_count, harmonics},
};

use crate::ears::tone;

/// Frames from one recorded impulse to the next, and to the first.
pub const SPACING: usize = 2048;
pub const ARRIVAL: usize = 512;
const LEVEL: f32 = 0.05;

#[derive(Debug, Clone, Copy)]
pub enum Microphone {
    Ambix(usize),
    /// One at each ear: the bilateral paper's equation 34.
    Bilateral(usize),
}

impl Microphone {
    /// `signal` gives one channel's stretch for a wave with a gain, late by so many frames.
    fn record(self, directions: &[Vec3], signal: impl Fn(f32, f32) -> Vec<f32>) -> Bed {
        let (order, sides) = match self {
            Self::Ambix(order) => (order, &[0f32][..]),
            Self::Bilateral(order) => (order, &[-1.0, 1.0][..]),
        };
        let mut gains = vec![0.0; harmonic_count(order)];
        let mut channels = vec![Vec::new(); sides.len() * gains.len()];
        for &direction in directions {
            harmonics(order, direction, &mut gains);
            for (field, side) in channels.chunks_mut(gains.len()).zip(sides) {
                let late = -side * direction.x * HEAD_RADIUS / SPEED_OF_SOUND * 48_000.0;
                for (channel, &gain) in field.iter_mut().zip(&gains) {
                    channel.extend(signal(gain, late));
                }
            }
        }
        match self {
            Self::Ambix(_) => Bed::from_ambix(48_000, &channels).unwrap(),
            Self::Bilateral(_) => Bed::from_bilateral(48_000, &channels).unwrap(),
        }
    }

    /// A plane-wave impulse from each direction in turn.
    pub fn impulses(self, directions: &[Vec3]) -> Bed {
        self.record(directions, |gain, late| {
            let mut samples = vec![0.0; SPACING];
            for (offset, sample) in (-64..).zip(&mut samples[ARRIVAL - 64..ARRIVAL + 64]) {
                let phase = PI * (offset as f32 - late);
                let sinc = if phase == 0.0 { 1.0 } else { phase.sin() / phase };
                *sample = LEVEL * gain * sinc * (-(phase / 64.0).powi(2)).exp();
            }
            samples
        })
    }

    pub fn tone(self, direction: Vec3) -> Bed {
        self.record(&[direction], tone)
    }
}

/// How a bed of [`Microphone::impulses`] is played.
#[derive(Default)]
pub struct Playing {
    pub head: Quat,
    pub bed: Quat,
    pub settings: SoundSettings,
}

impl Playing {
    /// `[direction][output][frame]`, with each wave due to start at [`ARRIVAL`].
    pub fn responses(&self, config: &Config, bed: &Bed) -> Vec<Vec<Vec<f32>>> {
        let mut offline = Offline::new(config.clone(), 48_000).unwrap();
        let start = Start::at(4.0 * SPACING as f64 / 48_000.0);
        offline.spatializer().set_listener(Pose::turned(self.head)).unwrap();
        offline
            .spatializer()
            .play_with(bed, &self.settings, Pose::turned(self.bed), start)
            .unwrap();
        offline.render_frames(4 * SPACING);
        let count = (bed.duration() * 48_000.0).round() as usize / SPACING;
        let mut responses: Vec<_> = (0..count).map(|_| offline.render_frames(SPACING)).collect();
        responses.iter_mut().flatten().flatten().for_each(|sample| *sample /= LEVEL);
        responses
    }

    pub fn cues(&self, config: &Config, bed: &Bed) -> Vec<Cues> {
        let meter = CueMeter::new(48_000, SPACING);
        self.responses(config, bed).iter().map(|ears| meter.measure(&ears[0], &ears[1])).collect()
    }
}
