//! Noticing that a stream cannot keep up. Not every host reports its underruns, but on all of
//! them a stream that runs dry takes less sound than time has passed.

use std::time::{Duration, Instant};

const WINDOW: Duration = Duration::from_millis(400);

/// Far more than any two clocks differ by.
const MISSING_SHARE: f64 = 0.03;

/// One stall, such as a breakpoint, touches two windows at most.
const WINDOWS_IN_A_ROW: u32 = 3;

pub(super) struct Pace {
    sample_rate: f64,
    buffer_frames: u64,
    /// When the window began, and the frames played until then.
    start: Option<(Instant, u64)>,
    short_windows: u32,
}

impl Pace {
    pub fn new(sample_rate: u32, buffer_frames: u32) -> Self {
        let (sample_rate, buffer_frames) = (sample_rate.into(), buffer_frames.into());
        Self { sample_rate, buffer_frames, start: None, short_windows: 0 }
    }

    /// `played` is every frame that the stream has taken until `now`.
    pub fn is_starving(&mut self, now: Instant, played: u64) -> bool {
        // A sink that was idle fills its buffers, and may then play out its own silence first.
        if played <= 4 * self.buffer_frames {
            return false;
        }
        let (since, before) = *self.start.get_or_insert((now, played));
        if now - since >= WINDOW {
            let due = (now - since).as_secs_f64() * self.sample_rate;
            let taken = (played - before + self.buffer_frames) as f64;
            let is_short = taken < (1.0 - MISSING_SHARE) * due;
            self.short_windows = if is_short { self.short_windows + 1 } else { 0 };
            self.start = Some((now, played));
        }
        self.short_windows >= WINDOWS_IN_A_ROW
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With this many frames taken in each half second.
    fn starves(windows: &[u64]) -> bool {
        let (mut pace, mut now, mut played) = (Pace::new(48_000, 512), Instant::now(), 1024);
        windows.iter().any(|frames| {
            (now, played) = (now + Duration::from_millis(500), played + frames);
            pace.is_starving(now, played)
        })
    }

    #[test]
    fn only_a_lasting_shortfall_is_starvation() {
        assert!(starves(&[24_000, 22_000, 20_000, 22_000]));
        assert!(!starves(&[0, 0, 0, 0, 23_552, 24_064, 23_552, 23_552, 24_576]));
        assert!(!starves(&[24_000, 9000, 3000, 24_000, 9000, 24_000]));
    }
}
