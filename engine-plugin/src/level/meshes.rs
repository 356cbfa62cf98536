//! The triangles of each mesh asset that the level uses, read once for all its entities.

use std::sync::Arc;

use bevy_asset::prelude::*;
use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_mesh::{Mesh, Mesh3d};
use bevy_platform::collections::{HashMap, HashSet};
use interaural::{AcousticMesh, Error};

use super::faults::Faults;
use crate::mesh_triangles::{self, MeshFault, MeshTriangles};

#[derive(Default)]
struct CachedMesh {
    /// `None` while it loads, and if it has none that can be read.
    triangles: Option<Arc<AcousticMesh>>,
    is_current: bool,
    has_fault: bool,
}

#[derive(SystemParam)]
pub(super) struct LevelMeshes<'w, 's> {
    assets: Option<Res<'w, Assets<Mesh>>>,
    events: Option<MessageReader<'w, 's, AssetEvent<Mesh>>>,
    users: Query<'w, 's, (Entity, &'static Mesh3d)>,
    cache: Local<'s, HashMap<AssetId<Mesh>, CachedMesh>>,
}

impl LevelMeshes<'_, '_> {
    /// The entities whose asset has loaded, changed or gone.
    pub fn take_changed(&mut self) -> Vec<Entity> {
        let mut changed = HashSet::new();
        for event in self.events.iter_mut().flat_map(MessageReader::read) {
            match *event {
                AssetEvent::Added { id }
                | AssetEvent::Modified { id }
                | AssetEvent::Removed { id } => {
                    if let Some(cached) = self.cache.get_mut(&id) {
                        cached.is_current = false;
                        changed.insert(id);
                    }
                }
                AssetEvent::Unused { id } => {
                    if self.cache.remove(&id).is_some() {
                        changed.insert(id);
                    }
                }
                AssetEvent::LoadedWithDependencies { .. } => {}
            }
        }
        if changed.is_empty() {
            return Vec::new();
        }
        let users = self.users.iter().filter(|(_, mesh)| changed.contains(&mesh.id()));
        users.map(|(entity, _)| entity).collect()
    }

    pub fn triangles(
        &mut self,
        entity: Entity,
        id: AssetId<Mesh>,
        faults: &mut Faults,
    ) -> Option<Arc<AcousticMesh>> {
        let cached = self.cache.entry(id).or_default();
        if !cached.is_current {
            let mesh = self.assets.as_ref().and_then(|assets| assets.get(id));
            let (triangles, fault) = mesh.map(read).unwrap_or_default();
            let had_fault = std::mem::replace(&mut cached.has_fault, fault.is_some());
            if let Some(cause) = fault.filter(|_| !had_fault) {
                faults.add(entity, Error::new("Mesh3d", cause));
            }
            // New colours or texture coordinates must not cost a new tree.
            let both = cached.triangles.as_ref().zip(triangles.as_ref());
            if !both.is_some_and(|(old, new)| old.triangles().eq(new.triangles())) {
                cached.triangles = triangles.map(Arc::new);
            }
            cached.is_current = mesh.is_some();
        }
        cached.triangles.clone()
    }
}

/// What can be used of a mesh, and what is wrong with it.
fn read(mesh: &Mesh) -> (Option<AcousticMesh>, Option<String>) {
    let MeshTriangles { mesh, out_of_range } = match mesh_triangles::read(mesh) {
        Ok(triangles) => triangles,
        Err(MeshFault::NoSurface(_)) => return (None, None),
        Err(MeshFault::Unreadable(cause)) => return (None, Some(cause)),
    };
    let flaws = [
        (mesh.non_finite_triangles(), "a vertex that is NaN or too far out"),
        (out_of_range, "an index past the last vertex"),
    ];
    let flaws: Vec<_> = (flaws.iter().filter(|(count, _)| *count > 0))
        .map(|(count, flaw)| format!("{count} with {flaw}"))
        .collect();
    let fault = (!flaws.is_empty())
        .then(|| format!("triangles are left out of the acoustics: {}", flaws.join(", and ")));
    (Some(mesh).filter(|mesh| mesh.triangle_count() > 0), fault)
}
