//! Finishes a source: sends `SoundFinished`, and despawns it if its mode says so.

use bevy_ecs::{entity_disabling::Disabled, prelude::*};

use super::owners::{EndedSound, SoundOwners};
use crate::{
    report::{ErrorReporter, ReportedErrors},
    source::{
        progress::{FinishReason, SoundFinished},
        sound_source::{SoundMode, SoundSource},
    },
    voice::state::{PlayingContent, Voice, VoiceState},
};

pub(super) fn finish(
    entity: Entity,
    voice: &mut Voice,
    reason: FinishReason,
    commands: &mut Commands,
) {
    voice.state = VoiceState::Finished;
    // The entity's next sound may fail in the same way, and must say so.
    voice.reported = ReportedErrors::default();
    commands.queue(move |world: &mut World| {
        if world.get_entity(entity).is_err() {
            return;
        }
        world.trigger(SoundFinished { entity, reason });
        world.flush();
        let Some(source) = world.get::<SoundSource>(entity) else { return };
        let observer_gave_next_sound = source.requests.restart;
        if source.mode == SoundMode::Despawn && !observer_gave_next_sound {
            world.despawn(entity);
        }
    });
}

/// Finishes the sources whose sounds have ended on the audio thread.
pub(super) fn finish_ended_sounds(
    owners: &mut SoundOwners,
    voices: &mut Query<&mut Voice, Allow<Disabled>>,
    commands: &mut Commands,
    reporter: &mut ErrorReporter,
) {
    for EndedSound { entity, id, mut reason } in owners.drain_ended() {
        let Ok(mut voice) = voices.get_mut(entity) else { continue };
        let Some(playing) = voice.playing().filter(|playing| playing.id == id) else { continue };
        if let PlayingContent::Stream(stream) = &playing.content
            && let Some(error) = stream.error()
        {
            reporter.report_entity(entity, error.clone());
            reason = FinishReason::Failed;
        }
        finish(entity, &mut voice, reason, commands);
    }
}
