//! A refusal names what the file really is.

use std::fs;

use interaural::{Clip, files::SoundFile};

use super::writer::*;
use crate::encoders::Variant;

#[track_caller]
fn assert_named(file: &[u8], name: &str) {
    let error = SoundFile::from_bytes("sound.wav", file).unwrap_err();
    assert!(error.subject() == "sound.wav" && error.cause().contains(name), "{name}: {error}");
}

#[test]
fn other_kinds_of_file_are_named() {
    let module = [vec![0; 1080], b"M.K.".to_vec()].concat();
    let utf16: Vec<u8> = "\u{feff}some notes".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (file, name) in [
        (&b"MThd\0\0\0\x06"[..], "MIDI"),
        (b"RIFF\x20\0\0\0RMIDdata", "MIDI"),
        (b"RIFF\x20\0\0\0FEV FMT ", "FMOD bank"),
        (b"RIFF\x20\0\0\0WEBPVP8 ", "WebP"),
        (b"FSB5\x01\0\0\0", "FMOD sound bank"),
        (b"BKHD\x18\0\0\0", "Wwise sound bank"),
        (b"Extended Module: song", "tracker module (XM)"),
        (&module, "tracker module (MOD)"),
        (b"ID3\x03\0\0\0\0\0\x02\0\0MAC \x96\x0f", "Monkey's Audio"),
        (b"PK\x03\x04\x14\0", "zip"),
        (b"\x89PNG\r\n\x1a\n", "PNG"),
        (b"\xff\xd8\xff\xe0", "JPEG"),
        (b"\x89HDF\r\n\x1a\n", "SOFA"),
        (b"\n<!DOCTYPE html><title>404</title>", "web page"),
        ("durée = 1\n".as_bytes(), "text file"),
        (&utf16, "text file"),
        (b"\x01\x02\x03\x04\x05\x06", "is not a WAV"),
    ] {
        assert_named(file, name);
    }
}

#[test]
fn an_encoding_that_is_not_read_is_named() {
    let wav = riff(&[format(2, None), chunk(b"data", &[0; 64])]);
    for (tag, name) in [(0x161u16, "WMA"), (0xffff, "Wwise"), (0x2000, "AC-3"), (0x1234, "0x1234")]
    {
        assert_named(&altered(&wav, b"fmt ", 8, &tag.to_le_bytes()), name);
    }
    assert_named(&altered(&wav, b"fmt ", 10, &[1]), "16-bit samples in 4 bytes each");
    let aiff = fs::read(sample("sowt.aiff")).unwrap();
    assert_named(&altered(&aiff, b"sowt", 0, b"MAC3"), "MACE");
    assert_named(&altered(&caf(&[1.0], &[]), b"lpcm", 0, b"ilbc"), "iLBC");
    let adpcm = fs::read(sample("ms.wav")).unwrap();
    assert_named(&altered(&adpcm, b"fmt ", 20, &[3, 0]), "ADPCM blocks of 3 bytes");
    let alac = fs::read(sample("alac.caf")).unwrap();
    assert_named(&altered(&alac, b"alac", 12, &[0xff; 4]), "packets of 4294967295 frames");
}

#[test]
fn stereo_flac_of_32_bits_is_named() {
    let mut flac = fs::read(sample("../sounds/tones-2.flac")).unwrap();
    // The five bits that hold the sample size, less one.
    flac[20] |= 0x01;
    flac[21] |= 0xf0;
    assert_named(&flac, "stereo 32-bit FLAC");
}

#[test]
fn surround_as_a_clip_is_told_to_be_a_bed() {
    let file = riff(&[format(6, Some(0x3f)), chunk(b"data", &tone(&[0.5; 6]))]);
    let error = Clip::from_bytes("film.wav", &file).unwrap_err();
    assert!(error.cause().ends_with("play 5.1 surround as a bed"), "{error}");
}

#[test]
#[ignore = "runs ffmpeg and sox"]
fn fresh_files_that_are_not_read_are_named() {
    let folder = tempfile::tempdir().unwrap();
    for (file, command, name) in [
        ("a.wma", "$FFMPEG $OUT", "WMA"),
        ("a.wv", "$FFMPEG $OUT", "WavPack"),
        ("a.tta", "$FFMPEG $OUT", "True Audio"),
        ("a.ac3", "$FFMPEG $OUT", "AC-3"),
        ("a.avi", "$FFMPEG $OUT", "AVI"),
        ("a.ts", "$FFMPEG $OUT", "transport stream"),
        ("a.voc", "$SOX $OUT", "Creative Voice"),
        ("gsm.wav", "$SOX -r 8000 -e gsm-full-rate $OUT", "GSM"),
        ("yamaha.wav", "$FFMPEG -c:a adpcm_yamaha $OUT", "Yamaha ADPCM"),
        ("g722.wav", "$FFMPEG -ar 16000 -c:a g722 $OUT", "G.722"),
        ("wide.wav", "$FFMPEG -c:a pcm_s64le $OUT", "64-bit PCM"),
        ("opus.caf", "$FFMPEG -c:a libopus $OUT", "Opus"),
    ] {
        assert_named(&fs::read(Variant::new(file, 1, command).make(folder.path())).unwrap(), name);
    }
}
