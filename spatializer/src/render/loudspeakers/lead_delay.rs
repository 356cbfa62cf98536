//! Delays a loudspeaker renderer's output by the latency that all renderers share, so that any two can cross-fade.

use crate::dsp::block::MonoBlock;
use crate::dsp::delay::DelayLine;
use crate::dsp::lanes::{Lanes, Vec3Lanes};
use crate::dsp::ramp::Edge;
use crate::maths::lead_frames;
use crate::pose::Pose;
use crate::render::method::{Axes, BedRoute, BusShape, Method};

/// A method of plain gains, made late. It passes on only the functions that loudspeaker renderers use.
#[derive(Clone)]
pub(super) struct LeadDelay {
    method: Box<dyn Method>,
    frames: usize,
    undelayed: Vec<MonoBlock>,
    lines: Vec<DelayLine>,
}

impl LeadDelay {
    pub fn new(method: Box<dyn Method>, sample_rate: u32) -> Self {
        let frames = lead_frames(sample_rate);
        let outputs = method.outputs();
        Self {
            method,
            frames,
            undelayed: MonoBlock::silence(outputs),
            lines: vec![DelayLine::new(frames); outputs],
        }
    }
}

impl Method for LeadDelay {
    fn shape(&self) -> BusShape {
        self.method.shape()
    }

    fn outputs(&self) -> usize {
        self.lines.len()
    }

    fn axes(&self) -> Axes {
        self.method.axes()
    }

    fn steer(&mut self, head: Pose) {
        self.method.steer(head);
    }

    fn encode(
        &self,
        edge: Edge,
        directions: &Vec3Lanes,
        gains: &mut [Lanes],
        delays: &mut [Lanes; 2],
    ) {
        self.method.encode(edge, directions, gains, delays);
    }

    fn decode(&mut self, bus: &[MonoBlock], out: &mut [MonoBlock]) {
        self.undelayed.fill(MonoBlock::SILENT);
        self.method.decode(bus, &mut self.undelayed);
        for ((out, line), block) in out.iter_mut().zip(&mut self.lines).zip(&self.undelayed) {
            line.push(block);
            out.add_scaled(line.delayed(self.frames), 1.0);
        }
    }

    fn bed_route(&self, order: usize) -> BedRoute {
        self.method.bed_route(order)
    }
}
