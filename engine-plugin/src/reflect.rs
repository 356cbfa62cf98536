//! Reflection for types that come from crates without Bevy. Scenes hold these type paths.

use bevy_reflect::{prelude::*, reflect_remote};
use interaural::{Renderer, kira::Decibels};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[reflect_remote(Decibels)]
pub(crate) struct ReflectDecibels(pub f32);

/// Scenes and remote inspectors hold it as its name, such as `"ambisonics:3"`.
#[reflect_remote(Renderer)]
#[derive(Clone)]
#[reflect(opaque, Clone, Serialize, Deserialize)]
pub(crate) enum ReflectRenderer {}

impl Serialize for ReflectRenderer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for ReflectRenderer {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Renderer::deserialize(deserializer).map(Self)
    }
}
