//! Runs a sound through its effects, and finds where their tail ends.
//!
//! Silence does not show that a tail is over, since an echo may follow. But once the sound itself has ended, the
//! effects can be run ahead of time. If nothing comes within their longest gap, the tail ended where it fell silent.

use kira::{Frame, effect::Effect, info::Info};

use super::built_effect::BuiltEffect;
use super::look_ahead::LookAhead;
use crate::dsp::block::BLOCK;
use crate::error::Result;

/// −100 dB.
const SILENCE: f32 = 1e-5;

/// Filters that are fed exact silence sink into denormal numbers, which are many times slower.
const NOISE_FLOOR: f32 = 1e-15;

pub(crate) type Frames = [Frame; BLOCK];

pub(crate) struct EffectChain {
    effects: Vec<Box<dyn Effect>>,
    seconds_per_frame: f64,
    longest_gap_blocks: usize,
    tail: Tail,
    noise: u32,
}

/// What has come out since the input ended.
#[derive(Default)]
struct Tail {
    /// The silent blocks that came last, played or not.
    gap_blocks: usize,
    /// Those of them that are yet to be played.
    unplayed_blocks: usize,
    /// What ended the gap.
    next_sound: Option<Frames>,
}

impl EffectChain {
    pub fn new(effects: Vec<BuiltEffect>, sample_rate: u32) -> Result<Self> {
        let gap_seconds: f32 = effects.iter().map(|built| built.longest_gap_seconds).sum();
        let effects =
            effects.into_iter().map(|built| built.init(sample_rate)).collect::<Result<_>>()?;
        Ok(Self {
            effects,
            seconds_per_frame: f64::from(sample_rate).recip(),
            longest_gap_blocks: (gap_seconds * sample_rate as f32 / BLOCK as f32) as usize + 1,
            tail: Tail::default(),
            noise: 1,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.effects.is_empty()
    }

    /// For how long its output can be silent before more of its tail comes.
    pub fn longest_gap_blocks(&self) -> usize {
        self.longest_gap_blocks
    }

    /// For a block of the sound itself.
    pub fn process(&mut self, frames: &mut Frames, info: &Info) {
        self.tail.gap_blocks = 0;
        self.tail.unplayed_blocks = 0;
        self.tail.next_sound = None;
        self.run(frames, info);
    }

    /// For a block after the sound's end, which holds its last ringing if any.
    pub fn process_tail(&mut self, frames: &mut Frames, look_ahead: &mut LookAhead, info: &Info) {
        if self.tail.unplayed_blocks > 0 {
            self.tail.unplayed_blocks -= 1;
            frames.fill(Frame::ZERO);
        } else if let Some(sound) = self.tail.next_sound.take() {
            self.tail.gap_blocks = 0;
            *frames = sound;
        } else {
            self.run(frames, info);
            self.tail.gap_blocks = if is_audible(frames) { 0 } else { self.tail.gap_blocks + 1 };
        }

        while self.tail.next_sound.is_none()
            && (1..self.longest_gap_blocks).contains(&self.tail.gap_blocks)
            && look_ahead.take_block()
        {
            let mut ahead = [Frame::ZERO; BLOCK];
            self.run(&mut ahead, info);
            if is_audible(&ahead) {
                self.tail.next_sound = Some(ahead);
            } else {
                self.tail.gap_blocks += 1;
                self.tail.unplayed_blocks += 1;
            }
        }
    }

    pub fn has_rung_out(&self) -> bool {
        self.tail.gap_blocks >= self.longest_gap_blocks
    }

    /// In a gap of the tail, how long that has lasted.
    pub fn silent_seconds(&self) -> Option<f64> {
        let Tail { gap_blocks, unplayed_blocks, .. } = self.tail;
        (gap_blocks > 0).then(|| self.seconds_of(gap_blocks - unplayed_blocks))
    }

    /// The time until an echo that has been found.
    pub fn seconds_to_echo(&self) -> Option<f64> {
        self.tail.next_sound.as_ref().map(|_| self.seconds_of(self.tail.unplayed_blocks))
    }

    fn seconds_of(&self, blocks: usize) -> f64 {
        (blocks * BLOCK) as f64 * self.seconds_per_frame
    }

    fn run(&mut self, frames: &mut Frames, info: &Info) {
        if !self.is_empty() && frames.iter().all(|frame| *frame == Frame::ZERO) {
            for frame in frames.iter_mut() {
                self.noise = self.noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                *frame = Frame::from_mono(NOISE_FLOOR * self.noise as i32 as f32 / i32::MAX as f32);
            }
        }
        for effect in &mut self.effects {
            effect.on_start_processing();
            effect.process(frames, self.seconds_per_frame, info);
        }
    }
}

fn is_audible(frames: &Frames) -> bool {
    frames.iter().any(|frame| frame.left.abs() + frame.right.abs() > SILENCE)
}
