//! What every bus effect implements.

use kira::info::Info;

use crate::dsp::block::MonoBlock;
use crate::dsp::ramp::Ramp;

pub(super) const MOST_PARAMETERS: usize = 5;

/// An effect's numbers, each on a scale on which a straight line sounds even: octaves, decibels or a plain share.
pub(super) type Parameters = [f32; MOST_PARAMETERS];

pub(super) trait Processor: Send {
    /// Changes one block of the [`signals`](super::signals), of which there are no more than it was built for.
    fn process(&mut self, signals: &mut [MonoBlock], parameters: Ramp<Parameters>, info: &Info);
}

/// The gains of the untouched sound and of the effect's, whose powers sum to 1.
pub(super) fn dry_and_wet(mix: Ramp<f32>) -> [Ramp<f32>; 2] {
    [mix.map(|mix| (1.0 - mix).max(0.0).sqrt()), mix.map(|mix| mix.max(0.0).sqrt())]
}
