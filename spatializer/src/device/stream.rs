//! An open stream, and the callback that fills it.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use cpal::{
    BufferSize, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig,
    traits::{DeviceTrait, StreamTrait},
};

use super::{
    format::Format,
    hosts::Found,
    routing::Routing,
    shared::{NO_STREAM, Shared},
};

const OPEN_TIMEOUT: Duration = Duration::from_secs(2);
const ALSA_ATTEMPTS: u32 = 50;
const ALSA_RETRY: Duration = Duration::from_millis(5);
const FADE_SECONDS: f32 = 0.005;
const RELEASE_SECONDS: f32 = 0.2;

/// Just under full scale, which a 24-bit integer cannot hold.
const CEILING: f32 = 0.999_99;

pub(super) struct Stream {
    stream: cpal::Stream,
    pub number: u64,
    flags: Arc<Flags>,
}

#[derive(Default)]
struct Flags {
    closing: AtomicBool,
    faded: AtomicBool,
    /// Frames that the device has taken.
    played: AtomicU64,
}

impl Stream {
    /// The stream plays silence until its number is in [`Shared::playing`].
    pub fn open(
        found: &Found,
        format: &Format,
        routing: &Routing,
        shared: &Arc<Shared>,
    ) -> Result<Self, String> {
        static NEXT_NUMBER: AtomicU64 = AtomicU64::new(NO_STREAM + 1);
        let number = NEXT_NUMBER.fetch_add(1, Ordering::Relaxed);
        let flags = Arc::new(Flags::default());
        let build = |config: StreamConfig| {
            let callback = Callback {
                shared: shared.clone(),
                flags: flags.clone(),
                number,
                routing: routing.clone(),
                level: Level::new(config.sample_rate),
                mixed: vec![0.0; routing.stream_channels],
            };
            let build = match format.sample_format {
                SampleFormat::I32 => Callback::build::<i32>,
                SampleFormat::I24 => Callback::build::<cpal::I24>,
                SampleFormat::I16 => Callback::build::<i16>,
                SampleFormat::I8 => Callback::build::<i8>,
                SampleFormat::U32 => Callback::build::<u32>,
                SampleFormat::U24 => Callback::build::<cpal::U24>,
                SampleFormat::U16 => Callback::build::<u16>,
                SampleFormat::U8 => Callback::build::<u8>,
                SampleFormat::F64 => Callback::build::<f64>,
                _ => Callback::build::<f32>,
            };
            build(callback, &found.device, config)
        };
        let stream = build(format.config).or_else(|error| match error.kind() {
            ErrorKind::UnsupportedConfig | ErrorKind::InvalidInput => {
                build(StreamConfig { buffer_size: BufferSize::Default, ..format.config })
            }
            _ => Err(error),
        });
        let stream = stream.and_then(|stream| stream.play().map(|()| stream));
        Ok(Self { stream: stream.map_err(|error| error.to_string())?, number, flags })
    }

    pub fn buffer_frames(&self) -> Option<u32> {
        self.stream.buffer_size().ok()
    }

    pub fn played_frames(&self) -> u64 {
        self.flags.played.load(Ordering::Relaxed)
    }

    /// Fades out, hands the time to the clock, and lets the fade reach the loudspeakers.
    pub fn close(self, shared: &Shared, sample_rate: u32) {
        let is_playing = || shared.playing.load(Ordering::SeqCst) == self.number;
        if !is_playing() {
            return;
        }
        let buffer = f64::from(self.buffer_frames().unwrap_or(1024)) / f64::from(sample_rate);
        let in_flight = Duration::from_secs_f64(3.0 * buffer + 0.01);
        let deadline = Instant::now() + in_flight;
        self.flags.closing.store(true, Ordering::Relaxed);
        while is_playing() && !self.flags.faded.load(Ordering::Relaxed) && Instant::now() < deadline
        {
            std::thread::sleep(Duration::from_millis(2));
        }
        shared.change(|_| shared.playing.store(NO_STREAM, Ordering::SeqCst));
        std::thread::sleep(in_flight);
    }
}

struct Callback {
    shared: Arc<Shared>,
    flags: Arc<Flags>,
    number: u64,
    routing: Routing,
    level: Level,
    /// One frame of the stream.
    mixed: Vec<f32>,
}

impl Callback {
    fn build<T: SizedSample + FromSample<f32>>(
        mut self,
        device: &cpal::Device,
        config: StreamConfig,
    ) -> Result<cpal::Stream, cpal::Error> {
        let (shared, number) = (self.shared.clone(), self.number);
        let (flags, mut failures, mut played) = (self.flags.clone(), 0, 0);
        let retries = device.id().is_ok_and(|id| id.host().name().eq_ignore_ascii_case("alsa"));
        let on_error = move |error: cpal::Error| match error.kind() {
            ErrorKind::Xrun => _ = shared.underruns.fetch_add(1, Ordering::Relaxed),
            ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
            // ALSA's worker tries again at once, for as long as the stream is open. Its plug-in
            // for PulseAudio often fails the first few times.
            kind if retries && kind != ErrorKind::DeviceNotAvailable => {
                let before = std::mem::replace(&mut played, flags.played.load(Ordering::Relaxed));
                failures = if played == before { failures + 1 } else { 1 };
                if failures >= ALSA_ATTEMPTS {
                    shared.lose(number, &error.to_string());
                }
                std::thread::sleep(ALSA_RETRY);
            }
            _ => shared.lose(number, &error.to_string()),
        };
        let fill = move |out: &mut [T], _: &_| self.fill(out);
        device.build_output_stream(config, fill, on_error, Some(OPEN_TIMEOUT))
    }

    fn fill<T: SizedSample + FromSample<f32>>(&mut self, out: &mut [T]) {
        out.fill(T::EQUILIBRIUM);
        let channels = self.routing.stream_channels;
        self.flags.played.fetch_add((out.len() / channels) as u64, Ordering::Relaxed);
        if self.shared.playing.load(Ordering::SeqCst) != self.number {
            return;
        }
        self.shared.heartbeat.fetch_add(1, Ordering::Relaxed);
        let Some(mut source) = self.shared.try_source() else { return };
        let Some(source) = source.as_mut() else { return };
        let closing = self.flags.closing.load(Ordering::Relaxed);
        let mixed = &mut self.mixed;
        let mut frames = out.chunks_exact_mut(channels);
        source.play(frames.len(), self.routing.layout_channels, |frame| {
            self.routing.mix(frame, mixed);
            let gain = self.level.next(mixed, closing);
            for (out, sample) in frames.next().into_iter().flatten().zip(&*mixed) {
                *out = T::from_sample(if sample.is_finite() { sample * gain } else { 0.0 });
            }
        });
        if closing && self.level.fade == 0.0 {
            self.flags.faded.store(true, Ordering::Relaxed);
        }
    }
}

/// Fades a stream in and out, and holds it within full scale. The effect has its own limiter;
/// this one is for what a fold-down adds after it.
struct Level {
    fade: f32,
    fade_step: f32,
    /// The recent peak, in units of the ceiling.
    excess: f32,
    release: f32,
}

impl Level {
    fn new(sample_rate: u32) -> Self {
        let frame = 1.0 / sample_rate as f32;
        let release = 1.0 - frame / RELEASE_SECONDS;
        Self { fade: 0.0, fade_step: frame / FADE_SECONDS, excess: 1.0, release }
    }

    fn next(&mut self, frame: &[f32], closing: bool) -> f32 {
        let step = if closing { -self.fade_step } else { self.fade_step };
        self.fade = (self.fade + step).clamp(0.0, 1.0);
        let peak = frame.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        self.excess = (self.excess * self.release).max(peak.min(1e6) / CEILING).max(1.0);
        self.fade / self.excess
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_level_fades_in_stays_within_full_scale_and_recovers() {
        let mut level = Level::new(48_000);
        assert!(level.next(&[0.5], false) < 0.01);
        assert!((0..1000).all(|_| 3.0 * level.next(&[0.1, -3.0], false) < 1.0));
        assert_eq!((0..48_000).map(|_| level.next(&[0.5], false)).last(), Some(1.0));
        assert_eq!((0..250).map(|_| level.next(&[0.5], true)).last(), Some(0.0));
    }
}
