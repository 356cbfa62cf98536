//! From a container's header to a decoder of its sound, and its exact length.

use super::adpcm;
use super::codec::Codec;
use super::header::{AdpcmKind, Encoding, Format, Header, PacketCodec, PacketTable, Pcm};
use super::packets::{PacketDecoder, PacketSizes};
use crate::files::compressed::{self, loop_tags};
use crate::files::decode_error::DecodeError;
use crate::files::decoder::{AudioTrack, TrackInfo};
use crate::files::limits::MAX_PACKET_BYTES;
use crate::files::stated_loop;
use crate::files::window::Window;

/// About this many frames of PCM or ADPCM are decoded at a time.
const PACKET_FRAMES: u64 = 4096;

// No header can make a decoder allocate for more than these.
const MOST_ADPCM_BLOCK_BYTES: usize = 1 << 16;
const MOST_PACKET_FRAMES: u64 = 1 << 16;

/// A decoder, and what the size of its sound says of the length.
struct Measured<'a> {
    decoder: PacketDecoder<'a>,
    frames: u64,
    /// How many frames at the end may be padding.
    padding_frames: u64,
}

pub(super) fn open(file: Window<'_>, header: Header) -> Result<AudioTrack<'_>, DecodeError> {
    let Format { encoding, channels, sample_rate } = header.format;
    let mut info = TrackInfo::checked(channels, sample_rate)?;
    info.speakers = header.speakers;
    info.labels = header.labels;
    info.b_format = header.is_b_format;
    info.warnings = header.warnings;
    let sound = file.narrow(header.sound)?;
    let find_loop = |frames: Option<u64>, warnings: &mut Vec<String>| {
        stated_loop::choose(&header.loops, frames, warnings)
            .or_else(|| loop_tags::loop_frames(&header.tags, sample_rate, frames?, warnings))
    };
    let measured = match encoding {
        Encoding::Pcm(pcm) => open_pcm(sound, pcm, header.padding_bytes, &mut info)?,
        Encoding::Adpcm { kind, block_bytes } => open_adpcm(sound, kind, block_bytes, &info)?,
        Encoding::Packets(table) => open_packets(sound, table, &mut info)?,
        Encoding::Mpeg => {
            let mut track = compressed::open(Box::new(sound))?;
            let TrackInfo { frames, loop_frames, warnings, .. } = &mut track.info;
            warnings.extend(info.warnings);
            *loop_frames = find_loop(*frames, warnings);
            return Ok(track);
        }
    };
    let frames = true_length(&measured, header.frames, &mut info);
    info.frames = Some(frames);
    info.loop_frames = find_loop(info.frames, &mut info.warnings);
    let mut decoder = Box::new(measured.decoder);
    decoder.frames = frames;
    Ok(AudioTrack { info, decoder })
}

/// A stated length is believed only as far as it tells sound from padding.
fn true_length(measured: &Measured<'_>, stated: Option<u64>, info: &mut TrackInfo) -> u64 {
    let Measured { frames, padding_frames, .. } = *measured;
    let Some(stated) = stated.filter(|&stated| stated > 0) else { return frames };
    let is_near = |length: u64| length.abs_diff(frames) <= padding_frames;
    if is_near(stated) {
        return stated.min(frames);
    }
    // libsndfile divides the length of IMA ADPCM by the number of channels.
    if !is_near(stated.saturating_mul(info.channels as u64)) && info.warnings.is_empty() {
        let cause =
            format!("may be damaged: its header states {stated} frames, and it has {frames}");
        info.warnings.push(cause);
    }
    frames
}

fn open_pcm<'a>(
    sound: Window<'a>,
    pcm: Pcm,
    padding_bytes: u64,
    info: &mut TrackInfo,
) -> Result<Measured<'a>, DecodeError> {
    let frame_bytes = (info.channels * pcm.sample_bytes) as u64;
    let frames = sound.length() / frame_bytes;
    // Some programs count the byte that pads a chunk to an even size.
    if sound.length() % frame_bytes > padding_bytes.max(1) && info.warnings.is_empty() {
        info.warnings.push("may be cut short: it ends part of the way through a frame".into());
    }
    let codec = Codec::pcm(pcm.codec, info)?;
    let sizes = PacketSizes::Equal(PACKET_FRAMES * frame_bytes);
    let decoder = PacketDecoder::new(sound, codec, sizes, PACKET_FRAMES);
    Ok(Measured { decoder, frames, padding_frames: padding_bytes / frame_bytes })
}

fn open_adpcm<'a>(
    sound: Window<'a>,
    kind: AdpcmKind,
    block_bytes: usize,
    info: &TrackInfo,
) -> Result<Measured<'a>, DecodeError> {
    let frames_in = |bytes: u64| adpcm::frames_in(kind, info.channels, bytes as usize) as u64;
    if block_bytes > MOST_ADPCM_BLOCK_BYTES || frames_in(block_bytes as u64) == 0 {
        return Err(DecodeError::damaged(format!("it states ADPCM blocks of {block_bytes} bytes")));
    }
    let codec = Codec::adpcm(kind, block_bytes, info)?;
    let block_bytes = block_bytes as u64;
    let block_frames = frames_in(block_bytes);
    let whole_blocks = sound.length() / block_bytes;
    let frames = whole_blocks * block_frames + frames_in(sound.length() % block_bytes);
    let blocks_in_packet = (PACKET_FRAMES / block_frames).max(1);
    let sizes = PacketSizes::Equal(blocks_in_packet * block_bytes);
    let decoder = PacketDecoder::new(sound, codec, sizes, blocks_in_packet * block_frames);
    Ok(Measured { decoder, frames, padding_frames: block_frames })
}

fn open_packets<'a>(
    mut sound: Window<'a>,
    table: PacketTable,
    info: &mut TrackInfo,
) -> Result<Measured<'a>, DecodeError> {
    let PacketTable { codec, mut ends, packet_frames, priming_frames } = table;
    if !(1..=MOST_PACKET_FRAMES).contains(&packet_frames) {
        return Err(DecodeError::damaged(format!("it states packets of {packet_frames} frames")));
    }
    let listed_bytes = ends.last().copied().unwrap_or(0);
    if listed_bytes != sound.length() && info.warnings.is_empty() {
        info.warnings.push(format!(
            "may be damaged: its packet table lists {listed_bytes} bytes of sound, and it has {}",
            sound.length()
        ));
    }
    ends.retain(|&end| end <= sound.length());
    let last = (ends.len() as u64).checked_sub(1).ok_or(DecodeError::new("holds no samples"))?;

    let overlap_packets = u64::from(matches!(codec, PacketCodec::AacLc));
    let first_packet = sound.read_at(0, ends[0].min(MAX_PACKET_BYTES))?;
    let codec = Codec::compressed(codec, first_packet, info)?;
    let mut decoder = PacketDecoder::new(sound, codec, PacketSizes::Listed(ends), packet_frames);
    decoder.priming_frames = priming_frames;
    decoder.overlap_packets = overlap_packets;
    decoder.count_frames(0)?;
    // ffmpeg's count of frames takes the last packet to be full.
    let last_frames = decoder.count_frames(last).unwrap_or(packet_frames).min(packet_frames);
    let frames = (last * packet_frames + last_frames).saturating_sub(priming_frames);
    Ok(Measured { decoder, frames, padding_frames: 2 * packet_frames })
}
