//! A level under each renderer, and through changes of renderer and rate.

use interaural::glam::{Quat, Vec3};
use interaural::{Config, Layout, Output, Pose};

use super::building::at;
use super::building::tilt;
use super::places::*;
use super::probe::*;
use crate::game::measure::{assert_near, energy};
use crate::game::rig::{Rig, tone};

fn configs() -> impl Iterator<Item = (&'static str, Config)> {
    let config = |name: &str| Config::new(name.parse().unwrap());
    let headphones = ["auto", "bilateral:1", "ambisonics:2", "hos:4", "direct"];
    let loudspeakers = [("vbap", "7.1.4"), ("ambisonics:1", "5.1")].map(|(name, layout)| {
        (layout, config(name).with_output(Output::Loudspeakers(Layout::built_in(layout).unwrap())))
    });
    headphones.map(|name| (name, config(name))).into_iter().chain(loudspeakers)
}

/// The head and the layout are turned so that the screen's edge is 53° to the left.
fn turned(mut rig: Rig, build: Place) -> Rig {
    let turn = Quat::from_affine3a(&tilt()) * Quat::from_rotation_z(-std::f32::consts::FRAC_PI_2);
    let head = Pose::new(at(BEFORE_SCREEN).position, turn);
    rig = furnish(rig, BEFORE_SCREEN, wet(), build);
    rig.game().set_listener(head).unwrap();
    rig.game().set_layout_pose(Some(head)).unwrap();
    rig
}

#[test]
fn every_output_plays_a_detour_as_it_would_a_source_beyond_the_edge() {
    let level = |rig: &mut Rig, source: Vec3| {
        response(rig, source, 0.08).iter().map(|it| gain_db(it, 1260.0)).collect::<Vec<_>>()
    };
    let (hidden, stand_in) = (Vec3::from(BEHIND_SCREEN), -Vec3::from(BEFORE_SCREEN));
    let in_field = |build, source| level(&mut turned(Rig::field(), build), source)[0];
    let loss = in_field(|_| {}, stand_in) - in_field(screen, hidden);
    let mut findings = Findings::default();
    for (name, config) in configs() {
        let mut rig = turned(Rig::new(config), |_| {});
        let open = level(&mut rig, stand_in);
        screen(rig.game());
        let bent = level(&mut rig, hidden);
        let loudest = open.iter().copied().fold(f32::MIN, f32::max);
        for (channel, (open, bent)) in open.into_iter().zip(bent).enumerate() {
            if open > loudest - 15.0 {
                findings.near(open - bent, loss, 1.0, &format!("{name}, dB in channel {channel}"));
            }
        }
    }
    findings.assert_all_hold();
}

#[test]
fn the_reverb_is_as_loud_on_every_output() {
    let mut rig = furnish(Rig::new(Config::default()), LISTENER, wet(), |_| {});
    play_hiss(&mut rig, IN_NEAR_ROOM);
    let power = |rig: &mut Rig| decibels(energy(&excerpt(&rig.listen(0.4), 0.25, 0.4).concat()));
    let open = power(&mut rig);
    closed_room(rig.game());
    // A diffuse field has 16π (1 − α) / (S α) of the direct sound's energy at 1 m.
    let diffuse = 16.0 * std::f32::consts::PI * 0.78 / (NEAR_ROOM.area() * 0.22);
    let expected = open + decibels(diffuse) - free_field_db(LISTENER, IN_NEAR_ROOM);
    let mut findings = Findings::default();
    for (name, config) in configs() {
        rig.game().configure(config).unwrap();
        findings.near(power(&mut rig), expected, 4.0, &format!("{name}, dB"));
    }
    findings.assert_all_hold();
}

#[test]
fn a_renderer_switch_does_not_click() {
    let mut rig = furnish(Rig::new(Config::default()), LISTENER, wet(), like_rooms);
    rig.game().play(tone(TONE_HERTZ), &steady(), at(HIDDEN)).unwrap();
    let mut heard = rig.settled().swap_remove(0);
    for name in ["ambisonics:2", "bilateral:1"] {
        rig.game().configure(Config::new(name.parse().unwrap())).unwrap();
        heard.extend(&rig.listen(0.25)[0]);
    }
    let (click, seconds) = worst_click_db(&heard);
    assert!(click < -50.0, "{click} dB at {seconds} s");
}

#[test]
fn a_change_of_sample_rate_keeps_the_walls_and_the_reverb() {
    let mut rig = stand(LISTENER, wet(), like_rooms);
    let settings = steady().with_speed(0.5);
    rig.game().play(hiss(), &settings, at(HIDDEN)).unwrap();
    let before = hiss_db_after(&mut rig, 0.4);
    for rate in [32_000, 96_000] {
        rig.offline.set_sample_rate(rate).unwrap();
        let heard = rig.listen(0.6 * f64::from(rate) / 48_000.0).swap_remove(0);
        let loudest = envelope_db(&heard).into_iter().fold(f32::MIN, f32::max);
        assert!(loudest < before + 2.5, "{loudest} dB at {rate} Hz, from {before}");
        assert_near(hiss_db(&heard[heard.len() / 2..]), before, 1.5, &format!("at {rate} Hz"));
    }
}
