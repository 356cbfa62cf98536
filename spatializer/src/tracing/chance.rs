//! Random directions.

use std::f32::consts::TAU;

use fastrand::Rng;
use glam::{Quat, Vec3, Vec4};

pub(super) fn random_direction(rng: &mut Rng) -> Vec3 {
    let height = 2.0 * rng.f32() - 1.0;
    let (sin, cos) = (TAU * rng.f32()).sin_cos();
    let radius = (1.0 - height * height).sqrt();
    Vec3::new(radius * cos, radius * sin, height)
}

/// Shoemake, "Uniform Random Rotations" (1992).
pub(super) fn random_rotation(rng: &mut Rng) -> Quat {
    let share = rng.f32();
    let [(a, b), (c, d)] = [(); 2].map(|()| (TAU * rng.f32()).sin_cos());
    let [first, second] = [share.sqrt(), (1.0 - share).sqrt()];
    Quat::from_vec4(Vec4::new(a * first, b * first, c * second, d * second)).normalize()
}

/// A direction off a surface, by Lambert's law. That is the way to a point on a unit sphere that rests on the surface.
pub(super) fn scattered(normal: Vec3, rng: &mut Rng) -> Vec3 {
    (normal + 0.999 * random_direction(rng)).normalize()
}
