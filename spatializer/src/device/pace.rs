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
    /// When the window began, and the frames played and the time spent rendering until then.
    start: Option<(Instant, u64, Duration)>,
    short_windows: u32,
}

impl Pace {
    pub fn new(sample_rate: u32, buffer_frames: u32) -> Self {
        let (sample_rate, buffer_frames) = (sample_rate.into(), buffer_frames.into());
        Self { sample_rate, buffer_frames, start: None, short_windows: 0 }
    }

    /// Whether the last window was full.
    pub fn keeps_up(&self) -> bool {
        self.short_windows == 0
    }

    /// Takes every frame that the stream has played until `now`, and all the time spent rendering them.
    /// For a stream that keeps running dry, gives the time that rendering takes as a share of the sound's length.
    pub fn starving_load(&mut self, now: Instant, played: u64, busy: Duration) -> Option<f64> {
        // A sink that was idle fills its buffers, and may then play out its own silence first.
        if played <= 4 * self.buffer_frames {
            return None;
        }
        let (since, played_before, busy_before) = *self.start.get_or_insert((now, played, busy));
        if now - since < WINDOW {
            return None;
        }
        self.start = Some((now, played, busy));
        let (due, taken) = ((now - since).as_secs_f64() * self.sample_rate, played - played_before);
        let is_short = ((taken + self.buffer_frames) as f64) < (1.0 - MISSING_SHARE) * due;
        self.short_windows = if is_short { self.short_windows + 1 } else { 0 };
        // A device that takes nothing has hung, which is for the clock to report.
        (self.short_windows >= WINDOWS_IN_A_ROW && taken > 0)
            .then(|| (busy - busy_before).as_secs_f64() * self.sample_rate / taken as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With this many frames taken in each half second, and 0.4 s of it spent rendering.
    fn starving_load(windows: &[u64]) -> Option<f64> {
        let mut pace = Pace::new(48_000, 512);
        let (mut now, mut played, mut busy) = (Instant::now(), 1024, Duration::ZERO);
        windows.iter().find_map(|frames| {
            (now, played) = (now + Duration::from_millis(500), played + frames);
            busy += Duration::from_millis(400);
            pace.starving_load(now, played, busy)
        })
    }

    #[test]
    fn only_a_lasting_shortfall_is_starvation() {
        // 9600 frames last 0.2 s.
        assert_eq!(starving_load(&[24_000, 22_000, 20_000, 9600]), Some(2.0));
        assert_eq!(starving_load(&[0, 0, 0, 0, 23_552, 24_064, 23_552, 23_552, 24_576]), None);
        assert_eq!(starving_load(&[24_000, 9000, 3000, 24_000, 9000, 24_000]), None);
    }
}
