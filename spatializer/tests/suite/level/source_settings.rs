//! A source's own settings in a level.

use interaural::glam::{Quat, Vec3};
use interaural::{Attenuation, Bed, Directivity, Occlusion, Placement, Pose, Sound, SoundSettings};

use super::building::*;
use super::places::*;
use super::probe::*;
use crate::game::measure::{assert_near, largest_difference, peak};
use crate::game::rig::{RATE, click, noise};

/// The level at 1260 Hz over the screen, of a source that faces this way.
fn over_the_screen_db(settings: &SoundSettings, facing: Vec3) -> f32 {
    let mut rig = stand(BEFORE_SCREEN, wet(), screen);
    let turn = Quat::from_rotation_arc(Vec3::NEG_Z, tilt().transform_vector3(facing.normalize()));
    rig.game().play(click(), settings, Pose::new(at(BEHIND_SCREEN).position, turn)).unwrap();
    gain_db(&rig.listen(0.1)[0], 1260.0)
}

#[test]
fn directivity_counts_towards_the_edge_and_not_the_listener() {
    let cone = Directivity::Cone { inner_degrees: 20.0, outer_degrees: 50.0, outer_gain: 0.1 };
    let omni = over_the_screen_db(&once(), Vec3::Z);
    for (facing, expected) in [(-Vec3::from(BEHIND_SCREEN), 0.0), (Vec3::Z, -20.0)] {
        let level = over_the_screen_db(&once().with_directivity(cone), facing);
        assert_near(level - omni, expected, 2.5, &format!("facing {facing}"));
    }
}

#[test]
fn attenuation_counts_along_the_detour() {
    let level = |law| over_the_screen_db(&once().with_attenuation(law), Vec3::Z);
    let whole = level(Attenuation::None);
    for (law, amplitude) in [
        (Attenuation::Inverse { reference_metres: 2.0 }, 0.2f32),
        (Attenuation::Linear { near_metres: 6.0, far_metres: 11.0 }, 0.2),
        (Attenuation::curve([[8.0, 1.0], [12.0, 0.0]]), 0.5),
    ] {
        assert_near(level(law.clone()) - whole, 20.0 * amplitude.log10(), 0.5, &format!("{law:?}"));
    }
    assert!(level(Attenuation::Linear { near_metres: 1.0, far_metres: 9.0 }) < -120.0);
}

#[test]
fn manual_occlusion_multiplies_what_the_level_leaves() {
    let occluded = once().with_occlusion(Occlusion::new(1.0).with_transmission([0.25; 3]));
    let loss = over_the_screen_db(&once(), Vec3::Z) - over_the_screen_db(&occluded, Vec3::Z);
    assert_near(loss, 12.0, 0.3, "the loss");
}

#[test]
fn a_large_source_does_not_spread_through_a_wall() {
    let cell = Block([-1.0; 3], [1.0; 3]).solid();
    let mut rig = stand([0.0, 0.0, 4.0], wet(), |game| add(game, 1, &cell, BLACK));
    rig.game().play(hiss(), &steady().with_radius_metres(2.0), at([0.0; 3])).unwrap();
    assert!(peak(&rig.listen(0.2)[0]) < 1e-5);
}

#[test]
fn a_head_locked_sound_is_not_shut_out_by_a_wall_that_the_player_faces() {
    let mut rig = stand([0.0, -3.0, 0.4], wet(), screen);
    let ahead = Pose::at(tilt().transform_vector3(Vec3::NEG_Z));
    rig.game().play(hiss(), &steady().with_placement(Placement::HeadLocked), ahead).unwrap();
    assert_near(hiss_db_after(&mut rig, 0.1), 0.0, 0.5, "the level");
}

#[test]
fn music_plane_waves_and_beds_are_untouched() {
    let [open, indoors] = [(|_| {}) as Place, closed_room].map(|build| {
        let mut rig = stand(LISTENER, wet(), build);
        let bed =
            Bed::from_ambix(RATE as u32, &[1, 2, 3, 4].map(|seed| noise(seed, 4800))).unwrap();
        for (sound, placement) in [
            (Sound::from(bed), Placement::World),
            (hiss().into(), Placement::Music),
            (hiss().into(), Placement::Direction),
        ] {
            let id =
                rig.game().play(sound, &steady().with_placement(placement), at(HIDDEN)).unwrap();
            rig.listen(0.05);
            assert!(rig.game().traced_paths(id).is_empty());
        }
        rig.listen(0.1).concat()
    });
    assert!(peak(&open) > 0.1 && largest_difference(&open, &indoors) < 1e-5);
}

#[test]
fn a_sound_that_changes_its_placement_is_traced_only_while_it_is_in_the_world() {
    let cell = Block([-1.0; 3], [1.0; 3]).solid();
    let mut rig = stand([0.0, 0.0, 4.0], wet(), |game| add(game, 1, &cell, BLACK));
    let id = play_hiss(&mut rig, [0.0; 3]);
    for _ in 0..2 {
        assert!(hiss_db_after(&mut rig, 0.4) < -80.0);
        rig.game().set_settings(id, &steady().with_placement(Placement::Direction)).unwrap();
        assert_near(hiss_db_after(&mut rig, 0.2), 0.0, 0.5, "as a plane wave");
        rig.game().set_settings(id, &steady()).unwrap();
    }
}
