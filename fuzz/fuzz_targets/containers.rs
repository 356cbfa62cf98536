//! Any bytes as a WAV, RF64, Wave64, AIFF, CAF or AU file: its header, its samples, seeks, and a bed.
#![no_main]

use interaural::{Bed, BedFormat, Clip, files::SoundFile};
use libfuzzer_sys::fuzz_target;

const MARKS: [&[u8; 4]; 8] =
    [b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff", b"FORM", b"caff", b".snd"];

/// A few bytes of ALAC can rightly hold minutes of silence.
const MOST_SAMPLES: u64 = 1 << 17;

fuzz_target!(init: interaural_fuzz::let_dependencies_unwind(), |bytes: &[u8]| {
    // The mark may follow a tag.
    if !bytes.windows(4).take(64).any(|opening| MARKS.iter().any(|mark| opening == *mark)) {
        return;
    }
    let mut file = match SoundFile::from_bytes("fuzz", bytes) {
        Ok(file) => file,
        Err(error) => return assert_eq!(error.subject(), "fuzz"),
    };
    let Some(frames) = file.frames() else { return };
    if frames.saturating_mul(file.channels() as u64) > MOST_SAMPLES {
        let _ = file.seek(frames / 2).and_then(|()| file.next_block().map(drop));
        return;
    }
    read_and_seek(&mut file, frames, bytes.len() as u64);
    assert!(file.warnings().iter().all(|warning| warning.subject() == "fuzz"));

    use BedFormat::*;
    let _ = Clip::from_bytes("fuzz", bytes);
    let stated = [Ambix, N3d, Fuma, AFormat, Bilateral, Surround, Quad][bytes.len() % 7];
    for format in [Auto, stated] {
        let _ = Bed::from_bytes("fuzz", bytes, format);
    }
});

fn read_and_seek(file: &mut SoundFile, frames: u64, seed: u64) {
    let Ok(whole) = file.read_remaining() else { return };
    // A damaged stream of MPEG audio may turn out to have another length than it states.
    let is_exact = ["PCM", "floating point", "law"].iter().any(|end| file.format().ends_with(end));
    assert!(!is_exact || whole.iter().all(|channel| channel.len() as u64 == frames));
    for frame in [seed.wrapping_mul(7919) % (frames + 1), 0, frames, u64::MAX] {
        let block = file.seek(frame).and_then(|()| file.next_block());
        if !is_exact {
            continue;
        }
        match block.expect("what could be read once can be read again") {
            Some(block) => assert!(whole[0][frame as usize..].starts_with(&block[0])),
            None => assert!(frame >= frames),
        }
    }
}
