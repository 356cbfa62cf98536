//! Sounds that are made in order, block by block. Their recent past is kept, so they can be read like a clip.

use kira::{Frame, effect::Effect, info::Info};

use super::clip::Clip;
use super::cursor::Cursor;
use super::live::LiveReader;
use super::track::Track;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::resampler::{FASTEST_STEP, ReadHead, Resampler};
use crate::dsp::signal::History;
use crate::dsp::smoothing::smoothstep;

/// What a history holds beyond the longest delay. It covers one block and its read-ahead at the highest pitch.
const READ_AHEAD_FRAMES: usize = 128 * BLOCK;

/// Effects are taken to have rung out after this long a silence.
const EFFECT_TAIL_SECONDS: f64 = 1.0;

/// −100 dB.
const SILENCE: f32 = 1e-5;

/// What makes a stream's frames.
pub(crate) enum Generator {
    Kira(Box<dyn kira::sound::Sound>),
    Live(LiveReader),
    /// A clip that has effects.
    Clip(Clip, Cursor),
}

/// A generator with its effects.
pub(crate) struct Stream {
    generator: Generator,
    effects: Vec<Box<dyn Effect>>,
    pub sample_rate: u32,
    /// Half the sum of its channels.
    pub mid: History,
    /// Half their difference. Only music reads it, and never late.
    pub side: History,
    /// Where in its clip it last started.
    offset_seconds: f64,
    /// Where its clip had got to before a restart, until the next block has faded that out.
    interrupted_at: Option<Cursor>,
    silent_blocks: usize,
    /// The position after its last sound, once that is known.
    pub end: Option<f64>,
}

impl Stream {
    /// Clips and kira sounds are made at `output_rate`, so that at normal speed nothing is resampled twice.
    pub fn new(
        generator: Generator,
        mut effects: Vec<Box<dyn Effect>>,
        output_rate: u32,
        longest_delay_seconds: f32,
    ) -> Self {
        let sample_rate = match &generator {
            Generator::Live(live) => live.sample_rate,
            _ => output_rate,
        };
        for effect in &mut effects {
            effect.init(sample_rate, BLOCK);
        }
        let delay_frames = (longest_delay_seconds * sample_rate as f32) as usize;
        Self {
            generator,
            effects,
            sample_rate,
            mid: History::new(delay_frames + READ_AHEAD_FRAMES),
            side: History::new(READ_AHEAD_FRAMES),
            offset_seconds: 0.0,
            interrupted_at: None,
            silent_blocks: 0,
            end: None,
        }
    }

    pub fn coefficients_per_second(&self) -> f64 {
        2.0 * f64::from(self.sample_rate)
    }

    pub fn set_looped(&mut self, is_looped: bool) {
        if let Generator::Clip(clip, cursor) = &mut self.generator {
            cursor.set_looped(is_looped, clip.mid.loop_span());
        }
    }

    /// How far into the sound a position in the history is.
    pub fn seconds_at(&self, position: f64) -> f64 {
        let played = (position - History::ORIGIN).max(0.0) / self.coefficients_per_second();
        let seconds = self.offset_seconds + played;
        match &self.generator {
            Generator::Clip(clip, cursor) if cursor.repeats() => seconds % clip.duration(),
            Generator::Clip(clip, _) => seconds.min(clip.duration()),
            _ => seconds,
        }
    }

    /// Starts a clip again from this far in. Other generators cannot go back.
    pub fn restart(&mut self, seconds: f64) {
        if let Generator::Clip(clip, cursor) = &mut self.generator {
            if self.mid.written() > 0 {
                self.interrupted_at = Some(*cursor);
            }
            cursor.restart_at(seconds * clip.mid.coefficients_per_second, clip.mid.loop_span());
            self.mid.restart();
            self.side.restart();
            self.offset_seconds = seconds;
            self.silent_blocks = 0;
            self.end = None;
        }
    }

    /// Makes blocks until this position exists.
    pub fn fill_to(&mut self, position: f64, resampler: &mut Resampler, info: &Info) {
        while self.end.is_none() && (self.mid.written() as f64) < position {
            self.make_block(resampler, info);
        }
    }

    fn make_block(&mut self, resampler: &mut Resampler, info: &Info) {
        let mut frames = [Frame::ZERO; BLOCK];
        let seconds_per_frame = 1.0 / f64::from(self.sample_rate);
        let is_playing = self.generator.read(&mut frames, seconds_per_frame, resampler, info);
        // Neither the effects nor the history may get a step. An echo or a late arrival would play it after the
        // voice's own fade was over.
        let interrupted_at = self.interrupted_at.take();
        if let Generator::Clip(clip, cursor) = &self.generator
            && self.mid.written() == 0
        {
            if self.offset_seconds > 0.0 || interrupted_at.is_some() && cursor.repeats() {
                fade_in(&mut frames);
            }
            if let Some(mut old_cursor) = interrupted_at {
                let mut old_frames = [Frame::ZERO; BLOCK];
                read_clip(clip, &mut old_cursor, seconds_per_frame, resampler, &mut old_frames);
                add_fading_out(&old_frames, &mut frames);
            }
        }
        for effect in &mut self.effects {
            effect.on_start_processing();
            effect.process(&mut frames, seconds_per_frame, info);
        }
        if interrupted_at.is_some() {
            fade_in(&mut frames);
        }
        self.mid.push(&MonoBlock(frames.map(|frame| tame((frame.left + frame.right) / 2.0))));
        self.side.push(&MonoBlock(frames.map(|frame| tame((frame.left - frame.right) / 2.0))));

        let is_audible = |frame: &Frame| frame.left.abs() + frame.right.abs() > SILENCE;
        if is_playing || frames.iter().any(is_audible) {
            self.silent_blocks = 0;
            return;
        }
        self.silent_blocks += 1;
        let silent_seconds = (self.silent_blocks * BLOCK) as f64 * seconds_per_frame;
        if self.effects.is_empty() || silent_seconds > EFFECT_TAIL_SECONDS {
            self.end = Some(self.mid.written() as f64);
        }
    }
}

fn fade_in(frames: &mut [Frame; BLOCK]) {
    for (index, frame) in frames.iter_mut().enumerate() {
        *frame *= smoothstep(index as f32 / BLOCK as f32);
    }
}

fn add_fading_out(old: &[Frame; BLOCK], frames: &mut [Frame; BLOCK]) {
    for (index, (frame, old)) in frames.iter_mut().zip(old).enumerate() {
        *frame += *old * (1.0 - smoothstep(index as f32 / BLOCK as f32));
    }
}

/// Silence in place of what is not a number, would blast, or would turn denormal.
fn tame(sample: f32) -> f32 {
    if (1e-10..=1000.0).contains(&sample.abs()) { sample } else { 0.0 }
}

impl Generator {
    /// False once there is no more to come.
    fn read(
        &mut self,
        out: &mut [Frame; BLOCK],
        seconds_per_frame: f64,
        resampler: &mut Resampler,
        info: &Info,
    ) -> bool {
        match self {
            Self::Kira(sound) if sound.finished() => false,
            Self::Kira(sound) => {
                sound.on_start_processing();
                sound.process(out, seconds_per_frame, info);
                true
            }
            Self::Live(live) => live.read(out),
            Self::Clip(clip, cursor) => read_clip(clip, cursor, seconds_per_frame, resampler, out),
        }
    }
}

fn read_clip(
    clip: &Clip,
    cursor: &mut Cursor,
    seconds_per_frame: f64,
    resampler: &mut Resampler,
    out: &mut [Frame; BLOCK],
) -> bool {
    let period = clip.mid.length() as f64;
    cursor.wrap(clip.mid.loop_span());
    let step = (clip.mid.coefficients_per_second * seconds_per_frame).min(FASTEST_STEP);
    let mut read = |track: &Track| {
        let head = ReadHead {
            coefficients: track.spline(cursor),
            position: cursor.position,
            step: step as f32,
            air_metres: 0.0,
        };
        let mut block = MonoBlock::SILENT;
        resampler.read(&head, 0.0, &mut block);
        block
    };
    let mid = read(&clip.mid);
    let side = clip.side.as_ref().map_or(MonoBlock::SILENT, read);
    *out = std::array::from_fn(|n| Frame::new(mid[n] + side[n], mid[n] - side[n]));
    let is_playing = cursor.position < period;
    cursor.position += step * BLOCK as f64;
    is_playing
}
