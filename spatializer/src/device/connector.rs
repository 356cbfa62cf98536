//! The thread that opens the wanted device, and keeps looking for it.

use std::{
    sync::{Arc, atomic::Ordering},
    time::{Duration, Instant},
};

use super::{
    DeviceEvent, DeviceSettings, DeviceStatus,
    channel_order::{Position, Sockets},
    format,
    hosts::{self, Found},
    pace::Pace,
    platform,
    routing::Routing,
    shared::{NO_STREAM, Shared},
    stream::Stream,
};
use crate::Layout;

/// How often a missing device is looked for, and a new default or a named one while playing.
const RETRY: Duration = Duration::from_millis(250);
const LOOK_AROUND: Duration = Duration::from_millis(500);

/// Sound is interrupted no more often than this for a device that will not open.
const RESPITE: Duration = Duration::from_secs(30);

/// How far the usual buffer grows on a machine that cannot keep it filled.
const LARGEST_BUFFER_SCALE: u32 = 8;

struct Connection {
    /// Only if the buffer may grow.
    pace: Option<Pace>,
    stream: Stream,
    found: Found,
    sample_rate: u32,
    sockets: Sockets,
    server_sink: Option<Vec<Position>>,
}

struct Connector {
    shared: Arc<Shared>,
    settings: DeviceSettings,
    layout: Layout,
    connection: Option<Connection>,
    /// The default host, once it has played. Falling back from a sound server that restarts to
    /// the hardware beneath it would take the card away from that server.
    proven_host: Option<cpal::HostId>,
    /// Whether the player has been told that a substitute is playing.
    substituting: bool,
    buffer_scale: u32,
    /// A device that sound was interrupted for and that has not opened, and when.
    refused: Option<(cpal::DeviceId, Instant)>,
}

pub(super) fn run(shared: Arc<Shared>) {
    let control = shared.control();
    let (settings, layout) = (control.settings.clone(), control.layout.clone());
    drop(control);
    let mut connector = Connector {
        shared: shared.clone(),
        settings,
        layout,
        connection: None,
        proven_host: None,
        substituting: false,
        buffer_scale: 1,
        refused: None,
    };
    loop {
        if connector.settings.enabled {
            platform::silence_alsa();
            connector.connect();
        }
        shared.change(|control| control.has_tried = true);
        if !connector.wait() {
            break;
        }
    }
    connector.close();
    shared.change(|control| control.has_quit = true);
}

impl Connector {
    /// Sleeps until there is reason to look at the devices again; false when it is time to quit.
    fn wait(&mut self) -> bool {
        let number = self.connection.as_ref().map_or(NO_STREAM, |it| it.stream.number);
        let has_failed = || self.shared.playing.load(Ordering::SeqCst) != number;
        let pause = if number == NO_STREAM { RETRY } else { LOOK_AROUND };
        let control = self.shared.wait(pause, |it| {
            it.quit || it.settings != self.settings || it.layout != self.layout || has_failed()
        });
        let (quit, settings, layout) =
            (control.quit, control.settings.clone(), control.layout.clone());
        drop(control);
        if has_failed() {
            self.close();
            // A device that fails as soon as it opens must not make this a busy loop.
            drop(self.shared.wait(RETRY, |control| control.quit));
        } else if let Some(Connection { pace: Some(pace), stream, .. }) = &mut self.connection
            && pace.is_starving(Instant::now(), stream.played_frames())
        {
            self.buffer_scale *= 2;
            self.close();
        }
        if settings != self.settings {
            self.close();
            (self.proven_host, self.substituting, self.buffer_scale) = (None, false, 1);
            self.shared.control().in_outage = false;
        } else if let Some(connection) = &self.connection
            && !Routing::is_same(&layout, &self.layout, &connection.sockets)
        {
            self.close();
        }
        (self.settings, self.layout) = (settings, layout);
        !quit
    }

    fn close(&mut self) {
        if let Some(Connection { stream, sample_rate, .. }) = self.connection.take() {
            stream.close(&self.shared, sample_rate);
        }
        self.shared.control().status = None;
    }

    fn connect(&mut self) {
        let outcome = hosts::hosts(self.settings.host.as_deref()).and_then(|hosts| {
            let Some(wanted) = self.settings.device.clone() else {
                return self.use_default(&hosts);
            };
            match hosts::named_device(&hosts, &wanted).and_then(|found| self.use_device(found)) {
                Ok(()) => self.substituting = false,
                Err(cause) => {
                    self.use_default(&hosts).map_err(|_| cause.clone())?;
                    if let Some(connection) = &self.connection
                        && !std::mem::replace(&mut self.substituting, true)
                    {
                        let device = connection.found.name.clone();
                        self.shared.control().report(DeviceEvent::Substituted {
                            wanted,
                            device,
                            cause,
                        });
                    }
                }
            }
            Ok(())
        });
        if let (Err(cause), None) = (outcome, &self.connection) {
            self.shared.control().report_outage(&cause);
        }
    }

    fn use_default(&mut self, hosts: &[cpal::HostId]) -> Result<(), String> {
        let proven = hosts.iter().position(|&host| Some(host) == self.proven_host);
        let found = hosts::default_device(proven.map_or(hosts, |index| &hosts[..=index]))?;
        let host = found.host;
        self.use_device(found)?;
        self.proven_host = Some(host);
        Ok(())
    }

    /// The old device plays on until the new one has opened, where the host allows. PulseAudio
    /// takes all of cpal's streams for one group, and refuses to have them on two sinks.
    fn make_way_for(&mut self, found: &Found) -> Result<(), String> {
        let same_host = self.connection.as_ref().is_some_and(|it| it.found.host == found.host);
        if same_host && found.is_on("pulseaudio") {
            let is_recent = |(id, when): &(_, Instant)| *id == found.id && when.elapsed() < RESPITE;
            if self.refused.as_ref().is_some_and(is_recent) {
                return Err("it refuses to open".into());
            }
            self.refused = Some((found.id.clone(), Instant::now()));
            self.close();
        }
        Ok(())
    }

    fn use_device(&mut self, found: Found) -> Result<(), String> {
        if let Some(current) = self.connection.as_ref().filter(|it| it.found.id == found.id) {
            // Behind ALSA's one name for it, a sound server may have changed its default sink.
            let sink = current.server_sink.as_ref().and_then(|_| platform::sink_positions(None));
            if sink.is_none() || sink == current.server_sink {
                return Ok(());
            }
            self.close();
        }
        let format = format::choose(&found, &self.settings, &self.layout, self.buffer_scale)?;
        let routing = Routing::new(&self.layout, &format.sockets);
        self.make_way_for(&found)?;
        let stream = Stream::open(&found, &format, &routing, &self.shared)?;
        self.refused.take_if(|(id, _)| *id == found.id);
        self.close();
        let sample_rate = format.config.sample_rate;
        self.shared.control().device_rate = Some(sample_rate);
        if let Some(source) = self.shared.source().as_mut() {
            source.set_sample_rate(sample_rate);
        }
        self.shared.catch_up();
        let (available, needed) = (format.sockets.reachable(), self.layout.channels());
        let status = DeviceStatus {
            name: found.name.clone(),
            id: found.id.to_string(),
            host: found.host.name().into(),
            channels: available,
            sample_rate,
            buffer_frames: stream.buffer_frames(),
            sample_format: format.sample_format.to_string(),
        };
        self.shared.change(|control| {
            self.shared.playing.store(stream.number, Ordering::SeqCst);
            (control.status, control.in_outage) = (Some(status.clone()), false);
            control.report(DeviceEvent::Opened(status));
            if routing.is_folded {
                let device = found.name.clone();
                control.report(DeviceEvent::TooFewChannels { device, needed, available });
            }
        });
        let may_grow = self.settings.buffer_frames.is_none()
            && format.config.buffer_size != cpal::BufferSize::Default
            && self.buffer_scale < LARGEST_BUFFER_SCALE;
        let pace = stream
            .buffer_frames()
            .filter(|_| may_grow)
            .map(|frames| Pace::new(sample_rate, frames));
        let format::Format { sockets, server_sink, .. } = format;
        self.connection =
            Some(Connection { pace, stream, found, sample_rate, sockets, server_sink });
        Ok(())
    }
}
