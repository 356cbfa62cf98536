//! Any bytes as a sound file, a clip and a bed.
#![no_main]

use interaural::{Bed, BedFormat, Clip, files::SoundFile};
use libfuzzer_sys::fuzz_target;
use symphonia_core::{checksum::Crc32, io::Monitor};

/// A few bytes of FLAC can rightly hold hours of silence.
const MOST_BLOCKS: usize = 64;

fuzz_target!(init: interaural_fuzz::let_dependencies_unwind(), |bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    // The rest try the search for the next good page.
    if !bytes.len().is_multiple_of(8) {
        mend_ogg_checksums(&mut bytes);
    }
    let Ok(mut file) = SoundFile::from_bytes("fuzz", &bytes) else { return };
    // Decoding is far slower than parsing, so most inputs try only the container and a first block.
    if bytes.len() % 16 > 1 {
        _ = file.next_block();
        return;
    }
    let Some(frames) = read_blocks(&mut file) else { return };
    for frame in [frames / 2, frames.saturating_sub(1), 0, u64::MAX, frames / 3] {
        if file.seek(frame).is_ok()
            && let Some(rest) = read_blocks(&mut file)
        {
            assert_eq!(rest, frames.saturating_sub(frame), "after a seek to {frame}");
        }
    }
    read_whole(&bytes);
});

/// How many frames are left, unless the file fails or is long.
fn read_blocks(file: &mut SoundFile) -> Option<u64> {
    let channels = file.channels();
    let mut frames = 0;
    for _ in 0..MOST_BLOCKS {
        match file.next_block() {
            Ok(Some(block)) => {
                assert_eq!(block.len(), channels);
                assert!(block.iter().flatten().all(|sample| sample.is_finite()));
                frames += block[0].len() as u64;
            }
            Ok(None) => return Some(frames),
            Err(error) => {
                assert_eq!(error.subject(), "fuzz");
                return None;
            }
        }
    }
    None
}

fn read_whole(bytes: &[u8]) {
    use BedFormat::*;
    let _ = Clip::from_bytes("fuzz", bytes);
    let _ = Bed::from_bytes("fuzz", bytes, [Auto, N3d, Fuma, AFormat, Bilateral][bytes.len() % 5]);
}

/// Otherwise nearly every changed page would be dropped unread.
fn mend_ogg_checksums(bytes: &mut [u8]) {
    for start in 0..bytes.len() {
        let Some(page) = ogg_page(&mut bytes[start..]) else { continue };
        page[22..26].fill(0);
        let mut checksum = Crc32::new(0);
        checksum.process_buf_bytes(page);
        page[22..26].copy_from_slice(&checksum.crc().to_le_bytes());
    }
}

fn ogg_page(bytes: &mut [u8]) -> Option<&mut [u8]> {
    bytes.strip_prefix(b"OggS")?;
    let header_bytes = 27 + usize::from(*bytes.get(26)?);
    let body_bytes: usize = bytes.get(27..header_bytes)?.iter().copied().map(usize::from).sum();
    bytes.get_mut(..header_bytes + body_bytes)
}
