//! Scene files: read, checked, and with every file that they name loaded.

mod acoustics;
pub mod buses;
mod envelope;
mod export;
pub mod files;
pub mod layout_name;
pub mod meshes;
mod motion;
mod outline;
pub mod overrides;
pub mod sounds;
mod tables;
mod top_level;
mod warnings;

use std::path::{Path, PathBuf};

use interaural::{
    Acoustics, Config, Error, Result, Room,
    keys::{Document, check_range},
    text::{self, TextKind},
};

use buses::Bus;
use files::Files;
use meshes::PlacedMesh;
use motion::Motion;
use overrides::Overrides;
use sounds::{SceneContext, ScheduledSound};
use tables::SceneTable;
use top_level::TopLevel;

pub struct Scene {
    pub sample_rate: u32,
    /// `None` if it lasts until its sounds and their tails have ended.
    pub frames: Option<u64>,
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
        let name_other_kind = |error| match TextKind::of(text) {
            None | Some(TextKind::Scene) => error,
            Some(kind) => Error::new(file, kind.instead_of(TextKind::Scene)),
        };
        let document = Document::parse(file, text).map_err(name_other_kind)?;
        let node = document.root();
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
        let buses = buses::read(&table.bus, node, sample_rate)?;
        let config = top_level.config(&mut files)?;

        let acoustics = meshes::acoustics(&table.acoustics, node.get("acoustics").unwrap_or(node))?;
        let meshes = meshes::level(&table.mesh, node, &mut files, metres_per_unit)?;

        let mut context = SceneContext {
            files: &mut files,
            buses: &buses,
            listener: &listener,
            metres_per_unit,
            sample_rate,
            sounds_must_end: frames.is_none(),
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
        let settings = sound.settings_at(start);
        let mut route = buses::route(&self.buses, sound.bus);
        settings.paused
            || settings.stands_still()
            || route.any(|bus| bus.paused.is_ever_on(now, start))
    }

    pub fn seconds_of(&self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.sample_rate)
    }
}
