//! The time axis of every histogram here, as metres that a sound has gone. Each bin ends √2 times as late as the last.

use std::ops::{AddAssign, Mul};

pub(super) const BINS: usize = 26;

/// The edges of the bins. The last is at 25 s.
pub(super) const EDGES: [f32; BINS + 1] = {
    let mut edges = [0.0; BINS + 1];
    edges[1] = 1.5;
    let mut edge = 2;
    while edge <= BINS {
        edges[edge] = edges[edge - 1] * std::f32::consts::SQRT_2;
        edge += 1;
    }
    edges
};

/// Anything later than the last bin falls in it.
#[inline]
pub(super) fn bin_of(metres: f32) -> usize {
    // The square doubles from edge to edge, so its exponent counts them.
    let square = (metres.max(0.0) / EDGES[1]).powi(2);
    let exponent = (square.to_bits() >> 23) as i32 - 127;
    (exponent + 1).clamp(0, BINS as i32 - 1) as usize
}

/// The part of a bin that lies beyond a distance, from 0 to 1.
pub(super) fn share_beyond(bin: usize, metres: f32) -> f32 {
    ((EDGES[bin + 1] - metres) / (EDGES[bin + 1] - EDGES[bin])).clamp(0.0, 1.0)
}

pub(super) fn add_scaled<T>(sums: &mut [T; BINS], values: &[T; BINS], scale: f32)
where
    T: Copy + AddAssign + Mul<f32, Output = T>,
{
    for (sum, &value) in sums.iter_mut().zip(values) {
        *sum += value * scale;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_distance_falls_between_its_bins_edges() {
        for bin in 0..BINS {
            for share in [0.01, 0.5, 0.99] {
                assert_eq!(bin_of(EDGES[bin] + share * (EDGES[bin + 1] - EDGES[bin])), bin);
            }
        }
        assert_eq!([bin_of(-1.0), bin_of(1e30)], [0, BINS - 1]);
    }
}
