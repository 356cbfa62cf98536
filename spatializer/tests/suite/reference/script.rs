//! Chooses a game's actions at random.
//!
//! It leaves out only races, whose outcome may rightly go either way: acting just as a sound ends or as an awaited beat
//! falls, and switching a loop just at its join.

use fastrand::Rng;

use super::actions::*;
use super::model::Model;
use super::sound::{FASTEST, Sound, distance_to_beat};

/// How near to a race nothing is done, in the sound's own seconds.
const MARGIN: f64 = 0.06;

/// By then the last change has had its full effect, in seconds.
const SETTLED: f64 = 0.2;

/// Which actions are chosen from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// Starts, pauses, seeks, speeds, loops, mutes and stops.
    Playback,
    /// Also loop regions, fades, cross-fades, stems, beats, limits, nested buses, bus effects and ducking.
    Toolbox,
}

pub struct Script {
    random: Rng,
    scope: Scope,
    idle_frames: usize,
    pub kinds: &'static [Kind],
    /// Leaves out what rightly depends on whether a sound is heard. One that is not skips the fade that ends it.
    pub keeps_time: bool,
}

impl Script {
    pub fn new(seed: u64, scope: Scope) -> Self {
        Self {
            random: Rng::with_seed(seed),
            scope,
            idle_frames: 0,
            kinds: &Kind::ALL,
            keeps_time: false,
        }
    }

    /// One frame's actions. The model has taken them.
    pub fn next_frame(&mut self, model: &mut Model) -> Vec<Action> {
        let mut actions = Vec::new();
        while self.idle_frames == 0 {
            self.idle_frames = self.random.choice([0, 0, 1, 1, 2, 3, 8, 25, 30]).unwrap();
            if (0..SOUNDS).any(|index| is_in_a_race(model, index)) {
                continue;
            }
            for action in self.choose(model).unwrap_or_default() {
                // What a new sound does to others is settled as it begins.
                if matches!(action, Action::Sound(_, Change::Start(new)) if new.entry != Entry::Alone)
                {
                    self.idle_frames = self.idle_frames.max(3);
                }
                model.apply(action);
                actions.push(action);
            }
        }
        self.idle_frames -= 1;
        actions
    }

    fn choose(&mut self, model: &Model) -> Option<Vec<Action>> {
        let has_toolbox = self.scope == Scope::Toolbox;
        let bus = self.random.usize(..if has_toolbox { BUSES.len() } else { 2 });
        // Mostly off, or little would be heard.
        let on = self.random.f32() < if has_toolbox { 0.2 } else { 0.35 };
        let index = self.random.usize(..SOUNDS);
        let action =
            match (self.random.u8(..if has_toolbox { 26 } else { 20 }), &model.sounds[index]) {
                (0, _) => Action::PauseBus(bus, on),
                (1, _) => Action::BusVolume(bus, if on { f32::NEG_INFINITY } else { 0.0 }),
                (2, _) => Action::Virtualize(on),
                (20, _) => Action::BusVolume(bus, -6.0),
                (21 | 22, _) => {
                    Action::Nest(bus, self.random.choice([None, Some(0), Some(1), Some(2)])?)
                }
                (23 | 24, _) => {
                    let effects =
                        [None, Some(Effect::LowPass), Some(Effect::LowShelf), Some(Effect::Custom)];
                    Action::BusEffect(bus, self.random.choice(effects)?)
                }
                (25, _) => Action::Duck(!on),
                (_, None) if has_toolbox => return self.start_with_others(model, index, bus),
                (_, None) => Action::Sound(index, Change::Start(self.new_sound())),
                (_, Some(sound)) => {
                    let change = match has_toolbox && self.random.u8(..4) == 0 {
                        true => self.fade(sound)?,
                        false => self.change(sound, bus, on)?,
                    };
                    return self.fit(model, index, change);
                }
            };
        let may_pause = matches!(action, Action::PauseBus(_, true) | Action::Nest(..));
        let is_any_waiting = model.sounds.iter().flatten().any(Sound::may_be_waiting);
        (model.buses.allows(action) && !(may_pause && is_any_waiting)).then(|| vec![action])
    }

    fn new_sound(&mut self) -> NewSound {
        let kind = *self.random.choice(self.kinds).unwrap();
        let is_recorded = kind.is_recorded();
        NewSound {
            has_loop_points: is_recorded && self.random.bool(),
            looped: is_recorded && self.random.bool(),
            offset_seconds: if is_recorded && self.random.bool() { self.random.f64() } else { 0.0 },
            ..NewSound::plain(kind)
        }
    }

    fn start_with_others(
        &mut self,
        model: &Model,
        index: usize,
        bus: usize,
    ) -> Option<Vec<Action>> {
        let mut new = NewSound { bus, ..self.new_sound() };
        let is_recorded = new.kind.is_recorded();
        new.has_region = is_recorded && self.random.bool();
        let start = |index, new| Action::Sound(index, Change::Start(new));
        let other = (index + self.random.usize(1..SOUNDS)) % SOUNDS;
        let can_begin = !model.buses.is_paused(bus);
        let is_steady =
            |it: &Sound| !it.is_over() && it.fade_out_left.is_none() && !it.may_be_waiting();
        new.entry = match (self.random.u8(..8), &model.sounds[other]) {
            (0..2, None) if is_recorded => {
                let mut actions = vec![start(index, new)];
                for free in (0..SOUNDS).filter(|&it| it != index && model.sounds[it].is_none()) {
                    let kinds: Vec<_> =
                        self.kinds.iter().filter(|kind| kind.is_recorded()).collect();
                    let (kind, bus) =
                        (*self.random.choice(kinds)?, self.random.usize(..BUSES.len()));
                    actions.push(start(
                        free,
                        NewSound { kind, bus, entry: Entry::StemOf(index), ..new },
                    ));
                }
                actions.truncate(self.random.usize(2..=SOUNDS));
                return Some(actions);
            }
            (0..3, Some(old)) if !self.keeps_time => {
                let is_plain =
                    old.stems.is_none() && !old.presence.is_moving() && !old.volume.is_moving();
                let is_ready =
                    is_steady(old) && old.settled_seconds > SETTLED && model.is_heard(old);
                (is_plain && is_ready && can_begin)
                    .then_some(Entry::CrossFade { old: other, seconds: 0.8 })?
            }
            (3..5, Some(music)) if is_recorded && music.kind.is_recorded() => {
                let is_clear =
                    music.distance_to_beat() > MARGIN + music.slack && music.seek.is_none();
                let lasts = music.repeats && !matches!(music.entry, Entry::Limited { .. });
                let is_ready = is_steady(music) && is_clear && (lasts || !self.keeps_time);
                (is_ready && can_begin).then_some(Entry::OnBeatOf(other))?
            }
            (5..7, _) => {
                let mut rivals = model
                    .sounds
                    .iter()
                    .flatten()
                    .filter(|it| matches!(it.entry, Entry::Limited { .. }));
                let limit = Entry::Limited {
                    count: self.random.u32(1..=2),
                    oldest_yields: self.random.bool(),
                };
                rivals.all(is_steady).then_some(limit)?
            }
            _ => Entry::Alone,
        };
        Some(vec![start(index, new)])
    }

    fn change(&mut self, sound: &Sound, bus: usize, on: bool) -> Option<Change> {
        let is_recorded = sound.kind.is_recorded();
        let is_at_join = sound.distance_to_join() < MARGIN + sound.slack || sound.seek.is_some();
        let is_settled = sound.settled_seconds > SETTLED && !sound.volume.is_moving();
        let is_fading = sound.fade_out_left.is_some() || sound.presence.is_moving();
        let anywhere = 1.5 * self.random.f64();
        Some(match self.random.u8(..24) {
            _ if sound.is_over() => return None,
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
            21 if is_settled && !is_fading && !self.keeps_time => Change::FadeOut(0.4),
            22 if on => Change::Stop,
            23 if on => Change::Despawn,
            _ => return None,
        })
    }

    /// Each is slow enough to be followed with no smoothing.
    fn fade(&mut self, sound: &Sound) -> Option<Change> {
        let seconds = self.random.choice([0.6, 1.0])?;
        Some(match self.random.bool() {
            _ if sound.is_over() || sound.settled_seconds < SETTLED => return None,
            true if !self.keeps_time => Change::FadeVolume {
                to_db: self.random.choice([f32::NEG_INFINITY, -12.0, 0.0])?,
                seconds,
            },
            _ if sound.stands_still => return None,
            _ => Change::FadeSpeed { to: self.random.choice([0.5, 1.0, FASTEST as f32])?, seconds },
        })
    }

    /// Refuses a change that would race with a beat, and makes one that stems must share to all of them.
    fn fit(&self, model: &Model, index: usize, change: Change) -> Option<Vec<Action>> {
        use Change::{Despawn, FadeOut, FadeSpeed, Loop, Seek, Speed, Stop};

        let stems = model.stems_of(index);
        let sounds = || stems.iter().flat_map(|&stem| &model.sounds[stem]);
        let is_awaited = stems.iter().any(|&stem| model.is_awaited(stem));
        let is_refused = match change {
            _ if sounds().any(Sound::may_be_waiting) => !matches!(change, Despawn),
            Seek(seconds) if is_awaited => distance_to_beat(seconds) < MARGIN / 2.0,
            Stop | Despawn | Loop(false) if is_awaited => self.keeps_time,
            FadeOut(_) => sounds().any(|it| it.settled_seconds < SETTLED || it.volume.is_moving()),
            FadeSpeed { .. } => sounds().any(|it| it.settled_seconds < SETTLED),
            Speed(_) | Loop(_) => stems.len() > 1 && sounds().any(|it| it.fade_out_left.is_some()),
            _ => false,
        };
        let is_shared =
            matches!(change, Speed(_) | FadeSpeed { .. } | Loop(_) | FadeOut(_) | Stop | Despawn);
        let changed = if is_shared { stems.clone() } else { vec![index] };
        (!is_refused)
            .then(|| changed.into_iter().rev().map(|it| Action::Sound(it, change)).collect())
    }
}

fn is_in_a_race(model: &Model, index: usize) -> bool {
    let Some(sound) = model.sounds[index].as_ref().filter(|it| !it.is_at_rest()) else {
        return false;
    };
    sound.distance_to_end() < MARGIN + sound.slack
        || sound.fade_out_left.is_some_and(|left| left < MARGIN)
        || (model.is_awaited(index) && sound.distance_to_beat() < MARGIN + sound.slack)
}
