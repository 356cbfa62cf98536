//! The game's handle to a sound device and to everything that plays on it.

use std::sync::{Arc, atomic::Ordering};

use kira::AudioManager;

use super::backend::{BackendSettings, DeviceBackend};
use super::settings::DeviceSettings;
use super::shared_state::SharedDeviceState;
use super::status::{DeviceEvent, DeviceStatus};
use crate::config::{Config, Output};
use crate::control::Spatializer;
use crate::effect::SpatializerBuilder;
use crate::error::Result;
use crate::layout::{Layout, Loudspeaker};

/// A kira manager with the effect on its main track, playing on a sound device.
///
/// It works without a device too: sounds keep their time and finish, and are heard again as soon
/// as one appears.
///
/// ```no_run
/// use interaural::{Config, DeviceSettings, Engine, SpatializerBuilder};
///
/// let mut engine = Engine::new(SpatializerBuilder::new(Config::default()), DeviceSettings::default());
/// while let Some(event) = engine.next_event() {
///     println!("{event}");
/// }
/// ```
#[doc(alias("ALCdevice", "ALCcontext", "IPLContext", "System", "FMOD_SYSTEM", "AudioOutput"))]
pub struct Engine {
    manager: AudioManager<DeviceBackend>,
    spatializer: Spatializer,
    shared: Arc<SharedDeviceState>,
    /// The output that the device was last opened for.
    output: Output,
    /// Whether an output with fewer channels is being designed.
    waits_to_narrow: bool,
}

impl Engine {
    /// Opens the device, waiting two seconds at most. If that fails, the first event says why.
    #[doc(alias("alcOpenDevice", "alcCreateContext", "iplContextCreate", "System_Create"))]
    pub fn new(mut builder: SpatializerBuilder, device: DeviceSettings) -> Self {
        let output = builder.config.output.clone();
        let main_track = builder.main_track();
        let backend = BackendSettings { device, layout: device_layout(&output), main_track };
        let (settings, spatializer) = builder.onto_main_track::<DeviceBackend>(backend);
        let Ok(mut manager) = AudioManager::new(settings);
        let shared = manager.backend_mut().shared.clone();
        Self { manager, spatializer, shared, output, waits_to_narrow: false }
    }

    /// Plays and moves spatial sounds.
    pub fn spatializer(&mut self) -> &mut Spatializer {
        if self.waits_to_narrow {
            self.follow_output();
        }
        &mut self.spatializer
    }

    /// Plays ordinary kira sounds, which go to the ears or the front pair of loudspeakers.
    /// Its main track's volume applies to all sound, on every channel.
    pub fn manager(&mut self) -> &mut AudioManager<DeviceBackend> {
        &mut self.manager
    }

    /// [`Spatializer::configure`], and reopens the device if the output needs other channels.
    /// Channels that go out of use play on until the new filters are ready.
    #[doc(alias = "alcResetDeviceSOFT")]
    pub fn configure(&mut self, config: Config) -> Result<()> {
        self.spatializer.configure(config)?;
        self.follow_output();
        Ok(())
    }

    /// Changes the device, its rate or its buffer size. Returns at once; an event tells the outcome.
    #[doc(alias("alcReopenDeviceSOFT", "setDriver"))]
    pub fn set_device(&mut self, settings: DeviceSettings) {
        if self.shared.lock().request.settings != settings {
            self.shared.change(|state| state.request.settings = settings);
        }
    }

    /// Fades all sound out, holds it where it is and lets go of the device, as when an app goes to the background.
    /// Afterwards everything goes on from the same place: reverb, the audio clock and kira's own sounds too.
    /// It needs no commit, and returns at once. Sounds that are played meanwhile all start when it ends.
    #[doc(alias("alcDevicePauseSOFT", "alcDeviceResumeSOFT", "mixerSuspend", "mixerResume"))]
    pub fn set_suspended(&mut self, suspended: bool) {
        if self.spatializer.is_suspended() != suspended {
            self.spatializer.set_suspended(suspended);
            self.shared.change(|state| {
                state.request.suspended = suspended;
                state.holds_sounds |= suspended;
            });
        }
    }

    /// Whether the audio thread runs above the ordinary priority; on Android, whether it has AAudio's low-latency
    /// mode. Where the system refuses, sound plays without. It is known half a second after a device opens.
    pub fn has_priority(&self) -> bool {
        let state = self.shared.lock();
        state.has_priority && state.status.is_some()
    }

    /// The device that is playing, if any.
    #[doc(alias("getDriver", "ALC_CONNECTED"))]
    pub fn status(&self) -> Option<DeviceStatus> {
        self.shared.lock().status.clone()
    }

    /// How often a device has wanted a buffer before it was ready.
    #[doc(alias("xrun", "FMOD_SYSTEM_CALLBACK_OUTPUTUNDERRUN"))]
    pub fn underruns(&self) -> u64 {
        self.shared.underruns.load(Ordering::Relaxed)
    }

    /// The oldest change in the device that has not been read. Call it every frame.
    pub fn next_event(&mut self) -> Option<DeviceEvent> {
        self.follow_output();
        self.shared.lock().events.pop_front()
    }

    /// Asks for other channels if the output has changed, as it also can through [`Self::spatializer`].
    fn follow_output(&mut self) {
        let wanted = &self.spatializer.config().output;
        // Until its successor is ready, the old renderer needs all its channels.
        let is_narrower = wanted.channels() < self.output.channels();
        self.waits_to_narrow = is_narrower && self.spatializer.is_configuring();
        if *wanted != self.output && !self.waits_to_narrow {
            self.output = wanted.clone();
            self.shared.change(|state| state.request.layout = device_layout(&self.output));
        }
    }
}

/// The layout whose channels the device must carry.
fn device_layout(output: &Output) -> Layout {
    let layout = match output {
        Output::Loudspeakers(layout) => return layout.clone(),
        _ if output.channels() <= 2 => Layout::built_in("stereo"),
        _ => recording_layout(output.channels().min(Layout::MAX_CHANNELS)),
    };
    layout.expect("stereo and an even ring are valid layouts")
}

/// A recording's channels go out by number, as if to a ring of loudspeakers.
fn recording_layout(channels: usize) -> Result<Layout> {
    let mut ring = Layout::builder("recording");
    for channel in 0..channels {
        let azimuth_deg = 360.0 * channel as f32 / channels as f32;
        ring = ring.loudspeaker(Loudspeaker::new(channel, azimuth_deg, 0.0));
    }
    ring.build()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::renderer_name::Renderer;

    fn on(layout: &str) -> Config {
        let layout = Layout::built_in(layout).unwrap();
        Config::new(Renderer::Vbap).with_output(Output::Loudspeakers(layout))
    }

    #[test]
    fn the_device_gains_channels_at_once_and_keeps_them_until_the_next_renderer_is_ready() {
        let no_device = DeviceSettings::default().with_enabled(false);
        let mut engine = Engine::new(SpatializerBuilder::new(on("quad")), no_device);
        for (layout, meanwhile, afterwards) in [("7.1", 8, 8), ("stereo", 8, 2)] {
            engine.configure(on(layout)).unwrap();
            assert_eq!(engine.shared.lock().request.layout.channels(), meanwhile);
            while engine.spatializer().is_configuring() {
                engine.spatializer().commit(0.0);
                std::thread::yield_now();
            }
            engine.next_event();
            assert_eq!(engine.shared.lock().request.layout.channels(), afterwards);
        }
    }
}
