//! Scenes whose listener moves.

use crate::studio::*;

const LEVEL: &str = "attenuation = 'none'\nair_absorption = 0";

fn field(seconds: f32, listener: &str, source: &str) -> Vec<Vec<f32>> {
    Studio::new().render(&format!(
        "duration = {seconds}\nexport = 'ambix:1'\n[listener]\n{listener}\n[[source]]\n{LEVEL}\n{source}"
    ))
}

fn own_hertz() -> f32 {
    hertz(&tone().collect::<Vec<_>>())
}

#[test]
fn a_cockpit_keeps_its_pitch_and_direction_at_any_speed() {
    for velocity in ["[0, 0, -400]", "[1000, 0, 0]", "[0, 0, -8000]", "[0, 30000, 0]"] {
        let moves = format!("velocity = {velocity}");
        let source = format!("file = 'tone.wav'\nlooped = true\nposition = [-1, 0, 0]\n{moves}");
        let heard = field(0.5, &moves, &source);
        let [pressure, left] = [0, 1].map(|channel| between(&heard[channel], 0.01, 0.5));
        println!("{velocity}: {:.2} Hz, against {:.2}", hertz(pressure), own_hertz());
        assert_near(hertz(pressure), own_hertz(), 0.1);
        assert_near(level(left), level(pressure), 0.01);
    }
}

#[test]
fn travel_time_counts_the_listeners_motion() {
    let click = "file = 'click.wav'\nposition = [0, 0, -686]\ntravel_time = true";
    for (speed, expected) in [(-100, 686.0 / 443.0), (100, 686.0 / 243.0)] {
        let heard = field(3.0, &format!("velocity = [0, 0, {speed}]"), click);
        let seconds = peak_frame(&heard[0]) as f32 / RATE as f32;
        println!("{seconds:.4} s, against {expected:.4}");
        assert_near(seconds, expected, 2e-4);
    }
}

#[test]
fn a_stop_travels_to_a_moving_listener_too() {
    let source = "file = 'tone.wav'\nlooped = true\nposition = [0, 0, -443]\ntravel_time = true\nstop = 0.443";
    let heard = &field(1.5, "velocity = [0, 0, -100]", source)[0];
    // It stops when the listener is 398.7 m away, and that takes 0.9 s to hear.
    assert_near(level(between(heard, 1.32, 1.34)), 0.0, 0.2);
    assert!(level(between(heard, 1.37, 1.5)) < -90.0);
}

#[test]
fn a_teleport_while_driving_shifts_no_pitch() {
    let listener =
        "velocity = [0, 0, -30]\nkey = [{ time = 0.2, position = [0, 0, 40], teleport = true }]";
    let heard =
        &field(0.4, listener, "file = 'tone.wav'\nlooped = true\nposition = [0, 0, -100]")[0];
    for span in between(heard, 0.01, 0.39).chunks_exact(960) {
        assert_near(hertz(span), own_hertz() * 373.0 / 343.0, 0.2);
    }
}
