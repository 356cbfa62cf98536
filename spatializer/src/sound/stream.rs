//! Sounds that are made in order, block by block. Their recent past is kept, so they can be read like a clip.

use kira::{Frame, info::Info};

use super::built_effect::BuiltEffect;
use super::clip::tame;
use super::cursor::{Cursor, LoopSpan};
use super::effect_chain::{EffectChain, Frames};
use super::generator::{Generator, Recording};
use super::look_ahead::LookAhead;
use super::presence::RecentPresence;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::resampler::Resampler;
use crate::dsp::signal::History;
use crate::dsp::smoothing::smoothstep;
use crate::error::Result;

/// What a history holds beyond the longest delay. It covers one block and its read-ahead at the highest pitch.
const READ_AHEAD_FRAMES: usize = 128 * BLOCK;

/// What making a stream's blocks needs.
pub(crate) struct Workspace<'a, 'clock> {
    pub resampler: &'a mut Resampler,
    pub info: &'a Info<'a>,
    pub look_ahead: &'a mut LookAhead<'clock>,
}

/// A generator with its effects.
pub(crate) struct Stream {
    generator: Generator,
    effects: EffectChain,
    pub sample_rate: u32,
    /// Half the sum of its channels.
    pub mid: History,
    /// Half their difference. Only music reads it, and never late.
    pub side: History,
    /// Whether its first block begins in mid-sound.
    starts_abruptly: bool,
    /// Where its recording had got to before a restart, until the next block has faded that out.
    interrupted_at: Option<Cursor>,
    presence: RecentPresence,
    /// The position after its last sound, once that is known.
    pub end: Option<f64>,
}

impl Stream {
    /// Clips and kira sounds are made at `output_rate`, so that at normal speed nothing is resampled twice.
    pub fn new(
        generator: Generator,
        effects: Vec<BuiltEffect>,
        output_rate: u32,
        longest_delay_seconds: f32,
    ) -> Result<Self> {
        let sample_rate = generator.own_sample_rate().unwrap_or(output_rate);
        let delay_frames = (longest_delay_seconds * sample_rate as f32) as usize;
        Ok(Self {
            generator,
            effects: EffectChain::new(effects, sample_rate)?,
            sample_rate,
            mid: History::new(delay_frames + READ_AHEAD_FRAMES),
            side: History::new(READ_AHEAD_FRAMES),
            starts_abruptly: false,
            interrupted_at: None,
            presence: RecentPresence::new(sample_rate),
            end: None,
        })
    }

    pub fn coefficients_per_second(&self) -> f64 {
        2.0 * f64::from(self.sample_rate)
    }

    /// The rate of the frames that [`Self::restart`] rounds to.
    pub fn recorded_rate(&self) -> u32 {
        match &self.generator {
            Generator::Recorded(Recording::Clip(clip), _) => clip.sample_rate(),
            _ => self.sample_rate,
        }
    }

    pub fn set_looped(&mut self, is_looped: bool) {
        if let Generator::Recorded(recording, cursor) = &mut self.generator {
            cursor.set_looped(is_looped, recording.loop_span());
        }
    }

    pub fn is_in_loop(&self) -> bool {
        matches!(&self.generator, Generator::Recorded(recording, cursor) if cursor.is_in_loop(recording.loop_span()))
    }

    /// Its recording's loop in seconds, and whether it will turn back there.
    pub fn loop_seconds(&self) -> (LoopSpan, bool) {
        match &self.generator {
            Generator::Recorded(recording, cursor) => {
                (recording.loop_span().in_seconds(recording.units_per_second()), cursor.repeats())
            }
            _ => (LoopSpan::ENDLESS, false),
        }
    }

    /// How far into the sound a position in the history is.
    pub fn seconds_at(&self, position: f64) -> f64 {
        let played = (position - History::ORIGIN).max(0.0);
        let Generator::Recorded(recording, cursor) = &self.generator else {
            return played / self.coefficients_per_second();
        };
        let unplayed_seconds =
            (self.mid.written() as f64 - played) / self.coefficients_per_second();
        let mut heard = *cursor;
        heard.rewind(unplayed_seconds * recording.units_per_second(), recording.loop_span());
        recording.seconds_at(heard)
    }

    /// The most [`presence`](super::presence) within so many of its own seconds behind and ahead.
    pub fn presence(&self, behind_seconds: f64, ahead_seconds: f64) -> f32 {
        if self.effects.seconds_to_echo().is_some_and(|seconds| seconds < ahead_seconds) {
            return 1.0;
        }
        let has_rung_off = self.effects.silent_seconds().is_some_and(|it| it > behind_seconds);
        let recent = if has_rung_off { 0.0 } else { self.presence.get() };
        match &self.generator {
            Generator::Recorded(recording, cursor) if recent < 1.0 => {
                recent.max(recording.presence_ahead(cursor, ahead_seconds))
            }
            _ => recent,
        }
    }

    /// Lets a file be read where [`Self::restart`] is about to go.
    pub fn expect_restart(&mut self, seconds: f64) {
        if let Generator::Recorded(recording, cursor) = &mut self.generator {
            let position = recording.position_at(seconds);
            if let Recording::File(file) = recording {
                file.expect_seek(position, cursor);
            }
        }
    }

    /// Starts a recording again from this far in. Other generators cannot go back.
    pub fn restart(&mut self, seconds: f64) {
        self.expect_restart(seconds);
        let Generator::Recorded(recording, cursor) = &mut self.generator else { return };
        if self.mid.written() > 0 {
            self.interrupted_at = Some(*cursor);
        }
        let span = recording.loop_span();
        cursor.restart_at(recording.position_at(seconds), span);
        let joins_loop = self.interrupted_at.is_some() && cursor.assume_earlier_passes(span);
        self.starts_abruptly = seconds > 0.0 || joins_loop;
        self.mid.restart();
        self.side.restart();
        self.presence.restart();
        self.end = None;
    }

    /// Notes that a block of the output has passed, whether or not the stream played in it.
    pub fn keep_time(&mut self, block_seconds: f32) {
        if let Generator::Live(live) = &mut self.generator {
            live.keep_time(block_seconds);
        }
    }

    /// Makes blocks until this position exists.
    pub fn fill_to(&mut self, position: f64, workspace: &mut Workspace) {
        while self.end.is_none() && (self.mid.written() as f64) < position {
            self.make_block(workspace);
        }
    }

    fn make_block(&mut self, Workspace { resampler, info, look_ahead }: &mut Workspace) {
        let seconds_per_frame = 1.0 / f64::from(self.sample_rate);
        let is_first = self.mid.written() == 0;
        let mut interrupted = None;
        if let Generator::Recorded(recording, cursor) = &mut self.generator
            && is_first
        {
            let peek = |left_at| recording.peek(left_at, seconds_per_frame, resampler);
            interrupted = self.interrupted_at.take().filter(|_| !self.effects.is_empty()).map(peek);
            if let Recording::File(file) = recording {
                file.follow_seek(cursor);
            }
        }
        let mut frames = [Frame::ZERO; BLOCK];
        let is_playing = self.generator.read(&mut frames, seconds_per_frame, resampler, info);

        // Neither the effects nor the history may get a step. An echo or a late arrival would play it after the
        // voice's own fade was over.
        if is_first && self.starts_abruptly {
            fade_in(&mut frames);
        }
        if let Some(old_frames) = &interrupted {
            add_fading_out(old_frames, &mut frames);
        }
        if is_playing || is_first {
            self.effects.process(&mut frames, info);
        } else {
            self.effects.process_tail(&mut frames, look_ahead, info);
        }
        if interrupted.is_some() {
            fade_in(&mut frames);
        }

        let mid = MonoBlock(frames.map(|frame| tame((frame.left + frame.right) / 2.0)));
        let side = MonoBlock(frames.map(|frame| tame((frame.left - frame.right) / 2.0)));
        self.presence.observe([&mid.0, &side.0]);
        self.mid.push(&mid);
        self.side.push(&side);
        if self.effects.has_rung_out() {
            self.end = Some(self.mid.written() as f64);
        }
    }
}

fn fade_in(frames: &mut Frames) {
    for (index, frame) in frames.iter_mut().enumerate() {
        *frame *= smoothstep(index as f32 / BLOCK as f32);
    }
}

fn add_fading_out(old: &Frames, frames: &mut Frames) {
    for (index, (frame, old)) in frames.iter_mut().zip(old).enumerate() {
        *frame += *old * (1.0 - smoothstep(index as f32 / BLOCK as f32));
    }
}
