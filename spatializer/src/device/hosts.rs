//! Finding devices among the system's hosts.

use std::sync::{Arc, Mutex, PoisonError};

use cpal::{
    HostId,
    traits::{DeviceTrait, HostTrait},
};

use super::{DeviceInfo, platform};
use crate::text;

/// A device, with the names that it goes by.
#[derive(Clone)]
pub(super) struct Found {
    pub device: cpal::Device,
    pub host: HostId,
    pub id: cpal::DeviceId,
    pub name: String,
    /// Which of the process's two connections to its host it belongs to.
    connection: usize,
}

impl Found {
    fn new(device: cpal::Device) -> Option<Self> {
        let id = device.id().ok()?;
        let name = device.description().map_or_else(|_| id.id().into(), |it| it.name().into());
        Some(Self { device, host: id.host(), id, name, connection: 0 })
    }

    /// The same device, able to open while `playing` is open. PulseAudio takes all the streams of one
    /// connection for a group, and refuses to have them on two sinks.
    pub fn beside(self, playing: &Self) -> Result<Self, String> {
        if !self.is_on("pulseaudio")
            || playing.host != self.host
            || playing.connection != self.connection
        {
            return Ok(self);
        }
        let connection = 1 - self.connection;
        let device = ask(self.host, connection, |host| host.device_by_id(&self.id));
        Ok(Self { device: device.ok_or("it has gone")?, connection, ..self })
    }

    pub fn is_on(&self, host: &str) -> bool {
        self.host.name().eq_ignore_ascii_case(host)
    }
}

/// Every device that can play now, the preferred host's first. This asks the system, so it can
/// take some tens of milliseconds: call it when a menu opens, not every frame.
pub fn output_devices() -> Vec<DeviceInfo> {
    // On a thread of its own, to leave the caller's ALSA error handler and COM state alone.
    let list = || {
        platform::silence_alsa();
        let hosts = hosts(None).unwrap_or_default();
        let default = default_device(&hosts).ok().map(|found| found.id);
        let describe = |found: Found| {
            let (channels, sample_rate) = super::format::describe(&found)?;
            let (id, host) = (found.id.to_string(), found.host.name().to_owned());
            let is_default = Some(&found.id) == default.as_ref();
            Some(DeviceInfo { name: found.name, id, host, channels, sample_rate, is_default })
        };
        devices(&hosts).filter_map(describe).collect()
    };
    let thread = std::thread::Builder::new().spawn(list);
    thread.ok().and_then(|thread| thread.join().ok()).unwrap_or_default()
}

/// The names of this system's hosts, such as `PulseAudio` and `ALSA`, whether or not they are running.
pub fn output_hosts() -> Vec<&'static str> {
    hosts(None).unwrap_or_default().iter().map(HostId::name).collect()
}

/// The hosts to try, a sound server before the hardware that it drives.
pub(super) fn hosts(only: Option<&str>) -> Result<Vec<HostId>, String> {
    let mut hosts = cpal::ALL_HOSTS.to_vec();
    hosts.sort_by_key(|host| host.name().eq_ignore_ascii_case("alsa"));
    let Some(name) = only else { return Ok(hosts) };
    let choices: Vec<_> = hosts.iter().map(|host| (host.name(), *host)).collect();
    Ok(vec![text::choose("host", name, &choices)?])
}

pub(super) fn default_device(hosts: &[HostId]) -> Result<Found, String> {
    let default = |&host: &HostId| Found::new(ask(host, 0, HostTrait::default_output_device)?);
    hosts.iter().find_map(default).ok_or_else(|| "the system offers none".into())
}

/// By id, by name, or by a part of only one name.
pub(super) fn named_device(hosts: &[HostId], wanted: &str) -> Result<Found, String> {
    let wanted = wanted.trim();
    let mut seen = Vec::new();
    for found in devices(hosts) {
        let names = [&found.id.to_string(), found.id.id(), &found.name];
        if names.iter().any(|name| name.eq_ignore_ascii_case(wanted))
            || has_guid(found.id.id(), wanted)
        {
            return Ok(found);
        }
        seen.push(found);
    }
    let part = wanted.to_lowercase();
    let mut partial = seen.iter().filter(|found| found.name.to_lowercase().contains(&part));
    let Some(first) = partial.next() else {
        return Err(match text::nearest(wanted, seen.iter().map(|found| found.name.as_str())) {
            Some(nearest) => format!("no device has that name; did you mean `{nearest}`?"),
            None => "no device has that name".into(),
        });
    };
    match partial.find(|other| other.host == first.host && other.name != first.name) {
        Some(other) => Err(format!("it could mean {:?} or {:?}", first.name, other.name)),
        None => Ok(first.clone()),
    }
}

/// A Windows endpoint's id ends in its GUID, by which alone a headset's runtime may name it.
fn has_guid(id: &str, guid: &str) -> bool {
    id.rsplit_once("}.").is_some_and(|(_, own)| own.eq_ignore_ascii_case(guid))
}

fn devices(hosts: &[HostId]) -> impl Iterator<Item = Found> {
    let of_host = |host: &cpal::Host| {
        let listed = host.output_devices().ok()?.filter_map(Found::new);
        let mut all: Vec<Found> = listed.collect();
        // ALSA's default is not always among its hints.
        let default = host.default_output_device().and_then(Found::new);
        all.extend(default.filter(|it| all.iter().all(|other| other.id != it.id)));
        Some(all)
    };
    hosts.iter().filter_map(move |&host| ask(host, 0, of_host)).flatten()
}

/// Puts a question to a host, reconnecting if its server has gone away since the last one.
fn ask<T>(id: HostId, connection: usize, question: impl Fn(&cpal::Host) -> Option<T>) -> Option<T> {
    #[cfg(windows)]
    keep_enumerator_alive();
    // A PulseAudio host keeps its thread and socket even when dropped, so each is made once.
    static CONNECTED: Mutex<Vec<(usize, Arc<cpal::Host>)>> = Mutex::new(Vec::new());
    let connected = || CONNECTED.lock().unwrap_or_else(PoisonError::into_inner);
    let known = connected().iter().find(|it| (it.0, it.1.id()) == (connection, id)).cloned();
    if let Some((_, host)) = known {
        let answer = question(&host);
        if answer.is_some() || host.devices().is_ok() {
            return answer;
        }
        connected().retain(|(_, other)| !Arc::ptr_eq(other, &host));
    }
    let host = Arc::new(cpal::host_from_id(id).ok()?);
    connected().push((connection, host.clone()));
    question(&host)
}

/// cpal keeps one WASAPI enumerator for the process, in the COM apartment of the first thread to ask.
/// Once that thread has ended, using it crashes (cpal issue 1302), so a thread that never ends asks first.
#[cfg(windows)]
fn keep_enumerator_alive() {
    static ASKED: std::sync::Once = std::sync::Once::new();
    ASKED.call_once(|| {
        let (has_asked, answer) = std::sync::mpsc::channel::<()>();
        let keep = move || {
            drop(cpal::default_host().default_output_device());
            drop(has_asked);
            loop {
                std::thread::park();
            }
        };
        if std::thread::Builder::new().name("interaural com".into()).spawn(keep).is_ok() {
            let _ = answer.recv();
        }
    });
}
