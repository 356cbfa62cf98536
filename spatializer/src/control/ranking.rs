//! Decides, once a frame, which sounds are paused and which are mixed.

use super::buses::{Buses, FADE_MARGIN_SECONDS};
use super::record::{AskedToEnd, Decision, Record};
use super::source_tracker::MotionFrame;
use crate::pose::Pose;
use crate::propagation::budget::{Allowance, Budget, Claim};
use crate::propagation::surroundings::Surroundings;
use crate::protocol::{AtomicF32, Slot};
use crate::sound::presence::NOTICE_SECONDS;

/// A sound that is fading out competes as if it were this much quieter.
const FADING_CLAIM: f32 = 0.5;

/// A signal with less presence is silence: it peaks below −80 dB.
const LEAST_PRESENCE: f32 = 0.003;

/// In a scene of many more sounds than this, virtual voices take turns to send their moves.
const MOVES_PER_COMMIT: usize = 256;
const MOST_TURNS: usize = 16;

/// Twice the voice budget are traced through the level, within these bounds. Any others are virtual.
const TRACED: [usize; 2] = [128, 512];

/// So many silent sounds are traced once and keep a voice, in case the game's next frame comes after their start.
const MOST_ON_STANDBY: usize = 16;

/// A sound that walls have shut out keeps this much of its claim, so that it is back at once if there is room.
const LEAST_TRACED_LEVEL: f32 = 0.01;

/// What all sounds are ranked against.
pub(super) struct Frame<'a> {
    pub head: Pose,
    pub buses: &'a Buses,
    pub surroundings: &'a Surroundings,
    /// By slot.
    pub presences: &'a [AtomicF32],
    pub audio_seconds: f64,
    pub motion: MotionFrame<'a>,
}

#[derive(Default)]
pub(super) struct Ranking {
    pub most_voices: Option<usize>,
    budget: Budget,
    /// Chooses the sounds to trace, by how loud they would be in the open.
    tracing_budget: Budget,
    /// Those sounds, with that loudness.
    pub to_trace: Vec<(Slot, f32)>,
    /// Counts round, to give virtual voices their turns.
    commits: usize,
    /// The sounds that the mixer must be told about.
    pub changed: Vec<Slot>,
    pub real_voices: usize,
    /// The lanes that are taken outside the budget: by streams and metered sounds, heard or not, and by voices that are fading.
    pub other_lanes: usize,
}

impl Ranking {
    /// Sets each record's wanted decision. Most of a large scene is virtual, and is touched only by the first pass.
    pub fn decide(&mut self, records: &mut [Option<Record>], frame: &Frame) {
        self.budget.begin(self.most_voices);
        // A sound that walls have made virtual must still be traced, or it would never come back.
        let most_traced = self.most_voices.unwrap_or(usize::MAX).saturating_mul(2);
        self.tracing_budget.begin(Some(most_traced.clamp(TRACED[0], TRACED[1])));
        let mut on_standby = 0;
        let has_level = frame.surroundings.level.is_some();
        self.other_lanes = 0;
        self.commits = (self.commits + 1) % MOST_TURNS;
        let turns = (records.len() / MOVES_PER_COMMIT).next_power_of_two().min(MOST_TURNS);
        for (slot, record) in records.iter_mut().enumerate() {
            let Some(record) = record else { continue };
            record.observe_move(&frame.motion, (slot + self.commits) & (turns - 1) == 0);
            let is_paused = record.summary.is_paused || frame.buses.is_paused(record.summary.bus);
            let competes = !is_paused && record.asked_to_end != AskedToEnd::AtOnce;
            let is_fading = !competes && is_still_fading(record, frame);
            let indirect_arrivals =
                if is_fading { record.sent.allowance.indirect_arrivals } else { 0 };
            record.wanted =
                Decision { is_paused, allowance: Allowance { is_real: false, indirect_arrivals } };
            self.other_lanes += usize::from(is_fading || record.keeps_lane());
            if record.has_news() {
                self.changed.push(slot as Slot);
            }
            if competes {
                let claim = claim(slot, record, frame);
                if !has_level || record.world_position(&frame.head).is_none() {
                    self.budget.claim_direct(&claim);
                } else if !claim.is_silent || record.kind.is_stream() {
                    // A stream gives no notice of its next sound, so it is traced through its silences.
                    let held = Allowance { is_real: record.traced.is_some(), ..claim.held };
                    self.tracing_budget.claim_direct(&Claim { held, ..claim });
                } else if on_standby < MOST_ON_STANDBY {
                    on_standby += 1;
                    match record.was_ever_traced {
                        true => self.budget.claim_direct(&claim),
                        false => self.tracing_budget.claim_direct(&claim),
                    }
                }
            }
        }
        self.to_trace.clear();
        for traced in 0..self.tracing_budget.grant_direct() {
            let slot = self.tracing_budget.real_source(traced);
            let Some(record) = &records[slot] else { continue };
            let claim = claim(slot, record, frame);
            self.to_trace.push((slot as Slot, claim.loudness * claim.presence));
            self.budget.claim_direct(&past_walls(claim, record));
        }

        self.real_voices = self.budget.grant_direct();
        for voice in 0..self.real_voices {
            let slot = self.budget.real_source(voice);
            let Some(record) = &mut records[slot] else { continue };
            let is_listed = record.has_news();
            if !is_listed {
                self.changed.push(slot as Slot);
            }
            record.wanted.allowance.is_real = true;
            if let Some(position) = record.world_position(&frame.head)
                && let Some(indirect) = frame.surroundings.claim(record.settings(), position)
            {
                self.budget
                    .claim_indirect(&past_walls(claim(slot, record, frame), record), indirect);
            }
        }

        for (slot, arrivals) in self.budget.grant_indirect() {
            if let Some(record) = &mut records[slot] {
                record.wanted.allowance.indirect_arrivals = arrivals;
            }
        }
    }
}

/// Whether a paused or stopped sound may still be heard. It keeps its lane and its indirect arrivals meanwhile.
fn is_still_fading(record: &mut Record, frame: &Frame) -> bool {
    if record.sent.allowance.is_real {
        let fade_seconds = f64::from(record.pause_fade_seconds(frame.buses));
        record.silent_by_seconds = frame.audio_seconds + fade_seconds + FADE_MARGIN_SECONDS;
    }
    frame.audio_seconds < record.silent_by_seconds
}

/// Walls lower a sound's rank as a faint signal does, and so never make it inaudible.
#[inline]
fn past_walls(claim: Claim, record: &Record) -> Claim {
    let level =
        record.traced.as_ref().map_or(1.0, |traced| traced.relative_level.max(LEAST_TRACED_LEVEL));
    Claim { presence: claim.presence * level, ..claim }
}

#[inline(always)]
fn claim(slot: usize, record: &Record, frame: &Frame) -> Claim {
    let fading = if record.asked_to_end == AskedToEnd::WithFade { FADING_CLAIM } else { 1.0 };
    let bus_amplitude = frame.buses.loudest_amplitude(record.summary.bus);
    let presence = frame.presences[slot].get();
    let starts_later = record.start_seconds > frame.audio_seconds + NOTICE_SECONDS;
    Claim {
        source: slot,
        priority: record.summary.priority,
        loudness: record.loudness(&frame.head) * bus_amplitude * fading,
        presence,
        is_silent: starts_later || presence < LEAST_PRESENCE,
        held: record.sent.allowance,
    }
}
