//! The silent surroundings, from the paving to the sky, as one mesh.

use std::f32::consts::TAU;

use bevy::{math::vec3, prelude::*};
use fastrand::Rng;

use super::{
    hall::{DOORWAY, HALL},
    landmarks::{BOWL, FOUNTAIN, HARP, RADIO},
    source_models::STONE,
    villa_plan::{self, ENTRANCE},
};
use crate::graphics::{
    canvas::{Canvas, TEXT},
    materials::{HAZE, TO_SUN},
    mesh_factory::MeshFactory,
    model::{Model, glowing, matt},
};

const GRASS: u32 = 0x7fa653;
const TERRACE_RADIUS: f32 = 4.0;

pub fn spawn(mut commands: Commands, mut meshes: MeshFactory) {
    let mut random = Rng::with_seed(11);
    let mut model = Model::default();
    paving(&mut model, &mut random);
    for (source, clearance) in [(RADIO, 0.065), (BOWL, 0.2)] {
        let height = source.y - clearance;
        model.post(source.with_y(0.0), height - 0.06, [0.17, 0.12], 8, matt(STONE));
        model.post(source.with_y(height - 0.06), 0.06, [0.2, 0.22], 8, matt(0xf0e6d2));
    }
    trees(&mut model, &mut random);
    bushes(&mut model, &mut random);
    model.patch(RegularPolygon::new(400.0, 24), Vec3::NEG_Y * 0.02, matt(GRASS));
    hills(&mut model, &mut random);
    clouds(&mut model, &mut random);
    sky(&mut model);
    commands.spawn((Name::new("Scenery"), meshes.solid(model)));

    let label = Transform::from_translation(RADIO * vec3(0.88, 0.76, 0.88));
    commands.spawn((
        meshes.flat(&Canvas::sign("Pick me up", 45.0, TEXT)),
        label.looking_to(RADIO.with_y(0.0), Vec3::Y),
    ));
}

fn on_circle(angle: f32, radius: f32) -> Vec3 {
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
            let from = TAU * slab as f32 / slabs as f32 + gap;
            let to = TAU * (slab + 1) as f32 / slabs as f32 - gap;
            let a = on_circle(from, inner + 0.03);
            let b = on_circle(from, outer);
            let c = on_circle(to, outer);
            let d = on_circle(to, inner + 0.03);
            let colour = if ring % 4 == 0 { 0xc79572 } else { STONE };
            let surface = matt(colour).shaded(between(random, 0.72, 0.92));
            model.triangle([a, b, c], [surface; 3]);
            model.triangle([a, c, d], [surface; 3]);
        }
    }
    model.patch(RegularPolygon::new(TERRACE_RADIUS + 0.1, 40), Vec3::NEG_Y * 0.01, matt(0x8b8474));
    for goal in
        [DOORWAY + Vec3::Z * 0.6, FOUNTAIN.with_y(0.0) + Vec3::Z * 1.9, ENTRANCE + Vec3::Z * 0.6]
    {
        let steps = ((goal.length() - TERRACE_RADIUS) / 0.8) as i32;
        for step in 0..=steps {
            let stone = goal.clamp_length_max(goal.length() - 0.75 * step as f32)
                + on_circle(random.f32() * TAU, 0.08);
            model.post(stone - Vec3::Y * 0.02, 0.03, [0.35, 0.32], 7, matt(STONE).shaded(0.85));
        }
    }
}

fn near_a_building(at: Vec3, margin: f32) -> bool {
    HALL.closest_point(at).distance(at.into()).min(villa_plan::distance_to(at)) < margin
}

fn trees(model: &mut Model, random: &mut Rng) {
    for index in 0..70 {
        let foot =
            on_circle(TAU * (index as f32 + random.f32()) / 70.0, between(random, 13.0, 34.0));
        if near_a_building(foot, 3.0) {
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
}

fn bushes(model: &mut Model, random: &mut Rng) {
    for _ in 0..46 {
        let foot = on_circle(random.f32() * TAU, between(random, 4.8, 11.0));
        let on_a_path = [DOORWAY, FOUNTAIN, HARP, ENTRANCE]
            .iter()
            .any(|goal| goal.with_y(0.0).angle_between(foot) < 0.25);
        if on_a_path || near_a_building(foot, 1.0) {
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
                + on_circle(random.f32() * TAU, 0.8 * size)
                + Vec3::Y * between(random, 1.0, 1.15) * size;
            model.block(blossom, Vec3::splat(0.06), petals);
        }
    }
}

fn hills(model: &mut Model, random: &mut Rng) {
    for index in 0..30 {
        let foot =
            on_circle(TAU * (index as f32 + random.f32()) / 30.0, between(random, 165.0, 230.0));
        let height = between(random, 16.0, 42.0);
        let radius = between(random, 35.0, 55.0);
        model.post(foot - Vec3::Y, height, [radius, 2.0], 6, matt(0x4f6a94));
    }
}

fn clouds(model: &mut Model, random: &mut Rng) {
    for _ in 0..14 {
        let centre = on_circle(random.f32() * TAU, between(random, 180.0, 300.0))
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
}

fn sky(model: &mut Model) {
    model.ball(TO_SUN * 380.0, Vec3::splat(14.0), glowing(Color::srgb(1.0, 0.97, 0.85)));

    // Elevations in radians, and the colour at each.
    let bands = [
        (-0.1, HAZE),
        (0.04, HAZE),
        (0.2, Color::srgb(0.76, 0.78, 0.85)),
        (0.55, Color::srgb(0.42, 0.6, 0.85)),
        (TAU / 4.0, Color::srgb(0.25, 0.42, 0.75)),
    ];
    for &[lower, upper] in bands.array_windows() {
        for slice in 0..24 {
            let corner = |(elevation, colour): (f32, Color), slice: i32| {
                let level = on_circle(TAU * slice as f32 / 24.0, elevation.cos());
                let towards = level + Vec3::Y * elevation.sin();
                (420.0 * towards, glowing(colour))
            };
            for triangle in [
                [corner(lower, slice), corner(upper, slice), corner(lower, slice + 1)],
                [corner(lower, slice + 1), corner(upper, slice), corner(upper, slice + 1)],
            ] {
                let positions = triangle.map(|(position, _)| position);
                model.triangle(positions, triangle.map(|(_, surface)| surface));
            }
        }
    }
}
