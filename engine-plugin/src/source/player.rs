//! Starts, steers and stops the spatializer's sound for each source.

use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::SystemParam};
use bevy_time::{Real, Time};
use bevy_transform::prelude::*;
use interaural::{Error, Result, SoundId, Spatializer, Start};

use super::{
    Beginning, Requests, SoundMode, SoundSource,
    content::{Content, Kept, Library},
    describe::{Describer, in_our_words},
    progress::{FinishReason, finish},
    voice::{Routine, State, Voice, Voices},
};
use crate::{assets::Availability, audio::Audio, report::Reporter};

/// A stream that could not be opened is tried again this often, not in every frame.
const STREAM_RETRY_SECONDS: f64 = 1.0;

/// A one-shot that is asked for in a suspension waits this much longer than it would have played, and then ends
/// unheard. Otherwise all the shots of an hour would sound together when the player comes back.
const SUSPENDED_GRACE_SECONDS: f64 = 1.0;

/// What that takes for the length of a stream, a custom sound or a file that has not loaded.
const UNKNOWN_LENGTH_SECONDS: f64 = 10.0;

#[derive(SystemParam)]
pub(crate) struct Player<'w, 's> {
    describer: Describer<'w, 's>,
    library: Library<'w>,
    voices: ResMut<'w, Voices>,
    time: Res<'w, Time<Real>>,
    reporter: Reporter<'w, 's>,
    commands: Commands<'w, 's>,
}

/// One source, as it is in this frame.
struct Subject<'a> {
    entity: Entity,
    source: &'a SoundSource,
    global: &'a Ref<'a, GlobalTransform>,
    voice: &'a mut Voice,
}

pub(crate) fn sync(
    mut sources: Query<(
        Entity,
        &mut SoundSource,
        &mut Voice,
        &mut Routine,
        Ref<GlobalTransform>,
        Has<Disabled>,
    )>,
    mut player: Player,
    mut audio: ResMut<Audio>,
    mut last_scale: Local<f32>,
) {
    let spatializer = audio.spatializer();
    let scale = player.describer.meters_per_unit();
    let rescaled = std::mem::replace(&mut *last_scale, scale) != scale;
    let any_reloaded = !player.library.clips.reloaded.is_empty();
    // Read once, so that delays given in one frame keep their spacing to the sample.
    let now = spatializer.audio_seconds();
    let is_suspended = spatializer.is_suspended();

    for (entity, mut source, voice, mut routine, global, is_disabled) in &mut sources {
        let changed = source.is_changed();
        let is_routine = !(changed || voice.is_changed() || rescaled || any_reloaded);
        if is_routine && routine.run(&global, scale, spatializer) {
            continue;
        }
        let voice = voice.into_inner();
        let requests =
            changed.then(|| std::mem::take(&mut source.bypass_change_detection().requests));
        let stale = std::mem::take(&mut voice.is_stale) || changed || rescaled;
        let teleported = std::mem::take(&mut voice.teleported) || rescaled;
        let held_back = std::mem::take(&mut voice.held_back) || is_disabled;
        let subject = &mut Subject { entity, source: &source, global: &global, voice };
        if any_reloaded {
            player.reload(subject);
        }
        if let Some(requests) = requests {
            player.obey(subject, requests, spatializer);
        }
        match subject.voice.state {
            State::Playing(id) => {
                if stale {
                    player.update_settings(subject, id, spatializer);
                }
                if !is_disabled && (stale || teleported || global.is_changed()) {
                    let pose = player.describer.pose(entity, subject.voice.anchor, &global);
                    let sent = if teleported {
                        spatializer.teleport(id, pose)
                    } else {
                        spatializer.set_pose(id, pose)
                    };
                    if let Err(error) = sent {
                        player.complain(subject, Error::new("Transform", error.cause()));
                    }
                }
            }
            // A live sound is handed over at once, so that its writer learns of the suspension.
            State::Waiting if is_suspended && !matches!(source.content, Content::Live(_)) => {
                player.wait_out_suspension(subject, now)
            }
            State::Waiting if !held_back && (stale || now >= subject.voice.due_seconds) => {
                player.start(subject, now, spatializer)
            }
            State::Waiting | State::Finished => {}
        }
        *routine = Routine::of(subject.voice);
    }
    for id in player.voices.orphans.drain(..) {
        spatializer.stop(id);
    }
    player.library.clips.dispatch();
}

impl Player<'_, '_> {
    /// A loop would otherwise never play its new file.
    fn reload(&mut self, Subject { source, voice, .. }: &mut Subject) {
        let is_reloaded = source
            .content
            .asset()
            .is_some_and(|asset| self.library.clips.reloaded.contains(&asset));
        if is_reloaded
            && source.mode == SoundMode::Loop
            && voice.id().is_some()
            && !voice.is_stopping
        {
            self.voices.abandon(voice);
        }
    }

    fn obey(&mut self, subject: &mut Subject, requests: Requests, spatializer: &mut Spatializer) {
        if requests.begin {
            self.voices.abandon(subject.voice);
        }
        if let Some(seconds) = requests.seek_seconds
            && let Err(error) = self.seek(subject.voice, seconds, spatializer)
        {
            self.complain(subject, Error::new("SoundSource::seek", error.cause()));
        }
        match (requests.stop_fade_seconds, subject.voice.state) {
            (None, _) | (_, State::Finished) => {}
            (Some(_), State::Waiting) => {
                finish(subject.entity, subject.voice, FinishReason::Stopped, &mut self.commands)
            }
            (Some(seconds), State::Playing(id)) => {
                subject.voice.is_stopping = true;
                if let Err(error) = spatializer.fade_out(id, seconds as f32) {
                    spatializer.stop(id);
                    self.complain(subject, Error::new("SoundSource::fade_out", error.cause()));
                }
            }
        }
    }

    fn seek(
        &mut self,
        voice: &mut Voice,
        seconds: f64,
        spatializer: &mut Spatializer,
    ) -> Result<()> {
        check_seconds("seconds", seconds)?;
        match (voice.state, &voice.kept) {
            (State::Finished, _) => {}
            // kira would first play out all that it has read ahead, and then jump with a click.
            (State::Waiting, _) | (_, Kept::Stream(_)) if !voice.is_stopping => {
                self.voices.abandon(voice);
                voice.start_from_seconds = Some(seconds);
            }
            (State::Playing(id), _) => spatializer.seek(id, seconds)?,
            (State::Waiting, _) => {}
        }
        Ok(())
    }

    fn update_settings(
        &mut self,
        subject: &mut Subject,
        id: SoundId,
        spatializer: &mut Spatializer,
    ) {
        if let Kept::Stream(stream) = &mut subject.voice.kept {
            stream.set_looped(subject.source.mode == SoundMode::Loop);
        }
        let described = self.describer.settings(subject.entity, subject.source, spatializer);
        let sent = described.and_then(|(settings, anchor)| {
            spatializer.set_settings(id, &settings)?;
            subject.voice.anchor = anchor;
            spatializer.set_velocity(id, self.describer.velocity(subject.entity))
        });
        if let Err(error) = sent {
            self.complain(subject, error);
        }
    }

    fn start(&mut self, subject: &mut Subject, now: f64, spatializer: &mut Spatializer) {
        match self.try_start(subject, now, spatializer) {
            Ok(()) => return,
            Err(Fault::OfEntity(error)) => self.complain(subject, error),
            Err(Fault::Shared(error)) => {
                let is_news = self.library.clips.reported.insert(error.to_string());
                if is_news {
                    self.reporter.about(subject.entity, error);
                }
            }
        }
        if subject.source.mode != SoundMode::Loop {
            finish(subject.entity, subject.voice, FinishReason::Failed, &mut self.commands);
        } else if matches!(subject.source.content, Content::Stream(_)) {
            subject.voice.due_seconds = now + STREAM_RETRY_SECONDS;
        }
    }

    fn try_start(
        &mut self,
        subject: &mut Subject,
        now: f64,
        spatializer: &mut Spatializer,
    ) -> Result<(), Fault> {
        let Subject { entity, source, global, voice } = subject;
        let (settings, anchor) = self.describer.settings(*entity, source, spatializer)?;
        let pose = self.describer.pose(*entity, anchor, global);
        // Checked here as well, since a live or custom sound is used up by trying to play it.
        if !(pose.position.is_finite() && pose.rotation.is_finite()) {
            return Err(Error::new("Transform", "is not finite").into());
        }
        let mut start = source.start.to_core(now)?;
        if let Some(seconds) = voice.start_from_seconds {
            (start.offset_seconds, start.at_seconds) = (seconds, None);
        }

        let (mut sound, kept) = match self.library.fetch(source, &mut start, &mut voice.kept) {
            Availability::Ready(ready) => ready,
            Availability::Loading => return Ok(()),
            Availability::Failed(error)
                if matches!(source.content, Content::Made(_) | Content::Live(_)) =>
            {
                return Err(error.into());
            }
            Availability::Failed(error) => return Err(Fault::Shared(error)),
        };
        if let Some(effects) = self.describer.effects(*entity) {
            effects.apply(&mut sound)?;
        }
        let id = spatializer.play_with(sound, &settings, pose, start).map_err(|error| {
            match error.subject() {
                // There are too many.
                "sound" => Fault::Shared(error),
                _ => Fault::OfEntity(error),
            }
        })?;
        self.voices.owners.insert(id, *entity);
        (voice.state, voice.kept, voice.anchor) = (State::Playing(id), kept, anchor);
        voice.due_seconds = start.at_seconds.unwrap_or(0.0);
        Ok(spatializer.set_velocity(id, self.describer.velocity(*entity))?)
    }

    fn wait_out_suspension(&mut self, subject: &mut Subject, audio_seconds: f64) {
        let Subject { entity, source, voice, .. } = subject;
        if source.mode == SoundMode::Loop || source.paused {
            return;
        }
        let now = self.time.elapsed_secs_f64();
        let waited = now - *voice.suspended_since_seconds.get_or_insert(now);
        let scheduled = source.start.audio_seconds.map_or(0.0, |at| (at - audio_seconds).max(0.0));
        let length = self.library.length_seconds(source).unwrap_or(UNKNOWN_LENGTH_SECONDS);
        let ends_after = scheduled + source.start.delay_seconds + length / f64::from(source.speed);
        if waited > ends_after + SUSPENDED_GRACE_SECONDS {
            finish(*entity, voice, FinishReason::Ended, &mut self.commands);
        }
    }

    #[cold]
    fn complain(&mut self, subject: &mut Subject, error: Error) {
        if let Some(error) = subject.voice.complaints.first::<()>(Err(in_our_words(error))) {
            self.reporter.about(subject.entity, error);
        }
    }
}

enum Fault {
    OfEntity(Error),
    /// Such as a file's: reported once, not once for each entity that meets it.
    Shared(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::OfEntity(error)
    }
}

impl Beginning {
    fn to_core(self, now: f64) -> Result<Start> {
        check_seconds("SoundSource::with_delay", self.delay_seconds)?;
        check_seconds("SoundSource::starting_at", self.offset_seconds)?;
        let at = self.audio_seconds.or((self.delay_seconds > 0.0).then_some(now));
        Ok(at
            .map_or_else(Start::default, |seconds| Start::at(seconds + self.delay_seconds))
            .with_offset_seconds(self.offset_seconds)
            .with_fade_in_seconds(self.fade_in_seconds as f32))
    }
}

fn check_seconds(subject: &str, seconds: f64) -> Result<()> {
    match seconds {
        0.0..=1e9 => Ok(()),
        _ => Err(Error::new(
            subject,
            format!("is {seconds:?} seconds, but must be finite and not negative"),
        )),
    }
}
