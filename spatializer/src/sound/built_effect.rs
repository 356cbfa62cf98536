//! A kira effect, with what is known of its tail.

use std::any::type_name;
use std::panic::{AssertUnwindSafe, catch_unwind};

use kira::effect::{
    Effect, EffectBuilder, compressor::CompressorBuilder, delay::DelayBuilder,
    distortion::DistortionBuilder, eq_filter::EqFilterBuilder, filter::FilterBuilder,
    panning_control::PanningControlBuilder, reverb::ReverbBuilder,
    volume_control::VolumeControlBuilder,
};
use kira::info::MockInfoBuilder;

use crate::dsp::block::BLOCK;
use crate::error::{Error, Result};
use crate::validate::check_range;

/// A deep filter that rings quietly passes through silence in each of its cycles.
const FILTER_GAP_SECONDS: f32 = 0.025;

/// kira's reverb has no delay line as long as this.
const REVERB_GAP_SECONDS: f32 = 0.1;

/// For a delay, whose time kira does not tell, and for an effect of the game's own.
const UNKNOWN_GAP_SECONDS: f32 = 10.5;

/// One of kira's effects, built and ready for [`Sound::push_effect`](crate::Sound::push_effect).
pub struct BuiltEffect {
    effect: Box<dyn Effect>,
    pub(super) longest_gap_seconds: f32,
    is_kira_delay: bool,
}

impl BuiltEffect {
    /// Builds an effect, and gives the handle that changes it.
    pub fn new<B: EffectBuilder>(builder: B) -> (Self, B::Handle) {
        let (effect, handle) = builder.build();
        let longest_gap_seconds = longest_gap_seconds(type_name::<B>());
        let is_kira_delay = type_name::<B>() == type_name::<DelayBuilder>();
        (Self { effect, longest_gap_seconds, is_kira_delay }, handle)
    }

    /// States how long its output can stay silent before more of its tail comes, as between two echoes.
    /// The default is short for kira's filters and reverb, and 10.5 s for a delay or any other effect.
    pub fn with_longest_gap_seconds(self, seconds: f32) -> Result<Self> {
        check_range("longest_gap_seconds", seconds, 0.0..=3600.0)?;
        Ok(Self { longest_gap_seconds: seconds, ..self })
    }

    /// Readies it on the game's thread. kira's delay panics if it is shorter than a frame, so it is tried here first.
    pub(super) fn init(mut self, sample_rate: u32) -> Result<Box<dyn Effect>> {
        self.effect.init(sample_rate, BLOCK);
        if self.is_kira_delay {
            let info = MockInfoBuilder::new().build();
            catch_unwind(AssertUnwindSafe(|| self.effect.process(&mut [], 0.0, &info)))
                .map_err(|_panic| Error::new("effects", "a delay must last at least one sample"))?;
        }
        Ok(self.effect)
    }
}

impl From<Box<dyn Effect>> for BuiltEffect {
    fn from(effect: Box<dyn Effect>) -> Self {
        Self { effect, longest_gap_seconds: UNKNOWN_GAP_SECONDS, is_kira_delay: false }
    }
}

impl std::fmt::Debug for BuiltEffect {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "BuiltEffect(gaps of up to {} s)", self.longest_gap_seconds)
    }
}

/// A builder need not be `'static`, so it has a name but no `TypeId`.
fn longest_gap_seconds(builder: &str) -> f32 {
    let without_delay = [
        type_name::<CompressorBuilder>(),
        type_name::<DistortionBuilder>(),
        type_name::<EqFilterBuilder>(),
        type_name::<FilterBuilder>(),
        type_name::<PanningControlBuilder>(),
        type_name::<VolumeControlBuilder>(),
    ];
    if without_delay.contains(&builder) {
        FILTER_GAP_SECONDS
    } else if builder == type_name::<ReverbBuilder>() {
        REVERB_GAP_SECONDS
    } else {
        UNKNOWN_GAP_SECONDS
    }
}
