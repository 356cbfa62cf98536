//! Checks that a finished binaural design puts sounds on the side that its HRTF does.
//!
//! It judges the responses that calibration records anyway, through the real encoder and filters. So it adds almost
//! nothing to the time of a design.

use glam::Vec3;
use realfft::num_complex::Complex32;

use super::calibration::Response;
use crate::hrtf::PreparedHrtf;
use crate::hrtf::spectrum::{INTERAURAL_SECONDS, itd_cross_spectrum, peak_lag};
use crate::renderer_name::Renderer;
use crate::sound::BedKind;

/// Only directions whose x is at least this far from 0 are judged: those 25° or more from the median plane.
const LATERAL: f32 = 0.42;

/// A design fails if more than this share of them are wrong.
const MOST_WRONG: f32 = 0.2;

/// The HRTF shows a side by an interaural time difference (ITD) of this many seconds, or by a level difference (ILD) of
/// this many decibels.
const CLEAR_ITD_SECONDS: f32 = 150e-6;
const CLEAR_ILD_DB: f32 = 3.0;

/// The least ILD that can be heard, in decibels.
const AUDIBLE_ILD_DB: f32 = 1.0;

/// A design keeps an ITD if its ears correlate nearly best, by this factor, at a lag from about this share of it on.
/// Without bass, peaks a period apart are almost equally high, and the very highest means little.
const NEARLY_BEST: f32 = 0.9;
const LEAST_ITD_SHARE: f32 = 0.25;

const ILD_BAND_HERTZ: [f32; 2] = [1_500.0, 10_000.0];

/// The lowest Ambisonic order that follows a head's phase through the whole band of the ITD.
const FAITHFUL_ORDER: usize = 3;

/// What a method can be held to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Standard {
    /// It must keep both the ITD and the ILD.
    BothCues,
    /// It is coarse by nature, so one cue is enough, and its ITD is judged an octave lower.
    EitherCue,
}

impl Standard {
    pub fn of_sources(renderer: Renderer) -> Self {
        match renderer {
            Renderer::Bilateral { .. } | Renderer::Fitted { .. } | Renderer::Direct => {
                Self::BothCues
            }
            Renderer::Ambisonics { order } | Renderer::Hos { order } if order >= FAITHFUL_ORDER => {
                Self::BothCues
            }
            _ => Self::EitherCue,
        }
    }

    pub fn of_beds(renderer: Renderer, kind: BedKind) -> Self {
        if kind.order >= FAITHFUL_ORDER { Self::of_sources(renderer) } else { Self::EitherCue }
    }
}

/// The error is what a failed design does, as in "puts 20 of 36 test directions on the wrong side".
///
/// A direction is wrong only where the HRTF itself is right. An HRTF that is not has a warning of its own.
pub(super) fn check(
    responses: &[Response],
    hrtf: &PreparedHrtf,
    standard: Standard,
) -> Result<(), String> {
    let bins = || responses.iter().flat_map(|response| response.spectra.iter().flatten());
    if !bins().all(|bin| bin.is_finite()) || bins().all(|bin| *bin == Complex32::ZERO) {
        return Err("gives no usable sound".into());
    }
    let lateral = || responses.iter().filter(|response| response.direction.x.abs() >= LATERAL);
    let wrong = lateral().filter(|response| is_wrong(response, hrtf, standard)).count();
    let judged = lateral().count();
    if wrong as f32 > MOST_WRONG * judged as f32 {
        return Err(format!("puts {wrong} of {judged} test directions on the wrong side"));
    }
    Ok(())
}

fn is_wrong(response: &Response, hrtf: &PreparedHrtf, standard: Standard) -> bool {
    let nearer = usize::from(response.direction.x > 0.0);
    let index = nearest(&hrtf.directions, response.direction);
    let wanted = Ears {
        nearer: hrtf.spectrum(index, nearer),
        farther: hrtf.spectrum(index, 1 - nearer),
        step_hertz: hrtf.step_hertz,
    };
    let found = Ears {
        nearer: &response.spectra[nearer],
        farther: &response.spectra[1 - nearer],
        step_hertz: response.step_hertz,
    };

    let peak = |ears: &Ears, earliest: f32| {
        peak_lag(&ears.cross_spectrum(standard), ears.step_hertz, [earliest, INTERAURAL_SECONDS[1]])
    };
    let (wanted_itd, _) = peak(&wanted, INTERAURAL_SECONDS[0]);
    let keeps_itd = (wanted_itd > CLEAR_ITD_SECONDS).then(|| {
        let (_, best) = peak(&found, INTERAURAL_SECONDS[0]);
        let (_, best_on_its_side) = peak(&found, LEAST_ITD_SHARE * wanted_itd);
        best_on_its_side > NEARLY_BEST * best
    });
    let top_hertz = ILD_BAND_HERTZ[1].min(0.8 * hrtf.bins as f32 * hrtf.step_hertz);
    let ild_db = (wanted.ild_db(top_hertz) > CLEAR_ILD_DB).then(|| found.ild_db(top_hertz));

    let is_one_wrong = keeps_itd == Some(false) || ild_db.is_some_and(|db| db < -AUDIBLE_ILD_DB);
    let is_one_right = keeps_itd == Some(true) || ild_db.is_some_and(|db| db > AUDIBLE_ILD_DB);
    is_one_wrong && (standard == Standard::BothCues || !is_one_right)
}

fn nearest(directions: &[Vec3], to: Vec3) -> usize {
    let nearness = directions.iter().map(|direction| direction.dot(to)).enumerate();
    nearness.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
}

/// The spectra of one direction, at the ear on its side and at the other.
struct Ears<'a> {
    nearer: &'a [Complex32],
    farther: &'a [Complex32],
    step_hertz: f32,
}

impl Ears<'_> {
    /// Its correlation peaks at the nearer ear's lead.
    fn cross_spectrum(&self, standard: Standard) -> Vec<Complex32> {
        let octave_down = if standard == Standard::BothCues { 1.0 } else { 2.0 };
        itd_cross_spectrum(self.farther, self.nearer, octave_down * self.step_hertz)
    }

    /// How much louder pink noise is in the nearer ear.
    fn ild_db(&self, top_hertz: f32) -> f32 {
        let [first, last] =
            [ILD_BAND_HERTZ[0], top_hertz].map(|hertz| (hertz / self.step_hertz) as usize);
        let power = |ear: &[Complex32]| {
            (first..last).map(|bin| ear[bin].norm_sqr() / bin as f32).sum::<f32>()
        };
        10.0 * (power(self.nearer) / power(self.farther)).log10()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hrtf::Hrtf;
    use crate::render::bus::RenderBus;
    use crate::render::calibration::Calibrator;
    use crate::render::headphones;

    /// The verdicts on the default design of the built-in HRTF, by both standards, after each response is spoilt.
    fn passes(spoil: impl Fn(&mut [Vec<Complex32>])) -> [bool; 2] {
        let hrtf = PreparedHrtf::new(&Hrtf::built_in(), 48_000, true);
        let mut bus = RenderBus::new(headphones::build(Renderer::Auto, &hrtf).unwrap());
        let mut responses = Calibrator::new(48_000).calibrate_bus(&mut bus);
        responses.iter_mut().for_each(|response| spoil(&mut response.spectra));
        [Standard::BothCues, Standard::EitherCue]
            .map(|standard| check(&responses, &hrtf, standard).is_ok())
    }

    #[test]
    fn each_way_of_losing_the_side_is_caught() {
        let each_bin = |ears: &mut [Vec<Complex32>], change: fn(Complex32) -> Complex32| {
            ears.iter_mut().flatten().for_each(|bin| *bin = change(*bin));
        };
        assert_eq!(passes(|_| ()), [true, true]);
        assert_eq!(passes(|ears| ears.swap(0, 1)), [false, false], "swapped ears");
        assert_eq!(
            passes(|ears| each_bin(ears, |bin| bin.conj())),
            [false, true],
            "a reversed ITD"
        );
        let reversed_ild = |bin: Complex32| bin / (bin.norm_sqr() + 1e-3);
        assert!(!passes(|ears| each_bin(ears, reversed_ild))[0], "a reversed ILD");
        assert_eq!(passes(|ears| each_bin(ears, |_| Complex32::ZERO)), [false, false], "silence");
        assert_eq!(passes(|ears| ears[0][9].re = f32::NAN), [false, false], "not a number");
    }
}
