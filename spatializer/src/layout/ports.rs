//! Telling output channels from the JACK or PipeWire ports that an AmbDec file connects its loudspeakers to.

use super::validate::MAX_CHANNELS;

/// PipeWire's names for the channels of stereo, quad, 5.1 and 7.1, in WAV order.
const SURROUND_ROLES: [&[&str]; 4] = [
    &["FL", "FR"],
    &["FL", "FR", "RL", "RR"],
    &["FL", "FR", "FC", "LFE", "RL", "RR"],
    &["FL", "FR", "FC", "LFE", "RL", "RR", "SL", "SR"],
];

/// PulseAudio's names for the same, as its JACK ports have them.
const LONG_ROLES: [(&str, &str); 8] = [
    ("front-left", "FL"),
    ("front-right", "FR"),
    ("front-center", "FC"),
    ("lfe", "LFE"),
    ("rear-left", "RL"),
    ("rear-right", "RR"),
    ("side-left", "SL"),
    ("side-right", "SR"),
];

pub(super) struct Wiring {
    /// For each port, counted from 0.
    pub channels: Vec<usize>,
    /// Whether the ports name roles, so that a device must be fed by role.
    pub is_surround: bool,
}

/// The error says why the ports do not tell the channels.
pub(super) fn wiring(ports: &[&str]) -> Result<Wiring, String> {
    if let Some(numbered) = ports.iter().map(|port| split_number(port)).collect::<Option<Vec<_>>>()
    {
        check_one_device(ports, &numbered)?;
        return by_number(&numbered);
    }
    if let Some(named) = ports.iter().map(|port| split_role(port)).collect::<Option<Vec<_>>>() {
        check_one_device(ports, &named)?;
        return by_role(&named)
            .ok_or_else(|| "the ports are not those of a surround device".into());
    }
    let is_unknown = |port: &&&str| split_number(port).is_none() && split_role(port).is_none();
    Err(match ports.iter().find(is_unknown) {
        Some(port) => format!("the port {port:?} ends in neither a number nor a role such as FL"),
        None => "some ports have numbers, and others have roles".into(),
    })
}

/// `system:playback_5` gives `system:playback_` and 5.
fn split_number(port: &str) -> Option<(&str, usize)> {
    let stem = port.trim_end_matches(|letter: char| letter.is_ascii_digit());
    Some((stem, port[stem.len()..].parse().ok()?))
}

/// `card:playback_FL` gives `card:playback` and `FL`.
fn split_role(port: &str) -> Option<(&str, &'static str)> {
    let (stem, name) = port.rsplit_once([':', '_'])?;
    let is_named = |known: &str| known.eq_ignore_ascii_case(name);
    let (_, role) =
        LONG_ROLES.into_iter().find(|(long, short)| is_named(long) || is_named(short))?;
    Some((stem, role))
}

fn check_one_device<T>(ports: &[&str], split: &[(&str, T)]) -> Result<(), String> {
    match split.iter().position(|(stem, _)| *stem != split[0].0) {
        Some(other) => {
            Err(format!("the ports {:?} and {:?} are not of one device", ports[0], ports[other]))
        }
        None => Ok(()),
    }
}

/// JACK counts from 1. PipeWire's `AUX` ports count from 0, and so does any client that has a port 0.
fn by_number(ports: &[(&str, usize)]) -> Result<Wiring, String> {
    let counts_from_0 = ports.iter().any(|&(stem, number)| number == 0 || stem.ends_with("AUX"));
    let first = if counts_from_0 { 0 } else { 1 };
    let channels: Vec<usize> = ports.iter().map(|(_, number)| number - first).collect();
    if channels.iter().any(|&channel| channel >= MAX_CHANNELS) {
        return Err(format!("a port's number is beyond the limit of {MAX_CHANNELS} channels"));
    }
    Ok(Wiring { channels, is_surround: false })
}

/// The channels of the smallest surround layout that has every role.
fn by_role(ports: &[(&str, &str)]) -> Option<Wiring> {
    SURROUND_ROLES.into_iter().find_map(|roles| {
        let channel_of = |(_, role): &(&str, &str)| roles.iter().position(|known| known == role);
        let channels: Vec<usize> = ports.iter().map(channel_of).collect::<Option<_>>()?;
        let is_surround = channels.contains(&(roles.len() - 1));
        Some(Wiring { channels, is_surround })
    })
}
