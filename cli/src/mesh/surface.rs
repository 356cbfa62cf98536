//! What every reader gives, and the limits that they share.

use std::path::PathBuf;

pub use interaural::text::excerpt;
use interaural::{AcousticMesh, Material, glam::Vec3};

/// For a mesh file, and again for the buffers of a glTF together.
pub const MAX_FILE_BYTES: u64 = 2 << 30;

/// The triangles of a file that have one material.
pub struct Surface {
    /// The material's name in the file.
    pub name: Option<String>,
    pub material: Material,
    pub chosen_by: ChosenBy,
    pub mesh: AcousticMesh,
}

/// Where a surface's acoustic material came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ChosenBy {
    Extras,
    Name,
    Default,
}

#[derive(Default)]
pub struct Contents {
    pub surfaces: Vec<Surface>,
    pub opted_out: u64,
    /// The buffer files that were read.
    pub other_files: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

/// Triangles while they are gathered.
#[derive(Default)]
pub struct Shape {
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Shape {
    /// Stores at most three vertices a triangle, however large the pool that they come from.
    /// Every index must be below `pool_size`.
    pub fn from_pool(
        pool_size: usize,
        vertex: impl Fn(usize) -> Vec3,
        triangles: Vec<[u32; 3]>,
    ) -> Self {
        if pool_size <= 3 * triangles.len() {
            return Self { vertices: (0..pool_size).map(vertex).collect(), triangles };
        }
        Self::from_corners(triangles.iter().map(|triangle| triangle.map(|at| vertex(at as usize))))
    }

    pub fn from_corners(triangles: impl Iterator<Item = [Vec3; 3]>) -> Self {
        let vertices: Vec<Vec3> = triangles.flatten().collect();
        let firsts = (0..vertices.len() as u32).step_by(3);
        Self { triangles: firsts.map(|first| [first, first + 1, first + 2]).collect(), vertices }
    }

    pub fn append(&mut self, other: &Self, place: impl Fn(Vec3) -> Vec3) {
        let first = self.vertices.len() as u32;
        self.vertices.extend(other.vertices.iter().map(|&vertex| place(vertex)));
        self.triangles.extend(other.triangles.iter().map(|corners| corners.map(|at| first + at)));
    }

    pub fn into_mesh(self) -> Result<AcousticMesh, String> {
        AcousticMesh::new(self.vertices, self.triangles).map_err(|error| error.cause().to_owned())
    }
}

/// The preset that a material's name suggests, or else the default.
pub fn material_named(name: Option<&str>) -> (Material, ChosenBy) {
    match name.and_then(Material::from_name_within) {
        Some(material) => (material, ChosenBy::Name),
        None => (Material::default(), ChosenBy::Default),
    }
}

/// Equal for equal materials.
pub fn material_key(material: &Material) -> [[u32; 3]; 3] {
    [material.absorption, [material.scattering; 3], material.transmission]
        .map(|bands| bands.map(f32::to_bits))
}

/// `so_far` need not be the whole count, so that a reader can stop early.
pub fn check_triangle_count(so_far: u64) -> Result<(), String> {
    if so_far <= AcousticMesh::MAX_TRIANGLES as u64 {
        return Ok(());
    }
    let limit = counted(AcousticMesh::MAX_TRIANGLES as u64, "triangle");
    Err(format!("has more than the limit of {limit}; use a simpler mesh for the acoustics"))
}

pub fn unreadable(error: std::io::Error) -> String {
    format!("cannot be read: {error}")
}

/// With commas between the thousands.
pub fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// Such as "1 triangle" or "1,200 triangles".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}
