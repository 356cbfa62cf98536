//! What the sources look like. Each model is built round the point that sounds, facing -z.

use std::f32::consts::TAU;

use bevy::{math::vec3, prelude::*};

use super::{
    landmarks::{CHIMES, FOUNTAIN, HARP},
    villa_plan::{CLOCK, MARIMBA},
};
use crate::graphics::model::{Model, glowing, matt};

pub const STONE: u32 = 0xcfc4b2;
const WOOD: u32 = 0x9a5b34;
const BRASS: u32 = 0xe0a93c;

pub struct SourceModel {
    pub body: Model,
    /// The part that lights up with the sound.
    pub glow: Model,
}

fn orb(centre: Vec3, radius: f32, colour: Color) -> Model {
    let mut model = Model::default();
    model.ball(centre, Vec3::splat(radius), glowing(colour).shining(0.75));
    model
}

pub fn fountain() -> SourceModel {
    let mut body = Model::default();
    let mut spray = Model::default();
    let floor = Vec3::NEG_Y * FOUNTAIN.y;
    let water = matt(0x58b7d6).shining(0.6);
    body.post(floor, 0.45, [1.5, 1.6], 10, matt(STONE));
    body.patch(RegularPolygon::new(1.4, 20), floor + Vec3::Y * 0.46, water);
    body.post(floor, 0.9, [0.3, 0.15], 8, matt(STONE));
    body.post(Vec3::NEG_Y * 0.15, 0.2, [0.2, 0.65], 10, matt(STONE));
    body.patch(RegularPolygon::new(0.55, 10), Vec3::Y * 0.06, water);
    for jet in 0..8 {
        let arc = |step: i32| {
            let along = step as f32 / 7.0;
            Quat::from_rotation_y(TAU * jet as f32 / 8.0)
                * vec3(1.05 * along, 4.2 * along - 4.8 * along * along, 0.0)
        };
        for step in 0..7 {
            spray.rod(arc(step), arc(step + 1), 0.02, glowing(Color::srgb(0.78, 0.95, 1.0)));
        }
    }
    SourceModel { body, glow: spray }
}

pub fn harp() -> SourceModel {
    let mut body = Model::default();
    let foot = vec3(-0.3, -0.85, 0.0);
    let crown = vec3(-0.42, 0.8, 0.0);
    let shoulder = vec3(0.55, 0.4, 0.0);
    body.post(Vec3::NEG_Y * HARP.y, 0.25, [0.7, 0.65], 8, matt(STONE));
    body.rod(foot, crown, 0.045, matt(BRASS));
    body.rod(crown, shoulder, 0.055, matt(WOOD));
    body.rod(foot, shoulder, 0.08, matt(WOOD));
    for string in 1..9 {
        let along = string as f32 / 10.0;
        body.rod(
            foot.lerp(shoulder, along + 0.04),
            crown.lerp(shoulder, along),
            0.006,
            matt(0xfff3d0).shining(0.6),
        );
    }
    SourceModel { body, glow: orb(vec3(0.0, 0.15, 0.0), 0.13, Color::srgb(1.0, 0.85, 0.35)) }
}

pub fn drums() -> SourceModel {
    let mut body = Model::default();
    for (x, height, radius) in [(-0.65, 0.65, 0.26), (0.0, 0.75, 0.34), (0.65, 0.6, 0.24)] {
        let foot = vec3(x, -0.9, 0.0);
        body.post(foot, height, [0.65 * radius, radius], 10, matt(0xc2452d).shining(0.3));
        body.post(
            foot + Vec3::Y * height,
            0.04,
            [radius * 1.05; 2],
            10,
            matt(0xf3e6c8).shining(0.4),
        );
    }
    SourceModel { body, glow: orb(Vec3::Y * 0.2, 0.24, Color::srgb(1.0, 0.45, 0.25)) }
}

pub fn beetle() -> SourceModel {
    let mut body = Model::default();
    body.ball(Vec3::ZERO, vec3(0.022, 0.018, 0.035), matt(0x245a5c));
    body.ball(vec3(0.0, 0.0, -0.04), Vec3::splat(0.014), matt(0x17262e));
    for side in [-1.0, 1.0] {
        body.ball(
            vec3(0.04 * side, 0.016, 0.0),
            vec3(0.035, 0.003, 0.016),
            matt(0xe8f6ff).shining(0.5),
        );
    }
    SourceModel { body, glow: orb(Vec3::Z * 0.035, 0.024, Color::srgb(0.75, 1.0, 0.35)) }
}

pub fn plane() -> SourceModel {
    let mut body = Model::default();
    let red = matt(0xd8432f).shining(0.3);
    let cream = matt(0xf7ecd4).shining(0.3);
    body.ball(Vec3::Z * 0.5, vec3(0.2, 0.22, 1.0), red);
    for height in [-0.12, 0.3] {
        body.block(vec3(0.0, height, 0.25), vec3(2.4, 0.04, 0.45), cream);
    }
    body.block(Vec3::Z * 1.35, vec3(0.9, 0.03, 0.28), cream);
    body.block(vec3(0.0, 0.2, 1.35), vec3(0.03, 0.4, 0.28), red);
    SourceModel { body, glow: orb(Vec3::NEG_Z * 0.5, 0.18, Color::srgb(1.0, 0.95, 0.7)) }
}

pub fn radio() -> SourceModel {
    let mut body = Model::default();
    let mut grille = Model::default();
    body.block(Vec3::Z * 0.03, vec3(0.2, 0.13, 0.06), matt(0xd8573f));
    body.block(vec3(-0.068, 0.0, 0.0), vec3(0.035, 0.1, 0.006), matt(0xf7ecd4));
    body.ball(vec3(-0.068, -0.02, -0.005), Vec3::splat(0.012), matt(0x33302e));
    body.rod(vec3(0.08, 0.06, 0.04), vec3(0.02, 0.24, 0.04), 0.003, matt(0xdddddd));
    grille.ball(Vec3::X * 0.015, vec3(0.048, 0.048, 0.008), glowing(Color::srgb(1.0, 0.92, 0.6)));
    SourceModel { body, glow: grille }
}

pub fn chimes() -> SourceModel {
    let mut body = Model::default();
    body.rod(vec3(0.6, -CHIMES.y, 0.0), vec3(0.6, 0.6, 0.0), 0.04, matt(WOOD));
    body.rod(vec3(0.7, 0.5, 0.0), vec3(-0.1, 0.5, 0.0), 0.03, matt(WOOD));
    body.post(Vec3::Y * 0.4, 0.1, [0.17, 0.02], 8, matt(WOOD));
    for tube in 0..5 {
        let top = Quat::from_rotation_y(TAU * tube as f32 / 5.0) * vec3(0.13, 0.38, 0.0);
        body.rod(top, top - Vec3::Y * (0.7 - 0.06 * tube as f32), 0.016, matt(0xdfe6ee));
    }
    SourceModel { body, glow: orb(Vec3::ZERO, 0.07, Color::srgb(0.6, 0.85, 1.0)) }
}

pub fn marimba() -> SourceModel {
    let mut body = Model::default();
    let frame = matt(0x3a302a);
    for bar in 0..12 {
        let x = 0.13 * bar as f32 - 0.715;
        let length = 0.55 - 0.022 * bar as f32;
        body.block(vec3(x, -0.1, 0.0), vec3(0.11, 0.03, length), matt(WOOD).shining(0.6));
        body.rod(vec3(x, -0.16, 0.0), vec3(x, -1.3 * length, 0.0), 0.04, matt(BRASS).shining(0.3));
    }
    for z in [-0.12, 0.12] {
        body.rod(vec3(-0.85, -0.14, z), vec3(0.85, -0.14, z), 0.025, frame);
        for x in [-0.82, 0.82] {
            body.rod(vec3(x, -0.14, z), vec3(x, -MARIMBA.y, 2.0 * z), 0.025, frame);
        }
    }
    SourceModel { body, glow: orb(Vec3::Y * 0.18, 0.16, Color::srgb(1.0, 0.6, 0.3)) }
}

pub fn clock() -> SourceModel {
    let mut body = Model::default();
    let case = matt(WOOD).shining(0.3);
    body.block(vec3(0.0, 0.3 - CLOCK.y / 2.0, 0.2), vec3(0.4, CLOCK.y + 0.6, 0.26), case);
    body.block(vec3(0.0, 0.35, 0.19), vec3(0.52, 0.56, 0.32), case.shaded(0.7));
    let dial = vec3(0.0, 0.35, 0.03);
    body.ball(dial, vec3(0.21, 0.21, 0.01), matt(0xf7ecd4).shining(0.8));
    for tip in [vec3(-0.09, 0.06, 0.0), vec3(0.13, 0.1, 0.0)] {
        let hub = dial - Vec3::Z * 0.02;
        body.rod(hub, hub + tip, 0.008, matt(0x33302e));
    }
    body.rod(vec3(0.0, 0.08, 0.05), vec3(0.0, -0.3, 0.05), 0.008, matt(BRASS).shining(0.5));
    SourceModel { body, glow: orb(vec3(0.0, -0.3, 0.03), 0.09, Color::srgb(1.0, 0.85, 0.35)) }
}

pub fn bowl() -> SourceModel {
    let mut body = Model::default();
    body.post(Vec3::NEG_Y * 0.2, 0.07, [0.1, 0.2], 12, matt(BRASS));
    body.post(Vec3::NEG_Y * 0.13, 0.1, [0.2, 0.24], 12, matt(BRASS));
    SourceModel { body, glow: orb(Vec3::Y * 0.06, 0.09, Color::srgb(0.8, 0.6, 1.0)) }
}
