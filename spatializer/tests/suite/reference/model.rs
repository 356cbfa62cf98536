//! Playback as the manual tells it, with no voices, streams or threads.

use super::actions::{Action, BUSES, Change, Ending, Kind, NewSound, SOUNDS};
use super::signal::{HIGHEST, LENGTH_SECONDS, LIVE_LEVEL, LOOP_SECONDS, STEEPEST, value_at};

/// A sound runs on through the fade of a pause, a seek or a stop.
const FADE_SECONDS: f64 = 0.012;

/// A new speed comes through two smoothers with this time constant.
const GLIDE_SECONDS: f64 = 0.025;

pub const FASTEST: f64 = 2.0;

/// A start or a fade may be this much off, since the mixer works in blocks and reads ahead.
const SLACK_SECONDS: f64 = 0.004;

#[derive(Default)]
pub struct Model {
    pub sounds: [Option<Sound>; SOUNDS],
    paused_buses: [bool; BUSES.len()],
    muted_buses: [bool; BUSES.len()],
    is_crowded: bool,
}

pub struct Sound {
    pub kind: Kind,
    pub position: f64,
    /// How far the real position may be from that.
    pub slack: f64,
    pub ending: Option<Ending>,
    /// Seconds since anything was done to it.
    pub settled_seconds: f64,
    pub fade_out_left: Option<f64>,
    pub is_stopping: bool,
    pub seek: Option<f64>,
    loop_points: [f64; 2],
    looped: bool,
    /// A loop that is switched on after its end comes too late.
    repeats: bool,
    paused: bool,
    disabled: bool,
    muted: bool,
    stands_still: bool,
    bus: usize,
    /// The target, and the two smoothers.
    speeds: [f64; 3],
    fade: f64,
    was_held: bool,
}

impl Model {
    pub fn is_held(&self, sound: &Sound) -> bool {
        sound.is_held() || self.paused_buses[sound.bus]
    }

    pub fn is_heard(&self, sound: &Sound) -> bool {
        !(self.is_held(sound) || sound.muted || self.muted_buses[sound.bus] || self.is_crowded)
    }

    pub fn apply(&mut self, action: Action) {
        match action {
            Action::Sound(index, Change::Start(new)) => self.sounds[index] = Some(Sound::new(new)),
            Action::Sound(index, Change::Despawn) => self.sounds[index] = None,
            Action::Sound(index, change) => {
                let is_heard = self.sounds[index].as_ref().is_some_and(|it| self.is_heard(it));
                self.sounds[index].as_mut().unwrap().change(change, is_heard);
            }
            Action::PauseBus(bus, paused) => self.paused_buses[bus] = paused,
            Action::MuteBus(bus, muted) => self.muted_buses[bus] = muted,
            Action::Virtualize(is_crowded) => self.is_crowded = is_crowded,
        }
        if !matches!(action, Action::Sound(..)) {
            self.sounds.iter_mut().flatten().for_each(|sound| sound.settled_seconds = 0.0);
        }
    }

    pub fn advance(&mut self, seconds: f64) {
        for sound in self.sounds.iter_mut().flatten() {
            sound.advance(seconds, self.paused_buses[sound.bus]);
        }
    }
}

impl Sound {
    fn new(new: NewSound) -> Self {
        Self {
            kind: new.kind,
            position: new.offset_seconds,
            slack: SLACK_SECONDS * FASTEST,
            ending: None,
            settled_seconds: 0.0,
            fade_out_left: None,
            is_stopping: false,
            seek: None,
            loop_points: if new.has_loop_points { LOOP_SECONDS } else { [0.0, LENGTH_SECONDS] },
            looped: new.looped,
            repeats: new.looped,
            paused: false,
            disabled: false,
            muted: false,
            stands_still: false,
            bus: 0,
            speeds: [1.0; 3],
            fade: 0.0,
            was_held: false,
        }
    }

    fn is_held(&self) -> bool {
        self.paused || self.disabled || self.stands_still
    }

    pub fn is_at_rest(&self) -> bool {
        self.fade == 0.0 && self.was_held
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

    fn change(&mut self, change: Change, is_heard: bool) {
        self.settled_seconds = 0.0;
        match change {
            Change::Pause(paused) => self.paused = paused,
            Change::Disable(disabled) => self.disabled = disabled,
            Change::Mute(muted) => self.muted = muted,
            Change::Bus(bus) => self.bus = bus,
            Change::Seek(seconds) => self.seek = Some(seconds),
            Change::Speed(speed) => {
                self.stands_still = speed == 0.0;
                self.is_stopping |= self.stands_still && self.fade_out_left.is_some();
                let gliding = if self.fade == 0.0 { 3 } else { 1 };
                if !self.stands_still {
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

    fn advance(&mut self, seconds: f64, bus_is_paused: bool) {
        self.settled_seconds += seconds;
        if self.ending.is_some() {
            return;
        }
        let is_held = self.is_held() || bus_is_paused;
        if std::mem::replace(&mut self.was_held, is_held) != is_held {
            self.slack += SLACK_SECONDS;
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
            self.ending = Some(Ending::Stopped);
        } else if let Some(seconds) = self.seek.take() {
            self.position = seconds;
            self.repeats = self.looped;
            self.slack = 2.0 * SLACK_SECONDS * FASTEST;
            self.wrap();
        }
    }

    fn run(&mut self, seconds: f64) {
        self.position += self.speeds[2] * seconds;
        self.wrap();
        self.fade_out_left = self.fade_out_left.map(|left| left - seconds);
        let has_run_out = self.distance_to_end() < 0.0 && self.seek.is_none();
        if has_run_out || self.fade_out_left.is_some_and(|left| left <= 0.0) {
            let was_asked = self.is_stopping || self.fade_out_left.is_some();
            self.ending = Some(if was_asked { Ending::Stopped } else { Ending::Finished });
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
