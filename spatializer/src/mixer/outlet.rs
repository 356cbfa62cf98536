//! The end of the block: music joins the rendered sound, and all of it is limited.

use super::messages::Readout;
use crate::Bed;
use crate::dsp::delay::DelayLine;
use crate::dsp::limiter::Limiter;
use crate::dsp::reader::Reading;
use crate::dsp::simd::vectorized;
use crate::dsp::{BLOCK, Row, flush};
use crate::maths::{harmonic_count, lead_frames};
use crate::render::cross_fade::CrossFade;
use crate::render::taps::Workspace;

/// The widest output: a bilateral recording of the highest order.
pub(crate) const MAX_CHANNELS: usize = 2 * harmonic_count(Bed::MAX_BILATERAL_ORDER);

const METER_SECONDS: f32 = 0.05;

pub(super) struct Outlet {
    stereo: [Row; 2],
    /// Makes music as late as the stage makes sources.
    stereo_lines: [DelayLine; 2],
    rows: Vec<Row>,
    channels: usize,
    limiter: Limiter,
    meter_share: f32,
}

impl Outlet {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            stereo: [Row::SILENT; 2],
            stereo_lines: std::array::from_fn(|_| DelayLine::new(4 * lead_frames(sample_rate))),
            rows: Row::silence(MAX_CHANNELS),
            channels: 2,
            limiter: Limiter::new(MAX_CHANNELS, sample_rate),
            meter_share: (BLOCK as f32 / sample_rate as f32 / METER_SECONDS).min(1.0),
        }
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows[..self.channels]
    }

    /// Whether no music was heard in the last block.
    pub fn is_silent(&self) -> bool {
        self.stereo.iter().all(Row::is_silent)
    }

    pub fn begin(&mut self, plain: &[Row; 2]) {
        self.stereo = *plain;
    }

    /// Takes the mid and the side.
    pub fn add_music(&mut self, readings: [Reading; 2], gains: [f32; 2], space: &mut Workspace) {
        let mut row = Row::SILENT;
        for (reading, right_sign) in readings.iter().zip([1.0, -1.0]) {
            if space.reader.read(reading, 0.0, &mut row) {
                self.stereo[0].add_ramped(&row, gains);
                self.stereo[1].add_ramped(&row, gains.map(|gain| gain * right_sign));
            }
        }
    }

    pub fn finish(&mut self, stages: &mut CrossFade, space: &mut Workspace, readout: &Readout) {
        let channels = stages.stages().map(|stage| stage.channels).max().unwrap_or(2).max(2);
        if std::mem::replace(&mut self.channels, channels) > channels {
            self.limiter.keep_channels(channels);
        }
        let rows = &mut self.rows[..channels];
        rows.fill(Row::SILENT);
        self.stereo_lines.iter_mut().zip(&self.stereo).for_each(|(line, row)| line.push(row));
        for (stage, weights) in stages.weighted(0) {
            let stereo =
                self.stereo_lines.each_ref().map(|line| Row(*line.delayed(stage.latency_frames)));
            vectorized!(stage.add_stereo(&stereo, weights, rows));
        }
        stages.stages().for_each(|stage| stage.finish(space, rows));
        self.limiter.process(rows);
        readout.limiter_gain.set(self.limiter.gain());
        let loudspeakers = stages.current().map_or(&[][..], |stage| stage.loudspeaker_rows());
        for (gauge, row) in readout.loudspeaker_powers.iter().zip(loudspeakers) {
            let power = row.iter().step_by(3).map(|sample| sample * sample).sum::<f32>() * 3.0
                / BLOCK as f32;
            gauge.set(flush(gauge.get() + (power.min(100.0) - gauge.get()) * self.meter_share));
        }
    }
}
