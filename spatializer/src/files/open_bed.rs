//! Loading a whole sound file into memory, as a [`Bed`].

use std::{fmt::Display, path::Path};

use super::bed_channels::{self, BedChannels};
use super::bed_format::BedFormat;
use super::sound_file::SoundFile;
use super::speakers;
use crate::error::{Error, Result};
use crate::sound::Bed;

/// The channel of AmbiX that points up.
const ACN_Z: usize = 2;

impl Bed {
    /// Reads a recorded sound field or a surround mix, from any file that [`SoundFile`] reads.
    #[doc(alias = "load")]
    pub fn open(path: impl AsRef<Path>, format: BedFormat) -> Result<Self> {
        Self::open_parts(&[path], format)
    }

    /// Reads a recording whose channels are split over several files of one rate and length.
    pub fn open_parts(paths: &[impl AsRef<Path>], format: BedFormat) -> Result<Self> {
        Self::from_files(paths.iter().map(SoundFile::open).collect::<Result<_>>()?, format)
    }

    /// Like [`open`](Self::open), for a file in memory. `name` is what errors call it.
    pub fn from_bytes(name: impl Display, bytes: &[u8], format: BedFormat) -> Result<Self> {
        Self::from_files(vec![SoundFile::from_bytes(name, bytes)?], format)
    }

    fn from_files(mut files: Vec<SoundFile<'_>>, format: BedFormat) -> Result<Self> {
        let Some(first) = files.first() else { return Err(Error::new("bed", "has no file")) };
        let name = files.iter().map(SoundFile::name).collect::<Vec<_>>().join(" + ");
        let refuse = |cause: &str| Error::new(&name, cause);
        let sample_rate = first.sample_rate();
        let meaning = bed_channels::decide(&files, format).map_err(|cause| refuse(&cause))?;
        if files.iter().any(|file| file.sample_rate() != sample_rate) {
            return Err(refuse("the files differ in sample rate"));
        }

        let mut channels = Vec::new();
        for file in &mut files {
            channels.extend(file.read_remaining()?);
        }
        let frames = channels[0].len();
        if channels.iter().any(|channel| channel.len() != frames) {
            return Err(refuse("the files differ in length"));
        }
        let bed = Self::from_meaning(sample_rate, channels, &meaning);
        let mut bed = bed.map_err(|error| refuse(error.cause()))?;
        if let Some(looped) = files.iter_mut().find_map(|file| file.fit_loop_frames(frames as u64))
        {
            bed = bed.with_loop_frames(looped)?;
        }
        let of_files = files.iter().flat_map(SoundFile::warnings).cloned();
        let warnings = of_files.chain(meaning.warnings.iter().map(|cause| refuse(cause))).collect();
        Ok(Self { warnings, format_name: meaning.format_name().into(), ..bed })
    }

    fn from_meaning(
        sample_rate: u32,
        mut channels: Vec<Vec<f32>>,
        meaning: &BedChannels,
    ) -> Result<Self> {
        let used = meaning.channels.iter().map(|&index| std::mem::take(&mut channels[index]));
        let mut channels = meaning.format.to_ambix(used.collect());
        if meaning.is_mirrored {
            channels[ACN_Z].iter_mut().for_each(|sample| *sample = -*sample);
        }
        match meaning.format {
            BedFormat::Bilateral => Self::from_bilateral(sample_rate, &channels),
            BedFormat::Surround | BedFormat::Quad => {
                let mask = speakers::mask(&meaning.speakers);
                let directions =
                    meaning.speakers.iter().map(|&speaker| speakers::direction_of(speaker, mask));
                Self::from_loudspeakers(sample_rate, &channels, directions)
            }
            _ => Self::from_ambix(sample_rate, &channels),
        }
    }
}
