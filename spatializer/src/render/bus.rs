//! One renderer with its bus. It takes arrivals sixteen at a time, and decodes once for all of them.

use fearless_simd::{dispatch, prelude::*};

use super::batch::{ArrivalBatch, FilterStates, ReadHeads, SENDS, SPREAD_SEND};
use super::encoder::Encoder;
use super::method::{BusShape, Method};
use super::orientation::Orientation;
use super::scratch::Scratch;
use crate::dsp::block::MonoBlock;
use crate::dsp::lanes::{LANES, LaneSet, Lanes};
use crate::dsp::mix::{mix, mix_ears};
use crate::dsp::ramp::{Edge, Ramp};
use crate::dsp::simd;

/// Indices into [`Scratch::signals`].
const UNDELAYED: usize = 0;
const LEFT_EAR: usize = 1;
const RIGHT_EAR: usize = 2;

/// The part that a bus plays in its pipeline.
#[derive(Clone, Copy)]
pub(super) enum Role {
    /// It also feeds the sends, with this weight.
    Main {
        send_weight: Ramp<f32>,
    },
    NearField,
    /// It plays plane waves that have no sends.
    Alone,
}

/// How much of each arrival a bus takes.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub lanes: LaneSet,
    pub gains: Ramp<Lanes>,
    pub role: Role,
    /// Frames to read ahead, for an output that is later than the others.
    pub advance_frames: f32,
    /// Which of the batch's two sets of filters is this pipeline's.
    pub cross_fade_side: usize,
}

impl Share {
    pub fn whole(batch: &ArrivalBatch) -> Self {
        Self {
            lanes: batch.sounding,
            gains: Ramp::constant([1.0; LANES]),
            role: Role::Alone,
            advance_frames: 0.0,
            cross_fade_side: 0,
        }
    }
}

#[derive(Clone)]
pub(crate) struct RenderBus {
    pub encoder: Encoder,
    pub bus: Vec<MonoBlock>,
    is_clear: bool,
}

impl RenderBus {
    pub fn new(method: Box<dyn Method>) -> Self {
        let encoder = Encoder::new(method);
        Self { bus: MonoBlock::silence(encoder.shape.channels()), encoder, is_clear: true }
    }

    pub fn is_per_ear(&self) -> bool {
        self.encoder.shape.per_ear > 0
    }

    pub fn begin(&mut self, orientation: &Orientation) {
        self.encoder.begin(orientation);
        if !self.is_clear {
            self.bus.fill(MonoBlock::SILENT);
            self.is_clear = true;
        }
    }

    pub fn bus_mut(&mut self) -> &mut [MonoBlock] {
        self.is_clear = false;
        &mut self.bus
    }

    /// Reads a batch's signals, equalizes them, and mixes them into the bus and the sends.
    pub(super) fn add(
        &mut self,
        batch: &mut ArrivalBatch,
        heads: &ReadHeads,
        share: &Share,
        scratch: &mut Scratch,
    ) {
        let near = if self.is_per_ear() { batch.near & share.lanes } else { LaneSet::NONE };
        heads[0].prefetch();
        let heard = dispatch!(simd::level(), simd => {
            for edge in Edge::BOTH {
                let (arrivals, gains) = (&batch.lanes[edge], &share.gains[edge]);
                self.encoder.encode(edge, arrivals, gains, near, &mut batch.gain_cache, scratch);
            }
            self.read(simd, heads, &batch.previous_pitch_ratio, share, scratch)
        });
        self.is_clear &= heard.is_empty();

        let sending = batch.sending & heard;
        let sends = match share.role {
            Role::Main { send_weight } if !sending.is_empty() => {
                Some(weighted_sends(batch, send_weight))
            }
            _ => None,
        };
        // A bilateral renderer reads nothing undelayed, and one ear serves as well.
        let sent_signals = if self.encoder.shape.shared > 0 { UNDELAYED } else { LEFT_EAR };
        if let Some(sends) = &sends {
            send_to_reverbs(batch, sends, sending, sent_signals, share, scratch);
        }
        if let Role::Main { send_weight } = share.role {
            send_to_traced_spaces(batch, heard, send_weight, sent_signals, scratch);
        }
        self.equalize(batch, (batch.equalized | near) & heard, share, scratch);
        self.mix_signals(heard, near, scratch);
        // The spread part of a large source has the tone of its direct sound, so it is sent last.
        if let Some(sends) = &sends {
            let gains = sends.as_ref().map(|sends| &sends[SPREAD_SEND..]);
            mix(
                &scratch.signals[sent_signals],
                sending,
                gains,
                &mut scratch.sends.boxes[SPREAD_SEND..],
            );
        }
    }

    /// Adds the block to `out`.
    pub fn finish(&mut self, out: &mut [MonoBlock]) {
        self.encoder.method.decode(&self.bus, out);
    }

    /// Fills the scratch's signals, and gives the lanes that are not silent.
    #[inline(always)]
    fn read<S: Simd>(
        &self,
        simd: S,
        heads: &ReadHeads,
        previous_pitch_ratio: &Lanes,
        share: &Share,
        scratch: &mut Scratch,
    ) -> LaneSet {
        let signals = match self.encoder.shape {
            BusShape { per_ear: 0, .. } => UNDELAYED..LEFT_EAR,
            BusShape { shared: 0, .. } => LEFT_EAR..RIGHT_EAR + 1,
            _ => UNDELAYED..RIGHT_EAR + 1,
        };
        let mut delays = self.encoder.encoded.as_ref().map(|encoded| {
            let [left, right] = encoded.ear_delays;
            [[0.0; LANES], left, right]
        });
        // The resampler filters once for both ears, so it must know the range of their delays.
        let mut shortest = [f32::MAX; LANES];
        let mut longest = [f32::MIN; LANES];
        let mut sweep = [0f32; LANES];
        for signal in signals.clone() {
            let (start, end) = (&mut delays.start[signal], &mut delays.end[signal]);
            for lane in 0..LANES {
                start[lane] = (start[lane] - share.advance_frames) * previous_pitch_ratio[lane];
                end[lane] -= share.advance_frames;
                sweep[lane] = sweep[lane].max((end[lane] - start[lane]).abs());
                shortest[lane] = shortest[lane].min(start[lane].min(end[lane]));
                longest[lane] = longest[lane].max(start[lane].max(end[lane]));
            }
        }
        let mut heard = LaneSet::NONE;
        for lane in share.lanes {
            let range = [shortest[lane], longest[lane]];
            let Some(window) = scratch.resampler.open(simd, &heads[lane], range, sweep[lane])
            else {
                continue;
            };
            if let Some(next) = heads.get(lane + 1) {
                next.prefetch();
            }
            heard |= LaneSet::only(lane);
            for signal in signals.clone() {
                let delay = Ramp::new(delays.start[signal][lane], delays.end[signal][lane]);
                window.read(simd, delay, &mut scratch.signals[signal][lane]);
            }
        }
        heard
    }

    #[inline]
    fn equalize(
        &self,
        batch: &mut ArrivalBatch,
        lanes: LaneSet,
        share: &Share,
        scratch: &mut Scratch,
    ) {
        let FilterStates { main, near_field, .. } = &mut batch.filters[share.cross_fade_side];
        let states = if matches!(share.role, Role::NearField) { near_field } else { main };
        let [undelayed, ears @ ..] = &mut *scratch.signals;
        if self.encoder.shape.shared > 0 {
            let shelves = batch.lanes.as_ref().map(|arrivals| &arrivals.shelves);
            scratch.equalizer.process(undelayed, lanes, shelves, &mut states[0]);
            return;
        }
        for (ear, signals) in ears.iter_mut().enumerate() {
            let shelves = self.encoder.encoded.as_ref().map(|encoded| &encoded.shelves[ear]);
            scratch.equalizer.process(signals, lanes, shelves, &mut states[ear]);
        }
    }

    #[inline]
    fn mix_signals(&mut self, heard: LaneSet, near: LaneSet, scratch: &Scratch) {
        let BusShape { shared, per_ear } = self.encoder.shape;
        let [undelayed, ears @ ..] = &*scratch.signals;
        let encoded = self.encoder.encoded.as_ref();
        let gains_from = |channel: usize| encoded.map(|encoded| &encoded.gains[channel..]);
        let (shared_channels, ear_channels) = self.bus.split_at_mut(shared);
        if shared > 0 {
            mix(undelayed, heard, gains_from(0), shared_channels);
        }
        if per_ear == 0 {
            return;
        }
        let (left, right) = ear_channels.split_at_mut(per_ear);
        if self.encoder.method.takes_each_source() {
            for lane in heard {
                let directions = [0, 1].map(|ear| {
                    Ramp::from_fn(|edge| {
                        encoded[edge].directions[ear].lane(lane) * encoded[edge].focus[lane]
                    })
                });
                let gains = [0, 1].map(|ear| Ramp::from_fn(|edge| encoded[edge].levels[ear][lane]));
                self.encoder.method.add_source([&ears[0][lane], &ears[1][lane]], directions, gains);
            }
        } else if self.encoder.ears_share_gains(near) {
            mix_ears(ears, heard, gains_from(shared), [left, right]);
        } else {
            mix(&ears[0], heard, gains_from(shared), left);
            mix(&ears[1], heard, gains_from(shared + per_ear), right);
        }
    }
}

#[inline]
fn weighted_sends(batch: &ArrivalBatch, weight: Ramp<f32>) -> Ramp<[Lanes; SENDS]> {
    Ramp::from_fn(|edge| batch.lanes[edge].sends.map(|send| send.map(|gain| gain * weight[edge])))
}

#[inline]
fn send_to_traced_spaces(
    batch: &ArrivalBatch,
    heard: LaneSet,
    weight: Ramp<f32>,
    sent_signals: usize,
    scratch: &mut Scratch,
) {
    for (slot, sending) in batch.traced_sending.iter().enumerate() {
        let sending = *sending & heard;
        if sending.is_empty() {
            continue;
        }
        let gains: Ramp<[Lanes; 3]> = Ramp::from_fn(|edge| {
            std::array::from_fn(|band| {
                batch.traced_sends[edge][3 * slot + band].map(|gain| gain * weight[edge])
            })
        });
        let buses = &mut scratch.sends.traced[3 * slot..][..3];
        mix(&scratch.signals[sent_signals], sending, gains.as_ref().map(|gains| &gains[..]), buses);
    }
}

/// The reverb sends have a tone of their own, so they are taken before the arrivals' equalizer.
#[inline]
fn send_to_reverbs(
    batch: &mut ArrivalBatch,
    sends: &Ramp<[Lanes; SENDS]>,
    sending: LaneSet,
    sent_signals: usize,
    share: &Share,
    scratch: &mut Scratch,
) {
    let mut signals = &scratch.signals[sent_signals];
    let equalized = batch.reverb_equalized & sending;
    if !equalized.is_empty() {
        for lane in sending {
            scratch.reverb_signals[lane] = signals[lane];
        }
    }
    let shelves = batch.lanes.as_ref().map(|arrivals| &arrivals.reverb_shelves);
    let state = &mut batch.filters[share.cross_fade_side].reverb;
    scratch.equalizer.process(&mut scratch.reverb_signals, equalized, shelves, state);
    if !equalized.is_empty() {
        signals = &scratch.reverb_signals;
    }
    let gains = sends.as_ref().map(|sends| &sends[..]);
    mix(signals, sending, gains, &mut scratch.sends.boxes[..SPREAD_SEND]);
}
