//! The motion of one sound, from the poses and velocities that the game gives it.

use glam::{Quat, Vec3};

use super::listener::GameListener;
use crate::motion::{FrameTime, Move, VelocityEstimator};
use crate::pose::Pose;
use crate::protocol::SourceMotion;

/// A new sound this near a moving listener is taken to ride along, until its first move tells.
const RIDING_METRES: f32 = 3.0;

/// For this long after its first commit, a sudden change of a sound's velocity is a first guess being put right.
const GUESSING_SECONDS: f64 = 0.2;

/// How sudden that change is, in metres a second.
const CORRECTION: f32 = 1.0;

/// What every sound's motion is worked out against in one commit.
pub(super) struct MotionFrame<'a> {
    /// None if no time has passed.
    pub time: Option<FrameTime>,
    pub game_seconds: f64,
    pub listener: &'a GameListener,
}

pub(super) struct SourceTracker {
    pose: Pose,
    /// Whether the next commit must look at it.
    is_stirring: bool,
    /// Whether it has moved in this commit, or has only just stopped.
    is_moving: bool,
    /// Kept apart, so that thousands of still sounds stay in the cache.
    details: Box<Details>,
}

#[derive(Default)]
struct Details {
    /// None before its first commit.
    committed_position: Option<Vec3>,
    has_jumped: bool,
    /// Whether the latest commit took up a declared jump.
    has_just_jumped: bool,
    /// Whether it is only assumed to ride with the listener.
    is_assumed_riding: bool,
    stated_velocity: Option<Vec3>,
    /// What the latest commit found.
    velocity: Vec3,
    lead: Vec3,
    corrects_guess: bool,
    guessing_until_seconds: f64,
    estimator: VelocityEstimator,
}

impl SourceTracker {
    pub fn new(pose: Pose) -> Self {
        Self { pose, is_stirring: true, is_moving: false, details: Box::default() }
    }

    #[inline]
    pub fn position(&self) -> Vec3 {
        self.pose.position
    }

    #[inline]
    pub fn rotation(&self) -> Quat {
        self.pose.rotation
    }

    #[inline]
    pub fn is_moving(&self) -> bool {
        self.is_moving
    }

    pub fn has_just_jumped(&self) -> bool {
        self.is_moving && self.details.has_just_jumped
    }

    #[inline]
    pub fn set_pose(&mut self, pose: Pose) {
        self.pose = pose;
        self.is_stirring = true;
    }

    /// Takes the move to its present pose for a jump. Its velocity carries on through that.
    pub fn declare_jump(&mut self) {
        self.details.has_jumped = true;
    }

    #[inline]
    pub fn set_velocity(&mut self, velocity: Option<Vec3>) {
        let earlier = std::mem::replace(&mut self.details.stated_velocity, velocity);
        self.is_stirring |= earlier != velocity;
        if let (Some(earlier), None) = (earlier, velocity) {
            self.details.estimator = VelocityEstimator::moving_at(earlier);
        }
    }

    /// Works out its velocity. `is_in_world` is false if its pose is on the head's axes, or is no place.
    #[inline]
    pub fn observe(&mut self, frame: &MotionFrame, is_in_world: bool) {
        self.is_moving = self.is_stirring;
        if self.is_stirring {
            let details = &mut *self.details;
            details.observe(self.pose.position, frame, is_in_world);
            self.is_stirring = details.stated_velocity.is_none() && !details.estimator.is_at_rest();
        }
    }

    #[inline]
    pub fn motion(&self) -> SourceMotion {
        SourceMotion {
            position: self.pose.position + self.details.lead,
            velocity: self.details.velocity,
            rotation: self.pose.rotation,
            corrects_guess: self.details.corrects_guess && self.is_moving,
        }
    }
}

impl Details {
    #[inline]
    fn observe(&mut self, position: Vec3, frame: &MotionFrame, is_in_world: bool) {
        let has_jumped = std::mem::take(&mut self.has_jumped);
        self.has_just_jumped = has_jumped;
        let from = self.committed_position.replace(position);
        let earlier_velocity = self.velocity;
        if let Some(velocity) = self.stated_velocity {
            self.velocity = velocity;
            self.lead = Vec3::ZERO;
        } else {
            if let Some((from, time)) = from.zip(frame.time) {
                let has_listener_moved = !frame.listener.estimator().is_waiting();
                if self.is_assumed_riding && has_listener_moved && from == position {
                    self.estimator = VelocityEstimator::default();
                }
                self.is_assumed_riding &= !has_listener_moved;
                self.estimator.observe(Move::between(from, position, has_jumped), time);
            } else if from.is_none()
                && is_in_world
                && position.distance(frame.listener.head.position) < RIDING_METRES
            {
                self.estimator = *frame.listener.estimator();
                self.is_assumed_riding = true;
            }
            self.velocity = self.estimator.velocity();
            self.lead = self.estimator.lead();
        }

        self.corrects_guess = frame.game_seconds < self.guessing_until_seconds
            && from.is_some()
            && self.velocity.distance(earlier_velocity) > CORRECTION;
        if from.is_none() {
            self.guessing_until_seconds = frame.game_seconds + GUESSING_SECONDS;
        } else if self.corrects_guess {
            self.guessing_until_seconds = f64::NEG_INFINITY;
        }
    }
}
