//! Converts a stream of mono samples from one fixed rate to another, off the audio thread.
//!
//! It is band-limited interpolation with a tabulated windowed sinc, as in Smith and Gossett, "A flexible sampling-rate
//! conversion method" (1984). The position is kept in whole numbers, so the ratio is exact however long it runs.

use std::sync::LazyLock;

use super::windowed_sinc::windowed_sinc;

/// The sinc's zero crossings on each side.
const CROSSINGS: usize = 32;
/// The cut-off, as a share of the lower Nyquist frequency. The stop band then begins at that frequency.
const CUTOFF: f64 = 0.92;
const KAISER_BETA: f64 = 8.6;
const POINTS_PER_CROSSING: usize = 256;

/// One side of the sinc.
static SINC: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let value_at = |point: usize| {
        let crossings = point as f64 / POINTS_PER_CROSSING as f64;
        windowed_sinc(crossings, CROSSINGS as f64, KAISER_BETA) as f32
    };
    (0..=(CROSSINGS + 1) * POINTS_PER_CROSSING).map(value_at).collect()
});

pub(crate) struct RateConverter {
    from_hertz: u64,
    to_hertz: u64,
    crossings_per_frame: f64,
    /// How many input frames the filter looks to each side.
    reach_frames: usize,
    /// The input that is still needed.
    history: Vec<f32>,
    /// Where the next output lies in `history`, in frames times `to_hertz`.
    position: u64,
}

impl RateConverter {
    pub fn new(from_hertz: u32, to_hertz: u32) -> Self {
        let crossings_per_frame = CUTOFF * (f64::from(to_hertz) / f64::from(from_hertz)).min(1.0);
        let reach_frames = (CROSSINGS as f64 / crossings_per_frame).ceil() as usize;
        Self {
            from_hertz: from_hertz.into(),
            to_hertz: to_hertz.into(),
            crossings_per_frame,
            reach_frames,
            history: vec![0.0; reach_frames],
            position: reach_frames as u64 * u64::from(to_hertz),
        }
    }

    /// Appends all the output that `input` completes. Between equal rates that is the input itself.
    pub fn convert(&mut self, input: &[f32], output: &mut Vec<f32>) {
        if self.from_hertz == self.to_hertz {
            return output.extend_from_slice(input);
        }
        self.history.extend_from_slice(input);
        while self.frame() + self.reach_frames < self.history.len() {
            output.push(self.interpolate());
            self.position += self.from_hertz;
        }
        let spent = self.frame() - self.reach_frames;
        self.history.drain(..spent);
        self.position -= spent as u64 * self.to_hertz;
    }

    /// Appends the output that was waiting for more input, and the filter's ringing.
    pub fn finish(mut self, output: &mut Vec<f32>) {
        if self.from_hertz != self.to_hertz {
            self.convert(&vec![0.0; 2 * self.reach_frames], output);
        }
    }

    fn frame(&self) -> usize {
        (self.position / self.to_hertz) as usize
    }

    fn interpolate(&self) -> f32 {
        let table = &**SINC;
        let fraction = (self.position % self.to_hertz) as f64 / self.to_hertz as f64;
        let centre = (self.reach_frames - 1) as f64 + fraction;
        let points_per_frame = self.crossings_per_frame * POINTS_PER_CROSSING as f64;
        let window = &self.history[self.frame() + 1 - self.reach_frames..][..2 * self.reach_frames];
        let weighted = window.iter().enumerate().map(|(frame, sample)| {
            let point = (frame as f64 - centre).abs() * points_per_frame;
            let whole = point as usize;
            let between = (point - whole as f64) as f32;
            sample * (table[whole] + between * (table[whole + 1] - table[whole]))
        });
        weighted.sum::<f32>() * self.crossings_per_frame as f32
    }
}
