//! A glTF's tree of nodes, flattened into the places where meshes stand.

use gltf::json::accessor::Type;
use interaural::glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};

use super::{
    accessor::{Accessor, Accessors},
    document::{Document, InstanceAttributes, Node, label},
    extras::Choice,
};

/// A node that has a mesh.
pub struct Placement<'a> {
    pub mesh: usize,
    pub transform: DAffine3,
    /// From the extras of the scene, the node's ancestors and the node.
    pub choice: Choice,
    /// Whether a skin or morph targets would change its shape.
    pub is_deformed: bool,
    instances: Option<&'a InstanceAttributes>,
}

/// Those of the default scene. A file with no scenes shows all its nodes, and one with no nodes all its meshes.
pub fn placements(document: &Document) -> Result<Vec<Placement<'_>>, String> {
    if document.nodes.is_empty() && document.scenes.is_empty() {
        return Ok((0..document.meshes.len()).map(Placement::at_origin).collect());
    }
    let parents = parents(document)?;
    let (roots, of_scene) = if document.scene.is_none() && document.scenes.is_empty() {
        ((0..parents.len()).filter(|&node| parents[node].is_none()).collect(), Choice::Unstated)
    } else {
        let index = document.scene.unwrap_or(0);
        let scene = document.scenes.entry("scene", index)?;
        let choice = Choice::in_extras(&scene.extras);
        (scene.nodes.to_vec(), choice.map_err(|cause| format!("scene {index}: {cause}"))?)
    };
    let mut is_placed = vec![false; parents.len()];
    let mut waiting: Vec<_> =
        roots.iter().rev().map(|&root| (root, DAffine3::IDENTITY, of_scene)).collect();
    let mut placements = Vec::new();
    while let Some((index, outer, inherited)) = waiting.pop() {
        let node = document.nodes.entry("node", index)?;
        let refuse = |cause: String| format!("{}: {cause}", label("node", index, &node.name));
        if std::mem::replace(&mut is_placed[index], true) {
            return Err(refuse("is in the scene twice".into()));
        }
        let transform = outer * local_transform(node);
        let choice = inherited.refined_by(Choice::in_extras(&node.extras).map_err(refuse)?);
        waiting.extend(node.children.iter().rev().map(|&child| (child, transform, choice)));
        let Some(mesh) = node.mesh else { continue };
        let default_weights = &document.meshes.entry("mesh", mesh).map_err(refuse)?.weights;
        let weights = node.weights.as_ref().unwrap_or(default_weights);
        placements.push(Placement {
            mesh,
            transform,
            choice,
            is_deformed: node.skin.is_some() || weights.iter().any(|&weight| weight != 0.0),
            instances: node.extensions.instancing.as_ref().map(|it| &it.attributes),
        });
    }
    Ok(placements)
}

/// Refuses nodes that form no tree. Shared children would let a small file unfold without end.
fn parents(document: &Document) -> Result<Vec<Option<usize>>, String> {
    let nodes = &document.nodes;
    let name = |index: usize| label("node", index, &nodes[index].name);
    let mut parents = vec![None; nodes.len()];
    for (parent, node) in nodes.iter().enumerate() {
        for &child in node.children.iter() {
            nodes.entry("node", child).map_err(|cause| format!("{}: {cause}", name(parent)))?;
            if parents[child].replace(parent).is_some() {
                let child = name(child);
                return Err(format!(
                    "{child} is a child twice, but nodes must form a tree, with no cycle"
                ));
            }
        }
    }
    // Each climb marks its way. It is in a cycle if it meets its own mark.
    let mut climbed_from = vec![None; nodes.len()];
    for start in 0..nodes.len() {
        let mut next = Some(start);
        while let Some(node) = next {
            match climbed_from[node] {
                Some(mark) if mark == start => {
                    return Err(format!(
                        "{} is its own ancestor: the nodes form a cycle",
                        name(node)
                    ));
                }
                Some(_) => break,
                None => climbed_from[node] = Some(start),
            }
            next = parents[node];
        }
    }
    Ok(parents)
}

fn local_transform(node: &Node) -> DAffine3 {
    match &node.matrix {
        Some(matrix) => DAffine3::from_mat4(DMat4::from_cols_array(matrix)),
        None => compose(node.translation, node.rotation, node.scale),
    }
}

fn compose(
    translation: Option<[f64; 3]>,
    rotation: Option<[f64; 4]>,
    scale: Option<[f64; 3]>,
) -> DAffine3 {
    let rotation = rotation.and_then(|rotation| DVec4::from(rotation).try_normalize());
    DAffine3::from_scale_rotation_translation(
        scale.map_or(DVec3::ONE, DVec3::from),
        rotation.map_or(DQuat::IDENTITY, DQuat::from_vec4),
        translation.map_or(DVec3::ZERO, DVec3::from),
    )
}

impl Placement<'_> {
    fn at_origin(mesh: usize) -> Self {
        Self {
            mesh,
            transform: DAffine3::IDENTITY,
            choice: Choice::Unstated,
            is_deformed: false,
            instances: None,
        }
    }

    /// How many copies of the mesh stand here. It is 1 without `EXT_mesh_gpu_instancing`.
    pub fn copies(&self, document: &Document) -> Result<u64, String> {
        let Some(instances) = self.instances else { return Ok(1) };
        let mut copies = None;
        for index in
            [instances.translation, instances.rotation, instances.scale].into_iter().flatten()
        {
            let count = document.accessors.entry("accessor", index)?.count.0;
            if *copies.get_or_insert(count) != count {
                return Err(format!(
                    "accessor {index} differs in length from its fellow instance attributes"
                ));
            }
        }
        Ok(copies.unwrap_or(1))
    }

    /// The transform of each copy.
    pub fn transforms<'a>(
        &self,
        document: &Document,
        accessors: &Accessors<'a>,
    ) -> Result<impl Iterator<Item = DAffine3> + use<'a>, String> {
        let open = |index: fn(&InstanceAttributes) -> Option<usize>, shape| {
            self.instances.and_then(index).map(|index| accessors.open(index, shape)).transpose()
        };
        let translations: Option<Accessor> = open(|it| it.translation, Type::Vec3)?;
        let rotations = open(|it| it.rotation, Type::Vec4)?;
        let scales = open(|it| it.scale, Type::Vec3)?;
        let outer = self.transform;
        Ok((0..self.copies(document)? as usize).map(move |copy| {
            outer
                * compose(
                    translations.as_ref().map(|all| all.get(copy)),
                    rotations.as_ref().map(|all| all.get(copy)),
                    scales.as_ref().map(|all| all.get(copy)),
                )
        }))
    }
}
