//! The end of the block: music joins the rendered sound, and all of it is limited and metered.

use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::delay::DelayLine;
use crate::dsp::limiter::Limiter;
use crate::dsp::ramp::Ramp;
use crate::dsp::resampler::ReadHead;
use crate::dsp::simd::vectorized;
use crate::dsp::smoothed_gain::SmoothedGain;
use crate::dsp::smoothing::flush_denormal;
use crate::maths::{harmonic_count, lead_frames};
use crate::protocol::Meters;
use crate::render::cross_fade::CrossFade;
use crate::render::scratch::Scratch;
use crate::sound::Bed;

/// The widest output: a bilateral recording of the highest order.
pub(crate) const MAX_CHANNELS: usize = 2 * harmonic_count(Bed::MAX_BILATERAL_ORDER);

const METER_SECONDS: f32 = 0.05;

/// A meter looks at one frame in this many.
const METER_STRIDE: usize = 3;

pub(super) struct OutputMixer {
    music: [MonoBlock; 2],
    /// They make music as late as the pipeline makes sources.
    music_delays: [DelayLine; 2],
    channels: Vec<MonoBlock>,
    channels_in_use: usize,
    /// The volume of kira's main track, where that is above 0 dB.
    pub boost: f32,
    smoothed_boost: SmoothedGain,
    limiter: Limiter,
    /// The weight of one block in a meter.
    meter_share: f32,
}

impl OutputMixer {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            music: [MonoBlock::SILENT; 2],
            music_delays: std::array::from_fn(|_| DelayLine::new(4 * lead_frames(sample_rate))),
            channels: MonoBlock::silence(MAX_CHANNELS),
            channels_in_use: 2,
            boost: 1.0,
            smoothed_boost: SmoothedGain::new(sample_rate),
            limiter: Limiter::new(MAX_CHANNELS, sample_rate),
            meter_share: (BLOCK as f32 / sample_rate as f32 / METER_SECONDS).min(1.0),
        }
    }

    pub fn channels(&self) -> &[MonoBlock] {
        &self.channels[..self.channels_in_use]
    }

    /// Whether no music was heard in the last block.
    pub fn is_silent(&self) -> bool {
        self.music.iter().all(MonoBlock::is_silent)
    }

    pub fn begin(&mut self, kira_stereo: &[MonoBlock; 2]) {
        self.music = *kira_stereo;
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

    /// Decodes the pipelines into [`Self::channels`].
    pub fn finish(&mut self, pipelines: &mut CrossFade, scratch: &mut Scratch, meters: &Meters) {
        let count = pipelines.pipelines().map(|pipeline| pipeline.channels).fold(2, usize::max);
        if count < self.channels_in_use {
            self.limiter.keep_channels(count);
        }
        self.channels_in_use = count;
        let channels = &mut self.channels[..count];
        channels.fill(MonoBlock::SILENT);

        for (delay, side) in self.music_delays.iter_mut().zip(&self.music) {
            delay.push(side);
        }
        for (pipeline, weight) in pipelines.weighted(0) {
            let delayed = |delay: &DelayLine| MonoBlock(*delay.delayed(pipeline.latency_frames));
            let music = self.music_delays.each_ref().map(delayed);
            vectorized!(pipeline.add_stereo(&music, weight, channels));
        }
        for pipeline in pipelines.pipelines() {
            pipeline.finish(scratch, channels);
        }
        if self.boost != 1.0 || !self.smoothed_boost.rests_at_unity() {
            let gains: [f32; BLOCK] = std::array::from_fn(|_| self.smoothed_boost.next(self.boost));
            for channel in channels.iter_mut() {
                channel.iter_mut().zip(&gains).for_each(|(sample, gain)| *sample *= gain);
            }
        }
        self.limiter.process(channels);
        meters.limiter_gain.set(self.limiter.gain());
        if let Some(pipeline) = pipelines.current() {
            self.meter(pipeline.loudspeaker_signals(), meters);
        }
    }

    fn meter(&self, loudspeakers: &[MonoBlock], meters: &Meters) {
        for (meter, signal) in meters.loudspeaker_powers.iter().zip(loudspeakers) {
            let energy: f32 =
                signal.iter().step_by(METER_STRIDE).map(|sample| sample * sample).sum();
            let power = (energy * METER_STRIDE as f32 / BLOCK as f32).min(100.0);
            let held = meter.get();
            meter.set(flush_denormal(held + (power - held) * self.meter_share));
        }
    }
}
