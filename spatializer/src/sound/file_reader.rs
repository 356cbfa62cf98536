//! Reads a streamed file on the audio thread, from pages that are asked for ahead of time.
//!
//! Its place in the file is a cursor like a clip's. So loops, seeks and pauses keep a clip's time to the sample. If a
//! page comes late, the sound fades out and in again, and the cursor runs on.

use std::ops::Range;

use arrayvec::ArrayVec;
use kira::Frame;

use super::cursor::{Cursor, LoopSpan};
use super::effect_chain::Frames;
use super::pages::{PAGES, PageCache};
use crate::dsp::block::BLOCK;
use crate::dsp::smoothing::smoothstep;

/// Pages that are kept ready from the cursor on, and from the loop's start once its end is among those.
const PAGES_AHEAD: u64 = 8;

/// Pages that are kept ready where a seek is about to land.
const PAGES_FOR_SEEK: u64 = 4;

/// Pages that are always kept, so that going back to the start keeps the attack.
const OPENING_PAGES: u64 = 2;

pub(crate) struct FileReader {
    pub pages: PageCache,
    pub sample_rate: u32,
    pub loop_frames: Option<Range<u64>>,
    /// The length in the header. Only the decoder's own count can end the sound.
    pub stated_frames: Option<u64>,
    /// Whether it waits for a page rather than go without, as a render that is faster than real time must.
    pub waits: bool,
    seek_frame: Option<f64>,
    /// The page that the cursor was in when pages were last asked for.
    planned_at: Option<u64>,
    /// Whether the last block was faded out, or silent, for want of a page.
    is_starved: bool,
}

impl FileReader {
    pub fn new(mut pages: PageCache, sample_rate: u32) -> Self {
        pages.keep(&(0..OPENING_PAGES).collect::<ArrayVec<_, PAGES>>());
        Self {
            pages,
            sample_rate,
            loop_frames: None,
            stated_frames: None,
            waits: false,
            seek_frame: None,
            planned_at: None,
            is_starved: false,
        }
    }

    /// Infinite until the decoder has met the end.
    pub fn length(&self) -> f64 {
        self.pages.file_frames.map_or(f64::INFINITY, |frames| frames as f64)
    }

    pub fn loop_span(&self) -> LoopSpan {
        self.loop_span_within(self.length())
    }

    /// The place in the file that a cursor stands for, even if the decoder has yet to find it past the end.
    pub fn expected_frame(&self, mut cursor: Cursor) -> f64 {
        let frames = self.pages.file_frames.or(self.stated_frames);
        let length = frames.map_or(f64::INFINITY, |frames| frames as f64);
        cursor.wrap(self.loop_span_within(length));
        cursor.position.min(length)
    }

    fn loop_span_within(&self, length: f64) -> LoopSpan {
        match &self.loop_frames {
            Some(frames) if (frames.start as f64) < length => {
                LoopSpan { start: frames.start as f64, end: length.min(frames.end as f64) }
            }
            _ if length > 0.0 => LoopSpan { start: 0.0, end: length },
            _ => LoopSpan::ENDLESS,
        }
    }

    /// Asks for the pages at a place that the cursor is about to jump to.
    pub fn expect_seek(&mut self, frame: f64, cursor: &Cursor) {
        let mut landed = *cursor;
        landed.restart_at(frame, self.loop_span());
        self.seek_frame = Some(landed.position);
        self.plan(cursor);
    }

    /// Asks for the pages at a cursor that has jumped.
    pub fn follow_seek(&mut self, cursor: &Cursor) {
        self.seek_frame = None;
        self.is_starved = false;
        self.plan(cursor);
    }

    /// Moves the cursor on by a block. False once it is past the end.
    pub fn read(&mut self, cursor: &mut Cursor, out: &mut Frames) -> bool {
        self.refresh(cursor);
        // The block after this one shows whether there is time to fade out.
        let mut two_blocks = [Frame::ZERO; 2 * BLOCK];
        let mut present = self.copy(*cursor, &mut two_blocks);
        // The pages further on are waited for too, since the sound's rank depends on them.
        while self.waits
            && (present < 2 * BLOCK || !self.pages.is_complete())
            && self.pages.expects_more()
        {
            std::thread::yield_now();
            self.refresh(cursor);
            present = self.copy(*cursor, &mut two_blocks);
        }
        out.copy_from_slice(&two_blocks[..BLOCK]);

        let was_starved = std::mem::replace(&mut self.is_starved, present < 2 * BLOCK);
        let from = f32::from(!was_starved && present >= BLOCK);
        let to = f32::from(!self.is_starved);
        if from + to < 2.0 {
            for (index, frame) in out.iter_mut().enumerate() {
                *frame *= from + (to - from) * smoothstep(index as f32 / BLOCK as f32);
            }
        }

        cursor.wrap(self.loop_span());
        let has_run_dry = self.is_starved && !self.pages.expects_more();
        let is_playing = cursor.position < self.length() && !has_run_dry;
        cursor.advance(BLOCK as f64, self.loop_span());
        is_playing
    }

    /// Copies what follows a cursor, as far as its pages are here, and says how many frames that was.
    pub fn copy(&self, mut cursor: Cursor, out: &mut [Frame]) -> usize {
        let span = self.loop_span();
        let mut copied = 0;
        while copied < out.len() {
            cursor.wrap(span);
            if cursor.position >= self.length() {
                return out.len();
            }
            let Some(frames) = self.pages.frames_from(cursor.position as u64) else { break };
            let until_join = if cursor.repeats() { span.end - cursor.position } else { f64::MAX };
            let count = frames.len().min(out.len() - copied).min(until_join as usize);
            out[copied..][..count].copy_from_slice(&frames[..count]);
            copied += count;
            cursor.position += count as f64;
        }
        copied
    }

    /// The most [`presence`](super::presence) in so many frames after a cursor, as far as their pages are here.
    pub fn presence_ahead(&self, cursor: &Cursor, frames: f64) -> f32 {
        let span = self.loop_span();
        let within =
            |from: f64, to: f64| self.pages.presence(self.page_at(from)..=self.page_at(to));
        let end = cursor.position + frames;
        if cursor.position >= self.length() {
            0.0
        } else if cursor.repeats() && end > span.end {
            within(cursor.position, span.end).max(within(span.start, span.start + end - span.end))
        } else {
            within(cursor.position, end)
        }
    }

    fn refresh(&mut self, cursor: &Cursor) {
        if self.pages.receive() || self.planned_at != Some(self.page_at(cursor.position)) {
            self.plan(cursor);
        }
    }

    fn plan(&mut self, cursor: &Cursor) {
        self.pages.receive();
        self.planned_at = Some(self.page_at(cursor.position));
        let span = self.loop_span();
        let mut cursor = *cursor;
        cursor.wrap(span);
        let pages_from = |frame: f64, count: u64| self.page_at(frame)..self.page_at(frame) + count;

        let mut wanted = ArrayVec::<u64, PAGES>::new();
        wanted.extend(self.seek_frame.map_or(0..0, |frame| pages_from(frame, PAGES_FOR_SEEK)));
        let ahead = pages_from(cursor.position, PAGES_AHEAD);
        // The loop may be switched on or off at the last moment, so both ways on from its end are kept ready.
        let nears_join = cursor.position < span.end && self.page_at(span.end) < ahead.end;
        wanted.extend(ahead);
        if nears_join {
            wanted.extend(pages_from(span.start, PAGES_AHEAD));
        }
        wanted.extend(0..OPENING_PAGES);
        self.pages.keep(&wanted);
        if let Some(thread) = self.pages.decoder_thread.as_ref().filter(|_| self.waits) {
            thread.unpark();
        }
    }

    fn page_at(&self, frame: f64) -> u64 {
        frame as u64 / self.pages.page_frames
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sound::pages::{self, PageRequests};

    fn tone(frame: u64) -> f32 {
        (frame as f32 * 0.01).sin()
    }

    fn decode(requests: &mut PageRequests, page_frames: u64) {
        while let Ok(mut page) = requests.to_fill.pop() {
            let frames = page.index * page_frames..(page.index + 1) * page_frames;
            page.frames.clear();
            page.frames.extend(frames.map(|frame| Frame::from_mono(tone(frame))));
            assert!(requests.filled.push(page).is_ok());
        }
    }

    #[test]
    fn a_stalled_disk_makes_a_smooth_gap_and_loses_no_time() {
        let (pages, mut requests) = pages::channel(48_000);
        let page_frames = pages.page_frames;
        let mut reader = FileReader::new(pages, 48_000);
        let mut cursor = Cursor::default();
        let mut heard = Vec::new();
        for block in 0..900 {
            if !(100..600).contains(&block) {
                decode(&mut requests, page_frames);
            }
            let mut frames = [Frame::ZERO; BLOCK];
            assert!(reader.read(&mut cursor, &mut frames));
            heard.extend(frames.map(|frame| frame.left));
        }
        let is_exact = |mut frames: Range<usize>| frames.all(|at| heard[at] == tone(at as u64));
        // Over half a second is in hand when the disk stalls.
        assert!(is_exact(0..100 * BLOCK + 24_000));
        assert!(heard[400 * BLOCK..600 * BLOCK].iter().all(|&sample| sample == 0.0));
        assert!(is_exact(605 * BLOCK..900 * BLOCK));
        let steepest = heard.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
        assert!(steepest < 0.01 + 1.5 / BLOCK as f32, "{steepest}");
    }
}
