//! Visits every source once a frame, and passes what has changed to the spatializer.

use std::mem::{replace, take};

use bevy_ecs::{entity::EntityHashSet, prelude::*};
use bevy_math::Vec3;
use interaural::{Result, Spatializer};

use super::{
    context::{PlaybackContext, SourceEntity, Sources},
    fades::NewFades,
    requests::apply_requests,
    start::start_piece,
    waiting::{StartConditions, update_waiting},
};
use crate::{
    engine::AudioEngine,
    source::{
        content::Content,
        sound_source::{SoundMode, SoundSource},
    },
    valid_settings::ValidSettings,
    voice::{
        modifiers::Modifiers,
        state::{Playing, Voice, VoiceState},
    },
};

pub(crate) fn update_sources(
    mut sources: Sources,
    mut context: PlaybackContext,
    mut engine: ResMut<AudioEngine>,
    valid: Res<ValidSettings>,
    mut last_meters_per_unit: Local<f32>,
) {
    let context = &mut context;
    let spatializer = engine.spatializer();
    let meters_per_unit = valid.meters_per_unit;
    let rescaled = meters_per_unit != *last_meters_per_unit;
    *last_meters_per_unit = meters_per_unit;
    let any_reloaded = context.sounds.clips.any_reloaded();
    // Read once, so that delays given in one frame keep their spacing to the sample.
    let audio_seconds = spatializer.audio_seconds();
    let is_suspended = spatializer.is_suspended();
    context.picker.follow_seed();
    let mut due = Vec::new();

    for (entity, mut source, voice, mut fast_path, global, is_disabled) in &mut sources {
        let source_changed = source.is_changed();
        let has_changes = source_changed || voice.is_changed() || rescaled || any_reloaded;
        if !has_changes && context.poses.run_fast_path(entity, &mut fast_path, &global, spatializer)
        {
            continue;
        }

        let voice = voice.into_inner();
        let mut settings_changed = take(&mut voice.settings_changed) || source_changed || rescaled;
        let teleported = take(&mut voice.teleported) || rescaled;
        let is_held_back = take(&mut voice.awaits_occlusion) || is_disabled;
        if any_reloaded {
            settings_changed |= follow_reloads(&source, voice, context);
        }
        if source_changed {
            let mut requests = take(&mut source.bypass_change_detection().requests);
            let content_id = source.content.id();
            requests.restart |= replace(&mut voice.content_id, content_id) != content_id;
            apply_requests(requests, entity, source.mode, voice, context, spatializer);
        }

        let this = SourceEntity { entity, source: &source, global: &global };
        let mut is_moving = false;
        match &mut voice.state {
            VoiceState::Waiting(_) => {
                let conditions = StartConditions {
                    audio_seconds,
                    is_suspended,
                    is_disabled,
                    is_held_back,
                    settings_changed,
                };
                if update_waiting(this, voice, conditions, context) {
                    due.push(entity);
                }
            }
            VoiceState::Playing(playing) => {
                if settings_changed {
                    context.check_defined_bus(entity, &source, spatializer);
                }
                if settings_changed
                    && let Err(error) =
                        send_settings(this, playing, &mut voice.modifiers, context, spatializer)
                {
                    context.report(entity, error, &mut voice.reported);
                }
                if playing.needs_renewal && !playing.is_stopping && !is_suspended {
                    due.push(entity);
                }
                if is_disabled {
                    // It stands still meanwhile, and must not come back with its old velocity.
                    _ = spatializer.set_velocity(playing.id, Some(Vec3::ZERO));
                } else {
                    match context.poses.send(entity, playing, &global, teleported, spatializer) {
                        Ok(moves) => is_moving = moves,
                        Err(error) => context.report(entity, error, &mut voice.reported),
                    }
                }
            }
            VoiceState::Finished => {}
        }
        *fast_path = voice.fast_path(is_moving);
    }
    start_pieces(due, audio_seconds, &mut sources, context, spatializer);
    context.owners.stop_released(spatializer);
    context.sounds.clips.start_conversions();
}

/// Tries each piece once. Those that follow another piece come last, since that may be starting in this frame too.
fn start_pieces(
    mut due: Vec<Entity>,
    audio_seconds: f64,
    sources: &mut Sources,
    context: &mut PlaybackContext,
    spatializer: &mut Spatializer,
) {
    let mut seen = EntityHashSet::new();
    due.retain_mut(|entity| {
        *entity = context.pieces.root(*entity);
        seen.insert(*entity)
    });
    let cues = &context.cues;
    due.sort_by_cached_key(|&root| {
        (cues.beat_starts.contains(root), cues.old_pieces(root, &context.pieces).len())
    });
    for root in due {
        start_piece(root, audio_seconds, sources, context, spatializer);
    }
}

/// A loop would otherwise never play its new file. Says whether its definition has changed.
fn follow_reloads(source: &SoundSource, voice: &mut Voice, context: &mut PlaybackContext) -> bool {
    let clips = &context.sounds.clips;
    let file = voice.modifiers.pick.and_then(|pick| pick.asset);
    let file_changed = file.is_some_and(|asset| clips.was_reloaded(asset));
    let definition_changed =
        matches!(&source.content, Content::Defined(handle) if clips.was_reloaded(handle.into()));
    let plays_on = voice.playing().is_some_and(|playing| !playing.is_stopping);
    if plays_on && context.settings.loops(source, &voice.modifiers) {
        if file_changed {
            context.owners.release(voice);
        } else if voice
            .playing()
            .is_some_and(|it| it.signal_key != context.settings.signal_key(source))
            && definition_changed
        {
            voice.renew();
        }
    }
    definition_changed
}

/// After an error, every setting that is valid still takes effect. So no bad value keeps a sound from pausing.
fn send_settings(
    SourceEntity { entity, source, .. }: SourceEntity,
    playing: &mut Playing,
    modifiers: &mut Modifiers,
    context: &PlaybackContext,
    spatializer: &mut Spatializer,
) -> Result<()> {
    let reader = &context.settings;
    let looped = follow_mode(playing, reader.loops(source, modifiers), source.mode);
    let (settings, checked) = match reader.read(entity, source, modifiers, spatializer) {
        Ok(settings) => (settings, Ok(())),
        Err(error) => {
            let Some(held) = spatializer.settings(playing.id).cloned() else { return Err(error) };
            let pose_mode = playing.pose_mode;
            let valid =
                reader.read_valid(entity, source, modifiers, held, pose_mode, spatializer)?;
            (valid, Err(error))
        }
    };
    let target = settings.core.with_looped(looped);
    let fades = NewFades::new(take(&mut modifiers.fades), settings.levels);
    spatializer.set_settings(playing.id, fades.origin(&target).as_ref().unwrap_or(&target))?;
    playing.pose_mode = settings.pose_mode;
    playing.needs_renewal |=
        replace(&mut playing.loop_region, settings.loop_region) != settings.loop_region;
    checked.and(fades.send(playing.id, &target, spatializer))
}

/// Says whether the sound repeats. A loop goes on through its fade-out, whatever is to happen after that.
fn follow_mode(playing: &mut Playing, loops: bool, mode: SoundMode) -> bool {
    playing.is_looped = loops || playing.is_stopping && playing.is_looped;
    playing.has_looped |= playing.is_looped;
    playing.is_looped || playing.is_stopping && playing.has_looped && mode == SoundMode::Despawn
}
