//! Recorded sound fields, from the file to the engine's own AmbiX output.

use interaural::{
    Bed, BedFormat, Clip, Config, Offline, Output, Pose, SoundSettings, azimuth_elevation,
    glam::Vec3,
};

use crate::sound_files::{AMB_GUID, FLOAT, sample, wav};

/// A wave from azimuth 45° on the horizon, as AmbiX and as FuMa.
#[rustfmt::skip]
const SN3D: [f32; 16] = [
    1.0, R, 0.0, R, 0.866_025, 0.0, -0.5, 0.0, 0.0,
    0.559_017, 0.0, -0.433_013, 0.0, -0.433_013, 0.0, -0.559_017,
];
#[rustfmt::skip]
const FUMA: [f32; 16] = [
    R, R, R, 0.0, -0.5, 0.0, 0.0, 0.0, 1.0,
    0.0, -0.513_490, -0.513_490, 0.0, 0.0, -R, R,
];
const R: f32 = std::f32::consts::FRAC_1_SQRT_2;

/// A file of a tone with these gains.
fn tone(gains: &[f32], guid: Option<&[u8; 14]>) -> Vec<u8> {
    let frame = |n: u16| gains.iter().map(move |gain| 0.1 * gain * (f32::from(n) * 0.1).sin());
    let data: Vec<u8> = (0..2400).flat_map(frame).flat_map(f32::to_le_bytes).collect();
    wav(FLOAT, 32, gains.len() as u16, guid, &data)
}

fn heard(bed: &Bed, output: Output, frames: usize) -> Vec<Vec<f32>> {
    let mut offline = Offline::new(Config::default().with_output(output), 48_000).unwrap();
    offline.spatializer().play(bed, &SoundSettings::default(), Pose::IDENTITY).unwrap();
    offline.render_frames(frames)
}

fn as_ambix(bed: &Bed, frames: usize) -> Vec<Vec<f32>> {
    heard(bed, Output::Ambix { order: bed.order() }, frames)
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[test]
fn one_scene_sounds_the_same_in_fuma_sn3d_and_n3d() {
    for (order, count) in [(1, 4), (2, 9), (3, 16)] {
        let n3d: Vec<f32> = (0..count)
            .map(|acn: usize| SN3D[acn] * (2.0 * acn.isqrt() as f32 + 1.0).sqrt())
            .collect();
        let [reference, others @ ..] = [
            ("a.wav", tone(&SN3D[..count], None), BedFormat::Auto),
            ("a.wav", tone(&n3d, None), BedFormat::N3d),
            ("a.wav", tone(&FUMA[..count], None), BedFormat::Fuma),
            ("a.wav", tone(&FUMA[..count], Some(AMB_GUID)), BedFormat::Auto),
            ("A.AMB", tone(&FUMA[..count], None), BedFormat::Auto),
        ]
        .map(|(name, file, format)| {
            let bed = Bed::from_bytes(name, &file, format).unwrap();
            assert_eq!(bed.order(), order);
            heard(&bed, Output::Headphones, 3000)
        });
        assert!(dot(&reference[0], &reference[0]) > 1.1 * dot(&reference[1], &reference[1]));
        for other in others {
            let worst =
                other.concat().into_iter().zip(reference.concat()).map(|(a, b)| (a - b).abs());
            assert!(worst.fold(0.0, f32::max) < 1e-5, "order {order}");
        }
    }
}

#[test]
fn a_wrong_channel_count_names_the_file_and_the_counts_that_fit() {
    let file = tone(&[0.5; 10], None);
    let error = Bed::from_bytes("forest.wav", &file, BedFormat::Bilateral).unwrap_err();
    assert_eq!(
        error.to_string(),
        "forest.wav: has 10 channels, but `bilateral` needs 8, 18, 32, 50 or 72"
    );
    assert!(Clip::from_bytes("forest.wav", &file).unwrap_err().cause().contains("as a bed"));
}

#[test]
fn a_recording_can_be_split_over_files() {
    let parts = ["tones-8.ogg", "tones-8.flac"].map(sample);
    assert_eq!(Bed::open_parts(&parts, BedFormat::Ambix).unwrap().order(), 3);
    let error = Bed::open_parts(&[sample("tones-2.ogg"), sample("tones-8.ogg")], BedFormat::Ambix);
    assert!(error.unwrap_err().cause().starts_with("has 10 channels"));
}

fn shared(names: &[&str], format: BedFormat) -> Bed {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/beds");
    let paths: Vec<_> = names.iter().map(|name| format!("{folder}/{name}")).collect();
    Bed::open_parts(&paths, format).unwrap()
}

#[test]
#[ignore = "reads ../shared/beds"]
fn other_peoples_wav_and_caf_beds_have_the_right_channel_order() {
    let field = as_ambix(&shared(&["triangles_A60_FOA.wav"], BedFormat::Auto), 96_000);
    let [left, up, ahead] = [1, 2, 3].map(|acn| dot(&field[0], &field[acn]));
    let (azimuth, elevation) = azimuth_elevation(Vec3::new(-left, up, -ahead).normalize());
    assert!((azimuth - 60.0).abs() < 5.0 && elevation.abs() < 5.0, "{azimuth}, {elevation}");

    let field = as_ambix(&shared(&["sawtooth_8000_toa_48khz.wav"], BedFormat::Auto), 9600);
    for (channel, samples) in field.iter().enumerate() {
        let ratio = dot(samples, &field[0]) / dot(&field[0], &field[0]);
        assert!((ratio - (channel + 1) as f32).abs() < 0.01, "channel {channel}: {ratio}");
    }

    let bed = shared(&["ambix_second_order.caf"], BedFormat::Auto);
    assert_eq!((bed.order(), bed.sample_rate()), (2, 44_100));
}

#[test]
#[ignore = "reads ../shared/beds"]
fn other_peoples_vorbis_beds_have_the_channel_order_of_the_stream() {
    // Each channel's correlation with the first, as libvorbis decodes the files (`oggdec --raw`).
    let first_order = [1.0, 0.35, 0.28, 0.0];
    let third_order = [
        1.0, -0.25, -0.02, 0.8, -0.21, 0.06, -0.32, -0.41, 0.25, 0.03, 0.15, 0.39, 0.34, -0.09,
        -0.11, 0.08,
    ];
    for (names, expected) in [
        (&["BF_rec1.ogg"][..], &first_order[..]),
        (&["HOA3_rec1_01-08ch.ogg", "HOA3_rec1_09-16ch.ogg"], &third_order),
    ] {
        let bed = shared(names, BedFormat::Ambix);
        let field = as_ambix(&bed, (bed.duration() * 48_000.0) as usize);
        for (samples, expected) in field.iter().zip(expected) {
            let correlation = dot(samples, &field[0]) / dot(&field[0], &field[0]);
            assert!(
                (correlation - expected).abs() < 0.015,
                "{names:?}: {correlation}, not {expected}"
            );
        }
    }
}
