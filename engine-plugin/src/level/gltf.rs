//! Acoustic materials from what Bevy's glTF loader keeps of a file: its extras, and its materials' names.
//!
//! The loader makes each primitive a child of its node, and gives it the extras of its mesh and its material.

use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::SystemParam};
use bevy_gltf::{GltfExtras, GltfMaterialExtras, GltfMaterialName, GltfMeshExtras};
use interaural::{Material, StatedMaterial};

use super::faults::Faults;

#[derive(SystemParam)]
pub(super) struct GltfMaterials<'w, 's> {
    /// Of a node or a primitive.
    extras: Query<'w, 's, &'static GltfExtras, Allow<Disabled>>,
    mesh_extras: Query<'w, 's, &'static GltfMeshExtras>,
    material_extras: Query<'w, 's, &'static GltfMaterialExtras>,
    material_names: Query<'w, 's, &'static GltfMaterialName>,
}

impl GltfMaterials<'_, '_> {
    pub fn by_name(&self, entity: Entity) -> Option<Material> {
        Material::from_name_within(self.material_names.get(entity).ok()?)
    }

    /// The nearest good value, given an entity and then its ancestors.
    ///
    /// A node comes before its mesh and its material, because other nodes share those.
    pub fn in_extras(&self, upwards: &[Entity], faults: &mut Faults) -> Option<StatedMaterial> {
        let &entity = upwards.first()?;
        let (own_node, ancestors) = upwards.split_at(upwards.len().min(2));
        let of_node = |&node| Some((node, "glTF extras", &self.extras.get(node).ok()?.value));
        let shared = [
            self.mesh_extras.get(entity).map(|it| (entity, "glTF mesh extras", &it.value)),
            self.material_extras.get(entity).map(|it| (entity, "glTF material extras", &it.value)),
        ];
        let mut nearest_first = (own_node.iter().filter_map(of_node))
            .chain(shared.into_iter().flatten())
            .chain(ancestors.iter().filter_map(of_node));
        nearest_first.find_map(|(holder, place, json)| {
            let report =
                |error: interaural::Error| faults.add_from_file(holder, error.within(place));
            StatedMaterial::in_extras(json).map_err(report).ok()?
        })
    }
}
