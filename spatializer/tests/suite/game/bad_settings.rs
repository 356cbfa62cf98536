//! Values that make no sense are refused by name, and the sound plays on as it was.

use interaural::glam::{Quat, Vec3};
use interaural::{Attenuation, Directivity, Material, Occlusion, Pose, Room, SoundSettings};

use super::measure::*;
use super::rig::*;

#[test]
fn a_bad_setting_names_its_field_and_changes_nothing() {
    type With = fn(f32) -> SoundSettings;
    let fields: [(&str, With); 12] = [
        ("speed", |bad| looped().with_speed(bad)),
        ("doppler", |bad| looped().with_doppler(bad)),
        ("air_absorption", |bad| looped().with_air_absorption(bad)),
        ("radius_metres", |bad| looped().with_radius_metres(bad)),
        ("room_send", |bad| looped().with_room_send(bad)),
        ("volume_db", |bad| looped().with_volume_db(50.0 * bad.abs())),
        ("occlusion.amount", |bad| looped().with_occlusion(Occlusion::new(bad))),
        ("transmission", |bad| {
            looped().with_occlusion(Occlusion::new(1.0).with_transmission([bad; 3]))
        }),
        ("reference_metres", |bad| {
            looped().with_attenuation(Attenuation::Inverse { reference_metres: bad })
        }),
        ("far_metres", |bad| {
            looped().with_attenuation(Attenuation::Linear { near_metres: 0.0, far_metres: bad })
        }),
        ("curve", |bad| looped().with_attenuation(Attenuation::curve([[1.0, bad]]))),
        ("sharpness", |bad| {
            looped().with_directivity(Directivity::Pattern { dipole: 0.5, sharpness: bad })
        }),
    ];
    let mut rig = Rig::field();
    let id = rig.game().play(tone(500.0), &looped(), Pose::at(Vec3::X * 2.0)).unwrap();
    for (field, with) in fields {
        let zero = ["reference_metres", "far_metres", "sharpness"].contains(&field).then_some(0.0);
        for bad in [-1.0, f32::NAN, f32::INFINITY].into_iter().chain(zero) {
            let error = rig.game().set_settings(id, &with(bad)).unwrap_err();
            assert!(error.subject().contains(field), "{error}");
            assert!(rig.game().play(click(), &with(bad), AHEAD).is_err());
        }
    }
    for pose in [
        Pose::at(Vec3::NAN),
        Pose::at(Vec3::INFINITY),
        Pose::turned(Quat::NAN),
        Pose::turned(Quat::from_array([0.0; 4])),
    ] {
        assert!(rig.game().set_pose(id, pose).is_err());
        assert_eq!(rig.game().set_listener(pose).unwrap_err().subject(), "listener");
    }
    let field = rig.settled();
    assert_near(tone_db(&field[0]), -6.02, 0.02, "level");
    assert!(arrival(&field, 0..9600).abs_diff_eq(Vec3::X, 1e-3));
}

#[test]
fn a_bad_room_names_its_field() {
    let (mut rig, room) = (Rig::field(), Room::new(Vec3::splat(5.0)));
    for bad in [-1.0, f32::NAN, f32::INFINITY] {
        for (field, room) in [
            ("size", Room::new(Vec3::new(5.0, bad, 5.0))),
            ("size", Room::new(Vec3::ZERO)),
            ("walls.absorption", room.with_walls([Material::new([0.1, bad, 0.1]); 6])),
            ("decay_seconds", room.with_decay_seconds(Some([1.0, 1.0, bad]))),
            ("reflections", room.with_reflections(bad)),
            ("reverb", room.with_reverb(bad)),
            ("blend_metres", room.with_blend_metres(bad)),
        ] {
            assert_eq!(rig.game().set_room(1, &room).unwrap_err().subject(), field);
        }
    }
}

#[test]
fn the_most_extreme_rooms_still_decay() {
    for seconds in [[30.0, 0.1, 30.0], [0.1, 30.0, 0.1], [30.0, 1.0, 0.1], [30.0; 3]] {
        let mut rig = Rig::field();
        rig.game()
            .set_room(1, &Room::new(Vec3::splat(3.0)).with_decay_seconds(Some(seconds)))
            .unwrap();
        rig.game().play(click(), &SoundSettings::default().with_volume_db(-20.0), AHEAD).unwrap();
        let [early, late] = [0; 2].map(|_| energy(&rig.listen(3.0)[0][frames(1.0)..]));
        assert!(late < 0.6 * early || late == 0.0, "{seconds:?}: {early}, then {late}");
    }
}
