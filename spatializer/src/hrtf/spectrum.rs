//! Operations on spectra whose bins rise in equal steps from 0 Hz: delays, lags and minimum phase.

use std::{
    f32::consts::{PI, TAU},
    sync::Arc,
};

use realfft::{
    ComplexToReal, RealFftPlanner, RealToComplex,
    num_complex::{Complex32, Complex64},
};

/// Where the ear stops following the phase of a sound, in hertz.
const PHASE_LIMIT_HERTZ: f32 = 1500.0;

/// The earliest and the latest that sound may reach an ear, in seconds after it reaches the centre of the head.
pub(super) const ARRIVAL_SECONDS: [f32; 2] = [-0.0006, 0.001];

/// Lags between the ears are sought over this span, in seconds.
pub(crate) const INTERAURAL_SECONDS: [f32; 2] = [-0.0015, 0.0015];

/// The band that shows a lag roughly, in hertz. Below it many measurements hold only noise, and above it the outer ear
/// has its own way with the phase.
pub(crate) const WHITENED_HERTZ: [f32; 2] = [200.0, 4_000.0];

/// Under half a period at the phase limit, in seconds.
const SAME_PEAK_SECONDS: f32 = 0.0003;

/// The weight of a frequency in an interaural time difference (ITD): one below 1.5 kHz, falling steeply above.
pub(crate) fn itd_weight(hertz: f32) -> f32 {
    1.0 / (1.0 + (hertz / PHASE_LIMIT_HERTZ).powi(16))
}

/// Rises smoothly from 0 to 1 as `x` does, and is flat outside.
pub(crate) fn raised_cosine(x: f32) -> f32 {
    0.5 - 0.5 * (PI * x.clamp(0.0, 1.0)).cos()
}

/// Fades samples in. Reverse them to fade out.
pub(crate) fn fade<'a>(samples: impl ExactSizeIterator<Item = &'a mut f32>) {
    let length = samples.len() as f32;
    for (index, sample) in samples.enumerate() {
        *sample *= raised_cosine((index as f32 + 0.5) / length);
    }
}

/// The magnitude, without the slow care for overflow that `norm` takes.
pub(crate) fn magnitude(value: Complex32) -> f32 {
    value.norm_sqr().sqrt()
}

/// The same value in single precision.
pub(crate) fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// Complex values from real and imaginary parts that alternate.
pub(crate) fn from_parts(parts: &[f32]) -> impl Iterator<Item = Complex32> {
    parts.as_chunks().0.iter().map(|&[real, imaginary]| Complex32::new(real, imaginary))
}

/// The spectrum of a delay: exp(−2πi · hertz · seconds) at each bin.
pub(crate) fn delay_phasors(step_hertz: f32, seconds: f32) -> impl Iterator<Item = Complex32> {
    let turn = Complex64::cis(-f64::from(TAU * step_hertz * seconds));
    std::iter::successors(Some(Complex64::ONE), move |phasor| Some(phasor * turn)).map(narrow)
}

/// Delays a spectrum in place.
pub(crate) fn delay(spectrum: &mut [Complex32], step_hertz: f32, seconds: f32) {
    multiply(spectrum, delay_phasors(step_hertz, seconds));
}

/// Filters a spectrum in place.
pub(crate) fn multiply(spectrum: &mut [Complex32], factors: impl IntoIterator<Item = Complex32>) {
    spectrum.iter_mut().zip(factors).for_each(|(bin, factor)| *bin *= factor);
}

/// An unscaled inverse FFT, which ignores the imaginary parts that a real signal cannot have.
pub(crate) fn to_taps(
    inverse: &dyn ComplexToReal<f32>,
    spectrum: &mut [Complex32],
    taps: &mut [f32],
) {
    let last = spectrum.len() - 1;
    spectrum[0].im = 0.0;
    spectrum[last].im = 0.0;
    inverse.process(spectrum, taps).expect("the lengths are the plan's");
}

/// The lag in seconds, between these two, at which the correlation with this cross-spectrum peaks, and
/// the height of the peak.
pub(crate) fn peak_lag(
    cross: &[Complex32],
    step_hertz: f32,
    [earliest, latest]: [f32; 2],
) -> (f32, f32) {
    let turned = |seconds: f32| {
        cross.iter().zip(delay_phasors(step_hertz, -seconds)).map(|(bin, phasor)| bin * phasor)
    };
    let height = |seconds: f32| turned(seconds).map(|bin| bin.re).sum::<f32>();

    // Search in quarter periods of the highest frequency.
    let stride = 0.25 / (step_hertz * cross.len() as f32);
    let strides = ((latest - earliest) / stride) as usize;
    let coarse_lags = (0..=strides).map(|step| earliest + step as f32 * stride);
    let highest = coarse_lags.map(|lag| (lag, height(lag))).max_by(|a, b| a.1.total_cmp(&b.1));
    let (coarse_lag, _) = highest.unwrap_or_default();

    // Refine that by Newton's method on the correlation's slope.
    let mut lag = coarse_lag;
    for _ in 0..3 {
        let mut slope = 0.0;
        let mut curvature = 0.0;
        for (bin, value) in turned(lag).enumerate() {
            slope += bin as f32 * value.im;
            curvature += (bin * bin) as f32 * value.re;
        }
        if curvature > 0.0 {
            let refined = lag - slope / (curvature * TAU * step_hertz);
            lag = refined.clamp(coarse_lag - stride, coarse_lag + stride);
        }
    }
    (lag, height(lag))
}

/// Where a circular correlation peaks among `lags`, refined between samples by a parabola.
pub(crate) fn circular_peak(correlation: &[f32], lags: std::ops::RangeInclusive<isize>) -> f32 {
    let at = |lag: isize| correlation[lag.rem_euclid(correlation.len() as isize) as usize];
    let lag = lags.max_by(|&a, &b| at(a).total_cmp(&at(b))).unwrap_or(0);
    let curvature = at(lag - 1) - 2.0 * at(lag) + at(lag + 1);
    let offset = if curvature < 0.0 { 0.5 * (at(lag - 1) - at(lag + 1)) / curvature } else { 0.0 };
    lag as f32 + offset.clamp(-0.5, 0.5)
}

/// The cross-spectrum, at the frequencies that carry an ITD, whose correlation peaks at the lag of `later`.
pub(crate) fn itd_cross_spectrum(
    later: &[Complex32],
    earlier: &[Complex32],
    step_hertz: f32,
) -> Vec<Complex32> {
    let bins = later.iter().zip(earlier).take((1.5 * PHASE_LIMIT_HERTZ / step_hertz) as usize);
    bins.enumerate()
        .map(|(bin, (a, b))| a * b.conj() * itd_weight(bin as f32 * step_hertz))
        .collect()
}

/// The cross-spectrum in [`WHITENED_HERTZ`] with every magnitude made one, so that no resonance makes the correlation's
/// peaks equal: Knapp and Carter, "The generalized correlation method for estimation of time delay" (1976).
pub(super) fn whitened_cross_spectrum(
    later: &[Complex32],
    earlier: &[Complex32],
    step_hertz: f32,
) -> Vec<Complex32> {
    let [lowest, highest] = WHITENED_HERTZ.map(|hertz| (hertz / step_hertz).ceil() as usize);
    let whitened = |(bin, (later, earlier)): (usize, (&Complex32, &Complex32))| {
        let cross = later * earlier.conj();
        let value = cross / magnitude(cross);
        if bin >= lowest && value.is_finite() { value } else { Complex32::ZERO }
    };
    later.iter().zip(earlier).take(highest).enumerate().map(whitened).collect()
}

/// How many seconds `later` lags behind `earlier`, at the frequencies that carry an ITD.
///
/// With little bass, that band is so narrow that peaks a period apart are almost equally high. So a wider band chooses
/// the peak, within `span`.
pub(crate) fn itd_band_lag(
    later: &[Complex32],
    earlier: &[Complex32],
    step_hertz: f32,
    span: [f32; 2],
) -> f32 {
    let (rough, _) =
        peak_lag(&whitened_cross_spectrum(later, earlier, step_hertz), step_hertz, span);
    let nearby = [rough - SAME_PEAK_SECONDS, rough + SAME_PEAK_SECONDS];
    peak_lag(&itd_cross_spectrum(later, earlier, step_hertz), step_hertz, nearby).0
}

/// When `response` arrives, in seconds, given a `model` of it with no delay.
pub(crate) fn low_frequency_lag(
    response: &[Complex32],
    model: &[Complex32],
    step_hertz: f32,
) -> f32 {
    itd_band_lag(response, model, step_hertz, ARRIVAL_SECONDS)
}

/// Finds the shortest causal filter with given magnitudes, by folding the real cepstrum onto positive times: Oppenheim
/// and Schafer, "Discrete-Time Signal Processing".
pub(crate) struct MinimumPhase {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    cepstrum: Vec<f32>,
}

impl MinimumPhase {
    pub fn new(bins: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let size = 2 * (bins - 1);
        Self {
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
            cepstrum: vec![0.0; size],
        }
    }

    /// Magnitudes are on a scale where one is usual.
    pub fn of(&mut self, magnitudes: impl IntoIterator<Item = f32>) -> Vec<Complex32> {
        let size = self.cepstrum.len();
        let mut spectrum: Vec<Complex32> = magnitudes
            .into_iter()
            .map(|value| (value.max(1e-4).ln() / size as f32).into())
            .collect();
        to_taps(self.inverse.as_ref(), &mut spectrum, &mut self.cepstrum);
        self.cepstrum[1..size / 2].iter_mut().for_each(|value| *value *= 2.0);
        self.cepstrum[size / 2 + 1..].fill(0.0);
        self.forward
            .process(&mut self.cepstrum, &mut spectrum)
            .expect("the lengths are the plan's");
        spectrum.iter_mut().for_each(|bin| *bin = Complex32::from_polar(bin.re.exp(), bin.im));
        spectrum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_delayed_minimum_phase_filter_is_taken_apart() {
        let step = 48_000.0 / 512.0;
        let filter: Vec<_> =
            delay_phasors(step, 1.0 / 48_000.0).take(257).map(|z| 1.0 + 0.6 * z).collect();
        let mut delayed = filter.clone();
        delay(&mut delayed, step, 333e-6);
        let found = MinimumPhase::new(257).of(delayed.iter().copied().map(magnitude));
        assert!(found.iter().zip(&filter).all(|(a, b)| (a - b).norm() < 1e-4));
        assert!((low_frequency_lag(&delayed, &found, step) - 333e-6).abs() < 1e-7);
    }
}
