//! The way for more than two channels past kira, whose frames are stereo.
//!
//! They cross a ring buffer in slices: the number of channels, the number of frames, and then each channel in turn.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use crate::dsp::block::{BLOCK, MonoBlock};
use crate::render::pipeline::MAX_CHANNELS;
use crate::timing::Timing;

const HEADER_LENGTH: usize = 2;

/// The effect's end.
#[derive(Debug)]
pub(super) struct FeedWriter(Producer<f32>);

impl FeedWriter {
    /// A backend that stops reading loses its own sound, and nothing else.
    pub fn write(&mut self, channels: &[MonoBlock], frames: Range<usize>) {
        if self.0.slots() < HEADER_LENGTH + channels.len() * frames.len() {
            return;
        }
        let _ = self.0.push_entire_slice(&[channels.len() as f32, frames.len() as f32]);
        for channel in channels {
            let _ = self.0.push_entire_slice(&channel[frames.clone()]);
        }
    }
}

/// Carries the effect's channels past kira's stereo to a backend. [`Engine`](crate::Engine) and
/// [`Offline`](crate::Offline) use it; only a backend of your own needs to.
///
/// With a reader, all of the effect's output goes to it, and kira's frames leave the effect silent. So in a backend of
/// your own, no kira track's volume applies to it. Use the [master bus](crate::BusId::MASTER) there.
#[derive(Debug)]
pub struct FeedReader {
    feeds: Consumer<f32>,
    timing: Arc<Timing>,
    /// In the last slice.
    pub(super) sent_channels: usize,
}

impl FeedReader {
    /// The most frames that kira may process between two calls of [`Self::add_to`].
    pub const MAX_FRAMES: usize = 1024;

    pub(super) fn new(timing: Arc<Timing>) -> (FeedWriter, Self) {
        let (producer, feeds) = RingBuffer::new((MAX_CHANNELS + HEADER_LENGTH) * Self::MAX_FRAMES);
        (FeedWriter(producer), Self { feeds, timing, sent_channels: 0 })
    }

    /// Says how long it is from now until the next frame leaves the device, so that the head is predicted to that
    /// moment. Call it once for each of the device's buffers, before kira's `on_start_processing`.
    pub fn report_latency(&mut self, latency: Duration) {
        self.timing.reported_latency.set(latency.as_secs_f64());
    }

    /// Adds the frames that kira has just processed to `interleaved`, whose frames have `channels` samples.
    /// Call it on the same thread.
    pub fn add_to(&mut self, mut interleaved: &mut [f32], channels: usize) {
        let mut block = MonoBlock::SILENT;
        while let (Ok(sent_channels), Ok(frames)) = (self.feeds.pop(), self.feeds.pop()) {
            let samples = &mut block[..(frames as usize).min(BLOCK)];
            let length = interleaved.len().min(samples.len() * channels);
            let (now, later) = interleaved.split_at_mut(length);
            self.sent_channels = sent_channels as usize;
            for channel in 0..self.sent_channels {
                if self.feeds.pop_entire_slice(samples).is_ok() && channel < channels {
                    for (frame, sample) in now.chunks_exact_mut(channels).zip(&*samples) {
                        frame[channel] += sample;
                    }
                }
            }
            interleaved = later;
        }
    }
}
