//! Works out from an entity's ancestors whether it is part of the level, and what it is made of.

use bevy_ecs::{entity_disabling::Disabled, prelude::*, query::QueryData, system::SystemParam};
use interaural::{Error, Material};

use super::{
    components::{AcousticGeometry, AcousticMaterial, AcousticShapes, NoAcoustics},
    faults::Faults,
};
use crate::poses::MAX_HIERARCHY_DEPTH;

#[derive(QueryData)]
struct Node {
    entity: Entity,
    child_of: Option<&'static ChildOf>,
    geometry: Option<&'static AcousticGeometry>,
    material: Option<&'static AcousticMaterial>,
    is_opted_out: Has<NoAcoustics>,
    is_disabled: Has<Disabled>,
}

pub(super) struct Covered {
    pub material: Material,
    pub shapes: AcousticShapes,
}

#[derive(SystemParam)]
pub(super) struct Coverage<'w, 's> {
    nodes: Query<'w, 's, Node, Allow<Disabled>>,
    #[cfg(feature = "gltf")]
    gltf: super::gltf::GltfMaterials<'w, 's>,
}

impl Coverage<'_, '_> {
    pub fn exists(&self, entity: Entity) -> bool {
        self.nodes.contains(entity)
    }

    pub fn of(&self, entity: Entity, faults: &mut Faults) -> Option<Covered> {
        let (root, geometry) = self.root_of(entity)?;
        // The entities that are nearer than any component, and so may have a say.
        let mut nearer = Vec::new();
        let mut by_component = None;
        for node in self.upwards(entity) {
            by_component =
                node.material.and_then(|&it| checked(it, node.entity, "AcousticMaterial", faults));
            if by_component.is_some() {
                break;
            }
            nearer.push(node.entity);
            if node.entity == root {
                break;
            }
        }
        let unstated = checked(geometry.material, root, "AcousticGeometry.material", faults);

        #[cfg(feature = "gltf")]
        let unstated = self.gltf.by_name(entity).or(unstated);
        let material = by_component.or(unstated).unwrap_or_default();
        #[cfg(feature = "gltf")]
        let material = match self.gltf.in_extras(&nearer, faults) {
            Some(stated) => stated.apply(material)?,
            None => material,
        };
        Some(Covered { material, shapes: geometry.shapes })
    }

    /// `None` if it is left out. As in the rest of Bevy, `Disabled` does not reach descendants.
    fn root_of(&self, entity: Entity) -> Option<(Entity, AcousticGeometry)> {
        self.upwards(entity)
            .take_while(|node| !(node.is_opted_out || (node.is_disabled && node.entity == entity)))
            .find_map(|node| Some((node.entity, *node.geometry.filter(|_| !node.is_disabled)?)))
    }

    fn upwards(&self, entity: Entity) -> impl Iterator<Item = NodeItem<'_, '_>> {
        let parent = |node: &NodeItem| self.nodes.get(node.child_of?.parent()).ok();
        std::iter::successors(self.nodes.get(entity).ok(), parent).take(MAX_HIERARCHY_DEPTH)
    }
}

fn checked(
    material: AcousticMaterial,
    entity: Entity,
    subject: &str,
    faults: &mut Faults,
) -> Option<Material> {
    let material = Material::from(material);
    let Err(error) = material.validate() else { return Some(material) };
    faults.add(entity, Error::new(format!("{subject}.{}", error.subject()), error.cause()));
    None
}
