//! Higher-order stereophony on headphones: a bus of Legendre polynomials of the angle from the
//! interaural axis. Every direction on one cone of confusion sounds the same.

use nalgebra::DMatrix;

use super::{
    covariance::compensate,
    fit::{MAGNITUDE_HERTZ, Transition, fit},
    to_filters,
};
use crate::{
    dsp::{
        Lanes, Row,
        convolver::{Convolver, EarFilters},
        simd::vectorized,
    },
    hrtf::PreparedHrtf,
    maths::{legendre, legendre_lanes},
    render::method::{BedRoute, BusShape, Directions, Edge, Method},
};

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

    fn encode(&self, _: Edge, directions: &Directions, gains: &mut [Lanes], _: &mut [Lanes; 2]) {
        vectorized!(legendre_lanes(self.order, &directions.x, gains));
    }

    fn decode(&mut self, bus: &[Row], out: &mut [Row]) {
        self.convolver.process(bus, out);
    }

    /// The treble is spread over all the orders, so a bed that lacks some would sound dull.
    fn bed_route(&self, order: usize) -> BedRoute {
        if order < self.order { BedRoute::OwnAxialFilters } else { BedRoute::Projected }
    }
}
