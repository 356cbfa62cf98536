//! The head, on the game's side.

use glam::Vec3;

use super::pose_tracker::{PoseTracker, RealHeadTracker};
use crate::motion::{FrameTime, VelocityEstimator};
use crate::pose::{Moving, Pose};
use crate::protocol::Update;
use crate::tracking::{TrackedHeads, TrackingSpace};

#[derive(Default)]
pub(super) struct GameListener {
    /// In the world.
    pub head: Pose,
    pub has_jumped: bool,
    pub stated_velocity: Option<Vec3>,
    /// In the world, as of the latest commit.
    pub motion: Moving,
    /// The loudspeaker layout, in the world.
    pub layout: Option<Pose>,
    pub space: Option<TrackingSpace>,
    pub unsent_tracker: Option<TrackedHeads>,
    motion_in_world: PoseTracker,
    motion_in_layout: RealHeadTracker,
    motion_of_space: PoseTracker,
}

impl GameListener {
    /// The frame is none if no time has passed.
    pub fn report(&mut self, frame: Option<FrameTime>, update: &mut Update) {
        let Self { has_jumped, stated_velocity, .. } = *self;
        let in_layout = match self.layout {
            Some(layout) => self.head.relative_to(layout),
            None => Pose::turned(self.head.rotation),
        };
        self.motion = self.motion_in_world.observe(self.head, stated_velocity, frame, has_jumped);
        update.head_in_world = self.motion;
        update.head_in_layout =
            self.motion_in_layout.observe(in_layout, frame.filter(|_| !has_jumped));
        update.tracking_space = self.space.map(|space| {
            let velocity = space.velocity.or(stated_velocity);
            (space, self.motion_of_space.observe(space.pose, velocity, frame, has_jumped))
        });
        if self.space.is_none() {
            self.motion_of_space = PoseTracker::default();
        }
        update.head_tracker = self.unsent_tracker.take();
    }

    /// What is known of its motion through the world.
    pub fn estimator(&self) -> &VelocityEstimator {
        &self.motion_in_world.linear
    }
}
