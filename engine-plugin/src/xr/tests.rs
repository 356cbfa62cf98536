//! The plugin, with a test in the part of bevy_mod_openxr: it writes the poses, flags and notices.

use std::time::Duration;

use bevy::{prelude::*, time::TimeUpdateStrategy};
use openxr::SpaceLocationFlags as Flags;

use super::*;
use crate::prelude::*;

struct Session {
    app: App,
    root: Entity,
    view: Entity,
    anchor: Entity,
}

fn valid() -> OxrSpaceLocationFlags {
    OxrSpaceLocationFlags(Flags::ORIENTATION_VALID | Flags::POSITION_VALID)
}

fn pose(x: f32, y: f32, yaw_degrees: f32) -> Transform {
    Transform::from_xyz(x, y, 0.0).with_rotation(Quat::from_rotation_y(yaw_degrees.to_radians()))
}

impl Session {
    /// The headset has yet to give a pose. The game has a `Listener` at x = −5 for the desktop.
    fn new() -> Self {
        let mut app = App::new();
        let plugin = InterauralPlugin::offline(48_000);
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), TransformPlugin, plugin))
            .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(14)))
            .insert_resource(XrState::Running);
        let world = app.world_mut();
        world.spawn((Listener, pose(-5.0, 0.0, 0.0)));
        let root = world.spawn(XrTrackingRoot).id();
        let [view, anchor] = [OxrSpaceLocationFlags::default(), valid()]
            .map(|flags| world.spawn((Transform::IDENTITY, flags, ChildOf(root))).id());
        world.insert_resource(Spaces::new(view, Some((anchor, ReferenceSpaceType::STAGE))));
        app.update();
        Self { app, root, view, anchor }
    }

    fn set(&mut self, entity: Entity, bundle: impl Bundle) {
        self.app.world_mut().entity_mut(entity).insert(bundle);
    }

    fn show_frame_at(&mut self, nanoseconds: i64) {
        self.app.insert_resource(OxrFrameState(openxr::FrameState {
            predicted_display_time: openxr::Time::from_nanos(nanoseconds),
            predicted_display_period: openxr::Duration::from_nanos(1),
            should_render: true,
        }));
        self.app.update();
    }

    fn status(&self) -> &InterauralStatus {
        self.app.world().resource()
    }

    fn jumped(&self) -> bool {
        self.app.world().resource::<crate::listener::Head>().teleported
    }

    #[track_caller]
    fn assert_head(&mut self, expected: Transform, is_tracked: bool) {
        self.app.update();
        let head = self.status().head();
        assert!(expected.translation.abs_diff_eq(head.translation.into(), 1e-5), "{head:?}");
        assert!(expected.rotation.abs_diff_eq(head.rotation, 1e-5), "{head:?}");
        assert_eq!(self.status().head_is_tracked(), is_tracked);
    }

    /// Where the first loudspeaker is, as the head sees it.
    fn loudspeaker(&self) -> Vec3 {
        let status = self.status();
        status.head().inverse_transform_point(status.loudspeakers()[0].position).into()
    }
}

#[test]
fn the_headset_takes_over_from_its_first_valid_pose_until_the_session_ends() {
    let mut session = Session::new();
    session.assert_head(pose(-5.0, 0.0, 0.0), false);
    session.set(session.root, pose(10.0, 0.0, 0.0));
    session.set(session.view, (pose(0.5, 1.6, 30.0), valid()));
    session.assert_head(pose(10.5, 1.6, 30.0), true);
    assert!(session.jumped());

    session.app.world_mut().resource_mut::<InterauralSettings>().follow_headset = false;
    session.assert_head(pose(-5.0, 0.0, 0.0), false);
    session.app.world_mut().resource_mut::<InterauralSettings>().follow_headset = true;
    session.app.insert_resource(XrState::Idle);
    session.assert_head(pose(10.5, 1.6, 30.0), false);

    session.app.world_mut().run_schedule(XrPreDestroySession);
    session.assert_head(pose(-5.0, 0.0, 0.0), false);
    assert!(session.app.world().get_entity(session.view).is_err());
}

#[test]
fn lost_tracking_keeps_the_last_good_pose_and_its_return_is_no_motion() {
    let mut session = Session::new();
    for (lost, is_tracked) in [(Flags::EMPTY, false), (Flags::ORIENTATION_VALID, true)] {
        session.set(session.view, (pose(0.0, 1.6, 30.0), valid()));
        session.app.update();
        session.set(session.view, OxrSpaceLocationFlags(lost));
        session.assert_head(pose(0.0, 1.6, 30.0), is_tracked);
        session.set(session.view, (pose(0.02, 1.6, 30.0), valid()));
        session.assert_head(pose(0.02, 1.6, 30.0), true);
        assert!(session.jumped());
        session.app.update();
        assert!(!session.jumped());
    }
}

#[test]
fn recentring_is_a_jump_at_its_announced_time_and_leaves_the_loudspeakers_in_the_room() {
    let new_origin = pose(0.4, 0.0, 50.0).to_isometry();
    let stage_moved = AnchorMoved { in_previous_space: Some(new_origin) };
    for (anchor, notice) in
        [(new_origin.inverse(), None), (Isometry3d::IDENTITY, Some(stage_moved))]
    {
        let mut session = Session::new();
        let world = session.app.world_mut();
        let quad = LayoutAsset(Layout::built_in("quad").unwrap());
        let quad = world.resource_mut::<Assets<LayoutAsset>>().add(quad);
        world.resource_mut::<InterauralSettings>().output = SoundOutput::Loudspeakers(quad);
        world.resource_mut::<Spaces>().pending.push((openxr::Time::from_nanos(100), notice));
        session.set(session.view, (pose(0.4, 1.6, 50.0), valid()));
        (97..100).for_each(|time| session.show_frame_at(time));
        assert!(!session.jumped());
        let before = session.loudspeaker();

        session.set(session.view, pose(0.0, 1.6, 0.0));
        session.set(session.anchor, Transform::from_isometry(anchor));
        for (time, is_jump) in [(100, true), (101, false)] {
            session.show_frame_at(time);
            assert_eq!(session.jumped(), is_jump);
            assert!(session.loudspeaker().abs_diff_eq(before, 1e-4));
        }
        session.assert_head(pose(0.0, 1.6, 0.0), true);
    }
}
