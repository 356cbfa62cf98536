//! Scene files: read, checked, and with every file that they name loaded.

mod acoustics;
mod effects;
mod envelope;
mod export;
pub mod files;
pub mod layout_name;
pub mod meshes;
mod motion;
mod node;
mod outline;
pub mod overrides;
pub mod sounds;
mod tables;
mod top_level;
mod values;
mod warnings;

use std::path::{Path, PathBuf};

use interaural::{
    Acoustics, Config, Error, Result, Room,
    text::{self, TextKind},
};
use toml::de::{DeTable, DeValue};

use files::Files;
use meshes::PlacedMesh;
use motion::Motion;
use node::Node;
use overrides::Overrides;
use sounds::{Bus, SceneContext, ScheduledSound};
use tables::SceneTable;
use top_level::TopLevel;
use values::check_range;

pub struct Scene {
    pub sample_rate: u32,
    pub frames: u64,
    pub config: Config,
    pub voices: Option<usize>,
    pub listener: Motion,
    /// In order of their starts.
    pub sounds: Vec<ScheduledSound>,
    pub buses: Vec<Bus>,
    pub rooms: Vec<Room>,
    pub acoustics: Acoustics,
    pub meshes: Vec<PlacedMesh>,
    /// The scene's own file, and all that it names.
    pub inputs: Vec<PathBuf>,
    pub warnings: Vec<Error>,
}

impl Scene {
    /// Reads `text`, the content of the file at `path`.
    pub fn parse(path: &Path, text: &str, overrides: &Overrides) -> Result<Self> {
        let file = &path.display().to_string();
        // A syntax error is left for `from_toml`, which explains it.
        let tree = DeTable::parse(text).unwrap_or(toml::Spanned::new(0..0, DeTable::new()));
        let value = &toml::Spanned::new(tree.span(), DeValue::Table(tree.into_inner()));
        let node = Node { file, text, value };
        let name_other_kind = |error| match TextKind::of(text) {
            None | Some(TextKind::Scene) => error,
            Some(kind) => Error::new(file, kind.instead_of(TextKind::Scene)),
        };
        outline::check(node).map_err(name_other_kind)?;
        let table: SceneTable = text::from_toml(text, file).map_err(name_other_kind)?;
        let mut files = Files::beside(path);
        let top_level = TopLevel { table: &table, node, overrides };

        let sample_rate = top_level.sample_rate()?;
        let frames = top_level.frames(sample_rate)?;
        let metres_per_unit = table.metres_per_unit.map_or(1.0, |scale| scale.0);
        check_range("metres_per_unit", metres_per_unit, 1e-6..=1e6)
            .map_err(|cause| node.refuse("metres_per_unit", cause))?;
        if table.voices == Some(0) {
            return Err(node.refuse("voices", "`voices` must be at least 1"));
        }
        envelope::check_key_times(&table.listener, node.get("listener").unwrap_or(node))?;
        let listener = Motion::new(&table.listener, metres_per_unit);
        let mut rooms = Vec::new();
        for (room, node) in table.room.iter().zip(node.list("room")) {
            rooms.push(acoustics::room(room, node, metres_per_unit as f32)?);
        }
        let mut buses = Vec::new();
        for (bus, node) in table.bus.iter().zip(node.list("bus")) {
            buses.push(Bus::new(bus, node, &buses)?);
        }
        let config = top_level.config(&mut files)?;

        let acoustics = meshes::acoustics(&table.acoustics, node.get("acoustics").unwrap_or(node))?;
        let meshes = meshes::level(&table.mesh, node, &mut files, metres_per_unit)?;

        let mut context = SceneContext {
            files: &mut files,
            buses: &buses,
            listener: &listener,
            metres_per_unit,
            sample_rate,
        };
        let mut sounds = Vec::new();
        for (source, node) in table.source.iter().zip(node.list("source")) {
            sounds.push(ScheduledSound::source(source, node, &mut context)?);
        }
        for (bed, node) in table.bed.iter().zip(node.list("bed")) {
            sounds.push(ScheduledSound::bed(bed, node, &mut context)?);
        }
        sounds.sort_by(|a, b| a.start.total_cmp(&b.start));
        let mut warnings = warnings::ineffective_settings(node, &config, &sounds);
        warnings.append(&mut files.warnings);
        Ok(Self {
            sample_rate,
            frames,
            config,
            voices: table.voices,
            listener,
            sounds,
            buses,
            rooms,
            acoustics,
            meshes,
            inputs: files.paths,
            warnings,
        })
    }

    /// Whether a sound that has not begun is paused now, or one of its buses is or will be before its start.
    pub fn holds_back(&self, sound: &ScheduledSound, now: f64) -> bool {
        let start = sound.start.max(now);
        let pauses_it = |(index, bus): (usize, &Bus)| {
            let carries_it = sound.bus == Some(index) || bus.is_master();
            carries_it && bus.paused.is_ever_on(now, start)
        };
        let settings = sound.settings_at(start);
        settings.paused || settings.stands_still() || self.buses.iter().enumerate().any(pauses_it)
    }

    pub fn duration_seconds(&self) -> f64 {
        self.frames as f64 / f64::from(self.sample_rate)
    }
}
