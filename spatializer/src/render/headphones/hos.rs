//! Higher-order stereophony (HOS) on headphones: a bus of Legendre polynomials of the angle from the interaural axis.
//!
//! They are the spherical harmonics that are symmetric about that axis (Hollebon and Fazi, section V). So every
//! direction on one cone of confusion sounds the same.

use nalgebra::DMatrix;

use super::covariance::compensate;
use super::filters::to_filters;
use super::fit::{MAGNITUDE_HERTZ, Transition, fit};
use crate::dsp::block::MonoBlock;
use crate::dsp::convolver::{Convolver, EarFilters};
use crate::dsp::lanes::{Lanes, Vec3Lanes};
use crate::dsp::ramp::Edge;
use crate::dsp::simd::vectorized;
use crate::hrtf::PreparedHrtf;
use crate::maths::{legendre, legendre_lanes};
use crate::render::method::{BedRoute, BusShape, Method};

#[derive(Clone)]
pub(super) struct Hos {
    order: usize,
    convolver: Convolver,
}

impl Hos {
    pub fn new(order: usize, hrtf: &PreparedHrtf) -> Self {
        Self { order, convolver: Convolver::new(order + 1, &axial_filters(order, hrtf)) }
    }
}

/// One filter for each Legendre polynomial of a direction's x, late by the lead.
pub(crate) fn axial_filters(order: usize, hrtf: &PreparedHrtf) -> EarFilters {
    let mut gains = vec![0.0; hrtf.directions.len() * (order + 1)];
    for (row, direction) in gains.chunks_mut(order + 1).zip(&hrtf.directions) {
        legendre(order, direction.x, row);
    }
    let gains = DMatrix::from_row_slice(hrtf.directions.len(), order + 1, &gains);
    let transition = Transition::octave_around(MAGNITUDE_HERTZ);
    let mut spectra = fit(&gains, &hrtf.areas, hrtf, |_, _| 0.0, transition);
    // A low order loses level below the transition, where it still has to follow phase.
    compensate(&mut spectra, &gains, &hrtf.areas, hrtf);
    to_filters(&spectra, hrtf, 0)
}

impl Method for Hos {
    fn shape(&self) -> BusShape {
        BusShape { shared: self.order + 1, per_ear: 0 }
    }

    fn encode(&self, _: Edge, directions: &Vec3Lanes, gains: &mut [Lanes], _: &mut [Lanes; 2]) {
        vectorized!(legendre_lanes(self.order, &directions.x, gains));
    }

    fn decode(&mut self, bus: &[MonoBlock], out: &mut [MonoBlock]) {
        self.convolver.process(bus, out);
    }

    /// The treble is spread over all the orders, so a bed that lacks some would sound dull.
    fn bed_route(&self, order: usize) -> BedRoute {
        if order < self.order { BedRoute::OwnAxialFilters } else { BedRoute::Projected }
    }
}
