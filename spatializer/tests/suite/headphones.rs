//! The headphone renderers against the heads that they were designed from, through the effect.

use std::f32::consts::TAU;

use interaural::{
    Clip, Config, Hrtf, Layout, Offline, Output, Placement, Pose, Renderer, SoundSettings,
    analysis::{CueErrors, Cues, Reference},
    direction,
    glam::Vec3,
    maths::fibonacci_sphere,
};

use crate::allocator::bytes_held;
use crate::ears::{
    cues, headphones, ku100, loudness, renderers, responses, shared, spectrum, stray_energy, tone,
    turn_the_head, turned_head,
};

/// Limits on the errors in ITD, envelope ITD, ILD and spectrum.
#[track_caller]
fn assert_within(name: &str, errors: CueErrors, limits: [f32; 4]) {
    println!("{name}: {errors:.2?}");
    let found = [errors.itd_us, errors.envelope_itd_us, errors.ild_db, errors.spectral_db];
    assert!(
        found.iter().zip(limits).all(|(found, limit)| *found <= limit),
        "{name}: {found:?} against {limits:?}"
    );
}

const ANY: f32 = f32::INFINITY;

#[test]
#[ignore = "reads ../shared"]
fn the_ku100_is_rendered_within_the_limits() {
    let reference = Reference::new(&ku100());
    for (name, limits) in [
        ("bilateral:3", [15.0, 80.0, 1.15, 1.15]),
        ("hos:5", [20.0, ANY, 1.25, 2.0]),
        ("ambisonics:3", [20.0, ANY, 1.1, 1.2]),
        ("fitted:16", [5.0, 40.0, 0.35, 0.5]),
        ("direct", [3.0, 3.0, 0.2, 0.2]),
    ] {
        assert_within(
            name,
            reference.measure(&Config::new(name.parse().unwrap()), turned_head()).unwrap().errors,
            limits,
        );
    }
}

/// The errors at every `step`th measured direction.
fn errors(name: &str, hrtf: &Hrtf, step: usize) -> CueErrors {
    let directions: Vec<Vec3> = hrtf.directions().iter().copied().step_by(step).collect();
    let reference: Vec<Cues> = Cues::of_head(hrtf).into_iter().step_by(step).collect();
    CueErrors::between(
        &cues(&headphones(name.parse().unwrap(), hrtf, false), 48_000, &directions),
        &reference,
    )
}

#[test]
fn the_built_in_head_is_rendered_within_what_can_be_heard() {
    // A listener can just hear 40 µs ahead, 100 µs to the side, and 1 dB.
    for (name, limits) in [
        ("bilateral:3", [40.0, 100.0, 1.0, ANY]),
        ("ambisonics:5", [40.0, ANY, 1.0, ANY]),
        ("hos:5", [40.0, ANY, ANY, ANY]),
        ("mixed:5/3", [40.0, ANY, ANY, ANY]),
        ("fitted:16", [5.0, 100.0, 1.0, 1.0]),
        ("direct", [3.0, 3.0, 0.2, 0.2]),
    ] {
        assert_within(name, errors(name, &Hrtf::built_in(), 7), limits);
    }
}

#[test]
fn on_a_sphere_hos_needs_only_its_axial_harmonics() {
    // A sphere's response depends on nothing but the angle from the interaural axis.
    let of = |name: &str| {
        cues(
            &headphones(name.parse().unwrap(), &Hrtf::rigid_sphere(), false),
            48_000,
            &fibonacci_sphere(30),
        )
    };
    assert!(CueErrors::between(&of("hos:3"), &of("ambisonics:3")).itd_us < 5.0);
    assert_within("hos:8", errors("hos:8", &Hrtf::rigid_sphere(), 13), [3.0, ANY, 1.0, 1.0]);
}

/// Builds a head from three in four of another's directions, and listens from the rest.
fn errors_on_unseen_directions(name: &str, hrtf: &Hrtf) -> CueErrors {
    let all = responses(&headphones(Renderer::Direct, hrtf, false), 48_000, hrtf.directions());
    let is_unseen = |index: usize| index % 4 == 1;
    let seen =
        hrtf.directions().iter().zip(all).enumerate().filter(|(index, _)| !is_unseen(*index));
    let seen: Vec<_> =
        seen.map(|(_, (direction, ears))| (*direction, ears.try_into().unwrap())).collect();
    let thinned = Hrtf::from_responses("thinned", 48_000, &seen).unwrap();
    let unseen = hrtf
        .directions()
        .iter()
        .zip(Cues::of_head(hrtf))
        .enumerate()
        .filter(|(index, _)| is_unseen(*index));
    let (directions, reference): (Vec<Vec3>, Vec<Cues>) = unseen.map(|(_, pair)| pair).unzip();
    CueErrors::between(
        &cues(&headphones(name.parse().unwrap(), &thinned, false), 48_000, &directions),
        &reference,
    )
}

#[test]
fn interpolation_holds_on_directions_left_out_of_the_fit() {
    for name in ["fitted:16", "direct"] {
        assert_within(
            name,
            errors_on_unseen_directions(name, &Hrtf::built_in()),
            [10.0, 100.0, 1.0, 1.0],
        );
    }
}

#[test]
#[ignore = "reads ../shared"]
fn fitted_meets_its_limits_on_ku100_directions_left_out_of_the_fit() {
    assert_within(
        "fitted:16",
        errors_on_unseen_directions("fitted:16", &ku100()),
        [5.0, 40.0, 0.35, 0.5],
    );
}

#[test]
fn all_renderers_are_equally_loud() {
    let on_loudspeakers =
        [("vbap", "5.1"), ("nearest", "5.1"), ("hos:1", "stereo"), ("ambisonics:2", "7.1.4")].map(
            |(name, layout)| {
                Config::new(name.parse().unwrap())
                    .with_output(Output::VirtualLoudspeakers(Layout::built_in(layout).unwrap()))
            },
        );
    let levels: Vec<_> = renderers()
        .map(Config::new)
        .chain(on_loudspeakers)
        .map(|config| (config.renderer.to_string(), loudness(&config)))
        .collect();
    let spread = levels.iter().flat_map(|a| levels.iter().map(|b| a.1 - b.1)).fold(0.0, f32::max);
    println!("{spread:.2} LU");
    assert!(spread <= 1.0, "{levels:?}");
}

#[test]
fn all_renderers_arrive_together_and_in_phase() {
    let bass = |renderer| {
        spectrum(&responses(&Config::new(renderer), 48_000, &[direction(20.0, 0.0)])[0][0], 1024)[8]
    };
    let reference = bass(Renderer::Direct);
    // The dual-mode crossover is an all-pass, with a phase of its own.
    for renderer in renderers().filter(|renderer| *renderer != Renderer::DualMode) {
        let degrees = (bass(renderer) / reference).arg().to_degrees();
        assert!(degrees.abs() < 30.0, "{renderer}: {degrees}° at 375 Hz");
    }
}

fn stray_energy_of_a_source(config: Config) -> f32 {
    let mut offline = Offline::new(config, 48_000).unwrap();
    let settings = SoundSettings::default().with_placement(Placement::Direction).with_looped(true);
    let tone = Clip::from_channels(48_000, &[tone(1.0, 0.0)]).unwrap();
    offline.spatializer().play(tone, &settings, Pose::at(direction(30.0, 10.0))).unwrap();
    stray_energy(offline, turn_the_head)
}

#[test]
fn a_tone_stays_pure_while_the_head_turns() {
    for renderer in renderers() {
        let stray = stray_energy_of_a_source(Config::new(renderer));
        println!("{renderer}: {stray:.1} dB");
        assert!(stray < -65.0, "{renderer}: {stray} dB");
    }
}

#[test]
#[ignore = "reads ../shared"]
fn a_tone_stays_pure_through_a_densely_measured_head() {
    for name in ["fitted:4", "fitted:16", "direct"] {
        let stray = stray_energy_of_a_source(headphones(name.parse().unwrap(), &ku100(), true));
        println!("{name}: {stray:.1} dB");
        assert!(stray < -65.0, "{name}: {stray} dB");
    }
}

/// The left ear's mean power over the sphere, in decibels, in steps of 62.5 Hz.
fn diffuse_levels(name: &str, hrtf: &Hrtf) -> Vec<f32> {
    let mut powers = vec![0.0; 385];
    for ears in
        responses(&headphones(name.parse().unwrap(), hrtf, false), 48_000, &fibonacci_sphere(150))
    {
        powers
            .iter_mut()
            .zip(spectrum(&ears[0], 768))
            .for_each(|(power, bin)| *power += bin.norm_sqr());
    }
    // Calibration gives each renderer a gain of its own; at 0 Hz all are exact.
    powers.iter().map(|power| 10.0 * (power / powers[0]).log10()).collect()
}

/// The same for the true responses of a rigid sphere, by the midpoint rule.
fn sphere_level(radius: f32, hertz: f32) -> f32 {
    let power = |step: usize| {
        interaural::hrtf::sphere::response(radius, None, (step as f32 + 0.5) / 200.0 - 1.0, hertz)
            .norm_sqr()
    };
    10.0 * ((0..400).map(power).sum::<f64>() / 400.0).log10() as f32
}

#[test]
fn first_order_arrays_lose_the_levels_of_equation_14() {
    #[derive(serde::Deserialize)]
    struct Row {
        array: String,
        decoder: String,
        radius: f32,
        hertz: Vec<f32>,
        db: Vec<f32>,
    }
    let rows: Vec<Row> =
        serde_json::from_str(include_str!("../data/first-order-levels.json")).unwrap();
    let sphere = Hrtf::rigid_sphere_of_radius(0.09).unwrap();
    let mut worst = 0f32;
    for row in rows {
        let name = format!("ambisonics:1:{}:{}", row.array, row.decoder);
        let levels = diffuse_levels(&name, &sphere);
        for (&hertz, expected) in row.hertz.iter().zip(row.db) {
            let found = levels[(hertz / 62.5) as usize] - sphere_level(row.radius, hertz);
            worst = worst.max((found - expected).abs());
            assert!(
                (found - expected).abs() <= 0.1,
                "{name} at {hertz} Hz: {found} dB, not {expected}"
            );
        }
    }
    println!("{worst:.3} dB");
}

#[test]
fn compensation_makes_up_for_the_lost_treble() {
    let mean_loss = |name: &str| {
        let levels = diffuse_levels(name, &Hrtf::rigid_sphere());
        let ratio =
            |bin: usize| 10f32.powf((levels[bin] - sphere_level(0.0875, bin as f32 * 62.5)) / 10.0);
        -10.0 * ((32..256).step_by(7).map(ratio).sum::<f32>() / 32.0).log10()
    };
    assert!(mean_loss("ambisonics:1:octahedron:max-re") > 3.0);
    assert!(mean_loss("ambisonics:1:octahedron:max-re:compensated").abs() < 0.5);
}

#[test]
fn weights_shape_the_panning_as_their_formulas_say() {
    // At 0 Hz a sphere does nothing, so with one loudspeaker's responses alone the gain is its feed.
    let mut head: Vec<_> =
        (0..4).map(|step| (direction(90.0 * step as f32, 0.0), [vec![1e-3], vec![1e-3]])).collect();
    head[0].1 = [vec![0.05], vec![0.05]];
    let hrtf = Hrtf::from_responses("front", 48_000, &head).unwrap();
    for (weights, first_order) in [("basic", 1.0), ("max-re", 0.5f32.sqrt()), ("in-phase", 0.5)] {
        let config =
            headphones(format!("ambisonics:1:cross:{weights}").parse().unwrap(), &hrtf, false);
        let gains: Vec<f32> = responses(&config, 48_000, &[Vec3::NEG_Z, Vec3::Z])
            .iter()
            .map(|ears| ears[0].iter().sum())
            .collect();
        let expected = |cosine: f32| 1e-3 + 0.049 * (1.0 + 2.0 * first_order * cosine) / 4.0;
        assert!(
            (gains[1] / gains[0] - expected(-1.0) / expected(1.0)).abs() < 0.01,
            "{weights}: {gains:?}"
        );
    }
}

#[test]
fn the_engine_and_the_built_in_head_hold_under_16_megabytes() {
    for name in ["bilateral:3", "fitted:16", "ambisonics:3"] {
        let before = bytes_held();
        let file = include_bytes!("../../data/MIT_KEMAR_normal_pinna.sofa");
        let hrtf = Hrtf::from_bytes("KEMAR", file).unwrap();
        let _engine = Offline::new(headphones(name.parse().unwrap(), &hrtf, true), 48_000).unwrap();
        let megabytes = (bytes_held() - before) as f32 / 1e6;
        println!("{name}: {megabytes:.1} MB");
        assert!(megabytes < 16.0, "{name}: {megabytes} MB");
    }
}

#[test]
fn an_array_too_small_for_its_order_is_refused() {
    let error = Offline::new(Config::new("ambisonics:2:cube".parse().unwrap()), 48_000)
        .err()
        .unwrap()
        .to_string();
    assert!(
        error.contains("ambisonics:2:cube") && error.contains("too few loudspeakers"),
        "{error}"
    );
}

/// The LISTEN head has much energy just below its limit of 24 kHz, which this rate passes.
const WIDE_RATE: u32 = 96_000;

/// The dual-mode paper's ITD in microseconds and level difference in decibels: below and above
/// 700 Hz, split by fourth-order Butterworth filters.
fn split_cues(ears: &[Vec<f32>]) -> [f32; 2] {
    const SIZE: usize = 8192;
    let hertz = |bin: usize| bin as f32 * WIDE_RATE as f32 / SIZE as f32;
    let low_pass = |bin: usize| 1.0 / (1.0 + (hertz(bin) / 700.0).powi(8));
    let [left, right] = [0, 1].map(|ear| spectrum(&ears[ear], SIZE));
    let correlation = |lag: i32| -> f32 {
        let turned = |bin: usize| {
            left[bin]
                * right[bin].conj()
                * realfft::num_complex::Complex32::cis(-TAU * hertz(bin) * lag as f32 * 2e-6)
        };
        (0..256).map(|bin| turned(bin).re * low_pass(bin)).sum()
    };
    let lag = (-500..=500)
        .map(|lag| (lag, correlation(lag)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap()
        .0;
    let [left, right] = [&left, &right].map(|ear| {
        ear.iter()
            .enumerate()
            .take_while(|(bin, _)| hertz(*bin) <= 24_000.0)
            .map(|(bin, value)| value.norm_sqr() * (1.0 - low_pass(bin)))
            .sum::<f32>()
    });
    [2.0 * lag as f32, 10.0 * (left / right).log10()]
}

#[test]
#[ignore = "reads ../shared"]
fn first_order_rings_give_the_dual_mode_table() {
    let hrtf = Hrtf::open(shared("hrtf/public/LISTEN_1002_IRC_1002_C_HRIR.sofa")).unwrap();
    let horizon: Vec<Vec3> = (0..24).map(|step| direction(15.0 * step as f32, 0.0)).collect();
    let of = |name: &str| -> Vec<[f32; 2]> {
        responses(&headphones(name.parse().unwrap(), &hrtf, false), WIDE_RATE, &horizon)
            .iter()
            .map(|ears| split_cues(ears))
            .collect()
    };
    let reference = of("direct");
    for (name, itd_us, level_db) in [
        ("ambisonics:1:square", 58.0, 5.41),
        ("ambisonics:1:cross", 50.0, 5.82),
        ("ambisonics:1:octagon", 54.0, 5.53),
        ("dual-mode", 56.0, 5.37),
    ] {
        let found = of(name);
        let [itd, level] = [0, 1].map(|cue| {
            found.iter().zip(&reference).map(|(a, b)| (a[cue] - b[cue]).abs()).sum::<f32>() / 24.0
        });
        println!("{name}: {itd:.0} µs, {level:.2} dB");
        assert!(
            (itd - itd_us).abs() <= 10.0 && (level - level_db).abs() <= 0.3,
            "{name}: {itd} µs, {level} dB"
        );
    }
}

#[test]
fn dual_mode_is_the_cross_in_the_bass_and_the_square_in_the_treble() {
    // Through this head the cross is twice as loud on the left, and the square on the right.
    let ears = |step: usize| if step.is_multiple_of(2) { [1.0, 0.5] } else { [0.5, 1.0] };
    let head: Vec<_> = (0..8)
        .map(|step| (direction(45.0 * step as f32, 0.0), ears(step).map(|gain| vec![gain])))
        .collect();
    let hrtf = Hrtf::from_responses("alternating", 48_000, &head).unwrap();
    let ears = &responses(&headphones(Renderer::DualMode, &hrtf, false), 48_000, &[Vec3::NEG_Z])[0];
    let [left, right] = [0, 1].map(|ear| spectrum(&ears[ear], 960));
    for (hertz, expected) in [(100, 2.0), (700, 1.0), (5_000, 0.5)] {
        let ratio = (left[hertz / 50] / right[hertz / 50]).norm();
        assert!((ratio / expected - 1.0).abs() < 0.03, "{ratio} at {hertz} Hz");
    }
}
