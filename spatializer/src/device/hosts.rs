//! Finding a sound device among the system's hosts, such as PulseAudio, ALSA or WASAPI.

use std::sync::{Arc, Mutex, PoisonError};

use cpal::{
    HostId,
    traits::{DeviceTrait, HostTrait},
};

use crate::text;

/// Whether a device plays or records.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Output,
    Input,
}

impl Direction {
    /// A connection to PulseAudio runs all its callbacks on one thread, so microphones keep off the two that render.
    fn connection(self) -> usize {
        match self {
            Self::Output => 0,
            Self::Input => 2,
        }
    }

    fn default_of(self, host: &cpal::Host) -> Option<Device> {
        let handle = match self {
            Self::Output => host.default_output_device(),
            Self::Input => host.default_input_device(),
        };
        Device::new(handle?, self)
    }

    fn all_of(self, host: &cpal::Host) -> Option<Vec<Device>> {
        let handles = match self {
            Self::Output => host.output_devices(),
            Self::Input => host.input_devices(),
        };
        let mut all: Vec<_> = handles.ok()?.filter_map(|it| Device::new(it, self)).collect();
        // ALSA's default is not always among its hints.
        let default = self.default_of(host);
        all.extend(default.filter(|it| all.iter().all(|other| other.id != it.id)));
        Some(all)
    }
}

/// A device, with the names that it goes by.
#[derive(Clone)]
pub(super) struct Device {
    pub handle: cpal::Device,
    pub host: HostId,
    pub id: cpal::DeviceId,
    pub name: String,
    pub direction: Direction,
    /// Which of the process's connections to its host it belongs to.
    connection: usize,
}

impl Device {
    fn new(handle: cpal::Device, direction: Direction) -> Option<Self> {
        let id = handle.id().ok()?;
        let name = handle.description().map_or_else(|_| id.id().into(), |it| it.name().into());
        Some(Self {
            handle,
            host: id.host(),
            id,
            name,
            direction,
            connection: direction.connection(),
        })
    }

    /// The same device, able to open while `playing` is open. PulseAudio takes all the streams of one
    /// connection for a group, and refuses to have them on two sinks.
    pub fn openable_beside(self, playing: &Self) -> Result<Self, String> {
        if !self.is_on("pulseaudio")
            || playing.host != self.host
            || playing.connection != self.connection
        {
            return Ok(self);
        }
        let connection = 1 - self.connection;
        let handle = query_host(self.host, connection, |host| host.device_by_id(&self.id));
        Ok(Self { handle: handle.ok_or("it has gone")?, connection, ..self })
    }

    pub fn is_on(&self, host: &str) -> bool {
        self.host.name().eq_ignore_ascii_case(host)
    }

    fn is_called(&self, wanted: &str) -> bool {
        let names = [&self.id.to_string(), self.id.id(), &self.name];
        names.iter().any(|name| name.eq_ignore_ascii_case(wanted)) || has_guid(self.id.id(), wanted)
    }
}

/// The hosts to try, a sound server before the hardware that it drives.
pub(super) fn all_hosts() -> Vec<HostId> {
    let mut hosts = cpal::ALL_HOSTS.to_vec();
    hosts.sort_by_key(|host| host.name().eq_ignore_ascii_case("alsa"));
    hosts
}

/// The one host that the game names, or else [`all_hosts`].
pub(super) fn allowed_hosts(only: Option<&str>) -> Result<Vec<HostId>, String> {
    let hosts = all_hosts();
    let Some(name) = only else { return Ok(hosts) };
    let choices: Vec<_> = hosts.iter().map(|host| (host.name(), *host)).collect();
    Ok(vec![text::choose("host", name, &choices)?])
}

/// The default device of the first host that has one.
pub(super) fn default_device(hosts: &[HostId], direction: Direction) -> Result<Device, String> {
    let default =
        |&host: &HostId| query_host(host, direction.connection(), |it| direction.default_of(it));
    hosts.iter().find_map(default).ok_or_else(|| "the system offers none".into())
}

/// By id, by name, or by a part of only one name.
pub(super) fn named_device(
    hosts: &[HostId],
    direction: Direction,
    wanted: &str,
) -> Result<Device, String> {
    let wanted = wanted.trim();
    let mut others = Vec::new();
    for device in devices(hosts, direction) {
        if device.is_called(wanted) {
            return Ok(device);
        }
        others.push(device);
    }
    device_by_part_of_name(&others, wanted)
}

fn device_by_part_of_name(devices: &[Device], wanted: &str) -> Result<Device, String> {
    let part = wanted.to_lowercase();
    let mut matches = devices.iter().filter(|device| device.name.to_lowercase().contains(&part));
    let Some(first) = matches.next() else {
        let names = devices.iter().map(|device| device.name.as_str());
        return Err(match text::nearest(wanted, names) {
            Some(nearest) => format!("no device has that name; did you mean `{nearest}`?"),
            None => "no device has that name".into(),
        });
    };
    match matches.find(|other| other.host == first.host && other.name != first.name) {
        Some(other) => Err(format!("it could mean {:?} or {:?}", first.name, other.name)),
        None => Ok(first.clone()),
    }
}

/// A Windows endpoint's id ends in its GUID, by which alone a headset's runtime may name it.
fn has_guid(id: &str, guid: &str) -> bool {
    id.rsplit_once("}.").is_some_and(|(_, own)| own.eq_ignore_ascii_case(guid))
}

pub(super) fn devices(hosts: &[HostId], direction: Direction) -> impl Iterator<Item = Device> {
    let of_host =
        move |&host: &HostId| query_host(host, direction.connection(), |it| direction.all_of(it));
    hosts.iter().filter_map(of_host).flatten()
}

/// The hosts down to the one that has worked. Falling back from a sound server that restarts to the hardware beneath it
/// would take the card away from that server.
pub(super) fn down_to(hosts: &[HostId], proven: Option<HostId>) -> &[HostId] {
    let index = hosts.iter().position(|&host| Some(host) == proven);
    index.map_or(hosts, |index| &hosts[..=index])
}

/// A cpal host that is kept for the life of the process.
struct CachedHost {
    connection: usize,
    host: Arc<cpal::Host>,
}

/// Puts a question to a host, reconnecting if its server has gone away since the last one.
fn query_host<T>(
    id: HostId,
    connection: usize,
    question: impl Fn(&cpal::Host) -> Option<T>,
) -> Option<T> {
    #[cfg(windows)]
    keep_enumerator_alive();
    // A PulseAudio host keeps its thread and socket even when dropped, so each is made once.
    static CACHE: Mutex<Vec<CachedHost>> = Mutex::new(Vec::new());
    let cache = || CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    let is_wanted =
        |cached: &&CachedHost| cached.connection == connection && cached.host.id() == id;
    let cached_host = cache().iter().find(is_wanted).map(|cached| cached.host.clone());
    if let Some(host) = cached_host {
        let answer = question(&host);
        if answer.is_some() || host.devices().is_ok() {
            return answer;
        }
        cache().retain(|cached| !Arc::ptr_eq(&cached.host, &host));
    }
    let host = Arc::new(cpal::host_from_id(id).ok()?);
    cache().push(CachedHost { connection, host: host.clone() });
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
