//! Ambisonic beds on headphones, against sources from the same directions.

use std::f32::consts::{FRAC_PI_2, PI};

use interaural::{
    Bed, Config, Layout, Offline, Output, Placement, Pose, Renderer, SoundSettings,
    analysis::{CueErrors, CueMeter, Probe},
    direction,
    glam::{Quat, Vec3},
    maths::fibonacci_sphere,
};

use crate::{
    ears::{renderers, responses, spectrum, stray_energy, turn_the_head, turned_head},
    recordings::{ARRIVAL, Microphone, Playing, SPACING},
};

fn config(name: &str) -> Config {
    Config::new(name.parse().unwrap())
}

/// How plane waves in a bed differ from sources, and their mean lead in microseconds at 375 Hz.
fn against_sources(config: &Config, microphone: Microphone) -> (CueErrors, f32) {
    let directions = fibonacci_sphere(14);
    let playing = Playing { head: turned_head(), ..Playing::default() };
    let in_world: Vec<Vec3> = directions.iter().map(|&to| playing.head * to).collect();
    let mut beds = playing.responses(config, &microphone.impulses(&in_world));
    beds.iter_mut().flatten().for_each(|ear| ear.rotate_left(ARRIVAL));
    let sources = responses(config, 48_000, &directions);
    let meter = CueMeter::new(48_000, SPACING);
    let [found, wanted] = [&beds, &sources]
        .map(|all| all.iter().map(|ears| meter.measure(&ears[0], &ears[1])).collect::<Vec<_>>());
    let bass = |ear: &Vec<f32>| spectrum(ear, SPACING)[16];
    let pairs = beds.iter().flatten().zip(sources.iter().flatten());
    let cross = pairs.map(|(bed, source)| bass(bed) * bass(source).conj());
    let lead = cross.sum::<realfft::num_complex::Complex32>().arg() / (2.0 * PI * 375e-6);
    (CueErrors::between(&found, &wanted), lead)
}

#[test]
fn a_plane_wave_sounds_like_the_source_under_every_renderer() {
    let on_loudspeakers = [("vbap", "7.1.4"), ("hos:4", "hos-4"), ("ambisonics:3", "mixed-30")]
        .map(|(name, layout)| {
            config(name).with_output(Output::VirtualLoudspeakers(Layout::built_in(layout).unwrap()))
        });
    for config in renderers().map(Config::new).chain(on_loudspeakers) {
        // Limits on ITD, ILD and level: what can just be heard, where the bed has a decoder of its own.
        let (microphone, limits) = match config.renderer {
            // First order's own sources are over 1.5 dB from the head's ILD.
            Renderer::Bilateral { order: 1 } => (Microphone::Ambix(5), [40.0, 2.5, 1.0]),
            Renderer::Bilateral { .. } | Renderer::Fitted { .. } | Renderer::Direct => {
                (Microphone::Ambix(7), [40.0, 1.0, 1.0])
            }
            _ if config.output.layout().is_some() => (Microphone::Ambix(7), [40.0, 1.0, 1.5]),
            Renderer::Hos { order }
            | Renderer::Ambisonics { order }
            | Renderer::AmbisonicsWith { order, .. } => {
                (Microphone::Ambix(order.min(7)), [5.0, 0.5, 0.1])
            }
            _ => (Microphone::Ambix(7), [3.0, 0.1, 0.1]),
        };
        let (errors, lead_us) = against_sources(&config, microphone);
        println!("{}: {errors:.2?}, {lead_us:.1} µs early", config.renderer);
        let found = [errors.itd_us, errors.ild_db, errors.gain_db.abs()];
        assert!(
            found.iter().zip(limits).all(|(found, limit)| *found < limit),
            "{}: {errors:?}",
            config.renderer
        );
        assert!(lead_us.abs() < 50.0, "{}: {lead_us} µs", config.renderer);
    }
}

#[test]
fn a_bed_of_low_order_keeps_its_treble_under_a_renderer_of_high_order() {
    let directions = fibonacci_sphere(24);
    let bed = Microphone::Ambix(1).impulses(&directions);
    for name in ["bilateral:5", "hos:8", "ambisonics:7", "mixed:7/3", "fitted:16", "direct"] {
        let heard = Playing::default().cues(&config(name), &bed);
        let level = |band: usize| {
            let levels = heard.iter().flat_map(|cues| &cues.band_levels_db);
            10.0 * levels.map(|levels| 10f32.powf(levels[band] / 10.0)).sum::<f32>().log10()
        };
        let tilt: Vec<f32> = (0..32).map(|band| level(band) - level(0)).collect();
        assert!(tilt.iter().all(|decibels| decibels.abs() < 3.0), "{name}: {tilt:.1?}");
    }
}

#[test]
fn beds_are_locked_to_the_world_and_turn_with_their_rotation() {
    let config = config("ambisonics:3");
    let directions = [direction(30.0, 20.0), direction(-110.0, -35.0)];
    let bed = Microphone::Ambix(3).impulses(&directions);
    let mut probe = Probe::new(config.clone(), 48_000, Quat::IDENTITY).unwrap();
    let meter = CueMeter::new(48_000, SPACING);
    let mut assert_heard_turned = |playing: Playing, turn: Quat| {
        let wanted = directions
            .map(|to| probe.response(turn * to).unwrap())
            .map(|ears| meter.measure(&ears[0], &ears[1]));
        let errors = CueErrors::between(&playing.cues(&config, &bed), &wanted);
        assert!(errors.itd_us < 3.0 && errors.spectral_db < 0.1, "{turn}: {errors:?}");
    };
    for axis in [Vec3::AXES, Vec3::AXES.map(|axis| -axis)].concat() {
        let turn = Quat::from_axis_angle(axis, FRAC_PI_2);
        assert_heard_turned(Playing { head: turn, ..Playing::default() }, turn.inverse());
        assert_heard_turned(Playing { bed: turn, ..Playing::default() }, turn);
    }
    let (head, turn) = (turned_head(), Quat::from_rotation_z(1.0));
    assert_heard_turned(Playing { head, bed: turn, ..Playing::default() }, head.inverse() * turn);
    let settings = SoundSettings::default().with_placement(Placement::HeadLocked);
    assert_heard_turned(Playing { head, bed: turn, settings }, turn);
}

#[test]
fn a_looped_tone_stays_pure_while_the_head_or_the_bed_turns() {
    for (name, turns_bed) in [("bilateral:3", false), ("hos:5", false), ("ambisonics:3", true)] {
        let mut offline = Offline::new(config(name), 48_000).unwrap();
        let settings = SoundSettings::default().with_looped(true);
        let bed = Microphone::Ambix(3).tone(direction(30.0, 10.0));
        let sound = offline.spatializer().play(bed, &settings, Pose::IDENTITY).unwrap();
        let stray = stray_energy(offline, |spatializer, seconds| match turns_bed {
            false => turn_the_head(spatializer, seconds),
            true => {
                let pose = Pose::turned(Quat::from_rotation_y(PI * seconds));
                spatializer.set_pose(sound, pose).unwrap();
            }
        });
        println!("{name}: {stray:.1} dB");
        assert!(stray < -65.0, "{name}: {stray} dB");
    }
}

#[test]
fn a_change_of_renderer_or_a_new_kind_of_bed_does_not_click() {
    for microphone in [Microphone::Ambix(2), Microphone::Bilateral(2)] {
        let mut offline = Offline::new(Config::default(), 48_000).unwrap();
        let settings = SoundSettings::default().with_looped(true);
        offline.spatializer().play(microphone.tone(Vec3::X), &settings, Pose::IDENTITY).unwrap();
        let mut changes = 0;
        let stray = stray_energy(offline, |spatializer, seconds| {
            turn_the_head(spatializer, seconds);
            if changes == 0 && seconds > 1.0 {
                spatializer.configure(config("ambisonics:2")).unwrap();
                changes += 1;
            } else if changes == 1 && seconds > 1.3 {
                let silence = Bed::from_ambix(48_000, &vec![vec![0.0]; 4]).unwrap();
                spatializer.play(silence, &settings, Pose::IDENTITY).unwrap();
                changes += 1;
            }
        });
        println!("{microphone:?}: {stray:.1} dB");
        assert!(stray < -65.0, "{microphone:?}: {stray} dB");
    }
}

#[test]
fn a_bed_is_recorded_as_the_microphone_would_have_heard_it() {
    let (directions, head) = (fibonacci_sphere(6), turned_head());
    let in_world: Vec<Vec3> = directions.iter().map(|&to| head * to).collect();
    let bed = Microphone::Ambix(7).impulses(&in_world);
    for output in [Output::Ambix { order: 2 }, Output::BilateralRecording { order: 1 }] {
        let config = Config::default().with_output(output);
        let beds = Playing { head, ..Playing::default() }.responses(&config, &bed);
        let sources = responses(&config, 48_000, &directions);
        for (bed, source) in beds.iter().flatten().zip(sources.iter().flatten()) {
            // 750 Hz, where the 512 frames before the arrival are whole periods.
            let [found, wanted] = [bed, source].map(|channel| spectrum(channel, SPACING)[32]);
            assert!((found - wanted).norm() < 0.02, "{:?}: {found}, not {wanted}", config.output);
        }
    }
}
