//! 32-bit float WAV of a length known beforehand, which becomes RF64 (EBU Tech 3306) past 4 GB.

const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
const GUID_AFTER_TAG: &[u8] = b"\x00\x00\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71";

/// Everything that comes before the samples.
pub fn header(channels: u16, sample_rate: u32, frames: u64) -> Vec<u8> {
    let frame_bytes = 4 * channels;
    let data_bytes = frames * u64::from(frame_bytes);
    let tag = if channels > 2 { EXTENSIBLE } else { FLOAT };
    let mut format = [tag, channels].map(u16::to_le_bytes).concat();
    format
        .extend([sample_rate, sample_rate * u32::from(frame_bytes)].map(u32::to_le_bytes).concat());
    format.extend([frame_bytes, 32].map(u16::to_le_bytes).concat());
    if tag == EXTENSIBLE {
        // An empty channel mask stops players from taking the channels for surround loudspeakers.
        format.extend([22, 32, 0, 0, FLOAT].map(u16::to_le_bytes).concat());
        format.extend(GUID_AFTER_TAG);
    } else {
        format.extend([0, 0]);
    }

    let short = |length: u64| u32::try_from(length).unwrap_or(u32::MAX).to_le_bytes();
    let chunk = |id: &[u8], body: &[u8]| [id, &short(body.len() as u64), body].concat();
    let chunks = [chunk(b"fmt ", &format), chunk(b"fact", &short(frames))].concat();
    let riff_bytes = 4 + chunks.len() as u64 + 8 + data_bytes;
    if riff_bytes < u32::MAX.into() {
        return [b"RIFF", &short(riff_bytes), b"WAVE", &chunks[..], b"data", &short(data_bytes)]
            .concat();
    }
    let mut lengths = [riff_bytes + 36, data_bytes, frames].map(u64::to_le_bytes).concat();
    lengths.extend([0; 4]);
    let chunks = [chunk(b"ds64", &lengths), chunks].concat();
    [b"RF64", &[0xff; 4], b"WAVE", &chunks[..], b"data", &[0xff; 4]].concat()
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use interaural::files::SoundFile;

    use super::*;

    #[test]
    fn another_library_reads_our_files() {
        for channels in [2, 64] {
            let mut file = header(channels, 44_100, 3);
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
        let header = header(64, 48_000, frames);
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
