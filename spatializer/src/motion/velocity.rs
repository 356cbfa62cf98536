//! The velocity of one thing, from its move in each frame.
//!
//! | A frame's move is | Taken for |
//! | --- | --- |
//! | Near what was expected | Motion |
//! | A surprise, which the next move bears out | A start, or a sudden change. It is one move late |
//! | A surprise, which the next move does not bear out | A jump. The velocity carries on through it |
//! | Declared a jump, or made in a hitch | The same |
//! | None, for one frame, or for as long as it has lately waited between moves | The wait for its next step |
//! | None, for longer | A stop |
//!
//! It serves for turns too, with radians in place of metres.

use glam::Vec3;

use super::frame::FrameTime;
use super::speed_filter::SpeedFilter;

/// Moves that are further apart than this are separate jumps, and no steps of one motion.
const LONGEST_STEP_SECONDS: f32 = 0.14;

/// A change of velocity in one move, in metres a second, that is never a surprise.
const UNSURPRISING: f32 = 0.3;

/// Two moves bear each other out if their velocities differ by less than this, plus half the faster.
const AGREEING: f32 = 1.5;

/// In metres a second. Beyond the first, a third move must bear a surprise out. Beyond the second, nothing can.
const SUPERSONIC: f32 = 340.0;
const FASTEST: f32 = 1e5;

/// A move that is early or late by more than this is a jump.
const MOST_JITTER_SECONDS: f32 = 0.045;

/// The time constant with which what was learnt of a thing's steps is forgotten, while it moves.
const HABIT_SECONDS: f32 = 4.0;

/// What one frame did to a position.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Move {
    /// Metres.
    pub by: Vec3,
    /// How far rounding alone may have moved it.
    pub rounding: f32,
    /// Whether the game has declared it no motion.
    pub is_jump: bool,
}

impl Move {
    /// From one position to another.
    #[inline]
    pub fn between(from: Vec3, to: Vec3, is_jump: bool) -> Self {
        Self { by: to - from, rounding: 2.0 * f32::EPSILON * to.abs().max_element(), is_jump }
    }
}

/// A move, with the time since the one before.
#[derive(Debug, Clone, Copy, Default)]
struct Sample {
    velocity: Vec3,
    speed: f32,
    seconds: f32,
}

impl Sample {
    fn is_along(&self, other: &Self) -> bool {
        self.velocity.dot(other.velocity) > 0.9 * self.speed * other.speed
    }
}

/// Follows one thing in one frame of reference.
#[derive(Debug, Clone, Copy, Default)]
pub struct VelocityEstimator {
    direction: Vec3,
    filter: SpeedFilter,
    is_stopped: bool,
    /// The last two moves, whether or not they were believed.
    last: Sample,
    before_last: Sample,
    /// Since the last move.
    waited_seconds: f32,
    /// How many moves in a row were not believed, and how many of those agreed with the one before.
    doubts: u8,
    agreements: u8,
    /// Whether the last move was declared a jump.
    has_jumped: bool,
    /// How much the measured velocity has lately changed from move to move, in metres a second.
    unrest: f32,
    /// How early or late its moves have lately been.
    jitter_seconds: f32,
    /// The longest that it has lately gone from one step to the next, with frames between.
    step_seconds: f32,
}

impl VelocityEstimator {
    /// One that has been moving like this.
    pub fn moving_at(velocity: Vec3) -> Self {
        let speed = velocity.length();
        Self {
            direction: velocity.normalize_or_zero(),
            filter: SpeedFilter::starting_at(speed, 0.01),
            last: Sample { velocity, speed, seconds: 0.01 },
            ..Self::default()
        }
    }

    /// Metres a second.
    #[inline]
    pub fn velocity(&self) -> Vec3 {
        if self.is_stopped { Vec3::ZERO } else { self.direction * self.filter.speed }
    }

    /// From the latest position to where smooth motion would have it. Only a thing that moves in steps has any.
    #[inline]
    pub fn lead(&self) -> Vec3 {
        if self.is_stopped {
            return Vec3::ZERO;
        }
        self.direction * (self.filter.speed * self.waited_seconds - self.filter.residual_metres)
    }

    /// Whether frames in which it does not move can be left out.
    #[inline]
    pub fn is_at_rest(&self) -> bool {
        self.last.speed == 0.0 && self.filter.speed == 0.0
    }

    /// Whether it has moved lately, but not in the last frame.
    pub fn is_waiting(&self) -> bool {
        self.waited_seconds > 0.0
    }

    /// How much the last move's velocity differed from the one before, from 0 to 1.
    pub fn roughness(&self) -> f32 {
        let change = self.last.velocity.distance(self.before_last.velocity);
        (change / self.last.speed.max(self.before_last.speed).max(f32::MIN_POSITIVE)).min(1.0)
    }

    /// Takes one frame.
    #[inline]
    pub fn observe(&mut self, moved: Move, frame: FrameTime) {
        if moved.by == Vec3::ZERO {
            return self.wait(frame.seconds);
        }
        let waited_seconds = std::mem::take(&mut self.waited_seconds);
        let had_jumped = std::mem::replace(&mut self.has_jumped, moved.is_jump);
        let seconds = waited_seconds + frame.seconds;
        let velocity = moved.by / seconds;
        let sample = Sample { velocity, speed: velocity.length(), seconds };
        if moved.is_jump && had_jumped || !sample.speed.is_finite() {
            self.come_to_rest();
        } else if moved.is_jump || frame.is_hitch {
            self.doubts = self.doubts.max(1);
            self.before_last = Sample::default();
        } else {
            self.take(sample, waited_seconds, moved.rounding);
        }
    }

    fn wait(&mut self, seconds: f32) {
        if self.is_at_rest() {
            self.has_jumped = false;
            return;
        }
        self.waited_seconds += seconds;
        // Steps fall unevenly among frames, so any wait may be a frame longer than those before.
        self.is_stopped |=
            self.waited_seconds > self.step_seconds + seconds.max(self.jitter_seconds);
        if self.waited_seconds > LONGEST_STEP_SECONDS {
            self.come_to_rest();
        }
    }

    /// It is likely to move in the same steps when it starts again.
    fn come_to_rest(&mut self) {
        let Self { jitter_seconds, step_seconds, has_jumped, .. } = *self;
        *self = Self { jitter_seconds, step_seconds, has_jumped, ..Self::default() };
    }

    fn take(&mut self, sample: Sample, waited_seconds: f32, rounding: f32) {
        let was_jitter = self.learn_timing(&sample, waited_seconds);
        if was_jitter && self.doubts == 1 && self.filter.speed > 0.0 {
            self.follow(self.last, rounding);
            self.doubts = 0;
        }

        let change = sample.velocity.distance(self.last.velocity);
        if self.is_expected(&sample, rounding) {
            // After a jump there is no telling when the last step fell.
            if self.doubts == 0 || self.step_seconds < sample.seconds / 2.0 {
                self.follow(sample, rounding);
            }
            self.unrest = (0.7 * self.unrest).max(if self.doubts == 0 { change } else { 0.0 });
            self.believe();
        } else if self.is_borne_out(&sample, waited_seconds > 0.0) {
            self.direction = sample.velocity / sample.speed;
            self.filter = SpeedFilter::starting_at(sample.speed, sample.seconds);
            self.unrest = change;
            self.believe();
        } else {
            self.doubts = self.doubts.saturating_add(1);
            self.is_stopped &= !sample.is_along(&self.last);
            // A jump and then a new course are ridden out. After a third surprise, nothing is known.
            if self.doubts > 2 {
                self.filter = SpeedFilter::default();
            }
        }
        self.before_last = std::mem::replace(&mut self.last, sample);
    }

    fn believe(&mut self) {
        self.doubts = 0;
        self.agreements = 0;
        self.is_stopped = false;
    }

    fn follow(&mut self, sample: Sample, rounding: f32) {
        self.direction = sample.velocity / sample.speed.max(f32::MIN_POSITIVE);
        let noise_metres = self.noise_metres(rounding);
        self.filter.observe(sample.speed * sample.seconds, sample.seconds, noise_metres);
    }

    fn noise_metres(&self, rounding: f32) -> f32 {
        1.25 * self.jitter_seconds * self.filter.speed + rounding
    }

    fn is_expected(&self, sample: &Sample, rounding: f32) -> bool {
        let speed = self.filter.speed;
        let noise = self.noise_metres(rounding) / sample.seconds;
        let tolerance = UNSURPRISING + 0.02 * speed + noise.max(2.0 * self.unrest);
        sample.velocity.distance(self.direction * speed) < tolerance && sample.speed < FASTEST
    }

    fn is_borne_out(&mut self, sample: &Sample, has_waited: bool) -> bool {
        let agrees_with = |other: Vec3| {
            sample.velocity.distance(other) < AGREEING + 0.5 * sample.speed.max(other.length())
        };
        // A first step seems to take one frame, since nothing says when it began.
        let as_long = self.last.velocity * (self.last.seconds / sample.seconds);
        let agrees = self.doubts > 0
            && self.last.speed > 0.0
            && (agrees_with(self.last.velocity) || has_waited && agrees_with(as_long));
        self.agreements = if agrees { self.agreements.saturating_add(1) } else { 0 };
        self.agreements > u8::from(sample.speed > SUPERSONIC) && sample.speed < FASTEST
    }

    /// Learns from waits, and from a last move that was faster or slower than both its neighbours along one line.
    /// It says whether the last move was such a one.
    fn learn_timing(&mut self, sample: &Sample, waited_seconds: f32) -> bool {
        let kept = (1.0 - sample.seconds / HABIT_SECONDS).max(0.0);
        self.jitter_seconds *= kept;
        self.step_seconds *= kept;
        let Self { last, before_last, .. } = *self;
        if !sample.is_along(&last) {
            return false;
        }
        if waited_seconds > 0.0 {
            // The step fell somewhere in the last frame.
            let frame_seconds = (sample.seconds - waited_seconds).min(MOST_JITTER_SECONDS);
            self.jitter_seconds = self.jitter_seconds.max(frame_seconds);
            self.step_seconds = self.step_seconds.max(sample.seconds);
        }
        if !last.is_along(&before_last) {
            return false;
        }
        let slower = before_last.speed.min(sample.speed);
        let faster = before_last.speed.max(sample.speed);
        let median = last.speed.max(slower).min(faster);
        let error_seconds = (last.speed - median).abs() * last.seconds / median;
        let is_jitter =
            error_seconds > 0.0 && error_seconds < MOST_JITTER_SECONDS.min(2.0 * last.seconds);
        if is_jitter {
            self.jitter_seconds = self.jitter_seconds.max(error_seconds);
        }
        is_jitter
    }
}
