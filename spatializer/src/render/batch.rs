//! What the mixer hands a renderer: sixteen arrivals, each with a direction, a level and a tone.

use glam::Vec3;

use super::gain_cache::GainCache;
use crate::dsp::equalizer::{EqualizerState, FLAT, Shelves};
use crate::dsp::lanes::{LANES, LaneSet, Lanes, Vec3Lanes};
use crate::dsp::ramp::Ramp;
use crate::dsp::resampler::ReadHead;
use crate::propagation::space::{SPACE_SLOTS, TracedSends};

/// There is a send for the reverb of each box room, and then this one for the spread part of large sources.
pub(crate) const SPREAD_SEND: usize = SPACE_SLOTS;
pub(crate) const SENDS: usize = SPREAD_SEND + 1;

/// Each traced space has a send for each band.
pub(crate) const TRACED_SENDS: usize = 3 * SPACE_SLOTS;

/// A distance at which there is no near field.
pub(crate) const FAR_METRES: f32 = 10.0;

/// The signal of each lane of a batch.
pub(crate) type ReadHeads<'a> = [ReadHead<'a>; LANES];

/// Sixteen arrivals at one moment.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct ArrivalLanes {
    /// On the world's axes. A vector shorter than 1 is that much less directed, as inside the head.
    pub direction: Vec3Lanes,
    pub gain: Lanes,
    pub near_field_metres: Lanes,
    pub shelves: Shelves,
    pub sends: [Lanes; SENDS],
    /// The tone of the reverb sends.
    pub reverb_shelves: Shelves,
}

/// Sixteen arrivals through one block.
#[derive(Clone)]
pub(crate) struct ArrivalBatch {
    pub lanes: Ramp<ArrivalLanes>,
    /// The last block's pitch over this one's. An ear's delay is read at the pitch of its own end of the block, or
    /// it would jump.
    pub previous_pitch_ratio: Lanes,
    /// Lanes that are heard at all. The sets below only save work on the others.
    pub sounding: LaneSet,
    /// Those whose shelves are not flat.
    pub equalized: LaneSet,
    pub near: LaneSet,
    pub sending: LaneSet,
    /// Those whose reverb shelves are not flat.
    pub reverb_equalized: LaneSet,
    /// They are kept apart from `lanes`, so that a game with no meshes never touches them.
    pub traced_sends: Ramp<[Lanes; TRACED_SENDS]>,
    /// For each traced space, the lanes that send to it.
    pub traced_sending: [LaneSet; SPACE_SLOTS],
    /// One for each pipeline of a cross-fade.
    pub(super) filters: [FilterStates; 2],
    pub(super) gain_cache: GainCache,
}

/// What one pipeline's equalizers remember of a batch.
#[derive(Clone, Default)]
pub(super) struct FilterStates {
    /// For each ear.
    pub main: [EqualizerState; 2],
    pub near_field: [EqualizerState; 2],
    pub reverb: EqualizerState,
}

impl ArrivalBatch {
    pub fn new() -> Self {
        let silent = ArrivalLanes {
            direction: Vec3Lanes::from_fn(|_| Vec3::NEG_Z),
            gain: [0.0; LANES],
            near_field_metres: [FAR_METRES; LANES],
            shelves: FLAT,
            sends: [[0.0; LANES]; SENDS],
            reverb_shelves: FLAT,
        };
        Self {
            lanes: Ramp::constant(silent),
            previous_pitch_ratio: [1.0; LANES],
            sounding: LaneSet::NONE,
            equalized: LaneSet::NONE,
            near: LaneSet::NONE,
            sending: LaneSet::NONE,
            reverb_equalized: LaneSet::NONE,
            traced_sends: Ramp::constant([[0.0; LANES]; TRACED_SENDS]),
            traced_sending: [LaneSet::NONE; SPACE_SLOTS],
            filters: Default::default(),
            gain_cache: GainCache::new(),
        }
    }

    /// Plane waves at full level from up to sixteen fixed directions.
    pub fn plane_waves(directions: &[Vec3]) -> Self {
        let mut batch = Self::new();
        let lanes = &mut batch.lanes.end;
        lanes.direction =
            Vec3Lanes::from_fn(|lane| directions.get(lane).copied().unwrap_or(Vec3::NEG_Z));
        lanes.gain = [1.0; LANES];
        batch.begin_block();
        batch.sounding = LaneSet::first(directions.len());
        batch
    }

    /// The new block starts where the last one ended.
    #[inline]
    pub fn begin_block(&mut self) {
        self.lanes.start = self.lanes.end;
        if self.traced_sending != [LaneSet::NONE; SPACE_SLOTS] {
            self.traced_sends.start = self.traced_sends.end;
            self.traced_sends.end = [[0.0; LANES]; TRACED_SENDS];
            let Ramp { start, .. } = &self.traced_sends;
            for (sending, bands) in self.traced_sending.iter_mut().zip(start.as_chunks::<3>().0) {
                *sending = LaneSet::matching(|lane| {
                    bands[0][lane] + bands[1][lane] + bands[2][lane] > 0.0
                });
            }
        }
    }

    /// Sets a lane's sends to the traced spaces, which are otherwise gone by the end of the block. With a start level,
    /// they do not glide from those of the last block.
    #[inline]
    pub fn send_to_traced(
        &mut self,
        lane: usize,
        sends: &TracedSends,
        start_level: Option<f32>,
        end_level: f32,
    ) {
        let Ramp { start, end } = &mut self.traced_sends;
        for (send, &amplitude) in sends.as_flattened().iter().enumerate() {
            end[send][lane] = amplitude * end_level;
            if let Some(level) = start_level {
                start[send][lane] = amplitude * level;
            }
            if end[send][lane] + start[send][lane] > 0.0 {
                self.traced_sending[send / 3].set(lane, true);
            }
        }
    }

    /// The lanes that send to any traced space.
    #[inline]
    pub fn sending_to_traced(&self) -> LaneSet {
        self.traced_sending.into_iter().fold(LaneSet::NONE, |all, sending| all | sending)
    }

    /// Gives a new arrival its direction and tone from the block's first frame, with no glide from the lane's last.
    pub fn skip_glide(&mut self, lane: usize) {
        let Ramp { start, end } = &mut self.lanes;
        start.direction.set(lane, end.direction.lane(lane));
        start.near_field_metres[lane] = end.near_field_metres[lane];
        for shelf in 0..2 {
            start.shelves[shelf][lane] = end.shelves[shelf][lane];
            start.reverb_shelves[shelf][lane] = end.reverb_shelves[shelf][lane];
        }
    }

    /// Leaves nothing of a lane's last sound in the filters.
    pub fn clear_filters(&mut self, lane: usize) {
        for state in self.filters.iter_mut().flat_map(FilterStates::all) {
            state.forget(LaneSet::only(lane));
        }
    }

    /// Renders only some of its sounding lanes, and leaves the filters of the others as they were.
    pub fn with_only(&mut self, lanes: LaneSet, render: impl FnOnce(&mut Self)) {
        let others = self.sounding.without(lanes);
        if others.is_empty() {
            return render(self);
        }
        let mut before = self.filters.clone();
        self.sounding = lanes;
        render(self);
        self.sounding = lanes | others;
        let before = before.iter_mut().flat_map(FilterStates::all);
        for (state, before) in self.filters.iter_mut().flat_map(FilterStates::all).zip(before) {
            state.restore(others, before);
        }
    }
}

impl FilterStates {
    fn all(&mut self) -> impl Iterator<Item = &mut EqualizerState> {
        self.main.iter_mut().chain(&mut self.near_field).chain([&mut self.reverb])
    }
}

/// Sets one lane's low and high shelf.
#[inline]
pub(crate) fn set_shelves(shelves: &mut Shelves, lane: usize, [low, high]: [f32; 2]) {
    shelves[0][lane] = low;
    shelves[1][lane] = high;
}
