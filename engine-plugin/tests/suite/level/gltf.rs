//! Levels that Bevy's glTF loader spawns, with materials from their names and extras.

use bevy::{
    camera::{primitives::Aabb, visibility::VisibilityClass},
    prelude::*,
    world_serialization::{WorldAssetRoot, WorldSerializationPlugin},
};
use bevy_gltf::*;
use bevy_interaural::prelude::*;
use serde_json::{Value, json};

use super::rig::*;
use crate::{game::*, signal::*};

fn rig_with_loader() -> Rig {
    let register = |app: &mut App| {
        app.register_type::<(Transform, GlobalTransform, TransformTreeChanged, ChildOf, Children, Name)>()
            .register_type::<(Visibility, InheritedVisibility, ViewVisibility, VisibilityClass, Mesh3d, Aabb)>()
            .register_type::<(GltfExtras, GltfMeshExtras, GltfMaterialExtras, GltfMaterialName)>();
    };
    let plugins = (
        InterauralPlugin::offline(RATE),
        WorldSerializationPlugin,
        GltfPlugin::default(),
        register,
    );
    Rig::of(Game::with(plugins))
}

/// What differs between files of one wall, which has a node above its own.
#[derive(Default)]
struct WallFile {
    material_name: &'static str,
    in_material: Value,
    in_mesh: Value,
    in_node: Value,
    in_group: Value,
}

impl WallFile {
    /// The wall has two primitives, of which one is in the way. Returns the entity that the scene is spawned on.
    fn spawn(&self, rig: &mut Rig) -> Entity {
        let extras = |value: &Value| match value {
            Value::Null => json!({ "spawn_point": true }),
            value => json!({ "acoustic_material": value }),
        };
        let triangle = |z: f32| [-200.0, -100.0, z, 200.0, -100.0, z, 0.0, 200.0, z];
        let bytes = [-2.0, 300.0].map(triangle).concat().into_iter().flat_map(f32::to_le_bytes);
        std::fs::write(rig.path("wall.bin"), bytes.collect::<Vec<_>>()).unwrap();
        let accessor = |offset: usize, z: f32| {
            json!({
                "bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 3, "type": "VEC3",
                "min": [-200.0, -100.0, z], "max": [200.0, 200.0, z],
            })
        };
        let primitive =
            |accessor: usize| json!({ "attributes": { "POSITION": accessor }, "material": 0 });
        let file = json!({
            "asset": { "version": "2.0" },
            "scenes": [{ "nodes": [0] }],
            "nodes": [
                { "name": "Wing", "children": [1], "extras": extras(&self.in_group) },
                { "name": "Wall", "mesh": 0, "extras": extras(&self.in_node) },
            ],
            "meshes": [{ "primitives": [primitive(0), primitive(1)], "extras": extras(&self.in_mesh) }],
            "materials": [{ "name": self.material_name, "extras": extras(&self.in_material) }],
            "accessors": [accessor(0, -2.0), accessor(36, 300.0)],
            "bufferViews": [{ "buffer": 0, "byteLength": 72 }],
            "buffers": [{ "uri": "wall.bin", "byteLength": 72 }],
        });
        let model = rig.in_level(Transform::default());
        let name = format!("{model}.gltf");
        std::fs::write(rig.path(&name), file.to_string()).unwrap();
        let scene = WorldAssetRoot(rig.load(&format!("{name}#Scene0")));
        rig.put(model, scene);
        rig.wait_in_steps(0.0, |game| game.get::<Children>(model).is_some());
        model
    }

    fn loss_db(&self, rig: &mut Rig) -> f32 {
        let model = self.spawn(rig);
        let loss_db = rig.loss_db();
        rig.despawn(model);
        loss_db
    }
}

fn transmitting(amplitude: f32) -> Value {
    json!({ "absorption": 1, "transmission": amplitude })
}

#[test]
fn a_scene_that_loads_later_counts_and_the_nearest_extras_win() {
    let mut rig = rig_with_loader();
    let mut file = WallFile::default();
    assert_near(file.loss_db(&mut rig), 20.0, 0.5);
    file.material_name = "Concrete";
    file.in_group = transmitting(0.7);
    assert_near(file.loss_db(&mut rig), 3.1, 0.5);
    file.in_material = transmitting(0.5);
    assert_near(file.loss_db(&mut rig), 6.0, 0.5);
    file.in_mesh =
        json!({ "material": "wood", "scattering": 0.5, "transmission": [0.25, 0.25, 0.25] });
    assert_near(file.loss_db(&mut rig), 12.0, 0.5);
    file.in_node = json!("none");
    assert_near(file.loss_db(&mut rig), 0.0, 0.5);
    assert_eq!(rig.errors(), [""; 0]);
}

#[test]
fn a_name_beats_the_root_s_material_and_loses_to_a_component() {
    let mut rig = rig_with_loader();
    let root = rig.root;
    let wall = rig.wall(root);
    rig.put(wall, AcousticMaterial::CURTAIN);
    let curtain_db = rig.loss_db().into();
    rig.despawn(wall);
    assert!(curtain_db < 18.0);

    let by_extras = WallFile { in_node: json!("Curtain"), material_name: "Brick", ..default() };
    assert_near(by_extras.loss_db(&mut rig), curtain_db, 0.5);
    let model = WallFile { material_name: "Red_Curtain.001", ..default() }.spawn(&mut rig);
    rig.assert_loss(curtain_db);
    rig.put(model, passing(0.5));
    rig.assert_loss(6.0);
}

#[test]
fn a_reloaded_file_replaces_its_walls() {
    let mut rig = rig_with_loader();
    let model = WallFile { in_node: transmitting(0.5), ..default() }.spawn(&mut rig);
    rig.assert_loss(6.0);
    let name = format!("{model}.gltf");
    let edited = std::fs::read_to_string(rig.path(&name)).unwrap().replace("0.5", "0.25");
    std::fs::write(rig.path(&name), edited).unwrap();
    rig.resource::<AssetServer>().reload(format!("{name}#Scene0"));
    rig.wait_in_steps(0.0, |game| {
        game.query::<&GltfExtras>().iter(game).any(|extras| extras.value.contains("0.25"))
    });
    rig.assert_loss(12.0);
    assert_eq!(rig.status().trace_stats().meshes, 2);
}

#[test]
fn a_bad_value_is_one_error_and_is_passed_over() {
    let mut rig = rig_with_loader();
    for (value, words) in [
        (json!("concret"), ["concret", "concrete"]),
        (json!(3), ["is 3", "name"]),
        (json!({ "absorption": [0.1, 0.2] }), ["absorption", "one number or three"]),
        (json!({ "transmission": 2 }), ["transmission", "2"]),
        (json!({ "scatering": 0.1 }), ["scatering", "scattering"]),
    ] {
        let file = WallFile { in_material: value, material_name: "Paint", ..default() };
        assert_near(file.loss_db(&mut rig), 20.0, 0.5);
        rig.assert_one_error(&[
            "Paint",
            "material extras",
            "acoustic_material",
            words[0],
            words[1],
        ]);
    }
}
