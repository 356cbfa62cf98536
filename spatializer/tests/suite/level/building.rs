//! Builds meshes from boxes. Plans are drawn square to the axes with y up, and [`tilt`] takes them to the world.

use interaural::glam::{Affine3A, EulerRot, Quat, Vec3};
use interaural::{AcousticMesh, Material, Pose, Spatializer};

pub const WALL_METRES: f32 = 0.2;

/// Reflects nothing, and lets nothing through.
pub const BLACK: Material = Material::new([1.0; 3]);

/// The same in every band, and lets nothing through.
pub const fn absorbing(share: f32) -> Material {
    Material::new([share; 3]).with_scattering(0.5)
}

pub fn tilt() -> Affine3A {
    let rotation = Quat::from_euler(EulerRot::YXZ, 0.7, 0.3, -0.4);
    Affine3A::from_rotation_translation(rotation, Vec3::new(131.0, -17.0, 59.0))
}

/// A point of the plan, in the world.
pub fn at(point: impl Into<Vec3>) -> Pose {
    Pose::at(tilt().transform_point3(point.into()))
}

/// A box, by its least and greatest corners.
#[derive(Clone, Copy)]
pub struct Block(pub [f32; 3], pub [f32; 3]);

impl Block {
    pub fn size(self) -> Vec3 {
        Vec3::from(self.1) - Vec3::from(self.0)
    }

    pub fn volume(self) -> f32 {
        self.size().element_product()
    }

    pub fn area(self) -> f32 {
        let size = self.size();
        2.0 * (size.x * size.y + size.y * size.z + size.z * size.x)
    }

    pub fn grown(self, metres: f32) -> Self {
        Self(self.0.map(|least| least - metres), self.1.map(|most| most + metres))
    }

    fn contains(self, point: Vec3) -> bool {
        point.cmpgt(self.0.into()).all() && point.cmplt(self.1.into()).all()
    }

    pub fn solid(self) -> AcousticMesh {
        self.carved(&[])
    }

    /// Walls, a floor and a ceiling round this space.
    pub fn room(self, openings: &[Block]) -> AcousticMesh {
        self.grown(WALL_METRES).carved(&[&[self], openings].concat())
    }

    /// The closed surface of what is left once the hollows are taken out. It faces the air.
    pub fn carved(self, hollows: &[Block]) -> AcousticMesh {
        let cuts = [0, 1, 2].map(|axis| {
            let ends = hollows.iter().chain([&self]).flat_map(|it| [it.0[axis], it.1[axis]]);
            let mut cuts: Vec<f32> = ends.collect();
            cuts.sort_by(f32::total_cmp);
            cuts.dedup_by(|a, b| (*a - *b).abs() < 1e-4);
            cuts
        });
        let is_solid = |point| self.contains(point) && !hollows.iter().any(|it| it.contains(point));
        let mut triangles = Vec::new();
        for x in cuts[0].windows(2) {
            for y in cuts[1].windows(2) {
                for z in cuts[2].windows(2) {
                    let cell = Block([x[0], y[0], z[0]], [x[1], y[1], z[1]]);
                    if is_solid(Vec3::from(cell.0) + 0.5 * cell.size()) {
                        triangles.extend(cell.faces(|outside| !is_solid(outside)));
                    }
                }
            }
        }
        mesh_of(triangles)
    }

    /// The triangles of the sides that are open, going by a point just outside each.
    fn faces(self, is_open: impl Fn(Vec3) -> bool) -> Vec<[Vec3; 3]> {
        let half = 0.5 * self.size();
        let mut triangles = Vec::new();
        for (axis, sign) in [0, 1, 2].into_iter().flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
            let [out, u, v] = [0, 1, 2].map(|step| Vec3::AXES[(axis + step) % 3]);
            let centre = Vec3::from(self.0) + half + sign * out * half;
            if is_open(centre + 5e-4 * sign * out) {
                let (u, v) = (sign * u * half, v * half);
                let corners = [-u - v, u - v, u + v, v - u].map(|corner| centre + corner);
                triangles.extend([[0, 1, 2], [0, 2, 3]].map(|it| it.map(|index| corners[index])));
            }
        }
        triangles
    }
}

/// The triangles share no vertices.
pub fn mesh_of(triangles: impl IntoIterator<Item = [Vec3; 3]>) -> AcousticMesh {
    let vertices: Vec<Vec3> = triangles.into_iter().flatten().collect();
    let indices = (0..vertices.len() as u32 / 3).map(|n| [3 * n, 3 * n + 1, 3 * n + 2]).collect();
    AcousticMesh::new(vertices, indices).unwrap()
}

pub fn add(game: &mut Spatializer, key: u64, mesh: &AcousticMesh, material: Material) {
    game.set_mesh(key, mesh, material, tilt()).unwrap();
}
