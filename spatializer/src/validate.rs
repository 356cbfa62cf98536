//! Range checks on what users set, with errors that name the field.

use std::ops::RangeInclusive;

use crate::error::{Error, Result};

pub(crate) fn check_range(field: &str, value: f32, range: RangeInclusive<f32>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::new(
        field,
        format!("is {value:?}, but must be from {} to {}", range.start(), range.end()),
    ))
}

/// The amplitude of a level in decibels, or an error for one that could blast.
pub(crate) fn amplitude(field: &str, decibels: f32) -> Result<f32> {
    if decibels <= 40.0 {
        return Ok(amplitude_of(decibels));
    }
    Err(Error::new(field, format!("is {decibels:?}, but must be a level of at most +40 dB")))
}

/// The amplitude of a level that has been checked. Below −160 dB it is silence.
pub(crate) fn amplitude_of(decibels: f32) -> f32 {
    if decibels < -160.0 { 0.0 } else { 10f32.powf(decibels / 20.0) }
}

/// Refuses a fade that is negative or longer than an hour.
pub(crate) fn check_fade(field: &str, seconds: f32) -> Result<()> {
    check_range(field, seconds, 0.0..=3600.0)
}

/// Refuses a velocity that is not finite, or is over 100 km a second.
#[inline]
pub(crate) fn check_velocity(subject: &str, velocity: Option<glam::Vec3>) -> Result<()> {
    check_range(subject, velocity.map_or(0.0, glam::Vec3::length), 0.0..=1e5)
}
