//! Head tracking of bilateral recordings, against the figures of a model of the paper's method.

use interaural::{
    Config, Hrtf, Offline, Pose, Renderer, SoundSettings,
    analysis::CueErrors,
    direction,
    glam::{Quat, Vec3},
    maths::fibonacci_sphere,
};

use crate::{
    ears::{cues, headphones, ku100, stray_energy, turn_the_head, turned_head},
    recordings::{Microphone, Playing},
};

/// The mean ITD error in microseconds over the left half of the horizon, after each turn to the left.
fn itd_errors(hrtf: &Hrtf, order: usize, cutoff_hertz: f32, turns: &[f32]) -> Vec<f32> {
    let directions: Vec<Vec3> = (0..=36).map(|step| direction(5.0 * step as f32, 0.0)).collect();
    let truth = cues(&headphones(Renderer::Direct, hrtf, false), 48_000, &directions);
    let config = headphones(Renderer::Bilateral { order: 1 }, hrtf, false);
    let error = |degrees: &f32| {
        let mut playing =
            Playing { head: Quat::from_rotation_y(degrees.to_radians()), ..Playing::default() };
        playing.settings.translation_cutoff_hertz = cutoff_hertz;
        let in_world: Vec<Vec3> = directions.iter().map(|&to| playing.head * to).collect();
        let bed = Microphone::Bilateral(order).impulses(&in_world);
        CueErrors::between(&playing.cues(&config, &bed), &truth).itd_us
    };
    turns.iter().map(error).collect()
}

#[test]
fn with_the_head_as_it_was_recorded_it_is_the_bilateral_renderer() {
    let (directions, config) =
        (fibonacci_sphere(12), Config::new(Renderer::Bilateral { order: 2 }));
    let playing = Playing { head: turned_head(), bed: turned_head(), ..Playing::default() };
    let errors = CueErrors::between(
        &playing.cues(&config, &Microphone::Bilateral(2).impulses(&directions)),
        &cues(&config, 48_000, &directions),
    );
    assert!(
        errors.itd_us < 1.5 && errors.spectral_db < 0.1 && errors.gain_db.abs() < 0.1,
        "{errors:?}"
    );
}

#[test]
fn without_translation_a_quarter_turn_loses_the_itd() {
    let error = itd_errors(&Hrtf::built_in(), 3, 20.0, &[90.0])[0];
    assert!(error > 300.0, "{error} µs");
}

#[test]
fn the_cutoffs_are_those_of_equations_19_and_20() {
    // A turn of 60° moves an ear by the head's radius.
    let [first, second] = Microphone::Bilateral(3).tone(Vec3::X).translation_cutoffs(60.0);
    assert!((first - 311.9).abs() < 0.1 && (second - 2495.5).abs() < 0.1, "{first}, {second}");
}

#[test]
fn a_tone_stays_pure_while_the_head_turns_and_the_cutoff_moves() {
    for (order, moves_cutoff) in [(1, false), (3, false), (3, true)] {
        let mut offline = Offline::new(Config::default(), 48_000).unwrap();
        let mut settings = SoundSettings::default().with_looped(true);
        let bed = Microphone::Bilateral(order).tone(direction(30.0, 10.0));
        let sound = offline.spatializer().play(bed, &settings, Pose::IDENTITY).unwrap();
        let stray = stray_energy(offline, |spatializer, seconds| {
            turn_the_head(spatializer, seconds);
            if moves_cutoff && seconds > 1.0 {
                settings.translation_cutoff_hertz = 400.0;
                spatializer.set_settings(sound, &settings).unwrap();
            }
        });
        println!("order {order}: {stray:.1} dB");
        assert!(stray < -65.0, "order {order}, {moves_cutoff}: {stray} dB");
    }
}

#[test]
fn third_order_keeps_the_itd_within_what_can_be_heard() {
    let errors = itd_errors(&Hrtf::built_in(), 3, 2_000.0, &[0.0, 45.0, -60.0]);
    assert!(errors.iter().all(|error| *error < 40.0), "{errors:?}");
}

#[test]
#[ignore = "reads ../shared"]
fn the_ku100_gives_the_models_table() {
    let table: [[f32; 6]; 4] = [
        [23.0, 28.0, 62.0, 111.0, 153.0, 220.0],
        [16.0, 21.0, 27.0, 32.0, 45.0, 83.0],
        [8.0, 12.0, 16.0, 21.0, 27.0, 35.0],
        [5.0, 5.0, 8.0, 11.0, 13.0, 20.0],
    ];
    let hrtf = ku100();
    let found = [1, 2, 3, 4]
        .map(|order| itd_errors(&hrtf, order, 2_000.0, &[0.0, 15.0, 30.0, 45.0, 60.0, 90.0]));
    println!("{found:.0?}");
    for (found, expected) in found.iter().flatten().zip(table.as_flattened()) {
        assert!(
            (found - expected).abs() <= (0.2 * expected).max(10.0),
            "{found} µs, not {expected}"
        );
    }
}
