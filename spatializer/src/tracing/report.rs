//! What a game can read of the tracer's work, to draw or to log.

use glam::Vec3;

/// How much the tracer has done, and what it holds.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct TraceStats {
    /// The rays cast so far.
    pub rays: u64,
    /// The time that tracing has taken so far.
    pub seconds: f64,
    /// The meshes that the game has set.
    pub meshes: usize,
    /// Their triangles.
    pub triangles: usize,
    /// The sounds that are being traced.
    pub traced_sources: usize,
    /// The memory of the meshes, their trees and the stored rays.
    pub bytes: usize,
    /// Whether every mesh is heard, and the reverb has been measured.
    pub is_ready: bool,
}

/// One way that a sound takes through the level.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TracedPath {
    /// What happens to the sound on the way.
    pub kind: PathKind,
    /// In the world: the listener, each corner, and the source.
    pub points: Vec<Vec3>,
    /// The amplitude that the way leaves in each band, apart from its length.
    pub gains: [f32; 3],
}

/// What happens to a sound on its way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PathKind {
    /// The straight line is clear.
    Direct,
    /// The straight line passes through walls.
    Transmitted,
    /// It bends round edges.
    Diffracted,
    /// It is mirrored in one or two surfaces.
    Reflected,
}

/// A reverberant space that the listener hears: their own, or one beyond an opening.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TracedSpace {
    /// Seconds to fall by 60 dB in each band.
    #[doc(alias("RT60", "T30", "reverbTimes"))]
    pub decay_seconds: [f32; 3],
    /// How much the listener is in it, from 0 to 1.
    pub share: f32,
    /// Where its sound comes from, on the world's axes. The length is 0 for a diffuse field, and 1 for a plane wave.
    pub direction: Vec3,
}
