//! Starts a piece: one source, or all the stems of one piece of music on the same sample.
//!
//! The spatializer joins stems and sets loops only for new sounds. So when a stem comes late or a loop region changes,
//! the piece is *renewed*: new sounds take over from the place that the old ones have reached.

use bevy_ecs::prelude::*;
use interaural::{Error, Result, SoundDefinition, SoundId, Spatializer, Start};

use super::{
    context::{PlaybackContext, SourceEntity, Sources},
    cues,
    finish::finish,
    prepare::{Prepared, is_loading, prepare},
    start_error::StartError,
};
use crate::{
    source::{
        progress::FinishReason,
        sound_source::{SoundSource, check_seconds},
    },
    voice::state::{Voice, VoiceState, leading_state},
};

/// A stream that could not be opened is tried again this often, not in every frame.
const STREAM_RETRY_SECONDS: f64 = 1.0;

/// One frame's attempt to start one piece.
struct Attempt<'a, 'w, 's, 'qw, 'qs> {
    sources: &'a mut Sources<'qw, 'qs>,
    context: &'a mut PlaybackContext<'w, 's>,
    spatializer: &'a mut Spatializer,
    audio_seconds: f64,
    /// What stems have from their leader is at fault in all of them, and is reported for the first.
    errors: Vec<Error>,
}

pub(super) fn start_piece(
    root: Entity,
    audio_seconds: f64,
    sources: &mut Sources,
    context: &mut PlaybackContext,
    spatializer: &mut Spatializer,
) {
    let members: Vec<_> = context.pieces.members(root).collect();
    let mut attempt = Attempt { sources, context, spatializer, audio_seconds, errors: Vec::new() };
    attempt.run(root, &members);
}

impl Attempt<'_, '_, '_, '_, '_> {
    fn run(&mut self, root: Entity, members: &[Entity]) -> Option<()> {
        let voices = || members.iter().filter_map(|&it| Some((it, self.sources.get(it).ok()?.2)));
        let sounding = voices().filter_map(|(_, voice)| voice.playing());
        let place = leading_state(sounding.filter(|it| !it.is_stopping), self.spatializer);

        let (mut due, mut playing_on) = (Vec::new(), Vec::new());
        let mut seek_seconds = None;
        for (member, voice) in voices() {
            match &voice.state {
                VoiceState::Waiting(waiting) if waiting.is_held_back && place.is_none() => {
                    return None;
                }
                VoiceState::Waiting(waiting) if waiting.is_held_back => {}
                VoiceState::Waiting(waiting) if self.audio_seconds >= waiting.retry_at_seconds => {
                    seek_seconds = seek_seconds.or(waiting.seek_seconds);
                    due.push(member);
                }
                VoiceState::Playing(playing) if playing.is_stopping => {}
                VoiceState::Playing(playing) if playing.needs_renewal => due.push(member),
                VoiceState::Playing(_) => playing_on.push(member),
                VoiceState::Waiting(_) | VoiceState::Finished => {}
            }
        }
        // All are asked, so that all their files are worked on at once.
        let is_loading = members.len() > 1 && due.iter().filter(|&&it| self.loads(it)).count() > 0;
        let has_begun = place.is_some_and(|place| place.has_begun);
        if is_loading || !has_begun && cues::awaits_music(root, self.sources, self.context) {
            return None;
        }

        let leader = self.sources.get(*members.first()?).ok()?.1;
        let definition = self.context.settings.definition(leader);
        let start = to_core_start(leader, definition, self.audio_seconds).map(|start| {
            match (place, seek_seconds) {
                (Some(place), _) if has_begun => {
                    Start::default().with_offset_seconds(place.position_seconds)
                }
                (Some(place), _) => start.with_offset_seconds(place.position_seconds),
                // A seek before the start ends any delay.
                (None, Some(seconds)) => Start::default()
                    .with_offset_seconds(seconds)
                    .with_fade_in_seconds(start.fade_in_seconds),
                (None, None) => start,
            }
        });

        let mut ready = self.prepare_all(&due, &start)?;
        if ready.is_empty() {
            return None;
        }
        ready.extend(self.prepare_all(&playing_on, &start)?);
        ready.sort_by_key(|it| members.iter().position(|&member| member == it.entity));
        let (started, ids): (Vec<_>, Vec<_>) =
            ready.into_iter().filter_map(|prepared| self.play(prepared)).unzip();

        let first = *started.first()?;
        let joined = if ids.len() > 1 { self.spatializer.join_stems(&ids) } else { Ok(()) };
        let mut errors = cues::send(
            root,
            &started,
            &ids,
            has_begun,
            self.sources,
            self.context,
            self.spatializer,
        );
        errors.extend(joined.err().map(|error| error.within("Stems")));
        if self.context.pieces.is_nested(root) {
            let cause = "a stem cannot have stems of its own, so this plays as a piece by itself";
            errors.push(Error::new("StemOf", cause));
        }
        let mut voice = self.sources.get_mut(first).ok()?.2;
        for error in errors {
            self.context.report(root, error, &mut voice.reported);
        }
        Some(())
    }

    fn loads(&mut self, entity: Entity) -> bool {
        let Ok((_, source, mut voice, _, global, _)) = self.sources.get_mut(entity) else {
            return false;
        };
        let this = SourceEntity { entity, source: &source, global: &global };
        is_loading(this, &mut voice, self.context)
    }

    /// Those that fail are left out. `None` if any is still loading.
    fn prepare_all(&mut self, members: &[Entity], start: &Result<Start>) -> Option<Vec<Prepared>> {
        let mut ready = Vec::new();
        for &entity in members {
            let (_, source, mut voice, _, global, _) = self.sources.get_mut(entity).ok()?;
            let this = SourceEntity { entity, source: &source, global: &global };
            match prepare(this, &mut voice, start.clone(), self.context, self.spatializer) {
                Ok(prepared) => ready.push(prepared?),
                Err(error) => self.fail(entity, error),
            }
        }
        Some(ready)
    }

    fn play(&mut self, prepared: Prepared) -> Option<(Entity, SoundId)> {
        let entity = prepared.entity;
        let (_, _, mut voice, mut fast_path, _, _) = self.sources.get_mut(entity).ok()?;
        match prepared.play(&mut voice, self.context, self.spatializer) {
            Ok(playing) => {
                let id = playing.id;
                self.context.owners.release(&mut voice);
                self.context.owners.insert(id, entity);
                voice.state = VoiceState::Playing(playing);
                // It is looked at again in the next frame.
                *fast_path = voice.fast_path(true);
                Some((entity, id))
            }
            Err(error) => {
                self.fail(entity, error);
                None
            }
        }
    }

    /// A loop waits until the fault is put right, and a sound that could not be renewed plays on as it was.
    fn fail(&mut self, entity: Entity, error: StartError) {
        let Ok((_, source, voice, ..)) = self.sources.get_mut(entity) else { return };
        let voice: &mut Voice = voice.into_inner();
        let context = &mut *self.context;
        match error {
            StartError::OfEntity(error) => {
                let is_inherited = |earlier: &Error| {
                    *earlier == error
                        || earlier.subject() == "LoopRegion" && error.subject() == "LoopRegion"
                };
                if self.errors.iter().any(is_inherited) {
                    context.pass_over(error, &mut voice.reported);
                } else {
                    self.errors.push(error.clone());
                    context.report(entity, error, &mut voice.reported);
                }
            }
            StartError::Shared(error) => {
                if context.sounds.clips.is_first_report(&error) {
                    context.reporter.report_entity(entity, error);
                }
            }
        }

        voice.file_search = None;
        let is_stream = voice.modifiers.pick.is_some_and(|pick| pick.asset.is_none());
        match &mut voice.state {
            VoiceState::Waiting(waiting) if context.settings.loops(&source, &voice.modifiers) => {
                waiting.has_failed = true;
                if is_stream && !source.content.plays_once() {
                    waiting.retry_at_seconds = self.audio_seconds + STREAM_RETRY_SECONDS;
                }
            }
            VoiceState::Waiting(_) => {
                finish(entity, voice, FinishReason::Failed, &mut context.commands);
            }
            VoiceState::Playing(playing) => playing.needs_renewal = false,
            VoiceState::Finished => {}
        }
    }
}

/// What the source leaves at 0 comes from its definition.
fn to_core_start(
    source: &SoundSource,
    definition: Option<&SoundDefinition>,
    audio_seconds: f64,
) -> Result<Start> {
    let options = source.start;
    check_seconds("SoundSource::with_delay", options.delay_seconds)?;
    check_seconds("SoundSource::starting_at", options.offset_seconds)?;
    let mut start = definition.map_or_else(Start::default, |it| it.start);
    start.at_seconds = match options.audio_seconds {
        Some(scheduled) => Some(scheduled + options.delay_seconds),
        None if options.delay_seconds > 0.0 => Some(audio_seconds + options.delay_seconds),
        None => None,
    };
    if options.offset_seconds != 0.0 {
        start.offset_seconds = options.offset_seconds;
    }
    if options.fade_in_seconds != 0.0 {
        start.fade_in_seconds = options.fade_in_seconds as f32;
    }
    Ok(start)
}
