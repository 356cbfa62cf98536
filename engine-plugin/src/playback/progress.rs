//! Tells the game how far each sound has got, at the start of a frame.

use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use interaural::Spatializer;

use super::{finish::finish_ended_sounds, owners::SoundOwners, pieces::Pieces};
use crate::{
    engine::AudioEngine,
    report::ErrorReporter,
    source::{progress::SoundProgress, sound_source::SoundSource},
    voice::state::{PlayingContent, Voice},
};

type Followed = (Entity, Option<&'static SoundSource>, &'static mut SoundProgress, Has<Disabled>);

/// One system does both jobs, so that an observer of `SoundFinished` sees the final `SoundProgress`.
pub(crate) fn report_progress(
    mut owners: ResMut<SoundOwners>,
    mut voices: Query<&mut Voice, Allow<Disabled>>,
    mut followed: Query<Followed>,
    pieces: Pieces,
    mut engine: ResMut<AudioEngine>,
    mut commands: Commands,
    mut reporter: ErrorReporter,
) {
    finish_ended_sounds(&mut owners, &mut voices, &mut commands, &mut reporter);

    let spatializer = engine.spatializer();
    let audio_seconds = spatializer.audio_seconds();
    for (entity, source, mut progress, is_disabled) in &mut followed {
        let current = match source.zip(voices.get(entity).ok()) {
            None => SoundProgress::default(),
            Some((_, voice)) if voice.is_finished() => SoundProgress {
                position: progress.position,
                is_finished: true,
                ..Default::default()
            },
            Some((source, voice)) => {
                let is_held = |voice: &Voice| is_held(voice, spatializer);
                let is_held = match voice.modifiers.lead {
                    Some(_) => voices.iter_many(pieces.members(entity)).any(is_held),
                    None => is_held(voice),
                };
                let is_paused =
                    source.paused || is_disabled || is_held || spatializer.is_suspended();
                playing_progress(voice, is_paused, audio_seconds, spatializer).unwrap_or_default()
            }
        };
        progress.set_if_neq(current);
    }
}

/// By its own switch, or by its bus's.
fn is_held(voice: &Voice, spatializer: &Spatializer) -> bool {
    let settings = voice.playing().and_then(|playing| spatializer.settings(playing.id));
    settings.is_some_and(|settings| settings.paused || spatializer.is_bus_paused(settings.bus))
}

/// `None` for a voice that has not started.
fn playing_progress(
    voice: &Voice,
    is_paused: bool,
    audio_seconds: f64,
    spatializer: &Spatializer,
) -> Option<SoundProgress> {
    let playing = voice.playing()?;
    let state = spatializer.state(playing.id)?;
    let stands_still = spatializer.settings(playing.id)?.stands_still();
    let is_due =
        audio_seconds >= playing.begins_at_seconds && (state.has_begun || !playing.waits_for_beat);
    let is_playing = !is_paused && !stands_still && is_due;
    let position = state.position_seconds;
    let level = match &playing.content {
        PlayingContent::Clip(clip) if is_playing => clip.level_at(position),
        _ => 0.0,
    };
    let is_virtual = state.is_virtual;
    Some(SoundProgress { position, level, is_playing, is_virtual, is_finished: false })
}
