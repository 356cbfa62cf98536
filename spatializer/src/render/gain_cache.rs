//! The last gains worked out for a batch of arrivals. One block's end is the next one's start, so this halves the work.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::Vec3;

use super::method::Method;
use crate::dsp::lanes::{LANES, Lanes, Vec3Lanes};

const MOST_CHANNELS: usize = 32;

/// Tells one method's gains from another's.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct CacheKey(u64);

impl CacheKey {
    /// None for a method whose gains are not worth keeping.
    pub fn new(method: &dyn Method) -> Option<Self> {
        static ISSUED: AtomicU64 = AtomicU64::new(0);
        (method.looks_gains_up() && method.shape().channels() <= MOST_CHANNELS)
            .then(|| Self(ISSUED.fetch_add(1, Relaxed)))
    }
}

#[derive(Clone)]
pub(crate) struct GainCache {
    key: Option<CacheKey>,
    directions: Vec3Lanes,
    gains: [Lanes; MOST_CHANNELS],
    ear_delays: [Lanes; 2],
}

impl GainCache {
    pub fn new() -> Self {
        Self {
            key: None,
            directions: Vec3Lanes::from_fn(|_| Vec3::ZERO),
            gains: [[0.0; LANES]; MOST_CHANNELS],
            ear_delays: [[0.0; LANES]; 2],
        }
    }

    /// Fills in the gains and delays if they are known, and says whether they were.
    #[inline(always)]
    pub(super) fn recall(
        &self,
        key: Option<CacheKey>,
        directions: &Vec3Lanes,
        gains: &mut [Lanes],
        ear_delays: &mut [Lanes; 2],
    ) -> bool {
        let known = key.is_some() && key == self.key && *directions == self.directions;
        if known {
            gains.copy_from_slice(&self.gains[..gains.len()]);
            *ear_delays = self.ear_delays;
        }
        known
    }

    #[inline(always)]
    pub(super) fn keep(
        &mut self,
        key: Option<CacheKey>,
        directions: &Vec3Lanes,
        gains: &[Lanes],
        ear_delays: &[Lanes; 2],
    ) {
        if key.is_some() {
            self.key = key;
            self.directions = *directions;
            self.ear_delays = *ear_delays;
            self.gains[..gains.len()].copy_from_slice(gains);
        }
    }
}
