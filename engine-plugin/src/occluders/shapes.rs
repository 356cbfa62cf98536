//! The triangles of the occluders' meshes, ready for rays, kept once for each mesh.

use bevy_asset::prelude::*;
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_mesh::{Mesh, Mesh3d, PrimitiveTopology};
use bevy_platform::collections::HashMap;
use interaural::Error;

use super::{Occluder, bvh::Bvh};
use crate::report::Reporter;

/// `None` marks a mesh that was refused.
#[derive(Resource, Default)]
pub(super) struct Shapes(HashMap<AssetId<Mesh>, Option<Bvh>>);

impl Shapes {
    pub fn get(&self, mesh: &Mesh3d) -> Option<&Bvh> {
        self.0.get(&mesh.id())?.as_ref()
    }
}

pub(super) fn build(
    occluders: Query<(Entity, Ref<Occluder>, Option<&Mesh3d>)>,
    meshes: Option<Res<Assets<Mesh>>>,
    events: Option<MessageReader<AssetEvent<Mesh>>>,
    mut shapes: ResMut<Shapes>,
    mut reporter: Reporter,
) {
    let (Some(meshes), Some(mut events)) = (meshes, events) else { return };
    for event in events.read() {
        if let AssetEvent::Modified { id } | AssetEvent::Unused { id } = event {
            shapes.0.remove(id);
        }
    }
    for (entity, occluder, mesh) in &occluders {
        let Some(handle) = mesh else {
            if occluder.is_added() {
                reporter.about(
                    entity,
                    Error::new("Occluder", "blocks nothing without a Mesh3d on the same entity"),
                );
            }
            continue;
        };
        if !shapes.0.contains_key(&handle.id())
            && let Some(mesh) = meshes.get(handle)
        {
            let shape = shape_of(mesh)
                .map_err(|cause| reporter.about(entity, Error::new("Occluder", cause)));
            shapes.0.insert(handle.id(), shape.ok());
        }
    }
}

fn shape_of(mesh: &Mesh) -> Result<Bvh, String> {
    let unreadable = |cause| format!("its mesh cannot be read: {cause}");
    let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).map_err(unreadable)?;
    let positions =
        positions.as_float3().ok_or("its mesh's positions are not three floats each")?;
    let indices: Vec<usize> = match mesh.try_indices_option().map_err(unreadable)? {
        Some(indices) => indices.iter().collect(),
        None => (0..positions.len()).collect(),
    };
    let step = match mesh.primitive_topology() {
        PrimitiveTopology::TriangleList => 3,
        PrimitiveTopology::TriangleStrip => 1,
        other => return Err(format!("its mesh is a {other:?}, which has no triangles")),
    };
    let corner = |index: usize| positions.get(index).copied().map(Vec3::from);
    let triangles = indices
        .windows(3)
        .step_by(step)
        .filter_map(|at| Some([corner(at[0])?, corner(at[1])?, corner(at[2])?]));
    Bvh::new(triangles.collect()).ok_or_else(|| "its mesh has no triangles".into())
}
