//! A scene file as it is written. docs/scenes.md gives the meaning of each key.

use interaural::{
    BedFormat, Renderer,
    keys::{Bands, Finite, Numbers, Seconds, WordOr},
};
use serde::Deserialize;

use super::export::Export;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct SceneTable {
    /// Checked before the rest, since a later version may have unknown keys.
    version: u32,
    pub sample_rate: Option<Finite>,
    pub duration: Option<Seconds>,
    pub renderer: Renderer,
    pub hrtf: Option<String>,
    pub equalize: Option<bool>,
    pub layout: Option<String>,
    pub r#virtual: bool,
    pub regularization: Option<f32>,
    pub export: Option<Export>,
    #[serde(alias = "meters_per_unit")]
    pub metres_per_unit: Option<Finite>,
    pub voices: Option<usize>,
    pub listener: ObjectTable,
    pub source: Vec<ObjectTable>,
    pub bed: Vec<ObjectTable>,
    pub bus: Vec<ObjectTable>,
    pub room: Vec<RoomTable>,
    pub acoustics: AcousticsTable,
    pub mesh: Vec<ObjectTable>,
}

/// The listener, a source, a bed, a bus, a mesh or a key frame of one. Each allows only its own keys.
///
/// Ducks, and the keys that sound definitions have too, are read from its [`Node`](interaural::keys::Node).
#[derive(Default, Deserialize)]
#[serde(default, expecting = "a table")]
pub struct ObjectTable {
    pub name: Option<String>,
    pub file: Option<WordOr<Vec<String>>>,
    pub format: BedFormat,
    pub stream: bool,
    pub cutoff: Option<WordOr<f32>>,

    pub start: Seconds,
    pub stop: Option<Seconds>,
    pub offset: Seconds,
    pub fade_in: Seconds,
    pub fade_out: Seconds,
    pub fade: Seconds,
    pub looped: Option<bool>,
    pub volume: Option<f32>,
    pub speed: Option<f32>,
    pub paused: Option<bool>,
    pub bus: Option<String>,
    pub priority: i16,
    pub parent: Option<String>,

    pub position: Option<Numbers<3>>,
    pub velocity: Option<Numbers<3>>,
    pub lean: Option<Numbers<3>>,
    pub azimuth: Option<Finite>,
    pub elevation: Option<Finite>,
    pub distance: Option<Finite>,
    pub azimuth_rate: Finite,
    pub yaw: Option<Finite>,
    pub pitch: Option<Finite>,
    pub roll: Option<Finite>,
    pub yaw_rate: Finite,
    pub head_locked: bool,
    pub music: bool,

    pub occlusion: Option<f32>,
    pub transmission: Option<Bands>,

    pub material: Option<WordOr<Bands>>,
    pub scattering: Option<f32>,
    pub scale: Option<Bands>,

    pub key: Vec<ObjectTable>,
    pub time: Option<Seconds>,
    pub teleport: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct RoomTable {
    pub size: Numbers<3>,
    pub position: Option<Numbers<3>>,
    pub yaw: Option<Finite>,
    pub material: Option<WordOr<Bands>>,
    pub left: Option<WordOr<Bands>>,
    pub right: Option<WordOr<Bands>>,
    pub floor: Option<WordOr<Bands>>,
    pub ceiling: Option<WordOr<Bands>>,
    pub front: Option<WordOr<Bands>>,
    pub back: Option<WordOr<Bands>>,
    pub decay: Option<Bands>,
    pub reflections: Option<f32>,
    pub reverb: Option<f32>,
    pub blend: Option<f32>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct AcousticsTable {
    pub air_absorption: Option<f32>,
    pub reflections: Option<f32>,
    pub reverb: Option<f32>,
    pub rays_per_second: Option<Finite>,
}

impl ObjectTable {
    /// This table and then its key frames.
    pub fn with_key_frames(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.key)
    }
}
