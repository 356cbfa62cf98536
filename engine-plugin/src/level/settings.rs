//! The settings of the traced acoustics, and sending them to the spatializer.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use interaural::{Acoustics, kira::Decibels};

use crate::{
    engine::AudioEngine,
    reflect::ReflectDecibels,
    report::{CoreUnit, ErrorReporter, rename_subject},
};

/// Settings for the sound that is traced through [`AcousticGeometry`](crate::AcousticGeometry).
///
/// Any of them can change at any time. A value that is refused is reported as an
/// [`InterauralError`](crate::InterauralError), and the last good one stays in use.
#[doc(alias("IPLSimulationSettings", "AkSpatialAudioInitSettings"))]
#[derive(Resource, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Resource, Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::level"]
pub struct LevelAcoustics {
    /// On by default. Switching it off fades to the sound without a level, and keeps the meshes ready.
    pub enabled: bool,
    /// How much the air dulls echoes and reverb: 1 by default, 0 for not at all, and at most 100.
    pub air_absorption: f32,
    /// Early reflections and echoes, against their physical level. At most +12 dB.
    #[reflect(remote = ReflectDecibels)]
    pub reflections: Decibels,
    /// The late reverberation, against its physical level. At most +12 dB.
    #[reflect(remote = ReflectDecibels)]
    pub reverb: Decibels,
    /// The tracer's budget, from 1,000 to 10,000,000. With more, reverb settles sooner and costs more.
    #[doc(alias = "numRays")]
    pub rays_per_second: u32,
}

impl Default for LevelAcoustics {
    fn default() -> Self {
        let Acoustics { enabled, air_absorption, rays_per_second, .. } = Acoustics::default();
        Self {
            enabled,
            air_absorption,
            reflections: Decibels::IDENTITY,
            reverb: Decibels::IDENTITY,
            rays_per_second,
        }
    }
}

/// Copies one setting, so that a bad one does not hold the others back.
type CopyField = fn(&LevelAcoustics, &mut Acoustics);

const FIELDS: [(&str, CoreUnit, CopyField); 5] = [
    ("enabled", CoreUnit::Same, |from, to| to.enabled = from.enabled),
    ("air_absorption", CoreUnit::Same, |from, to| to.air_absorption = from.air_absorption),
    ("reflections", CoreUnit::Amplitude, |from, to| {
        to.reflections = from.reflections.as_amplitude()
    }),
    ("reverb", CoreUnit::Amplitude, |from, to| to.reverb = from.reverb.as_amplitude()),
    ("rays_per_second", CoreUnit::Same, |from, to| to.rays_per_second = from.rays_per_second),
];

pub(super) fn send_settings(
    settings: Res<LevelAcoustics>,
    mut engine: ResMut<AudioEngine>,
    mut reporter: ErrorReporter,
    mut are_refused: Local<[bool; FIELDS.len()]>,
) {
    let spatializer = engine.spatializer();
    for ((name, unit, copy), was_refused) in FIELDS.into_iter().zip(&mut *are_refused) {
        let mut wanted = spatializer.acoustics();
        copy(&settings, &mut wanted);
        let is_in_use = wanted == spatializer.acoustics();
        let refusal = if is_in_use { None } else { spatializer.set_acoustics(wanted).err() };
        if let Some(error) = &refusal
            && !*was_refused
        {
            reporter.report(rename_subject(error, name, unit).within("LevelAcoustics"));
        }
        *was_refused = refusal.is_some();
    }
}
