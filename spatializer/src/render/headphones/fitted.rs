//! A bus of filters learned from the head, in place of harmonics.
//!
//! As in bilateral Ambisonics a source is a delay and a few gains for each ear. Here they come from
//! a table, interpolated between the three nearest measured directions.

use super::{EARLIEST_SECONDS, principal::Components, to_filters};
use crate::{
    dsp::{LANES, Lanes, Row, convolver::Convolver, simd::vectorized},
    hrtf::PreparedHrtf,
    maths::{Triangulation, lead_frames},
    render::method::{BusShape, Directions, Edge, Method},
};

/// Gains that are interpolated at a time.
const GROUP: usize = 8;

pub(super) struct Fitted {
    filters: usize,
    triangulation: Triangulation,
    /// For each direction, the gains of the whole bus, padded to whole groups.
    gains: Vec<[f32; GROUP]>,
    /// For each direction and ear, in frames.
    delays: Vec<[f32; 2]>,
    convolver: Convolver,
}

impl Fitted {
    pub fn new(filters: usize, hrtf: &PreparedHrtf) -> Self {
        let ears = [0, 1].map(|ear| Components::new(filters, hrtf, ear));
        let rate = hrtf.sample_rate as f32;
        let (centre, longest) =
            ((EARLIEST_SECONDS * rate).ceil(), 2.0 * lead_frames(hrtf.sample_rate) as f32);
        let mut gains = vec![[0.0; GROUP]; hrtf.directions.len() * (2 * filters).div_ceil(GROUP)];
        let mut delays = Vec::with_capacity(hrtf.directions.len());
        for (direction, row) in gains.chunks_mut((2 * filters).div_ceil(GROUP)).enumerate() {
            for (ear, row) in ears.iter().zip(row.as_flattened_mut().chunks_mut(filters)) {
                row.copy_from_slice(ear.gains.column(direction).as_slice());
            }
            delays.push(
                ears.each_ref()
                    .map(|ear| (centre + ear.delays[direction] * rate).clamp(0.0, longest)),
            );
        }
        let convolver =
            Convolver::new(0, &to_filters(&ears.map(|ear| ear.filters), hrtf, centre as usize));
        Self { filters, triangulation: hrtf.triangulation.clone(), gains, delays, convolver }
    }

    #[inline(always)]
    fn look_up(&self, directions: &Directions, gains: &mut [Lanes], ear_delays: &mut [Lanes; 2]) {
        let groups = (2 * self.filters).div_ceil(GROUP);
        let corners: [_; LANES] =
            std::array::from_fn(|lane| self.triangulation.locate(directions.lane(lane)));
        for (lane, corners) in corners.iter().enumerate() {
            for (ear, delays) in ear_delays.iter_mut().enumerate() {
                delays[lane] =
                    corners.iter().map(|&(point, weight)| weight * self.delays[point][ear]).sum();
            }
        }
        for (group, channels) in gains[..2 * self.filters].chunks_mut(GROUP).enumerate() {
            let mut mixed = [[0.0; GROUP]; LANES];
            for (mixed, &[(a, weight_a), (b, weight_b), (c, weight_c)]) in
                mixed.iter_mut().zip(&corners)
            {
                let (a, b, c) = (
                    self.gains[a * groups + group],
                    self.gains[b * groups + group],
                    self.gains[c * groups + group],
                );
                for index in 0..GROUP {
                    mixed[index] = weight_a * a[index] + weight_b * b[index] + weight_c * c[index];
                }
            }
            for (index, channel) in channels.iter_mut().enumerate() {
                for lane in 0..LANES {
                    channel[lane] = mixed[lane][index % GROUP];
                }
            }
        }
    }
}

impl Method for Fitted {
    fn shape(&self) -> BusShape {
        BusShape { shared: 0, per_ear: self.filters }
    }

    fn encode(
        &self,
        _: Edge,
        directions: &Directions,
        gains: &mut [Lanes],
        ear_delays: &mut [Lanes; 2],
    ) {
        vectorized!(self.look_up(directions, gains, ear_delays));
    }

    fn decode(&mut self, bus: &[Row], out: &mut [Row]) {
        self.convolver.process(bus, out);
    }
}
