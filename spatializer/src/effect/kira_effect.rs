//! The kira effect, which cuts the mixer's fixed blocks into whatever slices kira asks for.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use kira::{Frame, effect::Effect, info::Info};

use super::feed_reader::FeedWriter;
use super::main_track::PROBE;
use crate::control::design_worker::DesignWorker;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::mixer::Mixer;
use crate::protocol::AtomicF32;
use crate::render::design::nearest_output_rate;

/// The load is averaged over about this long.
const LOAD_SECONDS: f32 = 0.25;

pub(super) struct SpatialEffect {
    mixer: Mixer,
    design_worker: Arc<DesignWorker>,
    /// With none, the output goes along kira's track.
    feeds: Option<FeedWriter>,
    /// The main track's volume above 0 dB, where a backend measures that with the [`PROBE`].
    boost: Option<Arc<AtomicF32>>,
    /// The sound of kira's own track, gathered while the last block plays out.
    kira_stereo: [MonoBlock; 2],
    /// How much of the last block has been played.
    played_frames: usize,
}

impl SpatialEffect {
    pub fn new(
        mixer: Mixer,
        design_worker: Arc<DesignWorker>,
        feeds: Option<FeedWriter>,
        boost: Option<Arc<AtomicF32>>,
    ) -> Self {
        Self {
            mixer,
            design_worker,
            feeds,
            boost,
            kira_stereo: [MonoBlock::SILENT; 2],
            played_frames: BLOCK,
        }
    }

    fn render(&mut self, info: &Info) {
        let started = Instant::now();
        if let Some(boost) = &self.boost {
            self.mixer.set_boost(boost.get());
        }
        self.mixer.render(&self.kira_stereo, info);
        self.played_frames = 0;

        let block_seconds = self.mixer.block_seconds();
        let load = started.elapsed().as_secs_f32() / block_seconds;
        let meters = self.mixer.meters();
        let mean_load = meters.load.get();
        meters.load.set(mean_load + (load - mean_load) * block_seconds / LOAD_SECONDS);
        if load > 1.0 {
            meters.overruns.fetch_add(1, Relaxed);
        }
    }

    /// Swaps kira's frames for the next ones of the last block, which must have that many left.
    fn exchange(&mut self, frames: &mut [Frame]) {
        let span = self.played_frames..self.played_frames + frames.len();
        self.played_frames = span.end;
        let [left, right] = self.kira_stereo.each_mut().map(|side| &mut side[span.clone()]);
        for ((frame, left), right) in frames.iter().zip(left).zip(right) {
            *left = frame.left;
            *right = frame.right;
        }

        let output = self.mixer.output();
        if let Some(feeds) = &mut self.feeds {
            frames.fill(if self.boost.is_some() { Frame::from_mono(PROBE) } else { Frame::ZERO });
            return feeds.write(output, span);
        }
        let [left, right] = [0, 1].map(|channel| &output[channel][span.clone()]);
        for ((frame, &left), &right) in frames.iter_mut().zip(left).zip(right) {
            *frame = Frame { left, right };
        }
    }
}

impl Effect for SpatialEffect {
    fn init(&mut self, sample_rate: u32, _internal_buffer_size: usize) {
        self.on_change_sample_rate(sample_rate);
    }

    /// Designs filters, so it takes a while and allocates. Backends call it between streams.
    fn on_change_sample_rate(&mut self, sample_rate: u32) {
        let pipeline = self.design_worker.design_for_rate(sample_rate);
        self.mixer.restart(nearest_output_rate(sample_rate), pipeline);
        self.kira_stereo = [MonoBlock::SILENT; 2];
        self.played_frames = BLOCK;
    }

    fn on_start_processing(&mut self) {
        self.mixer.start_buffer(BLOCK - self.played_frames);
    }

    fn process(&mut self, mut frames: &mut [Frame], _seconds_per_frame: f64, info: &Info) {
        while !frames.is_empty() {
            if self.played_frames == BLOCK {
                self.render(info);
            }
            let (now, later) = frames.split_at_mut(frames.len().min(BLOCK - self.played_frames));
            self.exchange(now);
            frames = later;
        }
    }
}
