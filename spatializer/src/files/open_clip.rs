//! Loading a whole sound file into memory, as a [`Clip`].

use std::{fmt::Display, path::Path};

use super::sound_file::SoundFile;
use super::speakers;
use crate::error::Result;
use crate::sound::Clip;

impl Clip {
    /// Reads a mono or stereo WAV, CAF, FLAC, Ogg Vorbis or MP3 file into memory.
    #[doc(alias("load", "createSound"))]
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_file(SoundFile::open(path)?)
    }

    /// Like [`open`](Self::open), for a file in memory. `name` is what errors call it.
    #[doc(alias = "FMOD_OPENMEMORY")]
    pub fn from_bytes(name: impl Display, bytes: &[u8]) -> Result<Self> {
        Self::from_file(SoundFile::from_bytes(name, bytes)?)
    }

    fn from_file(mut file: SoundFile<'_>) -> Result<Self> {
        file.check_is_source()?;
        let channels = file.read_remaining()?;
        let clip = Self::from_channels(file.sample_rate(), &channels);
        let mut clip = clip.map_err(|error| file.refuse(error.cause()))?;
        if let Some(frames) = file.fit_loop_frames(clip.frames()) {
            clip = clip.with_loop_frames(frames)?;
        }
        Ok(Self { warnings: file.warnings().into(), ..clip })
    }
}

impl SoundFile<'_> {
    /// Refuses a file that is neither mono nor stereo.
    pub(super) fn check_is_source(&self) -> Result<()> {
        let count = self.channels();
        let kind = match &self.info().speakers {
            _ if count <= 2 => return Ok(()),
            Some(layout) if count != 4 => format!("{} surround", speakers::layout_name(layout)),
            _ => "surround or Ambisonics".into(),
        };
        let cause =
            format!("has {count} channels, but a source takes 1 or 2; play {kind} as a bed");
        Err(self.refuse(cause))
    }
}
