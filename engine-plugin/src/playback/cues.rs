//! Ties a piece that is starting to another: to its next beat, and to a cross-fade from it.

use bevy_ecs::prelude::*;
use interaural::{Error, Result, SoundId, Spatializer};

use super::context::{PlaybackContext, Sources};
use crate::{
    source::{cross_fade::CrossFade, tempo::Quantize},
    voice::state::{Playing, Voice, VoiceState},
};

/// Whether the music on whose beat it is to start has yet to load.
pub(super) fn awaits_music(root: Entity, sources: &Sources, context: &PlaybackContext) -> bool {
    let Ok(cue) = context.cues.beat_starts.get(root) else { return false };
    let is_on_its_way =
        |voice: &Voice| matches!(&voice.state, VoiceState::Waiting(it) if !it.has_failed);
    !context.cues.waits_for_itself(root, &context.pieces)
        && first_playing(cue.music, sources, context).is_none()
        && voices(cue.music, sources, context).into_iter().any(is_on_its_way)
}

/// For the new sounds `ids` of the entities `started`. A cue that is refused does not hold them back.
pub(super) fn send(
    root: Entity,
    started: &[Entity],
    ids: &[SoundId],
    has_begun: bool,
    sources: &mut Sources,
    context: &PlaybackContext,
    spatializer: &mut Spatializer,
) -> Vec<Error> {
    let beat_start = context.cues.beat_starts.get(root).ok().filter(|_| !has_begun);
    let cross_fade = context.cues.cross_fade(root);
    let mut errors = Vec::new();

    let beat = match (beat_start, cross_fade.and_then(|it| it.on)) {
        (Some(cue), _) => {
            let is_circular = context.cues.waits_for_itself(root, &context.pieces);
            if is_circular {
                errors.push(Error::new("StartOnBeat", "leads back to this sound's own beat"));
            }
            Some(("StartOnBeat", cue.music, cue.on)).filter(|_| !is_circular)
        }
        (None, Some(on)) => {
            heard_old_piece(root, sources, context, spatializer).map(|old| ("CrossFade", old, on))
        }
        (None, None) => None,
    };
    if let Some((subject, music, on)) = beat {
        match start_on_beat(ids, music, on, sources, context, spatializer) {
            Ok(()) => mark(started, sources, |playing| playing.waits_for_beat = true),
            Err(error) => errors.push(Error::new(subject, error)),
        }
    }

    if let Some(cross_fade) = cross_fade {
        mark(started, sources, |playing| playing.is_replacing = true);
        errors.extend(fade_from_old(root, cross_fade, ids, sources, context, spatializer).err());
    }
    errors
}

fn start_on_beat(
    ids: &[SoundId],
    music: Entity,
    on: Quantize,
    sources: &Sources,
    context: &PlaybackContext,
    spatializer: &mut Spatializer,
) -> Result<()> {
    let Some(playing) = first_playing(music, sources, context) else { return Ok(()) };
    let tempos = &context.cues.tempos;
    let Ok(tempo) = tempos.get(music).or_else(|_| tempos.get(context.pieces.root(music))) else {
        return Err(Error::new(format!("entity {music}"), "has no SoundTempo"));
    };
    // A bad tempo is reported for its own entity, when its beat is counted.
    let Ok(tempo) = tempo.to_core() else { return Ok(()) };
    spatializer.start_on_beat(ids, playing.id, tempo, on.to_core())
}

fn fade_from_old(
    root: Entity,
    cross_fade: &CrossFade,
    ids: &[SoundId],
    sources: &mut Sources,
    context: &PlaybackContext,
    spatializer: &mut Spatializer,
) -> Result<()> {
    let pieces = &context.pieces;
    let old_pieces = context.cues.old_pieces(root, pieces);
    let old: Vec<_> = old_pieces.iter().flat_map(|it| pieces.members(it.root)).collect();
    let mut old_ids = Vec::new();
    mark(&old, sources, |playing| {
        playing.is_replaced = true;
        old_ids.push(playing.id);
    });
    if let Err(error) = spatializer.cross_fade(&old_ids, ids, cross_fade.seconds as f32) {
        _ = spatializer.cross_fade(&old_ids, ids, 0.0);
        return Err(Error::new("CrossFade.seconds", error.cause()));
    }
    if pieces.root(cross_fade.from) == root {
        let cause = "is the new sound's own entity; spawn the new sound on another";
        return Err(Error::new("CrossFade.from", cause));
    }
    Ok(())
}

/// Of the pieces that it replaces, the one whose beat the player hears, or will hear first.
fn heard_old_piece(
    root: Entity,
    sources: &Sources,
    context: &PlaybackContext,
    spatializer: &Spatializer,
) -> Option<Entity> {
    let mut heard = None;
    for old in context.cues.old_pieces(root, &context.pieces) {
        let Some(playing) = first_playing(old.root, sources, context) else { continue };
        heard = Some(old.root);
        if playing.has_begun(spatializer) {
            break;
        }
    }
    heard
}

fn voices<'a>(piece: Entity, sources: &'a Sources, context: &PlaybackContext) -> Vec<&'a Voice> {
    context.pieces.members(piece).filter_map(|it| Some(sources.get(it).ok()?.2)).collect()
}

/// A stem that is fading out will not keep the beat for long, and so comes last.
fn first_playing<'a>(
    piece: Entity,
    sources: &'a Sources,
    context: &PlaybackContext,
) -> Option<&'a Playing> {
    let playing = voices(piece, sources, context).into_iter().filter_map(Voice::playing);
    playing.min_by_key(|it| it.is_stopping)
}

fn mark(entities: &[Entity], sources: &mut Sources, mut change: impl FnMut(&mut Playing)) {
    for &entity in entities {
        if let Ok((_, _, mut voice, ..)) = sources.get_mut(entity)
            && let VoiceState::Playing(playing) = &mut voice.state
        {
            change(playing);
        }
    }
}
