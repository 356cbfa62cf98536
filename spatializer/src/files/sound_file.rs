//! A sound file of any format, read a block at a time and checked as it goes.

use std::{
    fmt::{self, Display},
    ops::Range,
    path::Path,
    sync::Arc,
};

use super::decoder::{AudioTrack, TrackInfo};
use super::limits::MAX_SAMPLES;
use super::origin::Origin;
use super::panic_guard::guarded;
use crate::error::{Error, Result};
use crate::sound::loop_points::fit_loop;

/// A badly damaged file would otherwise warn without end.
const MOST_WARNINGS: usize = 8;

/// An open sound file of any format that is read. The format is told from the content, not the name.
/// The channels keep the order that they have in the file, except that AAC's and ALAC's take WAV's order.
#[doc(alias("decoder", "Decodable", "FMOD_OPENONLY"))]
pub struct SoundFile<'a> {
    name: String,
    origin: Origin<'a>,
    track: AudioTrack<'a>,
    /// The samples that were decoded last.
    block: Vec<Vec<f32>>,
    /// The frame that the decoder gives next.
    frames_read: u64,
    /// Frames before this one are decoded only to reach it.
    first_wanted: u64,
    warnings: Vec<Error>,
}

impl SoundFile<'static> {
    /// Opens a file and reads its header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(Origin::Disk(path.as_ref().into()), path.as_ref().display().to_string())
    }

    /// Like [`from_bytes`](Self::from_bytes), for a reader that outlives its maker.
    pub fn from_shared_bytes(name: impl Display, bytes: Arc<[u8]>) -> Result<Self> {
        Self::new(Origin::Shared(bytes), name.to_string())
    }
}

impl<'a> SoundFile<'a> {
    /// Reads the header of a file in memory. `name` is what errors call it.
    #[doc(alias = "FMOD_OPENMEMORY")]
    pub fn from_bytes(name: impl Display, bytes: &'a [u8]) -> Result<Self> {
        Self::new(Origin::Borrowed(bytes), name.to_string())
    }

    fn new(origin: Origin<'a>, name: String) -> Result<Self> {
        let track = origin.open_track(&name)?;
        let warnings = track.info.warnings.iter().map(|cause| Error::new(&name, cause)).collect();
        let block = Vec::new();
        Ok(Self { name, origin, track, block, frames_read: 0, first_wanted: 0, warnings })
    }

    /// The number of channels.
    #[doc(alias = "AL_CHANNELS")]
    pub fn channels(&self) -> usize {
        self.track.info.channels
    }

    /// Frames a second.
    #[doc(alias = "AL_FREQUENCY")]
    pub fn sample_rate(&self) -> u32 {
        self.track.info.sample_rate
    }

    /// The length, if it is known exactly.
    #[doc(alias = "getLength")]
    pub fn frames(&self) -> Option<u64> {
        self.track.info.frames
    }

    /// The loop points that the file holds, with the end excluded. The end may lie past the sound.
    #[doc(alias("getLoopPoints", "LOOPSTART", "smpl"))]
    pub fn loop_frames(&self) -> Option<Range<u64>> {
        self.track.info.loop_frames.clone()
    }

    /// Like [`loop_frames`](Self::loop_frames), but within a sound of this length. A loop that does not fit leaves a
    /// [warning](Self::warnings).
    pub fn fit_loop_frames(&mut self, length_frames: u64) -> Option<Range<u64>> {
        let (frames, warning) = fit_loop(self.loop_frames()?, length_frames);
        if let Some(cause) = warning {
            self.warn(cause);
        }
        frames
    }

    /// The frame that the decoder has got to. Once there is no next block, that is the length.
    pub(super) fn frames_decoded(&self) -> u64 {
        self.frames_read
    }

    /// What may be wrong with a file that still plays. More can be found while it is read.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// Makes the next block begin at exactly this frame. Past the end, there is no next block.
    #[doc(alias = "seekData")]
    pub fn seek(&mut self, frame: u64) -> Result<()> {
        self.first_wanted = frame;
        if frame == self.frames_read {
            return Ok(());
        }
        let Self { name, track, .. } = self;
        let seek = || track.decoder.seek(frame).map_err(|error| error.in_file(name));
        match guarded(&*name, seek)? {
            Some(reached) => self.frames_read = reached,
            None if frame < self.frames_read => {
                self.track = self.origin.open_track(&self.name)?;
                self.frames_read = 0;
            }
            None => {}
        }
        Ok(())
    }

    /// The next samples of each channel, or `None` at the end. All of them are finite.
    #[doc(alias = "readData")]
    pub fn next_block(&mut self) -> Result<Option<&[Vec<f32>]>> {
        while let Some(decoded) = self.decode_block()? {
            if decoded.end > self.first_wanted {
                let unwanted = self.first_wanted.saturating_sub(decoded.start) as usize;
                self.block.iter_mut().for_each(|channel| drop(channel.drain(..unwanted)));
                return Ok(Some(&self.block));
            }
        }
        Ok(None)
    }

    /// Which frames of the file the block now holds.
    fn decode_block(&mut self) -> Result<Option<Range<u64>>> {
        let Self { name, track, block, .. } = self;
        let decode = || track.decoder.decode_next(block).map_err(|error| error.in_file(name));
        let has_block = guarded(&*name, decode)?;
        for cause in self.track.decoder.take_warnings() {
            self.warn(cause);
        }
        if !has_block {
            self.check_complete();
            return Ok(None);
        }
        let frames = self.block.first().map_or(0, Vec::len);
        self.check_block(frames)?;
        let start = self.frames_read;
        self.frames_read += frames as u64;
        Ok(Some(start..self.frames_read))
    }

    /// A fault that a loop or a seek meets again is told once.
    fn warn(&mut self, cause: String) {
        let warning = Error::new(&self.name, cause);
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn check_complete(&mut self) {
        let read = self.frames_read;
        if let Some(frames) = self.frames().filter(|&frames| read < frames) {
            self.warn(format!(
                "is damaged or cut short: {read} of its {frames} frames can be read"
            ));
        }
    }

    fn check_block(&self, frames: usize) -> Result<()> {
        let is_ragged = self.block.iter().any(|channel| channel.len() != frames);
        if self.block.len() != self.channels() || is_ragged {
            return Err(self.refuse("changes its number of channels part of the way through"));
        }
        for (index, samples) in self.block.iter().enumerate() {
            if let Some(offset) = samples.iter().position(|sample| !sample.is_finite()) {
                let channel = index + 1;
                let frame = self.frames_read + offset as u64;
                let cause = format!("frame {frame} of channel {channel} is not a finite number");
                return Err(self.refuse(cause));
            }
        }
        Ok(())
    }

    /// All remaining samples of each channel, up to [`MAX_SAMPLES`].
    pub fn read_to_end(mut self) -> Result<Vec<Vec<f32>>> {
        self.read_remaining()
    }

    /// Like [`read_to_end`](Self::read_to_end), but keeps the file, for its [`warnings`](Self::warnings).
    pub fn read_remaining(&mut self) -> Result<Vec<Vec<f32>>> {
        self.check_length(self.frames().unwrap_or(0))?;
        let mut channels = vec![Vec::new(); self.channels()];
        while let Some(block) = self.next_block()? {
            for (channel, samples) in channels.iter_mut().zip(block) {
                channel.extend_from_slice(samples);
            }
            self.check_length(self.frames_read)?;
        }
        if self.frames_read == 0 {
            return Err(self.refuse("holds no samples"));
        }
        Ok(channels)
    }

    fn check_length(&self, frames: u64) -> Result<()> {
        let most = MAX_SAMPLES / self.channels() as u64;
        if frames <= most {
            return Ok(());
        }
        let minutes = most / u64::from(self.sample_rate()) / 60;
        Err(self.refuse(format!(
            "is too long to hold in memory: at its rate and channel count the limit is \
             {minutes} minutes"
        )))
    }

    /// Whether the header or the extension says that this is Furse-Malham B-format.
    pub fn is_b_format(&self) -> bool {
        self.track.info.b_format || self.name.to_lowercase().ends_with(".amb")
    }

    /// The container and the encoding in words, such as "WAV, 24-bit PCM". It is for people to read.
    pub fn format(&self) -> &str {
        &self.track.info.format
    }

    pub(super) fn info(&self) -> &TrackInfo {
        &self.track.info
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn refuse(&self, cause: impl ToString) -> Error {
        Error::new(&self.name, cause)
    }
}

impl fmt::Debug for SoundFile<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("SoundFile").field(&self.name).field(&self.track.info).finish()
    }
}
