//! The stored flights of one batch of the listener's rays, which are searched for those that pass a place.

use glam::{Affine3A, Vec3};

use crate::dsp::simd::vectorized;
use crate::geometry::tree::Ray;

/// The rays that set out in one batch.
pub(super) const FIRST_RAYS: usize = 128;

/// Nothing further could be played in time.
pub(super) const FARTHEST_METRES: f32 = 700.0;

pub(super) const NO_PARENT: u16 = u16::MAX;

/// One straight flight. Energies are shares of all that the listener's place would radiate.
#[derive(Debug, Clone, Copy)]
pub(super) struct Flight {
    pub energy: Vec3,
    /// What goes on from its end.
    pub reflected: Vec3,
    /// How far the ray had gone before it.
    pub start_metres: f32,
    pub parent: u16,
    /// Which of the first rays it stems from.
    pub first_ray: u8,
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

#[derive(Default)]
pub(super) struct Batch {
    /// The first rays come first, and every flight comes after its parent.
    pub flights: Vec<Flight>,
    lines: Lines,
    /// The energy that was still in the air when the batch ended.
    pub unfollowed: Vec3,
}

impl Batch {
    /// Gives the flight's number.
    pub fn push(&mut self, flight: Flight, ray: &Ray) -> u16 {
        self.flights.push(flight);
        self.lines.push(ray);
        self.flights.len() as u16 - 1
    }

    pub fn shrink_to_fit(&mut self) {
        self.flights.shrink_to_fit();
        self.lines.rows().for_each(Vec::shrink_to_fit);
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
