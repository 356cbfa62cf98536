//! Bilateral Ambisonics: each ear has its own sound field, centred on it.
//!
//! With the travel to the ear taken out, an HRTF changes slowly with direction, so a low order describes it. Berebi,
//! Ben-Hur, Alon and Rafaely give the encoder in equations 32 and 34, and the decoder in equation 3.

use glam::Vec3;

use super::filters::{EarSpectra, to_filters};
use super::fit::{MAGNITUDE_HERTZ, Transition, fit};
use crate::dsp::block::MonoBlock;
use crate::dsp::convolver::Convolver;
use crate::dsp::lanes::{Lanes, Vec3Lanes};
use crate::dsp::ramp::Edge;
use crate::dsp::simd::vectorized;
use crate::hrtf::PreparedHrtf;
use crate::maths::{EAR_SECONDS, EAR_SIDES, harmonic_count, harmonics_lanes};
use crate::render::basis::Basis;
use crate::render::method::{BusShape, Method};

#[derive(Clone)]
pub(super) struct Bilateral {
    order: usize,
    /// Frames from the centre of the head to an ear.
    ear_frames: f32,
    convolver: Convolver,
}

impl Bilateral {
    pub fn new(order: usize, hrtf: &PreparedHrtf) -> Self {
        let ear_frames = EAR_SECONDS * hrtf.sample_rate as f32;
        let filters = to_filters(&design(order, hrtf), hrtf, ear_frames.ceil() as usize);
        Self { order, ear_frames, convolver: Convolver::new(0, &filters) }
    }
}

/// Fits harmonics to the ear-aligned HRTF, which gives the h of equation 3.
pub(super) fn design(order: usize, hrtf: &PreparedHrtf) -> EarSpectra {
    let gains = Basis::full(order).matrix(&hrtf.directions);
    let delay = |ear: usize, direction: Vec3| -EAR_SIDES[ear] * direction.x * EAR_SECONDS;
    fit(&gains, &hrtf.areas, hrtf, delay, Transition::above(MAGNITUDE_HERTZ))
}

/// The frames by which plane waves are late at each ear, given the x of their directions. The centre of the head,
/// which is `ear_frames` from an ear, is late by that rounded up, so that no delay is negative.
#[inline(always)]
pub(crate) fn plane_wave_delays(x: &Lanes, ear_frames: f32, ear_delays: &mut [Lanes; 2]) {
    let centre = ear_frames.ceil();
    for (delays, side) in ear_delays.iter_mut().zip(EAR_SIDES) {
        for (delay, x) in delays.iter_mut().zip(*x) {
            *delay = centre - side * x * ear_frames;
        }
    }
}

impl Method for Bilateral {
    fn shape(&self) -> BusShape {
        BusShape { shared: 0, per_ear: harmonic_count(self.order) }
    }

    /// A plane wave's harmonics (equation 32), and its delay at each ear (equation 34).
    fn encode(
        &self,
        _: Edge,
        directions: &Vec3Lanes,
        gains: &mut [Lanes],
        ear_delays: &mut [Lanes; 2],
    ) {
        let count = harmonic_count(self.order);
        vectorized!({
            harmonics_lanes(self.order, &directions.x, &directions.y, &directions.z, gains);
            plane_wave_delays(&directions.x, self.ear_frames, ear_delays);
        });
        gains.copy_within(..count, count);
    }

    fn ears_share_gains(&self) -> bool {
        true
    }

    fn decode(&mut self, bus: &[MonoBlock], out: &mut [MonoBlock]) {
        self.convolver.process(bus, out);
    }
}
