//! A steady speed from moves whose times are known only roughly, as when fixed steps fall unevenly among frames.
//!
//! Such an error lies along the path, so only the speed is filtered and a turn is followed at once. The filter fits
//! a straight line to distance against time, by recursive least squares. It forgets the past as soon as the line
//! misses by more than the timing can explain. Smooth motion has no such error, and so is not delayed.

/// The line is fitted to at most this much of the past.
const LONGEST_MEMORY_SECONDS: f32 = 1.0;

/// What is left of the memory after each miss.
const KEPT_AFTER_MISS: f32 = 0.3;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SpeedFilter {
    /// Metres a second.
    pub speed: f32,
    /// How far the latest position is ahead of the line.
    pub residual_metres: f32,
    /// How many moves the line is fitted to, and how long they took.
    moves: f32,
    memory_seconds: f32,
}

impl SpeedFilter {
    /// As if it had seen one move of this length.
    pub fn starting_at(speed: f32, seconds: f32) -> Self {
        Self { speed, residual_metres: 0.0, moves: 1.0, memory_seconds: seconds }
    }

    /// Takes a move. Timing and rounding can put a position up to `noise_metres` off the line.
    #[inline]
    pub fn observe(&mut self, metres: f32, seconds: f32, noise_metres: f32) {
        let excess_metres = metres - self.speed * seconds;
        let miss_metres = (self.residual_metres + excess_metres).abs();
        if miss_metres > noise_metres {
            self.forget(KEPT_AFTER_MISS);
            if self.moves < 1.0 || excess_metres.abs() > 2.0 * noise_metres {
                *self = Self::starting_at(metres / seconds, seconds);
                return;
            }
        }
        self.moves += 1.0;
        self.memory_seconds += seconds;
        if self.memory_seconds > LONGEST_MEMORY_SECONDS.max(seconds) {
            self.forget(LONGEST_MEMORY_SECONDS.max(seconds) / self.memory_seconds);
        }

        // The gains of a least-squares line through n evenly spaced points.
        let n = self.moves.max(1.0) + 1.0;
        let position_gain = 2.0 * (2.0 * n - 1.0) / (n * (n + 1.0));
        let speed_gain = 6.0 / (n * (n + 1.0)) * self.moves / self.memory_seconds;
        let residual_metres = self.residual_metres + excess_metres;
        self.speed = (self.speed + speed_gain * residual_metres).max(0.0);
        self.residual_metres = residual_metres * (1.0 - position_gain);
    }

    fn forget(&mut self, kept: f32) {
        self.moves *= kept;
        self.memory_seconds *= kept;
    }
}
