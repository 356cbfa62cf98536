//! The trait that every renderer implements, binaural or for loudspeakers.
//!
//! A renderer is two steps. It *encodes* each sound's direction as gains into a bus of a few channels, and *decodes*
//! that bus once a block, to ears or loudspeakers. So a sound costs only its gains, however dear the decoder is. Pitch,
//! distance, mixing, loudness calibration and cross-fades between renderers are all done for it.
//!
//! # Adding a renderer
//!
//! 1. Implement [`Method`] in a new file in `render/headphones/` or `render/loudspeakers/`. Three functions are
//!    required: [`shape`](Method::shape), [`encode`](Method::encode) and [`decode`](Method::decode). The rest have
//!    defaults that suit headphones. `headphones/hos.rs` and `loudspeakers/panning.rs` are short examples.
//! 2. For loudspeakers, also give [`outputs`](Method::outputs), choose the [`axes`](Method::axes), and implement
//!    `LoudspeakerMethod`, which may be empty.
//! 3. Add a variant to [`Renderer`](crate::Renderer), with its name, its limits and the outputs that it suits.
//! 4. Build it from that variant in `headphones/registry.rs` or `loudspeakers/registry.rs`.
//!
//! # What a renderer must keep to
//!
//! - It is built on a worker thread, which may allocate. All its functions but [`bed_route`](Method::bed_route) then
//!   run on the audio thread, and must not allocate, lock or wait.
//! - A sound leaves `decode` late by [`lead_frames`](crate::maths::lead_frames), its ear delay included, so that any
//!   two renderers line up in a cross-fade. On headphones, `filters::to_filters` builds that delay into the filters. On
//!   loudspeakers, the registry adds it.
//! - It is `Clone`, because each bus with effects gets a copy. Keep large tables behind an `Arc`.
//! - Its overall level is free, because the pipeline calibrates it.
//! - On headphones, every design is checked against its HRTF. `side_check::Standard` says how strictly.
//!
//! # One block
//!
//! `steer` is called first. Then `encode` is called for each sixteen sounds, at the block's start and at its end, and
//! the sounds are mixed into the bus with gains that ramp between the two. `decode` comes last.

use glam::Vec3;

use crate::dsp::block::MonoBlock;
use crate::dsp::lanes::{Lanes, Vec3Lanes};
use crate::dsp::ramp::{Edge, Ramp};
use crate::pose::Pose;

/// The axes on which a method is given directions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Axes {
    /// The listener's head's, so directions change as it turns.
    Head,
    /// The loudspeaker layout's, which stay put as the head turns.
    Layout,
}

/// A bus is `shared` channels, then `per_ear` for the left ear, then `per_ear` for the right.
///
/// Sources reach the shared channels undelayed, and each ear's own channels after that ear's delay.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BusShape {
    pub shared: usize,
    pub per_ear: usize,
}

impl BusShape {
    pub fn channels(self) -> usize {
        self.shared + 2 * self.per_ear
    }
}

/// How a bed, which is a recorded Ambisonic sound field, reaches the output once it is turned onto the method's axes.
pub(crate) enum BedRoute {
    /// Into the bus, through the method's own gains projected onto the bed's harmonics with the head at rest.
    Projected,
    /// Into the bus, through this flat `[bus channel][ACN channel]` matrix for SN3D input.
    Matrix(Vec<f32>),
    /// Past the bus, through headphone filters designed for the bed's own order.
    OwnFilters,
    /// The same with only its harmonics about the interaural axis: Hollebon and Fazi's decoder (section V).
    OwnAxialFilters,
}

/// One renderer. The module's own documentation says how to add another.
pub(crate) trait Method: Send + CloneMethod {
    // Required.

    /// The channels of its bus. They never change.
    fn shape(&self) -> BusShape;

    /// Finds the gains of sixteen sounds, from their unit `directions` at one `edge` of the block.
    ///
    /// It overwrites `gains[bus channel][lane]`. If the bus has channels per ear, it also overwrites
    /// `ear_delays[ear][lane]`, in frames from 0 to twice the lead. It remembers nothing, and both must be continuous
    /// in direction.
    fn encode(
        &self,
        edge: Edge,
        directions: &Vec3Lanes,
        gains: &mut [Lanes],
        ear_delays: &mut [Lanes; 2],
    );

    /// Decodes one block of the bus, and adds it to `out`, which has [`Self::outputs`] channels.
    fn decode(&mut self, bus: &[MonoBlock], out: &mut [MonoBlock]);

    // Optional: for loudspeakers.

    /// Two ears, or one channel for each loudspeaker.
    fn outputs(&self) -> usize {
        2
    }

    /// The axes on which [`Self::encode`] is given directions.
    fn axes(&self) -> Axes {
        Axes::Head
    }

    /// Gives the head's pose among the loudspeakers at the end of the coming block. The pose at its start is the one
    /// from the call before.
    fn steer(&mut self, _head: Pose) {}

    // Optional: for beds.

    /// How a bed of this order is played. The default works for any renderer.
    fn bed_route(&self, _order: usize) -> BedRoute {
        if self.shape().per_ear > 0 { BedRoute::OwnFilters } else { BedRoute::Projected }
    }

    // Optional: hints that save work.

    /// Whether both ears' channels always get the same gains, which then ramp only once.
    fn ears_share_gains(&self) -> bool {
        false
    }

    /// Whether [`Self::encode`] is slow, and depends on nothing but the directions. Its results are then cached.
    fn looks_gains_up(&self) -> bool {
        false
    }

    // Optional: for a renderer that filters each sound on its own.

    /// Whether sounds go to [`Self::add_source`] instead of the bus. Such a method has one bus channel per ear.
    fn takes_each_source(&self) -> bool {
        false
    }

    /// Takes one sound's block, already delayed for each ear. `directions` and `gains` are for each ear. A direction
    /// shorter than 1 is that much blended with the response for no direction, as inside the head.
    fn add_source(
        &mut self,
        _ears: [&MonoBlock; 2],
        _directions: [Ramp<Vec3>; 2],
        _gains: [Ramp<f32>; 2],
    ) {
    }
}

/// Lets a boxed [`Method`] be cloned.
pub(crate) trait CloneMethod {
    fn clone_method(&self) -> Box<dyn Method>;
}

impl<M: Method + Clone + 'static> CloneMethod for M {
    fn clone_method(&self) -> Box<dyn Method> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Method> {
    fn clone(&self) -> Self {
        (**self).clone_method()
    }
}
