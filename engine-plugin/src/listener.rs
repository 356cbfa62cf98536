//! Finds the head that hears, in the world and in the player's real room.

use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::{Isometry3d, Quat, Vec3};
use bevy_reflect::prelude::*;
use bevy_transform::prelude::*;
use interaural::{Error, Pose};

use crate::{InterauralSettings, Teleported, audio::Audio, configure::Applied, report::Reporter};

/// The head that hears: facing −z, with +y up and the ears along x.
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
    /// Set once the session has given a valid pose.
    pub entity: Option<Entity>,
    pub tracked: bool,
    /// The pose leapt in this frame, through recentring or the return of tracking.
    pub jumped: bool,
    /// The tracking space as it was before any recentring, in today's.
    pub real_room: Isometry3d,
}

/// This frame's head.
#[derive(Resource, Default)]
pub(crate) struct Head {
    pub entity: Option<Entity>,
    /// In world units.
    pub in_world: Isometry3d,
    /// From the centre of the loudspeaker layout, in metres.
    pub in_layout: Isometry3d,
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
        let (_, global, _) = self.transforms.get(entity).ok()?;
        finite(Isometry3d::new(global.translation(), self.rotation(entity)))
    }

    fn within(&self, entity: Entity, space: Entity) -> Option<Isometry3d> {
        let [(_, global, _), (_, space_global, _)] =
            self.transforms.get_many([entity, space]).ok()?;
        let position = space_global.affine().inverse().transform_point3(global.translation());
        finite(Isometry3d::new(position, self.rotation(space).inverse() * self.rotation(entity)))
    }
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
    (head.teleported, head.tracked) = (false, false);
    let Some(entity) = worn.or(listener) else {
        head.entity = None;
        return;
    };
    let Some(in_world) = poses.in_world(entity) else {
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
    head.in_layout = space.and_then(|space| poses.within(entity, space)).map_or(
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
}

pub(crate) fn send_head(
    head: Res<Head>,
    settings: Res<InterauralSettings>,
    applied: Res<Applied>,
    mut audio: ResMut<Audio>,
    mut reporter: Reporter,
    mut reported: Local<Option<Entity>>,
    mut last_scale: Local<f32>,
) {
    let in_metres = Isometry3d::new(
        head.in_world.translation * applied.meters_per_unit,
        head.in_world.rotation,
    );
    let offset =
        if settings.follow_head_position { head.in_layout.translation.into() } else { Vec3::ZERO };
    let layout = in_metres * Isometry3d::new(offset, head.in_layout.rotation).inverse();
    let [in_metres, layout] =
        [in_metres, layout].map(|pose| Pose::new(pose.translation.into(), pose.rotation));

    let spatializer = audio.spatializer();
    let rescaled =
        std::mem::replace(&mut *last_scale, applied.meters_per_unit) != applied.meters_per_unit;
    if head.teleported || rescaled {
        spatializer.teleport_listener();
    }
    if let Err(error) =
        spatializer.set_listener(in_metres).and_then(|()| spatializer.set_layout_pose(Some(layout)))
        && let Some(entity) = head.entity
        && reported.replace(entity) != Some(entity)
    {
        reporter.about(entity, Error::new("Transform", error.cause()));
    }
}
