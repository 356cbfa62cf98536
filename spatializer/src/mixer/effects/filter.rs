//! The bus effects that are one second-order filter.

use kira::info::Info;

use super::processor::{Parameters, Processor};
use crate::dsp::block::MonoBlock;
use crate::dsp::ramp::Ramp;
use crate::dsp::state_variable::{Section, SectionState, prewarp};
use crate::validate::amplitude_of;

#[derive(Clone, Copy)]
pub(super) enum Shape {
    LowPass,
    HighPass,
    BandPass,
    Bell,
    LowShelf,
    HighShelf,
}

pub(super) struct Filter {
    shape: Shape,
    sample_rate: u32,
    states: Vec<SectionState>,
}

impl Filter {
    pub fn new(shape: Shape, signals: usize, sample_rate: u32) -> Self {
        Self { shape, sample_rate, states: vec![SectionState::default(); signals] }
    }

    pub fn parameters(hertz: f32, q: f32, gain_db: f32) -> Parameters {
        [hertz.log2(), q.log2(), gain_db, 0.0, 0.0]
    }

    /// kira's scale of resonance.
    pub fn q_of(resonance: f32) -> f32 {
        1.0 / (2.0 - 1.9 * resonance)
    }

    /// The bell and the shelves are those of Bristow-Johnson's "Audio EQ Cookbook".
    fn section(&self, [octaves, q_octaves, gain_db, ..]: Parameters) -> Section {
        let cutoff = prewarp(octaves.exp2(), self.sample_rate);
        let damping = (-q_octaves).exp2();
        let half_gain = amplitude_of(gain_db / 2.0);
        let gain = half_gain * half_gain;
        let band = damping * half_gain;
        let (cutoff, damping, gains) = match self.shape {
            Shape::LowPass => (cutoff, damping, [0.0, 0.0, 1.0]),
            Shape::HighPass => (cutoff, damping, [1.0, 0.0, 0.0]),
            Shape::BandPass => (cutoff, damping, [0.0, 1.0, 0.0]),
            Shape::Bell => (cutoff, damping / half_gain, [1.0, band, 1.0]),
            Shape::LowShelf => (cutoff / half_gain.sqrt(), damping, [1.0, band, gain]),
            Shape::HighShelf => (cutoff * half_gain.sqrt(), damping, [gain, band, 1.0]),
        };
        Section { cutoff, damping, gains }
    }
}

impl Processor for Filter {
    fn process(&mut self, signals: &mut [MonoBlock], parameters: Ramp<Parameters>, _: &Info) {
        let section = parameters.map(|parameters| self.section(parameters));
        for (signal, state) in signals.iter_mut().zip(&mut self.states) {
            state.process(section, signal);
        }
    }
}
