//! Reads the `acoustic_material` in the extras of a glTF file.

use interaural::{Error, Material, Result, text};
use serde_json::{Map, Value};

const KEY: &str = "acoustic_material";

#[derive(Default)]
pub(super) struct StatedMaterial {
    is_none: bool,
    preset: Option<Material>,
    absorption: Option<[f32; 3]>,
    scattering: Option<f32>,
    transmission: Option<[f32; 3]>,
}

impl StatedMaterial {
    pub fn in_extras(json: &str) -> Result<Option<Self>> {
        // Most extras are for other plugins, and some are long.
        if !json.contains(KEY) {
            return Ok(None);
        }
        let extras: Value = serde_json::from_str(json).map_err(|cause| Error::new(KEY, cause))?;
        let stated = match extras.get(KEY) {
            None => return Ok(None),
            Some(Value::Object(fields)) => Self::of_fields(fields),
            Some(name @ Value::String(_)) => Self::default().with_name(name),
            Some(other) => {
                Err(format!("is {other}, but must be a material's name, \"none\" or an object"))
            }
        };
        stated.map(Some).map_err(|cause| Error::new(KEY, cause))
    }

    /// What it does not state comes from `otherwise`. `None` if it opts out.
    pub fn apply(&self, otherwise: Material) -> Option<Material> {
        let base = self.preset.unwrap_or(otherwise);
        let material = Material::new(self.absorption.unwrap_or(base.absorption))
            .with_scattering(self.scattering.unwrap_or(base.scattering))
            .with_transmission(self.transmission.unwrap_or(base.transmission));
        (!self.is_none).then_some(material)
    }

    fn of_fields(fields: &Map<String, Value>) -> Result<Self, String> {
        let mut stated = Self::default();
        for (key, value) in fields {
            let must_be = |kind| format!("{key} is {value}, but must be {kind}");
            let bands = || bands(value).ok_or_else(|| must_be("one number or three"));
            match key.as_str() {
                "material" => stated = stated.with_name(value)?,
                "absorption" => stated.absorption = Some(bands()?),
                "scattering" => {
                    stated.scattering = Some(number(value).ok_or_else(|| must_be("a number"))?)
                }
                "transmission" => stated.transmission = Some(bands()?),
                _ => {
                    let keys = ["material", "absorption", "scattering", "transmission"];
                    return Err(text::unknown_word("key", key, keys));
                }
            }
        }
        if let Some(material) = stated.apply(Material::default()) {
            material.validate().map_err(|error| error.to_string())?;
        }
        Ok(stated)
    }

    fn with_name(self, name: &Value) -> Result<Self, String> {
        let name =
            name.as_str().ok_or_else(|| format!("material is {name}, but must be a name"))?;
        if text::same_word(name, "none") {
            return Ok(Self { is_none: true, ..self });
        }
        Ok(Self { preset: Some(text::choose("material", name, Material::NAMED)?), ..self })
    }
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
