//! The state machine of one voice: when it starts, pauses, seeks and ends.
//!
//! It is the same for clips, streams, live sounds and beds. It is also the same for real and virtual voices: a real
//! one runs a block at a time, a virtual one catches up over many, and both keep the same time.
//!
//! | State | Pause | Resume | Seek | Stop | In time |
//! | --- | --- | --- | --- | --- | --- |
//! | `Waiting` | `Paused` | | `Waiting` | `Stopped` | `Starting` or `Playing` |
//! | `Starting` | `Pausing` | | `Seeking` | `Stopping` | `Playing` |
//! | `Playing` | `Pausing` | | `Seeking` | `Stopping` | `Finished` |
//! | `Seeking` | `Pausing` | | `Seeking` | `Stopping` | `Waiting` |
//! | `Pausing` | | `Playing` or `Seeking` | `Pausing` | `Stopping` | `Paused` |
//! | `Paused` | | `Playing` or `Waiting` | `Paused` | `Stopped` | |
//! | `Stopping` | | | | | `Stopped` |
//!
//! A voice that is not heard goes straight to `Stopped`, on a stop or a fade-out. One whose signal runs out as it
//! pauses is `Finished`.
//!
//! Two things only change a voice's gain, and so are no states. The gate silences a virtual voice. The envelope is
//! the game's own fade-in or fade-out, and the voice is `Stopped` once that has fallen.

use super::clock::Clock;
use super::cue::Cue;
use super::fades::{BlockFade, DECLICK_SECONDS, Envelope};
use super::playhead::Playhead;
use crate::dsp::block::BLOCK;
use crate::dsp::ramp::Ramp;
use crate::dsp::smoothing::smoothstep;
use crate::propagation::wavefront::Endpoints;
use crate::protocol::PlaybackCommand;
use crate::sound::Start;
use crate::sound::presence::NOTICE_SECONDS;

#[derive(Debug, Clone, Copy, PartialEq)]
enum State {
    /// Silent, before its start or after a seek.
    Waiting(Cue),
    /// The renderer has read ahead into its first frames, so it can no longer fall silent at once.
    Starting(Cue),
    Playing,
    /// Fading out, to jump.
    Seeking {
        to_seconds: f64,
    },
    /// Fading out, to stand still.
    Pausing {
        then_seek_seconds: Option<f64>,
    },
    /// It has a cue if nothing has been heard from where it stands.
    Paused(Option<Cue>),
    /// Fading out, to end.
    Stopping,
    /// It was told to end, and has.
    Stopped,
    /// It played to its end.
    Finished,
}

/// How a voice ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Finished,
    Stopped,
}

/// What the machine needs to know of the world to run.
#[derive(Debug, Clone, Copy)]
pub(super) struct Conditions {
    /// At the first block to run.
    pub clock: Clock,
    /// How far the playhead moves each frame, unless it stands still.
    pub step: f64,
    /// How far past the playhead the renderer reads.
    pub ahead_frames: usize,
    pub endpoints: Endpoints,
    /// How many coefficients before its first sample the signal already rings.
    pub lead_in: f64,
    /// False holds a start back, as for a bed whose decoder is still being designed.
    pub can_start: bool,
}

/// What a real voice does in one block.
#[derive(Debug, Clone, Copy)]
pub(super) struct BlockPlan {
    pub gain: Ramp<f32>,
    pub step: f64,
    /// Whether nothing was heard of it just before. It may then jump to `gain.start`.
    pub is_from_silence: bool,
}

pub(super) struct Playback {
    state: State,
    /// That of pauses, seeks and stops. It runs whether or not the voice is heard, since it decides the timing.
    fade: BlockFade,
    /// Open while the voice is mixed.
    gate: BlockFade,
    envelope: Envelope,
    /// Whether it has ever left `Waiting` to play.
    has_begun: bool,
    is_real: bool,
    /// It passes between music and a place in the world, or to another mix, while its gate is shut.
    is_rerouting: bool,
}

impl Playback {
    /// A virtual voice that waits for its start.
    pub fn new(playhead: &mut Playhead, start: &Start, travels: bool) -> Self {
        playhead.restart(start.offset_seconds);
        Self {
            state: State::Waiting(Cue::new(playhead.position(), start, travels)),
            fade: BlockFade::SILENT,
            gate: BlockFade::SILENT,
            envelope: Envelope::new(start.fade_in_seconds),
            has_begun: false,
            is_real: false,
            is_rerouting: false,
        }
    }

    /// The transitions that the game asks for.
    pub fn apply(&mut self, command: PlaybackCommand, playhead: &mut Playhead) {
        use PlaybackCommand::{FadeOut, Pause, Resume, Seek, Stop};
        use State::*;

        if let Seek { to_seconds } = command {
            playhead.expect_seek(to_seconds);
        }
        let (state, fade_seconds) = match (self.state, command) {
            (Stopping | Stopped | Finished, _) => return,

            (Waiting(cue), Pause { .. }) => (Paused(Some(cue)), DECLICK_SECONDS),
            (Starting(_) | Playing, Pause { fade_seconds }) => {
                (Pausing { then_seek_seconds: None }, fade_seconds)
            }
            (Seeking { to_seconds }, Pause { fade_seconds }) => {
                (Pausing { then_seek_seconds: Some(to_seconds) }, fade_seconds)
            }
            (Pausing { .. } | Paused(_), Pause { .. }) => return,

            (Paused(Some(cue)), Resume { fade_seconds }) => (Waiting(cue), fade_seconds),
            (Paused(None) | Pausing { then_seek_seconds: None }, Resume { fade_seconds }) => {
                (Playing, fade_seconds)
            }
            (Pausing { then_seek_seconds: Some(to_seconds) }, Resume { fade_seconds }) => {
                (Seeking { to_seconds }, fade_seconds)
            }
            (Waiting(_) | Starting(_) | Playing | Seeking { .. }, Resume { .. }) => return,

            (Waiting(cue), Seek { to_seconds }) => {
                (Waiting(jump(playhead, to_seconds, Some(cue))), DECLICK_SECONDS)
            }
            (Paused(cue), Seek { to_seconds }) => {
                (Paused(Some(jump(playhead, to_seconds, cue))), DECLICK_SECONDS)
            }
            (Pausing { .. }, Seek { to_seconds }) => {
                (Pausing { then_seek_seconds: Some(to_seconds) }, DECLICK_SECONDS)
            }
            (Starting(_) | Playing | Seeking { .. }, Seek { to_seconds }) => {
                (Seeking { to_seconds }, DECLICK_SECONDS)
            }

            // What is not heard has nothing to fade.
            (_, Stop | FadeOut { .. }) if self.is_silent() => (Stopped, DECLICK_SECONDS),
            (_, Stop) | (Starting(_), FadeOut { .. }) => (Stopping, DECLICK_SECONDS),
            (_, FadeOut { seconds }) => return self.envelope.fall(seconds),
        };
        self.state = state;
        self.fade.set_seconds(fade_seconds);
        self.settle(playhead);
    }

    /// The transitions that follow when a fade has run out.
    fn settle(&mut self, playhead: &mut Playhead) {
        if self.envelope.has_fallen() {
            self.state = State::Stopped;
        }
        if !self.fade.is_silent() {
            return;
        }
        self.state = match self.state {
            State::Seeking { to_seconds } => State::Waiting(jump(playhead, to_seconds, None)),
            State::Pausing { then_seek_seconds } => {
                State::Paused(then_seek_seconds.map(|seconds| jump(playhead, seconds, None)))
            }
            State::Stopping => State::Stopped,
            other => other,
        };
        if matches!(self.state, State::Waiting(_) | State::Paused(_)) {
            self.gate.jump_to(0.0);
        }
    }

    /// Runs a real voice up to the rendering of a block. [`Self::end_block`] follows it.
    pub fn begin_block(&mut self, playhead: &mut Playhead, conditions: &Conditions) -> BlockPlan {
        let was_waiting = self.is_waiting();
        let envelope_before = self.envelope.gain();
        let (_, step) = self.run(playhead, conditions, 1);

        let gate_target = match self.state {
            _ if self.is_rerouting => 0.0,
            State::Waiting(_) | State::Paused(_) => 0.0,
            // It has given up its place in the budget, but is heard to the end of its fade.
            State::Pausing { .. } | State::Stopping => self.gate.level.end,
            _ => f32::from(self.is_real),
        };
        if was_waiting {
            self.gate.jump_to(gate_target);
        }
        self.gate.advance(gate_target, conditions.clock.block_seconds(), 1);

        // Fades that run together, as when a resumed voice turns real, are heard as the slower one.
        let envelope = Ramp::new(envelope_before, self.envelope.gain());
        let gain = Ramp::from_fn(|edge| {
            smoothstep(self.fade.level[edge].min(self.gate.level[edge])) * envelope[edge]
        });
        BlockPlan { gain, step, is_from_silence: was_waiting }
    }

    /// Moves the playhead past what was run. The voice is kept for `linger` coefficients after its signal ends.
    #[inline(always)]
    pub fn end_block(&mut self, playhead: &mut Playhead, played: f64, linger: f64) {
        playhead.advance(played);
        if !self.is_steady() {
            self.settle(playhead);
        }
        if playhead.has_ended(linger) {
            self.reach_end();
        }
    }

    /// Runs a virtual voice through this many blocks.
    pub fn catch_up(&mut self, playhead: &mut Playhead, mut conditions: Conditions, blocks: u64) {
        let last_block = conditions.clock.block + blocks;
        while conditions.clock.block < last_block {
            let (blocks, step) =
                self.run(playhead, &conditions, last_block - conditions.clock.block);
            self.end_block(playhead, step * (blocks * BLOCK as u64) as f64, 0.0);
            conditions.clock.block += blocks;
        }
    }

    fn reach_end(&mut self) {
        self.state = match self.state {
            State::Playing | State::Pausing { then_seek_seconds: None } | State::Paused(None) => {
                if self.envelope.is_falling() {
                    State::Stopped
                } else {
                    State::Finished
                }
            }
            State::Stopping => State::Stopped,
            // It is about to be somewhere else.
            other => other,
        };
    }

    /// Runs from one to `most_blocks` blocks, and stops at any change of state. It gives their number, and the
    /// playhead's step through them.
    fn run(
        &mut self,
        playhead: &mut Playhead,
        conditions: &Conditions,
        most_blocks: u64,
    ) -> (u64, f64) {
        let block_seconds = conditions.clock.block_seconds();
        let blocks = match &mut self.state {
            &mut (State::Waiting(cue) | State::Starting(cue)) => {
                self.approach_cue(cue, playhead, conditions, most_blocks)
            }
            State::Playing => {
                self.fade.advance(1.0, block_seconds, most_blocks);
                most_blocks
            }
            State::Seeking { .. } | State::Pausing { .. } | State::Stopping => {
                self.fade.advance(0.0, block_seconds, most_blocks)
            }
            State::Paused(cue) => {
                if let Some(cue) = cue {
                    cue.postpone(most_blocks, &conditions.clock);
                }
                self.fade.jump_to(0.0);
                return (most_blocks, 0.0);
            }
            State::Stopped | State::Finished => {
                self.fade.jump_to(0.0);
                return (most_blocks, 0.0);
            }
        };
        if !matches!(self.state, State::Waiting(_) | State::Starting(_)) {
            self.envelope.advance(blocks as f64 * f64::from(block_seconds));
        }
        (blocks, conditions.step)
    }

    /// Holds the playhead so far before the cue that it gets there on the right frame. It gives the blocks run.
    fn approach_cue(
        &mut self,
        mut cue: Cue,
        playhead: &mut Playhead,
        conditions: &Conditions,
        most_blocks: u64,
    ) -> u64 {
        let Conditions { clock, step, ahead_frames, endpoints, lead_in, can_start } = *conditions;
        let frames_left = cue.schedule(&clock, ahead_frames, &endpoints);
        playhead.set_position(cue.position - frames_left * step);

        let block_frames = BLOCK as f64;
        // An attack rings before its first sample, and that is heard too.
        let reach_frames = (ahead_frames as f64).max(lead_in / step);
        // Half a frame is allowed for rounding.
        let is_in_reach = frames_left < block_frames + reach_frames - 0.5 && !cue.awaits_travel();
        let is_due = if cue.fades_in { frames_left <= block_frames } else { is_in_reach };
        if self.is_waiting() && !(is_due && can_start) {
            if is_due {
                cue.postpone(1, &clock);
            }
            self.state = State::Waiting(cue);
            self.fade.jump_to(0.0);
            // A virtual voice skips ahead, up to the last block whose end is still out of reach.
            let idle_blocks = (frames_left - reach_frames - block_frames) / block_frames;
            return (idle_blocks as u64).clamp(1, most_blocks);
        }

        if cue.fades_in {
            self.fade.advance(f32::from(frames_left < block_frames), clock.block_seconds(), 1);
        } else {
            self.fade.jump_to(1.0);
        }
        self.has_begun = true;
        self.state = if frames_left > block_frames { State::Starting(cue) } else { State::Playing };
        1
    }

    /// Moves a start that is still to come, and says whether there was one.
    pub fn reschedule(&mut self, at_seconds: f64) -> bool {
        let (State::Waiting(cue) | State::Paused(Some(cue))) = &mut self.state else {
            return false;
        };
        cue.move_to(at_seconds);
        true
    }

    /// Fades out as another voice fades in. From any level it takes the whole time, so their power holds.
    pub fn cross_fade_out(&mut self, seconds: f32, playhead: &mut Playhead) {
        self.keep_power();
        let command = match seconds > DECLICK_SECONDS {
            true => PlaybackCommand::FadeOut { seconds: seconds / self.envelope.level().max(1e-3) },
            false => PlaybackCommand::Stop,
        };
        self.apply(command, playhead);
    }

    /// Makes its fade-in or fade-out one half of a cross-fade.
    pub fn keep_power(&mut self) {
        self.envelope.keep_power();
    }

    /// The frames from the next block's start until it is at a position, from which it plays on. `None` if it is on
    /// its way to a pause, a seek or a stop.
    pub fn timeline(&self, playhead: &Playhead, conditions: &Conditions) -> Option<(f64, f64)> {
        let Conditions { clock, ahead_frames, endpoints, .. } = conditions;
        match self.state {
            State::Waiting(mut cue) | State::Starting(mut cue) => {
                Some((cue.schedule(clock, *ahead_frames, endpoints), cue.position))
            }
            State::Playing => Some((0.0, playhead.position())),
            _ => None,
        }
    }

    /// The gain of its fades at the end of the block: as if it were real, and as it is heard.
    pub fn gains(&self) -> [f32; 2] {
        let fade = self.fade.level.end;
        [fade, fade.min(self.gate.level.end)].map(|level| smoothstep(level) * self.envelope.gain())
    }

    /// Says whether the budget has room for it. The gate follows.
    pub fn set_real(&mut self, is_real: bool) {
        self.is_real = is_real;
    }

    /// Shuts the gate for a change of route, or takes that back.
    pub fn set_rerouting(&mut self, is_rerouting: bool) {
        self.is_rerouting = is_rerouting;
    }

    pub fn is_rerouting(&self) -> bool {
        self.is_rerouting
    }

    /// Ends a change of route if the voice has fallen silent for it, and says whether it did.
    pub fn take_new_route(&mut self) -> bool {
        self.is_silent() && std::mem::take(&mut self.is_rerouting)
    }

    /// Whether it is heard, or is to be.
    #[inline(always)]
    pub fn needs_mixing(&self) -> bool {
        self.is_real || !self.gate.is_silent()
    }

    /// Whether it plays on at full level, so that [`Self::begin_block`] can be left out.
    #[inline(always)]
    pub fn is_steady(&self) -> bool {
        matches!(self.state, State::Playing)
            && self.is_real
            && !self.is_rerouting
            && self.fade.is_full()
            && self.gate.is_full()
            && self.envelope.is_steady()
    }

    pub fn is_waiting(&self) -> bool {
        matches!(self.state, State::Waiting(_))
    }

    #[inline(always)]
    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// Whether its own time passes, and so its fades run.
    pub fn is_running(&self) -> bool {
        !matches!(self.state, State::Waiting(_) | State::Starting(_) | State::Paused(_))
    }

    /// Whether nothing of it would be heard, were it real.
    pub fn is_at_rest(&self) -> bool {
        matches!(self.state, State::Waiting(_) | State::Paused(_))
    }

    /// See [`presence`](crate::sound::presence). Its arrivals read up to `behind` coefficients back.
    #[inline]
    pub fn presence(&self, playhead: &Playhead, speed: f32, behind: f64) -> f32 {
        let ahead = playhead.distance_in(NOTICE_SECONDS * f64::from(speed));
        match self.state {
            State::Seeking { .. } | State::Pausing { then_seek_seconds: Some(_) } => 1.0,
            State::Waiting(cue) if cue.position - playhead.position() > ahead => 0.0,
            _ => playhead.presence(behind, ahead),
        }
    }

    fn is_silent(&self) -> bool {
        self.fade.is_silent() || self.gate.is_silent()
    }

    #[inline(always)]
    pub fn ending(&self) -> Option<Ending> {
        match self.state {
            State::Finished => Some(Ending::Finished),
            State::Stopped => Some(Ending::Stopped),
            _ => None,
        }
    }

    /// How far into the sound it is. Until a start, that is where it will begin.
    #[inline(always)]
    pub fn position_seconds(&self, playhead: &Playhead) -> f32 {
        playhead.seconds_at(match self.state {
            State::Waiting(cue) | State::Starting(cue) | State::Paused(Some(cue)) => cue.position,
            _ => playhead.position(),
        })
    }
}

/// Moves a silent voice's playhead, and gives the cue that it starts again from.
fn jump(playhead: &mut Playhead, to_seconds: f64, earlier: Option<Cue>) -> Cue {
    let begins_from_silence = playhead.seek(to_seconds);
    Cue::after_seek(playhead.position(), !begins_from_silence, earlier)
}
