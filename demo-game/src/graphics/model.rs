//! Builds one faceted mesh out of many coloured shapes.

use std::f32::consts::FRAC_PI_2;

use bevy::{asset::RenderAssetUsages, mesh::PrimitiveTopology, prelude::*};

/// A surface's colour, and how far it shines by itself.
#[derive(Clone, Copy)]
pub struct Finish(Vec4);

/// A colour, as 0xRRGGBB, that the sun and sky light.
pub fn matt(rgb: u32) -> Finish {
    let [_, red, green, blue] = rgb.to_be_bytes();
    Finish(Color::srgb_u8(red, green, blue).to_linear().to_vec3().extend(0.0))
}

pub fn glowing(colour: Color) -> Finish {
    Finish(colour.to_linear().to_vec3().extend(1.0))
}

impl Finish {
    pub fn shining(self, share: f32) -> Self {
        Self(self.0.with_w(share))
    }

    pub fn shaded(self, factor: f32) -> Self {
        Self((self.0 * factor).with_w(self.0.w))
    }
}

#[derive(Default)]
pub struct Model {
    positions: Vec<Vec3>,
    normals: Vec<Vec3>,
    colours: Vec<Vec4>,
}

impl Model {
    pub fn of(shape: impl Into<Mesh>, finish: Finish) -> Self {
        let mut model = Self::default();
        model.add(shape, Transform::IDENTITY, finish);
        model
    }

    /// Corners go anticlockwise as seen from outside.
    pub fn triangle(&mut self, corners: [Vec3; 3], finishes: [Finish; 3]) {
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize_or(Vec3::Y);
        self.positions.extend(corners);
        self.normals.extend([normal; 3]);
        self.colours.extend(finishes.map(|finish| finish.0));
    }

    pub fn add(&mut self, shape: impl Into<Mesh>, pose: Transform, finish: Finish) {
        for triangle in shape.into().triangles().into_iter().flatten() {
            self.triangle(triangle.vertices.map(|corner| pose * corner), [finish; 3]);
        }
    }

    pub fn block(&mut self, centre: Vec3, size: Vec3, finish: Finish) {
        self.add(Cuboid::from_size(size), Transform::from_translation(centre), finish);
    }

    pub fn ball(&mut self, centre: Vec3, radii: Vec3, finish: Finish) {
        let ball = Sphere::new(1.0).mesh().ico(1).expect("one subdivision is within the limit");
        self.add(ball, Transform::from_translation(centre).with_scale(radii), finish);
    }

    /// An upright cylinder or cone that stands on `foot`.
    pub fn post(
        &mut self,
        foot: Vec3,
        height: f32,
        [radius_bottom, radius_top]: [f32; 2],
        sides: u32,
        finish: Finish,
    ) {
        let shape = ConicalFrustum { radius_top, radius_bottom, height }.mesh().resolution(sides);
        self.add(shape, Transform::from_translation(foot + Vec3::Y * height / 2.0), finish);
    }

    pub fn rod(&mut self, from: Vec3, to: Vec3, radius: f32, finish: Finish) {
        let pose = Transform::from_translation(from.midpoint(to))
            .with_rotation(Quat::from_rotation_arc(Vec3::Y, (to - from).normalize()));
        self.add(Cylinder::new(radius, from.distance(to)).mesh().resolution(6), pose, finish);
    }

    /// Lays a flat shape face up.
    pub fn patch(&mut self, shape: impl Into<Mesh>, centre: Vec3, finish: Finish) {
        self.add(
            shape,
            Transform::from_translation(centre).with_rotation(Quat::from_rotation_x(-FRAC_PI_2)),
            finish,
        );
    }

    pub(super) fn into_mesh(self) -> Mesh {
        Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, self.positions)
            .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, self.normals)
            .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, self.colours)
    }
}
