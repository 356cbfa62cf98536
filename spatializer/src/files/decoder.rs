//! What the reader of each sound format provides: the facts in its header, and its samples a block at a time.

use std::ops::Range;

use symphonia::core::{
    codecs::audio::{AudioCodecParameters, AudioDecoder},
    io::MediaSource,
};

use super::bed_format::BedFormat;
use super::decode_error::DecodeError;
use super::limits::{MAX_CHANNELS, SAMPLE_RATES};

/// The bytes of a file, on disk or in memory.
pub(super) type ByteSource<'a> = Box<dyn MediaSource + 'a>;

/// The decoder of one format.
pub(super) trait BlockDecoder: Send {
    /// Replaces `block` with the next samples of each channel. False at the end.
    fn decode_next(&mut self, block: &mut Vec<Vec<f32>>) -> Result<bool, DecodeError>;

    /// Goes to `frame` or an earlier one, and says which. `None` if only reading from the start gets there.
    fn seek(&mut self, _frame: u64) -> Result<Option<u64>, DecodeError> {
        Ok(None)
    }

    /// What was found amiss since the last call, worded to follow the file's name.
    fn take_warnings(&mut self) -> Vec<String> {
        Vec::new()
    }
}

/// The sound in a file whose header has been read.
pub(super) struct AudioTrack<'a> {
    pub info: TrackInfo,
    pub decoder: Box<dyn BlockDecoder + 'a>,
}

/// What a header says.
#[derive(Debug, Default)]
pub(super) struct TrackInfo {
    pub channels: usize,
    pub sample_rate: u32,
    /// The length, if it is stated exactly.
    pub frames: Option<u64>,
    /// Whether the channels are Furse-Malham B-format.
    pub b_format: bool,
    /// The frames that repeat, with the end excluded. The end may lie past the sound.
    pub loop_frames: Option<Range<u64>>,
    /// Each channel's loudspeaker, as its bit of WAV's channel mask, if the file states them.
    pub speakers: Option<Vec<u32>>,
    /// The loudspeakers that a codec gives any four channels. They count only if the sound is stated to be surround.
    pub codec_layout: Option<Vec<u32>>,
    pub labels: ChannelLabels,
    /// The container and the encoding, in words.
    pub format: String,
    /// What is amiss in the header, worded to follow the file's name.
    pub warnings: Vec<String>,
}

/// What a recorder or an editor has noted of a file's channels.
#[derive(Debug, Default)]
pub(super) struct ChannelLabels {
    /// One for each channel, or none at all.
    pub track_names: Vec<String>,
    pub convention: Option<BedFormat>,
}

impl TrackInfo {
    /// Refuses a channel count or a rate beyond the limits.
    pub fn checked(channels: usize, sample_rate: u32) -> Result<Self, DecodeError> {
        if !(1..=MAX_CHANNELS).contains(&channels) {
            let cause = format!("has {channels} channels; 1 to {MAX_CHANNELS} are read");
            return Err(DecodeError::new(cause));
        }
        if !SAMPLE_RATES.contains(&sample_rate) {
            let (low, high) = SAMPLE_RATES.into_inner();
            let cause = format!("has a sample rate of {sample_rate} Hz; {low} to {high} are read");
            return Err(DecodeError::new(cause));
        }
        Ok(Self { channels, sample_rate, ..Self::default() })
    }
}

/// symphonia's decoder for the codec that `parameters` name.
pub(super) fn symphonia_decoder(
    parameters: &AudioCodecParameters,
) -> Result<Box<dyn AudioDecoder>, DecodeError> {
    let codecs = symphonia::default::get_codecs();
    Ok(codecs.make_audio_decoder(parameters, &Default::default())?)
}
