//! A look-ahead peak limiter with one gain for all channels, so that limiting does not move any sound.
//!
//! A block is cut into spans as long as the look-ahead. The gain runs in a straight line across each span, between
//! values that keep the spans on both sides under the ceiling.

use super::block::{BLOCK, FRAME_NUMBERS, MonoBlock};
use super::simd::vectorized;

/// The look-ahead, and so the delay.
pub(crate) const LIMITER_FRAMES: usize = 32;

const CEILING: f32 = 0.99;
const HOLD_SECONDS: f32 = 0.03;
const RELEASE_SECONDS: f32 = 0.15;
const SPANS: usize = BLOCK / LIMITER_FRAMES;

pub(crate) struct Limiter {
    /// The span that each channel has yet to put out.
    waiting: Vec<[f32; LIMITER_FRAMES]>,
    /// The highest gain that keeps that span under the ceiling.
    waiting_limit: f32,
    gain: f32,
    held_spans: u32,
    hold_spans: u32,
    release_per_span: f32,
}

impl Limiter {
    pub fn new(channels: usize, sample_rate: u32) -> Self {
        let span_seconds = LIMITER_FRAMES as f32 / sample_rate as f32;
        Self {
            waiting: vec![[0.0; LIMITER_FRAMES]; channels],
            waiting_limit: 1.0,
            gain: 1.0,
            held_spans: 0,
            hold_spans: (HOLD_SECONDS / span_seconds) as u32,
            release_per_span: span_seconds / RELEASE_SECONDS,
        }
    }

    pub fn gain(&self) -> f32 {
        self.gain
    }

    /// Drops what waits in channels that are going out of use.
    pub fn keep_channels(&mut self, channels: usize) {
        self.waiting[channels..].fill([0.0; LIMITER_FRAMES]);
    }

    /// No sample leaves above the ceiling, and one that is not finite leaves as silence.
    pub fn process(&mut self, channels: &mut [MonoBlock]) {
        vectorized!({
            // The bits of positive floats order as the floats do, and compare in vectors.
            let mut peaks = [0u32; SPANS];
            for channel in channels.iter_mut() {
                for sample in channel.iter_mut() {
                    *sample = if sample.abs() < 1e30 { *sample } else { 0.0 };
                }
                for (peak, span) in peaks.iter_mut().zip(channel.as_chunks::<LIMITER_FRAMES>().0) {
                    *peak =
                        span.iter().fold(*peak, |peak, sample| peak.max(sample.abs().to_bits()));
                }
            }

            let mut gains = MonoBlock::SILENT;
            for (peak, span) in peaks.into_iter().zip(gains.as_chunks_mut::<LIMITER_FRAMES>().0) {
                let start = self.gain;
                // It aims a few roundings low, since the gain and its product are rounded too.
                let limit = (CEILING * (1.0 - 8.0 * f32::EPSILON) / f32::from_bits(peak)).min(1.0);
                self.advance(limit);
                for (gain, frame) in span.iter_mut().zip(&FRAME_NUMBERS.0) {
                    *gain = start + (self.gain - start) * frame / LIMITER_FRAMES as f32;
                }
            }

            for (channel, waiting) in channels.iter_mut().zip(&mut self.waiting) {
                let mut delayed = MonoBlock::SILENT;
                delayed[..LIMITER_FRAMES].copy_from_slice(waiting);
                delayed[LIMITER_FRAMES..].copy_from_slice(&channel[..BLOCK - LIMITER_FRAMES]);
                waiting.copy_from_slice(&channel[BLOCK - LIMITER_FRAMES..]);
                for ((out, sample), gain) in
                    channel.iter_mut().zip(delayed.iter()).zip(gains.iter())
                {
                    *out = sample * gain;
                }
            }
        });
    }

    /// Finds the gain between the waiting span and the next, which must suit both.
    #[inline(always)]
    fn advance(&mut self, next_limit: f32) {
        let limit = next_limit.min(self.waiting_limit);
        self.waiting_limit = next_limit;
        // A steady tone renews the hold at each crest, so the gain does not ripple and distort it.
        let renews_hold = limit < 1.0 && limit < self.gain * 1.02;
        self.held_spans = if renews_hold { 0 } else { self.held_spans.saturating_add(1) };
        let release = if self.held_spans > self.hold_spans { self.release_per_span } else { 0.0 };
        // The release is up to four times as fast from a deep reduction.
        let released = self.gain * (1.0 + release * (2.0 - self.gain).powi(2));
        self.gain = released.min(limit);
    }
}
