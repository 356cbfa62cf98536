//! The diffuse field: reverb and the spread part of large sources, as sixteen plane waves that are fixed in the world.
//!
//! They go through the renderer like any arrival. So the field turns with the head, and costs the same however many
//! sources feed it.

mod decorrelator;
mod reverb;
mod traced_reverb;

use super::context::BlockContext;
use super::glide::Glide;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::lanes::LANES;
use crate::dsp::ramp::Ramp;
use crate::dsp::resampler::ReadHead;
use crate::dsp::signal::{History, Spline};
use crate::maths::{fibonacci_sphere, lead_frames};
use crate::propagation::space::SPACE_SLOTS;
use crate::render::batch::{ArrivalBatch, SPREAD_SEND};
use crate::render::cross_fade::CrossFade;
use crate::render::scratch::Scratch;
use decorrelator::Decorrelator;
use reverb::Reverb;
use traced_reverb::TracedReverb;

/// The field is the last to change renderers.
const CROSS_FADE_TURN: usize = 3;

pub(super) struct DiffuseField {
    /// One for each slot of the environment.
    reverbs: [Reverb; SPACE_SLOTS],
    traced_reverbs: Box<[TracedReverb; SPACE_SLOTS]>,
    decorrelator: Decorrelator,
    waves: Box<[MonoBlock; LANES]>,
    histories: [History; LANES],
    batch: ArrivalBatch,
    /// The master's amplitude.
    volume: Glide,
    /// Leaves room for a pipeline that reads ahead.
    lag_frames: usize,
}

impl DiffuseField {
    pub fn new(sample_rate: u32) -> Self {
        let lead = lead_frames(sample_rate);
        let directions = fibonacci_sphere(LANES);
        let traced_reverb = |slot| {
            TracedReverb::new(sample_rate, slot, std::array::from_fn(|wave| directions[wave]))
        };
        Self {
            reverbs: std::array::from_fn(|_| Reverb::new(sample_rate, 100)),
            traced_reverbs: Box::new(std::array::from_fn(traced_reverb)),
            decorrelator: Decorrelator::new(sample_rate),
            waves: Box::new([MonoBlock::SILENT; LANES]),
            histories: std::array::from_fn(|_| History::new(3 * lead + 2 * BLOCK)),
            batch: ArrivalBatch::plane_waves(&directions),
            volume: Glide::at(1.0),
            lag_frames: lead + 64,
        }
    }

    pub fn is_silent(&self) -> bool {
        self.decorrelator.is_silent()
            && self.reverbs.iter().all(Reverb::is_silent)
            && self.traced_reverbs.iter().all(TracedReverb::is_silent)
            && self.histories.iter().all(History::is_silent)
    }

    /// Empties the sends into the pipelines. The master's `volume` turns down a tail that is already ringing.
    pub fn render(
        &mut self,
        context: &BlockContext,
        volume: f32,
        pipelines: &mut CrossFade,
        scratch: &mut Scratch,
    ) {
        for (reverb, space) in self.reverbs.iter_mut().zip(context.environment.spaces()) {
            reverb.set_space(space);
        }
        let traced_spaces = context.environment.traced_spaces();
        for (reverb, space) in self.traced_reverbs.iter_mut().zip(traced_spaces) {
            reverb.set_space(space.as_ref());
        }
        self.volume.set_target(volume);
        if self.is_silent() {
            self.volume = Glide::at(volume);
            if scratch.sends.is_silent() {
                return;
            }
        }
        self.waves.fill(MonoBlock::SILENT);
        for (reverb, send) in self.reverbs.iter_mut().zip(&scratch.sends.boxes) {
            let spread = Ramp::constant(&[1.0; LANES]);
            reverb.process(
                send,
                context.slow_retention,
                &scratch.equalizer,
                spread,
                &mut self.waves,
            );
        }
        for (reverb, sends) in
            self.traced_reverbs.iter_mut().zip(scratch.sends.traced.as_chunks().0)
        {
            reverb.process(sends, context.slow_retention, &scratch.equalizer, &mut self.waves);
        }
        self.decorrelator.process(&scratch.sends.boxes[SPREAD_SEND], &mut self.waves);
        scratch.sends.clear();

        let volume = Ramp::new(self.volume.get(), self.volume.advance(context.quick_retention));
        if volume != Ramp::constant(1.0) {
            self.waves.iter_mut().for_each(|wave| wave.scale(volume));
        }
        for (history, wave) in self.histories.iter_mut().zip(self.waves.iter()) {
            history.push(wave);
        }
        let heads = self.histories.each_ref().map(|history| ReadHead {
            coefficients: Spline::History(history),
            position: history.position_behind(self.lag_frames),
            ..ReadHead::SILENT
        });
        pipelines.add(CROSS_FADE_TURN, &mut self.batch, &heads, scratch);
    }
}
