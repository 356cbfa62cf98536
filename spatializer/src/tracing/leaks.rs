//! Thin parts of the listener's walls, such as a shut door, through which a source is heard wherever it stands.
//!
//! Too few rays would pass such a surface to measure it. So it is taken to radiate, by Lambert's law, what it transmits
//! of the source's direct sound and of the diffuse field behind it.

use std::f32::consts::PI;
use std::ops::Range;

use glam::{Affine3A, Vec3};

use super::particles::LEAST_TRANSMISSION;
use super::planes::{Coverage, Planes};
use super::straight::beyond_wall;
use crate::geometry::scene::{Hit, Scene};
use crate::geometry::tree::Ray;
use crate::maths::fibonacci_sphere;

const MOST_LEAKS: usize = 3;

/// A leak transmits this much of the energy in the middle band. Less is not heard, and rays pass through more.
const TRANSMISSIONS: Range<f32> = 2e-4..LEAST_TRANSMISSION;

/// A leak matters only if it transmits this many times the amplitude that the straight line does.
const LEAST_ADVANTAGE: f32 = 2.0;

/// The source's space is sized up with so many rays.
const FEELERS: usize = 8;

struct Leak {
    mesh: u64,
    /// On the listener's side, and on the other.
    points: [Vec3; 2],
    transmission: Vec3,
    coverage: Coverage,
}

#[derive(Default)]
pub(super) struct Leaks(Vec<Leak>);

/// One source's sound through one leak. Energies are against its direct sound at 1 m.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leakage {
    pub mesh: u64,
    pub points: [Vec3; 2],
    /// At the listener, straight from the leak.
    pub energy: Vec3,
    /// The share of the source's power that comes through.
    pub power: Vec3,
}

impl Leaks {
    /// Comes after `planes` has had the same hits.
    pub fn add(&mut self, scene: &Scene, first_hits: &[(Ray, Hit)], planes: &Planes) {
        let weight = planes.newest_weight();
        self.0.iter_mut().for_each(|leak| leak.coverage.fade(weight));
        for (ray, hit) in first_hits {
            let (mesh, transmission) =
                (scene.mesh_key(hit), Vec3::from(scene.material(hit).transmission));
            if !TRANSMISSIONS.contains(&transmission.y.powi(2)) {
                continue;
            }
            let point = hit.just_before(ray);
            let is_same = |leak: &Leak| leak.mesh == mesh && leak.points[0].distance(point) < 3.0;
            let index = self.0.iter().position(is_same).unwrap_or_else(|| {
                let points = [point, beyond_wall(scene, ray, hit)];
                self.0.push(Leak { mesh, points, transmission, coverage: Coverage::default() });
                self.0.len() - 1
            });
            self.0[index].coverage.add(ray, hit, weight);
        }
        let passed = |leak: &Leak| leak.coverage.share * leak.transmission.y.powi(2);
        self.0.sort_by(|a, b| passed(b).total_cmp(&passed(a)));
        self.0.truncate(MOST_LEAKS);
    }

    pub fn carry(&mut self, motion: &Affine3A) {
        self.0
            .iter_mut()
            .for_each(|leak| leak.points = leak.points.map(|point| motion.transform_point3(point)));
    }

    /// For a mesh that is no longer where it was.
    pub fn forget(&mut self, mesh: u64) {
        self.0.retain(|leak| leak.mesh != mesh);
    }

    /// Through the largest leak whose far side a source can see. `straight` is the amplitude through the straight line.
    pub fn of_source(&self, scene: &Scene, source: Vec3, straight: Vec3) -> Option<Leakage> {
        let leak = self.0.iter().find(|leak| {
            leak.transmission.y > LEAST_ADVANTAGE * straight.y
                && scene.is_clear(source, leak.points[1])
        })?;
        // A mean cosine of a half stands for the angle of the direct sound.
        let direct = 0.5 / source.distance_squared(leak.points[1]).max(1.0);
        let radiated =
            leak.transmission * leak.transmission * (direct + diffuse_energy(scene, source) / 4.0);
        Some(Leakage {
            mesh: leak.mesh,
            points: leak.points,
            energy: radiated * 4.0 * leak.coverage.share,
            power: radiated * leak.coverage.area / (4.0 * PI),
        })
    }
}

/// The reverberant energy round a point: 16π (1 − α) / Sα, for a surface S that absorbs α.
fn diffuse_energy(scene: &Scene, origin: Vec3) -> Vec3 {
    let (mut surface, mut reflected) = (0.0, Vec3::ZERO);
    for direction in fibonacci_sphere(FEELERS) {
        let hit = scene.hit(&Ray { origin, direction, length: 100.0 });
        // Walls are seen aslant, at a mean cosine of about two thirds.
        surface += 6.0 * PI * hit.map_or(100.0, |hit| hit.metres).powi(2) / FEELERS as f32;
        reflected += hit.map_or(Vec3::ZERO, |hit| scene.material(&hit).reflectance().into())
            / FEELERS as f32;
    }
    (16.0 * PI * reflected / (surface.max(1.0) * (1.0 - reflected).max(Vec3::splat(0.01))))
        .min(Vec3::splat(16.0))
}
