//! First-order image sources in a box.

use glam::Vec3;

use super::Room;

/// A source as seen in one wall.
pub(crate) struct Image {
    /// From the listener, on the world's axes.
    pub direction: Vec3,
    pub metres: f32,
    /// How much longer its way is than the direct one.
    pub detour_metres: f32,
    /// The way that the sound left the source.
    pub departure: Vec3,
    /// The wall's amplitude in each band.
    pub bands: [f32; 3],
}

impl Room {
    /// A point outside is taken to be on the nearest wall, so that images move smoothly through a doorway.
    pub(crate) fn images(&self, source: Vec3, listener: Vec3) -> [Image; 6] {
        let half = self.size / 2.0;
        let [source, listener] =
            [source, listener].map(|point| self.local(point).clamp(-half, half));
        let direct_metres = source.distance(listener);
        let onto_world = glam::Mat3::from_quat(self.pose.rotation);
        std::array::from_fn(|wall| {
            let (axis, side) = (wall / 2, if wall % 2 == 0 { -1.0 } else { 1.0 });
            let mut offset = source - listener;
            offset[axis] = 2.0 * side * half[axis] - source[axis] - listener[axis];
            let metres = offset.length();
            let direction = offset / metres.max(0.1);
            let mut departure = -direction;
            departure[axis] = direction[axis];
            Image {
                direction: onto_world * direction,
                metres,
                detour_metres: (metres - direct_metres).max(0.0),
                departure: onto_world * departure,
                bands: self.walls[wall].absorption.map(|absorbed| (1.0 - absorbed).sqrt()),
            }
        })
    }
}
