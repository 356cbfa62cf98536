//! A start that is yet to be reached: when it falls, and where in the sound it begins.

use super::clock::Clock;
use crate::dsp::block::BLOCK;
use crate::propagation::wavefront::{Endpoints, Wavefront};
use crate::sound::Start;

/// An arrival this near is settled, since the renderer is about to read ahead into it.
const SETTLED_SECONDS: f64 = 0.01;

/// How far a sound has got on its way to the listener.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Travel {
    /// It has yet to set off.
    Ahead,
    /// The cue's time follows the listener's motion.
    Underway(Wavefront),
    /// The cue's time is settled, or the sound takes no time to travel.
    Over,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Cue {
    /// The playhead's position at the first frame.
    pub position: f64,
    /// Whether it fades in. Otherwise the signal itself starts from silence, and its attack is kept.
    pub fades_in: bool,
    /// On the audio clock. A time that is already past means as soon as possible.
    at_seconds: f64,
    /// Whether that time has been moved onto a frame that is still to come.
    is_on_a_frame: bool,
    travel: Travel,
}

impl Cue {
    pub fn new(position: f64, start: &Start, travels: bool) -> Self {
        Self {
            position,
            fades_in: start.fade_in_seconds > 0.0 || start.offset_seconds > 0.0,
            at_seconds: start.at_seconds.unwrap_or(f64::NEG_INFINITY),
            is_on_a_frame: false,
            travel: if travels { Travel::Ahead } else { Travel::Over },
        }
    }

    /// The start after a seek. A sound that had not begun keeps the time of its `earlier` cue.
    pub fn after_seek(position: f64, fades_in: bool, earlier: Option<Self>) -> Self {
        let start = Start { at_seconds: earlier.map(|cue| cue.at_seconds), ..Start::default() };
        let travel = earlier.map_or(Travel::Over, |cue| cue.travel);
        Self { fades_in, travel, ..Self::new(position, &start, false) }
    }

    /// Moves it to another time on the audio clock.
    pub fn move_to(&mut self, at_seconds: f64) {
        self.at_seconds = at_seconds;
        self.is_on_a_frame = false;
    }

    pub fn postpone(&mut self, blocks: u64, clock: &Clock) {
        let seconds = (blocks * BLOCK as u64) as f64 / clock.rate();
        self.at_seconds += seconds;
        if let Travel::Underway(wavefront) = &mut self.travel {
            wavefront.postpone(seconds);
        }
    }

    pub fn awaits_travel(&self) -> bool {
        self.travel == Travel::Ahead
    }

    /// Settles the cue's time as far as it can be yet, and gives the frames until it from the start of the clock's
    /// block. A start as soon as possible is `ahead_frames` away, since the renderer reads that far ahead.
    pub fn schedule(&mut self, clock: &Clock, ahead_frames: usize, endpoints: &Endpoints) -> f64 {
        let now = clock.seconds();
        let ahead_seconds = ahead_frames as f64 / clock.rate();
        if !self.is_on_a_frame {
            let is_past = self.at_seconds < now - 0.5 / clock.rate();
            let at_seconds = if is_past { now + ahead_seconds } else { self.at_seconds };
            self.at_seconds = clock.round_to_frame(at_seconds);
            self.is_on_a_frame = true;
        }
        let next_read_seconds = now + ahead_seconds + f64::from(clock.block_seconds());
        if self.awaits_travel() && self.at_seconds < next_read_seconds {
            self.travel = Travel::Underway(Wavefront::new(endpoints, self.at_seconds));
        }
        if let Travel::Underway(wavefront) = self.travel {
            let soonest_seconds = self.at_seconds.min(now + ahead_seconds);
            self.at_seconds =
                wavefront.arrival_seconds(&endpoints.listener, now).max(soonest_seconds);
            if self.at_seconds < next_read_seconds + SETTLED_SECONDS {
                self.travel = Travel::Over;
            }
        }
        let frames = (self.at_seconds - now) * clock.rate();
        // Rounding in seconds must not move a start off its frame.
        if (frames - frames.round()).abs() < 1e-3 { frames.round() } else { frames }
    }
}
