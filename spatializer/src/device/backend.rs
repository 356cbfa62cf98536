//! The backend that kira plays through. It starts the clock and connector threads, and ends them.

use std::{
    convert::Infallible,
    fmt,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use kira::backend::{Backend, Renderer};

use super::clock;
use super::connector;
use super::format;
use super::output_renderer::OutputRenderer;
use super::settings::DeviceSettings;
use super::shared_state::SharedDeviceState;
use crate::effect::MainTrack;
use crate::layout::Layout;

/// How long the game waits for a device at the start, and for it to close at the end. A sound
/// server that hangs must not hang the game.
const START_TIMEOUT: Duration = Duration::from_secs(2);
const QUIT_TIMEOUT: Duration = Duration::from_millis(500);

/// The kira backend of an [`Engine`](crate::Engine).
pub struct DeviceBackend {
    pub(super) shared: Arc<SharedDeviceState>,
    pending: Mutex<Option<PendingStart>>,
}

/// What the backend keeps until kira hands over its renderer.
struct PendingStart {
    main_track: MainTrack,
    /// The rate that kira was told.
    sample_rate: u32,
}

/// What an [`Engine`](crate::Engine) starts its backend with.
pub struct BackendSettings {
    pub(super) device: DeviceSettings,
    pub(super) layout: Layout,
    pub(super) main_track: MainTrack,
}

impl Backend for DeviceBackend {
    type Settings = BackendSettings;
    type Error = Infallible;

    fn setup(
        settings: BackendSettings,
        _internal_buffer_size: usize,
    ) -> Result<(Self, u32), Infallible> {
        let asked_rate =
            format::usable_rate(settings.device.sample_rate.unwrap_or(format::DEFAULT_RATE));
        let shared = Arc::new(SharedDeviceState::new(settings.device, settings.layout));
        spawn("interaural clock", &shared, |shared| clock::run(&shared));
        spawn("interaural device", &shared, connector::run);
        let state = shared.wait(START_TIMEOUT, |state| state.has_tried);
        let sample_rate = state.status.as_ref().map_or(asked_rate, |status| status.sample_rate);
        drop(state);
        let pending =
            Mutex::new(Some(PendingStart { main_track: settings.main_track, sample_rate }));
        Ok((Self { shared, pending }, sample_rate))
    }

    fn start(&mut self, renderer: Renderer) -> Result<(), Infallible> {
        if let Ok(Some(PendingStart { main_track, sample_rate })) =
            self.pending.get_mut().map(Option::take)
        {
            let mut slot = self.shared.renderer();
            let output = slot.insert(OutputRenderer::new(renderer, main_track, sample_rate));
            // A slow device may have opened since kira was told the rate.
            if let Some(rate) = self.shared.lock().device_rate {
                output.set_sample_rate(rate);
            }
        }
        Ok(())
    }
}

fn spawn(name: &str, shared: &Arc<SharedDeviceState>, run: fn(Arc<SharedDeviceState>)) {
    let for_thread = shared.clone();
    if let Err(error) = thread::Builder::new().name(name.into()).spawn(move || run(for_thread)) {
        shared.lock().report_outage(&format!("no thread can be started: {error}"));
    }
}

impl Drop for DeviceBackend {
    fn drop(&mut self) {
        self.shared.change(|state| state.quit = true);
        drop(self.shared.wait(QUIT_TIMEOUT, |state| state.has_quit));
    }
}

impl fmt::Debug for DeviceBackend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("DeviceBackend").field(&self.shared.lock().status).finish()
    }
}
