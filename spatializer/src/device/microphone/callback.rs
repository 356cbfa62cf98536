//! What runs on an input device's own thread. It never allocates, locks or waits.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use cpal::{FromSample, Sample};
use rtrb::Producer;

pub(super) struct InputCallback {
    pub ring: Producer<f32>,
    pub channels: usize,
    /// Set when samples have been lost, so that those on either side are not joined.
    pub has_gap: Arc<AtomicBool>,
}

impl InputCallback {
    /// Queues the mean of each frame's channels.
    pub fn take<T: Sample>(&mut self, interleaved: &[T])
    where
        f32: FromSample<T>,
    {
        let frames = interleaved.chunks_exact(self.channels);
        let Ok(room) = self.ring.write_chunk_uninit(frames.len()) else {
            return self.has_gap.store(true, Ordering::SeqCst);
        };
        let sum = |frame: &[T]| frame.iter().map(|&sample| f32::from_sample(sample)).sum::<f32>();
        room.fill_from_iter(frames.map(|frame| sum(frame) / self.channels as f32));
    }
}
