//! The level: meshes with their materials and motion, and the settings of their acoustics.

use std::{collections::HashMap, path::PathBuf, rc::Rc};

use interaural::{
    AcousticMesh, Acoustics, Material, Result,
    glam::{Affine3A, DVec3},
    keys::{Bands, Node, WordOr, check_range},
};

use super::{
    acoustics::wall_material,
    envelope::{Envelope, check_key_times},
    files::Files,
    motion::Motion,
    tables::{AcousticsTable, ObjectTable},
};
use crate::mesh::{
    MeshFile,
    surface::{Shape, counted, material_key},
};

/// A `[[mesh]]`.
pub struct PlacedMesh {
    pub path: PathBuf,
    pub file: Rc<MeshFile>,
    /// For each surface of the file, after the scene has had its say.
    pub materials: Vec<Material>,
    /// Whether the scene gives the material.
    pub overrides_material: bool,
    motion: Motion,
    /// From the file's units to metres.
    scale: [Envelope; 3],
}

pub fn acoustics(table: &AcousticsTable, node: Node) -> Result<Acoustics> {
    let mut acoustics = Acoustics::default();
    acoustics.air_absorption = table.air_absorption.unwrap_or(acoustics.air_absorption);
    acoustics.reflections = table.reflections.unwrap_or(acoustics.reflections);
    acoustics.reverb = table.reverb.unwrap_or(acoustics.reverb);
    if let Some(rays) = table.rays_per_second {
        check_range("rays_per_second", rays.0, 1e3..=1e7)
            .map_err(|cause| node.refuse("rays_per_second", cause))?;
        acoustics.rays_per_second = rays.0.round() as u32;
    }
    acoustics.validate().map_err(|error| node.restate(error))?;
    Ok(acoustics)
}

/// Reads every `[[mesh]]`, and refuses the one that takes the level past its limit.
pub fn level(
    tables: &[ObjectTable],
    scene: Node,
    files: &mut Files,
    metres_per_unit: f64,
) -> Result<Vec<PlacedMesh>> {
    let mut meshes = Vec::new();
    let mut triangles = 0;
    for (table, node) in tables.iter().zip(scene.list("mesh")) {
        let mesh = PlacedMesh::new(table, node, files, metres_per_unit)?;
        triangles += mesh.file.triangle_count();
        if triangles > AcousticMesh::MAX_TRIANGLES {
            let limit = counted(AcousticMesh::MAX_TRIANGLES as u64, "triangle");
            return Err(
                node.refuse("file", format!("the meshes together pass the limit of {limit}"))
            );
        }
        meshes.push(mesh);
    }
    Ok(meshes)
}

impl PlacedMesh {
    fn new(
        table: &ObjectTable,
        node: Node,
        files: &mut Files,
        metres_per_unit: f64,
    ) -> Result<Self> {
        check_key_times(table, node)?;
        for (frame, node) in table.with_key_frames().zip(node.with_key_frames()) {
            if frame.scale.is_some_and(|Bands(scale)| scale.contains(&0.0)) {
                return Err(node.refuse("scale", "a `scale` of 0 would flatten the mesh"));
            }
        }
        let chosen = table.material.as_ref().map(|material| wall_material("material", material));
        let chosen = chosen.transpose().map_err(|cause| node.refuse("material", cause))?;
        let scattering = table.scattering.map(|scattering| [scattering; 3]);
        let transmission = table.transmission.map(|bands| bands.0);
        for (key, bands) in [("scattering", scattering), ("transmission", transmission)] {
            for value in bands.into_iter().flatten() {
                check_range(key, value, 0.0..=1.0).map_err(|cause| node.refuse(key, cause))?;
            }
        }
        let (path, file) = match &table.file {
            Some(WordOr::Word(name)) => {
                files.mesh(name).map_err(|error| node.refuse("file", error))?
            }
            Some(WordOr::Value(_)) => return Err(node.refuse("file", "a mesh takes one file")),
            None => return Err(node.refuse("file", "missing key `file`")),
        };
        let materials = file.surfaces.iter().map(|surface| {
            let mut material = chosen.unwrap_or(surface.material);
            material.scattering = table.scattering.unwrap_or(material.scattering);
            material.transmission = transmission.unwrap_or(material.transmission);
            material
        });
        Ok(Self {
            path,
            materials: materials.collect(),
            file,
            overrides_material: chosen.is_some(),
            motion: Motion::new(table, metres_per_unit),
            scale: std::array::from_fn(|axis| {
                Envelope::new(table, metres_per_unit, |frame| {
                    Some(f64::from(frame.scale?.0[axis]) * metres_per_unit)
                })
            }),
        })
    }

    /// From the file's coordinates to the world's metres.
    pub fn transform_at(&self, seconds: f64) -> Affine3A {
        let pose = self.motion.at(seconds);
        let scale = DVec3::from(self.scale.each_ref().map(|axis| axis.at(seconds)));
        Affine3A::from_scale_rotation_translation(scale.as_vec3(), pose.rotation, pose.position)
    }

    /// One mesh for each material, since the two faces of a wall count as one wall only within a mesh.
    pub fn parts(&self) -> Result<Vec<(AcousticMesh, Material)>> {
        let mut groups: Vec<(Vec<&AcousticMesh>, Material)> = Vec::new();
        let mut group_of = HashMap::new();
        for (surface, material) in self.file.surfaces.iter().zip(&self.materials) {
            let group = *group_of.entry(material_key(material)).or_insert_with(|| {
                groups.push((Vec::new(), *material));
                groups.len() - 1
            });
            groups[group].0.push(&surface.mesh);
        }
        groups.into_iter().map(|(meshes, material)| Ok((joined(&meshes)?, material))).collect()
    }
}

fn joined(meshes: &[&AcousticMesh]) -> Result<AcousticMesh> {
    if let [only] = *meshes {
        return Ok(only.clone());
    }
    let shape = Shape::from_corners(meshes.iter().flat_map(|mesh| mesh.triangles()));
    AcousticMesh::new(shape.vertices, shape.triangles)
}
