//! Choosing the channels, rate, sample type and buffer size of a stream.

use std::ops::RangeInclusive;

use cpal::{
    BufferSize, SampleFormat, StreamConfig, SupportedBufferSize, SupportedStreamConfig,
    SupportedStreamConfigRange, traits::DeviceTrait,
};

use super::channel_map::{ChannelMap, ChannelRole, alsa_order, numbered, wav_order};
use super::hosts::{Device, Direction};
use super::platform;
use super::settings::DeviceSettings;
use crate::layout::Layout;

pub(super) const DEFAULT_RATE: u32 = 48_000;
pub(super) const RATES: RangeInclusive<u32> = 8_000..=384_000;
const BUFFER_FRAMES: RangeInclusive<u32> = 32..=16_384;

/// PulseAudio's own default is two seconds.
const LINUX_BUFFER_SECONDS: f32 = 512.0 / 48_000.0;

/// What WASAPI holds unless it is told otherwise: two of its periods.
const WASAPI_BUFFER_SECONDS: f32 = 0.02;

/// A microphone's usual buffer on Linux, and its longest anywhere. cpal lets PulseAudio queue only one buffer, so a
/// shorter one loses sound whenever the server is late.
const LINUX_INPUT_BUFFER_SECONDS: f32 = 0.02;
const LONGEST_INPUT_BUFFER_SECONDS: f32 = 0.1;

/// The sample types that a stream can be opened with, best first.
const SAMPLE_FORMATS: [SampleFormat; 10] = {
    use SampleFormat::*;
    [F32, I32, I24, F64, U32, U24, I16, U16, I8, U8]
};

/// How a device is to be opened.
pub(super) struct StreamFormat {
    pub config: StreamConfig,
    pub sample_format: SampleFormat,
    /// Whether it is for us to lengthen the buffer when it runs dry. AAudio does so by itself.
    pub buffer_may_grow: bool,
    pub channels: DeviceChannels,
}

/// The channels that a device is opened with.
pub(super) struct DeviceChannels {
    pub map: ChannelMap,
    /// If ALSA passes the stream to a sound server, the channels of that server's default sink.
    pub server_sink: Option<Vec<ChannelRole>>,
}

/// How many channels a device has; `None` if it cannot be opened.
pub(super) fn reachable_channels(device: &Device) -> Option<usize> {
    let configs = supported_configs(device).ok()?;
    if device.direction == Direction::Input {
        return Some(natural_channels(device, &configs));
    }
    let channels = choose_channels(device, &configs, Layout::MAX_CHANNELS, true);
    Some(channels.map.reachable())
}

/// The usual buffer, if none is asked for, is made `buffer_scale` times as long.
/// `playing_rate` is that of the stream before this one.
pub(super) fn choose(
    device: &Device,
    settings: &DeviceSettings,
    layout: &Layout,
    buffer_scale: u32,
    playing_rate: Option<u32>,
) -> Result<StreamFormat, String> {
    let configs = supported_configs(device)?;
    let channels = choose_channels(device, &configs, layout.channels(), layout.is_surround());

    let host_resamples = device.is_on("wasapi") || device.is_on("pulseaudio");
    let playing_rate = playing_rate.filter(|_| host_resamples);
    let natural_rate = || kept_rate(preferred_rate(device), playing_rate);
    let wanted_rate = usable_rate(settings.sample_rate.unwrap_or_else(natural_rate));
    let config = best_config(&configs, channels.map.stream_channels, wanted_rate)?;
    let sample_rate = nearest_rate(config, wanted_rate);

    let usual_frames = usual_buffer_frames(device, sample_rate, buffer_scale);
    let buffer_size = match settings.buffer_frames.or(usual_frames) {
        Some(frames) => BufferSize::Fixed(nearest_buffer_frames(device, config, frames)),
        None => BufferSize::Default,
    };
    let we_size_the_buffer = device.is_on("wasapi") || usual_frames.is_some();
    Ok(StreamFormat {
        config: StreamConfig { channels: config.channels(), sample_rate, buffer_size },
        sample_format: config.sample_format(),
        buffer_may_grow: settings.buffer_frames.is_none() && we_size_the_buffer,
        channels,
    })
}

/// How a microphone is to be opened: with its own channels, and at its own rate unless the game asks for another.
pub(super) fn choose_input(
    device: &Device,
    settings: &DeviceSettings,
) -> Result<(StreamConfig, SampleFormat), String> {
    let configs = supported_configs(device)?;
    let wanted_rate = usable_rate(settings.sample_rate.unwrap_or_else(|| preferred_rate(device)));
    let config = best_config(&configs, natural_channels(device, &configs), wanted_rate)?;
    let sample_rate = nearest_rate(config, wanted_rate);

    let frames_in = |seconds: f32| (seconds * sample_rate as f32).round() as u32;
    let usual_frames = cfg!(target_os = "linux").then(|| frames_in(LINUX_INPUT_BUFFER_SECONDS));
    let buffer_size =
        settings.buffer_frames.or(usual_frames).map_or(BufferSize::Default, |frames| {
            let frames = frames.min(frames_in(LONGEST_INPUT_BUFFER_SECONDS));
            BufferSize::Fixed(nearest_buffer_frames(device, config, frames))
        });
    let stream = StreamConfig { channels: config.channels(), sample_rate, buffer_size };
    Ok((stream, config.sample_format()))
}

/// Of the configurations with these channels, the one nearest in rate, and then with the best sample type.
fn best_config(
    configs: &[SupportedStreamConfigRange],
    channels: usize,
    wanted_rate: u32,
) -> Result<&SupportedStreamConfigRange, String> {
    let rate_of = |config: &SupportedStreamConfigRange| nearest_rate(config, wanted_rate);
    configs
        .iter()
        .filter(|config| usize::from(config.channels()) == channels)
        .filter(|config| RATES.contains(&rate_of(config)))
        .min_by_key(|config| (rate_of(config).abs_diff(wanted_rate), sample_format_rank(config)))
        .ok_or_else(|| format!("it offers no stream of {channels} channels"))
}

fn nearest_rate(config: &SupportedStreamConfigRange, wanted_rate: u32) -> u32 {
    within(wanted_rate, config.min_sample_rate()..=config.max_sample_rate())
}

/// `None` leaves the size to the host.
fn usual_buffer_frames(device: &Device, sample_rate: u32, scale: u32) -> Option<u32> {
    let scaled = |seconds: f32| scale * (seconds * sample_rate as f32).round() as u32;
    if device.is_on("wasapi") {
        (scale > 1).then(|| scaled(WASAPI_BUFFER_SECONDS))
    } else {
        cfg!(target_os = "linux").then(|| scaled(LINUX_BUFFER_SECONDS))
    }
}

fn nearest_buffer_frames(
    device: &Device,
    config: &SupportedStreamConfigRange,
    wanted_frames: u32,
) -> u32 {
    let frames = within(wanted_frames, BUFFER_FRAMES);
    match config.buffer_size() {
        // In shared mode it offers only its period, but takes any longer buffer.
        SupportedBufferSize::Range { min, .. } if device.is_on("wasapi") => frames.max(*min),
        SupportedBufferSize::Range { min, max } => within(frames, *min..=*max),
        _ => frames,
    }
}

/// A new rate needs new filters, and designing them leaves a gap. So the rate that is playing stays,
/// unless it would lose treble.
fn kept_rate(preferred_rate: u32, playing_rate: Option<u32>) -> u32 {
    playing_rate.filter(|&rate| rate >= preferred_rate.min(44_100)).unwrap_or(preferred_rate)
}

pub(super) fn usable_rate(hertz: u32) -> u32 {
    within(hertz, RATES)
}

fn supported_configs(device: &Device) -> Result<Vec<SupportedStreamConfigRange>, String> {
    let all = match device.direction {
        Direction::Output => device.handle.supported_output_configs().map(Vec::from_iter),
        Direction::Input => device.handle.supported_input_configs().map(Vec::from_iter),
    };
    let mut usable = all.map_err(|error| error.to_string())?;
    usable.retain(|config| sample_format_rank(config).is_some());
    if usable.is_empty() { Err("it offers no PCM format".into()) } else { Ok(usable) }
}

/// Lower is better; `None` if it cannot be used.
fn sample_format_rank(config: &SupportedStreamConfigRange) -> Option<usize> {
    SAMPLE_FORMATS.iter().position(|&format| format == config.sample_format())
}

pub(super) fn preferred_rate(device: &Device) -> u32 {
    preferred_config(device).map_or(DEFAULT_RATE, |config| config.sample_rate())
}

fn preferred_config(device: &Device) -> Option<SupportedStreamConfig> {
    match device.direction {
        Direction::Output => device.handle.default_output_config().ok(),
        Direction::Input => device.handle.default_input_config().ok(),
    }
}

/// The number of channels that a device prefers, or the nearest that it offers.
fn natural_channels(device: &Device, configs: &[SupportedStreamConfigRange]) -> usize {
    let preferred = preferred_config(device).map_or(2, |config| config.channels());
    offered_channels(preferred.into(), configs.iter().map(|config| config.channels().into()))
}

/// Unlike `clamp`, this bears a driver that reports its limits the wrong way round.
fn within(value: u32, range: RangeInclusive<u32>) -> u32 {
    value.min(*range.end()).max(*range.start())
}

fn choose_channels(
    device: &Device,
    configs: &[SupportedStreamConfigRange],
    needed: usize,
    is_surround: bool,
) -> DeviceChannels {
    let counts: Vec<_> = configs.iter().map(|config| usize::from(config.channels())).collect();
    if device.is_on("alsa") {
        return alsa_channels(device.id.id(), &counts, needed, is_surround);
    }
    let map = if device.is_on("pulseaudio")
        && let Some(sink) = platform::sink_roles(Some(device.id.id()))
    {
        ChannelMap::of_sink(&sink, wav_order)
    } else {
        ChannelMap::direct(wav_order(natural_channels(device, configs)))
    };
    DeviceChannels { map, server_sink: None }
}

/// `pcm` is ALSA's name for the device, and `counts` are the numbers of channels that it offers.
fn alsa_channels(pcm: &str, counts: &[usize], needed: usize, is_surround: bool) -> DeviceChannels {
    let most = counts.iter().copied().max().unwrap_or(2);
    let may_be_a_server = ["default", "pulse", "pipewire"].contains(&pcm) && most >= 31;
    if may_be_a_server && let Some(sink) = platform::sink_roles(None) {
        let map = ChannelMap::of_sink(&sink, alsa_order);
        return DeviceChannels { map, server_sink: Some(sink) };
    }
    // A studio interface numbers its outputs; everything else in ALSA has roles.
    let is_hardware = pcm.starts_with("hw:") || pcm.starts_with("plughw:");
    let order = if is_hardware && !is_surround { numbered } else { alsa_order };
    let needed = if needed <= 8 { needed.next_multiple_of(2) } else { needed };
    let count = counts.iter().copied().filter(|&count| count >= needed).min().unwrap_or(most);
    DeviceChannels { map: ChannelMap::direct(order(count)), server_sink: None }
}

/// On macOS, a device made of several streams prefers the channels of the first, and offers only those of all.
fn offered_channels(preferred: usize, offered: impl Iterator<Item = usize>) -> usize {
    let shortfall_then_distance = |&count: &usize| (count < preferred, count.abs_diff(preferred));
    offered.min_by_key(shortfall_then_distance).unwrap_or(preferred)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_of_several_streams_opens_with_all_their_channels() {
        assert_eq!(offered_channels(2, [10, 10].into_iter()), 10);
        assert_eq!(offered_channels(2, [1, 2, 6].into_iter()), 2);
        assert_eq!(offered_channels(2, [1, 6].into_iter()), 6);
        assert_eq!(offered_channels(8, [2, 6].into_iter()), 6);
    }

    #[test]
    fn a_new_device_keeps_the_rate_unless_that_is_a_telephones() {
        assert_eq!(kept_rate(44_100, Some(48_000)), 48_000);
        assert_eq!(kept_rate(96_000, Some(44_100)), 44_100);
        assert_eq!(kept_rate(48_000, Some(16_000)), 48_000);
        assert_eq!(kept_rate(44_100, None), 44_100);
    }
}
