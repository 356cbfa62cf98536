//! Interaural's own layout format, in TOML, JSON or any other serde format.
//! Channels count from 1, as on a sound card.

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, value::MapAccessDeserializer},
};

use super::builder::LayoutBuilder;
use super::loudspeaker::{DEFAULT_DISTANCE, Loudspeaker, Subwoofer};
use super::validate::channel_index;
use crate::text;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LayoutFile {
    #[serde(default)]
    version: u32,
    #[serde(default)]
    name: String,
    #[serde(default)]
    surround: bool,
    #[serde(rename = "loudspeaker", alias = "loudspeakers", default)]
    loudspeakers: Vec<LoudspeakerEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    imaginary: Vec<ImaginaryEntry>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    subwoofer: Option<SubwooferEntry>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LoudspeakerEntry {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    name: String,
    channel: Option<u32>,
    azimuth: f32,
    #[serde(default)]
    elevation: f32,
    distance: Option<f32>,
    #[serde(default)]
    trim: f32,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ImaginaryEntry {
    azimuth: f32,
    elevation: f32,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SubwooferEntry {
    channel: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    crossover: Option<f32>,
    #[serde(default)]
    trim: f32,
}

pub(super) fn read(text: &str) -> Result<LayoutBuilder, String> {
    let is_json = text.trim_start().starts_with('{');
    let file = if is_json { text::from_json(text, "") } else { text::from_toml(text, "") };
    file.map_err(|error| error.cause().to_owned()).and_then(LayoutFile::into_builder)
}

impl LayoutFile {
    pub fn into_builder(self) -> Result<LayoutBuilder, String> {
        if self.version > VERSION {
            let version = self.version;
            return Err(format!("layout version {version} needs a newer Interaural than this"));
        }
        let mut layout = LayoutBuilder::new(self.name).surround(self.surround);
        for (index, entry) in self.loudspeakers.into_iter().enumerate() {
            let channel = entry.channel.map_or(Ok(index), |number| channel_index(number.into()));
            let channel = channel.map_err(|cause| format!("loudspeaker {}: {cause}", index + 1))?;
            layout = layout.loudspeaker(
                Loudspeaker::new(channel, entry.azimuth, entry.elevation)
                    .with_name(entry.name)
                    .with_distance(entry.distance.unwrap_or(DEFAULT_DISTANCE))
                    .with_trim(entry.trim),
            );
        }
        for entry in self.imaginary {
            layout = layout.imaginary(entry.azimuth, entry.elevation);
        }
        if let Some(SubwooferEntry { channel, crossover, trim }) = self.subwoofer {
            let channel =
                channel_index(channel.into()).map_err(|cause| format!("the subwoofer: {cause}"))?;
            layout = layout.subwoofer(Subwoofer { channel, crossover, trim });
        }
        Ok(layout)
    }

    pub fn from_builder(layout: LayoutBuilder) -> Self {
        let LayoutBuilder { name, loudspeakers, imaginary, subwoofer, surround, .. } = layout;
        let loudspeaker = |it: Loudspeaker| LoudspeakerEntry {
            name: it.name,
            channel: Some(it.channel as u32 + 1),
            azimuth: it.azimuth,
            elevation: it.elevation,
            distance: Some(it.distance),
            trim: it.trim,
        };
        let point = |[azimuth, elevation]: [f32; 2]| ImaginaryEntry { azimuth, elevation };
        Self {
            version: VERSION,
            name,
            surround,
            loudspeakers: loudspeakers.into_iter().map(loudspeaker).collect(),
            imaginary: imaginary.into_iter().map(point).collect(),
            subwoofer: subwoofer.map(|Subwoofer { channel, crossover, trim }| SubwooferEntry {
                channel: channel as u32 + 1,
                crossover,
                trim,
            }),
        }
    }
}

/// Inside a game's settings, a layout may also be just a built-in name.
pub(super) enum NameOrFile {
    Name(String),
    File(LayoutFile),
}

// By hand, because `serde(untagged)` would hide which key is wrong.
impl<'de> Deserialize<'de> for NameOrFile {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = NameOrFile;

            fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.write_str("a layout, or the name of a built-in one")
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<NameOrFile, E> {
                Ok(NameOrFile::Name(name.to_owned()))
            }

            fn visit_map<M: de::MapAccess<'de>>(self, map: M) -> Result<NameOrFile, M::Error> {
                LayoutFile::deserialize(MapAccessDeserializer::new(map)).map(NameOrFile::File)
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}
