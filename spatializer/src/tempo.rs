//! Beats and bars, and when the next one falls.

use std::ops::Range;

use crate::error::Result;
use crate::setters::setters;
use crate::validate::check_range;

/// A beat this near to a loop's join is on it. A loop is whole samples long, and a bar seldom is.
const JOIN_TOLERANCE_SECONDS: f64 = 0.001;

/// The beats and bars of a piece of music.
#[doc(alias = "BPM", alias = "ClockSpeed", alias = "metronome", alias = "time signature")]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Tempo {
    /// From 1 to 10,000, at the sound's own speed.
    pub beats_per_minute: f64,
    /// From 1 to 1,000.
    pub beats_per_bar: u32,
    /// How far into the sound its first bar begins.
    pub first_beat_seconds: f64,
}

/// The moments in a piece of music that a start may fall on. They are counted from its first beat.
#[doc(alias = "quantization", alias = "sync")]
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Quantize {
    /// Any beat.
    Beat,
    /// The first beat of a bar.
    #[default]
    Bar,
    /// Every so many beats. A half gives quavers.
    Beats(f64),
    /// Every so many bars, as for a phrase.
    Bars(u32),
}

impl Default for Tempo {
    fn default() -> Self {
        Self::new(120.0, 4)
    }
}

impl Tempo {
    /// With the first bar at the sound's start.
    pub const fn new(beats_per_minute: f64, beats_per_bar: u32) -> Self {
        Self { beats_per_minute, beats_per_bar, first_beat_seconds: 0.0 }
    }

    setters! {
        with_beats_per_minute: beats_per_minute: f64,
        with_beats_per_bar: beats_per_bar: u32,
        with_first_beat_seconds: first_beat_seconds: f64,
    }

    /// The beats from the first one to a time, with their fraction. It is negative before the first.
    pub fn beats_at(&self, seconds: f64) -> f64 {
        (seconds - self.first_beat_seconds) * self.beats_per_minute / 60.0
    }

    /// The first beat or bar at or after a time. With [`Self::first_beat_seconds`] on the
    /// [audio clock](crate::Spatializer::audio_seconds), that is a time for [`Start::at`](crate::Start::at).
    pub fn next(&self, on: Quantize, after_seconds: f64) -> f64 {
        let beats = on.beats(self.beats_per_bar);
        // Rounding must not put a time that is on a beat just after it.
        let count = (self.beats_at(after_seconds) / beats - 1e-9).ceil().max(0.0);
        self.first_beat_seconds + count * beats * 60.0 / self.beats_per_minute
    }

    /// Refuses a value that is out of range, with the field as the error's subject.
    pub fn validate(&self) -> Result<()> {
        check_range("beats_per_minute", self.beats_per_minute as f32, 1.0..=10_000.0)?;
        check_range("beats_per_bar", self.beats_per_bar as f32, 1.0..=1000.0)?;
        check_range("first_beat_seconds", self.first_beat_seconds as f32, 0.0..=1e9)
    }

    /// How much of a sound plays from `position` to its next beat or bar that is at least `lead` away, round a loop if
    /// that `repeats`. All are in the sound's own seconds. In a loop that holds none, the join stands in.
    pub(crate) fn seconds_to_next(
        &self,
        on: Quantize,
        position: f64,
        lead: f64,
        repeats: Option<Range<f64>>,
    ) -> f64 {
        let earliest = position + lead;
        let beat = self.next(on, earliest);
        let Some(Range { start, end }) =
            repeats.filter(|span| beat > span.end - JOIN_TOLERANCE_SECONDS)
        else {
            return beat - position;
        };
        let to_join = end - position;
        let can_reach_join = earliest <= end;
        if can_reach_join && beat <= end + JOIN_TOLERANCE_SECONDS {
            return to_join;
        }
        let past_join = if can_reach_join { -JOIN_TOLERANCE_SECONDS } else { earliest - end };
        match self.next(on, start + past_join) {
            beat if beat < end + JOIN_TOLERANCE_SECONDS => to_join + (beat - start).max(0.0),
            _ if can_reach_join => to_join,
            _ => to_join + (past_join / (end - start)).ceil() * (end - start),
        }
    }
}

impl Quantize {
    fn beats(self, beats_per_bar: u32) -> f64 {
        match self {
            Self::Beat => 1.0,
            Self::Bar => beats_per_bar.into(),
            Self::Beats(beats) => beats,
            Self::Bars(bars) => f64::from(bars) * f64::from(beats_per_bar),
        }
    }

    /// Refuses a count that is out of range.
    pub fn validate(&self) -> Result<()> {
        match *self {
            Self::Beat | Self::Bar => Ok(()),
            Self::Beats(beats) => check_range("beats", beats as f32, 0.01..=1e6),
            Self::Bars(bars) => check_range("bars", bars as f32, 1.0..=1e6),
        }
    }
}
