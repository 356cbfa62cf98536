//! Decides what becomes of a waiting source: it starts, waits on, fails, or expires in a suspension.

use interaural::{Error, Result, Spatializer, Start};

use super::{
    context::{PlaybackContext, SourceEntity},
    finish::finish,
};
use crate::{
    assets::availability::Availability,
    source::{
        content::Content,
        progress::FinishReason,
        sound_source::{SoundMode, SoundSource, StartOptions, check_seconds},
    },
    voice::state::{Playing, Voice, VoiceState, Waiting},
};

/// A stream that could not be opened is tried again this often, not in every frame.
const STREAM_RETRY_SECONDS: f64 = 1.0;

/// A one-shot that is asked for in a suspension waits this much longer than it would have played, and then ends
/// unheard. Otherwise all the shots of an hour would sound together when the player comes back.
const SUSPENDED_GRACE_SECONDS: f64 = 1.0;

/// What that takes for the length of a stream, a custom sound or a file that has not loaded.
const UNKNOWN_LENGTH_SECONDS: f64 = 10.0;

/// What, in this frame, bears on whether a source may start.
#[derive(Clone, Copy)]
pub(super) struct StartConditions {
    pub audio_seconds: f64,
    pub is_suspended: bool,
    pub is_disabled: bool,
    /// It is disabled, or its occlusion is not yet known.
    pub is_held_back: bool,
    /// The change may have put right what kept it from starting.
    pub settings_changed: bool,
}

enum StartError {
    OfEntity(Error),
    /// Such as a file's: reported once, not once for each entity that meets it.
    Shared(Error),
}

impl From<Error> for StartError {
    fn from(error: Error) -> Self {
        Self::OfEntity(error)
    }
}

pub(super) fn update_waiting(
    this: SourceEntity,
    voice: &mut Voice,
    conditions: StartConditions,
    context: &mut PlaybackContext,
    spatializer: &mut Spatializer,
) {
    let SourceEntity { entity, source, .. } = this;
    let audio_seconds = conditions.audio_seconds;
    let VoiceState::Waiting(waiting) = &mut voice.state else { return };

    // A live sound is handed over at once, so that its writer learns of the suspension.
    if conditions.is_suspended && !matches!(source.content, Content::Live(_)) {
        if conditions.is_disabled {
            waiting.suspended_since_seconds = None;
        } else if expires_in_suspension(source, waiting, audio_seconds, context) {
            finish(entity, voice, FinishReason::Ended, &mut context.commands);
        }
        return;
    }
    waiting.suspended_since_seconds = None;

    let is_due = conditions.settings_changed || audio_seconds >= waiting.retry_at_seconds;
    if conditions.is_held_back || !is_due {
        return;
    }

    match try_start(this, waiting, audio_seconds, context, spatializer) {
        Ok(None) => return,
        Ok(Some(playing)) => {
            context.owners.insert(playing.id, entity);
            voice.state = VoiceState::Playing(playing);
            return;
        }
        Err(StartError::OfEntity(error)) => context.report(entity, error, &mut voice.reported),
        Err(StartError::Shared(error)) => {
            if context.sounds.clips.is_first_report(&error) {
                context.reporter.report_entity(entity, error);
            }
        }
    }
    if source.mode != SoundMode::Loop {
        finish(entity, voice, FinishReason::Failed, &mut context.commands);
    } else if matches!(source.content, Content::Stream(_)) {
        waiting.retry_at_seconds = audio_seconds + STREAM_RETRY_SECONDS;
    }
}

/// `None` while its file loads.
fn try_start(
    SourceEntity { entity, source, global }: SourceEntity,
    waiting: &mut Waiting,
    audio_seconds: f64,
    context: &mut PlaybackContext,
    spatializer: &mut Spatializer,
) -> Result<Option<Playing>, StartError> {
    let settings = context.settings.read(entity, source, spatializer)?;
    let pose = context.poses.get(entity, settings.pose_mode, global);
    // Checked here as well as in the core, since a live or custom sound is used up by trying to play it.
    if !(pose.position.is_finite() && pose.rotation.is_finite()) {
        return Err(Error::new("Transform", "is not finite").into());
    }
    let mut start = to_core_start(source.start, audio_seconds)?;
    if let Some(seconds) = waiting.seek_seconds {
        start.offset_seconds = seconds;
        start.at_seconds = None;
    }

    let has_file = !matches!(source.content, Content::Made(_) | Content::Live(_));
    let (mut sound, content) =
        match context.sounds.create(source, &mut start, &mut waiting.file_search) {
            Availability::Ready(created) => created,
            Availability::Loading => return Ok(None),
            Availability::Failed(error) if has_file => return Err(StartError::Shared(error)),
            Availability::Failed(error) => return Err(StartError::OfEntity(error)),
        };
    if let Some(effects) = settings.effects {
        effects.add_to(&mut sound)?;
    }
    let id = spatializer.play_with(sound, &settings.core, pose, start).map_err(|error| {
        let has_too_many_sounds = error.subject() == "sound";
        if has_too_many_sounds { StartError::Shared(error) } else { StartError::OfEntity(error) }
    })?;
    context.poses.send_first_motion(entity, id, settings.pose_mode, pose, spatializer);
    Ok(Some(Playing {
        id,
        content,
        pose_mode: settings.pose_mode,
        begins_at_seconds: start.at_seconds.unwrap_or(0.0),
        is_stopping: false,
        is_looped: settings.core.looped,
        has_looped: settings.core.looped,
    }))
}

fn to_core_start(options: StartOptions, audio_seconds: f64) -> Result<Start> {
    check_seconds("SoundSource::with_delay", options.delay_seconds)?;
    check_seconds("SoundSource::starting_at", options.offset_seconds)?;
    let start = match options.audio_seconds {
        Some(scheduled) => Start::at(scheduled + options.delay_seconds),
        None if options.delay_seconds > 0.0 => Start::at(audio_seconds + options.delay_seconds),
        None => Start::default(),
    };
    Ok(start
        .with_offset_seconds(options.offset_seconds)
        .with_fade_in_seconds(options.fade_in_seconds as f32))
}

/// Times a one-shot's wait, and says whether it would be long over by now.
fn expires_in_suspension(
    source: &SoundSource,
    waiting: &mut Waiting,
    audio_seconds: f64,
    context: &PlaybackContext,
) -> bool {
    if source.mode == SoundMode::Loop || source.paused {
        return false;
    }
    let now = context.real_time.elapsed_secs_f64();
    let waited = now - *waiting.suspended_since_seconds.get_or_insert(now);
    let until_scheduled =
        source.start.audio_seconds.map_or(0.0, |at| (at - audio_seconds).max(0.0));
    let length = context.sounds.length_seconds(source).unwrap_or(UNKNOWN_LENGTH_SECONDS);
    let ends_after =
        until_scheduled + source.start.delay_seconds + length / f64::from(source.speed);
    waited > ends_after + SUSPENDED_GRACE_SECONDS
}
