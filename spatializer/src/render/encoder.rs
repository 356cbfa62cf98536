//! Turns the directions and levels of sixteen arrivals into a renderer's bus gains and ear delays.

use glam::{Mat3, Vec3};

use super::batch::ArrivalLanes;
use super::gain_cache::{CacheKey, GainCache};
use super::method::{BusShape, Method};
use super::near_field;
use super::orientation::Orientation;
use super::scratch::Scratch;
use crate::dsp::equalizer::{FLAT, Shelves, split_bands};
use crate::dsp::lanes::{LANES, LaneSet, Lanes, Vec3Lanes};
use crate::dsp::ramp::{Edge, Ramp};
use crate::maths::fibonacci_sphere;
use crate::pose::Pose;

/// Sixteen arrivals at one end of a block, as the renderer sees them.
#[derive(Clone)]
pub(super) struct Encoded {
    /// For each channel of the bus.
    pub gains: Vec<Lanes>,
    /// In frames. This and the next three are for each ear.
    pub ear_delays: [Lanes; 2],
    pub directions: [Vec3Lanes; 2],
    pub levels: [Lanes; 2],
    pub shelves: [Shelves; 2],
    /// How much an arrival has a direction: 1 outside the head, and 0 at its centre.
    pub focus: Lanes,
}

#[derive(Clone)]
pub(crate) struct Encoder {
    pub method: Box<dyn Method>,
    /// Brings the renderer to the common loudness.
    pub level: f32,
    /// The gains of a sound with no direction: their mean over the sphere.
    pub undirected: Vec<f32>,
    undirected_delay: f32,
    pub(super) shape: BusShape,
    onto_axes: Ramp<Mat3>,
    pub(super) encoded: Ramp<Encoded>,
    right_ear_gains: Vec<Lanes>,
    cache_key: Option<CacheKey>,
}

impl Encoder {
    pub fn new(mut method: Box<dyn Method>) -> Self {
        let shape = method.shape();
        let gains = vec![[0.0; LANES]; shape.channels()];
        let encoded = Ramp::from_fn(|_| Encoded {
            gains: gains.clone(),
            ear_delays: [[0.0; LANES]; 2],
            directions: [Vec3Lanes::from_fn(|_| Vec3::NEG_Z); 2],
            levels: [[0.0; LANES]; 2],
            shelves: [FLAT; 2],
            focus: [1.0; LANES],
        });
        for _ in Edge::BOTH {
            method.steer(Pose::IDENTITY);
        }
        let mut undirected = vec![0.0; shape.channels()];
        let mut undirected_delay = 0.0;
        sample_gains(&*method, |_, weight, gains, ear_delay| {
            undirected_delay += weight * ear_delay;
            for (mean, gain) in undirected.iter_mut().zip(gains) {
                *mean += weight * gain;
            }
        });
        Self {
            cache_key: CacheKey::new(&*method),
            method,
            level: 1.0,
            undirected,
            undirected_delay,
            shape,
            onto_axes: Ramp::constant(Mat3::IDENTITY),
            encoded,
            right_ear_gains: gains,
        }
    }

    pub fn begin(&mut self, orientation: &Orientation) {
        self.method.steer(orientation.head_in_layout);
        self.onto_axes = orientation.onto(self.method.axes()).map(Mat3::from_quat);
    }

    /// Whether the left ear's gains serve for both. The right ear's are then not worked out.
    #[inline(always)]
    pub(super) fn ears_share_gains(&self, near: LaneSet) -> bool {
        near.is_empty() && self.method.ears_share_gains()
    }

    /// Fills in [`Self::encoded`] for one end of the block.
    #[inline(always)]
    pub(super) fn encode(
        &mut self,
        edge: Edge,
        arrivals: &ArrivalLanes,
        share: &Lanes,
        near: LaneSet,
        cache: &mut GainCache,
        scratch: &Scratch,
    ) {
        let onto_axes = self.onto_axes[edge];
        let mut directions = arrivals.direction;
        let mut focus = [0.0; LANES];
        let mut level = [0.0; LANES];
        for lane in 0..LANES {
            // The nudge gives a vector of no length a direction.
            let turned = onto_axes * arrivals.direction.lane(lane) + Vec3::new(0.0, 0.0, -1e-12);
            let length = turned.length().max(1e-18);
            directions.set(lane, turned * length.recip());
            focus[lane] = length.min(1.0);
            level[lane] = arrivals.gain[lane] * share[lane] * self.level;
        }
        let encoded = &mut self.encoded[edge];
        encoded.directions = [directions; 2];
        encoded.focus = focus;
        encoded.levels = [level; 2];
        encoded.shelves = [arrivals.shelves; 2];

        let Encoded { gains, ear_delays, .. } = encoded;
        if !near.is_empty() {
            self.encode_near(edge, arrivals, near, scratch.sample_rate as f32);
        } else if !cache.recall(self.cache_key, &directions, gains, ear_delays) {
            self.method.encode(edge, &directions, gains, ear_delays);
            cache.keep(self.cache_key, &directions, gains, ear_delays);
        }
        self.focus_delays(edge, &focus, scratch.longest_ear_delay_frames);
        self.scale_gains(edge, &focus, level, near);
    }

    /// Draws both ears' delays towards their mean as an arrival loses its direction.
    #[inline(always)]
    fn focus_delays(&mut self, edge: Edge, focus: &Lanes, longest_frames: f32) {
        let mean = self.undirected_delay;
        for delays in &mut self.encoded[edge].ear_delays {
            for lane in 0..LANES {
                let focused = mean + focus[lane] * (delays[lane] - mean);
                delays[lane] = focused.max(0.0).min(longest_frames);
            }
        }
    }

    /// Applies each arrival's level, and blends its gains with the undirected ones as it loses its direction.
    #[inline(always)]
    fn scale_gains(&mut self, edge: Edge, focus: &Lanes, shared_level: Lanes, near: LaneSet) {
        let BusShape { shared, per_ear } = self.shape;
        let right = shared + per_ear;
        let right_channels = if self.ears_share_gains(near) { 0 } else { per_ear };
        let encoded = &mut self.encoded[edge];
        let sections = [
            (0..shared, shared_level),
            (shared..right, encoded.levels[0]),
            (right..right + right_channels, encoded.levels[1]),
        ];
        for (channels, level) in sections {
            let directed: Lanes = std::array::from_fn(|lane| level[lane] * focus[lane]);
            let undirected = &self.undirected[channels.clone()];
            for (gains, &undirected) in encoded.gains[channels].iter_mut().zip(undirected) {
                let unscaled = *gains;
                *gains = std::array::from_fn(|lane| {
                    unscaled[lane] * directed[lane] + undirected * (level[lane] - directed[lane])
                });
            }
        }
    }

    /// Gives each ear its own direction, level, tone and delay for the `near` lanes.
    fn encode_near(
        &mut self,
        edge: Edge,
        arrivals: &ArrivalLanes,
        near: LaneSet,
        sample_rate: f32,
    ) {
        let encoded = &mut self.encoded[edge];
        let mut extra_delays = [[0.0; LANES]; 2];
        for (ear, extra_delays) in extra_delays.iter_mut().enumerate() {
            for lane in near {
                let direction = encoded.directions[ear].lane(lane);
                let metres = arrivals.near_field_metres[lane];
                let heard = near_field::at_ear(ear, direction, encoded.focus[lane], metres);
                let (level, [low, high]) = split_bands(heard.bands);
                encoded.directions[ear].set(lane, heard.direction);
                encoded.levels[ear][lane] *= level;
                encoded.shelves[ear][0][lane] *= low;
                encoded.shelves[ear][1][lane] *= high;
                extra_delays[lane] = heard.delay_seconds * sample_rate;
            }
        }

        // A renderer takes one direction for both ears, so it is asked once for each.
        let [left_directions, right_directions] = &encoded.directions;
        self.method.encode(edge, left_directions, &mut encoded.gains, &mut encoded.ear_delays);
        let mut right_delays = [[0.0; LANES]; 2];
        self.method.encode(edge, right_directions, &mut self.right_ear_gains, &mut right_delays);
        let right = self.shape.shared + self.shape.per_ear;
        encoded.gains[right..].copy_from_slice(&self.right_ear_gains[right..]);
        encoded.ear_delays[1] = right_delays[1];

        let delays = encoded.ear_delays.as_flattened_mut();
        for (delay, extra) in delays.iter_mut().zip(extra_delays.as_flattened()) {
            *delay += extra;
        }
    }
}

/// Visits directions all over the sphere, with each one's share of it, its gains and its left ear's delay.
pub(crate) fn sample_gains(method: &dyn Method, mut visit: impl FnMut(Vec3, f32, &[f32], f32)) {
    let sphere = fibonacci_sphere(64 * LANES);
    let mut gains = vec![[0.0; LANES]; method.shape().channels()];
    let mut delays = [[0.0; LANES]; 2];
    for directions in sphere.chunks_exact(LANES) {
        let lanes = Vec3Lanes::from_fn(|lane| directions[lane]);
        method.encode(Edge::End, &lanes, &mut gains, &mut delays);
        for (lane, &direction) in directions.iter().enumerate() {
            let gains: Vec<_> = gains.iter().map(|gains| gains[lane]).collect();
            visit(direction, 1.0 / sphere.len() as f32, &gains, delays[0][lane]);
        }
    }
}
