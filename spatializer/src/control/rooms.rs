//! The box rooms, on the game's side.

use glam::Vec3;

use super::listener::GameListener;
use super::pose_tracker::PoseTracker;
use crate::motion::FrameTime;
use crate::pose::{Moving, Pose};
use crate::propagation::room::Room;
use crate::propagation::surroundings::Surroundings;

/// A room that has not moved for this long stands in the world, and is not waiting for its next step.
const STANDING_SECONDS: f32 = 0.15;

#[derive(Default)]
pub(super) struct Rooms {
    rooms: Vec<(u64, Room)>,
    /// One for each room that is heard.
    trackers: Vec<RoomTracker>,
}

/// A room that moves is followed from the listener. One that carries them then shares their velocity exactly,
/// whether that is stated or estimated.
struct RoomTracker {
    key: u64,
    position: Vec3,
    still_seconds: f32,
    from_listener: PoseTracker,
}

impl RoomTracker {
    fn new(key: u64, position: Vec3) -> Self {
        let from_listener = PoseTracker::default();
        Self { key, position, still_seconds: STANDING_SECONDS, from_listener }
    }

    fn observe(&mut self, pose: Pose, listener: &GameListener, frame: Option<FrameTime>) -> Moving {
        let has_moved = std::mem::replace(&mut self.position, pose.position) != pose.position;
        let seconds = frame.map_or(0.0, |frame| frame.seconds);
        self.still_seconds = if has_moved { 0.0 } else { self.still_seconds + seconds };

        let offset = Pose::new(pose.position - listener.head.position, pose.rotation);
        let relative = self.from_listener.observe(offset, None, frame, listener.has_jumped);
        if self.still_seconds >= STANDING_SECONDS {
            return Moving { pose, velocity: Vec3::ZERO, ..relative };
        }
        let head = &listener.motion;
        Moving {
            pose: Pose::new(head.pose.position + relative.pose.position, pose.rotation),
            velocity: head.velocity + relative.velocity,
            ..relative
        }
    }
}

impl Rooms {
    pub fn set(&mut self, key: u64, room: Room) {
        match self.rooms.iter_mut().find(|(other, _)| *other == key) {
            Some((_, held)) => *held = room,
            None => self.rooms.push((key, room)),
        }
    }

    pub fn remove(&mut self, key: u64) {
        self.rooms.retain(|(other, _)| *other != key);
    }

    /// What the listener hears of them in this commit. The frame is none if no time has passed.
    pub fn surroundings(
        &mut self,
        listener: &GameListener,
        frame: Option<FrameTime>,
    ) -> Surroundings {
        let mut surroundings = Surroundings::of(listener.head.position, &self.rooms);
        let heard = surroundings.poses();
        self.trackers.retain(|tracker| heard.iter().flatten().any(|(key, _)| *key == tracker.key));
        for (&(key, pose), motion) in heard.iter().flatten().zip(&mut surroundings.motions) {
            let known = self.trackers.iter().position(|tracker| tracker.key == key);
            let index = known.unwrap_or_else(|| {
                self.trackers.push(RoomTracker::new(key, pose.position));
                self.trackers.len() - 1
            });
            *motion = self.trackers[index].observe(pose, listener, frame);
        }
        surroundings
    }
}
