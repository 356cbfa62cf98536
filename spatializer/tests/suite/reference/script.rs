//! Chooses a game's actions at random.
//!
//! It leaves out only races, whose outcome may rightly go either way: acting just as a sound ends, and switching a
//! loop just at its join.

use fastrand::Rng;

use super::actions::{Action, BUSES, Change, Kind, NewSound, SOUNDS};
use super::model::{FASTEST, Model, Sound};

/// How near to a race nothing is done, in the sound's own seconds.
const MARGIN: f64 = 0.06;

pub struct Script {
    random: Rng,
    idle_frames: usize,
    pub kinds: &'static [Kind],
    /// A sound that is not heard skips its fade-out, which is the one way that it differs.
    pub fades_out: bool,
}

impl Script {
    pub fn new(seed: u64) -> Self {
        Self { random: Rng::with_seed(seed), idle_frames: 0, kinds: &Kind::ALL, fades_out: true }
    }

    /// One frame's actions. The model has taken them.
    pub fn next_frame(&mut self, model: &mut Model) -> Vec<Action> {
        let mut actions = Vec::new();
        while self.idle_frames == 0 {
            self.idle_frames = self.random.choice([0, 0, 1, 1, 2, 3, 8, 25, 30]).unwrap();
            let is_ending = |sound: &Sound| {
                let is_near = sound.distance_to_end() < MARGIN + sound.slack
                    || sound.fade_out_left.is_some_and(|left| left < MARGIN);
                is_near && !sound.is_at_rest()
            };
            if !model.sounds.iter().flatten().any(is_ending)
                && let Some(action) = self.choose(model)
            {
                model.apply(action);
                actions.push(action);
            }
        }
        self.idle_frames -= 1;
        actions
    }

    fn choose(&mut self, model: &Model) -> Option<Action> {
        let bus = self.random.usize(..BUSES.len());
        // Mostly off, or little would be heard.
        let on = self.random.f32() < 0.35;
        let index = self.random.usize(..SOUNDS);
        Some(match (self.random.u8(..20), &model.sounds[index]) {
            (0, _) => Action::PauseBus(bus, on),
            (1, _) => Action::MuteBus(bus, on),
            (2, _) => Action::Virtualize(on),
            (_, None) => Action::Sound(index, Change::Start(self.new_sound())),
            (_, Some(sound)) => Action::Sound(index, self.change(sound, bus, on)?),
        })
    }

    fn new_sound(&mut self) -> NewSound {
        let kind = *self.random.choice(self.kinds).unwrap();
        let is_recorded = kind.is_recorded();
        NewSound {
            kind,
            has_loop_points: is_recorded && self.random.bool(),
            looped: is_recorded && self.random.bool(),
            offset_seconds: if is_recorded && self.random.bool() { self.random.f64() } else { 0.0 },
        }
    }

    fn change(&mut self, sound: &Sound, bus: usize, on: bool) -> Option<Change> {
        let is_recorded = sound.kind.is_recorded();
        let is_at_join = sound.distance_to_join() < MARGIN + sound.slack || sound.seek.is_some();
        let is_settled = sound.settled_seconds > 0.2;
        let is_fading = sound.fade_out_left.is_some();
        let anywhere = 1.5 * self.random.f64();
        Some(match self.random.u8(..24) {
            _ if sound.ending.is_some() || sound.is_stopping => return None,
            0..=3 => Change::Pause(on),
            4..=8 if is_recorded => {
                Change::Seek(self.random.choice([0.0, 2.5, anywhere, anywhere])?)
            }
            9..=11 => {
                Change::Speed(self.random.choice([0.0, 0.5, 0.8, 1.0, 1.0, FASTEST as f32])?)
            }
            12..=14 if is_recorded && !is_at_join && !is_fading => Change::Loop(self.random.bool()),
            15..=17 => Change::Mute(on),
            18 => Change::Bus(bus),
            19..=20 if sound.settled_seconds > 0.0 => Change::Disable(on),
            21 if is_settled && !is_fading && self.fades_out => Change::FadeOut(0.4),
            22 if on => Change::Stop,
            23 if on => Change::Despawn,
            _ => return None,
        })
    }
}
