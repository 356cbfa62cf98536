//! What the game's handle shares with the connector and capture threads. The device's callback never touches it.

use std::{
    collections::VecDeque,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use super::distributor::Distributor;
use super::event::MicrophoneEvent;
use crate::device::settings::DeviceSettings;
use crate::device::status::{DeviceStatus, ReopenReason};

/// A game that reads no events keeps only the latest.
const MAX_EVENTS: usize = 64;

pub(super) struct SharedState {
    state: Mutex<State>,
    changed: Condvar,
}

pub(super) struct State {
    pub settings: DeviceSettings,
    /// Counts the changes of `settings`.
    pub request: u64,
    pub quit: bool,
    /// The number and status of the one stream whose samples are used. Any other closes itself.
    pub recording: Option<(u64, DeviceStatus)>,
    /// Why the last stream was closed. None before the first.
    pub reopen_reason: Option<ReopenReason>,
    pub in_outage: bool,
    pub events: VecDeque<MicrophoneEvent>,
    pub distributor: Distributor,
}

impl SharedState {
    /// With no device asked for.
    pub fn new() -> Self {
        let state = State {
            settings: DeviceSettings::default().with_enabled(false),
            request: 0,
            quit: false,
            recording: None,
            reopen_reason: None,
            in_outage: false,
            events: VecDeque::new(),
            distributor: Distributor::new(),
        };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the state, and wakes the connector.
    pub fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.lock());
        self.changed.notify_all();
    }

    pub fn wait(&self, timeout: Duration, done: impl Fn(&State) -> bool) {
        drop(self.changed.wait_timeout_while(self.lock(), timeout, |state| !done(state)));
    }
}

impl State {
    pub fn is_recording(&self, stream: u64) -> bool {
        self.recording.as_ref().is_some_and(|(number, _)| *number == stream)
    }

    /// Fades out what was being recorded or fed.
    pub fn stop_recording(&mut self, reason: ReopenReason) {
        self.distributor.interrupt();
        if self.recording.take().is_some() {
            self.reopen_reason = Some(reason);
        }
    }

    pub fn report(&mut self, event: MicrophoneEvent) {
        if self.events.len() == MAX_EVENTS {
            self.events.pop_front();
        }
        self.events.push_back(event);
    }

    /// Stops recording, and tells the game unless it already knows of this outage.
    pub fn report_outage(&mut self, cause: &str) {
        let device = match &self.recording {
            Some((_, status)) => status.name.clone(),
            None => self.settings.device.clone().unwrap_or_else(|| "default".into()),
        };
        self.stop_recording(ReopenReason::Lost);
        if !std::mem::replace(&mut self.in_outage, true) {
            self.report(MicrophoneEvent::Lost {
                device,
                cause: cause.trim_end_matches('.').into(),
            });
        }
    }
}
