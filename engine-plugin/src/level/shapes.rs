//! Chooses between an entity's mesh and its collider.

use std::sync::Arc;

#[cfg(feature = "avian")]
use avian3d::prelude::{Collider, ColliderDisabled, Sensor};
use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_mesh::{Mesh3d, skinning::SkinnedMesh};
use interaural::AcousticMesh;

use super::{components::AcousticShapes, faults::Faults, meshes::LevelMeshes};

/// Filters for the entities that may be pieces.
#[cfg(feature = "avian")]
pub(super) type WithShape = Or<(With<Mesh3d>, With<Collider>)>;
#[cfg(not(feature = "avian"))]
pub(super) type WithShape = With<Mesh3d>;

#[derive(SystemParam)]
pub(super) struct ShapeChoice<'w, 's> {
    /// Only the GPU knows where a skinned mesh's triangles are.
    meshes: Query<'w, 's, &'static Mesh3d, Without<SkinnedMesh>>,
    #[cfg(feature = "avian")]
    colliders: Query<'w, 's, &'static Collider, (Without<Sensor>, Without<ColliderDisabled>)>,
}

impl ShapeChoice<'_, '_> {
    pub fn has_any(&self, entity: Entity, shapes: AcousticShapes) -> bool {
        #[cfg(feature = "avian")]
        if self.collider(entity, shapes).is_some() {
            return true;
        }
        self.mesh(entity, shapes).is_some()
    }

    fn mesh(&self, entity: Entity, shapes: AcousticShapes) -> Option<&Mesh3d> {
        self.meshes.get(entity).ok().filter(|_| shapes.has_meshes())
    }

    #[cfg(feature = "avian")]
    fn collider(&self, entity: Entity, shapes: AcousticShapes) -> Option<&Collider> {
        self.colliders.get(entity).ok().filter(|_| shapes != AcousticShapes::Meshes)
    }
}

#[derive(SystemParam)]
pub(super) struct Shapes<'w, 's> {
    pub choice: ShapeChoice<'w, 's>,
    pub meshes: LevelMeshes<'w, 's>,
    #[cfg(feature = "avian")]
    colliders: Local<'s, super::colliders::ColliderCache>,
    #[cfg(feature = "avian")]
    valid: Res<'w, crate::valid_settings::ValidSettings>,
}

impl Shapes<'_, '_> {
    /// The mesh comes first, since a collider may close an arch or a window. The collider stands in while it loads.
    pub fn triangles(
        &mut self,
        entity: Entity,
        shapes: AcousticShapes,
        faults: &mut Faults,
    ) -> Option<Arc<AcousticMesh>> {
        let mesh = self.choice.mesh(entity, shapes);
        let triangles = mesh.and_then(|mesh| self.meshes.triangles(entity, mesh.id(), faults));
        #[cfg(feature = "avian")]
        if let (None, Some(collider)) = (&triangles, self.choice.collider(entity, shapes)) {
            return self.colliders.triangles(entity, collider, self.valid.meters_per_unit, faults);
        }
        triangles
    }
}
