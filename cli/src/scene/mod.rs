//! Scene files: read, checked, and with every file that they name loaded.

mod acoustics;
mod effects;
mod export;
mod files;
mod motion;
mod overrides;
mod place;
mod sounds;
mod tables;
mod values;
mod warnings;

use std::{
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use interaural::{Config, Error, Output, Result, Room, text};
use toml::de::{DeTable, DeValue};

use effects::within;
pub use files::Content;
use files::Files;
use motion::Motion;
pub use overrides::Overrides;
use place::Place;
use sounds::{Bus, Surroundings};
pub use sounds::{Cue, MASTER};
use tables::SceneTable;

const VERSION: i64 = 1;
const SAMPLE_RATES: RangeInclusive<f64> = 8_000.0..=384_000.0;
const DURATIONS: RangeInclusive<f64> = 0.0..=7.0 * 24.0 * 3600.0;
/// The most tables of each kind.
const LIMITS: [(&str, usize); 4] = [("source", 16_000), ("bed", 64), ("bus", 255), ("room", 256)];

pub struct Scene {
    pub sample_rate: u32,
    pub frames: u64,
    pub config: Config,
    pub voices: Option<usize>,
    pub listener: Motion,
    /// In order of their starts.
    pub cues: Vec<Cue>,
    pub buses: Vec<Bus>,
    pub rooms: Vec<Room>,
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
        let place = Place { file, text, value };
        check_outline(place)?;
        let table: SceneTable = text::from_toml(text, file)?;
        let mut files = Files::beside(path);
        let top = Top { table: &table, place, overrides };

        let (sample_rate, frames) = top.length()?;
        let metres_per_unit = table.metres_per_unit.map_or(1.0, |scale| scale.0);
        within("metres_per_unit", metres_per_unit, 1e-6..=1e6)
            .map_err(|cause| place.refuse("metres_per_unit", cause))?;
        if table.voices == Some(0) {
            return Err(place.refuse("voices", "`voices` must be at least 1"));
        }
        motion::check_key_times(&table.listener, place.get("listener").unwrap_or(place))?;
        let listener = Motion::new(&table.listener, metres_per_unit);
        let rooms = table.room.iter().zip(place.list("room"));
        let rooms = rooms.map(|(room, place)| acoustics::room(room, place, metres_per_unit as f32));
        let rooms = rooms.collect::<Result<_>>()?;
        let mut buses = Vec::new();
        for (bus, place) in table.bus.iter().zip(place.list("bus")) {
            buses.push(Bus::new(bus, place, &buses)?);
        }
        let config = top.config(&mut files)?;

        let mut around = Surroundings {
            files: &mut files,
            buses: &buses,
            listener: &listener,
            metres_per_unit,
            sample_rate,
        };
        let mut cues = Vec::new();
        for (source, place) in table.source.iter().zip(place.list("source")) {
            cues.push(Cue::source(source, place, &mut around)?);
        }
        for (bed, place) in table.bed.iter().zip(place.list("bed")) {
            cues.push(Cue::bed(bed, place, &mut around)?);
        }
        cues.sort_by(|a, b| a.start.total_cmp(&b.start));
        let (voices, inputs) = (table.voices, files.paths);
        let warnings = warnings::idle_settings(place, &config, &cues);
        Ok(Self {
            sample_rate,
            frames,
            config,
            voices,
            listener,
            cues,
            buses,
            rooms,
            inputs,
            warnings,
        })
    }

    /// Whether a sound that has not begun is paused now, or one of its buses is or will be before its start.
    pub fn holds_back(&self, cue: &Cue, now: f64) -> bool {
        let start = cue.start.max(now);
        let mut buses = (self.buses.iter().enumerate())
            .filter(|(index, bus)| cue.bus == Some(*index) || text::same_word(&bus.name, MASTER));
        cue.settings_at(start).paused || buses.any(|(_, bus)| bus.paused.is_ever_on(now, start))
    }
}

/// Refuses a later version, too many tables, and tables with the wrong brackets or keys.
fn check_outline(scene: Place) -> Result<()> {
    let version = scene.get("version").and_then(|place| place.value.get_ref().as_integer());
    if let Some(version) = version.filter(|version| version.as_str().parse() != Ok(VERSION)) {
        let cause = format!("this is version {version}, and this program reads version {VERSION}");
        return Err(scene.refuse("version", cause));
    }
    for (kind, most) in LIMITS {
        if scene.get(kind).is_some_and(|place| place.value.get_ref().is_table()) {
            return Err(scene.refuse(kind, format!("write [[{kind}]], with double brackets")));
        }
        if let Some(surplus) = scene.list(kind).nth(most) {
            return Err(surplus.refuse("", format!("a scene holds at most {most} of [[{kind}]]")));
        }
    }
    if scene.list("listener").next().is_some() {
        return Err(scene.refuse("listener", "write [listener], with single brackets"));
    }
    for effect in scene.list("source").flat_map(|source| source.list("effects")) {
        if effect.value.get_ref().as_table().is_some_and(|table| table.len() != 1) {
            let cause = "each effect needs a table of its own, as in [{ low_pass = 3000 }, { high_pass = 100 }]";
            return Err(effect.refuse("", cause));
        }
    }
    scene.get("listener").map_or(Ok(()), |place| sounds::check_keys("listener", place))?;
    for kind in ["source", "bed", "bus"] {
        scene.list(kind).try_for_each(|place| sounds::check_keys(kind, place))?;
    }
    Ok(())
}

/// The top-level keys, for which the command line has the last word.
struct Top<'a> {
    table: &'a SceneTable,
    place: Place<'a>,
    overrides: &'a Overrides,
}

impl Top<'_> {
    /// An error about the option if `overridden`, or else about the scene's key.
    fn refuse(&self, key: &str, overridden: bool, cause: impl ToString) -> Error {
        match overridden {
            true => Error::new(format!("--{}", key.replace('_', "-")), cause),
            false if self.place.get(key).is_some() => self.place.refuse(key, cause.to_string()),
            false => Error::new(self.place.file, cause),
        }
    }

    /// The sample rate, and the length in frames.
    fn length(&self) -> Result<(u32, u64)> {
        let Self { table, overrides, .. } = self;
        let rate =
            overrides.sample_rate.or(table.sample_rate.map(|rate| rate.0)).unwrap_or(48_000.0);
        let refuse = |cause| self.refuse("sample_rate", overrides.sample_rate.is_some(), cause);
        within("the sample rate in hertz", rate, SAMPLE_RATES).map_err(refuse)?;
        if rate.fract() != 0.0 {
            return Err(refuse(format!("the sample rate is {rate}, but must be a whole number")));
        }
        let refuse = |cause| self.refuse("duration", overrides.duration.is_some(), cause);
        let seconds = overrides.duration.or(table.duration.map(|duration| duration.0));
        let seconds = seconds.ok_or_else(|| refuse("missing key `duration`".to_owned()))?;
        within("the duration in seconds", seconds, DURATIONS).map_err(refuse)?;
        match (seconds * rate).round() as u64 {
            0 => Err(refuse("the duration must be at least one sample".to_owned())),
            frames => Ok((rate as u32, frames)),
        }
    }

    /// Opens the file that `key` names. One on the command line is relative to the working folder.
    fn open<T>(
        &self,
        key: &str,
        [in_scene, option]: [&Option<String>; 2],
        files: &mut Files,
        open: fn(&mut Files, &str) -> Result<T>,
    ) -> Result<Option<T>> {
        let opened = match option {
            Some(name) => {
                files.paths.push(name.into());
                Some(open(&mut Files::beside(Path::new("")), name))
            }
            None => in_scene.as_ref().map(|name| open(files, name)),
        };
        opened.transpose().map_err(|error| self.refuse(key, option.is_some(), error))
    }

    fn config(&self, files: &mut Files) -> Result<Config> {
        let Self { table, overrides, .. } = self;
        let mut config = Config::new(overrides.renderer.unwrap_or(table.renderer));
        config.equalize = overrides.equalize.or(table.equalize).unwrap_or(config.equalize);
        config.regularization = overrides.regularization.or(table.regularization);
        config.validate().map_err(|error| {
            self.refuse("regularization", overrides.regularization.is_some(), error)
        })?;
        config.hrtf = self.open("hrtf", [&table.hrtf, &overrides.hrtf], files, Files::hrtf)?;
        let layout =
            self.open("layout", [&table.layout, &overrides.layout], files, Files::layout)?;
        // Asking for a renderer or a layout is asking to hear the scene, not to export it.
        let to_be_heard = overrides.renderer.is_some() || overrides.layout.is_some();
        let export = overrides.export.as_ref().or(table.export.as_ref().filter(|_| !to_be_heard));
        config.output = match (export, layout, overrides.r#virtual.unwrap_or(table.r#virtual)) {
            (Some(export), ..) => export.0.clone(),
            (None, Some(Some(layout)), true) => Output::VirtualLoudspeakers(layout),
            (None, Some(Some(layout)), false) => Output::Loudspeakers(layout),
            (None, None, true) => {
                let cause = "virtual loudspeakers need a `layout`";
                return Err(self.refuse("virtual", overrides.r#virtual.is_some(), cause));
            }
            (None, ..) => Output::Headphones,
        };
        config
            .validate()
            .map_err(|error| self.refuse("renderer", overrides.renderer.is_some(), error))?;
        Ok(config)
    }
}
