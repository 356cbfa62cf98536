//! The steady clock that tracked poses are stamped on, and when by that clock sound leaves the device.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

/// Latency beyond this is not predicted: a head that stops would be heard too far past its place.
pub(crate) const LONGEST_LATENCY_SECONDS: f64 = 0.1;

/// Seconds, or none, that one thread writes and others read.
#[derive(Debug)]
pub(crate) struct SharedSeconds(AtomicU64);

impl Default for SharedSeconds {
    fn default() -> Self {
        Self(AtomicU64::new(f64::NAN.to_bits()))
    }
}

impl SharedSeconds {
    pub fn set(&self, seconds: f64) {
        self.0.store(seconds.to_bits(), Relaxed);
    }

    pub fn get(&self) -> Option<f64> {
        Some(f64::from_bits(self.0.load(Relaxed))).filter(|seconds| !seconds.is_nan())
    }

    pub fn take(&self) -> Option<f64> {
        let bits = self.0.swap(f64::NAN.to_bits(), Relaxed);
        Some(f64::from_bits(bits)).filter(|seconds| !seconds.is_nan())
    }
}

/// Shared by the backend, the mixer, the game and a head tracker.
#[derive(Debug)]
pub(crate) struct Timing {
    origin: Instant,
    /// Offline, what has been rendered stands in for the real clock.
    pub simulated_now: SharedSeconds,
    /// From now until the next frame leaves the device. The backend writes it and the mixer takes it.
    pub reported_latency: SharedSeconds,
    /// What the game adds to that.
    pub extra_latency: SharedSeconds,
    /// The mean of the reported latency, once a backend has reported any.
    pub mean_latency: SharedSeconds,
    /// How far ahead of the present the mixer wants the head's pose, on average.
    pub lead: SharedSeconds,
}

impl Timing {
    pub fn new() -> Self {
        Self {
            origin: Instant::now(),
            simulated_now: SharedSeconds::default(),
            reported_latency: SharedSeconds::default(),
            extra_latency: SharedSeconds::default(),
            mean_latency: SharedSeconds::default(),
            lead: SharedSeconds::default(),
        }
    }

    pub fn now_seconds(&self) -> f64 {
        self.simulated_now.get().unwrap_or_else(|| self.origin.elapsed().as_secs_f64())
    }
}
