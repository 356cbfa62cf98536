//! The triangles that a game gives.

use std::sync::Arc;

use glam::Vec3;

use super::face::is_needle;
use crate::error::{Error, Result};

/// A coordinate beyond this is taken for a broken one.
pub(super) const FARTHEST: f32 = 1e9;

/// Triangles that block and reflect sound, for [`Spatializer::set_mesh`](crate::Spatializer::set_mesh).
///
/// Both sides of a triangle count. Gaps of a few millimetres, T-junctions, needles, and flipped or doubled faces do
/// no harm. It is cheap to clone.
#[doc(alias(
    "IPLStaticMesh",
    "IPLInstancedMesh",
    "createGeometry",
    "AkGeometryParams",
    "geometry"
))]
#[derive(Clone)]
pub struct AcousticMesh(Arc<Data>);

struct Data {
    vertices: Box<[Vec3]>,
    triangles: Box<[[u32; 3]]>,
    non_finite_triangles: usize,
    bounds: Option<[Vec3; 2]>,
}

impl AcousticMesh {
    /// The most triangles in one mesh, and in a whole level.
    pub const MAX_TRIANGLES: usize = 8_000_000;

    /// From vertices, and three of their indices for each triangle.
    ///
    /// It refuses too many triangles, or an index with no vertex. A triangle with a corner that is not finite is left
    /// out, and counted in [`Self::non_finite_triangles`].
    pub fn new(vertices: Vec<Vec3>, mut triangles: Vec<[u32; 3]>) -> Result<Self> {
        let given = triangles.len();
        if given > Self::MAX_TRIANGLES {
            let cause = format!("has {given} triangles, but the limit is {}", Self::MAX_TRIANGLES);
            return Err(Error::new("mesh", cause));
        }
        let count = vertices.len();
        if let Some(index) = triangles.as_flattened().iter().find(|&&it| it as usize >= count) {
            let cause = format!("has the vertex index {index}, but only {count} vertices");
            return Err(Error::new("mesh", cause));
        }
        let is_usable =
            |&index: &u32| vertices[index as usize].abs().cmple(Vec3::splat(FARTHEST)).all();
        triangles.retain(|triangle| triangle.iter().all(is_usable));
        Ok(Self::of_checked(vertices, triangles, given))
    }

    /// A box of this width, height and depth, centred on the origin. A size that is not finite gives no triangles.
    pub fn cuboid(size: Vec3) -> Self {
        // Bits 0, 1 and 2 of a corner's index are its sides on x, y and z.
        const SIDES: [[u32; 4]; 6] =
            [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
        let half = size.abs() / 2.0;
        let mut triangles: Vec<_> =
            SIDES.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
        triangles.retain(|_| half.cmple(Vec3::splat(FARTHEST)).all());
        Self::of_checked(corners([-half, half]).to_vec(), triangles, 12)
    }

    fn of_checked(vertices: Vec<Vec3>, triangles: Vec<[u32; 3]>, given: usize) -> Self {
        let used = triangles.as_flattened().iter().map(|&index| vertices[index as usize]);
        Self(Arc::new(Data {
            bounds: bounds_of(used),
            non_finite_triangles: given - triangles.len(),
            vertices: vertices.into(),
            triangles: triangles.into(),
        }))
    }

    /// How many triangles it has kept.
    pub fn triangle_count(&self) -> usize {
        self.0.triangles.len()
    }

    /// How many it left out, for a corner that is NaN, infinite or beyond 10⁹.
    pub fn non_finite_triangles(&self) -> usize {
        self.0.non_finite_triangles
    }

    /// How many of its triangles are too thin to count, if its units are metres.
    pub fn needles(&self) -> usize {
        self.triangles().filter(is_needle).count()
    }

    /// The corners of each triangle.
    pub fn triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        let Data { vertices, triangles, .. } = &*self.0;
        triangles.iter().map(|triangle| triangle.map(|index| vertices[index as usize]))
    }

    /// The least and the greatest corner of a box round its triangles, if it has any.
    pub fn bounds(&self) -> Option<[Vec3; 2]> {
        self.0.bounds
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The memory that it shares with its clones.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.0.vertices) + size_of_val(&*self.0.triangles)
    }

    pub(super) fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl std::fmt::Debug for AcousticMesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("AcousticMesh")
            .field("triangles", &self.triangle_count())
            .field("bounds", &self.bounds())
            .finish()
    }
}

pub(super) fn bounds_of(points: impl IntoIterator<Item = Vec3>) -> Option<[Vec3; 2]> {
    let boxes = points.into_iter().map(|point| [point; 2]);
    boxes.reduce(|[least, greatest], [point, _]| [least.min(point), greatest.max(point)])
}

pub(super) fn corners(bounds: [Vec3; 2]) -> [Vec3; 8] {
    std::array::from_fn(|corner| {
        Vec3::from_array(std::array::from_fn(|axis| bounds[corner >> axis & 1][axis]))
    })
}
