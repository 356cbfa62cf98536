//! Measures one source's occlusion, with rays from the head to a disc round the source.

use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Vec3};
use bevy_transform::prelude::*;

use super::{
    bounds::{Aabb, Segment},
    mesh_cache::OccluderMesh,
};
use crate::source::acoustics::Occlusion;

/// π(3 − √5) radians.
const GOLDEN_ANGLE: f32 = 2.399_963;

/// An occluder where it stands in this frame.
pub(super) struct PlacedOccluder<'a> {
    entity: Entity,
    mesh: &'a OccluderMesh,
    world_bounds: Aabb,
    world_to_mesh: Affine3A,
    /// The amplitude that passes, in three bands.
    transmission: Vec3,
}

impl<'a> PlacedOccluder<'a> {
    pub fn new(
        entity: Entity,
        mesh: &'a OccluderMesh,
        transform: &GlobalTransform,
        transmission: [f32; 3],
    ) -> Self {
        let corners = mesh.bounds.corners().map(|corner| transform.transform_point(corner));
        Self {
            entity,
            mesh,
            world_bounds: Aabb::around(corners),
            world_to_mesh: transform.affine().inverse(),
            transmission: transmission.into(),
        }
    }

    fn blocks(&self, start: Vec3, end: Vec3) -> bool {
        let start = self.world_to_mesh.transform_point3(start);
        let end = self.world_to_mesh.transform_point3(end);
        self.mesh.tree.blocks(start, end)
    }
}

/// In world units.
pub(super) struct RayFan {
    pub head: Vec3,
    pub source: Vec3,
    pub radius: f32,
    pub rays: u32,
}

impl RayFan {
    /// The share of the rays that are blocked, and the mean transmission along those.
    pub fn cast(
        &self,
        occluders: &[PlacedOccluder],
        is_ignored: impl Fn(Entity) -> bool,
    ) -> Occlusion {
        let Self { head, source, radius, rays } = *self;
        let Some(towards) = (source - head).try_normalize() else { return Occlusion::default() };
        let (across, up) = towards.any_orthonormal_pair();
        // No ray strays further than the radius from the middle one, so one pass serves them all.
        let middle_ray = Segment::new(head, source);
        let nearby: Vec<_> = occluders
            .iter()
            .filter(|it| {
                it.world_bounds.grown(radius).touches(&middle_ray) && !is_ignored(it.entity)
            })
            .collect();

        let mut counted_rays = 0.0;
        let mut blocked_rays = 0.0;
        let mut transmission_sum = Vec3::ZERO;
        for ray in 0..rays {
            // A sunflower spiral covers the disc evenly: point n lies at n golden angles, and √n out.
            let (sin, cos) = (ray as f32 * GOLDEN_ANGLE).sin_cos();
            let from_centre = radius * (ray as f32 / (rays - 1).max(1) as f32).sqrt();
            let end = source + (across * cos + up * sin) * from_centre;
            // A source on a floor or a wall has part of its disc inside it, and that part makes no sound.
            if ray > 0 && nearby.iter().any(|occluder| occluder.blocks(source, end)) {
                continue;
            }
            counted_rays += 1.0;
            let crossed = nearby.iter().filter(|occluder| occluder.blocks(head, end));
            let in_series = crossed.map(|occluder| occluder.transmission).reduce(|a, b| a * b);
            if let Some(transmission) = in_series {
                blocked_rays += 1.0;
                transmission_sum += transmission;
            }
        }
        if blocked_rays == 0.0 {
            return Occlusion::default();
        }
        let mean_transmission = transmission_sum / blocked_rays;
        Occlusion::new(blocked_rays / counted_rays).with_transmission(mean_transmission.into())
    }
}
