//! Delaunay triangles on the sphere, for panning and for interpolating between directions.

use std::collections::HashMap;

use glam::{DVec3, Vec3};

/// Cells along each axis of the table that says where a search starts.
const START_CELLS: usize = 12;

/// The convex hull of a set of directions that surround the origin.
#[derive(Debug, Clone)]
pub struct Triangulation {
    points: Vec<Vec3>,
    triangles: Vec<[usize; 3]>,
    /// The triangle across the edge opposite each corner.
    neighbours: Vec<[usize; 3]>,
    /// The dot products of a direction with these are its weights on the three corners.
    duals: Vec<[Vec3; 3]>,
    starts: Vec<usize>,
}

impl Triangulation {
    /// Returns `None` unless the directions surround the origin: a ring or a dome needs imaginary
    /// points first. Of directions that coincide, one is used.
    pub fn new(directions: &[Vec3]) -> Option<Self> {
        let exact: Vec<DVec3> = directions
            .iter()
            .map(|point| point.as_dvec3().try_normalize())
            .collect::<Option<_>>()?;
        let triangles = convex_hull(&exact)?;
        let mut duals = Vec::with_capacity(triangles.len());
        for triangle in &triangles {
            let [a, b, c] = triangle.map(|corner| exact[corner]);
            if a.dot((b - a).cross(c - a).try_normalize()?) < 1e-3 {
                return None;
            }
            let volume = a.dot(b.cross(c));
            duals.push([b.cross(c), c.cross(a), a.cross(b)].map(|dual| (dual / volume).as_vec3()));
        }
        let owners: HashMap<_, _> = triangles
            .iter()
            .enumerate()
            .flat_map(|(index, &corners)| edges(corners).map(|edge| (edge, index)))
            .collect();
        let mut neighbours = vec![[0; 3]; triangles.len()];
        for (across, &corners) in neighbours.iter_mut().zip(&triangles) {
            for (across, (from, to)) in across.iter_mut().zip(edges(corners)) {
                *across = *owners.get(&(to, from))?;
            }
        }
        let points: Vec<Vec3> = exact.iter().map(|point| point.as_vec3()).collect();
        let mut starts = vec![0; START_CELLS.pow(3)];
        for (index, triangle) in triangles.iter().enumerate() {
            starts[start_cell(
                triangle.iter().map(|&corner| points[corner]).sum::<Vec3>().normalize(),
            )] = index;
        }
        Some(Self { points, triangles, neighbours, duals, starts })
    }

    /// The corners of each triangle, counter-clockwise from outside.
    pub fn triangles(&self) -> &[[usize; 3]] {
        &self.triangles
    }

    /// The three points round a unit vector, with weights that are not negative and sum to one.
    /// The weighted sum of the points lies along the vector, so these are VBAP's gains before
    /// their normalisation. Does not allocate.
    pub fn locate(&self, direction: Vec3) -> [(usize, f32); 3] {
        let weights_in =
            |triangle: usize| Vec3::from(self.duals[triangle].map(|dual| dual.dot(direction)));
        let mut triangle = self.starts[start_cell(direction)];
        let mut best = (f32::NEG_INFINITY, triangle);
        // Rounding can make a walk circle round a corner, so it is bounded and keeps its best.
        for _ in 0..self.triangles.len().min(512) {
            let weights = weights_in(triangle);
            if weights.min_element() > best.0 {
                best = (weights.min_element(), triangle);
            }
            if best.0 >= -1e-5 {
                break;
            }
            triangle = self.neighbours[triangle][weights.min_position()];
        }
        let weights = weights_in(best.1).max(Vec3::ZERO);
        let sum = weights.element_sum();
        let weights = if sum.is_normal() { weights / sum } else { Vec3::X };
        [0, 1, 2].map(|corner| (self.triangles[best.1][corner], weights[corner]))
    }

    /// The share of the sphere that each point stands for. The shares sum to one.
    pub fn areas(&self) -> Vec<f32> {
        let mut areas = vec![0.0; self.points.len()];
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|corner| self.points[corner].as_dvec3());
            // Van Oosterom and Strackee's solid angle.
            let solid_angle = 2.0 * a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a));
            // Sharing by angle gives equal points equal areas, whichever way a square was cut.
            let angles = [(a, b, c), (b, c, a), (c, a, b)]
                .map(|(at, p, q)| at.cross(p).angle_between(at.cross(q)));
            let scale = solid_angle / (angles.iter().sum::<f64>() * 4.0 * std::f64::consts::PI);
            for (&corner, angle) in triangle.iter().zip(angles) {
                areas[corner] += (angle * scale) as f32;
            }
        }
        areas
    }
}

fn start_cell(direction: Vec3) -> usize {
    let cell =
        |value: f32| (((value + 1.0) * 0.5 * START_CELLS as f32) as usize).min(START_CELLS - 1);
    (cell(direction.x) * START_CELLS + cell(direction.y)) * START_CELLS + cell(direction.z)
}

/// The edge opposite each corner.
fn edges([a, b, c]: [usize; 3]) -> [(usize, usize); 3] {
    [(b, c), (c, a), (a, b)]
}

/// Adds unit vectors one by one, each replacing the triangles that it can see.
fn convex_hull(exact: &[DVec3]) -> Option<Vec<[usize; 3]>> {
    // Regular grids have many points on one circle; a tiny fixed shake breaks those ties.
    let shake = |index: usize| {
        DVec3::from([12.9898, 78.233, 37.719].map(|rate| (rate * (index * index + 1) as f64).sin()))
    };
    let points: Vec<DVec3> = exact
        .iter()
        .enumerate()
        .map(|(index, &point)| (point + 1e-6 * shake(index)).normalize())
        .collect();
    let height = |[a, b, c]: [usize; 3], point: DVec3| {
        (points[b] - points[a]).cross(points[c] - points[a]).dot(point - points[a])
    };
    let farthest = |score: &dyn Fn(DVec3) -> f64| {
        (0..points.len()).max_by(|&a, &b| score(points[a]).total_cmp(&score(points[b])))
    };
    let b = farthest(&|point| point.distance(points[0]))?;
    let c = farthest(&|point| (point - points[0]).cross(points[b] - points[0]).length())?;
    let d = farthest(&|point| height([0, b, c], point).abs())?;
    if height([0, b, c], points[d]).abs() < 1e-4 {
        return None;
    }
    let (b, c) = if height([0, b, c], points[d]) > 0.0 { (c, b) } else { (b, c) };

    let mut triangles = vec![Some([0, b, c]), Some([b, 0, d]), Some([c, b, d]), Some([0, c, d])];
    let mut owners = HashMap::new();
    for (index, &corners) in triangles.iter().flatten().enumerate() {
        owners.extend(edges(corners).map(|edge| (edge, index)));
    }
    for new in (1..points.len()).filter(|new| ![b, c, d].contains(new)) {
        let sees = |triangle: Option<[usize; 3]>| {
            triangle.is_some_and(|corners| height(corners, points[new]) > 0.0)
        };
        let Some(first) = triangles.iter().rposition(|&triangle| sees(triangle)) else { continue };
        let mut visible = vec![first];
        let mut horizon = Vec::new();
        let mut next = 0;
        while let Some(&index) = visible.get(next) {
            for (from, to) in edges(triangles[index]?) {
                let across = *owners.get(&(to, from))?;
                if !sees(triangles[across]) {
                    horizon.push((from, to));
                } else if !visible.contains(&across) {
                    visible.push(across);
                }
            }
            next += 1;
        }
        let mut corners = visible.iter().filter_map(|&index| triangles[index]).flatten();
        if corners.any(|corner| exact[corner].distance(exact[new]) < 1e-4) {
            continue;
        }
        for index in visible {
            triangles[index] = None;
        }
        for (from, to) in horizon {
            owners.extend(edges([from, to, new]).map(|edge| (edge, triangles.len())));
            triangles.push(Some([from, to, new]));
        }
    }
    Some(triangles.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::maths::{direction, fibonacci_sphere};

    #[test]
    fn a_regular_grid_with_repeated_poles_covers_the_sphere() {
        let grid: Vec<Vec3> = (-9..=9)
            .flat_map(|ring| {
                (0..72).map(move |step| direction(step as f32 * 5.0, ring as f32 * 10.0))
            })
            .collect();
        let triangulation = Triangulation::new(&grid).unwrap();
        // Euler's formula, for 17 rings and two poles.
        assert_eq!(triangulation.triangles().len(), 2 * (17 * 72 + 2) - 4);
        assert!((triangulation.areas().iter().sum::<f32>() - 1.0).abs() < 1e-4);
        for target in fibonacci_sphere(2000).into_iter().chain(grid.iter().copied()) {
            let sum: Vec3 = triangulation
                .locate(target)
                .iter()
                .map(|&(point, weight)| grid[point] * weight)
                .sum();
            assert!(sum.normalize().abs_diff_eq(target, 1e-3), "{target}");
        }
    }

    #[test]
    fn rings_and_domes_are_refused() {
        let mut points: Vec<Vec3> = (0..8).map(|step| direction(step as f32 * 45.0, 0.0)).collect();
        assert!(Triangulation::new(&points).is_none());
        points.push(Vec3::Y);
        assert!(Triangulation::new(&points).is_none());
        points.push(Vec3::NEG_Y);
        assert!(Triangulation::new(&points).is_some());
    }
}
