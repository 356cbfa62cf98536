//! Follows a batch of rays from the listener, from wall to wall, and keeps every stretch of their flight.
//!
//! After each bounce the rays are resampled, as in a particle filter: some are dropped and some are split, and their
//! energies are scaled so that no sum is biased. The few that find a hall beyond a door thus become many. Rays are also
//! favoured where few have been, so that they reach round corners.

use fastrand::Rng;
use glam::{Affine3A, Vec3};

use super::chance::{random_rotation, scattered};
use super::straight::beyond_wall;
use crate::dsp::simd::vectorized;
use crate::geometry::scene::{Hit, Scene};
use crate::geometry::tree::Ray;
use crate::maths::fibonacci_sphere;

/// The rays that set out in one batch.
pub(super) const FIRST_RAYS: usize = 128;

/// Their number halves after this many bounces, falls to a third after twice as many, and so on.
const HALVING_BOUNCES: f32 = 4.0;
const FEWEST_RAYS: f32 = 4.0;
const MOST_BOUNCES: usize = 96;
const MOST_COPIES: f32 = 4.0;

/// A batch ends once less of its energy is left, which is −52 dB.
const LAST_ENERGY: f32 = 6e-6;

/// A ray goes on as if each wall reflected at least this, since a way between dead walls is still a way.
const LEAST_SURVIVAL: f32 = 0.5;

/// A ray passes through a surface that transmits at least this share of the energy.
const LEAST_TRANSMISSION: f32 = 0.03;

/// Nothing further could be played in time.
pub(super) const FARTHEST_METRES: f32 = 700.0;

const NO_PARENT: u16 = u16::MAX;

/// One straight flight. Energies are shares of all that the listener's place would radiate.
#[derive(Debug, Clone, Copy)]
pub(super) struct Flight {
    pub energy: Vec3,
    /// What goes on from its end.
    pub reflected: Vec3,
    /// How far the ray had gone before it.
    pub start_metres: f32,
    parent: u16,
    /// Which of the first rays it stems from.
    first_ray: u8,
    pub bounces: u8,
    /// Whether it has not been scattered yet.
    pub is_mirrored: bool,
    /// Whether it has passed through no surface.
    pub is_in_air: bool,
}

/// The flights' lines, with each coordinate in a row of its own so that they are searched as vectors.
#[derive(Default)]
struct Lines {
    origins: [Vec<f32>; 3],
    directions: [Vec<f32>; 3],
    /// 0 for a flight that a change to the level has cut off.
    lengths: Vec<f32>,
}

pub(super) struct Batch {
    /// The first rays come first, and every flight comes after its parent.
    pub flights: Vec<Flight>,
    lines: Lines,
    /// The energy that was still in the air when the batch ended.
    pub unfollowed: Vec3,
}

#[derive(Clone, Copy)]
struct Particle {
    flight: Flight,
    /// Decides how it is resampled. It is the energy in its strongest band, but is never all absorbed.
    vigour: f32,
    ray: Ray,
}

/// How much vigour has passed through each part of the level lately. Parts that share an entry only share rays.
pub(super) struct Traffic(Box<[f32; Self::ENTRIES]>);

impl Batch {
    /// Also gives what each first ray met.
    pub fn trace(
        scene: &Scene,
        listener: Vec3,
        traffic: &mut Traffic,
        rng: &mut Rng,
    ) -> (Self, Vec<(Ray, Hit)>) {
        let mut batch =
            Self { flights: Vec::new(), lines: Lines::default(), unfollowed: Vec3::ZERO };
        let mut flying = first_particles(listener, rng);
        let mut landed = Vec::new();
        let mut first_hits = Vec::new();
        traffic.fade();
        for bounces in 1..=MOST_BOUNCES {
            landed.clear();
            landed.extend(
                flying.drain(..).filter_map(|particle| batch.fly(scene, particle, traffic)),
            );
            if bounces == 1 {
                first_hits.extend(landed.iter().map(|(particle, hit)| (particle.ray, *hit)));
            }
            let vigour: f32 = landed.iter().map(|(particle, _)| particle.vigour).sum();
            if vigour < LAST_ENERGY || bounces == MOST_BOUNCES {
                let ends =
                    landed.iter().map(|(it, _)| batch.flights[usize::from(it.flight.parent)]);
                batch.unfollowed = ends.map(|flight| flight.reflected).sum();
                break;
            }
            let count = FIRST_RAYS as f32 / (1.0 + bounces as f32 / HALVING_BOUNCES);
            resample(scene, &landed, count.max(FEWEST_RAYS), traffic, rng, &mut flying);
        }
        batch.flights.shrink_to_fit();
        batch.lines.rows().for_each(Vec::shrink_to_fit);
        (batch, first_hits)
    }

    /// Stores a particle's flight. If it lands, it comes back with that flight as its parent.
    fn fly(
        &mut self,
        scene: &Scene,
        mut particle: Particle,
        traffic: &mut Traffic,
    ) -> Option<(Particle, Hit)> {
        let hit = scene.hit(&particle.ray);
        let ray = Ray { length: hit.map_or(FARTHEST_METRES, |hit| hit.metres), ..particle.ray };
        let going_on = hit.map_or(Vec3::ZERO, |hit| shares(scene, &hit).into_iter().sum());
        self.flights
            .push(Flight { reflected: particle.flight.energy * going_on, ..particle.flight });
        self.lines.push(&ray);
        let hit = hit?;
        *traffic.at(ray.at(ray.length)) += particle.vigour;
        particle.ray = ray;
        particle.vigour *= going_on.max_element().max(LEAST_SURVIVAL);
        particle.flight.parent = self.flights.len() as u16 - 1;
        Some((particle, hit))
    }

    pub fn origin(&self) -> Vec3 {
        self.ray(0).origin
    }

    #[inline]
    pub fn ray(&self, flight: usize) -> Ray {
        let Lines { origins, directions, lengths } = &self.lines;
        let vector = |[x, y, z]: &[Vec<f32>; 3]| Vec3::new(x[flight], y[flight], z[flight]);
        Ray { origin: vector(origins), direction: vector(directions), length: lengths[flight] }
    }

    /// The direction in which the listener hears a flight's sound.
    #[inline]
    pub fn heard_from(&self, flight: &Flight) -> Vec3 {
        self.ray(flight.first_ray.into()).direction
    }

    /// How far a flight's ray went to its first wall.
    pub fn first_metres(&self, flight: &Flight) -> f32 {
        self.lines.lengths[usize::from(flight.first_ray)]
    }

    /// The start of a flight and of each before it, back to the listener.
    pub fn way_back(&self, flight: usize) -> impl Iterator<Item = Vec3> {
        let parent =
            |&flight: &usize| Some(self.flights[flight].parent).filter(|&it| it != NO_PARENT);
        std::iter::successors(Some(flight), move |flight| parent(flight).map(usize::from))
            .map(|flight| self.ray(flight).origin)
    }

    /// Overwrites `found` with the flights that pass within a distance of a point.
    pub fn near(&self, centre: Vec3, radius_metres: f32, found: &mut Vec<u16>) {
        const RUN: usize = 64;
        found.clear();
        let Lines { origins: [x, y, z], directions: [u, v, w], lengths } = &self.lines;
        vectorized!(for start in (0..lengths.len()).step_by(RUN) {
            let count = RUN.min(lengths.len() - start);
            let run = start..start + count;
            let [x, y, z] = [&x[run.clone()], &y[run.clone()], &z[run.clone()]];
            let [u, v, w] = [&u[run.clone()], &v[run.clone()], &w[run.clone()]];
            let lengths = &lengths[run];
            let mut are_near = 0u64;
            for n in 0..count {
                let [x, y, z] = [centre.x - x[n], centre.y - y[n], centre.z - z[n]];
                let along = x * u[n] + y * v[n] + z * w[n];
                let along = if along < lengths[n] { along } else { lengths[n] };
                let along = if along > 0.0 { along } else { 0.0 };
                let [x, y, z] = [x - along * u[n], y - along * v[n], z - along * w[n]];
                let is_near = x * x + y * y + z * z < radius_metres * radius_metres;
                are_near |= u64::from(is_near & (lengths[n] > 0.0)) << n;
            }
            while are_near != 0 {
                found.push((start + are_near.trailing_zeros() as usize) as u16);
                are_near &= are_near - 1;
            }
        });
    }

    /// Moves every flight, with a room that carries the listener.
    pub fn carry(&mut self, motion: &Affine3A) {
        let Lines { origins, directions, .. } = &mut self.lines;
        let turn = motion.matrix3.to_cols_array_2d();
        for ([x, y, z], shift) in [(origins, motion.translation.into()), (directions, [0.0; 3])] {
            for ((x, y), z) in x.iter_mut().zip(y).zip(z) {
                let moved = |axis: usize| {
                    turn[0][axis] * *x + turn[1][axis] * *y + turn[2][axis] * *z + shift[axis]
                };
                [*x, *y, *z] = [moved(0), moved(1), moved(2)];
            }
        }
    }

    /// Ends a flight early, at something that now stands in its way. [`Self::drop_orphans`] must follow.
    pub fn cut(&mut self, flight: usize, metres: f32) {
        self.lines.lengths[flight] = metres;
        self.flights[flight].reflected = Vec3::NEG_ONE;
    }

    /// Drops all that came after the flights that were cut.
    pub fn drop_orphans(&mut self) {
        for index in FIRST_RAYS..self.flights.len() {
            if self.flights[usize::from(self.flights[index].parent)].reflected.x < 0.0 {
                self.cut(index, 0.0);
            }
        }
        for (flight, &length) in self.flights.iter_mut().zip(&self.lines.lengths) {
            flight.reflected = flight.reflected.max(Vec3::ZERO);
            if length == 0.0 {
                flight.energy = Vec3::ZERO;
            }
        }
        if self.lines.lengths.last() == Some(&0.0) {
            self.unfollowed = Vec3::ZERO;
        }
    }

    pub fn bytes(&self) -> usize {
        self.flights.len() * (size_of::<Flight>() + size_of::<Ray>())
    }
}

impl Lines {
    fn rows(&mut self) -> impl Iterator<Item = &mut Vec<f32>> {
        self.origins.iter_mut().chain(&mut self.directions).chain([&mut self.lengths])
    }

    fn push(&mut self, ray: &Ray) {
        for axis in 0..3 {
            self.origins[axis].push(ray.origin[axis]);
            self.directions[axis].push(ray.direction[axis]);
        }
        self.lengths.push(ray.length);
    }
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
