//! Finds the head that hears, in the world and in the player's real room.

use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::{BVec3, Isometry3d, Quat, Vec3};
use bevy_reflect::prelude::*;
use bevy_transform::prelude::*;
use interaural::{Error, Pose};

use crate::{InterauralSettings, Teleported, audio::Audio, configure::Applied, report::Reporter};

/// The head that hears: between the ears, facing −z, with +y up and the ears along x.
///
/// With the `openxr` feature the headset takes over for as long as a session runs. With several
/// listeners, the first stays in use and the others are reported. With none, the head stays where
/// it last was.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[require(Transform)]
pub struct Listener;

/// The player's real room, in which the loudspeakers stand.
///
/// Make the [`Listener`] a descendant of this entity and give it the tracked pose of the head.
/// Moving this entity then carries the loudspeakers through the world, and moving the head does not.
/// Without one the loudspeakers go wherever the listener does, which suits a player who faces a screen.
/// With the `openxr` feature, `XrTrackingRoot` gets this component by itself.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[require(Transform)]
pub struct TrackingSpace;

/// What an OpenXR session knows about the head.
#[derive(Resource, Default)]
pub(crate) struct Headset {
    /// Set while the session runs, once it has given a valid pose. It lies between the eyes.
    pub entity: Option<Entity>,
    pub tracked: bool,
    /// The pose leapt in this frame, through recentring or the return of tracking.
    pub jumped: bool,
    /// The tracking space as it was before any recentring, in today's.
    pub real_room: Isometry3d,
    /// The player has had it on, and has taken it off.
    pub is_off: bool,
}

/// This frame's head.
#[derive(Resource, Default)]
pub(crate) struct Head {
    pub entity: Option<Entity>,
    /// In world units.
    pub in_world: Isometry3d,
    /// From the centre of the loudspeaker layout, in metres.
    pub in_layout: Isometry3d,
    /// Where the poses of a headset's own thread belong, while a headset is the head.
    pub headset_space: Option<interaural::TrackingSpace>,
    pub teleported: bool,
    pub tracked: bool,
}

/// World poses without scale.
#[derive(SystemParam)]
pub(crate) struct Poses<'w, 's> {
    transforms:
        Query<'w, 's, (&'static Transform, &'static GlobalTransform, Option<&'static ChildOf>)>,
}

impl Poses<'_, '_> {
    /// An entity and then its ancestors.
    pub fn lineage(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        /// Bevy does not refuse a cycle of parents.
        const MAX_DEPTH: usize = 1024;
        std::iter::successors(Some(entity), |&child| {
            Some(self.transforms.get(child).ok()?.2?.parent())
        })
        .take(MAX_DEPTH)
    }

    /// Multiplies the rotations down the hierarchy. An uneven scale shears a `GlobalTransform`, whose
    /// rotation is then no longer the one that the game set.
    pub fn rotation(&self, entity: Entity) -> Quat {
        self.lineage(entity)
            .filter_map(|entity| self.transforms.get(entity).ok())
            .fold(Quat::IDENTITY, |below, (local, ..)| local.rotation * below)
            .normalize()
    }

    /// The position that propagation gives, for an entity that it has not yet reached.
    pub fn unpropagated_position(&self, entity: Entity) -> Vec3 {
        self.lineage(entity)
            .filter_map(|entity| self.transforms.get(entity).ok())
            .fold(Vec3::ZERO, |below, (local, ..)| local.transform_point(below))
    }

    pub fn in_world(&self, entity: Entity) -> Option<Isometry3d> {
        self.point_in_world(entity, Vec3::ZERO)
    }

    /// The pose of a point on an entity's own axes.
    fn point_in_world(&self, entity: Entity, point: Vec3) -> Option<Isometry3d> {
        let (_, global, _) = self.transforms.get(entity).ok()?;
        let position =
            if point == Vec3::ZERO { global.translation() } else { global.transform_point(point) };
        finite(Isometry3d::new(position, self.rotation(entity)))
    }

    /// Takes a pose in the world into another entity's space.
    fn within(&self, pose: Isometry3d, space: Entity) -> Option<Isometry3d> {
        let (_, global, _) = self.transforms.get(space).ok()?;
        let position = global.affine().inverse().transform_point3a(pose.translation);
        finite(Isometry3d::new(position, self.rotation(space).inverse() * pose.rotation))
    }

    /// An entity's pose and scale in metres.
    fn tracking_space(
        &self,
        entity: Entity,
        meters_per_unit: f32,
    ) -> Option<interaural::TrackingSpace> {
        let (_, global, _) = self.transforms.get(entity).ok()?;
        let pose = self.in_world(entity)?;
        let mut space = interaural::TrackingSpace::new(core_pose(pose, meters_per_unit));
        let stretch =
            |axis: Vec3| global.affine().transform_vector3(axis).dot(pose.rotation * axis);
        space.scale = Vec3::from_array(Vec3::AXES.map(stretch)) * meters_per_unit;
        Some(space)
    }
}

fn core_pose(pose: Isometry3d, meters_per_unit: f32) -> Pose {
    Pose::new(Vec3::from(pose.translation) * meters_per_unit, pose.rotation)
}

fn finite(pose: Isometry3d) -> Option<Isometry3d> {
    (pose.translation.is_finite() && pose.rotation.is_finite()).then_some(pose)
}

#[derive(Default)]
pub(crate) struct ListenerMemory {
    chosen: Option<Entity>,
    reported_spare: Vec<Entity>,
    reported_pose: Option<Entity>,
}

impl ListenerMemory {
    fn choose(
        &mut self,
        listeners: &Query<Entity, With<Listener>>,
        reporter: &mut Reporter,
    ) -> Option<Entity> {
        self.chosen = self
            .chosen
            .filter(|&chosen| listeners.contains(chosen))
            .or_else(|| listeners.iter().next());
        self.reported_spare.retain(|&spare| listeners.contains(spare));
        let chosen = self.chosen?;
        for spare in listeners.iter().filter(|&listener| listener != chosen) {
            if !self.reported_spare.contains(&spare) {
                self.reported_spare.push(spare);
                reporter.about(
                    spare,
                    Error::new(
                        "Listener",
                        format!("is not used while entity {chosen} also has one"),
                    ),
                );
            }
        }
        Some(chosen)
    }
}

pub(crate) fn locate_head(
    settings: Res<InterauralSettings>,
    applied: Res<Applied>,
    headset: Res<Headset>,
    listeners: Query<Entity, With<Listener>>,
    marks: Query<(Has<TrackingSpace>, Has<Teleported>)>,
    poses: Poses,
    mut head: ResMut<Head>,
    mut memory: Local<ListenerMemory>,
    mut reporter: Reporter,
) {
    let listener = memory.choose(&listeners, &mut reporter);
    let worn = headset.entity.filter(|_| settings.follow_headset);
    (head.teleported, head.tracked, head.headset_space) = (false, false, None);
    let Some(entity) = worn.or(listener) else {
        head.entity = None;
        return;
    };
    let ears = if worn.is_some() { applied.ear_offset } else { Vec3::ZERO };
    let Some(in_world) = poses.point_in_world(entity, ears) else {
        if memory.reported_pose.replace(entity) != Some(entity) {
            reporter.about(
                entity,
                Error::new("Transform", "is not finite, so the listener keeps its last good pose"),
            );
        }
        return;
    };

    let has_teleported = |entity| marks.get(entity).is_ok_and(|(_, teleported)| teleported);
    head.teleported = head.entity.replace(entity) != Some(entity)
        || worn.is_some() && headset.jumped
        || poses.lineage(entity).chain(listener).any(has_teleported);
    head.in_world = in_world;

    let space = poses
        .lineage(entity)
        .skip(1)
        .find(|&above| marks.get(above).is_ok_and(|(is_space, _)| is_space));
    head.tracked = if worn.is_some() { headset.tracked } else { space.is_some() };
    head.in_layout = space.and_then(|space| poses.within(in_world, space)).map_or(
        Isometry3d::IDENTITY,
        |in_space| {
            let in_room = match worn {
                Some(_) => headset.real_room.inverse_mul(in_space),
                None => Isometry3d::new(
                    in_space.translation * applied.meters_per_unit,
                    in_space.rotation,
                ),
            };
            let at_ear_height = Isometry3d::from_translation(Vec3::Y * in_room.translation.y);
            applied.layout_pose.unwrap_or(at_ear_height).inverse_mul(in_room)
        },
    );
    let headset_space =
        worn.and(space).and_then(|it| poses.tracking_space(it, applied.meters_per_unit));
    head.headset_space = headset_space.map(|mut space| {
        space.layout = core_pose(headset.real_room * applied.layout_pose.unwrap_or_default(), 1.0);
        space.layout_follows_head = match settings.follow_head_position {
            true => BVec3::new(false, applied.layout_pose.is_none(), false),
            false => BVec3::TRUE,
        };
        space
    });
}

pub(crate) fn send_head(
    head: Res<Head>,
    settings: Res<InterauralSettings>,
    applied: Res<Applied>,
    mut audio: ResMut<Audio>,
    mut reporter: Reporter,
    mut reported: Local<Option<Entity>>,
) {
    let in_metres = Isometry3d::new(
        head.in_world.translation * applied.meters_per_unit,
        head.in_world.rotation,
    );
    let offset =
        if settings.follow_head_position { head.in_layout.translation.into() } else { Vec3::ZERO };
    let layout = in_metres * Isometry3d::new(offset, head.in_layout.rotation).inverse();

    let spatializer = audio.spatializer();
    if head.teleported || applied.head_was_moved {
        spatializer.teleport_listener();
    }
    let sent = spatializer
        .set_listener(core_pose(in_metres, 1.0))
        .and_then(|()| spatializer.set_layout_pose(Some(core_pose(layout, 1.0))))
        .and_then(|()| spatializer.set_tracking_space(head.headset_space));
    if let Err(error) = sent
        && let Some(entity) = head.entity
        && reported.replace(entity) != Some(entity)
    {
        reporter.about(entity, Error::new("Transform", error.cause()));
    }
}
