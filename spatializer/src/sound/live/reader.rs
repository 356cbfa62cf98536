//! The audio thread's end of a live sound.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use kira::Frame;
use rtrb::{Consumer, RingBuffer};

use super::pacing::Pacing;
use super::splice::best_match;
use super::writer::{LiveWriter, Shared};
use crate::dsp::smoothing::smoothstep;
use crate::error::Result;
use crate::sound::clip::check_sample_rate;
use crate::validate::check_range;

/// Every fade and cross-fade takes 4 ms. The lengths below count those.
const FADES_PER_SECOND: usize = 250;

/// What is compared to find a splice.
const MATCHED_FADES: usize = 2;

/// The longest splice. It spans one period at 50 Hz, and the shortest is one fade.
const LONGEST_SPLICE_FADES: usize = 5;

/// How far a splice can read from the cursor.
const REACH_FADES: usize = LONGEST_SPLICE_FADES + MATCHED_FADES;

/// The first search for a splice tries this many places in a second of samples.
const SEARCH_HERTZ: usize = 24_000;

pub(crate) struct LiveReader {
    samples: Consumer<f32>,
    shared: Arc<Shared>,
    pub sample_rate: u32,
    /// Samples to gather before playing.
    buffer_frames: usize,
    fade_frames: usize,
    /// The samples round the cursor. It never grows past its first capacity.
    window: Vec<f32>,
    /// How many samples came before the window.
    window_start: u64,
    /// The next sample to play, within the window.
    cursor: usize,
    /// Where the cursor would be but for a splice, and how many frames of the cross-fade from there are left.
    spliced_from: usize,
    splice_frames_left: usize,
    /// How many samples came before the last start from silence.
    started_at: u64,
    faded_in_frames: usize,
    playing: bool,
    pacing: Pacing,
    /// How many samples had arrived when time was last kept, and how many frames have been read since.
    arrived: u64,
    frames_read: usize,
}

pub(in crate::sound) fn channel(
    sample_rate: u32,
    buffer_seconds: f32,
) -> Result<(LiveReader, LiveWriter)> {
    check_sample_rate("live sound", sample_rate)?;
    check_range("buffer_seconds", buffer_seconds, 0.0..=10.0)?;
    let fade_frames = (sample_rate as usize / FADES_PER_SECOND).max(1);
    let buffer_frames = ((buffer_seconds * sample_rate as f32) as usize).max(2 * fade_frames);
    let (producer, samples) = RingBuffer::new(buffer_frames + 2 * sample_rate as usize);
    let shared = Arc::new(Shared::default());
    let writer = LiveWriter::new(producer, shared.clone(), fade_frames);
    let reader = LiveReader {
        samples,
        shared,
        sample_rate,
        buffer_frames,
        fade_frames,
        window: Vec::with_capacity(6 * REACH_FADES * fade_frames),
        window_start: 0,
        cursor: 0,
        spliced_from: 0,
        splice_frames_left: 0,
        started_at: 0,
        faded_in_frames: 0,
        playing: false,
        pacing: Pacing::new(buffer_frames as f32 / sample_rate as f32),
        arrived: 0,
        frames_read: 0,
    };
    Ok((reader, writer))
}

impl LiveReader {
    pub fn refuse_samples_while(&self, suspended: &Arc<AtomicBool>) {
        self.shared.suspended.get_or_init(|| suspended.clone());
    }

    /// Notes that so much of the output's time has passed, whether or not anything was read in it.
    pub fn keep_time(&mut self, seconds: f32) {
        let waiting = self.waiting();
        let arrived = self.played() + waiting as u64;
        let new_frames = (arrived - std::mem::replace(&mut self.arrived, arrived)) as usize;
        let frames_read = std::mem::take(&mut self.frames_read);
        let [new, read, queued] = [new_frames, frames_read, waiting].map(|it| self.seconds_of(it));
        self.pacing.advance(seconds, new, read, queued);
    }

    /// Fades out over the last samples in hand, and over those before a seam, so that neither clicks.
    /// False once it has ended.
    pub fn read(&mut self, out: &mut [Frame]) -> bool {
        let is_closed = self.samples.is_abandoned();
        let seam = self.shared.seam.load(Relaxed);
        self.frames_read += out.len();
        if !self.playing && (is_closed || self.waiting() >= self.buffer_frames) {
            self.playing = true;
            self.started_at = self.played();
        }
        for piece in out.chunks_mut(self.fade_frames.div_ceil(2)) {
            self.refill_window();
            if self.playing && !is_closed && self.splice_frames_left == 0 {
                self.splice_if_due(seam);
            }
            piece.fill_with(|| Frame::from_mono(self.next_sample(seam)));
        }
        self.shared.played.store(self.played(), Relaxed);
        !is_closed || self.waiting() > 0
    }

    fn played(&self) -> u64 {
        self.window_start + self.cursor as u64
    }

    fn waiting(&self) -> usize {
        self.window.len() - self.cursor + self.samples.slots()
    }

    fn seconds_of(&self, frames: usize) -> f32 {
        frames as f32 / self.sample_rate as f32
    }

    /// Keeps what a splice can reach on both sides of the cursor, as far as there is any.
    fn refill_window(&mut self) {
        let reach = REACH_FADES * self.fade_frames;
        if self.cursor > 3 * reach && self.splice_frames_left == 0 {
            let spent = self.cursor - reach;
            self.window.drain(..spent);
            self.window_start += spent as u64;
            self.cursor = reach;
        }
        let wanted = (self.cursor + reach).min(self.window.capacity());
        let count = wanted.saturating_sub(self.window.len()).min(self.samples.slots());
        if let Ok(chunk) = self.samples.read_chunk(count) {
            self.window.extend(chunk);
        }
    }

    /// Moves the cursor back or on by a whole number of periods, if the queue is too short or too long.
    fn splice_if_due(&mut self, seam: u64) {
        let Self { cursor, fade_frames, .. } = *self;
        let reach = REACH_FADES * fade_frames;
        let longest = LONGEST_SPLICE_FADES * fade_frames;
        let in_hand = self.window.len() - cursor;
        let matched = (MATCHED_FADES * fade_frames).min(in_hand);
        let is_near_seam = seam > 0 && seam.abs_diff(self.played()) <= reach as u64;
        if is_near_seam || matched < fade_frames || self.faded_in_frames < fade_frames {
            return;
        }

        let waiting = self.waiting();
        let is_running_dry = waiting <= (MATCHED_FADES + 1) * fade_frames;
        let behind = (self.played() - self.started_at).min(longest.min(cursor) as u64) as usize;
        let candidates = if self.pacing.wants_repeat(self.seconds_of(waiting), is_running_dry) {
            if behind < 2 * fade_frames {
                return;
            }
            self.pacing.note_repeat();
            cursor - behind..=cursor - fade_frames
        } else if self.pacing.wants_skip() && in_hand >= reach {
            cursor + fade_frames..=cursor + longest
        } else {
            return;
        };
        let stride = (self.sample_rate as usize).div_ceil(SEARCH_HERTZ);
        self.cursor =
            best_match(&self.window, &self.window[cursor..][..matched], candidates, stride);
        self.pacing.note_skip(self.seconds_of(self.cursor.saturating_sub(cursor)));
        self.spliced_from = cursor;
        self.splice_frames_left = fade_frames;
    }

    fn next_sample(&mut self, seam: u64) -> f32 {
        self.playing &= self.cursor < self.window.len();
        if !self.playing {
            self.faded_in_frames = 0;
            self.splice_frames_left = 0;
            return 0.0;
        }
        let share_of_fade = |frames: usize| smoothstep(frames as f32 / self.fade_frames as f32);
        let mut sample = self.window[self.cursor];
        self.cursor += 1;
        if self.splice_frames_left > 0 {
            sample +=
                (self.window[self.spliced_from] - sample) * share_of_fade(self.splice_frames_left);
            self.spliced_from += 1;
            self.splice_frames_left -= 1;
        }
        let played = self.window_start + self.cursor as u64;
        let until_seam = seam.checked_sub(played).map_or(usize::MAX, |left| left as usize);
        let in_hand = self.window.len() - self.cursor;
        self.faded_in_frames =
            (self.faded_in_frames + 1).min(self.fade_frames).min(in_hand).min(until_seam);
        sample * share_of_fade(self.faded_in_frames)
    }
}
