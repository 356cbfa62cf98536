//! Plays a microphone as a live sound, and keeps that sound from falling behind.

use super::distributor::Destination;
use crate::dsp::fade::OutputFade;
use crate::error::Result;
use crate::sound::{LiveWriter, Sound};

const SAMPLE_RATE: u32 = 48_000;

/// What may wait beyond the buffer before samples are left out, as they are while the sound is paused.
const LONGEST_BACKLOG_SECONDS: f32 = 0.15;

pub(super) struct LiveOutput {
    writer: LiveWriter,
    buffer_frames: usize,
    /// From when the backlog grows too long until it has been played.
    is_skipping: bool,
    fade: OutputFade,
}

impl LiveOutput {
    pub fn new(buffer_seconds: f32) -> Result<(Sound, Self)> {
        let (sound, writer) = Sound::live(SAMPLE_RATE, buffer_seconds)?;
        let fade = OutputFade::open(SAMPLE_RATE);
        let buffer_frames = frames_in(buffer_seconds).max(2 * fade.frames());
        Ok((sound, Self { writer, buffer_frames, is_skipping: false, fade }))
    }
}

impl Destination for LiveOutput {
    fn sample_rate(&self) -> u32 {
        SAMPLE_RATE
    }

    fn push(&mut self, samples: &[f32]) {
        let backlog = self.writer.queued().saturating_sub(self.buffer_frames);
        let allowed = if self.is_skipping { 0 } else { frames_in(LONGEST_BACKLOG_SECONDS) };
        self.is_skipping = backlog > allowed;
        let count = if self.is_skipping { self.fade.frames_to_silence() } else { samples.len() };
        let faded: Vec<f32> =
            samples.iter().take(count).map(|it| it * self.fade.next(self.is_skipping)).collect();
        // The writer hides the gap if it refuses any, as it does in a suspension.
        let _ = self.writer.push(&faded);
    }

    fn is_closed(&self) -> bool {
        self.writer.is_closed()
    }
}

fn frames_in(seconds: f32) -> usize {
    (seconds * SAMPLE_RATE as f32) as usize
}
