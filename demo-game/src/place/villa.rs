//! The villa: one glTF file that is seen, heard and walked through. `assets/villa/generate.py` makes it.

use std::f32::consts::FRAC_PI_2;

use bevy::{
    math::{Vec3A, bounding::Aabb3d, vec3},
    prelude::*,
    world_serialization::WorldInstanceReady,
};
use bevy_interaural::prelude::*;

use super::{door::Door, walls::Solid};
use crate::graphics::{
    canvas::{Canvas, TEXT},
    materials::Materials,
    mesh_factory::MeshFactory,
};

pub const FILE: &str = "villa/villa.glb";

/// The middle of the threshold.
pub const ENTRANCE: Vec3 = Vec3::new(-6.5, 0.0, -6.0);
/// Places on the floor, in the order in which a visitor comes to them.
pub const CORNER: Vec3 = Vec3::new(-6.5, 0.0, -11.5);
pub const GREAT_HALL: Vec3 = Vec3::new(-13.0, 0.0, -11.5);
pub const BEFORE_THE_DOOR: Vec3 = Vec3::new(-13.0, 0.0, -15.75);
pub const DEAD_ROOM: Vec3 = Vec3::new(-8.0, 0.0, -15.75);

pub const MARIMBA: Vec3 = Vec3::new(-16.8, 1.0, -11.5);
pub const CLOCK: Vec3 = Vec3::new(-5.9, 1.5, -15.75);

/// The outsides of the great hall, of the wing that holds the dead room, and of the porch.
const BLOCKS: [Aabb3d; 3] = [
    Aabb3d { min: Vec3A::new(-19.5, 0.0, -20.5), max: Vec3A::new(-10.5, 6.0, -9.0) },
    Aabb3d { min: Vec3A::new(-10.5, 0.0, -18.5), max: Vec3A::new(-5.0, 3.5, -10.0) },
    Aabb3d { min: Vec3A::new(-8.0, 0.0, -10.0), max: Vec3A::new(-5.0, 3.5, -6.0) },
];

/// Zero for a point inside.
pub fn distance_to(point: Vec3) -> f32 {
    let distances = BLOCKS.map(|block| block.closest_point(point).distance(point.into()));
    distances.into_iter().fold(f32::INFINITY, f32::min)
}

pub fn contains(point: Vec3) -> bool {
    distance_to(point) == 0.0
}

pub fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut meshes: MeshFactory) {
    let scene = WorldAssetRoot(assets.load(GltfAssetLabel::Scene(0).from_asset(FILE)));
    commands.spawn((Name::new("Villa"), scene, AcousticGeometry::default())).observe(furnish);

    for (text, size, at, yaw) in [
        ("VILLA", 260.0, ENTRANCE + vec3(0.0, 3.07, 0.03), 0.0),
        ("DEAD ROOM", 200.0, vec3(-11.03, 3.05, -15.75), -FRAC_PI_2),
        ("Click the door", 70.0, vec3(-11.03, 1.5, -14.25), -FRAC_PI_2),
    ] {
        let pose = Transform::from_translation(at).with_rotation(Quat::from_rotation_y(yaw));
        commands.spawn((meshes.flat(&Canvas::sign(text, size, TEXT)), pose));
    }
}

/// Gives the file's nodes the demo's own components. Its acoustics need none.
fn furnish(
    ready: On<WorldInstanceReady>,
    mut commands: Commands,
    children: Query<&Children>,
    nodes: Query<(&Name, Has<Mesh3d>)>,
    materials: Res<Materials>,
) {
    for entity in children.iter_descendants(ready.entity) {
        let Ok((name, is_mesh)) = nodes.get(entity) else { continue };
        let mut entity = commands.entity(entity);
        match name.as_str() {
            _ if is_mesh => entity.insert(MeshMaterial3d(materials.paint.clone())),
            "Solid" => entity.insert(Solid),
            "Door" => entity.insert(Door::default()),
            _ => continue,
        };
    }
}
