//! Binaural Ambisonics: one bus of spherical harmonics for both ears, with a filter for each harmonic and ear.
//!
//! The decoder is equation 1 of Berebi, Ben-Hur, Alon and Rafaely. Its filters are fitted to the HRTF, or are those of
//! a virtual loudspeaker array.

use super::filters::{EarSpectra, to_filters};
use super::fit::{self, MAGNITUDE_HERTZ, Transition};
use super::{arrays, covariance};
use crate::dsp::block::MonoBlock;
use crate::dsp::convolver::Convolver;
use crate::dsp::lanes::{Lanes, Vec3Lanes};
use crate::dsp::ramp::Edge;
use crate::dsp::simd::vectorized;
use crate::hrtf::PreparedHrtf;
use crate::render::basis::{Basis, order_weights};
use crate::render::method::{BedRoute, BusShape, Method};
use crate::renderer_name::{AmbisonicsDecoder, AmbisonicsOptions, MixedScheme, OrderWeights};

#[derive(Clone)]
pub(super) struct Ambisonics {
    basis: Basis,
    /// Magnitude least squares spreads the treble over all its orders, so a bed that lacks some
    /// would sound dull through these filters.
    needs_every_order: bool,
    convolver: Convolver,
}

impl Ambisonics {
    pub fn new(
        order: usize,
        options: AmbisonicsOptions,
        hrtf: &PreparedHrtf,
    ) -> Result<Self, String> {
        let mut basis =
            if options.horizontal { Basis::horizontal(order) } else { Basis::full(order) };
        let mut spectra = match options.decoder {
            AmbisonicsDecoder::Array(array) => {
                basis = arrays::basis(array, order, options.horizontal)?;
                arrays::fold(array, &basis, hrtf)
            }
            AmbisonicsDecoder::LeastSquares => fit(&basis, hrtf, Transition::NEVER),
            _ => magnitude_fit(&basis, hrtf),
        };
        let weights =
            order_weights(options.weights.unwrap_or(OrderWeights::Basic), order, basis.is_flat());
        for (channel, filter) in spectra.iter_mut().flat_map(|ear| ear.iter_mut().enumerate()) {
            filter.iter_mut().for_each(|bin| *bin *= weights[basis.order_of(channel)]);
        }
        if options.compensated {
            let gains = basis.matrix(&hrtf.directions);
            covariance::compensate(&mut spectra, &gains, &importance(&basis, hrtf), hrtf);
        }
        let needs_every_order =
            matches!(options.decoder, AmbisonicsDecoder::Auto | AmbisonicsDecoder::MagLs);
        Ok(Self::from_spectra(basis, needs_every_order, &spectra, hrtf))
    }

    pub fn mixed(
        horizontal: usize,
        periphonic: usize,
        scheme: MixedScheme,
        hrtf: &PreparedHrtf,
    ) -> Self {
        let basis = Basis::mixed(horizontal, periphonic, scheme);
        Self::from_spectra(basis, true, &magnitude_fit(&basis, hrtf), hrtf)
    }

    pub fn dual_mode(hrtf: &PreparedHrtf) -> Self {
        let basis = Basis::horizontal(1);
        let filters = arrays::dual_mode(&basis, hrtf);
        Self {
            basis,
            needs_every_order: false,
            convolver: Convolver::new(basis.channels(), &filters),
        }
    }

    fn from_spectra(
        basis: Basis,
        needs_every_order: bool,
        spectra: &EarSpectra,
        hrtf: &PreparedHrtf,
    ) -> Self {
        Self {
            basis,
            needs_every_order,
            convolver: Convolver::new(basis.channels(), &to_filters(spectra, hrtf, 0)),
        }
    }
}

impl Method for Ambisonics {
    fn shape(&self) -> BusShape {
        BusShape { shared: self.basis.channels(), per_ear: 0 }
    }

    fn encode(&self, _: Edge, directions: &Vec3Lanes, gains: &mut [Lanes], _: &mut [Lanes; 2]) {
        vectorized!(self.basis.encode(directions, gains));
    }

    fn decode(&mut self, bus: &[MonoBlock], out: &mut [MonoBlock]) {
        self.convolver.process(bus, out);
    }

    fn bed_route(&self, order: usize) -> BedRoute {
        if self.needs_every_order && order < self.basis.horizontal {
            BedRoute::OwnFilters
        } else {
            BedRoute::Projected
        }
    }
}

/// Magnitude least squares (MagLS) with the diffuse-field covariance constraint. The transition is that of Berebi and
/// others (section VII-B): one octave, centred on 2 kHz.
pub(super) fn magnitude_fit(basis: &Basis, hrtf: &PreparedHrtf) -> EarSpectra {
    let mut spectra = fit(basis, hrtf, Transition::octave_around(MAGNITUDE_HERTZ));
    // One channel cannot be less than fully coherent, however it is mixed.
    let correct = if basis.channels() > 1 { covariance::constrain } else { covariance::compensate };
    correct(&mut spectra, &basis.matrix(&hrtf.directions), &importance(basis, hrtf), hrtf);
    spectra
}

fn fit(basis: &Basis, hrtf: &PreparedHrtf, transition: Transition) -> EarSpectra {
    let gains = basis.matrix(&hrtf.directions);
    fit::fit(&gains, &importance(basis, hrtf), hrtf, |_, _| 0.0, transition)
}

/// How much each direction counts: its area, and for a flat basis its nearness to the horizon.
fn importance(basis: &Basis, hrtf: &PreparedHrtf) -> Vec<f32> {
    let nearness =
        |height: f32| if basis.is_flat() { (-(height / 0.15).powi(2)).exp() + 1e-3 } else { 1.0 };
    hrtf.areas
        .iter()
        .zip(&hrtf.directions)
        .map(|(area, direction)| area * nearness(direction.y))
        .collect()
}
