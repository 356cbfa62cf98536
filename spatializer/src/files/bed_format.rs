//! The conventions in which sound fields are stored: their names, and the channel counts that each takes.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::limits::MAX_CHANNELS;
use super::speakers;
use super::to_ambix::{FUMA_SETS, from_a_format, from_fuma, from_n3d};
use crate::error::{Error, Result};
use crate::maths::harmonic_count;
use crate::sound::Bed;
use crate::text;

/// What the channels of a recorded sound field mean.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
#[doc(alias(
    "IPLAmbisonicsType",
    "AL_AMBISONIC_LAYOUT_SOFT",
    "AL_AMBISONIC_SCALING_SOFT",
    "B-format"
))]
pub enum BedFormat {
    /// `auto`: what the file's track names or header say, and [`Fuma`](Self::Fuma) for an `.amb` file. Otherwise
    /// [`Ambix`](Self::Ambix), or [`Surround`](Self::Surround) for a file such as 5.1 or 7.1.
    #[default]
    Auto,
    /// `ambix`: ACN order and SN3D weights, of order 1 to 7.
    #[doc(alias("SN3D", "ACN", "IPL_AMBISONICSTYPE_SN3D", "AL_SN3D_SOFT"))]
    Ambix,
    /// `n3d`: ACN order and N3D weights, of order 1 to 7.
    #[doc(alias("IPL_AMBISONICSTYPE_N3D", "AL_N3D_SOFT"))]
    N3d,
    /// `fuma`: Furse-Malham, of order 1 to 3, with its horizontal and mixed-order sets.
    #[doc(alias("Furse-Malham", "IPL_AMBISONICSTYPE_FUMA", "AL_FUMA_SOFT"))]
    Fuma,
    /// `a-format`: four coincident cardioids, pointing front-left-up, front-right-down,
    /// back-left-down and back-right-up.
    AFormat,
    /// `bilateral`: the left ear's AmbiX channels and then the right ear's, of order 1 to 5.
    Bilateral,
    /// `surround`: a channel for each loudspeaker, which plays from that loudspeaker's direction. The layout is the
    /// file's own, or else the usual one for its channel count, in WAV order.
    #[doc(alias("5.1", "7.1"))]
    Surround,
    /// `quad`: front left, front right, back left and back right, whatever layout the file states.
    Quad,
}

/// A format's first name is the one that is written.
const NAMES: [(&str, BedFormat); 9] = [
    ("auto", BedFormat::Auto),
    ("ambix", BedFormat::Ambix),
    ("sn3d", BedFormat::Ambix),
    ("n3d", BedFormat::N3d),
    ("fuma", BedFormat::Fuma),
    ("a-format", BedFormat::AFormat),
    ("bilateral", BedFormat::Bilateral),
    ("surround", BedFormat::Surround),
    ("quad", BedFormat::Quad),
];

impl BedFormat {
    fn channel_counts(self) -> Vec<usize> {
        let full_sets = |highest: usize| (1..=highest).map(harmonic_count);
        match self {
            Self::Auto | Self::Ambix | Self::N3d => full_sets(Bed::MAX_ORDER).collect(),
            Self::Fuma => FUMA_SETS.map(str::len).into(),
            Self::AFormat | Self::Quad => vec![4],
            Self::Surround => {
                (1..=MAX_CHANNELS).filter(|&count| speakers::usual(count).is_some()).collect()
            }
            Self::Bilateral => {
                full_sets(Bed::MAX_BILATERAL_ORDER).map(|per_ear| 2 * per_ear).collect()
            }
        }
    }

    /// The error is a cause, which lists the counts that would fit.
    pub(super) fn check_channels(self, channels: usize) -> Result<(), String> {
        let counts = self.channel_counts();
        if counts.contains(&channels) {
            return Ok(());
        }
        let counts: Vec<_> = counts.iter().map(usize::to_string).collect();
        let fitting: Vec<_> = [Self::Ambix, Self::Fuma, Self::Bilateral]
            .into_iter()
            .filter(|format| format.channel_counts().contains(&channels))
            .map(|format| format!("`{format}`"))
            .collect();
        let plural = if channels == 1 { "" } else { "s" };
        let mut cause =
            format!("has {channels} channel{plural}, but `{self}` needs {}", either(&counts));
        if !fitting.is_empty() {
            cause += &format!("; {channels} would fit {}", either(&fitting));
        }
        Err(cause)
    }

    /// Converts channels that [`check_channels`](Self::check_channels) has accepted to ACN and
    /// SN3D. Those of loudspeakers stay as they are.
    pub(super) fn to_ambix(self, channels: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
        match self {
            Self::Auto | Self::Ambix | Self::Bilateral | Self::Surround | Self::Quad => channels,
            Self::N3d => from_n3d(channels),
            Self::Fuma => from_fuma(channels),
            Self::AFormat => from_a_format(channels),
        }
    }
}

/// "a, b or c".
fn either(words: &[String]) -> String {
    match words {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}

impl FromStr for BedFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        text::choose("name", name, &NAMES).map_err(|cause| Error::new("format", cause))
    }
}

impl fmt::Display for BedFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(text::name_of(self, &NAMES).unwrap_or_default())
    }
}

impl TryFrom<String> for BedFormat {
    type Error = Error;

    fn try_from(name: String) -> Result<Self> {
        name.parse()
    }
}

impl From<BedFormat> for String {
    fn from(format: BedFormat) -> Self {
        format.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::maths::harmonics;

    const AZIMUTH: f32 = 0.6;

    /// Asserts that `gains` in `format` are the plane wave, except for `absent` components.
    fn assert_plane_wave(format: BedFormat, elevation: f32, gains: &[f32], absent: &[usize]) {
        format.check_channels(gains.len()).unwrap();
        let ambix = format.to_ambix(gains.iter().map(|&gain| vec![gain]).collect()).concat();
        let mut expected = [0.0; 16];
        harmonics(
            3,
            crate::maths::direction(AZIMUTH.to_degrees(), elevation.to_degrees()),
            &mut expected,
        );
        absent.iter().for_each(|&acn| expected[acn] = 0.0);
        for (acn, (actual, expected)) in ambix.iter().zip(expected).enumerate() {
            assert!((actual - expected).abs() < 1e-5, "ACN {acn}: {actual}, not {expected}");
        }
    }

    /// The published encoding equations, for the components that have these letters.
    fn furse_malham(elevation: f32, letters: &str) -> Vec<f32> {
        let (sin, cos) = elevation.sin_cos();
        let pair = |m: f32, gain: f32| [(m * AZIMUTH).cos() * gain, (m * AZIMUTH).sin() * gain];
        let fuma = [
            &[0.5f32.sqrt()][..],
            &pair(1.0, cos),
            &[sin, 1.5 * sin * sin - 0.5],
            &pair(1.0, 2.0 * sin * cos),
            &pair(2.0, cos * cos),
            &[sin * (5.0 * sin * sin - 3.0) / 2.0],
            &pair(1.0, (135f32 / 256.0).sqrt() * cos * (5.0 * sin * sin - 1.0)),
            &pair(2.0, (27f32 / 4.0).sqrt() * sin * cos * cos),
            &pair(3.0, cos * cos * cos),
        ]
        .concat();
        letters.chars().map(|letter| fuma["WXYZRSTUVKLMNOPQ".find(letter).unwrap()]).collect()
    }

    #[test]
    fn every_furse_malham_set_becomes_sn3d() {
        for (letters, elevation, absent) in [
            ("WXYZ", 0.4, &[][..]),
            ("WXYZRSTUV", 0.4, &[]),
            ("WXYZRSTUVKLMNOPQ", 0.4, &[]),
            ("WXY", 0.0, &[]),
            ("WXYUV", 0.0, &[]),
            ("WXYUVPQ", 0.0, &[]),
            ("WXYZUV", 0.4, &[5, 6, 7]),
            ("WXYZUVPQ", 0.4, &[5, 6, 7, 10, 11, 12, 13, 14]),
            ("WXYZRSTUVPQ", 0.4, &[10, 11, 12, 13, 14]),
        ] {
            assert_plane_wave(
                BedFormat::Fuma,
                elevation,
                &furse_malham(elevation, letters),
                absent,
            );
        }
    }

    #[test]
    fn four_cardioids_become_first_order() {
        let tilt = (1.0f32 / 3.0).sqrt().asin().to_degrees();
        let wave = crate::maths::direction(AZIMUTH.to_degrees(), 0.4f32.to_degrees());
        let capsules = [(45.0, tilt), (-45.0, -tilt), (135.0, -tilt), (-135.0, tilt)].map(
            |(azimuth, elevation)| {
                0.5 + 0.5 * crate::maths::direction(azimuth, elevation).dot(wave)
            },
        );
        assert_plane_wave(BedFormat::AFormat, 0.4, &capsules, &[]);
    }

    #[test]
    fn a_wrong_channel_count_is_told_what_would_fit() {
        assert_eq!(
            BedFormat::Ambix.check_channels(8).unwrap_err(),
            "has 8 channels, but `ambix` needs 4, 9, 16, 25, 36, 49 or 64; \
             8 would fit `fuma` or `bilateral`"
        );
    }
}
