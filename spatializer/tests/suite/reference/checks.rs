//! The properties that playback must have.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use super::actions::*;
use super::model::Model;
use super::script::{Scope, Script};
use super::signal::{LIVE_LEVEL, RATE, STEEPEST, value_at};

const FRAME_SECONDS: f64 = FRAME_FRAMES as f64 / RATE as f64;
const FRAMES_PER_RUN: usize = 600;

/// By then every fade is over, and a virtual voice has been looked at.
const SETTLED_SECONDS: f64 = 0.16;

/// A virtual voice's position and end are told this many frames late at most.
const STALE_FRAMES: usize = 11;

/// The third difference of a step 55 dB below the sounds, heard or not. The corners of the quickest fade leave
/// a little less.
const CLICK_PER_LEVEL: f32 = 3.6e-3;

/// For the ringing of filters and the faint sound that takes the voice.
const LEAST_LEVEL: f32 = 0.02;

pub trait Player {
    /// Renders one frame of the game, and then takes its actions.
    fn frame(&mut self, actions: &[Action]) -> Observation;
}

/// `INTERAURAL_SEEDS=1000` searches further.
pub fn seeds(first: u64, usual: u64) -> Range<u64> {
    first..first + std::env::var("INTERAURAL_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

#[derive(Debug, Default)]
pub struct Tally {
    pub actions: usize,
    pub endings: usize,
    pub frames_compared: usize,
    pub roughest: f32,
    /// How often a sound was compared while each feature acted on it.
    pub features: BTreeMap<&'static str, usize>,
}

/// Position, state, events, the sound itself and the absence of clicks, for each seed.
pub fn check_against_model(player: &mut impl Player, scope: Scope, seeds: Range<u64>) -> Tally {
    let gains = Kind::ALL.map(|kind| gain_of(player, kind));
    let mut tally = Tally::default();
    for seed in seeds {
        let mut run = Run { seed, gains, ..Run::default() };
        let mut script = Script::new(seed, scope);
        for frame in 0..FRAMES_PER_RUN {
            run.frame = frame;
            run.advance();
            let expected = run.expected_sample();
            let before = run.expectations();
            if expected.is_some() {
                run.count_features(&mut tally);
            }
            let actions = script.next_frame(&mut run.model);
            let seen = player.frame(&actions);
            run.log.extend(actions.iter().map(|&action| (frame, action)));
            run.check_sound(&seen.samples, expected, &mut tally);
            run.check_reports(&seen, before, &actions);
            run.check_endings(&seen.endings);
            let despawns = |action: &Action| matches!(action, Action::Sound(_, Change::Despawn));
            if actions.iter().any(despawns) || !seen.endings.is_empty() {
                run.frames_since_loss = 0;
            }
            tally.actions += actions.len();
            tally.endings += seen.endings.len();
        }
        clear(player);
    }
    assert!(tally.frames_compared > tally.actions / 2 && tally.endings > 0, "{tally:?}");
    tally
}

/// The same actions give the same samples in the end, whatever kind plays them and whether or not it was heard
/// meanwhile. It gives the largest difference, in samples of the signal's steepest slope.
pub fn check_timing_is_shared(player: &mut impl Player, scope: Scope, seeds: Range<u64>) -> f64 {
    let gain = gain_of(player, Kind::Clip);
    let mut worst: f64 = 0.0;
    for seed in seeds {
        let mut script = Script::new(seed, scope);
        script.kinds = &[Kind::Clip];
        script.keeps_time = true;
        let mut model = Model::default();
        let mut frames = Vec::new();
        for _ in 0..FRAMES_PER_RUN / 3 {
            advance(&mut model);
            for sound in &mut model.sounds {
                sound.take_if(|it| it.ending.is_some() && it.settled_seconds > SETTLED_SECONDS);
            }
            frames.push(script.next_frame(&mut model));
        }
        let always_heard = ending_of(player, &frames, Kind::Clip, false);
        for kind in [Kind::Clip, Kind::Stream, Kind::ClipWithEffect] {
            let heard = ending_of(player, &frames, kind, true);
            let apart = heard.iter().zip(&always_heard).map(|(a, b)| (a - b).abs());
            let samples = f64::from(apart.fold(0.0, f32::max)) / gain / STEEPEST * f64::from(RATE);
            assert!(samples < 0.1, "seed {seed}: {kind:?} is {samples} samples off\n{frames:?}");
            worst = worst.max(samples);
        }
    }
    worst
}

/// Plays the actions, makes everything heard, and records a little of that.
fn ending_of(
    player: &mut impl Player,
    frames: &[Vec<Action>],
    kind: Kind,
    mutes: bool,
) -> Vec<f32> {
    let adapt = |&action: &Action| match action {
        Action::Sound(index, Change::Start(new)) => {
            Some(Action::Sound(index, Change::Start(NewSound { kind, ..new })))
        }
        Action::Sound(_, Change::Mute(_)) | Action::BusVolume(..) | Action::Virtualize(_) => {
            mutes.then_some(action)
        }
        _ => Some(action),
    };
    for actions in frames {
        player.frame(&actions.iter().filter_map(adapt).collect::<Vec<_>>());
    }
    let changes = [Change::Mute(false), Change::Pause(false), Change::Disable(false)];
    player.frame(&[for_all_sounds(&changes), open_buses()].concat());
    let heard = (0..20).flat_map(|_| player.frame(&[]).samples).skip(12 * FRAME_FRAMES).collect();
    clear(player);
    heard
}

fn for_all_sounds(changes: &[Change]) -> Vec<Action> {
    (0..SOUNDS).flat_map(|index| changes.iter().map(move |&it| Action::Sound(index, it))).collect()
}

fn open_buses() -> Vec<Action> {
    use Action::*;
    let open =
        |bus| [PauseBus(bus, false), BusVolume(bus, 0.0), Nest(bus, None), BusEffect(bus, None)];
    (0..BUSES.len()).flat_map(open).chain([Duck(false), Virtualize(false)]).collect()
}

fn clear(player: &mut impl Player) {
    player.frame(&[for_all_sounds(&[Change::Despawn]), open_buses()].concat());
    for _ in 0..16 {
        player.frame(&[]);
    }
}

/// What the output makes of a kind's level, measured on the signal's first hump.
fn gain_of(player: &mut impl Player, kind: Kind) -> f64 {
    player.frame(&[Action::Sound(0, Change::Start(NewSound::plain(kind)))]);
    let heard = (0..36).flat_map(|_| player.frame(&[]).samples).fold(0.0, f32::max);
    clear(player);
    let hump = (0..400).map(|ms| value_at(f64::from(ms) / 1000.0)).fold(0.0, f64::max);
    assert!(heard > 0.01, "{kind:?} is silent");
    f64::from(heard) / if kind == Kind::Live { LIVE_LEVEL.into() } else { hump }
}

fn advance(model: &mut Model) {
    (0..4).for_each(|_| model.advance(FRAME_SECONDS / 4.0));
}

/// What one sound should report.
#[derive(Debug, Clone, Copy)]
struct Expectation {
    is_settled: bool,
    /// It may be either while its volume fades.
    is_virtual: Option<bool>,
    is_playing: bool,
}

#[derive(Default)]
struct Run {
    seed: u64,
    frame: usize,
    gains: [f64; Kind::ALL.len()],
    model: Model,
    log: Vec<(usize, Action)>,
    /// Each sound's last positions, with their slack.
    positions: [VecDeque<(f64, f64)>; SOUNDS],
    /// Endings that came a little before the model's.
    early_endings: [Option<Ending>; SOUNDS],
    last_samples: Vec<f32>,
    /// The sum of all the sounds in each of the last frames, through which a fade may last.
    levels: VecDeque<f32>,
    /// Since a sound ended or was despawned.
    frames_since_loss: usize,
}

impl Run {
    #[track_caller]
    fn require(&self, holds: bool, what: impl Fn() -> String) {
        assert!(
            holds,
            "seed {}, frame {}: {}\nafter {:?}",
            self.seed,
            self.frame,
            what(),
            self.log
        );
    }

    fn advance(&mut self) {
        self.frames_since_loss += 1;
        advance(&mut self.model);
        // Without the gains, which are for the bass. A loudspeaker may get more of a corner's treble.
        let level: f64 = self.model.sounds.iter().flatten().map(|it| it.loudest_value()).sum();
        self.levels.push_front(level as f32);
        self.levels.truncate(4);
        for (sound, positions) in self.model.sounds.iter().zip(&mut self.positions) {
            match sound {
                Some(sound) => positions.push_front((sound.position, sound.slack)),
                None => positions.clear(),
            }
            positions.truncate(STALE_FRAMES);
        }
    }

    /// The frame's last sample and how far off it may be, unless something has just changed.
    fn expected_sample(&self) -> Option<(f64, f64)> {
        let mut sum = 0.0;
        let mut tolerance = 1e-3;
        for sound in self.model.sounds.iter().flatten() {
            let fades_out = sound.fade_out_left.is_some() && !sound.presence.is_moving();
            let may_begin = sound
                .awaits
                .and_then(|music| self.model.sounds[music].as_ref())
                .is_some_and(|music| {
                    music.is_over()
                        || music.distance_to_beat().min(music.distance_to_end())
                            < music.slack + 0.02
                });
            if sound.settled_seconds < SETTLED_SECONDS || fades_out || may_begin {
                return None;
            }
            if self.model.is_heard(sound) && sound.ending.is_none() {
                let (own_gain, own_slack) = sound.gain();
                let gain = self.gains[sound.kind as usize]
                    * self.model.bus_gain(sound, SETTLED_SECONDS)?;
                sum += gain * own_gain * sound.value();
                tolerance += gain * own_slack * sound.loudest_value();
                // The output is a few milliseconds behind the playhead.
                tolerance += gain * own_gain * STEEPEST * (sound.slack + 0.008);
            }
        }
        (self.frames_since_loss > 4).then_some((sum, tolerance))
    }

    fn count_features(&self, tally: &mut Tally) {
        for sound in self.model.sounds.iter().flatten().filter(|it| self.model.is_heard(it)) {
            self.model
                .features_of(sound)
                .for_each(|it| *tally.features.entry(it).or_default() += 1);
        }
    }

    fn expectations(&self) -> [Option<Expectation>; SOUNDS] {
        self.model.sounds.each_ref().map(|sound| {
            let sound = sound.as_ref().filter(|it| !it.is_over() && !it.may_be_waiting())?;
            Some(Expectation {
                is_settled: sound.settled_seconds > SETTLED_SECONDS,
                is_virtual: (!sound.volume.is_moving()).then(|| !self.model.is_heard(sound)),
                is_playing: !self.model.is_held(sound),
            })
        })
    }

    fn check_sound(&mut self, samples: &[f32], expected: Option<(f64, f64)>, tally: &mut Tally) {
        self.last_samples.drain(..self.last_samples.len().saturating_sub(3));
        self.last_samples.extend(samples);
        let third_difference = |x: &[f32]| (x[3] - 3.0 * x[2] + 3.0 * x[1] - x[0]).abs();
        let roughness = self.last_samples.windows(4).map(third_difference).fold(0.0, f32::max);
        let level = self.levels.iter().copied().fold(LEAST_LEVEL, f32::max);
        self.require(roughness < CLICK_PER_LEVEL * level, || format!("a click of {roughness}"));
        tally.roughest = tally.roughest.max(roughness / level);
        if let Some((value, tolerance)) = expected {
            let heard = f64::from(samples[samples.len() - 1]);
            self.require((heard - value).abs() < tolerance, || {
                format!("heard {heard}, not {value}")
            });
            tally.frames_compared += 1;
        }
    }

    fn check_reports(
        &self,
        seen: &Observation,
        expectations: [Option<Expectation>; SOUNDS],
        actions: &[Action],
    ) {
        for (index, expected) in expectations.into_iter().enumerate() {
            let (Some(expected), Some(sound)) = (expected, &self.model.sounds[index]) else {
                continue;
            };
            let may_have_ended = sound.distance_to_end() < sound.slack
                || sound.fade_out_left.is_some_and(|left| left < 2.0 * FRAME_SECONDS);
            // The plugin shows some of a frame's actions at once.
            if !actions.is_empty() || may_have_ended {
                continue;
            }
            self.require(seen.reports[index].is_some(), || format!("sound {index} is gone"));
            let Some(report) = seen.reports[index] else { continue };
            let is_fresh = expected.is_settled && expected.is_virtual == Some(false);
            let mut recent =
                self.positions[index].iter().take(if is_fresh { 1 } else { STALE_FRAMES });
            let leeway = if is_fresh { 0.0 } else { 2.0 * FRAME_SECONDS };
            let is_right = recent.any(|&(position, slack)| {
                sound.distance_between(position, report.position_seconds) < slack + leeway
            });
            let what =
                || format!("sound {index}: {report:?}, not {expected:?} at {}", sound.position);
            // A seek lands when its fade is over, which may be either side of the frame's end.
            self.require(is_right || sound.seek.is_some(), what);
            self.require(report.is_playing.is_none_or(|it| it == expected.is_playing), what);
            let is_virtual = expected.is_virtual.filter(|_| expected.is_settled);
            self.require(is_virtual.is_none_or(|it| it == report.is_virtual), what);
        }
    }

    fn check_endings(&mut self, endings: &[(usize, Ending)]) {
        for &(index, ending) in endings {
            let is_due = self.model.sounds[index].as_ref().is_some_and(|sound| {
                sound.ending.is_some()
                    || sound.is_stopping
                    || sound.distance_to_end() < sound.slack
                    || sound.fade_out_left.is_some_and(|left| left < 2.0 * FRAME_SECONDS)
            });
            let is_first = self.early_endings[index].replace(ending).is_none();
            self.require(is_due && is_first, || format!("sound {index} is {ending:?} out of turn"));
        }
        for index in 0..SOUNDS {
            let Some(sound) = &self.model.sounds[index] else { continue };
            let Some(expected) = sound.ending else { continue };
            let told = self.early_endings[index].take();
            let is_overdue = sound.settled_seconds > SETTLED_SECONDS + 2.0 * sound.slack;
            let is_right = told.map_or(!is_overdue, |told| told == expected);
            self.require(is_right, || format!("sound {index} is {told:?}, not {expected:?}"));
            if told.is_some() {
                self.model.sounds[index] = None;
            }
        }
    }
}
