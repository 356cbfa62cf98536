//! Echoes with feedback, the same on each signal.

use kira::info::Info;

use super::processor::{Parameters, Processor, dry_and_wet};
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::ramp::Ramp;
use crate::sound::tame;
use crate::validate::amplitude_of;

pub(super) struct Delay {
    lines: Vec<Line>,
}

struct Line {
    /// One delay's length of what went in, with the feedback.
    samples: Vec<f32>,
    oldest: usize,
    /// After so many more frames it holds only silence.
    sounding_frames: usize,
}

impl Delay {
    pub fn new(seconds: f32, signals: usize, sample_rate: u32) -> Self {
        let frames = ((seconds * sample_rate as f32).round() as usize).max(1);
        let line = |_| Line { samples: vec![0.0; frames], oldest: 0, sounding_frames: 0 };
        Self { lines: (0..signals).map(line).collect() }
    }

    pub fn parameters(feedback_db: f32, mix: f32) -> Parameters {
        [feedback_db, mix, 0.0, 0.0, 0.0]
    }
}

impl Processor for Delay {
    fn process(&mut self, signals: &mut [MonoBlock], parameters: Ramp<Parameters>, _: &Info) {
        let feedback = parameters.map(|[feedback_db, ..]| amplitude_of(feedback_db));
        let [dry, wet] = dry_and_wet(parameters.map(|[_, mix, ..]| mix));
        for (signal, line) in signals.iter_mut().zip(&mut self.lines) {
            if line.sounding_frames > 0 || !signal.is_silent() {
                let echoes = line.exchange(signal, feedback);
                signal.scale(dry);
                signal.add_ramped(&echoes, wet);
            }
        }
    }
}

impl Line {
    /// Stores a block, and gives the echoes that fall in it.
    fn exchange(&mut self, input: &MonoBlock, feedback: Ramp<f32>) -> MonoBlock {
        let mut echoes = MonoBlock::SILENT;
        let mut has_stored_sound = false;
        for frame in 0..BLOCK {
            let stored = &mut self.samples[self.oldest];
            echoes[frame] = *stored * feedback.at(frame);
            *stored = tame(input[frame] + echoes[frame]);
            has_stored_sound |= *stored != 0.0;
            self.oldest = if self.oldest + 1 == self.samples.len() { 0 } else { self.oldest + 1 };
        }
        self.sounding_frames = match has_stored_sound {
            true => self.samples.len(),
            false => self.sounding_frames.saturating_sub(BLOCK),
        };
        echoes
    }
}
