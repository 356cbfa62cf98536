//! Makes the headset that bevy_mod_openxr reports the head that hears.

mod recentre;
#[cfg(test)]
mod tests;

use bevy_app::{App, PostUpdate};
use bevy_ecs::prelude::*;
use bevy_math::Isometry3d;
use bevy_mod_openxr::{
    helper_traits::{ToQuat, ToVec3},
    poll_events::{OxrEventHandlerExt, OxrEventIn},
    resources::{OxrFrameState, Pipelined},
    session::OxrSession,
    spaces::OxrSpaceLocationFlags,
};
use bevy_mod_xr::session::{XrPreDestroySession, XrSessionCreated, XrState, XrTrackingRoot};
use bevy_transform::components::Transform;
use interaural::Error;
use openxr::ReferenceSpaceType;

use self::recentre::{AnchorMoved, RealRoom};
use crate::{
    InterauralSystems,
    listener::{Headset, TrackingSpace, locate_head},
    report::Reporter,
};

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(XrSessionCreated, create_spaces)
        .add_systems(XrPreDestroySession, forget_spaces)
        .add_systems(
            PostUpdate,
            (mark_roots, follow_headset)
                .chain()
                .in_set(InterauralSystems::Prepare)
                .before(locate_head),
        )
        .add_oxr_event_handler(note_recentring);
}

/// The reference spaces of the running session.
#[derive(Resource)]
struct Spaces {
    view: Entity,
    anchor: Option<(Entity, ReferenceSpaceType)>,
    room: RealRoom,
    /// A headset that has lost its position may still give its rotation.
    had_position: bool,
    /// Changes announced for a time that the poses have not yet reached.
    pending: Vec<(openxr::Time, Option<AnchorMoved>)>,
}

impl Spaces {
    fn new(view: Entity, anchor: Option<(Entity, ReferenceSpaceType)>) -> Self {
        Self { view, anchor, room: RealRoom::default(), had_position: false, pending: Vec::new() }
    }
}

fn mark_roots(
    roots: Query<Entity, (With<XrTrackingRoot>, Without<TrackingSpace>)>,
    mut commands: Commands,
) {
    for root in &roots {
        commands.entity(root).try_insert(TrackingSpace);
    }
}

fn create_spaces(session: Res<OxrSession>, mut commands: Commands, mut reporter: Reporter) {
    let mut spawn = |kind, name: &'static str| {
        let space = session.create_reference_space(kind, Isometry3d::IDENTITY);
        space.map(|space| commands.spawn((space.0, Name::new(name))).id())
    };
    match spawn(ReferenceSpaceType::VIEW, "Headset") {
        Ok(view) => {
            let anchor = [ReferenceSpaceType::STAGE, ReferenceSpaceType::LOCAL]
                .into_iter()
                .find_map(|kind| Some((spawn(kind, "Real room").ok()?, kind)));
            commands.insert_resource(Spaces::new(view, anchor));
        }
        Err(cause) => reporter
            .general(Error::new("OpenXR", format!("the headset cannot be followed: {cause}"))),
    }
}

fn forget_spaces(spaces: Option<Res<Spaces>>, mut commands: Commands) {
    let Some(spaces) = spaces else { return };
    for entity in spaces.anchor.map(|(anchor, _)| anchor).into_iter().chain([spaces.view]) {
        commands.entity(entity).try_despawn();
    }
    commands.remove_resource::<Spaces>();
}

fn note_recentring(event: OxrEventIn, spaces: Option<ResMut<Spaces>>) {
    let (openxr::Event::ReferenceSpaceChangePending(change), Some(mut spaces)) = (event.0, spaces)
    else {
        return;
    };
    let pose = change.pose_in_previous_space();
    let in_previous_space = change
        .pose_valid()
        .then(|| Isometry3d::new(pose.position.to_vec3(), pose.orientation.to_quat()));
    let is_anchor = spaces.anchor.is_some_and(|(_, kind)| kind == change.reference_space_type());
    spaces
        .pending
        .push((change.change_time(), is_anchor.then_some(AnchorMoved { in_previous_space })));
}

fn follow_headset(
    spaces: Option<ResMut<Spaces>>,
    state: Option<Res<XrState>>,
    frame: Option<Res<OxrFrameState>>,
    pipelined: Option<Res<Pipelined>>,
    poses: Query<(&Transform, &OxrSpaceLocationFlags)>,
    mut headset: ResMut<Headset>,
) {
    let Some((mut spaces, (head, flags))) = spaces.and_then(|spaces| {
        let view = poses.get(spaces.view).ok()?;
        Some((spaces, view))
    }) else {
        *headset = Headset::default();
        return;
    };
    // bevy_mod_openxr leaves an invalid pose at its last good value, which is what we want to hear.
    // While the session is not running, it leaves the flags as they were too.
    let is_running = state.is_some_and(|state| *state == XrState::Running);
    let was_tracked = std::mem::replace(&mut headset.tracked, is_running && flags.rot_valid());
    let had_position = std::mem::replace(&mut spaces.had_position, flags.pos_valid());
    headset.jumped = headset.tracked && (!was_tracked || flags.pos_valid() && !had_position);
    if !headset.tracked {
        return;
    }
    headset.entity = Some(spaces.view);

    // The time for which bevy_mod_openxr located this frame's poses.
    let located_at = frame.map_or(i64::MAX, |frame| {
        let ahead = if pipelined.is_some() { frame.predicted_display_period.as_nanos() } else { 0 };
        frame.predicted_display_time.as_nanos() + ahead
    });
    let mut moved = None;
    for (_, change) in spaces.pending.extract_if(.., |(time, _)| time.as_nanos() <= located_at) {
        headset.jumped = true;
        moved = change.or(moved);
    }
    if let Some((anchor, _)) = spaces.anchor
        && let Ok((anchor, flags)) = poses.get(anchor)
        && flags.rot_valid()
    {
        headset.real_room = spaces.room.locate(anchor.to_isometry(), head.to_isometry(), moved);
    }
}
