//! Recorded sound fields on loudspeakers.

use std::f32::consts::FRAC_1_SQRT_2;

use interaural::{
    Bed, BedFormat, Config, Output, Pose, SoundSettings, Start, direction,
    glam::{EulerRot, Quat, Vec3},
    maths::harmonics,
};

use crate::{
    layouts::built_in,
    loudspeaker_rig::*,
    panning::{assert_gains, power, reference_gains, ring, yawed},
};

fn ambix(order: usize, source: Vec3) -> Vec<Vec<f32>> {
    let mut gains = vec![0.0; (order + 1) * (order + 1)];
    harmonics(order, source, &mut gains);
    gains.into_iter().map(impulse).collect()
}

fn periphonic(order: usize, source: Vec3) -> Bed {
    Bed::from_ambix(RATE, &ambix(order, source)).unwrap()
}

/// Furse-Malham's horizontal set of third order: the circular harmonics.
fn horizontal(azimuth: f32) -> Bed {
    let pairs = [1.0, 2.0, 3.0].map(|order: f32| (order * azimuth).to_radians().sin_cos());
    let gains = [FRAC_1_SQRT_2].into_iter().chain(pairs.into_iter().flat_map(|(s, c)| [c, s]));
    let gains: Vec<f32> = gains.collect();
    let file = tempfile::NamedTempFile::with_suffix(".wav").unwrap();
    let sample_format = hound::SampleFormat::Float;
    let spec =
        hound::WavSpec { channels: 7, sample_rate: RATE, bits_per_sample: 32, sample_format };
    let mut writer = hound::WavWriter::create(file.path(), spec).unwrap();
    for sample in impulse(1.0) {
        gains.iter().for_each(|gain| writer.write_sample(sample * gain).unwrap());
    }
    writer.finalize().unwrap();
    Bed::open(file.path(), BedFormat::Fuma).unwrap()
}

fn bed_response(config: Config, head: Pose, bed: Bed) -> Vec<Vec<f32>> {
    let mut offline = start(config, head);
    let (settings, soon) = (SoundSettings::default(), Start::at(0.02));
    offline.spatializer().play_with(bed, &settings, Pose::IDENTITY, soon).unwrap();
    let channels = offline.render_frames(2 * SLOT);
    channels.iter().map(|it| it.iter().map(|sample| sample / LEVEL).collect()).collect()
}

#[test]
fn the_papers_decoder_gives_the_reference_gains_from_2d_and_3d_ambisonics() {
    for case in reference_gains() {
        let config = config(&format!("hos:{}", case.order), &ring(&case.speakers))
            .with_regularization(Some(case.beta));
        let beds = [periphonic(case.order, direction(case.source, 0.0))].into_iter();
        for bed in beds.chain((case.order <= 3).then(|| horizontal(case.source))) {
            let heard = bed_response(config.clone(), Pose::turned(yawed(case.yaw)), bed);
            assert_gains(&sums(&heard), &case.gains, 1e-4);
        }
    }
}

#[test]
fn a_plane_wave_in_a_bed_gets_the_gains_of_a_source() {
    let head = Pose::turned(Quat::from_euler(EulerRot::YXZ, 0.2, 0.3, -0.15));
    let source = direction(60.0, 20.0);
    for (renderer, layout) in [
        ("hos:2", "hos-2"),
        ("hos:3", "hos-3"),
        ("ambisonics:3", "7.1.4"),
        ("ambisonics:3:mode-matching", "mixed-30"),
    ] {
        let config = config(renderer, &built_in(layout));
        let expected = sums(&response(&mut start(config.clone(), head), source));
        assert_gains(&sums(&bed_response(config, head, periphonic(3, source))), &expected, 0.02);
    }
}

#[test]
fn a_bed_is_loudest_on_its_sources_side_under_every_kind_of_renderer() {
    let (layout, source) = (built_in("hos-4"), direction(90.0, 0.0));
    let bilateral = Bed::from_bilateral(RATE, &[ambix(3, source), ambix(3, source)].concat());
    let beds = [periphonic(3, source), horizontal(90.0), bilateral.unwrap()];
    for renderer in ["hos:4", "ambisonics:3", "mixed:2/1", "vbap", "nearest"] {
        for bed in &beds {
            // The loudspeaker at 90° against that at −90°, and the left ear against the right.
            for (output, [left, right]) in [
                (Output::Loudspeakers(layout.clone()), [3, 4]),
                (Output::VirtualLoudspeakers(layout.clone()), [0, 1]),
            ] {
                let config = Config::new(renderer.parse().unwrap()).with_output(output);
                let heard = bed_response(config, Pose::IDENTITY, bed.clone());
                let [left, right] = [left, right].map(|channel| power(&heard[channel]));
                assert!(left > 0.1 && left > 2.0 * right, "{renderer}, {bed:?}: {left}, {right}");
            }
        }
    }
}

#[test]
fn a_bed_is_guarded_near_an_instability_too() {
    let level = |yaw: f32, azimuth: f32| {
        let (config, head) = (config("hos:1", &built_in("stereo")), Pose::turned(yawed(yaw)));
        total_level(&bed_response(config, head, periphonic(1, direction(azimuth, 0.0))), 0.0)
    };
    for yaw in [70.0, 82.0, 90.0] {
        assert!((-10.0..=12.0).contains(&(level(yaw, 180.0) - level(0.0, 0.0))));
    }
}
