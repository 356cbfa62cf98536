//! The two ends of a sound's way, as they stand in one block.

use glam::{Mat3, Quat, Vec3};

use crate::sound::{Placement, SoundSettings};

/// Where the game put something, and how it was moving.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Sighting {
    pub position: Vec3,
    /// Metres a second.
    pub velocity: Vec3,
    /// On the audio clock.
    pub seconds: f64,
}

impl Sighting {
    pub fn position_at(&self, seconds: f64) -> Vec3 {
        self.position + self.velocity * (seconds - self.seconds) as f32
    }
}

/// The centre of the head.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Listener {
    /// As of the game's latest frame.
    pub sighting: Sighting,
    /// From there to where it is now. Far from the origin, their sum would round this away.
    pub carried: Vec3,
    /// Metres a second.
    pub velocity: Vec3,
    /// Turns the head's axes into the world's.
    pub rotation: Mat3,
    /// How far this block is past the game's latest poses. Sources are carried on by as much.
    pub prediction_seconds: f32,
    /// Whether those poses are so old that nothing can be taken to be moving.
    pub is_stale: bool,
}

impl Listener {
    #[inline]
    pub fn position(&self) -> Vec3 {
        self.sighting.position + self.carried
    }
}

/// A source, as seen from the listener.
pub(crate) struct Emitter<'a> {
    pub settings: &'a SoundSettings,
    /// In the world.
    pub position: Vec3,
    /// From the listener, on the world's axes.
    pub offset: Vec3,
    /// The length of `offset`.
    pub metres: f32,
    /// Its own −z axis in the world.
    pub facing: Vec3,
}

impl<'a> Emitter<'a> {
    /// `rotation` is that of the sound's pose, which for a head-locked sound is on the head's axes.
    #[inline]
    pub fn new(
        settings: &'a SoundSettings,
        rotation: Quat,
        offset: Vec3,
        metres: f32,
        listener: &Listener,
    ) -> Self {
        let mut facing = rotation * Vec3::NEG_Z;
        if settings.placement == Placement::HeadLocked {
            facing = listener.rotation * facing;
        }
        Self { settings, position: listener.position() + offset, offset, metres, facing }
    }
}
