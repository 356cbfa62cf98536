//! Finds a source's position and rotation in metres, and sends them with its motion.

use bevy_ecs::{
    prelude::*,
    system::{SystemChangeTick, SystemParam},
};
use bevy_math::{Quat, Vec3};
use bevy_transform::prelude::*;
use interaural::{Error, Pose, Result, SoundId, Spatializer};

use crate::{
    motion::hierarchy::{Motion, Motions},
    poses::WorldPoses,
    source::placement::Teleported,
    valid_settings::ValidSettings,
    voice::{
        fast_path::FastPath,
        state::{Playing, PoseMode, Voice},
    },
};

#[derive(SystemParam)]
pub(crate) struct SourcePoses<'w, 's> {
    local_transforms: Query<'w, 's, Ref<'static, Transform>>,
    world_poses: WorldPoses<'w, 's>,
    motions: ResMut<'w, Motions>,
    ticks: SystemChangeTick,
    valid: Res<'w, ValidSettings>,
}

impl SourcePoses<'_, '_> {
    /// False if the source needs a full update after all.
    #[inline]
    pub(super) fn run_fast_path(
        &mut self,
        entity: Entity,
        fast_path: &mut Mut<FastPath>,
        global: &Ref<GlobalTransform>,
        spatializer: &mut Spatializer,
    ) -> bool {
        match **fast_path {
            FastPath::FullUpdate => false,
            FastPath::FullUpdateIfMoved => !global.is_changed(),
            FastPath::SendPosition { id, is_moving } if is_moving || global.is_changed() => {
                let motion = self.motions.of(entity);
                **fast_path = FastPath::SendPosition { id, is_moving: motion.is_some() };
                let pose = Pose::at(global.translation() * self.valid.meters_per_unit);
                send_motion(id, pose, motion, false, spatializer).is_ok()
            }
            FastPath::SendPosition { .. } | FastPath::Skip => true,
        }
    }

    /// Sends a playing source's pose and velocity, and says whether it is moving.
    pub(super) fn send(
        &mut self,
        entity: Entity,
        playing: &Playing,
        global: &Ref<GlobalTransform>,
        is_jump: bool,
        spatializer: &mut Spatializer,
    ) -> Result<bool> {
        let pose = self.get(entity, playing.pose_mode, global);
        let motion = self.motion(entity, playing.pose_mode);
        send_motion(playing.id, pose, motion, is_jump, spatializer)
            .map_err(|error| Error::new("Transform", error.cause()))?;
        Ok(motion.is_some())
    }

    /// Says how a new sound moves, even if it does not. The spatializer would otherwise guess.
    pub(super) fn send_first_motion(
        &mut self,
        entity: Entity,
        id: SoundId,
        mode: PoseMode,
        pose: Pose,
        spatializer: &mut Spatializer,
    ) {
        let motion = self.motion(entity, mode).unwrap_or_default();
        // The spatializer has just accepted the pose.
        _ = send_motion(id, pose, Some(motion), false, spatializer);
    }

    fn motion(&mut self, entity: Entity, mode: PoseMode) -> Option<Motion> {
        match mode {
            PoseMode::WorldPosition | PoseMode::WorldPositionAndRotation => {
                // One that was spawned after this frame's moves were noted rides on its nearest known ancestor.
                let mut upwards = self.world_poses.self_and_ancestors(entity);
                let known = upwards.find(|&it| self.motions.knows(it))?;
                self.motions.of(known)
            }
            PoseMode::RelativeToHead => {
                Some(Motion { velocity: self.motions.stated_by(entity)?, lead: Vec3::ZERO })
            }
            PoseMode::Fixed(_) => None,
        }
    }

    #[inline]
    pub(super) fn get(
        &self,
        entity: Entity,
        mode: PoseMode,
        global: &Ref<GlobalTransform>,
    ) -> Pose {
        let in_metres =
            |position: Vec3, rotation| Pose::new(position * self.valid.meters_per_unit, rotation);
        match mode {
            PoseMode::WorldPosition => in_metres(self.position(entity, global), Quat::IDENTITY),
            PoseMode::WorldPositionAndRotation => {
                in_metres(self.position(entity, global), self.world_poses.rotation(entity))
            }
            PoseMode::RelativeToHead => match self.local_transforms.get(entity) {
                Ok(local) => in_metres(local.translation, local.rotation),
                Err(_) => Pose::IDENTITY,
            },
            PoseMode::Fixed(pose) => pose,
        }
    }

    /// A source that is placed after transforms are propagated must not start at the origin.
    fn position(&self, entity: Entity, global: &Ref<GlobalTransform>) -> Vec3 {
        let is_propagated = self.local_transforms.get(entity).is_ok_and(|local| {
            global.last_changed().is_newer_than(local.last_changed(), self.ticks.this_run())
        });
        if is_propagated {
            global.translation()
        } else {
            self.world_poses.unpropagated_position(entity)
        }
    }
}

/// With no motion the spatializer goes by the poses, which covers a `GlobalTransform` that is written directly.
#[inline]
fn send_motion(
    id: SoundId,
    mut pose: Pose,
    motion: Option<Motion>,
    is_jump: bool,
    spatializer: &mut Spatializer,
) -> Result<()> {
    pose.position += motion.unwrap_or_default().lead;
    spatializer.set_velocity(id, motion.map(|motion| motion.velocity))?;
    if is_jump { spatializer.teleport(id, pose) } else { spatializer.set_pose(id, pose) }
}

/// Passes each `Teleported` on to the sources at and below its entity, and removes it.
pub(crate) fn propagate_teleports(
    teleported: Query<Entity, With<Teleported>>,
    children: Query<&Children>,
    mut voices: Query<&mut Voice>,
    mut commands: Commands,
) {
    for root in &teleported {
        for entity in children.iter_descendants(root).chain([root]) {
            if let Ok(mut voice) = voices.get_mut(entity) {
                voice.teleported = true;
            }
        }
        commands.entity(root).try_remove::<Teleported>();
    }
}
