//! Fills in [`Occlusion`] by casting rays against meshes.

mod bvh;
mod shapes;

use bevy_app::{App, PostUpdate};
use bevy_ecs::{entity::EntityHashSet, prelude::*};
use bevy_math::{Affine3A, Vec3};
use bevy_mesh::Mesh3d;
use bevy_reflect::prelude::*;
use bevy_transform::prelude::*;
use interaural::Error;

use self::{
    bvh::{Bounds, Bvh, Segment},
    shapes::Shapes,
};
use crate::{
    HeadLocked, InterauralSystems, NonSpatial, Occlusion, PlaneWave, SoundSize,
    configure::Applied,
    listener::{Head, Poses},
    report::Reporter,
    source::{clips, voice::Voice},
};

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
/// Meshes on the source, on the listener or on their ancestors do not block it.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[require(Occlusion, RayTurn)]
#[non_exhaustive]
pub struct RayOcclusion {
    /// From 1 to 64. The default is 5.
    pub rays: u32,
    /// The disc's radius in world units. By default it is the source's [`SoundSize`], and at least 25 cm.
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

/// Bounds the work of [`RayOcclusion`]. Sources take turns, the one that has waited longest first.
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

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<OcclusionBudget>().init_resource::<Shapes>().add_systems(
        PostUpdate,
        (shapes::build, cast_rays)
            .chain()
            .in_set(InterauralSystems::Prepare)
            .after(clips::maintain),
    );
}

struct Obstacle<'a> {
    entity: Entity,
    shape: &'a Bvh,
    bounds: Bounds,
    from_world: Affine3A,
    transmission: Vec3,
}

impl Obstacle<'_> {
    fn blocks(&self, path: &Segment, ends: [Vec3; 2]) -> bool {
        self.bounds.touches(path) && {
            let [start, end] = ends.map(|end| self.from_world.transform_point3(end));
            self.shape.blocks(&Segment::new(start, end))
        }
    }
}

type RaySource = (
    Entity,
    &'static GlobalTransform,
    &'static RayOcclusion,
    Option<&'static SoundSize>,
    (&'static mut Occlusion, &'static mut RayTurn, &'static mut Voice),
);
type InWorld = (Without<HeadLocked>, Without<NonSpatial>, Without<PlaneWave>);

fn cast_rays(
    head: Res<Head>,
    budget: Res<OcclusionBudget>,
    shapes: Res<Shapes>,
    applied: Res<Applied>,
    occluders: Query<(Entity, &Occluder, &Mesh3d, &GlobalTransform)>,
    mut sources: Query<RaySource, InWorld>,
    poses: Poses,
    mut reporter: Reporter,
    mut frame: Local<u64>,
    mut reported: Local<EntityHashSet>,
) {
    *frame += 1;
    let mut queue: Vec<_> =
        sources.iter().map(|(entity, .., (_, turn, _))| (turn.0, entity)).collect();
    if queue.is_empty() {
        return;
    }
    let most_served = (budget.rays_per_frame as usize).clamp(1, queue.len());
    queue.select_nth_unstable(most_served - 1);
    queue[..most_served].sort_unstable();

    reported.retain(|&entity| occluders.contains(entity));
    let carries_head: Vec<_> =
        head.entity.into_iter().flat_map(|head| poses.lineage(head)).collect();
    let mut obstacles = Vec::new();
    for (entity, occluder, mesh, transform) in &occluders {
        let valid = occluder.transmission.iter().all(|share| (0.0..=1.0).contains(share));
        if !valid && reported.insert(entity) {
            let cause =
                format!("must be from 0 to 1 in each band, not {:?}", occluder.transmission);
            reporter.about(entity, Error::new("Occluder.transmission", cause));
        }
        if let Some(shape) = shapes.get(mesh).filter(|_| !carries_head.contains(&entity)) {
            obstacles.push(Obstacle {
                entity,
                shape,
                bounds: Bounds::around(
                    shape.bounds().corners().map(|corner| transform.transform_point(corner)),
                ),
                from_world: transform.affine().inverse(),
                transmission: if valid { *occluder } else { Occluder::default() }
                    .transmission
                    .into(),
            });
        }
    }

    let least_radius = 0.25 / applied.meters_per_unit;
    let (mut spent, mut out_of_rays) = (0, false);
    for (last_turn, entity) in queue {
        if out_of_rays && last_turn > 0 {
            continue;
        }
        let Ok((_, transform, rays, size, (mut occlusion, mut turn, mut voice))) =
            sources.get_mut(entity)
        else {
            continue;
        };
        let checked = rays.check();
        let rays = if checked.is_ok() { *rays } else { RayOcclusion::default() };
        if let Some(error) = voice.complaints.first(checked) {
            reporter.about(entity, error);
        }
        out_of_rays |= spent > 0 && spent + rays.rays > budget.rays_per_frame;
        if out_of_rays {
            voice.held_back = last_turn == 0;
            continue;
        }
        spent += rays.rays;
        turn.0 = *frame;
        let radius =
            rays.radius.unwrap_or(size.map_or(least_radius, |size| size.0.max(least_radius)));
        let own: Vec<_> = poses.lineage(entity).collect();
        let others = obstacles.iter().filter(|obstacle| !own.contains(&obstacle.entity));
        occlusion.set_if_neq(trace(
            head.in_world.translation.into(),
            transform.translation(),
            radius,
            rays.rays,
            others,
        ));
    }
}

/// The share of the rays that are blocked, and the mean transmission along those.
fn trace<'a>(
    head: Vec3,
    source: Vec3,
    radius: f32,
    rays: u32,
    obstacles: impl Iterator<Item = &'a Obstacle<'a>> + Clone,
) -> Occlusion {
    /// Successive points this far apart cover a disc evenly, as a sunflower's seeds do.
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let Some(towards) = (source - head).try_normalize() else { return Occlusion::default() };
    let (across, up) = towards.any_orthonormal_pair();
    let centre = Segment::new(head, source);
    let (mut blocked, mut counted, mut transmission) = (0.0, 0.0, Vec3::ZERO);
    for ray in 0..rays {
        let (sin, cos) = (ray as f32 * GOLDEN_ANGLE).sin_cos();
        let end = source
            + (across * cos + up * sin) * radius * (ray as f32 / (rays - 1).max(1) as f32).sqrt();
        // A source on a floor or a wall has part of its disc inside it, and that part makes no sound.
        let spoke = Segment::new(source, end);
        if ray > 0 && obstacles.clone().any(|obstacle| obstacle.blocks(&spoke, [source, end])) {
            continue;
        }
        counted += 1.0;
        let path = if ray == 0 { centre } else { Segment::new(head, end) };
        let crossed = obstacles.clone().filter(|obstacle| obstacle.blocks(&path, [head, end]));
        if let Some(passed) = crossed.map(|obstacle| obstacle.transmission).reduce(|a, b| a * b) {
            blocked += 1.0;
            transmission += passed;
        }
    }
    if blocked == 0.0 {
        return Occlusion::default();
    }
    Occlusion::new(blocked / counted).with_transmission((transmission / blocked).into())
}
