//! The `fitted` renderer: a bus of filters learned from the HRTF, in place of spherical harmonics.
//!
//! A source is a delay and a few gains for each ear. They come from a table that is interpolated between the measured
//! directions.

use std::sync::Arc;

use fearless_simd::dispatch;

use super::filters::{EARLIEST_SECONDS, to_filters};
use super::kernels::gain_table::GainTable;
use super::principal::PrincipalComponents;
use crate::dsp::block::MonoBlock;
use crate::dsp::convolver::Convolver;
use crate::dsp::lanes::{Lanes, Vec3Lanes};
use crate::dsp::ramp::Edge;
use crate::dsp::simd;
use crate::hrtf::PreparedHrtf;
use crate::hrtf::spectrum::{INTERAURAL_SECONDS, itd_band_lag, itd_cross_spectrum, peak_lag};
use crate::maths::lead_frames;
use crate::render::method::{BusShape, Method};

#[derive(Clone)]
pub(super) struct Fitted {
    filters: usize,
    table: Arc<GainTable>,
    convolver: Convolver,
}

impl Fitted {
    pub fn new(filters: usize, hrtf: &PreparedHrtf) -> Self {
        let ears = [0, 1].map(|ear| PrincipalComponents::new(filters, hrtf, ear));
        let rate = hrtf.sample_rate as f32;
        let centre_frames = (EARLIEST_SECONDS * rate).ceil();
        let longest_frames = 2.0 * lead_frames(hrtf.sample_rate) as f32;
        let to_frames = |seconds: f32| (centre_frames + seconds * rate).clamp(0.0, longest_frames);
        let mut gains = Vec::new();
        let mut delays = Vec::new();
        for direction in 0..hrtf.directions.len() {
            for ear in &ears {
                gains.extend(ear.gains.column(direction).as_slice());
            }
            delays.push(ear_delays(&ears, hrtf, direction).map(to_frames));
        }
        let spectra = ears.map(|ear| ear.filters);
        let convolver = Convolver::new(0, &to_filters(&spectra, hrtf, centre_frames as usize));
        let table = Arc::new(GainTable::new(&hrtf.triangulation, &gains, &delays));
        Self { filters, table, convolver }
    }
}

/// One direction's delays in seconds. Each ear's was found alone, and an ear in shadow is not quite a delay and a
/// minimum-phase filter. So they are moved until the mixtures have the HRTF's interaural time difference.
fn ear_delays(ears: &[PrincipalComponents; 2], hrtf: &PreparedHrtf, direction: usize) -> [f32; 2] {
    let step = hrtf.step_hertz;
    let [left, right] = ears.each_ref().map(|ear| ear.delays[direction]);
    let mixed =
        itd_cross_spectrum(&ears[1].low_bands[direction], &ears[0].low_bands[direction], step);
    let (of_mixtures, _) = peak_lag(&mixed, step, [-EARLIEST_SECONDS, EARLIEST_SECONDS]);
    let found = of_mixtures + right - left;
    let [measured_left, measured_right] = [0, 1].map(|ear| hrtf.spectrum(direction, ear));
    let wanted = itd_band_lag(measured_right, measured_left, step, INTERAURAL_SECONDS);
    let correction = 0.5 * (wanted - found);
    let delays = [left - correction, right + correction];
    // If one ear would be too early to play, both wait, which keeps their difference.
    let wait = (-EARLIEST_SECONDS - delays[0].min(delays[1])).max(0.0);
    delays.map(|delay| delay + wait)
}

impl Method for Fitted {
    fn shape(&self) -> BusShape {
        BusShape { shared: 0, per_ear: self.filters }
    }

    fn encode(
        &self,
        _: Edge,
        directions: &Vec3Lanes,
        gains: &mut [Lanes],
        ear_delays: &mut [Lanes; 2],
    ) {
        let gains = &mut gains[..2 * self.filters];
        dispatch!(simd::level(), simd => self.table.look_up(simd, directions, gains, ear_delays));
    }

    fn looks_gains_up(&self) -> bool {
        true
    }

    fn decode(&mut self, bus: &[MonoBlock], out: &mut [MonoBlock]) {
        self.convolver.process(bus, out);
    }
}
