//! A reverberant space, as the reverb needs to know it. Its shape does not matter here.

use glam::Vec3;

use crate::dsp::ramp::Ramp;

/// Spaces that the listener hears at once, such as a room and the hall beyond its door.
pub(crate) const HEARD_SPACES: usize = 2;

/// One more can be fading out. Each slot has a reverb, and a send from every source. Box rooms have so many
/// slots, and traced spaces as many again.
pub(crate) const SPACE_SLOTS: usize = HEARD_SPACES + 1;

/// For the traced space in each slot, the amplitude that is sent to it in each band.
pub(crate) type TracedSends = [[f32; 3]; SPACE_SLOTS];

pub(crate) const NO_TRACED_SENDS: TracedSends = [[0.0; 3]; SPACE_SLOTS];

/// The tracer chooses the slots, since its sends are for them.
pub(crate) type TracedSpaces = [Option<TracedReverb>; SPACE_SLOTS];

/// A space as the tracer has measured it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TracedReverb {
    pub key: u64,
    pub decay_seconds: [f32; 3],
    pub weight: f32,
    pub direction: Vec3,
}

pub(crate) const FULL_DENSITY: usize = 3;

/// The late sound of a space.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Reverberation {
    /// Seconds to fall by 60 dB, in each band.
    pub decay_seconds: [f32; 3],
    /// For a send of 1.
    pub amplitude: f32,
    /// From the direct sound to the start of the late sound.
    pub onset_seconds: f32,
    /// How many times its start is thickened, up to [`FULL_DENSITY`]. Each time delays it by some 4 ms.
    pub density: usize,
}

/// A space that is being heard.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Space {
    /// The reverb starts afresh when this changes.
    pub key: u64,
    pub reverberation: Reverberation,
    /// The amplitude that the listener hears it at.
    pub weight: Ramp<f32>,
    /// The mean direction of its sound, on the world's axes. It is zero for a diffuse field.
    pub direction: Vec3,
}
