//! Plays stereo music on a layout's front pair of loudspeakers, set up for the listening position.

use crate::dsp::block::MonoBlock;
use crate::dsp::crossover::Crossover;
use crate::dsp::delay::DelayLine;
use crate::dsp::ramp::Ramp;
use crate::layout::Layout;
use crate::maths::{SPEED_OF_SOUND, amplitude};

/// Gives music its loudspeakers' trim, distance and bass management. It does not follow the head,
/// and its delays are whole frames, so on an even layout it passes unchanged.
#[derive(Clone)]
pub(crate) struct MusicFeeds {
    sides: [Side; 2],
    /// The channel and its gain.
    subwoofer: Option<(usize, f32)>,
}

#[derive(Clone)]
struct Side {
    input: MonoBlock,
    crossover: Option<Crossover>,
    line: DelayLine,
    delay_frames: usize,
    channel: usize,
    gain: f32,
}

impl MusicFeeds {
    pub fn new(layout: &Layout, sample_rate: u32) -> Self {
        let subwoofer = layout.subwoofer();
        let farthest = layout.farthest_distance();
        let crossover_hertz = subwoofer.and_then(|it| it.crossover);
        let side = |index: usize| {
            let loudspeaker = &layout.loudspeakers()[index];
            let early_seconds = (farthest - loudspeaker.distance) / SPEED_OF_SOUND;
            let delay_frames = (early_seconds * sample_rate as f32).round() as usize;
            Side {
                input: MonoBlock::SILENT,
                crossover: crossover_hertz.map(|hertz| Crossover::new(hertz, sample_rate)),
                line: DelayLine::new(delay_frames),
                delay_frames,
                channel: loudspeaker.channel,
                gain: amplitude(loudspeaker.trim) * loudspeaker.distance / farthest,
            }
        };
        Self {
            sides: layout.front_loudspeakers().map(side),
            subwoofer: subwoofer.map(|it| (it.channel, amplitude(it.trim))),
        }
    }

    /// Takes this block's left and right.
    pub fn add(&mut self, stereo: &[MonoBlock; 2], gain: Ramp<f32>) {
        for (side, block) in self.sides.iter_mut().zip(stereo) {
            side.input.add_ramped(block, gain);
        }
    }

    /// Adds the block to `out`, which has the layout's channels.
    pub fn finish(&mut self, out: &mut [MonoBlock]) {
        for side in &mut self.sides {
            let mut block = std::mem::replace(&mut side.input, MonoBlock::SILENT);
            if let Some(crossover) = &mut side.crossover
                && let Some((channel, gain)) = self.subwoofer
            {
                let whole = block;
                let mut low = MonoBlock::SILENT;
                crossover.split(&whole, &mut low, &mut block);
                out[channel].add_scaled(&low, gain);
            }
            side.line.push(&block);
            out[side.channel].add_scaled(side.line.delayed(side.delay_frames), side.gain);
        }
    }
}
