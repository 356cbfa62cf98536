//! Decides which sources get a frame's occlusion rays.
//!
//! Two kinds of source cannot wait long: a new one, which is kept from starting, and one that is heard. Each kind
//! is sure of half of the budget, and takes what the other leaves.

use std::cmp::Ordering;

use bevy_ecs::prelude::*;

/// On average, a real voice gets this many turns for each of a virtual one.
const REAL_VOICE_WEIGHT: f32 = 16.0;
/// The loudest real voice gets this many times as many as a faint one.
const LOUDEST_WEIGHT: f32 = 4.0;
/// And a real voice that has moved gets this many times as many as one that has not.
const MOVED_WEIGHT: f32 = 4.0;

/// A real voice goes ahead of new sources once its rays are this old.
const OVERDUE_FRAMES: u64 = 3;

/// New sources are a crowd if their rays would fill more frames than this.
const CROWD_FRAMES: u64 = 4;
/// The first of a crowd get all their rays, until this share of the budget is gone. The others start on one ray.
const CROWD_FULL_FAN_SHARE: f32 = 0.125;

/// A source that would like its rays cast.
pub(super) struct Request {
    pub entity: Entity,
    pub rays: u32,
    pub priority: i16,
    /// Roughly, its amplitude at the listener with nothing in the way.
    pub loudness: f32,
    /// None for a new source.
    pub refresh: Option<Refresh>,
}

#[derive(Clone, Copy)]
pub(super) struct Refresh {
    pub waited_frames: u64,
    pub is_heard: bool,
    pub has_moved: bool,
}

pub(super) struct Turn {
    pub entity: Entity,
    pub rays: u32,
}

/// This frame's turns. There is at least one, however small the budget.
pub(super) fn share_out(requests: Vec<Request>, budget_rays: u32, frame: u64) -> Vec<Turn> {
    let (mut new, mut old): (Vec<_>, Vec<_>) =
        requests.into_iter().partition(|request| request.refresh.is_none());
    let new_rays: u64 = new.iter().map(|request| u64::from(request.rays)).sum();
    let is_crowd = new_rays > CROWD_FRAMES * u64::from(budget_rays);
    let levels = HeardLevels::of(&old);

    // Each source takes at least one ray.
    let most = (budget_rays as usize).max(1);
    let by_urgency = |a: &Request, b: &Request| b.urgency(levels).total_cmp(&a.urgency(levels));
    let mut turns = Turns::default();
    if !new.is_empty() {
        let mut overdue: Vec<_> = old.extract_if(.., |request| request.is_overdue()).collect();
        keep_first(&mut overdue, most, by_urgency);
        // Where half a budget is too little for one source, the two kinds take a frame each.
        let may_exceed = frame.is_multiple_of(2);
        let served = turns.serve(&overdue, budget_rays / 2, may_exceed);
        old.extend(overdue.drain(served..));

        keep_first(&mut new, most, |a, b| {
            b.priority.cmp(&a.priority).then(b.loudness.total_cmp(&a.loudness))
        });
        if is_crowd {
            thin_out(&mut new, (CROWD_FULL_FAN_SHARE * budget_rays as f32) as u32);
        }
        turns.serve(&new, budget_rays, true);
    }
    keep_first(&mut old, most, by_urgency);
    turns.serve(&old, budget_rays, true);
    turns.granted
}

impl Request {
    fn is_overdue(&self) -> bool {
        self.refresh.is_some_and(|it| it.is_heard && it.waited_frames >= OVERDUE_FRAMES)
    }

    fn urgency(&self, levels: HeardLevels) -> f32 {
        let Some(refresh) = self.refresh else { return f32::INFINITY };
        let weight = match refresh {
            Refresh { is_heard: false, .. } => 1.0,
            Refresh { has_moved: false, .. } => levels.weight(self.loudness),
            Refresh { has_moved: true, .. } => levels.weight(self.loudness) * MOVED_WEIGHT,
        };
        refresh.waited_frames as f32 * weight
    }
}

/// The loudness of the real voices.
#[derive(Clone, Copy)]
struct HeardLevels {
    loudest: f32,
    mean: f32,
}

impl HeardLevels {
    fn of(requests: &[Request]) -> Self {
        let heard = requests.iter().filter(|it| it.refresh.is_some_and(|it| it.is_heard));
        let levels = heard.map(|request| request.loudness);
        let count = levels.clone().count().max(1);
        let loudest = levels.clone().fold(f32::MIN_POSITIVE, f32::max);
        Self { loudest, mean: levels.sum::<f32>() / count as f32 }
    }

    /// Loud voices take their extra turns from faint ones, and none from the virtual ones.
    fn weight(self, loudness: f32) -> f32 {
        let share = |loudness: f32| 1.0 + (LOUDEST_WEIGHT - 1.0) * (loudness / self.loudest);
        REAL_VOICE_WEIGHT * share(loudness) / share(self.mean)
    }
}

#[derive(Default)]
struct Turns {
    granted: Vec<Turn>,
    rays: u32,
}

impl Turns {
    /// Serves from the front of `queue` while the frame's rays stay within `limit`, and says how many it served.
    fn serve(&mut self, queue: &[Request], limit: u32, first_may_exceed: bool) -> usize {
        for (served, &Request { entity, rays, .. }) in queue.iter().enumerate() {
            let is_exempt = first_may_exceed && self.granted.is_empty();
            if self.rays + rays > limit && !is_exempt {
                return served;
            }
            self.rays += rays;
            self.granted.push(Turn { entity, rays });
        }
        queue.len()
    }
}

/// One ray, to a source's centre, is enough to keep it from starting in the clear behind a wall.
fn thin_out(crowd: &mut [Request], full_fan_rays: u32) {
    let mut rays = 0;
    for request in crowd {
        if rays > full_fan_rays {
            request.rays = 1;
        }
        rays += request.rays;
    }
}

/// Sorts, and keeps the first `count`.
fn keep_first(
    requests: &mut Vec<Request>,
    count: usize,
    order: impl Fn(&Request, &Request) -> Ordering,
) {
    let order = |a: &Request, b: &Request| order(a, b).then(a.entity.cmp(&b.entity));
    if requests.len() > count {
        requests.select_nth_unstable_by(count, order);
        requests.truncate(count);
    }
    requests.sort_unstable_by(order);
}
