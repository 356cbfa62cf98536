//! One renderer with the music that joins its output.

use crate::dsp::block::MonoBlock;
use crate::dsp::delay::DelayLine;
use crate::dsp::ramp::Ramp;
use crate::dsp::resampler::ReadHead;
use crate::dsp::simd::vectorized;
use crate::maths::lead_frames;
use crate::render::cross_fade::CrossFade;
use crate::render::design::HIGHEST_RATE;
use crate::render::orientation::Orientation;
use crate::render::scratch::Scratch;

pub(in crate::mixer) struct Mix {
    pub pipelines: CrossFade,
    music: [MonoBlock; 2],
    /// They make music as late as the pipeline makes sources.
    music_delays: [DelayLine; 2],
}

impl Mix {
    /// With no rate, it suits any.
    pub fn new(sample_rate: Option<u32>) -> Self {
        let longest_delay = 4 * lead_frames(sample_rate.unwrap_or(HIGHEST_RATE));
        Self {
            pipelines: CrossFade::default(),
            music: [MonoBlock::SILENT; 2],
            music_delays: std::array::from_fn(|_| DelayLine::new(longest_delay)),
        }
    }

    /// Whether no music was heard in the last block.
    pub fn has_no_music(&self) -> bool {
        self.music.iter().all(MonoBlock::is_silent)
    }

    /// Opens a block with this much music in it.
    pub fn begin(&mut self, orientation: &Orientation, music: &[MonoBlock; 2]) {
        self.music = *music;
        for pipeline in self.pipelines.pipelines() {
            pipeline.begin(orientation);
        }
    }

    /// The left is the mid plus the side, and the right is the mid less the side.
    pub fn add_music(
        &mut self,
        mid: &ReadHead,
        side: &ReadHead,
        gain: Ramp<f32>,
        scratch: &mut Scratch,
    ) {
        let [left, right] = &mut self.music;
        let mut signal = MonoBlock::SILENT;
        for (head, right_sign) in [(mid, 1.0), (side, -1.0)] {
            if scratch.resampler.read(head, 0.0, &mut signal) {
                left.add_ramped(&signal, gain);
                right.add_ramped(&signal, gain.map(|gain| gain * right_sign));
            }
        }
    }

    /// Adds the block to the output's channels.
    pub fn decode(&mut self, scratch: &mut Scratch, channels: &mut [MonoBlock]) {
        for (delay, side) in self.music_delays.iter_mut().zip(&self.music) {
            delay.push(side);
        }
        for (pipeline, weight) in self.pipelines.weighted(0) {
            let delayed = |delay: &DelayLine| MonoBlock(*delay.delayed(pipeline.latency_frames));
            let music = self.music_delays.each_ref().map(delayed);
            vectorized!(pipeline.add_stereo(&music, weight, channels));
        }
        for pipeline in self.pipelines.pipelines() {
            pipeline.finish(scratch, channels);
        }
    }
}
