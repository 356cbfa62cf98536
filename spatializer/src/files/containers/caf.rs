//! The header of a file in Apple's Core Audio Format, which AmbiX uses.

use super::chunks::{Chunks, Framing, OuterSizes};
use super::fields::{ByteOrder, Fields};
use super::header::{
    AdpcmKind, Encoding, Format, Header, PacketCodec, PacketTable, Sample, unsupported_apple_codec,
};
use super::{adpcm, apple_layout, tag_chunks};
use crate::files::decode_error::DecodeError;
use crate::files::window::Window;

const FRAMING: Framing = Framing {
    order: ByteOrder::Big,
    id_bytes: 4,
    size_bytes: 8,
    size_includes_header: false,
    alignment: 1,
    first_chunk: 8,
    sound_id: *b"data",
    // An edit count.
    sound_prefix_bytes: 4,
};

/// Marks the chunk that holds the adaptor matrix of an extended AmbiX file.
const AMBIX_MATRIX_UUIDS: [&[u8; 16]; 2] =
    [b"\x1a\xd3\x18\xc3\x00\xe5\x55\x76\xbe\x2d\x0d\xca\x24\x60\xbc\x89", b"IEM.AT/AMBIX/XML"];

// The flags of linear PCM.
const IS_FLOAT: u32 = 1;
const IS_LITTLE_ENDIAN: u32 = 2;

/// A packet table's sizes come after its counts of packets, valid frames, priming frames and remainder frames.
const TABLE_HEADER_BYTES: usize = 24;

pub(super) fn read_header(file: &mut Window<'_>) -> Result<Header, DecodeError> {
    let mut chunks = Chunks::find(file, FRAMING, OuterSizes::default())?;
    if chunks.openings(b"uuid", 16)?.iter().any(|id| AMBIX_MATRIX_UUIDS.contains(&&id.array(0))) {
        let cause = "is extended AmbiX, with a matrix; convert it to basic AmbiX";
        return Err(DecodeError::new(cause));
    }
    let description = chunks.require(b"desc")?;
    let format = Format {
        encoding: encoding(&description, &mut chunks)?,
        channels: description.u32(24) as usize,
        sample_rate: f64::from_bits(description.u64(0)).round() as u32,
    };
    let mut header = Header::new(format, chunks.sound()?, chunks.warnings());
    header.frames = chunks.read(b"pakt")?.map(|table| table.u64(8));
    let info = chunks.read(b"info")?.map(|info| info.bytes).unwrap_or_default();
    header.tags = tag_chunks::from_caf_info(&info);
    if let Some(layout) = chunks.read(b"chan")? {
        let is_from_ffmpeg = info.windows(12).any(|entry| entry == b"encoder\0Lavf");
        apple_layout::read(&layout, is_from_ffmpeg, &mut header);
    }
    Ok(header)
}

fn encoding(description: &Fields, chunks: &mut Chunks<'_, '_>) -> Result<Encoding, DecodeError> {
    let packet_bytes = description.u32(16);
    let channels = description.u32(24);
    let adpcm = |kind, block_bytes| Ok(Encoding::Adpcm { kind, block_bytes });
    match &description.array(8) {
        b"lpcm" => {
            let flags = description.u32(12);
            let sample = if flags & IS_FLOAT == 0 { Sample::Signed } else { Sample::Float };
            let is_big_endian = flags & IS_LITTLE_ENDIAN == 0;
            let order = if is_big_endian { ByteOrder::Big } else { ByteOrder::Little };
            let bits = match packet_bytes.checked_div(channels) {
                Some(sample_bytes @ 1..) => sample_bytes.saturating_mul(8),
                _ => description.u32(28),
            };
            Encoding::pcm(sample, bits, order)
        }
        b"alaw" => Encoding::pcm(Sample::ALaw, 8, ByteOrder::Big),
        b"ulaw" => Encoding::pcm(Sample::MuLaw, 8, ByteOrder::Big),
        b"ima4" => adpcm(AdpcmKind::Ima4, (channels as usize).saturating_mul(adpcm::IMA4_BYTES)),
        b"ms\x00\x02" => adpcm(AdpcmKind::Microsoft, packet_bytes as usize),
        b"ms\x00\x11" => adpcm(AdpcmKind::Ima, packet_bytes as usize),
        b".mp1" | b".mp2" | b".mp3" | b"ms\x00\x55" => Ok(Encoding::Mpeg),
        b"alac" => {
            packets(PacketCodec::Alac(alac_config(chunks.require(b"kuki")?)), description, chunks)
        }
        // This code means AAC-LC, whose rate and channel count say all that its cookie would.
        b"aac " => packets(PacketCodec::AacLc, description, chunks),
        code => Err(unsupported_apple_codec(*code)),
    }
}

/// An older cookie has two atoms' headers before the settings, and more atoms after.
fn alac_config(cookie: Fields) -> Vec<u8> {
    let start = if cookie.array(4) == *b"frma" { 24 } else { 0 };
    cookie.array::<24>(start).into()
}

fn packets(
    codec: PacketCodec,
    description: &Fields,
    chunks: &mut Chunks<'_, '_>,
) -> Result<Encoding, DecodeError> {
    let table = chunks.require(b"pakt")?;
    let mut ends = Vec::new();
    let mut end = 0u64;
    let mut size = 0u32;
    // A size has seven bits in each byte, the highest first. The top bit says that another byte follows.
    for &byte in table.bytes.iter().skip(TABLE_HEADER_BYTES) {
        size = (size << 7) | u32::from(byte & 0x7f);
        if byte & 0x80 == 0 && (ends.len() as u64) < table.u64(0) {
            end += u64::from(std::mem::take(&mut size));
            ends.push(end);
        }
    }
    let packet_frames = description.u32(20).into();
    let priming_frames = table.u32(16).into();
    Ok(Encoding::Packets(PacketTable { codec, ends, packet_frames, priming_frames }))
}
