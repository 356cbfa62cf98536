//! The lists of devices and hosts for a game's settings menu.

use cpal::HostId;
use serde::Serialize;

use super::format;
use super::hosts::{self, Device, Direction};
use super::platform;

/// A device that could play or record.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
#[doc(alias = "getDriverInfo")]
pub struct DeviceInfo {
    /// The name that people see.
    pub name: String,
    /// A name that stays the same between runs: the one to save in a game's settings.
    pub id: String,
    /// The system interface that offers it.
    pub host: String,
    /// How many channels it has.
    pub channels: usize,
    /// The rate that it prefers, in hertz.
    pub sample_rate: u32,
    /// Whether it is used when no device is named.
    pub is_default: bool,
}

/// Every device that can play now, the preferred host's first. This asks the system, so it can
/// take some tens of milliseconds: call it when a menu opens, not every frame.
#[doc(alias("ALC_ALL_DEVICES_SPECIFIER", "getNumDrivers", "enumerate"))]
pub fn output_devices() -> Vec<DeviceInfo> {
    list_on_own_thread(Direction::Output)
}

/// Every device that a [`Microphone`](crate::Microphone) can record from now. It takes as long as [`output_devices`].
#[doc(alias("ALC_CAPTURE_DEVICE_SPECIFIER", "getRecordNumDrivers", "get_input_device_list"))]
pub fn input_devices() -> Vec<DeviceInfo> {
    list_on_own_thread(Direction::Input)
}

/// The names of this system's hosts, such as `PulseAudio` and `ALSA`, whether or not they are running.
#[doc(alias("backends", "FMOD_OUTPUTTYPE"))]
pub fn output_hosts() -> Vec<&'static str> {
    hosts::all_hosts().iter().map(HostId::name).collect()
}

/// Leaves the caller's ALSA error handler and COM state alone.
fn list_on_own_thread(direction: Direction) -> Vec<DeviceInfo> {
    let thread = std::thread::Builder::new().spawn(move || list_devices(direction));
    thread.ok().and_then(|thread| thread.join().ok()).unwrap_or_default()
}

fn list_devices(direction: Direction) -> Vec<DeviceInfo> {
    platform::silence_alsa();
    let hosts = hosts::all_hosts();
    let default_id = hosts::default_device(&hosts, direction).ok().map(|device| device.id);
    let describe = |device: Device| {
        Some(DeviceInfo {
            channels: format::reachable_channels(&device)?,
            sample_rate: format::preferred_rate(&device),
            id: device.id.to_string(),
            host: device.host.name().to_owned(),
            is_default: Some(&device.id) == default_id.as_ref(),
            name: device.name,
        })
    };
    hosts::devices(&hosts, direction).filter_map(describe).collect()
}
