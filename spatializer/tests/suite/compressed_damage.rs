//! Compressed files that are cut, corrupt, wrongly labelled or wrapped in junk. Each plays what it has.

use std::fs;

use interaural::files::SoundFile;

use crate::compressed_files::{FRAMES, largest_difference, play, position, sample};
use crate::ogg_pages::{Page, join, pages};
use crate::sound_files;

fn junk(bytes: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..bytes).map(|_| random.u8(..)).collect()
}

#[test]
fn a_file_that_is_cut_plays_its_start_with_a_warning() {
    let names =
        ["vorbis.ogg", "opus.opus", "opus.webm", "flac.flac", "flac.oga", "mp3.mp3", "aac.m4a"];
    let unmarked = ["unmarked.aac", "unmarked.mp2", "unmarked-fragments.m4a"];
    let tones = ["tones-2.flac", "tones-8.ogg", "tones-16.ogg"];
    let tones = tones.map(|name| (name, fs::read(sound_files::sample(name)).unwrap()));
    for (name, file) in
        names.into_iter().chain(unmarked).map(|name| (name, sample(name))).chain(tones)
    {
        let whole = &play(&file).channels[0];
        let cut = play(&file[..file.len() - 301]);
        let start = &cut.channels[0];
        assert!(
            start.len() > whole.len() / 2 && start.len() < whole.len(),
            "{name}: {}",
            start.len()
        );
        assert!(whole.starts_with(start), "{name}");
        assert!(cut.warnings.contains("cut short"), "{name}: {}", cut.warnings);
    }
}

#[test]
fn a_corrupt_part_becomes_silence_and_the_rest_keeps_its_time() {
    for (name, damaged_bytes) in [
        ("vorbis.ogg", 1),
        ("opus.opus", 1),
        ("flac.flac", 1),
        ("flac.flac", 2000),
        ("mp3.mp3", 500),
    ] {
        let mut file = sample(name);
        let whole = play(&file).channels.remove(0);
        let start = if name == "vorbis.ogg" {
            file.len() - pages(&file).pop().unwrap().0.len() - 700
        } else {
            file.len() / 3
        };
        file[start..][..damaged_bytes].iter_mut().for_each(|byte| *byte ^= 0x5a);
        let played = play(&file);
        let samples = &played.channels[0];
        assert!(
            played.warnings.contains("a part of its sound is lost"),
            "{name}: {}",
            played.warnings
        );
        assert_eq!(samples.len(), FRAMES, "{name}");
        assert!(largest_difference(&samples[22_000..], &whole[22_000..]) < 0.05, "{name}");
        assert!(
            samples.windows(1000).any(|part| part.iter().all(|&sample| sample == 0.0)),
            "{name}"
        );
        // The sine's own steepest step is 0.013. MP3 has no checksum, so a damaged packet may still decode.
        let step = largest_difference(&samples[1..], samples);
        assert!(step < 0.03 || name == "mp3.mp3", "{name}: {step}");
    }
}

#[test]
fn wrong_granules_lose_no_sound() {
    let changes: [fn(&mut [Page]); 7] = [
        |pages| pages[0].set_granule(-1),
        |pages| pages[0].set_granule(0),
        |pages| pages[1].set_granule(1 << 40),
        |pages| pages.last_mut().unwrap().set_granule(i64::MAX),
        |pages| pages.last_mut().unwrap().set_granule(5000),
        |pages| pages.iter_mut().for_each(|page| page.set_granule(0)),
        |pages| pages.iter_mut().for_each(|page| page.set_granule(page.granule() / 2)),
    ];
    for name in ["vorbis.ogg", "opus.opus"] {
        let whole = play(&sample(name)).channels.remove(0);
        for (case, change) in changes.iter().enumerate() {
            let mut pages = pages(&sample(name));
            change(&mut pages[2..]);
            let played = play(&join(&pages));
            assert!(played.channels[0].starts_with(&whole), "{name}, case {case}");
            assert!(played.warnings.contains("granule"), "{name}, case {case}");
        }
    }
}

#[test]
fn a_vorbis_stream_may_begin_late_or_part_of_the_way_into_a_packet() {
    let whole = play(&sample("vorbis.ogg")).channels.remove(0);
    for (shift, first_frame) in [(1_000_000, 0), (-100, 100)] {
        let mut pages = pages(&sample("vorbis.ogg"));
        pages[2..].iter_mut().for_each(|page| page.set_granule(page.granule() + shift));
        let played = play(&join(&pages));
        assert!(
            played.channels[0] == whole[first_frame..] && played.warnings.is_empty(),
            "{shift}"
        );
    }
}

#[test]
fn a_recorded_broadcast_begins_where_it_was_joined() {
    let whole = play(&sample("vorbis.ogg")).channels.remove(0);
    let mut pages = pages(&sample("vorbis.ogg"));
    pages.drain(2..4);
    let late = play(&join(&pages)).channels.remove(0);
    assert!(late.len() > FRAMES / 4 && whole.ends_with(&late));
}

#[test]
fn a_wrong_stated_length_loses_no_sound() {
    // FLAC's length is the 36 bits that end at byte 26, and Xing's count follows its flags.
    let count = position(&sample("mp3.mp3"), b"Info") + 8;
    for (name, offset, stated, is_damaged) in [
        ("flac.flac", 22, 0, false),
        ("flac.flac", 22, 5000, true),
        ("flac.flac", 22, u32::MAX, true),
        ("mp3.mp3", count, 5, true),
        ("mp3.mp3", count, u32::MAX, true),
    ] {
        let mut file = sample(name);
        let whole = play(&file).channels.remove(0);
        file[offset..][..4].copy_from_slice(&stated.to_be_bytes());
        let played = play(&file);
        assert!(played.channels[0].starts_with(&whole), "{name}, {stated}");
        assert_eq!(played.warnings.contains("it states"), is_damaged, "{name}, {stated}");
    }
}

/// ID3v1, ID3v2 with a picture that looks like MP3, and APE with and without its header.
fn tags() -> [Vec<u8>; 4] {
    let picture = &sample("mp3.mp3")[1000..][..1024];
    let ape = |flags: u32| {
        [&b"APETAGEX"[..], &[2000, 132, 1, flags, 0, 0].map(u32::to_le_bytes).concat()].concat()
    };
    [
        [&b"TAG"[..], &[b'a'; 124], &[0xff]].concat(),
        [b"ID3\x03\0\0\0\0\x08\0", picture].concat(),
        [ape(0xa000_0000), junk(100), ape(0x8000_0000)].concat(),
        [junk(100), ape(0)].concat(),
    ]
}

#[test]
fn tags_before_and_after_a_file_change_nothing() {
    let [id3v1, id3v2, ape, bare_ape] = &tags();
    let none = &Vec::new();
    for name in ["vorbis.ogg", "opus.opus", "flac.flac", "mp3.mp3", "unmarked.aac"] {
        let file = &sample(name);
        let whole = play(file).channels;
        let wrappings =
            [[id3v2, id3v2, file, id3v1], [id3v2, file, ape, id3v1], [ape, file, bare_ape, none]];
        for (case, parts) in wrappings.into_iter().chain([[none, file, id3v2, none]]).enumerate() {
            let played = play(&parts.map(Vec::as_slice).concat());
            assert!(played.channels == whole, "{name}, case {case}");
            assert_eq!(played.warnings, "", "{name}, case {case}");
        }
    }
}

#[test]
fn tags_between_the_frames_of_an_mp3_change_nothing() {
    let file = sample("mp3.mp3");
    let whole = play(&file).channels;
    // At 64 kbit/s and 48 kHz, each frame is 192 bytes.
    let (start, end) = file.split_at(file.len() - 10 * 192);
    for tag in tags() {
        assert!(play(&[start, &tag, end].concat()).channels == whole);
    }
}

#[test]
fn junk_before_and_after_the_sound_is_skipped_with_a_warning() {
    for name in ["vorbis.ogg", "flac.flac", "mp3.mp3", "unmarked.aac", "unmarked.mp2"] {
        let whole = play(&sample(name)).channels;
        for parts in [[junk(5000), sample(name)], [sample(name), junk(5000)]] {
            let played = play(&parts.concat());
            assert!(played.channels == whole, "{name}");
            assert!(played.warnings.contains("not sound"), "{name}: {}", played.warnings);
        }
    }
    let error = SoundFile::from_bytes("sound", &junk(300_000)).unwrap_err();
    assert!(error.cause().starts_with("is not a WAV"), "{error}");
}

#[test]
fn other_streams_beside_the_sound_are_passed_over() {
    let mut pages = pages(&sample("vorbis.ogg"));
    let mut skeleton = pages[0].clone();
    skeleton.0[14] ^= 1;
    skeleton.set_packet(b"fishead\0");
    pages.insert(0, skeleton.clone());
    skeleton.0[5] = 4;
    pages.insert(4, skeleton);
    let played = play(&join(&pages));
    assert!(played.channels == play(&sample("vorbis.ogg")).channels && played.warnings.is_empty());
}

#[test]
fn a_refusal_names_what_the_file_is() {
    let replaced = |name: &str, old: &[u8], new: &[u8]| {
        let mut file = sample(name);
        let start = position(&file, old);
        file[start..][..new.len()].copy_from_slice(new);
        file
    };
    let ogg = |mark: &[u8]| join(&pages(&replaced("opus.opus", b"OpusHead", mark)));
    for (file, cause) in [
        (ogg(b"Speex   "), "Ogg file that holds Speex"),
        (ogg(b"\x80theora"), "Theora video and no sound"),
        (replaced("aac.m4a", b"mp4a", b"drms"), "encrypted (DRM)"),
        (replaced("aac.m4a", b"mp4a", b"ec-3"), "E-AC-3"),
        (replaced("aac.m4a", b"soun", b"vide"), "no sound track"),
        (replaced("opus.webm", b"A_OPUS", b"A_TTA1"), "holds TTA1"),
        (sample("alac.m4a")[..5000].to_vec(), "MP4 file that is cut short"),
        (sample("vorbis.ogg")[..2000].to_vec(), "cut short"),
    ] {
        let error = SoundFile::from_bytes("sound", &file).unwrap_err();
        assert!(error.cause().contains(cause), "{cause}: {error}");
    }
}

/// A panic in a reader is caught and turned into an error, so its words are looked for.
#[test]
fn no_changed_byte_makes_a_reader_panic_or_misstate_its_length() {
    let mut random = fastrand::Rng::with_seed(7);
    let names = ["opus-5.1.opus", "opus.webm", "flac.flac", "mp3.mp3", "aac.m4a", "unmarked.aac"];
    for name in names.into_iter().chain(["unmarked-fragments.m4a", "vorbis.ogg"]) {
        for _ in 0..60 {
            let mut file = sample(name);
            for reach in [1200, 1200, file.len()] {
                let place = random.usize(..reach);
                file[place] = [0, 0xff, random.u8(..)][random.usize(..3)];
            }
            let read = SoundFile::from_bytes(name, &file)
                .and_then(|file| Ok((file.frames(), file.read_to_end()?)));
            match read {
                Ok((frames, channels)) => {
                    assert_eq!(frames, Some(channels[0].len() as u64), "{name}")
                }
                Err(error) => assert!(!error.cause().contains("reader gave up"), "{error}"),
            }
        }
    }
}
