//! Everything between the mixer and the output, for one configuration. It is built on a worker and swapped in whole.

use glam::Quat;

use super::batch::{ArrivalBatch, ReadHeads};
use super::bed_decoder::BedDecoder;
use super::bus::{RenderBus, Role, Share};
use super::loudspeakers::Feeds;
use super::orientation::Orientation;
use super::scratch::Scratch;
use super::virtual_speakers::VirtualSpeakers;
use crate::dsp::block::MonoBlock;
use crate::dsp::lanes::{LANES, LaneSet};
use crate::dsp::ramp::{Edge, Ramp};
use crate::dsp::smoothing::smoothstep;
use crate::error::Error;
use crate::maths::harmonic_count;
use crate::pose::Pose;
use crate::renderer_name::Renderer;
use crate::sound::{Bed, BedKind};

/// The widest output: a bilateral recording of the highest order.
pub(crate) const MAX_CHANNELS: usize = 2 * harmonic_count(Bed::MAX_BILATERAL_ORDER);

/// A source passes from the main bus to the near-field bus between these distances.
const NEAR_BUS_BEGINS_METRES: f32 = 1.0;
const NEAR_BUS_WHOLE_METRES: f32 = 0.6;

/// Where the main bus is decoded to.
#[derive(Clone)]
pub(super) enum Destination {
    /// Ears or a recording: the decoder's output is the pipeline's.
    Output,
    Loudspeakers(Box<Feeds>),
    VirtualLoudspeakers(Box<VirtualSpeakers>),
}

#[derive(Clone)]
pub(crate) struct RenderPipeline {
    pub renderer: Renderer,
    pub sample_rate: u32,
    pub channels: usize,
    /// From a sound's start to the pipeline's output.
    pub latency_frames: usize,
    /// How far ahead sounds are read, to make up for virtual loudspeakers.
    pub advance_frames: usize,
    /// 0 or 1. The two pipelines of a cross-fade differ, so each has its own filter states in every voice.
    pub cross_fade_side: usize,
    pub main: RenderBus,
    pub beds: Vec<BedDecoder>,
    /// What its design had to replace. The design worker takes these before the audio thread has the pipeline.
    pub warnings: Vec<Error>,
    /// The gains from the left and the right of music to each channel, unless those are loudspeakers.
    pub(super) stereo_gains: Vec<[f32; 2]>,
    /// A bus that both ears share cannot give each its own distance, so near sources go by this one.
    pub(super) near_field: Option<RenderBus>,
    pub(super) destination: Destination,
    /// Empty unless the destination is real or virtual loudspeakers.
    pub(super) loudspeaker_signals: Vec<MonoBlock>,
    pub(super) orientation: Orientation,
}

impl RenderPipeline {
    pub fn begin(&mut self, orientation: &Orientation) {
        self.orientation = *orientation;
        if let Destination::VirtualLoudspeakers(_) = self.destination {
            // They are far away, so only the head's rotation counts.
            let head_in_layout = Pose::turned(self.head_rotation_in_layout().end);
            self.main.begin(&Orientation { head_in_layout, ..*orientation });
        } else {
            self.main.begin(orientation);
        }
        if let Some(near_field) = &mut self.near_field {
            near_field.begin(orientation);
        }
    }

    pub fn can_decode(&self, kind: BedKind) -> bool {
        self.beds.iter().any(|decoder| decoder.kind == kind)
    }

    /// Adds sixteen arrivals. `weight` is this pipeline's share in a cross-fade.
    pub fn add(
        &mut self,
        batch: &mut ArrivalBatch,
        heads: &ReadHeads,
        weight: Ramp<f32>,
        scratch: &mut Scratch,
    ) {
        let mut share = Share {
            lanes: batch.sounding,
            gains: weight.map(|weight| [weight; LANES]),
            role: Role::Main { send_weight: weight },
            advance_frames: self.advance_frames as f32,
            cross_fade_side: self.cross_fade_side,
        };
        if let Some(near_field) = self.near_field.as_mut().filter(|_| !batch.near.is_empty()) {
            let near_share = split_off_near(batch, &mut share);
            near_field.add(batch, heads, &near_share, scratch);
        }
        self.main.add(batch, heads, &share, scratch);
    }

    /// Adds music, which has no place. It comes before [`Self::finish`].
    #[inline(always)]
    pub fn add_stereo(
        &mut self,
        stereo: &[MonoBlock; 2],
        weight: Ramp<f32>,
        out: &mut [MonoBlock],
    ) {
        if let Destination::Loudspeakers(feeds) = &mut self.destination {
            return feeds.music.add(stereo, weight);
        }
        for (out, gains) in out.iter_mut().zip(&self.stereo_gains) {
            for (side, &gain) in stereo.iter().zip(gains).filter(|(_, gain)| **gain != 0.0) {
                out.add_ramped(side, weight.map(|weight| weight * gain));
            }
        }
    }

    /// Decodes the block, and adds it to the first [`Self::channels`] of `out`.
    pub fn finish(&mut self, scratch: &mut Scratch, out: &mut [MonoBlock]) {
        let out = &mut out[..self.channels];
        for bed in &mut self.beds {
            bed.finish(&mut self.main, out);
        }
        if let Some(near_field) = &mut self.near_field {
            near_field.finish(out);
        }
        if self.loudspeaker_signals.is_empty() {
            return self.main.finish(out);
        }
        self.loudspeaker_signals.fill(MonoBlock::SILENT);
        self.main.finish(&mut self.loudspeaker_signals);
        let head_rotation = self.head_rotation_in_layout();
        match &mut self.destination {
            Destination::Output => {}
            Destination::Loudspeakers(feeds) => {
                feeds.process(self.orientation.head_in_layout, &self.loudspeaker_signals, out)
            }
            Destination::VirtualLoudspeakers(speakers) => {
                speakers.process(head_rotation, &self.loudspeaker_signals, scratch, out)
            }
        }
    }

    /// The last block of each real or virtual loudspeaker.
    pub fn loudspeaker_signals(&self) -> &[MonoBlock] {
        &self.loudspeaker_signals
    }

    fn head_rotation_in_layout(&self) -> Ramp<Quat> {
        let Orientation { head, layout, .. } = &self.orientation;
        Ramp::from_fn(|edge| layout[edge].inverse() * head[edge])
    }
}

/// Takes the near sources' part out of `main`.
fn split_off_near(batch: &ArrivalBatch, main: &mut Share) -> Share {
    let mut near = Share { lanes: LaneSet::NONE, role: Role::NearField, ..*main };
    for lane in batch.near & batch.sounding {
        for edge in Edge::BOTH {
            let within_metres = NEAR_BUS_BEGINS_METRES - batch.lanes[edge].near_field_metres[lane];
            let nearness =
                smoothstep(within_metres / (NEAR_BUS_BEGINS_METRES - NEAR_BUS_WHOLE_METRES));
            near.gains[edge][lane] *= nearness;
            main.gains[edge][lane] -= near.gains[edge][lane];
            if near.gains[edge][lane] > 0.0 {
                near.lanes |= LaneSet::only(lane);
            }
        }
    }
    near
}
