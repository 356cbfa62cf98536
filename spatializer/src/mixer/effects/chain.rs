//! One list of effects, whose numbers glide. The game's side builds it, for one output and sample rate.

use kira::info::Info;

use super::delay::Delay;
use super::dynamics::{Compressor, Distortion};
use super::filter::{Filter, Shape};
use super::kira_copies::{Custom, Reverb};
use super::processor::{MOST_PARAMETERS, Parameters, Processor};
use super::signals::FIRST_OUTPUT;
use crate::dsp::block::MonoBlock;
use crate::dsp::ramp::Ramp;
use crate::dsp::smoothing::smoothstep;
use crate::easing::Fade;
use crate::mixer::clock::Clock;
use crate::mixer::fades::BlockFade;
use crate::mixer::glide::Glide;
use crate::mixer::tween::Tween;
use crate::mixing::bus_effect::BusEffect;

/// The time constant of each of the two smoothers that a number passes through, after its fade.
const SMOOTHING_SECONDS: f32 = 0.008;

pub(crate) struct BusChain {
    /// What it is, or is fading to.
    pub(super) wanted: Vec<BusEffect>,
    pub(super) outputs: usize,
    effects: Vec<Running>,
    /// From 0 to 1, as the numbers go from where they were to those wanted.
    progress: Tween,
    /// A step in its input would come back in an echo, so that fades in.
    input: BlockFade,
}

struct Running {
    processor: Box<dyn Processor>,
    from: Parameters,
    to: Parameters,
    smoothed: [Glide; MOST_PARAMETERS],
}

impl BusChain {
    pub fn new(wanted: Vec<BusEffect>, outputs: usize, sample_rate: u32) -> Box<Self> {
        let running = |effect| {
            let to = parameters(effect);
            let processor = processor(effect, outputs, sample_rate);
            Running { processor, from: to, to, smoothed: to.map(Glide::at) }
        };
        let effects = wanted.iter().map(running).collect();
        Box::new(Self {
            wanted,
            outputs,
            effects,
            progress: Tween::at(1.0),
            input: BlockFade::SILENT,
        })
    }

    /// Takes the numbers of a list with the same kinds of effect, and leaves the old list in it to be freed.
    pub(super) fn glide_to(&mut self, wanted: &mut Vec<BusEffect>, fade: Fade, is_heard: bool) {
        let progress = self.progress.value();
        for (effect, wanted) in self.effects.iter_mut().zip(wanted.iter()) {
            effect.from = effect.unsmoothed(progress);
            effect.to = parameters(wanted);
            if !is_heard && fade.seconds == 0.0 {
                effect.smoothed = effect.to.map(Glide::at);
            }
        }
        self.progress = Tween::new(0.0, 1.0, fade);
        std::mem::swap(&mut self.wanted, wanted);
    }

    /// Lets its input in at once, for when there is none yet.
    pub(super) fn open(&mut self) {
        self.input.jump_to(1.0);
    }

    pub(super) fn is_open(&self) -> bool {
        self.input.is_full() || self.effects.is_empty()
    }

    pub(super) fn process(&mut self, signals: &mut [MonoBlock], clock: &Clock, info: &Info) {
        if self.effects.is_empty() {
            return;
        }
        // In a change of output, no channel may go round the effects.
        let (signals, beyond) =
            signals.split_at_mut(signals.len().min(FIRST_OUTPUT + self.outputs));
        beyond.fill(MonoBlock::SILENT);
        if !self.input.is_full() {
            self.input.advance(1.0, clock.block_seconds(), 1);
            signals.iter_mut().for_each(|signal| signal.scale(self.input.level.map(smoothstep)));
        }

        self.progress.advance(clock.block_seconds());
        let progress = self.progress.value();
        let retention = clock.retention(SMOOTHING_SECONDS);
        for effect in &mut self.effects {
            let start = effect.smoothed.each_ref().map(Glide::get);
            for (target, glide) in effect.unsmoothed(progress).into_iter().zip(&mut effect.smoothed)
            {
                glide.set_target(target);
                glide.advance(retention);
            }
            let end = effect.smoothed.each_ref().map(Glide::get);
            effect.processor.process(signals, Ramp::new(start, end), info);
        }
    }
}

impl Running {
    /// An easing that overshot could make an effect unstable, so this stays between the ends.
    fn unsmoothed(&self, progress: f32) -> Parameters {
        let left = 1.0 - progress.clamp(0.0, 1.0);
        std::array::from_fn(|index| self.to[index] + (self.from[index] - self.to[index]) * left)
    }
}

fn processor(effect: &BusEffect, outputs: usize, sample_rate: u32) -> Box<dyn Processor> {
    let signals = FIRST_OUTPUT + outputs;
    let filter = |shape| Box::new(Filter::new(shape, signals, sample_rate));
    match effect {
        BusEffect::LowPass { .. } => filter(Shape::LowPass),
        BusEffect::HighPass { .. } => filter(Shape::HighPass),
        BusEffect::BandPass { .. } => filter(Shape::BandPass),
        BusEffect::Bell { .. } => filter(Shape::Bell),
        BusEffect::LowShelf { .. } => filter(Shape::LowShelf),
        BusEffect::HighShelf { .. } => filter(Shape::HighShelf),
        BusEffect::Distortion { .. } => Box::new(Distortion::new()),
        BusEffect::Compressor { .. } => Box::new(Compressor::new(sample_rate)),
        BusEffect::Delay { seconds, .. } => Box::new(Delay::new(*seconds, signals, sample_rate)),
        BusEffect::Reverb { .. } => Box::new(Reverb::new(outputs, sample_rate)),
        BusEffect::Custom(effect) => Box::new(Custom::new(effect, outputs, sample_rate)),
    }
}

fn parameters(effect: &BusEffect) -> Parameters {
    match *effect {
        BusEffect::LowPass { cutoff_hertz, resonance }
        | BusEffect::HighPass { cutoff_hertz, resonance }
        | BusEffect::BandPass { cutoff_hertz, resonance } => {
            Filter::parameters(cutoff_hertz, Filter::q_of(resonance), 0.0)
        }
        BusEffect::Bell { hertz, gain_db, q }
        | BusEffect::LowShelf { hertz, gain_db, q }
        | BusEffect::HighShelf { hertz, gain_db, q } => Filter::parameters(hertz, q, gain_db),
        BusEffect::Distortion { drive_db } => Distortion::parameters(drive_db),
        BusEffect::Compressor {
            threshold_db,
            ratio,
            attack_seconds,
            release_seconds,
            makeup_db,
        } => Compressor::parameters(
            threshold_db,
            ratio,
            [attack_seconds, release_seconds],
            makeup_db,
        ),
        BusEffect::Delay { feedback_db, mix, .. } => Delay::parameters(feedback_db, mix),
        BusEffect::Reverb { feedback, damping, mix } => Reverb::parameters(feedback, damping, mix),
        BusEffect::Custom(_) => Parameters::default(),
    }
}
