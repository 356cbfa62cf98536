//! Where a piece stands, in metres.

use bevy_ecs::{entity::EntityHashSet, prelude::*, system::SystemParam};
use bevy_math::{Affine3A, Vec3, Vec3A};
use bevy_transform::prelude::*;

use super::shapes::WithShape;
use crate::{motion::hierarchy::Motions, poses::WorldPoses, valid_settings::ValidSettings};

#[derive(SystemParam)]
pub(super) struct Placements<'w, 's> {
    transforms: Query<'w, 's, Ref<'static, GlobalTransform>>,
    moved: Query<'w, 's, Entity, (Changed<GlobalTransform>, WithShape)>,
    poses: WorldPoses<'w, 's>,
    motions: ResMut<'w, Motions>,
    valid: Res<'w, ValidSettings>,
    /// Those that are carried on between the steps of their motion, as a listener who rides in them is.
    in_motion: Local<'s, EntityHashSet>,
    last_meters_per_unit: Local<'s, f32>,
}

impl Placements<'_, '_> {
    /// Whether the world's unit has changed since this was last asked.
    pub fn take_new_scale(&mut self) -> bool {
        let meters_per_unit = self.valid.meters_per_unit;
        std::mem::replace(&mut *self.last_meters_per_unit, meters_per_unit) != meters_per_unit
    }

    /// The entities that may have moved. Each must then be asked about, to be followed further.
    pub fn take_moved(&mut self) -> Vec<Entity> {
        let mut moved: Vec<_> = self.in_motion.drain().collect();
        self.moved.iter().for_each(|entity| moved.push(entity));
        moved
    }

    pub fn of(&mut self, entity: Entity) -> Affine3A {
        // One that is spawned after transforms are propagated must not stand at the origin for a frame.
        let is_propagated = |global: &Ref<GlobalTransform>| {
            !global.is_added() || **global != GlobalTransform::IDENTITY
        };
        let in_world = match self.transforms.get(entity).ok().filter(is_propagated) {
            Some(global) => global.affine(),
            None => self.poses.unpropagated_affine(entity),
        };
        let mut in_metres =
            Affine3A::from_scale(Vec3::splat(self.valid.meters_per_unit)) * in_world;
        if let Some(motion) = self.motions.of(entity) {
            self.in_motion.insert(entity);
            in_metres.translation += Vec3A::from(motion.lead);
        }
        in_metres
    }
}
