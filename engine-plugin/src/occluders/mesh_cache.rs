//! The triangles of the occluders' meshes, ready for rays, kept once for each mesh.

use bevy_asset::prelude::*;
use bevy_ecs::prelude::*;
use bevy_mesh::{Mesh, Mesh3d};
use bevy_platform::collections::HashMap;
use interaural::{Error, MeshTree};

use super::{bounds::Aabb, components::Occluder};
use crate::{
    mesh_triangles::{self, MeshFault},
    report::ErrorReporter,
};

/// On the mesh's own axes.
pub(super) struct OccluderMesh {
    pub tree: MeshTree,
    pub bounds: Aabb,
}

/// `None` marks a mesh that was refused.
#[derive(Resource, Default)]
pub(super) struct MeshCache(HashMap<AssetId<Mesh>, Option<OccluderMesh>>);

impl MeshCache {
    pub fn get(&self, mesh: &Mesh3d) -> Option<&OccluderMesh> {
        self.0.get(&mesh.id())?.as_ref()
    }
}

pub(super) fn update_cache(
    occluders: Query<(Entity, Ref<Occluder>, Option<&Mesh3d>)>,
    meshes: Option<Res<Assets<Mesh>>>,
    events: Option<MessageReader<AssetEvent<Mesh>>>,
    mut cache: ResMut<MeshCache>,
    mut reporter: ErrorReporter,
) {
    let (Some(meshes), Some(mut events)) = (meshes, events) else { return };
    for event in events.read() {
        if let AssetEvent::Modified { id } | AssetEvent::Unused { id } = event {
            cache.0.remove(id);
        }
    }
    for (entity, occluder, mesh) in &occluders {
        let Some(handle) = mesh else {
            if occluder.is_added() {
                let cause = "blocks nothing without a Mesh3d on the same entity";
                reporter.report_entity(entity, Error::new("Occluder", cause));
            }
            continue;
        };
        if !cache.0.contains_key(&handle.id())
            && let Some(mesh) = meshes.get(handle)
        {
            let built = build_tree(mesh);
            if let Err(cause) = &built {
                reporter.report_entity(entity, Error::new("Occluder", cause));
            }
            cache.0.insert(handle.id(), built.ok());
        }
    }
}

fn build_tree(mesh: &Mesh) -> Result<OccluderMesh, String> {
    let triangles = mesh_triangles::read(mesh)
        .map_err(|(MeshFault::NoSurface(cause) | MeshFault::Unreadable(cause))| cause)?;
    let corners = triangles.mesh.bounds().ok_or("its mesh has no triangles")?;
    Ok(OccluderMesh { tree: MeshTree::new(&triangles.mesh), bounds: Aabb::around(corners) })
}
