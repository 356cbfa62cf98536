//! Playback as the manual tells it, with no voices, streams or threads.

use super::actions::{Action, Change, Entry, NewSound, SOUNDS, SPEECH_BUS};
use super::buses::Buses;
use super::ramp::Ramp;
use super::signal::STEEPEST;
use super::sound::Sound;

/// Speech this loud is well above a duck's threshold of −60 dB.
const CLEAR_SPEECH: f64 = 0.003;

/// A sound that waits for music which ends begins within this time.
const AT_ONCE_SECONDS: f64 = 0.03;

#[derive(Default)]
pub struct Model {
    pub sounds: [Option<Sound>; SOUNDS],
    pub buses: Buses,
    is_crowded: bool,
    starts: usize,
    /// `None` while it is near the threshold.
    is_speaking: Option<bool>,
    /// Since that changed.
    speech_settled_seconds: f64,
}

impl Model {
    fn playing(&self) -> impl Iterator<Item = &Sound> {
        self.sounds.iter().flatten()
    }

    /// The stems that a sound is among, in the order that they were started, or else only itself.
    pub fn stems_of(&self, index: usize) -> Vec<usize> {
        let stems = self.sounds[index].as_ref().and_then(|sound| sound.stems);
        let is_among = |other: usize| {
            let is_stem = |it: &Sound| stems.is_some() && it.stems == stems && !it.is_over();
            other == index || self.sounds[other].as_ref().is_some_and(is_stem)
        };
        let mut indices: Vec<_> = (0..SOUNDS).filter(|&other| is_among(other)).collect();
        indices.sort_by_key(|&other| self.sounds[other].as_ref().map(|it| it.serial));
        indices
    }

    pub fn is_awaited(&self, index: usize) -> bool {
        self.playing().any(|sound| sound.awaits == Some(index))
    }

    pub fn is_held(&self, sound: &Sound) -> bool {
        let holds = |sound: &Sound| sound.is_held() || self.buses.is_paused(sound.bus);
        let is_fellow =
            |it: &&Sound| sound.stems.is_some() && it.stems == sound.stems && !it.is_over();
        holds(sound) || self.playing().filter(is_fellow).any(holds)
    }

    pub fn is_heard(&self, sound: &Sound) -> bool {
        let is_muted = sound.is_muted() || self.buses.gain(sound.bus, false) == 0.0;
        !(self.is_held(sound) || is_muted || self.is_crowded || sound.awaits.is_some())
    }

    /// That of a sound's buses, unless a duck may have been on its way in the last `settled_seconds`.
    pub fn bus_gain(&self, sound: &Sound, settled_seconds: f64) -> Option<f64> {
        let is_speaking =
            self.is_speaking.filter(|_| self.speech_settled_seconds > settled_seconds);
        let is_speaking = if self.buses.is_ducked(sound.bus) { is_speaking? } else { false };
        Some(self.buses.gain(sound.bus, is_speaking))
    }

    /// The features that decide what is heard of a sound just now.
    pub fn features_of(&self, sound: &Sound) -> impl Iterator<Item = &'static str> {
        let uses = [
            sound.has_region && sound.repeats,
            sound.volume.is_moving(),
            sound.pitch.is_moving(),
            sound.presence.is_moving(),
            sound.stems.is_some(),
            matches!(sound.entry, Entry::OnBeatOf(_)),
            matches!(sound.entry, Entry::Limited { .. }),
            self.buses.is_nested(sound.bus),
            self.buses.has_effect(sound.bus),
            self.buses.is_ducked(sound.bus) && self.is_speaking == Some(true),
        ];
        FEATURES.into_iter().zip(uses).filter_map(|(name, is_used)| is_used.then_some(name))
    }

    pub fn apply(&mut self, action: Action) {
        match action {
            Action::Sound(index, Change::Start(new)) => self.start(index, new),
            Action::Sound(index, Change::Despawn) => {
                self.sounds[index] = None;
                self.release_followers(index, AT_ONCE_SECONDS);
            }
            Action::Sound(index, change @ Change::Seek(_)) => {
                self.stems_of(index).into_iter().for_each(|stem| self.change(stem, change));
            }
            Action::Sound(index, change) => self.change(index, change),
            Action::Virtualize(is_crowded) => self.is_crowded = is_crowded,
            _ => self.buses.apply(action),
        }
        if !matches!(action, Action::Sound(..)) {
            self.sounds.iter_mut().flatten().for_each(|sound| sound.settled_seconds = 0.0);
        }
    }

    fn change(&mut self, index: usize, change: Change) {
        let is_heard = self.sounds[index].as_ref().is_some_and(|it| self.is_heard(it));
        self.sound_mut(index).change(change, is_heard);
    }

    fn sound_mut(&mut self, index: usize) -> &mut Sound {
        self.sounds[index].as_mut().unwrap()
    }

    fn start(&mut self, index: usize, new: NewSound) {
        self.starts += 1;
        self.sounds[index] = Some(Sound::new(new, self.starts));
        match new.entry {
            Entry::Alone => {}
            Entry::CrossFade { old, seconds } => {
                self.sound_mut(index).presence = Ramp::new(0.0, 1.0, seconds);
                self.sound_mut(old).presence = Ramp::new(1.0, 0.0, seconds);
                self.change(old, Change::FadeOut(seconds));
            }
            Entry::OnBeatOf(music) => self.sound_mut(index).awaits = Some(music),
            Entry::StemOf(first) => {
                let stems = Some(self.sound_mut(first).serial);
                [first, index].into_iter().for_each(|stem| self.sound_mut(stem).stems = stems);
            }
            Entry::Limited { count, oldest_yields } => {
                let counts =
                    |it: &&mut Sound| matches!(it.entry, Entry::Limited { .. }) && !it.is_over();
                let mut rivals: Vec<_> = self.sounds.iter_mut().flatten().filter(counts).collect();
                rivals.sort_by_key(|sound| sound.serial);
                if oldest_yields {
                    rivals.reverse();
                }
                for loser in rivals.into_iter().skip(count as usize) {
                    loser.change(Change::Stop, true);
                    loser.has_yielded = true;
                }
            }
        }
    }

    pub fn advance(&mut self, seconds: f64) {
        let held = self.sounds.each_ref().map(|it| it.as_ref().is_some_and(|it| self.is_held(it)));
        for (sound, is_held) in self.sounds.iter_mut().zip(held) {
            sound.iter_mut().for_each(|sound| sound.advance(seconds, is_held));
        }
        for index in 0..SOUNDS {
            let Some(music) = &self.sounds[index] else { continue };
            let slack_seconds = music.slack / music.speed();
            if music.ending.is_some() {
                self.release_followers(index, slack_seconds + AT_ONCE_SECONDS);
            } else if music.has_passed_a_beat {
                self.release_followers(index, slack_seconds);
            }
        }
        let is_speaking = self.judge_speech();
        let has_changed = std::mem::replace(&mut self.is_speaking, is_speaking) != is_speaking;
        self.speech_settled_seconds =
            if has_changed { 0.0 } else { self.speech_settled_seconds + seconds };
    }

    fn release_followers(&mut self, music: usize, slack_seconds: f64) {
        let followers = self.sounds.iter_mut().flatten().filter(|it| it.awaits == Some(music));
        followers.for_each(|sound| sound.stop_waiting(slack_seconds));
    }

    fn judge_speech(&self) -> Option<bool> {
        let speaks = |it: &&Sound| {
            self.buses.is_within(it.bus, SPEECH_BUS) && self.is_heard(it) && it.ending.is_none()
        };
        let is_clear = |sound: &Sound| {
            let (gain, slack) = sound.gain();
            let least = (sound.value() - STEEPEST * sound.slack).max(0.0) * (gain - slack);
            least * self.buses.gain(sound.bus, false) > CLEAR_SPEECH
                && sound.fade_out_left.is_none()
        };
        match self.playing().filter(speaks).map(is_clear).max() {
            Some(is_clear) => is_clear.then_some(true),
            None => Some(false),
        }
    }
}

const FEATURES: [&str; 10] = [
    "loop regions",
    "volume fades",
    "speed fades",
    "cross-fades",
    "stems",
    "beats",
    "limits",
    "nested buses",
    "bus effects",
    "ducking",
];
