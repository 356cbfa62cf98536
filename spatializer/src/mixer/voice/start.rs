//! Ties a new voice's start to those of others, as a stem or in a cross-fade.

use super::state::Voice;
use crate::mixer::glide::Glide;
use crate::mixer::playback::Playback;
use crate::sound::Start;

/// What the stems of a piece take from its first.
#[derive(Clone, Copy)]
pub(crate) struct StemTiming {
    start: Start,
    keeps_power: bool,
    speed: f32,
}

impl StemTiming {
    /// Takes another stem's cross-fade, if it has none of its own.
    pub fn or_cross_fade_of(mut self, other: Self) -> Self {
        if other.keeps_power && !self.keeps_power {
            self.start.fade_in_seconds = other.start.fade_in_seconds;
            self.keeps_power = true;
        }
        self
    }

    pub fn map_offset(mut self, change: impl FnOnce(f64) -> f64) -> Self {
        self.start.offset_seconds = change(self.start.offset_seconds);
        self
    }
}

impl Voice {
    /// Its start and speed, for [`Self::join_stem`].
    pub fn stem_timing(&self) -> StemTiming {
        StemTiming { start: self.start, keeps_power: self.keeps_power, speed: self.settings.speed }
    }

    /// Makes it a stem with this start and speed. Only for a voice that the mixer has not had yet.
    pub fn join_stem(&mut self, StemTiming { start, keeps_power, speed }: StemTiming) {
        self.is_stem = true;
        self.playhead.lands_between_frames = true;
        self.keeps_power = keeps_power;
        self.start = start;
        self.speed = Glide::at(speed);
        self.settings.speed = speed;
        self.settings.doppler = 0.0;
        self.settings.travel_time = false;
        self.cue_again();
    }

    /// Makes its start half of a cross-fade. Only for a voice that the mixer has not had yet.
    pub fn cross_fade_in(&mut self, seconds: f32) {
        self.start.fade_in_seconds = seconds;
        self.keeps_power = true;
        self.cue_again();
    }

    fn cue_again(&mut self) {
        self.playback = Playback::new(&mut self.playhead, &self.start, self.settings.travel_time);
        if self.keeps_power {
            self.playback.keep_power();
        }
    }
}
