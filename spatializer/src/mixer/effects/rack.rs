//! Cross-fades from one list of a bus's effects to the next.
//!
//! It always owns three chains, which change places. A new one is swapped with the third, so none is freed here.

use kira::info::Info;

use super::chain::BusChain;
use crate::dsp::block::MonoBlock;
use crate::dsp::ramp::Ramp;
use crate::easing::{Easing, Fade};
use crate::mixer::clock::Clock;
use crate::mixer::tween::Tween;
use crate::mixing::bus_effect::BusEffect;

/// The quickest cross-fade.
const SHORTEST: Fade = Fade { seconds: 0.03, easing: Easing::EaseInOut };

pub(in crate::mixer) struct EffectRack {
    current: Box<BusChain>,
    previous: Box<BusChain>,
    /// The one that waits its turn, if there is a fade for it. Otherwise it is spent.
    next: Box<BusChain>,
    next_fade: Option<Fade>,
    /// The current one's share, and that share as it was last heard.
    share: Tween,
    heard_share: f32,
    /// For how much longer the next one must wait.
    hold_seconds: f32,
    /// The previous one's signals.
    spare: Vec<MonoBlock>,
}

impl EffectRack {
    pub fn new(most_signals: usize) -> Self {
        let empty = || BusChain::new(Vec::new(), 0, 0);
        Self {
            current: empty(),
            previous: empty(),
            next: empty(),
            next_fade: None,
            share: Tween::at(1.0),
            heard_share: 1.0,
            hold_seconds: 0.0,
            spare: MonoBlock::silence(most_signals),
        }
    }

    /// Whether it leaves its signals as they are, and will go on doing so.
    pub fn is_empty(&self) -> bool {
        self.current.wanted.is_empty() && self.is_settled() && self.next_fade.is_none()
    }

    fn is_settled(&self) -> bool {
        self.share.is_over() && self.heard_share == 1.0
    }

    /// Builds the latest list anew for another rate or output, which allocates.
    pub fn restart(&mut self, outputs: usize, sample_rate: u32) {
        let wanted = self.latest().wanted.clone();
        self.replace(&mut BusChain::new(wanted, outputs, sample_rate), Fade::default(), false);
    }

    /// Keeps the next change from beginning for a while.
    pub fn hold(&mut self, seconds: f32) {
        self.hold_seconds = seconds;
    }

    pub fn is_held(&self) -> bool {
        self.hold_seconds > 0.0
    }

    /// Takes a new list, and leaves in `chain` one to be freed.
    pub fn replace(&mut self, chain: &mut Box<BusChain>, fade: Fade, is_heard: bool) {
        let is_at_once = !is_heard && fade.seconds == 0.0;
        let fade = if fade.seconds < SHORTEST.seconds { SHORTEST } else { fade };
        let is_as_before = chain.wanted == self.previous.wanted
            && (chain.outputs == self.previous.outputs || chain.wanted.is_empty());
        self.next_fade = None;
        if is_at_once {
            std::mem::swap(&mut self.current, chain);
            self.current.open();
            self.share = Tween::at(1.0);
            self.heard_share = 1.0;
        } else if is_as_before && !self.is_settled() {
            // It turns back from where it has got to.
            std::mem::swap(&mut self.current, &mut self.previous);
            self.heard_share = 1.0 - self.heard_share;
            self.share = Tween::new(self.heard_share, 1.0, fade);
        } else {
            std::mem::swap(&mut self.next, chain);
            self.next_fade = Some(fade);
            if self.share.seconds_left() > SHORTEST.seconds {
                self.share = Tween::new(self.heard_share, 1.0, SHORTEST);
            }
        }
    }

    /// See [`BusChain::glide_to`].
    pub fn glide_to(&mut self, wanted: &mut Vec<BusEffect>, fade: Fade, is_heard: bool) {
        self.latest().glide_to(wanted, fade, is_heard);
    }

    fn latest(&mut self) -> &mut BusChain {
        if self.next_fade.is_some() { &mut self.next } else { &mut self.current }
    }

    pub fn process(&mut self, signals: &mut [MonoBlock], clock: &Clock, info: &Info) {
        self.hold_seconds = (self.hold_seconds - clock.block_seconds()).max(0.0);
        if self.is_settled()
            && self.hold_seconds == 0.0
            && let Some(fade) = self.next_fade.take()
        {
            std::mem::swap(&mut self.previous, &mut self.next);
            std::mem::swap(&mut self.previous, &mut self.current);
            self.share = Tween::new(0.0, 1.0, fade);
            self.heard_share = 0.0;
        }
        if self.is_settled() {
            return self.current.process(signals, clock, info);
        }

        let old_signals = &mut self.spare[..signals.len()];
        old_signals.copy_from_slice(signals);
        self.previous.process(old_signals, clock, info);
        self.current.process(signals, clock, info);
        let before = self.heard_share;
        if self.current.is_open() {
            self.share.advance(clock.block_seconds());
            // An easing may jump, and that would click.
            let stride = 2.0 * clock.block_seconds() / SHORTEST.seconds;
            self.heard_share =
                self.share.value().clamp(0.0, 1.0).clamp(before - stride, before + stride);
        }
        let share = Ramp::new(before, self.heard_share);
        for (signal, old) in signals.iter_mut().zip(old_signals.iter()) {
            signal.scale(share);
            signal.add_ramped(old, share.map(|share| 1.0 - share));
        }
    }
}
