//! A signal as the resampler sees it: spline coefficients, two for each frame, that can be read at any index.
//!
//! They come from a clip in memory, which may loop, or from the recent history of a stream.

use super::block::{BLOCK, MonoBlock};
use super::loop_region::LoopedClip;
use super::oversample::{REACH, TO_COEFFICIENTS};

/// Vector loads may run this far past the last coefficient that is used.
pub(crate) const SLACK: usize = 40;

/// A signal that is defined, if only as silence, at every index.
#[derive(Clone, Copy)]
pub(crate) enum Spline<'a> {
    /// Passes of a clip laid end to end, their `padding` overlapping, with pass 0 starting at index 0.
    Passes {
        coefficients: &'a [f32],
        padding: usize,
        first: i32,
        last: i32,
    },
    /// A clip of which only a part repeats.
    Loop(LoopedClip<'a>),
    History(&'a History),
}

impl<'a> Spline<'a> {
    pub const SILENT: Self = Self::Passes { coefficients: &[], padding: 0, first: 0, last: 0 };

    /// `count` coefficients from index `start` and then [`SLACK`] of anything, lent if possible and else put together
    /// in `spare`. `None` is silence.
    #[inline(always)]
    pub fn window<'s>(self, start: i64, count: usize, spare: &'s mut [f32]) -> Option<&'s [f32]>
    where
        'a: 's,
    {
        if let Self::Passes { coefficients, padding, .. } = self
            && start >= padding as i64
            && start as usize + count + 3 * padding <= coefficients.len()
        {
            return Some(&coefficients[start as usize + padding..]);
        }
        self.assemble(start, count, spare)
    }

    /// The slow way, for a window at the edge of a pass or in a history.
    fn assemble<'s>(self, start: i64, count: usize, spare: &'s mut [f32]) -> Option<&'s [f32]>
    where
        'a: 's,
    {
        match self {
            Self::Passes { coefficients: [], .. } => None,
            Self::Passes { coefficients, padding, first, last } => {
                let end = start + count as i64;
                let period = (coefficients.len() - 2 * padding) as i64;
                let padding = padding as i64;
                let first_heard = (start - padding).div_euclid(period).max(first.into());
                let last_heard = (end + padding - 1).div_euclid(period).min(last.into());
                if first_heard > last_heard {
                    return None;
                }
                spare[..count].fill(0.0);
                for pass in first_heard..=last_heard {
                    let origin = pass * period - padding;
                    let from = start.max(origin);
                    let sums = &mut spare[(from - start) as usize..count];
                    let of_pass = &coefficients[(from - origin) as usize..];
                    for (sum, coefficient) in sums.iter_mut().zip(of_pass) {
                        *sum += coefficient;
                    }
                }
                Some(spare)
            }
            Self::Loop(clip) => clip.window(start, count, spare),
            Self::History(history) => history.window(start, count, spare),
        }
    }
}

/// The latest coefficients of a signal that arrives block by block. Frame `n` lies at coefficient `2 (n + REACH)`.
#[derive(Clone)]
pub(crate) struct History {
    ring: Box<[f32]>,
    /// The latest block, after as much of the one before as the upsampler needs.
    samples: [f32; 2 * REACH + BLOCK],
    /// Coefficients made so far.
    written: i64,
    /// Every coefficient from here on is zero.
    sounding_until: i64,
    last_was_silent: bool,
}

impl History {
    /// The coefficient at which the first frame lies.
    pub const ORIGIN: f64 = 2.0 * REACH as f64;

    pub fn new(frames: usize) -> Self {
        Self {
            ring: vec![0.0; 2 * BLOCK * (frames.div_ceil(BLOCK) + 1)].into(),
            samples: [0.0; 2 * REACH + BLOCK],
            written: 0,
            sounding_until: 0,
            last_was_silent: true,
        }
    }

    pub fn written(&self) -> i64 {
        self.written
    }

    /// Whether all that it still holds is silence.
    pub fn is_silent(&self) -> bool {
        self.sounding_until <= (self.written - self.ring.len() as i64).max(0)
    }

    /// See [`Spline::window`].
    #[inline(always)]
    fn window<'s>(&'s self, start: i64, count: usize, spare: &'s mut [f32]) -> Option<&'s [f32]> {
        let ring = &self.ring;
        let end = start + count as i64;
        let oldest = (self.written - ring.len() as i64).max(0);
        let kept = start.max(oldest)..end.min(self.sounding_until);
        if kept.is_empty() {
            return None;
        }
        let at = kept.start as usize % ring.len();
        if kept == (start..end) && at + count + SLACK <= ring.len() {
            return Some(&ring[at..]);
        }
        spare[..count].fill(0.0);
        let target = &mut spare[(kept.start - start) as usize..(kept.end - start) as usize];
        let (before_wrap, after_wrap) = target.split_at_mut(target.len().min(ring.len() - at));
        before_wrap.copy_from_slice(&ring[at..][..before_wrap.len()]);
        after_wrap.copy_from_slice(&ring[..after_wrap.len()]);
        Some(spare)
    }

    pub fn push(&mut self, block: &MonoBlock) {
        let at = self.written as usize % self.ring.len();
        let coefficients = &mut self.ring[at..][..2 * BLOCK];
        self.written += 2 * BLOCK as i64;
        let silent = block.is_silent();
        if silent && self.last_was_silent {
            coefficients.fill(0.0);
            return;
        }
        self.samples.copy_within(BLOCK.., 0);
        self.samples[2 * REACH..].copy_from_slice(&block.0);
        TO_COEFFICIENTS.double(&self.samples, coefficients);
        self.sounding_until = self.written;
        self.last_was_silent = silent;
    }

    pub fn restart(&mut self) {
        self.samples.fill(0.0);
        self.written = 0;
        self.sounding_until = 0;
        self.last_was_silent = true;
    }

    /// Where to read so that the latest block is heard `lag_frames` late, which must be over [`REACH`].
    pub fn position_behind(&self, lag_frames: usize) -> f64 {
        self.written as f64 + Self::ORIGIN - 2.0 * (BLOCK + lag_frames) as f64
    }
}
