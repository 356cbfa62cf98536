//! One triangle, grown a little in its plane so that the cracks between it and its neighbours are closed.

use glam::Vec3;

/// A triangle thinner than this has no normal to trust, and its grown neighbours cover it.
const NEEDLE_METRES: f32 = 3e-4;

#[derive(Clone, Copy)]
pub(super) struct Face {
    corner: Vec3,
    sides: [Vec3; 2],
    /// No point of the grown triangle has a barycentric coordinate below minus this.
    slack: f32,
    /// Which of a tree's meshes it is from.
    pub part: u32,
}

impl Face {
    pub fn new(corners: [Vec3; 3], growth: f32, part: u32) -> Self {
        let [a, b, c] = corners;
        Self { corner: a, sides: [b - a, c - a], slack: growth / width(&corners), part }
    }

    pub fn corners(&self) -> [Vec3; 3] {
        [self.corner, self.corner + self.sides[0], self.corner + self.sides[1]]
    }

    /// Towards its front, and not of unit length.
    pub fn normal(&self) -> Vec3 {
        self.sides[0].cross(self.sides[1])
    }

    /// How many times `direction` a ray goes before it meets either side. It is infinite for a miss, or past `limit`.
    ///
    /// Möller and Trumbore, "Fast, Minimum Storage Ray/Triangle Intersection" (1997). The crate's own test cannot grow
    /// a triangle.
    #[inline(always)]
    pub fn meet(&self, origin: Vec3, direction: Vec3, limit: f32, growth: f32) -> f32 {
        let from_corner = origin - self.corner;
        let p = direction.cross(self.sides[1]);
        let q = from_corner.cross(self.sides[0]);
        let scale = self.sides[0].dot(p).recip();
        let u = from_corner.dot(p) * scale;
        let v = direction.dot(q) * scale;
        let t = self.sides[1].dot(q) * scale;
        let is_within = |slack: f32| u >= -slack && v >= -slack && u + v <= 1.0 + slack;
        let is_met = is_within(self.slack)
            && t > 0.0
            && t < limit
            && (is_within(0.0) || self.is_near_a_side(u, v, growth));
        if is_met { t } else { f32::INFINITY }
    }

    #[cold]
    fn is_near_a_side(&self, u: f32, v: f32, growth: f32) -> bool {
        let [first, second] = self.sides;
        let point = u * first + v * second;
        [(point, first), (point, second), (point - first, second - first)].iter().any(
            |&(point, side)| {
                let along = (point.dot(side) / side.length_squared()).clamp(0.0, 1.0);
                point.distance_squared(along * side) <= growth * growth
            },
        )
    }
}

/// Its least height. It is NaN for a point.
pub(super) fn width(&[a, b, c]: &[Vec3; 3]) -> f32 {
    let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a));
    (b - a).cross(c - a).length() / longest.sqrt()
}

/// For corners in metres.
pub(super) fn is_needle(corners: &[Vec3; 3]) -> bool {
    !(NEEDLE_METRES..f32::INFINITY).contains(&width(corners))
}
