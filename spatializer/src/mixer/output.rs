//! The end of the block: the main mix is decoded, and all sound is limited and metered.

use super::buses::mixes::Mixes;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::limiter::Limiter;
use crate::dsp::smoothed_gain::SmoothedGain;
use crate::dsp::smoothing::flush_denormal;
use crate::layout::Layout;
use crate::protocol::Meters;
use crate::render::pipeline::MAX_CHANNELS;
use crate::render::scratch::Scratch;

const METER_SECONDS: f32 = 0.05;

/// A meter looks at one frame in this many.
const METER_STRIDE: usize = 3;

pub(super) struct OutputMixer {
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

    /// Clears as many channels as the mixes need, and lends them to the submixes.
    pub fn begin(&mut self, mixes: &Mixes) -> &mut [MonoBlock] {
        let count = mixes.most(|pipeline| pipeline.channels).max(2);
        if count < self.channels_in_use {
            self.limiter.keep_channels(count);
        }
        self.channels_in_use = count;
        let channels = &mut self.channels[..count];
        channels.fill(MonoBlock::SILENT);
        channels
    }

    /// Decodes the main mix into [`Self::channels`].
    pub fn finish(&mut self, mixes: &mut Mixes, scratch: &mut Scratch, meters: &Meters) {
        let channels = &mut self.channels[..self.channels_in_use];
        mixes.main.decode(scratch, channels);
        if self.boost != 1.0 || !self.smoothed_boost.rests_at_unity() {
            let gains: [f32; BLOCK] = std::array::from_fn(|_| self.smoothed_boost.next(self.boost));
            channels.iter_mut().for_each(|channel| channel.multiply(&gains));
        }
        self.limiter.process(channels);
        meters.limiter_gain.set(self.limiter.gain());
        self.meter_loudspeakers(mixes, meters);
    }

    fn meter_loudspeakers(&self, mixes: &Mixes, meters: &Meters) {
        let count = mixes.main.pipelines.current().map_or(0, |it| it.loudspeaker_signals().len());
        if count == 0 {
            return;
        }
        let mut energies = [0.0; Layout::MAX_CHANNELS];
        for (signals, gain) in mixes.loudspeaker_signals() {
            for (energy, signal) in energies.iter_mut().zip(signals) {
                let squares = signal.iter().step_by(METER_STRIDE).map(|sample| sample * sample);
                *energy += gain * gain * squares.sum::<f32>();
            }
        }
        for (meter, energy) in meters.loudspeaker_powers.iter().zip(energies).take(count) {
            let power = (energy * METER_STRIDE as f32 / BLOCK as f32).min(100.0);
            let held = meter.get();
            meter.set(flush_denormal(held + (power - held) * self.meter_share));
        }
    }
}
