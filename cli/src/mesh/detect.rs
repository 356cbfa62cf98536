//! Telling a mesh's format from its first bytes, and naming the formats that are not read.

use std::{fmt, path::Path};

use interaural::text::{self, TextKind};

use super::obj_reader;

/// So much of a file is looked at.
pub const SAMPLE_BYTES: u64 = 1 << 16;

const OTHER_MESHES: [(&[u8], &str); 9] = [
    (b"Kaydara FBX", "an FBX file"),
    (b"; FBX", "an FBX file"),
    (b"BLENDER", "a Blender file"),
    (b"ply\n", "a PLY file"),
    (b"ply\r", "a PLY file"),
    (b"solid ", "an STL file"),
    (b"PXR-USDC", "a USD file"),
    (b"#usda", "a USD file"),
    (b"DRACO", "a Draco file"),
];

/// A glTF's first 64 KB may hold any of its lists. No layout has these keys.
const GLTF_KEYS: [&str; 6] =
    ["\"asset\"", "\"accessors\"", "\"bufferViews\"", "\"buffers\"", "\"meshes\"", "\"nodes\""];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Obj,
    Gltf,
    Glb,
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Obj => "Wavefront OBJ",
            Self::Gltf => "glTF 2.0",
            Self::Glb => "glTF 2.0, binary (GLB)",
        })
    }
}

pub fn is_mesh(start: &[u8]) -> bool {
    by_content(start).is_some() || other_mesh(start).is_some()
}

/// By the content, or else by the extension, so that a broken file gets its own reader's message.
pub fn format(start: &[u8], path: &Path) -> Result<Format, String> {
    if let Some(format) = by_content(start) {
        return Ok(format);
    }
    if let Some(name) = other_mesh(start) {
        return Err(format!("is {name}; export it as glTF, GLB or OBJ"));
    }
    let text = as_text(start);
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let kind = text.as_deref().and_then(TextKind::of);
    let is_blank = text.as_deref().is_some_and(|text| text.trim().is_empty());
    Err(match (start, kind, extension.as_str()) {
        _ if is_blank && start.len() < SAMPLE_BYTES as usize => "is empty",
        (_, Some(TextKind::LfsPointer), _) => {
            "is a Git LFS pointer, not a mesh; run `git lfs pull`"
        }
        (_, Some(TextKind::Markup), _) => "is XML or HTML, not an OBJ, glTF or GLB file",
        (_, Some(TextKind::Scene), _) => "is a scene, not an OBJ, glTF or GLB file",
        (_, Some(TextKind::SoundDefinition), _) => {
            "is a sound definition, not an OBJ, glTF or GLB file"
        }
        ([b'P', b'K', 3, 4, ..] | [0x1f, 0x8b, ..], ..) => "is an archive; unpack the mesh first",
        (.., "obj") if text.is_some() => return Ok(Format::Obj),
        (.., "gltf") if text.is_some() => return Ok(Format::Gltf),
        _ => "is not an OBJ, glTF or GLB file",
    }
    .into())
}

/// Whether it begins as UTF-16 or UTF-32 does.
pub fn is_wide_text(start: &[u8]) -> bool {
    matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, _, ..] | [_, 0, ..])
}

fn other_mesh(start: &[u8]) -> Option<&'static str> {
    OTHER_MESHES.iter().find(|(magic, _)| start.starts_with(magic)).map(|(_, name)| *name)
}

fn by_content(start: &[u8]) -> Option<Format> {
    if start.starts_with(b"glTF") {
        return Some(Format::Glb);
    }
    let text = as_text(start)?;
    if text.trim_start().starts_with('{') {
        return GLTF_KEYS.iter().any(|key| text.contains(key)).then_some(Format::Gltf);
    }
    obj_reader::is_obj(&text).then_some(Format::Obj)
}

fn as_text(start: &[u8]) -> Option<String> {
    if is_wide_text(start) {
        // The sample may end within a character.
        let shorter = &start[..start.len() - 2];
        return text::decode(start, "").or_else(|_| text::decode(shorter, "")).ok();
    }
    // A zero byte after some lines of text is damage, which the reader can place.
    let text = String::from_utf8_lossy(start);
    let is_text = !text.contains('\0') || obj_reader::is_obj(&text);
    is_text.then(|| text.trim_start_matches('\u{feff}').to_owned())
}
