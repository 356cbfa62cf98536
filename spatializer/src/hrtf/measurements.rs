//! An HRTF's impulse responses, as a file gives them and as they are kept, and the limits on their size.

use glam::Vec3;

const MAX_MEASUREMENTS: usize = 200_000;
const MAX_TAPS: usize = 65_536;
pub(super) const MAX_VALUES: usize = 1 << 26;

/// Responses as a file gives them.
pub(crate) struct RawMeasurements {
    pub sample_rate: f32,
    /// Relative to the head, in metres.
    pub positions: Vec<Vec3>,
    pub taps: usize,
    /// `[measurement][ear][tap]`.
    pub samples: Vec<f32>,
    /// `[measurement][ear]`, in samples.
    pub delays: Vec<f32>,
}

/// Responses to distinct directions, without leading silence, and with a peak of one.
pub(crate) struct Measurements {
    pub sample_rate: f32,
    pub directions: Vec<Vec3>,
    pub taps: usize,
    /// `[direction][ear][tap]`.
    pub samples: Vec<f32>,
    /// `[direction][ear]`: the time of the first tap, in seconds after sound reaches the centre of
    /// the head.
    pub starts: Vec<f32>,
}

/// Refuses an HRTF that is empty, or too large to hold.
pub(super) fn check_size(measurements: usize, taps: usize) -> Result<(), String> {
    if measurements == 0 || taps == 0 {
        Err("it holds no responses".into())
    } else if measurements > MAX_MEASUREMENTS {
        Err(format!("it has {measurements} measurements; the limit is {MAX_MEASUREMENTS}"))
    } else if taps > MAX_TAPS {
        Err(format!("its responses have {taps} taps; the limit is {MAX_TAPS}"))
    } else if measurements.saturating_mul(2 * taps) > MAX_VALUES {
        Err(format!(
            "its {measurements} measurements of {taps} taps pass the limit of {MAX_VALUES} values"
        ))
    } else {
        Ok(())
    }
}

impl RawMeasurements {
    pub fn response(&self, measurement: usize, ear: usize) -> &[f32] {
        &self.samples[(2 * measurement + ear) * self.taps..][..self.taps]
    }

    /// Refuses values that no measurement could have.
    pub fn check(&self) -> Result<(), String> {
        if !(8_000.0..=768_000.0).contains(&self.sample_rate) {
            return Err(format!(
                "its sample rate, {} Hz, is not from 8000 to 768000 Hz",
                self.sample_rate
            ));
        }
        if let Some(index) = self.samples.iter().position(|sample| !sample.is_finite()) {
            return Err(format!(
                "measurement {} holds a value that is not a finite number",
                index / (2 * self.taps) + 1
            ));
        }
        if self.positions.iter().all(|position| position.length() < 1e-6) {
            return Err(
                "every source is on the listener and has no direction, as in a headphone filter"
                    .into(),
            );
        }
        if let Some(index) =
            self.positions.iter().position(|position| !(1e-6..1e9).contains(&position.length()))
        {
            return Err(format!(
                "measurement {} has no direction: its source is on the listener or out of range",
                index + 1
            ));
        }
        match self.delays.iter().find(|delay| delay.abs() > self.sample_rate) {
            Some(delay) => {
                Err(format!("Data.Delay holds {delay} samples, which is more than a second"))
            }
            None => Ok(()),
        }
    }
}
