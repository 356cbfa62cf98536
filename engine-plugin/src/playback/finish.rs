//! Finishes a source: sends `SoundFinished`, and despawns it if its mode says so.

use bevy_ecs::{entity_disabling::Disabled, prelude::*};

use super::owners::{EndedSound, SoundOwners};
use crate::{
    report::{ErrorReporter, ReportedErrors},
    source::{
        progress::{FinishReason, SoundFinished},
        sound_source::{SoundMode, SoundSource},
        stems::{StemOf, Stems},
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
    voice.is_finish_unsent = true;
    voice.file_search = None;
    // The entity's next sound may fail in the same way, and must say so.
    voice.reported = ReportedErrors::default();
    commands.queue(move |world: &mut World| {
        if world.get_entity(entity).is_err() {
            return;
        }
        if let Some(mut voice) = world.get_mut::<Voice>(entity) {
            voice.bypass_change_detection().is_finish_unsent = false;
        }
        let root = world.get::<StemOf>(entity).map(|stem| stem.0);
        world.trigger(SoundFinished { entity, reason });
        world.flush();
        if let Some(root) = root {
            despawn_if_done(world, root);
        }
        despawn_if_done(world, entity);
    });
}

/// Despawns an entity if its mode or a cross-fade says so, once it and all its stems have finished.
pub(super) fn despawn_if_done(world: &mut World, entity: Entity) {
    let mut despawns =
        world.get::<SoundSource>(entity).is_some_and(|it| it.mode == SoundMode::Despawn);
    let is_stem = world.get::<StemOf>(entity).is_some();
    let stems = world.get::<Stems>(entity).into_iter().flat_map(|stems| stems.iter());
    for member in stems.chain([entity]) {
        let (Some(source), Some(voice)) =
            (world.get::<SoundSource>(member), world.get::<Voice>(member))
        else {
            continue;
        };
        let observer_gave_next_sound = source.requests.restart;
        if !voice.is_finished() || voice.is_finish_unsent || observer_gave_next_sound {
            return;
        }
        // A stem of a replaced piece goes with its leader.
        despawns |= voice.modifiers.despawns_piece && !is_stem;
    }
    if despawns {
        world.despawn(entity);
    }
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
