//! Rendering kira's mix into the output's channels, for a device or just to let time pass.

use std::time::{Duration, Instant};

use kira::backend::Renderer;

use super::frames::{duration_of, frames_in};
use crate::effect::MainTrack;
use crate::layout::Layout;

const CHUNK_FRAMES: usize = 512;

/// After a longer halt, such as a breakpoint, sounds carry on instead of skipping it all.
const LONGEST_SKIP: Duration = Duration::from_secs(10);

/// kira's renderer and the effect's channels, as one thing that either a device or the clock runs.
pub(super) struct OutputRenderer {
    renderer: Renderer,
    main_track: MainTrack,
    sample_rate: u32,
    /// The moment up to which sound has been rendered.
    rendered_until: Instant,
    /// The output's channels, interleaved.
    feeds: Vec<f32>,
}

impl OutputRenderer {
    pub fn new(renderer: Renderer, main_track: MainTrack, sample_rate: u32) -> Self {
        Self {
            renderer,
            main_track,
            sample_rate,
            rendered_until: Instant::now(),
            feeds: vec![0.0; Layout::MAX_CHANNELS * CHUNK_FRAMES],
        }
    }

    /// May allocate, so never call it on the audio thread.
    pub fn set_sample_rate(&mut self, sample_rate: u32) {
        if self.sample_rate != sample_rate {
            self.sample_rate = sample_rate;
            self.renderer.on_change_sample_rate(sample_rate);
        }
    }

    /// Renders `frames` for a device, and hands over each as `channels` samples.
    pub fn play(
        &mut self,
        frames: usize,
        channels: usize,
        latency: Duration,
        mut take: impl FnMut(&[f32]),
    ) {
        self.main_track.report_latency(latency);
        for first in (0..frames).step_by(CHUNK_FRAMES) {
            let chunk = self.render(CHUNK_FRAMES.min(frames - first), channels);
            chunk.chunks_exact(channels).for_each(&mut take);
        }
        self.rendered_until = Instant::now();
    }

    /// Lets the time before `now` pass with nothing rendered.
    pub fn hold_until(&mut self, now: Instant) {
        self.rendered_until = now;
    }

    /// Renders and discards some of the time before `now`. False once there is none left.
    pub fn skip_towards(&mut self, now: Instant) -> bool {
        let behind = now.saturating_duration_since(self.rendered_until);
        self.rendered_until += behind.saturating_sub(LONGEST_SKIP);
        let frames = frames_in(behind, self.sample_rate).min(CHUNK_FRAMES);
        if frames > 0 {
            self.main_track.report_latency(Duration::ZERO);
            self.render(frames, 2);
            self.rendered_until += duration_of(frames, self.sample_rate);
        }
        frames == CHUNK_FRAMES
    }

    fn render(&mut self, frames: usize, channels: usize) -> &[f32] {
        let feeds = &mut self.feeds[..channels * frames];
        self.main_track.render(&mut self.renderer, self.sample_rate, feeds, channels);
        feeds
    }
}
