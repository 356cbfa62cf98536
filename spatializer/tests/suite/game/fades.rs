//! Long fades, and all that can happen in the middle of one.

use interaural::glam::Vec3;
use interaural::{BusId, Event, Placement, Pose, SoundId, Spatializer, Start};

use super::measure::*;
use super::rig::*;

/// Any fade that is symmetric in time is at half of its amplitude half way through.
const HALF_DB: f32 = -6.02;

fn level_after(rig: &mut Rig, seconds: f64) -> f32 {
    rig.listen(seconds - 0.01);
    tone_db(&rig.listen(0.02)[0])
}

fn pause(game: &mut Spatializer, paused: bool) {
    game.set_bus_paused(BusId::MASTER, paused, 0.0).unwrap();
}

#[test]
fn a_fade_in_outlasts_a_pause_a_seek_and_a_spell_unheard() {
    type Interruption = fn(&mut Spatializer, SoundId, bool);
    let cases: [(&str, f64, Interruption); 3] = [
        ("a pause", 1.7, |game, _, begins| pause(game, begins)),
        ("a seek", 1.2, |game, id, _| game.seek(id, 0.5).unwrap()),
        ("no voice", 1.2, |game, _, begins| game.set_voice_budget(begins.then_some(0))),
    ];
    for (name, seconds_to_half, interrupt) in cases {
        let mut rig = Rig::field();
        let start = Start::default().with_fade_in_seconds(4.0);
        let id = rig.game().play_with(tone(200.0), &looped(), AHEAD, start).unwrap();
        rig.listen(0.3);
        interrupt(rig.game(), id, true);
        rig.listen(0.5);
        interrupt(rig.game(), id, false);
        assert_near(level_after(&mut rig, seconds_to_half), HALF_DB, 0.3, name);
    }
}

#[test]
fn a_pause_holds_a_fade_out() {
    let mut rig = Rig::field();
    let id = rig.game().play(tone(200.0), &looped(), AHEAD).unwrap();
    rig.listen(0.1);
    rig.game().fade_out(id, 4.0).unwrap();
    rig.listen(1.0);
    pause(rig.game(), true);
    assert!(peak(&rig.settled()[0]) < 1e-6);
    rig.listen(4.0);
    assert_eq!(rig.endings(), []);
    pause(rig.game(), false);
    assert_near(level_after(&mut rig, 1.0), HALF_DB, 0.3, "half way");
    rig.listen(2.1);
    assert_eq!(rig.endings(), [Event::Stopped(id)]);
}

#[test]
fn sounds_that_fade_out_give_way_to_new_ones_and_still_end() {
    let mut rig = Rig::field();
    rig.game().set_voice_budget(Some(16));
    let quiet = looped().with_volume_db(-80.0);
    for _ in 0..8 {
        let ids: Vec<_> =
            (0..16).map(|_| rig.game().play(tone(300.0), &quiet, AHEAD).unwrap()).collect();
        rig.listen(0.05);
        ids.into_iter().for_each(|id| rig.game().fade_out(id, 3.0).unwrap());
    }
    rig.game().play(tone(200.0), &looped(), AHEAD).unwrap();
    assert_near(level_after(&mut rig, 0.05), 0.0, 0.1, "the new sound");
    rig.listen(3.2);
    assert_eq!(rig.endings().len(), 8 * 16);
}

#[test]
fn the_volume_changes_beside_a_fade_of_the_master_bus() {
    let mut rig = Rig::field();
    rig.game().play(tone(200.0), &looped(), AHEAD).unwrap();
    rig.game().set_bus_volume(BusId::MASTER, -30.0, 0.0).unwrap();
    rig.game().set_bus_volume(BusId::MASTER, 0.0, 1000.0).unwrap();
    rig.listen(0.1);
    rig.game().set_volume(-6.0).unwrap();
    assert_near(level_after(&mut rig, 0.1), -36.0, 0.1, "level");
}

#[test]
fn a_sound_passes_between_music_and_a_place_without_a_click() {
    let mut rig = Rig::headphones("bilateral:3");
    let id = rig.game().play(tone(110.0), &looped(), Pose::at(5.0 * Vec3::NEG_X)).unwrap();
    let mut left = rig.settled().remove(0);
    let placed_db = tone_db(&left);
    for (placement, expected_db) in [(Placement::Music, 0.0), (Placement::World, placed_db)] {
        rig.game().set_settings(id, &looped().with_placement(placement)).unwrap();
        left.extend(&rig.listen(0.31)[0]);
        assert_near(tone_db(&left[left.len() - frames(0.2)..]), expected_db, 0.1, "level");
    }
    assert!(roughness(&left) < CLICK, "{}", roughness(&left));
}
