//! Sound that passes through walls.

use interaural::glam::Vec3;
use interaural::{AcousticMesh, Material, PathKind};

use super::building::*;
use super::probe::*;
use crate::game::measure::assert_near;

const LISTENER: [f32; 3] = [6.0, 0.5, 0.3];
const PASSED: [f32; 3] = [0.3, 0.1, 0.03];

/// A frequency well inside each band.
const BAND_HERTZ: [f32; 3] = [60.0, 1260.0, 16_000.0];

/// A closed shell round the origin.
fn sheet(metres: f32) -> Vec<[Vec3; 3]> {
    AcousticMesh::cuboid(Vec3::splat(2.0 * metres)).triangles().collect()
}

fn flipped(triangles: Vec<[Vec3; 3]>) -> Vec<[Vec3; 3]> {
    triangles.into_iter().map(|[a, b, c]| [a, c, b]).collect()
}

#[test]
fn a_wall_counts_once_however_it_is_modelled() {
    let thick = |inner, outer| [flipped(sheet(inner)), sheet(outer)].concat();
    let mut findings = Findings::default();
    for (name, triangles, walls) in [
        ("a sheet", sheet(1.0), 1.0),
        ("a sheet, doubled", [sheet(1.0), sheet(1.0)].concat(), 1.0),
        ("a sheet with a back", thick(1.0, 1.0), 1.0),
        ("a wall of 5 cm", thick(1.0, 1.05), 1.0),
        ("a wall of 80 cm", thick(1.0, 1.8), 1.0),
        ("a wall with one side flipped", [sheet(1.0), sheet(1.2)].concat(), 1.0),
        ("a wall, doubled", thick(1.0, 1.2).repeat(2), 1.0),
        ("two sheets", [sheet(1.0), sheet(3.0)].concat(), 2.0),
        ("two walls", [thick(1.0, 1.2), thick(2.0, 2.2)].concat(), 2.0),
    ] {
        let material = BLACK.with_transmission(PASSED);
        let mut rig = stand(LISTENER, dry(), |game| add(game, 1, &mesh_of(triangles), material));
        let heard = response(&mut rig, Vec3::ZERO, 0.1);
        for (hertz, passed) in BAND_HERTZ.into_iter().zip(PASSED) {
            let expected = free_field_db(LISTENER, Vec3::ZERO) + walls * 20.0 * passed.log10();
            findings.near(
                gain_db(&heard[0], hertz),
                expected,
                1.2 * walls,
                &format!("{name}, dB at {hertz} Hz"),
            );
        }
        findings.near(degrees_off(&heard, LISTENER, Vec3::ZERO), 0.0, 1.0, "degrees off");
    }
    findings.assert_all_hold();
}

#[test]
fn a_new_material_takes_effect_and_an_open_one_is_no_wall() {
    let shell = mesh_of(sheet(1.0));
    let mut rig = stand(LISTENER, dry(), |_| {});
    let id = play_hiss(&mut rig, Vec3::ZERO);
    let open = hiss_db_after(&mut rig, 0.1);
    for (material, loss, kind) in [
        (BLACK.with_transmission([0.1; 3]), 20.0, PathKind::Transmitted),
        (BLACK.with_transmission([0.5; 3]), 6.0, PathKind::Transmitted),
        (Material::OPEN, 0.0, PathKind::Direct),
    ] {
        add(rig.game(), 1, &shell, material);
        assert_near(open - hiss_db_after(&mut rig, 0.4), loss, 0.5, "the loss");
        assert_eq!(rig.game().traced_paths(id)[0].kind, kind);
    }
}
