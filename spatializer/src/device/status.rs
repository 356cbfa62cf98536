//! What a game is told about the output device: which one plays, and each change in it.

use std::fmt;

/// The device that is playing or recording.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "getSoftwareFormat")]
pub struct DeviceStatus {
    /// The name that people see.
    pub name: String,
    /// As [`DeviceInfo::id`](crate::DeviceInfo::id).
    pub id: String,
    /// The system interface in use.
    pub host: String,
    /// How many of its channels can be reached.
    pub channels: usize,
    /// Frames a second.
    pub sample_rate: u32,
    /// Frames in one buffer, if the host says.
    pub buffer_frames: Option<u32>,
    /// The type of its samples, such as `f32` or `i16`.
    pub sample_format: String,
    /// Why it was opened, unless it is the first device.
    pub reopened: Option<ReopenReason>,
}

/// Why a sound device was opened again, or took over from another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReopenReason {
    /// The system's default device changed.
    DefaultChanged,
    /// The device that the game names took over from its substitute.
    ChosenDeviceReturned,
    /// The game asked for another device, host, rate or buffer.
    SettingsChanged,
    /// The game's output needs other channels.
    LayoutChanged,
    /// The device kept running dry, so the buffer is now longer.
    RanDry,
    /// The system asked for it.
    Invalidated,
    /// The device before had failed or gone.
    Lost,
    /// A suspension has ended.
    Resumed,
}

impl fmt::Display for ReopenReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::DefaultChanged => "the system's default device changed",
            Self::ChosenDeviceReturned => "the chosen device can now be used",
            Self::SettingsChanged => "the device settings changed",
            Self::LayoutChanged => "the output needs other channels",
            Self::RanDry => "it kept running dry and needs a longer buffer",
            Self::Invalidated => "the system asked for it",
            Self::Lost => "the last device was lost",
            Self::Resumed => "sound is no longer suspended",
        })
    }
}

/// A change in the output device. Its `Display` is a message for a log or a player.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias("ALC_SOFT_system_events", "FMOD_SYSTEM_CALLBACK"))]
pub enum DeviceEvent {
    /// Sound now goes to this device.
    Opened(DeviceStatus),
    /// There is no device, and sounds run on unheard. Sent once for each outage.
    #[non_exhaustive]
    #[doc(alias("ALC_EXT_disconnect", "FMOD_SYSTEM_CALLBACK_DEVICELOST"))]
    Lost {
        /// The device that went away or was asked for.
        device: String,
        /// What the system said.
        cause: String,
    },
    /// The device lacks channels of the layout, so the nearest ones that it has play them too.
    #[non_exhaustive]
    TooFewChannels {
        /// The device's name.
        device: String,
        /// The channels of the layout.
        needed: usize,
        /// The channels of the device.
        available: usize,
    },
    /// The named device cannot be used, so the default one plays until it can.
    #[non_exhaustive]
    Substituted {
        /// The name that was asked for.
        wanted: String,
        /// The device that plays in its place.
        device: String,
        /// Why the named one does not.
        cause: String,
    },
    /// Sound keeps breaking up, because it is not rendered in time. Sent once, with what to do about it.
    #[non_exhaustive]
    CannotKeepUp {
        /// The device's name.
        device: String,
        /// The time that rendering takes, against the length of the sound.
        load_percent: u32,
    },
}

impl DeviceEvent {
    /// Whether the player hears something other than what the game asked for.
    pub fn is_problem(&self) -> bool {
        !matches!(self, Self::Opened(_))
    }
}

impl fmt::Display for DeviceEvent {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Opened(status) => {
                let DeviceStatus { name, host, channels, sample_rate, sample_format, .. } = status;
                write!(
                    formatter,
                    "playing on {name:?} ({host}): {channels} channels, {sample_rate} Hz, {sample_format}"
                )?;
                if let Some(frames) = status.buffer_frames {
                    write!(formatter, ", buffers of {frames} frames")?;
                }
                status.reopened.map_or(Ok(()), |why| write!(formatter, "; reopened because {why}"))
            }
            Self::CannotKeepUp { device, load_percent } => write!(
                formatter,
                "sound cannot keep up with {device:?} and breaks up; rendering takes {load_percent}% of real time. \
                 In a debug build, add `[profile.dev.package.\"*\"]` with `opt-level = 3` to the game's Cargo.toml, \
                 or build with --release. Otherwise lower `voices`, choose a cheaper renderer, or raise `buffer_frames`"
            ),
            Self::Lost { device, cause } => write!(
                formatter,
                "no sound device ({device}: {cause}); sounds run on unheard until one appears"
            ),
            Self::TooFewChannels { device, needed, available } => {
                let fallback = match available {
                    ..=1 => "everything is mixed down to mono",
                    2 => "the loudspeakers are mixed down to stereo",
                    _ => "each missing loudspeaker is mixed into the nearest ones",
                };
                write!(
                    formatter,
                    "too few channels: the output needs {needed} and {device:?} has {available}, so {fallback}"
                )
            }
            Self::Substituted { wanted, device, cause } => write!(
                formatter,
                "sound device {wanted:?} cannot be used ({cause}); {device:?} plays until it can"
            ),
        }
    }
}
