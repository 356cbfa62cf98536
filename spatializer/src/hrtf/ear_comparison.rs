//! Compares the two ears of a measurement, to find which hears a sound first and whether one is wired backwards.

use realfft::num_complex::Complex32;

use super::spectrum::{INTERAURAL_SECONDS, peak_lag, whitened_cross_spectrum};

/// A source is clearly to one side if the x of its direction is at least this far from 0.
pub(super) const LATERAL: f32 = 0.3;

/// A shorter lag, in seconds, shows no side.
const CLEAR_LAG_SECONDS: f32 = 50e-6;

/// The strongest peak, of either sign, in the correlation between the ears.
pub(super) struct Correlation {
    /// Positive if the right ear hears the sound first.
    pub right_lead_seconds: f32,
    /// Whether the peak is negative.
    pub is_inverted: bool,
}

impl Correlation {
    pub fn between(left: &[Complex32], right: &[Complex32], step_hertz: f32) -> Self {
        let cross = whitened_cross_spectrum(left, right, step_hertz);
        let negated: Vec<_> = cross.iter().map(|bin| -bin).collect();
        // The correlation repeats, sooner the farther apart the frequencies are.
        let longest = INTERAURAL_SECONDS[1].min(0.5 / step_hertz);
        let (upright_lag, upright_height) = peak_lag(&cross, step_hertz, [-longest, longest]);
        let (inverted_lag, inverted_height) = peak_lag(&negated, step_hertz, [-longest, longest]);
        let is_inverted = inverted_height > upright_height;
        let right_lead_seconds = if is_inverted { inverted_lag } else { upright_lag };
        Self { right_lead_seconds, is_inverted }
    }
}

/// Which ear a cue favours, over many directions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Favours {
    NearerEar,
    FartherEar,
    Neither,
}

impl Favours {
    /// From the x of lateral directions, each with the right ear's lead in seconds. Two in three must agree.
    pub fn in_time(leads: impl Iterator<Item = (f32, f32)>) -> Self {
        let nearer_leads: Vec<f32> = leads.map(|(x, seconds)| x.signum() * seconds).collect();
        let most_lead_by = |sign: f32| {
            let agreeing = nearer_leads.iter().filter(|&&lead| sign * lead > CLEAR_LAG_SECONDS);
            3 * agreeing.count() > 2 * nearer_leads.len()
        };
        Self::choose(most_lead_by(1.0), most_lead_by(-1.0))
    }

    /// From the x of directions, each with the left ear's energy and the right's.
    pub fn in_level(energies: impl ExactSizeIterator<Item = (f32, [f64; 2])>) -> Self {
        const CLEAR_BELS: f64 = 0.05;
        let count = energies.len() as f64;
        let bels = energies.map(|(x, [left, right])| f64::from(x) * (right / left).log10());
        let mean = bels.filter(|bels| bels.is_finite()).sum::<f64>() / count;
        Self::choose(mean > CLEAR_BELS, mean < -CLEAR_BELS)
    }

    fn choose(is_nearer: bool, is_farther: bool) -> Self {
        match (is_nearer, is_farther) {
            (true, _) => Self::NearerEar,
            (_, true) => Self::FartherEar,
            _ => Self::Neither,
        }
    }
}

/// At most `most` of `indices`, evenly spaced.
pub(super) fn sample(indices: impl Iterator<Item = usize>, most: usize) -> Vec<usize> {
    let indices: Vec<usize> = indices.collect();
    indices.iter().copied().step_by(indices.len().div_ceil(most).max(1)).collect()
}
