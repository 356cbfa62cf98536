//! Tidies up after a cross-fade, from the moment that its new sound begins. Until then it can still come to nothing.

use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use interaural::Spatializer;

use super::{
    cue_reader::CueReader,
    finish::{despawn_if_done, finish},
    owners::SoundOwners,
    pieces::Pieces,
};
use crate::{
    engine::AudioEngine,
    source::{cross_fade::CrossFade, progress::FinishReason},
    voice::state::{Voice, VoiceState},
};

/// Runs before sounds are finished, since the new sound may be so short that it is already over.
pub(crate) fn retire_replaced(
    cues: CueReader,
    pieces: Pieces,
    mut voices: Query<&mut Voice, Allow<Disabled>>,
    owners: Res<SoundOwners>,
    mut engine: ResMut<AudioEngine>,
    mut commands: Commands,
) {
    let spatializer = engine.spatializer();
    for (root, cross_fade) in &cues.cross_fades {
        let has_begun = pieces.members(root).any(|member| {
            let playing = voices.get(member).ok().and_then(Voice::playing);
            playing.filter(|playing| playing.is_replacing).is_some_and(|playing| {
                playing.has_begun(spatializer) || owners.has_played_to_end(playing.id)
            })
        });
        if !has_begun {
            continue;
        }
        commands.entity(root).try_remove::<CrossFade>();
        for old in cues.old_pieces(root, &pieces) {
            for member in pieces.members(old.root) {
                let Ok(mut voice) = voices.get_mut(member) else { continue };
                voice.modifiers.despawns_piece |= !old.is_kept;
                retire(member, &mut voice, cross_fade.seconds, spatializer, &mut commands);
            }
            commands.queue(move |world: &mut World| {
                if let Ok(mut entity) = world.get_entity_mut(old.root) {
                    entity.remove::<CrossFade>();
                }
                despawn_if_done(world, old.root);
            });
        }
    }
}

fn retire(
    entity: Entity,
    voice: &mut Voice,
    fade_seconds: f64,
    spatializer: &mut Spatializer,
    commands: &mut Commands,
) {
    match &mut voice.state {
        VoiceState::Waiting(_) => finish(entity, voice, FinishReason::Stopped, commands),
        VoiceState::Playing(playing) => {
            playing.is_stopping = true;
            // One that started while the new sound was waiting is no part of the spatializer's cross-fade.
            if !playing.is_replaced
                && spatializer.fade_out(playing.id, fade_seconds as f32).is_err()
            {
                spatializer.stop(playing.id);
            }
        }
        VoiceState::Finished => {}
    }
}

/// A piece that is already playing, as a paused one may be, takes over from where it is.
pub(crate) fn renew_on_insert(
    insertion: On<Insert, CrossFade>,
    pieces: Pieces,
    mut voices: Query<&mut Voice, Allow<Disabled>>,
) {
    for member in pieces.members(insertion.entity) {
        if let Ok(mut voice) = voices.get_mut(member)
            && let VoiceState::Playing(playing) = &mut voice.state
        {
            playing.is_replacing = false;
            voice.renew();
        }
    }
}

/// A piece that goes before it has taken over leaves that to the pieces that were to replace it.
pub(crate) fn hand_on_at_despawn(
    despawn: On<Despawn, CrossFade>,
    mut cross_fades: Query<&mut CrossFade, Allow<Disabled>>,
) {
    let Ok(&CrossFade { from, keeps_old, .. }) = cross_fades.get(despawn.entity) else { return };
    for mut next in cross_fades.iter_mut().filter(|next| next.from == despawn.entity) {
        next.from = from;
        next.keeps_old = keeps_old;
    }
}
