//! Plays a recorded sound field: reads it, moves its ears, turns it, and adds it to the pipeline's decoder.

mod band_limit;
mod rotation;
mod translation;

use std::sync::LazyLock;

use glam::{Quat, Vec3};

use super::playhead::Playhead;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::ramp::Ramp;
use crate::maths::{HEAD_RADIUS, harmonic_count};
use crate::render::cross_fade::CrossFade;
use crate::render::method::Axes;
use crate::render::orientation::Orientation;
use crate::render::pipeline::RenderPipeline;
use crate::render::scratch::Scratch;
use crate::sound::{Bed, BedKind, Placement, SoundSettings};
use translation::Translator;
pub(super) use translation::latency_frames;

/// The widest bed, at both ears.
pub(super) const MOST_CHANNELS: usize = 2 * harmonic_count(Bed::MAX_ORDER);

/// A playhead that is further than this many coefficients from where it was heading has jumped.
const JUMP: f64 = 8.0;

/// A bed's voice through one block.
pub(super) struct BedBlock<'a> {
    pub playhead: &'a Playhead,
    pub step: f64,
    pub gain: Ramp<f32>,
    pub settings: &'a SoundSettings,
    pub orientation: &'a Orientation,
}

pub(super) struct BedPlayer {
    bed: Bed,
    /// The pose's rotation, smoothed once and then twice.
    halfway_rotation: Quat,
    rotation: Ramp<Quat>,
    /// One for each pipeline of a cross-fade.
    ear_movers: Option<Box<[EarMover; 2]>>,
}

/// Moves each ear's field to where that ear is now.
#[derive(Clone)]
struct EarMover {
    translators: [Translator; 2],
    /// Where the playhead will be if it runs on.
    next_position: f64,
}

impl BedPlayer {
    /// `records_each_ear` prepares an ordinary bed for being recorded bilaterally.
    pub fn new(bed: Bed, records_each_ear: bool) -> Self {
        LazyLock::force(&rotation::PROBES);
        let ear_movers = (records_each_ear || bed.is_bilateral()).then(|| {
            let translator = Translator::new(bed.order());
            let mover =
                EarMover { translators: [translator.clone(), translator], next_position: f64::NAN };
            Box::new([mover.clone(), mover])
        });
        Self {
            bed,
            halfway_rotation: Quat::IDENTITY,
            rotation: Ramp::constant(Quat::IDENTITY),
            ear_movers,
        }
    }

    pub fn kind(&self) -> BedKind {
        self.bed.kind
    }

    /// Comes before each block. With no `retention` it is at the target at once.
    pub fn follow_rotation(&mut self, target: Quat, retention: f32) {
        let approach = |from: Quat, to: Quat| {
            if from.abs_diff_eq(to, 1e-7) { to } else { to.lerp(from, retention) }
        };
        self.halfway_rotation = approach(self.halfway_rotation, target);
        self.rotation.advance_to(approach(self.rotation.end, self.halfway_rotation));
        if retention == 0.0 {
            self.rotation.start = target;
        }
    }

    /// Adds one block to the pipelines. `channels` is working space for [`MOST_CHANNELS`].
    pub fn render(
        &mut self,
        block: &BedBlock,
        turn: usize,
        pipelines: &mut CrossFade,
        scratch: &mut Scratch,
        channels: &mut [MonoBlock],
    ) {
        if block.gain.is_zero() {
            return;
        }
        for (pipeline, weight) in pipelines.weighted(turn) {
            let gain = Ramp::from_fn(|edge| block.gain[edge] * weight[edge]);
            self.add_to(pipeline, &BedBlock { gain, ..*block }, scratch, channels);
        }
    }

    fn add_to(
        &mut self,
        pipeline: &mut RenderPipeline,
        block: &BedBlock,
        scratch: &mut Scratch,
        channels: &mut [MonoBlock],
    ) {
        let kind = self.kind();
        let rotation = self.onto_axes(pipeline.main.encoder.method.axes(), block);
        let Some(decoder) = pipeline.beds.iter_mut().find(|decoder| decoder.kind == kind) else {
            return;
        };
        // A decoder with one field takes a bilateral recording's left one, and one with two takes a plain bed twice.
        let fields = if decoder.per_ear { 2 } else { 1 };
        let channels = &mut channels[..fields * harmonic_count(kind.order)];
        let advance_frames = pipeline.advance_frames;

        if let Some(movers) = self.ear_movers.as_mut().filter(|_| decoder.per_ear) {
            let mover = &mut movers[pipeline.cross_fade_side];
            let sample_rate = scratch.sample_rate;
            let delay_frames =
                decoder.delay_frames - (advance_frames + latency_frames(sample_rate)) as f32;
            for blocks_ago in (0..=mover.missed_blocks(block, sample_rate)).rev() {
                read(&self.bed, block, blocks_ago, delay_frames, scratch, channels);
                let rotation =
                    if blocks_ago == 0 { rotation } else { Ramp::constant(rotation.start) };
                let cutoff_hertz = block.settings.translation_cutoff_hertz;
                mover.process(channels, kind.bilateral, rotation, cutoff_hertz, sample_rate);
            }
        } else {
            let delay_frames = decoder.delay_frames - advance_frames as f32;
            read(&self.bed, block, 0, delay_frames, scratch, channels);
        }
        let gain = block.gain.map(|gain| gain * decoder.level);
        rotation::add_rotated(kind.order, channels, rotation, gain, decoder.field_mut());
    }

    /// Turns the recording's axes into the renderer's.
    fn onto_axes(&self, axes: Axes, block: &BedBlock) -> Ramp<Quat> {
        let follows_head =
            matches!(block.settings.placement, Placement::HeadLocked | Placement::Music);
        let from_world = block.orientation.onto(axes);
        Ramp::from_fn(|edge| {
            let own = self.rotation[edge];
            let in_world = if follows_head { block.orientation.head[edge] * own } else { own };
            from_world[edge] * in_world
        })
    }
}

/// Fills `channels` with the bed's harmonics, over again if there are more of them.
fn read(
    bed: &Bed,
    block: &BedBlock,
    blocks_ago: usize,
    delay_frames: f32,
    scratch: &mut Scratch,
    channels: &mut [MonoBlock],
) {
    let BedBlock { playhead, step, .. } = *block;
    let mut read_track = |track, channel: &mut MonoBlock| {
        let mut head = playhead.read_head(playhead.spline(track), step);
        head.position -= (blocks_ago * BLOCK) as f64 * step;
        if !scratch.resampler.read(&head, delay_frames, channel) {
            *channel = MonoBlock::SILENT;
        }
    };
    let Some(gains) = &bed.loudspeaker_gains else {
        for (channel, track) in channels.iter_mut().zip(bed.tracks.iter().cycle()) {
            read_track(track, channel);
        }
        return;
    };
    channels.fill(MonoBlock::SILENT);
    let mut loudspeaker = MonoBlock::SILENT;
    for (track, gains) in bed.tracks.iter().zip(gains.chunks(harmonic_count(bed.kind.order))) {
        read_track(track, &mut loudspeaker);
        for (channel, &gain) in channels.iter_mut().zip(gains.iter().cycle()) {
            // On the horizon, nearly half the harmonics are zero.
            if gain != 0.0 {
                channel.add_scaled(&loudspeaker, gain);
            }
        }
    }
}

impl EarMover {
    /// How many earlier blocks its filters must be given first: some after a jump, or in a pipeline that is just
    /// fading in.
    fn missed_blocks(&mut self, block: &BedBlock, sample_rate: u32) -> usize {
        let runs_on = (self.next_position - block.playhead.position()).abs() < JUMP;
        self.next_position = block.playhead.position_after(block.step * BLOCK as f64);
        if runs_on {
            return 0;
        }
        for translator in &mut self.translators {
            translator.restart();
        }
        (2 * latency_frames(sample_rate)).div_ceil(BLOCK)
    }

    /// `channels` holds the left ear's field and then the right's. `rotation` turns them onto the head's axes.
    fn process(
        &mut self,
        channels: &mut [MonoBlock],
        is_bilateral: bool,
        rotation: Ramp<Quat>,
        cutoff_hertz: f32,
        sample_rate: u32,
    ) {
        let fields = channels.chunks_mut(channels.len() / 2);
        let ears = [Vec3::NEG_X, Vec3::X].map(|side| side * HEAD_RADIUS);
        for ((translator, field), ear) in self.translators.iter_mut().zip(fields).zip(ears) {
            let recorded_at = if is_bilateral { ear } else { Vec3::ZERO };
            let moved = rotation.map(|rotation| rotation.inverse() * ear - recorded_at);
            translator.process(field, moved, cutoff_hertz, sample_rate);
        }
    }
}
