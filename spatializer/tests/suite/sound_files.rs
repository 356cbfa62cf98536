//! Sound files of every format, whole and broken.

use std::{f32::consts::TAU, fs, path::PathBuf};

use interaural::files::SoundFile;
use symphonia::core::{checksum::Crc32, io::Monitor};

const PCM: u16 = 1;
pub const FLOAT: u16 = 3;
const PLAIN_GUID: &[u8; 14] = b"\x00\x00\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71";
pub const AMB_GUID: &[u8; 14] = b"\x00\x00\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\x00\x00\x00";

/// A WAV file at 48 kHz, extensible if it is given the end of a GUID.
pub fn wav(tag: u16, bits: u16, channels: u16, guid: Option<&[u8; 14]>, data: &[u8]) -> Vec<u8> {
    let frame_bytes = channels * bits.div_ceil(8);
    let mut format =
        [if guid.is_some() { 0xfffe } else { tag }, channels].map(u16::to_le_bytes).concat();
    format.extend([48_000, 48_000 * u32::from(frame_bytes)].map(u32::to_le_bytes).concat());
    format.extend([frame_bytes, bits].map(u16::to_le_bytes).concat());
    if let Some(guid) = guid {
        format.extend([22, bits, 0, 0, tag].map(u16::to_le_bytes).concat());
        format.extend(guid);
    }
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
    // A chunk of odd length is followed by a pad byte.
    let chunks = [chunk(b"fmt ", &format), chunk(b"bext", b"odd"), vec![0], chunk(b"data", data)];
    chunk(b"RIFF", &[b"WAVE".to_vec(), chunks.concat()].concat())
}

fn caf(flags: u32, bits: u32, channels: u32, data: &[u8]) -> Vec<u8> {
    let fields = [flags, channels * bits / 8, 1, channels, bits].map(u32::to_be_bytes).concat();
    let description = [&48_000f64.to_be_bytes()[..], b"lpcm", &fields].concat();
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u64).to_be_bytes(), body].concat();
    let data = chunk(b"data", &[&[0; 4], data].concat());
    [b"caff\0\x01\0\0".to_vec(), chunk(b"desc", &description), data].concat()
}

fn read(bytes: &[u8]) -> interaural::Result<Vec<Vec<f32>>> {
    SoundFile::from_bytes("sound", bytes)?.read_to_end()
}

pub fn sample(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/data/sounds", name].iter().collect()
}

#[test]
fn every_wav_encoding_has_the_same_full_scale() {
    let encodings: [(u16, u16, Vec<u8>); 7] = [
        (PCM, 8, vec![192, 96]),
        (PCM, 16, [0x4000i16, -0x2000].map(i16::to_le_bytes).concat()),
        (PCM, 20, vec![0, 0, 0x40, 0, 0, 0xe0]),
        (PCM, 24, vec![0, 0, 0x40, 0, 0, 0xe0]),
        (PCM, 32, [0x4000_0000i32, -0x2000_0000].map(i32::to_le_bytes).concat()),
        (FLOAT, 32, [0.5f32, -0.25].map(f32::to_le_bytes).concat()),
        (FLOAT, 64, [0.5f64, -0.25].map(f64::to_le_bytes).concat()),
    ];
    for (tag, bits, data) in encodings {
        for guid in [None, Some(PLAIN_GUID)] {
            assert_eq!(read(&wav(tag, bits, 2, guid, &data)).unwrap(), [[0.5], [-0.25]], "{bits}");
        }
    }
}

#[test]
fn seventy_two_channels_keep_their_order_in_wav_and_caf() {
    let values: Vec<f32> = (0..72).map(|channel| channel as f32 / 128.0).collect();
    let little: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    let big: Vec<u8> = values.iter().flat_map(|value| value.to_be_bytes()).collect();
    let whole: Vec<u8> = (0..72i16).flat_map(|channel| (channel << 8).to_be_bytes()).collect();
    for file in [
        wav(FLOAT, 32, 72, None, &little),
        wav(FLOAT, 32, 72, Some(PLAIN_GUID), &little),
        caf(1, 32, 72, &big),
        caf(3, 32, 72, &little),
        caf(0, 16, 72, &whole),
    ] {
        assert_eq!(read(&file).unwrap().concat(), values);
    }
}

#[test]
fn a_wav_written_to_a_pipe_is_read_to_its_end() {
    for (riff_length, data_length) in [(u32::MAX, u32::MAX), (0, 0), (0x7fff_f024, 0x7fff_f000)] {
        let mut file = wav(PCM, 8, 1, None, &[192, 96]);
        let end = file.len();
        file[4..8].copy_from_slice(&u32::to_le_bytes(riff_length));
        file[end - 6..end - 2].copy_from_slice(&u32::to_le_bytes(data_length));
        assert_eq!(read(&file).unwrap(), [[0.5, -0.25]]);
    }
}

#[test]
fn compressed_files_keep_their_channel_order_length_and_timing() {
    let oggs = [2, 3, 4, 5, 6, 7, 8, 9, 16].map(|channels| (channels, "ogg"));
    for (count, extension) in oggs.into_iter().chain([(2, "flac"), (8, "flac"), (2, "mp3")]) {
        let file = SoundFile::open(sample(&format!("tones-{count}.{extension}"))).unwrap();
        assert_eq!((file.channels(), file.sample_rate()), (count, 32_000));
        for (channel, samples) in file.read_to_end().unwrap().iter().enumerate() {
            assert_eq!(samples.len(), 8000, "{count} channels of {extension}");
            // Vorbis takes the last of six channels for LFE, and keeps only its bass.
            if (count, channel) == (6, 5) {
                continue;
            }
            let step = TAU * 200.0 * (channel + 1) as f32 / 32_000.0;
            let in_phase = samples.iter().enumerate().map(|(n, s)| s * (step * n as f32).sin());
            let amplitude = in_phase.sum::<f32>() / 4000.0;
            assert!(
                (amplitude - 0.5).abs() < 0.04,
                "{channel} of {count}, {extension}: {amplitude}"
            );
        }
    }
}

#[test]
fn the_content_decides_the_format_whatever_the_name() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["Écho d'été.FLAC", "really flac.wav", "none"] {
        fs::copy(sample("tones-2.flac"), folder.path().join(name)).unwrap();
        let channels = SoundFile::open(folder.path().join(name)).unwrap().read_to_end().unwrap();
        assert_eq!(channels[1].len(), 8000);
    }
}

#[test]
fn broken_files_are_refused_with_the_cause() {
    let good = wav(PCM, 16, 1, None, &[0; 100]);
    let matrix = [&b"uuid"[..], &16u64.to_be_bytes(), b"IEM.AT/AMBIX/XML"].concat();
    let cases: [(&[u8], &str); 10] = [
        (b"", "is empty"),
        (b"<html>Not found</html>", "is not a WAV"),
        (b"version https://git-lfs", "Git LFS pointer"),
        (&good[..30], "cut short"),
        (&wav(PCM, 16, 1, None, &[]), "no samples"),
        (&wav(PCM, 16, 0, None, &[0; 2]), "has 0 channels"),
        (&wav(PCM, 16, 129, None, &[0; 258]), "has 129 channels"),
        (&wav(0x31, 0, 1, None, &[0; 65]), "holds GSM 06.10"),
        (&wav(FLOAT, 32, 1, None, &f32::NAN.to_le_bytes()), "frame 0 of channel 1 is not a finite"),
        (&[caf(0, 16, 4, &[0; 8]), matrix].concat(), "extended AmbiX"),
    ];
    for (bytes, cause) in cases {
        let error = read(bytes).unwrap_err();
        assert!(error.subject() == "sound" && error.cause().contains(cause), "{cause}: {error}");
    }
}

/// `tones-9.ogg` with `bytes` put `offset` bytes after `marker`, and the checksum of that page mended.
fn altered_ogg(marker: &[u8], offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut file = fs::read(sample("tones-9.ogg")).unwrap();
    let find = |file: &[u8], what: &[u8], from: usize| {
        (from..).find(|&at| file[at..].starts_with(what)).unwrap()
    };
    let at = find(&file, marker, 0) + marker.len() + offset;
    file[at..][..bytes.len()].copy_from_slice(bytes);
    let (start, end) = (find(&file, b"OggS", 1), find(&file, b"OggS", at));
    file[start + 22..][..4].fill(0);
    let mut checksum = Crc32::new(0);
    checksum.process_buf_bytes(&file[start..end]);
    file[start + 22..][..4].copy_from_slice(&checksum.crc().to_le_bytes());
    file
}

/// Found by fuzzing: a decoder allocated whatever these fields said, which ended the program.
#[test]
fn huge_counts_in_vorbis_headers_are_not_allocated() {
    let file = fs::read(sample("tones-9.ogg")).unwrap();
    let comments = file.windows(7).position(|bytes| bytes == b"\x03vorbis").unwrap();
    let vendor_bytes = usize::from(file[comments + 7]);

    assert_eq!(read(&altered_ogg(b"\x03vorbis", 4 + vendor_bytes, &[0xff; 4])), read(&file));
    let error = read(&altered_ogg(b"\x05vorbis", 4, &[0xff; 5])).unwrap_err();
    assert!(error.cause().contains("damaged") || error.cause().contains("cut short"), "{error}");
}
