//! One cpal input stream: opening it, and taking what its callbacks have left.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicBool, Ordering},
};

use cpal::{
    BufferSize, FromSample, SampleFormat, SizedSample, StreamConfig,
    traits::{DeviceTrait, StreamTrait},
};
use rtrb::{Consumer, RingBuffer};

use super::callback::InputCallback;
use crate::device::format;
use crate::device::hosts::Device;
use crate::device::settings::DeviceSettings;
use crate::device::status::DeviceStatus;
use crate::device::stream::{OPEN_TIMEOUT, is_refused_config};
use crate::device::stream_errors::{ALSA_RETRY, ErrorOutcome, classify};

/// More than this in the ring is a backlog, as when the whole process has stood still.
const LONGEST_QUEUE_SECONDS: f32 = 0.35;

/// Why a stream can go on no longer.
#[derive(Clone)]
pub(super) enum StreamEnd {
    /// The host wants it opened again.
    Invalidated,
    Lost(String),
}

pub(super) struct InputStream {
    stream: cpal::Stream,
    ring: Consumer<f32>,
    has_gap: Arc<AtomicBool>,
    end: Arc<OnceLock<StreamEnd>>,
    config: StreamConfig,
    sample_format: SampleFormat,
}

impl InputStream {
    /// On PulseAudio this waits for the first samples, however long they take.
    pub fn open(device: &Device, settings: &DeviceSettings) -> Result<Self, String> {
        let (config, sample_format) = format::choose_input(device, settings)?;
        let mut built = Self::build(device, config, sample_format);
        if built.as_ref().is_err_and(is_refused_config) {
            let config = StreamConfig { buffer_size: BufferSize::Default, ..config };
            built = Self::build(device, config, sample_format);
        }
        let input = built.map_err(|error| error.to_string())?;
        input.stream.play().map_err(|error| error.to_string())?;
        Ok(input)
    }

    fn build(
        device: &Device,
        config: StreamConfig,
        sample_format: SampleFormat,
    ) -> Result<Self, cpal::Error> {
        let (producer, ring) = RingBuffer::new(config.sample_rate as usize);
        let has_gap = Arc::new(AtomicBool::new(false));
        let end = Arc::new(OnceLock::new());
        let channels = usize::from(config.channels).max(1);
        let callback = InputCallback { ring: producer, channels, has_gap: has_gap.clone() };
        let on_error =
            ErrorCallback { host: device.host.name(), has_gap: has_gap.clone(), end: end.clone() };
        let build = match sample_format {
            SampleFormat::I32 => build_typed::<i32>,
            SampleFormat::I24 => build_typed::<cpal::I24>,
            SampleFormat::I16 => build_typed::<i16>,
            SampleFormat::I8 => build_typed::<i8>,
            SampleFormat::U32 => build_typed::<u32>,
            SampleFormat::U24 => build_typed::<cpal::U24>,
            SampleFormat::U16 => build_typed::<u16>,
            SampleFormat::U8 => build_typed::<u8>,
            SampleFormat::F64 => build_typed::<f64>,
            _ => build_typed::<f32>,
        };
        let stream = build(&device.handle, config, callback, on_error)?;
        Ok(Self { stream, ring, has_gap, end, config, sample_format })
    }

    pub fn sample_rate(&self) -> u32 {
        self.config.sample_rate
    }

    pub fn status(&self, device: &Device) -> DeviceStatus {
        DeviceStatus {
            name: device.name.clone(),
            id: device.id.to_string(),
            host: device.host.name().into(),
            channels: self.config.channels.into(),
            sample_rate: self.config.sample_rate,
            buffer_frames: self.stream.buffer_size().ok(),
            sample_format: self.sample_format.to_string(),
            reopened: None,
        }
    }

    pub fn has_samples(&self) -> bool {
        !self.ring.is_empty()
    }

    pub fn end(&self) -> Option<StreamEnd> {
        self.end.get().cloned()
    }

    /// Replaces `samples` with those that have come. If they are stale or have a gap, it drops them and gives false.
    pub fn take(&mut self, samples: &mut Vec<f32>) -> bool {
        samples.clear();
        // Counted first, so that nothing from after a gap is taken before the gap is known.
        let count = self.ring.slots();
        let is_stale = count as f32 > LONGEST_QUEUE_SECONDS * self.sample_rate() as f32;
        if self.has_gap.swap(false, Ordering::SeqCst) || is_stale {
            if let Ok(all) = self.ring.read_chunk(self.ring.slots()) {
                all.commit_all();
            }
            return false;
        }
        samples.extend(self.ring.read_chunk(count).into_iter().flatten());
        true
    }
}

/// It allocates or waits only for a stream that has failed.
struct ErrorCallback {
    host: &'static str,
    has_gap: Arc<AtomicBool>,
    end: Arc<OnceLock<StreamEnd>>,
}

impl ErrorCallback {
    fn handle(&self, error: &cpal::Error) {
        match classify(error, self.host) {
            ErrorOutcome::Nothing | ErrorOutcome::NoPriority => {}
            ErrorOutcome::Underrun => self.has_gap.store(true, Ordering::SeqCst),
            // If that never succeeds, the capture thread notices that no samples come.
            ErrorOutcome::Retried => {
                self.has_gap.store(true, Ordering::SeqCst);
                std::thread::sleep(ALSA_RETRY);
            }
            ErrorOutcome::Invalidated => drop(self.end.set(StreamEnd::Invalidated)),
            ErrorOutcome::Lost => drop(self.end.set(StreamEnd::Lost(error.to_string()))),
        }
    }
}

fn build_typed<T: SizedSample>(
    device: &cpal::Device,
    config: StreamConfig,
    mut callback: InputCallback,
    on_error: ErrorCallback,
) -> Result<cpal::Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let take = move |samples: &[T], _: &cpal::InputCallbackInfo| callback.take(samples);
    let on_error = move |error: cpal::Error| on_error.handle(&error);
    device.build_input_stream(config, take, on_error, Some(OPEN_TIMEOUT))
}
