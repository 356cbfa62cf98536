//! Runs the tracer's tasks, the most needed first, within its budget.
//!
//! Work is counted in rays and never in time, and chance comes from a fixed seed. So the same requests give the same
//! answers.

use std::collections::{BTreeMap, VecDeque};
use std::f32::consts::LN_10;
use std::time::Instant;

use fastrand::Rng;
use glam::Vec3;

use super::bins::BINS;
use super::blend::{Blend, air_left};
use super::budget::{Budget, Task};
use super::field::{FEWEST_BATCHES, Field};
use super::open_air;
use super::particles::MOST_WORK;
use super::report::TracedSpace;
use super::request::{Answer, Request, SourceAnswer, SourceKey, SourceRequest, Summary};
use super::routes::Ids;
use super::settings::Acoustics;
use super::source::{Source, Tools};
use super::spaces::Spaces;
use crate::geometry::level::{Change, Level};
use crate::geometry::scene::Hit;
use crate::propagation::budget::DETOUR_BUDGET;
use crate::propagation::room::AIR_DB_PER_METRE;

/// Routine work is done no more often than this.
const TICK_SECONDS: f64 = 0.016;

/// A longer wait earns no more rays.
const LONGEST_TICK_SECONDS: f32 = 0.25;

/// Bounds how long an urgent request can be kept waiting.
const MOST_BATCHES_PER_TICK: usize = 3;
const MOST_CHANGES_PER_TICK: usize = 2;

/// A change of more than this in one tick is no swing but a jump, after which the listener's rays are renewed at once.
const SUDDEN_METRES: f32 = 0.4;

/// What following a ray on, and telling the mixer of a source, cost beside the rays themselves.
const BOUNCE_COST: f32 = 0.3;
const ANSWER_COST: f32 = 5.0;

/// Each source's reverb is to be measured this often, with at least this allowance of rays.
const REVERB_SECONDS: f32 = 0.4;
const LEAST_ALLOWANCE: f32 = 80.0;

/// With more new sounds than this in one frame, each gets a shorter search.
const FEW_SOURCES: usize = 8;

/// With this many more voices than that, an arrival is masked once it has this share of the others' energy: −20 dB.
const CROWD: f32 = 24.0;
const MASKED_SHARE: f32 = 0.01;

pub(crate) struct Tracer {
    level: Level,
    field: Field,
    spaces: Spaces,
    sources: BTreeMap<SourceKey, Source>,
    /// Those that the listener's rays have yet to be checked against, the oldest first.
    changes: VecDeque<Change>,
    /// As the game gave it, and in the open.
    listener: Option<[Vec3; 2]>,
    /// Whether a moving room carries the listener, and when it last moved.
    is_carried: bool,
    carried_at_seconds: f64,
    settings: Acoustics,
    air_left: [Vec3; BINS],
    budget: Budget,
    seconds: f64,
    ticked_at_seconds: Option<f64>,
    working_seconds: f64,
    /// Whether trees are built on the caller's thread.
    waits: bool,
    ids: Ids,
    rng: Rng,
    hits: Vec<Hit>,
}

impl Tracer {
    pub fn new(waits: bool) -> Self {
        let settings = Acoustics::default();
        Self {
            level: Level::default(),
            field: Field::new(),
            spaces: Spaces::default(),
            sources: BTreeMap::new(),
            changes: VecDeque::new(),
            listener: None,
            is_carried: false,
            carried_at_seconds: 0.0,
            settings,
            air_left: air_left(air_nepers(&settings)),
            budget: Budget::new(),
            seconds: 0.0,
            ticked_at_seconds: None,
            working_seconds: 0.0,
            waits,
            ids: Ids::default(),
            rng: Rng::with_seed(1),
            hits: Vec::new(),
        }
    }

    /// Whether [`Self::advance`] has work at this time on the audio clock, if it last had at `last_seconds`.
    pub fn is_due(seconds: f64, last_seconds: Option<f64>) -> bool {
        last_seconds.is_none_or(|last| !(last..last + TICK_SECONDS).contains(&seconds))
    }

    /// Takes a request, and does only what cannot wait. The answer has every urgent source.
    pub fn take(&mut self, request: Request) -> Answer {
        let started = Instant::now();
        let Request { seconds, settings, meshes, listener, has_listener_jumped, sources } = request;
        self.seconds = seconds;
        self.budget.earn(0.0, settings.rays_per_second);
        if settings != std::mem::replace(&mut self.settings, settings) {
            self.air_left = air_left(air_nepers(&settings));
            self.fit(true);
            self.sources.values_mut().for_each(|source| source.has_news = true);
        }
        for (key, placed) in meshes {
            self.level.set(key, placed, seconds);
        }
        let mut changes = self.level.update(listener, self.waits, seconds);
        self.follow_carrier(&mut changes, listener);
        let has_changed = !changes.is_empty();
        self.note_changes(changes);
        if !settings.enabled || self.level.is_empty() {
            (self.listener, self.spaces, self.changes) = Default::default();
            self.field.forget();
            self.sources.clear();
        } else {
            self.place_listener(listener, has_listener_jumped, has_changed);
            self.take_sources(&sources);
        }
        self.answer(started, |source| source.is_new)
    }

    /// Does the routine work that the time since the last call has earned.
    pub fn advance(&mut self) -> Answer {
        let started = Instant::now();
        let seconds = self.ticked_at_seconds.map_or(0.0, |last| (self.seconds - last) as f32);
        self.ticked_at_seconds = Some(self.seconds);
        self.budget.earn(seconds.clamp(0.0, LONGEST_TICK_SECONDS), self.settings.rays_per_second);
        if let Some([_, listener]) = self.listener {
            self.follow_changes(MOST_CHANGES_PER_TICK);
            for _ in 0..MOST_BATCHES_PER_TICK {
                let is_worthwhile = match self.field.is_stale() {
                    true => self.budget.allows(Task::Field),
                    false => self.budget.has_spare(Task::Field) && !self.field.is_settled(),
                };
                if is_worthwhile {
                    let rays = self.trace_batches(1, listener);
                    self.budget.spend(Task::Field, rays);
                }
            }
            self.fit(false);
            self.find_masking();
            for task in [Task::Paths, Task::Reverb, Task::Images] {
                self.serve(task, listener);
            }
        }
        self.answer(started, |source| source.has_news)
    }

    /// In a crowd, an arrival that is far below all the other sounds together is not worth a lane of its own.
    fn find_masking(&mut self) {
        let energy: f32 = self.sources.values().map(Source::energy).sum();
        let voices = self.sources.values().filter(|source| source.request.is_real).count();
        let crowding = (voices.saturating_sub(FEW_SOURCES) as f32 / CROWD).min(1.0);
        for source in self.sources.values_mut() {
            let others = (energy - source.energy()).max(0.0);
            let masked_energy =
                MASKED_SHARE * crowding * others / source.request.loudness.powi(2).max(1e-12);
            // A still source is otherwise never looked at again.
            if !(0.5 * source.masked_energy..=2.0 * source.masked_energy).contains(&masked_energy) {
                source.set_masked_energy(masked_energy);
            }
        }
    }

    fn follow_carrier(&mut self, changes: &mut Vec<Change>, listener: Vec3) {
        let motion = self.field.follow_carrier(changes, listener);
        if let Some(motion) = &motion {
            self.listener =
                self.listener.map(|points| points.map(|point| motion.transform_point3(point)));
            self.sources.values_mut().for_each(|source| source.carry(motion));
            self.carried_at_seconds = self.seconds;
        } else if self.is_carried {
            self.sources.values_mut().for_each(|source| source.has_news = true);
        }
        // A room that moves in fixed steps stands still in some frames.
        self.is_carried =
            motion.is_some() || self.is_carried && self.seconds - self.carried_at_seconds < 0.1;
    }

    fn note_changes(&mut self, changes: Vec<Change>) {
        for change in changes {
            self.sources.values_mut().for_each(|source| source.follow_change(&change));
            // So many at once are a new level, and checking the rays against each would cost more than new rays.
            let is_flood = self.changes.len() > 64;
            let is_same = |earlier: &&mut Change| earlier.key == change.key;
            match self.changes.iter_mut().find(is_same) {
                Some(earlier) => earlier.join(&change),
                None if is_flood && change.motion.is_none() => self.field.forget(),
                None => self.changes.push_back(change),
            }
        }
    }

    fn follow_changes(&mut self, most: usize) {
        let mut relevant = 0;
        while relevant < most
            && self.budget.allows(Task::Changes)
            && let Some(change) = self.changes.pop_front()
        {
            let (rays, is_near) = self.field.follow_change(&self.level, &change);
            self.budget.borrow(Task::Changes, rays);
            if is_near {
                relevant += 1;
                let is_sudden = change.metres > SUDDEN_METRES;
                self.sources
                    .values_mut()
                    .for_each(|source| source.expect_new_ways(change.metres.min(1.0), is_sudden));
            }
        }
    }

    fn place_listener(&mut self, head: Vec3, has_jumped: bool, has_level_changed: bool) {
        let scene = &self.level.scene;
        let (open, is_elsewhere) = match self.listener {
            Some([given, open]) if given == head && !has_level_changed => (open, false),
            Some([_, open]) if !has_jumped => {
                open_air::push_head_out(scene, head, open, &mut self.hits)
            }
            _ => (open_air::push_out(scene, head, head, &mut self.hits).unwrap_or(head), true),
        };
        let has_moved = self.listener.is_none_or(|[_, before]| before != open);
        self.listener = Some([head, open]);
        if is_elsewhere {
            self.field.forget();
        }
        if self.field.batches().len() == 0 {
            self.changes.clear();
            let rays = self.trace_batches(FEWEST_BATCHES, open);
            self.budget.borrow(Task::Field, rays);
            self.fit(false);
            self.sources.values_mut().for_each(Source::doubt_reverb);
        } else if has_moved {
            self.field.follow_listener(open);
        }
    }

    /// Gives their cost in rays.
    fn trace_batches(&mut self, count: usize, listener: Vec3) -> f32 {
        let scene = &self.level.scene;
        let before = scene.work();
        for _ in 0..count {
            if scene.work() - before < 2 * MOST_WORK {
                self.field.trace_batch(scene, listener, &mut self.rng);
            }
        }
        (scene.work() - before) as f32 * (1.0 + BOUNCE_COST)
    }

    fn fit(&mut self, is_forced: bool) {
        self.field.fit(air_nepers(&self.settings), is_forced);
        if self.spaces.follow(&self.field.decay.modes, self.seconds) {
            self.sources.values_mut().for_each(|source| source.has_news = true);
        }
    }

    fn take_sources(&mut self, requests: &[SourceRequest]) {
        let mut kept = Vec::with_capacity(requests.len());
        let mut new = Vec::new();
        for &request in requests {
            match self.sources.get_mut(&request.key).filter(|_| !request.is_urgent) {
                Some(source) => {
                    source.set_request(request);
                    kept.push(request.key);
                }
                None => new.push(request),
            }
        }
        if kept.len() < self.sources.len() {
            kept.sort_unstable();
            self.sources.retain(|key, _| kept.binary_search(key).is_ok());
        }
        let Some([_, listener]) = self.listener.filter(|_| !new.is_empty()) else { return };
        // Rays that a door has just cut must not be heard by a new sound.
        self.follow_changes(FEW_SOURCES);
        self.fit(false);
        let ways = if new.len() > FEW_SOURCES { 1 } else { 4 };
        let allowance = self.allowance(new.len());
        let (mut tools, sources, budget) = self.tools(listener);
        for request in new {
            let before = tools.level.scene.work();
            let (source, cost) = Source::new(request, &mut tools, ways, allowance);
            budget.borrow(Task::Search, (tools.level.scene.work() - before) as f32 + cost);
            sources.insert(request.key, source);
        }
    }

    /// The rays that one of so many sources may spend on measuring its reverb.
    fn allowance(&self, sources: usize) -> f32 {
        let rays = self.budget.rays_per_second_of(Task::Reverb) * REVERB_SECONDS;
        (rays / sources.max(1) as f32).max(LEAST_ALLOWANCE)
    }

    fn tools(
        &mut self,
        listener: Vec3,
    ) -> (Tools<'_>, &mut BTreeMap<SourceKey, Source>, &mut Budget) {
        let Self { level, field, ids, rng, hits, .. } = self;
        let tools = Tools { level, field, listener, seconds: self.seconds, ids, rng, hits };
        (tools, &mut self.sources, &mut self.budget)
    }

    /// Does one task for the sources that need it most, while its budget lasts.
    fn serve(&mut self, task: Task, listener: Vec3) {
        let allowance = self.allowance(self.sources.len());
        let (mut tools, sources, budget) = self.tools(listener);
        if !budget.allows(task) {
            return;
        }
        let needs = sources.values_mut().map(|source| (source.need(task, &tools), source));
        let mut queue: Vec<_> = needs.filter(|(need, _)| *need > 0.0).collect();
        queue.sort_by(|a, b| b.0.total_cmp(&a.0));
        let scene = &tools.level.scene;
        for (_, source) in queue {
            if !budget.allows(task) {
                break;
            }
            let before = scene.work();
            let cast = || (scene.work() - before) as f32;
            let mut elsewhere = 0.0;
            let mut cost = ANSWER_COST;
            match task {
                Task::Paths if source.follow_paths(&mut tools) => {
                    let paths_rays = cast();
                    source.doubt_reverb();
                    let (gathering, _) = source.measure_reverb(&mut tools, 2, allowance);
                    elsewhere = cast() - paths_rays;
                    budget.borrow(Task::Search, elsewhere + gathering);
                }
                Task::Reverb => {
                    let searches = source.wants_search(&tools)
                        && (source.is_lost() || budget.allows(Task::Search));
                    let ways =
                        usize::from(searches) * if budget.has_spare(Task::Search) { 3 } else { 1 };
                    let gathering;
                    (gathering, elsewhere) = source.measure_reverb(&mut tools, ways, allowance);
                    cost += gathering;
                    budget.borrow(Task::Search, elsewhere);
                }
                Task::Images => source.find_images(&mut tools),
                _ => {}
            }
            budget.spend(task, cast() - elsewhere + cost);
        }
    }

    fn answer(&mut self, started: Instant, is_told: fn(&Source) -> bool) -> Answer {
        let decay = &self.field.decay;
        let blend = Blend {
            settings: &self.settings,
            decay,
            spaces: &self.spaces,
            air_left: &self.air_left,
            carried_listener: self.listener.map(|[head, _]| head).filter(|_| self.is_carried),
        };
        let mut detours: usize = self.sources.values().map(|source| source.detours_played).sum();
        let answer = |source: &mut Source| -> SourceAnswer {
            detours -= source.detours_played;
            // A second opening is a luxury, which must leave room for every hidden source's first.
            let first = usize::from(detours < DETOUR_BUDGET);
            let free = (DETOUR_BUDGET / 2).saturating_sub(detours).max(first);
            let most_detours = if source.request.is_real { free } else { 0 };
            let easing = source.ease(self.seconds);
            let answer;
            (answer, source.detours_played) = blend.answer(source, most_detours, easing);
            detours += source.detours_played;
            source.is_new = false;
            source.relative_level = answer.relative_level;
            answer
        };
        let sources =
            self.sources.values_mut().filter(|source| is_told(source)).map(answer).collect();
        let modes = decay.modes.iter().filter(|_| self.listener.is_some());
        let spaces = modes.map(|mode| TracedSpace {
            decay_seconds: mode.decay_seconds(),
            share: mode.share,
            direction: mode.direction,
        });
        self.working_seconds += started.elapsed().as_secs_f64();
        let summary = Summary {
            spaces: spaces.collect(),
            rays: self.level.scene.rays(),
            seconds: self.working_seconds,
            bytes: self.level.bytes() + self.field.bytes(),
            is_ready: !self.level.is_building(),
        };
        Answer { sources, reverbs: self.spaces.reverbs, summary }
    }
}

/// The air's loss in each band, in nepers of energy a metre.
fn air_nepers(settings: &Acoustics) -> Vec3 {
    Vec3::from(AIR_DB_PER_METRE) * settings.air_absorption * LN_10 / 10.0
}
