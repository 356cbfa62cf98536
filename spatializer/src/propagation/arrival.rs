//! What propagation gives the mixer for one source: its arrivals and its sends.

use arrayvec::ArrayVec;
use glam::Vec3;

use super::space::{NO_TRACED_SENDS, SPACE_SLOTS, TracedSends};
use crate::maths::HEAD_RADIUS;

/// The most arrivals that one source can have beside its direct one.
pub(crate) const MAX_INDIRECT: usize = 16;

/// The mixer plays nothing later than this, and every stream remembers as much of its past.
pub(crate) const MAX_DELAY_SECONDS: f32 = 2.0;

/// Amplitudes below 400 Hz, in between, and above 4 kHz.
pub(crate) type Bands = [f32; 3];

/// Tells one arrival of a source from its others, from block to block.
///
/// The mixer fades a new identity in and a lost one out. It glides an arrival only while its identity lasts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ArrivalId {
    Direct,
    /// The reflection in one wall of a box room.
    Wall {
        room_key: u64,
        wall: u8,
    },
    /// A detour or a reflection in the level's meshes.
    Traced(u32),
}

/// One way that a sound reaches the listener.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Arrival {
    pub id: ArrivalId,
    /// Its apparent position, in metres from the listener. It is on the world's axes, so the renderer can turn it
    /// with the freshest head pose.
    pub offset: Vec3,
    /// How much later it is than the direct sound, up to [`MAX_DELAY_SECONDS`]. It passes through that much more air.
    pub delay_seconds: f32,
    /// The amplitude that distance leaves it, in every band.
    pub gain: f32,
    /// What directivity, walls and obstacles leave of that.
    pub bands: Bands,
    /// What it feeds the traced spaces. Their reverb thus begins no sooner than this arrival.
    pub traced_sends: TracedSends,
}

/// How much of a source feeds the diffuse field, as amplitudes before its volume.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Sends {
    /// Into the reverb of each box room.
    pub reverb: [f32; SPACE_SLOTS],
    /// The tone of all of those. It has no directivity, since a space hears a source from every side.
    pub reverb_bands: Bands,
    /// The part of a large source's direct sound that comes from all round.
    pub spread: f32,
}

/// Every way that one source reaches the listener.
#[derive(Debug, Clone)]
pub(crate) struct Paths {
    /// Along the straight line, through whatever is in the way.
    pub direct: Arrival,
    /// The share of the direct sound's power that comes from its position. The rest is [`Sends::spread`].
    pub point_share: f32,
    /// Reflections, and anything else that comes later.
    pub indirect: ArrayVec<Arrival, MAX_INDIRECT>,
    pub sends: Sends,
}

impl Arrival {
    /// The amplitude in each band, with distance.
    pub fn band_gains(&self) -> Bands {
        self.bands.map(|band| self.gain * band)
    }

    pub fn loudness(&self) -> f32 {
        self.band_gains().into_iter().fold(0.0, f32::max)
    }

    pub fn direction(&self) -> Vec3 {
        direction_of(self.offset, self.offset.length(), HEAD_RADIUS)
    }
}

/// A unit vector along an offset that is `metres` long. Inside the head it shrinks to nothing, so that a source
/// passes through smoothly.
#[inline(always)]
pub(super) fn direction_of(offset: Vec3, metres: f32, head_radius: f32) -> Vec3 {
    let divisor = if metres > head_radius { metres } else { head_radius };
    offset * divisor.recip()
}

impl Sends {
    pub const NONE: Self = Self { reverb: [0.0; SPACE_SLOTS], reverb_bands: [1.0; 3], spread: 0.0 };
}

impl Paths {
    /// A sound that nothing has changed.
    pub const UNTOUCHED: Self = Self {
        direct: Arrival {
            id: ArrivalId::Direct,
            offset: Vec3::ZERO,
            delay_seconds: 0.0,
            gain: 1.0,
            bands: [1.0; 3],
            traced_sends: NO_TRACED_SENDS,
        },
        point_share: 1.0,
        indirect: ArrayVec::new_const(),
        sends: Sends::NONE,
    };

    /// Adds an indirect arrival. Once the list is full, the quietest gives way.
    pub fn add(&mut self, arrival: Arrival) {
        if self.indirect.try_push(arrival).is_err()
            && let Some(quietest) = self.quietest()
            && self.indirect[quietest].loudness() < arrival.loudness()
        {
            self.indirect[quietest] = arrival;
        }
    }

    /// Drops the quietest indirect arrivals until `count` are left.
    pub fn keep_loudest(&mut self, count: usize) {
        while self.indirect.len() > count
            && let Some(quietest) = self.quietest()
        {
            self.indirect.remove(quietest);
        }
    }

    fn quietest(&self) -> Option<usize> {
        let loudness = |index: usize| self.indirect[index].loudness();
        (0..self.indirect.len()).min_by(|&a, &b| loudness(a).total_cmp(&loudness(b)))
    }
}
