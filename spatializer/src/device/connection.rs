//! A device with its open stream, and the answer to a stream that cannot keep up.

use std::{sync::atomic::Ordering, time::Instant};

use super::format::StreamFormat;
use super::hosts::Device;
use super::platform;
use super::starvation::StarvationMonitor;
use super::status::{DeviceStatus, ReopenReason};
use super::stream::OutputStream;

/// Shares of real time spent rendering. From the first, that is why a stream runs dry. From the
/// second, no buffer is long enough to help.
const HEAVY_LOAD: f64 = 0.5;
const HOPELESS_LOAD: f64 = 0.9;

/// The device that is playing, as the connector thread holds it.
pub(super) struct Connection {
    pub stream: OutputStream,
    pub device: Device,
    pub format: StreamFormat,
    pub opened_at: Instant,
    /// The game has chosen another device, and this one plays until that has opened.
    pub is_outdated: bool,
    starvation: StarvationMonitor,
}

/// A stream keeps running dry.
pub(super) struct Overload {
    /// The time that rendering takes, as a share of the sound's length.
    pub load: f64,
    pub longer_buffer_may_help: bool,
}

impl Overload {
    /// Whether rendering takes so long that the game should hear of it, whatever the buffer.
    pub fn is_heavy(&self) -> bool {
        self.load >= HEAVY_LOAD
    }
}

impl Connection {
    pub fn new(device: Device, format: StreamFormat, stream: OutputStream) -> Self {
        let starvation = StarvationMonitor::new(stream.sample_rate, stream.assumed_buffer_frames());
        Self { stream, device, format, opened_at: Instant::now(), is_outdated: false, starvation }
    }

    pub fn status(&self, reopened: Option<ReopenReason>) -> DeviceStatus {
        DeviceStatus {
            name: self.device.name.clone(),
            id: self.device.id.to_string(),
            host: self.device.host.name().into(),
            channels: self.format.channels.map.reachable(),
            sample_rate: self.stream.sample_rate,
            buffer_frames: self.stream.buffer_frames,
            sample_format: self.format.sample_format.to_string(),
            reopened,
        }
    }

    /// Whether the audio thread runs above the ordinary priority.
    pub fn has_priority(&self) -> bool {
        let state = &self.stream.state;
        !state.priority_denied.load(Ordering::Relaxed)
            && !state.gives_up_priority.load(Ordering::Relaxed)
    }

    /// Behind ALSA's one name for it, a sound server may have changed its default sink.
    pub fn has_server_sink_changed(&self) -> bool {
        let Some(opened_with) = &self.format.channels.server_sink else { return false };
        platform::sink_roles(None).is_some_and(|sink| sink != *opened_with)
    }

    /// Says whether the stream keeps running dry, and lowers or restores the audio thread's priority to suit.
    pub fn check_load(&mut self) -> Option<Overload> {
        let stream = &self.stream;
        let load = self.starvation.starving_load(
            Instant::now(),
            stream.played_frames(),
            stream.render_time(),
        );
        if self.starvation.keeps_up() {
            stream.state.gives_up_priority.store(false, Ordering::Relaxed);
        }
        let load = load?;
        let is_hopeless = load >= HOPELESS_LOAD;
        // Linux lets a real-time thread that never rests take a whole core from the game.
        if is_hopeless && cfg!(target_os = "linux") {
            stream.state.gives_up_priority.store(true, Ordering::Relaxed);
        }
        Some(Overload { load, longer_buffer_may_help: self.format.buffer_may_grow && !is_hopeless })
    }
}
