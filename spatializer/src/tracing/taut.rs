//! A way round obstacles, kept as tight as a string while its ends move.
//!
//! The path bends only at edges. It slides along them, lets go of one that no longer holds it, and catches on any
//! that it meets. A path that catches on nothing new costs one ray for each leg.

use arrayvec::ArrayVec;
use glam::{Affine3A, Vec3};

use super::edge::{CLEARANCE_METRES, Edge, Touch, first_touch};
use crate::geometry::scene::Scene;
use crate::geometry::tree::Ray;

const MOST_BENDS: usize = 14;

/// The most edges that a path may catch on in one move.
const MOST_CATCHES: usize = 8;

/// Two bends that are nearer than this are one corner, and tell nothing of each other's direction.
const CORNER_METRES: f32 = 0.06;

/// An edge is looked for again once a path has slid this far along it.
const TRUSTED_METRES: f32 = 0.3;

type Points = ArrayVec<Vec3, { MOST_BENDS + 2 }>;

#[derive(Debug, Clone, Copy)]
struct Bend {
    /// In the open, beside its edge.
    point: Vec3,
    /// With none it is pinned in the air, which is the last resort for a corner that no edge was found for.
    edge: Option<Edge>,
    /// Whether the next move lets go of it.
    is_loose: bool,
}

/// Every leg of it is clear.
#[derive(Debug, Clone)]
pub(super) struct TautPath {
    /// The listener's and the source's.
    ends: [Vec3; 2],
    bends: ArrayVec<Bend, MOST_BENDS>,
}

impl TautPath {
    /// For ends that can see each other.
    pub fn straight(ends: [Vec3; 2]) -> Self {
        Self { ends, bends: ArrayVec::new() }
    }

    /// Pulls tight a chain of at least two points, each of which can see the next.
    pub fn along(scene: &Scene, chain: &[Vec3]) -> Option<Self> {
        let mut path = Self::straight([chain[0], chain[1]]);
        for &point in &chain[2..] {
            let ends = [chain[0], point];
            if !path.drag(scene, ends) {
                path.extend_to(ends)?;
            }
        }
        path.loosen_slack(scene, false);
        Some(path)
    }

    /// Follows its ends, and says whether it could. With `is_disturbed`, the level has changed near it.
    pub fn follow(&mut self, scene: &Scene, ends: [Vec3; 2], is_disturbed: bool) -> bool {
        if !self.drag(scene, ends) {
            let is_clear = self.extend_to(ends).is_some()
                && self.points().windows(2).all(|leg| scene.is_clear(leg[0], leg[1]));
            if !is_clear {
                return false;
            }
        }
        self.loosen_slack(scene, is_disturbed);
        true
    }

    /// Takes the bends on a mesh along with it.
    pub fn follow_mesh(&mut self, mesh: u64, motion: &Affine3A) {
        for Bend { point, edge, .. } in &mut self.bends {
            if let Some(edge) = edge.as_mut().filter(|edge| edge.mesh == mesh) {
                edge.follow(motion);
                *point = motion.transform_point3(*point);
            }
        }
    }

    /// Moves all of it.
    pub fn carry(&mut self, motion: &Affine3A) {
        self.ends = self.ends.map(|end| motion.transform_point3(end));
        for Bend { point, edge, .. } in &mut self.bends {
            *point = motion.transform_point3(*point);
            edge.iter_mut().for_each(|edge| edge.follow(motion));
        }
    }

    /// Pins the path where its ends were.
    fn extend_to(&mut self, ends: [Vec3; 2]) -> Option<()> {
        let pin = |point: Vec3| Bend { point, edge: None, is_loose: false };
        let [listener, source] = std::mem::replace(&mut self.ends, ends);
        if listener != ends[0] {
            self.bends.try_insert(0, pin(listener)).ok()?;
        }
        if source != ends[1] {
            self.bends.try_push(pin(source)).ok()?;
        }
        Some(())
    }

    /// Tries to let go of each pin, and of each bend that has slid off the end of its edge.
    fn loosen_slack(&mut self, scene: &Scene, doubts_all: bool) {
        for index in (0..self.bends.len()).rev() {
            let points = self.points();
            let Some(bend) = self.bends.get_mut(index) else { continue };
            if let Some(edge) = &mut bend.edge {
                let [before, after] = neighbours(&points, index + 1);
                let direction = (bend.point - before).normalize_or_zero()
                    + (after - bend.point).normalize_or_zero();
                let is_trusted = !doubts_all && edge.point.distance(edge.seen_at) < TRUSTED_METRES;
                if is_trusted {
                    continue;
                }
                edge.seen_at = edge.point;
                if edge.is_real(scene, direction) {
                    continue;
                }
            }
            bend.is_loose = true;
            if !self.drag(scene, self.ends) {
                self.bends[index].is_loose = false;
            }
        }
    }

    /// Moves its ends and pulls it tight. If it cannot, it stays as it was.
    fn drag(&mut self, scene: &Scene, ends: [Vec3; 2]) -> bool {
        let mut moving = self.clone();
        for _ in 0..=MOST_CATCHES {
            let (tight, held) = moving.tightened(ends);
            let tight_points = tight.points();
            let is_clear = |leg: &[Vec3]| scene.is_clear(leg[0], leg[1]);
            let Some(blocked_leg) = tight_points.windows(2).position(|leg| !is_clear(leg)) else {
                *self = tight;
                return true;
            };
            let from = moving.points();
            let to = spread_along(&from, &held, &tight_points);
            let Some((leg, touch)) = earliest_touch(scene, &from, &to, held[blocked_leg]) else {
                return false;
            };
            let moved = |index: usize| from[index].lerp(to[index], touch.progress);
            moving.ends = [moved(0), moved(from.len() - 1)];
            for (index, bend) in moving.bends.iter_mut().enumerate() {
                bend.point = moved(index + 1);
            }
            let caught = Bend { point: touch.beside, edge: Some(touch.edge), is_loose: false };
            if moving.bends.try_insert(leg, caught).is_err() {
                return false;
            }
        }
        false
    }

    /// The shortest path between two ends by way of the bends that hold it, whatever else is in its way. It also gives
    /// the index that each of its points has among this path's.
    fn tightened(&self, ends: [Vec3; 2]) -> (Self, ArrayVec<usize, { MOST_BENDS + 2 }>) {
        let mut tight = Self { ends, bends: self.bends.clone() };
        let mut held: ArrayVec<usize, _> = (0..self.bends.len() + 2).collect();
        let mut slackest = tight.bends.iter().position(|bend| bend.is_loose);
        loop {
            if let Some(index) = slackest {
                tight.bends.remove(index);
                held.remove(index + 1);
            }
            tight.slide();
            slackest = tight.slackest();
            if slackest.is_none() {
                return (tight, held);
            }
        }
    }

    /// Slides the bends along their edges to where the path is shortest, and then steps each into the open.
    fn slide(&mut self) {
        let mut touching = self.touching_points();
        let lines = self.bends.iter().map(|bend| bend.edge.map_or(Vec3::ZERO, |edge| edge.along));
        let lines: ArrayVec<Vec3, MOST_BENDS> = lines.collect();
        if let [Bend { edge: Some(edge), .. }] = &mut self.bends[..] {
            edge.slide(self.ends[0], self.ends[1]);
            touching[1] = edge.point;
        } else {
            shorten(&mut touching, &lines, 8);
        }
        let mut open = touching.clone();
        for (index, bend) in self.bends.iter_mut().enumerate() {
            let Some(edge) = &mut bend.edge else { continue };
            edge.point = touching[index + 1];
            let [before, after] = neighbours(&touching, index + 1);
            let [inward, onward] =
                [edge.point - before, after - edge.point].map(|leg| edge.outward(leg));
            open[index + 1] +=
                (inward + onward) * CLEARANCE_METRES / (1.0 + inward.dot(onward)).max(0.3);
        }
        // Where two edges meet, each bend must also step clear of the other's.
        if lines.len() > 1 {
            shorten(&mut open, &lines, 3);
        }
        for (bend, &point) in self.bends.iter_mut().zip(&open[1..]) {
            bend.point = point;
        }
    }

    /// The bend at which the path turns furthest away from its edge, if it does at any.
    fn slackest(&self) -> Option<usize> {
        let points = self.points();
        let slack = |(index, bend): (usize, &Bend)| {
            let [before, after] = neighbours(&points, index + 1);
            let outward = bend.edge?.outward(bend.point - before);
            Some((index, outward.dot((after - bend.point).normalize_or_zero())))
        };
        let slacks = self.bends.iter().enumerate().filter_map(slack);
        slacks
            .filter(|(_, slack)| *slack >= 0.0)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(index, _)| index)
    }

    fn with_ends(&self, inner: impl Iterator<Item = Vec3>) -> Points {
        [self.ends[0]].into_iter().chain(inner).chain([self.ends[1]]).collect()
    }

    fn points(&self) -> Points {
        self.with_ends(self.bends.iter().map(|bend| bend.point))
    }

    /// From the listener to the source, on the edges themselves.
    pub fn touching_points(&self) -> Points {
        self.with_ends(
            self.bends.iter().map(|bend| bend.edge.map_or(bend.point, |edge| edge.point)),
        )
    }

    pub fn metres(&self) -> f32 {
        chain_metres(&self.touching_points())
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.bends.iter().filter_map(|bend| bend.edge)
    }

    pub fn is_straight(&self) -> bool {
        self.bends.is_empty()
    }

    /// Whether any leg passes through a box.
    pub fn meets(&self, bounds: [Vec3; 2]) -> bool {
        self.points().windows(2).any(|leg| Ray::between(leg[0], leg[1]).within(bounds).is_some())
    }

    /// Whether another would be heard as this one, and passes on the same side. It casts no rays.
    pub fn sounds_like(&self, other: &Self) -> bool {
        let [(own, own_side), (others, other_side)] = [self, other].map(|path| {
            let direction = (path.points()[1] - path.ends[0]).normalize_or_zero();
            let across = (path.ends[1] - path.ends[0]).normalize_or_zero();
            (direction, direction.reject_from_normalized(across).normalize_or_zero())
        });
        (self.metres() - other.metres()).abs() < 0.4
            && own.dot(others) > 0.95
            && own_side.dot(other_side) > -0.3
    }

    /// Whether another is the same way, and not one round the other side of something.
    pub fn is_like(&self, scene: &Scene, other: &Self) -> bool {
        if self.sounds_like(other) {
            return true;
        }
        let (own, others) = (self.points(), other.points());
        let metres = chain_metres(&own).max(chain_metres(&others));
        // Each corner of either must be in sight of the point as far along the other.
        let sees = |corners: &Points, path: &Points| {
            (1..corners.len() - 1).all(|index| {
                let share = chain_metres(&corners[..=index]) / chain_metres(corners);
                let (corner, across) = (corners[index], point_along(path, share));
                let gap = corner.distance(across);
                gap < 3.0 * CLEARANCE_METRES
                    || gap < 0.25 * metres && scene.is_clear(corner, across)
            })
        };
        sees(&own, &others) && sees(&others, &own)
    }
}

pub(super) fn chain_metres(points: &[Vec3]) -> f32 {
    points.windows(2).map(|leg| leg[0].distance(leg[1])).sum()
}

/// The point at this share of a chain's length.
fn point_along(points: &[Vec3], share: f32) -> Vec3 {
    let mut left = share * chain_metres(points);
    for leg in points.windows(2) {
        let ray = Ray::between(leg[0], leg[1]);
        if left < ray.length {
            return ray.at(left);
        }
        left -= ray.length;
    }
    points[points.len() - 1]
}

/// The points before and after one of a chain, past any that share its corner.
fn neighbours(points: &[Vec3], index: usize) -> [Vec3; 2] {
    let is_apart = |other: &&Vec3| other.distance_squared(points[index]) > CORNER_METRES.powi(2);
    let before = points[..index].iter().rev().find(is_apart).unwrap_or(&points[0]);
    let after = points[index + 1..].iter().find(is_apart).unwrap_or(&points[points.len() - 1]);
    [*before, *after]
}

/// Moves each inner point along its line, to shorten the chain.
///
/// Each round treats the legs as springs whose stiffness is one over their length, and solves for their rest. Unlike
/// moving one point at a time, that is quick for two bends on either side of a thin wall.
fn shorten(points: &mut [Vec3], lines: &[Vec3], rounds: usize) {
    for _ in 0..rounds {
        // Thomas's algorithm for a tridiagonal system: each move is `partial + carry × the next move`.
        let mut steps = ArrayVec::<(f32, f32), MOST_BENDS>::new();
        for (index, &line) in lines.iter().enumerate() {
            let legs = [points[index] - points[index + 1], points[index + 2] - points[index + 1]];
            let [back, on] = legs.map(|leg| (leg.length_squared() + 1e-4).sqrt().recip());
            let coupling = |other: usize| lines.get(other).map_or(0.0, |other| line.dot(*other));
            let behind = back * coupling(index.wrapping_sub(1));
            let (partial, carry) = steps.last().copied().unwrap_or_default();
            let pivot = back + on - behind * carry;
            let pull = line.dot(back * legs[0] + on * legs[1]);
            steps.push(((pull + behind * partial) / pivot, on * coupling(index + 1) / pivot));
        }
        let (mut metres, mut most) = (0.0, 0f32);
        for (index, (partial, carry)) in steps.into_iter().enumerate().rev() {
            metres = partial + carry * metres;
            points[index + 1] += lines[index] * metres;
            most = most.max(metres.abs());
        }
        if most < 0.002 {
            return;
        }
    }
}

/// Where each of a chain's points goes. Those that are not `held` are spread along the leg that replaces them.
fn spread_along(from: &[Vec3], held: &[usize], tight: &[Vec3]) -> Points {
    let mut to = Points::from_iter([tight[0]]);
    for (run, leg) in held.windows(2).zip(tight.windows(2)) {
        let whole = chain_metres(&from[run[0]..=run[1]]).max(1e-6);
        let share = |index: usize| chain_metres(&from[run[0]..=index]) / whole;
        to.extend((run[0] + 1..run[1]).map(|index| leg[0].lerp(leg[1], share(index))));
        to.push(leg[1]);
    }
    to
}

/// The leg that is first to touch something as a chain moves. Those before `first_leg` are known to end up clear.
fn earliest_touch(
    scene: &Scene,
    from: &[Vec3],
    to: &[Vec3],
    first_leg: usize,
) -> Option<(usize, Touch)> {
    let mut earliest: Option<(usize, Touch)> = None;
    for leg in first_leg..from.len() - 1 {
        let limit = earliest.as_ref().map_or(1.0, |(_, touch)| touch.progress);
        let target = [leg, leg + 1].map(|index| from[index].lerp(to[index], limit));
        if let Some(hit) = scene.hit(&Ray::between(target[0], target[1])) {
            let touch = first_touch(scene, [from[leg], from[leg + 1]], target, hit);
            earliest = Some((leg, Touch { progress: touch.progress * limit, ..touch }));
        }
    }
    earliest
}
