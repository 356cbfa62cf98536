//! One cpal output stream: opening it, waiting for it to run, and closing it without a click.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use cpal::{
    BufferSize, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig,
    traits::{DeviceTrait, StreamTrait},
};

use super::callback::OutputCallback;
use super::format::StreamFormat;
use super::frames::duration_of;
use super::hosts::Device;
use super::routing::Routing;
use super::shared_state::{NO_STREAM, SharedDeviceState};
use super::startup::{self, IDLE_SINK_DELAY};
use super::stream_errors::ErrorCallback;
use super::stream_state::StreamState;

pub(super) const OPEN_TIMEOUT: Duration = Duration::from_secs(2);
const FIRST_CALLBACK_TIMEOUT: Duration = Duration::from_millis(100);
const POLL: Duration = Duration::from_millis(1);
pub(super) const START_TIMEOUT: Duration =
    IDLE_SINK_DELAY.saturating_add(Duration::from_millis(500));

/// The longest wait for a closing stream's fade to be heard.
const LONGEST_DRAIN: Duration = Duration::from_millis(400);

/// The cause that is given for a stream that never played.
pub(super) const FAILED_AT_START: &str = "it failed as it opened";

pub(super) struct OutputStream {
    stream: cpal::Stream,
    pub number: u64,
    pub state: Arc<StreamState>,
    pub sample_rate: u32,
    pub buffer_frames: Option<u32>,
}

impl OutputStream {
    /// The stream plays silence until its number is the [`SharedDeviceState::playing_stream`].
    pub fn open(
        device: &Device,
        format: &StreamFormat,
        routing: &Routing,
        shared: &Arc<SharedDeviceState>,
    ) -> Result<Self, String> {
        static NEXT_NUMBER: AtomicU64 = AtomicU64::new(NO_STREAM + 1);
        let number = NEXT_NUMBER.fetch_add(1, Ordering::Relaxed);
        let state = Arc::new(StreamState::default());
        let sample_rate = format.config.sample_rate;
        let reports_underruns = !device.is_on("wasapi") && !device.is_on("pulseaudio");
        let open = |config: StreamConfig| {
            let callback = OutputCallback::new(
                shared.clone(),
                state.clone(),
                number,
                routing.clone(),
                sample_rate,
                reports_underruns,
            );
            let on_error =
                ErrorCallback::new(shared.clone(), state.clone(), number, device.host.name());
            build(&device.handle, config, format.sample_format, callback, on_error)
        };
        let mut config = format.config;
        let mut opened = open(config);
        if opened.as_ref().is_err_and(is_refused_config) {
            config.buffer_size = BufferSize::Default;
            opened = open(config);
        }
        let stream = opened.map_err(|error| error.to_string())?;
        stream.play().map_err(|error| error.to_string())?;
        let period = stream.buffer_size().ok();
        let buffer_frames = match config.buffer_size {
            // WASAPI asks for sound at its own pace, and holds as much as it was told to.
            BufferSize::Fixed(frames) if device.is_on("wasapi") => period.max(Some(frames)),
            _ => period,
        };
        Ok(Self { stream, number, state, sample_rate, buffer_frames })
    }

    pub fn played_frames(&self) -> u64 {
        self.state.played_frames.load(Ordering::Relaxed)
    }

    /// All the time that has gone into rendering.
    pub fn render_time(&self) -> Duration {
        Duration::from_micros(self.state.render_micros.load(Ordering::Relaxed))
    }

    /// Waits until the device has filled its buffers and asks for more, or until `give_up`.
    pub fn wait_until_running(&self, give_up: impl Fn() -> bool) -> Result<(), String> {
        let buffer_frames = self.buffer_frames.unwrap_or(256);
        wait_until(START_TIMEOUT, || {
            startup::is_running(self.played_frames(), buffer_frames)
                || self.has_failed()
                || give_up()
        });
        self.check_start()?;
        if self.played_frames() == 0 && !give_up() {
            Err("it asks for no sound".into())
        } else {
            Ok(())
        }
    }

    /// Some hosts start a stream later, on its own thread, and only then know that it fails.
    pub fn check_start(&self) -> Result<(), String> {
        wait_until(FIRST_CALLBACK_TIMEOUT, || self.played_frames() > 0 || self.has_failed());
        if self.has_failed() { Err(FAILED_AT_START.into()) } else { Ok(()) }
    }

    pub fn has_failed(&self) -> bool {
        self.state.failed.load(Ordering::SeqCst)
    }

    /// Whether the host wants it opened again. It may still be playing.
    pub fn is_invalidated(&self) -> bool {
        self.state.invalidated.load(Ordering::SeqCst)
    }

    /// The buffer's size, or a generous guess if the host does not say.
    pub fn assumed_buffer_frames(&self) -> u32 {
        self.buffer_frames.unwrap_or(1024)
    }

    /// Fades out, and lets the stream numbered `successor` go on from the very next frame.
    pub fn hand_over(&self, shared: &SharedDeviceState, successor: u64) {
        self.state.successor.store(successor, Ordering::SeqCst);
        self.state.closing.store(true, Ordering::SeqCst);
        wait_until(self.time_until_heard(), || shared.playing_stream() != self.number);
        shared.set_playing_stream(successor);
    }

    /// Lets the fade reach the loudspeakers, and closes.
    pub fn drain(self) {
        if !self.has_failed() {
            std::thread::sleep(self.time_until_heard());
        }
        drop(self.stream);
    }

    /// Ample for a frame that is asked for next to be heard.
    fn time_until_heard(&self) -> Duration {
        let buffer = duration_of(self.assumed_buffer_frames() as usize, self.sample_rate);
        let latency = Duration::from_micros(self.state.latency_micros.load(Ordering::Relaxed));
        let queued = latency.min(LONGEST_DRAIN).max(buffer);
        2 * buffer + queued + Duration::from_millis(10)
    }
}

pub(super) fn is_refused_config(error: &cpal::Error) -> bool {
    matches!(error.kind(), ErrorKind::UnsupportedConfig | ErrorKind::InvalidInput)
}

fn build(
    device: &cpal::Device,
    config: StreamConfig,
    sample_format: SampleFormat,
    callback: OutputCallback,
    on_error: ErrorCallback,
) -> Result<cpal::Stream, cpal::Error> {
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
    build(device, config, callback, on_error)
}

fn build_typed<T: SizedSample + FromSample<f32>>(
    device: &cpal::Device,
    config: StreamConfig,
    mut callback: OutputCallback,
    mut on_error: ErrorCallback,
) -> Result<cpal::Stream, cpal::Error> {
    let fill = move |out: &mut [T], info: &cpal::OutputCallbackInfo| {
        let times = info.timestamp();
        let latency = times.playback.saturating_duration_since(times.callback);
        callback.fill(out, latency);
    };
    let on_error = move |error: cpal::Error| on_error.handle(&error);
    device.build_output_stream(config, fill, on_error, Some(OPEN_TIMEOUT))
}

/// Polls, since the audio thread wakes nobody.
fn wait_until(timeout: Duration, done: impl Fn() -> bool) {
    let deadline = Instant::now() + timeout;
    while !done() && Instant::now() < deadline {
        std::thread::sleep(POLL);
    }
}
