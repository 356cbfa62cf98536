//! What a game is told about each change in its microphone.

use std::fmt;

use crate::device::status::DeviceStatus;

/// A change in the input device. Its `Display` is a message for a log or a player.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum MicrophoneEvent {
    /// Samples now come from this device.
    Opened(DeviceStatus),
    /// There is no device, and no samples come. Sent once for each outage.
    #[non_exhaustive]
    Lost {
        /// The device that went away or was asked for.
        device: String,
        /// What the system said.
        cause: String,
    },
    /// The named device cannot be used, so the default one records until it can.
    #[non_exhaustive]
    Substituted {
        /// The name that was asked for.
        wanted: String,
        /// The device that records in its place.
        device: String,
        /// Why the named one does not.
        cause: String,
    },
}

impl MicrophoneEvent {
    /// Whether the game gets something other than what it asked for.
    pub fn is_problem(&self) -> bool {
        !matches!(self, Self::Opened(_))
    }
}

impl fmt::Display for MicrophoneEvent {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Opened(status) => {
                let DeviceStatus { name, host, channels, sample_rate, sample_format, .. } = status;
                write!(
                    formatter,
                    "recording from {name:?} ({host}): {channels} channels, {sample_rate} Hz, {sample_format}"
                )?;
                status.reopened.map_or(Ok(()), |why| write!(formatter, "; reopened because {why}"))
            }
            Self::Lost { device, cause } => write!(
                formatter,
                "no microphone ({device}: {cause}); nothing is recorded until one appears"
            ),
            Self::Substituted { wanted, device, cause } => write!(
                formatter,
                "microphone {wanted:?} cannot be used ({cause}); {device:?} records until it can"
            ),
        }
    }
}
