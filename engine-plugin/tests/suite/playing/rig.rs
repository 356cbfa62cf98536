//! Sounds that can be told apart in a mix, and measures of them.

use std::f64::consts::TAU;

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{
    game::{Game, Recording},
    signal::{RATE, frames, noise, peak, tone, write_wav},
};

/// The level of the tone at `hertz`, where a whole test tone is 0 dB. A Hann window keeps other tones out.
pub fn tone_db(samples: &[f32], hertz: f64) -> f64 {
    let length = samples.len() as f64;
    let (mut real, mut imaginary) = (0.0, 0.0);
    for (index, &sample) in samples.iter().enumerate() {
        let windowed = f64::from(sample) * (1.0 - (TAU * index as f64 / length).cos());
        let (sin, cos) = (TAU * hertz * index as f64 / f64::from(RATE)).sin_cos();
        real += windowed * cos;
        imaginary += windowed * sin;
    }
    20.0 * (2.0 * real.hypot(imaginary) / length / 0.1 + 1e-12).log10()
}

/// The 40 ms about this time.
pub fn around(recording: &Recording, seconds: f64) -> &[f32] {
    &recording.left()[frames(seconds - 0.02)..frames(seconds + 0.02)]
}

/// Those of the tones from 500 Hz to 4 kHz, in steps of 500 Hz, that are within 20 dB of a whole one.
pub fn tones_in(samples: &[f32]) -> Vec<u32> {
    (1..=8).map(|step| 500 * step).filter(|&it| tone_db(samples, it.into()) > -20.0).collect()
}

/// One tone after another, for this long each.
pub fn melody(hertz: &[f64], seconds: f64) -> Vec<f32> {
    hertz.iter().flat_map(|&hertz| tone(hertz, seconds)).collect()
}

/// A pulse that peaks 8 frames in, and then silence.
pub fn pulse(seconds: f64) -> Vec<f32> {
    let bump = |frame: usize| 0.1 * (1.0 - (TAU * frame as f64 / 16.0).cos()) as f32;
    (0..frames(seconds)).map(|frame| if frame < 16 { bump(frame) } else { 0.0 }).collect()
}

/// The frames at which pulses peak.
pub fn pulses(samples: &[f32]) -> Vec<usize> {
    let is_peak = |near: &[f32]| near[1] > 0.1 && near[1] > near[0] && near[1] >= near[2];
    samples.windows(3).enumerate().filter(|(_, near)| is_peak(near)).map(|(at, _)| at + 1).collect()
}

/// Noise on the left, and on the right its share of a sum that cancels only while all stems are on the same sample.
pub fn stem_channels(share: f32, seconds: f64) -> [Vec<f32>; 2] {
    let noise = noise(seconds);
    let scaled = noise.iter().map(|sample| sample * share).collect();
    [noise, scaled]
}

#[track_caller]
pub fn assert_together(recording: &Recording) {
    let (sum, difference) = (peak(&recording.0[0]), peak(&recording.0[1]));
    assert!(sum > 0.05 && difference < 1e-3 * sum, "the stems leave {difference} of {sum}");
}

impl Game {
    pub fn stem(&mut self, share: f32, seconds: f64) -> (SoundSource, NonSpatial) {
        let [left, right] = stem_channels(share, seconds);
        (SoundSource::new(self.stereo(&left, &right)), NonSpatial)
    }

    pub fn write_tone(&self, name: &str, hertz: f64, seconds: f64) {
        write_wav(&self.path(name), &[&tone(hertz, seconds)]);
    }

    /// The tones that are heard once every change has settled.
    pub fn tones(&mut self) -> Vec<u32> {
        tones_in(self.steady().left())
    }

    pub fn exists(&self, entity: Entity) -> bool {
        self.get_entity(entity).is_ok()
    }

    /// Runs frames of no length until the source has started.
    pub fn wait_for_start(&mut self, entity: Entity) {
        self.put(entity, SoundProgress::default());
        self.wait_in_steps(0.0, |game| game.progress(entity).is_playing());
    }

    #[track_caller]
    pub fn assert_no_errors(&self) {
        assert_eq!(self.errors(), [""; 0]);
    }
}
