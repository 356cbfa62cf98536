//! Whether a signal has anything to be heard just now, so that a silent sound does not keep a voice from another.
//!
//! **Presence** is 1 for a signal that peaks above −30 dB of full scale. Below that it falls with the peak. Ordinary
//! sound thus ranks by its volume and distance alone, and does not swap voices with each syllable.

use std::ops::Range;
use std::sync::Arc;

use super::cursor::{Cursor, LoopSpan};
use crate::dsp::block::BLOCK;

/// A sound must have its voice back this long before it is heard. That covers the way to the game and back.
pub(crate) const NOTICE_SECONDS: f64 = 0.25;

const FULL_PEAK: f32 = 0.03;

/// A track's peaks are stored for runs of this many coefficients.
const RUN: usize = 2048;

/// A stream's peak is held for this long, or up to twice as long.
const HOLD_SECONDS: f32 = 0.15;

pub(crate) fn presence_of(peak: f32) -> f32 {
    (peak / FULL_PEAK).min(1.0)
}

/// The presence of a whole recording, run by run. It is empty if that is 1 throughout.
#[derive(Clone, Default)]
pub(crate) struct PresenceMap(Arc<[f32]>);

impl PresenceMap {
    /// From channels of spline coefficients, without their padding. They are stored at half their value.
    pub fn new<'a>(channels: impl Iterator<Item = &'a [f32]>) -> Self {
        let mut runs: Vec<f32> = Vec::new();
        for coefficients in channels {
            runs.resize(coefficients.len().div_ceil(RUN), 0.0);
            for (presence, run) in runs.iter_mut().zip(coefficients.chunks(RUN)) {
                if *presence < 1.0 {
                    *presence = presence.max(presence_of(2.0 * peak(run)));
                }
            }
        }
        if runs.iter().all(|&presence| presence == 1.0) {
            Self::default()
        } else {
            Self(runs.into())
        }
    }

    /// The most between two distances from a cursor, behind it and ahead, round the loop if that repeats.
    #[inline]
    pub fn around(&self, cursor: &Cursor, behind: f64, ahead: f64, span: LoopSpan) -> f32 {
        if self.0.is_empty() {
            return 1.0;
        }
        let from = cursor.position - behind;
        let to = cursor.position + ahead;
        let mut most = self.within(from..to);
        if cursor.repeats() && to > span.end {
            most = most.max(self.within(span.start..span.start + to - span.end));
        }
        if cursor.passes_done() > 0 && from < span.start {
            most = most.max(self.within(span.end - (span.start - from)..span.end));
        }
        most
    }

    fn within(&self, coefficients: Range<f64>) -> f32 {
        let first = coefficients.start as usize / RUN;
        let end = (coefficients.end as usize).div_ceil(RUN).min(self.0.len());
        peak(self.0.get(first..end).unwrap_or_default())
    }
}

/// The presence of a signal whose future is not known, from its last moments.
pub(super) struct RecentPresence {
    earlier: f32,
    latest: f32,
    blocks_in_latest: usize,
    hold_blocks: usize,
}

impl RecentPresence {
    pub fn new(sample_rate: u32) -> Self {
        let hold_blocks = (HOLD_SECONDS * sample_rate as f32) as usize / BLOCK + 1;
        Self { earlier: 1.0, latest: 0.0, blocks_in_latest: 0, hold_blocks }
    }

    /// Until it is known, a new place is taken to sound.
    pub fn restart(&mut self) {
        self.earlier = 1.0;
        self.blocks_in_latest = 0;
    }

    /// Takes the mid and side of one block.
    pub fn observe(&mut self, channels: [&[f32]; 2]) {
        if self.blocks_in_latest == self.hold_blocks {
            self.earlier = std::mem::take(&mut self.latest);
            self.blocks_in_latest = 0;
        }
        self.blocks_in_latest += 1;
        for samples in channels {
            if self.latest < 1.0 {
                self.latest = self.latest.max(presence_of(peak(samples)));
            }
        }
    }

    pub fn get(&self) -> f32 {
        self.earlier.max(self.latest)
    }
}

fn peak(values: &[f32]) -> f32 {
    // The bits of finite magnitudes sort as they do, and integers compile to vectors.
    f32::from_bits(values.iter().map(|value| value.abs().to_bits()).fold(0, u32::max))
}
