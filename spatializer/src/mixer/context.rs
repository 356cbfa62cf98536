//! What all voices share while one block is rendered.

use super::buses::tree::BusTree;
use super::clock::Clock;
use crate::propagation::environment::Environment;
use crate::propagation::poses::Listener;
use crate::render::orientation::Orientation;

/// How many frames past its playhead a signal may be read, to make up for filters that come after.
#[derive(Debug, Clone, Copy)]
pub(super) struct ReadAhead {
    pub source_frames: usize,
    pub bed_frames: usize,
}

pub(super) struct BlockContext<'a> {
    pub clock: Clock,
    pub listener: Listener,
    pub orientation: Orientation,
    pub environment: &'a Environment,
    pub buses: &'a BusTree,
    pub read_ahead: ReadAhead,
    /// What a smoother of [`QUICK_SECONDS`](super::glide::QUICK_SECONDS) keeps of its error in this block.
    pub quick_retention: f32,
    /// The same for [`SLOW_SECONDS`](super::glide::SLOW_SECONDS).
    pub slow_retention: f32,
}
