//! The flat surfaces that the listener can see, found by grouping the first hits of their rays.

use std::f32::consts::PI;

use glam::{Affine3A, Mat3, Vec3};

use super::batch::FIRST_RAYS;
use crate::geometry::scene::Hit;
use crate::geometry::tree::Ray;

const MOST_PLANES: usize = 40;

/// A plane's size is the mean over about this many batches.
const BATCHES: f32 = 10.0;

/// The cosine of 5°. A surface that leans more is another plane.
const LEAST_ALIGNMENT: f32 = 0.996;

#[derive(Debug, Clone, Copy)]
pub(super) struct Plane {
    pub id: u32,
    pub point: Vec3,
    /// Towards the listener.
    pub normal: Vec3,
    pub coverage: Coverage,
}

/// How much of a surface the listener's first rays have met lately.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Coverage {
    /// The share of the listener's view that it fills.
    pub share: f32,
    /// Square metres that are in sight.
    pub area: f32,
}

impl Coverage {
    /// Makes room for a batch of this weight.
    pub fn fade(&mut self, weight: f32) {
        self.share *= 1.0 - weight;
        self.area *= 1.0 - weight;
    }

    pub fn add(&mut self, ray: &Ray, hit: &Hit, weight: f32) {
        let share = weight / FIRST_RAYS as f32;
        let cos = hit.normal.dot(ray.direction).abs().max(0.1);
        self.share += share;
        self.area += share * 4.0 * PI * hit.metres * hit.metres / cos;
    }
}

#[derive(Default)]
pub(super) struct Planes {
    /// Those that fill most of the view come first.
    pub by_share: Vec<Plane>,
    batches: f32,
    planes_found: u32,
}

impl Planes {
    pub fn forget(&mut self) {
        self.by_share.clear();
        self.batches = 0.0;
    }

    /// How much the latest batch counts in each mean.
    pub fn newest_weight(&self) -> f32 {
        self.batches.recip()
    }

    /// Moves them all, with a room that carries the listener.
    pub fn carry(&mut self, motion: &Affine3A) {
        for plane in &mut self.by_share {
            plane.point = motion.transform_point3(plane.point);
            plane.normal = motion.transform_vector3(plane.normal).normalize_or(plane.normal);
        }
    }

    pub fn add(&mut self, first_hits: &[(Ray, Hit)]) {
        self.batches = (self.batches + 1.0).min(BATCHES);
        let weight = self.newest_weight();
        for plane in &mut self.by_share {
            plane.coverage.fade(weight);
        }
        for (ray, hit) in first_hits {
            let point = ray.at(hit.metres);
            let known = self.by_share.iter().position(|plane| plane.holds(point, hit));
            let index = known.unwrap_or_else(|| {
                self.planes_found = self.planes_found.wrapping_add(1);
                let id = self.planes_found;
                self.by_share.push(Plane {
                    id,
                    point,
                    normal: hit.normal,
                    coverage: Coverage::default(),
                });
                self.by_share.len() - 1
            });
            self.by_share[index].coverage.add(ray, hit, weight);
        }
        self.by_share.sort_by(|a, b| b.coverage.share.total_cmp(&a.coverage.share));
        self.by_share.truncate(MOST_PLANES);
    }
}

impl Plane {
    /// Metres in front of it.
    pub fn height_of(&self, point: Vec3) -> f32 {
        self.normal.dot(point - self.point)
    }

    /// Whether a hit at this point is on it.
    pub fn holds(&self, point: Vec3, hit: &Hit) -> bool {
        self.normal.dot(hit.normal) > LEAST_ALIGNMENT
            && self.height_of(point).abs() < Self::depth_at(hit.metres)
    }

    /// How far a surface at this distance may be from a plane, and still be part of it.
    pub fn depth_at(metres: f32) -> f32 {
        0.1 + 0.01 * metres
    }

    /// Takes a point to its mirror image.
    pub fn mirror(&self) -> Affine3A {
        let [x, y, z] = Vec3::AXES.map(|axis| axis.reflect(self.normal));
        let translation = 2.0 * self.normal.dot(self.point) * self.normal;
        Affine3A::from_mat3_translation(Mat3::from_cols(x, y, z), translation)
    }
}
