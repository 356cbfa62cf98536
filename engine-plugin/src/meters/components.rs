//! The components in which a game reads levels and spectra.

use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use interaural::{Levels, Spectrum};

/// Add this to a [`SoundSource`](crate::SoundSource) or a [`MixerBus`](crate::MixerBus) to read its level.
///
/// A sound is measured after its effects, volume and fades, and before distance and buses. So a mouth moves alike
/// near and far, even while its voice is virtual. A bus is measured after its effects, ducking and own volume, with
/// its sounds' distance and walls. The master is the real output. An entity that is both counts as a bus.
///
/// It is written in `PreUpdate`, and reads silence while nothing plays.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn move_mouths(mut mouths: Query<(&SoundMeter, &mut Transform)>) {
///     for (meter, mut mouth) in &mut mouths {
///         mouth.scale.y = 0.1 + 4.0 * meter.rms();
///     }
/// }
/// ```
#[doc(alias("getMeteringInfo", "LoudnessNode", "VU meter", "lip sync", "LUFS"))]
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[type_path = "bevy_interaural::meters"]
pub struct SoundMeter {
    peak: f32,
    rms: f32,
    loudness_lufs: f32,
    ducked_db: f32,
}

impl Default for SoundMeter {
    fn default() -> Self {
        Self::new(Levels::default(), 0.0)
    }
}

impl SoundMeter {
    pub(super) fn new(Levels { peak, rms, loudness_lufs, .. }: Levels, ducked_db: f32) -> Self {
        Self { peak, rms, loudness_lufs, ducked_db }
    }

    /// The largest recent amplitude, with 1 for full scale. It falls by 20 dB in half a second, so no frame misses one.
    pub fn peak(&self) -> f32 {
        self.peak
    }

    /// The root-mean-square amplitude over about 50 ms.
    pub fn rms(&self) -> f32 {
        self.rms
    }

    /// [`peak`](Self::peak) against full scale. Silence is −∞.
    pub fn peak_db(&self) -> f32 {
        20.0 * self.peak.log10()
    }

    /// [`rms`](Self::rms) against full scale. Silence is −∞.
    pub fn rms_db(&self) -> f32 {
        20.0 * self.rms.log10()
    }

    /// The momentary loudness of ITU-R BS.1770, over 400 ms. Silence is −∞.
    pub fn loudness_lufs(&self) -> f32 {
        self.loudness_lufs
    }

    /// How far a bus's own [`Ducking`](crate::Ducking) has dipped it: 0 or more. For a sound it is 0.
    pub fn ducked_db(&self) -> f32 {
        self.ducked_db
    }
}

/// Add this to a [`SoundSource`](crate::SoundSource) or a [`MixerBus`](crate::MixerBus) to read its spectrum.
///
/// It is taken where a [`SoundMeter`] is, from the last 2048 frames. Each one costs an FFT in every frame of the game.
#[doc(alias("FFT", "AudioEffectSpectrumAnalyzer", "visualiser", "visualizer"))]
#[derive(Component, Reflect, Clone, Debug, Default, PartialEq)]
#[reflect(Component, Default, Clone)]
#[type_path = "bevy_interaural::meters"]
pub struct SoundSpectrum(#[reflect(ignore)] pub(super) Spectrum);

impl SoundSpectrum {
    /// 1025 bins from 0 Hz up, in which a full-scale sine reads about 1. It is empty while there is nothing to measure.
    pub fn amplitudes(&self) -> &[f32] {
        self.0.amplitudes()
    }

    /// The distance between two bins.
    pub fn hertz_per_bin(&self) -> f32 {
        self.0.hertz_per_bin()
    }

    /// The root-mean-square amplitude within a range of frequencies.
    #[doc(alias = "get_magnitude_for_frequency_range")]
    pub fn band(&self, hertz: Range<f32>) -> f32 {
        self.0.band(hertz)
    }

    /// The frequency of the highest peak, unless it is silent.
    pub fn loudest_hertz(&self) -> Option<f32> {
        self.0.loudest_hertz()
    }
}
