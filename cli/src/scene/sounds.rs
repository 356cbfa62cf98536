//! Sources, beds and buses.

use interaural::{Attenuation, BedFormat, Placement, Result, SoundSettings, glam::DVec3, text};

use super::{
    acoustics,
    effects::Effect,
    envelope::{Envelope, check_key_times},
    files::{Content, Files},
    motion::Motion,
    node::Node,
    outline::{BEARING_KEYS, POINT_KEYS, POSITION_KEYS},
    tables::ObjectTable,
    values::{WordOr, check_range},
};

/// The name of the bus that every sound passes through.
const MASTER: &str = "master";

/// A source or a bed, and when and how it plays.
pub struct ScheduledSound {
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
    pub paper_cutoff: Option<PaperCutoff>,
    settings: SoundSettings,
    volume: Envelope,
    speed: Envelope,
    occlusion: Envelope,
    paused: Envelope,
}

/// The bilateral paper's two cut-off frequencies, which depend on how far the head has turned.
#[derive(Clone, Copy)]
pub enum PaperCutoff {
    F1,
    F2,
}

pub struct Bus {
    pub name: String,
    pub volume: Envelope,
    pub paused: Envelope,
    pub fade_seconds: f32,
}

/// What a sound needs from the rest of its scene.
pub struct SceneContext<'a> {
    pub files: &'a mut Files,
    pub buses: &'a [Bus],
    pub listener: &'a Motion,
    pub metres_per_unit: f64,
    pub sample_rate: u32,
}

impl ScheduledSound {
    pub fn source(source: &ObjectTable, node: Node, context: &mut SceneContext) -> Result<Self> {
        let mut settings = acoustics::propagation(source, node, context.metres_per_unit as f32)?;
        let motion = place_source(source, node, context, &mut settings)?;
        for effect in &source.effects {
            effect.check(context.sample_rate).map_err(|cause| node.refuse("effects", cause))?;
        }
        Self::new(source, node, context, settings, motion, |files, names| match names {
            [name] if source.stream => files.stream(name),
            [name] => files.clip(name),
            _ => Err(interaural::Error::new("file", "a source takes one file")),
        })
    }

    pub fn bed(bed: &ObjectTable, node: Node, context: &mut SceneContext) -> Result<Self> {
        if bed.format != BedFormat::Bilateral {
            node.forbid("cutoff", "needs format = \"bilateral\"")?;
        }
        let placement = if bed.head_locked { Placement::HeadLocked } else { Placement::World };
        let mut settings = SoundSettings::default().with_placement(placement);
        let mut paper_cutoff = None;
        match &bed.cutoff {
            Some(WordOr::Value(hertz)) => settings.translation_cutoff_hertz = *hertz,
            Some(WordOr::Word(name)) => {
                let names = [("f1", PaperCutoff::F1), ("f2", PaperCutoff::F2)];
                let chosen = text::choose("cut-off", name, &names);
                paper_cutoff = Some(chosen.map_err(|cause| node.refuse("cutoff", cause))?);
            }
            None => {}
        }
        let load = |files: &mut Files, names: &[String]| files.bed(names, bed.format);
        let sound = Self::new(bed, node, context, settings, Motion::new(bed, 1.0), load)?;
        Ok(Self { paper_cutoff, ..sound })
    }

    fn new(
        table: &ObjectTable,
        node: Node,
        context: &mut SceneContext,
        settings: SoundSettings,
        motion: Motion,
        load: impl FnOnce(&mut Files, &[String]) -> Result<Content>,
    ) -> Result<Self> {
        let settings = settings.with_looped(table.looped).with_priority(table.priority);
        check_frames(table, node, &settings)?;
        match table.stop {
            None => node.forbid("fade_out", "needs a `stop`")?,
            Some(stop) if stop.0 <= table.start.0 => {
                return Err(node.refuse("stop", "`stop` must be later than `start`"));
            }
            Some(_) => {}
        }
        let bus = find_bus(table, node, context.buses)?;
        let content = match &table.file {
            Some(WordOr::Word(name)) => load(context.files, std::slice::from_ref(name)),
            Some(WordOr::Value(names)) => load(context.files, names),
            None => return Err(node.refuse("file", "missing key `file`")),
        };
        let travel_seconds = |at: f64| {
            let listener = (!table.head_locked).then_some(context.listener);
            if settings.travel_time { motion.travel_seconds(listener, at) } else { 0.0 }
        };
        Ok(Self {
            content: content.map_err(|error| node.refuse("file", error))?,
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
            volume: Envelope::volume(table),
            speed: Envelope::new(table, 1.0, |frame| frame.speed.map(f64::from)),
            occlusion: Envelope::new(table, 0.0, |frame| frame.occlusion.map(f64::from)),
            paused: Envelope::paused(table),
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

/// The index of the bus that a sound names, or `None` if it plays straight into the master.
fn find_bus(table: &ObjectTable, node: Node, buses: &[Bus]) -> Result<Option<usize>> {
    let Some(name) = &table.bus else { return Ok(None) };
    if text::same_word(name, MASTER) {
        return Ok(None);
    }
    let index = buses.iter().position(|bus| text::same_word(&bus.name, name));
    if index.is_none() {
        let known = buses.iter().map(|bus| bus.name.as_str()).chain([MASTER]);
        return Err(node.refuse("bus", text::unknown_word("bus", name, known)));
    }
    Ok(index)
}

/// Decides from its keys whether a source is music, a point or a plane wave.
fn place_source(
    source: &ObjectTable,
    node: Node,
    context: &SceneContext,
    settings: &mut SoundSettings,
) -> Result<Motion> {
    let scale = context.metres_per_unit;
    if source.music {
        for keys in [POSITION_KEYS, BEARING_KEYS, POINT_KEYS, "head_locked occlusion transmission"]
        {
            node.forbid(keys, "does not apply to music, which has no place")?;
        }
        settings.placement = Placement::Music;
        return Ok(Motion::new(source, scale));
    }
    settings.placement = if source.head_locked { Placement::HeadLocked } else { Placement::World };
    if node.mentions(POSITION_KEYS) {
        node.forbid(BEARING_KEYS, "cannot be combined with `position` or `velocity`")?;
        return Ok(Motion::new(source, scale));
    }
    let is_point = node.mentions("distance");
    if !is_point {
        node.forbid(POINT_KEYS, "needs a source with a `position` or a `distance`")?;
        // The nearest thing to a plane wave that a head-locked point can be.
        settings.attenuation = Attenuation::None;
        settings.near_field = false;
        settings.air_absorption = 0.0;
        settings.room_send = 0.0;
        if !source.head_locked {
            settings.placement = Placement::Direction;
        }
    }
    let in_world = is_point && !source.head_locked;
    let centre = if in_world { context.listener.base_position_at(0.0) } else { DVec3::ZERO };
    Ok(Motion::around(centre, 1.0, source, scale))
}

/// Refuses, at its own line, any value of a table or its key frames that is out of range.
fn check_frames(table: &ObjectTable, node: Node, settings: &SoundSettings) -> Result<()> {
    check_key_times(table, node)?;
    for (key, seconds) in
        [("fade_in", table.fade_in), ("fade_out", table.fade_out), ("fade", table.fade)]
    {
        check_range(key, seconds.0, 0.0..=3600.0).map_err(|cause| node.refuse(key, cause))?;
    }
    for (frame, node) in table.with_key_frames().zip(node.with_key_frames()) {
        let mut settings = settings.clone();
        settings.volume_db = frame.volume.unwrap_or(0.0);
        settings.speed = frame.speed.unwrap_or(1.0);
        settings.occlusion.amount = frame.occlusion.unwrap_or(0.0);
        settings.validate().map_err(|error| node.restate(error))?;
        check_range("distance", frame.distance.unwrap_or_default().0, 0.0..=1e9)
            .map_err(|cause| node.refuse("distance", cause))?;
    }
    Ok(())
}

impl Bus {
    pub fn new(table: &ObjectTable, node: Node, earlier: &[Self]) -> Result<Self> {
        check_frames(table, node, &SoundSettings::default())?;
        let name = table.name.clone().ok_or_else(|| node.refuse("name", "missing key `name`"))?;
        if earlier.iter().any(|bus| text::same_word(&bus.name, &name)) {
            return Err(node.refuse("name", format!("there is already a bus named `{name}`")));
        }
        Ok(Self {
            name,
            volume: Envelope::volume(table),
            paused: Envelope::paused(table),
            fade_seconds: table.fade.0 as f32,
        })
    }

    pub fn is_master(&self) -> bool {
        text::same_word(&self.name, MASTER)
    }
}
