//! Loudspeakers on headphones: each feed is a plane wave from its loudspeaker's direction.

use glam::{Quat, Vec3};

use super::batch::ArrivalBatch;
use super::bus::{RenderBus, Share};
use super::orientation::Orientation;
use super::scratch::Scratch;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::lanes::LANES;
use crate::dsp::ramp::Ramp;
use crate::dsp::resampler::ReadHead;
use crate::dsp::signal::{History, Spline};

/// How far behind its latest sample a [`History`] can be read.
pub(crate) const HISTORY_LAG_FRAMES: usize = 32;

#[derive(Clone)]
pub(super) struct VirtualSpeakers {
    pub ears: RenderBus,
    feeds: Vec<History>,
    batches: Vec<ArrivalBatch>,
}

impl VirtualSpeakers {
    pub fn new(ears: RenderBus, directions: &[Vec3]) -> Self {
        let feeds = vec![History::new(8 * BLOCK); directions.len()];
        let batches = directions.chunks(LANES).map(ArrivalBatch::plane_waves).collect();
        Self { ears, feeds, batches }
    }

    /// Adds the ears' block to `out`. `head` is the head's rotation among the loudspeakers.
    pub fn process(
        &mut self,
        head: Ramp<Quat>,
        feeds: &[MonoBlock],
        scratch: &mut Scratch,
        out: &mut [MonoBlock],
    ) {
        self.ears.begin(&Orientation { head, ..Orientation::default() });
        for (history, feed) in self.feeds.iter_mut().zip(feeds) {
            history.push(feed);
        }
        for (batch, feeds) in self.batches.iter_mut().zip(self.feeds.chunks(LANES)) {
            let mut heads = [ReadHead::SILENT; LANES];
            for (head, feed) in heads.iter_mut().zip(feeds) {
                head.coefficients = Spline::History(feed);
                head.position = feed.position_behind(HISTORY_LAG_FRAMES);
            }
            self.ears.add(batch, &heads, &Share::whole(batch), scratch);
        }
        self.ears.finish(out);
    }
}
