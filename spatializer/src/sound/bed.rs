//! A recorded sound field.

use std::f32::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;

use super::clip::check_channels;
use super::loop_points::check_loop;
use super::presence::PresenceMap;
use super::track::Track;
use crate::error::{Error, Result};
use crate::maths::{HEAD_RADIUS, SPEED_OF_SOUND, harmonic_count, harmonics};

/// The order at which a surround bed's loudspeakers are rendered.
const SURROUND_ORDER: usize = 5;

/// An Ambisonic, bilateral or surround recording in memory, which plays all round the listener. Clones share it.
#[doc(
    alias = "ambisonics",
    alias = "B-format",
    alias = "soundfield",
    alias = "IPLAmbisonicsDecodeEffect",
    alias = "AL_FORMAT_BFORMAT3D_16"
)]
#[derive(Clone)]
pub struct Bed {
    /// ACN order with SN3D levels; for a bilateral recording the left ear's, then the right's.
    pub(crate) tracks: Arc<[Track]>,
    /// A surround bed's tracks are its loudspeakers instead, which takes far less memory and resampling than their
    /// harmonics would. These are each one's gains into the harmonics.
    pub(crate) loudspeaker_gains: Option<Arc<[f32]>>,
    pub(crate) kind: BedKind,
    pub(crate) presence: PresenceMap,
    pub(crate) format_name: Arc<str>,
    pub(crate) warnings: Arc<[Error]>,
}

/// What a decoder must be designed for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BedKind {
    pub order: usize,
    pub bilateral: bool,
}

impl Bed {
    /// The highest Ambisonic order.
    pub const MAX_ORDER: usize = 7;
    /// The highest order of a bilateral recording.
    pub const MAX_BILATERAL_ORDER: usize = 5;

    /// From AmbiX channels: ACN order, SN3D levels.
    pub fn from_ambix(sample_rate: u32, channels: &[Vec<f32>]) -> Result<Self> {
        Self::new(sample_rate, channels, false)
    }

    /// From the left ear's AmbiX channels followed by the right's, recorded with the head facing ahead.
    pub fn from_bilateral(sample_rate: u32, channels: &[Vec<f32>]) -> Result<Self> {
        Self::new(sample_rate, channels, true)
    }

    fn new(sample_rate: u32, channels: &[Vec<f32>], bilateral: bool) -> Result<Self> {
        let (format, fields, highest) = match bilateral {
            true => ("a bilateral recording", 2, Self::MAX_BILATERAL_ORDER),
            false => ("AmbiX", 1, Self::MAX_ORDER),
        };
        let count = |order| fields * harmonic_count(order);
        let Some(order) = (1..=highest).find(|&order| count(order) == channels.len()) else {
            let counts: Vec<_> = (1..=highest).map(|order| count(order).to_string()).collect();
            let cause =
                format!("has {} channels, but {format} has {}", channels.len(), counts.join(", "));
            return Err(Error::new("bed", cause));
        };
        let format_name = if bilateral { "bilateral" } else { "ambix" };
        Self::of_kind(sample_rate, channels, BedKind { order, bilateral }, format_name)
    }

    /// Each channel is a plane wave from its direction. One with no direction has only pressure.
    pub(crate) fn from_loudspeakers(
        sample_rate: u32,
        channels: &[Vec<f32>],
        directions: impl Iterator<Item = Option<Vec3>>,
    ) -> Result<Self> {
        let gains = directions.flat_map(|direction| {
            let mut gains = [0.0; harmonic_count(SURROUND_ORDER)];
            match direction {
                Some(direction) => harmonics(SURROUND_ORDER, direction, &mut gains),
                None => gains[0] = 1.0,
            }
            gains
        });
        let kind = BedKind { order: SURROUND_ORDER, bilateral: false };
        let bed = Self::of_kind(sample_rate, channels, kind, "surround")?;
        Ok(Self { loudspeaker_gains: Some(gains.collect()), ..bed })
    }

    fn of_kind(
        sample_rate: u32,
        channels: &[Vec<f32>],
        kind: BedKind,
        format_name: &str,
    ) -> Result<Self> {
        check_channels("bed", sample_rate, channels)?;
        let tracks: Arc<[Track]> = channels
            .iter()
            .map(|channel| Track::new(sample_rate, channel.iter().copied()))
            .collect();
        let presence = PresenceMap::new(tracks.iter().map(Track::own_coefficients));
        let format_name = format_name.into();
        Ok(Self {
            tracks,
            loudspeaker_gains: None,
            kind,
            presence,
            format_name,
            warnings: Arc::default(),
        })
    }

    /// As [`Clip::with_loop_frames`](crate::Clip::with_loop_frames).
    pub fn with_loop_frames(self, frames: Range<u64>) -> Result<Self> {
        check_loop(&frames, self.tracks[0].frames())?;
        let tracks = self.tracks.iter().map(|track| track.with_loop_frames(&frames)).collect();
        Ok(Self { tracks, ..self })
    }

    /// The part that repeats, unless that is all of it. A bed that is read from a file has the file's loop points.
    pub fn loop_frames(&self) -> Option<Range<u64>> {
        self.tracks[0].loop_frames()
    }

    /// What its channels were taken to be, such as "fuma" or "5.1 surround". It is for people to read.
    pub fn format_name(&self) -> &str {
        &self.format_name
    }

    /// Whether it is a mix for loudspeakers, such as 5.1.
    pub fn is_surround(&self) -> bool {
        self.loudspeaker_gains.is_some()
    }

    /// Its Ambisonic order. For a surround bed, that is the order at which it is rendered.
    pub fn order(&self) -> usize {
        self.kind.order
    }

    /// Whether each ear has a field of its own.
    pub fn is_bilateral(&self) -> bool {
        self.kind.bilateral
    }

    /// The rate that it was recorded at.
    pub fn sample_rate(&self) -> u32 {
        self.tracks[0].sample_rate
    }

    /// Its length in seconds.
    pub fn duration(&self) -> f64 {
        self.tracks[0].duration()
    }

    /// What may be wrong with the file that it was read from.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// The bilateral paper's cut-offs `[f₁, f₂]` in hertz, for a head turned this far.
    ///
    /// An ear that moves by Δ gives f₁ = c / 4πΔ, below which translation adds no higher order, and
    /// f₂ = c (N + 1) / 2πΔ, above which the recording's order N cannot describe it. Either suits
    /// [`SoundSettings::translation_cutoff_hertz`](crate::SoundSettings::translation_cutoff_hertz).
    pub fn translation_cutoffs(&self, turn_degrees: f32) -> [f32; 2] {
        let moved_metres = 2.0 * HEAD_RADIUS * (turn_degrees.to_radians() / 2.0).sin().abs();
        [0.5, self.order() as f32 + 1.0]
            .map(|reach| (SPEED_OF_SOUND * reach / (2.0 * PI * moved_metres)).min(96_000.0))
    }
}

impl std::fmt::Debug for Bed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Bed({:?}, {:.3} s at {} Hz)", self.kind, self.duration(), self.sample_rate())
    }
}
