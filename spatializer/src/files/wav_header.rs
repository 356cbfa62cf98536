//! The header of the WAV files that Interaural writes.

const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
const GUID_AFTER_TAG: &[u8] = b"\x00\x00\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71";
const BITS_PER_SAMPLE: u16 = 32;
/// A chunk's id and length.
const CHUNK_HEADER_BYTES: u64 = 8;
/// What RF64 puts in a 32-bit length, to say that the `ds64` chunk has it.
const SEE_DS64: &[u8] = &[0xff; 4];
const DS64_CHUNK_BYTES: u64 = 36;

/// Everything that comes before the samples in a WAV file of little-endian 32-bit floats. Past 4 GB it is RF64
/// (EBU Tech 3306).
///
/// `channel_mask` is that of [`Output::channel_mask`](crate::Output::channel_mask).
pub fn float_wav_header(
    channels: u16,
    channel_mask: Option<u32>,
    sample_rate: u32,
    frames: u64,
) -> Vec<u8> {
    let data_bytes = frames.saturating_mul(frame_bytes(channels).into());
    let format = chunk(b"fmt ", &format_fields(channels, channel_mask, sample_rate));
    let fact = chunk(b"fact", &length_field(frames));
    let header_bytes = (b"WAVE".len() + format.len() + fact.len()) as u64 + CHUNK_HEADER_BYTES;
    let riff_bytes = header_bytes.saturating_add(data_bytes);
    if riff_bytes < u32::MAX.into() {
        let riff_length = length_field(riff_bytes);
        let data_length = length_field(data_bytes);
        return [b"RIFF", &riff_length[..], b"WAVE", &format, &fact, b"data", &data_length]
            .concat();
    }
    let mut lengths = Vec::new();
    lengths.extend(riff_bytes.saturating_add(DS64_CHUNK_BYTES).to_le_bytes());
    lengths.extend(data_bytes.to_le_bytes());
    lengths.extend(frames.to_le_bytes());
    let other_long_chunks = 0u32;
    lengths.extend(other_long_chunks.to_le_bytes());
    let ds64 = chunk(b"ds64", &lengths);
    [b"RF64", SEE_DS64, b"WAVE", &ds64, &format, &fact, b"data", SEE_DS64].concat()
}

/// The body of the `fmt ` chunk.
fn format_fields(channels: u16, channel_mask: Option<u32>, sample_rate: u32) -> Vec<u8> {
    let tag = if channels > 2 || channel_mask.is_some() { EXTENSIBLE } else { FLOAT };
    let mut extension = Vec::new();
    if tag == EXTENSIBLE {
        // An empty mask says that the channels are not surround loudspeakers.
        let channel_mask = channel_mask.unwrap_or(0);
        extension.extend(BITS_PER_SAMPLE.to_le_bytes());
        extension.extend(channel_mask.to_le_bytes());
        extension.extend(FLOAT.to_le_bytes());
        extension.extend(GUID_AFTER_TAG);
    }
    let bytes_per_second = sample_rate.saturating_mul(frame_bytes(channels).into());
    let mut fields = Vec::new();
    fields.extend(tag.to_le_bytes());
    fields.extend(channels.to_le_bytes());
    fields.extend(sample_rate.to_le_bytes());
    fields.extend(bytes_per_second.to_le_bytes());
    fields.extend(frame_bytes(channels).to_le_bytes());
    fields.extend(BITS_PER_SAMPLE.to_le_bytes());
    fields.extend((extension.len() as u16).to_le_bytes());
    fields.extend(extension);
    fields
}

fn frame_bytes(channels: u16) -> u16 {
    channels.saturating_mul(BITS_PER_SAMPLE / 8)
}

fn chunk(id: &[u8], body: &[u8]) -> Vec<u8> {
    [id, &length_field(body.len() as u64), body].concat()
}

/// A length in 32 bits, which saturates.
fn length_field(length: u64) -> [u8; 4] {
    u32::try_from(length).unwrap_or(u32::MAX).to_le_bytes()
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use super::*;
    use crate::files::sound_file::SoundFile;

    #[test]
    fn another_library_reads_our_files() {
        for channels in [2, 64] {
            let mut file = float_wav_header(channels, None, 44_100, 3);
            file.extend(0.25f32.to_le_bytes().repeat(3 * usize::from(channels)));
            let mut reader = hound::WavReader::new(Cursor::new(file)).unwrap();
            let spec = reader.spec();
            assert_eq!((spec.channels, spec.sample_rate, reader.duration()), (channels, 44_100, 3));
            assert!(reader.samples::<f32>().all(|sample| sample.unwrap() == 0.25));
        }
    }

    #[test]
    fn past_four_gigabytes_the_lengths_are_in_a_ds64_chunk() {
        let frames = 17_000_000;
        let header = float_wav_header(64, None, 48_000, frames);
        let file_bytes = header.len() as u64 + frames * 256;
        assert_eq!((&header[..4], &header[12..16]), (&b"RF64"[..], &b"ds64"[..]));
        assert_eq!(
            header[20..44],
            [file_bytes - 8, frames * 256, frames].map(u64::to_le_bytes).concat()
        );

        // Only where files can be sparse.
        if cfg!(unix) {
            let mut file = tempfile::NamedTempFile::new().unwrap();
            file.write_all(&header).unwrap();
            file.as_file().set_len(file_bytes).unwrap();
            let read = SoundFile::open(file.path()).unwrap();
            assert_eq!(read.frames(), Some(frames));
            assert!(read.read_to_end().unwrap_err().cause().contains("too long to hold in memory"));
        }
    }
}
