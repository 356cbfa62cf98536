//! Opus, through opus-pure, with the channel mappings of RFC 7845 and the Ambisonic ones of RFC 8486.

use opus_pure::{MAX_PACKET_SAMPLES, packet::samples_48k};

use super::encoding::{Encoding, Layout, PacketDecoder, PreRoll};
use super::opus_packet;
use super::speakers;
use crate::files::compressed::fields::Fields;
use crate::files::decode_error::DecodeError;

/// Opus is decoded at this rate, whatever it was made from.
const SAMPLE_RATE: u32 = 48_000;

/// After RFC 7845's 80 ms, CELT still differs from a straight read by -30 dB.
const PRE_ROLL_FRAMES: u64 = 48_000;

/// For SILK alone. It is 20 s at the usual length of a packet.
const RESTART_PACKETS: usize = 1024;

const SILENT_CHANNEL: u8 = 255;

#[derive(Clone)]
pub(super) struct Opus {
    layout: Layout,
    pre_skip: u64,
    /// Zero if it is not stated.
    original_rate: u32,
    streams: usize,
    /// The first streams are stereo, and the rest mono.
    stereo_streams: usize,
    /// For each channel, the decoded channels that it is the sum of, with their gains.
    mix: Vec<Vec<(usize, f32)>>,
    has_head_locked_pair: bool,
}

impl Opus {
    pub fn new(head: &[u8]) -> Result<Self, DecodeError> {
        let mut fields = Fields(head);
        fields.take(b"OpusHead".len())?;
        let version = fields.byte()?;
        if version > 15 {
            return Err(DecodeError::new(format!(
                "holds Opus of version {version}, which is not read"
            )));
        }
        let channels = usize::from(fields.byte()?);
        let pre_skip = fields.little_endian(2)?;
        let original_rate = fields.little_endian(4)? as u32;
        let gain_db = f32::from(fields.little_endian(2)? as i16) / 256.0;
        let family = fields.byte()?;
        let has_head_locked_pair = check_family(family, channels)?;
        if family == 0 {
            fields = Fields(if channels == 1 { &[1, 0, 0] } else { &[1, 1, 0, 1] });
        }
        let streams = usize::from(fields.byte()?);
        let stereo_streams = usize::from(fields.byte()?);
        let decoded_channels = streams + stereo_streams;
        if streams == 0 || stereo_streams > streams || decoded_channels > 255 {
            return Err(DecodeError::damaged("its Opus header has impossible counts of streams"));
        }
        let mut mix = match family {
            3 => demixing_matrix(&mut fields, channels, decoded_channels)?,
            _ => mapping_table(&mut fields, channels, decoded_channels)?,
        };
        mix.truncate(channels - 2 * usize::from(has_head_locked_pair));
        let output_gain = 10f32.powf(gain_db / 20.0);
        mix.iter_mut().flatten().for_each(|(_, gain)| *gain *= output_gain);
        let speakers = speakers::in_vorbis_order(channels).filter(|_| family == 1);
        let layout = Layout { channels: mix.len(), sample_rate: SAMPLE_RATE, speakers };
        Ok(Self {
            layout,
            pre_skip,
            original_rate,
            streams,
            stereo_streams,
            mix,
            has_head_locked_pair,
        })
    }
}

/// Whether the last two channels are stereo that does not turn with the head.
fn check_family(family: u8, channels: usize) -> Result<bool, DecodeError> {
    let beyond_a_full_order = channels - channels.isqrt().pow(2);
    match (family, channels) {
        (0, 1..=2) | (1, 1..=8) | (255, 1..) => Ok(false),
        (2 | 3, 1..) if matches!(beyond_a_full_order, 0 | 2) => Ok(beyond_a_full_order == 2),
        _ => Err(DecodeError::new(format!(
            "holds Opus with {channels} channels in mapping family {family}, which is not read"
        ))),
    }
}

fn mapping_table(
    fields: &mut Fields,
    channels: usize,
    decoded_channels: usize,
) -> Result<Vec<Vec<(usize, f32)>>, DecodeError> {
    let source = |&entry: &u8| match usize::from(entry) {
        _ if entry == SILENT_CHANNEL => Ok(Vec::new()),
        decoded if decoded < decoded_channels => Ok(vec![(decoded, 1.0)]),
        _ => Err(DecodeError::damaged("its Opus header maps a channel that is not there")),
    };
    fields.take(channels)?.iter().map(source).collect()
}

/// RFC 8486, section 3.2: signed 16-bit fractions, a column for each decoded channel.
fn demixing_matrix(
    fields: &mut Fields,
    channels: usize,
    decoded_channels: usize,
) -> Result<Vec<Vec<(usize, f32)>>, DecodeError> {
    let mut mix = vec![Vec::new(); channels];
    for decoded in 0..decoded_channels {
        for sources in &mut mix {
            let gain = f32::from(fields.little_endian(2)? as i16) / 32_768.0;
            if gain != 0.0 {
                sources.push((decoded, gain));
            }
        }
    }
    Ok(mix)
}

impl Encoding for Opus {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn packet_frames(&mut self, head: &[u8]) -> Option<u32> {
        let frames = samples_48k(head).ok()?;
        (frames <= MAX_PACKET_SAMPLES).then_some(frames as u32)
    }

    fn delay_frames(&self) -> u64 {
        self.pre_skip
    }

    fn original_rate(&self) -> Option<u32> {
        Some(self.original_rate).filter(|rate| ![0, SAMPLE_RATE].contains(rate))
    }

    fn pre_roll(&self) -> PreRoll {
        PreRoll {
            frames: PRE_ROLL_FRAMES,
            restart_packets: Some(RESTART_PACKETS),
            ..PreRoll::default()
        }
    }

    /// SILK's filters round to integers, and so keep a difference of about -45 dB for ever.
    fn needs_all_before(&self, packet: &[u8]) -> bool {
        let packets = opus_packet::split(packet, self.streams).unwrap_or_default();
        packets.iter().any(|packet| opus_packet::has_silk(packet))
    }

    fn warning(&self) -> Option<String> {
        let cause = "holds a head-locked (non-diegetic) stereo pair, which is left out; \
                     save the pair as a file of its own, and play it as music";
        self.has_head_locked_pair.then(|| cause.to_owned())
    }

    fn decoder(&self) -> Result<Box<dyn PacketDecoder>, DecodeError> {
        let channels =
            (0..self.streams).map(|stream| if stream < self.stereo_streams { 2 } else { 1 });
        let streams =
            channels.map(|channels| opus_pure::OpusDecoder::new(SAMPLE_RATE as i32, channels));
        Ok(Box::new(OpusDecoder {
            streams: streams.collect::<Result<_, _>>().map_err(DecodeError::damaged)?,
            mix: self.mix.clone(),
            interleaved: Vec::new(),
            decoded: vec![Vec::new(); self.streams + self.stereo_streams],
        }))
    }
}

struct OpusDecoder {
    streams: Vec<opus_pure::OpusDecoder>,
    mix: Vec<Vec<(usize, f32)>>,
    interleaved: Vec<f32>,
    decoded: Vec<Vec<f32>>,
}

impl OpusDecoder {
    fn decode_streams(&mut self, packet: &[u8], frames: usize) -> Result<(), DecodeError> {
        let packets = opus_packet::split(packet, self.streams.len())?;
        let mut decoded = self.decoded.iter_mut();
        for (stream, packet) in self.streams.iter_mut().zip(&packets) {
            if samples_48k(packet).ok() != Some(frames) {
                return Err(DecodeError::damaged("its Opus streams differ in length"));
            }
            let channels = stream.channels();
            self.interleaved.resize(frames * channels, 0.0);
            stream.decode(packet, frames, &mut self.interleaved).map_err(DecodeError::damaged)?;
            for (channel, samples) in decoded.by_ref().take(channels).enumerate() {
                samples.clear();
                samples.extend(self.interleaved.iter().skip(channel).step_by(channels));
            }
        }
        Ok(())
    }
}

impl PacketDecoder for OpusDecoder {
    fn decode(
        &mut self,
        packet: &[u8],
        frames: usize,
        block: &mut Vec<Vec<f32>>,
    ) -> Result<(), DecodeError> {
        self.decode_streams(packet, frames)?;
        block.resize(self.mix.len(), Vec::new());
        for (samples, sources) in block.iter_mut().zip(&self.mix) {
            samples.clear();
            samples.resize(frames, 0.0);
            for &(source, gain) in sources {
                for (sample, decoded) in samples.iter_mut().zip(&self.decoded[source]) {
                    *sample += gain * decoded;
                }
            }
        }
        Ok(())
    }

    fn reset(&mut self) {
        for stream in &mut self.streams {
            // It fails only for a rate or channel count that `new` would have refused.
            let _ = stream.reset_state();
        }
    }
}
