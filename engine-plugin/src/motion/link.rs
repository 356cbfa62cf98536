//! The motion of one entity within its parent, whether it is moved in every frame or in fixed steps.

use bevy_math::Vec3;
use interaural::{
    Pose,
    motion::{Move, VelocityEstimator},
};

use super::frames::{Frame, Frames};

/// How much of the evidence for one clock is kept at each move.
const KEPT_EVIDENCE: f32 = 0.9;

/// Less evidence than this leaves the choice of clock as it is.
const CONVINCING: f32 = 0.1;

/// Lengths are metres, on the parent's axes.
#[derive(Default)]
pub(super) struct Link {
    pub linear: Rate,
    pub angular: Rate,
}

impl Link {
    pub fn is_at_rest(&self) -> bool {
        self.linear.is_at_rest() && self.angular.is_at_rest()
    }

    pub fn observe(
        &mut self,
        from: Pose,
        to: Pose,
        metres_per_unit: f32,
        is_jump: bool,
        frame: Frame,
    ) {
        let mut moved = Move::between(from.position, to.position, is_jump);
        moved.by *= metres_per_unit;
        moved.rounding *= metres_per_unit;
        self.linear.observe(moved, frame);
        self.angular.observe(Move::between(Vec3::ZERO, to.turn_since(from), is_jump), frame);
    }
}

/// A velocity, measured against both clocks. The one on which it is steadier is believed.
///
/// The schedule that moved it would not tell: a camera that copies a physics body in `Update` moves in steps too.
#[derive(Default)]
pub(super) struct Rate {
    by_frames: VelocityEstimator,
    /// In virtual time.
    by_steps: VelocityEstimator,
    evidence_for_steps: f32,
    moves_in_steps: bool,
}

impl Rate {
    pub fn moving_at(velocity: Vec3) -> Self {
        Self { by_frames: VelocityEstimator::moving_at(velocity), ..Self::default() }
    }

    pub fn is_at_rest(&self) -> bool {
        self.by_frames.is_at_rest() && self.by_steps.is_at_rest()
    }

    /// In real time.
    pub fn velocity(&self, frames: &Frames) -> Vec3 {
        match self.moves_in_steps {
            true => self.stepped_velocity() * frames.time_scale,
            false => self.by_frames.velocity(),
        }
    }

    /// From its last step to where smooth motion would have it now.
    pub fn lead(&self, frames: &Frames) -> Vec3 {
        match self.moves_in_steps {
            true => self.stepped_velocity() * frames.overstep_seconds,
            false => self.by_frames.lead(),
        }
    }

    /// On this clock there is no waiting, so a step without a move is a stop.
    fn stepped_velocity(&self) -> Vec3 {
        if self.by_steps.is_waiting() { Vec3::ZERO } else { self.by_steps.velocity() }
    }

    fn observe(&mut self, moved: Move, frame: Frame) {
        let has_moved = moved.by != Vec3::ZERO;
        if !has_moved && self.is_at_rest() && !moved.is_jump {
            return;
        }
        self.by_frames.observe(moved, frame.real);
        let mut step_roughness = 1.0;
        if let Some(stepped) = frame.stepped {
            let has_missed_a_step = self.by_steps.is_waiting();
            self.by_steps.observe(moved, stepped);
            if !has_missed_a_step {
                step_roughness = self.by_steps.roughness();
            }
        }
        if !has_moved || moved.is_jump || frame.real.is_hitch {
            return;
        }
        self.evidence_for_steps *= KEPT_EVIDENCE;
        self.evidence_for_steps += self.by_frames.roughness() - step_roughness;
        if self.evidence_for_steps.abs() > CONVINCING {
            self.moves_in_steps = self.evidence_for_steps > 0.0;
        }
    }
}
