//! What is left of a sound along the straight line: through the walls on it, or past an edge beside it.

use std::f32::consts::TAU;

use glam::{Affine3A, Vec3};

use super::edge::{Edge, first_touch, knife_edge};
use crate::geometry::scene::{Hit, Scene};
use crate::geometry::tree::Ray;

/// Faces that are nearer to each other than this are one face, doubled.
const SAME_FACE_METRES: f32 = 0.012;

/// Two faces of one mesh are the sides of one wall within these distances: if they face the same way, and if not.
const THICKEST_METRES: [f32; 2] = [0.35, 1.0];

/// The directions round the line in which edges are looked for.
pub(super) const SIDES: usize = 6;

/// An edge with a longer detour takes nothing from the low band.
const LONGEST_DETOUR_METRES: f32 = 0.25;

/// The widths at which an obstacle is tested for its far side.
const WIDTHS_METRES: [f32; 3] = [0.15, 0.5, 1.5];

/// The amplitude that passes all the walls on a line, or none if the line is clear. `hits` is working space.
pub(super) fn transmission(scene: &Scene, ray: &Ray, hits: &mut Vec<Hit>) -> Option<Vec3> {
    if !scene.walls_along(ray, hits) {
        return Some(Vec3::ZERO);
    }
    let mut passed = Vec3::ONE;
    // The last face of each mesh, and whether that was a wall's near side.
    let mut last_faces: Vec<(&Hit, bool)> = Vec::new();
    for hit in hits.iter() {
        let is_own = |(face, _): &(&Hit, bool)| scene.mesh_key(face) == scene.mesh_key(hit);
        let last = last_faces.iter().position(is_own).map(|index| last_faces.swap_remove(index));
        last_faces.push(match last {
            Some((face, is_near_side)) if depth(ray, face, hit) < SAME_FACE_METRES => {
                (face, is_near_side)
            }
            Some((face, true)) if is_far_side(ray, face, hit) => (hit, false),
            _ => {
                passed *= Vec3::from(scene.material(hit).transmission);
                (hit, true)
            }
        });
    }
    (!hits.is_empty()).then_some(passed)
}

/// A point just past the whole of the wall that a ray has hit.
pub(super) fn beyond_wall(scene: &Scene, ray: &Ray, hit: &Hit) -> Vec3 {
    let inside = Ray { origin: hit.just_beyond(ray), ..*ray };
    let mut near_side = *hit;
    near_side.metres = 0.0;
    let is_same_wall = |next: &Hit| {
        scene.mesh_key(next) == scene.mesh_key(hit) && is_far_side(ray, &near_side, next)
    };
    scene.hit(&inside).filter(is_same_wall).map_or(inside.origin, |next| next.just_beyond(&inside))
}

fn is_far_side(ray: &Ray, near_side: &Hit, next: &Hit) -> bool {
    depth(ray, near_side, next)
        <= THICKEST_METRES[usize::from(near_side.is_back != next.is_back)] + 0.005
}

/// How far behind one face another is.
fn depth(ray: &Ray, first: &Hit, second: &Hit) -> f32 {
    (second.metres - first.metres) * first.normal.dot(ray.direction).abs()
}

/// The edge that comes nearest to a clear line. Sound has lost 6 dB by the time that the line touches it.
#[derive(Debug, Clone, Copy)]
pub(super) struct NearEdge {
    edge: Edge,
    /// Of the obstacle behind the edge. Sound also passes the far side of a narrow one.
    width_metres: f32,
    transmission: Vec3,
    detour_metres: f32,
}

impl NearEdge {
    /// For an edge that a path has just let go of, or that has been found. None if it does not matter.
    pub fn new(scene: &Scene, mut edge: Edge, [listener, source]: [Vec3; 2]) -> Option<Self> {
        edge.slide(listener, source);
        let inward = -edge.outward(source - listener);
        let hit_behind = |metres: f32| {
            let mut ray = Ray::between(listener, edge.point + inward * metres);
            ray.length += 0.5 + metres;
            scene.hit(&ray)
        };
        let transmission = scene.material(&hit_behind(0.02)?).transmission.into();
        let open = WIDTHS_METRES.into_iter().find(|&metres| hit_behind(metres).is_none());
        let width_metres = open.map_or(f32::INFINITY, |metres| 0.6 * metres);
        edge.seen_at = edge.point;
        Self { edge, width_metres, transmission, detour_metres: 0.0 }.placed([listener, source])
    }

    /// Looks on one side of a clear line. `side` counts round it, and need not be whole.
    pub fn look(scene: &Scene, ends: [Vec3; 2], side: f32, known: Option<&Self>) -> Option<Self> {
        let (axis, metres) = (ends[1] - ends[0]).normalize_and_length();
        let (right, up) = axis.any_orthonormal_pair();
        let (sin, cos) = (TAU * side / SIDES as f32).sin_cos();
        let middle = ends[0].midpoint(ends[1]);
        // About twice the radius of the low band's first Fresnel zone, since each leg nears the line at its end.
        let via = middle + (sin * right + cos * up) * (0.7 * metres.sqrt());
        // A floor or a side wall casts no shadow. Only a surface whose plane parts the two ends can.
        let parts_ends = |point: Vec3, hit: &Hit| {
            hit.normal.dot(ends[0] - point) * hit.normal.dot(ends[1] - point) < 0.0
        };
        ends.into_iter().find_map(|end| {
            let ray = Ray::between(end, via);
            let hit = scene.hit(&ray).filter(|hit| parts_ends(ray.at(hit.metres), hit))?;
            let is_known = |known: &Self| {
                let offset = ray.at(hit.metres) - known.edge.point;
                hit.normal.dot(offset).abs() < 0.05 && known.edge.outward(axis).dot(offset) < 0.0
            };
            if known.is_some_and(is_known) {
                return None;
            }
            let mut touch = first_touch(scene, [end, middle], [end, via], hit);
            if end == ends[1] {
                touch.edge.along = -touch.edge.along;
            }
            Self::new(scene, touch.edge, ends).filter(|_| parts_ends(touch.edge.point, &touch.hit))
        })
    }

    /// The same edge for new ends. With `is_disturbed`, the level has changed near it.
    pub fn follow(self, scene: &Scene, ends: [Vec3; 2], is_disturbed: bool) -> Option<Self> {
        let moved = self.placed(ends)?;
        let is_trusted = !is_disturbed && moved.edge.point.distance(moved.edge.seen_at) < 0.3;
        if is_trusted { Some(moved) } else { Self::new(scene, moved.edge, ends) }
    }

    pub fn carry(&mut self, motion: &Affine3A) {
        self.edge.follow(motion);
    }

    pub fn follow_mesh(&mut self, mesh: u64, motion: &Affine3A) {
        if self.edge.mesh == mesh {
            self.edge.follow(motion);
        }
    }

    fn placed(mut self, [listener, source]: [Vec3; 2]) -> Option<Self> {
        self.edge.slide(listener, source);
        self.detour_metres = detour_metres(self.edge.point, [listener, source]);
        let is_between = (self.edge.point - listener).dot(self.edge.point - source) < 0.0;
        // A line that is clear on the inner side of the edge has gone past the obstacle.
        let is_outside =
            self.edge.outward(source - listener).dot(listener - self.edge.point) > -0.02;
        (is_between && is_outside && self.detour_metres < LONGEST_DETOUR_METRES).then_some(self)
    }

    /// The amplitude that gets by in each band.
    pub fn gains(&self, ends: [Vec3; 2]) -> Vec3 {
        let mut round = knife_edge(-self.detour_metres);
        if self.width_metres.is_finite() {
            let far_side =
                self.edge.point - self.edge.outward(ends[1] - ends[0]) * self.width_metres;
            round = (round + knife_edge(detour_metres(far_side, ends))).min(Vec3::ONE);
        }
        round + (1.0 - round) * self.transmission
    }
}

fn detour_metres(via: Vec3, [from, to]: [Vec3; 2]) -> f32 {
    (from.distance(via) + via.distance(to) - from.distance(to)).max(0.0)
}
