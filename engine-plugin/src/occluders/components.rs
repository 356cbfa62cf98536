//! The components that make a mesh block sound and a source cast rays, and the budget of rays.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use bevy_transform::prelude::*;
use interaural::Error;

use crate::source::acoustics::Occlusion;

/// The most rays that one source may use.
const MAX_RAYS: u32 = 64;

/// Makes this entity's `Mesh3d` block the sound of sources that have [`RayOcclusion`].
///
/// The mesh may move, turn and scale. Skinning and morph targets are not followed. Rays pass a mesh that is also
/// traced as part of an `AcousticGeometry`, so that it does not muffle a sound twice.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// # fn setup(mut commands: Commands, assets: Res<AssetServer>, mut meshes: ResMut<Assets<Mesh>>) {
/// commands.spawn((Mesh3d(meshes.add(Cuboid::new(6.0, 3.0, 0.2))), Occluder::default()));
/// commands.spawn((SoundSource::new(assets.load("radio.ogg")), RayOcclusion::default()));
/// # }
/// ```
#[doc(alias("IPLStaticMesh", "IPLInstancedMesh", "createGeometry"))]
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_interaural::occluders"]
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
#[doc(alias("IPLOcclusionType", "IPL_OCCLUSIONTYPE_VOLUMETRIC", "raycast"))]
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[require(Occlusion, LastRayCast)]
#[non_exhaustive]
#[type_path = "bevy_interaural::occluders"]
pub struct RayOcclusion {
    /// From 1 to 64. The default is 5.
    #[doc(alias = "numOcclusionSamples")]
    pub rays: u32,
    /// The disc's radius in world units. By default it is the source's [`SoundSize`](crate::SoundSize), and at least 25 cm.
    #[doc(alias = "occlusionRadius")]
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

    pub(super) fn checked(self) -> Result<Self, Error> {
        if !(1..=MAX_RAYS).contains(&self.rays) {
            let cause = format!("must be from 1 to {MAX_RAYS}, not {}", self.rays);
            return Err(Error::new("RayOcclusion.rays", cause));
        }
        if let Some(radius) = self.radius
            && !(0.0..f32::INFINITY).contains(&radius)
        {
            let cause = format!("must be finite and not negative, not {radius}");
            return Err(Error::new("RayOcclusion.radius", cause));
        }
        Ok(self)
    }
}

/// Bounds the work of [`RayOcclusion`]. Sources take turns, and those that are heard get more of them.
///
/// A new source's sound waits for its rays, so it never starts unmuffled. New sources and those that are heard
/// are each sure of half the budget. One source is always served, however small the budget.
#[derive(Resource, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Resource, Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::occluders"]
pub struct OcclusionBudget {
    /// The default is 256.
    pub rays_per_frame: u32,
}

impl Default for OcclusionBudget {
    fn default() -> Self {
        Self { rays_per_frame: 256 }
    }
}

/// When a source last had its rays cast, if it has.
#[derive(Component, Default)]
pub(super) struct LastRayCast {
    pub frame: Option<u64>,
    /// Where the rays began and ended, in world units.
    pub head: Vec3,
    pub source: Vec3,
}
