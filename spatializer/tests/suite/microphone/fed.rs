//! All that follows the device, with samples fed in its place.

use std::{
    f32::consts::FRAC_1_SQRT_2,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use interaural::{
    Config, DeviceSettings, Event, Microphone, Offline, Placement, Pose, SoundSettings,
};

use super::{AMPLITUDE, SMOOTH, callback::InputCallback, fit, read_all, rms, roughness, tone};
use crate::allocator;

const RATE: u32 = 48_000;

fn without_device() -> Microphone {
    Microphone::new(DeviceSettings::default().with_enabled(false))
}

/// A second of a tone, fed in uneven pieces.
fn convert(hertz: f64, from_rate: u32, to_rate: u32) -> Vec<f32> {
    let mut microphone = without_device();
    let mut reader = microphone.reader(to_rate).unwrap();
    let mut converted = Vec::new();
    for piece in tone(hertz, from_rate, 1.0).chunks(997) {
        for part in [&piece[..1], &piece[1..]] {
            microphone.feed(part, from_rate).unwrap();
        }
        converted.extend(read_all(&mut reader));
    }
    converted
}

#[test]
fn any_rate_is_read_at_the_stated_one_with_its_pitch_and_level() {
    for (from_rate, to_rate) in
        [(44_100, 48_000), (48_000, 16_000), (8_000, 48_000), (192_000, 8_000), (48_000, 48_000)]
    {
        let nyquist = f64::from(from_rate.min(to_rate)) / 2.0;
        for hertz in [200.0, 0.8 * nyquist] {
            let converted = convert(hertz, from_rate, to_rate);
            let held_back = to_rate as usize - converted.len();
            assert!(held_back < to_rate as usize / 200, "{from_rate} to {to_rate}: {held_back}");
            let middle = &converted[to_rate as usize / 4..][..to_rate as usize / 2];
            let (amplitude, rest) = fit(middle, hertz, to_rate);
            let what = format!("{hertz} Hz, {from_rate} to {to_rate}: {amplitude}, {rest}");
            assert!((amplitude / AMPLITUDE - 1.0).abs() < 0.002, "{what}");
            assert!(rest < 1e-4 * AMPLITUDE * FRAC_1_SQRT_2, "{what}");
        }
    }
}

#[test]
fn what_the_stated_rate_cannot_hold_does_not_alias() {
    for hertz in [8_100.0, 12_000.0, 23_000.0] {
        let aliases = rms(&convert(hertz, 48_000, 16_000)[4_000..]);
        assert!(aliases < 1e-4 * AMPLITUDE * FRAC_1_SQRT_2, "{hertz} Hz: {aliases}");
    }
}

#[test]
fn a_start_a_mute_a_new_volume_a_new_rate_and_an_end_do_not_click() {
    let mut microphone = without_device();
    let mut reader = microphone.reader(RATE).unwrap();
    let mut heard = Vec::new();
    let mut speak = |microphone: &mut Microphone, rate: u32| {
        microphone.feed(&tone(200.0, rate, 0.2), rate).unwrap();
        heard.extend(read_all(&mut reader));
        rms(&heard[heard.len() - 4_800..]) / (AMPLITUDE * FRAC_1_SQRT_2)
    };
    assert!((speak(&mut microphone, RATE) - 1.0).abs() < 0.01);
    assert!((microphone.level() - AMPLITUDE * FRAC_1_SQRT_2).abs() < 0.01);
    assert!((microphone.peak() - AMPLITUDE).abs() < 0.01);

    microphone.set_muted(true);
    assert_eq!(speak(&mut microphone, RATE), 0.0);
    assert!(microphone.level() < 0.01);
    // It falls by 8 dB in those 0.2 s.
    assert!((microphone.peak() / AMPLITUDE - 0.4).abs() < 0.02, "{}", microphone.peak());

    microphone.set_muted(false);
    speak(&mut microphone, RATE);
    microphone.set_volume_db(-20.0).unwrap();
    assert!((speak(&mut microphone, RATE) - 0.1).abs() < 0.001);
    microphone.set_volume_db(0.0).unwrap();
    assert!((speak(&mut microphone, 44_100) - 1.0).abs() < 0.01);
    assert!(!reader.is_closed());

    drop(microphone);
    heard.extend(read_all(&mut reader));
    assert!(reader.is_closed());
    assert!(roughness(&heard) < SMOOTH, "{}", roughness(&heard));
    assert!(heard.len().abs_diff(RATE as usize) < 600, "a mute keeps time: {}", heard.len());
}

#[test]
fn a_reader_that_stalls_gets_fresh_samples_and_no_click() {
    let mut microphone = without_device();
    let [mut stalling, mut steady] = [(); 2].map(|()| microphone.reader(RATE).unwrap());
    let (mut heard, mut all) = (Vec::new(), Vec::new());
    for (index, piece) in tone(203.0, RATE, 3.0).chunks(480).enumerate() {
        microphone.feed(piece, RATE).unwrap();
        all.extend(read_all(&mut steady));
        // The second stall begins within the cross-fade that ends the first.
        let wanted = match index {
            ..20 => 480,
            150 => 100,
            _ => 0,
        };
        let mut samples = vec![0.0; wanted];
        assert_eq!(stalling.read(&mut samples), wanted);
        heard.extend(samples);
    }
    microphone.end_feed();
    all.extend(read_all(&mut steady));
    let backlog = read_all(&mut stalling);
    assert!((12_000..12_500).contains(&backlog.len()), "{}", backlog.len());
    assert!(all.ends_with(&backlog[240..]));
    heard.extend(backlog);
    assert!(roughness(&heard) < SMOOTH, "{}", roughness(&heard));
    assert_eq!((stalling.dropped() as usize + heard.len(), steady.dropped()), (all.len(), 0));
}

#[test]
fn a_packet_is_whole_or_not_taken() {
    let mut microphone = without_device();
    let mut reader = microphone.reader(RATE).unwrap();
    microphone.feed(&[0.25; 2_000], RATE).unwrap();
    let mut packet = [0.0; 960];
    assert!(!reader.read_packet(&mut []));
    assert_eq!([(); 3].map(|()| reader.read_packet(&mut packet)), [true, true, false]);
    assert_eq!(packet, [0.25; 960]);
    assert_eq!(read_all(&mut reader).len(), 80);
}

#[test]
fn bad_input_is_refused_or_made_harmless() {
    let mut microphone = without_device();
    assert_eq!(microphone.reader(0).unwrap_err().subject(), "sample_rate");
    assert_eq!(microphone.feed(&[0.0], 1_000_000).unwrap_err().subject(), "sample_rate");
    assert_eq!(microphone.set_volume_db(f32::NAN).unwrap_err().subject(), "volume_db");
    assert!(microphone.live_sound(-1.0).is_err());

    let mut reader = microphone.reader(16_000).unwrap();
    let wild = [[f32::NAN; 50], [1e30; 50], [f32::NEG_INFINITY; 50], [-7.0; 50]].concat();
    microphone.feed(&wild.repeat(20), RATE).unwrap();
    let heard = read_all(&mut reader);
    assert!(rms(&heard) > 0.5 && heard.iter().all(|sample| sample.abs() <= 1.0));
    assert!(microphone.level() <= 1.0);
    assert_eq!((microphone.status(), microphone.next_event()), (None, None));
}

#[test]
fn its_live_sound_is_not_late_after_a_pause_and_ends_with_it() {
    let mut offline = Offline::new(Config::default(), RATE).unwrap();
    let mut microphone = without_device();
    let settings = SoundSettings::default().with_placement(Placement::Music);
    let sound = microphone.live_sound(0.05).unwrap();
    let id = offline.spatializer().play(sound, &settings, Pose::default()).unwrap();
    let mut heard = Vec::new();
    let mut run = |offline: &mut Offline, microphone: &mut Microphone, samples: &[f32]| {
        let start = heard.len();
        for piece in samples.chunks(441) {
            microphone.feed(piece, 44_100).unwrap();
            heard.extend(offline.render_frames(480).swap_remove(0));
        }
        heard[start..].to_vec()
    };
    let before = run(&mut offline, &mut microphone, &tone(200.0, 44_100, 1.0));
    assert!((fit(&before[24_000..], 200.0, RATE).0 - AMPLITUDE).abs() < 0.01);

    offline.spatializer().set_settings(id, &settings.clone().with_paused(true)).unwrap();
    run(&mut offline, &mut microphone, &tone(200.0, 44_100, 3.0));
    offline.spatializer().set_settings(id, &settings).unwrap();
    run(&mut offline, &mut microphone, &tone(200.0, 44_100, 0.5));
    microphone.set_muted(true);
    let after = run(&mut offline, &mut microphone, &tone(200.0, 44_100, 0.5));
    let late_frames = after.iter().rposition(|sample| sample.abs() > 0.01).unwrap();
    assert!((1_500..4_800).contains(&late_frames), "{late_frames}");
    assert!(roughness(&heard) < 2.0 * SMOOTH, "{}", roughness(&heard));

    drop(microphone);
    offline.render_frames(12_000);
    let mut events = std::iter::from_fn(|| offline.spatializer().next_event());
    assert!(events.any(|event| matches!(event, Event::Finished(ended) if ended == id)));
}

#[test]
fn the_callback_mixes_to_mono_and_notes_an_overflow_without_allocating() {
    let (ring, mut queued) = rtrb::RingBuffer::new(3);
    let has_gap = Arc::new(AtomicBool::new(false));
    let mut callback = InputCallback { ring, channels: 2, has_gap: has_gap.clone() };
    let allocations = allocator::calls_during(|| {
        callback.take(&[16_384_i16, 0, -32_768, -32_768]);
        callback.take(&[128_u8, 128]);
        assert!(!has_gap.load(Ordering::SeqCst));
        callback.take(&[1.0_f32, 1.0]);
    });
    assert_eq!(allocations, 0);
    assert!(has_gap.load(Ordering::SeqCst));
    assert_eq!(Vec::from_iter(queued.read_chunk(3).unwrap()), [0.25, -1.0, 0.0]);
}
