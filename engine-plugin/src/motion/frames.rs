//! The times of the last few frames, on the real clock and on the fixed one.

use std::{collections::VecDeque, time::Duration};

use bevy_time::{Fixed, Real, Time, Virtual};
use interaural::motion::{FrameTime, FrameTimer};

/// Enough for a trail of slow steps at a high frame rate.
const KEPT_FRAMES: usize = 128;

#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub real: FrameTime,
    /// The virtual time that `FixedUpdate` covered in it, if that ran.
    pub stepped: Option<FrameTime>,
}

#[derive(Default)]
pub(super) struct Frames {
    /// The number of the latest. Frames in which no time passes are not counted.
    pub latest: u64,
    /// How far virtual time is past the last fixed step.
    pub overstep_seconds: f32,
    /// Virtual seconds in each real one.
    pub time_scale: f32,
    recent: VecDeque<Frame>,
    timer: FrameTimer,
    fixed_elapsed: Duration,
    newest_time_scale: Option<f32>,
}

impl Frames {
    pub fn advance(&mut self, real: &Time<Real>, game: &Time<Virtual>, fixed: &Time<Fixed>) {
        // A new speed is believed a frame late, as a measured one is.
        let scale = game.effective_speed();
        self.time_scale = self.newest_time_scale.replace(scale).unwrap_or(scale);
        self.overstep_seconds = fixed.overstep().as_secs_f32();

        let stepped = fixed.elapsed().saturating_sub(self.fixed_elapsed);
        self.fixed_elapsed = fixed.elapsed();
        let Some(real) = self.timer.advance_to(real.elapsed_secs_f64()) else { return };
        let stepped = (!stepped.is_zero()).then(|| FrameTime::new(stepped.as_secs_f32()));
        if self.recent.len() == KEPT_FRAMES {
            self.recent.pop_front();
        }
        self.recent.push_back(Frame { real, stepped });
        self.latest += 1;
    }

    /// The number of the last frame that is no longer kept.
    pub fn last_forgotten(&self) -> u64 {
        self.latest - self.recent.len() as u64
    }

    pub fn get(&self, number: u64) -> Frame {
        self.recent[(number - self.last_forgotten() - 1) as usize]
    }
}
