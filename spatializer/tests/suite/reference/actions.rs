//! What a game can do, and what it can see.

use super::signal::{LENGTH_SECONDS, LOOP_SECONDS};

/// Sounds that play at once.
pub const SOUNDS: usize = 3;
pub const BUSES: [&str; 3] = ["first", "second", "third"];

pub const DUCKED_BUS: usize = 0;
pub const SPEECH_BUS: usize = 1;
pub const DUCK_DB: f32 = 12.0;

/// Each of the duck's attack, hold and release.
pub const DUCK_SECONDS: f32 = 0.03;

/// The game's frames are four of the mixer's blocks.
pub const FRAME_FRAMES: usize = 512;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Clip,
    ClipWithEffect,
    Stream,
    StreamWithEffect,
    Bed,
    /// Its writer keeps half a second queued.
    Live,
    /// One of kira's own sounds.
    Custom,
}

impl Kind {
    pub const ALL: [Self; 7] = {
        use Kind::*;
        [Clip, ClipWithEffect, Stream, StreamWithEffect, Bed, Live, Custom]
    };

    /// Whether it can loop and seek.
    pub fn is_recorded(self) -> bool {
        !matches!(self, Self::Live | Self::Custom)
    }
}

/// What a new sound has to do with the others.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Entry {
    Alone,
    CrossFade {
        old: usize,
        seconds: f64,
    },
    OnBeatOf(usize),
    /// The first stem was started in the same frame.
    StemOf(usize),
    /// All such sounds count together. Either the oldest or the newest yields.
    Limited {
        count: u32,
        oldest_yields: bool,
    },
}

/// It starts a metre ahead.
#[derive(Debug, Clone, Copy)]
pub struct NewSound {
    pub kind: Kind,
    pub has_loop_points: bool,
    pub looped: bool,
    pub offset_seconds: f64,
    /// Whether the game gives it the loop that its file does not have.
    pub has_region: bool,
    pub bus: usize,
    pub entry: Entry,
}

impl NewSound {
    pub fn plain(kind: Kind) -> Self {
        Self {
            kind,
            has_loop_points: false,
            looped: false,
            offset_seconds: 0.0,
            has_region: false,
            bus: 0,
            entry: Entry::Alone,
        }
    }

    pub fn loop_seconds(&self) -> [f64; 2] {
        if self.has_loop_points == self.has_region { [0.0, LENGTH_SECONDS] } else { LOOP_SECONDS }
    }
}

/// The signal lies so low that each is only a gain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    LowPass,
    LowShelf,
    /// kira's volume control.
    Custom,
}

impl Effect {
    pub const HERTZ: f32 = 2000.0;

    pub fn gain_db(self) -> f32 {
        match self {
            Self::LowPass => 0.0,
            Self::LowShelf => -6.0,
            Self::Custom => -9.0,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Change {
    Start(NewSound),
    Pause(bool),
    Seek(f64),
    Speed(f32),
    Loop(bool),
    Mute(bool),
    Bus(usize),
    Disable(bool),
    FadeVolume { to_db: f32, seconds: f64 },
    FadeSpeed { to: f32, seconds: f64 },
    FadeOut(f64),
    Stop,
    Despawn,
}

#[derive(Debug, Clone, Copy)]
pub enum Action {
    Sound(usize, Change),
    PauseBus(usize, bool),
    BusVolume(usize, f32),
    /// With no parent it is in the master.
    Nest(usize, Option<usize>),
    BusEffect(usize, Option<Effect>),
    /// Whether [`DUCKED_BUS`] ducks under [`SPEECH_BUS`].
    Duck(bool),
    /// Gives the only voice to a faint sound of a higher priority, or lifts the budget again.
    Virtualize(bool),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Finished,
    Stopped,
    Yielded,
}

#[derive(Debug, Clone, Copy)]
pub struct Report {
    pub position_seconds: f64,
    pub is_virtual: bool,
    /// If the player tells it.
    pub is_playing: Option<bool>,
}

/// What a frame brought, before its actions took effect.
pub struct Observation {
    /// Of one channel.
    pub samples: Vec<f32>,
    pub reports: [Option<Report>; SOUNDS],
    /// A sound that was despawned has none.
    pub endings: Vec<(usize, Ending)>,
}
