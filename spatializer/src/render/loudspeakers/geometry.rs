//! Where a layout's loudspeakers stand, and how far among them a listener's head is followed.

use glam::Vec3;

use crate::layout::Layout;

/// How far the head is followed from the listening position, as a share of the way to the nearest loudspeaker.
/// Hollebon and Fazi ask the listener to stay inside the array (section II-A).
const FOLLOWED_SHARE: f32 = 0.75;

/// The unit vector from the listening position to each loudspeaker.
pub(super) fn loudspeaker_directions(layout: &Layout) -> Vec<Vec3> {
    layout.loudspeakers().iter().map(|loudspeaker| loudspeaker.direction()).collect()
}

/// The loudspeakers, and the sphere round the listening position in which the head is followed. All is in metres.
#[derive(Clone)]
pub(super) struct ListeningArea {
    pub loudspeakers: Vec<Vec3>,
    pub radius: f32,
}

impl ListeningArea {
    pub fn new(layout: &Layout) -> Self {
        let loudspeakers = layout.loudspeakers();
        let nearest = loudspeakers.iter().map(|it| it.distance).fold(f32::INFINITY, f32::min);
        Self {
            loudspeakers: loudspeakers.iter().map(|it| it.position()).collect(),
            radius: FOLLOWED_SHARE * nearest,
        }
    }

    /// The point in the area that is nearest to the head.
    #[inline]
    pub fn clamp(&self, head: Vec3) -> Vec3 {
        if head.is_finite() { head.clamp_length_max(self.radius) } else { Vec3::ZERO }
    }
}
