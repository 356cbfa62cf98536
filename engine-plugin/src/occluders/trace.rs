//! The rays of one source.

use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Vec3};
use bevy_transform::prelude::*;

use super::bvh::{Bounds, Bvh, Segment};
use crate::Occlusion;

/// Successive points this far apart cover a disc evenly, as a sunflower's seeds do.
const GOLDEN_ANGLE: f32 = 2.399_963;

/// An occluder where it stands in this frame.
pub(super) struct Obstacle<'a> {
    entity: Entity,
    shape: &'a Bvh,
    bounds: Bounds,
    from_world: Affine3A,
    transmission: Vec3,
}

impl<'a> Obstacle<'a> {
    pub fn new(
        entity: Entity,
        shape: &'a Bvh,
        transform: &GlobalTransform,
        transmission: [f32; 3],
    ) -> Self {
        let corners = shape.bounds().corners().map(|corner| transform.transform_point(corner));
        Self {
            entity,
            shape,
            bounds: Bounds::around(corners),
            from_world: transform.affine().inverse(),
            transmission: transmission.into(),
        }
    }

    fn blocks(&self, start: Vec3, end: Vec3) -> bool {
        let [start, end] = [start, end].map(|point| self.from_world.transform_point3(point));
        self.shape.blocks(&Segment::new(start, end))
    }
}

/// Rays from the head to a disc round a source.
pub(super) struct Fan {
    pub head: Vec3,
    pub source: Vec3,
    pub radius: f32,
    pub rays: u32,
}

impl Fan {
    /// The share of the rays that are blocked, and the mean transmission along those.
    pub fn trace(&self, obstacles: &[Obstacle], is_ignored: impl Fn(Entity) -> bool) -> Occlusion {
        let Self { head, source, radius, rays } = *self;
        let Some(towards) = (source - head).try_normalize() else { return Occlusion::default() };
        let (across, up) = towards.any_orthonormal_pair();
        // No ray strays further than the radius from the middle one, so one pass serves them all.
        let middle = Segment::new(head, source);
        let near: Vec<_> = obstacles
            .iter()
            .filter(|it| it.bounds.grown(radius).touches(&middle) && !is_ignored(it.entity))
            .collect();

        let (mut blocked, mut counted, mut transmission) = (0.0, 0.0, Vec3::ZERO);
        for ray in 0..rays {
            let (sin, cos) = (ray as f32 * GOLDEN_ANGLE).sin_cos();
            let reach = radius * (ray as f32 / (rays - 1).max(1) as f32).sqrt();
            let end = source + (across * cos + up * sin) * reach;
            // A source on a floor or a wall has part of its disc inside it, and that part makes no sound.
            if ray > 0 && near.iter().any(|obstacle| obstacle.blocks(source, end)) {
                continue;
            }
            counted += 1.0;
            let crossed = near.iter().filter(|obstacle| obstacle.blocks(head, end));
            if let Some(passed) = crossed.map(|it| it.transmission).reduce(|a, b| a * b) {
                blocked += 1.0;
                transmission += passed;
            }
        }
        if blocked == 0.0 {
            return Occlusion::default();
        }
        Occlusion::new(blocked / counted).with_transmission((transmission / blocked).into())
    }
}
