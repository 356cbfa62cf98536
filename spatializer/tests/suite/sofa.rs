//! SOFA files as people have them.

use std::f64::consts::TAU;

use hdf5_pure::DatasetBuilder;
use interaural::{
    Hrtf, Renderer,
    analysis::{CueErrors, Cues},
    direction,
    maths::fibonacci_sphere,
};

use crate::{
    ears::{cues, headphones, loudness, responses, shared},
    sofa_writer::{Sofa, sample},
};

/// What a listener hears from a spread of directions, none of them measured.
fn heard(hrtf: &Hrtf, rate: u32) -> Vec<Cues> {
    cues(&headphones(Renderer::Auto, hrtf, false), rate, &fibonacci_sphere(24))
}

#[track_caller]
fn assert_alike(what: &str, found: &[Cues], reference: &[Cues]) {
    let errors = CueErrors::between(found, reference);
    let is_alike = errors.itd_us <= 10.0
        && errors.ild_db <= 0.4
        && errors.spectral_db <= 0.5
        && errors.gain_db.abs() <= 1.0;
    assert!(is_alike, "{what}: {errors:?}");
}

#[track_caller]
fn assert_refused(result: interaural::Result<Hrtf>, name: &str, cause: &str) {
    let error = result.unwrap_err();
    assert!(error.subject().ends_with(name) && error.cause().contains(cause), "{error}");
}

fn clean() -> Hrtf {
    Hrtf::open(sample("clean.sofa")).unwrap()
}

#[test]
fn every_way_of_writing_one_head_sounds_the_same() {
    let reference = heard(&clean(), 48_000);
    let names = std::fs::read_dir(sample(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<String> = names.filter(|name| name.starts_with("same-")).collect();
    assert_eq!(names.len(), 18);
    for name in names {
        let hrtf = Hrtf::open(sample(&name)).unwrap();
        assert_eq!(hrtf.warnings(), [""; 0], "{name}");
        assert_alike(&name, &heard(&hrtf, 48_000), &reference);
    }
}

#[test]
fn a_bad_file_is_refused_with_its_name_and_the_cause() {
    for (name, cause) in [
        ("refuse-lfs-pointer.sofa", "Git LFS pointer"),
        ("refuse-nan.sofa", "not a finite number"),
        ("refuse-one-ear.sofa", "two ears are needed"),
        ("refuse-silent.sofa", "all silent"),
        ("refuse-truncated.sofa", "truncated"),
        ("refuse-zero-rate.sofa", "sample rate, 0 Hz"),
        ("missing.sofa", ""),
    ] {
        assert_refused(Hrtf::open(sample(name)), name, cause);
    }
    assert_refused(Hrtf::from_bytes("empty", []), "empty", "empty");
    assert_refused(Hrtf::from_bytes("page", "<html>Not found</html>"), "page", "not a SOFA file");
    let clean = Sofa::clean;
    for (sofa, cause) in [
        (clean().without("Data.IR"), "no responses"),
        (clean().without("SourcePosition"), "no SourcePosition"),
        (clean().without("Data.SamplingRate"), "no sample rate"),
        (clean().with("SourcePosition", &[2, 3], [1.0; 6]), "146 measurements"),
        (clean().with("Data.Delay", &[3, 2], [0.0; 6]), "Data.Delay has 6 values"),
        (clean().with("Data.Delay", &[1, 2], [0.0, 1e9]), "more than a second"),
        (clean().with("Data.Delay", &[1, 2], [0.0, 4000.0]), "all but silent"),
        (clean().with("Data.SamplingRate", &[2], [48e3, 96e3]), "different sample rates"),
        (clean().with("ListenerView", &[1, 3], [0.0, 0.0, 1.0]), "parallel"),
        (clean().with_text("SourcePosition", "Type", "spherical harmonics"), "spherical harmonics"),
        (clean().edit("Data.IR", |_, ears| ears[96..].fill(0.0)), "right ear"),
        (
            clean().edit("Data.IR", |index, ears| ears[30] += if index == 7 { 1e4 } else { 0.0 }),
            "measurement 8 is over 40 dB",
        ),
        (clean().edit("Data.IR", |_, ears| ears[5] = 9.97e36), "never written"),
    ] {
        assert_refused(sofa.load(), "odd.sofa", cause);
    }
}

#[test]
fn a_small_file_that_claims_a_huge_size_is_refused_unread() {
    assert_refused(Hrtf::open(sample("claims-a-terabyte.sofa")), "claims-a-terabyte.sofa", "limit");
    let long = Sofa::clean().with("Data.IR", &[1, 2, 70_000], vec![1.0; 140_000]);
    assert_refused(long.load(), "odd.sofa", "the limit is 65536");
}

#[test]
fn damage_gives_an_error_or_a_head_that_plays() {
    let whole = std::fs::read(sample("same-small-chunks.sofa")).unwrap();
    let mut refused = 0;
    for trial in 0..40 {
        let mut bytes = whole.clone();
        // The structures are at the start, and the samples after them.
        let span = if trial % 2 == 0 { 20_000 } else { bytes.len() };
        bytes[trial * 7919 % span] ^= 1 << (trial % 8);
        match Hrtf::from_bytes("damaged.sofa", bytes) {
            Ok(hrtf) => assert!(Cues::of_head(&hrtf)[0].ild_db.is_finite()),
            Err(error) => refused += usize::from(error.subject() == "damaged.sofa"),
        }
    }
    assert!((10..40).contains(&refused), "{refused}");
}

#[test]
fn any_chunks_and_filters_give_the_same_samples() {
    let reference = Cues::of_head(&clean());
    let stores: [fn(&mut DatasetBuilder) -> &mut DatasetBuilder; 6] = [
        |data| data.with_chunks(&[1, 1, 96]),
        |data| data.with_chunks(&[7, 1, 13]).with_deflate(1),
        |data| data.with_chunks(&[145, 2, 95]).with_shuffle(),
        |data| data.with_chunks(&[50, 2, 32]).with_shuffle().with_deflate(9).with_fletcher32(),
        |data| data.with_chunks(&[146, 2, 1]).with_fletcher32(),
        |data| data.with_chunks(&[64, 2, 96]).with_lzf(),
    ];
    for store in stores {
        let bytes = Sofa::clean().bytes(|data| _ = store(data));
        assert_eq!(Cues::of_head(&Hrtf::from_bytes("chunks.sofa", bytes).unwrap()), reference);
    }
}

#[test]
fn other_geometries_and_metadata_sound_the_same() {
    let reference = heard(&clean(), 48_000);
    let clean = Sofa::clean;
    let turned = || clean().edit("SourcePosition", |_, row| row[0] += 90.0);
    let near = clean()
        .edit("SourcePosition", |_, row| row[2] = 0.3)
        .edit("Data.IR", |_, ears| ears.rotate_left(96));
    let cartesian = |row: &mut [f64]| {
        let (azimuth, elevation) = (row[0].to_radians(), row[1].to_radians());
        row.copy_from_slice(&[
            azimuth.cos() * elevation.cos() + 4.0,
            azimuth.sin() * elevation.cos() - 2.0,
            elevation.sin() + 1.6,
        ]);
    };
    // A turntable: the head turns one way in place of the source moving the other.
    let views: Vec<f64> =
        clean().0["SourcePosition"].values.chunks(3).flat_map(|row| [-row[0], 0.0, 1.0]).collect();
    let turntable = clean().edit("SourcePosition", |_, row| row[0] = 0.0).with(
        "ListenerView",
        &[146, 3],
        views,
    );
    let upside_down =
        clean().edit("SourcePosition", |_, row| (row[0], row[1]) = (-row[0], -row[1]));
    let radians = clean().edit("SourcePosition", |_, row| {
        (row[0], row[1]) = (row[0].to_radians(), row[1].to_radians())
    });
    for (what, sofa) in [
        ("a view along y", turned().with("ListenerView", &[1, 3], [0.0, 2.0, 0.0])),
        (
            "a spherical view",
            turned().with("ListenerView", &[1, 3], [90.0, 0.0, 1.0]).with_text(
                "ListenerView",
                "Type",
                "Spherical ",
            ),
        ),
        ("a turntable", turntable.with_text("ListenerView", "Units", "degree, degree, meter")),
        ("another up", upside_down.with("ListenerUp", &[1, 3], [0.0, 0.0, -1.0])),
        (
            "a listener off centre",
            (clean().edit("SourcePosition", |_, row| cartesian(row)).with_text(
                "SourcePosition",
                "type",
                "CARTESIAN",
            ))
            .with("ListenerPosition", &[3], [4.0, -2.0, 1.6]),
        ),
        ("radians", radians.with_text("SourcePosition", "Units", "radian, radian, metre")),
        ("no distance", clean().edit("SourcePosition", |_, row| row[2] = 0.0)),
        (
            "uneven distances",
            clean().edit("SourcePosition", |index, row| row[2] = 1.4 + 0.05 * (index % 5) as f64),
        ),
        ("a near distance first", near.clone().followed_by(&clean())),
        ("a near distance last", clean().followed_by(&near)),
        ("a long common delay", clean().with("Data.Delay", &[2], [1000.5; 2])),
        (
            "inverted polarity",
            clean()
                .edit("Data.IR", |_, ears| ears.iter_mut().for_each(|sample| *sample *= -32_768.0)),
        ),
        (
            "one emitter",
            clean().with("Data.IR", &[146, 2, 96, 1], clean().0["Data.IR"].values.clone()),
        ),
    ] {
        assert_alike(what, &heard(&sofa.load().unwrap(), 48_000), &reference);
    }
    assert_eq!(
        clean().followed_by(&near).load().unwrap().warnings(),
        ["it has 2 distances; the one at 1.50 m is used"]
    );
    assert!(near.load().unwrap().warnings()[0].contains("reversed"));
}

#[test]
fn transfer_functions_may_lack_zero_hertz_and_start_before_time_zero() {
    let responses = Sofa::clean().0["Data.IR"].values.clone();
    let part = |wave: fn(f64) -> f64| -> Vec<f64> {
        let bin = |taps: &[f64], bin: usize| {
            taps.iter()
                .enumerate()
                .map(|(tap, value)| value * wave(-TAU * bin as f64 * (tap as f64 - 35.0) / 96.0))
                .sum::<f64>()
        };
        responses.chunks(96).flat_map(|taps| (1..=48).map(move |index| bin(taps, index))).collect()
    };
    let hertz: Vec<f64> = (1..=48).map(|bin| f64::from(bin) * 500.0).collect();
    let sofa = Sofa::clean().without("Data.IR").with("N", &[48], hertz);
    let sofa = sofa.with("Data.Real", &[146, 2, 48], part(f64::cos)).with(
        "Data.Imag",
        &[146, 2, 48],
        part(f64::sin),
    );
    assert_alike(
        "transfer functions",
        &heard(&sofa.load().unwrap(), 48_000),
        &heard(&clean(), 48_000),
    );
    assert_refused(
        sofa.edit("N", |_, hertz| hertz[0] = hertz[0].sqrt()).load(),
        "odd.sofa",
        "equal steps",
    );
}

#[test]
fn second_order_sections_are_read() {
    let sofa = |left: [f64; 6]| {
        let sections = [left, [1.0, 0.0, 0.0, 2.0, -1.0, 0.0]].concat();
        let sofa = Sofa::clean().without("Data.IR").with("Data.SOS", &[1, 2, 6], sections);
        sofa.with("SourcePosition", &[1, 3], [60.0, 0.0, 1.0])
            .with("Data.Delay", &[1, 2], [0.0, 18.0])
            .load()
    };
    let cues = &Cues::of_head(&sofa([1.0, 0.0, 0.0, 1.0, -0.5, 0.0]).unwrap())[0];
    assert!((cues.ild_db - 6.02).abs() < 0.01 && (cues.itd_us - 375.0).abs() < 1.0, "{cues:?}");
    assert_refused(sofa([1.0, 0.0, 0.0, 1.0, -1.5, 0.0]), "odd.sofa", "unstable");
}

#[test]
fn the_delay_field_gives_the_same_itd_at_every_rate() {
    let reference = heard(&clean(), 48_000);
    let hrtf = Hrtf::open(sample("same-delay-field.sofa")).unwrap();
    for rate in [16_000, 44_100, 48_000, 96_000, 192_000] {
        let error = CueErrors::between(&heard(&hrtf, rate), &reference).itd_us;
        assert!(error < 3.0, "{error} µs at {rate} Hz");
    }
}

#[test]
fn changing_the_head_does_not_change_the_loudness() {
    let reference = loudness(&headphones(Renderer::Auto, &Hrtf::built_in(), true));
    for hrtf in
        [Hrtf::built_in(), Hrtf::rigid_sphere(), Hrtf::open(sample("same-quiet.sofa")).unwrap()]
    {
        for equalize in [false, true] {
            let difference = loudness(&headphones(Renderer::Auto, &hrtf, equalize)) - reference;
            assert!(difference.abs() < 0.5, "{hrtf:?}: {difference} LU");
        }
    }
}

/// No direction is silent or much louder than the rest, and left is left.
fn assert_plays(hrtf: &Hrtf, renderer: &str) {
    let config = headphones(renderer.parse().unwrap(), hrtf, true);
    let energies = responses(&config, 48_000, &fibonacci_sphere(40));
    let energies = energies
        .iter()
        .map(|ears| ears.iter().flatten().map(|sample| sample * sample).sum::<f32>());
    let (least, most) = energies
        .fold((f32::MAX, 0f32), |(least, most), energy| (least.min(energy), most.max(energy)));
    assert!(most < 8.0 && least > most / 100.0, "{hrtf:?}, {renderer}: {least} to {most}");
    let left = &cues(&config, 48_000, &[direction(80.0, -20.0)])[0];
    assert!(left.ild_db > 2.0 && left.itd_us > 300.0, "{hrtf:?}, {renderer}: {left:?}");
}

#[test]
fn grids_with_holes_give_bounded_sound_from_every_direction() {
    let grids: [fn(f64, f64) -> bool; 5] = [
        |_, elevation| elevation == 0.0,
        |_, elevation| elevation >= 0.0,
        |azimuth, _| azimuth >= 180.0,
        |azimuth, _| azimuth % 180.0 == 0.0,
        |azimuth, elevation| azimuth == 0.0 && elevation == 0.0,
    ];
    for grid in grids {
        let hrtf = Sofa::clean().only(grid).load().unwrap();
        for renderer in ["bilateral:5", "hos:8", "ambisonics:7", "fitted:32", "direct"] {
            assert_plays(&hrtf, renderer);
        }
    }
}

#[test]
fn a_filled_cap_keeps_the_cues_of_the_head() {
    let below: Vec<_> = (0..12).map(|step| direction(30.0 * step as f32, -60.0)).collect();
    let of = |hrtf: &Hrtf| cues(&headphones(Renderer::Direct, hrtf, false), 48_000, &below);
    let errors = CueErrors::between(
        &of(&Sofa::clean().only(|_, elevation| elevation >= -30.0).load().unwrap()),
        &of(&clean()),
    );
    // The least audible differences ahead.
    assert!(errors.itd_us < 40.0 && errors.ild_db < 1.0, "{errors:?}");
}

#[test]
fn a_huge_grid_is_thinned_evenly() {
    let responses: Vec<_> = fibonacci_sphere(20_000)
        .into_iter()
        .map(|to| (to, [vec![1.5 - to.x], vec![1.5 + to.x]]))
        .collect();
    let hrtf = Hrtf::from_responses("dense", 48_000, &responses).unwrap();
    assert!(
        (2_000..=4_096).contains(&hrtf.directions().len())
            && hrtf.warnings()[0].contains("of its 20000"),
        "{hrtf:?}"
    );
    for target in fibonacci_sphere(200) {
        assert!(hrtf.directions().iter().any(|kept| kept.dot(target) > 4f32.to_radians().cos()));
    }
}

#[test]
fn correction_flattens_the_built_in_head_and_restores_its_bass() {
    let heard = cues(
        &headphones(Renderer::Direct, &Hrtf::built_in(), true),
        48_000,
        &fibonacci_sphere(200),
    );
    let level = |band: usize| {
        let powers = heard
            .iter()
            .flat_map(|cues| &cues.band_levels_db)
            .map(|levels| 10f32.powf(levels[band] / 10.0));
        10.0 * powers.sum::<f32>().log10()
    };
    assert!(
        (0..32).all(|band| (level(band) - level(10)).abs() < 1.0),
        "{:?}",
        (0..32).map(level).collect::<Vec<_>>()
    );
    // A head does nothing to 0 Hz, so the gain there is the diffuse field's.
    let ears = &responses(
        &headphones(Renderer::Auto, &Hrtf::built_in(), true),
        48_000,
        &[direction(90.0, 0.0)],
    )[0];
    for ear in ears {
        let bass = 20.0 * ear.iter().sum::<f32>().log10();
        assert!((bass - (level(10) - 10.0 * 400f32.log10())).abs() < 1.0, "{bass} dB");
    }
}

#[test]
#[ignore = "reads ../shared"]
fn every_public_file_plays() {
    let paths =
        std::fs::read_dir(shared("hrtf/public")).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "sofa"))
        .collect();
    assert_eq!(paths.len(), 7);
    for path in paths {
        let hrtf = Hrtf::open(&path).unwrap();
        if hrtf.directions().len() > 3_000 {
            // A test pattern, not a head: it has no cues to check.
            let heard =
                responses(&headphones(Renderer::Auto, &hrtf, true), 48_000, &fibonacci_sphere(20));
            assert!(heard.iter().flatten().all(|ear| {
                (1e-4..8.0).contains(&ear.iter().map(|sample| sample * sample).sum::<f32>())
            }));
            continue;
        }
        assert_eq!(
            hrtf.warnings().iter().any(|warning| warning.contains("order 1 at most")),
            hrtf.directions().len() == 6
        );
        for renderer in ["bilateral:3", "ambisonics:7", "fitted:16"] {
            assert_plays(&hrtf, renderer);
        }
    }
}

#[test]
#[ignore = "reads ../shared"]
fn a_real_delay_field_gives_the_itd_of_the_whole_responses() {
    let of = |suffix: &str| {
        heard(
            &Hrtf::open(shared(&format!("hrtf/public/CIPIC_subject_003_hrir_final{suffix}.sofa")))
                .unwrap(),
            48_000,
        )
    };
    assert_alike("CIPIC", &of("_itdInDelayField"), &of(""));
}
