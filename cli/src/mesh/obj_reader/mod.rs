//! Wavefront OBJ: its vertices, its faces and the names of their materials. No .mtl file is opened.
//!
//! The OBJ crates that were weighed load a whole file before its size is known. tobj also takes a polyline for a face,
//! forgets a material's name when the .mtl is missing, and gives no line with an error.

mod polygon;
mod statements;

use std::{
    collections::HashMap,
    io::{BufRead, Seek},
};

use interaural::{AcousticMesh, glam::Vec3, text};

use super::surface::{
    Contents, Shape, Surface, check_triangle_count, counted, excerpt, grouped, material_named,
};
use polygon::Triangulator;
use statements::{Statement, for_each_statement};

const MAX_VERTICES: usize = 3 * AcousticMesh::MAX_TRIANGLES;
const MAX_MATERIALS: usize = 100_000;

/// Statements that say nothing of a surface's shape, or that only go with a `surf`.
const IGNORED: &str = "vt vn vp l p o g s mg mtllib maplib usemap bevel c_interp d_interp lod \
    shadow_obj trace_obj ctech stech cstype deg bmat step curv curv2 parm trim hole scrv sp end con";

/// Whether some line is a vertex, as no scene or layout has.
pub fn is_obj(text: &str) -> bool {
    text.split(['\n', '\r']).any(|line| {
        let mut words = line.split_ascii_whitespace();
        words.next() == Some("v") && words.next().is_some_and(|word| coordinate(word).is_ok())
    })
}

pub fn read(input: &mut (impl BufRead + Seek)) -> Result<Contents, String> {
    let vertex_count = count_vertices_within_limits(input)?;
    let mut reader = Reader {
        vertex_count,
        vertices: Vec::with_capacity(vertex_count),
        groups: vec![FaceGroup::default()],
        ..Reader::default()
    };
    for_each_statement(input, |statement| {
        reader.take(statement).map_err(|cause| format!("line {}: {cause}", statement.line))
    })?;
    reader.finish()
}

fn count_vertices_within_limits(input: &mut (impl BufRead + Seek)) -> Result<usize, String> {
    let (mut vertices, mut triangles) = (0, 0);
    for_each_statement(input, |statement| {
        match statement.keyword {
            "v" if vertices == MAX_VERTICES => {
                let limit = grouped(MAX_VERTICES as u64);
                return Err(format!("has more than the limit of {limit} vertices"));
            }
            "v" => vertices += 1,
            "f" | "fo" => triangles += statement.words().count().saturating_sub(2) as u64,
            _ => {}
        }
        check_triangle_count(triangles)
    })?;
    Ok(vertices)
}

/// The faces that use one material.
#[derive(Default)]
struct FaceGroup {
    name: Option<String>,
    /// Every face's corners, one face after another.
    corners: Vec<u32>,
    corner_counts: Vec<u32>,
}

#[derive(Default)]
struct Reader {
    /// In the whole file, since a face may come before its vertices.
    vertex_count: usize,
    vertices: Vec<Vec3>,
    groups: Vec<FaceGroup>,
    group_of_name: HashMap<String, usize>,
    current_group: usize,
    /// Faces with fewer than three corners, which old exporters write for loose edges.
    short_faces: u64,
    /// The line of such a face, while no statement has followed it.
    last_short_face: Option<usize>,
    free_form_surfaces: u64,
    first_unknown: Option<String>,
}

impl Reader {
    fn take(&mut self, statement: Statement) -> Result<(), String> {
        self.last_short_face = None;
        match statement.keyword {
            "v" => self.vertices.push(vertex(statement)?),
            "f" | "fo" => self.add_face(statement)?,
            "usemtl" => self.use_material(statement.rest)?,
            "surf" => self.free_form_surfaces += 1,
            "vt" | "vn" => {}
            keyword if IGNORED.split(' ').any(|ignored| ignored == keyword) => {}
            keyword => {
                self.first_unknown.get_or_insert_with(|| {
                    let (line, keyword) = (statement.line, excerpt(keyword));
                    format!("line {line}: `{keyword}` is not an OBJ statement, and is skipped")
                });
            }
        }
        Ok(())
    }

    fn use_material(&mut self, name: &str) -> Result<(), String> {
        self.current_group = match self.group_of_name.get(name) {
            Some(&group) => group,
            None if name.is_empty() => 0,
            None if self.groups.len() > MAX_MATERIALS => {
                let limit = counted(MAX_MATERIALS as u64, "material");
                return Err(format!("there are more than the limit of {limit}"));
            }
            None => {
                self.group_of_name.insert(name.into(), self.groups.len());
                self.groups.push(FaceGroup { name: Some(name.into()), ..FaceGroup::default() });
                self.groups.len() - 1
            }
        };
        Ok(())
    }

    fn add_face(&mut self, statement: Statement) -> Result<(), String> {
        let group = &mut self.groups[self.current_group];
        let first = group.corners.len();
        for word in statement.words() {
            group.corners.push(vertex_index(word, self.vertices.len(), self.vertex_count)?);
        }
        match group.corners.len() - first {
            ..3 => {
                group.corners.truncate(first);
                self.short_faces += 1;
                self.last_short_face = Some(statement.line);
            }
            count => group.corner_counts.push(count as u32),
        }
        Ok(())
    }

    fn finish(self) -> Result<Contents, String> {
        if let Some(line) = self.last_short_face {
            return Err(format!("line {line}: a face needs 3 corners; is the file cut short?"));
        }
        let mut contents = Contents::default();
        let mut triangulator = Triangulator::default();
        for group in self.groups.into_iter().filter(|group| !group.corners.is_empty()) {
            let mut triangles = Vec::with_capacity(group.corner_counts.len());
            let mut corners = group.corners.as_slice();
            for &count in &group.corner_counts {
                let (face, later) = corners.split_at(count as usize);
                triangulator.cut(face, &self.vertices, &mut triangles)?;
                corners = later;
            }
            let shape = Shape::from_pool(self.vertices.len(), |at| self.vertices[at], triangles);
            let (material, chosen_by) = material_named(group.name.as_deref());
            let mesh = shape.into_mesh()?;
            contents.surfaces.push(Surface { name: group.name, material, chosen_by, mesh });
        }
        if self.free_form_surfaces > 0 {
            let surfaces = counted(self.free_form_surfaces, "free-form surface");
            let warning = format!("skipped {surfaces}; export NURBS as polygons");
            if contents.surfaces.is_empty() {
                return Err(format!("has no triangles: {warning}"));
            }
            contents.warnings.push(warning);
        }
        if self.short_faces > 0 {
            let faces = counted(self.short_faces, "face");
            contents.warnings.push(format!("skipped {faces} with fewer than 3 corners"));
        }
        contents.warnings.extend(self.first_unknown);
        Ok(contents)
    }
}

/// A weight or a colour may follow the coordinates. Neither changes a polygon's shape.
fn vertex(statement: Statement) -> Result<Vec3, String> {
    let mut words = statement.words();
    let mut next = || coordinate(words.next().ok_or("a vertex needs 3 numbers")?);
    Ok(Vec3::new(next()?, next()?, next()?))
}

fn coordinate(word: &str) -> Result<f32, String> {
    if let Ok(value) = word.parse() {
        return Ok(value);
    }
    // How Microsoft's C library prints what is not finite.
    let unsigned = word.trim_start_matches(['-', '+']);
    if unsigned.starts_with("1.#") || unsigned.starts_with("nan(") {
        return Ok(f32::NAN);
    }
    let word = excerpt(word);
    Err(text::number(&word).err().unwrap_or_else(|| format!("`{word}` is not a number")))
}

/// A corner is written `v`, `v/vt`, `v//vn` or `v/vt/vn`. Negative numbers count back from the latest vertex.
fn vertex_index(corner: &str, so_far: usize, in_file: usize) -> Result<u32, String> {
    let number = corner.split('/').next().unwrap_or_default();
    let Ok(number) = number.parse::<i64>() else {
        return Err(format!("`{}` is not the number of a vertex", excerpt(corner)));
    };
    match number {
        0 => Err("a face uses vertex 0, but they are numbered from 1".into()),
        1.. if number <= in_file as i64 => Ok((number - 1) as u32),
        1.. => Err(format!("a face uses vertex {number}, but the file has {in_file}")),
        _ if number >= -(so_far as i64) => Ok((so_far as i64 + number) as u32),
        _ => Err(format!("a face uses vertex {number}, but only {so_far} come before it")),
    }
}
