//! Where each of a device's channels sits in a host's stream.
//!
//! A layout's channel numbers always count in WAV order, whatever the host does.

use Position::*;

/// What a channel is for. The order of the variants is WAV order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Position {
    Mono,
    FrontLeft,
    FrontRight,
    Centre,
    Lfe,
    RearLeft,
    RearRight,
    RearCentre,
    SideLeft,
    SideRight,
    TopFrontLeft,
    TopFrontRight,
    TopRearLeft,
    TopRearRight,
    /// A socket with a number and no role.
    Numbered(usize),
    /// A role that no host's stream carries.
    #[cfg_attr(not(target_os = "linux"), allow(dead_code))]
    Other,
}

/// The roles of a stream with this many channels, in WAV files and in cpal's PulseAudio host.
pub(super) fn wav_order(channels: usize) -> Vec<Position> {
    let front = [FrontLeft, FrontRight, Centre, Lfe, RearLeft, RearRight];
    let rest = [SideLeft, SideRight, TopFrontLeft, TopFrontRight, TopRearLeft, TopRearRight];
    match channels {
        1 => vec![Mono],
        4 => vec![FrontLeft, FrontRight, RearLeft, RearRight],
        5 => vec![FrontLeft, FrontRight, Centre, RearLeft, RearRight],
        7 => front.into_iter().chain([RearCentre]).collect(),
        2 | 3 | 6 | 8 | 10 | 12 => front.into_iter().chain(rest).take(channels).collect(),
        _ => numbered(channels),
    }
}

/// The roles of an ALSA stream, where the rear pair comes before the centre.
pub(super) fn alsa_order(channels: usize) -> Vec<Position> {
    let roles = [FrontLeft, FrontRight, RearLeft, RearRight, Centre, Lfe, SideLeft, SideRight];
    match channels {
        1 => vec![Mono],
        2 | 4 | 5 | 6 | 8 => roles[..channels].to_vec(),
        _ => numbered(channels),
    }
}

pub(super) fn numbered(channels: usize) -> Vec<Position> {
    (0..channels).map(Numbered).collect()
}

/// The channels of an open device.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Sockets {
    /// Channels in the stream.
    pub stream_channels: usize,
    /// By channel number: its role, and its place in the stream unless it is out of reach.
    pub channels: Vec<(Position, Option<usize>)>,
}

impl Sockets {
    /// A device that takes a stream as it is.
    pub fn direct(stream: Vec<Position>) -> Self {
        Self::through(stream.clone(), &stream)
    }

    /// A sound server's sink, which matches a stream's channels to its own by role. The stream
    /// covers all of them, because the server would fill spare ones with an upmix.
    pub fn of_sink(sink: &[Position], stream_order: fn(usize) -> Vec<Position>) -> Self {
        if sink.len() <= 2 && !sink.iter().any(|role| matches!(role, Numbered(_))) {
            return Self::direct(stream_order(sink.len().max(1)));
        }
        // Of equally good streams the last, and so the narrowest, wins.
        let streams = (1..32).rev().map(|count| Self::through(sink.to_vec(), &stream_order(count)));
        streams.max_by_key(Self::reachable).expect("the range is not empty")
    }

    fn through(mut device: Vec<Position>, stream: &[Position]) -> Self {
        if !device.iter().any(|role| matches!(role, Numbered(_) | Other)) {
            device.sort();
        }
        let place = |role| (role, stream.iter().position(|&carried| carried == role));
        Self { stream_channels: stream.len(), channels: device.into_iter().map(place).collect() }
    }

    pub fn reachable(&self) -> usize {
        self.channels.iter().filter(|(_, place)| place.is_some()).count()
    }

    pub fn by_number(&self, channel: usize) -> Option<usize> {
        self.channels.get(channel)?.1
    }

    /// The place in the stream for `channel` of a surround layout with these `roles`.
    pub fn by_role(&self, channel: usize, roles: &[Position]) -> Option<usize> {
        if self.channels.iter().any(|(role, _)| matches!(role, Numbered(_))) {
            return self.by_number(channel);
        }
        let find = |wanted| self.channels.iter().find(|(role, _)| *role == wanted)?.1;
        // Some systems call the surround pair of 5.1 "side".
        find(roles[channel]).or_else(|| match roles[channel] {
            RearLeft if !roles.contains(&SideLeft) => find(SideLeft),
            RearRight if !roles.contains(&SideRight) => find(SideRight),
            _ => None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn places(sockets: &Sockets) -> Vec<usize> {
        sockets.channels.iter().filter_map(|channel| channel.1).collect()
    }

    #[test]
    fn alsa_swaps_the_centre_and_rear_pairs() {
        assert_eq!(places(&Sockets::direct(alsa_order(8))), [0, 1, 4, 5, 2, 3, 6, 7]);
        assert_eq!(places(&Sockets::of_sink(&wav_order(6), alsa_order)), [0, 1, 4, 5, 2, 3]);
        assert_eq!(places(&Sockets::of_sink(&alsa_order(6), wav_order)), [0, 1, 2, 3, 4, 5]);
    }

    #[test]
    fn a_sink_of_numbered_sockets_gets_a_stream_without_roles() {
        let sockets = Sockets::of_sink(&numbered(8), wav_order);
        assert_eq!((sockets.stream_channels, places(&sockets)), (9, (0..8).collect()));
    }

    #[test]
    fn the_surround_pair_may_be_called_side() {
        let sink = [FrontLeft, FrontRight, Centre, Lfe, SideLeft, SideRight];
        let sockets = Sockets::of_sink(&sink, wav_order);
        let place = sockets.by_role(4, &wav_order(6)).unwrap();
        assert_eq!(wav_order(sockets.stream_channels)[place], SideLeft);
    }
}
