//! Runs kira's stereo effects on the many signals of a bus: a game's own effect, and kira's reverb.

use std::ops::Range;
use std::time::Duration;

use kira::effect::reverb::{ReverbBuilder, ReverbHandle};
use kira::{Frame, Mix, Tween, info::Info};

use super::processor::{Parameters, Processor, dry_and_wet};
use super::signals::{FIRST_OUTPUT, MONITOR};
use crate::dsp::block::MonoBlock;
use crate::dsp::ramp::Ramp;
use crate::mixing::bus_effect::CustomEffect;
use crate::sound::effect_chain::EffectChain;
use crate::sound::{BuiltEffect, tame};

/// One copy of an effect, on two signals that are a left and a right, or on one alone.
struct Instance {
    signals: Range<usize>,
    effect: EffectChain,
    /// Since anything went in or came out.
    silent_blocks: usize,
}

impl Instance {
    /// `None` for an effect that cannot run, which was refused when it was set.
    fn new(signals: Range<usize>, effect: BuiltEffect, sample_rate: u32) -> Option<Self> {
        let effect = EffectChain::new(vec![effect], sample_rate).ok()?;
        Some(Self { signals, effect, silent_blocks: usize::MAX })
    }

    /// The effect's left and right, or for one signal their mean twice. With `may_rest`, there are none once it has
    /// rung out.
    fn run(
        &mut self,
        signals: &[MonoBlock],
        may_rest: bool,
        info: &Info,
    ) -> Option<[MonoBlock; 2]> {
        let left = signals.get(self.signals.start)?;
        let right = signals.get(self.signals.end - 1)?;
        let has_input = !(left.is_silent() && right.is_silent());
        if may_rest && !has_input && self.silent_blocks >= self.effect.longest_gap_blocks() {
            return None;
        }
        let mut frames = std::array::from_fn(|frame| Frame::new(left[frame], right[frame]));
        self.effect.process(&mut frames, info);
        if self.signals.len() == 1 {
            frames = frames.map(Frame::as_mono);
        }
        let output = [frames.map(|frame| tame(frame.left)), frames.map(|frame| tame(frame.right))]
            .map(MonoBlock);
        let is_silent = !has_input && output.iter().all(MonoBlock::is_silent);
        self.silent_blocks = if is_silent { self.silent_blocks.saturating_add(1) } else { 0 };
        Some(output)
    }
}

/// Two outputs are a stereo pair. More are each alone, so that none leaks into another.
fn output_groups(outputs: usize) -> impl Iterator<Item = Range<usize>> {
    let width = if outputs == 2 { 2 } else { 1 };
    (FIRST_OUTPUT..FIRST_OUTPUT + outputs).step_by(width).map(move |first| first..first + width)
}

pub(super) struct Custom(Vec<Instance>);

impl Custom {
    pub fn new(effect: &CustomEffect, outputs: usize, sample_rate: u32) -> Self {
        let sends = (MONITOR.end..FIRST_OUTPUT).map(|send| send..send + 1);
        let groups = output_groups(outputs).chain([MONITOR]).chain(sends);
        Self(groups.filter_map(|it| Instance::new(it, effect.build(), sample_rate)).collect())
    }
}

impl Processor for Custom {
    fn process(&mut self, signals: &mut [MonoBlock], _: Ramp<Parameters>, info: &Info) {
        for instance in &mut self.0 {
            // The outputs' copies run on, so that a tremolo stays in step on all of them.
            let may_rest = instance.signals.start < FIRST_OUTPUT;
            if let Some(output) = instance.run(signals, may_rest, info) {
                signals[instance.signals.clone()]
                    .copy_from_slice(&output[..instance.signals.len()]);
            }
        }
    }
}

pub(super) struct Reverb(Vec<(Instance, ReverbHandle)>);

impl Reverb {
    pub fn new(outputs: usize, sample_rate: u32) -> Self {
        let instance = |signals| {
            let (effect, handle) = BuiltEffect::new(ReverbBuilder::new().mix(Mix::WET));
            Some((Instance::new(signals, effect, sample_rate)?, handle))
        };
        Self(output_groups(outputs).chain([MONITOR]).filter_map(instance).collect())
    }

    pub fn parameters(feedback: f32, damping: f32, mix: f32) -> Parameters {
        [feedback, damping, mix, 0.0, 0.0]
    }
}

impl Processor for Reverb {
    fn process(&mut self, signals: &mut [MonoBlock], parameters: Ramp<Parameters>, info: &Info) {
        let [feedback, damping, ..] = parameters.end.map(f64::from);
        let [dry, wet] = dry_and_wet(parameters.map(|[_, _, mix, ..]| mix));
        let at_once = Tween { duration: Duration::ZERO, ..Tween::default() };
        // Its own tail is not sent on to the room's.
        signals[MONITOR.end..FIRST_OUTPUT].iter_mut().for_each(|send| send.scale(dry));
        for (instance, handle) in &mut self.0 {
            handle.set_feedback(feedback, at_once);
            handle.set_damping(damping, at_once);
            let Some(tails) = instance.run(signals, true, info) else { continue };
            for (signal, tail) in signals[instance.signals.clone()].iter_mut().zip(&tails) {
                signal.scale(dry);
                signal.add_ramped(tail, wet);
            }
        }
    }
}
