//! The header of an AIFF or AIFF-C file.

use super::chunks::{Chunks, Framing, OuterSizes, stated_end};
use super::fields::{ByteOrder, Fields};
use super::header::{AdpcmKind, Encoding, Format, Header, Sample, unsupported_apple_codec};
use super::{adpcm, apple_layout, loop_points, tag_chunks};
use crate::files::decode_error::DecodeError;
use crate::files::window::Window;

const FRAMING: Framing = Framing {
    order: ByteOrder::Big,
    id_bytes: 4,
    size_bytes: 4,
    size_includes_header: false,
    alignment: 2,
    first_chunk: 12,
    sound_id: *b"SSND",
    // An offset to the first sample, and a block size.
    sound_prefix_bytes: 8,
};

pub(super) fn read_header(file: &mut Window<'_>) -> Result<Header, DecodeError> {
    let opening = Fields { bytes: file.read_at(0, 12)?, order: FRAMING.order };
    let outer = OuterSizes { end: stated_end(opening.u32(4).into(), 8), sound_bytes: None };
    let mut chunks = Chunks::find(file, FRAMING, outer)?;
    let common = chunks.require(b"COMM")?;
    let format = parse_common(&common, opening.array(8) == *b"AIFC")?;

    let mut header = Header::new(format, chunks.sound()?, chunks.warnings());
    if let Some(prefix) = chunks.openings(b"SSND", FRAMING.sound_prefix_bytes)?.first() {
        header.sound.start = header.sound.end.min(header.sound.start + u64::from(prefix.u32(0)));
        // The sound is padded to whole blocks, and by some programs to an even size.
        header.padding_bytes = u64::from(prefix.u32(4)).max(1);
    }
    // In ADPCM the count is of blocks, or with some programs of frames.
    if chunks.is_finished && matches!(header.format.encoding, Encoding::Pcm(_)) {
        header.frames = Some(common.u32(2).into());
    }
    if let (Some(instrument), Some(markers)) = (chunks.read(b"INST")?, chunks.read(b"MARK")?) {
        header.loops = loop_points::from_instrument(&instrument, &markers, &mut header.warnings);
    }
    header.tags = tag_chunks::read_id3(&mut chunks)?;
    if let Some(layout) = chunks.read(b"CHAN")? {
        // Only ffmpeg puts the layout first.
        let is_from_ffmpeg = chunks.position(b"CHAN") < chunks.position(b"COMM");
        apple_layout::read(&layout, is_from_ffmpeg, &mut header);
    }
    Ok(header)
}

fn parse_common(chunk: &Fields, is_aiff_c: bool) -> Result<Format, DecodeError> {
    use ByteOrder::{Big, Little};
    let channels = usize::from(chunk.u16(0));
    let bits = u32::from(chunk.u16(6));
    let code = if is_aiff_c { chunk.array(18) } else { *b"NONE" };
    let encoding = match &code.map(|letter| letter.to_ascii_lowercase()) {
        b"none" | b"twos" | [0, 0, 0, 0] => Encoding::pcm(Sample::Signed, bits, Big),
        b"sowt" => Encoding::pcm(Sample::Signed, bits, Little),
        b"raw " => Encoding::pcm(Sample::Unsigned, bits, Big),
        b"in24" => Encoding::pcm(Sample::Signed, 24, Big),
        b"in32" => Encoding::pcm(Sample::Signed, 32, Big),
        b"42ni" | b"42n1" => Encoding::pcm(Sample::Signed, 24, Little),
        b"23ni" => Encoding::pcm(Sample::Signed, 32, Little),
        b"fl32" => Encoding::pcm(Sample::Float, 32, Big),
        b"fl64" => Encoding::pcm(Sample::Float, 64, Big),
        b"alaw" => Encoding::pcm(Sample::ALaw, 8, Big),
        b"ulaw" => Encoding::pcm(Sample::MuLaw, 8, Big),
        b"ima4" => {
            Ok(Encoding::Adpcm { kind: AdpcmKind::Ima4, block_bytes: channels * adpcm::IMA4_BYTES })
        }
        _ => Err(unsupported_apple_codec(code)),
    }?;
    let sample_rate = extended_float(chunk.u16(8), chunk.u64(10)).round() as u32;
    Ok(Format { encoding, channels, sample_rate })
}

/// IEEE 754's 80-bit form: a sign and a biased exponent, and 64 bits with the binary point after the first.
fn extended_float(sign_and_exponent: u16, mantissa: u64) -> f64 {
    let sign = if sign_and_exponent & 0x8000 == 0 { 1.0 } else { -1.0 };
    let exponent = i32::from(sign_and_exponent & 0x7fff) - 16_383;
    sign * mantissa as f64 * 2f64.powi(exponent - 63)
}
