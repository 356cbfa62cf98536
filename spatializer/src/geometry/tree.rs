//! Ray-casting trees, which obvhs builds and walks. Its own types stay in this file.

use glam::Vec3;
use obvhs::BvhBuildParams;
use obvhs::aabb::Aabb;
use obvhs::cwbvh::{CwBvh, builder::build_cwbvh};
use obvhs::ray::RayHit;

use super::face::{Face, width};
use super::mesh::{AcousticMesh, bounds_of};

/// A stretch of a line. Its length is in units of `direction`, which keeps it through any transform.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ray {
    pub origin: Vec3,
    pub direction: Vec3,
    pub length: f32,
}

impl Ray {
    /// With a direction of unit length.
    pub fn between(from: Vec3, to: Vec3) -> Self {
        let (direction, length) = (to - from).normalize_and_length();
        Self { origin: from, direction, length }
    }

    pub fn at(&self, distance: f32) -> Vec3 {
        self.origin + self.direction * distance
    }

    /// The distances at which it enters and leaves a box, if it meets it.
    #[inline]
    pub fn within(&self, [least, greatest]: [Vec3; 2]) -> Option<[f32; 2]> {
        let inverse = self.direction.recip().clamp(Vec3::splat(-1e20), Vec3::splat(1e20));
        let [a, b] = [(least - self.origin) * inverse, (greatest - self.origin) * inverse];
        let entry = a.min(b).max_element().max(0.0);
        let exit = a.max(b).min_element().min(self.length);
        (entry <= exit).then_some([entry, exit])
    }

    #[inline(always)]
    fn for_crate(&self) -> obvhs::ray::Ray {
        let [origin, direction] = [self.origin, self.direction].map(|it| it.to_array().into());
        obvhs::ray::Ray::new(origin, direction, 0.0, self.length)
    }
}

/// Things in boxes, so that a ray visits few of them.
pub(super) struct Tree<T> {
    nodes: CwBvh,
    /// In the order of the leaves.
    pub items: Vec<T>,
}

impl<T: Copy> Tree<T> {
    pub fn new(items: &[T], bounds: impl Fn(&T) -> [Vec3; 2]) -> Self {
        if items.is_empty() {
            return Self { nodes: CwBvh::default(), items: Vec::new() };
        }
        // The builder takes quadratic time over boxes that are equal or nested. A little slack at random parts them.
        let mut rng = fastrand::Rng::with_seed(1);
        let mut slack = |size: Vec3| 0.004 * size * Vec3::new(rng.f32(), rng.f32(), rng.f32());
        let padded = |[least, greatest]: [Vec3; 2]| {
            let [least, greatest] =
                [least - slack(greatest - least), greatest + slack(greatest - least)];
            Aabb::new(least.to_array().into(), greatest.to_array().into())
        };
        let boxes: Vec<Aabb> = items.iter().map(bounds).map(padded).collect();
        let mut nodes =
            build_cwbvh(&boxes, BvhBuildParams::medium_build(), &mut Default::default());
        drop(boxes);
        let order = std::mem::take(&mut nodes.primitive_indices);
        nodes.nodes.shrink_to_fit();
        Self { items: order.iter().map(|&index| items[index as usize]).collect(), nodes }
    }

    /// The nearest item's index and distance. `meet` is given the distance to beat, and gives infinity for a miss.
    #[inline(always)]
    pub fn nearest(&self, ray: &Ray, mut meet: impl FnMut(&T, f32) -> f32) -> Option<(u32, f32)> {
        let mut hit = RayHit::none();
        let is_met = !self.items.is_empty()
            && self.nodes.ray_traverse(ray.for_crate(), &mut hit, |ray, index| {
                meet(&self.items[index], ray.tmax)
            });
        is_met.then_some((hit.primitive_id, hit.t))
    }

    /// Whether `is_met` holds for an item, by its index, whose box the ray meets. It stops at the first.
    #[inline(always)]
    pub fn any(&self, ray: &Ray, mut is_met: impl FnMut(u32, &T) -> bool) -> bool {
        !self.items.is_empty()
            && !self.nodes.ray_traverse_miss(ray.for_crate(), |_, index| {
                if is_met(index as u32, &self.items[index]) { 0.0 } else { f32::INFINITY }
            })
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.items) + size_of_val(&*self.nodes.nodes)
    }
}

impl Tree<Face> {
    pub fn of_faces(faces: &[Face], growth: f32) -> Self {
        Self::new(faces, |face| {
            let [least, greatest] = bounds_of(face.corners()).unwrap_or_default();
            [least - growth, greatest + growth]
        })
    }
}

/// Tells whether one mesh is in the way, for occlusion that a game works out itself.
///
/// ```
/// use interaural::{AcousticMesh, MeshTree, glam::Vec3};
///
/// let wall = MeshTree::new(&AcousticMesh::cuboid(Vec3::new(4.0, 3.0, 0.2)));
/// assert!(wall.blocks(Vec3::Z, Vec3::NEG_Z));
/// assert!(!wall.blocks(Vec3::Z, Vec3::new(9.0, 0.0, -1.0)));
/// ```
#[doc(alias("BVH", "raycast", "line of sight"))]
pub struct MeshTree {
    tree: Tree<Face>,
    growth: f32,
}

impl MeshTree {
    /// Builds it, which takes about a microsecond for each triangle.
    pub fn new(mesh: &AcousticMesh) -> Self {
        // The units are unknown, so only the cracks that rounding opens are closed.
        let growth = mesh.bounds().map_or(0.0, |[least, greatest]| 2e-6 * least.distance(greatest));
        let faces = mesh.triangles().filter(|corners| width(corners) > 0.0);
        let faces: Vec<_> = faces.map(|corners| Face::new(corners, growth, 0)).collect();
        Self { tree: Tree::of_faces(&faces, growth), growth }
    }

    /// Whether either side of a triangle lies between two points, which are on the mesh's own axes.
    pub fn blocks(&self, from: Vec3, to: Vec3) -> bool {
        let ray = Ray { origin: from, direction: to - from, length: 1.0 };
        ray.direction.is_finite()
            && self.tree.any(&ray, |_, face| face.meet(from, ray.direction, 1.0, self.growth) < 1.0)
    }
}

impl std::fmt::Debug for MeshTree {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MeshTree").field("triangles", &self.tree.items.len()).finish()
    }
}
