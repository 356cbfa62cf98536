//! The silent surroundings, as one mesh.

use std::f32::consts::TAU;

use bevy::{math::vec3, prelude::*};
use fastrand::Rng;

use super::{
    DOORWAY, HALL,
    props::STONE,
    sources::{BOWL, FOUNTAIN, HARP, RADIO},
};
use crate::graphics::{
    HAZE, Studio, TO_SUN,
    canvas::{Canvas, TEXT},
    model::{Model, glowing, matt},
};

const GRASS: u32 = 0x7fa653;
const TERRACE_RADIUS: f32 = 4.0;

pub fn spawn(mut commands: Commands, mut studio: Studio) {
    let mut random = Rng::with_seed(11);
    let mut model = Model::default();
    paving(&mut model, &mut random);
    for (source, clearance) in [(RADIO, 0.065), (BOWL, 0.2)] {
        let height = source.y - clearance;
        model.post(source.with_y(0.0), height - 0.06, [0.17, 0.12], 8, matt(STONE));
        model.post(source.with_y(height - 0.06), 0.06, [0.2, 0.22], 8, matt(0xf0e6d2));
    }
    plants(&mut model, &mut random);
    model.patch(RegularPolygon::new(400.0, 24), Vec3::NEG_Y * 0.02, matt(GRASS));
    distance(&mut model, &mut random);
    commands.spawn((Name::new("Scenery"), studio.solid(model)));

    let label = Transform::from_translation(RADIO * vec3(0.88, 0.76, 0.88));
    commands.spawn((
        studio.flat(&Canvas::sign("Pick me up", 45.0, TEXT)),
        label.looking_to(RADIO.with_y(0.0), Vec3::Y),
    ));
}

fn round(angle: f32, radius: f32) -> Vec3 {
    vec3(angle.cos(), 0.0, -angle.sin()) * radius
}

fn between(random: &mut Rng, low: f32, high: f32) -> f32 {
    low + (high - low) * random.f32()
}

fn paving(model: &mut Model, random: &mut Rng) {
    for ring in 0..5 {
        let [inner, outer] = [ring, ring + 1].map(|edge| TERRACE_RADIUS * edge as f32 / 5.0);
        let slabs = 6 + 7 * ring;
        for slab in 0..slabs {
            let gap = 0.012 / outer;
            let [from, to] = [
                TAU * slab as f32 / slabs as f32 + gap,
                TAU * (slab + 1) as f32 / slabs as f32 - gap,
            ];
            let [a, b, c, d] = [
                round(from, inner + 0.03),
                round(from, outer),
                round(to, outer),
                round(to, inner + 0.03),
            ];
            let finish = matt(if ring % 4 == 0 { 0xc79572 } else { STONE })
                .shaded(between(random, 0.72, 0.92));
            model.triangle([a, b, c], [finish; 3]);
            model.triangle([a, c, d], [finish; 3]);
        }
    }
    model.patch(RegularPolygon::new(TERRACE_RADIUS + 0.1, 40), Vec3::NEG_Y * 0.01, matt(0x8b8474));
    for goal in [DOORWAY + Vec3::Z * 0.6, FOUNTAIN.with_y(0.0) + Vec3::Z * 1.9] {
        let steps = ((goal.length() - TERRACE_RADIUS) / 0.8) as i32;
        for step in 0..=steps {
            let stone = goal.clamp_length_max(goal.length() - 0.75 * step as f32)
                + round(random.f32() * TAU, 0.08);
            model.post(stone - Vec3::Y * 0.02, 0.03, [0.35, 0.32], 7, matt(STONE).shaded(0.85));
        }
    }
}

fn plants(model: &mut Model, random: &mut Rng) {
    let near_hall = |at: Vec3, margin: f32| HALL.closest_point(at).distance(at.into()) < margin;
    for index in 0..70 {
        let foot = round(TAU * (index as f32 + random.f32()) / 70.0, between(random, 13.0, 34.0));
        if near_hall(foot, 3.0) {
            continue;
        }
        // None reaches the plane's path.
        let size = between(random, 0.8, 1.15);
        let shadow = foot - TO_SUN.with_y(0.0) * 1.6 * size;
        model.patch(RegularPolygon::new(1.6 * size, 9), shadow, matt(GRASS).shaded(0.62));
        model.post(foot, 1.8 * size, [0.2 * size, 0.13 * size], 5, matt(0x6e4a35));
        if random.bool() {
            let needles = matt(0x3c7a5a).shaded(between(random, 0.7, 1.1));
            for tier in [0.0, 1.0, 2.0] {
                model.post(
                    foot + Vec3::Y * size * (1.1 + tier),
                    1.7 * size,
                    [(1.5 - 0.35 * tier) * size, 0.0],
                    7,
                    needles,
                );
            }
        } else {
            let leaves = matt([0x6da348, 0x6da348, 0xe0a040, 0xe58f9c][random.usize(..4)]);
            model.ball(foot + Vec3::Y * 2.9 * size, vec3(1.6, 1.4, 1.6) * size, leaves);
        }
    }
    for _ in 0..46 {
        let foot = round(random.f32() * TAU, between(random, 4.8, 11.0));
        let on_a_path = [DOORWAY, FOUNTAIN, HARP]
            .iter()
            .any(|goal| goal.with_y(0.0).angle_between(foot) < 0.25);
        if on_a_path || near_hall(foot, 1.0) {
            continue;
        }
        let size = between(random, 0.25, 0.5);
        model.ball(
            foot + Vec3::Y * 0.4 * size,
            vec3(1.2, 0.9, 1.2) * size,
            matt(0x4f8c4a).shaded(between(random, 0.7, 1.2)),
        );
        let petals = matt([0xfff1d6, 0xf7c948, 0xef7f9b][random.usize(..3)]).shining(0.5);
        for _ in 0..6 {
            let blossom = foot
                + round(random.f32() * TAU, 0.8 * size)
                + Vec3::Y * between(random, 1.0, 1.15) * size;
            model.block(blossom, Vec3::splat(0.06), petals);
        }
    }
}

/// Hills, clouds and the sky.
fn distance(model: &mut Model, random: &mut Rng) {
    for index in 0..30 {
        let foot = round(TAU * (index as f32 + random.f32()) / 30.0, between(random, 165.0, 230.0));
        model.post(
            foot - Vec3::Y,
            between(random, 16.0, 42.0),
            [between(random, 35.0, 55.0), 2.0],
            6,
            matt(0x4f6a94),
        );
    }
    for _ in 0..14 {
        let centre = round(random.f32() * TAU, between(random, 180.0, 300.0))
            + Vec3::Y * between(random, 70.0, 140.0);
        for puff in [-1.0, 0.0, 1.0] {
            let along = centre.cross(Vec3::Y).normalize() * 17.0 * puff;
            model.ball(
                centre + along,
                vec3(20.0, 7.0 - 2.5 * puff.abs(), 20.0),
                matt(0xfff0e6).shining(0.85),
            );
        }
    }
    model.ball(TO_SUN * 380.0, Vec3::splat(14.0), glowing(Color::srgb(1.0, 0.97, 0.85)));

    let bands = [
        (-0.1, HAZE),
        (0.04, HAZE),
        (0.2, Color::srgb(0.76, 0.78, 0.85)),
        (0.55, Color::srgb(0.42, 0.6, 0.85)),
        (TAU / 4.0, Color::srgb(0.25, 0.42, 0.75)),
    ];
    for (pair, slice) in bands.windows(2).flat_map(|pair| (0..24).map(move |slice| (pair, slice))) {
        let corner = |band: usize, slice: i32| {
            let (elevation, colour): (f32, Color) = pair[band];
            (
                420.0
                    * (round(TAU * slice as f32 / 24.0, elevation.cos())
                        + Vec3::Y * elevation.sin()),
                glowing(colour),
            )
        };
        for triangle in [
            [corner(0, slice), corner(1, slice), corner(0, slice + 1)],
            [corner(0, slice + 1), corner(1, slice), corner(1, slice + 1)],
        ] {
            model.triangle(triangle.map(|corner| corner.0), triangle.map(|corner| corner.1));
        }
    }
}
