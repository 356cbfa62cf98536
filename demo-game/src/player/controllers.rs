//! The headset and its controllers, through OpenXR.

use bevy::prelude::*;
use bevy_interaural::InterauralSettings;
use bevy_mod_openxr::{
    action_binding::{OxrSendActionBindings, OxrSuggestActionBinding},
    action_set_attaching::OxrAttachActionSet,
    action_set_syncing::{OxrActionSetSyncSet, OxrSyncActionSet},
    openxr_session_available, openxr_session_running,
    poll_events::{OxrEventHandlerExt, OxrEventIn},
    resources::{OxrFrameState, OxrInstance},
    session::OxrSession,
    spaces::OxrSpaceLocationFlags,
};
use bevy_mod_xr::session::{XrPreDestroySession, XrSessionCreated};
use openxr::{Action, ActionSet, Path, Posef, ReferenceSpaceType, Vector2f};

use super::{
    Player, Pointer, Request, SNAP_TURN_DEG,
    bindings::{self, Control},
};
use crate::{
    Step,
    graphics::{
        Studio,
        model::{Model, matt},
        visible_if,
    },
    notices::Notices,
};

pub fn plugin(app: &mut App) {
    if !app.world().contains_resource::<OxrInstance>() {
        return;
    }
    let has_actions = resource_exists::<Actions>;
    app.init_resource::<Recentring>()
        .add_oxr_event_handler(notice_recentring)
        .add_systems(Startup, create_actions.run_if(openxr_session_available))
        .add_systems(OxrSendActionBindings, suggest_bindings.run_if(has_actions))
        .add_systems(XrSessionCreated, spawn_trackers.run_if(has_actions))
        .add_systems(XrPreDestroySession, despawn_trackers)
        .add_systems(
            PreUpdate,
            sync.before(OxrActionSetSyncSet).run_if(openxr_session_running).run_if(has_actions),
        )
        .add_systems(
            Update,
            (follow_head, read)
                .chain()
                .in_set(Step::Input)
                .run_if(openxr_session_running)
                .run_if(has_actions),
        );
}

#[derive(Resource)]
struct Actions {
    set: ActionSet,
    hands: [Path; 2],
    aim: Action<Posef>,
    select: Action<f32>,
    turn: Action<Vector2f>,
    buttons: Vec<(Control, Request, Action<bool>)>,
}

impl Actions {
    fn new(instance: &openxr::Instance) -> openxr::Result<Self> {
        let set = instance.create_action_set("demo", "Demo", 0)?;
        let hands = [
            instance.string_to_path("/user/hand/left")?,
            instance.string_to_path("/user/hand/right")?,
        ];
        let button = |control, request, name, label| {
            Ok((control, request, set.create_action(name, label, &[])?))
        };
        let buttons: [openxr::Result<_>; 3] = [
            button(Control::Panel, Request::Panel, "panel", "Fetch the panel"),
            button(
                Control::SwapRenderers,
                Request::SwapRenderers,
                "swap",
                "Swap renderers A and B",
            ),
            button(Control::NextRenderer, Request::NextRenderer, "next", "Next renderer"),
        ];
        Ok(Self {
            aim: set.create_action("aim", "Point", &hands)?,
            select: set.create_action("select", "Click, pick up or teleport", &hands)?,
            turn: set.create_action("turn", "Snap turn", &[])?,
            buttons: buttons.into_iter().collect::<openxr::Result<_>>()?,
            hands,
            set,
        })
    }

    fn raw(&self, control: Control) -> Option<openxr::sys::Action> {
        match control {
            Control::Aim => Some(self.aim.as_raw()),
            Control::Select => Some(self.select.as_raw()),
            Control::Turn => Some(self.turn.as_raw()),
            _ => self
                .buttons
                .iter()
                .find(|button| button.0 == control)
                .map(|button| button.2.as_raw()),
        }
    }
}

#[derive(Component, Clone, Copy, PartialEq)]
enum Tracker {
    Head,
    /// 0 is the left, 1 the right.
    Hand(usize),
}

/// When the world is to be put straight round the head: the time from which the runtime's poses are recentred.
#[derive(Resource, Default)]
struct Recentring(Option<openxr::Time>);

impl Recentring {
    /// True once, for the first frame that is shown at or after that time.
    fn is_due(&mut self, display_time: openxr::Time) -> bool {
        self.0.take_if(|change| change.as_nanos() <= display_time.as_nanos()).is_some()
    }
}

fn create_actions(
    mut commands: Commands,
    instance: Res<OxrInstance>,
    mut notices: ResMut<Notices>,
) {
    let actions =
        Actions::new(&instance).map_err(|error| format!("The controllers cannot be used: {error}"));
    if let Some(actions) = notices.check(actions) {
        commands.insert_resource(actions);
    }
}

fn suggest_bindings(
    actions: Res<Actions>,
    mut suggestions: MessageWriter<OxrSuggestActionBinding>,
) {
    suggestions.write_batch(bindings::all().filter_map(|(profile, control, input)| {
        let action = actions.raw(control)?;
        Some(OxrSuggestActionBinding {
            action,
            interaction_profile: profile.into(),
            bindings: vec![input.into()],
        })
    }));
}

fn spawn_trackers(
    mut commands: Commands,
    actions: Res<Actions>,
    session: Res<OxrSession>,
    mut attach: MessageWriter<OxrAttachActionSet>,
    mut recentring: ResMut<Recentring>,
    mut notices: ResMut<Notices>,
    mut studio: Studio,
) {
    attach.write(OxrAttachActionSet(actions.set.clone()));
    // Wherever players stand in their rooms, they arrive at the start, facing the garden.
    recentring.0 = Some(openxr::Time::from_nanos(0));
    let explain = |error| format!("The headset's poses cannot be read: {error}");
    if let Some(view) = notices.check(
        session
            .create_reference_space(ReferenceSpaceType::VIEW, Isometry3d::IDENTITY)
            .map_err(explain),
    ) {
        commands.spawn((Tracker::Head, view.0));
    }
    let mut wand = Model::default();
    wand.ball(Vec3::Z * 0.02, Vec3::new(0.022, 0.014, 0.03), matt(0xe9edf2));
    wand.rod(Vec3::Z * 0.03, Vec3::new(0.0, -0.05, 0.11), 0.014, matt(0x39414f));
    let wand = studio.solid(wand);
    for (side, &hand) in actions.hands.iter().enumerate() {
        if let Some(space) = notices.check(
            session.create_action_space(&actions.aim, hand, Isometry3d::IDENTITY).map_err(explain),
        ) {
            commands.spawn((Tracker::Hand(side), space, wand.clone()));
        }
    }
}

fn despawn_trackers(mut commands: Commands, trackers: Query<Entity, With<Tracker>>) {
    trackers.iter().for_each(|tracker| commands.entity(tracker).despawn());
}

fn sync(actions: Res<Actions>, mut sync: MessageWriter<OxrSyncActionSet>) {
    sync.write(OxrSyncActionSet(actions.set.clone()));
}

fn notice_recentring(event: OxrEventIn, mut recentring: ResMut<Recentring>) {
    if let openxr::Event::ReferenceSpaceChangePending(change) = *event {
        recentring.0 = Some(change.change_time());
    }
}

fn follow_head(
    trackers: Query<(&Tracker, &Transform, &OxrSpaceLocationFlags)>,
    frame: Option<Res<OxrFrameState>>,
    settings: Res<InterauralSettings>,
    mut player: ResMut<Player>,
    mut recentring: ResMut<Recentring>,
    mut requests: MessageWriter<Request>,
) {
    let head =
        trackers.iter().find(|(tracker, _, flags)| **tracker == Tracker::Head && flags.rot_valid());
    let Some((_, eyes, _)) = head else { return };
    player.head = *eyes * Transform::from_translation(settings.ear_offset);
    if frame.is_some_and(|frame| recentring.is_due(frame.predicted_display_time)) {
        requests.write(Request::Recentre);
    }
}

#[derive(Default)]
struct Hands {
    left_is_active: bool,
    stick_is_pushed: bool,
}

fn read(
    actions: Res<Actions>,
    session: Res<OxrSession>,
    player: Res<Player>,
    mut trackers: Query<(&Tracker, &Transform, &OxrSpaceLocationFlags, &mut Visibility)>,
    mut pointer: ResMut<Pointer>,
    mut requests: MessageWriter<Request>,
    mut hands: Local<Hands>,
) {
    let mut poses = [None; 2];
    for (tracker, pose, flags, mut visibility) in &mut trackers {
        if let Tracker::Hand(side) = *tracker {
            poses[side] = flags.rot_valid().then(|| player.rig * *pose);
            visibility.set_if_neq(visible_if(flags.rot_valid()));
        }
    }

    // Each threshold is lower on the way back, so that a trembling finger does not click twice.
    let threshold = if pointer.held { 0.35 } else { 0.65 };
    let pulled = actions.hands.map(|hand| {
        actions.select.state(&session, hand).is_ok_and(|state| state.current_state > threshold)
    });
    let side = |left: bool| usize::from(!left);
    let (active, other) = (side(hands.left_is_active), side(!hands.left_is_active));
    if !pointer.held
        && !pulled[active]
        && (pulled[other] || (poses[active].is_none() && poses[other].is_some()))
    {
        hands.left_is_active ^= true;
    }
    let active = side(hands.left_is_active);
    pointer.set_button(pulled[active]);
    pointer.pose = poses[active];
    if let Some(pose) = pointer.pose {
        pointer.hand = pose * Transform::from_xyz(0.0, 0.0, -0.08);
    }

    let sideways =
        actions.turn.state(&session, Path::NULL).map_or(0.0, |state| state.current_state.x);
    let is_pushed = sideways.abs() > if hands.stick_is_pushed { 0.3 } else { 0.7 };
    if is_pushed && !hands.stick_is_pushed {
        requests.write(Request::Turn(-SNAP_TURN_DEG * sideways.signum()));
    }
    hands.stick_is_pushed = is_pushed;

    for (_, request, action) in &actions.buttons {
        if action
            .state(&session, Path::NULL)
            .is_ok_and(|state| state.current_state && state.changed_since_last_sync)
        {
            requests.write(*request);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recentring_waits_for_its_announced_time() {
        let mut recentring = Recentring(Some(openxr::Time::from_nanos(100)));
        let due = [10, 40, 70, 99, 130, 160]
            .map(|time| recentring.is_due(openxr::Time::from_nanos(time)));
        assert_eq!(due, [false, false, false, false, true, false]);
    }
}
