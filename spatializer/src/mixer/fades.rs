//! The two kinds of fade that a voice has. Each is a straight line from 0 to 1, shaped into a gain at the end.

use std::f32::consts::FRAC_PI_2;

use crate::dsp::ramp::Ramp;
use crate::dsp::smoothing::{move_towards, smoothstep};

/// The quickest fade that does not click.
pub(crate) const DECLICK_SECONDS: f32 = 0.012;

/// A fade that moves block by block towards on or off.
#[derive(Debug, Clone, Copy)]
pub(super) struct BlockFade {
    /// Across the last block that it was moved for.
    pub level: Ramp<f32>,
    seconds: f32,
}

impl BlockFade {
    pub const SILENT: Self = Self { level: Ramp::constant(0.0), seconds: DECLICK_SECONDS };

    /// Sets how long the whole way takes.
    pub fn set_seconds(&mut self, seconds: f32) {
        self.seconds = seconds.max(DECLICK_SECONDS);
    }

    pub fn jump_to(&mut self, level: f32) {
        self.level = Ramp::constant(level);
    }

    /// Moves for one block, or for up to `most_blocks` until it gets there. It says how many blocks that took.
    pub fn advance(&mut self, target: f32, block_seconds: f32, most_blocks: u64) -> u64 {
        let stride = (block_seconds / self.seconds).max(1e-7);
        let mut blocks = 0;
        loop {
            self.level.advance_to(move_towards(self.level.end, target, stride));
            blocks += 1;
            if blocks >= most_blocks || self.level.end == target {
                return blocks;
            }
        }
    }

    pub fn is_silent(&self) -> bool {
        self.level.end == 0.0
    }

    pub fn is_full(&self) -> bool {
        self.level.end == 1.0
    }
}

/// The fade-in and fade-out that a game asks for. It runs beside the other fades, so none cuts it short.
#[derive(Debug, Clone, Copy)]
pub(super) struct Envelope {
    level: f64,
    per_second: f64,
    /// Whether it is one half of a cross-fade, whose powers sum to 1.
    keeps_power: bool,
}

impl Envelope {
    pub fn new(fade_in_seconds: f32) -> Self {
        if fade_in_seconds <= DECLICK_SECONDS {
            return Self { level: 1.0, per_second: 0.0, keeps_power: false };
        }
        Self { level: 0.0, per_second: f64::from(fade_in_seconds).recip(), keeps_power: false }
    }

    /// Gives it a cross-fade's shape from here on, with no step in its gain.
    pub fn keep_power(&mut self) {
        if self.level < 1.0 {
            self.level = f64::from(self.gain().min(1.0).asin() / FRAC_PI_2);
        }
        self.keeps_power = true;
    }

    pub fn fall(&mut self, seconds: f32) {
        self.per_second = -f64::from(seconds).recip();
    }

    pub fn advance(&mut self, seconds: f64) {
        self.level = (self.level + self.per_second * seconds).clamp(0.0, 1.0);
    }

    pub fn level(&self) -> f32 {
        self.level as f32
    }

    pub fn gain(&self) -> f32 {
        let level = self.level as f32;
        if self.keeps_power { (FRAC_PI_2 * level).sin() } else { smoothstep(level) }
    }

    pub fn is_steady(&self) -> bool {
        self.level == 1.0 && !self.is_falling()
    }

    pub fn is_falling(&self) -> bool {
        self.per_second < 0.0
    }

    pub fn has_fallen(&self) -> bool {
        self.is_falling() && self.level == 0.0
    }
}
