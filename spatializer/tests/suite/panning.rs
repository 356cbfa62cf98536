//! The gains of the loudspeaker renderers, against the papers.

use interaural::{
    Layout, Panner, Renderer,
    analysis::loudspeakers::{LoudspeakerReport, SupportedOrders},
    direction,
    glam::{EulerRot, Quat, Vec3},
    maths::fibonacci_sphere,
};

use crate::layouts::{at_angles, built_in, shared_layouts};

/// The HOS rows of the paper's Table I.
pub const TABLE_I: [(&str, usize); 6] =
    [("hos-1-45", 1), ("hos-1-90", 1), ("hos-2", 2), ("hos-3", 3), ("hos-4", 4), ("hos-5", 5)];

#[derive(serde::Deserialize)]
pub struct ReferenceGains {
    pub order: usize,
    pub beta: f32,
    pub speakers: Vec<f32>,
    pub yaw: f32,
    pub source: f32,
    pub gains: Vec<f32>,
}

pub fn reference_gains() -> Vec<ReferenceGains> {
    serde_json::from_str(include_str!("../data/hos-gains.json")).unwrap()
}

pub fn yawed(degrees: f32) -> Quat {
    Quat::from_rotation_y(degrees.to_radians())
}

pub fn ring(azimuths: &[f32]) -> Layout {
    at_angles(azimuths.iter().map(|&azimuth| (azimuth, 0.0))).build().unwrap()
}

pub fn power(gains: &[f32]) -> f32 {
    gains.iter().map(|gain| gain * gain).sum()
}

fn panner(name: &str, layout: &Layout) -> Panner {
    Panner::new(name.parse().unwrap(), layout, None).unwrap()
}

#[track_caller]
pub fn assert_gains(gains: &[f32], expected: &[f32], tolerance: f32) {
    let is_near =
        gains.iter().zip(expected).all(|(gain, expected)| (gain - expected).abs() <= tolerance);
    assert!(is_near && gains.len() == expected.len(), "{gains:?} is not {expected:?}");
}

/// The built-in layouts, and ones that no textbook would recommend.
fn all_sorts() -> Vec<Layout> {
    let odd = [
        ring(&[5.0, -5.0]),
        ring(&[80.0, 100.0]),
        ring(&[0.0, 180.0]),
        ring(&[-20.0, -10.0, 0.0, 10.0, 20.0]),
        at_angles([(0.0, 90.0), (0.0, -90.0)]).build().unwrap(),
        at_angles([(0.0, 0.0), (0.0, 40.0), (10.0, 20.0)]).build().unwrap(),
        at_angles(fibonacci_sphere(64).into_iter().map(interaural::azimuth_elevation))
            .build()
            .unwrap(),
    ];
    Layout::built_in_names().map(built_in).chain(odd).collect()
}

#[test]
fn hos_gains_equal_the_reference() {
    for case in reference_gains() {
        let panner = Panner::new(
            Renderer::Hos { order: case.order },
            &ring(&case.speakers),
            Some(case.beta),
        );
        assert_gains(
            &panner.unwrap().gains(direction(case.source, 0.0), yawed(case.yaw)),
            &case.gains,
            1e-5,
        );
    }
}

#[test]
fn first_order_reduces_to_the_sine_tangent_and_head_tracked_sine_laws() {
    let panner = Panner::new(Renderer::Hos { order: 1 }, &built_in("stereo"), Some(0.0)).unwrap();
    let (sin, tan) =
        (|degrees: f32| degrees.to_radians().sin(), |degrees: f32| degrees.to_radians().tan());
    for source in [-70.0, -30.0, 0.0, 12.0, 55.0] {
        let assert_law = |yaw: f32, ratio: f32| {
            let expected = [(1.0 + ratio) / 2.0, (1.0 - ratio) / 2.0];
            assert_gains(&panner.gains(direction(source, 0.0), yawed(yaw)), &expected, 1e-5);
        };
        // Equations 18, 19 and 17.
        assert_law(0.0, sin(source) / sin(30.0));
        assert_law(source, tan(source) / tan(30.0));
        assert_law(
            20.0,
            tan(20.0) / tan(30.0) + (sin(source) - sin(90.0 - source) * tan(20.0)) / sin(30.0),
        );
    }
}

#[test]
fn hos_matches_every_order_for_a_head_turned_about_three_axes() {
    let (layout, head) = (built_in("7.1.4"), Quat::from_euler(EulerRot::YXZ, 0.7, -0.4, 0.5));
    let panner = Panner::new(Renderer::Hos { order: 4 }, &layout, Some(0.0)).unwrap();
    let sine = |direction: Vec3| direction.dot(head * Vec3::NEG_X);
    for (source, order) in
        fibonacci_sphere(20).into_iter().flat_map(|it| (0..=4).map(move |order| (it, order)))
    {
        let terms = layout.loudspeakers().iter().zip(panner.gains(source, head));
        let reproduced: f32 = terms.map(|(it, gain)| gain * sine(it.direction()).powi(order)).sum();
        // Equation 10.
        assert!((reproduced - sine(source).powi(order)).abs() < 1e-4);
    }
}

#[test]
fn too_high_an_order_without_regularisation_is_a_least_squares_fit() {
    let panner = Panner::new(Renderer::Hos { order: 8 }, &built_in("stereo"), Some(0.0)).unwrap();
    assert_gains(&panner.gains(direction(30.0, 0.0), Quat::IDENTITY), &[1.0, 0.0], 1e-5);
    assert_gains(&panner.gains(direction(30.0, 0.0), yawed(90.0)), &[0.5, 0.5], 1e-5);
}

fn assert_guarded(layout: &Layout) -> [f32; 2] {
    let mut range = [0f32; 2];
    for order in 1..=8 {
        let panner = Panner::new(Renderer::Hos { order }, layout, None).unwrap();
        let frontal = power(&panner.gains(Vec3::NEG_Z, Quat::IDENTITY));
        for step in 0..240 {
            let tilt = if step % 4 == 3 { 0.1 * step as f32 } else { 0.0 };
            let head =
                yawed(1.5 * step as f32) * Quat::from_euler(EulerRot::YXZ, 0.0, tilt, 0.7 * tilt);
            for source in (-90..=90).step_by(10).map(|aside| head * direction(aside as f32, 0.0)) {
                let level = 10.0 * (power(&panner.gains(source, head)) / frontal).log10();
                assert!(
                    (-10.0..=12.0).contains(&level),
                    "{level} dB at order {order} on {layout:?}"
                );
                assert!((power(&panner.treble_gains(source, head)) - 1.0).abs() < 0.01);
                range = [range[0].min(level), range[1].max(level)];
            }
        }
    }
    range
}

#[test]
fn guarded_power_stays_within_its_limits_through_a_full_turn() {
    let ranges: Vec<_> = all_sorts().iter().map(assert_guarded).collect();
    let extreme = |pick: fn(f32, f32) -> f32| ranges.iter().flatten().copied().fold(0.0, pick);
    println!("guarded power: {:.1} to {:+.1} dB", extreme(f32::min), extreme(f32::max));
}

#[test]
fn guarded_gains_stay_close_to_the_papers_where_its_listeners_turned() {
    for (name, order) in TABLE_I {
        let [guarded, paper] = [None, Some(0.01)]
            .map(|beta| Panner::new(Renderer::Hos { order }, &built_in(name), beta).unwrap());
        let mut worst = 0f32;
        // That layout has an instability at 22.5°.
        let turn = if name == "hos-3" { 15 } else { 25 };
        for (yaw, azimuth) in
            (-turn..=turn).step_by(5).flat_map(|yaw| (0..360).step_by(5).map(move |it| (yaw, it)))
        {
            let [ours, theirs] = [&guarded, &paper]
                .map(|it| it.gains(direction(azimuth as f32, 0.0), yawed(yaw as f32)));
            let difference: Vec<_> = ours.iter().zip(&theirs).map(|(a, b)| a - b).collect();
            worst = worst.max((power(&difference) / power(&theirs)).sqrt());
        }
        println!("{name}: guarded gains differ from the paper's by at most {:.1}%", 100.0 * worst);
        assert!(worst < 0.1, "{name}");
    }
}

#[test]
fn instabilities_lie_where_equation_14_puts_them() {
    for (name, order) in TABLE_I {
        let azimuths: Vec<f32> =
            built_in(name).loudspeakers().iter().map(|it| it.azimuth.to_radians()).collect();
        let pairs = azimuths
            .iter()
            .flat_map(|i| azimuths.iter().filter(move |j| i != *j).map(move |j| (i, j)));
        let expected: Vec<f32> = pairs
            .map(|(i, j)| ((j.sin() - i.sin()) / (j.cos() - i.cos())).atan().to_degrees())
            .collect();
        let found = built_in(name).instability_angles(order);
        let is_in = |all: &[f32], angle: f32| {
            all.iter().any(|other| (other - angle).to_radians().sin().abs() < 1e-3)
        };
        assert!(
            expected.iter().all(|&it| is_in(&found, it))
                && found.iter().all(|&it| is_in(&expected, it)),
            "{name}"
        );
        assert_eq!(built_in(name).default_renderer(), Renderer::Hos { order });
    }
    let stereo = built_in("stereo");
    assert_eq!(
        (stereo.instability_angles(1), stereo.safe_yaw_range(1)),
        (vec![-90.0, 90.0], Some(-85.0..=85.0))
    );
    assert!(
        stereo.is_near_instability(1, Quat::from_rotation_z(1.52))
            && stereo.safe_yaw_range(2).is_none()
    );
    // Section III: a third loudspeaker removes the instability, and 2N + 1 allow a full turn.
    assert!(ring(&[60.0, 0.0, -60.0]).instability_angles(1).is_empty());
    assert_eq!(built_in("hoa-4").safe_yaw_range(4), Some(-180.0..=180.0));
    assert_eq!(built_in("quad").default_renderer(), Renderer::Hos { order: 1 });
}

fn assert_pans_evenly(layout: &Layout) {
    for name in ["vbap", "nearest"] {
        let panner = panner(name, layout);
        for (index, loudspeaker) in layout.loudspeakers().iter().enumerate() {
            let gains = panner.gains(loudspeaker.direction(), yawed(40.0));
            assert!(
                gains[index] > 0.999 && power(&gains) < 1.001,
                "{name} on {layout:?}: {gains:?}"
            );
        }
        let report = LoudspeakerReport::measure(name.parse().unwrap(), layout, None).unwrap();
        assert!(report.energy_spread_db < 0.01, "{name} on {layout:?}");
    }
    // Outside a dome or a frontal array, nothing is silent and nothing blasts.
    for name in ["ambisonics:1", "ambisonics:3", "ambisonics:7"] {
        let spread = LoudspeakerReport::measure(name.parse().unwrap(), layout, None)
            .unwrap()
            .energy_spread_db;
        assert!(spread < 15.0, "{name} on {layout:?}: {spread} dB");
    }
    for name in ["ambisonics:2:mode-matching", "ambisonics:7:mode-matching", "mixed:7/3"] {
        let panner = panner(name, layout);
        assert!(
            fibonacci_sphere(200)
                .into_iter()
                .all(|it| power(&panner.gains(it, Quat::IDENTITY)) < 5.0),
            "{name} on {layout:?}"
        );
    }
}

#[test]
fn a_source_at_a_loudspeaker_comes_from_it_and_no_direction_is_silent() {
    all_sorts().iter().for_each(assert_pans_evenly);
}

#[test]
#[ignore = "reads ../shared/layouts"]
fn other_peoples_layouts_load_and_pan() {
    for layout in shared_layouts() {
        assert_pans_evenly(&layout);
        assert_guarded(&layout);
    }
}

#[test]
fn vbap_follows_the_tangent_law_and_keeps_a_side_source_on_its_side() {
    let panner = panner("vbap", &built_in("stereo"));
    let [left, right] = panner.gains(direction(12.0, 0.0), Quat::IDENTITY)[..] else { panic!() };
    assert!(
        ((left - right) / (left + right) - 12f32.to_radians().tan() / 30f32.to_radians().tan())
            .abs()
            < 1e-4
    );
    assert_gains(&panner.gains(direction(-90.0, 0.0), Quat::IDENTITY), &[0.0, 1.0], 1e-4);
}

#[test]
fn mode_matching_on_an_even_ring_is_the_dirichlet_kernel() {
    let azimuths: Vec<f32> = (0..7).map(|step| step as f32 * 360.0 / 7.0).collect();
    let kernel = |azimuth: &f32| {
        let half = (azimuth - 20.0).to_radians() / 2.0;
        (7.0 * half).sin() / (7.0 * half.sin())
    };
    let gains = panner("ambisonics:3:mode-matching", &ring(&azimuths))
        .gains(direction(20.0, 0.0), Quat::IDENTITY);
    assert_gains(&gains, &azimuths.iter().map(kernel).collect::<Vec<_>>(), 1e-4);
}

#[test]
fn allrad_on_a_dense_array_reaches_the_max_re_of_its_order() {
    let sphere = at_angles(fibonacci_sphere(64).into_iter().map(interaural::azimuth_elevation))
        .build()
        .unwrap();
    let report =
        LoudspeakerReport::measure(Renderer::Ambisonics { order: 3 }, &sphere, None).unwrap();
    // The largest root of the Legendre polynomial of degree 4.
    assert!(
        (report.energy_vector_sphere - 0.861).abs() < 0.02 && report.direction_error_deg < 3.0,
        "{report:?}"
    );
}

#[test]
fn mixed_order_reproduces_the_papers_table() {
    let layout = built_in("mixed-30");
    for (name, orthonormality, energy_vector) in [
        ("ambisonics:3:mode-matching", 0.446, 0.810),
        ("ambisonics:4:mode-matching", 1.000, 0.869),
        ("mixed:7/3:mix", 0.686, 0.904),
        ("mixed:7/3", 0.446, 0.897),
    ] {
        let report = LoudspeakerReport::measure(name.parse().unwrap(), &layout, None).unwrap();
        let measured = [report.orthonormality_error.unwrap(), report.energy_vector_horizon];
        assert_gains(&measured, &[orthonormality, energy_vector], 0.001);
    }
    // Sections 3 and 5.1.
    for (name, expected) in [("mixed-30", (7, 3)), ("mixed-29", (7, 3)), ("mixed-11", (3, 1))] {
        let orders = SupportedOrders::of(&built_in(name));
        assert_eq!((orders.horizontal, orders.periphonic), expected, "{name}");
    }
}

#[test]
fn headphone_renderers_and_bad_regularisation_are_refused() {
    for (name, beta, words) in [
        ("bilateral:3", None, "for headphones"),
        ("ambisonics:1:cube", None, "for headphones"),
        ("hos:1", Some(-1.0), "regularization"),
        ("hos:1", Some(f32::NAN), "regularization"),
    ] {
        let error = Panner::new(name.parse().unwrap(), &built_in("stereo"), beta).err().unwrap();
        assert!(error.to_string().contains(words), "{error}");
    }
}
