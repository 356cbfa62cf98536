//! Every renderer keeps sounds on their side with every HRTF, measured or odd, or says that it cannot.

use std::f64::consts::{PI, TAU};

use interaural::{
    Bed, Config, Event, Hrtf, Layout, Offline, Output, Pose, Renderer, SoundSettings,
    analysis::{CueErrors, Cues},
    direction,
    glam::Vec3,
    maths::{fibonacci_sphere, harmonics},
};
use realfft::num_complex::Complex64;

use crate::{
    ears::{cues, headphones, renderers, shared},
    sofa_writer::Sofa,
};

/// The limits on the mean errors of the default renderer and of `fitted:16`.
const MOST_ITD_ERROR_US: f32 = 20.0;
const MOST_ILD_ERROR_DB: f32 = 0.9;

/// The errors over all the measured directions, whose own cues are the `reference`.
fn errors(name: &str, hrtf: &Hrtf, reference: &[Cues]) -> CueErrors {
    let config = headphones(name.parse().unwrap(), hrtf, false);
    CueErrors::between(&cues(&config, 48_000, hrtf.directions()), reference)
}

/// Those of eight lateral directions in which the farther ear is earlier or louder.
fn on_the_wrong_side(config: &Config, rate: u32) -> Vec<String> {
    let places = [(40.0, 0.0), (65.0, -15.0), (90.0, 0.0), (125.0, 20.0)];
    let directions: Vec<Vec3> =
        places.iter().flat_map(|&(left, up)| [direction(left, up), direction(-left, up)]).collect();
    // A flat array has no height to give, so its ITD is judged only on the horizon.
    let name = config.renderer.to_string();
    let is_flat = name.contains("horizontal") || name.contains("octagon");
    let is_right = |cues: &Cues, to: &Vec3| {
        cues.ild_db * to.x < 0.0 && (cues.itd_us * to.x < 0.0 || is_flat && to.y != 0.0)
    };
    let heard = cues(config, rate, &directions).into_iter().zip(&directions);
    let wrong = heard.filter(|(cues, to)| !is_right(cues, to));
    let describe =
        |(cues, to): (Cues, _)| format!("{to:.1}: {:.0} µs, {:.1} dB", cues.itd_us, cues.ild_db);
    wrong.map(describe).collect()
}

const PUBLIC_HEADS: [&str; 6] = [
    "FHK_HRIR_L2354",
    "dtf_nh2",
    "CIPIC_subject_003_hrir_final",
    "CIPIC_subject_003_hrir_final_itdInDelayField",
    "LISTEN_1002_IRC_1002_C_HRIR",
    "HRIR_6_points",
];

fn public(name: &str) -> Hrtf {
    Hrtf::open(shared(&format!("hrtf/public/{name}.sofa"))).unwrap()
}

#[test]
#[ignore = "reads ../shared"]
fn the_default_and_fitted_meet_their_limits_on_every_public_head() {
    let mut missed = Vec::new();
    for hrtf in PUBLIC_HEADS.map(public).into_iter().chain([Hrtf::built_in()]) {
        let reference = Cues::of_head(&hrtf);
        for renderer in ["bilateral:3", "fitted:16"] {
            let errors = errors(renderer, &hrtf, &reference);
            let row = format!("{hrtf:?}, {renderer}: {errors:.2?}");
            println!("{row}");
            let is_within = errors.itd_us < MOST_ITD_ERROR_US && errors.ild_db < MOST_ILD_ERROR_DB;
            // Six directions are too few, as that HRTF's warning says.
            missed.extend((!is_within && hrtf.directions().len() >= 64).then_some(row));
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
#[ignore = "reads ../shared"]
fn every_renderer_is_on_the_right_side_with_every_public_head() {
    let mut wrong = Vec::new();
    for name in PUBLIC_HEADS {
        let hrtf = public(name);
        assert_eq!(
            hrtf.warnings().len(),
            usize::from(name == "HRIR_6_points"),
            "{:?}",
            hrtf.warnings()
        );
        for renderer in renderers() {
            let found = on_the_wrong_side(&headphones(renderer, &hrtf, true), 48_000);
            wrong.extend(found.iter().map(|found| format!("{name}, {renderer}, {found}")));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
#[ignore = "reads ../shared"]
fn the_public_test_pattern_is_said_to_have_no_sides() {
    // Its two ears are the same in every measurement.
    let hrtf = public("latTestAziBeRTA_Resamp1_Fran");
    assert!(hrtf.warnings().iter().any(|warning| warning.contains("left from right")));
}

/// The phase of an analogue all-pass filter of the first order, which turns over the band above `corner_hertz`.
fn all_pass(hertz: f64, corner_hertz: f64) -> Complex64 {
    Complex64::cis(-2.0 * (hertz / corner_hertz).atan())
}

/// An analogue Butterworth high-pass filter of the fourth order.
fn high_pass(hertz: f64, corner_hertz: f64) -> Complex64 {
    let s = Complex64::I * hertz / corner_hertz;
    s.powi(4) / ((s * s + 0.765 * s + 1.0) * (s * s + 1.848 * s + 1.0))
}

/// A repeatable value from −1 to 1.
fn noise(index: usize) -> f64 {
    ((index as f64 * 12.9898).sin() * 43_758.545).fract()
}

fn with_inverted_ear(sofa: Sofa, ear: usize) -> Sofa {
    sofa.edit("Data.IR", |_, ears| {
        let taps = ears.len() / 2;
        ears[ear * taps..][..taps].iter_mut().for_each(|sample| *sample = -*sample);
    })
}

/// One head, as different rigs and tools would leave it.
fn odd_heads() -> Vec<(&'static str, Sofa)> {
    let clean = Sofa::clean;
    let turned_bass = || clean().filtered(|hertz| all_pass(hertz, 2_000.0));
    // No bass, a sharp top without its phase, and a phase of its own.
    let dtf = || {
        clean().filtered(|hertz| {
            let top = 1.0 / (1.0 + (hertz / 17_000.0).powi(40));
            high_pass(hertz, 400.0).norm() * top * all_pass(hertz, 2_500.0)
        })
    };
    let noisy = dtf().edit("Data.IR", |row, ears| {
        let level = 1e-3 * ears.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        ears.iter_mut()
            .enumerate()
            .for_each(|(tap, sample)| *sample += level * noise(row * 1024 + tap));
    });
    vec![
        ("both ears inverted", clean().filtered(|_| -Complex64::ONE)),
        ("the left ear inverted", with_inverted_ear(clean(), 0)),
        ("a DTF with the right ear inverted", with_inverted_ear(dtf(), 1)),
        ("the bass turned over", turned_bass()),
        ("a crossover", clean().filtered(|hertz| all_pass(hertz, 1_000.0).powi(2))),
        (
            "a quarter turn",
            clean().filtered(|hertz| Complex64::cis(0.5 * PI * (hertz / 200.0).min(1.0))),
        ),
        ("no bass", clean().filtered(|hertz| high_pass(hertz, 500.0))),
        (
            "no bass, in linear phase",
            clean().filtered(|hertz| high_pass(hertz, 500.0).norm().into()),
        ),
        ("early bass", clean().filtered(|hertz| Complex64::cis(TAU * 0.0004 * hertz.min(2_000.0)))),
        ("a DTF", dtf()),
        ("a noisy DTF", noisy),
        ("a DTF with no lower cap", dtf().only(|_, elevation| elevation >= -30.0)),
        ("a DTF with a long common delay", dtf().with("Data.Delay", &[1, 2], [3_000.5; 2])),
        ("a DTF with its delays apart", dtf().with_onsets_as_delays()),
        ("a DTF at 44.1 kHz", dtf().with("Data.SamplingRate", &[1], [44_100.0])),
        ("short responses", turned_bass().with_onsets_as_delays().shortened(48)),
    ]
}

#[test]
fn odd_heads_keep_their_cues() {
    let mut missed = Vec::new();
    for (what, sofa) in odd_heads() {
        let hrtf = sofa.load().unwrap();
        let reference = Cues::of_head(&hrtf);
        for renderer in ["bilateral:3", "fitted:16"] {
            let errors = errors(renderer, &hrtf, &reference);
            let row = format!("{what}, {renderer}: {errors:.2?}");
            println!("{row}");
            let is_within = errors.itd_us < MOST_ITD_ERROR_US && errors.ild_db < MOST_ILD_ERROR_DB;
            missed.extend((!is_within).then_some(row));
        }
        for (renderer, rate) in [("fitted:4", 44_100), ("direct", 16_000), ("hos:4", 96_000)] {
            let found =
                on_the_wrong_side(&headphones(renderer.parse().unwrap(), &hrtf, true), rate);
            missed.extend(found.iter().map(|found| format!("{what}, {renderer}, {found}")));
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn an_inverted_ear_is_turned_back_with_a_warning() {
    let reference = Cues::of_head(&Sofa::clean().load().unwrap());
    for ear in 0..2 {
        let hrtf = with_inverted_ear(Sofa::clean(), ear).load().unwrap();
        assert_eq!(
            hrtf.warnings(),
            ["its ears have opposite polarities; one is inverted to match"]
        );
        assert!(CueErrors::between(&Cues::of_head(&hrtf), &reference).itd_us < 1.0);
    }
}

/// Plays a bed of each order, and gives the warnings that follow.
fn warnings_of_beds(config: Config, orders: &[usize]) -> Vec<String> {
    let mut offline = Offline::new(config, 48_000).unwrap();
    for order in orders {
        let bed = Bed::from_ambix(48_000, &vec![vec![0.0; 8]; (order + 1).pow(2)]).unwrap();
        offline.spatializer().play(bed, &SoundSettings::default(), Pose::default()).unwrap();
        offline.render_frames(128);
    }
    let events = std::iter::from_fn(|| offline.spatializer().next_event());
    let warning = |event| match event {
        Event::DesignWarning(warning) | Event::ConfigFailed(warning) => Some(warning.to_string()),
        _ => None,
    };
    events.filter_map(warning).collect()
}

#[test]
fn methods_that_are_coarse_by_nature_are_not_refused() {
    let no_bass = Sofa::clean().filtered(|hertz| high_pass(hertz, 900.0)).load().unwrap();
    let delays_alone = |to: Vec3| {
        let ear = |side: f32| [vec![0.0; (16.0 - 15.0 * side * to.x) as usize], vec![1.0]].concat();
        (to, [ear(-1.0), ear(1.0)])
    };
    let delays_alone: Vec<_> = fibonacci_sphere(100).into_iter().map(delays_alone).collect();
    for hrtf in [no_bass, Hrtf::from_responses("delays alone", 48_000, &delays_alone).unwrap()] {
        for renderer in renderers() {
            let warnings = warnings_of_beds(headphones(renderer, &hrtf, true), &[1]);
            assert_eq!(warnings, [""; 0], "{hrtf:?}, {renderer}");
        }
    }
}

fn with_swapped_ears(is_swapped: impl Fn(usize) -> bool) -> Sofa {
    Sofa::clean().edit("Data.IR", |row, ears| ears.rotate_left(96 * usize::from(is_swapped(row))))
}

#[test]
fn a_head_that_is_itself_on_the_wrong_side_plays_with_a_warning() {
    let mirrored = Sofa::clean().edit("SourcePosition", |_, row| row[0] = -row[0]);
    let mut swapped_delays = Sofa::clean().with_onsets_as_delays();
    swapped_delays = swapped_delays.edit("Data.Delay", |_, ears| ears.swap(0, 1));
    let backwards =
        Sofa::clean().edit("Data.IR", |_, ears| ears.chunks_mut(96).for_each(<[f64]>::reverse));
    for (sofa, warning) in [
        (with_swapped_ears(|_| true), "louder in the right ear"),
        (mirrored, "louder in the right ear"),
        (swapped_delays, "reach the right ear first"),
        (backwards, "reach the right ear first"),
        (Sofa::clean().edit("Data.IR", |_, ears| ears.copy_within(..96, 96)), "left from right"),
    ] {
        let hrtf = sofa.load().unwrap();
        assert!(
            hrtf.warnings().iter().any(|given| given.contains(warning)),
            "{:?}",
            hrtf.warnings()
        );
        assert_eq!(warnings_of_beds(headphones(Renderer::Auto, &hrtf, true), &[1]), [""; 0]);
    }
}

/// Two in three measurements have their ears swapped. A smooth design follows those, and spoils the good ones.
fn scrambled() -> Hrtf {
    with_swapped_ears(|row| row % 3 != 0).load().unwrap()
}

#[test]
fn a_design_on_the_wrong_side_is_refused_by_name() {
    for name in ["bilateral:1", "bilateral:3", "hos:3", "ambisonics:1"] {
        let config = headphones(name.parse().unwrap(), &scrambled(), true);
        let error = Offline::new(config.clone(), 48_000).err().expect(name);
        println!("{error}");
        assert_eq!(error.subject(), format!("renderer `{name}`"));
        assert!(
            error.cause().contains("odd.sofa") && error.cause().contains("wrong side"),
            "{error}"
        );

        let mut playing = Offline::new(Config::new(Renderer::DualMode), 48_000).unwrap();
        assert_eq!(playing.spatializer().configure(config), Err(error));
        assert_eq!(playing.spatializer().renderer(), Renderer::DualMode);
    }
    // Plain convolution follows every measurement, and so do virtual loudspeakers.
    let surround = Output::VirtualLoudspeakers(Layout::built_in("5.1").unwrap());
    assert!(
        Offline::new(headphones(Renderer::Vbap, &scrambled(), true).with_output(surround), 48_000)
            .is_ok()
    );
}

#[test]
fn a_bed_decoder_on_the_wrong_side_is_replaced_with_one_warning() {
    let config = headphones(Renderer::Direct, &scrambled(), true);
    let warnings = warnings_of_beds(config.clone(), &[3, 4]);
    println!("{warnings:#?}");
    assert_eq!(warnings.len(), 2);
    for (warning, order) in warnings.iter().zip(["order 3", "order 4"]) {
        assert!(
            ["odd.sofa", order, "wrong side", "built-in"].iter().all(|part| warning.contains(part))
        );
    }

    let mut from_the_left = [0.0; 16];
    harmonics(3, direction(90.0, 0.0), &mut from_the_left);
    let channels =
        from_the_left.map(|gain| [vec![0.0; 2_048], vec![0.1 * gain], vec![0.0; 512]].concat());
    let mut offline = Offline::new(config, 48_000).unwrap();
    let bed = Bed::from_ambix(48_000, &channels).unwrap();
    offline.spatializer().play(bed, &SoundSettings::default(), Pose::default()).unwrap();
    let ears = offline.render_frames(9_600);
    let [left, right] =
        [0, 1].map(|ear| ears[ear].iter().map(|sample| sample * sample).sum::<f32>());
    assert!(left > 4.0 * right, "{left} against {right}");
}
