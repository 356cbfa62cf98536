//! Sources and beds.

use std::ops::Range;

use interaural::{
    Attenuation, BedFormat, Placement, Result, SoundSettings,
    glam::DVec3,
    keys::{self, Effect, Node, PROPAGATION_KEYS, WordOr},
    text,
};

use super::{
    buses::{self, Bus},
    envelope::{Envelope, check_frames},
    files::{Content, Files},
    motion::Motion,
    outline::{BEARING_KEYS, POSITION_KEYS, TURN_KEYS},
    tables::ObjectTable,
};

/// A source or a bed, and when and how it plays.
pub struct ScheduledSound {
    pub content: Content,
    pub effects: Vec<Effect>,
    /// In place of the file's own loop points.
    pub loop_seconds: Option<Range<f64>>,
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
    looped: Envelope,
}

/// The bilateral paper's two cut-off frequencies, which depend on how far the head has turned.
#[derive(Clone, Copy)]
pub enum PaperCutoff {
    F1,
    F2,
}

/// What a sound needs from the rest of its scene.
pub struct SceneContext<'a> {
    pub files: &'a mut Files,
    pub buses: &'a [Bus],
    pub listener: &'a Motion,
    pub metres_per_unit: f64,
    pub sample_rate: u32,
    /// The scene has no `duration`.
    pub sounds_must_end: bool,
}

impl ScheduledSound {
    pub fn source(source: &ObjectTable, node: Node, context: &mut SceneContext) -> Result<Self> {
        let mut settings = keys::propagation(node, context.metres_per_unit as f32)?;
        let motion = place_source(source, node, context, &mut settings)?;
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
        let settings = settings.with_priority(table.priority);
        check_frames(table, node, &settings)?;
        match table.stop {
            None => node.forbid("fade_out", "needs a `stop`")?,
            Some(stop) if stop.0 <= table.start.0 => {
                return Err(node.refuse("stop", "`stop` must be later than `start`"));
            }
            Some(_) => {}
        }
        let effects = Effect::of_sound(node, context.sample_rate)?;
        let loop_seconds = keys::loop_seconds(node)?;
        let bus = buses::find(context.buses, table.bus.as_deref().unwrap_or(keys::MASTER))
            .map_err(|cause| node.refuse("bus", cause))?;
        let names = match &table.file {
            Some(WordOr::Word(name)) => std::slice::from_ref(name),
            Some(WordOr::Value(names)) => names,
            None => return Err(node.refuse("file", "missing key `file`")),
        };
        let content = load(context.files, names).map_err(|error| node.refuse("file", error))?;
        if let Some(seconds) = &loop_seconds {
            let name = names.first().map_or("", String::as_str);
            content.check_loop(seconds, name).map_err(|cause| node.refuse("loop", cause))?;
        }
        let travel_seconds = |at: f64| {
            let listener = (!table.head_locked).then_some(context.listener);
            if settings.travel_time { motion.travel_seconds(listener, at) } else { 0.0 }
        };
        let sound = Self {
            content,
            effects,
            loop_seconds,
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
            looped: Envelope::looped(table),
        };
        if context.sounds_must_end
            && let Some((key, reason)) = sound.why_endless(context.buses)
        {
            return Err(node.refuse(
                key,
                format!("missing key `duration`, which the scene needs since this sound {reason}"),
            ));
        }
        Ok(sound)
    }

    /// The key that keeps it from ever ending, and how.
    fn why_endless(&self, buses: &[Bus]) -> Option<(&'static str, &'static str)> {
        let last = self.settings_at(f64::MAX);
        if last.looped && self.stop.is_none() {
            Some(("looped", "loops for ever"))
        } else if last.paused {
            Some(("paused", "stays paused"))
        } else if last.stands_still() {
            Some(("speed", "stands still"))
        } else {
            let is_held = buses::route(buses, self.bus).any(|bus| bus.paused.is_on(f64::MAX));
            is_held.then_some(("bus", "is on a bus that stays paused"))
        }
    }

    pub fn settings_at(&self, seconds: f64) -> SoundSettings {
        let mut settings = self.settings.clone();
        settings.volume_db = self.volume.at(seconds) as f32;
        settings.speed = self.speed.at(seconds) as f32;
        settings.occlusion.amount = self.occlusion.at(seconds) as f32;
        settings.paused = self.paused.is_on(seconds);
        settings.looped = self.looped.is_on(seconds);
        settings
    }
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
        for keys in [
            POSITION_KEYS,
            BEARING_KEYS,
            PROPAGATION_KEYS,
            TURN_KEYS,
            "head_locked occlusion transmission",
        ] {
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
        for keys in [PROPAGATION_KEYS, TURN_KEYS] {
            node.forbid(keys, "needs a source with a `position` or a `distance`")?;
        }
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
