//! Streamed files and loop points: a stream plays what a clip of the same file does.

use interaural::files::SoundFile;
use interaural::{Bed, BedFormat, Clip, Event, Sound, SoundSettings, Start};

use super::measure::*;
use super::rig::*;

/// A float WAV file with these channels, and a `smpl` loop whose end is excluded.
pub fn wav(rate: usize, channels: &[&[f32]], loop_frames: Option<[u32; 2]>) -> Vec<u8> {
    let spec = hound::WavSpec {
        channels: channels.len() as u16,
        sample_rate: rate as u32,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut bytes, spec).unwrap();
    for frame in 0..channels[0].len() {
        channels.iter().for_each(|channel| writer.write_sample(channel[frame]).unwrap());
    }
    writer.finalize().unwrap();
    let mut bytes = bytes.into_inner();
    if let Some([start, end]) = loop_frames {
        let words = [60, 0, 0, 0, 60, 0, 0, 0, 1, 0, 0, 0, start, end - 1, 0, 0];
        bytes.extend(b"smpl".iter().copied().chain(words.into_iter().flat_map(u32::to_le_bytes)));
        let riff_bytes = bytes.len() as u32 - 8;
        bytes[4..8].copy_from_slice(&riff_bytes.to_le_bytes());
    }
    bytes
}

pub fn stream(bytes: &[u8]) -> Sound {
    Sound::stream(SoundFile::from_shared_bytes("stream", bytes.into()).unwrap()).unwrap().0
}

fn clip(bytes: &[u8]) -> Sound {
    Clip::from_bytes("clip", bytes).unwrap().into()
}

fn difference_db(heard: &[f32], expected: &[f32]) -> f32 {
    20.0 * (largest_difference(heard, expected) / peak(expected) + 1e-10).log10()
}

/// Plays a loop that is switched off after `looped_seconds`, to its end.
fn play_loop(sound: Sound, settings: &SoundSettings, looped_seconds: f64) -> Vec<f32> {
    let mut rig = Rig::field();
    let looped = settings.clone().with_looped(true);
    let id = rig.game().play_with(sound, &looped, AHEAD, Start::at(0.05)).unwrap();
    let mut heard = rig.listen(0.05 + looped_seconds).swap_remove(0);
    rig.game().set_settings(id, settings).unwrap();
    heard.extend(rig.listen(2.0).swap_remove(0));
    assert_eq!(rig.endings(), [Event::Finished(id)]);
    heard
}

#[test]
fn an_intro_a_loop_and_an_ending_join_as_if_they_were_written_out() {
    for (rate, speed) in [(48_000, 1.0), (44_100, 1.0), (96_000, 1.25)] {
        let samples = noise(3, rate);
        let [start, end] = [rate * 3 / 10 + 1, rate * 7 / 10 + 4];
        let points = Some([start as u32, end as u32]);
        let file = wav(rate, &[&samples], points);
        let silence = vec![0.0; rate];
        let field = wav(rate, &[&samples, &silence, &silence, &silence], points);
        let bed = Bed::from_bytes("bed", &field, BedFormat::Ambix).unwrap();
        assert_eq!(bed.loop_frames(), Some(start as u64..end as u64));

        let settings = plane_wave().with_speed(speed);
        // The middle of the third pass.
        let looped_seconds = 1.3 / f64::from(speed);
        let written_out = [&samples[..start], &samples[start..end].repeat(3), &samples[end..]];
        let whole = clip(&wav(rate, &[&written_out.concat()], None));
        let expected = play_loop(whole, &settings, looped_seconds);
        for (kind, sound) in [("clip", clip(&file)), ("stream", stream(&file)), ("bed", bed.into())]
        {
            let error = difference_db(&play_loop(sound, &settings, looped_seconds), &expected);
            println!("{kind} at {rate} Hz: the joins differ by {error:.0} dB");
            assert!(error < -80.0, "{kind} at {rate} Hz");
        }
    }
}

#[test]
fn a_stream_at_an_offset_is_a_clip_at_that_offset_and_does_not_click() {
    let file = wav(RATE, &[&sine(100.0, RATE)], None);
    for (offset, looped) in [(0.0025, false), (0.7131, false), (2.5025, true)] {
        let [from_clip, from_stream] = [clip(&file), stream(&file)].map(|sound| {
            let mut rig = Rig::field();
            let start = Start::at(0.1).with_offset_seconds(offset);
            rig.game().play_with(sound, &plane_wave().with_looped(looped), AHEAD, start).unwrap();
            rig.listen(0.3).swap_remove(0)
        });
        let [of_clip, of_stream] = [&from_clip, &from_stream].map(|heard| roughness(heard));
        println!("from {offset} s: roughness {of_stream:.1e} in a stream, {of_clip:.1e} in a clip");
        assert!(of_stream < CLICK);
        let faded_in = frames(0.13);
        assert!(difference_db(&from_stream[faded_in..], &from_clip[faded_in..]) < -80.0);
    }
}

#[test]
fn a_seek_does_not_repeat_a_fade_in() {
    let file = wav(RATE, &[&sine(500.0, RATE).repeat(4)], None);
    for (kind, sound) in [("clip", clip(&file)), ("stream", stream(&file))] {
        let mut rig = Rig::field();
        let start = Start::default().with_fade_in_seconds(1.0);
        let id = rig.game().play_with(sound, &plane_wave(), AHEAD, start).unwrap();
        rig.listen(1.2);
        rig.game().seek(id, 3.0).unwrap();
        let level = tone_db(&rig.listen(0.16)[0][frames(0.06)..]);
        println!("{kind}: {level:.2} dB just after a seek");
        assert_near(level, 0.0, 0.05, kind);
    }
}

#[test]
fn a_stream_keeps_its_two_channels_and_a_very_short_loop() {
    let [left, right] = [noise(1, 37), noise(2, 37)];
    let file = wav(RATE, &[&left, &right], None);
    let [from_clip, from_stream] = [clip(&file), stream(&file)].map(|sound| {
        let mut rig = Rig::headphones("bilateral:1");
        let music = looped().with_placement(interaural::Placement::Music);
        rig.game().play_with(sound, &music, AHEAD, Start::at(0.05)).unwrap();
        rig.listen(0.5).concat()
    });
    assert!(difference_db(&from_stream, &from_clip) < -80.0);
}

#[test]
fn loop_points_past_the_end_give_a_warning_and_still_loop() {
    for (points, repeated) in [([100, 9000], 100..500), ([700, 900], 0..500)] {
        let samples = noise(5, 500);
        let file = wav(RATE, &[&samples], Some(points));
        let from_file = Clip::from_bytes("far.wav", &file).unwrap();
        let (streamed, report) =
            Sound::stream(SoundFile::from_shared_bytes("far.wav", file.into()).unwrap()).unwrap();
        for warning in [from_file.warnings()[0].clone(), report.next_warning().unwrap()] {
            assert!(
                warning.subject() == "far.wav" && warning.cause().contains("loop"),
                "{warning}"
            );
        }
        let expected = [&samples[..], &samples[repeated].repeat(12)].concat();
        for sound in [from_file.into(), streamed] {
            let mut rig = Rig::field();
            let settings = plane_wave().with_looped(true);
            rig.game().play_with(sound, &settings, AHEAD, Start::at(0.01)).unwrap();
            let heard = &rig.listen(0.2)[0][frames(0.01) + rig.latency()..][..expected.len()];
            assert!(difference_db(heard, &expected) < -60.0);
        }
    }
    let error = mono(vec![0.0; 10]).with_loop_frames(4..11).unwrap_err();
    assert_eq!(error.to_string(), "loop: frames 4 to 11 are no part of a sound of 10 frames");
}

#[test]
fn a_stream_that_cannot_be_read_on_fades_out_and_says_why() {
    let mut samples = sine(200.0, RATE).repeat(3);
    samples[frames(2.0) + 60] = f32::NAN;
    let file = SoundFile::from_shared_bytes("bad.wav", wav(RATE, &[&samples], None).into());
    let (sound, report) = Sound::stream(file.unwrap()).unwrap();
    let mut rig = Rig::field();
    let id = rig.game().play(sound, &looped(), AHEAD).unwrap();
    let heard = &rig.listen(2.5)[0];
    assert_near(tone_db(&heard[frames(0.1)..frames(1.9)]), 0.0, 0.1, "what can be read");
    assert!(roughness(&heard[frames(0.1)..]) < CLICK);
    assert_eq!(rig.endings(), [Event::Finished(id)]);
    let error = report.error().unwrap();
    assert!(error.subject() == "bad.wav" && error.cause().contains("96060"), "{error}");
}
