//! Measures a source's reverb by the listener's rays that pass it.
//!
//! The energy at a place is the rays' track through a small volume there, divided by that volume. The volume is a ball
//! round the source, cut off by the plane of each wall within it, so that no ray from the next room is counted.

use std::f32::consts::PI;
use std::sync::LazyLock;

use arrayvec::ArrayVec;
use fastrand::Rng;
use glam::Vec3;

use super::batch::Batch;
use super::bins::{BINS, add_scaled, bin_of};
use super::field::{Field, SEARCHES_PER_RAY};
use crate::geometry::scene::{Hit, Scene};
use crate::geometry::tree::Ray;
use crate::maths::fibonacci_sphere;

/// The ball grows with the listener's space and with the source's distance, since rays are sparser there.
const RADII_METRES: [f32; 2] = [2.5, 12.0];

const MOST_WALLS: usize = 20;

/// The ball is trusted once so many of its rays in a row are in sight of the source.
const CLEAR_CHECKS: usize = 6;
const MOST_CHECKS: usize = 32;

/// How many rays through the ball can be counted in the time of a new one.
const CHORDS_PER_RAY: f32 = 8.0;

/// The directions in which walls are looked for, and those over which the volume is summed.
static FEELERS: LazyLock<Vec<Vec3>> = LazyLock::new(|| fibonacci_sphere(12));
static SPOKES: LazyLock<Vec<Vec3>> = LazyLock::new(|| fibonacci_sphere(64));

/// A source's reflected energy at the listener, against its direct sound at 1 m.
#[derive(Clone, Default)]
pub(super) struct Response {
    /// In each band, by the delay after the first arrival.
    pub energy: [Vec3; BINS],
    /// How many rays each bin rests on.
    pub rays: [f32; BINS],
    /// Kept out of `energy`: the mirror images in one surface.
    pub mirrored: Vec3,
    /// The middle band of `energy`, times the direction that it is heard from.
    pub flow: Vec3,
}

/// A flight's stretch within the ball.
#[derive(Clone, Copy)]
struct Chord<'a> {
    batch: &'a Batch,
    weight: f32,
    flight: usize,
    /// Its origin is measured from the ball's centre.
    ray: Ray,
    span: [f32; 2],
}

pub(super) struct Receiver<'a> {
    centre: Vec3,
    radius_metres: f32,
    /// Each one's normal, which points out of the ball, and its distance from the centre.
    walls: ArrayVec<(Vec3, f32), MOST_WALLS>,
    chords: Vec<Chord<'a>>,
    whole_weight: f32,
    /// The share of the chords that are taken to be in sight of the centre.
    visibility: f32,
    /// In rays, beside those that it cast.
    pub cost: f32,
}

impl<'a> Receiver<'a> {
    /// Gathers from the newest batches, until its `allowance` in rays is spent.
    pub fn new(
        scene: &Scene,
        field: &'a Field,
        [listener, centre]: [Vec3; 2],
        allowance: f32,
        rng: &mut Rng,
    ) -> Self {
        let [least, most] = RADII_METRES;
        let sparseness = (0.5 * field.decay.first_metres).max(0.1 * listener.distance(centre));
        let mut receiver = Self {
            centre,
            radius_metres: sparseness.clamp(least, most),
            walls: ArrayVec::new(),
            chords: Vec::new(),
            whole_weight: 0.0,
            visibility: 1.0,
            cost: 0.0,
        };
        for &direction in FEELERS.iter() {
            let ray = Ray { origin: centre, direction, length: receiver.reach(direction) };
            if let Some(hit) = scene.hit(&ray) {
                receiver.add_wall(&ray, &hit);
            }
        }
        let mut nearby = Vec::new();
        for (batch, weight) in field.batches() {
            batch.near(centre, receiver.radius_metres, &mut nearby);
            for &flight in &nearby {
                receiver.add_chord(batch, weight, flight.into());
            }
            receiver.whole_weight += weight;
            receiver.cost += batch.flights.len() as f32 / SEARCHES_PER_RAY
                + nearby.len() as f32 / CHORDS_PER_RAY;
            if receiver.cost > allowance {
                break;
            }
        }
        receiver.check_sight(scene, rng);
        receiver
    }

    /// How far the volume goes from its centre.
    fn reach(&self, direction: Vec3) -> f32 {
        self.walls.iter().fold(self.radius_metres, |reach, &(normal, metres)| {
            let cos = normal.dot(direction);
            if metres < reach * cos { metres / cos } else { reach }
        })
    }

    fn add_wall(&mut self, ray: &Ray, hit: &Hit) -> Option<(Vec3, f32)> {
        // The margin keeps out rays that start on the far side of a thin wall.
        let metres = hit.metres * hit.normal.dot(ray.direction).abs();
        let wall = (-hit.normal, (metres - 0.02).max(0.5 * metres));
        self.walls.try_push(wall).ok().map(|()| wall)
    }

    #[inline]
    fn add_chord(&mut self, batch: &'a Batch, weight: f32, flight: usize) {
        let mut ray = batch.ray(flight);
        ray.origin -= self.centre;
        let nearest = -ray.origin.dot(ray.direction);
        let half = (self.radius_metres.powi(2) - ray.at(nearest).length_squared()).max(0.0).sqrt();
        let span = [(nearest - half).max(0.0), (nearest + half).min(ray.length)];
        let mut chord = Chord { batch, weight, flight, ray, span };
        if span[0] < span[1] && self.walls.iter().all(|&wall| chord.clip(wall)) {
            self.chords.push(chord);
        }
    }

    /// Finds the walls that the feelers missed, by looking at chords from the centre.
    fn check_sight(&mut self, scene: &Scene, rng: &mut Rng) {
        let mut clear = 0;
        for _ in 0..MOST_CHECKS {
            if clear >= CLEAR_CHECKS.min(2 * self.chords.len()) {
                return;
            }
            let index = rng.usize(..self.chords.len());
            let Chord { ray, span: [start, end], .. } = self.chords[index];
            let sight =
                Ray::between(self.centre, self.centre + ray.at(start + rng.f32() * (end - start)));
            let Some(hit) = scene.hit(&sight) else {
                clear += 1;
                continue;
            };
            clear = 0;
            match self.add_wall(&sight, &hit) {
                Some(wall) => self.chords.retain_mut(|chord| chord.clip(wall)),
                None => drop(self.chords.swap_remove(index)),
            }
        }
        self.visibility = clear as f32 / CLEAR_CHECKS as f32;
    }

    /// `onset_metres` is the length of the shortest way.
    pub fn response(&self, onset_metres: f32) -> Response {
        let mut response = Response::default();
        if self.chords.is_empty() {
            return response;
        }
        let mean_cube =
            SPOKES.iter().map(|&it| self.reach(it).powi(3)).sum::<f32>() / SPOKES.len() as f32;
        let volume = (4.0 / 3.0 * PI * mean_cube).max(0.01);
        // The direct sound at 1 m has a track of 1 / 4π in each cubic metre.
        let scale = 4.0 * PI * self.visibility / (volume * self.whole_weight);
        for &Chord { batch, weight, flight, span: [start, end], .. } in &self.chords {
            let flight = &batch.flights[flight];
            let energy = flight.energy * (weight * scale * (end - start));
            match flight.bounces {
                0 => {}
                1 if flight.is_mirrored => response.mirrored += energy,
                _ => {
                    let bin = bin_of(flight.start_metres + (start + end) / 2.0 - onset_metres);
                    response.energy[bin] += energy;
                    response.rays[bin] += 1.0;
                    response.flow += energy.y * batch.heard_from(flight);
                }
            }
        }
        response
    }

    /// Ways through the air from the source to the listener, as the points of rays that came by. They are drawn from
    /// the shorter ones, and may begin with the shortest of all.
    pub fn ways(&self, count: usize, takes_shortest: bool, rng: &mut Rng) -> Vec<Vec<Vec3>> {
        let metres = |chord: &Chord| chord.batch.flights[chord.flight].start_metres + chord.span[0];
        let mut chords: Vec<&Chord> =
            self.chords.iter().filter(|it| it.batch.flights[it.flight].is_in_air).collect();
        let mut ways = Vec::new();
        while ways.len() < count && !chords.is_empty() {
            let all = 0..chords.len();
            let by_length =
                |a: &usize, b: &usize| metres(chords[*a]).total_cmp(&metres(chords[*b]));
            let drawn = match takes_shortest && ways.is_empty() {
                true => all.min_by(by_length),
                false => (0..4).map(|_| rng.usize(all.clone())).min_by(by_length),
            };
            let chord = chords.swap_remove(drawn.unwrap_or(0));
            let passing = self.centre + chord.ray.at((chord.span[0] + chord.span[1]) / 2.0);
            ways.push([passing].into_iter().chain(chord.batch.way_back(chord.flight)).collect());
        }
        ways
    }
}

impl Chord<'_> {
    /// Keeps the part before a wall, and says whether there is any.
    #[inline]
    fn clip(&mut self, (normal, metres): (Vec3, f32)) -> bool {
        let approach = normal.dot(self.ray.direction);
        let meeting = (metres - normal.dot(self.ray.origin)) / approach;
        let [start, end] = &mut self.span;
        if approach.is_sign_positive() {
            *end = end.min(meeting);
        } else {
            *start = start.max(meeting);
        }
        start < end
    }
}

impl Response {
    /// Moves this share of the way to a newer one.
    pub fn approach(&mut self, newer: &Self, share: f32) {
        let mut blend = Self::default();
        for (response, weight) in [(&*self, 1.0 - share), (newer, share)] {
            add_scaled(&mut blend.energy, &response.energy, weight);
            add_scaled(&mut blend.rays, &response.rays, weight);
            blend.mirrored += response.mirrored * weight;
            blend.flow += response.flow * weight;
        }
        *self = blend;
    }
}
