//! Files from ffmpeg and sox, against the signal that they were made from.

use std::{fs, path::Path};

use interaural::{Clip, files::SoundFile};

use super::writer::{assert_warns, read, sample};
use crate::ears::shared;
use crate::encoders::{self, FRAMES, Variant, container_variants, signal};

/// Checks the length, and each channel's waveform: so its pitch, its level and its place.
fn assert_holds_signal(path: &Path, variant: &Variant, frames: usize) {
    let Variant { name, channels, padding_frames, delay_frames, tolerance, .. } = variant;
    let mut file = SoundFile::open(path).unwrap();
    assert_eq!((file.channels(), file.sample_rate()), (*channels, encoders::RATE), "{name}");
    let stated_frames = file.frames();
    let whole = file.read_remaining().unwrap();
    let length = whole[0].len();
    let shortest = delay_frames + frames;
    assert!((shortest..=shortest + padding_frames).contains(&length), "{name}: {length} frames");
    assert!(stated_frames.is_none_or(|stated| stated == length as u64), "{name}");
    for (channel, samples) in whole.iter().enumerate() {
        let samples = samples[*delay_frames..shortest].iter().enumerate();
        let errors = samples.map(|(frame, sample)| (sample - signal(channel, frame)).powi(2));
        let error = (errors.sum::<f32>() / frames as f32).sqrt();
        assert!(error < *tolerance, "{name}, channel {channel}: {error}");
    }

    let places =
        [length / 2, 1, length - 1, 0, 4095, 4096, 4097, length * 3 / 4, length, length + 9];
    for frame in places {
        file.seek(frame as u64).unwrap();
        let block = file.next_block().unwrap();
        assert_eq!(block.is_some(), frame < length, "{name} at {frame}");
        for (samples, whole) in block.into_iter().flatten().zip(&whole) {
            assert!(whole[frame..].starts_with(samples), "{name} at {frame}");
        }
    }
    assert!(file.warnings().is_empty(), "{:?}", file.warnings());
}

#[test]
fn a_sample_of_each_container_has_its_length_waveform_and_seeks() {
    // ADPCM takes some frames to find its step size, which counts for more in so short a file.
    for (name, channels, tolerance, padding_frames, format) in [
        ("ima.wav", 2, 0.02, 0, "WAV, IMA ADPCM"),
        ("ms.wav", 2, 0.02, 0, "WAV, Microsoft ADPCM"),
        ("ms-3.wav", 3, 0.02, 0, "WAV, Microsoft ADPCM"),
        ("rifx.wav", 1, 1e-4, 0, "big-endian WAV, 24-bit PCM"),
        ("rf64.wav", 1, 0.01, 0, "RF64, 8-bit A-law"),
        ("u8.w64", 1, 0.01, 0, "Wave64, 8-bit PCM"),
        ("sowt.aiff", 2, 1e-4, 0, "AIFF-C, 16-bit PCM"),
        ("float.aifc", 1, 1e-4, 0, "AIFF-C, 32-bit floating point"),
        ("ima4.aiff", 2, 0.02, 63, "AIFF-C, IMA ADPCM"),
        ("alac.caf", 2, 1e-4, 0, "CAF, Apple Lossless (ALAC)"),
        ("surround.caf", 8, 0.01, 0, "CAF, 8-bit µ-law"),
        ("mulaw.au", 1, 0.01, 0, "AU, 8-bit µ-law"),
        ("piped.w64", 1, 1e-4, 0, "Wave64, 16-bit PCM"),
        ("piped.aiff", 1, 1e-4, 0, "AIFF, 16-bit PCM"),
    ] {
        let variant = Variant::new(name, channels, "").lossy(tolerance).padded(padding_frames);
        assert_holds_signal(&sample(name), &variant, 601);
        assert_eq!(SoundFile::open(sample(name)).unwrap().format(), format);
    }
}

#[test]
#[ignore = "runs ffmpeg and sox"]
fn fresh_files_in_every_container_have_their_length_waveform_and_seeks() {
    let folder = tempfile::tempdir().unwrap();
    let variants = container_variants();
    let has_failed = |variant: &&Variant| {
        let check = || assert_holds_signal(&variant.make(folder.path()), variant, FRAMES);
        std::panic::catch_unwind(check).is_err()
    };
    let failed: Vec<_> = variants.iter().filter(has_failed).map(|variant| &variant.name).collect();
    println!("{} of {} variants play", variants.len() - failed.len(), variants.len());
    assert!(failed.is_empty(), "{failed:?}");
}

/// ffmpeg cannot write AAC in CAF, so its packets are moved there from an ADTS stream.
#[test]
#[cfg(feature = "aac")]
#[ignore = "runs ffmpeg"]
fn aac_in_caf_loses_its_priming_and_its_remainder() {
    use super::writer::caf_chunk;
    let folder = tempfile::tempdir().unwrap();
    // As ffmpeg decodes it, the stream is 0.030 from the signal.
    let variant = Variant::new("a.aac", 2, "$FFMPEG -aac_pns 0 $OUT").lossy(0.035);
    let stream = fs::read(variant.make(folder.path())).unwrap();
    let mut rest = stream.as_slice();
    let mut data = vec![0; 4];
    let mut sizes = Vec::new();
    while let [_, _, _, high, middle, low, ..] = *rest {
        let bytes = (u32::from_be_bytes([0, high, middle, low]) >> 5 & 0x1fff) as usize;
        data.extend(&rest[7..bytes]);
        sizes.extend([0x80 | ((bytes - 7) >> 7) as u8, (bytes - 7) as u8 & 0x7f]);
        rest = &rest[bytes..];
    }
    let counts = [sizes.len() as u64 / 2, FRAMES as u64, 1024 << 32].map(u64::to_be_bytes).concat();
    let fields = [0u32, 0, 1024, 2, 0].map(u32::to_be_bytes).concat();
    let file = [
        b"caff\0\x01\0\0".to_vec(),
        caf_chunk(b"desc", &[&44_100f64.to_be_bytes()[..], b"aac ", &fields].concat()),
        caf_chunk(b"pakt", &[counts, sizes].concat()),
        caf_chunk(b"data", &data),
    ];
    fs::write(folder.path().join("a.caf"), file.concat()).unwrap();
    assert_holds_signal(&folder.path().join("a.caf"), &variant, FRAMES);
}

#[test]
#[ignore = "reads ../shared/inputs"]
fn aiff_and_adpcm_files_that_were_refused_play() {
    let path = |name: &str| shared(&format!("inputs/unread-formats/{name}"));
    let (original, _) = read(&fs::read(path("base.aiff")).unwrap());
    // The lengths that the `COMM` and `fact` chunks state.
    for (name, frames) in [("base.aiff", 96_000), ("ima.wav", 96_615), ("msadpcm.wav", 96_140)] {
        let (channels, warnings) = read(&fs::read(path(name)).unwrap());
        let errors = channels[1].iter().zip(&original[1]).map(|(a, b)| (a - b).powi(2));
        let error = (errors.sum::<f32>() / 96_000.0).sqrt();
        println!("{name}: {} frames, {error:.5} RMS from the AIFF file", channels[0].len());
        assert_eq!(channels[0].len(), frames);
        assert!(error < 0.01);
        assert_warns(&warnings, "");
        Clip::open(path(name)).unwrap();
    }
}
