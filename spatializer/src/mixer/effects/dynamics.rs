//! The compressor and the distortion. Each finds one gain from the loudest channel, so that no sound moves.

use kira::info::Info;

use super::processor::{Parameters, Processor};
use super::signals::FIRST_OUTPUT;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::ramp::Ramp;
use crate::validate::amplitude_of;

/// A reduction of less than this is none.
const LEAST_OVER_DB: f32 = 1e-4;

pub(super) struct Compressor {
    sample_rate: u32,
    /// How far the signal is over the threshold, smoothed by the attack and the release.
    over_db: f32,
}

impl Compressor {
    pub fn new(sample_rate: u32) -> Self {
        Self { sample_rate, over_db: 0.0 }
    }

    pub fn parameters(
        threshold_db: f32,
        ratio: f32,
        seconds: [f32; 2],
        makeup_db: f32,
    ) -> Parameters {
        let [attack_seconds, release_seconds] = seconds;
        [threshold_db, 1.0 - ratio.recip(), attack_seconds, release_seconds, makeup_db]
    }
}

impl Processor for Compressor {
    /// The branching detector in decibels of Giannoulis, Massberg and Reiss, "Digital dynamic range compressor design"
    /// (2012), equations 16 and 23.
    fn process(&mut self, signals: &mut [MonoBlock], parameters: Ramp<Parameters>, _: &Info) {
        let [threshold_db, _, attack_seconds, release_seconds, _] = parameters.end;
        let threshold = amplitude_of(threshold_db);
        let [attack, release] = [attack_seconds, release_seconds]
            .map(|seconds| (-1.0 / (seconds.max(1e-9) * self.sample_rate as f32)).exp());
        let slope = parameters.map(|[_, slope, ..]| slope);
        let makeup_db = parameters.map(|[.., makeup_db]| makeup_db);

        let mut gains = peaks(&signals[FIRST_OUTPUT..]);
        for (frame, gain) in gains.iter_mut().enumerate() {
            let over_db = if *gain > threshold { 20.0 * (*gain / threshold).log10() } else { 0.0 };
            let retention = if over_db > self.over_db { attack } else { release };
            self.over_db = over_db + (self.over_db - over_db) * retention;
            *gain = amplitude_of(makeup_db.at(frame) - slope.at(frame) * self.over_db);
        }
        if !(LEAST_OVER_DB..f32::INFINITY).contains(&self.over_db) {
            self.over_db = 0.0;
        }
        signals.iter_mut().for_each(|signal| signal.multiply(&gains));
    }
}

pub(super) struct Distortion {
    /// What it did to the level of the last block.
    mean_gain: f32,
}

impl Distortion {
    pub fn new() -> Self {
        Self { mean_gain: 1.0 }
    }

    pub fn parameters(drive_db: f32) -> Parameters {
        [drive_db, 0.0, 0.0, 0.0, 0.0]
    }
}

impl Processor for Distortion {
    fn process(&mut self, signals: &mut [MonoBlock], parameters: Ramp<Parameters>, _: &Info) {
        let (others, outputs) = signals.split_at_mut(FIRST_OUTPUT);
        let drive = parameters.map(|[drive_db, ..]| amplitude_of(drive_db));
        let mut peaks = peaks(outputs);
        let gains =
            MonoBlock(std::array::from_fn(|frame| 1.0 / (1.0 + drive.at(frame) * peaks[frame])));
        outputs.iter_mut().for_each(|output| output.multiply(&gains));

        // The others are not in step with the outputs' waveform, so they only follow its level.
        let power_before = peaks.mean_square();
        peaks.multiply(&gains);
        let mean_gain = match power_before > 1e-20 {
            true => (peaks.mean_square() / power_before).sqrt().min(1.0),
            false => self.mean_gain,
        };
        let smoothed = Ramp::new(self.mean_gain, (self.mean_gain + mean_gain) / 2.0);
        self.mean_gain = smoothed.end;
        others.iter_mut().for_each(|signal| signal.scale(smoothed));
    }
}

/// The largest magnitude of any channel, frame by frame.
fn peaks(channels: &[MonoBlock]) -> MonoBlock {
    let mut peaks = MonoBlock::SILENT;
    for channel in channels {
        for frame in 0..BLOCK {
            peaks[frame] = peaks[frame].max(channel[frame].abs());
        }
    }
    peaks
}
