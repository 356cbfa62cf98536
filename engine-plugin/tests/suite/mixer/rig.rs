//! What the mixer's tests share.

use std::f64::consts::{PI, TAU};

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

/// The level of [`tone`], whose amplitude is 0.1.
pub const TONE_DB: f64 = -23.01;

/// A tone that reaches both ears as it is.
pub fn tone_on(game: &mut Game, hertz: f64, bus: &'static str) -> Entity {
    game.tone(hertz, (NonSpatial, SoundBus::new(bus)))
}

/// How far one such tone is from its own level, once every change has settled.
pub fn gain_db(game: &mut Game) -> f64 {
    f64::from(game.steady().level_db()) - TONE_DB
}

/// The same for the tone at `hertz` among others. The samples hold a whole number of cycles of each.
pub fn gain_at_db(samples: &[f32], hertz: f64) -> f64 {
    let sum: bevy::math::DVec2 = (samples.iter().zip(0..))
        .map(|(&sample, frame)| {
            let angle = TAU * hertz * f64::from(frame) / f64::from(RATE);
            bevy::math::DVec2::from_angle(angle) * f64::from(sample)
        })
        .sum();
    20.0 * (2.0 * sum.length() / samples.len() as f64 / 0.1).log10()
}

/// Two real poles at the cutoff, through the bilinear transform.
pub fn low_pass_db(cutoff_hertz: f64, hertz: f64) -> f64 {
    let warp = |hertz: f64| (PI * hertz / f64::from(RATE)).tan();
    -20.0 * (1.0 + (warp(hertz) / warp(cutoff_hertz)).powi(2)).log10()
}

/// Makes a change while a 200 Hz tone plays, and checks that it is smooth.
///
/// A step of a hundredth of the tone's amplitude would fail.
#[track_caller]
pub fn assert_no_click(game: &mut Game, change: impl FnOnce(&mut Game)) {
    game.steady();
    let mut change = Some(change);
    let heard = game.record_frames([0.0113; 20], |game, seconds| {
        if let Some(change) = change.take_if(|_| seconds > 0.02) {
            change(game);
        }
    });
    let roughness = roughness(heard.left());
    assert!(roughness < 1e-3, "a second difference of {roughness}");
}
