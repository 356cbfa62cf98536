//! Reads a clip as an intro, some passes of its loop and an ending, with joins as exact as if it had been saved so.
//!
//! Oversampling is linear. So each piece's coefficients are the whole clip's, but for the ringing at its two cuts.

/// A place at which a clip is cut.
#[derive(Clone)]
pub(crate) struct Cut {
    /// In coefficients from the clip's first sample.
    pub at: i64,
    /// The coefficients round it, had the clip ended there. They reach the clip's padding to each side.
    pub ringing: Box<[f32]>,
}

#[derive(Clone)]
pub(crate) struct LoopRegion {
    pub start: Cut,
    pub end: Cut,
}

/// A clip with a loop region, in which the current pass lies where it does in the clip.
#[derive(Clone, Copy)]
pub(crate) struct LoopedClip<'a> {
    pub coefficients: &'a [f32],
    pub region: &'a LoopRegion,
    pub passes_done: i32,
    /// Otherwise the ending follows the current pass.
    pub repeats: bool,
}

impl<'a> LoopedClip<'a> {
    /// As `Spline::window`. The padding is longer than the slack that a lent window needs.
    pub fn window<'s>(self, start: i64, count: usize, spare: &'s mut [f32]) -> Option<&'s [f32]>
    where
        'a: 's,
    {
        let LoopRegion { start: loop_start, end: loop_end } = self.region;
        let padding = self.padding();
        let end = start + count as i64;
        let stored_end = self.coefficients.len() as i64 - padding;
        let plain_from = if self.passes_done > 0 { loop_start.at + padding } else { -padding };
        let plain_until = if self.repeats { loop_end.at - padding } else { stored_end };
        if start >= plain_from && end <= plain_until && end + padding <= stored_end {
            return Some(&self.coefficients[(start + padding) as usize..]);
        }

        let sums = &mut spare[..count];
        sums.fill(0.0);
        let period = loop_end.at - loop_start.at;
        let first_pass = -i64::from(self.passes_done);
        let last_pass = if self.repeats { i64::MAX } else { 0 };
        let pass_at = |index: i64| (index - loop_start.at).div_euclid(period);
        self.add_piece(None, Some(loop_start), start - first_pass * period, sums);
        for pass in pass_at(start - padding).max(first_pass)..=pass_at(end + padding).min(last_pass)
        {
            self.add_piece(Some(loop_start), Some(loop_end), start - pass * period, sums);
        }
        if !self.repeats {
            self.add_piece(Some(loop_end), None, start, sums);
        }
        Some(spare)
    }

    fn padding(&self) -> i64 {
        self.region.start.ringing.len() as i64 / 2
    }

    /// Adds what lies between two cuts, or a cut and an end of the clip. `sums` begins at the clip's index `start`.
    fn add_piece(&self, from: Option<&Cut>, to: Option<&Cut>, start: i64, sums: &mut [f32]) {
        let padding = self.padding();
        // With the padding, a cut's own index is that of the first coefficient which it changes.
        let first = from.map_or(0, |cut| cut.at as usize);
        let last = to.map_or(self.coefficients.len(), |cut| cut.at as usize);
        add_at(&self.coefficients[first..last], 1.0, first as i64 - padding - start, sums);
        for (cut, sign) in [(from, -1.0), (to, 1.0)] {
            if let Some(cut) = cut {
                add_at(&cut.ringing, sign, cut.at - padding - start, sums);
            }
        }
    }
}

/// Adds `values` to `sums`, with the first of them at `offset`, as far as the two overlap.
fn add_at(values: &[f32], sign: f32, offset: i64, sums: &mut [f32]) {
    let skipped = |count: i64, length: usize| count.clamp(0, length as i64) as usize;
    let values = &values[skipped(-offset, values.len())..];
    let first_sum = skipped(offset, sums.len());
    for (sum, value) in sums[first_sum..].iter_mut().zip(values) {
        *sum += sign * value;
    }
}
