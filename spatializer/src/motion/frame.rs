//! The length of each of the game's frames, and whether it is a hitch.

/// Frames closer together than this say nothing about speed.
const SHORTEST_SECONDS: f64 = 1e-4;

/// A hitch is longer than this, and so many times the usual frame.
const SHORTEST_HITCH_SECONDS: f32 = 0.07;
const HITCH_RATIO: f32 = 3.0;

/// The usual frame grows by at most this factor a frame, so a run of long frames becomes the usual in time.
const FASTEST_GROWTH: f32 = 1.25;

/// One frame of the game.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FrameTime {
    /// Since the frame before.
    pub seconds: f32,
    /// Games cut their own clock short in a long frame, so its moves say nothing about speed.
    pub is_hitch: bool,
}

impl FrameTime {
    /// A frame that is no hitch.
    pub fn new(seconds: f32) -> Self {
        Self { seconds, is_hitch: false }
    }
}

/// Turns the times of frames into their lengths.
#[derive(Debug, Clone, Copy, Default)]
pub struct FrameTimer {
    latest_seconds: Option<f64>,
    usual_seconds: Option<f32>,
}

impl FrameTimer {
    /// None if no time has passed. A time that is no time is ignored.
    pub fn advance_to(&mut self, game_seconds: f64) -> Option<FrameTime> {
        let now = if game_seconds.abs() < 1e15 { game_seconds } else { self.latest_seconds() };
        let elapsed = now - self.latest_seconds.replace(now)?;
        if elapsed < SHORTEST_SECONDS {
            return None;
        }
        let seconds = elapsed as f32;
        let usual = self.usual_seconds.unwrap_or(seconds);
        self.usual_seconds = Some(seconds.clamp(usual / FASTEST_GROWTH, usual * FASTEST_GROWTH));
        let is_hitch = seconds > SHORTEST_HITCH_SECONDS.max(HITCH_RATIO * usual);
        Some(FrameTime { seconds, is_hitch })
    }

    /// The time of the latest frame, or 0 before the first.
    pub fn latest_seconds(&self) -> f64 {
        self.latest_seconds.unwrap_or(0.0)
    }
}
