//! Where the head will be when a block is heard.
//!
//! The world, and the tracking space within it, move on the game's time, so that whatever travels with the player
//! keeps its place. The head moves within that space in real time, and is predicted to the moment of output.

use glam::Vec3;

use super::output_clock::{MeanSeconds, OutputClock};
use crate::pose::{Moving, Pose};
use crate::protocol::Update;
use crate::tracking::{TrackedHead, TrackedHeads, TrackingSpace};

/// Poses are carried on for at most this long beyond the device's latency, which covers 20 frames a second with a
/// long device buffer.
pub(super) const PREDICTION_SECONDS: f32 = 0.08;

/// With no new pose for this long, a tracker has stalled.
const STALE_SECONDS: f32 = 0.3;

/// The head at one moment.
#[derive(Clone, Copy)]
pub(super) struct Head {
    /// On the world's axes, from where the game last put the head. That keeps it exact far from the origin.
    pub in_world: Pose,
    /// Among the loudspeakers.
    pub in_layout: Pose,
    /// Metres a second, in the world.
    pub velocity: Vec3,
}

#[derive(Default)]
pub(super) struct HeadPredictor {
    /// The game's listener, as of its last frame.
    in_world: Moving,
    in_layout: Moving,
    game_seconds: f64,
    /// The steady clock less the game's.
    game_offset: MeanSeconds,
    space: Option<(TrackingSpace, Moving)>,
    tracker: Option<TrackedHeads>,
}

impl HeadPredictor {
    pub fn take(&mut self, update: &mut Update) {
        self.in_world = update.head_in_world;
        self.in_layout = update.head_in_layout;
        self.space = update.tracking_space;
        let frame_seconds = update.game_seconds - self.game_seconds;
        self.game_offset.observe(update.sent_seconds - update.game_seconds, frame_seconds);
        self.game_seconds = update.game_seconds;
        if update.head_tracker.is_some() {
            // The old one goes back in the update, to be freed.
            std::mem::swap(&mut self.tracker, &mut update.head_tracker);
        }
    }

    /// The head in the world, as of the game's last frame.
    pub fn game_motion(&self) -> &Moving {
        &self.in_world
    }

    /// The head at `heard_seconds` on the steady clock, in a world that is `world_seconds` past the game's last frame.
    pub fn predict(&mut self, world_seconds: f32, heard_seconds: f64, clock: &OutputClock) -> Head {
        let furthest = clock.latency_seconds as f32 + PREDICTION_SECONDS;
        let since =
            |seconds: f64| ((heard_seconds - seconds) as f32).clamp(-PREDICTION_SECONDS, furthest);
        let is_fresh =
            |head: &TrackedHead| clock.now_seconds - head.sent_seconds < f64::from(STALE_SECONDS);
        let tracked = self.tracker.as_mut().and_then(|heads| *heads.read()).filter(is_fresh);
        let from_game_head = |mut motion: Moving| {
            motion.pose.position -= self.in_world.pose.position;
            motion.after(world_seconds)
        };
        if let Some((head, (space, space_motion))) = tracked.zip(self.space) {
            let space_motion = Moving { pose: from_game_head(space_motion), ..space_motion };
            let motion = Moving { pose: head.motion.after(since(head.seconds)), ..head.motion };
            return place(motion, &space, space_motion);
        }

        let mut head = Head {
            in_world: from_game_head(self.in_world),
            in_layout: self.in_layout.after(world_seconds),
            velocity: self.in_world.velocity,
        };
        if clock.has_device() {
            let later = self.in_layout.after(since(self.game_seconds + self.game_offset.get()));
            head.in_world = later.relative_to(head.in_layout).placed_in(head.in_world);
            head.in_layout = later;
        }
        head
    }
}

/// Takes a head from the tracking space into the world, and among the loudspeakers.
fn place(head: Moving, space: &TrackingSpace, space_motion: Moving) -> Head {
    let Moving { pose: origin, velocity, spin } = space_motion;
    let scaled = Pose::new(head.pose.position * space.scale, head.pose.rotation);
    let in_world = scaled.placed_in(origin);
    let carried = velocity + spin.cross(in_world.position - origin.position);
    let mut in_layout = head.pose.relative_to(space.layout);
    in_layout.position = Vec3::select(space.layout_follows_head, Vec3::ZERO, in_layout.position);
    Head {
        in_world,
        in_layout,
        velocity: carried + origin.rotation * (head.velocity * space.scale),
    }
}
