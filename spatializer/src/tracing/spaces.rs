//! Gives each measured decay a reverb, and keeps it there while it changes.

use arrayvec::ArrayVec;

use super::decay::{Mode, WHOLE_SHARE};
use crate::propagation::space::{HEARD_SPACES, SPACE_SLOTS, TracedReverb, TracedSpaces};

/// A reverb is retuned to a decay that is within this factor of its own. Any other is another space.
const SAME_RATIO: f32 = 2.0;

/// Long enough for the mixer to have faded a reverb out.
const FADING_SECONDS: f64 = 0.2;

#[derive(Default)]
pub(super) struct Spaces {
    pub reverbs: TracedSpaces,
    /// The slot of each mode, in their order.
    pub slots: ArrayVec<usize, HEARD_SPACES>,
    /// When each slot last had a mode, or if it is empty when it was emptied.
    used_at_seconds: [Option<f64>; SPACE_SLOTS],
    keys: u64,
}

impl Spaces {
    /// Says whether the modes are in other slots than before.
    pub fn follow(&mut self, modes: &[Mode], seconds: f64) -> bool {
        let before = std::mem::take(&mut self.slots);
        let mut slots: ArrayVec<Option<usize>, HEARD_SPACES> = modes.iter().map(|_| None).collect();
        // The closest pairs are matched first, so that a ringing tail stays with its own space.
        while let Some((mode, slot, _)) =
            self.closest(modes, &slots).filter(|(_, _, distance)| *distance < SAME_RATIO.ln())
        {
            slots[mode] = Some(slot);
        }
        for (index, mode) in modes.iter().enumerate() {
            let slot = slots[index].unwrap_or_else(|| self.take_slot(&slots, seconds));
            slots[index] = Some(slot);
            self.slots.push(slot);
            self.used_at_seconds[slot] = Some(seconds);
            let key = self.reverbs[slot].map_or(self.keys, |reverb| reverb.key);
            // Only the space beyond is turned down as its opening narrows. That takes its ringing tail down too.
            let weight = if index == 0 { (mode.share / WHOLE_SHARE).min(1.0).sqrt() } else { 1.0 };
            let (decay_seconds, direction) = (mode.decay_seconds(), mode.direction);
            self.reverbs[slot] = Some(TracedReverb { key, decay_seconds, weight, direction });
        }

        // One that is left over rings out, unless it would outlast what the listener can still hear.
        let longest_seconds = modes.first().map_or(0.0, |mode| mode.decay_seconds()[1]);
        for slot in (0..SPACE_SLOTS).filter(|slot| !self.slots.contains(slot)) {
            let idle_seconds = (seconds - self.used_at_seconds[slot].unwrap_or(seconds)) as f32;
            let is_over = |reverb: &mut TracedReverb| {
                let [low, middle, _] = reverb.decay_seconds;
                middle > SAME_RATIO * longest_seconds || idle_seconds > 1.5 * low.max(middle)
            };
            if self.reverbs[slot].take_if(is_over).is_some() {
                self.used_at_seconds[slot] = Some(seconds);
            }
        }
        before != self.slots
    }

    /// The mode and slot that are nearest of those that are unmatched, and the logarithm of their decays' ratio.
    fn closest(&self, modes: &[Mode], slots: &[Option<usize>]) -> Option<(usize, usize, f32)> {
        let unmatched = modes.iter().enumerate().filter(|(index, _)| slots[*index].is_none());
        let pairs = unmatched.flat_map(|(index, mode)| {
            (0..SPACE_SLOTS).filter(|slot| !slots.contains(&Some(*slot))).filter_map(move |slot| {
                let ratio = self.reverbs[slot]?.decay_seconds[1] / mode.decay_seconds()[1];
                Some((index, slot, ratio.ln().abs()))
            })
        });
        pairs.min_by(|a, b| a.2.total_cmp(&b.2))
    }

    /// An empty slot that has faded, or else the one that has been idle longest.
    fn take_slot(&mut self, taken: &[Option<usize>], seconds: f64) -> usize {
        let idle_seconds =
            |slot: usize| self.used_at_seconds[slot].map_or(f64::MAX, |at| seconds - at);
        let is_free =
            |slot: usize| self.reverbs[slot].is_none() && idle_seconds(slot) > FADING_SECONDS;
        let others = (0..SPACE_SLOTS).filter(|slot| !taken.contains(&Some(*slot)));
        let best = others.max_by(|&a, &b| {
            is_free(a).cmp(&is_free(b)).then(idle_seconds(a).total_cmp(&idle_seconds(b)))
        });
        let slot = best.unwrap_or(0);
        self.reverbs[slot] = None;
        self.keys += 1;
        slot
    }
}
