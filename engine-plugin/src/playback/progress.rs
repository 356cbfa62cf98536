//! Tells the game how far each sound has got, at the start of a frame.

use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use interaural::Spatializer;

use super::{finish::finish_ended_sounds, owners::SoundOwners};
use crate::{
    buses::{SoundBus, SoundBuses},
    engine::AudioEngine,
    report::ErrorReporter,
    source::{progress::SoundProgress, sound_source::SoundSource},
    voice::state::{PlayingContent, Voice},
};

type Followed = (
    Entity,
    Option<&'static SoundSource>,
    Option<&'static SoundBus>,
    &'static mut SoundProgress,
    Has<Disabled>,
);

/// One system does both jobs, so that an observer of `SoundFinished` sees the final `SoundProgress`.
pub(crate) fn report_progress(
    mut owners: ResMut<SoundOwners>,
    mut voices: Query<&mut Voice, Allow<Disabled>>,
    mut followed: Query<Followed>,
    buses: Res<SoundBuses>,
    mut engine: ResMut<AudioEngine>,
    mut commands: Commands,
    mut reporter: ErrorReporter,
) {
    finish_ended_sounds(&mut owners, &mut voices, &mut commands, &mut reporter);

    let spatializer = engine.spatializer();
    let audio_seconds = spatializer.audio_seconds();
    let all_paused = buses.is_paused(SoundBuses::MASTER) || spatializer.is_suspended();
    for (entity, source, bus, mut progress, is_disabled) in &mut followed {
        let current = match source.zip(voices.get(entity).ok()) {
            None => SoundProgress::default(),
            Some((_, voice)) if voice.is_finished() => SoundProgress {
                position: progress.position,
                is_finished: true,
                ..Default::default()
            },
            Some((source, voice)) => {
                let bus_is_paused = bus.is_some_and(|bus| buses.is_paused(bus.name()));
                let is_paused = source.paused || is_disabled || bus_is_paused || all_paused;
                playing_progress(voice, is_paused, audio_seconds, spatializer).unwrap_or_default()
            }
        };
        progress.set_if_neq(current);
    }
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
    let is_playing = !is_paused && !stands_still && audio_seconds >= playing.begins_at_seconds;
    let position = state.position_seconds;
    let level = match &playing.content {
        PlayingContent::Clip(clip) if is_playing => clip.level_at(position),
        _ => 0.0,
    };
    let is_virtual = state.is_virtual;
    Some(SoundProgress { position, level, is_playing, is_virtual, is_finished: false })
}
