//! The components that describe a room, and how much of a source reaches its reverb.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use bevy_transform::prelude::*;
use interaural::{Material, kira::Decibels};

use crate::reflect::ReflectDecibels;

/// What a wall of a [`SoundRoom`] is made of.
#[doc(alias = "IPLMaterial")]
#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::room"]
pub struct WallMaterial {
    /// The share of energy absorbed, from 0 to 1: below 400 Hz, in between, and above 4 kHz.
    pub absorption: [f32; 3],
}

macro_rules! materials {
    ($($name:ident),*) => {$(
        #[doc = concat!("See [`Material::", stringify!($name), "`].")]
        pub const $name: Self = Self::new(Material::$name.absorption);
    )*};
}

impl WallMaterial {
    materials!(OPEN, CONCRETE, BRICK, PLASTER, WOOD, GLASS, TILE, CARPET, CURTAIN, ACOUSTIC_TILE);

    /// From the share of energy absorbed in each band.
    pub const fn new(absorption: [f32; 3]) -> Self {
        Self { absorption }
    }
}

/// Wood.
impl Default for WallMaterial {
    fn default() -> Self {
        Self::WOOD
    }
}

/// One side of a [`SoundRoom`], on the room's own axes.
#[derive(Reflect, Clone, Copy, Debug, PartialEq, Eq)]
#[type_path = "bevy_interaural::room"]
pub enum Wall {
    /// At −x.
    Left,
    /// At +x.
    Right,
    /// At −y.
    Floor,
    /// At +y.
    Ceiling,
    /// At −z.
    Front,
    /// At +z.
    Back,
}

/// A reverb zone: a box that gives early reflections and reverb while the listener is inside.
///
/// It is centred on its entity, and scaled with it. Its walls block nothing; that is
/// [`Occlusion`](crate::Occlusion)'s job.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// # fn setup(mut commands: Commands) {
/// let hall = SoundRoom::new(Vec3::new(8.0, 4.0, 12.0))
///     .with_material(WallMaterial::BRICK)
///     .with_wall(Wall::Floor, WallMaterial::CARPET);
/// commands.spawn((hall, Transform::from_xyz(0.0, 2.0, 0.0)));
/// # }
/// ```
#[doc(alias(
    "IPLReflectionEffect",
    "AL_EFFECT_REVERB",
    "AL_EFFECT_EAXREVERB",
    "Reverb3D",
    "FMOD_REVERB_PROPERTIES",
    "reverb zone",
    "shoebox"
))]
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_interaural::room"]
pub struct SoundRoom {
    /// Width, height and depth in world units.
    pub size: Vec3,
    /// In the order of [`Wall`]. Wood by default.
    pub walls: [WallMaterial; 6],
    /// The reverb time (RT60): seconds to fall by 60 dB in the low, middle and high bands. With
    /// none, it follows from the walls.
    #[doc(alias("reverbTimes", "AL_REVERB_DECAY_TIME", "DecayTime", "RT60"))]
    pub decay: Option<[f32; 3]>,
    /// The early reflections, against their physical level. At most +12 dB.
    #[doc(alias = "AL_REVERB_REFLECTIONS_GAIN")]
    #[reflect(remote = ReflectDecibels)]
    pub reflections: Decibels,
    /// The late reverberation, against its physical level. At most +12 dB.
    #[doc(alias("AL_REVERB_LATE_REVERB_GAIN", "WetLevel"))]
    #[reflect(remote = ReflectDecibels)]
    pub reverb: Decibels,
    /// The room fades away over this many world units outside its walls. With none, over a metre.
    pub blend: Option<f32>,
}

/// A wooden room of 6 × 3 × 8 world units.
impl Default for SoundRoom {
    fn default() -> Self {
        Self::new(Vec3::new(6.0, 3.0, 8.0))
    }
}

impl SoundRoom {
    /// A wooden room of this width, height and depth.
    pub fn new(size: Vec3) -> Self {
        Self {
            size,
            walls: [WallMaterial::WOOD; 6],
            decay: None,
            reflections: Decibels::IDENTITY,
            reverb: Decibels::IDENTITY,
            blend: None,
        }
    }

    /// Makes every wall, the floor and the ceiling of one material.
    #[must_use]
    pub fn with_material(self, material: WallMaterial) -> Self {
        Self { walls: [material; 6], ..self }
    }

    /// Sets the material of one side.
    #[must_use]
    pub fn with_wall(mut self, wall: Wall, material: WallMaterial) -> Self {
        self.walls[wall as usize] = material;
        self
    }

    /// Sets [`decay`](Self::decay).
    #[must_use]
    pub fn with_decay(self, seconds: [f32; 3]) -> Self {
        Self { decay: Some(seconds), ..self }
    }

    /// Sets [`reflections`](Self::reflections).
    #[must_use]
    pub fn with_reflections(self, level: impl Into<Decibels>) -> Self {
        Self { reflections: level.into(), ..self }
    }

    /// Sets [`reverb`](Self::reverb).
    #[must_use]
    pub fn with_reverb(self, level: impl Into<Decibels>) -> Self {
        Self { reverb: level.into(), ..self }
    }

    /// Sets [`blend`](Self::blend).
    #[must_use]
    pub fn with_blend(self, distance: f32) -> Self {
        Self { blend: Some(distance), ..self }
    }

    /// Its size in the world.
    pub(crate) fn scaled_size(&self, transform: &GlobalTransform) -> Vec3 {
        let axes = transform.affine().matrix3;
        self.size * Vec3::new(axes.x_axis.length(), axes.y_axis.length(), axes.z_axis.length())
    }
}

/// This source's reverb send: 0 dB by default, at most +12, and `Decibels::SILENCE` for a dry sound.
#[doc(alias("AL_AUXILIARY_SEND_FILTER", "setReverbProperties", "reverb send", "wet"))]
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[type_path = "bevy_interaural::room"]
pub struct RoomSend(#[reflect(remote = ReflectDecibels)] pub Decibels);
