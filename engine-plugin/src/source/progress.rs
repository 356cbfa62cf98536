//! What a game hears back about a sound.

use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use bevy_reflect::prelude::*;

use super::{
    SoundMode, SoundSource,
    content::Kept,
    voice::{State, Voice, Voices},
};
use crate::{SoundBus, SoundBuses, audio::Audio, report::Reporter};

/// Why a sound finished.
#[derive(Reflect, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FinishReason {
    /// It played to its end.
    Ended,
    /// [`SoundSource::stop`] or [`SoundSource::fade_out`] was called.
    Stopped,
    /// It could not be played, and an [`InterauralError`](crate::InterauralError) has said why.
    /// A looping sound does not fail: it waits until the fault is put right.
    Failed,
}

/// A [`SoundSource`] has finished. Replacing, restarting or despawning one does not send this.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// # fn setup(mut commands: Commands, assets: Res<AssetServer>) {
/// commands.spawn(SoundSource::new(assets.load("line.ogg"))).observe(|finished: On<SoundFinished>| {
///     info!("{} has said its line", finished.entity);
/// });
/// # }
/// ```
#[derive(EntityEvent, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SoundFinished {
    /// The entity with the source. It still exists while observers run.
    pub entity: Entity,
    /// Why.
    pub reason: FinishReason,
}

/// Add this beside a [`SoundSource`] to follow it. It is brought up to date in each `PreUpdate`.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
pub struct SoundProgress {
    position: f64,
    level: f32,
    is_playing: bool,
    is_virtual: bool,
    is_finished: bool,
}

impl SoundProgress {
    /// Seconds into the sound.
    pub fn position(&self) -> f64 {
        self.position
    }

    /// The root-mean-square amplitude of the file just now, before volume and distance, for things that
    /// pulse with their sound. It is 0 for beds, streams, and live and custom sounds.
    pub fn level(&self) -> f32 {
        self.level
    }

    /// Whether it has started and not finished, and is not paused by itself, its bus or a suspension.
    pub fn is_playing(&self) -> bool {
        self.is_playing
    }

    /// Whether it only keeps time, being inaudible or over the budget.
    pub fn is_virtual(&self) -> bool {
        self.is_virtual
    }

    /// Whether it has ended, been stopped or failed.
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }
}

pub(crate) fn report(
    mut voices: ResMut<Voices>,
    mut sources: Query<&mut Voice, Allow<Disabled>>,
    mut followed: Query<(Entity, Option<&SoundSource>, Option<&SoundBus>, &mut SoundProgress)>,
    buses: Res<SoundBuses>,
    mut audio: ResMut<Audio>,
    mut commands: Commands,
    mut reporter: Reporter,
) {
    for (entity, id, mut reason) in voices.ended.drain(..) {
        let Some(mut voice) = sources.get_mut(entity).ok().filter(|voice| voice.id() == Some(id))
        else {
            continue;
        };
        if let Kept::Stream(stream) = &voice.kept
            && let Err(error) = stream.check()
        {
            reporter.about(entity, error);
            reason = FinishReason::Failed;
        }
        finish(entity, &mut voice, reason, &mut commands);
    }
    let spatializer = audio.spatializer();
    let seconds = spatializer.audio_seconds();
    let all_paused = buses.is_paused(SoundBuses::MASTER) || spatializer.is_suspended();
    for (entity, source, bus, mut progress) in &mut followed {
        let Some((source, voice)) = source.zip(sources.get(entity).ok()) else {
            progress.set_if_neq(SoundProgress::default());
            continue;
        };
        let mut now = SoundProgress { is_finished: voice.is_finished(), ..Default::default() };
        if let Some(state) = voice.id().and_then(|id| spatializer.state(id)) {
            let paused =
                source.paused || all_paused || bus.is_some_and(|bus| buses.is_paused(bus.name()));
            (now.position, now.is_virtual) = (state.position_seconds, state.is_virtual);
            now.is_playing = !paused && seconds >= voice.due_seconds;
            match &voice.kept {
                Kept::Clip(clip) if now.is_playing => now.level = clip.level_at(now.position),
                Kept::Stream(stream) => now.position = stream.position(),
                _ => {}
            }
        } else if now.is_finished {
            now.position = progress.position;
        }
        progress.set_if_neq(now);
    }
}

pub(super) fn finish(
    entity: Entity,
    voice: &mut Voice,
    reason: FinishReason,
    commands: &mut Commands,
) {
    (voice.state, voice.kept) = (State::Finished, Kept::Nothing);
    // The entity's next sound may fail in the same way, and must say so.
    voice.complaints = Default::default();
    commands.queue(move |world: &mut World| {
        if world.get_entity(entity).is_err() {
            return;
        }
        world.trigger(SoundFinished { entity, reason });
        world.flush();
        // An observer may have given the entity its next sound.
        if world
            .get::<SoundSource>(entity)
            .is_some_and(|now| now.mode == SoundMode::Despawn && !now.requests.begin)
        {
            world.despawn(entity);
        }
    });
}
