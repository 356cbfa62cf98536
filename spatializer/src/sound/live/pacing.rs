//! Watches how a live sound's samples arrive, and decides when it must be stretched or shortened.
//!
//! Only a sender that keeps to real time needs that. One that pushes ahead, as text to speech does, has made its
//! backlog on purpose, and is played as it is. All times are seconds: of the output, or of the sender's samples.

/// A longer silence between packets is a break in the stream.
const LONGEST_GAP_SECONDS: f32 = 0.25;

/// A push that is longer than this says nothing about when the next will come.
const LONGEST_PACKET_SECONDS: f32 = 0.065;

/// The time constant with which a long gap is forgotten.
const GAP_MEMORY_SECONDS: f32 = 10.0;

/// A stream is shortened only once it has flowed for this long.
const STEADY_SECONDS: f32 = 0.5;

/// Packets that a network has held up for less than this are late when they come, and not ahead.
const LONGEST_STALL_SECONDS: f32 = 1.0;

/// A sender whose clock is faster than this is pushing ahead.
const FASTEST_CLOCK: f32 = 1.01;

/// So is one that gets this far ahead of real time, beyond filling the buffer.
const AHEAD_SECONDS: f32 = 0.15;

/// What the queue may hold beyond the buffer and the packets' own unevenness.
const SLACK_SECONDS: f32 = 0.03;

/// A backlog is played at most this much faster than it arrives.
const FASTEST_CATCH_UP: f32 = 0.25;

/// While the queue is low but not empty, repeats are at least this far apart.
const REPEAT_SPACING_SECONDS: f32 = 0.08;

/// Shortening that is due is saved up to this much, so that a pause does not end in a rush.
const MOST_OWED_SECONDS: f32 = 0.04;

pub(super) struct Pacing {
    buffer_seconds: f32,
    /// Since the last packet.
    silent_seconds: f32,
    /// The longest that packets have lately been apart.
    gap_seconds: f32,
    /// Since the last break.
    flowing_seconds: f32,
    /// How far the sender is ahead of real time, and how far it must get for its backlog to count as meant.
    ahead_seconds: f32,
    meant_beyond_seconds: f32,
    /// The backlog that the sender has made on purpose.
    meant_seconds: f32,
    /// The lead that it began with. A sender that keeps its queue topped up would refill all that was left out.
    opening_lead_seconds: f32,
    /// Since the first packet.
    age_seconds: f32,
    /// The last wait for a packet that was held up, and the time since. Those behind it come in a burst.
    stall_seconds: f32,
    since_stall_seconds: f32,
    /// How much is due to be left out.
    owed_seconds: f32,
    since_repeat_seconds: f32,
}

impl Pacing {
    pub fn new(buffer_seconds: f32) -> Self {
        Self {
            buffer_seconds,
            silent_seconds: LONGEST_STALL_SECONDS,
            gap_seconds: 0.0,
            flowing_seconds: 0.0,
            ahead_seconds: 0.0,
            meant_beyond_seconds: buffer_seconds + AHEAD_SECONDS,
            meant_seconds: 0.0,
            opening_lead_seconds: 0.0,
            age_seconds: 0.0,
            stall_seconds: 0.0,
            since_stall_seconds: 0.0,
            owed_seconds: 0.0,
            since_repeat_seconds: 0.0,
        }
    }

    /// Moves on by `seconds`, in which so much has arrived and been read, and after which so much is queued.
    pub fn advance(&mut self, seconds: f32, arrived: f32, read: f32, queued: f32) {
        self.follow_lead(seconds, arrived, queued);
        self.follow_gaps(seconds, arrived);
        self.since_repeat_seconds += seconds;

        let excess = self.excess_seconds(queued);
        let catch_up = (0.02 + excess).min(FASTEST_CATCH_UP);
        let owed = self.owed_seconds + seconds * (1.0 + catch_up) - read;
        let most_owed = if excess > 0.0 { MOST_OWED_SECONDS } else { 0.0 };
        self.owed_seconds = owed.clamp(-MOST_OWED_SECONDS, most_owed);
    }

    fn follow_lead(&mut self, seconds: f32, arrived: f32, queued: f32) {
        let may_be_held_up =
            self.flowing_seconds > STEADY_SECONDS && self.silent_seconds < LONGEST_STALL_SECONDS;
        let waited = if may_be_held_up { self.silent_seconds } else { 0.0 };
        self.since_stall_seconds += seconds;
        if waited >= self.stall_seconds || self.since_stall_seconds > LONGEST_GAP_SECONDS {
            self.stall_seconds = waited;
            self.since_stall_seconds = 0.0;
        }
        let least = -self.stall_seconds;
        self.ahead_seconds = self.ahead_seconds.max(least) + arrived - FASTEST_CLOCK * seconds;

        let lowest_threshold = self.buffer_seconds + AHEAD_SECONDS;
        if self.age_seconds < STEADY_SECONDS && (self.age_seconds > 0.0 || arrived > 0.0) {
            self.age_seconds += seconds;
            let lead = self.ahead_seconds.min(lowest_threshold);
            self.opening_lead_seconds = self.opening_lead_seconds.max(lead);
        }
        let lowered = self.meant_beyond_seconds - (FASTEST_CLOCK - 1.0) * seconds;
        self.meant_beyond_seconds = lowered.max(lowest_threshold);
        if self.ahead_seconds > self.meant_beyond_seconds {
            self.meant_seconds = queued;
            self.meant_beyond_seconds = self.ahead_seconds + SLACK_SECONDS / 2.0;
        } else if queued < self.buffer_seconds / 2.0 {
            self.meant_seconds = 0.0;
            self.meant_beyond_seconds = lowest_threshold;
        }
    }

    fn follow_gaps(&mut self, seconds: f32, arrived: f32) {
        self.silent_seconds += seconds;
        if arrived == 0.0 {
            return;
        }
        let gap = std::mem::take(&mut self.silent_seconds);
        if gap > LONGEST_GAP_SECONDS {
            self.flowing_seconds = 0.0;
            if arrived <= LONGEST_PACKET_SECONDS {
                self.gap_seconds = self.gap_seconds.max(arrived);
            }
        } else {
            self.flowing_seconds += gap;
            self.gap_seconds = gap.max(self.gap_seconds * (1.0 - gap / GAP_MEMORY_SECONDS));
        }
    }

    /// How much more is queued than a flowing stream needs.
    fn excess_seconds(&self, queued: f32) -> f32 {
        if self.flowing_seconds < STEADY_SECONDS || self.silent_seconds > LONGEST_GAP_SECONDS {
            return 0.0;
        }
        let wanted = (self.buffer_seconds + self.ahead_seconds.max(0.0)).max(self.meant_seconds);
        let wanted = wanted.max(self.opening_lead_seconds);
        (queued - wanted - self.gap_seconds - SLACK_SECONDS).max(0.0)
    }

    /// Whether to repeat a period now. That stops soon after the next packet was due, so a phrase can end.
    pub fn wants_repeat(&self, queued: f32, is_running_dry: bool) -> bool {
        if is_running_dry {
            return self.gap_seconds > 0.0
                && self.silent_seconds < 1.5 * self.gap_seconds + SLACK_SECONDS;
        }
        queued < self.buffer_seconds / 3.0
            && self.silent_seconds < self.gap_seconds
            && self.since_repeat_seconds > REPEAT_SPACING_SECONDS
    }

    pub fn wants_skip(&self) -> bool {
        self.owed_seconds > 0.0
    }

    pub fn note_repeat(&mut self) {
        self.since_repeat_seconds = 0.0;
    }

    pub fn note_skip(&mut self, seconds: f32) {
        self.owed_seconds -= seconds;
    }
}
