//! The sender's end of a live sound.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use rtrb::Producer;

use crate::dsp::smoothing::smoothstep;

/// What the two ends share beside the samples.
#[derive(Debug, Default)]
pub(super) struct Shared {
    /// Set while all sound is suspended. A live sound learns of this flag when it is played.
    pub suspended: OnceLock<Arc<AtomicBool>>,
    /// How many samples came before the last suspension. The sender may have dropped some there.
    pub seam: AtomicU64,
    /// How many samples the reader has played past.
    pub played: AtomicU64,
}

/// Feeds a [live sound](crate::Sound::live) from any thread.
#[doc(alias = "alSourceQueueBuffers", alias = "FMOD_OPENUSER", alias = "voice chat")]
#[derive(Debug)]
pub struct LiveWriter {
    samples: Producer<f32>,
    shared: Arc<Shared>,
    written: u64,
    /// The first samples that last did not fit. What comes next fades in from them. That changes nothing if the
    /// sender pushes them again, and leaves no click if it drops them.
    refused: Vec<f32>,
    /// How far that fade has got.
    faded_frames: usize,
    fade_frames: usize,
}

impl LiveWriter {
    pub(super) fn new(samples: Producer<f32>, shared: Arc<Shared>, fade_frames: usize) -> Self {
        let refused = Vec::with_capacity(fade_frames);
        Self { samples, shared, written: 0, refused, faded_frames: 0, fade_frames }
    }

    /// Queues as many samples as fit, which is two seconds past the buffer, and says how many. It never waits.
    ///
    /// None fit while all sound is [suspended](crate::Engine::set_suspended), so voice chat is not late afterwards.
    #[must_use = "samples that did not fit were not queued"]
    pub fn push(&mut self, samples: &[f32]) -> usize {
        if self.shared.suspended.get().is_some_and(|suspended| suspended.load(Relaxed)) {
            self.shared.seam.store(self.written, Relaxed);
            return 0;
        }
        let room = self.samples.buffer().capacity().saturating_sub(self.queued());
        let (fitting, rest) = samples.split_at(room.min(self.samples.slots()).min(samples.len()));
        if let Ok(chunk) = self.samples.write_chunk_uninit(fitting.len()) {
            let faded = fitting.iter().zip(self.faded_frames..);
            chunk.fill_from_iter(faded.map(|(&sample, at)| fade_from(&self.refused, at, sample)));
        }
        self.written += fitting.len() as u64;
        self.faded_frames = (self.faded_frames + fitting.len()).min(self.refused.len());
        if !rest.is_empty() && self.faded_frames == self.refused.len() {
            self.refused.clear();
            self.refused.extend(rest.iter().take(self.fade_frames));
            self.faded_frames = 0;
        }
        fitting.len()
    }

    /// Samples that wait to be played.
    pub fn queued(&self) -> usize {
        self.written.saturating_sub(self.shared.played.load(Relaxed)) as usize
    }

    /// Whether the sound has gone, so that nothing will be read.
    pub fn is_closed(&self) -> bool {
        self.samples.is_abandoned()
    }
}

/// A sample that is `at` frames into a cross-fade from the `old` ones.
fn fade_from(old: &[f32], at: usize, sample: f32) -> f32 {
    match old.get(at) {
        Some(from) => from + (sample - from) * smoothstep(at as f32 / old.len() as f32),
        None => sample,
    }
}
