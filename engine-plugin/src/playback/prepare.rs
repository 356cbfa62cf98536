//! Makes one source's sound ready, and then plays it. The two steps let a piece find its faults before any of it
//! starts.

use std::mem::take;

use bevy_ecs::prelude::*;
use interaural::{Error, Pose, Result, Sound, Spatializer, Start};

use super::{
    context::{PlaybackContext, SourceEntity},
    fades::NewFades,
    limits::{KeyedLimit, limit_of},
    sound_settings::SourceSettings,
    start_error::StartError,
};
use crate::{
    assets::availability::Availability,
    source::content::Content,
    voice::{
        modifiers::LoopSeconds,
        state::{Playing, PlayingContent, Voice},
    },
};

pub(super) struct Prepared {
    pub entity: Entity,
    sound: Sound,
    content: PlayingContent,
    file_id: u64,
    signal_key: u64,
    settings: SourceSettings,
    pose: Pose,
    start: Start,
    limit: Option<KeyedLimit>,
}

/// Whether its files are still on their way. One that has failed is not.
pub(super) fn is_loading(
    this: SourceEntity,
    voice: &mut Voice,
    context: &mut PlaybackContext,
) -> bool {
    match pick(this, voice, context) {
        Ok(Some(file)) => context.sounds.is_loading(&file, &mut voice.file_search),
        Ok(None) => true,
        Err(_) => false,
    }
}

/// `None` while its file loads.
pub(super) fn prepare(
    this: SourceEntity,
    voice: &mut Voice,
    start: Result<Start>,
    context: &mut PlaybackContext,
    spatializer: &mut Spatializer,
) -> Result<Option<Prepared>, StartError> {
    let SourceEntity { entity, source, global } = this;
    let file = pick(this, voice, context)?;
    context.check_defined_bus(entity, source, spatializer);
    let settings = context.settings.read(entity, source, &voice.modifiers, spatializer)?;
    let pose = context.poses.get(entity, settings.pose_mode, global);
    // Checked here as well as in the core, since a live or custom sound is used up by trying to play it.
    if !(pose.position.is_finite() && pose.rotation.is_finite()) {
        return Err(Error::new("Transform", "is not finite").into());
    }
    let mut start = start?;
    let definition = context.settings.definition(source);
    let own_limit = context.settings.limit(entity);
    let own_limit = own_limit.or_else(|| context.settings.limit(context.pieces.root(entity)));
    let limit = limit_of(own_limit, definition, &source.content)?;
    let Some(file) = file else { return Ok(None) };

    let is_stem = voice.modifiers.lead.is_some();
    if file.plays_once() {
        refuse_stem_or_loop(is_stem, settings.loop_region, "a live or custom sound")?;
    }
    // A place in one file means nothing in another.
    let file_id = file.id();
    if !is_stem && voice.playing().is_some_and(|playing| playing.file_id != file_id) {
        start.offset_seconds = 0.0;
    }

    let looped = settings.core.looped;
    let (mut sound, content) =
        match context.sounds.create(&file, looped, &mut start, &mut voice.file_search) {
            Availability::Ready(created) => created,
            Availability::Loading => return Ok(None),
            Availability::Failed(error) if file.plays_once() => return Err(error.into()),
            Availability::Failed(error) => return Err(StartError::Shared(error)),
        };
    if matches!(content, PlayingContent::Other) {
        refuse_stem_or_loop(is_stem, settings.loop_region, "an asset with kira's own settings")?;
    }
    if let Some(definition) = definition {
        sound = definition.prepare(sound).map_err(StartError::Shared)?;
    }
    if let Some(region) = settings.loop_region {
        sound = with_loop(sound, region, content.length_seconds())
            .map_err(|error| Error::new("LoopRegion", error.within(file.name())))?;
    }
    let signal_key = context.settings.signal_key(source);
    Ok(Some(Prepared { entity, sound, content, file_id, signal_key, settings, pose, start, limit }))
}

fn pick(
    SourceEntity { entity, source, .. }: SourceEntity,
    voice: &mut Voice,
    context: &mut PlaybackContext,
) -> Result<Option<Content>, StartError> {
    let PlaybackContext { picker, sounds, reporter, .. } = context;
    picker.pick(entity, &source.content, &mut voice.modifiers.pick, |error| {
        if sounds.clips.is_first_report(&error) {
            reporter.report_entity(entity, error);
        }
    })
}

/// For the sounds whose place in time the spatializer cannot move.
fn refuse_stem_or_loop(is_stem: bool, region: Option<LoopSeconds>, kind: &str) -> Result<()> {
    let subject = match (is_stem, region) {
        (true, _) => "Stems",
        (false, Some(_)) => "LoopRegion",
        (false, None) => return Ok(()),
    };
    Err(Error::new(subject, format!("needs a plain clip, a stream or a bed, but this is {kind}")))
}

fn with_loop(sound: Sound, region: LoopSeconds, length_seconds: Option<f64>) -> Result<Sound> {
    let Some(end) = region.end.or(length_seconds) else {
        return Err(Error::new("loop", "needs an end, since the file does not state its length"));
    };
    sound.with_loop_seconds(region.start..end)
}

impl Prepared {
    pub fn play(
        self,
        voice: &mut Voice,
        context: &mut PlaybackContext,
        spatializer: &mut Spatializer,
    ) -> Result<Playing, StartError> {
        let Self { entity, mut sound, content, file_id, signal_key, settings, pose, start, limit } =
            self;
        let SourceSettings { core, pose_mode, levels, loop_region } = settings;
        if let Some(effects) = context.settings.effects(entity) {
            effects.add_to(&mut sound)?;
        }
        let fades = NewFades::new(take(&mut voice.modifiers.fades), levels);
        let origin = fades.origin(&core);
        let played = spatializer.play_with(sound, origin.as_ref().unwrap_or(&core), pose, start);
        let id = played.map_err(|error| {
            let has_too_many_sounds = error.subject() == "sound";
            if has_too_many_sounds { StartError::Shared(error) } else { error.into() }
        })?;
        context.poses.send_first_motion(entity, id, pose_mode, pose, spatializer);

        let faded = fades.send(id, &core, spatializer);
        let limited = limit.map_or(Ok(()), |it| spatializer.limit_instances(id, it.key, it.limit));
        if let Err(error) = faded.and(limited) {
            context.report(entity, error, &mut voice.reported);
        }
        Ok(Playing {
            id,
            content,
            file_id,
            signal_key,
            pose_mode,
            loop_region,
            begins_at_seconds: start.at_seconds.unwrap_or(0.0),
            waits_for_beat: false,
            is_stopping: false,
            is_looped: core.looped,
            has_looped: core.looped,
            needs_renewal: false,
            is_replacing: false,
            is_replaced: false,
        })
    }
}
