//! Brings every renderer to one loudness, by sending impulses through it.
//!
//! The aim is that pink noise, averaged over directions, has a power of 1 summed over the outputs. The power is
//! K-weighted, as in ITU-R BS.1770.

use glam::Vec3;
use realfft::{RealFftPlanner, num_complex::Complex32};

use super::batch::{ArrivalBatch, ReadHeads};
use super::bus::{RenderBus, Share};
use super::orientation::Orientation;
use super::pipeline::RenderPipeline;
use super::scratch::Scratch;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::lanes::LANES;
use crate::dsp::oversample::{REACH, TO_COEFFICIENTS};
use crate::dsp::ramp::Ramp;
use crate::dsp::resampler::ReadHead;
use crate::dsp::signal::Spline;
use crate::maths::{
    EAR_SECONDS, fibonacci_sphere, harmonic_count, harmonics, pink_loudness_weight,
};

const DIRECTIONS: usize = 64;

/// A sound with no direction may be raised this far to match the others.
const UNDIRECTED_BOOST: f32 = 2.0;

/// What came out for an impulse from one direction.
pub(super) struct Response {
    pub direction: Vec3,
    /// `[output][bin]`.
    pub spectra: Vec<Vec<Complex32>>,
    pub step_hertz: f32,
}

pub(super) struct Calibrator {
    scratch: Scratch,
    impulse: Vec<f32>,
    /// How long each response is recorded for.
    blocks: usize,
    /// The impulse comes after these, which leaves room to read ahead.
    silent_blocks: usize,
}

impl Calibrator {
    pub fn new(sample_rate: u32) -> Self {
        let scale = (sample_rate as usize).div_ceil(48_000);
        Self {
            scratch: Scratch::new(sample_rate),
            impulse: TO_COEFFICIENTS.double_whole([1.0].into_iter()),
            blocks: 8 * scale,
            silent_blocks: scale,
        }
    }

    /// Sets the level of a bus whose decoder ends at the outputs, and gives the responses that it was set by.
    pub fn calibrate_bus(&mut self, bus: &mut RenderBus) -> Vec<Response> {
        let responses = self.record_bus(bus, &fibonacci_sphere(DIRECTIONS));
        bus.encoder.level *= missing_gain(&responses);
        let boost = missing_gain(&self.record_bus(bus, &[Vec3::ZERO])).min(UNDIRECTED_BOOST);
        for gain in &mut bus.encoder.undirected {
            *gain *= boost;
        }
        responses
    }

    fn record_bus(&mut self, bus: &mut RenderBus, directions: &[Vec3]) -> Vec<Response> {
        let outputs = bus.encoder.method.outputs();
        self.record(directions, outputs, |direction, heads, scratch, out| {
            let mut batch = ArrivalBatch::plane_waves(&[direction]);
            let share = Share::whole(&batch);
            bus.begin(&Orientation::default());
            bus.add(&mut batch, heads, &share, scratch);
            bus.finish(out);
        })
    }

    /// The gain that a whole pipeline's sources lack.
    pub fn source_gain(&mut self, pipeline: &mut RenderPipeline) -> f32 {
        let directions = fibonacci_sphere(DIRECTIONS);
        let responses =
            self.record(&directions, pipeline.channels, |direction, heads, scratch, out| {
                let mut batch = ArrivalBatch::plane_waves(&[direction]);
                pipeline.begin(&Orientation::default());
                pipeline.add(&mut batch, heads, Ramp::constant(1.0), scratch);
                pipeline.finish(scratch, out);
            });
        missing_gain(&responses)
    }

    /// Sets the level of one of a pipeline's bed decoders, and gives the responses that it was set by.
    pub fn calibrate_bed(&mut self, pipeline: &mut RenderPipeline, bed: usize) -> Vec<Response> {
        let responses = self.record_bed(pipeline, bed);
        pipeline.beds[bed].level = missing_gain(&responses);
        responses
    }

    fn record_bed(&mut self, pipeline: &mut RenderPipeline, bed: usize) -> Vec<Response> {
        let order = pipeline.beds[bed].kind.order;
        let radius_frames = match pipeline.beds[bed].per_ear {
            true => EAR_SECONDS * self.scratch.sample_rate as f32,
            false => 0.0,
        };
        let mut gains = vec![0.0; harmonic_count(order)];
        let directions = fibonacci_sphere(DIRECTIONS);
        self.record(&directions, pipeline.channels, |direction, heads, scratch, out| {
            pipeline.begin(&Orientation::default());
            harmonics(order, direction, &mut gains);
            let fields = pipeline.beds[bed].field_mut().chunks_mut(gains.len());
            // A wave from the right reaches the left ear later.
            for (field, sign) in fields.zip([1.0, -1.0]) {
                let delay_frames = radius_frames * (1.0 + sign * direction.x);
                let mut wave = MonoBlock::SILENT;
                scratch.resampler.read(&heads[0], delay_frames, &mut wave);
                for (channel, &gain) in field.iter_mut().zip(&gains) {
                    channel.add_scaled(&wave, gain);
                }
            }
            pipeline.finish(scratch, out);
        })
    }

    /// Records an impulse from each direction.
    fn record(
        &mut self,
        directions: &[Vec3],
        outputs: usize,
        mut render_block: impl FnMut(Vec3, &ReadHeads, &mut Scratch, &mut [MonoBlock]),
    ) -> Vec<Response> {
        let frames = self.blocks * BLOCK;
        let fft = RealFftPlanner::new().plan_fft_forward(frames);
        let step_hertz = self.scratch.sample_rate as f32 / frames as f32;
        let mut out = MonoBlock::silence(outputs);
        let mut signals = vec![vec![0.0; frames]; outputs];
        let mut heads = [ReadHead::SILENT; LANES];
        heads[0].coefficients =
            Spline::Passes { coefficients: &self.impulse, padding: 2 * REACH, first: 0, last: 0 };

        let mut responses = Vec::with_capacity(directions.len());
        for &direction in directions {
            for block in 0..self.blocks {
                let blocks_since_impulse = block as f64 - self.silent_blocks as f64;
                heads[0].position = 2.0 * BLOCK as f64 * blocks_since_impulse;
                out.fill(MonoBlock::SILENT);
                render_block(direction, &heads, &mut self.scratch, &mut out);
                for (signal, channel) in signals.iter_mut().zip(&out) {
                    signal[block * BLOCK..][..BLOCK].copy_from_slice(&channel.0);
                }
            }
            let mut spectra = vec![fft.make_output_vec(); outputs];
            for (signal, spectrum) in signals.iter_mut().zip(&mut spectra) {
                fft.process(signal, spectrum).expect("the lengths are the plan's");
            }
            responses.push(Response { direction, spectra, step_hertz });
        }
        // Whatever still rings would otherwise be the first thing that the listener hears.
        for _ in 0..4 * self.blocks {
            render_block(Vec3::NEG_Z, &[ReadHead::SILENT; LANES], &mut self.scratch, &mut out);
        }
        responses
    }
}

/// The gain that brings the mean loudness of some responses to the aim.
fn missing_gain(responses: &[Response]) -> f32 {
    let Response { spectra, step_hertz, .. } = &responses[0];
    let weights: Vec<f32> =
        (0..spectra[0].len()).map(|bin| pink_loudness_weight(bin as f32 * step_hertz)).collect();
    let loudness = |spectrum: &Vec<Complex32>| {
        spectrum.iter().zip(&weights).map(|(bin, weight)| bin.norm_sqr() * weight).sum::<f32>()
    };
    let power: f32 = responses.iter().flat_map(|response| &response.spectra).map(loudness).sum();
    let wanted_power = responses.len() as f32 * weights.iter().sum::<f32>();
    let gain = (wanted_power / power).sqrt();
    if gain.is_finite() { gain } else { 1.0 }
}
