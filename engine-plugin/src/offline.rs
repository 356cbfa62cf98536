//! Rendering into memory in place of a sound device, for tests and recordings.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    path::Path,
};

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use bevy_time::{Real, Time};
use interaural::{Error, Output, Result, files::float_wav_header};

use crate::engine::AudioEngine;

/// The channel mask of front left and front right, which is what ears count as beside loudspeakers.
const STEREO_MASK: u32 = 0x3;

/// What [`InterauralPlugin::offline`](crate::InterauralPlugin::offline) has rendered. It grows until it is taken.
///
/// Until the first [`take`](Self::take), frame `n` belongs to `n / sample_rate` seconds of `Time<Real>`.
#[doc(alias = "alcRenderSamplesSOFT")]
#[derive(Resource, Reflect, Debug)]
#[reflect(Resource)]
pub struct OfflineOutput {
    sample_rate: u32,
    #[reflect(ignore, clone, default = "stereo")]
    channels: usize,
    #[reflect(ignore, clone)]
    samples: Vec<f32>,
    /// The WAV channel mask that is true of all the samples.
    #[reflect(ignore, clone)]
    channel_mask: Option<u32>,
    /// The mask of the last output that filled every sounding channel. It holds while that output fades out.
    #[reflect(ignore, clone)]
    widest_mask: Option<u32>,
}

fn stereo() -> usize {
    2
}

impl OfflineOutput {
    pub(crate) fn new(sample_rate: u32) -> Self {
        Self {
            sample_rate,
            channels: stereo(),
            samples: Vec::new(),
            channel_mask: None,
            widest_mask: None,
        }
    }

    /// Frames a second.
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// The most channels that the output has had since the samples were last taken.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Interleaved samples.
    pub fn samples(&self) -> &[f32] {
        &self.samples
    }

    /// One channel, counted from 0; on headphones the left ear is first. Empty if there is no such channel.
    pub fn channel(&self, index: usize) -> Vec<f32> {
        self.samples
            .chunks_exact(self.channels)
            .filter_map(|frame| frame.get(index).copied())
            .collect()
    }

    /// Removes and returns the interleaved samples.
    pub fn take(&mut self) -> Vec<f32> {
        std::mem::take(&mut self.samples)
    }

    /// Saves the samples as 32-bit float WAV, or past 4 GB as RF64. Surround sound states its channel mask, unless
    /// a change of output has given a channel two meanings.
    pub fn write_wav(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.write_file(path)
            .map_err(|cause| Error::new(path.display(), format!("cannot be written: {cause}")))
    }

    fn write_file(&self, path: &Path) -> io::Result<()> {
        let frames = (self.samples.len() / self.channels) as u64;
        let header =
            float_wav_header(self.channels as u16, self.channel_mask, self.sample_rate, frames);
        let mut file = BufWriter::new(File::create(path)?);
        file.write_all(&header)?;
        self.samples.iter().try_for_each(|sample| file.write_all(&sample.to_le_bytes()))?;
        file.flush()
    }

    fn append(&mut self, samples: &[f32], channels: usize, mask: Option<u32>) {
        if self.samples.is_empty() {
            self.channels = channels;
            self.channel_mask = mask;
        } else if channels > self.channels {
            self.samples = with_channels(&self.samples, self.channels, channels).collect();
            self.channels = channels;
        }
        self.channel_mask = common_mask(self.channel_mask, mask);
        if channels == self.channels {
            self.samples.extend_from_slice(samples);
        } else {
            self.samples.extend(with_channels(samples, channels, self.channels));
        }
    }
}

/// Cuts each frame of `from` channels to `to`, or pads it with silent ones.
fn with_channels(samples: &[f32], from: usize, to: usize) -> impl Iterator<Item = f32> {
    samples
        .chunks_exact(from)
        .flat_map(move |frame| frame.iter().copied().chain(std::iter::repeat(0.0)).take(to))
}

fn channel_mask(output: &Output) -> Option<u32> {
    match output {
        Output::Headphones | Output::VirtualLoudspeakers(_) => Some(STEREO_MASK),
        _ => output.channel_mask(),
    }
}

/// The wider of two masks, if it begins with the channels of the narrower.
fn common_mask(one: Option<u32>, other: Option<u32>) -> Option<u32> {
    let narrower = one?.min(other?);
    let wider = one?.max(other?);
    let up_to_its_last_bit = u32::MAX >> narrower.leading_zeros();
    (wider & up_to_its_last_bit == narrower).then_some(wider)
}

/// Plays the part of the sound card for the time since the last frame.
pub(crate) fn render(
    mut engine: ResMut<AudioEngine>,
    output: Option<ResMut<OfflineOutput>>,
    time: Res<Time<Real>>,
    mut frames_rendered: Local<u64>,
) {
    let Some(offline) = engine.offline() else { return };
    let Some(mut output) = output else { return };
    // It is a report, whatever a scene or an inspector has written there.
    output.sample_rate = offline.spatializer().sample_rate();
    let frames_due = (time.elapsed_secs_f64() * f64::from(output.sample_rate)).round() as u64;
    let frames = frames_due.saturating_sub(*frames_rendered);
    *frames_rendered += frames;
    let channels = offline.channels();
    let sounding_channels = offline.sounding_channels();
    let mut samples = vec![0.0; frames as usize * sounding_channels];
    offline.render_channels(&mut samples, sounding_channels);

    let mask = channel_mask(&offline.spatializer().config().output);
    let is_fading_out = |frame: &[f32]| frame[channels..].iter().any(|&sample| sample != 0.0);
    if sounding_channels == channels {
        output.widest_mask = mask;
        output.append(&samples, channels, mask);
    } else if samples.chunks_exact(sounding_channels).any(is_fading_out) {
        let mask = common_mask(output.widest_mask, mask);
        output.append(&samples, sounding_channels, mask);
    } else {
        let samples: Vec<f32> = with_channels(&samples, sounding_channels, channels).collect();
        output.append(&samples, channels, mask);
    }
}
