//! Axis-aligned boxes, which rule out the occluders that are far from a source's rays.

use bevy_math::Vec3;

/// The straight path from a listener to a source.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    start: Vec3,
    inverse_span: Vec3,
}

impl Segment {
    pub fn new(start: Vec3, end: Vec3) -> Self {
        // An infinite slope would give NaN for a path that lies in a face of a box.
        let inverse_span = (end - start).recip().clamp(Vec3::splat(-1e30), Vec3::splat(1e30));
        Self { start, inverse_span }
    }
}

/// An axis-aligned box.
#[derive(Clone, Copy)]
pub(super) struct Aabb {
    min: Vec3,
    max: Vec3,
}

impl Aabb {
    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        let mut min = Vec3::INFINITY;
        let mut max = Vec3::NEG_INFINITY;
        for point in points {
            min = min.min(point);
            max = max.max(point);
        }
        // A flat box needs some thickness to be hit whatever the rounding.
        Self { min, max }.grown((max - min).max_element() * 1e-4)
    }

    pub fn corners(self) -> impl Iterator<Item = Vec3> {
        (0..8).map(move |corner| {
            let is_at_max = [1, 2, 4].map(|axis_bit| corner & axis_bit != 0);
            Vec3::select(is_at_max.into(), self.max, self.min)
        })
    }

    pub fn grown(self, margin: f32) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// The slab test: the segment must be between all three pairs of faces at once.
    pub fn touches(&self, segment: &Segment) -> bool {
        let to_min = (self.min - segment.start) * segment.inverse_span;
        let to_max = (self.max - segment.start) * segment.inverse_span;
        let enters_at = to_min.min(to_max).max_element().max(0.0);
        let leaves_at = to_min.max(to_max).min_element().min(1.0);
        enters_at <= leaves_at
    }
}
