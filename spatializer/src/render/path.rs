//! One method with its bus: takes sounds sixteen at a time, and decodes once.

use fearless_simd::{dispatch, prelude::*};
use glam::{Mat3, Vec3};

use super::memo::{Memo, MemoKey};
use super::method::{BusShape, Directions, Edge, Method};
use super::near_field;
use super::taps::{Aim, Readings, Taps, View, Workspace};
use crate::dsp::mix::{mix, mix_ears, set_lanes};
use crate::dsp::tone::{Shelves, split_bands};
use crate::dsp::{LANES, Lanes, Row, simd};
use crate::maths::fibonacci_sphere;

const EDGES: [Edge; 2] = [Edge::Start, Edge::End];

/// How much of each sound a path takes.
pub(crate) struct Share {
    pub lanes: u16,
    /// At the block's start and end.
    pub gains: [Lanes; 2],
    /// The same for the sends, if this path feeds them.
    pub sends: Option<[f32; 2]>,
    /// Frames to read ahead, for an output that is later than the others.
    pub advance_frames: f32,
    /// Which of [`Taps::tone_states`] is this path's.
    pub tone_slot: usize,
}

impl Share {
    pub fn whole(taps: &Taps) -> Self {
        Self {
            lanes: taps.sounding,
            gains: [[1.0; LANES]; 2],
            sends: None,
            advance_frames: 0.0,
            tone_slot: 0,
        }
    }
}

/// Sixteen sounds at one edge of a block, as the method sees them.
struct Encoded {
    gains: Vec<Lanes>,
    ear_delays: [Lanes; 2],
    /// For each ear.
    directions: [Directions; 2],
    levels: [Lanes; 2],
    shelves: [Shelves; 2],
    focus: Lanes,
}

pub(crate) struct Path {
    pub method: Box<dyn Method>,
    pub bus: Vec<Row>,
    /// Brings the method to the common loudness.
    pub level: f32,
    /// The gains of a sound with no direction.
    pub undirected: Vec<f32>,
    undirected_delay: f32,
    shape: BusShape,
    onto_axes: [Mat3; 2],
    encoded: [Encoded; 2],
    right_ear_gains: Vec<Lanes>,
    bus_is_clear: bool,
    memo_key: Option<MemoKey>,
}

impl Path {
    pub fn new(mut method: Box<dyn Method>) -> Self {
        let shape = method.shape();
        let gains = vec![[0.0; LANES]; shape.channels()];
        let encoded = || Encoded {
            gains: gains.clone(),
            ear_delays: [[0.0; LANES]; 2],
            directions: [Directions::from_fn(|_| Vec3::NEG_Z); 2],
            levels: [[0.0; LANES]; 2],
            shelves: [crate::dsp::tone::FLAT; 2],
            focus: [1.0; LANES],
        };
        (0..2).for_each(|_| method.steer(crate::Pose::IDENTITY));
        let mut undirected = vec![0.0; shape.channels()];
        let mut undirected_delay = 0.0;
        sample_gains(&*method, |_, weight, gains, ear_delay| {
            undirected_delay += weight * ear_delay;
            undirected.iter_mut().zip(gains).for_each(|(mean, gain)| *mean += weight * gain);
        });
        Self {
            memo_key: MemoKey::new(&*method),
            method,
            bus: Row::silence(shape.channels()),
            level: 1.0,
            undirected,
            undirected_delay,
            shape,
            onto_axes: [Mat3::IDENTITY; 2],
            encoded: [encoded(), encoded()],
            right_ear_gains: gains,
            bus_is_clear: true,
        }
    }

    pub fn is_per_ear(&self) -> bool {
        self.shape.per_ear > 0
    }

    pub fn begin(&mut self, view: &View) {
        self.method.steer(view.head_in_room);
        self.onto_axes = view.onto(self.method.axes()).map(Mat3::from_quat);
        if !std::mem::replace(&mut self.bus_is_clear, true) {
            self.bus.fill(Row::SILENT);
        }
    }

    pub fn bus_mut(&mut self) -> &mut [Row] {
        self.bus_is_clear = false;
        &mut self.bus
    }

    pub fn add(
        &mut self,
        taps: &mut Taps,
        readings: &Readings,
        share: &Share,
        space: &mut Workspace,
    ) {
        let near = if self.is_per_ear() { taps.near & share.lanes } else { 0 };
        readings[0].prefetch();
        let heard = dispatch!(simd::level(), simd => {
            for edge in 0..2 {
                self.encode(edge, &taps.aims[edge], &share.gains[edge], near, &mut taps.memo, space);
            }
            self.read(simd, readings, &taps.pitch_before, share, space)
        });
        let [start, end] = &self.encoded;
        let BusShape { shared, per_ear } = self.shape;
        let [shared_rows, ear_rows @ ..] = &mut *space.rows;
        let toned = (taps.toned | near) & heard;
        let states = &mut taps.tone_states[share.tone_slot];
        if shared > 0 {
            space.tone.process(
                shared_rows,
                toned,
                [&taps.aims[0].shelves, &taps.aims[1].shelves],
                &mut states[0],
            );
            mix(shared_rows, heard, &start.gains, &end.gains, &mut self.bus[..shared]);
        } else {
            for (ear, rows) in ear_rows.iter_mut().enumerate() {
                space.tone.process(
                    rows,
                    toned,
                    [&start.shelves[ear], &end.shelves[ear]],
                    &mut states[ear],
                );
            }
        }
        if self.method.takes_each_source() {
            for lane in set_lanes(heard) {
                let directions = [0, 1].map(|ear| {
                    [start, end].map(|at| at.directions[ear].lane(lane) * at.focus[lane])
                });
                let gains = [0, 1].map(|ear| [start, end].map(|at| at.levels[ear][lane]));
                self.method.add_source([&ear_rows[0][lane], &ear_rows[1][lane]], directions, gains);
            }
        } else if per_ear > 0 && near == 0 && self.method.ears_share_gains() {
            let (left, right) = self.bus[shared..].split_at_mut(per_ear);
            mix_ears(ear_rows, heard, &start.gains[shared..], &end.gains[shared..], [left, right]);
        } else if per_ear > 0 {
            for (ear, rows) in ear_rows.iter().enumerate() {
                let first = shared + ear * per_ear;
                mix(
                    rows,
                    heard,
                    &start.gains[first..],
                    &end.gains[first..],
                    &mut self.bus[first..][..per_ear],
                );
            }
        }
        self.bus_is_clear &= heard == 0;
        if let Some(weights) = share.sends.filter(|_| taps.sending & heard != 0) {
            let [start, end] = [0, 1]
                .map(|edge| taps.aims[edge].sends.map(|send| send.map(|g| g * weights[edge])));
            mix(
                if shared > 0 { shared_rows } else { &ear_rows[0] },
                taps.sending & heard,
                &start,
                &end,
                &mut space.sends,
            );
        }
    }

    #[inline(always)]
    fn encode(
        &mut self,
        edge: usize,
        aim: &Aim,
        share: &Lanes,
        near: u16,
        memo: &mut Memo,
        space: &Workspace,
    ) {
        let (onto_axes, encoded) = (self.onto_axes[edge], &mut self.encoded[edge]);
        let mut directions = aim.direction;
        let (mut focus, mut level) = ([0.0; LANES], [0.0; LANES]);
        for lane in 0..LANES {
            // The nudge gives a vector of no length a direction.
            let turned = onto_axes * aim.direction.lane(lane) + Vec3::new(0.0, 0.0, -1e-12);
            let length = turned.length().max(1e-18);
            directions.set(lane, turned * length.recip());
            focus[lane] = length.min(1.0);
            level[lane] = aim.gain[lane] * share[lane] * self.level;
        }
        (encoded.directions, encoded.focus) = ([directions; 2], focus);
        (encoded.levels, encoded.shelves) = ([level; 2], [aim.shelves; 2]);
        let Encoded { gains, ear_delays, .. } = encoded;
        if near != 0 {
            self.encode_near(edge, aim, near, space.sample_rate as f32);
        } else if !memo.recall(self.memo_key, &directions, gains, ear_delays) {
            self.method.encode(EDGES[edge], &directions, gains, ear_delays);
            memo.keep(self.memo_key, &directions, gains, ear_delays);
        }
        let encoded = &mut self.encoded[edge];
        let (centre, longest) = (self.undirected_delay, 2.0 * space.lead_frames);
        for delays in &mut encoded.ear_delays {
            for lane in 0..LANES {
                delays[lane] =
                    (centre + focus[lane] * (delays[lane] - centre)).max(0.0).min(longest);
            }
        }
        let BusShape { shared, per_ear } = self.shape;
        let sections = [(0..shared, level), (shared..shared + per_ear, encoded.levels[0])];
        for (channels, level) in sections
            .into_iter()
            .chain([(shared + per_ear..shared + 2 * per_ear, encoded.levels[1])])
        {
            let directed: Lanes = std::array::from_fn(|lane| level[lane] * focus[lane]);
            for (gains, &undirected) in
                encoded.gains[channels.clone()].iter_mut().zip(&self.undirected[channels])
            {
                let before = *gains;
                *gains = std::array::from_fn(|l| {
                    before[l] * directed[l] + undirected * (level[l] - directed[l])
                });
            }
        }
    }

    /// Gives each ear its own direction, level, tone and delay for the `near` lanes.
    fn encode_near(&mut self, edge: usize, aim: &Aim, near: u16, sample_rate: f32) {
        let encoded = &mut self.encoded[edge];
        let mut later = [[0.0; LANES]; 2];
        for (ear, later) in later.iter_mut().enumerate() {
            for lane in set_lanes(near) {
                let direction = encoded.directions[ear].lane(lane);
                let heard = near_field::at_ear(
                    ear,
                    direction,
                    encoded.focus[lane],
                    aim.near_field_metres[lane],
                );
                let (level, [low, high]) = split_bands(heard.bands);
                encoded.directions[ear].set(lane, heard.direction);
                encoded.levels[ear][lane] *= level;
                encoded.shelves[ear][0][lane] *= low;
                encoded.shelves[ear][1][lane] *= high;
                later[lane] = heard.delay_seconds * sample_rate;
            }
        }
        let mut right_delays = [[0.0; LANES]; 2];
        self.method.encode(
            EDGES[edge],
            &encoded.directions[0],
            &mut encoded.gains,
            &mut encoded.ear_delays,
        );
        self.method.encode(
            EDGES[edge],
            &encoded.directions[1],
            &mut self.right_ear_gains,
            &mut right_delays,
        );
        let right = self.shape.shared + self.shape.per_ear;
        encoded.gains[right..].copy_from_slice(&self.right_ear_gains[right..]);
        encoded.ear_delays[1] = right_delays[1];
        for (delay, later) in
            encoded.ear_delays.as_flattened_mut().iter_mut().zip(later.as_flattened())
        {
            *delay += later;
        }
    }

    /// Fills the workspace's rows, and gives the lanes that are not silent.
    #[inline(always)]
    fn read<S: Simd>(
        &self,
        simd: S,
        readings: &Readings,
        pitch_before: &Lanes,
        share: &Share,
        space: &mut Workspace,
    ) -> u16 {
        let [start, end] = &self.encoded;
        // The shared channels are undelayed, and then come the ears.
        let heard_by = match self.shape {
            BusShape { per_ear: 0, .. } => 0..1,
            BusShape { shared: 0, .. } => 1..3,
            _ => 0..3,
        };
        let [mut first, mut last] =
            [start, end].map(|at| [[0.0; LANES], at.ear_delays[0], at.ear_delays[1]]);
        let (mut shortest, mut longest) = ([f32::MAX; LANES], [f32::MIN; LANES]);
        let mut sweep = [0f32; LANES];
        for (first, last) in first[heard_by.clone()].iter_mut().zip(&mut last[heard_by.clone()]) {
            for lane in 0..LANES {
                first[lane] = (first[lane] - share.advance_frames) * pitch_before[lane];
                last[lane] -= share.advance_frames;
                sweep[lane] = sweep[lane].max((last[lane] - first[lane]).abs());
                shortest[lane] = shortest[lane].min(first[lane].min(last[lane]));
                longest[lane] = longest[lane].max(first[lane].max(last[lane]));
            }
        }
        let mut heard = 0;
        for lane in set_lanes(share.lanes) {
            let (reading, delays) = (&readings[lane], [shortest[lane], longest[lane]]);
            let Some(window) = space.reader.open(simd, reading, delays, sweep[lane]) else {
                continue;
            };
            readings.get(lane + 1).inspect(|next| next.prefetch());
            heard |= 1 << lane;
            for by in heard_by.clone() {
                window.read(simd, [first[by][lane], last[by][lane]], &mut space.rows[by][lane]);
            }
        }
        heard
    }

    /// Adds the block to `out`.
    pub fn finish(&mut self, out: &mut [Row]) {
        self.method.decode(&self.bus, out);
    }
}

/// Visits directions all over the sphere, with each one's share of it, its gains and its left ear's delay.
pub(crate) fn sample_gains(method: &dyn Method, mut visit: impl FnMut(Vec3, f32, &[f32], f32)) {
    let sphere = fibonacci_sphere(64 * LANES);
    let mut gains = vec![[0.0; LANES]; method.shape().channels()];
    let mut delays = [[0.0; LANES]; 2];
    for directions in sphere.chunks_exact(LANES) {
        method.encode(
            Edge::End,
            &Directions::from_fn(|lane| directions[lane]),
            &mut gains,
            &mut delays,
        );
        for (lane, &direction) in directions.iter().enumerate() {
            let gains: Vec<_> = gains.iter().map(|gains| gains[lane]).collect();
            visit(direction, 1.0 / sphere.len() as f32, &gains, delays[0][lane]);
        }
    }
}
