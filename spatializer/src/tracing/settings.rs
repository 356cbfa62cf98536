//! A game's settings for the sound of its level.

use crate::error::Result;
use crate::setters::setters;
use crate::validate::check_range;

/// How the level's meshes are heard, and how much work they may take.
#[doc(alias("IPLSimulationSettings", "AkSpatialAudioInitSettings", "ray tracing"))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Acoustics {
    /// Off, sound fades to what it is with no meshes, and no rays are cast.
    pub enabled: bool,
    /// The air's loss in the reverb: 1 is air at 20 °C and 50% humidity, 0 is none; up to 100.
    pub air_absorption: f32,
    /// Amplitude of the early reflections and echoes; 1 is physical, and the limit is 4.
    pub reflections: f32,
    /// Amplitude of the reverb; 1 is physical, and the limit is 4.
    pub reverb: f32,
    /// The tracer's budget, from 1,000 to 10,000,000. Its other work counts as the rays that would take as long.
    #[doc(alias("numRays", "uNumberOfPrimaryRays", "CPU limit"))]
    pub rays_per_second: u32,
}

impl Default for Acoustics {
    fn default() -> Self {
        Self {
            enabled: true,
            air_absorption: 1.0,
            reflections: 1.0,
            reverb: 1.0,
            rays_per_second: 25_000,
        }
    }
}

impl Acoustics {
    setters! {
        with_enabled: enabled: bool,
        with_air_absorption: air_absorption: f32,
        with_reflections: reflections: f32,
        with_reverb: reverb: f32,
        with_rays_per_second: rays_per_second: u32,
    }

    /// Refuses a value that is out of range, with the field as the error's subject.
    pub fn validate(&self) -> Result<()> {
        check_range("air_absorption", self.air_absorption, 0.0..=100.0)?;
        check_range("reflections", self.reflections, 0.0..=4.0)?;
        check_range("reverb", self.reverb, 0.0..=4.0)?;
        check_range("rays_per_second", self.rays_per_second as f32, 1e3..=1e7)
    }
}
