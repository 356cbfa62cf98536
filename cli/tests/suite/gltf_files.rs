//! glTF and GLB files, as `interaural check` reads them.

use std::fs;

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};

use crate::{
    check::{assert_says, check},
    studio::Studio,
};

const BYTE: u32 = 5121;
const SHORT: u32 = 5122;
const UNSIGNED_SHORT: u32 = 5123;
const FLOAT: u32 = 5126;

/// A file that a test changes before it is saved.
#[derive(Clone)]
struct Gltf {
    json: Value,
    buffer: Vec<u8>,
}

impl Gltf {
    /// One node with a rectangle from the origin to x = 2 and y = 1. Accessor 0 has its corners, and 1 its indices.
    fn rectangle() -> Self {
        let json = json!({
            "asset": { "version": "2.0" },
            "scenes": [{ "nodes": [0] }],
            "nodes": [{ "mesh": 0 }],
            "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "indices": 1 }] }],
            "accessors": [],
            "bufferViews": [],
        });
        let mut gltf = Self { json, buffer: Vec::new() };
        gltf.add_vectors(&[[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [2.0, 1.0, 0.0]]);
        gltf.add_accessor(&[0, 1, 2, 2, 1, 3], BYTE, 6, "SCALAR");
        gltf
    }

    fn add_view(&mut self, bytes: &[u8]) -> usize {
        let view =
            json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len() });
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    fn add_accessor(&mut self, bytes: &[u8], component: u32, count: usize, shape: &str) -> usize {
        let view = self.add_view(bytes);
        let accessor = json!({ "bufferView": view, "componentType": component, "count": count, "type": shape });
        self.push("accessors", accessor)
    }

    fn add_vectors(&mut self, vectors: &[[f32; 3]]) -> usize {
        self.add_accessor(&floats(vectors.as_flattened()), FLOAT, vectors.len(), "VEC3")
    }

    fn push(&mut self, list: &str, entry: Value) -> usize {
        let list = self.json[list].as_array_mut().unwrap();
        list.push(entry);
        list.len() - 1
    }

    /// Sets the value at a JSON pointer. `null` removes it.
    fn with(mut self, pointer: &str, value: Value) -> Self {
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        let parent = self.json.pointer_mut(parent).unwrap().as_object_mut().unwrap();
        match value {
            Value::Null => parent.remove(key),
            value => parent.insert(key.into(), value),
        };
        self
    }

    fn text(&self, uri: &str) -> String {
        let buffers = json!([{ "byteLength": self.buffer.len(), "uri": uri }]);
        self.clone().with("/buffers", buffers).json.to_string()
    }

    fn embedded(&self) -> String {
        self.text(&format!(
            "data:application/octet-stream;base64,{}",
            STANDARD.encode(&self.buffer)
        ))
    }

    fn binary(&self) -> Vec<u8> {
        let buffers = json!([{ "byteLength": self.buffer.len() }]);
        let mut json = self.clone().with("/buffers", buffers).json.to_string().into_bytes();
        json.resize(json.len().next_multiple_of(4), b' ');
        let word = |number: usize| (number as u32).to_le_bytes();
        let length = 28 + json.len() + self.buffer.len();
        let words = [*b"glTF", word(2), word(length), word(json.len()), *b"JSON"];
        [words.as_flattened(), &json, &word(self.buffer.len()), b"BIN\0", &self.buffer].concat()
    }

    fn check(&self) -> Result<String, String> {
        check_bytes(&Studio::empty(), self.binary())
    }
}

fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// The name gives no hint of the format.
fn check_bytes(studio: &Studio, bytes: impl AsRef<[u8]>) -> Result<String, String> {
    fs::write(studio.path("level.dat"), bytes).unwrap();
    check(studio, &["level.dat"])
}

const THE_RECTANGLE: [&str; 4] =
    ["Triangles 2\n", "[0.00, 0.00, 0.00] to [2.00, 1.00, 0.00]", "Open edges 4,", "Needles 0"];

#[test]
fn every_container_gives_the_same_mesh() {
    let (studio, gltf) = (Studio::empty(), Gltf::rectangle());
    fs::create_dir(studio.path("sub")).unwrap();
    fs::write(studio.path("sub/café 1.bin"), &gltf.buffer).unwrap();
    let wide = format!("\u{feff}{}", gltf.embedded());
    let escaped: String = gltf.buffer.iter().map(|byte| format!("%{byte:02x}")).collect();
    for bytes in [
        gltf.binary(),
        [gltf.binary(), b"\n".into()].concat(),
        gltf.embedded().into(),
        gltf.text(&format!("data:,{escaped}")).into(),
        gltf.text("sub/caf%C3%A9%201.bin").into(),
        gltf.text(".\\sub\\café 1.bin").into(),
        gltf.embedded().replace("\"count\":4", "\"count\":4.0,\"min\":[NaN,0,-Infinity]").into(),
        wide.clone().into(),
        wide.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        let report = check_bytes(&studio, bytes).unwrap();
        assert_says(&report, &["glTF 2.0"]);
        assert_says(&report, &THE_RECTANGLE);
    }
}

#[test]
fn every_way_of_storing_triangles_gives_the_same_mesh() {
    let with_primitive =
        |gltf: Gltf, primitive| gltf.with("/meshes/0/primitives", json!([primitive]));
    let with_positions = |gltf: Gltf, accessor: usize| {
        gltf.with("/meshes/0/primitives/0/attributes/POSITION", json!(accessor))
    };
    let [a, b, c, d] = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [2.0, 1.0, 0.0]];
    let strip =
        with_primitive(Gltf::rectangle(), json!({ "attributes": { "POSITION": 0 }, "mode": 5 }));

    let mut fan = Gltf::rectangle();
    let indices = fan.add_accessor(&[0, 0, 1, 0, 3, 0, 2, 0], UNSIGNED_SHORT, 4, "SCALAR");
    let fan = with_primitive(
        fan,
        json!({ "attributes": { "POSITION": 0 }, "indices": indices, "mode": 6 }),
    );

    let mut list = Gltf::rectangle();
    let corners = list.add_vectors(&[a, b, c, c, b, d]);
    let list = with_primitive(list, json!({ "attributes": { "POSITION": corners } }));

    let mut strided = Gltf::rectangle();
    let normal = [9.0; 3];
    let both = strided.add_vectors(&[normal, a, normal, b, normal, c, normal, d]);
    let strided = with_positions(strided, both)
        .with("/accessors/2/count", json!(4))
        .with("/accessors/2/byteOffset", json!(12))
        .with("/bufferViews/2/byteStride", json!(24));

    let mut sparse = Gltf::rectangle();
    let (places, values) =
        (sparse.add_view(&[1, 2, 3]), sparse.add_view(&floats([b, c, d].as_flattened())));
    let changes = json!({
        "count": 3,
        "indices": { "bufferView": places, "componentType": BYTE },
        "values": { "bufferView": values },
    });
    let over_zeros = sparse.clone().with("/accessors/0/bufferView", Value::Null);
    let stale = sparse.add_vectors(&[a, normal, normal, normal]);
    let over_data = with_positions(sparse, stale).with("/accessors/2/sparse", changes.clone());

    let mut quantized = Gltf::rectangle();
    let full = i16::MAX;
    let shorts = [-full, 0, 0, full, 0, 0, -full, full, 0, full, full, 0].map(i16::to_le_bytes);
    let shorts = quantized.add_accessor(shorts.as_flattened(), SHORT, 4, "VEC3");
    let quantized = with_positions(quantized, shorts)
        .with("/accessors/2/normalized", json!(true))
        .with("/nodes/0/translation", json!([1, 0, 0]))
        .with("/extensionsRequired", json!(["KHR_mesh_quantization", "KHR_texture_basisu"]));

    let mut with_lines = Gltf::rectangle();
    let far = with_lines.add_vectors(&[normal, a, b]);
    let primitives = with_lines.json["meshes"][0]["primitives"].as_array_mut().unwrap();
    primitives
        .extend((0..4).map(|mode| json!({ "attributes": { "POSITION": far }, "mode": mode })));

    let no_scene = Gltf::rectangle().with("/scenes", Value::Null);
    let no_nodes = no_scene.clone().with("/nodes", Value::Null);
    let over_zeros = over_zeros.with("/accessors/0/sparse", changes);
    for gltf in [
        strip, fan, list, strided, over_zeros, over_data, quantized, with_lines, no_scene, no_nodes,
    ] {
        assert_says(&gltf.check().unwrap(), &THE_RECTANGLE);
    }
}

#[test]
fn nodes_place_their_children_and_instances() {
    let quarter_turn_about_y = [0.0, 0.5f64.sqrt(), 0.0, 0.5f64.sqrt()];
    let mirrored_and_raised = [-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 5, 0, 1];
    let nodes = json!([
        { "children": [1, 2], "translation": [10, 0, 0], "rotation": quarter_turn_about_y, "scale": [3, 1, 1] },
        { "mesh": 0, "translation": [1, 0, 0] },
        { "mesh": 0, "matrix": mirrored_and_raised },
        { "mesh": 0, "name": "In another scene", "translation": [99, 0, 0] },
    ]);
    let scenes = json!([{ "nodes": [3] }, { "nodes": [0] }]);
    let tree =
        Gltf::rectangle().with("/nodes", nodes).with("/scenes", scenes).with("/scene", json!(1));
    // The turn takes +x to −z. The children span x from −2 to 3 before they are stretched.
    assert_says(
        &tree.check().unwrap(),
        &["Triangles 4\n", "[10.00, 0.00, -9.00] to [10.00, 6.00, 6.00]"],
    );

    let mut row = Gltf::rectangle();
    let places = row.add_vectors(&[[0.0, 0.0, 1.0], [0.0, 0.0, 2.0], [0.0, 0.0, 3.0]]);
    let instancing =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": places } } });
    let row = row.with("/nodes/0/extensions", instancing).with("/nodes/0/scale", json!([1, 1, 2]));
    assert_says(
        &row.check().unwrap(),
        &["Triangles 6\n", "[0.00, 0.00, 2.00] to [2.00, 1.00, 6.00]"],
    );
}

#[test]
fn materials_come_from_extras_and_then_from_names() {
    let extras = |value: Value| json!({ "acoustic_material": value });
    let named = Gltf::rectangle()
        .with("/materials", json!([{ "name": "Wall_Concrete.001" }]))
        .with("/meshes/0/primitives/0/material", json!(0));
    let on_node = named.clone().with("/nodes/0/extras", extras(json!("glass")));
    let on_mesh = on_node.clone().with("/meshes/0/extras", extras(json!("metal")));
    let numbers = json!({ "absorption": [0.1, 0.2, 0.3], "transmission": 0.25 });
    let layered = named
        .clone()
        .with("/scenes/0/extras", extras(json!({ "scattering": 0.75, "transmission": 1 })))
        .with("/materials/0/extras", extras(numbers));
    for (gltf, says) in [
        (Gltf::rectangle(), "No name, 2 triangles, by default: plaster"),
        (named.clone(), "\"Wall_Concrete.001\", 2 triangles, by its name: concrete"),
        (named.clone().with("/nodes/0/extras", json!([1, "other"])), "by its name: concrete"),
        (on_node, "from extras: glass"),
        (on_mesh.clone(), "from extras: metal"),
        (
            on_mesh.with("/materials/0/extras", extras(json!({ "material": "Wood" }))),
            "from extras: wood",
        ),
        (layered, "absorption [0.1, 0.2, 0.3], scattering 0.75, transmission [0.25, 0.25, 0.25]"),
    ] {
        assert_says(&gltf.check().unwrap(), &[says]);
    }
    for (value, says) in [
        (json!("concret"), "did you mean `concrete`?"),
        (json!({ "absorbtion": 0.5 }), "did you mean `absorption`?"),
        (json!({ "absorption": [0.1, 0.2] }), "one number or three"),
        (json!({ "scattering": 30 }), "scattering"),
        (json!(3), "must be a material's name"),
    ] {
        let refusal = named.clone().with("/materials/0/extras", extras(value)).check().unwrap_err();
        assert_says(
            &refusal,
            &["level.dat: material 0 \"Wall_Concrete.001\": acoustic_material", says],
        );
    }
}

#[test]
fn what_opts_out_is_not_read_and_does_not_count_towards_the_limit() {
    let mut gltf = Gltf::rectangle();
    let huge =
        json!({ "bufferView": 0, "componentType": FLOAT, "count": 60_000_000, "type": "VEC3" });
    let huge = gltf.push("accessors", huge);
    let detailed =
        gltf.push("meshes", json!({ "primitives": [{ "attributes": { "POSITION": huge } }] }));
    gltf.push("nodes", json!({ "children": [2], "extras": { "acoustic_material": "none" } }));
    let in_full = json!({ "acoustic_material": { "material": "none" } });
    gltf.push("nodes", json!({ "mesh": detailed, "extras": { "acoustic_material": "wood" } }));
    gltf.push("nodes", json!({ "mesh": detailed, "extras": in_full }));
    let report = gltf.clone().with("/scenes/0/nodes", json!([0, 1, 3])).check().unwrap();
    assert_says(&report, &THE_RECTANGLE);
    assert_says(&report, &["Opted out 40,000,000"]);
    let refusal = gltf.with("/scenes/0/nodes", json!([1])).check().unwrap_err();
    assert_says(&refusal, &["has no triangles", "\"none\""]);
}

#[test]
fn what_is_not_as_the_file_shows_it_gets_a_warning() {
    let mut holed = Gltf::rectangle();
    holed.buffer[..4].copy_from_slice(&f32::NAN.to_le_bytes());
    assert_says(
        &holed.check().unwrap(),
        &["Triangles 1\n", "Warning: dropped 1 triangle with a vertex that is NaN"],
    );
    let morphed = Gltf::rectangle().with("/meshes/0/weights", json!([0.5]));
    assert_says(&morphed.check().unwrap(), &["Warning: the skins and morph targets of 1 node"]);
}

#[test]
fn a_broken_file_is_refused_with_its_cause() {
    let two_parents = json!([{ "children": [1, 2] }, { "children": [2] }, { "mesh": 0 }]);
    let unsorted = json!({
        "count": 6,
        "indices": { "bufferView": 1, "componentType": BYTE },
        "values": { "bufferView": 1 },
    });
    for (pointer, value, says) in [
        ("/asset/version", json!("1.0"), "is glTF 1.0"),
        ("/extensionsRequired", json!(["KHR_draco_mesh_compression"]), "compressed with Draco"),
        ("/extensionsRequired", json!(["EXT_meshopt_compression"]), "compressed with meshopt"),
        ("/extensionsRequired", json!(["ACME_voxels"]), "needs the extension ACME_voxels"),
        ("/scene", json!(4), "scene 4 does not exist"),
        ("/scenes/0/nodes", json!([0, 0]), "node 0: is in the scene twice"),
        ("/nodes", two_parents, "node 2 is a child twice"),
        ("/nodes/0/children", json!([0]), "cycle"),
        ("/nodes/0/children", json!([7]), "node 7 does not exist"),
        ("/nodes/0/mesh", json!(1), "mesh 1 does not exist"),
        ("/nodes/0/scale", json!([1, 2]), "is not valid glTF"),
        (
            "/nodes/0/scale",
            json!([1e300, 1e300, 1]),
            "has no triangles whose corners are all finite",
        ),
        ("/meshes/0/primitives/0/mode", json!(1), "has no triangles"),
        ("/meshes/0/primitives/0/mode", json!(9), "`mode`"),
        ("/meshes/0/primitives/0/material", json!(0), "material 0 does not exist"),
        ("/meshes/0/primitives/0/indices", json!(5), "accessor 5 does not exist"),
        ("/accessors/0/count", json!(3), "uses vertex 3, but has only 3"),
        ("/accessors/0/count", json!(0), "uses vertex 0, but has only 0"),
        ("/accessors/0/count", json!(4_000_000_000u64), "4,000,000,000 elements do not fit"),
        ("/accessors/0/count", json!(u64::MAX), "more than any file holds"),
        ("/accessors/0/byteOffset", json!(u64::MAX), "do not fit"),
        ("/accessors/0/type", json!("VEC2"), "must be VEC3"),
        ("/accessors/0/componentType", json!(1), "`componentType`"),
        ("/accessors/0/bufferView", Value::Null, "accessor 0 has no data"),
        ("/accessors/1/count", json!(5), "no whole number of triangles"),
        ("/accessors/1/componentType", json!(5120), "must be unsigned integers"),
        ("/accessors/1/sparse", unsorted, "sparse indices must increase"),
        ("/bufferViews/0/byteStride", json!(4), "stride of 4"),
        ("/bufferViews/0/byteOffset", json!(u64::MAX), "runs past the end of its buffer"),
        ("/bufferViews/0/buffer", json!(1), "buffer 1 does not exist"),
    ] {
        let refusal = Gltf::rectangle().with(pointer, value).check().unwrap_err();
        assert_says(&refusal, &["level.dat: ", says]);
    }
    let (studio, binary, text) =
        (Studio::empty(), Gltf::rectangle().binary(), Gltf::rectangle().embedded());
    for cut in [&binary[..10], &binary[..binary.len() - 1], &text.as_bytes()[..text.len() / 2]] {
        assert_says(&check_bytes(&studio, cut).unwrap_err(), &["level.dat: is cut short"]);
    }
}

#[test]
fn a_small_file_that_unfolds_past_the_limit_is_refused() {
    let mut gltf = Gltf::rectangle();
    let indices = gltf.add_accessor(&[0, 1, 2].repeat(10_000), BYTE, 30_000, "SCALAR");
    let gltf = gltf.with("/meshes/0/primitives/0/indices", json!(indices));
    let many_nodes = gltf.clone().with("/nodes", json!(vec![json!({ "mesh": 0 }); 801]));
    let instancing = json!({ "EXT_mesh_gpu_instancing": { "attributes": { "SCALE": 0 } } });
    for bomb in [
        many_nodes.with("/scenes", Value::Null),
        gltf.clone()
            .with("/nodes/0/extensions", instancing)
            .with("/accessors/0/count", json!(u64::MAX)),
        gltf.with("/accessors/2/count", json!(24_000_003)),
    ] {
        assert_says(&bomb.check().unwrap_err(), &["more than the limit of 8,000,000 triangles"]);
    }
}

#[test]
fn a_buffer_is_only_ever_a_regular_file_by_a_relative_path() {
    let (studio, gltf) = (Studio::empty(), Gltf::rectangle());
    fs::write(studio.path("whole.bin"), &gltf.buffer).unwrap();
    fs::write(studio.path("half.bin"), &gltf.buffer[..20]).unwrap();
    fs::create_dir(studio.path("folder")).unwrap();
    let absolute = studio.path("whole.bin").display().to_string();
    let mut cases = vec![
        (absolute.clone(), "is not a relative path"),
        (absolute.replace('/', "%2F"), "is not a relative path"),
        (format!("file://{absolute}"), "is not a relative path"),
        ("missing.bin".into(), "`missing.bin` cannot be read"),
        ("half.bin".into(), "`half.bin` is cut short"),
        ("folder".into(), "is a folder, a pipe or a device"),
        ("data:;base64,@@@@".into(), "is not base64"),
    ];
    if cfg!(unix) {
        assert!(
            std::process::Command::new("mkfifo")
                .arg(studio.path("pipe"))
                .status()
                .unwrap()
                .success()
        );
        cases.push(("pipe".into(), "is a folder, a pipe or a device"));
    }
    for (uri, says) in cases {
        assert_says(
            &check_bytes(&studio, gltf.text(&uri)).unwrap_err(),
            &["level.dat: ", "buffer 0", says],
        );
    }

    fs::write(studio.path("level.gltf"), gltf.text("whole.bin")).unwrap();
    let refusal =
        studio.refusal("duration = 1\n[[mesh]]\nfile = 'level.gltf'", &["-o", "whole.bin"]);
    assert_says(&refusal, &["is one of the scene's own files"]);
}
