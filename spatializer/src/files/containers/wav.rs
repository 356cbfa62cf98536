//! The header of a WAV file, of its big-endian form RIFX, and of its 64-bit forms RF64, BW64 and Wave64.

use super::chunks::{Chunks, Framing, OuterSizes, stated_end};
use super::fields::{ByteOrder, Fields};
use super::header::{Encoding, Header, Sample};
use super::{tag_chunks, track_names, wav_format};
use crate::files::decode_error::DecodeError;
use crate::files::stated_loop;
use crate::files::window::Window;

const RIFF: Framing = Framing {
    order: ByteOrder::Little,
    id_bytes: 4,
    size_bytes: 4,
    size_includes_header: false,
    alignment: 2,
    first_chunk: 12,
    sound_id: *b"data",
    sound_prefix_bytes: 0,
};

const WAVE64: Framing = Framing {
    id_bytes: 16,
    size_bytes: 8,
    size_includes_header: true,
    alignment: 8,
    first_chunk: 40,
    ..RIFF
};

pub(super) fn read_header(file: &mut Window<'_>) -> Result<Header, DecodeError> {
    let bytes = file.read_at(0, 44)?;
    let order = if bytes.starts_with(b"RIFX") { ByteOrder::Big } else { ByteOrder::Little };
    let opening = Fields { bytes, order };
    // RF64's first chunk holds the sizes that 32 bits cannot.
    let outer = match &opening.array(12) {
        b"ds64" => {
            let (bytes, frames) = (opening.u64(28), opening.u64(36));
            // After an odd number of one-byte frames, ffmpeg counts the padding in the size.
            let is_padded = frames % 2 == 1 && bytes.checked_sub(1) == Some(frames);
            let sound_bytes = Some(if is_padded { frames } else { bytes });
            OuterSizes { end: stated_end(opening.u64(20), 8), sound_bytes }
        }
        _ => OuterSizes { end: stated_end(opening.u32(4).into(), 8), sound_bytes: None },
    };
    read_chunks(Chunks::find(file, Framing { order, ..RIFF }, outer)?, 0)
}

pub(super) fn read_wave64_header(file: &mut Window<'_>) -> Result<Header, DecodeError> {
    let opening = Fields { bytes: file.read_at(0, 24)?, order: WAVE64.order };
    let outer = OuterSizes { end: stated_end(opening.u64(16), 0), sound_bytes: None };
    // ffmpeg counts a chunk's padding in its size.
    let mut header = read_chunks(Chunks::find(file, WAVE64, outer)?, WAVE64.alignment - 1)?;
    let is_unsigned =
        matches!(header.format.encoding, Encoding::Pcm(pcm) if pcm.sample == Sample::Unsigned);
    let sound_bytes = header.sound.end - header.sound.start;
    // As unsigned samples, its zeros would be a click at full scale.
    if is_unsigned && sound_bytes > 0 && sound_bytes.is_multiple_of(WAVE64.alignment) {
        let tail = file.read_at(header.sound.end - header.padding_bytes, header.padding_bytes)?;
        header.sound.end -= tail.iter().rev().take_while(|&&byte| byte == 0).count() as u64;
    }
    Ok(header)
}

fn read_chunks(mut chunks: Chunks<'_, '_>, padding_bytes: u64) -> Result<Header, DecodeError> {
    let described = wav_format::parse(&chunks.require(b"fmt ")?)?;
    let mut header = Header::new(described.format, chunks.sound()?, chunks.warnings());
    header.warnings.extend(described.warning);
    header.speakers = described.speakers;
    header.padding_bytes = padding_bytes;

    // Editors leave a stale `fact` chunk beside plain samples, which need none.
    let is_padded = padding_bytes > 0 || matches!(header.format.encoding, Encoding::Adpcm { .. });
    if is_padded && chunks.is_finished {
        header.frames = chunks.read(b"fact")?.map(|fact| fact.u32(0).into());
    }
    if let Some(sampler) = chunks.read(b"smpl")? {
        let word = match sampler.order {
            ByteOrder::Little => u32::from_le_bytes,
            ByteOrder::Big => u32::from_be_bytes,
        };
        header.loops = stated_loop::from_sampler_chunk(&sampler.bytes, word);
    }
    header.tags = tag_chunks::read_id3(&mut chunks)?;
    let ixml = chunks.read(b"iXML")?.map(|chunk| chunk.bytes).unwrap_or_default();
    let bext = chunks.read(b"bext")?.map(|chunk| chunk.bytes).unwrap_or_default();
    header.labels = track_names::read(&ixml, &bext, header.format.channels);
    header.is_b_format = described.is_b_format;
    Ok(header)
}
