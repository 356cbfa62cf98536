//! Renders a kira manager that has the effect last on its main track, and gives that track's volume its effect.
//!
//! The effect's channels pass kira by, and kira tells no one a track's volume. So the effect leaves a constant, the
//! probe, in kira's frames. What comes out of kira is the probe times the volume, with its tween or modulator.
//!
//! A volume below 0 dB is applied here, to the very frames that it belongs to. One above goes back to the mixer, and
//! is applied before the limiter.

use std::sync::Arc;
use std::time::Duration;

use kira::backend::Renderer;

use super::feed_reader::FeedReader;
use crate::dsp::block::BLOCK;
use crate::dsp::smoothed_gain::SmoothedGain;
use crate::protocol::AtomicF32;

/// A power of two, so that 0 dB is measured exactly. kira clamps its frames to 1, so volumes stop at +60 dB.
pub(super) const PROBE: f32 = 1.0 / 1024.0;

pub(crate) struct MainTrack {
    reader: FeedReader,
    /// The part of the volume that is above 1, for the mixer.
    boost: Arc<AtomicF32>,
    /// The volume as kira last gave it, as an amplitude.
    volume: f32,
    /// Follows the part of it that is below 1.
    attenuation: SmoothedGain,
}

impl MainTrack {
    pub(super) fn new(reader: FeedReader, boost: Arc<AtomicF32>) -> Self {
        boost.set(1.0);
        // The true rate comes with each call of `render`.
        Self { reader, boost, volume: 1.0, attenuation: SmoothedGain::new(48_000) }
    }

    /// See [`FeedReader::report_latency`].
    pub fn report_latency(&mut self, latency: Duration) {
        self.reader.report_latency(latency);
    }

    /// How many channels the effect last filled. During a cross-fade, it is those of the wider output.
    pub fn sounding_channels(&self) -> usize {
        self.reader.sent_channels
    }

    /// Fills `interleaved`, whose frames have `channels` samples.
    pub fn render(
        &mut self,
        renderer: &mut Renderer,
        sample_rate: u32,
        interleaved: &mut [f32],
        channels: usize,
    ) {
        self.attenuation.set_sample_rate(sample_rate);
        let mut probes = [[0.0; 2]; BLOCK];
        renderer.on_start_processing();
        for chunk in interleaved.chunks_mut(BLOCK * channels) {
            let probes = &mut probes[..chunk.len() / channels];
            renderer.process(probes.as_flattened_mut(), 2);
            chunk.fill(0.0);
            self.reader.add_to(chunk, channels);
            let is_unity = self.volume == 1.0 && self.attenuation.rests_at_unity();
            if !is_unity || probes.iter().any(|&[left, _]| left != PROBE) {
                self.apply_volume(probes, chunk, channels);
            }
        }
    }

    /// A volume that is not a number changes nothing.
    fn apply_volume(&mut self, probes: &[[f32; 2]], interleaved: &mut [f32], channels: usize) {
        for (frame, &[probe, _]) in interleaved.chunks_exact_mut(channels).zip(probes) {
            if !probe.is_nan() {
                self.volume = probe / PROBE;
            }
            let gain = self.attenuation.next(self.volume.min(1.0));
            frame.iter_mut().for_each(|sample| *sample *= gain);
        }
        self.boost.set(self.volume.max(1.0));
    }
}
