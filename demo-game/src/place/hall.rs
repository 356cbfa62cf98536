//! The stone hall: one mesh that is both seen and blocks sound, round a reverberant room.

use bevy::{
    math::{
        Vec3A,
        bounding::{Aabb3d, BoundingVolume},
        vec3,
    },
    prelude::*,
};
use bevy_interaural::prelude::*;

use super::source_models::STONE;
use crate::graphics::{
    canvas::{Canvas, TEXT},
    mesh_factory::MeshFactory,
    model::{Model, glowing, matt},
};

/// The air inside.
pub const HALL: Aabb3d =
    Aabb3d { min: Vec3A::new(4.0, 0.0, -16.0), max: Vec3A::new(12.0, 4.2, -7.0) };
/// The middle of the threshold.
pub const DOORWAY: Vec3 = Vec3::new(6.4, 0.0, HALL.max.to_array()[2]);
const DOOR_HALF_WIDTH: f32 = 0.9;
const DOOR_HEIGHT: f32 = 2.7;
const THICKNESS: f32 = 0.3;

pub(super) fn walls() -> [Aabb3d; 7] {
    let inner = HALL;
    let outer = HALL.grow(vec3(THICKNESS, 0.0, THICKNESS));
    let span = |min: Vec3A, max: Vec3A| Aabb3d { min, max };
    let door_left = DOORWAY.x - DOOR_HALF_WIDTH;
    let door_right = DOORWAY.x + DOOR_HALF_WIDTH;

    let left = span(outer.min, outer.max.with_x(inner.min.x));
    let right = span(outer.min.with_x(inner.max.x), outer.max);
    let far = span(inner.min.with_z(outer.min.z), inner.max.with_z(inner.min.z));
    let left_of_door = span(inner.min.with_z(inner.max.z), outer.max.with_x(door_left));
    let right_of_door =
        span(Vec3A::new(door_right, 0.0, inner.max.z), outer.max.with_x(inner.max.x));
    let over_door =
        span(Vec3A::new(door_left, DOOR_HEIGHT, inner.max.z), outer.max.with_x(door_right));
    let ceiling =
        span(outer.min.with_y(outer.max.y) - 0.3 * Vec3A::new(1.0, 0.0, 1.0), outer.max + 0.3);
    [left, right, far, left_of_door, right_of_door, over_door, ceiling]
}

pub fn spawn(mut commands: Commands, mut meshes: MeshFactory) {
    let centre = Vec3::from(HALL.center());
    let size = Vec3::from(HALL.max - HALL.min);
    commands.spawn((
        Name::new("Hall"),
        SoundRoom::new(size).with_decay([2.0, 1.7, 1.0]),
        Transform::from_translation(centre),
    ));

    let mut shell = Model::default();
    for wall in walls() {
        shell.block(wall.center().into(), (wall.max - wall.min).into(), matt(0xd9bf9c));
    }
    commands.spawn((
        Name::new("Hall walls"),
        meshes.solid(shell),
        Occluder::new([0.3, 0.08, 0.02]),
    ));
    commands.spawn(meshes.solid(trimmings(centre, size)));
    commands.spawn((
        meshes.flat(&Canvas::sign("STONE HALL", 260.0, TEXT)),
        Transform::from_translation(DOORWAY + vec3(0.0, DOOR_HEIGHT + 0.7, THICKNESS + 0.03)),
    ));
}

fn trimmings(centre: Vec3, size: Vec3) -> Model {
    let mut model = Model::default();
    let floor = centre.with_y(0.0);
    add_roof(&mut model, floor, size);
    add_door_frame(&mut model);
    add_interior(&mut model, centre, size);
    model
}

fn add_roof(model: &mut Model, floor: Vec3, size: Vec3) {
    let [left, right, ridge] =
        [vec3(-4.8, 4.5, 0.0), vec3(4.8, 4.5, 0.0), vec3(0.0, 6.3, 0.0)].map(|at| floor + at);
    let end = Vec3::Z * (size.z / 2.0 + 0.5);
    model.triangle([left + end, right + end, ridge + end], [matt(0xc9a57c); 3]);
    model.triangle([right - end, left - end, ridge - end], [matt(0xc9a57c); 3]);
    for (eave, tilt) in [(left, 0.359), (right, -0.359)] {
        let pose = Transform::from_translation(eave.midpoint(ridge))
            .with_rotation(Quat::from_rotation_z(tilt));
        model.add(Cuboid::new(5.3, 0.16, size.z + 1.6), pose, matt(0xb4533c));
    }
}

fn add_door_frame(model: &mut Model) {
    for side in [-1.0, 1.0] {
        let jamb =
            DOORWAY + vec3(side * (DOOR_HALF_WIDTH + 0.12), DOOR_HEIGHT / 2.0, THICKNESS / 2.0);
        model.block(jamb, vec3(0.3, DOOR_HEIGHT, THICKNESS + 0.2), matt(0xf0e6d2));
    }
    model.block(
        DOORWAY + vec3(0.0, DOOR_HEIGHT + 0.12, THICKNESS / 2.0),
        vec3(2.7, 0.3, THICKNESS + 0.3),
        matt(0xf0e6d2),
    );
}

fn add_interior(model: &mut Model, centre: Vec3, size: Vec3) {
    let floor = centre.with_y(0.0);
    // The sun casts no shadows, so a lining gives the inside its lamplight.
    let lining = Cuboid::from_size(size - 0.04).mesh().build();
    let lamplit = |corner: Vec3| matt(0xc98f5a).shining(0.95).shaded(0.6 - 0.11 * corner.y);
    for triangle in lining.triangles().into_iter().flatten() {
        let Ok(outwards) = triangle.normal() else { continue };
        let is_door_side_or_floor = outwards.z >= 0.5 || outwards.y <= -0.5;
        if is_door_side_or_floor {
            continue;
        }
        let corners = triangle.reversed().vertices.map(|corner| centre + corner);
        model.triangle(corners, corners.map(lamplit));
    }
    for (x, z) in (0..8).flat_map(|x| (0..9).map(move |z| (x, z))) {
        let tile = Vec3::from(HALL.min) + vec3(x as f32 + 0.5, 0.03, z as f32 + 0.5);
        let colour = if (x + z) % 2 == 0 { 0x8f6a4c } else { 0x6b4a38 };
        model.patch(Rectangle::new(1.0, 1.0), tile, matt(colour).shining(0.8));
    }
    for (x, z) in [-3.3, 3.3].into_iter().flat_map(|x| [-3.4, -0.6, 2.2].map(|z| (x, z))) {
        model.post(floor + vec3(x, 0.0, z), size.y, [0.26, 0.2], 8, matt(STONE).shaded(0.6));
        model.ball(
            floor + vec3(0.88 * x, 2.4, z),
            Vec3::splat(0.13),
            glowing(Color::srgb(1.0, 0.88, 0.6)),
        );
    }
}
