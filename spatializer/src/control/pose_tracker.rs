//! The motion of the head, the tracking space or a room, from one pose a frame.

use glam::Vec3;

use crate::motion::{FrameTime, Move, VelocityEstimator};
use crate::pose::{Moving, Pose};

/// A change of velocity in one frame, in metres or radians a second, beyond which a second frame must confirm it.
const LINEAR_SURPRISE: f32 = 3.0;
const ANGULAR_SURPRISE: f32 = 6.0;

/// No head moves or turns faster, in either unit.
const FASTEST: f32 = 340.0;

/// Follows something that travels through the world, and may do so in steps.
#[derive(Default)]
pub(super) struct PoseTracker {
    last_position: Option<Vec3>,
    pub linear: VelocityEstimator,
    spin: SpinTracker,
}

impl PoseTracker {
    /// The frame is none if no time has passed. A stated velocity replaces the estimate, and its pose is kept as it is.
    pub fn observe(
        &mut self,
        pose: Pose,
        stated_velocity: Option<Vec3>,
        frame: Option<FrameTime>,
        has_jumped: bool,
    ) -> Moving {
        let last_position = self.last_position.replace(pose.position);
        if let Some(velocity) = stated_velocity {
            self.linear = VelocityEstimator::moving_at(velocity);
        } else if let Some((from, frame)) = last_position.zip(frame) {
            self.linear.observe(Move::between(from, pose.position, has_jumped), frame);
        }
        Moving {
            pose: Pose::new(pose.position + self.linear.lead(), pose.rotation),
            velocity: stated_velocity.unwrap_or(self.linear.velocity()),
            spin: self.spin.observe(pose, frame.filter(|_| !has_jumped)),
        }
    }
}

/// Follows a real head within the player's room. Its rates only predict it, so they must be prompt and may be rough.
#[derive(Default)]
pub(super) struct RealHeadTracker {
    last_position: Option<Vec3>,
    linear: LatestRate,
    spin: SpinTracker,
}

impl RealHeadTracker {
    /// The frame is none if this move says nothing about speed.
    pub fn observe(&mut self, pose: Pose, frame: Option<FrameTime>) -> Moving {
        if let Some((from, frame)) = self.last_position.replace(pose.position).zip(frame) {
            self.linear.observe((pose.position - from) / frame.seconds, LINEAR_SURPRISE);
        }
        Moving { pose, velocity: self.linear.estimate, spin: self.spin.observe(pose, frame) }
    }
}

#[derive(Default)]
struct SpinTracker {
    last: Option<Pose>,
    rate: LatestRate,
}

impl SpinTracker {
    fn observe(&mut self, pose: Pose, frame: Option<FrameTime>) -> Vec3 {
        if let Some((last, frame)) = self.last.replace(pose).zip(frame) {
            self.rate.observe(pose.turn_since(last) / frame.seconds, ANGULAR_SURPRISE);
        }
        self.rate.estimate
    }
}

/// The rate of the latest frame. One that disagrees with both of its neighbours is a jump, and no motion.
#[derive(Default)]
struct LatestRate {
    estimate: Vec3,
    last_measured: Vec3,
}

impl LatestRate {
    fn observe(&mut self, measured: Vec3, surprise: f32) {
        let agrees_with = |other: Vec3| {
            let tolerance_squared = surprise * surprise + 0.25 * other.length_squared();
            (measured - other).length_squared() < tolerance_squared
        };
        let is_expected = agrees_with(self.estimate) || agrees_with(self.last_measured);
        let is_possible = measured.length_squared() < FASTEST * FASTEST;
        if measured == Vec3::ZERO || is_expected && is_possible {
            self.estimate = measured;
        } else if self.estimate != self.last_measured {
            // One odd frame is ridden out at the old rate. After a second, nothing is known.
            self.estimate = Vec3::ZERO;
        }
        self.last_measured = measured;
    }
}
