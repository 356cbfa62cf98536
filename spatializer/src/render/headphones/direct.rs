//! The `direct` renderer: each source is convolved with its own interpolated HRTF. The others approach this reference.
//!
//! The three nearest responses are mixed with their delays taken out, since they would otherwise cancel in the treble,
//! and the mixed delay is put back. The convolution is by overlap-add, and all sources share one inverse transform.

use std::{f32::consts::TAU, sync::Arc};

use glam::Vec3;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex, num_complex::Complex32};

use super::filters::EARLIEST_SECONDS;
use super::kernels::complex::ComplexLanes;
use super::kernels::response_mix::accumulate;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::lanes::{LANES, Lanes, Vec3Lanes};
use crate::dsp::ramp::{Edge, Ramp};
use crate::dsp::simd::vectorized;
use crate::hrtf::PreparedHrtf;
use crate::hrtf::spectrum::delay;
use crate::maths::{Triangulation, lead_frames};
use crate::render::method::{BusShape, Method};

/// The most by which a response may lag the centre of the head, in seconds.
const LATEST_SECONDS: f32 = 0.001;

/// A response without its delay, and that delay in frames.
#[derive(Clone)]
struct Response {
    spectrum: Box<[ComplexLanes]>,
    delay: f32,
}

#[derive(Clone)]
pub(super) struct Direct {
    triangulation: Arc<Triangulation>,
    /// `[direction][ear]`.
    responses: Arc<[[Response; 2]]>,
    /// What a source inside the head is heard through.
    inside: Response,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    samples: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// For each ear, the spectrum of this block's sum of sources.
    sums: [Vec<ComplexLanes>; 2],
    /// For each ear, the output that is still to come.
    tails: [Vec<f32>; 2],
}

impl Direct {
    pub fn new(hrtf: &PreparedHrtf) -> Self {
        let rate = hrtf.sample_rate as f32;
        let lead = lead_frames(hrtf.sample_rate);
        let centre_frames = (EARLIEST_SECONDS * rate).ceil();
        let size = (hrtf.taps + BLOCK + lead + centre_frames as usize).next_multiple_of(64);
        let top_hertz = hrtf.bins as f32 * hrtf.step_hertz;
        let bins = ((top_hertz / rate * size as f32) as usize).min(size / 2);
        let groups = bins.div_ceil(LANES);
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(size);
        let inverse = planner.plan_fft_inverse(size);
        let scratch_length = forward.get_scratch_len().max(inverse.get_scratch_len());

        let mut spectrum = forward.make_output_vec();
        let synthesize = hrtf.synthesizer(lead - centre_frames as usize);
        let mut response = |measured: &[Complex32], arrival_seconds: f32| {
            let seconds = arrival_seconds.clamp(-EARLIEST_SECONDS, LATEST_SECONDS);
            let mut aligned = measured.to_vec();
            delay(&mut aligned, hrtf.step_hertz, -seconds);
            let mut taps = synthesize(&aligned);
            taps.resize(size, 0.0);
            forward.process(&mut taps, &mut spectrum).expect("the lengths are the plan's");
            let scaled =
                |bins: &[Complex32; LANES]| ComplexLanes::new(&bins.map(|bin| bin / size as f32));
            Response {
                spectrum: spectrum.as_chunks().0[..groups].iter().map(scaled).collect(),
                delay: centre_frames + seconds * rate,
            }
        };
        let mut arrival = hrtf.arrival_finder();
        let responses = (0..hrtf.directions.len())
            .map(|direction| {
                [0, 1]
                    .map(|ear| hrtf.spectrum(direction, ear))
                    .map(|measured| response(measured, arrival(measured)))
            })
            .collect();
        let inside = response(&hrtf.common, 0.0);
        Self {
            triangulation: Arc::new(hrtf.triangulation.clone()),
            responses,
            inside,
            samples: vec![0.0; size],
            spectrum,
            scratch: vec![Complex32::ZERO; scratch_length],
            forward,
            inverse,
            sums: [0, 1].map(|_| vec![ComplexLanes::ZERO; groups]),
            tails: [0, 1].map(|_| vec![0.0; size]),
        }
    }

    /// Adds `input`, with a gain, through one direction's response.
    fn add(&mut self, ear: usize, input: &MonoBlock, direction: Vec3, gain: Ramp<f32>) {
        let mut ramped = MonoBlock::SILENT;
        ramped.add_ramped(input, gain);
        self.samples[..BLOCK].copy_from_slice(&ramped.0);
        self.samples[BLOCK..].fill(0.0);
        // The lengths are the plan's, so neither transform can fail.
        let _ = self.forward.process_with_scratch(
            &mut self.samples,
            &mut self.spectrum,
            &mut self.scratch,
        );

        let outside = direction.length().min(1.0);
        let corners = self.triangulation.locate(direction.normalize_or(Vec3::NEG_Z));
        let [a, b, c] =
            corners.map(|(point, weight)| (&self.responses[point][ear], weight * outside));
        let parts = [a, b, c, (&self.inside, 1.0 - outside)];
        let delay: f32 = parts.iter().map(|(response, weight)| response.delay * weight).sum();
        let turn = Complex32::cis(-TAU * delay / self.samples.len() as f32);
        let spectra = parts.map(|(response, weight)| (&*response.spectrum, weight));
        vectorized!(accumulate(&mut self.sums[ear], &self.spectrum, spectra, turn));
    }

    /// Transforms one ear's sum back, clears it, and adds the block that is now complete to `out`.
    #[inline]
    fn overlap_add(&mut self, ear: usize, out: &mut MonoBlock) {
        self.spectrum.fill(Complex32::ZERO);
        for (bins, sum) in self.spectrum.chunks_mut(LANES).zip(&mut self.sums[ear]) {
            let sum = std::mem::replace(sum, ComplexLanes::ZERO);
            bins.iter_mut().enumerate().for_each(|(lane, bin)| *bin = sum.lane(lane));
        }
        self.spectrum[0].im = 0.0;
        let _ = self.inverse.process_with_scratch(
            &mut self.spectrum,
            &mut self.samples,
            &mut self.scratch,
        );

        let tail = &mut self.tails[ear];
        tail.iter_mut().zip(&self.samples).for_each(|(tail, sample)| *tail += sample);
        out.iter_mut().zip(&*tail).for_each(|(out, sample)| *out += sample);
        tail.copy_within(BLOCK.., 0);
        tail[self.samples.len() - BLOCK..].fill(0.0);
    }
}

impl Method for Direct {
    fn shape(&self) -> BusShape {
        BusShape { shared: 0, per_ear: 1 }
    }

    fn encode(&self, _: Edge, _: &Vec3Lanes, gains: &mut [Lanes], ear_delays: &mut [Lanes; 2]) {
        gains.fill([1.0; LANES]);
        *ear_delays = [[0.0; LANES]; 2];
    }

    fn takes_each_source(&self) -> bool {
        true
    }

    fn add_source(
        &mut self,
        ears: [&MonoBlock; 2],
        directions: [Ramp<Vec3>; 2],
        gains: [Ramp<f32>; 2],
    ) {
        for (ear, (direction, gain)) in directions.into_iter().zip(gains).enumerate() {
            if direction.start == direction.end {
                self.add(ear, ears[ear], direction.end, gain);
            } else {
                // A moving source is cross-faded from one direction's response to the other's.
                self.add(ear, ears[ear], direction.start, Ramp::new(gain.start, 0.0));
                self.add(ear, ears[ear], direction.end, Ramp::new(0.0, gain.end));
            }
        }
    }

    fn decode(&mut self, bus: &[MonoBlock], out: &mut [MonoBlock]) {
        for (ear, (bus, out)) in bus.iter().zip(out).enumerate() {
            // Only sound with no direction is on the bus.
            if !bus.is_silent() {
                self.add(ear, bus, Vec3::ZERO, Ramp::constant(1.0));
            }
            self.overlap_add(ear, out);
        }
    }
}
