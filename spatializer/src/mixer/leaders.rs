//! Voices that take their time from another: a start on its next beat, or a fade-out as it starts.
//!
//! This is settled here, block by block, because only the audio thread knows to the sample where the other is. It may
//! yet pause, seek, loop or change its speed.

use super::voice::Voice;
use super::voices::{BetweenBlocks, Voices};
use crate::dsp::block::BLOCK;
use crate::protocol::{BeatCue, Leader, Slot};

/// How far off a start is kept while its leader stands still.
const PARKED_SECONDS: f64 = 1e4;

/// Comes before each block.
pub(super) fn follow_leaders(voices: &mut Voices, now: &BetweenBlocks) {
    let mut followers = std::mem::take(&mut voices.followers);
    // Starts come first, so that a fade-out sees its leader where that will be.
    for &slot in &followers {
        let cue = voices.at_present(slot, now).and_then(|voice| voice.beat_cue);
        if let Some(cue) = cue {
            await_beat(slot, cue, voices, now);
        }
    }
    followers.retain(|&slot| {
        await_replacements(slot, voices, now);
        voices.at_present(slot, now).is_some_and(|voice| voice.has_leader())
    });
    voices.followers = followers;
}

fn await_beat(slot: Slot, cue: BeatCue, voices: &mut Voices, now: &BetweenBlocks) {
    let Some(follower) = voices.at_present(slot, now) else { return };
    // A bed that cannot be decoded yet keeps every beat out of reach.
    let is_ready = !(follower.lacks_decoder && follower.awaits_decoder() && follower.needs_lane());
    let lead_frames = follower.ahead_frames(now.read_ahead) + if is_ready { 0 } else { 2 * BLOCK };
    // Half a frame is allowed for rounding.
    let lead_seconds = (lead_frames as f64 - 0.5) / now.clock.rate();
    let wait_seconds = leader(cue.leader, voices, now).map(|music| {
        let Some((wait, position)) = music.timeline(now.clock, now.read_ahead, now.listener) else {
            return PARKED_SECONDS;
        };
        let speed = f64::from(music.speed.get());
        let lead = (lead_seconds - wait).max(0.0) * speed;
        let repeats = music.playhead.repeating_seconds();
        wait + cue.tempo.seconds_to_next(cue.on, position, lead, repeats) / speed
    });

    let Some(follower) = voices.at_present(slot, now) else { return };
    let at_seconds = wait_seconds.map_or(f64::NEG_INFINITY, |wait| now.clock.seconds() + wait);
    let is_waiting = follower.playback.reschedule(at_seconds);
    // In the next block this beat would be too near, so it is the one. A paused sound lets it pass.
    let is_near = |wait: f64| wait < lead_seconds + BLOCK as f64 / now.clock.rate();
    let is_settled =
        wait_seconds.is_none_or(|wait| is_near(wait) && is_ready && follower.playback.is_waiting());
    if is_settled || !is_waiting {
        follower.beat_cue = None;
    }
}

fn await_replacements(slot: Slot, voices: &mut Voices, now: &BetweenBlocks) {
    let Some(old) = voices.at_present(slot, now) else { return };
    let mut replacements = std::mem::take(&mut old.replacements);
    replacements.retain(|by| {
        let has_begun = leader(by.leader, voices, now).map(|new| new.playback.has_begun());
        if has_begun == Some(true) {
            voices.cross_fade_out(slot, by.seconds, now);
        }
        has_begun == Some(false)
    });
    if let Some(old) = voices.at_present(slot, now) {
        old.replacements = replacements;
    }
}

/// `None` once it has ended.
fn leader<'a>(
    Leader { slot, serial }: Leader,
    voices: &'a mut Voices,
    now: &BetweenBlocks,
) -> Option<&'a mut Voice> {
    voices.at_present(slot, now).filter(|voice| voice.serial == serial && voice.ending().is_none())
}
