//! A sound held in memory.

use std::ops::Range;
use std::sync::Arc;

use kira::Frame;

use super::loop_points::check_loop;
use super::presence::PresenceMap;
use super::track::Track;
use crate::error::{Error, Result};

/// No signal may go beyond this, where full scale is 1.
pub(crate) const LOUDEST_SAMPLE: f32 = 1000.0;

/// Silence in place of what is not a number, would blast, or would turn denormal.
#[inline]
pub(crate) fn tame(sample: f32) -> f32 {
    if (1e-10..=LOUDEST_SAMPLE).contains(&sample.abs()) { sample } else { 0.0 }
}

/// Mono or stereo sound in memory, at any rate. Clones share it.
///
/// It is stored at twice its rate, 8 bytes a sample, which is what makes it so cheap to play at any pitch.
#[doc(
    alias = "AudioSource",
    alias = "alBufferData",
    alias = "createSound",
    alias = "buffer",
    alias = "sample"
)]
#[derive(Clone)]
pub struct Clip {
    /// Half the sum of the channels.
    pub(crate) mid: Track,
    /// Half their difference, if there is any.
    pub(crate) side: Option<Track>,
    pub(crate) presence: PresenceMap,
    pub(crate) warnings: Arc<[Error]>,
}

impl Clip {
    /// From one or two channels of equal length, at 1 to 768 kHz.
    pub fn from_channels(sample_rate: u32, channels: &[Vec<f32>]) -> Result<Self> {
        check_channels("sound", sample_rate, channels)?;
        match channels {
            [mono] => Ok(Self::from_tracks(Track::new(sample_rate, mono.iter().copied()), None)),
            [left, right] => {
                Ok(Self::from_pairs(sample_rate, left.iter().copied().zip(right.iter().copied())))
            }
            _ => Err(Error::new(
                "sound",
                format!(
                    "has {} channels, but a source takes 1 or 2; a sound field plays as a bed",
                    channels.len()
                ),
            )),
        }
    }

    /// From kira's frames, such as those of a `StaticSoundData`.
    pub fn from_frames(sample_rate: u32, frames: &[Frame]) -> Result<Self> {
        check_samples("sound", sample_rate, frames.iter().map(|frame| frame.left))?;
        check_samples("sound", sample_rate, frames.iter().map(|frame| frame.right))?;
        Ok(Self::from_pairs(sample_rate, frames.iter().map(|frame| (frame.left, frame.right))))
    }

    fn from_pairs(sample_rate: u32, pairs: impl Iterator<Item = (f32, f32)> + Clone) -> Self {
        let mixed = |sign: f32| {
            Track::new(sample_rate, pairs.clone().map(|(left, right)| (left + sign * right) / 2.0))
        };
        let is_stereo = pairs.clone().any(|(left, right)| left != right);
        Self::from_tracks(mixed(1.0), is_stereo.then(|| mixed(-1.0)))
    }

    fn from_tracks(mid: Track, side: Option<Track>) -> Self {
        let presence =
            PresenceMap::new([&mid].into_iter().chain(&side).map(Track::own_coefficients));
        Self { mid, side, presence, warnings: Arc::default() }
    }

    /// Sets the part that repeats when it is [looped](crate::SoundSettings::looped), with the end excluded. What comes
    /// before plays once, and what comes after plays when the loop is switched off. No samples are copied.
    #[doc(alias("setLoopPoints", "loop_region", "AL_LOOP_POINTS_SOFT", "intro"))]
    pub fn with_loop_frames(self, frames: Range<u64>) -> Result<Self> {
        check_loop(&frames, self.frames())?;
        let side = self.side.as_ref().map(|side| side.with_loop_frames(&frames));
        Ok(Self { mid: self.mid.with_loop_frames(&frames), side, ..self })
    }

    /// The part that repeats, unless that is all of it. A clip that is read from a file has the file's loop points.
    pub fn loop_frames(&self) -> Option<Range<u64>> {
        self.mid.loop_frames()
    }

    /// Its length in frames.
    pub fn frames(&self) -> u64 {
        self.mid.frames()
    }

    /// The rate that it was recorded at.
    pub fn sample_rate(&self) -> u32 {
        self.mid.sample_rate
    }

    /// Its length in seconds.
    pub fn duration(&self) -> f64 {
        self.mid.duration()
    }

    /// What may be wrong with the file that it was read from.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// Whether its channels differ.
    pub fn is_stereo(&self) -> bool {
        self.side.is_some()
    }

    /// The root-mean-square amplitude of the 20 ms round a time, for meters and things that pulse.
    pub fn level_at(&self, seconds: f64) -> f32 {
        let Track { coefficients, padding, coefficients_per_second, .. } = &self.mid;
        let index = |seconds: f64| {
            ((seconds * coefficients_per_second) as usize)
                .saturating_add(*padding)
                .min(coefficients.len())
        };
        let near =
            coefficients.get(index(seconds - 0.01)..index(seconds + 0.01)).unwrap_or_default();
        2.0 * (near.iter().map(|coefficient| coefficient * coefficient).sum::<f32>()
            / near.len().max(1) as f32)
            .sqrt()
    }
}

pub(super) fn check_channels(subject: &str, sample_rate: u32, channels: &[Vec<f32>]) -> Result<()> {
    if channels.windows(2).any(|pair| pair[0].len() != pair[1].len()) {
        return Err(Error::new(subject, "its channels differ in length"));
    }
    channels
        .iter()
        .try_for_each(|channel| check_samples(subject, sample_rate, channel.iter().copied()))
}

pub(super) fn check_sample_rate(subject: &str, sample_rate: u32) -> Result<()> {
    match sample_rate {
        1000..=768_000 => Ok(()),
        _ => Err(Error::new(
            subject,
            format!("its sample rate is {sample_rate} Hz, outside 1 to 768 kHz"),
        )),
    }
}

fn check_samples(
    subject: &str,
    sample_rate: u32,
    samples: impl ExactSizeIterator<Item = f32>,
) -> Result<()> {
    check_sample_rate(subject, sample_rate)?;
    if samples.len() == 0 {
        return Err(Error::new(subject, "holds no samples"));
    }
    match samples
        .enumerate()
        .find(|(_, sample)| !(-LOUDEST_SAMPLE..=LOUDEST_SAMPLE).contains(sample))
    {
        Some((frame, sample)) => Err(Error::new(
            subject,
            format!("sample {frame} is {sample:?}, but full scale is ±1 and the limit ±1000"),
        )),
        None => Ok(()),
    }
}

impl std::fmt::Debug for Clip {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Clip({:.3} s at {} Hz)", self.duration(), self.sample_rate())
    }
}
