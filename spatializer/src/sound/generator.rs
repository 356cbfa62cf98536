//! What makes a stream's frames, a block at a time.

use kira::{Frame, info::Info};

use super::clip::Clip;
use super::cursor::{Cursor, LoopSpan};
use super::effect_chain::Frames;
use super::file_reader::FileReader;
use super::live::LiveReader;
use super::track::Track;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::resampler::{FASTEST_STEP, ReadHead, Resampler};

pub(crate) enum Generator {
    Kira(Box<dyn kira::sound::Sound>),
    Live(LiveReader),
    /// It can loop and seek.
    Recorded(Recording, Cursor),
}

pub(crate) enum Recording {
    /// A clip that has effects.
    Clip(Clip),
    File(Box<FileReader>),
}

impl Generator {
    pub fn recorded(recording: Recording) -> Self {
        Self::Recorded(recording, Cursor::default())
    }

    /// The rate that it must be read at, if it cannot be read at any.
    pub fn own_sample_rate(&self) -> Option<u32> {
        match self {
            Self::Live(live) => Some(live.sample_rate),
            Self::Recorded(Recording::File(file), _) => Some(file.sample_rate),
            Self::Kira(_) | Self::Recorded(Recording::Clip(_), _) => None,
        }
    }

    /// False once there is no more to come.
    pub fn read(
        &mut self,
        out: &mut Frames,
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
            Self::Recorded(Recording::File(file), cursor) => file.read(cursor, out),
            Self::Recorded(Recording::Clip(clip), cursor) => {
                read_clip(clip, cursor, seconds_per_frame, resampler, out)
            }
        }
    }
}

/// Its cursor counts a clip's coefficients, or a file's frames.
impl Recording {
    pub fn units_per_second(&self) -> f64 {
        match self {
            Self::Clip(clip) => clip.mid.coefficients_per_second,
            Self::File(file) => file.sample_rate.into(),
        }
    }

    /// The frame that is nearest to a time.
    pub fn position_at(&self, seconds: f64) -> f64 {
        match self {
            Self::Clip(clip) => clip.mid.position_at(seconds),
            Self::File(file) => (seconds * f64::from(file.sample_rate)).round(),
        }
    }

    pub fn seconds_at(&self, cursor: Cursor) -> f64 {
        let position = match self {
            Self::Clip(clip) => cursor.position.min(clip.mid.length() as f64),
            Self::File(file) => file.expected_frame(cursor),
        };
        position.max(0.0) / self.units_per_second()
    }

    pub fn loop_span(&self) -> LoopSpan {
        match self {
            Self::Clip(clip) => clip.mid.loop_span(),
            Self::File(file) => file.loop_span(),
        }
    }

    /// The most [`presence`](super::presence) in the seconds after a cursor.
    pub fn presence_ahead(&self, cursor: &Cursor, seconds: f64) -> f32 {
        let ahead = seconds * self.units_per_second();
        match self {
            Self::Clip(clip) if cursor.position >= clip.mid.length() as f64 => 0.0,
            Self::Clip(clip) => clip.presence.around(cursor, 0.0, ahead, self.loop_span()),
            Self::File(file) => file.presence_ahead(cursor, ahead),
        }
    }

    /// The block at a cursor that it has left.
    pub fn peek(
        &self,
        mut cursor: Cursor,
        seconds_per_frame: f64,
        resampler: &mut Resampler,
    ) -> Frames {
        let mut frames = [Frame::ZERO; BLOCK];
        match self {
            Self::Clip(clip) => {
                read_clip(clip, &mut cursor, seconds_per_frame, resampler, &mut frames);
            }
            Self::File(file) => _ = file.copy(cursor, &mut frames),
        }
        frames
    }
}

fn read_clip(
    clip: &Clip,
    cursor: &mut Cursor,
    seconds_per_frame: f64,
    resampler: &mut Resampler,
    out: &mut Frames,
) -> bool {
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
    let is_playing = cursor.position < clip.mid.length() as f64;
    cursor.advance(step * BLOCK as f64, clip.mid.loop_span());
    is_playing
}
