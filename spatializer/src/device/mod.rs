//! Playing on a sound device that may be missing, change or go away, and recording from a [`microphone`].
//!
//! [`Engine`] is the game's handle. Behind it, three threads share one
//! [`OutputRenderer`](output_renderer::OutputRenderer):
//!
//! - The device's [`callback`] renders it while there is a device.
//! - The [`clock`] renders it into nothing while there is none, so that sounds keep their time.
//! - The [`connector`] opens and closes streams.
//!
//! "Host", "device" and "stream" mean what they do in cpal. A "sink" is a device of a sound server,
//! such as PulseAudio or PipeWire.

mod backend;
mod callback;
mod channel_map;
mod clock;
mod connection;
mod connector;
mod engine;
mod format;
mod frames;
mod hosts;
mod listing;
mod microphone;
mod output_renderer;
mod platform;
mod routing;
mod settings;
mod shared_state;
mod startup;
mod starvation;
mod status;
mod stream;
mod stream_errors;
mod stream_state;

pub use backend::DeviceBackend;
pub use engine::Engine;
pub use listing::{DeviceInfo, input_devices, output_devices, output_hosts};
pub use microphone::{Microphone, MicrophoneEvent, MicrophoneReader};
pub use settings::DeviceSettings;
pub use status::{DeviceEvent, DeviceStatus, ReopenReason};
