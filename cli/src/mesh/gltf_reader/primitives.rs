//! The triangles of a glTF's primitives: lists, strips and fans, with indices or without.

use gltf::json::{accessor::Type, mesh::Mode, validation::Checked};
use interaural::glam::DVec3;

use super::{
    accessor::Accessors,
    document::{Document, Primitive},
    extras::Choice,
};
use crate::mesh::surface::{Shape, grouped};

/// A primitive that has triangles.
pub struct TriangleSet {
    pub triangle_count: u64,
    pub material: Option<usize>,
    /// In its own extras.
    pub choice: Choice,
    mode: Mode,
    positions: usize,
    indices: Option<usize>,
}

impl TriangleSet {
    /// `None` for points and lines. It reads no buffer.
    pub fn new(primitive: &Primitive, document: &Document) -> Result<Option<Self>, String> {
        let Primitive { indices, material, .. } = *primitive;
        let Checked::Valid(mode) = primitive.mode.unwrap_or(Checked::Valid(Mode::Triangles)) else {
            return Err("its `mode` is not one of glTF's".into());
        };
        let Some(positions) = primitive.attributes.position else { return Ok(None) };
        let corners = document.accessors.entry("accessor", indices.unwrap_or(positions))?.count.0;
        let triangle_count = match mode {
            Mode::Triangles => corners / 3,
            Mode::TriangleStrip | Mode::TriangleFan => corners.saturating_sub(2),
            Mode::Points | Mode::Lines | Mode::LineLoop | Mode::LineStrip => 0,
        };
        if let Some(material) = material {
            document.materials.entry("material", material)?;
        }
        let choice = Choice::in_extras(&primitive.extras)?;
        let set = Self { triangle_count, material, choice, mode, positions, indices };
        Ok((triangle_count > 0).then_some(set))
    }

    pub fn read(&self, accessors: &Accessors) -> Result<Shape, String> {
        let positions = accessors.open(self.positions, Type::Vec3)?;
        let indices = self.indices.map(|index| accessors.open_indices(index)).transpose()?;
        let corner_count = indices.as_ref().unwrap_or(&positions).count;
        if self.mode == Mode::Triangles && !corner_count.is_multiple_of(3) {
            return Err(format!(
                "its {} corners make no whole number of triangles",
                grouped(corner_count as u64)
            ));
        }
        let vertex_of = |corner: usize| {
            indices.as_ref().map_or(corner as u32, |indices| indices.get::<1>(corner)[0] as u32)
        };
        let mut triangles = Vec::with_capacity(self.triangle_count as usize);
        for at in 0..self.triangle_count as usize {
            let corners = match self.mode {
                Mode::TriangleStrip => [at, at + 1 + at % 2, at + 2 - at % 2],
                Mode::TriangleFan => [at + 1, at + 2, 0],
                _ => [3 * at, 3 * at + 1, 3 * at + 2],
            };
            let triangle = corners.map(vertex_of);
            if let Some(index) = triangle.iter().find(|&&index| index as usize >= positions.count) {
                return Err(format!("it uses vertex {index}, but has only {}", positions.count));
            }
            triangles.push(triangle);
        }
        let vertex = |index| DVec3::from(positions.get(index)).as_vec3();
        Ok(Shape::from_pool(positions.count, vertex, triangles))
    }
}
