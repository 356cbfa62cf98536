//! Cutting a face into triangles. A fan would close the doorway in a concave wall.

use earcut::{Earcut, utils3d::project3d_to_2d};
use interaural::glam::{DVec2, Vec3};

/// The time to cut a tangled face grows with the cube of its corners.
const MAX_CONCAVE_CORNERS: usize = 4096;

#[derive(Default)]
pub struct Triangulator {
    earcut: Earcut<f64>,
    corners: Vec<[f64; 3]>,
    outline: Vec<[f64; 2]>,
    indices: Vec<u32>,
}

impl Triangulator {
    /// `face` holds three or more indices into `vertices`.
    pub fn cut(
        &mut self,
        face: &[u32],
        vertices: &[Vec3],
        triangles: &mut Vec<[u32; 3]>,
    ) -> Result<(), String> {
        if face.len() == 3 || !self.flatten(face, vertices) || is_convex(&self.outline) {
            triangles.extend(face[1..].windows(2).map(|pair| [face[0], pair[0], pair[1]]));
            return Ok(());
        }
        if face.len() > MAX_CONCAVE_CORNERS {
            return Err(format!(
                "has a concave face of {} corners, and the limit is {MAX_CONCAVE_CORNERS}; export triangles",
                face.len()
            ));
        }
        self.earcut.earcut(self.outline.iter().copied(), &[], &mut self.indices);
        let (cut, _) = self.indices.as_chunks::<3>();
        triangles.extend(cut.iter().map(|corners| corners.map(|corner| face[corner as usize])));
        Ok(())
    }

    /// Lays the face in its own plane as `outline`. Returns whether it has a plane.
    fn flatten(&mut self, face: &[u32], vertices: &[Vec3]) -> bool {
        let corners = face.iter().map(|&index| vertices[index as usize]);
        if !corners.clone().all(Vec3::is_finite) {
            return false;
        }
        self.corners.clear();
        self.corners.extend(corners.map(|corner| corner.as_dvec3().to_array()));
        project3d_to_2d(&self.corners, face.len(), &mut self.outline)
    }
}

/// Whether it turns the same way at every corner. A repeated corner could hide a turn, so it counts as concave.
fn is_convex(outline: &[[f64; 2]]) -> bool {
    let corner = |index: usize| DVec2::from(outline[index % outline.len()]);
    let side = |index: usize| corner(index + 1) - corner(index);
    let turns = || (0..outline.len()).map(|index| side(index).perp_dot(side(index + 1)));
    turns().all(|turn| turn > 0.0) || turns().all(|turn| turn < 0.0)
}

#[cfg(test)]
mod tests {
    use interaural::glam::Quat;

    use super::*;

    #[test]
    fn a_wall_keeps_its_doorway_from_any_first_corner_in_any_plane() {
        let outline = [(0, 0), (2, 0), (2, 2), (3, 2), (3, 0), (5, 0), (5, 3), (2, 3), (0, 3)];
        for first in 0..outline.len() {
            let turn = Quat::from_scaled_axis(Vec3::new(0.3, -0.5, 0.2) * first as f32);
            let vertices = outline.map(|(x, y)| turn * Vec3::new(x as f32, y as f32, 7.0));
            let mut face: Vec<u32> = (0..outline.len() as u32).collect();
            face.rotate_left(first);
            let mut triangles = Vec::new();
            Triangulator::default().cut(&face, &vertices, &mut triangles).unwrap();
            let corners = triangles.iter().map(|corners| corners.map(|at| vertices[at as usize]));
            let area: f32 = corners.map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum();
            assert!((area - (5.0 * 3.0 - 2.0)).abs() < 1e-3, "from corner {first}: {area}");
        }
    }
}
