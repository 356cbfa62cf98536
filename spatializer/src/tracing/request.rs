//! What the tracer is asked in one frame, and what it answers.

use std::collections::BTreeMap;

use arrayvec::ArrayVec;
use glam::Vec3;

use super::report::{TracedPath, TracedSpace};
use super::settings::Acoustics;
use crate::geometry::instance::PlacedMesh;
use crate::propagation::space::{HEARD_SPACES, TracedSpaces};
use crate::propagation::traced::Trace;

/// Tells one playing of a sound from every other.
pub(crate) type SourceKey = u64;

pub(crate) struct Request {
    /// On the audio clock.
    pub seconds: f64,
    pub settings: Acoustics,
    /// The meshes that have changed. None is a removal.
    pub meshes: BTreeMap<u64, Option<PlacedMesh>>,
    pub listener: Vec3,
    pub has_listener_jumped: bool,
    /// Every source that is to be traced.
    pub sources: Vec<SourceRequest>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct SourceRequest {
    pub key: SourceKey,
    pub position: Vec3,
    /// Its amplitude at the output, were the way clear.
    pub loudness: f32,
    /// A virtual voice is traced only to rank it.
    pub is_real: bool,
    pub most_reflections: usize,
    /// It is traced at the listener's own place, so that no wall comes between them.
    pub is_head_locked: bool,
    /// Whether it was being heard before there were meshes, and so must glide to its first trace.
    pub plays_on: bool,
    /// Whether it is new or has jumped, so that it must be traced afresh before it is heard.
    pub is_urgent: bool,
}

#[derive(Default)]
pub(crate) struct Answer {
    /// Only those that have changed.
    pub sources: Vec<SourceAnswer>,
    pub reverbs: TracedSpaces,
    pub summary: Summary,
}

pub(crate) struct SourceAnswer {
    pub key: SourceKey,
    /// It is taken out when it goes to the audio thread.
    pub trace: Option<Box<Trace>>,
    /// Its amplitude with all its arrivals and reverb, against a clear way in the open.
    pub relative_level: f32,
    pub paths: Vec<TracedPath>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Summary {
    pub spaces: ArrayVec<TracedSpace, HEARD_SPACES>,
    pub rays: u64,
    pub seconds: f64,
    pub bytes: usize,
    pub is_ready: bool,
}
