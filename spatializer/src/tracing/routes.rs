//! The ways by which a hidden source is heard: finding them, and keeping the best as things move.
//!
//! Indoors, the listener's rays that pass the source show the way. In the open no ray comes back, so points beside the
//! straight line are tried instead.

use std::f32::consts::{SQRT_2, TAU};

use arrayvec::ArrayVec;
use glam::Vec3;

use super::edge::{Edge, knife_edge};
use super::taut::{TautPath, chain_metres};
use crate::geometry::scene::Scene;
use crate::propagation::traced::MAX_DETOURS;

/// The directions round the straight line in which a way is looked for.
const SIDES: usize = 8;

/// How far to the side it is looked for, in turn, as shares of the straight line.
const OFFSETS: [f32; 5] = [0.08, 0.25, 0.7, 1.8, 5.0];

/// The most chains that one search beside the line pulls tight.
const MOST_PULLS: usize = 3;

/// A way whose detour is this many times the shortest's is some 15 dB quieter, and is dropped.
const LONGEST_DETOUR_RATIO: f32 = 30.0;

/// So is one that is this many times as long in all.
const LONGEST_RATIO: f32 = 2.5;

#[derive(Debug, Clone)]
pub(super) struct Route {
    /// That of its arrival.
    pub id: u32,
    pub path: TautPath,
    pub metres: f32,
}

impl Route {
    /// The amplitude that it leaves in each band, against the open air at its own length.
    pub fn gains(&self, straight_metres: f32) -> Vec3 {
        // The knife edge's loss is stated against the straight line, and so holds the longer way's spreading. That
        // theory ends at about a right angle.
        let spreading = (self.metres / straight_metres.max(1e-3)).clamp(1.0, SQRT_2);
        knife_edge((self.metres - straight_metres).max(0.0)) * spreading
    }
}

/// Hands out the identities of arrivals.
#[derive(Default)]
pub(super) struct Ids(u32);

impl Ids {
    pub fn next(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(1);
        self.0
    }
}

#[derive(Default)]
pub(super) struct Routes {
    /// The shortest first.
    pub by_length: ArrayVec<Route, { MAX_DETOURS + 1 }>,
    /// Those that were lost in the latest move. One that is found again keeps its identity, and so does not fade.
    lost: Vec<Route>,
}

impl Routes {
    /// Drags each route to new ends, and says whether the shortest was lost.
    pub fn follow(&mut self, scene: &Scene, ends: [Vec3; 2], is_disturbed: bool) -> bool {
        let shortest = self.by_length.first().map(|route| route.id);
        self.lost.clear();
        self.by_length.retain(|route| {
            let is_kept = route.path.follow(scene, ends, is_disturbed) && !route.path.is_straight();
            route.metres = route.path.metres();
            if !is_kept {
                self.lost.push(route.clone());
            }
            is_kept
        });
        // Two ways become one when the thing between them is passed.
        for index in (1..self.by_length.len()).rev() {
            let (shorter, longer) = self.by_length.split_at(index);
            if shorter.iter().any(|route| route.path.sounds_like(&longer[0].path)) {
                self.by_length.remove(index);
            }
        }
        self.prune(ends);
        self.lost.iter().any(|route| Some(route.id) == shortest)
    }

    /// Forgets them all, and gives the edge that the shortest bent round.
    pub fn clear(&mut self) -> Option<Edge> {
        let edge = self.by_length.first().and_then(|route| route.path.edges().next());
        *self = Self::default();
        edge
    }

    /// Takes a way that a ray went, from beside the source back to where the listener was.
    pub fn offer_ray(&mut self, scene: &Scene, ends: [Vec3; 2], way_back: &[Vec3], ids: &mut Ids) {
        let whole = [ends[0]].into_iter().chain(way_back.iter().rev().copied()).chain([ends[1]]);
        if let Some(chain) = cut_corners(scene, &whole.collect::<Vec<_>>()) {
            self.offer_chain(scene, &chain, ids);
        }
    }

    /// Looks for ways over or round an obstacle in the open.
    pub fn look_beside(
        &mut self,
        scene: &Scene,
        [listener, source]: [Vec3; 2],
        turn: f32,
        ids: &mut Ids,
    ) {
        let (axis, metres) = (source - listener).normalize_and_length();
        let (right, up) = axis.any_orthonormal_pair();
        let middle = listener.midpoint(source);
        let mut sides: Vec<Vec3> = (0..SIDES)
            .map(|side| (TAU * (side as f32 + turn) / SIDES as f32).sin_cos())
            .map(|(sin, cos)| sin * right + cos * up)
            .collect();
        let mut pulls = 0;
        for offset in OFFSETS {
            let (had_found, mut tried) = (pulls > 0, Vec::new());
            sides.retain(|&side| {
                let via = middle + side * (offset * metres);
                let is_clear = scene.is_clear(listener, via) && scene.is_clear(via, source);
                // A neighbour of a side that was clear most likely leads over the same edge.
                if is_clear && pulls < MOST_PULLS && tried.iter().all(|&it| side.dot(it) < 0.5) {
                    self.offer_chain(scene, &[listener, via, source], ids);
                    tried.push(side);
                    pulls += 1;
                }
                !is_clear
            });
            if had_found {
                return;
            }
        }
    }

    fn offer_chain(&mut self, scene: &Scene, chain: &[Vec3], ids: &mut Ids) {
        let is_hopeless = |best: &Route| chain_metres(chain) > 2.0 * LONGEST_RATIO * best.metres;
        if !self.by_length.first().is_some_and(is_hopeless)
            && let Some(path) = TautPath::along(scene, chain)
        {
            self.offer(scene, path, ids);
        }
    }

    pub fn offer(&mut self, scene: &Scene, path: TautPath, ids: &mut Ids) {
        if path.is_straight() {
            return;
        }
        let (points, metres) = (path.touching_points(), path.metres());
        if let Some(same) = self.by_length.iter_mut().find(|it| it.path.is_like(scene, &path)) {
            if metres < same.metres - 0.01 {
                // A delay that would glide too far is cross-faded instead.
                let id = if metres > same.metres - 0.3 { same.id } else { ids.next() };
                *same = Route { id, path, metres };
            }
        } else {
            let is_again = |lost: &Route| {
                (lost.metres - metres).abs() < 0.3
                    && lost.path.touching_points()[1].distance(points[1]) < 0.5
            };
            let again = self.lost.iter().position(is_again).map(|index| self.lost.remove(index).id);
            self.by_length.push(Route { id: again.unwrap_or_else(|| ids.next()), path, metres });
        }
        self.prune([points[0], points[points.len() - 1]]);
    }

    fn prune(&mut self, [listener, source]: [Vec3; 2]) {
        self.by_length.sort_by(|a, b| a.metres.total_cmp(&b.metres));
        self.by_length.truncate(MAX_DETOURS);
        let Some(shortest) = self.by_length.first().map(|route| route.metres) else { return };
        let straight = listener.distance(source);
        let longest_detour = LONGEST_DETOUR_RATIO * (shortest - straight).max(0.03);
        let longest = (straight + longest_detour).min(LONGEST_RATIO * shortest);
        self.by_length.retain(|route| route.metres <= longest);
    }
}

/// Leaves out every point that the chain can go straight past. None if a point cannot see the next.
fn cut_corners(scene: &Scene, points: &[Vec3]) -> Option<Vec<Vec3>> {
    let mut chain = vec![points[0]];
    let mut from = 0;
    while from + 1 < points.len() {
        from =
            (from + 1..points.len()).rev().find(|&to| scene.is_clear(points[from], points[to]))?;
        chain.push(points[from]);
    }
    Some(chain)
}
