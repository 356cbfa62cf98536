//! Sources, beds and buses.

use interaural::{
    Attenuation, BedFormat, Placement, Result, SoundSettings, glam::DVec3, maths::SPEED_OF_SOUND,
    text,
};

use super::{
    acoustics::{self, POINT_KEYS},
    effects::{Effect, within},
    files::{Content, Files},
    motion::{Motion, Track, check_key_times},
    place::Place,
    tables::ThingTable,
    values::WordOr,
};

const TOP_KEYS: &str = "duration sample_rate renderer hrtf equalize layout virtual regularization export metres_per_unit voices version";
const PLAYBACK_KEYS: &str = "file start stop offset fade_in fade_out looped volume speed paused bus priority head_locked key";
const POSITION_KEYS: &str = "position velocity";
const BEARING_KEYS: &str = "azimuth elevation distance azimuth_rate";

/// The name of the bus that every sound passes through.
pub const MASTER: &str = "master";

/// A source or a bed, and when and how it plays.
pub struct Cue {
    pub content: Content,
    pub effects: Vec<Effect>,
    /// Seconds on the scene's clock.
    pub start: f64,
    /// When the listener hears it begin to fade.
    pub stop: Option<f64>,
    pub offset_seconds: f64,
    pub fade_in_seconds: f32,
    pub fade_out_seconds: f32,
    /// An index into the scene's buses.
    pub bus: Option<usize>,
    pub motion: Motion,
    /// For a bilateral recording: which of the paper's two cut-offs follows the head's turn.
    pub paper_cutoff: Option<usize>,
    settings: SoundSettings,
    volume: Track,
    speed: Track,
    occlusion: Track,
    paused: Track,
}

pub struct Bus {
    pub name: String,
    pub volume: Track,
    pub paused: Track,
    pub fade_seconds: f32,
}

/// What a sound needs from the rest of its scene.
pub struct Surroundings<'a> {
    pub files: &'a mut Files,
    pub buses: &'a [Bus],
    pub listener: &'a Motion,
    pub metres_per_unit: f64,
    pub sample_rate: u32,
}

/// Refuses keys that `[[kind]]` or its key frames do not take, before their values are read.
pub fn check_keys(kind: &str, place: Place) -> Result<()> {
    let (keys, frame_keys): (&[&str], _) = match kind {
        "listener" => {
            (&[POSITION_KEYS, "lean yaw pitch roll yaw_rate key"], "position lean yaw pitch roll")
        }
        "bus" => (&["name volume paused fade key"], "volume paused"),
        "bed" => (
            &[PLAYBACK_KEYS, "format cutoff yaw pitch roll yaw_rate"],
            "yaw pitch roll volume speed paused",
        ),
        _ => (
            &[
                PLAYBACK_KEYS,
                POSITION_KEYS,
                BEARING_KEYS,
                POINT_KEYS,
                "occlusion transmission music stream effects",
            ],
            "position azimuth elevation distance yaw pitch roll volume speed occlusion paused",
        ),
    };
    place.forbid(TOP_KEYS, "belongs at the top of the file, before the first table")?;
    if kind == "bed" {
        place.forbid("stream effects", "is for a [[source]], and does not apply to a bed")?;
    }
    place.allow(keys)?;
    place.list("key").try_for_each(|frame| frame.allow(&["time teleport", frame_keys]))
}

impl Cue {
    pub fn source(source: &ThingTable, place: Place, around: &mut Surroundings) -> Result<Self> {
        let mut settings = acoustics::path(source, place, around.metres_per_unit as f32)?;
        let motion = place_source(source, place, around, &mut settings)?;
        for effect in &source.effects {
            effect.check(around.sample_rate).map_err(|cause| place.refuse("effects", cause))?;
        }
        Self::new(source, place, around, settings, motion, |files, names| match names {
            [name] if source.stream => files.stream(name),
            [name] => files.clip(name),
            _ => Err(interaural::Error::new("file", "a source takes one file")),
        })
    }

    pub fn bed(bed: &ThingTable, place: Place, around: &mut Surroundings) -> Result<Self> {
        if bed.format != BedFormat::Bilateral {
            place.forbid("cutoff", "needs format = \"bilateral\"")?;
        }
        let placement = if bed.head_locked { Placement::HeadLocked } else { Placement::World };
        let mut settings = SoundSettings::default().with_placement(placement);
        let mut paper_cutoff = None;
        match &bed.cutoff {
            Some(WordOr::Value(hertz)) => settings.translation_cutoff_hertz = *hertz,
            Some(WordOr::Word(name)) => {
                let chosen = text::choose("cut-off", name, &[("f1", 0), ("f2", 1)]);
                paper_cutoff = Some(chosen.map_err(|cause| place.refuse("cutoff", cause))?);
            }
            None => {}
        }
        let load = |files: &mut Files, names: &[String]| files.bed(names, bed.format);
        let cue = Self::new(bed, place, around, settings, Motion::new(bed, 1.0), load)?;
        Ok(Self { paper_cutoff, ..cue })
    }

    fn new(
        table: &ThingTable,
        place: Place,
        around: &mut Surroundings,
        settings: SoundSettings,
        motion: Motion,
        load: impl FnOnce(&mut Files, &[String]) -> Result<Content>,
    ) -> Result<Self> {
        let settings = settings.with_looped(table.looped).with_priority(table.priority);
        check_frames(table, place, &settings)?;
        match table.stop {
            None => place.forbid("fade_out", "needs a `stop`")?,
            Some(stop) if stop.0 <= table.start.0 => {
                return Err(place.refuse("stop", "`stop` must be later than `start`"));
            }
            Some(_) => {}
        }
        let names = around.buses.iter().map(|bus| bus.name.as_str());
        let bus = table.bus.as_deref().filter(|name| !text::same_word(name, MASTER)).map(|name| {
            let found = names.clone().position(|known| text::same_word(known, name));
            found.ok_or_else(|| {
                place.refuse("bus", text::unknown_word("bus", name, names.chain([MASTER])))
            })
        });
        let bus = bus.transpose()?;
        let content = match &table.file {
            Some(WordOr::Word(name)) => load(around.files, std::slice::from_ref(name)),
            Some(WordOr::Value(names)) => load(around.files, names),
            None => return Err(place.refuse("file", "missing key `file`")),
        };
        let travel_seconds = |at: f64| {
            let head = around.listener.at(at).position * f32::from(!table.head_locked);
            let metres = motion.at(at).position.distance(head);
            if settings.travel_time { f64::from(metres / SPEED_OF_SOUND) } else { 0.0 }
        };
        Ok(Self {
            content: content.map_err(|error| place.refuse("file", error))?,
            effects: table.effects.clone(),
            start: table.start.0,
            stop: table.stop.map(|stop| stop.0 + travel_seconds(stop.0)),
            offset_seconds: table.offset.0,
            fade_in_seconds: table.fade_in.0 as f32,
            fade_out_seconds: table.fade_out.0 as f32,
            bus,
            motion,
            paper_cutoff: None,
            settings,
            volume: Track::volume(table),
            speed: Track::new(table, 1.0, |frame| frame.speed.map(f64::from)),
            occlusion: Track::new(table, 0.0, |frame| frame.occlusion.map(f64::from)),
            paused: Track::paused(table),
        })
    }

    pub fn settings_at(&self, seconds: f64) -> SoundSettings {
        let mut settings = self.settings.clone();
        settings.volume_db = self.volume.at(seconds) as f32;
        settings.speed = self.speed.at(seconds) as f32;
        settings.occlusion.amount = self.occlusion.at(seconds) as f32;
        settings.paused = self.paused.is_on(seconds);
        settings
    }
}

/// Decides from its keys whether a source is music, a point or a plane wave.
fn place_source(
    source: &ThingTable,
    place: Place,
    around: &Surroundings,
    settings: &mut SoundSettings,
) -> Result<Motion> {
    let scale = around.metres_per_unit;
    if source.music {
        for keys in [POSITION_KEYS, BEARING_KEYS, POINT_KEYS, "head_locked occlusion transmission"]
        {
            place.forbid(keys, "does not apply to music, which has no place")?;
        }
        settings.placement = Placement::Music;
        return Ok(Motion::new(source, scale));
    }
    settings.placement = if source.head_locked { Placement::HeadLocked } else { Placement::World };
    if place.mentions(POSITION_KEYS) {
        place.forbid(BEARING_KEYS, "cannot be combined with `position` or `velocity`")?;
        return Ok(Motion::new(source, scale));
    }
    let is_point = place.mentions("distance");
    if !is_point {
        place.forbid(POINT_KEYS, "needs a source with a `position` or a `distance`")?;
        // The nearest thing to a plane wave that a head-locked point can be.
        settings.attenuation = Attenuation::None;
        (settings.near_field, settings.air_absorption, settings.room_send) = (false, 0.0, 0.0);
        if !source.head_locked {
            settings.placement = Placement::Direction;
        }
    }
    let in_world = is_point && !source.head_locked;
    Ok(Motion::around(
        if in_world { around.listener.seat_at(0.0) } else { DVec3::ZERO },
        1.0,
        source,
        scale,
    ))
}

/// Refuses, at its own line, any value of a table or its key frames that is out of range.
fn check_frames(table: &ThingTable, place: Place, settings: &SoundSettings) -> Result<()> {
    check_key_times(table, place)?;
    for (key, seconds) in
        [("fade_in", table.fade_in), ("fade_out", table.fade_out), ("fade", table.fade)]
    {
        within(key, seconds.0, 0.0..=3600.0).map_err(|cause| place.refuse(key, cause))?;
    }
    for (frame, place) in table.frames().zip(place.frames()) {
        let mut settings = settings.clone();
        settings.volume_db = frame.volume.unwrap_or(0.0);
        settings.speed = frame.speed.unwrap_or(1.0);
        settings.occlusion.amount = frame.occlusion.unwrap_or(0.0);
        settings.validate().map_err(|error| place.restate(error))?;
        within("distance", frame.distance.unwrap_or_default().0, 0.0..=1e9)
            .map_err(|cause| place.refuse("distance", cause))?;
    }
    Ok(())
}

impl Bus {
    pub fn new(table: &ThingTable, place: Place, earlier: &[Self]) -> Result<Self> {
        check_frames(table, place, &SoundSettings::default())?;
        let name = table.name.clone().ok_or_else(|| place.refuse("name", "missing key `name`"))?;
        if earlier.iter().any(|bus| text::same_word(&bus.name, &name)) {
            return Err(place.refuse("name", format!("there is already a bus named `{name}`")));
        }
        let (volume, paused) = (Track::volume(table), Track::paused(table));
        Ok(Self { name, volume, paused, fade_seconds: table.fade.0 as f32 })
    }
}
