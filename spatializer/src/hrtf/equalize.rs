//! Corrections to an HRTF that treat every direction alike: timing, polarity, diffuse-field colour, bass and level.

use realfft::num_complex::Complex32;

use super::prepared::PreparedHrtf;
use super::spectrum::{MinimumPhase, delay_phasors, magnitude, multiply, peak_lag, raised_cosine};
use crate::maths::{EAR_SIDES, HEAD_RADIUS, SPEED_OF_SOUND, pink_loudness_weight};

/// Measuring loudspeakers and short windows cannot be trusted below this.
const BASS_HERTZ: f32 = 300.0;

/// The phase that all directions share is removed up to the first of these, and kept from the second.
const COMMON_PHASE_HERTZ: [f32; 2] = [600.0, 1_500.0];

/// How far alignment searches for the arrival, either way.
const MOST_SHIFT_SECONDS: f32 = 0.0004;

/// The most that diffuse-field correction raises any frequency, as a factor: 20 dB.
const MOST_BOOST: f32 = 10.0;

/// The power of both ears together, averaged over the first `directions`.
fn diffuse_power(hrtf: &PreparedHrtf, directions: usize) -> Vec<f32> {
    let mut power = vec![0.0; hrtf.bins];
    let total: f32 = hrtf.areas[..directions].iter().sum();
    for (response, spectrum) in hrtf.spectra.chunks(hrtf.bins).take(2 * directions).enumerate() {
        let weight = 0.5 * hrtf.areas[response / 2] / total;
        power.iter_mut().zip(spectrum).for_each(|(power, bin)| *power += weight * bin.norm_sqr());
    }
    power
}

/// What all directions share: the diffuse-field response, smoothed over a sixth of an octave, with
/// minimum phase.
pub(super) fn common_response(hrtf: &PreparedHrtf, directions: usize) -> Vec<Complex32> {
    let power = diffuse_power(hrtf, directions);
    let highest = ((18_000.0 / hrtf.step_hertz) as usize).min(hrtf.bins * 9 / 10);
    let smoothed = (0..hrtf.bins).map(|bin| {
        let bin = bin.clamp(1, highest);
        let band = &power[bin - bin / 17..=bin + bin / 17];
        (band.iter().sum::<f32>() / band.len() as f32).sqrt().max(1.0 / MOST_BOOST)
    });
    MinimumPhase::new(hrtf.bins).of(smoothed)
}

/// Scales the responses so that, over the first `directions`, they leave the loudness of pink noise
/// as it was.
pub(super) fn normalize(hrtf: &mut PreparedHrtf, directions: usize) {
    let weights = (0..hrtf.bins).map(|bin| pink_loudness_weight(bin as f32 * hrtf.step_hertz));
    let powers = diffuse_power(hrtf, directions);
    let loudness: f32 =
        powers.iter().zip(weights.clone()).map(|(power, weight)| power * weight).sum();
    let gain = (weights.sum::<f32>() / loudness.max(1e-20)).sqrt();
    hrtf.spectra.iter_mut().for_each(|bin| *bin *= gain);
}

/// Puts the arrival at the centre of the head at time zero, to a fraction of a sample, and makes its
/// polarity positive, so that any two HRTFs can be cross-faded.
pub(super) fn align(hrtf: &mut PreparedHrtf) {
    let step = hrtf.step_hertz;
    let mut mean = vec![Complex32::ZERO; hrtf.bins.min((8_000.0 / step) as usize)];
    for (index, direction) in hrtf.directions[..hrtf.measured].iter().enumerate() {
        let phasors = delay_phasors(step, direction.x.abs() * HEAD_RADIUS / SPEED_OF_SOUND);
        let nearer = hrtf.spectrum(index, usize::from(direction.x > 0.0));
        for ((mean, bin), phasor) in mean.iter_mut().zip(nearer).zip(phasors) {
            *mean += bin * phasor * hrtf.areas[index];
        }
    }
    multiply(&mut mean, common_response(hrtf, hrtf.measured).iter().map(|bin| bin.inv()));

    let peak_with = |sign: f32| {
        let signed: Vec<_> = mean.iter().map(|bin| bin * sign).collect();
        peak_lag(&signed, step, [-MOST_SHIFT_SECONDS, MOST_SHIFT_SECONDS])
    };
    let (upright_lag, upright_height) = peak_with(1.0);
    let (inverted_lag, inverted_height) = peak_with(-1.0);
    let is_upright = upright_height >= inverted_height;
    let sign: f32 = if is_upright { 1.0 } else { -1.0 };
    let lag = if is_upright { upright_lag } else { inverted_lag };
    let correction: Vec<_> =
        delay_phasors(step, -lag).take(hrtf.bins).map(|phasor| phasor * sign).collect();
    hrtf.filter(&correction);
}

/// A loudspeaker's roll-off leaves a lead in phase that the smoothed magnitudes do not account for.
/// With the bass restored, that lead would ring before a filter's first tap, and be cut off.
fn remove_common_bass_phase(hrtf: &mut PreparedHrtf) {
    let [from, to] = COMMON_PHASE_HERTZ;
    let step = hrtf.step_hertz;
    let bass_bins = (to / step) as usize + 1;
    let mut mean = vec![Complex32::ZERO; hrtf.bins];
    for (response, spectrum) in hrtf.spectra.chunks(hrtf.bins).enumerate() {
        // In the bass an ear on a sphere is as early as a point one and a half radii out: Kuhn, "Model for
        // the interaural time differences in the azimuthal plane" (1977).
        let towards = EAR_SIDES[response % 2] * hrtf.directions[response / 2].x;
        let phasors = delay_phasors(step, 1.5 * towards * HEAD_RADIUS / SPEED_OF_SOUND);
        for ((mean, bin), phasor) in mean.iter_mut().zip(spectrum).zip(phasors).take(bass_bins) {
            *mean += bin * phasor * hrtf.areas[response / 2];
        }
    }
    // A steep roll-off leads by more than half a turn, so the phase is unwrapped, from the treble down.
    let mut phase = 0.0;
    for (bin, mean) in mean.iter_mut().enumerate().rev() {
        if bin < bass_bins {
            phase += (*mean * Complex32::cis(-phase)).arg();
        }
        let removed = raised_cosine((to - bin as f32 * step) / (to - from));
        *mean = Complex32::cis(-phase * removed);
    }
    hrtf.filter(&mean);
}

/// Removes what all directions share, and continues each response below [`BASS_HERTZ`] as a head
/// behaves there: the same delay, and a gain that tends to one.
pub(super) fn equalize(hrtf: &mut PreparedHrtf) {
    let common = common_response(hrtf, hrtf.directions.len());
    hrtf.filter(&common.iter().map(|bin| bin.inv()).collect::<Vec<_>>());
    remove_common_bass_phase(hrtf);
    let anchor = (BASS_HERTZ / hrtf.step_hertz).ceil() as usize;
    for spectrum in hrtf.spectra.chunks_mut(hrtf.bins) {
        let gain = magnitude(spectrum[anchor]);
        let phase = spectrum[anchor].arg();
        for (bin, value) in spectrum[..anchor].iter_mut().enumerate() {
            let share = bin as f32 / anchor as f32;
            *value = Complex32::from_polar(1.0 + (gain - 1.0) * share * share, phase * share);
        }
    }
}
