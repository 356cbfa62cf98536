//! Shares out the arrivals that can be mixed, by how loud each will be heard.
//!
//! A source that wins its direct arrival is a real voice, and one that does not is virtual. The loudest real voices
//! then get their indirect arrivals too. This runs on the game's side, once a frame.

use std::cmp::Reverse;

/// Reflections that can be heard at once, over all sources.
pub(crate) const INDIRECT_BUDGET: usize = 48;

/// The same for detours round the level's meshes. The tracer shares these out, since it knows which sources are hidden.
pub(crate) const DETOUR_BUDGET: usize = 96;

/// Sources are numbered below this.
pub(crate) const MAX_SOURCES: usize = 1 << SOURCE_BITS;
const SOURCE_BITS: u32 = 20;

/// −100 dB.
const INAUDIBLE: f32 = 1e-5;

/// A source keeps what it has until another is this much louder, so that two do not swap back and forth. Indirect
/// arrivals are slower to fade, and so are held more firmly.
const DIRECT_INCUMBENCY: f32 = 1.12;
const INDIRECT_INCUMBENCY: f32 = 2.0 * DIRECT_INCUMBENCY;

/// What one source may play.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Allowance {
    /// Whether its direct arrival is mixed.
    pub is_real: bool,
    pub indirect_arrivals: u8,
}

/// A source's bid to be heard.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Claim {
    pub source: usize,
    pub priority: i16,
    /// The amplitude of its direct arrival at the output, with its volume and buses.
    pub loudness: f32,
    /// Less than 1 while its signal is faint, or walls are in its way. It sets its rank, but never makes it inaudible.
    pub presence: f32,
    /// Whether it has nothing to play for a while. It then gets only what no other source wants.
    pub is_silent: bool,
    /// What it won last time.
    pub held: Allowance,
}

/// The indirect arrivals that a source would like.
#[derive(Debug, Clone, Copy)]
pub(crate) struct IndirectClaim {
    pub arrivals: u8,
    /// Their level against the direct arrival's.
    pub relative_level: f32,
}

/// Sorts the higher priority first, and then the louder. It is one integer, so that thousands compare quickly.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank(Reverse<u64>);

impl Rank {
    #[inline]
    fn new(priority: i16, loudness: f32, source: usize) -> Self {
        let priority = u64::from(priority.abs_diff(i16::MIN));
        // The bits of positive floats sort as the floats do. The top 28 fit between the other two.
        let loudness = u64::from(loudness.to_bits() >> 3);
        Self(Reverse(priority << 48 | loudness << SOURCE_BITS | source as u64))
    }

    fn source(self) -> usize {
        let Reverse(bits) = self.0;
        bits as usize % MAX_SOURCES
    }
}

/// One frame's ranking. It is kept from frame to frame only for its storage.
#[derive(Default)]
pub(crate) struct Budget {
    most_voices: usize,
    direct: Vec<Rank>,
    /// The best claim that has been turned down. Nothing below it needs to be kept.
    best_refused: Option<Rank>,
    indirect: Vec<(Rank, u8)>,
}

impl Budget {
    pub fn begin(&mut self, most_voices: Option<usize>) {
        self.most_voices = most_voices.unwrap_or(usize::MAX);
        self.direct.clear();
        self.indirect.clear();
        self.best_refused = None;
    }

    #[inline]
    pub fn claim_direct(&mut self, claim: &Claim) {
        let incumbency = if claim.held.is_real { DIRECT_INCUMBENCY } else { 1.0 };
        let loudness = claim.loudness * incumbency;
        let rank = match claim.is_silent {
            true => Rank::new(i16::MIN, 0.0, claim.source),
            false => Rank::new(claim.priority, loudness * claim.presence, claim.source),
        };
        if loudness > INAUDIBLE && self.best_refused.is_none_or(|refused| rank < refused) {
            self.direct.push(rank);
            if self.direct.len() / 2 > self.most_voices {
                self.best_refused = keep_best(&mut self.direct, self.most_voices);
            }
        }
    }

    /// Closes the direct claims, and says how many voices are real.
    pub fn grant_direct(&mut self) -> usize {
        keep_best(&mut self.direct, self.most_voices);
        self.direct.len()
    }

    /// The source of one of those voices.
    #[inline]
    pub fn real_source(&self, voice: usize) -> usize {
        self.direct[voice].source()
    }

    /// Only for real voices. Priority plays no part: it keeps a sound heard, and does not make it louder.
    #[inline]
    pub fn claim_indirect(&mut self, claim: &Claim, indirect: IndirectClaim) {
        let incumbency = if claim.held.indirect_arrivals > 0 { INDIRECT_INCUMBENCY } else { 1.0 };
        let loudness = claim.loudness * claim.presence * indirect.relative_level * incumbency;
        let urgency = if claim.is_silent { i16::MIN } else { 0 };
        self.indirect.push((Rank::new(urgency, loudness, claim.source), indirect.arrivals));
    }

    /// Closes the indirect claims. It gives each winner's source and number of arrivals, the loudest first.
    pub fn grant_indirect(&mut self) -> impl Iterator<Item = (usize, u8)> {
        keep_best(&mut self.indirect, INDIRECT_BUDGET);
        self.indirect.sort_unstable();
        let mut left = INDIRECT_BUDGET as u8;
        self.indirect.iter().map_while(move |&(rank, wanted)| {
            let granted = wanted.min(left);
            left -= granted;
            (granted > 0).then_some((rank.source(), granted))
        })
    }
}

/// Keeps the first `count` in any order, and gives the best of those that it drops.
fn keep_best<T: Ord + Copy>(ranks: &mut Vec<T>, count: usize) -> Option<T> {
    if ranks.len() <= count {
        return None;
    }
    let (_, &mut best_dropped, _) = ranks.select_nth_unstable(count);
    ranks.truncate(count);
    Some(best_dropped)
}
