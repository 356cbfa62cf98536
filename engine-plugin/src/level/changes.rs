//! Finds the entities whose part in the level may have changed in this frame.

use bevy_ecs::{
    entity::EntityHashSet, entity_disabling::Disabled, prelude::*, system::SystemParam,
};
use bevy_mesh::{Mesh3d, skinning::SkinnedMesh};

use super::components::{AcousticGeometry, AcousticMaterial, NoAcoustics};

/// The entities on which a component is new, changed or gone.
#[derive(SystemParam)]
pub(super) struct Watch<'w, 's, C: Component> {
    changed: Query<'w, 's, Entity, (Changed<C>, Allow<Disabled>)>,
    removed: RemovedComponents<'w, 's, C>,
}

impl<C: Component> Watch<'_, '_, C> {
    pub fn add_to(&mut self, entities: &mut Vec<Entity>) {
        self.changed.iter().for_each(|entity| entities.push(entity));
        entities.extend(self.removed.read());
    }
}

#[derive(SystemParam)]
pub(super) struct Changes<'w, 's> {
    children: Query<'w, 's, &'static Children, Allow<Disabled>>,
    parents: Watch<'w, 's, ChildOf>,
    roots: Watch<'w, 's, AcousticGeometry>,
    materials: Watch<'w, 's, AcousticMaterial>,
    opt_outs: Watch<'w, 's, NoAcoustics>,
    disabled: Watch<'w, 's, Disabled>,
    meshes: Watch<'w, 's, Mesh3d>,
    skins: Watch<'w, 's, SkinnedMesh>,
    #[cfg(feature = "gltf")]
    gltf: GltfChanges<'w, 's>,
    #[cfg(feature = "avian")]
    colliders: ColliderChanges<'w, 's>,
}

impl Changes<'_, '_> {
    /// In any order, and some more than once. Despawned entities are among them.
    pub fn take(&mut self) -> Vec<Entity> {
        let mut subtrees = Vec::new();
        self.parents.add_to(&mut subtrees);
        self.roots.add_to(&mut subtrees);
        self.materials.add_to(&mut subtrees);
        self.opt_outs.add_to(&mut subtrees);
        self.disabled.add_to(&mut subtrees);
        #[cfg(feature = "gltf")]
        self.gltf.add_to(&mut subtrees);

        let mut entities = with_descendants(subtrees, &self.children);
        self.meshes.add_to(&mut entities);
        self.skins.add_to(&mut entities);
        #[cfg(feature = "avian")]
        self.colliders.add_to(&mut entities);
        entities
    }
}

/// Visits each entity once, however many of its ancestors are listed.
fn with_descendants(
    mut pending: Vec<Entity>,
    children: &Query<&Children, Allow<Disabled>>,
) -> Vec<Entity> {
    let mut seen = EntityHashSet::new();
    while let Some(entity) = pending.pop() {
        if seen.insert(entity) {
            pending.extend(children.get(entity).into_iter().flatten());
        }
    }
    seen.into_iter().collect()
}

#[cfg(feature = "gltf")]
#[derive(SystemParam)]
struct GltfChanges<'w, 's> {
    extras: Watch<'w, 's, bevy_gltf::GltfExtras>,
    mesh_extras: Watch<'w, 's, bevy_gltf::GltfMeshExtras>,
    material_extras: Watch<'w, 's, bevy_gltf::GltfMaterialExtras>,
    material_names: Watch<'w, 's, bevy_gltf::GltfMaterialName>,
}

#[cfg(feature = "gltf")]
impl GltfChanges<'_, '_> {
    fn add_to(&mut self, entities: &mut Vec<Entity>) {
        self.extras.add_to(entities);
        self.mesh_extras.add_to(entities);
        self.material_extras.add_to(entities);
        self.material_names.add_to(entities);
    }
}

#[cfg(feature = "avian")]
#[derive(SystemParam)]
struct ColliderChanges<'w, 's> {
    colliders: Watch<'w, 's, avian3d::prelude::Collider>,
    sensors: Watch<'w, 's, avian3d::prelude::Sensor>,
    disabled: Watch<'w, 's, avian3d::prelude::ColliderDisabled>,
}

#[cfg(feature = "avian")]
impl ColliderChanges<'_, '_> {
    fn add_to(&mut self, entities: &mut Vec<Entity>) {
        self.colliders.add_to(entities);
        self.sensors.add_to(entities);
        self.disabled.add_to(entities);
    }
}
