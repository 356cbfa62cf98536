//! glTF 2.0, as text or as GLB: the triangles of its default scene, in the scene's own space.

mod accessor;
mod buffers;
mod container;
mod document;
mod extras;
mod loose_json;
mod nodes;
mod primitives;

use std::{
    collections::{HashMap, hash_map::Entry},
    io::{Read, Seek},
    path::Path,
};

use interaural::{AcousticMesh, Material, glam::Vec3};

use super::surface::{
    ChosenBy, Contents, Shape, Surface, check_triangle_count, counted, material_key,
    material_named, unreadable,
};
use accessor::Accessors;
use buffers::Buffers;
use document::{Document, label};
use extras::Choice;
use nodes::Placement;
use primitives::TriangleSet;

pub fn read_text(input: &mut impl Read, folder: &Path) -> Result<Contents, String> {
    let mut json = Vec::new();
    input.read_to_end(&mut json).map_err(unreadable)?;
    let document = Document::parse(&json)?;
    drop(json);
    Level::new(&document)?.read(&Buffers::new(&document, folder, None))
}

pub fn read_binary(
    input: &mut (impl Read + Seek),
    length: u64,
    folder: &Path,
) -> Result<Contents, String> {
    let (json, binary) = container::chunks(input, length)?;
    let document = Document::parse(&json.read(input)?)?;
    let level = Level::new(&document)?;
    let binary = binary.map(|chunk| chunk.read(input)).transpose()?;
    level.read(&Buffers::new(&document, folder, binary))
}

/// What the JSON alone says of a file, checked against the limits.
struct Level<'a> {
    document: &'a Document,
    placements: Vec<Placement<'a>>,
    meshes: Vec<MeshOutline>,
    materials: Vec<MaterialOutline>,
    opted_out: u64,
}

struct MeshOutline {
    sets: Vec<TriangleSet>,
    choice: Choice,
}

#[derive(Clone, Copy)]
struct MaterialOutline {
    by_name: (Material, ChosenBy),
    choice: Choice,
}

/// A surface while its triangles are gathered.
struct Gathered {
    gltf_material: Option<usize>,
    material: Material,
    chosen_by: ChosenBy,
    shape: Shape,
}

impl<'a> Level<'a> {
    fn new(document: &'a Document) -> Result<Self, String> {
        let placements = nodes::placements(document)?;
        let mut meshes = Vec::new();
        for (index, mesh) in document.meshes.iter().enumerate() {
            let refuse = |cause| format!("{}: {cause}", label("mesh", index, &mesh.name));
            let sets =
                mesh.primitives.iter().map(|primitive| TriangleSet::new(primitive, document));
            let sets = sets.filter_map(Result::transpose).collect::<Result<_, _>>();
            let choice = Choice::in_extras(&mesh.extras).map_err(refuse)?;
            meshes.push(MeshOutline { sets: sets.map_err(refuse)?, choice });
        }
        let mut materials = Vec::new();
        for (index, material) in document.materials.iter().enumerate() {
            let refuse = |cause| format!("{}: {cause}", label("material", index, &material.name));
            let choice = Choice::in_extras(&material.extras).map_err(refuse)?;
            materials.push(MaterialOutline {
                by_name: material_named(material.name.as_deref()),
                choice,
            });
        }
        let mut level = Self { document, placements, meshes, materials, opted_out: 0 };
        level.opted_out = level.count_opted_out_within_limits()?;
        Ok(level)
    }

    /// What opts out is never read, so a detailed level may carry a simple mesh for its acoustics.
    fn count_opted_out_within_limits(&self) -> Result<u64, String> {
        let (mut kept, mut opted_out, mut visits) = (0u64, 0u64, 0);
        for placement in &self.placements {
            let copies = placement.copies(self.document)?;
            let sets = &self.meshes[placement.mesh].sets;
            for set in sets {
                let is_kept = self.material_of(placement, set).is_some();
                let total = if is_kept { &mut kept } else { &mut opted_out };
                *total = total.saturating_add(set.triangle_count.saturating_mul(copies));
            }
            check_triangle_count(kept)?;
            visits += sets.len();
            if visits > AcousticMesh::MAX_TRIANGLES {
                let limit = counted(AcousticMesh::MAX_TRIANGLES as u64, "primitive");
                return Err(format!("its nodes place more than the limit of {limit}"));
            }
        }
        Ok(opted_out)
    }

    /// `None` if it opts out.
    fn material_of(
        &self,
        placement: &Placement,
        set: &TriangleSet,
    ) -> Option<(Material, ChosenBy)> {
        let material = set.material.map(|index| self.materials[index]);
        let by_name = material.map_or_else(|| material_named(None), |material| material.by_name);
        let of_mesh = self.meshes[placement.mesh].choice;
        let of_material = material.map_or(Choice::Unstated, |material| material.choice);
        match placement.choice.refined_by(of_mesh).refined_by(of_material).refined_by(set.choice) {
            Choice::Unstated => Some(by_name),
            Choice::Stated(stated) => stated.apply(by_name.0).map(|it| (it, ChosenBy::Extras)),
        }
    }

    fn read(&self, buffers: &Buffers) -> Result<Contents, String> {
        let mut contents = Contents { opted_out: self.opted_out, ..Contents::default() };
        for Gathered { gltf_material, material, chosen_by, shape } in self.gather(buffers)? {
            let name = gltf_material.and_then(|index| self.document.materials[index].name.clone());
            contents.surfaces.push(Surface { name, material, chosen_by, mesh: shape.into_mesh()? });
        }
        let deformed = self.placements.iter().filter(|placement| placement.is_deformed).count();
        if deformed > 0 {
            let nodes = counted(deformed as u64, "node");
            contents
                .warnings
                .push(format!("the skins and morph targets of {nodes} are not applied"));
        }
        contents.other_files = buffers.paths();
        Ok(contents)
    }

    fn gather(&self, buffers: &Buffers) -> Result<Vec<Gathered>, String> {
        let accessors = Accessors::new(self.document, buffers);
        let mut surfaces = Vec::new();
        let mut surface_of = HashMap::new();
        let mut shape_of = HashMap::new();
        for placement in &self.placements {
            if placement.copies(self.document)? == 0 {
                continue;
            }
            let mesh = placement.mesh;
            let refuse = |cause| {
                format!("{}: {cause}", label("mesh", mesh, &self.document.meshes[mesh].name))
            };
            for (index, set) in self.meshes[mesh].sets.iter().enumerate() {
                let Some((material, chosen_by)) = self.material_of(placement, set) else {
                    continue;
                };
                let shape = match shape_of.entry((mesh, index)) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => new.insert(set.read(&accessors).map_err(refuse)?),
                };
                let key = (set.material, material_key(&material), chosen_by);
                let surface = *surface_of.entry(key).or_insert_with(|| {
                    let shape = Shape::default();
                    surfaces.push(Gathered {
                        gltf_material: set.material,
                        material,
                        chosen_by,
                        shape,
                    });
                    surfaces.len() - 1
                });
                for transform in placement.transforms(self.document, &accessors).map_err(refuse)? {
                    let place =
                        |vertex: Vec3| transform.transform_point3(vertex.as_dvec3()).as_vec3();
                    surfaces[surface].shape.append(shape, place);
                }
            }
        }
        Ok(surfaces)
    }
}
