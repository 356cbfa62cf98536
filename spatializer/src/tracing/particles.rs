//! Follows a batch of rays from the listener, from wall to wall, and keeps every stretch of their flight.
//!
//! After each bounce the rays are resampled, as in a particle filter: some are dropped and some are split, and their
//! energies are scaled so that no sum is biased. The few that find a hall beyond a door thus become many. Rays are also
//! favoured where few have been, so that they reach round corners.

use fastrand::Rng;
use glam::Vec3;

use super::batch::{Batch, FARTHEST_METRES, FIRST_RAYS, Flight, NO_PARENT};
use super::chance::{random_rotation, scattered};
use super::straight::beyond_wall;
use crate::geometry::scene::{Hit, Scene};
use crate::geometry::tree::Ray;
use crate::maths::fibonacci_sphere;

/// The number of rays halves after this many bounces, falls to a third after twice as many, and so on.
const HALVING_BOUNCES: f32 = 4.0;
const FEWEST_RAYS: f32 = 4.0;
const MOST_BOUNCES: usize = 96;
const MOST_COPIES: f32 = 4.0;

/// A batch ends early once it has cost so many ordinary rays, as it can in a heap of overlapping triangles.
pub(super) const MOST_WORK: u64 = 15_000;

/// A batch ends once less of its energy is left, which is −52 dB.
const LAST_ENERGY: f32 = 6e-6;

/// A ray goes on as if each wall reflected at least this, since a way between dead walls is still a way.
const LEAST_SURVIVAL: f32 = 0.5;

/// A ray passes through a surface that transmits at least this share of the energy.
pub(super) const LEAST_TRANSMISSION: f32 = 0.03;

#[derive(Clone, Copy)]
struct Particle {
    flight: Flight,
    /// Decides how it is resampled. It is the energy in its strongest band, but is never all absorbed.
    vigour: f32,
    ray: Ray,
}

/// How much vigour has passed through each part of the level lately. Parts that share an entry only share rays.
pub(super) struct Traffic(Box<[f32; Self::ENTRIES]>);

/// Also gives what each first ray met.
pub(super) fn trace_batch(
    scene: &Scene,
    listener: Vec3,
    traffic: &mut Traffic,
    rng: &mut Rng,
) -> (Batch, Vec<(Ray, Hit)>) {
    let mut batch = Batch::default();
    let mut flying = first_particles(listener, rng);
    let mut landed = Vec::new();
    let mut first_hits = Vec::new();
    traffic.fade();
    let work_before = scene.work();
    for bounces in 1..=MOST_BOUNCES {
        landed.clear();
        landed.extend(
            flying.drain(..).filter_map(|particle| fly(&mut batch, scene, particle, traffic)),
        );
        if bounces == 1 {
            first_hits.extend(landed.iter().map(|(particle, hit)| (particle.ray, *hit)));
        }
        let vigour: f32 = landed.iter().map(|(particle, _)| particle.vigour).sum();
        let is_spent = bounces == MOST_BOUNCES || scene.work() - work_before > MOST_WORK;
        if vigour < LAST_ENERGY || is_spent {
            let ends = landed.iter().map(|(it, _)| batch.flights[usize::from(it.flight.parent)]);
            batch.unfollowed = ends.map(|flight| flight.reflected).sum();
            break;
        }
        let count = FIRST_RAYS as f32 / (1.0 + bounces as f32 / HALVING_BOUNCES);
        resample(scene, &landed, count.max(FEWEST_RAYS), traffic, rng, &mut flying);
    }
    batch.shrink_to_fit();
    (batch, first_hits)
}

/// Stores a particle's flight. If it lands, it comes back with that flight as its parent.
fn fly(
    batch: &mut Batch,
    scene: &Scene,
    mut particle: Particle,
    traffic: &mut Traffic,
) -> Option<(Particle, Hit)> {
    let hit = scene.hit(&particle.ray);
    let ray = Ray { length: hit.map_or(FARTHEST_METRES, |hit| hit.metres), ..particle.ray };
    let going_on = hit.map_or(Vec3::ZERO, |hit| shares(scene, &hit).into_iter().sum());
    let flight = Flight { reflected: particle.flight.energy * going_on, ..particle.flight };
    particle.flight.parent = batch.push(flight, &ray);
    let hit = hit?;
    *traffic.at(ray.at(ray.length)) += particle.vigour;
    particle.ray = ray;
    particle.vigour *= going_on.max_element().max(LEAST_SURVIVAL);
    Some((particle, hit))
}

impl Traffic {
    const ENTRIES: usize = 1 << 11;
    const CELL_METRES: f32 = 4.0;

    /// It remembers about this many batches.
    const BATCHES: f32 = 8.0;

    /// No part seems emptier than this, which bounds how much its rays are favoured.
    const LEAST: f32 = 0.003;

    pub fn new() -> Self {
        Self(Box::new([0.0; Self::ENTRIES]))
    }

    fn fade(&mut self) {
        for vigour in self.0.iter_mut() {
            *vigour = (*vigour * (1.0 - 1.0 / Self::BATCHES)).max(Self::LEAST);
        }
    }

    fn at(&mut self, point: Vec3) -> &mut f32 {
        // The primes of Teschner and others, "Optimized Spatial Hashing for Collision Detection" (2003).
        let cell = (point / Self::CELL_METRES).floor().as_ivec3();
        let hash = cell.wrapping_mul([73_856_093, 19_349_663, 83_492_791].into());
        &mut self.0[(hash.x ^ hash.y ^ hash.z) as usize % Self::ENTRIES]
    }
}

/// Evenly spread, and turned at random.
fn first_particles(origin: Vec3, rng: &mut Rng) -> Vec<Particle> {
    let turn = random_rotation(rng);
    let vigour = 1.0 / FIRST_RAYS as f32;
    let particle = |(direction, first_ray): (Vec3, u8)| Particle {
        flight: Flight {
            energy: Vec3::splat(vigour),
            reflected: Vec3::ZERO,
            start_metres: 0.0,
            parent: NO_PARENT,
            first_ray,
            bounces: 0,
            is_mirrored: true,
            is_in_air: true,
        },
        vigour,
        ray: Ray { origin, direction: turn * direction, length: FARTHEST_METRES },
    };
    fibonacci_sphere(FIRST_RAYS).into_iter().zip(0..).map(particle).collect()
}

/// Systematic resampling. Each part of the level gets rays in proportion to the root of its vigour.
fn resample(
    scene: &Scene,
    landed: &[(Particle, Hit)],
    count: f32,
    traffic: &mut Traffic,
    rng: &mut Rng,
    flying: &mut Vec<Particle>,
) {
    let mut claim = |it: &Particle| it.vigour / traffic.at(it.ray.at(it.ray.length)).sqrt();
    let per_claim = count / landed.iter().map(|(particle, _)| claim(particle)).sum::<f32>();
    let mut comb = rng.f32();
    for (particle, hit) in landed {
        let expected = (claim(particle) * per_claim).min(MOST_COPIES);
        comb += expected;
        while comb >= 1.0 {
            comb -= 1.0;
            flying.push(bounce(scene, particle, hit, expected.recip(), rng));
        }
    }
}

/// The shares of the energy that a surface reflects and transmits.
fn shares(scene: &Scene, hit: &Hit) -> [Vec3; 2] {
    let material = scene.material(hit);
    let transmitted = Vec3::from(material.transmission.map(|amplitude| amplitude * amplitude));
    let passes = transmitted.y >= LEAST_TRANSMISSION;
    [material.reflectance().into(), if passes { transmitted } else { Vec3::ZERO }]
}

fn bounce(scene: &Scene, particle: &Particle, hit: &Hit, weight: f32, rng: &mut Rng) -> Particle {
    let Particle { mut flight, vigour, ray } = *particle;
    let [reflected, transmitted] = shares(scene, hit);
    let passing = transmitted.element_sum() / (reflected + transmitted).element_sum().max(1e-9);
    let (origin, direction, share) = if passing > 0.0 && rng.f32() < passing {
        flight.is_in_air = false;
        (beyond_wall(scene, &ray, hit), ray.direction, transmitted / passing)
    } else {
        let scatters = reflected == Vec3::ZERO || rng.f32() < scene.material(hit).scattering;
        flight.is_mirrored &= !scatters;
        flight.bounces += 1;
        let direction = match scatters {
            true => scattered(hit.normal, rng),
            false => ray.direction.reflect(hit.normal).normalize(),
        };
        (hit.just_before(&ray), direction, reflected / (1.0 - passing))
    };
    flight.energy *= share * weight;
    flight.start_metres += hit.metres;
    Particle {
        flight,
        vigour: vigour * weight,
        ray: Ray { origin, direction, length: FARTHEST_METRES },
    }
}
