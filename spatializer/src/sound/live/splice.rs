//! Finds where a waveform can be joined to itself unheard, as in waveform-similarity overlap-add (WSOLA).

use std::ops::RangeInclusive;

/// Separate sums, which can share vectors.
const SUMS: usize = 8;

/// The start among `candidates` from which `samples` is most like `wanted`, by normalized correlation.
///
/// Every `stride`th start is tried, and then those round the best.
pub(super) fn best_match(
    samples: &[f32],
    wanted: &[f32],
    candidates: RangeInclusive<usize>,
    stride: usize,
) -> usize {
    let (first, last) = candidates.into_inner();
    let best_of = |first: usize, last: usize, stride: usize| {
        let scored = (first..=last)
            .step_by(stride)
            .map(|start| (start, likeness(&samples[start..][..wanted.len()], wanted)));
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(first, |(start, _)| start)
    };
    let rough = best_of(first, last, stride);
    best_of(rough.saturating_sub(stride).max(first), (rough + stride).min(last), 1)
}

fn likeness(candidate: &[f32], wanted: &[f32]) -> f32 {
    let mut products = [0.0; SUMS];
    let mut energies = [0.0; SUMS];
    for (candidate, wanted) in
        candidate.as_chunks::<SUMS>().0.iter().zip(wanted.as_chunks::<SUMS>().0)
    {
        for sum in 0..SUMS {
            products[sum] += candidate[sum] * wanted[sum];
            energies[sum] += candidate[sum] * candidate[sum];
        }
    }
    products.iter().sum::<f32>() / (energies.iter().sum::<f32>() + 1e-20).sqrt()
}
