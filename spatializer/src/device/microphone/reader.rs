//! The queue from which a game takes a microphone's samples.

use std::{
    collections::VecDeque,
    fmt,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use super::distributor::Destination;
use crate::dsp::fade::OutputFade;

/// Samples that have waited longer than this are dropped.
const LONGEST_BACKLOG_SECONDS: f32 = 0.25;

/// Takes a [`Microphone`](crate::Microphone)'s mono samples, from −1 to 1, at one rate whatever the device gives.
///
/// It can be moved to another thread, and never waits for samples. Those that are not read within a quarter of a second
/// are dropped, without a click.
#[doc(alias("alcCaptureSamples", "AudioEffectCapture"))]
pub struct MicrophoneReader {
    queue: Arc<Mutex<Queue>>,
    sample_rate: u32,
}

/// The microphone's end of a reader.
pub(super) struct ReaderInput(MicrophoneReader);

struct Queue {
    samples: VecDeque<f32>,
    dropped: u64,
    /// The first samples that were dropped since the last read, which the next cross-fade from.
    fading_out: VecDeque<f32>,
    fade: OutputFade,
}

pub(super) fn channel(sample_rate: u32) -> (MicrophoneReader, ReaderInput) {
    let queue = Arc::new(Mutex::new(Queue {
        samples: VecDeque::new(),
        dropped: 0,
        fading_out: VecDeque::new(),
        // It may join in mid-word.
        fade: OutputFade::silent(sample_rate),
    }));
    let input = ReaderInput(MicrophoneReader { queue: queue.clone(), sample_rate });
    (MicrophoneReader { queue, sample_rate }, input)
}

impl MicrophoneReader {
    /// Samples a second.
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// Fills as much of `samples` as it can, oldest first, and says how much.
    pub fn read(&mut self, samples: &mut [f32]) -> usize {
        self.queue().read(samples)
    }

    /// Fills all of `packet`, or else takes nothing and gives false. An empty one is never filled, and nor is one of
    /// over a quarter of a second.
    pub fn read_packet(&mut self, packet: &mut [f32]) -> bool {
        let mut queue = self.queue();
        packet.len() <= queue.samples.len().min(self.longest_backlog()) && queue.read(packet) > 0
    }

    /// How many samples have been dropped because they were not read in time.
    pub fn dropped(&self) -> u64 {
        self.queue().dropped
    }

    /// Whether the microphone has been dropped, so that no more samples will come.
    pub fn is_closed(&self) -> bool {
        Arc::strong_count(&self.queue) == 1
    }

    fn longest_backlog(&self) -> usize {
        (LONGEST_BACKLOG_SECONDS * self.sample_rate as f32) as usize
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for MicrophoneReader {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("MicrophoneReader").field(&self.sample_rate).finish()
    }
}

impl Queue {
    fn read(&mut self, out: &mut [f32]) -> usize {
        let count = out.len().min(self.samples.len());
        for (out, new) in out.iter_mut().zip(self.samples.drain(..count)) {
            let old = self.fading_out.pop_front().unwrap_or(0.0);
            *out = old + (new - old) * self.fade.next(false);
        }
        count
    }

    fn drop_oldest(&mut self, count: usize, sample_rate: u32) {
        if self.fade.frames_to_silence() > 0 {
            // What would have been read next, any unfinished cross-fade included.
            let mut old = std::mem::take(&mut self.fading_out);
            let mut fade = std::mem::replace(&mut self.fade, OutputFade::silent(sample_rate));
            for new in self.samples.iter().take(fade.frames()) {
                let old = old.pop_front().unwrap_or(0.0);
                self.fading_out.push_back(old + (new - old) * fade.next(false));
            }
        }
        self.samples.drain(..count);
        self.dropped += count as u64;
    }
}

impl Destination for ReaderInput {
    fn sample_rate(&self) -> u32 {
        self.0.sample_rate
    }

    fn push(&mut self, samples: &[f32]) {
        let mut queue = self.0.queue();
        let stale = queue.samples.len().saturating_sub(self.0.longest_backlog());
        if stale > 0 {
            queue.drop_oldest(stale, self.0.sample_rate);
        }
        queue.samples.extend(samples);
    }

    fn is_closed(&self) -> bool {
        self.0.is_closed()
    }
}
