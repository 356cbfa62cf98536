//! The `acoustic_material` of a part of a glTF, as it passes from a scene down to a primitive.

use gltf::json::Extras;
use interaural::StatedMaterial;

/// What is left unsaid comes from further out, and at last from the name of the glTF material.
#[derive(Clone, Copy, Default)]
pub enum Choice {
    #[default]
    Unstated,
    Stated(StatedMaterial),
}

impl Choice {
    pub fn in_extras(extras: &Extras) -> Result<Self, String> {
        let json = extras.as_ref().map_or("", |extras| extras.get());
        let stated = StatedMaterial::in_extras(json).map_err(|error| error.to_string())?;
        Ok(stated.map_or(Self::Unstated, Self::Stated))
    }

    pub fn refined_by(self, inner: Self) -> Self {
        match (self, inner) {
            (Self::Stated(outer), Self::Stated(inner)) => Self::Stated(outer.refined_by(inner)),
            (only, Self::Unstated) | (Self::Unstated, only) => only,
        }
    }
}
