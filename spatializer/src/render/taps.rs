//! What the mixer hands a renderer: sixteen sounds, each with a direction and a level at both ends of a block.

use glam::{Quat, Vec3};

use super::memo::Memo;
use super::method::{Axes, Directions};
use crate::Pose;
use crate::dsp::reader::{Reader, Reading};
use crate::dsp::tone::{FLAT, Shelves, Tone, ToneState};
use crate::dsp::{LANES, Lanes, Row};
use crate::maths::lead_frames;

/// Rooms that can sound at once.
pub(crate) const ROOM_SLOTS: usize = 3;

/// One send for each room, and a last one for the spread part of large sources.
pub(crate) const SENDS: usize = ROOM_SLOTS + 1;

/// A distance at which there is no near field.
pub(crate) const FAR_METRES: f32 = 10.0;

/// Sixteen sounds at one moment.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Aim {
    /// On the world's axes. A vector shorter than 1 is that much less directed, as inside the head.
    pub direction: Directions,
    pub gain: Lanes,
    pub near_field_metres: Lanes,
    pub shelves: Shelves,
    pub sends: [Lanes; SENDS],
    /// Occlusion alone: a room hears a source whichever side of it the listener is on.
    pub room_shelves: Shelves,
}

/// Sixteen sounds through one block.
pub(crate) struct Taps {
    /// At the block's start and end.
    pub aims: [Aim; 2],
    /// The last block's pitch over this one's. A delay is read at the pitch of its own edge, or it would jump.
    pub pitch_before: Lanes,
    /// Bit masks of the lanes that sound at all, that have shelves, that are near, and that feed a send.
    pub sounding: u16,
    pub toned: u16,
    pub near: u16,
    pub sending: u16,
    /// Those that have room shelves.
    pub muffled: u16,
    /// `[path][ear]`, for the two paths of each of the two stages in a cross-fade.
    pub tone_states: [[ToneState; 2]; 4],
    pub(super) room_tone_states: [ToneState; 2],
    pub(super) memo: Memo,
}

impl Taps {
    pub fn new() -> Self {
        let aim = Aim {
            direction: Directions::from_fn(|_| Vec3::NEG_Z),
            gain: [0.0; LANES],
            near_field_metres: [FAR_METRES; LANES],
            shelves: FLAT,
            sends: [[0.0; LANES]; SENDS],
            room_shelves: FLAT,
        };
        Self {
            aims: [aim; 2],
            pitch_before: [1.0; LANES],
            sounding: 0,
            toned: 0,
            near: 0,
            sending: 0,
            muffled: 0,
            tone_states: Default::default(),
            room_tone_states: Default::default(),
            memo: Memo::new(),
        }
    }

    /// Plane waves at full level from up to sixteen fixed directions.
    pub fn fixed(directions: &[Vec3]) -> Self {
        let mut taps = Self::new();
        for aim in &mut taps.aims {
            aim.direction =
                Directions::from_fn(|lane| directions.get(lane).copied().unwrap_or(Vec3::NEG_Z));
            aim.gain = [1.0; LANES];
        }
        taps.sounding = u16::MAX >> (LANES - directions.len());
        taps
    }

    /// Leaves nothing of these lanes' last sounds.
    pub fn forget(&mut self, lanes: u16) {
        let states =
            self.tone_states.as_flattened_mut().iter_mut().chain(&mut self.room_tone_states);
        states.for_each(|state| state.forget(lanes));
    }
}

/// The signals of sixteen sounds.
pub(crate) type Readings<'a> = [Reading<'a>; LANES];

/// The listener through one block.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct View {
    /// In the world, at the block's start and end.
    pub head: [Quat; 2],
    pub room: [Quat; 2],
    /// At its end.
    pub head_in_room: Pose,
}

impl View {
    /// Turns world directions onto these axes, at the block's start and end.
    pub fn onto(&self, axes: Axes) -> [Quat; 2] {
        match axes {
            Axes::Head => self.head.map(Quat::inverse),
            Axes::Room => self.room.map(Quat::inverse),
        }
    }
}

/// Working space that all paths share.
pub(crate) struct Workspace {
    pub reader: Reader,
    pub tone: Tone,
    /// The sounds as the shared channels, the left ear and the right ear hear them.
    pub rows: Box<[[Row; LANES]; 3]>,
    pub(super) muffled_rows: Box<[Row; LANES]>,
    pub sends: [Row; SENDS],
    pub sample_rate: u32,
    pub lead_frames: f32,
}

impl Workspace {
    pub fn new(sample_rate: u32) -> Self {
        let lead = lead_frames(sample_rate);
        Self {
            reader: Reader::new(sample_rate, 2 * lead),
            tone: Tone::new(sample_rate),
            rows: Box::new([[Row::SILENT; LANES]; 3]),
            muffled_rows: Box::new([Row::SILENT; LANES]),
            sends: [Row::SILENT; SENDS],
            sample_rate,
            lead_frames: lead as f32,
        }
    }
}
