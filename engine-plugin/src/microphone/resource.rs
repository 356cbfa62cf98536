//! The resource that opens a microphone, and gives its samples to the game.

use std::fmt;

use bevy_asset::Handle;
use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use interaural::{
    DeviceSettings, DeviceStatus, MicrophoneEvent, MicrophoneReader, Result, kira::Decibels,
};

use super::feed::Feed;
use crate::{
    reflect::ReflectDecibels,
    source::{content::Content, sound_source::SoundSource, take_once::TakeOnce},
};

/// Covers a device's buffer and the output's, with room for a late thread.
const LIVE_BUFFER_SECONDS: f32 = 0.05;

/// Insert it to open the microphone, and remove it to close it. The public fields can change at any time.
///
/// It survives the loss of a device, and is closed while sound is suspended. An offline or silent app opens no device,
/// and hears what it is [fed](Self::feed).
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn join_chat(mut commands: Commands) {
///     commands.insert_resource(Microphone::default().with_sample_rate(16_000));
/// }
///
/// fn send(mut microphone: If<ResMut<Microphone>>) {
///     let mut packet = [0.0; 320];
///     while microphone.read_packet(&mut packet) {
///         // Encode and send these 20 ms.
///     }
/// }
/// ```
#[doc(alias("AudioStreamMicrophone", "AudioEffectCapture", "alcCaptureOpenDevice", "voice chat"))]
#[derive(Resource, Reflect, Debug)]
#[reflect(Resource, Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::microphone"]
pub struct Microphone {
    /// When false, the device is closed and no samples come. Readers and live sounds wait. On by default.
    pub enabled: bool,
    /// When true, the device stays open and its samples are silent. It acts at once, so it suits push to talk.
    pub muted: bool,
    /// At most +40 dB. The samples are clipped at full scale.
    #[reflect(remote = ReflectDecibels)]
    pub volume: Decibels,
    /// An id or a name from [`input_devices`](crate::input_devices). With none, the system's default is followed.
    pub device: Option<String>,
    /// The rate of what [`read`](Self::read) gives, whatever the device's is: 8 to 384 kHz. The default is 48 kHz.
    pub sample_rate: u32,
    /// The device's buffer. Smaller is more prompt, and more likely to drop out.
    pub buffer_frames: Option<u32>,
    #[reflect(ignore)]
    pub(super) input: Input,
}

/// The microphone was opened or lost, or another stands in for it. It is also logged.
#[derive(Message, Clone, Debug, PartialEq)]
pub struct MicrophoneChanged(pub MicrophoneEvent);

/// The core's microphone, which has no device until the plugin's systems give it one.
pub(super) struct Input {
    pub core: interaural::Microphone,
    pub reader: Option<MicrophoneReader>,
    /// The last that was asked for, even if it was refused.
    pub asked_rate: Option<u32>,
    pub status: Option<DeviceStatus>,
    pub feed: Feed,
    /// Whether what is fed is being heard.
    pub is_fed: bool,
    pub has_reported_volume: bool,
    pub has_reported_feed: bool,
}

impl Default for Input {
    fn default() -> Self {
        Self {
            core: interaural::Microphone::new(DeviceSettings::default().with_enabled(false)),
            reader: None,
            asked_rate: None,
            status: None,
            feed: Feed::default(),
            is_fed: false,
            has_reported_volume: false,
            has_reported_feed: false,
        }
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.status.fmt(formatter)
    }
}

impl Default for Microphone {
    fn default() -> Self {
        Self {
            enabled: true,
            muted: false,
            volume: Decibels::IDENTITY,
            device: None,
            sample_rate: 48_000,
            buffer_frames: None,
            input: Input::default(),
        }
    }
}

impl Microphone {
    /// Sets [`device`](Self::device).
    #[must_use]
    pub fn with_device(self, name: impl Into<String>) -> Self {
        Self { device: Some(name.into()), ..self }
    }

    /// Sets [`sample_rate`](Self::sample_rate).
    #[must_use]
    pub fn with_sample_rate(self, sample_rate: u32) -> Self {
        Self { sample_rate, ..self }
    }

    /// Starts muted.
    #[must_use]
    pub fn muted(self) -> Self {
        Self { muted: true, ..self }
    }

    /// Fills as much of `samples` as it can, oldest first, and says how much. They are mono, from −1 to 1.
    ///
    /// Samples that are not read within a quarter of a second are dropped, without a click.
    pub fn read(&mut self, samples: &mut [f32]) -> usize {
        self.input.reader.as_mut().map_or(0, |reader| reader.read(samples))
    }

    /// Fills all of `packet`, or else takes nothing and gives false. It must hold a quarter of a second at most.
    pub fn read_packet(&mut self, packet: &mut [f32]) -> bool {
        self.input.reader.as_mut().is_some_and(|reader| reader.read_packet(packet))
    }

    /// A further reader of all the samples, as for a network thread that must not wait for the game's frames.
    pub fn reader(&mut self, sample_rate: u32) -> Result<MicrophoneReader> {
        self.input.core.reader(sample_rate)
    }

    /// A source that plays the microphone, and finishes when this resource is removed. On loudspeakers it can howl.
    pub fn live_sound(&mut self) -> SoundSource {
        let sound =
            self.input.core.live_sound(LIVE_BUFFER_SECONDS).expect("the buffer is in range");
        let mut source = SoundSource::new(Handle::default());
        source.content = Content::Live(TakeOnce::new(sound));
        source
    }

    /// The RMS amplitude of about the last 50 ms, after the volume and the mute. With no device it is 0.
    pub fn level(&self) -> f32 {
        self.input.core.level()
    }

    /// The latest peak amplitude, which falls by 20 dB in half a second. At 1 the samples are being clipped.
    pub fn peak(&self) -> f32 {
        self.input.core.peak()
    }

    /// Whether samples are coming: from a device, or in an offline or silent app from the feed.
    pub fn is_open(&self) -> bool {
        self.input.status.is_some() || self.input.is_fed
    }

    /// The device that is recording, if any.
    pub fn device_status(&self) -> Option<&DeviceStatus> {
        self.input.status.as_ref()
    }

    /// In an offline or silent app, queues mono samples to be spoken into the microphone as `Time<Real>` passes.
    /// Silence follows them. An app with a sound device reports an error instead.
    pub fn feed(&mut self, samples: &[f32], sample_rate: u32) -> Result<()> {
        // A reader takes the same rates, and costs nothing once it is dropped.
        self.input.core.reader(sample_rate)?;
        self.input.feed.queue(samples, sample_rate);
        Ok(())
    }
}
