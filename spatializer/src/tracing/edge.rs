//! An edge that sound bends round, how it is found with rays, and what the bend costs.

use glam::{Affine3A, Vec3};

use crate::geometry::scene::{Hit, Scene};
use crate::geometry::tree::Ray;
use crate::maths::SPEED_OF_SOUND;

/// At 220 Hz, 1.2 kHz and 12 kHz. With these, the three-band equalizer follows a loss of 3 dB an octave most closely.
pub(super) const WAVELENGTHS_METRES: Vec3 =
    Vec3::new(SPEED_OF_SOUND / 220.0, SPEED_OF_SOUND / 1200.0, SPEED_OF_SOUND / 12_000.0);

/// A path keeps this far from its edges, so that rounding and grown triangles do not block it.
pub(super) const CLEARANCE_METRES: f32 = 0.015;

/// An edge is pinned down between two rays that are this far apart.
const PRECISION_METRES: f32 = 0.006;
const MOST_HALVINGS: usize = 13;

/// A line that a path may slide along.
#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    /// Where the path touches it.
    pub point: Vec3,
    /// A unit vector, such that its cross product with the path's direction points into the open.
    pub along: Vec3,
    /// A point where the edge is known to be real.
    pub seen_at: Vec3,
    pub mesh: u64,
}

/// Where a moving line first touches a surface.
pub(super) struct Touch {
    /// How far through its move the line is still clear, from 0 to 1.
    pub progress: f32,
    pub edge: Edge,
    /// The point of the clear line that is beside the edge.
    pub beside: Vec3,
    pub hit: Hit,
}

impl Edge {
    /// The direction into the open, for a path that passes this way.
    pub fn outward(&self, direction: Vec3) -> Vec3 {
        self.along.cross(direction).normalize_or_zero()
    }

    /// Slides to where the way between two points is shortest. Unfolded about the edge, that way is straight.
    pub fn slide(&mut self, from: Vec3, to: Vec3) {
        let [(from_along, from_off), (to_along, to_off)] = [from, to].map(|point| {
            let along = self.along.dot(point - self.point);
            (along, (point - self.point - along * self.along).length())
        });
        let share = from_off / (from_off + to_off).max(1e-6);
        self.point += self.along * (from_along + share * (to_along - from_along));
    }

    /// Whether there is still a surface just inside it, for a path that passes this way.
    pub fn is_real(&self, scene: &Scene, direction: Vec3) -> bool {
        let outward = self.outward(direction);
        let inside = self.point - 2.0 * CLEARANCE_METRES * outward;
        let across = 0.15 * outward.cross(self.along);
        !scene.is_clear(inside - across, inside + across)
    }

    /// Goes with its mesh.
    pub fn follow(&mut self, motion: &Affine3A) {
        self.point = motion.transform_point3(self.point);
        self.seen_at = motion.transform_point3(self.seen_at);
        self.along = motion.transform_vector3(self.along).normalize_or_zero();
    }
}

/// Moves a clear line towards a blocked one, and finds the edge that it touches. `hit` is that of the blocked line.
///
/// It needs no neighbours of any triangle, so it works on meshes in any state.
pub(super) fn first_touch(scene: &Scene, clear: [Vec3; 2], blocked: [Vec3; 2], hit: Hit) -> Touch {
    let line_at = |progress: f32| {
        let [from, to] = [0, 1].map(|end| clear[end].lerp(blocked[end], progress));
        Ray::between(from, to)
    };
    let sweep_at = |ray: &Ray, hit: &Hit| {
        (clear[0] - blocked[0]).lerp(clear[1] - blocked[1], hit.metres / ray.length)
    };
    let (mut open, mut shut, mut hit) = (0.0, 1.0, hit);
    let longest_sweep = clear[0].distance(blocked[0]).max(clear[1].distance(blocked[1]));
    for _ in 0..MOST_HALVINGS {
        if longest_sweep * (shut - open) < PRECISION_METRES {
            break;
        }
        let middle = (open + shut) / 2.0;
        match scene.hit(&line_at(middle)) {
            Some(found) => (shut, hit) = (middle, found),
            None => open = middle,
        }
    }

    let line = line_at(open);
    let [a, b, c] = scene.corners(&hit);
    let sides = [[a, b, c], [b, c, a], [c, a, b]].map(|[start, end, opposite]| {
        let point = nearest_to_line(start, end, &line);
        let beside = line.at((point - line.origin).dot(line.direction).clamp(0.0, line.length));
        (point, beside, (end - start).normalize(), opposite)
    });
    let gap = |side: &(Vec3, Vec3, Vec3, Vec3)| side.0.distance_squared(side.1);
    let (point, beside, along, opposite) =
        sides.into_iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(sides[0]);
    // The triangle lies inside its edge. Seen edge-on it does not tell which side that is, but the line's move does.
    let outward = along.cross(line.direction).normalize_or_zero();
    let by_triangle =
        outward.dot((point - opposite).reject_from_normalized(along).normalize_or_zero());
    let by_sweep = outward.dot(sweep_at(&line_at(shut), &hit).normalize_or_zero());
    let along = if by_triangle + 0.1 * by_sweep < 0.0 { -along } else { along };
    let edge = Edge { point, along, seen_at: point, mesh: scene.mesh_key(&hit) };
    Touch { progress: open, edge, beside, hit }
}

/// The point between `start` and `end` that is nearest to a line.
fn nearest_to_line(start: Vec3, end: Vec3, line: &Ray) -> Vec3 {
    let [offset, side] =
        [start - line.origin, end - start].map(|it| it.reject_from_normalized(line.direction));
    start.lerp(end, (-offset.dot(side) / side.length_squared().max(1e-12)).clamp(0.0, 1.0))
}

/// The amplitude that a knife edge leaves in each band, by ITU-R P.526, equation 31.
///
/// The detour is how much longer the way over the edge is than the straight line. It is negative if that line is
/// clear. At 0 half of the amplitude is left.
pub(super) fn knife_edge(detour_metres: f32) -> Vec3 {
    WAVELENGTHS_METRES.map(|wavelength| {
        let nu = 2.0 * (detour_metres.abs() / wavelength).sqrt().copysign(detour_metres);
        let x = nu.max(-1.0) - 0.1;
        (0.452 / ((x * x + 1.0).sqrt() + x)).min(1.0)
    })
}
