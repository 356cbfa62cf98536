//! Casts rays against all of a level's trees, and counts them.

use std::cell::Cell;

use glam::Vec3;

use super::instance::Instance;
use super::material::Material;
use super::tree::{Ray, Tree};

/// So few trees are quicker to try in turn than to keep in a tree of their own.
const FEW_INSTANCES: usize = 6;

/// An ordinary ray takes as long as testing so many triangles.
const TESTS_PER_RAY: u64 = 40;

/// Where a ray meets a surface.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hit {
    pub metres: f32,
    /// A unit vector, on the side that the ray came from.
    pub normal: Vec3,
    /// Whether that is the back, by the order of the triangle's corners. Meshes are often wrong about this.
    pub is_back: bool,
    instance: u32,
    face: u32,
}

/// Names a tree until the level next changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct TreeId(pub(super) usize);

/// Every ray that is given here has a direction of unit length.
#[derive(Default)]
pub(crate) struct Scene {
    pub(super) instances: Vec<Instance>,
    /// Of the instances' indices, if there are more than a few.
    top: Option<Tree<u32>>,
    rays: Cell<u64>,
    work: Cell<u64>,
}

impl Scene {
    /// Follows any change to the instances.
    pub(super) fn reindex(&mut self) {
        self.top = (self.instances.len() > FEW_INSTANCES).then(|| {
            let indices: Vec<u32> = (0..self.instances.len() as u32).collect();
            Tree::new(&indices, |&index| self.instances[index as usize].bounds)
        });
    }

    /// How many rays have been cast so far.
    pub fn rays(&self) -> u64 {
        self.rays.get()
    }

    /// Their cost, in ordinary rays. One that passes through a heap of triangles counts for many.
    pub fn work(&self) -> u64 {
        self.work.get()
    }

    fn count_ray(&self, tests: u64) {
        self.rays.set(self.rays.get() + 1);
        self.work.set(self.work.get() + 1 + tests / TESTS_PER_RAY);
    }

    /// The first surface along a ray.
    pub fn hit(&self, ray: &Ray) -> Option<Hit> {
        let (mut nearest, mut tests) = (None, 0);
        let mut meet = |&index: &u32, length: f32| {
            let found = self.instances[index as usize].nearest(&Ray { length, ..*ray }, &mut tests);
            let Some((face, metres)) = found else { return f32::INFINITY };
            nearest = Some((index, face, metres));
            metres
        };
        if let Some(top) = &self.top {
            top.nearest(ray, meet);
        } else {
            let mut length = ray.length;
            for (index, instance) in self.instances.iter().enumerate() {
                if (Ray { length, ..*ray }).within(instance.bounds).is_some() {
                    length = length.min(meet(&(index as u32), length));
                }
            }
        }
        self.count_ray(tests);
        nearest.map(|(instance, face, metres)| self.describe(ray, instance, face, metres))
    }

    /// How far a ray goes before it meets one tree. That costs less than a whole ray, and is not counted.
    pub fn metres_to(&self, tree: TreeId, ray: &Ray) -> Option<f32> {
        let instance = &self.instances[tree.0];
        ray.within(instance.bounds)?;
        instance.nearest(ray, &mut 0).map(|(_, metres)| metres)
    }

    /// Whether there is no surface between two points. One that the second lies on counts, or a chain of points
    /// could step through a wall by way of it.
    pub fn is_clear(&self, from: Vec3, to: Vec3) -> bool {
        let mut ray = Ray::between(from, to);
        ray.length += 0.5 * margin(to.abs().max_element());
        !self.any(&ray, |_, _, _| true)
    }

    /// Overwrites `hits` with the surfaces along a ray, the nearest first. It gives up once it has found `most`.
    pub fn all_hits(&self, ray: &Ray, most: usize, hits: &mut Vec<Hit>) {
        hits.clear();
        self.any(ray, |instance, face, metres| {
            hits.push(self.describe(ray, instance, face, metres));
            hits.len() >= most
        });
        hits.sort_by(|a, b| a.metres.total_cmp(&b.metres));
    }

    /// The same for a line through walls. It is false, and gives up, once they let nothing through that could be
    /// heard.
    pub fn walls_along(&self, ray: &Ray, hits: &mut Vec<Hit>) -> bool {
        /// A wall has two faces, and they may be doubled. So this is a loss of at least 60 dB, and mostly of 120 dB.
        const SILENT: f32 = 1e-12;
        const MOST_FACES: usize = 32;
        hits.clear();
        let mut passed = 1.0;
        let is_silent = self.any(ray, |instance, face, metres| {
            let hit = self.describe(ray, instance, face, metres);
            passed *= Vec3::from(self.material(&hit).transmission).max_element();
            hits.push(hit);
            passed < SILENT || hits.len() >= MOST_FACES
        });
        hits.sort_by(|a, b| a.metres.total_cmp(&b.metres));
        !is_silent
    }

    #[inline]
    fn any(&self, ray: &Ray, mut stops: impl FnMut(u32, u32, f32) -> bool) -> bool {
        let mut tests = 0;
        let mut stops_in = |index: u32| {
            self.instances[index as usize]
                .any(ray, &mut tests, |face, metres| stops(index, face, metres))
        };
        let is_stopped = match &self.top {
            Some(top) => top.any(ray, |_, &index| stops_in(index)),
            None => (self.instances.iter().zip(0..))
                .any(|(instance, index)| ray.within(instance.bounds).is_some() && stops_in(index)),
        };
        self.count_ray(tests);
        is_stopped
    }

    fn describe(&self, ray: &Ray, instance: u32, face: u32, metres: f32) -> Hit {
        let front = self.instances[instance as usize].normal_of(face);
        let is_back = front.dot(ray.direction) > 0.0;
        Hit { metres, normal: if is_back { -front } else { front }, is_back, instance, face }
    }

    pub fn material(&self, hit: &Hit) -> &Material {
        &self.instances[hit.instance as usize].part_of(hit.face).material
    }

    /// The game's key for the mesh that was hit.
    pub fn mesh_key(&self, hit: &Hit) -> u64 {
        self.instances[hit.instance as usize].part_of(hit.face).key
    }

    /// The corners of the triangle that was hit.
    pub fn corners(&self, hit: &Hit) -> [Vec3; 3] {
        self.instances[hit.instance as usize].corners_of(hit.face)
    }
}

impl Hit {
    /// A point just short of the surface. It is on the ray, so it cannot be behind another wall of a sharp corner.
    pub fn just_before(&self, ray: &Ray) -> Vec3 {
        let cos = self.normal.dot(ray.direction).abs().max(0.02);
        ray.at((self.metres - self.margin(ray) / cos).max(0.5 * self.metres))
    }

    /// A point just past the surface.
    pub fn just_beyond(&self, ray: &Ray) -> Vec3 {
        ray.at(self.metres) - self.normal * self.margin(ray)
    }

    fn margin(&self, ray: &Ray) -> f32 {
        margin(ray.origin.abs().max_element() + self.metres)
    }
}

/// Metres that are well above the rounding of a coordinate of this size.
fn margin(coordinate: f32) -> f32 {
    0.002 + 4.0 * f32::EPSILON * coordinate
}
