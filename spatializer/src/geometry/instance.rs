//! One ray-casting tree in its place: a batch of still meshes, or one mover.

use glam::{Affine3A, Mat3A, Vec3};

use super::face::{Face, is_needle};
use super::material::Material;
use super::mesh::{AcousticMesh, FARTHEST, bounds_of, corners};
use super::tree::{Ray, Tree};

/// Each triangle grows this far in its plane, which closes the gaps that modelling tools leave.
const GROWTH_METRES: f32 = 0.003;

/// A mover's tree serves until its scale has changed by this factor.
const MOST_STRETCH: f32 = 1.5;

/// A mesh as a game has placed it.
#[derive(Debug, Clone)]
pub(crate) struct PlacedMesh {
    pub mesh: AcousticMesh,
    pub material: Material,
    pub transform: Affine3A,
    /// Whether it lets out a sound, or a listener, within its bounds.
    pub is_body: bool,
}

impl PlacedMesh {
    /// In the world, if it has triangles.
    pub fn bounds(&self) -> Option<[Vec3; 2]> {
        self.mesh.bounds().map(|bounds| moved_bounds(bounds, &self.transform))
    }

    /// Where a line from a point within its own bounds leaves them, or its end if it never does.
    pub fn way_out(&self, from: Vec3, towards: Vec3) -> Option<Vec3> {
        const MARGIN_METRES: f32 = 0.05;
        let [least, greatest] = self.mesh.bounds()?;
        let margin = MARGIN_METRES / scale_of(&self.transform);
        let [least, greatest] = [least - margin, greatest + margin];
        let onto_mesh = self.transform.inverse();
        let origin = onto_mesh.transform_point3(from);
        if !(origin.cmpge(least) & origin.cmple(greatest)).all() {
            return None;
        }
        let ray =
            Ray { origin, direction: onto_mesh.transform_vector3(towards - from), length: 1.0 };
        let [_, exit] = ray.within([least, greatest])?;
        Some(from.lerp(towards, exit))
    }

    /// Whether all of it is at coordinates that can be worked with.
    pub fn is_in_range(&self) -> bool {
        let is_near = |corner: &Vec3| corner.abs().cmple(Vec3::splat(FARTHEST)).all();
        self.transform.is_finite() && self.bounds().is_none_or(|box_| box_.iter().all(is_near))
    }
}

/// One mesh within a tree.
pub(super) struct Part {
    pub key: u64,
    pub material: Material,
    pub triangles: usize,
    /// Takes the mesh onto the tree's axes.
    onto_tree: Affine3A,
    /// Once the mesh has moved or gone, rays pass through its triangles here.
    pub is_present: bool,
    /// They also pass through a body that the listener is in.
    pub is_open: bool,
}

pub(super) struct Instance {
    tree: Tree<Face>,
    pub parts: Vec<Part>,
    /// The tree is in metres and near its own origin, so that neither scale nor distance costs precision.
    onto_world: Affine3A,
    onto_tree: Affine3A,
    own_bounds: [Vec3; 2],
    /// In the world.
    pub bounds: [Vec3; 2],
    /// The scale that a mover's tree was built at.
    mover_scale: Option<Vec3>,
}

impl Instance {
    /// One tree for meshes that stand still, in their order.
    pub fn of_still(meshes: &[(u64, PlacedMesh)]) -> Self {
        let all_bounds = meshes.iter().filter_map(|(_, placed)| placed.bounds());
        let [least, greatest] = bounds_of(all_bounds.flatten()).unwrap_or_default();
        let onto_world = Affine3A::from_translation((least + greatest) / 2.0);
        let parts = meshes.iter().map(|(key, it)| (*key, it, onto_world.inverse() * it.transform));
        Self::new(parts, onto_world)
    }

    /// None if its transform leaves it no area.
    pub fn of_mover(key: u64, placed: &PlacedMesh) -> Option<Self> {
        let scale = scale_of(&placed.transform);
        let onto_world = without_scale(&placed.transform, scale)?;
        let parts = [(key, placed, Affine3A::from_scale(scale))];
        Some(Self { mover_scale: Some(scale), ..Self::new(parts.into_iter(), onto_world) })
    }

    fn new<'a>(
        meshes: impl Iterator<Item = (u64, &'a PlacedMesh, Affine3A)> + Clone,
        onto_world: Affine3A,
    ) -> Self {
        let count = meshes.clone().map(|(_, placed, _)| placed.mesh.triangle_count()).sum();
        let mut faces = Vec::with_capacity(count);
        let mut parts = Vec::new();
        for (key, PlacedMesh { mesh, material, .. }, onto_tree) in meshes {
            let is_mirrored = onto_tree.matrix3.determinant() < 0.0;
            for corners in mesh.triangles().filter(|_| !material.is_open()) {
                let [a, b, c] = corners.map(|corner| onto_tree.transform_point3(corner));
                let corners = if is_mirrored { [a, c, b] } else { [a, b, c] };
                if !is_needle(&corners) {
                    faces.push(Face::new(corners, GROWTH_METRES, parts.len() as u32));
                }
            }
            let triangles = mesh.triangle_count();
            parts.push(Part {
                key,
                material: *material,
                triangles,
                onto_tree,
                is_present: true,
                is_open: false,
            });
        }
        let [least, greatest] = bounds_of(faces.iter().flat_map(Face::corners)).unwrap_or_default();
        let own_bounds = [least - 2.0 * GROWTH_METRES, greatest + 2.0 * GROWTH_METRES];
        Self {
            tree: Tree::of_faces(&faces, GROWTH_METRES),
            parts,
            onto_world,
            onto_tree: onto_world.inverse(),
            own_bounds,
            bounds: moved_bounds(own_bounds, &onto_world),
            mover_scale: None,
        }
    }

    pub fn is_mover(&self) -> bool {
        self.mover_scale.is_some()
    }

    /// Takes a mover to a new transform, and says whether its tree can serve there.
    pub fn follow(&mut self, transform: &Affine3A) -> bool {
        let Some(built) = self.mover_scale else { return false };
        let scale = scale_of(transform);
        let is_alike =
            (scale.cmple(built * MOST_STRETCH) & built.cmple(scale * MOST_STRETCH)).all();
        let Some(onto_world) = without_scale(transform, built).filter(|_| is_alike) else {
            return false;
        };
        self.place(onto_world);
        true
    }

    /// Takes a batch along with its meshes, if all have a new transform and those agree. It says whether they do.
    pub fn follow_together(&mut self, transform_of: impl Fn(u64) -> Option<Affine3A>) -> bool {
        let present = self.parts.iter().filter(|part| part.is_present);
        let mut places =
            present.map(|part| Some(transform_of(part.key)? * part.onto_tree.inverse()));
        let Some(Some(first)) = places.next() else { return false };
        let is_rigid =
            (first.matrix3.transpose() * first.matrix3).abs_diff_eq(Mat3A::IDENTITY, 1e-3);
        let agrees = |other: Affine3A| {
            let apart = |point: &Vec3| {
                other.transform_point3(*point).distance(first.transform_point3(*point))
            };
            corners(self.own_bounds).iter().all(|corner| apart(corner) < GROWTH_METRES)
        };
        let is_together = is_rigid && places.all(|place| place.is_some_and(agrees));
        if is_together {
            self.place(first);
        }
        is_together
    }

    fn place(&mut self, onto_world: Affine3A) {
        self.onto_world = onto_world;
        self.onto_tree = onto_world.inverse();
        self.bounds = moved_bounds(self.own_bounds, &onto_world);
    }

    /// The nearest face's number, and its distance. It adds the faces that it tries to `tests`.
    #[inline]
    pub fn nearest(&self, ray: &Ray, tests: &mut u64) -> Option<(u32, f32)> {
        let ray = self.own_ray(ray);
        self.tree.nearest(&ray, |face, limit| {
            *tests += 1;
            self.meet(face, &ray, limit)
        })
    }

    /// Gives each face that is met, and its distance, until `stops` is true. It says whether it was.
    #[inline]
    pub fn any(&self, ray: &Ray, tests: &mut u64, mut stops: impl FnMut(u32, f32) -> bool) -> bool {
        let ray = self.own_ray(ray);
        self.tree.any(&ray, |index, face| {
            *tests += 1;
            let distance = self.meet(face, &ray, ray.length);
            distance < ray.length && stops(index, distance)
        })
    }

    #[inline(always)]
    fn meet(&self, face: &Face, ray: &Ray, limit: f32) -> f32 {
        let distance = face.meet(ray.origin, ray.direction, limit, GROWTH_METRES);
        let is_solid = |part: &Part| part.is_present && !part.is_open;
        if distance < limit && is_solid(&self.parts[face.part as usize]) {
            distance
        } else {
            f32::INFINITY
        }
    }

    #[inline(always)]
    fn own_ray(&self, ray: &Ray) -> Ray {
        Ray {
            origin: self.onto_tree.transform_point3(ray.origin),
            direction: self.onto_tree.transform_vector3(ray.direction),
            length: ray.length,
        }
    }

    pub fn part_of(&self, face: u32) -> &Part {
        &self.parts[self.tree.items[face as usize].part as usize]
    }

    /// A unit vector in the world, towards the face's front.
    pub fn normal_of(&self, face: u32) -> Vec3 {
        (self.onto_tree.matrix3.transpose() * self.tree.items[face as usize].normal()).normalize()
    }

    /// In the world.
    pub fn corners_of(&self, face: u32) -> [Vec3; 3] {
        self.tree.items[face as usize].corners().map(|it| self.onto_world.transform_point3(it))
    }

    pub fn bytes(&self) -> usize {
        self.tree.bytes() + size_of_val(&*self.parts)
    }
}

fn moved_bounds(bounds: [Vec3; 2], transform: &Affine3A) -> [Vec3; 2] {
    let moved = corners(bounds).map(|corner| transform.transform_point3(corner));
    bounds_of(moved).unwrap_or_default()
}

fn scale_of(transform: &Affine3A) -> Vec3 {
    Vec3::from_array(std::array::from_fn(|axis| transform.matrix3.col(axis).length()))
}

/// What is left of a transform after this scale. An axis that is scaled to nothing is put square to the others.
fn without_scale(transform: &Affine3A, scale: Vec3) -> Option<Affine3A> {
    let given = |axis: usize| transform.matrix3.col(axis % 3);
    let [x, y, z] = std::array::from_fn(|axis| match scale[axis] > 0.0 {
        true => given(axis) / scale[axis],
        false => given(axis + 1).cross(given(axis + 2)).normalize_or_zero(),
    });
    let matrix3 = Mat3A::from_cols(x, y, z);
    (matrix3.determinant().abs() > 1e-4).then_some(Affine3A { matrix3, ..*transform })
}
