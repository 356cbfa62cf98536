//! Makes the headset that bevy_mod_openxr reports the head that hears.

mod extensions;
mod head_thread;
mod presence;
mod recentre;
mod runtime;
#[cfg(test)]
mod tests;

use std::time::Instant;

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
use bevy_mod_xr::{
    session::{
        XrFirst, XrHandleEvents, XrPreDestroySession, XrSessionCreated, XrState, XrTrackingRoot,
    },
    spaces::{XrPrimaryReferenceSpace, XrSpace},
};
use bevy_transform::components::Transform;
use interaural::Error;
use openxr::ReferenceSpaceType;

pub use self::extensions::with_audio_extensions;
use self::{
    head_thread::{HeadFollower, HeadThread, SharedGuidance},
    presence::Presence,
    recentre::{AnchorMoved, RealRoom},
    runtime::{FrameClock, OpenXrRuntime},
};
use crate::{
    InterauralSettings, InterauralSystems,
    audio::Audio,
    configure::{Applied, apply_geometry},
    listener::{Headset, TrackingSpace, locate_head},
    report::Reporter,
};

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(XrSessionCreated, (create_spaces, extensions::find_sound_device))
        .add_systems(XrPreDestroySession, (forget_spaces, extensions::forget_sound_device))
        .add_systems(XrFirst, note_frame_time.after(XrHandleEvents::FrameLoop))
        .add_systems(
            PostUpdate,
            (mark_roots, follow_headset, keep_head_thread)
                .chain()
                .in_set(InterauralSystems::Prepare)
                .after(apply_geometry)
                .before(locate_head),
        )
        .add_oxr_event_handler(note_event);
}

/// The reference spaces of the session, and what is known of the headset in them.
#[derive(Resource)]
struct Spaces {
    view: Entity,
    anchor: Option<(Entity, ReferenceSpaceType)>,
    room: RealRoom,
    /// A headset that has lost its position may still give its rotation.
    had_position: bool,
    /// Changes announced for a time that the poses have not yet reached.
    pending: Vec<(openxr::Time, Option<AnchorMoved>)>,
    presence: Presence,
    clock: FrameClock,
    guidance: SharedGuidance,
    /// With the space that it locates the head in. None within, if no thread could be started.
    head_thread: Option<(XrSpace, Option<HeadThread>)>,
}

impl Spaces {
    fn new(view: Entity, anchor: Option<(Entity, ReferenceSpaceType)>) -> Self {
        Self {
            view,
            anchor,
            room: RealRoom::default(),
            had_position: false,
            pending: Vec::new(),
            presence: Presence::default(),
            clock: FrameClock::default(),
            guidance: SharedGuidance::default(),
            head_thread: None,
        }
    }

    fn next_change(&self) -> Option<openxr::Time> {
        self.pending.iter().map(|&(time, _)| time).min_by_key(|time| time.as_nanos())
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

fn forget_spaces(spaces: Option<ResMut<Spaces>>, mut commands: Commands) {
    let Some(mut spaces) = spaces else { return };
    // It must have ended before its spaces do.
    spaces.head_thread = None;
    for entity in spaces.anchor.map(|(anchor, _)| anchor).into_iter().chain([spaces.view]) {
        commands.entity(entity).try_despawn();
    }
    commands.remove_resource::<Spaces>();
}

fn note_event(event: OxrEventIn, spaces: Option<ResMut<Spaces>>) {
    let Some(mut spaces) = spaces else { return };
    spaces.presence.note(&event.0);
    let openxr::Event::ReferenceSpaceChangePending(change) = event.0 else { return };
    let pose = change.pose_in_previous_space();
    let in_previous_space = change
        .pose_valid()
        .then(|| Isometry3d::new(pose.position.to_vec3(), pose.orientation.to_quat()));
    let is_anchor = spaces.anchor.is_some_and(|(_, kind)| kind == change.reference_space_type());
    spaces
        .pending
        .push((change.change_time(), is_anchor.then_some(AnchorMoved { in_previous_space })));
    spaces.guidance.lock().next_change = spaces.next_change();
}

/// Runs as soon as the runtime has let the frame begin.
fn note_frame_time(spaces: Option<ResMut<Spaces>>, frame: Option<Res<OxrFrameState>>) {
    if let Some((mut spaces, frame)) = spaces.zip(frame.filter(Res::is_changed)) {
        let estimate = spaces.clock.observe(&frame.0, Instant::now());
        spaces.guidance.lock().estimated_time = Some(estimate);
    }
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
    let state = state.map_or(XrState::Unavailable, |state| *state);
    let is_running = state == XrState::Running;
    headset.is_off = spaces.presence.is_off(state);
    if !is_running {
        headset.entity = None;
    }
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
    let Spaces { pending, guidance, .. } = &mut *spaces;
    for (time, change) in pending.extract_if(.., |(time, _)| time.as_nanos() <= located_at) {
        guidance.lock().last_change = Some(time);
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

/// Runs the head's own thread for as long as the headset is the listener, and tells it of each frame.
fn keep_head_thread(
    spaces: Option<ResMut<Spaces>>,
    session: Option<Res<OxrSession>>,
    base: Option<Res<XrPrimaryReferenceSpace>>,
    views: Query<(&Transform, Option<&XrSpace>)>,
    (headset, settings, applied): (Res<Headset>, Res<InterauralSettings>, Res<Applied>),
    audio: Option<ResMut<Audio>>,
    mut reporter: Reporter,
) {
    let Some(mut spaces) = spaces else { return };
    let Ok((eyes, view)) = views.get(spaces.view) else { return };
    let mut guidance = spaces.guidance.lock();
    guidance.ear_offset = applied.ear_offset;
    guidance.next_change = spaces.next_change();
    guidance.jumped |= headset.jumped || applied.head_was_moved;
    drop(guidance);

    let is_listener = headset.entity.is_some() && settings.follow_headset;
    let (true, Some(session), Some(base), Some(&view), Some(mut audio)) =
        (is_listener, session, base.map(|base| base.0.0), view, audio)
    else {
        spaces.head_thread = None;
        return;
    };
    // Offline, sound is rendered after the fact, from each frame's own pose.
    let Some(engine) = audio.engine() else { return };
    if spaces.head_thread.as_ref().is_none_or(|(in_use, _)| *in_use != base) {
        let follower = HeadFollower::new(
            OpenXrRuntime { session: session.clone(), view, base },
            engine.spatializer().head_tracker(),
            spaces.guidance.clone(),
            eyes.to_isometry(),
        );
        let thread = HeadThread::start(follower).inspect_err(|cause| {
            let cause = format!("the head is followed only once a frame: {cause}");
            reporter.general(Error::new("OpenXR", cause));
        });
        spaces.head_thread = Some((base, thread.ok()));
    }
}
