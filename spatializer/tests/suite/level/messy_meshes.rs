//! A level sounds the same however it was modelled, and wherever it stands.

use interaural::glam::{Affine3A, Vec3};
use interaural::{AcousticMesh, Pose};

use super::building::*;
use super::places::*;
use super::probe::*;
use crate::game::measure::arrival;

type Triangles = Vec<[Vec3; 3]>;

/// Two rooms in one mesh.
fn house(openings: &[Block]) -> Triangles {
    let outside = Block(FAR_ROOM.0, NEAR_ROOM.1).grown(WALL_METRES);
    outside.carved(&[&[NEAR_ROOM, FAR_ROOM], openings].concat()).triangles().collect()
}

/// Moves each side inwards, about the centre of the inscribed circle.
fn shrunk([a, b, c]: [Vec3; 3], metres: f32) -> [Vec3; 3] {
    let sides = [b.distance(c), c.distance(a), a.distance(b)];
    let perimeter: f32 = sides.iter().sum();
    let centre = (sides[0] * a + sides[1] * b + sides[2] * c) / perimeter;
    let radius = (b - a).cross(c - a).length() / perimeter;
    [a, b, c].map(|corner| corner.lerp(centre, metres / radius))
}

/// A name, a mesh, what takes it to the plan, and what takes the plan to the world.
fn variants(clean: &Triangles) -> Vec<(&'static str, AcousticMesh, Affine3A, Affine3A)> {
    let changed =
        |name, triangles: Triangles| (name, mesh_of(triangles), Affine3A::IDENTITY, tilt());
    let scaled = |name, scale: [f32; 3]| {
        let drawn = clean.iter().map(|corners| corners.map(|corner| corner / Vec3::from(scale)));
        (name, mesh_of(drawn), Affine3A::from_scale(scale.into()), tilt())
    };
    let placed = |name, place| (name, mesh_of(clean.clone()), Affine3A::IDENTITY, place);
    let mut random = fastrand::Rng::with_seed(1);
    let flipped = clean.iter().map(|&[a, b, c]| if random.bool() { [a, c, b] } else { [a, b, c] });
    let split = clean.iter().enumerate().flat_map(|(index, &[a, b, c])| {
        let cut = a.lerp(b, if index % 2 == 0 { 0.37 } else { 1e-5 });
        [[a, cut, c], [cut, b, c], [a, a, b], [a, cut, b]]
    });
    vec![
        changed("clean", clean.clone()),
        changed("flipped at random", flipped.collect()),
        changed("doubled", clean.repeat(2)),
        changed("with cracks of 2 mm", clean.iter().map(|&it| shrunk(it, 0.001)).collect()),
        changed("with T-junctions and needles", split.collect()),
        scaled("mirrored and unevenly scaled", [-3.0, 0.25, 10.0]),
        scaled("drawn in millimetres", [0.001; 3]),
        scaled("drawn in hectometres", [100.0; 3]),
        placed("square to the axes", Affine3A::IDENTITY),
        placed("20 km away", Affine3A::from_translation(Vec3::new(14e3, 2e3, -14e3)) * tilt()),
    ]
}

/// The name, level and bearing of the hidden sound in each variant.
fn heard_in(openings: &[Block]) -> Vec<(&'static str, f32, Vec3)> {
    let heard = |(name, mesh, onto_plan, onto_world): (_, _, _, Affine3A)| {
        let at = |point: [f32; 3]| Pose::at(onto_world.transform_point3(point.into()));
        let mut rig = stand(LISTENER, wet(), |game| {
            game.set_mesh(1, &mesh, absorbing(0.35), onto_world * onto_plan).unwrap();
            game.set_listener(at(LISTENER)).unwrap();
            game.play(hiss(), &steady(), at(HIDDEN)).unwrap();
        });
        let field = excerpt(&rig.listen(0.3), 0.15, 0.3);
        let bearing = onto_world.inverse().transform_vector3(arrival(&field, 0..field[0].len()));
        (name, hiss_db(&field[0]), bearing)
    };
    variants(&house(openings)).into_iter().map(heard).collect()
}

#[test]
fn a_doorway_sounds_the_same_in_any_mesh() {
    let (heard, mut findings) = (heard_in(&[DOORWAY]), Findings::default());
    let (_, clean_db, _) = heard[0];
    for (name, level, bearing) in heard {
        findings.near(level, clean_db, 2.0, &format!("{name}, dB"));
        let off = bearing.angle_between(DOORWAY_CENTRE - Vec3::from(LISTENER)).to_degrees();
        // The doorway fills 20°, and most of this is reflected sound.
        findings.near(off, 0.0, 30.0, "degrees from the door");
    }
    findings.assert_all_hold();
}

#[test]
fn a_sealed_room_leaks_in_no_mesh() {
    let mut findings = Findings::default();
    for (name, level, _) in heard_in(&[]) {
        findings.check(level < -80.0, format!("{name}: {level:.1} dB"));
    }
    findings.assert_all_hold();
}
