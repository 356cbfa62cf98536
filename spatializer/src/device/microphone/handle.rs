//! The game's handle to a microphone.

use std::{fmt, sync::Arc, thread};

use super::connector;
use super::event::MicrophoneEvent;
use super::live_output::LiveOutput;
use super::reader::{self, MicrophoneReader};
use super::shared_state::SharedState;
use crate::device::format::RATES;
use crate::device::settings::DeviceSettings;
use crate::device::status::{DeviceStatus, ReopenReason};
use crate::error::{Error, Result};
use crate::sound::Sound;
use crate::validate;

/// An input device, as mono samples for the game and as live sounds. Dropping it closes the device.
///
/// It outlives any one device. While there is none, no samples come, and its live sounds are silent.
///
/// ```no_run
/// use interaural::{DeviceSettings, Microphone};
///
/// let mut microphone = Microphone::new(DeviceSettings::default());
/// let mut reader = microphone.reader(16_000)?;
/// let mut packet = [0.0; 320];
/// // In every frame:
/// while reader.read_packet(&mut packet) {
///     // Encode and send these 20 ms.
/// }
/// # Ok::<(), interaural::Error>(())
/// ```
#[doc(alias(
    "alcCaptureOpenDevice",
    "recordStart",
    "AudioStreamMicrophone",
    "capture",
    "voice chat"
))]
pub struct Microphone {
    shared: Arc<SharedState>,
    has_connector: bool,
}

impl Microphone {
    /// Begins to open the device, and returns at once. An event tells the outcome.
    ///
    /// Settings that are not `enabled` open nothing and start no thread. Such a microphone can be [fed](Self::feed).
    pub fn new(device: DeviceSettings) -> Self {
        let mut microphone = Self { shared: Arc::new(SharedState::new()), has_connector: false };
        microphone.set_device(device);
        microphone
    }

    /// Changes the device, or closes it if the settings are not `enabled`. Readers and live sounds carry on.
    ///
    /// Nothing more is taken from the old device once this has returned.
    pub fn set_device(&mut self, settings: DeviceSettings) {
        if self.shared.lock().settings == settings {
            return;
        }
        let needs_connector = settings.enabled && !self.has_connector;
        self.shared.change(|state| {
            state.settings = settings;
            state.request += 1;
            state.in_outage = false;
            state.stop_recording(ReopenReason::SettingsChanged);
        });
        if needs_connector {
            let shared = self.shared.clone();
            let thread = thread::Builder::new().name("interaural microphone".into());
            match thread.spawn(move || connector::run(&shared)) {
                Ok(_) => self.has_connector = true,
                Err(error) => {
                    self.shared.lock().report_outage(&format!("no thread can be started: {error}"));
                }
            }
        }
    }

    /// A reader of the samples that come from now on, at a rate from 8 to 384 kHz. Each reader gets them all.
    pub fn reader(&mut self, sample_rate: u32) -> Result<MicrophoneReader> {
        check_sample_rate(sample_rate)?;
        let (reader, input) = reader::channel(sample_rate);
        self.shared.lock().distributor.add(input);
        Ok(reader)
    }

    /// The microphone as a [live sound](Sound::live), which finishes when the microphone is dropped.
    ///
    /// `buffer_seconds` of sound are gathered before it plays; 0.05 suits the usual devices. On loudspeakers it can howl.
    pub fn live_sound(&mut self, buffer_seconds: f32) -> Result<Sound> {
        let (sound, output) = LiveOutput::new(buffer_seconds)?;
        self.shared.lock().distributor.add(output);
        Ok(sound)
    }

    /// Fades to silence or back, over 5 ms. The device stays open, and silent samples keep coming.
    pub fn set_muted(&mut self, is_muted: bool) {
        self.shared.lock().distributor.is_muted = is_muted;
    }

    /// Amplifies the samples by at most 40 dB. They are clipped at full scale.
    pub fn set_volume_db(&mut self, volume_db: f32) -> Result<()> {
        self.shared.lock().distributor.volume = validate::amplitude("volume_db", volume_db)?;
        Ok(())
    }

    /// The RMS amplitude of about the last 50 ms, after the volume and the mute. With no device it is 0.
    pub fn level(&self) -> f32 {
        self.shared.lock().distributor.level()
    }

    /// The latest peak amplitude, which falls by 20 dB in half a second. At 1 the samples are being clipped.
    pub fn peak(&self) -> f32 {
        self.shared.lock().distributor.peak()
    }

    /// The device that is recording, if any.
    pub fn status(&self) -> Option<DeviceStatus> {
        self.shared.lock().recording.as_ref().map(|(_, status)| status.clone())
    }

    /// The oldest change in the device that has not been read.
    pub fn next_event(&mut self) -> Option<MicrophoneEvent> {
        self.shared.lock().events.pop_front()
    }

    /// Takes mono samples as if a device had just given them, for tests. It refuses while a device is `enabled`.
    pub fn feed(&mut self, samples: &[f32], sample_rate: u32) -> Result<()> {
        check_sample_rate(sample_rate)?;
        let mut state = self.shared.lock();
        if state.settings.enabled {
            return Err(Error::new("feed", "the microphone's device is enabled; disable it first"));
        }
        state.distributor.push(samples, sample_rate);
        Ok(())
    }

    /// Fades out what has been [fed](Self::feed), as the loss of a device does, and gives out its last 5 ms.
    pub fn end_feed(&mut self) {
        let mut state = self.shared.lock();
        if !state.settings.enabled {
            state.distributor.interrupt();
        }
    }
}

impl Drop for Microphone {
    fn drop(&mut self) {
        self.shared.change(|state| {
            state.quit = true;
            state.recording = None;
            state.distributor.close();
        });
    }
}

impl fmt::Debug for Microphone {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Microphone").field(&self.status()).finish()
    }
}

fn check_sample_rate(hertz: u32) -> Result<()> {
    if RATES.contains(&hertz) {
        return Ok(());
    }
    let (lowest, highest) = RATES.into_inner();
    Err(Error::new("sample_rate", format!("is {hertz} Hz, but must be from {lowest} to {highest}")))
}
