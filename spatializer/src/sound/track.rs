//! One channel in memory, stored so that it can be read at any pitch.

use std::ops::Range;
use std::sync::Arc;

use super::cursor::{Cursor, LoopSpan};
use crate::dsp::loop_region::{Cut, LoopRegion, LoopedClip};
use crate::dsp::oversample::{REACH, TO_COEFFICIENTS, TO_SAMPLES};
use crate::dsp::signal::Spline;

/// One channel, as the coefficients of a spline at twice its sample rate or more.
#[derive(Clone)]
pub(crate) struct Track {
    pub coefficients: Arc<[f32]>,
    /// The oversampling filter's ringing, at each end of `coefficients`.
    pub padding: usize,
    /// With none, a loop is the whole of it.
    loop_region: Option<Arc<LoopRegion>>,
    pub coefficients_per_second: f64,
    pub sample_rate: u32,
}

impl Track {
    pub fn new(sample_rate: u32, samples: impl Iterator<Item = f32>) -> Self {
        // A fade's last traces would otherwise turn denormal in the mixer.
        let samples = samples.map(|sample| if sample.abs() < 1e-10 { 0.0 } else { sample });
        // At a low rate the spline's faint images would lie in the audible band, so the rate is doubled first.
        let (coefficients, padding, oversampling) = if sample_rate < 32_000 {
            let doubled = TO_SAMPLES.double_whole(samples);
            (TO_COEFFICIENTS.double_whole(doubled.into_iter()), 6 * REACH, 4.0)
        } else {
            (TO_COEFFICIENTS.double_whole(samples), 2 * REACH, 2.0)
        };
        Self {
            coefficients: coefficients.into(),
            padding,
            loop_region: None,
            coefficients_per_second: oversampling * f64::from(sample_rate),
            sample_rate,
        }
    }

    /// Coefficients from its first sample to its end.
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.coefficients.len() - 2 * self.padding
    }

    pub fn duration(&self) -> f64 {
        self.length() as f64 / self.coefficients_per_second
    }

    fn coefficients_per_frame(&self) -> usize {
        (self.coefficients_per_second / f64::from(self.sample_rate)) as usize
    }

    /// The frame that is nearest to a time. Whole frames keep the samples exact.
    pub fn position_at(&self, seconds: f64) -> f64 {
        (seconds * f64::from(self.sample_rate)).round() * self.coefficients_per_frame() as f64
    }

    /// Without the padding.
    pub fn own_coefficients(&self) -> &[f32] {
        &self.coefficients[self.padding..][..self.length()]
    }

    pub fn frames(&self) -> u64 {
        (self.length() / self.coefficients_per_frame()) as u64
    }

    /// Shares its coefficients. `frames` is not empty, and lies within it.
    pub fn with_loop_frames(&self, frames: &Range<u64>) -> Self {
        let region = || LoopRegion { start: self.cut(frames.start), end: self.cut(frames.end) };
        let is_whole = *frames == (0..self.frames());
        Self { loop_region: (!is_whole).then(|| Arc::new(region())), ..self.clone() }
    }

    pub fn loop_frames(&self) -> Option<Range<u64>> {
        let frame = |cut: &Cut| cut.at as u64 / self.coefficients_per_frame() as u64;
        self.loop_region.as_ref().map(|region| frame(&region.start)..frame(&region.end))
    }

    pub fn loop_span(&self) -> LoopSpan {
        match &self.loop_region {
            Some(region) => LoopSpan { start: region.start.at as f64, end: region.end.at as f64 },
            None => LoopSpan { start: 0.0, end: self.length() as f64 },
        }
    }

    fn cut(&self, frame: u64) -> Cut {
        let per_frame = self.coefficients_per_frame();
        let ringing_frames = (2 * self.padding / per_frame) as u64;
        let before = (1..=ringing_frames).rev().map(|back| frame.checked_sub(back));
        let samples = before.map(|frame| frame.map_or(0.0, |frame| self.sample(frame)));
        let ending = Self::new(self.sample_rate, samples);
        let ringing = ending.coefficients[2 * self.padding..].into();
        Cut { at: frame as i64 * per_frame as i64, ringing }
    }

    /// The spline passes through the samples, and its coefficients are stored at half their value.
    fn sample(&self, frame: u64) -> f32 {
        let index = self.padding + frame as usize * self.coefficients_per_frame();
        let [before, at, after] = [index - 1, index, index + 1].map(|at| self.coefficients[at]);
        (before + 4.0 * at + after) / 3.0
    }

    /// The track with the passes before the cursor's, which a late arrival still reads, and all that will follow.
    #[inline(always)]
    pub fn spline(&self, cursor: &Cursor) -> Spline<'_> {
        let coefficients = &self.coefficients;
        let passes_done = cursor.passes_done();
        let repeats = cursor.repeats();
        match &self.loop_region {
            Some(region) => Spline::Loop(LoopedClip { coefficients, region, passes_done, repeats }),
            None => Spline::Passes {
                coefficients,
                padding: self.padding,
                first: -passes_done,
                last: if repeats { i32::MAX } else { 0 },
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::noise::test_noise;
    use crate::dsp::signal::SLACK;

    #[test]
    fn a_loop_region_reads_as_the_same_sound_written_out() {
        let samples: Vec<f32> = std::iter::repeat_with(test_noise(3)).take(900).collect();
        let regions = [300..700, 0..500, 400..900, 10..13, 899..900];
        for (rate, region) in regions.iter().flat_map(|it| [(48_000, it), (16_000, it)]) {
            let written_out = [
                &samples[..region.start],
                &samples[region.clone()].repeat(3),
                &samples[region.end..],
            ];
            let want = Track::new(rate, written_out.concat().into_iter());
            let track = Track::new(rate, samples.iter().copied());
            let track = track.with_loop_frames(&(region.start as u64..region.end as u64));

            let span = track.loop_span();
            let two_passes = 2.0 * (span.end - span.start);
            let mut in_last_pass = Cursor::default();
            in_last_pass.set_looped(true, span);
            in_last_pass.advance(span.start + two_passes, span);
            in_last_pass.set_looped(false, span);

            let mut spare = [0.0; 50 + SLACK];
            for (run, want) in want.coefficients.chunks(50).enumerate() {
                let start = 50 * run as i64 - track.padding as i64 - two_passes as i64;
                let got = track.spline(&in_last_pass).window(start, 50, &mut spare).unwrap();
                for (got, want) in got.iter().zip(want) {
                    assert!((got - want).abs() < 1e-5, "{region:?} at {rate}: {got} for {want}");
                }
            }
        }
    }
}
