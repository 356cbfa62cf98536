//! Visits every source once a frame, and passes what has changed to the spatializer.

use std::mem::take;

use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use bevy_math::Vec3;
use bevy_transform::prelude::*;
use interaural::{Result, Spatializer};

use super::{
    context::{PlaybackContext, SourceEntity},
    requests::apply_requests,
    start::{StartConditions, update_waiting},
};
use crate::{
    engine::AudioEngine,
    source::sound_source::{SoundMode, SoundSource},
    valid_settings::ValidSettings,
    voice::{
        fast_path::FastPath,
        state::{Playing, Voice, VoiceState},
    },
};

pub(crate) fn update_sources(
    mut sources: Query<(
        Entity,
        &mut SoundSource,
        &mut Voice,
        &mut FastPath,
        Ref<GlobalTransform>,
        Has<Disabled>,
    )>,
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

    for (entity, mut source, voice, mut fast_path, global, is_disabled) in &mut sources {
        let source_changed = source.is_changed();
        let has_changes = source_changed || voice.is_changed() || rescaled || any_reloaded;
        if !has_changes && context.poses.run_fast_path(entity, &mut fast_path, &global, spatializer)
        {
            continue;
        }

        let voice = voice.into_inner();
        let settings_changed = take(&mut voice.settings_changed) || source_changed || rescaled;
        let teleported = take(&mut voice.teleported) || rescaled;
        let is_held_back = take(&mut voice.awaits_occlusion) || is_disabled;
        if any_reloaded {
            restart_if_reloaded(&source, voice, context);
        }
        if source_changed {
            let requests = take(&mut source.bypass_change_detection().requests);
            apply_requests(requests, entity, source.mode, voice, context, spatializer);
        }

        let this = SourceEntity { entity, source: &source, global: &global };
        // One that starts now is looked at again in the next frame.
        let mut is_moving = true;
        match &mut voice.state {
            VoiceState::Waiting(_) => {
                let conditions = StartConditions {
                    audio_seconds,
                    is_suspended,
                    is_disabled,
                    is_held_back,
                    settings_changed,
                };
                update_waiting(this, voice, conditions, context, spatializer);
            }
            VoiceState::Playing(playing) => {
                if settings_changed
                    && let Err(error) = send_settings(this, playing, context, spatializer)
                {
                    context.report(entity, error, &mut voice.reported);
                }
                is_moving = false;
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
    context.owners.stop_released(spatializer);
    context.sounds.clips.start_conversions();
}

/// A loop would otherwise never play its new file.
fn restart_if_reloaded(source: &SoundSource, voice: &mut Voice, context: &mut PlaybackContext) {
    let clips = &context.sounds.clips;
    let was_reloaded = source.content.asset().is_some_and(|asset| clips.was_reloaded(asset));
    let plays_on = voice.playing().is_some_and(|playing| !playing.is_stopping);
    if was_reloaded && plays_on && source.mode == SoundMode::Loop {
        context.owners.release(voice);
    }
}

/// After an error, every setting that is valid still takes effect. So no bad value keeps a sound from pausing.
fn send_settings(
    SourceEntity { entity, source, .. }: SourceEntity,
    playing: &mut Playing,
    context: &PlaybackContext,
    spatializer: &mut Spatializer,
) -> Result<()> {
    let looped = follow_mode(playing, source.mode);
    let (settings, checked) = match context.settings.read(entity, source, spatializer) {
        Ok(settings) => (settings, Ok(())),
        Err(error) => {
            let Some(held) = spatializer.settings(playing.id).cloned() else { return Err(error) };
            let pose_mode = playing.pose_mode;
            let valid =
                context.settings.read_valid(entity, source, held, pose_mode, spatializer)?;
            (valid, Err(error))
        }
    };
    spatializer.set_settings(playing.id, &settings.core.with_looped(looped))?;
    playing.pose_mode = settings.pose_mode;
    checked
}

/// Says whether the sound repeats. A loop goes on through its fade-out, whatever is to happen after that.
fn follow_mode(playing: &mut Playing, mode: SoundMode) -> bool {
    playing.is_looped = mode == SoundMode::Loop || playing.is_stopping && playing.is_looped;
    playing.has_looped |= playing.is_looped;
    playing.is_looped || playing.is_stopping && playing.has_looped && mode == SoundMode::Despawn
}
