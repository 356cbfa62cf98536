//! What a game asks of a sound device.

use serde::{Deserialize, Serialize};

/// Which device plays or records, and how. The default follows the system's default device.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[doc(alias = "IPLAudioSettings")]
pub struct DeviceSettings {
    /// A device's id or name, or a part of one name. While it is absent the default device is used.
    #[doc(alias("driver", "ALC_DEVICE_SPECIFIER"))]
    pub device: Option<String>,
    /// Use only this host, such as `alsa` or `pulseaudio`.
    #[doc(alias("backend", "FMOD_OUTPUTTYPE", "setOutput"))]
    pub host: Option<String>,
    /// Frames in one buffer. The nearest size that the device offers is used. With none, the output on Linux
    /// and Windows starts small, and doubles up to three times while the device keeps running dry.
    #[doc(alias("latency", "frameSize", "setDSPBufferSize"))]
    pub buffer_frames: Option<u32>,
    /// Frames a second. The nearest rate that the device offers is used.
    #[doc(alias("samplingRate", "ALC_FREQUENCY", "setSoftwareFormat"))]
    pub sample_rate: Option<u32>,
    /// When false no device is opened, and sounds still keep their time.
    #[doc(alias = "FMOD_OUTPUTTYPE_NOSOUND")]
    pub enabled: bool,
}

impl Default for DeviceSettings {
    fn default() -> Self {
        Self { device: None, host: None, buffer_frames: None, sample_rate: None, enabled: true }
    }
}

impl DeviceSettings {
    /// Chooses a device by id or name.
    #[must_use]
    pub fn with_device(self, device: impl Into<String>) -> Self {
        Self { device: Some(device.into()), ..self }
    }

    /// Chooses a host.
    #[must_use]
    pub fn with_host(self, host: impl Into<String>) -> Self {
        Self { host: Some(host.into()), ..self }
    }

    /// Asks for a buffer size.
    #[must_use]
    pub fn with_buffer_frames(self, frames: u32) -> Self {
        Self { buffer_frames: Some(frames), ..self }
    }

    /// Asks for a sample rate.
    #[must_use]
    pub fn with_sample_rate(self, hertz: u32) -> Self {
        Self { sample_rate: Some(hertz), ..self }
    }

    /// Sets whether a device is opened at all.
    #[must_use]
    pub fn with_enabled(self, enabled: bool) -> Self {
        Self { enabled, ..self }
    }
}
