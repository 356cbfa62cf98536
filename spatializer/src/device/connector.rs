//! The thread that opens the wanted sound device, keeps looking for it, and replaces a stream that fails.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use super::connection::Connection;
use super::format;
use super::hosts::{self, Device, Direction};
use super::platform;
use super::routing::Routing;
use super::settings::DeviceSettings;
use super::shared_state::{DeviceRequest, LockedState, NO_STREAM, SharedDeviceState};
use super::status::{DeviceEvent, ReopenReason};
use super::stream::{FAILED_AT_START, OutputStream};

/// How often a missing device is looked for.
pub(super) const RETRY_INTERVAL: Duration = Duration::from_millis(250);

/// How often a new default device, or the named one, is looked for while another plays.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// How far the usual buffer grows on a machine that cannot keep it filled.
const LARGEST_BUFFER_SCALE: u32 = 8;

struct Connector {
    shared: Arc<SharedDeviceState>,
    /// The game's request, as it was last read.
    request: DeviceRequest,
    connection: Option<Connection>,
    /// Why the last stream was closed, or is to be replaced. None before the first.
    reopen_reason: Option<ReopenReason>,
    /// The default host, once it has played.
    proven_host: Option<cpal::HostId>,
    /// Whether the player has been told that a substitute is playing.
    is_substituting: bool,
    has_reported_overload: bool,
    /// How many times as long as usual the buffer is.
    buffer_scale: u32,
    /// Whether the next stream may keep [`LockedState::device_rate`], which saves designing new
    /// filters. Not once the game has asked for another rate or host, or for no device.
    may_keep_rate: bool,
}

pub(super) fn run(shared: Arc<SharedDeviceState>) {
    let mut connector = Connector::new(shared.clone());
    loop {
        let is_suspended = connector.request.suspended;
        if connector.request.settings.enabled && !is_suspended {
            platform::silence_alsa();
            connector.connect();
        }
        shared.change(|state| {
            state.has_tried = true;
            // Only now, so that no sound runs on unheard while the device opens.
            state.holds_sounds = is_suspended || state.request.suspended;
        });
        if !connector.wait() {
            break;
        }
    }
    connector.close(ReopenReason::SettingsChanged);
    shared.change(|state| state.has_quit = true);
}

impl Connector {
    fn new(shared: Arc<SharedDeviceState>) -> Self {
        let request = shared.lock().request.clone();
        Self {
            shared,
            request,
            connection: None,
            reopen_reason: None,
            proven_host: None,
            is_substituting: false,
            has_reported_overload: false,
            buffer_scale: 1,
            may_keep_rate: false,
        }
    }

    /// Sleeps until there is reason to look at the devices again; false when it is time to quit.
    fn wait(&mut self) -> bool {
        let interval = if self.connection.is_some() { POLL_INTERVAL } else { RETRY_INTERVAL };
        let state =
            self.shared.wait(interval, |state| self.is_interrupted(state) || self.is_invalidated());
        let quit = state.quit;
        let request = state.request.clone();
        drop(state);
        if self.has_failed() {
            self.recover();
        } else {
            self.watch_load();
        }
        self.follow(request);
        !quit
    }

    /// Whether something has happened that must end any wait.
    fn is_interrupted(&self, state: &LockedState) -> bool {
        state.quit || state.request != self.request || self.has_failed()
    }

    fn has_failed(&self) -> bool {
        self.connection.as_ref().is_some_and(|Connection { stream, .. }| {
            self.shared.playing_stream() != stream.number || stream.has_failed()
        })
    }

    fn is_invalidated(&self) -> bool {
        self.connection.as_ref().is_some_and(|it| it.stream.is_invalidated())
    }

    fn recover(&mut self) {
        if let Some(Connection { stream, .. }) = &self.connection {
            stream.state.failed.store(true, Ordering::SeqCst);
            // Its own report counts only if it was playing by then.
            self.shared.report_lost(stream.number, FAILED_AT_START);
        }
        self.pause_if_short_lived();
        self.close(ReopenReason::Lost);
    }

    /// A device that fails as soon as it opens must not make this a busy loop.
    fn pause_if_short_lived(&self) {
        if self.connection.as_ref().is_some_and(|it| it.opened_at.elapsed() < RETRY_INTERVAL) {
            drop(self.shared.wait(RETRY_INTERVAL, |state| state.quit));
        }
    }

    /// Closes a stream that keeps running dry, if a longer buffer may cure it. Otherwise tells the game, once.
    fn watch_load(&mut self) {
        let Some(connection) = &mut self.connection else { return };
        self.shared.lock().has_priority = connection.has_priority();
        let Some(overload) = connection.check_load() else { return };
        let grows = overload.longer_buffer_may_help && self.buffer_scale < LARGEST_BUFFER_SCALE;
        if (overload.is_heavy() || !grows) && !self.has_reported_overload {
            self.has_reported_overload = true;
            let device = connection.device.name.clone();
            let load_percent = (100.0 * overload.load).round() as u32;
            self.shared.lock().report(DeviceEvent::CannotKeepUp { device, load_percent });
        }
        if grows {
            self.buffer_scale *= 2;
            self.close(ReopenReason::RanDry);
        }
    }

    /// Takes the game's latest request, and gives up a stream that no longer suits it.
    fn follow(&mut self, request: DeviceRequest) {
        let old = std::mem::replace(&mut self.request, request);
        if self.request.suspended {
            self.close(ReopenReason::Resumed);
        }
        if self.request.settings != old.settings {
            self.follow_settings(&old.settings);
        } else if let Some(connection) = &self.connection
            && !Routing::is_same(&self.request.layout, &old.layout, &connection.format.channels.map)
        {
            self.close(ReopenReason::LayoutChanged);
        }
    }

    fn follow_settings(&mut self, old: &DeviceSettings) {
        let new = &self.request.settings;
        let may_overlap = new.enabled && new.host == old.host && new.sample_rate == old.sample_rate;
        self.may_keep_rate &= may_overlap;
        // Two of ALSA's names can stand for one card, which opens only once.
        match self.connection.as_mut().filter(|it| may_overlap && !it.device.is_on("alsa")) {
            Some(connection) => connection.is_outdated = true,
            None => self.close(ReopenReason::SettingsChanged),
        }
        self.proven_host = None;
        self.is_substituting = false;
        self.buffer_scale = 1;
        self.shared.lock().in_outage = false;
    }

    fn close(&mut self, reason: ReopenReason) {
        if let Some(Connection { stream, .. }) = self.connection.take() {
            self.reopen_reason = Some(reason);
            stream.hand_over(&self.shared, NO_STREAM);
            self.shared.lock().status = None;
            stream.drain();
        }
    }

    /// Opens the wanted device, unless it is playing. If that fails, a stream that is still good plays on.
    fn connect(&mut self) {
        let Err(cause) = self.use_requested() else { return };
        let has_wanted_stream = self.connection.as_ref().is_some_and(|it| !it.is_outdated);
        if !has_wanted_stream || self.is_invalidated() {
            self.shared.lock().report_outage(&cause);
            self.close(ReopenReason::Lost);
        }
    }

    fn use_requested(&mut self) -> Result<(), String> {
        let hosts = hosts::allowed_hosts(self.request.settings.host.as_deref())?;
        match self.request.settings.device.clone() {
            Some(wanted) => self.use_named(&hosts, wanted),
            None => self.use_default(&hosts),
        }
    }

    /// The default device stands in for one that cannot be used.
    fn use_named(&mut self, hosts: &[cpal::HostId], wanted: String) -> Result<(), String> {
        let outcome = hosts::named_device(hosts, Direction::Output, &wanted)
            .and_then(|device| self.use_device(device, ReopenReason::ChosenDeviceReturned));
        let Err(cause) = outcome else {
            self.is_substituting = false;
            return Ok(());
        };
        self.use_default(hosts).map_err(|_| cause.clone())?;
        if let Some(connection) = &self.connection
            && !self.is_substituting
        {
            self.is_substituting = true;
            let device = connection.device.name.clone();
            self.shared.lock().report(DeviceEvent::Substituted { wanted, device, cause });
        }
        Ok(())
    }

    fn use_default(&mut self, hosts: &[cpal::HostId]) -> Result<(), String> {
        let device =
            hosts::default_device(hosts::down_to(hosts, self.proven_host), Direction::Output)?;
        let host = device.host;
        // It also stands in for a named device that has gone, whose stream may not have failed.
        let was_named = self.request.settings.device.is_some() && !self.is_substituting;
        let reason = if was_named { ReopenReason::Lost } else { ReopenReason::DefaultChanged };
        self.use_device(device, reason)?;
        self.proven_host = Some(host);
        Ok(())
    }

    /// Opens `device` unless it is already playing as it should. `reason` is why it would replace another.
    fn use_device(&mut self, device: Device, reason: ReopenReason) -> Result<(), String> {
        let Some(current) = &self.connection else { return self.open(device, reason) };
        if current.is_outdated {
            self.open(device, ReopenReason::SettingsChanged)
        } else if current.device.id != device.id {
            self.open(device, reason)
        } else if current.has_server_sink_changed() {
            self.close(ReopenReason::DefaultChanged);
            self.open(device, reason)
        } else if self.is_invalidated() {
            self.pause_if_short_lived();
            self.open(device, ReopenReason::Invalidated)
        } else {
            Ok(())
        }
    }

    /// The old device, if there is one, plays on until the new one is running.
    fn open(&mut self, mut device: Device, reason: ReopenReason) -> Result<(), String> {
        if let Some(current) = &self.connection {
            device = device.openable_beside(&current.device)?;
        }
        let DeviceRequest { settings, layout, .. } = &self.request;
        let playing_rate = self.shared.lock().device_rate.filter(|_| self.may_keep_rate);
        let format = format::choose(&device, settings, layout, self.buffer_scale, playing_rate)?;
        let routing = Routing::new(layout, &format.channels.map);
        let stream = OutputStream::open(&device, &format, &routing, &self.shared)?;
        match self.connection {
            Some(_) => stream.wait_until_running(|| self.is_interrupted(&self.shared.lock()))?,
            None => stream.check_start()?,
        }
        let old_stream = self.switch_to(&stream, reason);
        let connection = Connection::new(device, format, stream);
        self.announce(&connection, routing.is_downmixed);
        self.connection = Some(connection);
        if let Some(old_stream) = old_stream {
            old_stream.drain();
        }
        Ok(())
    }

    /// Lets `stream` render. Gives the old stream, if that has yet to close.
    fn switch_to(&mut self, stream: &OutputStream, reason: ReopenReason) -> Option<OutputStream> {
        self.may_keep_rate = true;
        // At one rate the filters stay, so the streams can cross-fade.
        if let Some(old) = self.connection.take_if(|it| it.stream.sample_rate == stream.sample_rate)
        {
            self.reopen_reason = Some(reason);
            old.stream.hand_over(&self.shared, stream.number);
            return Some(old.stream);
        }
        self.close(reason);
        self.shared.lock().device_rate = Some(stream.sample_rate);
        if let Some(renderer) = self.shared.renderer().as_mut() {
            renderer.set_sample_rate(stream.sample_rate);
        }
        self.shared.catch_up();
        self.shared.set_playing_stream(stream.number);
        None
    }

    fn announce(&self, connection: &Connection, is_downmixed: bool) {
        let status = connection.status(self.reopen_reason);
        let available = status.channels;
        let mut state = self.shared.lock();
        state.status = Some(status.clone());
        state.in_outage = false;
        state.report(DeviceEvent::Opened(status));
        if is_downmixed {
            let device = connection.device.name.clone();
            let needed = self.request.layout.channels();
            state.report(DeviceEvent::TooFewChannels { device, needed, available });
        }
    }
}
