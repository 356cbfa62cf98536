//! Turns Avian's colliders into triangles, once for all that share a shape.

use std::sync::{Arc, Weak};

use avian3d::{
    collision::collider::trimesh_builder::{Trimesh, TrimeshBuilder},
    parry::{
        shape::{Shape, SharedShape, TypedShape},
        transformation::try_convex_hull,
    },
    prelude::Collider,
};
use bevy_ecs::prelude::*;
use bevy_math::{IVec3, Vec3};
use bevy_platform::collections::HashMap;
use interaural::{AcousticMesh, Error};

use super::faults::Faults;

/// From the middle to the edge of the square that stands in for a half-space.
const HALF_SPACE_REACH_METRES: f32 = 1000.0;

/// The cache is never swept while it is smaller than this.
const FIRST_SWEEP: usize = 16;

#[derive(Default)]
pub(super) struct ColliderCache {
    /// By the shape's address. The weak pointer keeps that from being used again, and makes an edit copy the shape.
    shapes: HashMap<usize, (Weak<dyn Shape>, Option<Arc<AcousticMesh>>)>,
    meters_per_unit: f32,
    next_sweep: usize,
}

impl ColliderCache {
    /// Without the collider's scale, which is in its entity's transform.
    pub fn triangles(
        &mut self,
        entity: Entity,
        collider: &Collider,
        meters_per_unit: f32,
        faults: &mut Faults,
    ) -> Option<Arc<AcousticMesh>> {
        if std::mem::replace(&mut self.meters_per_unit, meters_per_unit) != meters_per_unit {
            self.shapes.clear();
        }
        if self.shapes.len() >= self.next_sweep {
            self.shapes.retain(|_, (shape, _)| shape.strong_count() > 0);
            self.next_sweep = FIRST_SWEEP.max(2 * self.shapes.len());
        }
        let shape = collider.shape();
        let (_, triangles) = self.shapes.entry(Arc::as_ptr(&shape.0).addr()).or_insert_with(|| {
            let report = |cause| faults.add(entity, Error::new("Collider", cause));
            (Arc::downgrade(&shape.0), read(shape, meters_per_unit, report).map(Arc::new))
        });
        triangles.clone()
    }
}

fn read(
    shape: &SharedShape,
    meters_per_unit: f32,
    mut report: impl FnMut(String),
) -> Option<AcousticMesh> {
    let mesh = triangulate(shape, HALF_SPACE_REACH_METRES / meters_per_unit)
        .and_then(|it| AcousticMesh::new(it.vertices, it.indices).map_err(|it| it.cause().into()))
        .map_err(|cause| report(format!("is left out of the acoustics: {cause}")))
        .ok()?;
    let dropped = mesh.non_finite_triangles();
    if dropped > 0 {
        report(format!(
            "triangles are left out of the acoustics: {dropped} with a vertex that is NaN or too far out"
        ));
    }
    Some(mesh).filter(|mesh| mesh.triangle_count() > 0)
}

fn triangulate(shape: &SharedShape, half_space_reach: f32) -> Result<Trimesh, String> {
    // Avian's own triangles leave out a rounded shape's border.
    let without_border = || TrimeshBuilder::new(shape.clone()).build().map_err(|it| it.to_string());
    let border_radius = match shape.as_typed_shape() {
        TypedShape::Compound(compound) => {
            let mut whole = Trimesh::default();
            for (pose, part) in compound.shapes() {
                let mut part = triangulate(part, half_space_reach)?;
                for vertex in &mut part.vertices {
                    *vertex = pose.rotation * *vertex + pose.translation;
                }
                whole.extend(part);
            }
            return Ok(whole);
        }
        TypedShape::HalfSpace(plane) => return square(plane.normal, half_space_reach),
        TypedShape::Segment(_) | TypedShape::Polyline(_) => return Ok(Trimesh::default()),
        TypedShape::Custom(custom) => {
            let convex = custom.as_support_map().ok_or("its custom shape is not convex")?;
            return hull(
                directions(2).map(|towards| convex.local_support_point(towards)).collect(),
            );
        }
        TypedShape::RoundCuboid(round) => round.border_radius,
        TypedShape::RoundTriangle(round) => round.border_radius,
        TypedShape::RoundCylinder(round) => round.border_radius,
        TypedShape::RoundCone(round) => round.border_radius,
        TypedShape::RoundConvexPolyhedron(round) => round.border_radius,
        _ => 0.0,
    };
    let inner = without_border()?;
    if border_radius == 0.0 {
        return Ok(inner);
    }
    let ball_round = |&centre: &Vec3| directions(1).map(move |out| centre + out * border_radius);
    hull(inner.vertices.iter().flat_map(ball_round).collect())
}

/// Towards the points of a grid on a cube, which has this many steps from the middle of a face to its edge.
fn directions(steps: i32) -> impl Iterator<Item = Vec3> {
    let along = move || -steps..=steps;
    along()
        .flat_map(move |x| along().flat_map(move |y| along().map(move |z| IVec3::new(x, y, z))))
        .filter(move |point| point.abs().max_element() == steps)
        .map(|point| point.as_vec3().normalize())
}

fn hull(points: Vec<Vec3>) -> Result<Trimesh, String> {
    if !points.iter().all(|point| point.is_finite()) {
        return Err("its size is not finite".into());
    }
    let (vertices, indices) = try_convex_hull(&points).map_err(|cause| cause.to_string())?;
    Ok(Trimesh { vertices, indices })
}

fn square(normal: Vec3, reach: f32) -> Result<Trimesh, String> {
    let normal = normal.try_normalize().ok_or("its normal has no direction")?;
    let (across, along) = normal.any_orthonormal_pair();
    let corners = [-across - along, across - along, across + along, along - across];
    let vertices = corners.map(|corner| corner * reach).into();
    Ok(Trimesh { vertices, indices: vec![[0, 1, 2], [0, 2, 3]] })
}
