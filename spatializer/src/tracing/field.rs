//! The listener's latest rays. Each batch counts for less as the listener, or the level, moves on from where it was.

use std::collections::VecDeque;

use fastrand::Rng;
use glam::{Affine3A, Vec3};

use super::batch::{Batch, FIRST_RAYS};
use super::decay::{Decay, Tally};
use super::leaks::Leaks;
use super::particles::{self, Traffic};
use super::planes::Planes;
use crate::geometry::level::{Change, Level};
use crate::geometry::scene::Scene;

/// A listener who stands still gathers so many, and then costs nothing more.
const MOST_BATCHES: usize = 96;

/// So many always count, however stale. Fewer would make the reverb waver.
pub(super) const FEWEST_BATCHES: usize = 8;

/// Those fewest count for this much less, each than the one after it.
const AGEING: f32 = 0.8;

/// A batch that counts for less than this is dropped.
const LEAST_WEIGHT: f32 = 0.05;

/// A batch counts for 1 / e once the listener is this far from its origin.
const REACH_METRES: f32 = 1.5;

/// The same once a mover that matters has gone this far.
const MOVER_METRES: f32 = 0.2;

/// A mover matters in full if this share of the flights pass near it.
const MOVER_SHARE: f32 = 0.01;

/// While something moves among the rays, no more batches are kept, since each must be checked against it.
const MOST_BATCHES_NEAR_MOVERS: usize = 12;

/// How many flights can be searched, or checked against one tree, in the time of a ray.
pub(super) const SEARCHES_PER_RAY: f32 = 400.0;
const CHECKS_PER_RAY: f32 = 10.0;

struct Stored {
    batch: Batch,
    tally: Tally,
    /// How little the level has changed since, from 0 to 1.
    validity: f32,
    /// The same with the listener's own move.
    freshness: f32,
}

pub(super) struct Field {
    /// The newest first.
    stored: VecDeque<Stored>,
    traffic: Traffic,
    pub planes: Planes,
    pub leaks: Leaks,
    /// The mesh that each of the latest first rays met.
    meshes_in_sight: Vec<u64>,
    pub decay: Decay,
    /// Counts the batches traced.
    pub batches_traced: u64,
    needs_fit: bool,
    nearby: Vec<u16>,
}

impl Field {
    pub fn new() -> Self {
        Self {
            stored: VecDeque::new(),
            traffic: Traffic::new(),
            planes: Planes::default(),
            leaks: Leaks::default(),
            meshes_in_sight: Vec::new(),
            decay: Decay::default(),
            batches_traced: 0,
            needs_fit: false,
            nearby: Vec::new(),
        }
    }

    /// For a listener who is somewhere else altogether.
    pub fn forget(&mut self) {
        self.stored.clear();
        self.planes.forget();
        self.leaks = Leaks::default();
        self.needs_fit = true;
    }

    pub fn trace_batch(&mut self, scene: &Scene, listener: Vec3, rng: &mut Rng) {
        let (batch, first_hits) = particles::trace_batch(scene, listener, &mut self.traffic, rng);
        self.planes.add(&first_hits);
        self.leaks.add(scene, &first_hits, &self.planes);
        self.meshes_in_sight = first_hits.iter().map(|(_, hit)| scene.mesh_key(hit)).collect();
        self.stored.truncate(MOST_BATCHES - 1);
        self.stored.push_front(Stored {
            tally: Tally::of(&batch),
            batch,
            validity: 1.0,
            freshness: 1.0,
        });
        self.batches_traced += 1;
        self.needs_fit = true;
    }

    pub fn follow_listener(&mut self, listener: Vec3) {
        for stored in &mut self.stored {
            let distance = stored.batch.origin().distance(listener) / REACH_METRES;
            stored.freshness = stored.validity * (-distance * distance).exp();
        }
        let mut age = 0;
        self.stored.retain(|stored| {
            age += 1;
            age <= FEWEST_BATCHES || stored.freshness > LEAST_WEIGHT
        });
    }

    /// Finds a room that carries the listener, such as a ship or a lift: meshes that fill much of the view, and move as
    /// one. Their changes are taken out, and the rays go along with them. It gives their motion.
    pub fn follow_carrier(
        &mut self,
        changes: &mut Vec<Change>,
        listener: Vec3,
    ) -> Option<Affine3A> {
        let hits_on = |change: &Change| {
            self.meshes_in_sight.iter().filter(|&&mesh| mesh == change.key).count()
        };
        let movers = changes.iter().filter_map(|change| Some((hits_on(change), change.motion?)));
        let (_, motion) = movers.max_by_key(|(hits, _)| *hits)?;
        let is_alike = |change: &Change| {
            let apart = |own: Affine3A, point: Vec3| {
                own.transform_point3(point).distance(motion.transform_point3(point))
            };
            change.motion.is_some_and(|own| {
                change.bounds.iter().chain([&listener]).all(|&it| apart(own, it) < 0.01)
            })
        };
        let hits: usize = changes.iter().filter(|change| is_alike(change)).map(hits_on).sum();
        let is_rigid = (motion.matrix3.determinant() - 1.0).abs() < 1e-3;
        if !is_rigid || hits <= (self.meshes_in_sight.len() * 2 / 3).max(FIRST_RAYS / 2) {
            return None;
        }
        changes.retain(|change| !is_alike(change));
        self.stored.truncate(2 * MOST_BATCHES_NEAR_MOVERS);
        for stored in &mut self.stored {
            stored.batch.carry(&motion);
        }
        self.planes.carry(&motion);
        self.leaks.carry(&motion);
        Some(motion)
    }

    /// Cuts the rays that a change stands in the way of, and ages the rest. It gives its cost in rays, and whether any
    /// ray passed near.
    pub fn follow_change(&mut self, level: &Level, change: &Change) -> (f32, bool) {
        self.leaks.forget(change.key);
        let [least, greatest] = change.bounds;
        let (centre, radius_metres) = ((least + greatest) / 2.0, least.distance(greatest) / 2.0);
        let (mut searched, mut near) = (0, 0);
        for stored in self.stored.iter().take(2) {
            stored.batch.near(centre, radius_metres, &mut self.nearby);
            searched += stored.batch.flights.len();
            near += self.nearby.len();
        }
        if near == 0 && change.metres.is_finite() {
            return (searched as f32 / SEARCHES_PER_RAY, false);
        }
        let importance = (near as f32 / searched.max(1) as f32 / MOVER_SHARE).min(1.0);
        let kept = (-importance * (change.metres / MOVER_METRES).min(5.0)).exp();
        if near > 0 {
            self.stored.truncate(MOST_BATCHES_NEAR_MOVERS);
        }
        let tree = level.tree_of(change.key);
        let mut checked = 0;
        for Stored { batch, tally, validity, freshness } in &mut self.stored {
            *validity *= kept;
            *freshness *= kept;
            let Some(tree) = tree else { continue };
            batch.near(centre, radius_metres, &mut self.nearby);
            searched += batch.flights.len();
            checked += self.nearby.len();
            let mut is_cut = false;
            for flight in self.nearby.iter().map(|&flight| usize::from(flight)) {
                let mut ray = batch.ray(flight);
                // A ray that ended on the mover is left alone if that has come only a little nearer.
                ray.length -= 0.05;
                if let Some(metres) = level.scene.metres_to(tree, &ray) {
                    batch.cut(flight, metres);
                    is_cut = true;
                }
            }
            if is_cut {
                batch.drop_orphans();
                *tally = Tally::of(batch);
                checked += batch.flights.len() / 2;
                self.needs_fit = true;
            }
        }
        (searched as f32 / SEARCHES_PER_RAY + checked as f32 / CHECKS_PER_RAY, near > 0)
    }

    /// Measures the decay again if the rays have changed. `air` is in nepers of energy a metre.
    pub fn fit(&mut self, air: Vec3, is_forced: bool) {
        if !(std::mem::take(&mut self.needs_fit) || is_forced) {
            return;
        }
        let whole: f32 = self.batches().map(|(_, weight)| weight).sum();
        let tallies =
            self.stored.iter().enumerate().map(|(age, it)| (&it.tally, it.weight(age) / whole));
        self.decay = Decay::fit(tallies, air, self.decay.modes.len() > 1);
    }

    /// Each with its weight, the newest first.
    pub fn batches(&self) -> impl ExactSizeIterator<Item = (&Batch, f32)> + Clone {
        self.stored.iter().enumerate().map(|(age, stored)| (&stored.batch, stored.weight(age)))
    }

    /// Whether too few of the rays are from here and now.
    pub fn is_stale(&self) -> bool {
        self.freshness() < 0.8 * FEWEST_BATCHES as f32
    }

    /// Whether there are so many that one measurement by them all needs no averaging.
    pub fn is_rich(&self) -> bool {
        self.freshness() > 3.0 * FEWEST_BATCHES as f32
    }

    /// Whether more rays would add nothing.
    pub fn is_settled(&self) -> bool {
        self.freshness() > 0.9 * MOST_BATCHES as f32
    }

    fn freshness(&self) -> f32 {
        self.stored.iter().map(|stored| stored.freshness).sum()
    }

    pub fn bytes(&self) -> usize {
        self.stored.iter().map(|stored| stored.batch.bytes() + size_of::<Stored>()).sum()
    }
}

impl Stored {
    fn weight(&self, age: usize) -> f32 {
        // Rays from before a door opened must soon count for nothing, or it would be heard late.
        let least = if age < FEWEST_BATCHES { AGEING.powi(age as i32) } else { 0.0 };
        self.freshness.max(least * self.validity.max(0.3))
    }
}
