//! Decides whether a waiting source is tried in this frame, is held back, or expires in a suspension.

use super::{
    context::{PlaybackContext, SourceEntity},
    finish::finish,
};
use crate::{
    source::{content::Content, progress::FinishReason, sound_source::SoundSource},
    voice::state::{Voice, VoiceState, Waiting},
};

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

/// Says whether to try to start it.
pub(super) fn update_waiting(
    SourceEntity { entity, source, .. }: SourceEntity,
    voice: &mut Voice,
    conditions: StartConditions,
    context: &mut PlaybackContext,
) -> bool {
    let audio_seconds = conditions.audio_seconds;
    let VoiceState::Waiting(waiting) = &mut voice.state else { return false };

    // A live sound is handed over at once, so that its writer learns of the suspension.
    if conditions.is_suspended && !matches!(source.content, Content::Live(_)) {
        waiting.is_held_back = true;
        let is_paused = source.paused || voice.modifiers.lead.is_some_and(|lead| lead.is_paused);
        let never_ends = is_paused || context.settings.loops(source, &voice.modifiers);
        if conditions.is_disabled {
            waiting.suspended_since_seconds = None;
        } else if !never_ends && expires_in_suspension(source, waiting, audio_seconds, context) {
            finish(entity, voice, FinishReason::Ended, &mut context.commands);
        }
        return false;
    }
    waiting.suspended_since_seconds = None;

    waiting.is_held_back = conditions.is_held_back;
    if conditions.settings_changed {
        waiting.retry_at_seconds = 0.0;
    }
    !waiting.is_held_back && audio_seconds >= waiting.retry_at_seconds
}

/// Times a one-shot's wait, and says whether it would be long over by now.
fn expires_in_suspension(
    source: &SoundSource,
    waiting: &mut Waiting,
    audio_seconds: f64,
    context: &PlaybackContext,
) -> bool {
    let now = context.real_time.elapsed_secs_f64();
    let waited = now - *waiting.suspended_since_seconds.get_or_insert(now);
    let until_scheduled =
        source.start.audio_seconds.map_or(0.0, |at| (at - audio_seconds).max(0.0));
    let length = context.sounds.length_seconds(&source.content).unwrap_or(UNKNOWN_LENGTH_SECONDS);
    let ends_after =
        until_scheduled + source.start.delay_seconds + length / f64::from(source.speed);
    waited > ends_after + SUSPENDED_GRACE_SECONDS
}
