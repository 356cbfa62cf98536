//! Loading a whole sound file into memory, as a [`Bed`].

use std::{fmt::Display, path::Path};

use super::bed_format::BedFormat;
use super::sound_file::SoundFile;
use crate::error::{Error, Result};
use crate::sound::Bed;

impl Bed {
    /// Reads a recorded sound field from a WAV, `.amb`, CAF, FLAC or Ogg Vorbis file.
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

    fn from_files(files: Vec<SoundFile<'_>>, format: BedFormat) -> Result<Self> {
        let Some(first) = files.first() else { return Err(Error::new("bed", "has no file")) };
        let name = files.iter().map(SoundFile::name).collect::<Vec<_>>().join(" + ");
        let refuse = |cause: &str| Error::new(&name, cause);
        let sample_rate = first.sample_rate();
        let format = match format {
            BedFormat::Auto if first.is_b_format() => BedFormat::Fuma,
            BedFormat::Auto => BedFormat::Ambix,
            stated => stated,
        };
        let count = files.iter().map(SoundFile::channels).sum();
        format.check_channels(count).map_err(|cause| refuse(&cause))?;
        if files.iter().any(|file| file.sample_rate() != sample_rate) {
            return Err(refuse("the files differ in sample rate"));
        }

        let mut channels = Vec::new();
        let mut warnings = Vec::new();
        for mut file in files {
            channels.extend(file.read_remaining()?);
            warnings.extend_from_slice(file.warnings());
        }
        if channels.iter().any(|channel| channel.len() != channels[0].len()) {
            return Err(refuse("the files differ in length"));
        }
        let channels = format.to_ambix(channels);
        let bed = match format {
            BedFormat::Bilateral => Self::from_bilateral(sample_rate, &channels),
            _ => Self::from_ambix(sample_rate, &channels),
        };
        let bed = bed.map_err(|error| refuse(error.cause()))?;
        Ok(Self { warnings: warnings.into(), ..bed })
    }
}
