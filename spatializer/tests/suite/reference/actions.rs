//! What a game can do, and what it can see.

/// Sounds that play at once.
pub const SOUNDS: usize = 3;
pub const BUSES: [&str; 2] = ["first", "second"];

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

/// It starts on the first bus, a metre ahead.
#[derive(Debug, Clone, Copy)]
pub struct NewSound {
    pub kind: Kind,
    pub has_loop_points: bool,
    pub looped: bool,
    pub offset_seconds: f64,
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
    FadeOut(f64),
    Stop,
    Despawn,
}

#[derive(Debug, Clone, Copy)]
pub enum Action {
    Sound(usize, Change),
    PauseBus(usize, bool),
    MuteBus(usize, bool),
    /// Gives the only voice to a faint sound of a higher priority, or lifts the budget again.
    Virtualize(bool),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Finished,
    Stopped,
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
