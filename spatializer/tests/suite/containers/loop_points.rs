//! Loop points in `smpl`, `INST` and `MARK` chunks.

use std::{fs, ops::Range};

use interaural::{Bed, BedFormat, Clip, files::SoundFile};

use super::writer::*;
use crate::ears::shared;
use crate::encoders::Variant;

/// Each loop is a type, a first frame and a last frame.
fn sampler(loops: &[[u32; 3]]) -> Vec<u8> {
    let mut words = vec![0, 0, 20_833, 60, 0, 0, 0, loops.len() as u32, 0];
    words.extend(loops.iter().flat_map(|&[kind, first, last]| [0, kind, first, last, 0, 0]));
    words.into_iter().flat_map(u32::to_le_bytes).collect()
}

#[track_caller]
fn assert_loop(file: &[u8], frames: Option<Range<u64>>, warning: &str) {
    let file = SoundFile::from_bytes("sound", file).unwrap();
    assert_eq!(file.loop_frames(), frames);
    assert_warns(file.warnings(), warning);
}

#[test]
fn a_sampler_loop_includes_its_last_frame_wherever_its_chunk_is() {
    let data = chunk(b"data", &tone(&[1.0]));
    for (loops, frames, warning) in [
        (&[[0, 100, 1999]][..], Some(100..2000), ""),
        (&[[0, 100, 2399]], Some(100..2400), ""),
        (&[[0, 100, 2400]], Some(100..2400), ""),
        (&[], None, ""),
        (&[[0, 100, u32::MAX]], Some(100..2400), "past its 2400 frames"),
        (&[[0, 500, 100]], None, "is ignored"),
        (&[[0, 2400, 3000]], None, "is ignored"),
        (&[[0, 0, 0]], None, "is ignored"),
        (&[[1, 100, 199]], Some(100..200), "ping-pong or backward"),
        (&[[2, 100, 199]], Some(100..200), "ping-pong or backward"),
        (&[[0, 9, 3], [0, 100, 199], [0, 300, 399]], Some(100..200), "has 3 loops"),
    ] {
        let looped = chunk(b"smpl", &sampler(loops));
        assert_loop(
            &riff(&[format(1, None), looped.clone(), data.clone()]),
            frames.clone(),
            warning,
        );
        assert_loop(&riff(&[format(1, None), data.clone(), looped]), frames, warning);
    }
}

#[test]
fn a_sampler_chunk_that_flac_has_kept_is_read_as_in_wav() {
    for (stated, frames, warning) in
        [([0, 0, 0], None, "is ignored"), ([1, 100, 199], Some(100..200), "ping-pong")]
    {
        let kept = [b"riff".to_vec(), chunk(b"smpl", &sampler(&[stated]))].concat();
        let mut flac = fs::read(sample("../sounds/tones-2.flac")).unwrap();
        flac.splice(42..42, [vec![2, 0, 0, kept.len() as u8], kept].concat());
        assert_loop(&flac, frames, warning);
    }
}

#[test]
fn loop_tags_serve_where_there_is_no_other_loop() {
    let tag = b"ID3\x03\0\0\0\0\0\x18TXXX\0\0\0\x0e\0\0\0LOOPSTART\x00700";
    let tagged = [format(1, None), chunk(b"data", &tone(&[1.0])), chunk(b"id3 ", tag)].concat();
    assert_loop(&riff(std::slice::from_ref(&tagged)), Some(700..2400), "");
    assert_loop(&riff(&[tagged, chunk(b"smpl", &sampler(&[[0, 7, 99]]))]), Some(7..100), "");
    let info = caf_chunk(b"info", b"\0\0\0\x02title\0\0LOOPEND\x00900\0");
    assert_loop(&[caf(&[1.0], &[100 << 16 | 1]), info].concat(), Some(0..900), "");
}

#[test]
#[ignore = "runs ffmpeg"]
fn ffmpegs_loop_tags_are_read_from_aiff_and_caf() {
    let folder = tempfile::tempdir().unwrap();
    for (name, options) in [("a.aiff", "-write_id3v2 1"), ("a.caf", "")] {
        let tags = "-metadata LOOPSTART=1000 -metadata LOOPLENGTH=5000";
        let variant = Variant::new(name, 1, format!("$FFMPEG {tags} {options} $OUT"));
        assert_loop(&fs::read(variant.make(folder.path())).unwrap(), Some(1000..6000), "");
    }
}

#[test]
fn adpcm_and_wave64_files_keep_their_loops() {
    let body = sampler(&[[0, 100, 499]]);
    let adpcm = fs::read(sample("ms.wav")).unwrap();
    assert_loop(&riff(&[adpcm[12..].to_vec(), chunk(b"smpl", &body)]), Some(100..500), "");

    let mut wave64 = fs::read(sample("u8.w64")).unwrap();
    let guid = [b"smpl", &wave64[28..40]].concat();
    wave64.extend([guid, (24 + body.len() as u64).to_le_bytes().into(), body, vec![0; 4]].concat());
    let size = wave64.len() as u64;
    assert_loop(&altered(&wave64, b"riff", 16, &size.to_le_bytes()), Some(100..500), "");
}

#[test]
fn an_aiff_loop_lies_between_its_markers() {
    let file = fs::read(sample("loop.aiff")).unwrap();
    assert_loop(&file, Some(100..500), "");
    // The sustain loop's mode, and then the number of its last marker.
    assert_loop(&altered(&file, b"INST", 17, &[0]), None, "");
    assert_loop(&altered(&file, b"INST", 17, &[2]), Some(100..500), "ping-pong");
    assert_loop(&altered(&file, b"INST", 21, &[7]), None, "markers are missing");
}

#[test]
fn clips_and_beds_take_the_loop_of_their_file() {
    assert_eq!(Clip::open(sample("loop.wav")).unwrap().loop_frames(), Some(100..500));
    for channels in [4, 6] {
        let data = chunk(b"data", &tone(&vec![0.5; channels]));
        let file = riff(&[format(channels, None), data, chunk(b"smpl", &sampler(&[[0, 7, 999]]))]);
        let bed = Bed::from_bytes("bed", &file, BedFormat::Auto).unwrap();
        assert_eq!(bed.loop_frames(), Some(7..1000));
    }
}

#[test]
#[ignore = "reads ../shared/inputs"]
fn the_loop_that_was_ignored_is_the_middle_half_second() {
    let file = fs::read(shared("inputs/loop-points-ignored/smpl_loop.wav")).unwrap();
    println!("{:?}", SoundFile::from_bytes("sound", &file).unwrap().loop_frames());
    assert_loop(&file, Some(24_000..48_000), "");
}
