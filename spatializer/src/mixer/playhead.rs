//! A voice's signal, and its place in it. This is all that differs between clips, streams and beds.

use std::ops::Range;

use crate::dsp::resampler::{FASTEST_STEP, ReadHead};
use crate::dsp::signal::{History, Spline};
use crate::propagation::arrival::MAX_DELAY_SECONDS;
use crate::sound::cursor::{Cursor, LoopSpan};
use crate::sound::stream::Stream;
use crate::sound::track::Track;
use crate::sound::{Bed, Clip};

pub(crate) enum Signal {
    Clip(Clip),
    /// A streamed file, a kira sound, a live sound, or a clip with effects.
    Stream(Box<Stream>),
    Bed(Bed),
}

/// Positions count spline coefficients, of which a signal has two or four to a sample.
pub(super) struct Playhead {
    pub signal: Signal,
    cursor: Cursor,
    coefficients_per_second: f64,
    /// It is infinite for a stream, which loops by itself.
    length: f64,
    loop_span: LoopSpan,
    /// Whether a jump goes to its very time, and not to the nearest frame, as stems of different rates need.
    pub lands_between_frames: bool,
}

impl Playhead {
    pub fn new(signal: Signal) -> Self {
        let of_track = |track: &Track| {
            (track.coefficients_per_second, track.length() as f64, track.loop_span())
        };
        let (coefficients_per_second, length, loop_span) = match &signal {
            Signal::Clip(clip) => of_track(&clip.mid),
            Signal::Bed(bed) => of_track(&bed.tracks[0]),
            Signal::Stream(stream) => {
                (stream.coefficients_per_second(), f64::INFINITY, LoopSpan::ENDLESS)
            }
        };
        Self {
            signal,
            cursor: Cursor::default(),
            coefficients_per_second,
            length,
            loop_span,
            lands_between_frames: false,
        }
    }

    pub fn is_stream(&self) -> bool {
        matches!(self.signal, Signal::Stream(_))
    }

    pub fn set_looped(&mut self, is_looped: bool) {
        self.cursor.set_looped(is_looped, self.loop_span);
        if let Signal::Stream(stream) = &mut self.signal {
            stream.set_looped(is_looped);
        }
    }

    pub fn is_looped(&self) -> bool {
        self.cursor.is_looped()
    }

    /// Its loop in the sound's own seconds, and whether it will turn back there.
    fn loop_seconds(&self) -> (LoopSpan, bool) {
        match &self.signal {
            Signal::Stream(stream) => stream.loop_seconds(),
            _ => (self.loop_span.in_seconds(self.coefficients_per_second), self.cursor.repeats()),
        }
    }

    /// The part that it will play again, in the sound's own seconds.
    pub fn repeating_seconds(&self) -> Option<Range<f64>> {
        let (span, repeats) = self.loop_seconds();
        repeats.then_some(span.start..span.end)
    }

    /// Whether its loop ends within so many of the sound's own seconds, or in a short loop within half of that.
    pub fn nears_loop_end(&self, seconds: f64) -> bool {
        let (span, _) = self.loop_seconds();
        let left = span.end - self.exact_seconds_at(self.position());
        left > 0.0 && left < seconds.min(span.length() * 0.499)
    }

    /// [`Self::seconds_at`], to the sample however long the sound is.
    pub fn exact_seconds_at(&self, position: f64) -> f64 {
        match &self.signal {
            Signal::Stream(stream) => stream.seconds_at(position),
            _ => position.max(0.0) / self.coefficients_per_second,
        }
    }

    #[inline(always)]
    pub fn position(&self) -> f64 {
        self.cursor.position
    }

    pub fn set_position(&mut self, position: f64) {
        self.cursor.position = position;
    }

    /// Forgets what has been played, and goes this far into the sound.
    pub fn restart(&mut self, seconds: f64) {
        let of_track = |track: &Track| (track.position_at(seconds), track.sample_rate);
        let (mut position, frame_rate) = match &mut self.signal {
            Signal::Clip(clip) => of_track(&clip.mid),
            Signal::Bed(bed) => of_track(&bed.tracks[0]),
            Signal::Stream(stream) => {
                stream.restart(seconds);
                (History::ORIGIN, stream.recorded_rate())
            }
        };
        if self.lands_between_frames {
            let frames = seconds * f64::from(frame_rate);
            position += self.distance_in((frames - frames.round()) / f64::from(frame_rate));
        }
        self.cursor.restart_at(position, self.loop_span);
    }

    /// Gives a streamed file the time of a seek's fade to get ready.
    pub fn expect_seek(&mut self, seconds: f64) {
        if let Signal::Stream(stream) = &mut self.signal {
            stream.expect_restart(seconds);
        }
    }

    /// [`Self::restart`] for a sound that has played. It says whether the new place begins from silence.
    pub fn seek(&mut self, seconds: f64) -> bool {
        self.restart(seconds);
        let is_in_loop = match &self.signal {
            Signal::Stream(stream) => stream.is_in_loop(),
            _ => self.cursor.assume_earlier_passes(self.loop_span),
        };
        seconds == 0.0 && !is_in_loop
    }

    /// How far it moves in one frame of the output, at a pitch of which 1 is its own.
    #[inline(always)]
    pub fn step_at(&self, pitch: f32, output_rate: f64) -> f64 {
        (self.coefficients_per_second / output_rate * f64::from(pitch)).min(FASTEST_STEP)
    }

    #[inline(always)]
    pub fn advance(&mut self, coefficients: f64) {
        self.cursor.advance(coefficients, self.loop_span);
    }

    /// Where [`Self::advance`] would leave it.
    pub fn position_after(&self, coefficients: f64) -> f64 {
        let mut cursor = self.cursor;
        cursor.advance(coefficients, self.loop_span);
        cursor.position
    }

    /// Whether the signal's end lies more than this many coefficients behind.
    #[inline(always)]
    pub fn has_ended(&self, linger: f64) -> bool {
        let end = match &self.signal {
            Signal::Stream(stream) => stream.end.unwrap_or(f64::INFINITY),
            _ if self.cursor.repeats() => f64::INFINITY,
            _ => self.length,
        };
        self.cursor.position - linger > end
    }

    /// How far into the sound a position is.
    #[inline(always)]
    pub fn seconds_at(&self, position: f64) -> f32 {
        match &self.signal {
            Signal::Stream(stream) => stream.seconds_at(position) as f32,
            _ => position.max(0.0).min(self.length) as f32 / self.coefficients_per_second as f32,
        }
    }

    /// The coefficients in so many of the signal's own seconds.
    pub fn distance_in(&self, seconds: f64) -> f64 {
        seconds * self.coefficients_per_second
    }

    /// The most [`presence`](crate::sound::presence) within so many coefficients behind it and ahead.
    #[inline]
    pub fn presence(&self, behind: f64, ahead: f64) -> f32 {
        let map = match &self.signal {
            Signal::Clip(clip) => &clip.presence,
            Signal::Bed(bed) => &bed.presence,
            Signal::Stream(stream) => {
                let [behind, ahead] = [behind, ahead].map(|it| it / self.coefficients_per_second);
                return stream.presence(behind, ahead);
            }
        };
        map.around(&self.cursor, behind, ahead, self.loop_span)
    }

    /// The coefficients before the first sample in which the oversampling filter already rings.
    pub fn lead_in(&self) -> f64 {
        match &self.signal {
            Signal::Clip(clip) => clip.mid.padding as f64,
            Signal::Bed(bed) => bed.tracks[0].padding as f64,
            Signal::Stream(_) => History::ORIGIN,
        }
    }

    /// The latest that an arrival can be. A stream that plays fast uses up its history as fast.
    pub fn longest_delay_seconds(&self, speed: f32) -> f32 {
        if self.is_stream() { MAX_DELAY_SECONDS / speed.max(1.0) } else { MAX_DELAY_SECONDS }
    }

    /// Reads one of this signal's splines from here on.
    #[inline(always)]
    pub fn read_head<'a>(&self, coefficients: Spline<'a>, step: f64) -> ReadHead<'a> {
        ReadHead { coefficients, position: self.position(), step: step as f32, air_metres: 0.0 }
    }

    #[inline(always)]
    pub fn spline<'a>(&self, track: &'a Track) -> Spline<'a> {
        track.spline(&self.cursor)
    }

    /// The sound as one channel. For a bed, that is its omnidirectional one.
    #[inline(always)]
    pub fn mid(&self) -> Spline<'_> {
        match &self.signal {
            Signal::Clip(clip) => self.spline(&clip.mid),
            Signal::Stream(stream) => Spline::History(&stream.mid),
            Signal::Bed(bed) => self.spline(&bed.tracks[0]),
        }
    }

    /// Half the difference between its left and right.
    pub fn side(&self) -> Spline<'_> {
        match &self.signal {
            Signal::Clip(Clip { side: Some(side), .. }) => self.spline(side),
            Signal::Stream(stream) => Spline::History(&stream.side),
            _ => Spline::SILENT,
        }
    }
}
