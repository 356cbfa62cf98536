//! Any bytes as a sound file, a clip and a bed.
#![no_main]

use interaural::{Bed, BedFormat, Clip, files::SoundFile};
use libfuzzer_sys::fuzz_target;

fuzz_target!(init: interaural_fuzz::let_dependencies_unwind(), |bytes: &[u8]| {
    let Ok(mut file) = SoundFile::from_bytes("fuzz", bytes) else { return };
    let channels = file.channels();
    // A few bytes of FLAC can rightly hold hours of silence.
    for _ in 0..64 {
        match file.next_block() {
            Ok(Some(block)) => {
                assert_eq!(block.len(), channels);
                assert!(block.iter().flatten().all(|sample| sample.is_finite()));
            }
            Ok(None) => return read_whole(bytes),
            Err(error) => return assert_eq!(error.subject(), "fuzz"),
        }
    }
});

fn read_whole(bytes: &[u8]) {
    use BedFormat::*;
    let _ = Clip::from_bytes("fuzz", bytes);
    let _ = Bed::from_bytes("fuzz", bytes, [Auto, N3d, Fuma, AFormat, Bilateral][bytes.len() % 5]);
}
