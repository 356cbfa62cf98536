//! Holding an Ogg stream's granule positions against the frames that its packets really hold.
//!
//! They are believed only for what the packets cannot tell: what to trim at each end, and how much a hole has lost.

use std::ops::Range;

/// A file that was copied out of WebM is off by a window or so.
const TOLERANCE_FRAMES: u64 = 2048;

#[derive(Default)]
pub(super) struct Granules {
    /// How far the first page's granule is ahead of the count. A stream cut from a longer one does not begin at 0.
    first_lead: Option<i64>,
    /// The same for the page before the newest.
    latest_lead: i64,
    latest_has_jumped: bool,
    /// Kept apart, because it may be the last, whose granule leaves out the padding.
    newest_lead: Option<i64>,
    is_wrong: bool,
}

/// What the granules come to.
pub(super) struct Trim {
    pub kept: Range<u64>,
    pub is_wrong: bool,
}

impl Granules {
    /// The frames that must be missing, for `granule` to be right.
    pub fn missing_frames(&self, granule: u64, counted: u64) -> u64 {
        let earlier = self.newest_lead.unwrap_or(self.latest_lead);
        lead(granule, counted).saturating_sub(earlier).max(0) as u64
    }

    /// For each page on which a packet of sound ends.
    pub fn note(&mut self, granule: Option<u64>, counted: u64) {
        if let Some(lead) = self.newest_lead {
            let is_apart = lead.abs_diff(self.latest_lead) > TOLERANCE_FRAMES;
            self.latest_has_jumped = is_apart && self.first_lead.is_some();
            self.is_wrong |= self.latest_has_jumped;
            self.first_lead.get_or_insert(lead);
            self.latest_lead = lead;
        }
        self.newest_lead = granule.map(|granule| lead(granule, counted));
        self.is_wrong |= granule.is_none();
    }

    pub fn trim(&self, counted: u64, last_packet_frames: u64) -> Trim {
        let first_lead = self.first_lead.unwrap_or(0);
        let mut is_wrong = self.is_wrong;
        let mut end = counted;
        if let Some(last_lead) = self.newest_lead {
            let most_padding = last_packet_frames.max(TOLERANCE_FRAMES) as i64;
            let likely = -(TOLERANCE_FRAMES as i64)..=most_padding;
            let steady_lead = if self.latest_has_jumped { first_lead } else { self.latest_lead };
            let paddings =
                [steady_lead, first_lead].map(|earlier| earlier.saturating_sub(last_lead));
            match paddings.into_iter().find(|padding| likely.contains(padding)) {
                Some(padding) => end = counted.saturating_sub(padding.max(0) as u64),
                None => is_wrong = true,
            }
        }
        // Vorbis I, section A.2.
        let start = if is_wrong { 0 } else { first_lead.min(0).unsigned_abs() };
        Trim { kept: start..end, is_wrong }
    }
}

fn lead(granule: u64, counted: u64) -> i64 {
    granule as i64 - counted as i64
}
