//! Checks an HRTF's impulse responses, and cuts them down to the part round the direct sound.

use super::measurements::{Measurements, RawMeasurements};
use super::selection::select;
use super::spectrum::fade;
use crate::maths::{HEAD_RADIUS, SPEED_OF_SOUND};

/// What is kept of each response, before and after sound reaches the centre of the head.
const SECONDS_BEFORE: f32 = 0.00125;
const SECONDS_AFTER: f32 = 0.0105;

/// A measurement that arrives more than this many seconds from the usual time, as from another distance, is moved.
const ARRIVAL_TOLERANCE: f64 = 0.0005;

/// Chooses the checked measurements to use and trims them. What is odd but usable goes to `warnings`.
pub(super) fn check_and_trim(
    raw: &RawMeasurements,
    warnings: &mut Vec<String>,
) -> Result<Measurements, String> {
    let energies: Vec<[f64; 2]> = (0..raw.positions.len())
        .map(|index| [0, 1].map(|ear| energy(raw.response(index, ear))))
        .collect();
    let chosen = select(&raw.positions, audible(&energies, warnings)?, warnings);
    check_levels(&energies, &chosen)?;
    let measurements = trim(raw, &chosen, warnings)?;

    let count = chosen.len();
    if count < 64 {
        let order = count.isqrt() - 1;
        warnings.push(format!(
            "its {count} directions support order {order} at most; the rest of the sphere is estimated"
        ));
    }
    Ok(measurements)
}

/// The measurements with sound in both ears.
fn audible(energies: &[[f64; 2]], warnings: &mut Vec<String>) -> Result<Vec<usize>, String> {
    const SILENCE: f64 = 1e-60;
    let is_silent = |ear: usize| energies.iter().all(|ears| ears[ear] < SILENCE);
    let audible: Vec<usize> = (0..energies.len())
        .filter(|&index| energies[index].iter().all(|&energy| energy >= SILENCE))
        .collect();
    match (is_silent(0), is_silent(1)) {
        (true, false) => return Err("the left ear's responses are all silent".into()),
        (false, true) => return Err("the right ear's responses are all silent".into()),
        _ if audible.is_empty() => return Err("its responses are all silent".into()),
        _ if audible.len() < energies.len() => {
            warnings.push(format!(
                "{} silent measurements are left out",
                energies.len() - audible.len()
            ));
        }
        _ => {}
    }
    Ok(audible)
}

fn check_levels(energies: &[[f64; 2]], chosen: &[usize]) -> Result<(), String> {
    let both_ears = |index: usize| energies[index][0] + energies[index][1];
    let usual = median(chosen.iter().map(|&index| both_ears(index)).collect());
    match chosen.iter().find(|&&index| both_ears(index) > 1e4 * usual) {
        Some(index) => Err(format!("measurement {} is over 40 dB louder than most", index + 1)),
        None => Ok(()),
    }
}

/// The time, in samples, at which sound would reach the centre of the head, judged by the nearer ear.
fn arrival(raw: &RawMeasurements, measurement: usize) -> f32 {
    let rightwards = raw.positions[measurement].normalize().x;
    let ear = usize::from(rightwards > 0.0);
    let response = raw.response(measurement, ear);
    let threshold = 0.5 * peak(response);
    let onset = response.iter().position(|sample| sample.abs() >= threshold).unwrap_or(0);
    let ear_to_centre = rightwards.abs() * HEAD_RADIUS / SPEED_OF_SOUND * raw.sample_rate;
    onset as f32 + raw.delays[2 * measurement + ear] + ear_to_centre
}

/// Where one ear's response is cut.
struct Cut<'a> {
    response: &'a [f32],
    /// The first tap that is kept, which may lie before the response begins.
    first_tap: isize,
    /// That tap's time after sound reaches the centre of the head.
    start_seconds: f32,
}

impl Cut<'_> {
    /// Fills `out`, which is silent, and fades its end if the response goes on.
    fn copy_to(&self, out: &mut [f32], divisor: f32) {
        let source = self.response.get(self.first_tap.max(0) as usize..).unwrap_or_default();
        let leading_silence = (-self.first_tap).max(0) as usize;
        for (out, sample) in out.iter_mut().skip(leading_silence).zip(source) {
            *out = sample / divisor;
        }
        let taps = out.len();
        if source.len() > taps {
            fade(out[taps - taps / 8..].iter_mut().rev());
        }
    }
}

/// As `[measurement][ear]`. Measurements that arrive at about the usual time are cut alike, which keeps their timing.
fn cuts<'a>(raw: &'a RawMeasurements, chosen: &[usize]) -> Vec<Cut<'a>> {
    let rate = raw.sample_rate;
    let arrivals: Vec<f64> = chosen.iter().map(|&index| f64::from(arrival(raw, index))).collect();
    let usual_arrival = median(arrivals.clone());
    let taps_before = (SECONDS_BEFORE * rate).round();
    let mut cuts = Vec::with_capacity(2 * chosen.len());
    for (&index, &arrival) in chosen.iter().zip(&arrivals) {
        let is_unusual = (arrival - usual_arrival).abs() > ARRIVAL_TOLERANCE * f64::from(rate);
        let centre = if is_unusual { arrival } else { usual_arrival };
        for ear in 0..2 {
            let centre_tap = centre as f32 - raw.delays[2 * index + ear];
            let first_tap = (centre_tap - taps_before).floor() as isize;
            let start_seconds = (first_tap as f32 - centre_tap) / rate;
            cuts.push(Cut { response: raw.response(index, ear), first_tap, start_seconds });
        }
    }
    cuts
}

fn trim(
    raw: &RawMeasurements,
    chosen: &[usize],
    warnings: &mut Vec<String>,
) -> Result<Measurements, String> {
    let cuts = cuts(raw, chosen);
    let most_taps = ((SECONDS_BEFORE + SECONDS_AFTER) * raw.sample_rate) as usize;
    let length =
        |cut: &Cut| (raw.taps as isize - cut.first_tap).clamp(1, most_taps as isize) as usize;
    let taps = cuts.iter().map(length).max().unwrap_or(1);
    let loudest = cuts.iter().map(|cut| peak(cut.response)).fold(0.0, f32::max);

    let mut samples = vec![0.0; cuts.len() * taps];
    let mut whole_energy = 0.0;
    let mut kept_energy = 0.0;
    let mut missed = 0;
    for (cut, out) in cuts.iter().zip(samples.chunks_mut(taps)) {
        cut.copy_to(out, loudest);
        let whole = energy(cut.response) / f64::from(loudest).powi(2);
        let kept = energy(out);
        whole_energy += whole;
        kept_energy += kept;
        missed += usize::from(kept < 1e-4 * whole);
    }

    let ear_energy =
        |ear: usize| samples.chunks(taps).skip(ear).step_by(2).map(energy).sum::<f64>();
    if 10 * missed > cuts.len() || ear_energy(0).min(ear_energy(1)) < 1e-4 * whole_energy {
        return Err(
            "one ear's responses are all but silent in the 10 ms after the sound arrives".into()
        );
    }
    let kept_share = kept_energy / whole_energy;
    if kept_share < 0.9 {
        warnings.push(format!(
            "its responses are cut to 10 ms, which drops {:.0}% of their energy",
            100.0 * (1.0 - kept_share)
        ));
    }
    Ok(Measurements {
        sample_rate: raw.sample_rate,
        directions: chosen.iter().map(|&index| raw.positions[index].normalize()).collect(),
        taps,
        samples,
        starts: cuts.iter().map(|cut| cut.start_seconds).collect(),
    })
}

fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| peak.max(sample.abs()))
}

pub(super) fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
