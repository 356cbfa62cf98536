//! Measures the peak, the power and the loudness of a signal, and keeps its last moments for a spectrum.

use std::sync::{Mutex, PoisonError};

use triple_buffer::{Input, Output, triple_buffer};

use super::clock::Clock;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::ramp::Ramp;
use crate::dsp::smoothing::{flush_denormal, one_pole};
use crate::dsp::state_variable::{Section, SectionState, prewarp};
use crate::mixing::levels::Levels;
use crate::mixing::spectrum::{SPECTRUM_FRAMES, Spectrum};

/// A peak falls by 20 dB in half a second.
const PEAK_SECONDS: f32 = 0.5 / std::f32::consts::LN_10;

/// One pole with this time constant averages as a window of twice the length does.
const POWER_SECONDS: f32 = 0.025;

/// The window of momentary loudness (EBU Tech 3341).
const LOUDNESS_SECONDS: f32 = 0.4;

/// That window at 384 kHz.
const MOST_LOUDNESS_BLOCKS: usize = 1200;

/// ITU-R BS.1770-4, equation 2. It cancels the weighting's gain at 997 Hz.
const LOUDNESS_OFFSET_DB: f32 = -0.691;

#[derive(Clone)]
struct Recent {
    samples: [f32; SPECTRUM_FRAMES],
    sample_rate: u32,
}

/// The game's end of a meter.
pub(crate) struct MeterReader {
    // Reading swaps buffers, and levels are read through a shared reference.
    levels: Mutex<Output<Levels>>,
    recent: Output<Recent>,
}

/// The audio thread's end.
pub(crate) struct Meter {
    levels_out: Input<Levels>,
    recent_out: Input<Recent>,
    peak: f32,
    power: f32,
    /// For each channel, the two stages of the K-weighting.
    weighting: Vec<[SectionState; 2]>,
    /// The weighted mean square of each of the last blocks, summed over the channels.
    block_powers: [f32; MOST_LOUDNESS_BLOCKS],
    recent: Recent,
}

impl Meter {
    pub fn new(most_channels: usize) -> (Box<Self>, MeterReader) {
        let recent = Recent { samples: [0.0; SPECTRUM_FRAMES], sample_rate: 48_000 };
        let (levels_out, levels) = triple_buffer(&Levels::default());
        let (recent_out, recent_in) = triple_buffer(&recent);
        let meter = Self {
            levels_out,
            recent_out,
            peak: 0.0,
            power: 0.0,
            weighting: vec![Default::default(); most_channels],
            block_powers: [0.0; MOST_LOUDNESS_BLOCKS],
            recent,
        };
        (Box::new(meter), MeterReader { levels: levels.into(), recent: recent_in })
    }

    /// Takes one block. Two like channels read as one of them would, but for their loudness.
    pub(super) fn measure(&mut self, channels: &[MonoBlock], clock: &Clock) {
        let stages = k_weighting(clock.sample_rate).map(Ramp::constant);
        let mut mono = MonoBlock::SILENT;
        let (mut peak, mut power, mut weighted_power) = (0.0f32, 0.0, 0.0);
        for (channel, states) in channels.iter().zip(&mut self.weighting) {
            peak = channel.iter().fold(peak, |peak, sample| peak.max(sample.abs()));
            power += channel.mean_square() / 2.0;
            mono.add_scaled(channel, 0.5);
            let mut weighted = *channel;
            for (state, stage) in states.iter_mut().zip(stages) {
                state.process(stage, &mut weighted);
            }
            weighted_power += weighted.mean_square();
        }

        self.peak = peak.max(flush_denormal(self.peak * clock.retention(PEAK_SECONDS)));
        self.power = one_pole(self.power, power, clock.retention(POWER_SECONDS));
        let blocks = (LOUDNESS_SECONDS / clock.block_seconds()).round() as usize;
        let window = &mut self.block_powers[..blocks.clamp(1, MOST_LOUDNESS_BLOCKS)];
        window[(clock.block % window.len() as u64) as usize] = flush_denormal(weighted_power);
        let mean_power = window.iter().sum::<f32>() / window.len() as f32;
        self.levels_out.write(Levels {
            peak: self.peak,
            rms: self.power.sqrt(),
            loudness_lufs: LOUDNESS_OFFSET_DB + 10.0 * mean_power.log10(),
        });

        self.recent.samples.copy_within(BLOCK.., 0);
        self.recent.samples[SPECTRUM_FRAMES - BLOCK..].copy_from_slice(&mono.0);
        self.recent.sample_rate = clock.sample_rate;
        self.recent_out.input_buffer_mut().clone_from(&self.recent);
        self.recent_out.publish();
    }
}

impl MeterReader {
    pub fn levels(&self) -> Levels {
        *self.levels.lock().unwrap_or_else(PoisonError::into_inner).read()
    }

    pub fn spectrum(&mut self) -> Spectrum {
        let Recent { samples, sample_rate } = self.recent.read();
        Spectrum::new(samples, *sample_rate)
    }
}

/// The shelf and the high-pass of ITU-R BS.1770-4, tables 1 and 2. Their analogue figures, which hold at any rate, are
/// from De Man, "Evaluation of implementations of the EBU R128 loudness measurement" (2018).
fn k_weighting(sample_rate: u32) -> [Section; 2] {
    let shelf_damping = 1.0 / 0.707_175;
    let shelf = Section {
        cutoff: prewarp(1681.974, sample_rate),
        damping: shelf_damping,
        gains: [1.584_865, 1.258_721 * shelf_damping, 1.0],
    };
    let high_pass = Section {
        cutoff: prewarp(38.135_47, sample_rate),
        damping: 1.0 / 0.500_327,
        gains: [1.004_995, 0.0, 0.0],
    };
    [shelf, high_pass]
}
