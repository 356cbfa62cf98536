//! The spline read near its own rate, with no shuffle or gather.
//!
//! At about two knots a frame, neighbouring frames use knots two apart. With the even and the odd knots in planes
//! of their own, each tap of a whole vector of frames is then one plain load.

use fearless_simd::prelude::*;

use super::{BLOCK, FRAME_NUMBERS, Row, spline};

const PLANE: usize = 256;

/// The most knots that can be split.
pub(super) const MOST_KNOTS: usize = 2 * PLANE - 32;

/// How many knots a vector's frames may drift from their even spacing. Each knot costs one more tap.
const MOST_DRIFT: f32 = 1.5;

/// Room for a read that starts at the very end of a plane.
const LENGTH: usize = 2 * PLANE + BLOCK + 16;

/// The even knots, then the odd knots.
#[repr(align(64))]
pub(super) struct Planes([f32; LENGTH]);

impl Planes {
    pub fn new() -> Box<Self> {
        Box::new(Self([0.0; LENGTH]))
    }

    /// Whether this is the fastest way to read at a step. AVX-512 can permute its way there for less.
    #[inline(always)]
    pub fn suit<S: Simd>(step: f32) -> bool {
        S::f32s::LEN < 16 && (step - 2.0).abs() * (S::f32s::LEN - 1) as f32 <= MOST_DRIFT
    }

    /// Takes `count` knots, blurred on the way by three taps at this spacing.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        knots: &[f32],
        count: usize,
        spacing: usize,
        side_weight: f32,
    ) {
        let width = S::f32s::LEN;
        let count = count.next_multiple_of(2 * width);
        let [before, at, after] = [0, spacing, 2 * spacing]
            .map(|offset| knots[offset..][..count].chunks_exact(2 * width));
        let (even, odd) = self.0.split_at_mut(PLANE);
        let outs = even.chunks_exact_mut(width).zip(odd.chunks_exact_mut(width));
        for ((even, odd), ((before, at), after)) in outs.zip(before.zip(at).zip(after)) {
            let mut halves = [S::f32s::splat(simd, 0.0); 2];
            for (half, blurred) in halves.iter_mut().enumerate() {
                let span = half * width..(half + 1) * width;
                let sides = S::f32s::from_slice(simd, &before[span.clone()])
                    + S::f32s::from_slice(simd, &after[span.clone()]);
                *blurred = sides.mul_add(
                    side_weight,
                    S::f32s::from_slice(simd, &at[span]) * (1.0 - 2.0 * side_weight),
                );
            }
            let (evens, odds) = halves[0].deinterleave(halves[1]);
            evens.store_slice(even);
            odds.store_slice(odd);
        }
    }

    /// Every second knot from this one, for so many frames.
    #[inline(always)]
    fn tap(&self, knot: usize, frames: usize) -> &[f32] {
        &self.0[knot % 2 * PLANE + knot / 2 % PLANE..][..frames]
    }

    /// The same as [`spline::read`]. It needs three knots before the first point.
    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, start: f32, step: f32, out: &mut Row) {
        let (width, drift) = (S::f32s::LEN, step - 2.0);
        let (span, stride) = (drift.abs() * (width - 1) as f32, drift * width as f32);
        let lowest_lane = if drift < 0.0 { -span } else { 0.0 };
        let offsets =
            S::f32s::from_slice(simd, &FRAME_NUMBERS[..width]).mul_add(drift, -lowest_lane);
        let vectors_per_knot = (stride.abs() + 1e-6).recip();
        let mut frame = 0;
        while frame < BLOCK {
            let lowest = start + lowest_lane + step * FRAME_NUMBERS[frame];
            let (knot, low) =
                (whole_part(lowest).wrapping_sub(1) % (2 * PLANE), lowest - lowest.floor());
            let mut fractions = offsets + low;
            if low + span > 1.0 {
                self.read_across(simd, knot, fractions, low + span)
                    .store_slice(&mut out[frame..][..width]);
                frame += width;
                continue;
            }
            // The taps stay where they are until a frame drifts past a knot.
            let room = if drift < 0.0 { low } else { 1.0 - span - low };
            let frames =
                ((whole_part(room.max(0.0) * vectors_per_knot) + 1) * width).min(BLOCK - frame);
            let (first, second) = (self.tap(knot, frames + 1), self.tap(knot + 1, frames + 1));
            let earlier = first.chunks_exact(width).zip(second.chunks_exact(width));
            let later = first[1..].chunks_exact(width).zip(second[1..].chunks_exact(width));
            for (out, ((a, b), (c, d))) in
                out[frame..][..frames].chunks_exact_mut(width).zip(earlier.zip(later))
            {
                let taps = [load(simd, a), load(simd, b), load(simd, c), load(simd, d)];
                spline::evaluate::<S, _>(taps, fractions).store_slice(out);
                fractions += stride;
            }
            frame += frames;
        }
    }

    /// One vector whose fractions run past 1, up to `highest`.
    #[inline(always)]
    fn read_across<S: Simd>(
        &self,
        simd: S,
        knot: usize,
        fractions: S::f32s,
        highest: f32,
    ) -> S::f32s {
        let (first, second) =
            (self.tap(knot, S::f32s::LEN + 3), self.tap(knot + 1, S::f32s::LEN + 2));
        let mut taps = [
            load(simd, first),
            load(simd, second),
            load(simd, &first[1..]),
            load(simd, &second[1..]),
        ];
        let mut value = spline::evaluate::<S, _>(taps, fractions);
        // Past a knot the cubic changes by the fourth difference there, times the cube of the way past it.
        for (passed, next) in [(1.0, &first[2..]), (2.0, &second[2..]), (3.0, &first[3..])] {
            if highest <= passed {
                break;
            }
            let ([a, b, c, d], e) = (taps, load(simd, next));
            let jump = (a + e).mul_add(1.0 / 3.0, (b + d).mul_add(-4.0 / 3.0, c + c));
            let past = (fractions - passed).max(0.0);
            value = (past * past).mul_add(past * jump, value);
            taps = [b, c, d, e];
        }
        value
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, knots: &[f32]) -> S::f32s {
    S::f32s::from_slice(simd, &knots[..S::f32s::LEN])
}

/// Adding 2²³ leaves a whole number in the low bits, which is quicker than the saturating `as`.
#[inline(always)]
fn whole_part(value: f32) -> usize {
    ((value.floor() + 8_388_608.0).to_bits() & 0x3f_ffff) as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{simd, test_noise};

    #[test]
    fn every_level_matches_the_general_read() {
        let mut noise = test_noise(4);
        let knots: Vec<f32> = (0..600).map(|_| noise()).collect();
        for (name, level) in simd::levels().into_iter().filter(|(name, _)| *name != "avx512") {
            for (start, step) in
                [(4.0, 2.0), (4.99, 2.003), (5.01, 1.98), (40.5, 1.8375), (4.2, 1.79), (7.7, 2.3)]
            {
                let (mut planes, [mut split, mut general]) = (Planes::new(), [Row::SILENT; 2]);
                fearless_simd::dispatch!(level, simd => {
                    planes.fill(simd, &knots, MOST_KNOTS, 0, 0.0);
                    planes.read(simd, start, step, &mut split);
                    spline::read(simd, &knots, start, step, &mut general);
                });
                assert!(
                    split.iter().zip(*general).all(|(a, b)| (a - b).abs() < 3e-4),
                    "{name}, step {step}"
                );
            }
        }
    }
}
