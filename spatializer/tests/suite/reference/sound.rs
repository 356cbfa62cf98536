//! One sound of the model.

use std::f64::consts::FRAC_PI_2;

use super::actions::{Change, Ending, Entry, Kind, NewSound};
use super::buses::amplitude;
use super::ramp::{LATE_SECONDS, Ramp};
use super::signal::{
    BEAT_SECONDS, FIRST_BEAT_SECONDS, HIGHEST, LENGTH_SECONDS, LIVE_LEVEL, STEEPEST, value_at,
};

/// A sound runs on through the fade of a pause, a seek or a stop.
const FADE_SECONDS: f64 = 0.012;

/// A new speed comes through two smoothers with this time constant.
const GLIDE_SECONDS: f64 = 0.025;

pub const FASTEST: f64 = 2.0;

/// A start or a fade may be this much off, since the mixer works in blocks and reads ahead.
const SLACK_SECONDS: f64 = 0.004;

pub struct Sound {
    pub kind: Kind,
    pub entry: Entry,
    /// It counts up with each new sound.
    pub serial: usize,
    /// The serial of the first of its stems.
    pub stems: Option<usize>,
    /// The sound whose next beat it waits for.
    pub awaits: Option<usize>,
    /// Since it stopped waiting.
    pub age_seconds: f64,
    pub has_region: bool,
    pub position: f64,
    /// How far the real position may be from that.
    pub slack: f64,
    pub ending: Option<Ending>,
    /// Seconds since anything was done to it.
    pub settled_seconds: f64,
    pub fade_out_left: Option<f64>,
    pub is_stopping: bool,
    pub has_yielded: bool,
    /// In the last step.
    pub has_passed_a_beat: bool,
    pub seek: Option<f64>,
    loop_points: [f64; 2],
    pub looped: bool,
    /// A loop that is switched on after its end comes too late.
    pub repeats: bool,
    paused: bool,
    disabled: bool,
    /// The cube root of the amplitude.
    pub volume: Ramp,
    /// In octaves.
    pub pitch: Ramp,
    /// Its share in a cross-fade.
    pub presence: Ramp,
    pub stands_still: bool,
    pub bus: usize,
    /// The target, and the two smoothers.
    speeds: [f64; 3],
    fade: f64,
    was_held: bool,
}

impl Sound {
    pub fn new(new: NewSound, serial: usize) -> Self {
        Self {
            kind: new.kind,
            entry: new.entry,
            serial,
            stems: None,
            awaits: None,
            age_seconds: 0.0,
            has_region: new.has_region,
            has_yielded: false,
            has_passed_a_beat: false,
            position: new.offset_seconds,
            slack: SLACK_SECONDS * FASTEST,
            ending: None,
            settled_seconds: 0.0,
            fade_out_left: None,
            is_stopping: false,
            seek: None,
            loop_points: new.loop_seconds(),
            looped: new.looped,
            repeats: new.looped,
            paused: false,
            disabled: false,
            volume: Ramp::at(1.0),
            pitch: Ramp::at(0.0),
            presence: Ramp::at(1.0),
            stands_still: false,
            bus: new.bus,
            speeds: [1.0; 3],
            fade: 0.0,
            was_held: false,
        }
    }

    pub fn is_held(&self) -> bool {
        self.paused || self.disabled || self.stands_still
    }

    pub fn is_at_rest(&self) -> bool {
        self.fade == 0.0 && self.was_held
    }

    pub fn is_over(&self) -> bool {
        self.ending.is_some() || self.is_stopping
    }

    pub fn is_muted(&self) -> bool {
        self.volume.to == 0.0 && !self.volume.is_moving()
    }

    /// Whether it waits for a beat, or may still do so.
    pub fn may_be_waiting(&self) -> bool {
        matches!(self.entry, Entry::OnBeatOf(_)) && self.age_seconds < 0.1
    }

    /// That of its volume and its cross-fade, and how far off that may be.
    pub fn gain(&self) -> (f64, f64) {
        let gain = self.volume.value().powi(3) * (FRAC_PI_2 * self.presence.value()).sin();
        (gain, 3.0 * self.volume.slack() + FRAC_PI_2 * self.presence.slack())
    }

    pub fn speed(&self) -> f64 {
        self.speeds[2]
    }

    pub fn stop_waiting(&mut self, slack_seconds: f64) {
        self.awaits = None;
        self.settled_seconds = 0.0;
        self.slack += slack_seconds;
    }

    /// How far it, or a seek that is under way, is from a beat.
    pub fn distance_to_beat(&self) -> f64 {
        self.seek.into_iter().chain([self.position]).map(distance_to_beat).fold(1.0, f64::min)
    }

    pub fn value(&self) -> f64 {
        if self.kind == Kind::Live { LIVE_LEVEL.into() } else { value_at(self.position) }
    }

    /// What it may be by now, with its slack and any seek that may have landed.
    pub fn loudest_value(&self) -> f64 {
        let after_seek = self.seek.map_or(0.0, |_| HIGHEST);
        (self.value() + STEEPEST * self.slack).max(after_seek)
    }

    /// How far it, or a seek that is under way, is from the end of a sound that does not repeat.
    pub fn distance_to_end(&self) -> f64 {
        let to_end = |position: f64, repeats: bool| match repeats || self.kind == Kind::Live {
            true => f64::INFINITY,
            false => LENGTH_SECONDS - position,
        };
        let after_seek = self.seek.map_or(f64::INFINITY, |target| to_end(target, self.looped));
        to_end(self.position, self.repeats).min(after_seek)
    }

    /// To either side of the loop's join.
    pub fn distance_to_join(&self) -> f64 {
        self.loop_points.map(|point| (self.position - point).abs()).into_iter().fold(1.0, f64::min)
    }

    /// Between two places, the short way round if it is looped.
    pub fn distance_between(&self, a: f64, b: f64) -> f64 {
        let [start, end] = self.loop_points;
        let apart = (a - b).abs();
        let is_at_join = a.max(b) > end - 2.0 * self.slack && a.min(b) < start + 2.0 * self.slack;
        if is_at_join { apart.min((apart - (end - start)).abs()) } else { apart }
    }

    pub fn change(&mut self, change: Change, is_heard: bool) {
        self.settled_seconds = 0.0;
        match change {
            Change::Pause(paused) => self.paused = paused,
            Change::Disable(disabled) => self.disabled = disabled,
            Change::Mute(muted) => self.volume.set(f64::from(!muted)),
            Change::FadeVolume { to_db, seconds } => {
                let was_moving = self.volume.is_moving();
                self.volume = Ramp::new(self.volume.value(), amplitude(to_db).cbrt(), seconds);
                if was_moving {
                    self.volume.interrupt();
                }
            }
            Change::FadeSpeed { to, seconds } => {
                self.pitch = Ramp::new(self.speed().log2(), f64::from(to).log2(), seconds);
                self.blur_speed_fade();
            }
            Change::Bus(bus) => self.bus = bus,
            Change::Seek(seconds) => {
                self.seek = Some(seconds);
                self.interrupt_fades();
            }
            Change::Speed(speed) => {
                self.stands_still = speed == 0.0;
                self.is_stopping |= self.stands_still && self.fade_out_left.is_some();
                let gliding = if self.fade == 0.0 { 3 } else { 1 };
                if self.stands_still {
                    self.pitch = Ramp::at(f64::NEG_INFINITY);
                } else {
                    self.pitch.set(f64::from(speed).log2());
                }
                if !self.stands_still && !self.pitch.is_moving() {
                    self.speeds[..gliding].fill(speed.into());
                }
            }
            Change::Loop(looped) => {
                self.looped = looped;
                self.repeats = looped && self.position < self.loop_points[1];
            }
            Change::FadeOut(seconds) if is_heard => self.fade_out_left = Some(seconds),
            Change::FadeOut(_) | Change::Stop => self.is_stopping = true,
            Change::Start(_) | Change::Despawn => unreachable!("the model makes and drops sounds"),
        }
    }

    /// The fades' timing is less sure after a pause or a seek.
    fn interrupt_fades(&mut self) {
        self.volume.interrupt();
        self.presence.interrupt();
        self.blur_speed_fade();
    }

    fn blur_speed_fade(&mut self) {
        if self.pitch.is_moving() {
            self.slack += LATE_SECONDS * (self.pitch.to.exp2() - self.speed()).abs();
        }
    }

    /// It may be held by its bus or its stems too.
    pub fn advance(&mut self, seconds: f64, is_held: bool) {
        self.settled_seconds += seconds;
        self.has_passed_a_beat = false;
        if self.ending.is_some() || self.awaits.is_some() {
            return;
        }
        self.age_seconds += seconds;
        if std::mem::replace(&mut self.was_held, is_held) != is_held {
            self.slack += SLACK_SECONDS;
            self.settled_seconds = 0.0;
            self.interrupt_fades();
        }
        if self.fade == 0.0 {
            self.land();
        }
        let runs = !is_held && !self.is_stopping && self.seek.is_none();
        let kept = (-seconds / GLIDE_SECONDS).exp();
        for pole in 1..3 {
            self.speeds[pole] = self.speeds[pole - 1] * (1.0 - kept) + self.speeds[pole] * kept;
        }
        if runs || self.fade > 0.0 {
            self.run(seconds);
        }
        let stride = if runs { seconds } else { -seconds } / FADE_SECONDS;
        self.fade = (self.fade + stride).clamp(0.0, 1.0);
    }

    /// What waits for silence.
    fn land(&mut self) {
        if self.is_stopping {
            self.ending = Some(self.way_of_stopping());
        } else if let Some(seconds) = self.seek.take() {
            self.position = seconds;
            self.repeats = self.looped;
            self.slack = 2.0 * SLACK_SECONDS * FASTEST;
            self.blur_speed_fade();
            self.wrap();
        }
    }

    fn way_of_stopping(&self) -> Ending {
        if self.has_yielded { Ending::Yielded } else { Ending::Stopped }
    }

    fn run(&mut self, seconds: f64) {
        if self.pitch.advance(seconds) || self.pitch.is_moving() {
            self.speeds.fill(self.pitch.value().exp2());
        }
        if self.volume.advance(seconds) | self.presence.advance(seconds) {
            self.settled_seconds = 0.0;
        }
        let beat = |position: f64| ((position - FIRST_BEAT_SECONDS) / BEAT_SECONDS).floor();
        let last_beat = beat(self.position);
        self.position += self.speed() * seconds;
        self.has_passed_a_beat = beat(self.position) > last_beat;
        self.wrap();
        self.fade_out_left = self.fade_out_left.map(|left| left - seconds);
        let has_run_out = self.distance_to_end() < 0.0 && self.seek.is_none();
        if has_run_out || self.fade_out_left.is_some_and(|left| left <= 0.0) {
            let was_asked = self.is_stopping || self.fade_out_left.is_some();
            self.ending = Some(if was_asked { self.way_of_stopping() } else { Ending::Finished });
            self.settled_seconds = 0.0;
        }
    }

    fn wrap(&mut self) {
        let [start, end] = self.loop_points;
        if self.repeats && self.position >= end {
            self.position = start + (self.position - start) % (end - start);
        }
    }
}

pub fn distance_to_beat(position: f64) -> f64 {
    let beats = (position - FIRST_BEAT_SECONDS) / BEAT_SECONDS;
    (beats - beats.round()).abs() * BEAT_SECONDS
}
