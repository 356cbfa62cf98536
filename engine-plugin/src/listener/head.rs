//! The listener's pose in this frame, and sending it to the spatializer.

use bevy_ecs::prelude::*;
use bevy_math::{Isometry3d, Vec3, Vec3A};
use interaural::{Error, Pose};

use crate::{
    engine::AudioEngine, motion::hierarchy::Motions, report::ErrorReporter,
    settings::InterauralSettings, valid_settings::ValidSettings,
};

#[derive(Resource, Default)]
pub(crate) struct ListenerHead {
    /// The headset or the `Listener` that it follows.
    pub entity: Option<Entity>,
    /// In world units.
    pub in_world: Isometry3d,
    /// From the centre of the loudspeaker layout, in metres.
    pub in_layout: Isometry3d,
    /// Where the poses of a headset's own thread belong, while a headset is the head.
    pub headset_space: Option<(interaural::TrackingSpace, Entity)>,
    pub teleported: bool,
    pub is_tracked: bool,
}

pub(super) fn in_metres(pose: Isometry3d, meters_per_unit: f32) -> Isometry3d {
    Isometry3d::new(pose.translation * meters_per_unit, pose.rotation)
}

pub(super) fn to_core_pose(pose_in_metres: Isometry3d) -> Pose {
    Pose::new(pose_in_metres.translation.into(), pose_in_metres.rotation)
}

pub(crate) fn send_head(
    head: Res<ListenerHead>,
    settings: Res<InterauralSettings>,
    valid: Res<ValidSettings>,
    mut motions: ResMut<Motions>,
    mut engine: ResMut<AudioEngine>,
    mut reporter: ErrorReporter,
    mut reported: Local<Option<Entity>>,
) {
    let motion = head.entity.and_then(|entity| motions.of(entity));
    let mut head_in_world = in_metres(head.in_world, valid.meters_per_unit);
    head_in_world.translation += Vec3A::from(motion.unwrap_or_default().lead);
    let mut head_in_layout = head.in_layout;
    if !settings.follow_head_position {
        head_in_layout.translation = Vec3::ZERO.into();
    }
    let layout_in_world = head_in_world * head_in_layout.inverse();
    let headset_space = head.headset_space.map(|(mut space, entity)| {
        let motion = motions.of(entity).unwrap_or_default();
        space.pose.position += motion.lead;
        space.velocity = Some(motion.velocity);
        space
    });

    let spatializer = engine.spatializer();
    if head.teleported || valid.head_jumped {
        spatializer.teleport_listener();
    }
    let sent = spatializer
        .set_listener(to_core_pose(head_in_world))
        .and_then(|()| spatializer.set_layout_pose(Some(to_core_pose(layout_in_world))))
        .and_then(|()| spatializer.set_tracking_space(headset_space))
        .and_then(|()| spatializer.set_listener_velocity(motion.map(|it| it.velocity)));
    if let Err(error) = sent
        && let Some(entity) = head.entity
        && reported.replace(entity) != Some(entity)
    {
        reporter.report_entity(entity, Error::new("Transform", error.cause()));
    }
}
