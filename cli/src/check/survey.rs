//! Measures a heap of triangles: its size, and how clean it is.

use std::collections::HashMap;

use interaural::glam::{I64Vec3, Vec3};

/// Corners are the same if they round to the same point of a grid this much finer than the mesh is long.
const WELD_SHARE: f32 = 1e-5;
const COARSEST_WELD_METRES: f32 = 1e-3;

pub struct Survey {
    pub lowest: Vec3,
    pub highest: Vec3,
    /// Triangles with the corners of an earlier one, facing either way.
    pub doubled_faces: usize,
    /// Edges that only one triangle has: the rims of holes and of thin sheets, and T-junctions.
    pub open_edges: usize,
    /// The median of the triangles' longest edges.
    pub typical_edge: f32,
}

impl Survey {
    /// `triangles` is called twice, and must give at least one.
    pub fn of<I: Iterator<Item = [Vec3; 3]>>(triangles: impl Fn() -> I) -> Self {
        let (mut lowest, mut highest) = (Vec3::INFINITY, Vec3::NEG_INFINITY);
        let mut longest_edges = Vec::new();
        for [a, b, c] in triangles() {
            lowest = lowest.min(a).min(b).min(c);
            highest = highest.max(a).max(b).max(c);
            longest_edges.push(a.distance(b).max(b.distance(c)).max(c.distance(a)));
        }
        let middle = longest_edges.len() / 2;
        let typical_edge = *longest_edges.select_nth_unstable_by(middle, f32::total_cmp).1;

        let cell = ((highest - lowest).max_element() * WELD_SHARE).min(COARSEST_WELD_METRES);
        let mut faces = welded(triangles(), f64::from(cell));
        let face_count = faces.len();
        faces.sort_unstable();
        faces.dedup();
        let mut edges: Vec<_> =
            faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [a, c]]).collect();
        edges.sort_unstable();
        Self {
            lowest,
            highest,
            doubled_faces: face_count - faces.len(),
            open_edges: edges.chunk_by(|a, b| a == b).filter(|uses| uses.len() == 1).count(),
            typical_edge,
        }
    }

    pub fn size(&self) -> Vec3 {
        self.highest - self.lowest
    }
}

/// Each triangle as the sorted numbers of three distinct corners.
fn welded(triangles: impl Iterator<Item = [Vec3; 3]>, cell: f64) -> Vec<[u32; 3]> {
    let mut numbers: HashMap<I64Vec3, u32> = HashMap::new();
    let mut number_of = |corner: Vec3| {
        let next = numbers.len() as u32;
        *numbers.entry((corner.as_dvec3() / cell).round().as_i64vec3()).or_insert(next)
    };
    let faces = triangles.map(|triangle| {
        let mut face = triangle.map(&mut number_of);
        face.sort_unstable();
        face
    });
    faces.filter(|[a, b, c]| a != b && b != c).collect()
}
