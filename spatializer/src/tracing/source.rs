//! All that is known of one source, and the tasks that keep it up to date.

use arrayvec::ArrayVec;
use fastrand::Rng;
use glam::{Affine3A, Vec3};

use super::budget::Task;
use super::easing::Easing;
use super::field::Field;
use super::images::{self, Image};
use super::leaks::Leakage;
use super::open_air;
use super::outdoors;
use super::receiver::{Receiver, Response};
use super::request::SourceRequest;
use super::routes::{Ids, Routes};
use super::straight::{self, NearEdge, SIDES};
use super::taut::TautPath;
use crate::geometry::level::{Change, Level};
use crate::geometry::scene::Hit;
use crate::geometry::tree::Ray;
use crate::propagation::traced::{MAX_DETOURS, MAX_REFLECTIONS};

/// A source in the open is looked at again for being in a wall once it has gone this far.
const PUSH_METRES: f32 = 0.1;

/// A hidden source that stands still looks for other routes so many times.
const SEARCHES: u8 = 12;

/// It looks again once it and the listener have gone this far between them.
const SEARCH_METRES: f32 = 1.0;

/// Its reverb is measured anew over this distance, and at least this share of each measurement is taken.
const REVERB_METRES: f32 = 3.0;
const LEAST_RENEWAL: f32 = 0.3;

/// A mover's metre changes the reverb as much as so many of the listener's.
const MOVER_METRES: f32 = 8.0;

/// A measurement that rests on so many rays is taken half as readily.
const FEW_RAYS: f32 = 15.0;

/// An arrival that is being played keeps its place against this many times its energy.
pub(super) const INCUMBENCY: f32 = 2.0;

/// What the tasks work with.
pub(super) struct Tools<'a> {
    pub level: &'a Level,
    pub field: &'a Field,
    /// In the open.
    pub listener: Vec3,
    pub seconds: f64,
    pub ids: &'a mut Ids,
    pub rng: &'a mut Rng,
    pub hits: &'a mut Vec<Hit>,
}

/// How things stood when a task was last done.
#[derive(Debug, Clone, Copy, Default)]
struct Stamp {
    seconds: f64,
    ends: [Vec3; 2],
    batches_traced: u64,
    /// Whether the level has changed near the source's ways since.
    is_disturbed: bool,
}

pub(super) struct Source {
    pub request: SourceRequest,
    /// The listener's and its own, in the open, as its paths were last traced.
    pub ends: [Vec3; 2],
    /// Where it last was found to be clear of every surface.
    clear_at: Option<Vec3>,
    /// What the walls on the straight line let through, if there are any.
    pub transmission: Option<Vec3>,
    pub near_edge: Option<NearEdge>,
    pub routes: Routes,
    /// With the identity of each one's arrival, the loudest first.
    pub images: Vec<(u32, Image)>,
    pub response: Response,
    /// With the identity of its arrival. It has one only while no route is open.
    pub leakage: Option<(u32, Leakage)>,
    /// For paths, searches, reverb and images, in the order of [`Task`].
    stamps: [Stamp; 4],
    /// Counts round the straight line, in the search for an edge beside it.
    side: f32,
    looks_left: usize,
    searches_left: u8,
    /// How far movers have gone among the listener's rays, since its reverb was measured.
    mover_metres: f32,
    easing: Easing,
    /// Whether the mixer has yet to be told something.
    pub has_news: bool,
    pub is_new: bool,
    /// As last told.
    pub relative_level: f32,
    pub detours_played: usize,
    /// Other sounds mask an arrival with less energy than this, against its own direct sound in the open.
    pub masked_energy: f32,
}

impl Source {
    /// Traces it in full. It tries so many `ways` to the listener, and its reverb may take an `allowance` of rays. It
    /// also gives its cost beside the rays that it cast.
    pub fn new(
        request: SourceRequest,
        tools: &mut Tools,
        ways: usize,
        allowance: f32,
    ) -> (Self, f32) {
        let mut source = Self {
            request,
            ends: [tools.listener, request.position],
            clear_at: None,
            transmission: Some(Vec3::ZERO),
            near_edge: None,
            routes: Routes::default(),
            images: Vec::new(),
            response: Response::default(),
            leakage: None,
            stamps: [Stamp { is_disturbed: true, ..Stamp::default() }; 4],
            side: 0.0,
            looks_left: 0,
            searches_left: SEARCHES,
            mover_metres: 0.0,
            easing: Easing::default(),
            has_news: true,
            is_new: true,
            relative_level: 1.0,
            detours_played: 0,
            masked_energy: 0.0,
        };
        source.follow_paths(tools);
        while source.looks_left > 0 {
            source.look_for_edge(tools);
        }
        let (cost, _) = source.measure_reverb(tools, ways, allowance);
        source.find_images(tools);
        (source, cost)
    }

    /// How badly a task needs doing. It is 0 if nothing has changed.
    pub fn need(&self, task: Task, tools: &Tools) -> f32 {
        let stamp = &self.stamps[task as usize];
        let metres = self.metres_since(task, tools);
        let age = (tools.seconds - stamp.seconds) as f32;
        let new_rays = (tools.field.batches_traced - stamp.batches_traced) as f32
            / tools.field.batches().len().max(1) as f32;
        let change = match task {
            _ if stamp.is_disturbed => 4.0,
            Task::Paths => f32::from(metres > 0.002 || self.looks_left > 0),
            Task::Reverb if age > 0.1 => {
                (metres + new_rays + f32::from(self.wants_search(tools))).min(1.0)
            }
            Task::Images if age > 0.08 => f32::from(metres > 0.02 || new_rays > 0.3),
            _ => 0.0,
        };
        let is_wanted =
            task != Task::Images || self.request.most_reflections + self.images.len() > 0;
        let loudness = self.request.loudness * self.relative_level.clamp(0.1, 1.0);
        let importance = (loudness.sqrt() + 0.03) * if self.request.is_real { 1.0 } else { 0.3 };
        if is_wanted { change * (age + 1e-3) * importance } else { 0.0 }
    }

    fn metres_since(&self, task: Task, tools: &Tools) -> f32 {
        let [listener, source] = self.stamps[task as usize].ends;
        listener.distance(tools.listener) + source.distance(self.request.position)
    }

    /// Notes that a task is being done, and says whether the level had changed.
    fn stamp(&mut self, task: Task, tools: &Tools) -> bool {
        let stamp = Stamp {
            seconds: tools.seconds,
            ends: [tools.listener, self.request.position],
            batches_traced: tools.field.batches_traced,
            is_disturbed: false,
        };
        self.has_news = true;
        std::mem::replace(&mut self.stamps[task as usize], stamp).is_disturbed
    }

    pub fn set_request(&mut self, request: SourceRequest) {
        self.has_news |= request.is_real != self.request.is_real;
        if request.most_reflections != self.request.most_reflections {
            self.stamps[Task::Images as usize].is_disturbed = true;
        }
        self.request = request;
    }

    /// Goes along with a room that carries the listener.
    pub fn carry(&mut self, motion: &Affine3A) {
        let moved = |point: Vec3| motion.transform_point3(point);
        self.ends = self.ends.map(moved);
        self.stamps.iter_mut().for_each(|stamp| stamp.ends = stamp.ends.map(moved));
        self.clear_at = self.clear_at.map(moved);
        self.near_edge.iter_mut().for_each(|edge| edge.carry(motion));
        self.routes.by_length.iter_mut().for_each(|route| route.path.carry(motion));
        self.leakage.iter_mut().for_each(|(_, leakage)| leakage.points = leakage.points.map(moved));
        for (_, image) in &mut self.images {
            image.mirror = *motion * image.mirror * motion.inverse();
            image.bounces.iter_mut().for_each(|bounce| *bounce = moved(*bounce));
        }
        self.has_news = true;
    }

    /// Takes its bends along with a mover, and notes whether the change is near any of its ways.
    pub fn follow_change(&mut self, change: &Change) {
        let [least, greatest] = change.bounds;
        let bounds = [least - 0.3, greatest + 0.3];
        let meets = |from: Vec3, to: Vec3| Ray::between(from, to).within(bounds).is_some();
        let [listener, source] = self.ends;
        let mut is_near = meets(listener, source) || self.near_edge.is_some();
        if let Some(motion) = &change.motion {
            self.near_edge.iter_mut().for_each(|edge| edge.follow_mesh(change.key, motion));
        }
        for route in &mut self.routes.by_length {
            is_near |= route.path.meets(bounds);
            change.motion.inspect(|motion| route.path.follow_mesh(change.key, motion));
        }
        self.stamps[Task::Paths as usize].is_disturbed |= is_near;
        self.clear_at.take_if(|_| is_near);
        let mut bounces = self.images.iter().flat_map(|(_, image)| &image.bounces);
        self.stamps[Task::Images as usize].is_disturbed |=
            bounces.any(|&bounce| meets(listener, bounce) || meets(bounce, source));
    }

    /// Notes that the listener's rays have met a change, which may have opened a way.
    pub fn expect_new_ways(&mut self, metres: f32, is_sudden: bool) {
        self.mover_metres += metres;
        self.searches_left = SEARCHES;
        let is_shut_out = self.transmission.is_some() && self.routes.by_length.is_empty();
        self.stamps[Task::Reverb as usize].is_disturbed |= is_sudden || is_shut_out;
    }

    /// Brings the straight line and the routes up to date. It says whether the best way has been lost, in which case
    /// the reverb cannot wait.
    pub fn follow_paths(&mut self, tools: &mut Tools) -> bool {
        let has_moved = self.metres_since(Task::Paths, tools) > 0.0;
        let is_disturbed = self.stamp(Task::Paths, tools);
        if is_disturbed && !has_moved {
            // A door is heard at once.
            self.easing = Easing::default();
        }
        let scene = &tools.level.scene;
        let ends = [tools.listener, self.open_position(tools)];
        let before = std::mem::replace(&mut self.ends, ends);
        let was_clear = self.transmission.is_none();
        self.transmission =
            straight::transmission(scene, &Ray::between(ends[0], ends[1]), tools.hits);

        if self.transmission.is_none() {
            self.leakage = None;
            self.near_edge = match self.routes.clear() {
                Some(edge) => NearEdge::new(scene, edge, ends),
                None => self.near_edge.and_then(|edge| edge.follow(scene, ends, is_disturbed)),
            };
            if has_moved || is_disturbed {
                self.looks_left = SIDES;
            }
            self.look_for_edge(tools);
            return false;
        }
        (self.near_edge, self.looks_left) = (None, 0);
        if !was_clear {
            return self.routes.follow(scene, ends, is_disturbed);
        }
        let mut path = TautPath::straight(before);
        if path.follow(scene, ends, false) {
            self.routes.offer(scene, path, tools.ids);
        }
        // The far side of a pillar is soon the better way.
        self.stamps[Task::Search as usize].is_disturbed = true;
        self.routes.by_length.is_empty()
    }

    fn open_position(&mut self, tools: &mut Tools) -> Vec3 {
        if self.request.is_head_locked {
            return tools.listener;
        }
        let mut position = self.request.position;
        for body in tools.level.bodies() {
            position = body.way_out(position, tools.listener).unwrap_or(position);
        }
        let is_clear = |at: Vec3| at.distance(position) < PUSH_METRES;
        if self.clear_at.is_some_and(is_clear) {
            return position;
        }
        let pushed = open_air::push_out(&tools.level.scene, position, tools.listener, tools.hits);
        self.clear_at = pushed.is_none().then_some(position);
        pushed.unwrap_or(position)
    }

    fn look_for_edge(&mut self, tools: &Tools) {
        self.looks_left = self.looks_left.saturating_sub(1);
        // Each turn round looks in between the sides of the last.
        self.side = (self.side + 1.0 + 0.4 / SIDES as f32) % SIDES as f32;
        let found =
            NearEdge::look(&tools.level.scene, self.ends, self.side, self.near_edge.as_ref());
        let gain = |edge: &NearEdge| edge.gains(self.ends).element_sum();
        self.near_edge =
            self.near_edge.into_iter().chain(found).min_by(|a, b| gain(a).total_cmp(&gain(b)));
    }

    /// Whether it may have a way to the listener, and knows none.
    pub fn is_lost(&self) -> bool {
        let is_disturbed =
            [Task::Search, Task::Reverb].map(|task| self.stamps[task as usize].is_disturbed);
        self.routes.by_length.is_empty()
            && (is_disturbed.contains(&true) || self.response.flow != Vec3::ZERO)
    }

    pub fn wants_search(&self, tools: &Tools) -> bool {
        self.transmission.is_some()
            && (self.searches_left > 0
                || self.stamps[Task::Search as usize].is_disturbed
                || self.metres_since(Task::Search, tools) > SEARCH_METRES)
    }

    /// Measures its reverb, and tries so many `ways` to the listener. It gives the cost of the first beside its rays,
    /// and the rays that the second cast.
    pub fn measure_reverb(&mut self, tools: &mut Tools, ways: usize, allowance: f32) -> (f32, f32) {
        let metres = self.metres_since(Task::Reverb, tools)
            + MOVER_METRES * std::mem::take(&mut self.mover_metres);
        let is_disturbed = self.stamp(Task::Reverb, tools);
        let scene = &tools.level.scene;
        let receiver = Receiver::new(scene, tools.field, self.ends, allowance, tools.rng);

        let rays_before = scene.work();
        if ways > 0 && self.transmission.is_some() {
            let has_moved = self.metres_since(Task::Search, tools) > SEARCH_METRES;
            let is_new = self.stamp(Task::Search, tools) || has_moved;
            self.searches_left = self.searches_left.saturating_sub(1);
            let takes_shortest = is_new || self.routes.by_length.is_empty();
            for way in receiver.ways(ways, takes_shortest, tools.rng) {
                self.routes.offer_ray(scene, self.ends, &way, tools.ids);
            }
            if is_new || self.searches_left.is_multiple_of(4) {
                self.routes.look_beside(scene, self.ends, tools.rng.f32(), tools.ids);
            }
            if self.routes.by_length.is_empty() || self.searches_left % 3 == 2 {
                for way in outdoors::ways(scene, tools.field, self.ends, tools.rng) {
                    self.routes.offer_ray(scene, self.ends, &way, tools.ids);
                }
            }
        }
        let search_rays = (scene.work() - rays_before) as f32;

        let shut_out = self.transmission.filter(|_| self.routes.by_length.is_empty());
        let leakage = shut_out
            .and_then(|straight| tools.field.leaks.of_source(scene, self.ends[1], straight));
        self.leakage = leakage.map(|new| match self.leakage {
            Some((id, old))
                if old.mesh == new.mesh && old.points[0].distance(new.points[0]) < 0.3 =>
            {
                (id, new)
            }
            _ => (tools.ids.next(), new),
        });

        let measured = receiver.response(self.shortest_metres());
        let rays = measured.rays.iter().sum::<f32>().max(self.response.rays.iter().sum());
        let confidence = (rays / (rays + FEW_RAYS)).max(LEAST_RENEWAL);
        let is_whole = receiver.cost < allowance && tools.field.is_rich();
        let renewal = confidence * (LEAST_RENEWAL + metres / REVERB_METRES).min(1.0);
        self.response.approach(&measured, if is_disturbed || is_whole { 1.0 } else { renewal });
        (receiver.cost, search_rays)
    }

    /// Has the next measurement replace all that it knew of its reverb and its other ways.
    pub fn doubt_reverb(&mut self) {
        self.stamps[Task::Reverb as usize].is_disturbed = true;
        self.stamps[Task::Search as usize].is_disturbed = true;
    }

    pub fn find_images(&mut self, tools: &mut Tools) {
        self.stamp(Task::Images, tools);
        let before = std::mem::take(&mut self.images);
        if self.request.most_reflections == 0 || self.is_masked() {
            return;
        }
        let [listener, source] = self.ends;
        let mut found =
            images::find(&tools.level.scene, &tools.field.planes.by_share, listener, source);
        let known = |image: &Image| {
            before.iter().find(|(_, it)| it.planes == image.planes).map(|(id, _)| *id)
        };
        let straight = listener.distance(source);
        // One that is being played keeps its place until another is clearly louder.
        let claim = |image: &Image| {
            image.salience(straight) * if known(image).is_some() { INCUMBENCY } else { 1.0 }
        };
        found.retain(|image| claim(image) * straight.max(1.0).powi(2) > self.masked_energy);
        found.sort_by(|a, b| claim(b).total_cmp(&claim(a)));
        found.truncate(self.request.most_reflections.min(MAX_REFLECTIONS));
        let identified = |image: Image| (known(&image).unwrap_or_else(|| tools.ids.next()), image);
        self.images = found.into_iter().map(identified).collect();
    }

    /// The amplitude that each route leaves in each band, against the open air at the route's own length.
    pub fn diffraction(&self) -> ArrayVec<Vec3, { MAX_DETOURS + 1 }> {
        let straight_metres = self.ends[0].distance(self.ends[1]);
        self.routes.by_length.iter().map(|route| route.gains(straight_metres)).collect()
    }

    /// What the edge beside a clear line leaves of it.
    pub fn past_near_edge(&self) -> Vec3 {
        self.near_edge.map_or(Vec3::ONE, |edge| edge.gains(self.ends))
    }

    /// Moves what is heard past edges towards its true value. It gives the ratio of the two, in each band.
    pub fn ease(&mut self, seconds: f64) -> Vec3 {
        let wanted = match self.transmission {
            Some(_) => {
                self.diffraction().iter().map(|gains| gains * gains).sum::<Vec3>().map(f32::sqrt)
            }
            None => self.past_near_edge(),
        };
        let ratio = self.easing.follow(wanted, seconds);
        self.has_news = ratio != Vec3::ONE;
        ratio
    }

    pub fn set_masked_energy(&mut self, energy: f32) {
        self.masked_energy = energy;
        self.has_news = true;
        self.stamps[Task::Images as usize].is_disturbed = true;
    }

    /// Whether other sounds mask the whole of it.
    fn is_masked(&self) -> bool {
        self.relative_level.powi(2) < self.masked_energy
    }

    /// Its energy at the output.
    pub fn energy(&self) -> f32 {
        if self.request.is_real {
            (self.request.loudness * self.relative_level).powi(2)
        } else {
            0.0
        }
    }

    /// The length of its shortest way through the air, or else of the straight line.
    pub fn shortest_metres(&self) -> f32 {
        self.routes
            .by_length
            .first()
            .map_or(self.ends[0].distance(self.ends[1]), |route| route.metres)
    }
}
