//! The villa: one glTF file that is seen, heard and walked through. `assets/villa/generate.py` makes it.

use std::f32::consts::FRAC_PI_2;

use bevy::{math::vec3, prelude::*, world_serialization::WorldInstanceReady};
use bevy_interaural::prelude::*;

use super::{door::Door, villa_plan::ENTRANCE, walls::Solid};
use crate::graphics::{
    canvas::{Canvas, TEXT},
    materials::Materials,
    mesh_factory::MeshFactory,
};

pub const FILE: &str = "villa/villa.glb";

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
