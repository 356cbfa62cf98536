//! Sounds to probe a level with, and measures of what comes back. Levels are against the free field at 1 m.

use std::sync::LazyLock;

use interaural::glam::Vec3;
use interaural::{Acoustics, Clip, SoundId, SoundSettings, Spatializer};

use super::building::{at, tilt};
use crate::game::measure::{arrival, at_frequency, energy, peak, stray_db, tone_db};
use crate::game::rig::{Channels, RATE, Rig, click, frames, mono, noise};

pub const SOUND_METRES_PER_SECOND: f32 = 343.0;

pub const CLICK_ENERGY: f32 = 0.25;

/// Noise that falls away above 5 kHz. It is quiet enough that no room takes it to the limiter.
pub static HISS: LazyLock<Vec<f32>> = LazyLock::new(|| {
    noise(1, RATE + 3).windows(4).map(|four| four.iter().sum::<f32>() / 8.0).collect()
});

pub fn hiss() -> Clip {
    static CLIP: LazyLock<Clip> = LazyLock::new(|| mono(HISS.clone()));
    CLIP.clone()
}

/// With no loss in the air, for which the formulas do not allow.
pub fn once() -> SoundSettings {
    SoundSettings::default().with_air_absorption(0.0)
}

pub fn steady() -> SoundSettings {
    once().with_looped(true)
}

pub fn wet() -> Acoustics {
    Acoustics::default().with_air_absorption(0.0)
}

/// Only direct, bent and transmitted sound.
pub fn dry() -> Acoustics {
    wet().with_reflections(0.0).with_reverb(0.0)
}

/// First-order AmbiX, at a point of the plan.
pub fn stand(
    listener: impl Into<Vec3>,
    acoustics: Acoustics,
    build: impl FnOnce(&mut Spatializer),
) -> Rig {
    furnish(Rig::field(), listener, acoustics, build)
}

pub fn furnish(
    mut rig: Rig,
    listener: impl Into<Vec3>,
    acoustics: Acoustics,
    build: impl FnOnce(&mut Spatializer),
) -> Rig {
    rig.game().set_listener(at(listener)).unwrap();
    rig.game().set_acoustics(acoustics).unwrap();
    build(rig.game());
    rig
}

pub fn play_hiss(rig: &mut Rig, source: impl Into<Vec3>) -> SoundId {
    rig.game().play(hiss(), &steady(), at(source)).unwrap()
}

/// What follows a click.
pub fn response(rig: &mut Rig, source: impl Into<Vec3>, seconds: f64) -> Channels {
    rig.game().play(click(), &once(), at(source)).unwrap();
    rig.listen(seconds)
}

/// Thirty milliseconds of the hiss.
pub fn shot() -> &'static [f32] {
    &HISS[..frames(0.03)]
}

/// The level of all that was heard of the shot.
pub fn shot_db(samples: &[f32]) -> f32 {
    decibels(energy(samples) / energy(shot()))
}

pub fn decibels(energy_ratio: f32) -> f32 {
    10.0 * (energy_ratio + 1e-20).log10()
}

/// The level of the hiss.
pub fn hiss_db(samples: &[f32]) -> f32 {
    static POWER: LazyLock<f32> = LazyLock::new(|| energy(&HISS) / HISS.len() as f32);
    decibels(energy(samples) / samples.len() as f32 / *POWER)
}

/// The level of the hiss after a wait.
pub fn hiss_db_after(rig: &mut Rig, seconds: f64) -> f32 {
    rig.listen(seconds);
    hiss_db(&rig.listen(0.2)[0])
}

pub fn free_field_db(from: impl Into<Vec3>, to: impl Into<Vec3>) -> f32 {
    -20.0 * from.into().distance(to.into()).log10()
}

pub fn span(samples: &[f32], from_seconds: f64, to_seconds: f64) -> &[f32] {
    &samples[frames(from_seconds)..frames(to_seconds)]
}

/// The level of the hiss in 50 ms, every 10 ms.
pub fn envelope_db(samples: &[f32]) -> Vec<f32> {
    samples.windows(frames(0.05)).step_by(frames(0.01)).map(hiss_db).collect()
}

/// The most that the hiss changes from any 50 ms to the next, and when, in seconds.
pub fn largest_step_db(samples: &[f32]) -> (f32, f32) {
    let levels = envelope_db(samples);
    let steps =
        levels.windows(6).zip(5u16..).map(|(it, n)| ((it[5] - it[0]).abs(), f32::from(n) / 100.0));
    steps.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

pub const TONE_HERTZ: f64 = 500.0;

/// The most energy that lies over 250 Hz from the tone in any 50 ms, and when, in seconds. It is held against the half
/// second round it, since a tone has nulls in a room.
pub fn worst_click_db(samples: &[f32]) -> (f32, f32) {
    let (length, hop, reach) = (frames(0.05), frames(0.02), frames(0.25));
    let clicks = (0..samples.len() - length).step_by(hop).filter_map(|start| {
        let part = &samples[start..start + length];
        let around = &samples[start.saturating_sub(reach)..samples.len().min(start + reach)];
        (energy(part) > 1e-12).then(|| {
            let click = stray_db(part, TONE_HERTZ, 250.0) + tone_db(part) - tone_db(around);
            (click, start as f32 / RATE as f32)
        })
    });
    clicks.max_by(|a, b| a.0.total_cmp(&b.0)).expect("nothing was heard")
}

/// The gain at one frequency, from what followed a click.
pub fn gain_db(response: &[f32], hertz: f32) -> f32 {
    decibels(at_frequency(response, hertz).norm_sqr() as f32 / CLICK_ENERGY)
}

/// The same stretch of every channel.
pub fn excerpt(field: &[Vec<f32>], from_seconds: f64, to_seconds: f64) -> Channels {
    field.iter().map(|channel| span(channel, from_seconds, to_seconds).to_vec()).collect()
}

/// The mean direction, on the plan's axes.
pub fn bearing(field: &[Vec<f32>]) -> Vec3 {
    tilt().inverse().transform_vector3(arrival(field, 0..field[0].len()))
}

/// How far the sound comes from the way that a point lies.
pub fn degrees_off(field: &[Vec<f32>], listener: impl Into<Vec3>, point: impl Into<Vec3>) -> f32 {
    bearing(field).angle_between(point.into() - listener.into()).to_degrees()
}

/// When the first sample comes that is within 20 dB of the peak.
pub fn onset_seconds(samples: &[f32]) -> f32 {
    let least = 0.1 * peak(samples);
    samples.iter().position(|sample| sample.abs() > least).expect("nothing was heard") as f32
        / RATE as f32
}

/// Gathers a table's failures, so that all its figures are printed before the test fails.
#[derive(Default)]
pub struct Findings(Vec<String>);

impl Findings {
    pub fn check(&mut self, holds: bool, figure: String) {
        println!("{figure}");
        self.0.extend((!holds).then_some(figure));
    }

    pub fn near(&mut self, found: f32, expected: f32, within: f32, what: &str) {
        let figure = format!("{what}: {found:.3}, expected {expected:.3} ± {within:.3}");
        self.check((found - expected).abs() <= within, figure);
    }

    #[track_caller]
    pub fn assert_all_hold(self) {
        assert!(self.0.is_empty(), "these do not hold:\n{}", self.0.join("\n"));
    }
}
