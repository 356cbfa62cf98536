//! Transposes square matrices of vectors, by perfect shuffles.

use fearless_simd::{f32x8, f32x16, prelude::*};

use crate::dsp::lanes::LANES;

/// A square matrix, as one vector for each row.
pub(crate) type Tile<S> = [f32x16<S>; LANES];

pub(crate) const HALF: usize = LANES / 2;

/// Transposes eight vectors of eight values.
#[inline(always)]
pub(crate) fn transposed_half<S: Simd>(mut tile: [f32x8<S>; HALF]) -> [f32x8<S>; HALF] {
    for _ in 0..HALF.ilog2() {
        let before = tile;
        for pair in 0..HALF / 2 {
            (tile[2 * pair], tile[2 * pair + 1]) = before[pair].interleave(before[pair + HALF / 2]);
        }
    }
    tile
}

/// Transposes sixteen vectors of sixteen values.
#[inline(always)]
pub(crate) fn transposed<S: Simd>(tile: Tile<S>) -> Tile<S> {
    shuffled(shuffled(shuffled(shuffled(tile))))
}

/// Interleaves the upper half of the matrix with the lower.
#[inline(always)]
fn shuffled<S: Simd>(tile: Tile<S>) -> Tile<S> {
    let mut out = tile;
    for pair in 0..LANES / 2 {
        (out[2 * pair], out[2 * pair + 1]) = tile[pair].interleave(tile[pair + LANES / 2]);
    }
    out
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;
    use crate::dsp::simd;

    fn check<S: Simd>(simd: S, level: &str) {
        let entry = |row: usize, column: usize| (LANES * row + column) as f32;
        let tile: Tile<S> = from_fn(|row| f32x16::from_fn(simd, |column| entry(row, column)));
        let half =
            transposed_half(from_fn(|row| f32x8::from_fn(simd, |column| entry(row, column))));
        for (row, vector) in transposed(tile).iter().enumerate() {
            let want: [f32; LANES] = from_fn(|column| entry(column, row));
            assert!(half.get(row).is_none_or(|half| half.as_slice() == &want[..HALF]), "{level}");
            assert_eq!(vector.as_slice(), want, "{level}");
        }
    }

    #[test]
    fn every_level_swaps_rows_and_columns() {
        for (name, level) in simd::levels() {
            fearless_simd::dispatch!(level, simd => check(simd, name));
        }
    }
}
