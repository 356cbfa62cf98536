//! The samples of FLAC, Ogg and MP3 files.

use std::io::{Read, Seek};

use lewton::inside_ogg::OggStreamReader;
use symphonia::core::{
    codecs::{
        CodecParameters,
        audio::{AudioDecoder, well_known::*},
    },
    formats::{FormatReader, TrackType},
    io::{MediaSourceStream, ReadBytes},
};

use super::sound_file::{Blocks, Description, Fault, Source};

/// The most Vorbis channels that symphonia decodes.
const SURROUND_CHANNELS: usize = 8;

struct Compressed<'a> {
    packets: Box<dyn FormatReader + 'a>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    vorbis: bool,
}

pub(super) fn open<'a>(
    mut source: Source<'a>,
) -> Result<(Description, Box<dyn Blocks + 'a>), Fault> {
    let mut opening = Vec::new();
    source.by_ref().take(40).read_to_end(&mut opening)?;
    source.rewind()?;
    // The first Ogg page holds only the codec's identification header.
    match opening.strip_prefix(b"OggS").and_then(|page| page.get(24..)) {
        Some([1, b'v', b'o', b'r', b'b', b'i', b's', _, _, _, _, channels])
            if usize::from(*channels) > SURROUND_CHANNELS =>
        {
            return open_wide_vorbis(source);
        }
        Some(header) if header.starts_with(b"OpusHead") => {
            return Err(Fault("holds Opus, which is not supported; use Vorbis or FLAC".into()));
        }
        _ => {}
    }

    let mut stream = MediaSourceStream::new(source, Default::default());
    stream.ignore_bytes(id3_tag_bytes(&opening))?;
    let probe = symphonia::default::get_probe();
    let packets =
        probe.probe(&Default::default(), stream, Default::default(), Default::default())?;
    let track = packets.default_track(TrackType::Audio);
    let Some((track, Some(CodecParameters::Audio(parameters)))) =
        track.map(|track| (track, &track.codec_params))
    else {
        return Err(Fault("holds no sound".into()));
    };
    let channels = parameters.channels.as_ref().map_or(0, |channels| channels.count());
    let mut description = Description::checked(channels, parameters.sample_rate.unwrap_or(0))?;
    // The length of an MP3 file is often only an estimate.
    description.frames = track.num_frames.filter(|_| parameters.codec != CODEC_ID_MP3);
    let codecs = symphonia::default::get_codecs();
    let decoder = codecs.make_audio_decoder(parameters, &Default::default())?;
    let (track, vorbis) = (track.id, parameters.codec == CODEC_ID_VORBIS);
    Ok((description, Box::new(Compressed { packets, decoder, track, vorbis })))
}

/// The length of a leading ID3v2 tag, whose cover picture could be taken for MP3 frames.
fn id3_tag_bytes(opening: &[u8]) -> u64 {
    match opening.strip_prefix(b"ID3").and_then(|header| header.get(3..7)) {
        Some(size) => 10 + size.iter().fold(0, |sum, &byte| sum << 7 | u64::from(byte & 0x7f)),
        None => 0,
    }
}

impl Blocks for Compressed<'_> {
    fn next(&mut self, block: &mut Vec<Vec<f32>>) -> Result<bool, Fault> {
        while let Some(packet) = self.packets.next_packet()? {
            if packet.track_id == self.track {
                self.decoder.decode(&packet)?.copy_to_vecs_planar(block);
                if self.vorbis {
                    restore_stream_order(block);
                }
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// symphonia takes Vorbis channels for surround loudspeakers (Vorbis I, section 4.3.9) and moves
/// them to WAV's order, which would scramble Ambisonic channels.
fn restore_stream_order(block: &mut Vec<Vec<f32>>) {
    let moved_to: &[usize] = match block.len() {
        3 => &[0, 2, 1],
        5 => &[0, 2, 1, 3, 4],
        6 => &[0, 2, 1, 4, 5, 3],
        7 => &[0, 2, 1, 5, 6, 4, 3],
        8 => &[0, 2, 1, 6, 7, 4, 5, 3],
        _ => return,
    };
    *block = moved_to.iter().map(|&channel| std::mem::take(&mut block[channel])).collect();
}

/// Vorbis with more channels than symphonia takes, as second and third order have.
fn open_wide_vorbis<'a>(source: Source<'a>) -> Result<(Description, Box<dyn Blocks + 'a>), Fault> {
    let reader = OggStreamReader::new(source)?;
    let header = &reader.ident_hdr;
    let description = Description::checked(header.audio_channels.into(), header.audio_sample_rate)?;
    Ok((description, Box::new(reader)))
}

impl Blocks for OggStreamReader<Source<'_>> {
    fn next(&mut self, block: &mut Vec<Vec<f32>>) -> Result<bool, Fault> {
        let Some(decoded) = self.read_dec_packet_generic()? else { return Ok(false) };
        *block = decoded;
        Ok(true)
    }
}
