//! The pipeline that is heard, and the one that it is taking over from.

use super::batch::{ArrivalBatch, ReadHeads};
use super::pipeline::RenderPipeline;
use super::scratch::Scratch;
use crate::dsp::block::BLOCK;
use crate::dsp::ramp::Ramp;
use crate::dsp::smoothing::smoothstep;

/// Sounds change over in this many turns, so that a switch never doubles a block's work.
const TURNS: usize = 4;
const TURN_SECONDS: f32 = 0.02;
const FADE_SECONDS: f32 = TURNS as f32 * TURN_SECONDS;

/// How long the old pipeline's filters and loudspeaker delays are left to ring out.
const RING_OUT_SECONDS: f32 = 0.06;

#[derive(Default)]
pub(crate) struct CrossFade {
    current: Option<Box<RenderPipeline>>,
    previous: Option<Box<RenderPipeline>>,
    seconds_since_switch: Ramp<f32>,
}

impl CrossFade {
    pub fn current(&self) -> Option<&RenderPipeline> {
        self.current.as_deref()
    }

    pub fn is_settled(&self) -> bool {
        self.previous.is_none()
    }

    /// Only when settled. With nothing to fade, `at_once` gives every new sound to the new pipeline.
    pub fn switch_to(&mut self, mut pipeline: Box<RenderPipeline>, at_once: bool) {
        pipeline.cross_fade_side = self.current.as_ref().map_or(0, |old| 1 - old.cross_fade_side);
        self.previous = self.current.replace(pipeline);
        self.seconds_since_switch = Ramp::constant(if at_once { FADE_SECONDS } else { 0.0 });
    }

    /// Moves on by a block, and gives up the old pipeline once it is silent.
    pub fn advance(&mut self, sample_rate: u32) -> Option<Box<RenderPipeline>> {
        let seconds = &mut self.seconds_since_switch;
        seconds.advance_to((seconds.end + BLOCK as f32 / sample_rate as f32).min(1.0));
        self.previous.take_if(|_| seconds.start > FADE_SECONDS + RING_OUT_SECONDS)
    }

    /// Leaves it with none.
    pub fn take_all(&mut self) -> impl Iterator<Item = Box<RenderPipeline>> {
        self.current.take().into_iter().chain(self.previous.take())
    }

    /// Gives the current pipeline this side of each voice's filters, and any previous one the other.
    pub fn set_side(&mut self, side: usize) {
        for (pipeline, side) in self.pipelines().zip([side, 1 - side]) {
            pipeline.cross_fade_side = side;
        }
    }

    pub fn running(&self) -> impl Iterator<Item = &RenderPipeline> {
        self.current.iter().chain(&self.previous).map(|pipeline| &**pipeline)
    }

    /// The current one first.
    pub fn pipelines(&mut self) -> impl Iterator<Item = &mut RenderPipeline> {
        self.current.iter_mut().chain(&mut self.previous).map(|pipeline| &mut **pipeline)
    }

    /// The pipelines that a sound goes to, with the weight of each. `turn` is any number that stays with the sound.
    pub fn weighted(
        &mut self,
        turn: usize,
    ) -> impl Iterator<Item = (&mut RenderPipeline, Ramp<f32>)> {
        let turns_before = (turn % TURNS) as f32;
        let new = self
            .seconds_since_switch
            .map(|seconds| smoothstep(seconds / TURN_SECONDS - turns_before));
        let old = new.map(|weight| 1.0 - weight);
        self.pipelines().zip([new, old]).filter(|(_, weight)| !weight.is_zero())
    }

    /// Adds sixteen arrivals to whichever pipelines have them now.
    pub fn add(
        &mut self,
        turn: usize,
        batch: &mut ArrivalBatch,
        heads: &ReadHeads,
        scratch: &mut Scratch,
    ) {
        if batch.sounding.is_empty() {
            return;
        }
        for (pipeline, weight) in self.weighted(turn) {
            pipeline.add(batch, heads, weight, scratch);
        }
    }
}
