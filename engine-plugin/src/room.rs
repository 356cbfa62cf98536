//! Rooms, and how much of a source they hear.

use bevy_ecs::{entity::EntityHashMap, prelude::*};
use bevy_math::{Quat, Vec3};
use bevy_reflect::prelude::*;
use bevy_transform::prelude::*;
use interaural::{Error, Material, Pose, Room, kira::Decibels};

use crate::{
    InterauralSettings,
    audio::Audio,
    configure::Applied,
    listener::Poses,
    reflect::ReflectDecibels,
    report::{Complaints, Reporter},
};

/// What a wall of a [`SoundRoom`] is made of.
#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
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

/// One side of a [`SoundRoom`], on the room's own axes.
#[derive(Reflect, Clone, Copy, Debug, PartialEq, Eq)]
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

/// A box, centred on its entity and scaled with it, that reflects and reverberates while the listener is inside.
///
/// Its walls block nothing; that is [`Occlusion`](crate::Occlusion)'s job.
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
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
#[require(Transform)]
#[non_exhaustive]
pub struct SoundRoom {
    /// Width, height and depth in world units.
    pub size: Vec3,
    /// In the order of [`Wall`]. Wood by default.
    pub walls: [WallMaterial; 6],
    /// Seconds to fall by 60 dB in the low, middle and high bands. With none, it follows from the walls.
    pub decay: Option<[f32; 3]>,
    /// The early reflections, against their physical level. At most +12 dB.
    #[reflect(remote = ReflectDecibels)]
    pub reflections: Decibels,
    /// The late reverberation, against its physical level. At most +12 dB.
    #[reflect(remote = ReflectDecibels)]
    pub reverb: Decibels,
    /// The room fades away over this many world units outside its walls. With none, over a metre.
    pub blend: Option<f32>,
}

impl SoundRoom {
    /// A wooden room of this width, height and depth.
    pub fn new(size: Vec3) -> Self {
        let (reflections, reverb) = (Decibels::IDENTITY, Decibels::IDENTITY);
        Self { size, walls: [WallMaterial::WOOD; 6], decay: None, reflections, reverb, blend: None }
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

    fn in_metres(&self, transform: &GlobalTransform, rotation: Quat, meters_per_unit: f32) -> Room {
        Room::new(self.scaled_size(transform) * meters_per_unit)
            .with_pose(Pose::new(transform.translation() * meters_per_unit, rotation))
            .with_walls(self.walls.map(|wall| Material::new(wall.absorption)))
            .with_decay_seconds(self.decay)
            .with_reflections(self.reflections.as_amplitude())
            .with_reverb(self.reverb.as_amplitude())
            .with_blend_metres(self.blend.map_or(1.0, |blend| blend * meters_per_unit))
    }
}

/// How strongly rooms hear this source: 0 dB by default, at most +12, and `Decibels::SILENCE` for a dry sound.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
pub struct RoomSend(#[reflect(remote = ReflectDecibels)] pub Decibels);

/// A room as the spatializer last accepted it.
#[derive(Default)]
pub(crate) struct Sent {
    room: Option<Room>,
    complaints: Complaints,
}

pub(crate) fn sync(
    rooms: Query<(Entity, &SoundRoom, &GlobalTransform)>,
    poses: Poses,
    settings: Res<InterauralSettings>,
    applied: Res<Applied>,
    mut audio: ResMut<Audio>,
    mut reporter: Reporter,
    mut sent: Local<EntityHashMap<Sent>>,
) {
    let spatializer = audio.spatializer();
    sent.retain(|&entity, _| {
        let stays = settings.rooms && rooms.contains(entity);
        if !stays {
            spatializer.remove_room(entity.to_bits());
        }
        stays
    });
    for (entity, room, transform) in rooms.iter().filter(|_| settings.rooms) {
        let room = room.in_metres(transform, poses.rotation(entity), applied.meters_per_unit);
        let sent = sent.entry(entity).or_default();
        if sent.room != Some(room) {
            let result =
                spatializer.set_room(entity.to_bits(), &room).map(|()| sent.room = Some(room));
            if let Some(error) = sent.complaints.first(result) {
                reporter.about(entity, in_our_words(&error));
            }
        }
    }
}

fn in_our_words(error: &Error) -> Error {
    let (subject, unit) = match error.subject() {
        "pose" => return Error::new("Transform", error.cause()),
        "decay_seconds" => ("decay", ""),
        "blend_metres" => ("blend", " (in metres)"),
        level @ ("reflections" | "reverb") => (level, " (as an amplitude)"),
        other => (other, ""),
    };
    Error::new(format!("SoundRoom.{subject}"), format!("{}{unit}", error.cause()))
}
