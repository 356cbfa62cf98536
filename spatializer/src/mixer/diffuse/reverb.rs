//! Late reverb: a feedback delay network of sixteen lines, whose outputs are unrelated to each other.
//!
//! It follows Jot and Chaigne, "Digital delay networks for designing artificial reverberators" (1991). The feedback
//! matrix is lossless, and every line loses the same decibels a second, so the decay time is exact whatever their
//! lengths. The lengths therefore never change, and a space can change without a click.

use glam::Vec3;

use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::delay::DelayLine;
use crate::dsp::equalizer::{Equalizer, EqualizerState, FLAT, Shelves};
use crate::dsp::lanes::{LANES, LaneSet, Lanes};
use crate::dsp::ramp::Ramp;
use crate::dsp::simd::vectorized;
use crate::dsp::smoothing::one_pole;
use crate::propagation::space::{Reverberation, Space};

/// Primes, at 48 kHz, from 17 to 70 ms.
const LINE_FRAMES: [usize; LANES] =
    [809, 2309, 1117, 3067, 1451, 1913, 907, 2797, 1223, 2099, 3371, 1009, 1597, 2539, 1327, 1753];

/// The lines that take the input as it is. The others take it upside down, so that it favours no mode.
const UPRIGHT_INPUTS: LaneSet = LaneSet(0x6b1d);

/// Schroeder's all-passes thicken the input. These are their lengths at 48 kHz, and their gain.
const DIFFUSER_FRAMES: [usize; 3] = [131, 173, 257];
const DIFFUSION: f32 = 0.55;

const LONGEST_ONSET_SECONDS: f32 = 0.1;

/// The network's gains at one moment, for each line.
#[derive(Clone, Copy)]
struct Gains {
    feedback: Lanes,
    shelves: Shelves,
    input: Lanes,
}

struct AllPass {
    frames: usize,
    line: DelayLine,
}

pub(super) struct Reverb {
    sample_rate: u32,
    space: Option<Space>,
    lengths: [usize; LANES],
    lines: [DelayLine; LANES],
    diffusers: [AllPass; 3],
    diffusers_used: usize,
    input: DelayLine,
    /// How many frames late the input enters each line.
    entries: [usize; LANES],
    signals: Box<[MonoBlock; LANES]>,
    /// The wave that each line plays.
    waves_of_lines: [usize; LANES],
    equalizer_state: EqualizerState,
    gains: Gains,
    target: Gains,
    even_band_gains: [f32; 3],
    silent_blocks: usize,
}

impl Reverb {
    /// `percent` scales its delays. Two reverbs with the same delays would add one sound up in phase.
    pub fn new(sample_rate: u32, percent: usize) -> Self {
        let scaled =
            |frames: usize| (frames * percent / 100 * sample_rate as usize / 48_000).max(BLOCK) | 1;
        let lengths = LINE_FRAMES.map(scaled);
        let gains = Gains { feedback: [0.0; LANES], shelves: FLAT, input: [0.0; LANES] };
        Self {
            sample_rate,
            space: None,
            lengths,
            lines: lengths.map(DelayLine::new),
            diffusers: DIFFUSER_FRAMES
                .map(scaled)
                .map(|frames| AllPass { frames, line: DelayLine::new(frames) }),
            diffusers_used: 0,
            input: DelayLine::new((2.0 * LONGEST_ONSET_SECONDS * sample_rate as f32) as usize),
            entries: [0; LANES],
            waves_of_lines: std::array::from_fn(|line| line),
            signals: Box::new([MonoBlock::SILENT; LANES]),
            equalizer_state: EqualizerState::default(),
            gains,
            target: gains,
            even_band_gains: [1.0; 3],
            silent_blocks: usize::MAX,
        }
    }

    /// Gives lines that the input enters at about the same time opposite waves. In a short decay the first lines hold
    /// most of the energy, which would otherwise come from one side.
    pub fn balance(&mut self, directions: &[Vec3; LANES]) {
        let mut lines: [usize; LANES] = std::array::from_fn(|line| line);
        lines.sort_by_key(|&line| self.scatter_frames(line));
        let mut free = LaneSet::ALL;
        let mut sum = Vec3::ZERO;
        for line in lines {
            let along_sum = |wave: &usize| directions[*wave].dot(sum);
            let wave = free
                .into_iter()
                .min_by(|a, b| along_sum(a).total_cmp(&along_sum(b)))
                .unwrap_or(line);
            free.set(wave, false);
            sum += directions[wave];
            self.waves_of_lines[line] = wave;
        }
    }

    /// The entries are scattered, to fill the time until the lines first come round.
    fn scatter_frames(&self, line: usize) -> usize {
        self.lengths[line] * (line * 7 % LANES) / LANES
    }

    /// Comes before each block. The same space glides to its new values, and another starts afresh.
    pub fn set_space(&mut self, space: Option<&Space>) {
        match (self.space, space) {
            (Some(old), Some(new)) if old.key == new.key => {
                if old.reverberation != new.reverberation {
                    self.tune(&new.reverberation);
                }
            }
            (_, Some(new)) => self.start_afresh(&new.reverberation),
            (_, None) => {}
        }
        self.space = space.copied();
    }

    pub fn is_silent(&self) -> bool {
        self.space.is_none() || self.is_empty()
    }

    /// A band that rings longer holds more energy. These gains on the input even that out.
    pub fn even_band_gains(&self) -> [f32; 3] {
        self.even_band_gains
    }

    /// Whether it has been silent for longer than a sound can hide in its delays.
    fn is_empty(&self) -> bool {
        self.silent_blocks.saturating_mul(BLOCK) > self.sample_rate as usize / 4
    }

    fn start_afresh(&mut self, reverberation: &Reverberation) {
        if !self.is_empty() {
            let diffusers = self.diffusers.iter_mut().map(|diffuser| &mut diffuser.line);
            for line in self.lines.iter_mut().chain(diffusers).chain([&mut self.input]) {
                line.clear();
            }
            self.silent_blocks = usize::MAX;
        }
        self.equalizer_state.forget(LaneSet::ALL);
        self.diffusers_used = reverberation.density.min(self.diffusers.len());
        let onset_seconds = reverberation.onset_seconds.min(LONGEST_ONSET_SECONDS);
        let onset_frames = (onset_seconds * self.sample_rate as f32) as usize;
        self.entries = std::array::from_fn(|line| onset_frames + self.scatter_frames(line));
        self.tune(reverberation);
        self.gains = self.target;
    }

    fn tune(&mut self, reverberation: &Reverberation) {
        // In t seconds, a decay time T leaves an amplitude of 10^(−3t / T).
        let left_after = |frames: usize, decay_seconds: f32| {
            1e-3f32.powf(frames as f32 / self.sample_rate as f32 / decay_seconds)
        };
        let [_, middle_seconds, _] = reverberation.decay_seconds;
        let target = &mut self.target;
        let mut lost = [0.0; 3];
        for (line, &frames) in self.lengths.iter().enumerate() {
            let [low, middle, high] =
                reverberation.decay_seconds.map(|seconds| left_after(frames, seconds));
            for (lost, left) in lost.iter_mut().zip([low, middle, high]) {
                *lost += 1.0 - left * left;
            }
            let (low_shelf, high_shelf) = (low / middle, high / middle);
            target.shelves[0][line] = low_shelf;
            target.shelves[1][line] = high_shelf;
            // With one band far from its neighbour, the shelves' skirts could lift the loop's gain past 1.
            let skirts = ((low_shelf * low_shelf + 100.0) * (high_shelf * high_shelf + 100.0))
                .sqrt()
                / 101.0;
            target.feedback[line] = middle / (middle * skirts / 0.999).max(1.0);
        }

        self.even_band_gains = lost.map(|band| (band / lost[1]).sqrt());

        // A later entry has decayed for longer. Each trip round keeps the share `kept` of the energy, and the sum
        // over all trips is a geometric series.
        let first_entry = self.entries.into_iter().min().unwrap_or(0);
        let input = self.entries.map(|entry| left_after(entry - first_entry, middle_seconds));
        let kept = sum_of_squares(&target.feedback) / LANES as f32;
        let energy = sum_of_squares(&input) / (1.0 - kept);
        let level = reverberation.amplitude / energy.sqrt();
        target.input = std::array::from_fn(|line| {
            input[line] * if UPRIGHT_INPUTS.contains(line) { level } else { -level }
        });
    }

    /// Adds one block to each of `waves`. `retention` is what the gains keep of their last values, and `spread` is each
    /// wave's amplitude.
    pub fn process(
        &mut self,
        send: &MonoBlock,
        retention: f32,
        equalizer: &Equalizer,
        spread: Ramp<&Lanes>,
        waves: &mut [MonoBlock; LANES],
    ) {
        let Some(Space { weight, .. }) = self.space else { return };
        if self.is_empty() && send.is_silent() {
            self.gains = self.target;
            return;
        }
        let before = self.gains;
        self.gains.approach(&self.target, retention);
        let gains = Ramp::new(&before, &self.gains);
        vectorized!({
            let mut diffused = *send;
            for diffuser in &mut self.diffusers[..self.diffusers_used] {
                diffuser.process(&mut diffused);
            }
            self.input.push(&diffused);

            for (line, signal) in self.signals.iter_mut().enumerate() {
                // The quarter makes the Hadamard matrix lossless.
                let feedback = gains.map(|gains| gains.feedback[line] / 4.0);
                *signal = MonoBlock::SILENT;
                signal.add_ramped(self.lines[line].delayed(self.lengths[line] - BLOCK), feedback);
            }
            let shelves = gains.map(|gains| &gains.shelves);
            equalizer.process(&mut self.signals, LaneSet::ALL, shelves, &mut self.equalizer_state);
            hadamard(&mut self.signals);

            let mut is_silent = send.is_silent();
            for (line, (signal, wave)) in
                self.signals.iter_mut().zip(self.waves_of_lines).enumerate()
            {
                let input_gain = gains.map(|gains| gains.input[line]);
                signal.add_ramped(self.input.delayed(self.entries[line]), input_gain);
                for sample in signal.iter_mut() {
                    *sample = cut_tail(*sample);
                }
                is_silent = is_silent && signal.is_silent();
                self.lines[line].push(signal);
                waves[wave]
                    .add_ramped(signal, Ramp::from_fn(|edge| weight[edge] * spread[edge][wave]));
            }
            self.silent_blocks = if is_silent { self.silent_blocks.saturating_add(1) } else { 0 };
        });
    }
}

impl Gains {
    fn approach(&mut self, target: &Self, retention: f32) {
        let approach = |values: &mut Lanes, targets: &Lanes| {
            *values = std::array::from_fn(|line| one_pole(values[line], targets[line], retention));
        };
        approach(&mut self.feedback, &target.feedback);
        approach(&mut self.shelves[0], &target.shelves[0]);
        approach(&mut self.shelves[1], &target.shelves[1]);
        approach(&mut self.input, &target.input);
    }
}

impl AllPass {
    /// w(n) = x(n) + g w(n − M), and y(n) = w(n − M) − g w(n).
    #[inline(always)]
    fn process(&mut self, signal: &mut MonoBlock) {
        let echoes = *self.line.delayed(self.frames - BLOCK);
        let mut fed_back = MonoBlock::SILENT;
        for ((sample, fed_back), echo) in signal.iter_mut().zip(fed_back.iter_mut()).zip(echoes) {
            *fed_back = cut_tail(*sample + DIFFUSION * echo);
            *sample = echo - DIFFUSION * *fed_back;
        }
        self.line.push(&fed_back);
    }
}

fn sum_of_squares(gains: &Lanes) -> f32 {
    gains.iter().map(|gain| gain * gain).sum()
}

/// Ends a tail at −180 dB, long before it could turn denormal.
#[inline(always)]
fn cut_tail(sample: f32) -> f32 {
    if sample.abs() < 1e-9 { 0.0 } else { sample }
}

/// The fast Walsh–Hadamard transform across the lines, unscaled.
#[inline(always)]
fn hadamard(signals: &mut [MonoBlock; LANES]) {
    for span in [1, 2, 4, 8] {
        for pair in signals.chunks_exact_mut(2 * span) {
            let (firsts, seconds) = pair.split_at_mut(span);
            for (first, second) in firsts.iter_mut().zip(seconds) {
                for (a, b) in first.iter_mut().zip(second.iter_mut()) {
                    (*a, *b) = (*a + *b, *a - *b);
                }
            }
        }
    }
}
