//! A tuned kernel: the direct arrivals of sixteen sources at once, in loops that compile to vectors.
//!
//! Every real voice gets its offset and pitch from here. It gets its gain too, if its settings are
//! [plain](super::free_field::is_plain). [`free_field`](super::free_field) is the version to read.

use glam::Vec3;

use super::arrival::direction_of;
use super::doppler;
use super::poses::Listener;
use crate::dsp::lanes::{LANES, Lanes, Vec3Lanes, larger};
use crate::maths::HEAD_RADIUS;
use crate::sound::{Attenuation, Placement, SoundSettings};

/// A reference distance so large that the inverse law never sets in.
const NO_ATTENUATION_METRES: f32 = 1e12;

/// Sixteen sources. A switch is 0 or 1, so that it multiplies where it would otherwise branch.
#[repr(align(64))]
pub(crate) struct SourceLanes {
    position: Vec3Lanes,
    velocity: Vec3Lanes,
    is_in_world: Lanes,
    is_head_locked: Lanes,
    reference_metres: Lanes,
    mach_per_velocity: Lanes,
}

/// Their direct arrivals, before any smoothing.
#[repr(align(64))]
pub(crate) struct DirectLanes {
    /// From the listener, on the world's axes.
    pub offset: Vec3Lanes,
    pub metres: Lanes,
    pub gain: Lanes,
    /// On the head's axes for a head-locked source, so that smoothing does not drag it behind the head.
    pub own_direction: Vec3Lanes,
    /// The Doppler shift, as a ratio.
    pub pitch: Lanes,
}

impl SourceLanes {
    pub fn new() -> Self {
        Self {
            position: Vec3Lanes::from_fn(|_| Vec3::NEG_Z),
            velocity: Vec3Lanes::from_fn(|_| Vec3::ZERO),
            is_in_world: [0.0; LANES],
            is_head_locked: [0.0; LANES],
            reference_metres: [1.0; LANES],
            mach_per_velocity: [0.0; LANES],
        }
    }

    #[inline]
    pub fn place(&mut self, lane: usize, position: Vec3, velocity: Vec3) {
        self.position.set(lane, position);
        self.velocity.set(lane, velocity);
    }

    /// `is_point` is false for what has only a direction, or not even that.
    pub fn configure(&mut self, lane: usize, settings: &SoundSettings, is_point: bool) {
        let is_head_locked = settings.placement == Placement::HeadLocked;
        self.is_head_locked[lane] = f32::from(is_head_locked);
        self.is_in_world[lane] = f32::from(is_point && !is_head_locked);
        self.mach_per_velocity[lane] =
            if is_point { doppler::mach_per_velocity(settings.doppler) } else { 0.0 };
        self.reference_metres[lane] = match settings.attenuation {
            Attenuation::Inverse { reference_metres } if is_point => reference_metres,
            _ => NO_ATTENUATION_METRES,
        };
    }

    pub fn is_head_locked(&self, lane: usize) -> bool {
        self.is_head_locked[lane] == 1.0
    }

    #[inline(always)]
    pub fn direct_arrivals(&self, listener: &Listener) -> DirectLanes {
        let mut direct = DirectLanes {
            offset: self.position,
            metres: [0.0; LANES],
            gain: [0.0; LANES],
            own_direction: self.position,
            pitch: [0.0; LANES],
        };
        let is_moving = f32::from(!listener.is_stale);
        for lane in 0..LANES {
            let is_in_world = self.is_in_world[lane];
            let velocity = self.velocity.lane(lane);
            let own_offset = (self.position.lane(lane) - listener.sighting.position * is_in_world)
                + (velocity * listener.prediction_seconds - listener.carried * is_in_world);
            let metres = own_offset.length();
            // A plane wave's vector may be of any length, and is never inside the head.
            let head_radius = (is_in_world + self.is_head_locked[lane]) * HEAD_RADIUS;
            let direction = direction_of(own_offset, metres, head_radius + 1e-12);

            let listener_approach = (listener.velocity * is_in_world).dot(direction);
            let source_retreat = velocity.dot(direction);
            let mach_per_velocity = self.mach_per_velocity[lane] * is_moving;
            direct.pitch[lane] = doppler::pitch_ratio(
                listener_approach * mach_per_velocity,
                source_retreat * mach_per_velocity,
            );
            let reference_metres = self.reference_metres[lane];
            direct.gain[lane] = reference_metres / larger(metres, reference_metres);
            direct.metres[lane] = metres;
            direct.offset.set(lane, self.onto_world(lane, own_offset, listener));
            direct.own_direction.set(lane, direction);
        }
        direct
    }

    /// Turns a vector from a source's own axes onto the world's.
    #[inline(always)]
    pub fn onto_world(&self, lane: usize, vector: Vec3, listener: &Listener) -> Vec3 {
        vector + (listener.rotation * vector - vector) * self.is_head_locked[lane]
    }
}
