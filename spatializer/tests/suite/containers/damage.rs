//! Files that break their format's rules, and still play.

use std::fs;

use interaural::{Bed, BedFormat, files::SoundFile};

use super::writer::*;

fn plain() -> Vec<u8> {
    riff(&[format(2, None), chunk(b"data", &tone(&[1.0, -0.5]))])
}

fn with_size(file: &[u8], id: &[u8], size: u32) -> Vec<u8> {
    altered(file, id, 4, &size.to_le_bytes())
}

#[test]
fn harmless_oddities_change_nothing_and_are_not_mentioned() {
    let data = chunk(b"data", &tone(&[1.0, -0.5]));
    let odd = chunk(b"note", b"odd");
    let unpadded = odd[..odd.len() - 1].to_vec();
    let spaced = [&unpadded[..], b" "].concat();
    let list = chunk(b"LIST", b"INFOINAM\x03\0\0\0ab\0");
    let id3v2 = [&b"ID3\x04\0\0\0\0\x01\x02"[..], &[0; 130]].concat();
    let id3v1 = [&b"TAG"[..], &[b'x'; 125]].concat();
    let no_sizes = |file: &[u8]| with_size(&with_size(file, b"RIFF", u32::MAX), b"data", u32::MAX);
    let with_list = riff(&[format(2, None), data.clone(), list.clone()]);
    for (what, file) in [
        ("an odd chunk", riff(&[odd.clone(), format(2, None), odd.clone(), data.clone(), odd])),
        ("no padding", riff(&[unpadded.clone(), format(2, None), unpadded.clone(), data.clone()])),
        ("no padding at the end", riff(&[format(2, None), data.clone(), unpadded])),
        ("a space as padding", riff(&[format(2, None), spaced, data.clone()])),
        ("the format last", riff(&[data.clone(), format(2, None)])),
        ("a stale length", riff(&[format(2, None), chunk(b"fact", &[9, 0, 0, 0]), data.clone()])),
        ("a tag before", [id3v2.clone(), plain()].concat()),
        ("a tag after", [plain(), id3v2].concat()),
        ("an old tag after", [plain(), id3v1.clone()].concat()),
        ("a chunk outside the RIFF size", [plain(), list].concat()),
        ("zeros to fill a sector", [plain(), vec![0; 500]].concat()),
        ("no sizes, and a chunk after", no_sizes(&with_list)),
        ("no sizes, and a tag after", [no_sizes(&with_list), id3v1].concat()),
    ] {
        assert!(read(&file) == read(&plain()), "{what}: {:?}", read(&file).1);
    }
}

#[test]
fn wrong_sizes_lose_nothing_and_are_warned_of() {
    let list = chunk(b"LIST", b"INFOINAM\x04\0\0\0abc\0");
    let with_list = riff(&[format(2, None), chunk(b"data", &tone(&[1.0, -0.5])), list]);
    for (file, phrase) in [
        (with_size(&plain(), b"RIFF", 36), "states 44 bytes, and it has 9644"),
        (with_size(&plain(), b"RIFF", 50_000), "states 50008 bytes"),
        (with_size(&plain(), b"data", 0), "may be unfinished"),
        (with_size(&with_size(&plain(), b"data", 0), b"RIFF", 36), "may be unfinished"),
        (with_size(&with_list, b"data", 0), "may be unfinished"),
        (with_size(&with_list, b"data", 20_000), "promises 20000 bytes of sound and 9600 are"),
        (with_list[..with_list.len() - 5].to_vec(), "may be damaged"),
        (altered(&plain(), b"fmt ", 20, &[2]), "blocks of 2 bytes, where its format has 4"),
        (altered(&plain(), b"fmt ", 20, &[0]), "blocks of 0 bytes"),
        (altered(&plain(), b"fmt ", 20, &[16]), "blocks of 16 bytes"),
        ([plain(), plain()].concat(), "last 9644 bytes"),
    ] {
        let (channels, warnings) = read(&file);
        assert!(channels == read(&plain()).0, "{phrase}");
        assert_warns(&warnings, phrase);
    }
}

#[test]
fn sound_beyond_the_stated_size_is_not_dropped_in_silence() {
    let (channels, warnings) = read(&with_size(&plain(), b"data", 4000));
    assert_eq!(channels[0].len(), 1000);
    assert_warns(&warnings, "last 5600 bytes");
}

#[test]
fn a_file_that_is_cut_short_plays_as_far_as_it_goes_with_a_warning() {
    // What 101 bytes hold, rounded up to what can be decoded.
    for (name, lost_frames) in [
        ("rifx.wav", 34),
        ("rf64.wav", 100),
        ("u8.w64", 94),
        ("sowt.aiff", 26),
        ("ima4.aiff", 128),
        ("surround.caf", 13),
        ("mulaw.au", 101),
    ] {
        let file = fs::read(sample(name)).unwrap();
        let (whole, _) = read(&file);
        let (part, warnings) = read(&file[..file.len() - 101]);
        assert_eq!(part[0][..], whole[0][..whole[0].len() - lost_frames], "{name}");
        assert_warns(&warnings, "is cut short");
    }
    // In stereo, a byte is a frame. The state takes 8 bytes for 1 frame, or 14 bytes for 2.
    for (name, frames) in [("ima.wav", 201), ("ms.wav", 196)] {
        let file = fs::read(sample(name)).unwrap();
        let (part, warnings) = read(&file[..find(&file, b"data") + 8 + 208]);
        assert_eq!(part[1][..], read(&file).0[1][..frames], "{name}");
        assert_warns(&warnings, "is cut short");
    }
}

#[test]
fn a_damaged_adpcm_block_is_silent_and_keeps_the_rest_in_time() {
    let file = fs::read(sample("ima.wav")).unwrap();
    let (whole, _) = read(&file);
    // The left channel's step index, which ends at 88. A block has 505 frames.
    let (damaged, warnings) = read(&altered(&file, b"data", 10, &[200]));
    assert_eq!(damaged[0][..505], [0.0; 505]);
    assert_eq!((&damaged[0][505..], &damaged[1]), (&whole[0][505..], &whole[1]));
    assert_warns(&warnings, "plays as silence");
}

#[test]
fn a_wrong_stated_length_neither_cuts_the_sound_nor_is_allocated() {
    let adpcm = fs::read(sample("ima.wav")).unwrap();
    for stated in [7, u32::MAX] {
        let (channels, warnings) = read(&altered(&adpcm, b"fact", 8, &stated.to_le_bytes()));
        assert_eq!(channels[0].len(), 1010);
        assert_warns(&warnings, &format!("states {stated} frames"));
    }
    let aiff = fs::read(sample("sowt.aiff")).unwrap();
    let (channels, warnings) = read(&altered(&aiff, b"COMM", 10, &300u32.to_be_bytes()));
    assert_eq!(channels[0].len(), 601);
    assert_warns(&warnings, "states 300 frames");

    let (channels, warnings) = read(&altered(&adpcm, b"fmt ", 26, &[0xff; 2]));
    assert_eq!(channels, read(&adpcm).0);
    assert_warns(&warnings, "blocks of 65535 frames");
}

#[test]
fn adpcm_that_would_not_fit_in_memory_is_refused_from_its_header() {
    let header = with_size(&fs::read(sample("ima.wav")).unwrap(), b"data", u32::MAX);
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, header).unwrap();
    // Nearly two samples to a byte, in a file with a hole.
    file.as_file().set_len(300 << 20).unwrap();
    let error = SoundFile::open(&file).unwrap().read_to_end().unwrap_err();
    assert!(error.cause().contains("too long to hold in memory"), "{error}");
}

#[test]
fn no_change_to_a_header_makes_a_reader_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut paths: Vec<_> =
        fs::read_dir(sample("")).unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    for path in paths.iter().filter(|path| path.extension().is_some()) {
        let original = fs::read(path).unwrap();
        for _ in 0..100 {
            let mut file = original.clone();
            for _ in 0..random.usize(1..4) {
                let offset = random.usize(..120);
                let index = if random.bool() { offset } else { file.len() - 1 - offset };
                file[index] = [0, 0xff, 0x7f, random.u8(..)][random.usize(..4)];
            }
            let opened = SoundFile::from_bytes("sound", &file);
            let is_bed = opened.as_ref().is_ok_and(|file| (3..=8).contains(&file.channels()));
            let outcome = match is_bed {
                true => Bed::from_bytes("sound", &file, BedFormat::Auto).map(drop),
                false => opened.and_then(|mut file| file.next_block().map(drop)),
            };
            // symphonia's codecs check their arithmetic in a debug build, and so may give up on noise.
            let gave_up = |cause: &str| cause.contains("gave up") && !cause.contains("overflow");
            assert!(!outcome.as_ref().is_err_and(|error| gave_up(error.cause())), "{outcome:?}");
        }
    }
}

#[test]
fn a_chunk_before_the_sound_can_have_any_id() {
    let data = chunk(b"data", &tone(&[1.0]));
    let (wanted, _) = read(&riff(&[format(1, None), data.clone()]));
    for odd in [chunk(b"\xa9nam", b"abc"), chunk(b"ID3\0", b"abcd"), chunk(&[0; 4], b"")] {
        let (channels, warnings) = read(&riff(&[format(1, None), odd, data.clone()]));
        assert_eq!(channels, wanted);
        assert_warns(&warnings, "");
    }
}

#[test]
#[ignore = "runs ffmpeg"]
fn adpcm_with_an_extensible_header_is_not_taken_for_damaged() {
    let folder = tempfile::tempdir().unwrap();
    for codec in ["adpcm_ms", "adpcm_ima_wav"] {
        let command = format!("$FFMPEG -ar 96000 -c:a {codec} $OUT");
        let path = crate::encoders::Variant::new("a.wav", 2, command).make(folder.path());
        assert_warns(&read(&std::fs::read(path).unwrap()).1, "");
    }
}
