//! Reads positions and rotations, without scale, out of Bevy's transform hierarchy.

use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::{Isometry3d, Quat, Vec3};
use bevy_transform::prelude::*;

/// Bevy does not refuse a cycle of parents.
pub(crate) const MAX_HIERARCHY_DEPTH: usize = 1024;

#[derive(SystemParam)]
pub(crate) struct WorldPoses<'w, 's> {
    transforms:
        Query<'w, 's, (&'static Transform, &'static GlobalTransform, Option<&'static ChildOf>)>,
}

impl WorldPoses<'_, '_> {
    pub fn self_and_ancestors(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        let parent = |&child: &Entity| {
            let (_, _, child_of) = self.transforms.get(child).ok()?;
            child_of.map(ChildOf::parent)
        };
        std::iter::successors(Some(entity), parent).take(MAX_HIERARCHY_DEPTH)
    }

    /// Multiplies the rotations down the hierarchy. An uneven scale shears a `GlobalTransform`, whose
    /// rotation is then no longer the one that the game set.
    pub fn rotation(&self, entity: Entity) -> Quat {
        self.local_transforms_upwards(entity)
            .fold(Quat::IDENTITY, |below, local| local.rotation * below)
            .normalize()
    }

    /// The position that propagation gives, for an entity that it has not yet reached.
    pub fn unpropagated_position(&self, entity: Entity) -> Vec3 {
        self.local_transforms_upwards(entity)
            .fold(Vec3::ZERO, |below, local| local.transform_point(below))
    }

    /// The same for its whole transform.
    #[cfg(feature = "acoustics")]
    pub fn unpropagated_affine(&self, entity: Entity) -> bevy_math::Affine3A {
        self.local_transforms_upwards(entity)
            .fold(Default::default(), |below, local| local.compute_affine() * below)
    }

    /// `None` if it is not finite.
    pub fn in_world(&self, entity: Entity) -> Option<Isometry3d> {
        self.point_in_world(entity, Vec3::ZERO)
    }

    /// The pose of a point on an entity's own axes.
    pub fn point_in_world(&self, entity: Entity, point: Vec3) -> Option<Isometry3d> {
        let global = self.global_transform(entity)?;
        // The origin has a place even if the scale is not finite.
        let position =
            if point == Vec3::ZERO { global.translation() } else { global.transform_point(point) };
        finite(Isometry3d::new(position, self.rotation(entity)))
    }

    /// Takes a pose in the world into an entity's own space.
    pub fn relative_to(&self, pose: Isometry3d, space: Entity) -> Option<Isometry3d> {
        let world_to_space = self.global_transform(space)?.affine().inverse();
        let position = world_to_space.transform_point3a(pose.translation);
        let rotation = self.rotation(space).inverse() * pose.rotation;
        finite(Isometry3d::new(position, rotation))
    }

    /// An entity's scale in the world along each of its own axes, negative where it is mirrored.
    pub fn signed_scale(&self, entity: Entity) -> Option<Vec3> {
        let to_world = self.global_transform(entity)?.affine();
        let rotation = self.rotation(entity);
        let scale_along = |axis: Vec3| to_world.transform_vector3(axis).dot(rotation * axis);
        Some(Vec3::from_array(Vec3::AXES.map(scale_along)))
    }

    fn global_transform(&self, entity: Entity) -> Option<&GlobalTransform> {
        let (_, global, _) = self.transforms.get(entity).ok()?;
        Some(global)
    }

    fn local_transforms_upwards(&self, entity: Entity) -> impl Iterator<Item = &Transform> {
        self.self_and_ancestors(entity)
            .filter_map(|entity| self.transforms.get(entity).ok())
            .map(|(local, _, _)| local)
    }
}

fn finite(pose: Isometry3d) -> Option<Isometry3d> {
    (pose.translation.is_finite() && pose.rotation.is_finite()).then_some(pose)
}
