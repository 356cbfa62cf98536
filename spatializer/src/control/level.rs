//! The level's meshes, on the game's side: what to ask the tracer, and what to tell the mixer of its answers.

use std::collections::{BTreeMap, HashMap};

use glam::Vec3;

use super::listener::GameListener;
use super::record::{Record, Traced};
use super::sound_table::{SoundId, SoundTable};
use super::trace_worker::TraceWorker;
use crate::geometry::instance::PlacedMesh;
use crate::mixer::queues::Outbox;
use crate::propagation::traced::Trace;
use crate::protocol::{Command, Slot, Update};
use crate::sound::Placement;
use crate::tracing::request::{Request, SourceRequest, Summary};
use crate::tracing::settings::Acoustics;
use crate::tracing::tracer::Tracer;

/// A move in one commit is a jump if it is this much longer than a tenth of a second's.
const JUMP_METRES: f32 = 1.5;

/// A move that the game declares to be a jump counts from here. A snap turn moves the head less.
const DECLARED_JUMP_METRES: f32 = 0.3;

#[derive(Default)]
pub(super) struct GameLevel {
    pub settings: Acoustics,
    meshes: HashMap<u64, PlacedMesh>,
    triangles: usize,
    unsent: BTreeMap<u64, Option<PlacedMesh>>,
    worker: Option<TraceWorker>,
    requests: u64,
    /// The latest request that adds a mesh, and the latest that has been answered.
    added_in: u64,
    answered: u64,
    advanced_at_seconds: Option<f64>,
    /// As of the last commit, if the level was heard in it.
    listener: Option<Vec3>,
    /// The slots of the sounds that are being traced, in order.
    traced: Vec<Slot>,
    pub summary: Summary,
}

/// What is to be asked once a commit's packet is on its way.
pub(super) struct Question {
    request: Request,
    advances: bool,
    /// The number of the request, if the packet must wait for its answer.
    pub awaited: Option<u64>,
}

impl GameLevel {
    pub fn is_heard(&self) -> bool {
        self.settings.enabled && !self.meshes.is_empty()
    }

    pub fn mesh(&self, key: u64) -> Option<&PlacedMesh> {
        self.meshes.get(&key)
    }

    /// None removes it.
    pub fn set_mesh(&mut self, key: u64, placed: Option<PlacedMesh>) {
        let triangles =
            |placed: &Option<PlacedMesh>| placed.as_ref().map_or(0, |it| it.mesh.triangle_count());
        let old = match placed.clone() {
            Some(placed) => self.meshes.insert(key, placed),
            None => self.meshes.remove(&key),
        };
        self.triangles = self.triangles + triangles(&placed) - triangles(&old);
        let needs_tree =
            |new: &PlacedMesh| old.as_ref().is_none_or(|old| !old.mesh.is_same(&new.mesh));
        if placed.as_ref().is_some_and(needs_tree) {
            self.added_in = self.requests + 1;
        }
        if old.is_some() || placed.is_some() {
            self.unsent.insert(key, placed);
        }
    }

    /// Meshes, triangles and the sounds that are being traced.
    pub fn counts(&self) -> [usize; 3] {
        [self.meshes.len(), self.triangles, self.traced.len()]
    }

    pub fn is_ready(&self) -> bool {
        self.meshes.is_empty() || self.answered >= self.added_in && self.summary.is_ready
    }

    /// Passes on the traces that have come back since the last commit.
    pub fn take_answers(&mut self, sounds: &mut SoundTable, update: &mut Update) {
        for (number, answer) in self.worker.iter().flat_map(TraceWorker::answers) {
            for source in answer.sources {
                let id = SoundId::from_key(source.key);
                let traced = sounds.get_mut(id).and_then(|record| record.traced.as_deref_mut());
                // An answer from before a jump is for the old place.
                let Some(traced) = traced.filter(|traced| traced.since_request <= number) else {
                    continue;
                };
                traced.relative_level = source.relative_level;
                traced.paths = source.paths;
                update
                    .commands
                    .extend(source.trace.map(|trace| (id.slot, Command::Trace(Some(trace)))));
            }
            (self.answered, self.summary) = (number, answer.summary);
        }
        // The outbox fills them in.
        update.surroundings.level = self.is_heard().then(Default::default);
    }

    /// Works out the question for this commit, if there is one. `candidates` are the sounds to trace, with their
    /// loudness in the open.
    pub fn prepare(
        &mut self,
        sounds: &mut SoundTable,
        candidates: &[(Slot, f32)],
        listener: &GameListener,
        seconds: f64,
        update: &mut Update,
    ) -> Option<Question> {
        let head = listener.head;
        let heard_at = self.is_heard().then_some(head.position);
        let was_at = std::mem::replace(&mut self.listener, heard_at);
        if was_at.is_none() && self.listener.is_none() && self.unsent.is_empty() {
            return None;
        }
        let has_listener_jumped = was_at.is_some_and(|before| {
            is_jump(before, head.position, listener.motion.velocity, listener.has_jumped)
        });
        let number = self.requests + 1;
        let mut sources = Vec::with_capacity(candidates.len());
        for &(slot, loudness) in candidates {
            let id = sounds.id_of(slot);
            let Some(record) = sounds.get_mut(id) else { continue };
            let position = record.world_position(&head).unwrap_or(head.position);
            let is_urgent = note_place(record, position, has_listener_jumped, number);
            let allowance = record.wanted.allowance;
            let plays_on = was_at.is_none() && record.sent.allowance.is_real;
            if is_urgent {
                // The tracer replaces this, unless it is too late.
                update
                    .commands
                    .push((slot, Command::Trace((!plays_on).then(|| Box::new(Trace::SILENT)))));
            }
            let (is_real, most_reflections) =
                (allowance.is_real, allowance.indirect_arrivals.into());
            sources.push(SourceRequest {
                key: id.key(),
                position,
                loudness,
                is_real,
                most_reflections,
                is_head_locked: record.settings().placement == Placement::HeadLocked,
                plays_on,
                is_urgent,
            });
        }
        let has_dropped = self.forget_others(sounds, candidates);

        let is_urgent = sources.iter().any(|source| source.is_urgent);
        let advances = Tracer::is_due(seconds, self.advanced_at_seconds);
        let has_switched = was_at.is_some() != self.listener.is_some();
        if !(is_urgent || advances || has_listener_jumped || has_switched || has_dropped) {
            return None;
        }
        self.requests = number;
        if advances {
            self.advanced_at_seconds = Some(seconds);
        }

        let meshes = std::mem::take(&mut self.unsent);
        let (settings, listener) = (self.settings, head.position);
        let request = Request { seconds, settings, meshes, listener, has_listener_jumped, sources };
        Some(Question { request, advances, awaited: is_urgent.then_some(number) })
    }

    /// Drops what is known of the sounds that are no longer traced, and says whether there were any.
    fn forget_others(&mut self, sounds: &mut SoundTable, candidates: &[(Slot, f32)]) -> bool {
        let mut now: Vec<Slot> = candidates.iter().map(|(slot, _)| *slot).collect();
        now.sort_unstable();
        let mut dropped = std::mem::replace(&mut self.traced, now);
        dropped.retain(|slot| self.traced.binary_search(slot).is_err());
        for &slot in &dropped {
            if let Some(record) = &mut sounds.records[slot as usize] {
                record.traced = None;
            }
        }
        !dropped.is_empty()
    }

    pub fn ask(&mut self, question: Question, outbox: &Outbox, works_in_place: bool) {
        let worker =
            self.worker.get_or_insert_with(|| TraceWorker::new(outbox.clone(), works_in_place));
        if !worker.ask(self.requests, question.request, question.advances) {
            // Its thread has died. A new one starts from the meshes, rather than leave every new sound silent.
            self.worker = None;
            self.unsent = self.meshes.iter().map(|(key, it)| (*key, Some(it.clone()))).collect();
        }
    }
}

/// Says whether the sound must be traced afresh.
fn note_place(
    record: &mut Record,
    position: Vec3,
    has_listener_jumped: bool,
    request: u64,
) -> bool {
    let (velocity, is_declared) =
        (record.tracker.motion().velocity, record.tracker.has_just_jumped());
    let rides_along = record.settings().placement == Placement::HeadLocked;
    let is_same_place = |traced: &Traced| {
        !has_listener_jumped
            && (rides_along || !is_jump(traced.position, position, velocity, is_declared))
    };
    let is_urgent = !record.traced.as_deref().is_some_and(is_same_place);
    record.was_ever_traced = true;
    let traced = record.traced.get_or_insert_default();
    if is_urgent {
        traced.since_request = request;
        traced.relative_level = 1.0;
    }
    traced.position = position;
    is_urgent
}

fn is_jump(from: Vec3, to: Vec3, velocity: Vec3, is_declared: bool) -> bool {
    let least =
        if is_declared { DECLARED_JUMP_METRES } else { JUMP_METRES + 0.1 * velocity.length() };
    from.distance(to) > least
}
