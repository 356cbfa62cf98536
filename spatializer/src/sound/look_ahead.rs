//! How far effects may be run ahead of time while one block is rendered. All sounds share it.

use crate::timing::Timing;

const MOST_BLOCKS: usize = 64;

/// The most of a block's own time that it may take, since a game's effect can be slow.
const MOST_LOAD: f64 = 0.2;

pub(crate) struct LookAhead<'a> {
    blocks_left: usize,
    /// Offline, this clock stands still through a block, so a render is the same every time.
    timing: &'a Timing,
    block_seconds: f64,
    deadline_seconds: Option<f64>,
}

impl<'a> LookAhead<'a> {
    pub fn new(timing: &'a Timing, block_seconds: f32) -> Self {
        let block_seconds = block_seconds.into();
        Self { blocks_left: MOST_BLOCKS, timing, block_seconds, deadline_seconds: None }
    }

    /// Whether one more block may be run.
    pub fn take_block(&mut self) -> bool {
        if self.blocks_left == 0 {
            return false;
        }
        self.blocks_left -= 1;
        let now = self.timing.now_seconds();
        now <= *self.deadline_seconds.get_or_insert(now + MOST_LOAD * self.block_seconds)
    }
}
