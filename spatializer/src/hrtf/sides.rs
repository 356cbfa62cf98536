//! Checks that an HRTF's own measurements put sounds on the right side, and that its ears have one polarity.

use realfft::num_complex::Complex32;

use super::ear_comparison::{Correlation, Favours, LATERAL, sample};
use super::measurements::Measurements;
use super::spectrum::{WHITENED_HERTZ, delay_phasors};
use super::trim::energy;

/// The ears are compared at frequencies this far apart, in hertz.
const STEP_HERTZ: f32 = 100.0;

/// Enough for a vote.
const MOST_DIRECTIONS: usize = 32;

/// Turns the right ear over if the ears have opposite polarities, which would put every time difference half a period
/// out. It is judged near the median plane, where both ears hear nearly the same.
pub(super) fn match_polarities(measurements: &mut Measurements, warnings: &mut Vec<String>) {
    let central = sample_where(measurements, |x| x.abs() < LATERAL);
    let inverted = central.iter().filter(|&&index| correlation(measurements, index).is_inverted);
    if 4 * inverted.count() > 3 * central.len() {
        let right_ear = measurements.samples.chunks_mut(measurements.taps).skip(1).step_by(2);
        right_ear.flatten().for_each(|sample| *sample = -*sample);
        warnings.push("its ears have opposite polarities; one is inverted to match".into());
    }
}

/// What is wrong with the sides that the measurements put sounds on. The data cannot say how to mend it.
pub(super) fn warning(measurements: &Measurements) -> Option<&'static str> {
    let Measurements { directions, samples, taps, .. } = measurements;
    let energies =
        samples.chunks(2 * taps).map(|ears| [&ears[..*taps], &ears[*taps..]].map(energy));
    let level = Favours::in_level(directions.iter().map(|direction| direction.x).zip(energies));
    let lateral = sample_where(measurements, |x| x.abs() >= LATERAL);
    let lead =
        |&index: &usize| (directions[index].x, correlation(measurements, index).right_lead_seconds);
    match (level, Favours::in_time(lateral.iter().map(lead))) {
        (Favours::FartherEar, _) => Some(
            "sources on the left are louder in the right ear: its ears or its azimuths may be reversed",
        ),
        (_, Favours::FartherEar) => Some(
            "sources on the left reach the right ear first: its delays, ears or azimuths may be reversed",
        ),
        (Favours::Neither, Favours::Neither)
            if 4 * lateral.len() > directions.len().min(MOST_DIRECTIONS) =>
        {
            Some(
                "sources to one side are no louder and no earlier in the nearer ear: it may not tell left from right",
            )
        }
        _ => None,
    }
}

/// Some of the measurements whose direction's x passes a test.
fn sample_where(measurements: &Measurements, passes: fn(f32) -> bool) -> Vec<usize> {
    let directions = &measurements.directions;
    sample((0..directions.len()).filter(|&index| passes(directions[index].x)), MOST_DIRECTIONS)
}

fn correlation(measurements: &Measurements, index: usize) -> Correlation {
    let [left, right] = [0, 1].map(|ear| {
        let response = 2 * index + ear;
        let taps = &measurements.samples[response * measurements.taps..][..measurements.taps];
        let mut spectrum = vec![Complex32::ZERO; (WHITENED_HERTZ[1] / STEP_HERTZ) as usize];
        for (tap, sample) in taps.iter().enumerate() {
            let seconds = measurements.starts[response] + tap as f32 / measurements.sample_rate;
            for (bin, phasor) in spectrum.iter_mut().zip(delay_phasors(STEP_HERTZ, seconds)) {
                *bin += phasor * sample;
            }
        }
        spectrum
    });
    Correlation::between(&left, &right, STEP_HERTZ)
}
