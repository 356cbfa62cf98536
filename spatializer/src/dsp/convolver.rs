//! Convolves each channel of a bus with its impulse responses, and sums the results at two ears.
//!
//! The method is uniformly partitioned overlap-save, with partitions of one block: Wefers, "Partitioned convolution
//! algorithms for real-time auralization" (2015).
//!
//! Two real channels ride in each complex transform, as its real and imaginary parts. Filtering that with `first −
//! i·second` leaves the sum of both convolutions in the real part, so nothing is ever unpacked.

use std::sync::Arc;

use fearless_simd::{dispatch, prelude::*};
use rustfft::{Fft, FftPlanner, num_complex::Complex32};

use super::block::{BLOCK, MonoBlock};
use super::kernels::spectra::{FFT_SIZE, Spectrum, interleave, multiply_add};
use super::simd;

/// Impulse responses as `[ear][channel][tap]`, left ear first.
pub(crate) type EarFilters = [Vec<Vec<f32>>; 2];

/// Two bus channels and the ears that they reach.
#[derive(Clone)]
struct ChannelPair {
    channels: [usize; 2],
    ears: std::ops::Range<usize>,
    /// `[partition][ear]`.
    filters: Arc<[Spectrum]>,
    /// The latest input spectra, in a ring.
    inputs: Vec<Spectrum>,
}

#[derive(Clone)]
pub(crate) struct Convolver {
    pairs: Vec<ChannelPair>,
    partitions: usize,
    /// Where the latest input is in each ring.
    newest: usize,
    /// The block before, which is the first half of each transform.
    previous: Vec<MonoBlock>,
    silent_blocks: usize,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    scratch: Vec<Complex32>,
    /// A signal in time, and then the sum for each ear.
    work: Box<[Spectrum; 3]>,
}

impl Convolver {
    /// The bus is `shared` channels that both ears hear, then the left ear's own, then the right's. Each ear's
    /// filters are those of the shared channels followed by those of its own.
    pub fn new(shared: usize, filters: &EarFilters) -> Self {
        let per_ear = filters[0].len() - shared;
        let taps = filters.iter().flatten().map(Vec::len).max().unwrap_or(0);
        let partitions = taps.div_ceil(BLOCK).max(1);
        let mut planner = FftPlanner::new();
        let forward = planner.plan_fft_forward(FFT_SIZE);
        let inverse = planner.plan_fft_inverse(FFT_SIZE);

        // Each section of the bus: the ears that hear it, its filters, and how far its channels lie past their indices.
        let own = shared..shared + per_ear;
        let sections = [(0..2, 0..shared, 0), (0..1, own.clone(), 0), (1..2, own, per_ear)];
        let mut pairs = Vec::new();
        for (ears, section, offset) in sections {
            for first in section.clone().step_by(2) {
                let second = Some(first + 1).filter(|second| section.contains(second));
                let mut spectra = Vec::new();
                for partition in 0..partitions {
                    for of_ear in &filters[ears.clone()] {
                        let second = second.map(|second| &of_ear[second][..]);
                        spectra.push(partition_spectrum(
                            &*forward,
                            &of_ear[first],
                            second,
                            partition,
                        ));
                    }
                }
                pairs.push(ChannelPair {
                    channels: [first + offset, second.unwrap_or(first) + offset],
                    ears: ears.clone(),
                    filters: spectra.into(),
                    inputs: vec![Spectrum::ZERO; partitions],
                });
            }
        }
        let scratch =
            forward.get_outofplace_scratch_len().max(inverse.get_outofplace_scratch_len());
        Self {
            pairs,
            partitions,
            newest: 0,
            previous: MonoBlock::silence(shared + 2 * per_ear),
            silent_blocks: partitions + 1,
            forward,
            inverse,
            scratch: vec![Complex32::ZERO; scratch],
            work: Box::new([Spectrum::ZERO; 3]),
        }
    }

    /// Adds one block to `ears[0]` and `ears[1]`. It costs next to nothing once the bus has fallen silent.
    pub fn process(&mut self, bus: &[MonoBlock], ears: &mut [MonoBlock]) {
        dispatch!(simd::level(), simd => self.process_with(simd, bus, ears));
    }

    #[inline(always)]
    fn process_with<S: Simd>(&mut self, simd: S, bus: &[MonoBlock], ears: &mut [MonoBlock]) {
        let mut silent = true;
        for block in bus {
            silent = silent && block.is_silent();
        }
        self.silent_blocks = if silent { self.silent_blocks.saturating_add(1) } else { 0 };
        if self.silent_blocks > self.partitions + 1 {
            return;
        }
        self.newest = (self.newest + 1) % self.partitions;
        let [time, sums @ ..] = &mut *self.work;
        *sums = [Spectrum::ZERO; 2];
        for pair in &mut self.pairs {
            let [real, imaginary] = pair.channels;
            interleave(
                simd,
                &self.previous[real],
                &self.previous[imaginary],
                &mut time.0[..FFT_SIZE],
            );
            interleave(simd, &bus[real], &bus[imaginary], &mut time.0[FFT_SIZE..]);
            let newest = pair.inputs[self.newest].bins();
            self.forward.process_outofplace_with_scratch(time.bins(), newest, &mut self.scratch);
            for (partition, filters) in pair.filters.chunks_exact(pair.ears.len()).enumerate() {
                let delayed = (self.newest + self.partitions - partition) % self.partitions;
                let input = &pair.inputs[delayed];
                for (filter, sum) in filters.iter().zip(&mut sums[pair.ears.clone()]) {
                    multiply_add(simd, input, filter, sum);
                }
            }
        }
        self.previous.copy_from_slice(bus);
        for (sum, ear) in sums.iter_mut().zip(ears) {
            self.inverse.process_outofplace_with_scratch(
                sum.bins(),
                time.bins(),
                &mut self.scratch,
            );
            for (sample, bin) in ear.iter_mut().zip(&time.bins()[BLOCK..]) {
                *sample += bin.re;
            }
        }
    }
}

/// One partition of the filter `first − i·second`, scaled to make up for the unscaled inverse transform.
fn partition_spectrum(
    forward: &dyn Fft<f32>,
    first: &[f32],
    second: Option<&[f32]>,
    partition: usize,
) -> Spectrum {
    let tap = |filter: &[f32], n: usize| {
        filter.get(partition * BLOCK + n).map_or(0.0, |tap| tap / FFT_SIZE as f32)
    };
    let mut spectrum = Spectrum::ZERO;
    for (n, bin) in spectrum.bins()[..BLOCK].iter_mut().enumerate() {
        bin.re = tap(first, n);
        bin.im = second.map_or(0.0, |second| -tap(second, n));
    }
    forward.process(spectrum.bins());
    spectrum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::noise::test_noise;

    #[test]
    fn every_level_matches_direct_convolution_across_a_silence() {
        let shared = 3;
        let per_ear = 3;
        let blocks = 12;
        let mut noise = test_noise(2);
        let filters: EarFilters = [0, 1].map(|_| {
            (0..shared + per_ear).map(|c| (0..300 - c).map(|_| noise() * 0.1).collect()).collect()
        });
        let sounding = |frame: usize| !(2..9).contains(&(frame / BLOCK));
        let inputs: Vec<Vec<f32>> = (0..shared + 2 * per_ear)
            .map(|_| {
                (0..blocks * BLOCK)
                    .map(|frame| if sounding(frame) { noise() } else { 0.0 })
                    .collect()
            })
            .collect();
        let expected = |ear: usize, frame: usize| -> f32 {
            let through = |(channel, filter): (usize, &Vec<f32>)| -> f32 {
                let input =
                    &inputs[if channel < shared { channel } else { channel + ear * per_ear }];
                filter
                    .iter()
                    .zip(input[..=frame].iter().rev())
                    .map(|(tap, sample)| tap * sample)
                    .sum()
            };
            filters[ear].iter().enumerate().map(through).sum()
        };
        for (name, level) in simd::levels() {
            let mut convolver = Convolver::new(shared, &filters);
            for first in (0..blocks).map(|block| block * BLOCK) {
                let bus: Vec<_> = inputs
                    .iter()
                    .map(|input| MonoBlock(std::array::from_fn(|n| input[first + n])))
                    .collect();
                let mut ears = [MonoBlock::SILENT; 2];
                dispatch!(level, simd => convolver.process_with(simd, &bus, &mut ears));
                for (ear, block) in ears.iter().enumerate() {
                    assert!(
                        (0..BLOCK).all(|n| (block[n] - expected(ear, first + n)).abs() < 1e-4),
                        "{name}"
                    );
                }
            }
        }
    }
}
