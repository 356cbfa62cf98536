//! The plain data that passes between the game's side and the audio thread.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use glam::{Quat, Vec3};

use crate::easing::Fade;
use crate::layout::Layout;
use crate::pose::Moving;
use crate::propagation::budget::Allowance;
use crate::propagation::surroundings::Surroundings;
use crate::propagation::traced::Trace;
use crate::sound::{BusId, SoundSettings};
use crate::tempo::{Quantize, Tempo};
use crate::tracking::{TrackedHeads, TrackingSpace};

/// A sound's place in the tables of both threads. It is used again only after its voice has come back.
pub(crate) type Slot = u32;

/// One frame of the game. The audio thread takes all of it between two blocks.
#[derive(Default)]
pub(crate) struct Update {
    pub game_seconds: f64,
    /// When it was committed, on the steady clock.
    pub sent_seconds: f64,
    pub head_in_world: Moving,
    /// Among the loudspeakers.
    pub head_in_layout: Moving,
    pub tracking_space: Option<(TrackingSpace, Moving)>,
    /// A new tracker, to be swapped with the mixer's own.
    pub head_tracker: Option<TrackedHeads>,
    pub surroundings: Surroundings,
    /// The amplitude of everything, apart from the master bus.
    pub volume: f32,
    /// That of every bus, if any is new or has moved.
    pub bus_parents: Vec<BusId>,
    pub bus_fades: Vec<BusFade>,
    pub motions: Vec<(Slot, SourceMotion)>,
    /// In the order that they take effect.
    pub commands: Vec<(Slot, Command)>,
}

impl Update {
    /// Frees what it carried, and keeps its storage. Only the game's side may call it.
    pub fn clear(&mut self) {
        self.head_tracker = None;
        self.bus_parents.clear();
        self.bus_fades.clear();
        self.motions.clear();
        self.commands.clear();
    }
}

/// Where a sound is at its update's time.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SourceMotion {
    pub position: Vec3,
    /// Metres a second.
    pub velocity: Vec3,
    pub rotation: Quat,
    /// Whether this velocity puts a new sound's first guess right, so that the pitch must not glide to it.
    pub corrects_guess: bool,
}

/// Takes a bus to a new volume. With 0 seconds it jumps there.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BusFade {
    pub bus: BusId,
    pub amplitude: f32,
    pub fade: Fade,
}

/// Takes a voice's volume in decibels, or its speed, to a new value.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SettingFade {
    /// With none, it goes on from what is heard.
    pub from: Option<f32>,
    pub to: f32,
    pub fade: Fade,
}

/// A voice that another takes its time from. The number tells it from a later one in its slot.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Leader {
    pub slot: Slot,
    pub serial: u64,
}

/// A start on the leader's next beat or bar.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BeatCue {
    pub leader: Leader,
    pub tempo: Tempo,
    pub on: Quantize,
}

/// A fade-out that begins as the leader does.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Replacement {
    pub leader: Leader,
    pub seconds: f32,
}

/// A change to one voice.
pub(crate) enum Command {
    /// It is swapped with the voice's own, so the old ones go back to be freed.
    Settings(SoundSettings),
    Allowance(Allowance),
    /// It is swapped too. With none, the level's meshes do not change the voice.
    Trace(Option<Box<Trace>>),
    Playback(PlaybackCommand),
    AwaitBeat(BeatCue),
    AwaitReplacement(Replacement),
}

/// The inputs of a voice's state machine. A fade is never shorter than it takes not to click.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum PlaybackCommand {
    Pause { fade_seconds: f32 },
    Resume { fade_seconds: f32 },
    Seek { to_seconds: f64 },
    FadeOut { seconds: f32 },
    Stop,
}

/// An `f32` that one thread writes and another reads.
#[derive(Debug, Default)]
pub(crate) struct AtomicF32(AtomicU32);

impl AtomicF32 {
    pub fn set(&self, value: f32) {
        self.0.store(value.to_bits(), Relaxed);
    }

    pub fn get(&self) -> f32 {
        f32::from_bits(self.0.load(Relaxed))
    }
}

/// How far a sound has got.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Place {
    pub seconds: f32,
    pub has_begun: bool,
}

/// What the audio thread tells the game.
pub(crate) struct Meters {
    /// The bits of an `f64`.
    audio_seconds: AtomicU64,
    /// The share of real time that rendering takes.
    pub load: AtomicF32,
    pub overruns: AtomicU64,
    pub limiter_gain: AtomicF32,
    pub loudspeaker_powers: [AtomicF32; Layout::MAX_CHANNELS],
    /// How far each bus is ducked.
    pub ducked_db: [AtomicF32; BusId::COUNT],
    /// Each slot's [`Place`]. The sign is negative until its sound has begun.
    positions: Box<[AtomicF32]>,
    /// Each slot's [`presence`](crate::sound::presence).
    pub presences: Box<[AtomicF32]>,
}

impl Meters {
    pub fn new(slots: usize) -> Self {
        let meters = Self {
            audio_seconds: AtomicU64::new(0),
            load: AtomicF32::default(),
            overruns: AtomicU64::new(0),
            limiter_gain: AtomicF32::default(),
            loudspeaker_powers: std::array::from_fn(|_| AtomicF32::default()),
            ducked_db: std::array::from_fn(|_| AtomicF32::default()),
            positions: (0..slots).map(|_| AtomicF32::default()).collect(),
            presences: (0..slots).map(|_| AtomicF32::default()).collect(),
        };
        meters.limiter_gain.set(1.0);
        meters
    }

    /// How many sounds can play at once.
    pub fn slots(&self) -> usize {
        self.positions.len()
    }

    pub fn place(&self, slot: Slot) -> Place {
        let signed = self.positions[slot as usize].get();
        Place { seconds: signed.abs(), has_begun: signed.is_sign_positive() }
    }

    #[inline]
    pub fn set_place(&self, slot: Slot, Place { seconds, has_begun }: Place) {
        self.positions[slot as usize].set(seconds.copysign(if has_begun { 1.0 } else { -1.0 }));
    }

    pub fn audio_seconds(&self) -> f64 {
        f64::from_bits(self.audio_seconds.load(Relaxed))
    }

    pub fn set_audio_seconds(&self, seconds: f64) {
        self.audio_seconds.store(seconds.to_bits(), Relaxed);
    }
}
