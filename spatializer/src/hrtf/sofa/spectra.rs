//! Turns a SOFA file's transfer functions into impulse responses.
//!
//! In an FFT's spectrum a delay is a negative phase. In that of many acoustic simulations it is a positive one, and no
//! attribute says which a file has. Read the wrong way, every response runs backwards and the farther ear leads.

use glam::Vec3;
use realfft::{RealFftPlanner, num_complex::Complex32};

use super::container::{Variable, Variables};
use crate::hrtf::ear_comparison::{Correlation, Favours, LATERAL, sample};
use crate::hrtf::spectrum::{MinimumPhase, to_taps};
use crate::hrtf::trim::energy;

/// Enough for a vote on the sign of the phase.
const MOST_DIRECTIONS: usize = 64;

/// With frequencies farther apart than this, in hertz, a head's longest lead could not be told from a lag.
const WIDEST_STEP_HERTZ: f32 = 600.0;

/// The shape of the phase is judged below this, in hertz, clear of any filter at the top of the band.
const PHASE_BAND_HERTZ: f32 = 8_000.0;

/// The rate and the impulse responses of spectra at equal steps from 0 Hz, or from one step above it.
pub(super) fn to_responses(
    real: &Variable,
    variables: &Variables,
    length: usize,
    positions: &[Vec3],
    warnings: &mut Vec<String>,
) -> Result<(f32, Vec<f32>), String> {
    let imaginary = variables.get("Data.Imag").filter(|imaginary| imaginary.shape == real.shape);
    let imaginary = imaginary.ok_or("it has no Data.Imag of the same shape as Data.Real")?;
    let grid = FrequencyGrid::read(variables, length)?;
    let spectra = Spectra { real: &real.values, imaginary: &imaginary.values, length, grid };
    let taps = 2 * (length + grid.first_bin - 1);
    let inverse = RealFftPlanner::new().plan_fft_inverse(taps);
    let mut samples = vec![0.0; 2 * positions.len() * taps];
    for (index, response) in samples.chunks_mut(taps).enumerate() {
        let mut spectrum = spectra.get(index);
        spectrum.iter_mut().for_each(|bin| *bin /= taps as f32);
        to_taps(inverse.as_ref(), &mut spectrum, response);
    }

    // What is left once the ears' delays are taken out may lead either way.
    let delays = variables.get("Data.Delay").map_or(&[][..], |delays| &delays.values);
    let has_ear_delays = delays.chunks_exact(2).any(|ears| ears[0] != ears[1]);
    let by_lead =
        if has_ear_delays { None } else { spectra.quieter_ear_leads(positions, &samples, taps) };
    let is_conjugate = by_lead.unwrap_or_else(|| spectra.are_maximum_phase());
    if is_conjugate {
        samples.chunks_mut(taps).for_each(|response| response[1..].reverse());
        warnings
            .push("its spectra give a delay a positive phase, so their conjugates are used".into());
    }
    unwrap_in_time(&mut samples, taps);
    Ok((grid.step_hertz * taps as f32, samples))
}

struct Spectra<'a> {
    /// This and the next are `[measurement][ear][frequency]`.
    real: &'a [f32],
    imaginary: &'a [f32],
    length: usize,
    grid: FrequencyGrid,
}

impl Spectra<'_> {
    /// One ear's spectrum from 0 Hz.
    fn get(&self, response: usize) -> Vec<Complex32> {
        let given = response * self.length..(response + 1) * self.length;
        let bins = given.map(|index| Complex32::new(self.real[index], self.imaginary[index]));
        let mut spectrum: Vec<Complex32> = bins.collect();
        if self.grid.first_bin == 1 {
            // 0 Hz takes the lowest frequency's magnitude, and the sign that the phase is heading for.
            let phase = 2.0 * spectrum[0].arg() - spectrum[1].arg();
            spectrum.insert(0, spectrum[0].norm().copysign(phase.cos()).into());
        }
        spectrum
    }

    /// `None` if neither ear clearly leads. Levels say which ear is nearer, so that swapped ears are not taken for the
    /// other sign. If they do not, the positions say.
    fn quieter_ear_leads(&self, positions: &[Vec3], samples: &[f32], taps: usize) -> Option<bool> {
        let step_hertz = Some(self.grid.step_hertz).filter(|&step| step <= WIDEST_STEP_HERTZ)?;
        let x = |index: usize| positions[index].normalize_or_zero().x;
        let energies =
            |index: usize| [0, 1].map(|ear| energy(&samples[(2 * index + ear) * taps..][..taps]));
        let is_usable =
            |&index: &usize| x(index).abs() >= LATERAL && !energies(index).contains(&0.0);
        let lateral = sample((0..positions.len()).filter(is_usable), MOST_DIRECTIONS);
        let lead = |&index: &usize| {
            let [left, right] = [0, 1].map(|ear| self.get(2 * index + ear));
            (x(index), Correlation::between(&left, &right, step_hertz).right_lead_seconds)
        };
        let time = Favours::in_time(lateral.iter().map(lead));
        let level = Favours::in_level(lateral.iter().map(|&index| (x(index), energies(index))));
        let are_swapped = level == Favours::FartherEar;
        (time != Favours::Neither).then_some((time == Favours::FartherEar) != are_swapped)
    }

    /// Whether the spectra are clearly nearer to delayed maximum-phase filters than to minimum-phase ones. A real head
    /// rings after a sound arrives, not before.
    fn are_maximum_phase(&self) -> bool {
        let bins = self.length + self.grid.first_bin;
        let compared = bins.min((PHASE_BAND_HERTZ / self.grid.step_hertz) as usize);
        let mut minimum_phase = MinimumPhase::new(bins);
        let mut from_minimum = 0.0;
        let mut from_maximum = 0.0;
        for response in sample(0..self.real.len() / self.length, MOST_DIRECTIONS) {
            let mut spectrum = self.get(response);
            let peak = spectrum.iter().map(|bin| bin.norm()).fold(f32::MIN_POSITIVE, f32::max);
            spectrum.iter_mut().for_each(|bin| *bin /= peak);
            let minimum = minimum_phase.of(spectrum.iter().map(|bin| bin.norm()));
            let pairs = || spectrum.iter().zip(&minimum).take(compared);
            from_minimum +=
                unlike_a_delay(pairs().map(|(bin, minimum)| bin * minimum.conj()).collect());
            from_maximum += unlike_a_delay(pairs().map(|(bin, minimum)| bin * minimum).collect());
        }
        from_minimum > 2.0 * from_maximum + 1e-3
    }
}

/// 0 if the phase falls or rises in a straight line, and up to 1 if it wanders.
fn unlike_a_delay(spectrum: Vec<Complex32>) -> f32 {
    let apart = spectrum.len() / 4;
    let turns =
        || spectrum[apart..].iter().zip(&spectrum).map(|(above, below)| above * below.conj());
    let if_alike: f32 = turns().map(|turn| turn.norm()).sum();
    if if_alike > 0.0 { 1.0 - turns().sum::<Complex32>().norm() / if_alike } else { 0.0 }
}

/// The frequencies at which a file gives its spectra.
#[derive(Clone, Copy)]
struct FrequencyGrid {
    step_hertz: f32,
    /// 0 if they start at 0 Hz, and 1 if they start a step above it.
    first_bin: usize,
}

impl FrequencyGrid {
    fn read(variables: &Variables, length: usize) -> Result<Self, String> {
        let hertz = variables
            .get("N")
            .map(|hertz| &hertz.values)
            .filter(|hertz| hertz.len() == length && length >= 8);
        let hertz =
            hertz.ok_or("its transfer functions need a list, N, of at least 8 frequencies")?;
        let step_hertz = (hertz[length - 1] - hertz[0]) / (length - 1) as f32;
        let first_bin = usize::from(hertz[0] > 0.5 * step_hertz);
        let is_off_grid =
            |(hertz, bin): (&f32, usize)| (hertz / step_hertz - bin as f32).abs() > 0.02;
        if step_hertz <= 0.0 || hertz.iter().zip(first_bin..).any(is_off_grid) {
            return Err(
                "the frequencies of its transfer functions do not rise in equal steps from 0 Hz"
                    .into(),
            );
        }
        Ok(Self { step_hertz, first_bin })
    }
}

/// Spectra that are relative to the centre of the head start before time zero, and wrap round. This rotates all the
/// responses alike, so that their loudest tap lies a quarter of the way in.
fn unwrap_in_time(samples: &mut [f32], taps: usize) {
    let energy = |tap: usize| {
        samples.iter().skip(tap).step_by(taps).map(|&sample| f64::from(sample).powi(2)).sum::<f64>()
    };
    let energies: Vec<f64> = (0..taps).map(energy).collect();
    let loudest = (0..taps).max_by(|&a, &b| energies[a].total_cmp(&energies[b])).unwrap_or(0);
    for response in samples.chunks_mut(taps) {
        response.rotate_left((loudest + taps - taps / 4) % taps);
    }
}
