//! Adds up the motion of each link between an entity and the world.

use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec3};
use bevy_transform::prelude::*;

use super::{frames::Frames, trail::Trail};
use crate::poses::MAX_HIERARCHY_DEPTH;

/// Just within the spatializer's own limit.
const FASTEST_METRES_PER_SECOND: f32 = 0.9999e5;

/// How an entity moves through the world, in metres and real seconds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Motion {
    pub velocity: Vec3,
    /// From its transform to where smooth motion would have it. Only what moves in steps has any.
    pub lead: Vec3,
}

#[derive(Resource, Default)]
pub(crate) struct Motions {
    pub(super) frames: Frames,
    pub(super) meters_per_unit: f32,
    /// By the entity's index. That of a despawned entity stays until the index is used again.
    trails: Vec<Option<Trail>>,
}

impl Motions {
    /// None if it and all its ancestors are at rest. Otherwise it may change in a frame in which nothing moves.
    pub fn of(&mut self, entity: Entity) -> Option<Motion> {
        // All three are in the space of the link that the walk has reached.
        let mut arm = Vec3::ZERO;
        let mut velocity = Vec3::ZERO;
        let mut lead = Vec3::ZERO;
        let mut stated_velocity = None;
        let mut is_moving = false;
        let mut next = Some(entity);
        for _ in 0..MAX_HIERARCHY_DEPTH {
            let Some(trail) = next.and_then(|entity| self.trail(entity)) else { break };
            let Trail { entity, parent, transform, .. } = *trail;
            next = parent;
            stated_velocity = stated_velocity.or(trail.stated_velocity);
            if arm != Vec3::ZERO || is_moving {
                let into_parent = |vector: Vec3| transform.rotation * (transform.scale * vector);
                [arm, velocity, lead] = [arm, velocity, lead].map(into_parent);
            }
            if !trail.is_plainly_at_rest()
                && let Some((own, spin)) = self.within_parent(entity, parent)
            {
                is_moving = true;
                lead += own.lead;
                velocity += spin.cross(arm);
                if stated_velocity.is_none() {
                    velocity += own.velocity;
                }
            }
            // A stated velocity covers its entity's origin, so from there up only turns about that origin count.
            if stated_velocity.is_none() {
                arm += transform.translation;
            }
        }

        let stated_velocity = stated_velocity.unwrap_or_default();
        if !is_moving && stated_velocity == Vec3::ZERO {
            return None;
        }
        let velocity = (velocity + stated_velocity * self.frames.time_scale) * self.meters_per_unit;
        let lead = lead * self.meters_per_unit;
        Some(match velocity.length().is_finite() && lead.is_finite() {
            true => Motion { velocity: velocity.clamp_length_max(FASTEST_METRES_PER_SECOND), lead },
            false => Motion::default(),
        })
    }

    /// Its own `SoundVelocity`, in metres and real seconds.
    pub fn stated_by(&self, entity: Entity) -> Option<Vec3> {
        let velocity = self.trail(entity)?.stated_velocity?;
        let scale = self.frames.time_scale * self.meters_per_unit;
        Some((velocity * scale).clamp_length_max(FASTEST_METRES_PER_SECOND))
    }

    /// An entity's motion in its parent's units, and its spin, unless it is at rest there.
    fn within_parent(&mut self, entity: Entity, parent: Option<Entity>) -> Option<(Motion, Vec3)> {
        let metres_per_unit = self.metres_per_unit_in(parent);
        let Self { frames, trails, .. } = self;
        let link = trails[entity.index_u32() as usize].as_mut()?.link(frames, metres_per_unit)?;
        let velocity = link.linear.velocity(frames) / metres_per_unit;
        let lead = link.linear.lead(frames) / metres_per_unit;
        Some((Motion { velocity, lead }, link.angular.velocity(frames)))
    }

    /// About how long one unit of an entity's own space is.
    fn metres_per_unit_in(&self, space: Option<Entity>) -> f32 {
        let scales = self.upwards(space).map(|trail| trail.transform.scale.abs().max_element());
        (scales.product::<f32>() * self.meters_per_unit).max(1e-12)
    }

    fn upwards(&self, entity: Option<Entity>) -> impl Iterator<Item = &Trail> {
        let first = entity.and_then(|entity| self.trail(entity));
        std::iter::successors(first, |trail| self.trail(trail.parent?)).take(MAX_HIERARCHY_DEPTH)
    }

    /// Whether it has been seen with a transform.
    pub fn knows(&self, entity: Entity) -> bool {
        self.trail(entity).is_some()
    }

    fn trail(&self, entity: Entity) -> Option<&Trail> {
        let trail = self.trails.get(entity.index_u32() as usize)?.as_ref()?;
        (trail.entity == entity).then_some(trail)
    }

    pub(super) fn trail_mut(&mut self, entity: Entity) -> Option<&mut Trail> {
        let trail = self.trails.get_mut(entity.index_u32() as usize)?.as_mut()?;
        (trail.entity == entity).then_some(trail)
    }

    pub(super) fn has_new_parent(&self, entity: Entity, parent: Option<Entity>) -> bool {
        self.trail(entity).is_some_and(|trail| trail.parent != parent)
    }

    /// Notes an entity's transform in the latest frame. With a new parent, its trail starts afresh.
    #[inline]
    pub(super) fn note(&mut self, entity: Entity, parent: Option<Entity>, transform: Transform) {
        let frame = self.frames.latest;
        match self.trail_mut(entity) {
            Some(trail) if trail.parent == parent => trail.push(transform, frame),
            Some(trail) => {
                let stated_velocity = trail.stated_velocity;
                *trail = Trail::new(entity, parent, transform, frame);
                trail.stated_velocity = stated_velocity;
            }
            None => {
                let index = entity.index_u32() as usize;
                if index >= self.trails.len() {
                    self.trails.resize_with(index + 1, || None);
                }
                self.trails[index] = Some(Trail::new(entity, parent, transform, frame));
            }
        }
    }

    /// The velocity that an entity takes to a new parent. It must be asked before the frame is advanced.
    ///
    /// One that was at rest in its old parent takes none, and is at rest in its new one. One that moved by itself, or
    /// that is let go into the world, keeps its velocity until its moves tell otherwise.
    pub(super) fn velocity_taken_to(
        &mut self,
        entity: Entity,
        parent: Option<Entity>,
    ) -> Option<Vec3> {
        let old_parent = self.trail(entity)?.parent;
        let keeps_velocity = parent.is_none() || self.within_parent(entity, old_parent).is_some();
        self.of(entity).filter(|_| keeps_velocity).map(|motion| motion.velocity)
    }

    /// Takes a new trail to have this velocity in the world.
    pub(super) fn assume_velocity(&mut self, entity: Entity, velocity: Vec3) {
        let Some(parent) = self.trail(entity).map(|trail| trail.parent) else { return };
        let carried = parent.and_then(|parent| self.of(parent)).unwrap_or_default().velocity;
        let into_world = (self.upwards(parent))
            .fold(Quat::IDENTITY, |below, trail| trail.transform.rotation * below);
        let frame = self.frames.latest;
        if let Some(trail) = self.trail_mut(entity) {
            trail.assume_velocity(into_world.normalize().inverse() * (velocity - carried), frame);
        }
    }
}
