//! A box-shaped room, and the statistics of its reverberation.
//!
//! The formulas are Eyring's, from "Reverberation Time in 'Dead' Rooms" (1930), for a room of volume V and surface S
//! whose walls absorb the share α of the energy that meets them.

use std::f32::consts::PI;

use glam::Vec3;

use crate::dsp::smoothing::smoothstep;
use crate::error::Result;
use crate::geometry::material::Material;
use crate::maths::SPEED_OF_SOUND;
use crate::pose::Pose;
use crate::setters::setters;
use crate::validate::check_range;

/// Air's loss by ISO 9613-1, at 20 °C and 50% humidity, at 250 Hz, 1.25 kHz and 8 kHz.
pub(crate) const AIR_DB_PER_METRE: [f32; 3] = [0.0013, 0.0057, 0.105];

/// A box that adds early reflections and reverb while the listener is in it.
#[doc(
    alias = "reverb",
    alias = "reverb zone",
    alias = "Reverb3D",
    alias = "AL_EFFECT_REVERB",
    alias = "shoebox"
)]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Room {
    /// The box's centre and axes in the world.
    pub pose: Pose,
    /// Width, height and depth in metres.
    pub size: Vec3,
    /// The walls at −x, +x, −y (the floor), +y (the ceiling), −z and +z.
    pub walls: [Material; 6],
    /// Seconds to fall by 60 dB in each band, from 0.1 to 30. With none, it follows from the walls.
    #[doc(alias = "RT60", alias = "AL_REVERB_DECAY_TIME", alias = "reverbTimes")]
    pub decay_seconds: Option<[f32; 3]>,
    /// Amplitude of the early reflections; 1 is physical, and the limit is 4.
    #[doc(alias = "AL_REVERB_REFLECTIONS_GAIN")]
    pub reflections: f32,
    /// Amplitude of the late reverberation; 1 is physical, and the limit is 4.
    #[doc(alias = "AL_REVERB_LATE_REVERB_GAIN", alias = "WetLevel")]
    pub reverb: f32,
    /// The room fades away over this distance outside its walls.
    pub blend_metres: f32,
}

impl Room {
    /// A wooden room of this width, height and depth in metres, centred on the origin.
    pub const fn new(size: Vec3) -> Self {
        Self {
            pose: Pose::IDENTITY,
            size,
            walls: [Material::WOOD; 6],
            decay_seconds: None,
            reflections: 1.0,
            reverb: 1.0,
            blend_metres: 1.0,
        }
    }

    setters! {
        with_pose: pose: Pose,
        with_walls: walls: [Material; 6],
        with_decay_seconds: decay_seconds: Option<[f32; 3]>,
        with_reflections: reflections: f32,
        with_reverb: reverb: f32,
        with_blend_metres: blend_metres: f32,
    }

    /// Refuses a value that is out of range, with the field as the error's subject.
    pub fn validate(&self) -> Result<()> {
        self.pose.checked("pose")?;
        for metres in self.size.to_array() {
            check_range("size", metres, 0.1..=10_000.0)?;
        }
        for share in self.walls.iter().flat_map(|wall| wall.absorption) {
            check_range("walls.absorption", share, 0.0..=1.0)?;
        }
        for seconds in self.decay_seconds.into_iter().flatten() {
            check_range("decay_seconds", seconds, 0.1..=30.0)?;
        }
        check_range("reflections", self.reflections, 0.0..=4.0)?;
        check_range("reverb", self.reverb, 0.0..=4.0)?;
        check_range("blend_metres", self.blend_metres, 0.01..=1000.0)
    }

    /// Seconds to fall by 60 dB in each band: the setting, or else Eyring's formula with the air's own loss.
    pub fn decay(&self) -> [f32; 3] {
        self.decay_seconds.unwrap_or_else(|| std::array::from_fn(|band| self.eyring_seconds(band)))
    }

    /// T₆₀ = 60 / (c (−10 log₁₀(1 − α) / ℓ + air)), where ℓ is the mean free path and air is in decibels a metre.
    fn eyring_seconds(&self, band: usize) -> f32 {
        let reflected = (1.0 - self.mean_absorption(band)).max(1e-6);
        let db_per_reflection = -10.0 * reflected.log10();
        let db_per_metre = db_per_reflection / self.mean_free_path() + AIR_DB_PER_METRE[band];
        (60.0 / (SPEED_OF_SOUND * db_per_metre)).clamp(0.1, 30.0)
    }

    /// The late sound's amplitude, for a source whose direct sound is 1 at 1 m.
    ///
    /// A diffuse field holds 16π (1 − α) / Sα of that energy: the room constant of Hopkins and Stryker (1948). What
    /// has met only one wall is played as early reflections, which leaves 16π (1 − α)² / Sα.
    pub(super) fn late_amplitude(&self) -> f32 {
        let reflected = match self.decay_seconds {
            Some([_, middle, _]) => 1e-6f32.powf(self.mean_free_path() / SPEED_OF_SOUND / middle),
            None => 1.0 - self.mean_absorption(1),
        };
        let absorption_area = self.surface() * (1.0 - reflected).max(1e-3);
        let amplitude = reflected * (16.0 * PI / absorption_area).sqrt();
        self.reverb * amplitude.min(4.0)
    }

    /// How much a point in the world is in the room: 1 inside, falling to 0 at the blend distance outside.
    #[inline]
    pub(super) fn membership(&self, point: Vec3) -> f32 {
        let past_walls = (self.onto_own_axes(point).abs() - self.size / 2.0).max(Vec3::ZERO);
        smoothstep(1.0 - past_walls.length() / self.blend_metres)
    }

    /// A point in the world, on the room's own axes.
    #[inline]
    pub(super) fn onto_own_axes(&self, point: Vec3) -> Vec3 {
        self.pose.rotation.inverse() * (point - self.pose.position)
    }

    /// Metres between reflections, on average: ℓ = 4V / S.
    pub(super) fn mean_free_path(&self) -> f32 {
        4.0 * self.volume() / self.surface()
    }

    /// Cubic metres.
    pub(super) fn volume(&self) -> f32 {
        self.size.element_product()
    }

    fn wall_area(&self, wall: usize) -> f32 {
        self.volume() / self.size[wall / 2]
    }

    fn surface(&self) -> f32 {
        (0..6).map(|wall| self.wall_area(wall)).sum()
    }

    fn mean_absorption(&self, band: usize) -> f32 {
        let absorbed: f32 =
            (0..6).map(|wall| self.wall_area(wall) * self.walls[wall].absorption[band]).sum();
        (absorbed / self.surface()).min(1.0)
    }
}
