//! The pages in which a streamed file passes from its decoder's thread to the audio thread, and back to be filled again.

use std::ops::RangeInclusive;
use std::thread::Thread;

use arrayvec::ArrayVec;
use kira::Frame;
use rtrb::{Consumer, Producer, RingBuffer};

/// As many as the audio thread can want at once.
pub(super) const PAGES: usize = 22;

const PAGES_PER_SECOND: u64 = 12;

/// A run of a file's frames.
pub(crate) struct Page {
    /// It begins at this many times a page's length.
    pub index: u64,
    /// Fewer than a page's length only at the file's end. It never grows past its capacity.
    pub frames: Vec<Frame>,
    /// See [`presence`](super::presence).
    pub presence: f32,
    /// The file's length, once the decoder has met its end.
    pub file_frames: Option<u64>,
    /// Whether it is short because the file can no longer be read.
    pub has_failed: bool,
}

/// The decoder's end: it fills each page that is asked for, and sends it back.
pub(crate) struct PageRequests {
    pub to_fill: Consumer<Page>,
    pub filled: Producer<Page>,
}

/// The audio thread's end.
pub(crate) struct PageCache {
    pub page_frames: u64,
    pub file_frames: Option<u64>,
    has_failed: bool,
    loaded: ArrayVec<Page, PAGES>,
    spare: ArrayVec<Page, PAGES>,
    requested: ArrayVec<u64, PAGES>,
    to_fill: Producer<Page>,
    filled: Consumer<Page>,
    /// Set by whoever starts it.
    pub decoder_thread: Option<Thread>,
}

pub(crate) fn channel(sample_rate: u32) -> (PageCache, PageRequests) {
    let page_frames = u64::from(sample_rate).div_ceil(PAGES_PER_SECOND).max(1024);
    let (to_fill, fill_requests) = RingBuffer::new(PAGES);
    let (send_filled, filled) = RingBuffer::new(PAGES);
    let empty_page = || Page {
        index: 0,
        frames: Vec::with_capacity(page_frames as usize),
        presence: 0.0,
        file_frames: None,
        has_failed: false,
    };
    let cache = PageCache {
        page_frames,
        file_frames: None,
        has_failed: false,
        loaded: ArrayVec::new(),
        spare: std::iter::repeat_with(empty_page).take(PAGES).collect(),
        requested: ArrayVec::new(),
        to_fill,
        filled,
        decoder_thread: None,
    };
    (cache, PageRequests { to_fill: fill_requests, filled: send_filled })
}

impl PageCache {
    /// Takes in the pages that have been filled, and says whether there were any.
    pub fn receive(&mut self) -> bool {
        let waiting = self.requested.len();
        while let Ok(page) = self.filled.pop() {
            self.requested.retain(|index| *index != page.index);
            self.file_frames = page.file_frames.or(self.file_frames);
            self.has_failed |= page.has_failed;
            self.loaded.push(page);
        }
        self.requested.len() < waiting
    }

    /// Gives up all other pages, and asks for those of these that it lacks, the first ones first.
    pub fn keep(&mut self, wanted: &[u64]) {
        for at in (0..self.loaded.len()).rev() {
            if !wanted.contains(&self.loaded[at].index) {
                self.spare.push(self.loaded.swap_remove(at));
            }
        }
        for &index in wanted {
            let is_in_file = self.file_frames.is_none_or(|end| index * self.page_frames < end);
            if is_in_file
                && self.page(index).is_none()
                && !self.requested.contains(&index)
                && let Some(page) = self.spare.pop()
            {
                self.requested.push(index);
                // The queue has room for every page.
                _ = self.to_fill.push(Page { index, ..page });
            }
        }
    }

    /// From a frame to the end of its page.
    pub fn frames_from(&self, frame: u64) -> Option<&[Frame]> {
        let page = self.page(frame / self.page_frames)?;
        page.frames.get((frame % self.page_frames) as usize..).filter(|rest| !rest.is_empty())
    }

    /// The most of those pages that are here.
    pub fn presence(&self, indices: RangeInclusive<u64>) -> f32 {
        let pages = self.loaded.iter().filter(|page| indices.contains(&page.index));
        pages.map(|page| page.presence).fold(0.0, f32::max)
    }

    fn page(&self, index: u64) -> Option<&Page> {
        self.loaded.iter().find(|page| page.index == index)
    }

    /// Whether every page that was asked for has come.
    pub fn is_complete(&self) -> bool {
        self.requested.is_empty()
    }

    /// False once the file can no longer be read.
    pub fn expects_more(&self) -> bool {
        !self.has_failed && !self.filled.is_abandoned()
    }
}
