//! FLAC's metadata blocks, frame headers and checksums (RFC 9639), in any container.

use symphonia::core::{
    checksum::{Crc8Ccitt, Crc16Ansi},
    codecs::audio::well_known::CODEC_ID_FLAC,
    io::Monitor,
};

use super::encoding::{Encoding, Layout, PacketDecoder};
use super::speakers;
use super::symphonia_codec::SymphoniaCodec;
use crate::files::compressed::fields::{Fields, big_endian, bits};
use crate::files::compressed::tags::Tags;
use crate::files::decode_error::DecodeError;
use crate::files::stated_loop;

pub const BLOCK_HEADER_BYTES: usize = 4;
const STREAM_INFO_BYTES: usize = 34;

#[derive(Clone)]
pub struct Flac {
    stream_info: Vec<u8>,
    layout: Layout,
}

#[derive(Clone, Copy)]
pub struct FrameHeader {
    pub frames: u32,
    /// It counts packets if they all have one length, and frames otherwise.
    number: u64,
    has_fixed_length: bool,
}

impl Flac {
    pub fn new(stream_info: &[u8], channel_mask: Option<u32>) -> Result<Self, DecodeError> {
        let stream_info = Fields(stream_info).take(STREAM_INFO_BYTES)?.to_vec();
        let channels = bits(&stream_info, 100, 3) as usize + 1;
        // The difference of two such channels has 33 bits, which symphonia gets wrong.
        if channels == 2 && bits(&stream_info, 103, 5) + 1 == 32 {
            let cause = "holds stereo 32-bit FLAC, which is not read; save it with 24 bits";
            return Err(DecodeError::new(cause));
        }
        let speakers = match channel_mask {
            Some(mask) => speakers::from_mask(mask, channels),
            None => speakers::in_wav_order(channels),
        };
        let layout = Layout { channels, sample_rate: bits(&stream_info, 80, 20) as u32, speakers };
        Ok(Self { stream_info, layout })
    }

    /// An encoder that writes to a pipe states none.
    pub fn stated_frames(&self) -> Option<u64> {
        Some(bits(&self.stream_info, 108, 36)).filter(|&frames| frames > 0)
    }

    /// The size of a packet that is not compressed at all, with room to spare.
    pub fn most_packet_bytes(&self, header: &FrameHeader) -> u64 {
        (u64::from(header.frames) * 5 + 64) * self.layout.channels as u64
    }

    /// The frame that a packet says it begins at.
    pub fn first_frame(&self, header: &FrameHeader) -> u64 {
        let longest_packet = big_endian(&self.stream_info[2..4]);
        header.number * if header.has_fixed_length { longest_packet } else { 1 }
    }

    /// Section 9.1. `None` unless the header is whole and belongs to a stream like this one.
    pub fn frame_header(&self, head: &[u8]) -> Option<FrameHeader> {
        let &[0xff, sync @ (0xf8 | 0xf9), sizes, format, first_digit, ..] = head else {
            return None;
        };
        let mut fields = Fields(&head[5..]);
        // The number is coded as UTF-8 codes a letter.
        let prefix_bits = first_digit.leading_ones();
        let digits = fields.take(prefix_bits.saturating_sub(1) as usize).ok()?;
        let highest = u64::from(first_digit) & (0x7f >> prefix_bits);
        let number = digits.iter().fold(highest, |sum, digit| (sum << 6) | u64::from(digit & 0x3f));
        let frames = match sizes >> 4 {
            0 => return None,
            1 => 192,
            code @ 2..=5 => 144 << code,
            code @ 6..=7 => fields.big_endian(usize::from(code) - 5).ok()? as u32 + 1,
            code => 1 << code,
        };
        const RATES: [u64; 11] = [
            88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000,
        ];
        let sample_rate = match sizes & 0xf {
            0 => self.layout.sample_rate.into(),
            code @ 1..=11 => RATES[usize::from(code) - 1],
            12 => fields.big_endian(1).ok()? * 1000,
            13 => fields.big_endian(2).ok()?,
            14 => fields.big_endian(2).ok()? * 10,
            _ => return None,
        };
        let channels = match format >> 4 {
            code @ 0..=7 => usize::from(code) + 1,
            8..=10 => 2,
            _ => return None,
        };
        let mut checksum = Crc8Ccitt::new(0);
        checksum.process_buf_bytes(&head[..head.len() - fields.0.len()]);
        let is_ours = checksum.crc() == fields.byte().ok()?
            && format & 1 == 0
            && channels == self.layout.channels
            && sample_rate == u64::from(self.layout.sample_rate);
        is_ours.then_some(FrameHeader { frames, number, has_fixed_length: sync == 0xf8 })
    }
}

impl FrameHeader {
    /// How many frames lie between this packet and a later one. `None` if the other is not later.
    pub fn frames_until(&self, later: &Self) -> Option<u64> {
        let frames = u64::from(self.frames);
        if self.has_fixed_length {
            Some(later.number.checked_sub(self.number + 1)? * frames)
        } else {
            later.number.checked_sub(self.number + frames)
        }
    }
}

/// The length of the longest start of `bytes` that ends in its own checksum, as a packet does.
pub fn checked_length(bytes: &[u8]) -> Option<usize> {
    let mut checksum = Crc16Ansi::new(0);
    let ends = bytes.iter().enumerate().filter_map(|(place, &byte)| {
        checksum.process_byte(byte);
        (checksum.crc() == 0).then_some(place + 1)
    });
    ends.reduce(usize::max)
}

/// Reads the tags in a metadata block, which is given with its header.
pub fn note_block(block: &[u8], tags: &mut Tags) {
    const APPLICATION: u8 = 2;
    const COMMENTS: u8 = 4;
    let Some((header, body)) = block.split_at_checked(BLOCK_HEADER_BYTES) else { return };
    match header[0] & 0x7f {
        COMMENTS => tags.note_comments(body),
        // `flac --keep-foreign-metadata` stores each chunk of the WAV file so.
        APPLICATION if body.starts_with(b"riffsmpl") => {
            let chunk = body.get(12..).unwrap_or_default();
            tags.sampler_loops = stated_loop::from_sampler_chunk(chunk, u32::from_le_bytes);
        }
        _ => {}
    }
}

impl Encoding for Flac {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn packet_frames(&mut self, head: &[u8]) -> Option<u32> {
        self.frame_header(head).map(|header| header.frames)
    }

    fn decoder(&self) -> Result<Box<dyn PacketDecoder>, DecodeError> {
        // The stated sizes of packets may be wrong, so the decoder is told to expect any.
        let mut stream_info = self.stream_info.clone();
        stream_info[..10].copy_from_slice(&[0, 16, 0xff, 0xff, 0, 0, 0, 0, 0, 0]);
        Ok(Box::new(FlacDecoder(SymphoniaCodec::new(CODEC_ID_FLAC, &stream_info)?)))
    }
}

/// symphonia's decoder leaves the checksum to its caller.
struct FlacDecoder(SymphoniaCodec);

impl PacketDecoder for FlacDecoder {
    fn decode(
        &mut self,
        packet: &[u8],
        frames: usize,
        block: &mut Vec<Vec<f32>>,
    ) -> Result<(), DecodeError> {
        let mut checksum = Crc16Ansi::new(0);
        checksum.process_buf_bytes(packet);
        if checksum.crc() != 0 {
            return Err(DecodeError::damaged("a packet fails its checksum"));
        }
        self.0.decode(packet, frames, block)
    }

    fn reset(&mut self) {}
}
