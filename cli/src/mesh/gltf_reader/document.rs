//! The parts of a glTF's JSON that hold its shape. A fault in its textures or animations does not matter here.

use std::{fmt, marker::PhantomData, ops::Deref};

use gltf::json::{Accessor, Buffer, Extras, buffer::View, mesh::Mode, validation::Checked};
use serde::{Deserialize, Deserializer, de};

use super::loose_json;
use crate::mesh::surface::{excerpt, grouped};

/// The most entries of one list. An entry takes far more memory than its `{}` in the file.
const MAX_ENTRIES: usize = 1_000_000;

const DRACO: &str = "KHR_draco_mesh_compression";

/// How the names of extensions begin that are read, or that leave the shape alone.
const HARMLESS_EXTENSIONS: [&str; 9] = [
    "KHR_mesh_quantization",
    "EXT_mesh_gpu_instancing",
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "MSFT_texture_",
    "KHR_lights_",
    "EXT_lights_",
    "KHR_animation_",
];

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Document {
    extensions_used: List<String>,
    extensions_required: List<String>,
    pub scene: Option<usize>,
    pub scenes: List<Scene>,
    pub nodes: List<Node>,
    pub meshes: List<Mesh>,
    pub materials: List<Material>,
    pub accessors: List<Accessor>,
    pub buffer_views: List<View>,
    pub buffers: List<Buffer>,
}

/// Read first, since another version has another schema.
#[derive(Deserialize)]
struct Header {
    asset: Option<Asset>,
}

#[derive(Deserialize)]
struct Asset {
    version: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Scene {
    pub nodes: List<usize>,
    pub extras: Extras,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Node {
    pub name: Option<String>,
    pub children: List<usize>,
    pub mesh: Option<usize>,
    pub skin: Option<usize>,
    pub weights: Option<List<f32>>,
    pub matrix: Option<Box<[f64; 16]>>,
    pub translation: Option<[f64; 3]>,
    pub rotation: Option<[f64; 4]>,
    pub scale: Option<[f64; 3]>,
    pub extensions: NodeExtensions,
    pub extras: Extras,
}

#[derive(Default, Deserialize)]
pub struct NodeExtensions {
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    pub instancing: Option<Instancing>,
}

#[derive(Deserialize)]
pub struct Instancing {
    pub attributes: InstanceAttributes,
}

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub struct InstanceAttributes {
    pub translation: Option<usize>,
    pub rotation: Option<usize>,
    pub scale: Option<usize>,
}

#[derive(Deserialize)]
pub struct Mesh {
    pub name: Option<String>,
    pub primitives: List<Primitive>,
    #[serde(default)]
    pub weights: List<f32>,
    #[serde(default)]
    pub extras: Extras,
}

#[derive(Deserialize)]
pub struct Primitive {
    pub attributes: Attributes,
    pub indices: Option<usize>,
    pub material: Option<usize>,
    pub mode: Option<Checked<Mode>>,
    #[serde(default)]
    pub extras: Extras,
}

#[derive(Deserialize)]
pub struct Attributes {
    #[serde(rename = "POSITION")]
    pub position: Option<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Material {
    pub name: Option<String>,
    pub extras: Extras,
}

impl Document {
    pub fn parse(json: &[u8]) -> Result<Self, String> {
        // Some writers add a byte-order mark, pad with zeros, or give names in a code page.
        let json = String::from_utf8_lossy(json);
        let json = json.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
        Self::parse_strictly(json).or_else(|cause| match loose_json::tightened(json) {
            Some(json) => Self::parse_strictly(&json),
            None => Err(cause),
        })
    }

    fn parse_strictly(json: &str) -> Result<Self, String> {
        let header: Header = from_json(json)?;
        let version = header.asset.ok_or("is JSON, but not glTF: it has no `asset`")?.version;
        if version.split('.').next() != Some("2") {
            return Err(format!("is glTF {}, and only 2.0 is read", excerpt(&version)));
        }
        let document: Self = from_json(json)?;
        let is_harmless = |name: &str| HARMLESS_EXTENSIONS.iter().any(|it| name.starts_with(it));
        match document.extensions_required.iter().find(|name| !is_harmless(name)) {
            Some(name) => Err(refusal_of_extension(name)),
            None => Ok(document),
        }
    }

    /// Why data may be missing from a file that did not say that it needs an extension.
    pub fn compression(&self) -> Option<String> {
        let mut used = self.extensions_used.iter();
        used.find(|name| *name == DRACO || is_meshopt(name)).map(|name| refusal_of_extension(name))
    }
}

fn is_meshopt(extension: &str) -> bool {
    extension.ends_with("_meshopt_compression")
}

fn refusal_of_extension(name: &str) -> String {
    let name = excerpt(name);
    let method = match name.as_str() {
        DRACO => "Draco",
        _ if is_meshopt(&name) => "meshopt",
        _ => return format!("needs the extension {name}, which is not read"),
    };
    format!(
        "is compressed with {method} ({name}), which is not read; export it without compression"
    )
}

fn from_json<T: de::DeserializeOwned>(json: &str) -> Result<T, String> {
    serde_json::from_str(json).map_err(|error| {
        let message = error.to_string();
        if error.is_eof() {
            format!("is cut short: its JSON ends at line {}", error.line())
        } else if message.len() > 200 {
            // It quotes the value, which may be a whole buffer.
            format!("is not valid glTF: {} at line {}", excerpt(&message), error.line())
        } else {
            format!("is not valid glTF: {message}")
        }
    })
}

/// A JSON array of at most `MAX_ENTRIES`.
pub struct List<T>(Vec<T>);

impl<T> List<T> {
    /// `kind` names an entry in the error.
    pub fn entry(&self, kind: &str, index: usize) -> Result<&T, String> {
        self.0.get(index).ok_or_else(|| format!("{kind} {index} does not exist"))
    }
}

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for List<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(ListVisitor(PhantomData))
    }
}

struct ListVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for ListVisitor<T> {
    type Value = List<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list")
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut list: A) -> Result<List<T>, A::Error> {
        let mut entries = Vec::new();
        while let Some(entry) = list.next_element()? {
            if entries.len() == MAX_ENTRIES {
                let limit = grouped(MAX_ENTRIES as u64);
                return Err(de::Error::custom(format!(
                    "a list is longer than the limit of {limit}"
                )));
            }
            entries.push(entry);
        }
        Ok(List(entries))
    }
}

/// Such as `node 3` or `node 3 "Door"`.
pub fn label(kind: &str, index: usize, name: &Option<String>) -> String {
    match name {
        Some(name) => format!("{kind} {index} \"{}\"", excerpt(name)),
        None => format!("{kind} {index}"),
    }
}
