//! Carries out what the game has asked of a source in this frame: a restart, a seek, a fade, an ending or a stop.

use bevy_ecs::prelude::*;
use interaural::{Error, Result, Spatializer};

use super::{
    context::PlaybackContext,
    finish::{despawn_if_done, finish},
};
use crate::{
    source::{
        progress::FinishReason,
        sound_source::{PlaybackRequests, SoundMode, check_seconds},
    },
    voice::{
        modifiers::Modifiers,
        state::{Voice, VoiceState},
    },
};

pub(super) fn apply_requests(
    requests: PlaybackRequests,
    entity: Entity,
    mode: SoundMode,
    voice: &mut Voice,
    context: &mut PlaybackContext,
    spatializer: &mut Spatializer,
) {
    if requests.restart {
        context.owners.release(voice);
        voice.modifiers = Modifiers { lead: voice.modifiers.lead, ..Modifiers::default() };
    }
    voice.modifiers.is_ending |= requests.ending;
    voice.modifiers.fades.add(requests.fades);
    if let Some(seconds) = requests.seek_seconds
        && let Err(error) = seek(seconds, voice, spatializer)
    {
        context.report(entity, Error::new("SoundSource::seek", error.cause()), &mut voice.reported);
    }
    if let Some(seconds) = requests.stop_fade_seconds {
        // It will not finish again, and so would never be despawned.
        if voice.is_finished() && mode == SoundMode::Despawn {
            context.commands.queue(move |world: &mut World| despawn_if_done(world, entity));
        }
        stop(seconds, entity, voice, context, spatializer);
    }
}

fn seek(seconds: f64, voice: &mut Voice, spatializer: &mut Spatializer) -> Result<()> {
    check_seconds("seconds", seconds)?;
    match &mut voice.state {
        VoiceState::Finished => {}
        VoiceState::Waiting(waiting) => waiting.seek_seconds = Some(seconds),
        VoiceState::Playing(playing) => spatializer.seek(playing.id, seconds)?,
    }
    Ok(())
}

fn stop(
    fade_seconds: f64,
    entity: Entity,
    voice: &mut Voice,
    context: &mut PlaybackContext,
    spatializer: &mut Spatializer,
) {
    match &mut voice.state {
        VoiceState::Finished => {}
        VoiceState::Waiting(_) => {
            finish(entity, voice, FinishReason::Stopped, &mut context.commands)
        }
        VoiceState::Playing(playing) => {
            playing.is_stopping = true;
            if let Err(error) = spatializer.fade_out(playing.id, fade_seconds as f32) {
                spatializer.stop(playing.id);
                let error = Error::new("SoundSource::fade_out", error.cause());
                context.report(entity, error, &mut voice.reported);
            }
        }
    }
}
