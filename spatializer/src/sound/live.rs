//! Samples pushed from another thread.

use kira::Frame;
use rtrb::{Consumer, Producer, RingBuffer};

use super::{check_range, clip::check_sample_rate};
use crate::Result;

/// Feeds a [live sound](super::Sound::live) from any thread.
#[derive(Debug)]
pub struct LiveWriter(Producer<f32>);

pub(crate) struct LiveReader {
    samples: Consumer<f32>,
    pub sample_rate: u32,
    /// Samples to gather before playing.
    cushion: usize,
    fade_frames: usize,
    /// How far it has faded in, in frames.
    risen: usize,
    playing: bool,
}

pub(super) fn channel(sample_rate: u32, buffer_seconds: f32) -> Result<(LiveReader, LiveWriter)> {
    check_sample_rate("live sound", sample_rate)?;
    check_range("buffer_seconds", buffer_seconds, 0.0..=10.0)?;
    let fade_frames = sample_rate as usize / 250;
    let cushion = ((buffer_seconds * sample_rate as f32) as usize).max(2 * fade_frames);
    let (producer, samples) = RingBuffer::new(cushion + 2 * sample_rate as usize);
    Ok((
        LiveReader { samples, sample_rate, cushion, fade_frames, risen: 0, playing: false },
        LiveWriter(producer),
    ))
}

impl LiveWriter {
    /// Queues as many samples as fit, which is two seconds past the buffer, and says how many. It never waits.
    #[must_use = "samples that did not fit were not queued"]
    pub fn push(&mut self, samples: &[f32]) -> usize {
        samples.iter().take_while(|&&sample| self.0.push(sample).is_ok()).count()
    }

    /// Samples that wait to be played. A sender whose clock runs fast sees this grow.
    pub fn queued(&self) -> usize {
        self.0.buffer().capacity() - self.0.slots()
    }

    /// Whether the sound has gone, so that nothing will be read.
    pub fn is_closed(&self) -> bool {
        self.0.is_abandoned()
    }
}

impl LiveReader {
    /// Fades out over the last samples in hand, so that running dry does not click. False once it has ended.
    pub fn read(&mut self, out: &mut [Frame]) -> bool {
        let closed = self.samples.is_abandoned();
        let mut waiting = self.samples.slots();
        self.playing |= closed || waiting >= self.cushion;
        for frame in out {
            self.playing &= waiting > 0;
            if !self.playing {
                self.risen = 0;
                *frame = Frame::ZERO;
                continue;
            }
            waiting -= 1;
            self.risen = (self.risen + 1).min(self.fade_frames).min(waiting);
            let gain = crate::dsp::smoothstep(self.risen as f32 / self.fade_frames as f32);
            *frame = Frame::from_mono(self.samples.pop().unwrap_or(0.0) * gain);
        }
        !closed || waiting > 0
    }
}
