//! Works out the listener's pose from the transforms of a headset or a `Listener` entity.

use bevy_ecs::prelude::*;
use bevy_math::{BVec3, Isometry3d, Vec3};
use interaural::Error;

use super::{
    components::{Listener, TrackingSpace},
    head::{ListenerHead, in_metres, to_core_pose},
    selection::ListenerSelection,
};
use crate::{
    headset::Headset, poses::WorldPoses, report::ErrorReporter, settings::InterauralSettings,
    source::placement::Teleported, valid_settings::ValidSettings,
};

pub(crate) fn locate_head(
    settings: Res<InterauralSettings>,
    valid: Res<ValidSettings>,
    headset: Res<Headset>,
    listeners: Query<Entity, With<Listener>>,
    tracking_spaces: Query<(), With<TrackingSpace>>,
    teleports: Query<(), With<Teleported>>,
    poses: WorldPoses,
    mut head: ResMut<ListenerHead>,
    mut selection: Local<ListenerSelection>,
    mut reported: Local<Option<Entity>>,
    mut reporter: ErrorReporter,
) {
    head.teleported = false;
    head.is_tracked = false;
    head.headset_space = None;

    let listener = selection.update(&listeners, &mut reporter);
    let headset_entity = headset.entity.filter(|_| settings.follow_headset);
    let is_headset = headset_entity.is_some();
    let Some(entity) = headset_entity.or(listener) else {
        head.entity = None;
        return;
    };
    let ear_offset = if is_headset { valid.ear_offset } else { Vec3::ZERO };
    let Some(in_world) = poses.point_in_world(entity, ear_offset) else {
        if reported.replace(entity) != Some(entity) {
            let cause = "is not finite, so the listener keeps its last good pose";
            reporter.report_entity(entity, Error::new("Transform", cause));
        }
        return;
    };

    let is_new_entity = head.entity != Some(entity);
    let was_teleported =
        poses.self_and_ancestors(entity).chain(listener).any(|it| teleports.contains(it));
    head.teleported = is_new_entity || was_teleported || (is_headset && headset.jumped);
    head.entity = Some(entity);
    head.in_world = in_world;

    let space = poses.self_and_ancestors(entity).skip(1).find(|&it| tracking_spaces.contains(it));
    head.is_tracked = if is_headset { headset.is_tracked } else { space.is_some() };
    head.in_layout = match space.and_then(|space| poses.relative_to(in_world, space)) {
        None => Isometry3d::IDENTITY,
        // A headset's poses are in metres, whatever the world's scale.
        Some(in_space) if is_headset => {
            head_in_layout(headset.original_space.inverse_mul(in_space), &valid)
        }
        Some(in_space) => head_in_layout(in_metres(in_space, valid.meters_per_unit), &valid),
    };
    if is_headset && let Some(space) = space {
        head.headset_space =
            headset_space(space, &poses, &headset, &settings, &valid).zip(Some(space));
    }
}

/// Both poses are in metres.
fn head_in_layout(head_in_tracking_space: Isometry3d, valid: &ValidSettings) -> Isometry3d {
    let ear_height = head_in_tracking_space.translation.y;
    let default_layout_pose = Isometry3d::from_translation(Vec3::Y * ear_height);
    valid.layout_pose.unwrap_or(default_layout_pose).inverse_mul(head_in_tracking_space)
}

/// What the audio thread needs to place a headset's pose as [`locate_head`] does, between frames.
fn headset_space(
    entity: Entity,
    poses: &WorldPoses,
    headset: &Headset,
    settings: &InterauralSettings,
    valid: &ValidSettings,
) -> Option<interaural::TrackingSpace> {
    let in_world = in_metres(poses.in_world(entity)?, valid.meters_per_unit);
    let mut space = interaural::TrackingSpace::new(to_core_pose(in_world));
    space.scale = poses.signed_scale(entity)? * valid.meters_per_unit;
    space.layout = to_core_pose(headset.original_space * valid.layout_pose.unwrap_or_default());
    space.layout_follows_head = if settings.follow_head_position {
        let follows_height = valid.layout_pose.is_none();
        BVec3::new(false, follows_height, false)
    } else {
        BVec3::TRUE
    };
    Some(space)
}
