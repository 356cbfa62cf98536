//! The `acoustic_material` that the extras of a glTF file may hold.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::material::Material;
use crate::error::{Error, Result};
use crate::text;

const KEY: &str = "acoustic_material";
const FIELDS: [&str; 4] = ["material", "absorption", "scattering", "transmission"];

/// What a glTF's extras say of a material. The default says nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct StatedMaterial {
    /// `"none"`: sound passes as if it were not there.
    opts_out: bool,
    preset: Option<Material>,
    absorption: Option<[f32; 3]>,
    scattering: Option<f32>,
    transmission: Option<[f32; 3]>,
}

#[derive(Deserialize)]
struct KnownExtras {
    acoustic_material: Option<Value>,
}

impl StatedMaterial {
    /// `None` if the extras have no such key. Those that are no object belong to some other program.
    pub fn in_extras(json: &str) -> Result<Option<Self>> {
        // Most extras are for other programs, and some are long.
        if !json.trim_start().starts_with('{') || !json.contains(KEY) {
            return Ok(None);
        }
        let extras: KnownExtras =
            serde_json::from_str(json).map_err(|cause| Error::new(KEY, cause))?;
        let stated = match &extras.acoustic_material {
            None => return Ok(None),
            Some(Value::Object(fields)) => Self::of_fields(fields),
            Some(Value::String(name)) => Self::default().with_name(name),
            Some(other) => Err(must_be(other, "a material's name, \"none\" or an object")),
        };
        stated.map(Some).map_err(|cause| Error::new(KEY, cause))
    }

    /// What it does not state comes from `otherwise`. `None` if it opts out.
    pub fn apply(&self, otherwise: Material) -> Option<Material> {
        (!self.opts_out).then(|| self.laid_on(otherwise))
    }

    /// With what a part of it says laid on top. No part can opt back in.
    #[must_use]
    pub fn refined_by(self, inner: Self) -> Self {
        if self.opts_out {
            return self;
        }
        if inner.opts_out || inner.preset.is_some() {
            return inner;
        }
        Self {
            absorption: inner.absorption.or(self.absorption),
            scattering: inner.scattering.or(self.scattering),
            transmission: inner.transmission.or(self.transmission),
            ..self
        }
    }

    fn laid_on(&self, otherwise: Material) -> Material {
        let base = self.preset.unwrap_or(otherwise);
        Material::new(self.absorption.unwrap_or(base.absorption))
            .with_scattering(self.scattering.unwrap_or(base.scattering))
            .with_transmission(self.transmission.unwrap_or(base.transmission))
    }

    fn of_fields(fields: &Map<String, Value>) -> Result<Self, String> {
        let mut stated = Self::default();
        for (key, value) in fields {
            let refuse = |kind| format!("{key} {}", must_be(value, kind));
            let bands = || bands(value).ok_or_else(|| refuse("one number or three"));
            match key.as_str() {
                "material" => {
                    stated = stated.with_name(value.as_str().ok_or_else(|| refuse("a name"))?)?;
                }
                "absorption" => stated.absorption = Some(bands()?),
                "scattering" => {
                    stated.scattering = Some(number(value).ok_or_else(|| refuse("a number"))?);
                }
                "transmission" => stated.transmission = Some(bands()?),
                _ => return Err(text::unknown_word("key", &text::excerpt(key), FIELDS)),
            }
        }
        stated.laid_on(Material::default()).validate().map_err(|error| error.to_string())?;
        Ok(stated)
    }

    fn with_name(self, name: &str) -> Result<Self, String> {
        if text::same_word(name, "none") {
            return Ok(Self { opts_out: true, ..self });
        }
        let preset = text::choose("material", &text::excerpt(name), Material::NAMED)?;
        Ok(Self { preset: Some(preset), ..self })
    }
}

fn must_be(value: &Value, kind: &str) -> String {
    format!("is {}, but must be {kind}", text::excerpt(&value.to_string()))
}

fn number(value: &Value) -> Option<f32> {
    value.as_f64().map(|number| number as f32)
}

fn bands(value: &Value) -> Option<[f32; 3]> {
    match value.as_array().map(Vec::as_slice) {
        Some([low, middle, high]) => Some([number(low)?, number(middle)?, number(high)?]),
        _ => Some([number(value)?; 3]),
    }
}
