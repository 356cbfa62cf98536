//! The `acoustic_material` that a glTF's extras may hold.

use gltf::json::Extras;
use interaural::{Material, text};
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::mesh::surface::excerpt;

const KEYS: [&str; 4] = ["material", "absorption", "scattering", "transmission"];

#[derive(Clone, Copy, Default)]
pub enum Choice {
    #[default]
    Unstated,
    /// `"none"`: sound passes as if it were not there.
    OptOut,
    Material(Changes),
}

/// What is left unsaid comes from further out, and at last from the name of the glTF material.
#[derive(Clone, Copy, Default)]
pub struct Changes {
    preset: Option<Material>,
    absorption: Option<[f32; 3]>,
    scattering: Option<f32>,
    transmission: Option<[f32; 3]>,
}

#[derive(Deserialize)]
struct KnownExtras {
    acoustic_material: Option<Value>,
}

impl Choice {
    /// Extras that are no object belong to some other program.
    pub fn in_extras(extras: &Extras) -> Result<Self, String> {
        let json = extras.as_ref().map(|extras| extras.get()).filter(|json| json.starts_with('{'));
        let Some(json) = json else { return Ok(Self::Unstated) };
        let choice =
            serde_json::from_str::<KnownExtras>(json).map_err(|error| error.to_string()).and_then(
                |known| known.acoustic_material.as_ref().map_or(Ok(Self::Unstated), Self::parse),
            );
        choice.map_err(|cause| format!("acoustic_material: {cause}"))
    }

    /// With what a part of it says laid on top, in the order of the Bevy plugin. No part can opt back in.
    pub fn refined_by(self, inner: Self) -> Self {
        match (self, inner) {
            (Self::OptOut, _) | (_, Self::Unstated) => self,
            (Self::Material(outer), Self::Material(inner)) if inner.preset.is_none() => {
                Self::Material(Changes {
                    preset: outer.preset,
                    absorption: inner.absorption.or(outer.absorption),
                    scattering: inner.scattering.or(outer.scattering),
                    transmission: inner.transmission.or(outer.transmission),
                })
            }
            _ => inner,
        }
    }

    fn parse(value: &Value) -> Result<Self, String> {
        match value {
            Value::String(name) if text::same_word(name, "none") => Ok(Self::OptOut),
            Value::String(name) => {
                Ok(Self::Material(Changes { preset: Some(preset(name)?), ..Changes::default() }))
            }
            Value::Object(fields) => Self::parse_object(fields),
            _ => Err("must be a material's name, \"none\" or an object".into()),
        }
    }

    fn parse_object(fields: &Map<String, Value>) -> Result<Self, String> {
        let mut changes = Changes::default();
        for (key, value) in fields {
            match (key.as_str(), value) {
                ("material", Value::String(name)) => changes.preset = Some(preset(name)?),
                ("material", _) => return Err("`material` must be a name".into()),
                ("absorption", _) => changes.absorption = Some(bands(key, value)?),
                ("transmission", _) => changes.transmission = Some(bands(key, value)?),
                ("scattering", _) => {
                    changes.scattering =
                        Some(number(value).ok_or("`scattering` must be a number")?);
                }
                _ => return Err(text::unknown_word("key", &excerpt(key), KEYS)),
            }
        }
        changes.applied_to(Material::default()).validate().map_err(|error| error.to_string())?;
        Ok(Self::Material(changes))
    }
}

impl Changes {
    pub fn applied_to(self, by_name: Material) -> Material {
        let mut material = self.preset.unwrap_or(by_name);
        material.absorption = self.absorption.unwrap_or(material.absorption);
        material.scattering = self.scattering.unwrap_or(material.scattering);
        material.transmission = self.transmission.unwrap_or(material.transmission);
        material
    }
}

fn preset(name: &str) -> Result<Material, String> {
    text::choose("material", &excerpt(name), Material::NAMED)
}

fn number(value: &Value) -> Option<f32> {
    value.as_f64().map(|number| number as f32)
}

fn bands(key: &str, value: &Value) -> Result<[f32; 3], String> {
    let bands = match value.as_array().map(Vec::as_slice) {
        Some([low, middle, high]) => [low, middle, high],
        _ => [value; 3],
    };
    match bands.map(number) {
        [Some(low), Some(middle), Some(high)] => Ok([low, middle, high]),
        _ => Err(format!("`{key}` must be one number or three")),
    }
}
