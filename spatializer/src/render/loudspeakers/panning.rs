//! The `vbap` and `nearest` renderers, which pan by amplitude. Their bus has one channel for each loudspeaker.

use glam::Vec3;

use super::geometry::loudspeaker_directions;
use super::loudspeaker_method::LoudspeakerMethod;
use super::vbap::{Vbap, normalize_power};
use crate::dsp::block::MonoBlock;
use crate::dsp::lanes::{LANES, Lanes, Vec3Lanes};
use crate::dsp::ramp::Edge;
use crate::dsp::smoothing::smoothstep;
use crate::layout::Layout;
use crate::render::method::{Axes, BusShape, Method};

/// `nearest` hands a source over while its distances to two loudspeakers differ by less than this,
/// on the unit sphere: about 3° either side of the border. A hard switch would click.
const HANDOVER: f32 = 0.1;

#[derive(Clone)]
pub(super) struct Panning {
    directions: Vec<Vec3>,
    law: PanningLaw,
}

#[derive(Clone)]
enum PanningLaw {
    Vbap(Vbap),
    Nearest { handover: f32 },
}

impl Panning {
    pub fn vbap(layout: &Layout) -> Self {
        Self {
            directions: loudspeaker_directions(layout),
            law: PanningLaw::Vbap(Vbap::new(layout)),
        }
    }

    pub fn nearest(layout: &Layout) -> Self {
        let directions = loudspeaker_directions(layout);
        let gaps = directions
            .iter()
            .enumerate()
            .flat_map(|(index, one)| directions[..index].iter().map(|other| one.distance(*other)));
        Self { law: PanningLaw::Nearest { handover: gaps.fold(HANDOVER, f32::min) }, directions }
    }

    fn pan(&self, direction: Vec3, gains: &mut [f32]) {
        match &self.law {
            PanningLaw::Vbap(vbap) => vbap.pan(direction, gains),
            PanningLaw::Nearest { handover } => {
                // The gains hold distances at first.
                for (distance, loudspeaker) in gains.iter_mut().zip(&self.directions) {
                    *distance = loudspeaker.distance(direction);
                }
                let least = gains.iter().copied().fold(f32::INFINITY, f32::min);
                for gain in gains.iter_mut() {
                    *gain = smoothstep(1.0 - (*gain - least) / handover);
                }
                normalize_power(gains);
            }
        }
    }
}

impl Method for Panning {
    fn shape(&self) -> BusShape {
        BusShape { shared: self.outputs(), per_ear: 0 }
    }

    fn outputs(&self) -> usize {
        self.directions.len()
    }

    fn axes(&self) -> Axes {
        Axes::Layout
    }

    fn encode(&self, _: Edge, directions: &Vec3Lanes, gains: &mut [Lanes], _: &mut [Lanes; 2]) {
        let of_source = &mut [0.0; Layout::MAX_CHANNELS][..self.outputs()];
        for lane in 0..LANES {
            self.pan(directions.lane(lane), of_source);
            gains.iter_mut().zip(&*of_source).for_each(|(gains, gain)| gains[lane] = *gain);
        }
    }

    fn decode(&mut self, bus: &[MonoBlock], out: &mut [MonoBlock]) {
        out.iter_mut().zip(bus).for_each(|(out, channel)| out.add_scaled(channel, 1.0));
    }
}

impl LoudspeakerMethod for Panning {}
