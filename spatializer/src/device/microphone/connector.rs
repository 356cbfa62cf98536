//! The thread that chooses the input device, keeps looking for it, and replaces a stream that has ended.

use std::{
    sync::{Arc, mpsc::RecvTimeoutError},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use cpal::{DeviceId, HostId};

use super::capture::{self, NO_SOUND, Opening};
use super::event::MicrophoneEvent;
use super::shared_state::{SharedState, State};
use crate::device::connector::{POLL_INTERVAL, RETRY_INTERVAL};
use crate::device::hosts::{self, Device, Direction};
use crate::device::platform;
use crate::device::settings::DeviceSettings;
use crate::device::status::{DeviceStatus, ReopenReason};
use crate::device::stream::{FAILED_AT_START, START_TIMEOUT};

/// How often a wait for a stream to open or close is checked.
const CHECK_INTERVAL: Duration = Duration::from_millis(10);

/// A stream that hangs as it opens cannot be cancelled. Its device is left alone meanwhile, but for this long at most.
const HUNG_RETRY: Duration = Duration::from_secs(30);

/// Serves one request of the game's. The next starts afresh.
struct Connector<'a> {
    shared: &'a Arc<SharedState>,
    settings: DeviceSettings,
    request: u64,
    last_number: &'a mut u64,
    /// The thread of the stream that recorded last.
    capture: Option<JoinHandle<()>>,
    hung: Vec<HungStream>,
    /// The host that has recorded.
    proven_host: Option<HostId>,
    /// Whether the player has been told that a substitute is recording.
    is_substituting: bool,
}

struct HungStream {
    device: DeviceId,
    thread: JoinHandle<()>,
    since: Instant,
}

pub(super) fn run(shared: &Arc<SharedState>) {
    let mut last_number = 0;
    loop {
        let state = shared.lock();
        if state.quit {
            return;
        }
        let connector = Connector {
            shared,
            settings: state.settings.clone(),
            request: state.request,
            last_number: &mut last_number,
            capture: None,
            hung: Vec::new(),
            proven_host: None,
            is_substituting: false,
        };
        drop(state);
        connector.serve();
    }
}

impl Connector<'_> {
    fn serve(mut self) {
        while !self.is_outdated(&self.shared.lock()) {
            if self.settings.enabled {
                platform::silence_alsa();
                self.connect();
            }
            // A device that fails as soon as it opens must not make this a busy loop.
            self.shared.wait(RETRY_INTERVAL, |state| self.is_outdated(state));
            self.shared.wait(POLL_INTERVAL - RETRY_INTERVAL, |state| {
                self.is_outdated(state) || state.recording.is_none()
            });
        }
        self.wait_for_close();
    }

    fn is_outdated(&self, state: &State) -> bool {
        state.quit || state.request != self.request
    }

    /// ALSA opens a card only once, so the next request must not find this one's stream open.
    fn wait_for_close(&self) {
        let deadline = Instant::now() + RETRY_INTERVAL;
        let is_open = || self.capture.as_ref().is_some_and(|thread| !thread.is_finished());
        while is_open() && Instant::now() < deadline {
            thread::sleep(CHECK_INTERVAL);
        }
    }

    /// Opens the wanted device, unless it is recording. If that fails, a stream that is still good records on.
    fn connect(&mut self) {
        let Err(cause) = self.use_requested() else { return };
        let mut state = self.shared.lock();
        if state.recording.is_none() && !self.is_outdated(&state) {
            state.report_outage(&cause);
        }
    }

    fn use_requested(&mut self) -> Result<(), String> {
        let hosts = hosts::allowed_hosts(self.settings.host.as_deref())?;
        match self.settings.device.clone() {
            Some(wanted) => self.use_named(&hosts, wanted),
            None => self.use_default(&hosts),
        }
    }

    /// The default device stands in for one that cannot be used.
    fn use_named(&mut self, hosts: &[HostId], wanted: String) -> Result<(), String> {
        let outcome = hosts::named_device(hosts, Direction::Input, &wanted)
            .and_then(|device| self.use_device(device, ReopenReason::ChosenDeviceReturned));
        let Err(cause) = outcome else {
            self.is_substituting = false;
            return Ok(());
        };
        self.use_default(hosts).map_err(|_| cause.clone())?;
        let mut state = self.shared.lock();
        if let Some((_, status)) = &state.recording
            && !std::mem::replace(&mut self.is_substituting, true)
        {
            let device = status.name.clone();
            state.report(MicrophoneEvent::Substituted { wanted, device, cause });
        }
        Ok(())
    }

    fn use_default(&mut self, hosts: &[HostId]) -> Result<(), String> {
        let hosts = hosts::down_to(hosts, self.proven_host);
        let device = hosts::default_device(hosts, Direction::Input)?;
        // It also stands in for a named device that has gone, whose stream a sound server may have moved.
        let was_named = self.settings.device.is_some() && !self.is_substituting;
        let reason = if was_named { ReopenReason::Lost } else { ReopenReason::DefaultChanged };
        self.use_device(device, reason)
    }

    /// The old device, if there is one, records on until `device` gives samples. `reason` is why it would replace that.
    fn use_device(&mut self, device: Device, reason: ReopenReason) -> Result<(), String> {
        let (id, host) = (device.id.clone(), device.host);
        let state = self.shared.lock();
        let is_in_use = state.recording.as_ref().is_some_and(|(_, it)| it.id == id.to_string());
        if is_in_use || self.is_outdated(&state) {
            return Ok(());
        }
        drop(state);
        self.hung.retain(|it| !it.thread.is_finished() && it.since.elapsed() < HUNG_RETRY);
        if self.hung.iter().any(|it| it.device == id) {
            return Err(NO_SOUND.into());
        }

        *self.last_number += 1;
        let (opening, thread) =
            capture::spawn(self.shared.clone(), device, self.settings.clone(), *self.last_number)?;
        let Some(outcome) = self.wait_for(&opening) else {
            self.hung.push(HungStream { device: id, thread, since: Instant::now() });
            return Err(NO_SOUND.into());
        };
        self.switch_to(outcome?, reason);
        self.capture = Some(thread);
        self.proven_host = Some(host);
        Ok(())
    }

    /// `None` if it takes too long, or the game no longer wants it.
    fn wait_for(&self, opening: &Opening) -> Option<Result<DeviceStatus, String>> {
        let deadline = Instant::now() + START_TIMEOUT + POLL_INTERVAL;
        while Instant::now() < deadline && !self.is_outdated(&self.shared.lock()) {
            match opening.outcome.recv_timeout(CHECK_INTERVAL) {
                Ok(outcome) => return Some(outcome),
                Err(RecvTimeoutError::Disconnected) => return Some(Err(FAILED_AT_START.into())),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        None
    }

    fn switch_to(&self, mut status: DeviceStatus, reason: ReopenReason) {
        let mut state = self.shared.lock();
        if self.is_outdated(&state) {
            return;
        }
        state.stop_recording(reason);
        status.reopened = state.reopen_reason;
        state.recording = Some((*self.last_number, status.clone()));
        state.in_outage = false;
        state.report(MicrophoneEvent::Opened(status));
    }
}
