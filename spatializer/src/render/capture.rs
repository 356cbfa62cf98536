//! Records the scene as an Ambisonic sound field in place of rendering it: the bus itself is the output.

use super::headphones::plane_wave_delays;
use super::method::{BedRoute, BusShape, Method};
use crate::dsp::block::MonoBlock;
use crate::dsp::delay::DelayLine;
use crate::dsp::lanes::{Lanes, Vec3Lanes};
use crate::dsp::ramp::Edge;
use crate::maths::{EAR_SECONDS, harmonic_count, harmonics_lanes, lead_frames};

/// AmbiX at the head's centre, or at each ear.
#[derive(Clone)]
pub(super) struct Capture {
    order: usize,
    /// Frames from the head's centre to an ear, for a bilateral recording.
    ear_frames: Option<f32>,
    lines: Vec<DelayLine>,
    /// What the ear delays leave of the lead.
    late_frames: usize,
}

impl Capture {
    pub fn new(order: usize, bilateral: bool, sample_rate: u32) -> Self {
        let ear_frames = bilateral.then_some(EAR_SECONDS * sample_rate as f32);
        let late_frames =
            lead_frames(sample_rate) - ear_frames.map_or(0, |frames| frames.ceil() as usize);
        let channels = harmonic_count(order) * if bilateral { 2 } else { 1 };
        Self { order, ear_frames, lines: vec![DelayLine::new(late_frames); channels], late_frames }
    }
}

impl Method for Capture {
    fn shape(&self) -> BusShape {
        let count = harmonic_count(self.order);
        match self.ear_frames {
            Some(_) => BusShape { shared: 0, per_ear: count },
            None => BusShape { shared: count, per_ear: 0 },
        }
    }

    fn outputs(&self) -> usize {
        self.lines.len()
    }

    fn encode(
        &self,
        _: Edge,
        directions: &Vec3Lanes,
        gains: &mut [Lanes],
        ear_delays: &mut [Lanes; 2],
    ) {
        harmonics_lanes(self.order, &directions.x, &directions.y, &directions.z, gains);
        if let Some(frames) = self.ear_frames {
            gains.copy_within(..gains.len() / 2, gains.len() / 2);
            plane_wave_delays(&directions.x, frames, ear_delays);
        }
    }

    fn decode(&mut self, bus: &[MonoBlock], out: &mut [MonoBlock]) {
        for ((line, channel), out) in self.lines.iter_mut().zip(bus).zip(out) {
            line.push(channel);
            out.add_scaled(line.delayed(self.late_frames), 1.0);
        }
    }

    /// Each field takes the bed's harmonics as they are.
    fn bed_route(&self, order: usize) -> BedRoute {
        let recorded = harmonic_count(self.order);
        let given = harmonic_count(order);
        let mut matrix = vec![0.0; self.lines.len() * given];
        for (channel, row) in matrix.chunks_exact_mut(given).enumerate() {
            if let Some(same_harmonic) = row.get_mut(channel % recorded) {
                *same_harmonic = 1.0;
            }
        }
        BedRoute::Matrix(matrix)
    }
}
