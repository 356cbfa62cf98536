//! A gain that follows its target frame by frame, so that a jump does not click.

/// The time constant of each of two poles.
const SMOOTHING_SECONDS: f64 = 0.002;

/// −120 dB. A gain this near to its target has arrived.
const SETTLED: f64 = 1e-6;

pub(crate) struct SmoothedGain {
    /// After the first pole, and after both.
    half_smoothed: f64,
    smoothed: f64,
    share_per_frame: f64,
}

impl SmoothedGain {
    /// It starts at 1.
    pub fn new(sample_rate: u32) -> Self {
        let mut gain = Self { half_smoothed: 1.0, smoothed: 1.0, share_per_frame: 1.0 };
        gain.set_sample_rate(sample_rate);
        gain
    }

    pub fn set_sample_rate(&mut self, sample_rate: u32) {
        self.share_per_frame = (SMOOTHING_SECONDS * f64::from(sample_rate)).recip().min(1.0);
    }

    pub fn rests_at_unity(&self) -> bool {
        self.half_smoothed == 1.0 && self.smoothed == 1.0
    }

    /// The next frame's gain.
    pub fn next(&mut self, target: f32) -> f32 {
        self.half_smoothed = self.approach(self.half_smoothed, target.into());
        self.smoothed = self.approach(self.smoothed, self.half_smoothed);
        self.smoothed as f32
    }

    fn approach(&self, value: f64, target: f64) -> f64 {
        let distance = target - value;
        if distance.abs() < SETTLED { target } else { value + self.share_per_frame * distance }
    }
}
