//! Fills in [`Occlusion`] by casting rays against meshes.

mod bvh;
mod shapes;
mod trace;
mod turns;

use bevy_app::{App, PostUpdate};
use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use bevy_reflect::prelude::*;
use bevy_transform::prelude::*;
use interaural::Error;

use self::shapes::Shapes;
use crate::{HeadLocked, InterauralSystems, NonSpatial, Occlusion, PlaneWave, source::clips};

/// The most rays that one source may use.
const MAX_RAYS: u32 = 64;

/// Makes this entity's `Mesh3d` block the sound of sources that have [`RayOcclusion`].
///
/// The mesh may move, turn and scale. Skinning and morph targets are not followed.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// # fn setup(mut commands: Commands, assets: Res<AssetServer>, mut meshes: ResMut<Assets<Mesh>>) {
/// commands.spawn((Mesh3d(meshes.add(Cuboid::new(6.0, 3.0, 0.2))), Occluder::default()));
/// commands.spawn((SoundSource::new(assets.load("radio.ogg")), RayOcclusion::default()));
/// # }
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[require(Transform)]
#[non_exhaustive]
pub struct Occluder {
    /// The share of the amplitude that passes, from 0 to 1, in the low, middle and high bands.
    pub transmission: [f32; 3],
}

impl Occluder {
    /// An obstacle that passes this share of the amplitude in the low, middle and high bands.
    pub fn new(transmission: [f32; 3]) -> Self {
        Self { transmission }
    }
}

impl Default for Occluder {
    fn default() -> Self {
        Self::new(Occlusion::default().transmission)
    }
}

/// Has this source's [`Occlusion`] set from the [`Occluder`]s between it and the listener.
///
/// The rays end on a disc round the source, so that it fades in as it comes round a corner.
/// Meshes on the source, on the listener, or on their ancestors or descendants do not block it.
/// Removing this clears the occlusion.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[require(Occlusion, RayTurn)]
#[non_exhaustive]
pub struct RayOcclusion {
    /// From 1 to 64. The default is 5.
    pub rays: u32,
    /// The disc's radius in world units. By default it is the source's [`SoundSize`](crate::SoundSize), and at least 25 cm.
    pub radius: Option<f32>,
}

impl Default for RayOcclusion {
    fn default() -> Self {
        Self { rays: 5, radius: None }
    }
}

impl RayOcclusion {
    /// Sets [`rays`](Self::rays).
    #[must_use]
    pub fn with_rays(self, rays: u32) -> Self {
        Self { rays, ..self }
    }

    /// Sets [`radius`](Self::radius).
    #[must_use]
    pub fn with_radius(self, radius: f32) -> Self {
        Self { radius: Some(radius), ..self }
    }

    fn check(&self) -> Result<(), Error> {
        if !(1..=MAX_RAYS).contains(&self.rays) {
            return Err(Error::new(
                "RayOcclusion.rays",
                format!("must be from 1 to {MAX_RAYS}, not {}", self.rays),
            ));
        }
        match self.radius {
            Some(radius) if !(0.0..f32::INFINITY).contains(&radius) => Err(Error::new(
                "RayOcclusion.radius",
                format!("must be finite and not negative, not {radius}"),
            )),
            _ => Ok(()),
        }
    }
}

/// Bounds the work of [`RayOcclusion`]. Sources take turns, and those that are heard get more of them.
///
/// A new source goes ahead of the others, and its sound waits for its rays, so it never starts
/// unmuffled. One source is always served, however small the budget.
#[derive(Resource, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct OcclusionBudget {
    /// The default is 256.
    pub rays_per_frame: u32,
}

impl Default for OcclusionBudget {
    fn default() -> Self {
        Self { rays_per_frame: 256 }
    }
}

/// The frame in which a source last had its rays cast; 0 for never.
#[derive(Component, Default)]
struct RayTurn(u64);

/// With no more rays to come, the last ones must not muffle a source for ever.
fn clear_occlusion(
    sources: &mut Query<(&mut Occlusion, &mut RayTurn), Allow<Disabled>>,
    entity: Entity,
) {
    if let Ok((mut occlusion, mut turn)) = sources.get_mut(entity)
        && std::mem::take(&mut turn.0) != 0
    {
        occlusion.amount = 0.0;
    }
}

pub(crate) fn plugin(app: &mut App) {
    app.add_observer(|gone: On<Remove, RayOcclusion>, mut sources: Query<_, _>| {
        clear_occlusion(&mut sources, gone.entity)
    })
    .add_observer(
        |placed: On<Add, (HeadLocked, NonSpatial, PlaneWave)>, mut sources: Query<_, _>| {
            clear_occlusion(&mut sources, placed.entity)
        },
    );
    app.init_resource::<OcclusionBudget>().init_resource::<Shapes>().add_systems(
        PostUpdate,
        (shapes::build, turns::cast_rays)
            .chain()
            .in_set(InterauralSystems::Prepare)
            .after(clips::maintain),
    );
}
