//! Keeps the ray-casting trees in step with the meshes that a game adds, moves and removes.
//!
//! Meshes that arrive together share one tree, however they overlap. One that moves leaves that tree for its own. Small
//! trees, trees that are mostly gone and movers that have come to rest are merged again from time to time.

use std::collections::{BTreeMap, BTreeSet};
use std::thread::JoinHandle;

use glam::{Affine3A, Vec3};

use super::instance::{Instance, PlacedMesh};
use super::mesh::corners;
use super::scene::{Scene, TreeId};

/// A tree of fewer triangles is built at once, since that takes only milliseconds.
const QUICK_TRIANGLES: usize = 10_000;

/// Past this many trees of still meshes, the smaller half are merged.
const MOST_STILL_TREES: usize = 12;

/// Past this many movers that have rested for so long, those are merged.
const MOST_RESTING_MOVERS: usize = 16;
const RESTING_SECONDS: f64 = 5.0;

/// A part of the level that is not as it was.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Change {
    pub key: u64,
    /// Round where it was and where it is.
    pub bounds: [Vec3; 2],
    /// How far any of it has gone. It is infinite for a mesh that came or went.
    pub metres: f32,
    /// Takes a mover's old points to its new ones.
    pub motion: Option<Affine3A>,
}

impl Change {
    /// Takes in a later change to the same mesh.
    pub fn join(&mut self, later: &Self) {
        self.bounds = [self.bounds[0].min(later.bounds[0]), self.bounds[1].max(later.bounds[1])];
        self.metres += later.metres;
    }
}

struct Entry {
    placed: PlacedMesh,
    /// Counts its changes, so that a tree that was begun before one is not taken for it.
    revision: u64,
    /// Whether the scene has it as it now is.
    is_built: bool,
    moved_at_seconds: f64,
}

struct Build {
    revisions: Vec<u64>,
    thread: JoinHandle<Instance>,
}

#[derive(Default)]
pub(crate) struct Level {
    pub scene: Scene,
    entries: BTreeMap<u64, Entry>,
    /// The instance and part that hold each mesh.
    homes: BTreeMap<u64, (usize, usize)>,
    bodies: BTreeSet<u64>,
    building: Option<Build>,
    revisions: u64,
    /// Whether any mesh came, went or changed trees since the trees were last looked over.
    needs_review: bool,
    reviewed_at_seconds: f64,
    /// The meshes that have moved since the last update.
    moved: BTreeSet<u64>,
    changes: Vec<Change>,
    bytes: usize,
}

impl Level {
    /// Adds, moves or replaces a mesh, or with none removes it. [`Self::update`] must follow before any ray is cast.
    pub fn set(&mut self, key: u64, placed: Option<PlacedMesh>, seconds: f64) {
        let old = self.entries.remove(&key);
        let Some(placed) = placed else {
            self.bodies.remove(&key);
            self.note(key, old.as_ref().map(|old| &old.placed), None);
            return self.evict(key);
        };
        if placed.is_body {
            self.bodies.insert(key);
        }
        self.revisions += 1;
        let mut entry =
            Entry { placed, revision: self.revisions, is_built: false, moved_at_seconds: seconds };
        let is_alike = |old: &Entry| {
            old.placed.mesh.is_same(&entry.placed.mesh)
                && old.placed.material == entry.placed.material
        };
        match old {
            Some(old) if is_alike(&old) && old.placed.transform == entry.placed.transform => {
                if old.placed.is_body != entry.placed.is_body {
                    self.note(key, None, Some(&entry.placed));
                }
                entry = Entry { placed: entry.placed, ..old };
            }
            Some(old) if is_alike(&old) => {
                self.note(key, Some(&old.placed), Some(&entry.placed));
                if !old.is_built {
                    self.evict(key);
                }
                self.moved.insert(key);
                entry.is_built = true;
            }
            // What it replaces stays in the scene until it is ready.
            old => {
                self.note(key, old.as_ref().map(|old| &old.placed), None);
                self.needs_review = true;
            }
        }
        self.entries.insert(key, entry);
    }

    /// A tree whose meshes all move as one, such as a ship or a whole level, goes along with them.
    fn follow_moves(&mut self) {
        let mut moved = std::mem::take(&mut self.moved);
        let homes = moved.iter().filter_map(|key| self.homes.get(key));
        for index in homes.map(|(instance, _)| *instance).collect::<BTreeSet<_>>() {
            let instance = &mut self.scene.instances[index];
            let transform_of = |key: u64| {
                let entry = self.entries.get(&key).filter(|_| moved.contains(&key))?;
                Some(entry.placed.transform)
            };
            if !instance.is_mover() && instance.follow_together(transform_of) {
                let parts = instance.parts.iter().filter(|part| part.is_present);
                for part in parts {
                    moved.remove(&part.key);
                }
            }
        }
        for key in moved {
            if let Some(placed) =
                self.entries.get(&key).filter(|it| it.is_built).map(|it| it.placed.clone())
            {
                self.move_mesh(key, &placed);
            }
        }
    }

    fn move_mesh(&mut self, key: u64, placed: &PlacedMesh) {
        let instances = &mut self.scene.instances;
        let home = self.homes.get(&key);
        let is_current = home.is_some_and(|&(index, _)| instances[index].follow(&placed.transform));
        if !is_current {
            self.evict(key);
            if let Some(mover) = Instance::of_mover(key, placed) {
                self.homes.insert(key, (self.scene.instances.len(), 0));
                self.scene.instances.push(mover);
            }
        }
    }

    fn evict(&mut self, key: u64) {
        if let Some((instance, part)) = self.homes.remove(&key) {
            self.scene.instances[instance].parts[part].is_present = false;
        }
        self.needs_review = true;
    }

    fn note(&mut self, key: u64, from: Option<&PlacedMesh>, to: Option<&PlacedMesh>) {
        let all_bounds = [from, to].into_iter().flatten().filter_map(PlacedMesh::bounds);
        let Some(bounds) = all_bounds.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]) else {
            return;
        };
        let mut change = Change { key, bounds, metres: f32::INFINITY, motion: None };
        if let Some((from, to)) = from.zip(to) {
            let gone = corners(to.mesh.bounds().unwrap_or_default()).map(|corner| {
                from.transform
                    .transform_point3(corner)
                    .distance(to.transform.transform_point3(corner))
            });
            change.metres = gone.into_iter().fold(0.0, f32::max);
            change.motion =
                Some(to.transform * from.transform.inverse()).filter(Affine3A::is_finite);
        }
        self.changes.push(change);
    }

    /// Builds what is needed, and gives what has changed. Unless it `waits`, a large tree is built on a thread of its
    /// own, and joins in a later call.
    pub fn update(&mut self, listener: Vec3, waits: bool, seconds: f64) -> Vec<Change> {
        let has_moved = !self.moved.is_empty();
        self.follow_moves();
        if let Some(build) = self.building.take_if(|build| build.thread.is_finished())
            && let Ok(instance) = build.thread.join()
        {
            self.adopt(instance, &build.revisions);
        }
        let has_many_trees = self.scene.instances.len() > MOST_RESTING_MOVERS;
        let is_due = has_many_trees && seconds - self.reviewed_at_seconds > RESTING_SECONDS;
        let needs_review = std::mem::take(&mut self.needs_review) || is_due;
        if needs_review {
            self.reviewed_at_seconds = seconds;
            // With nothing else to trace, waiting is better than sound that passes through every wall.
            self.start_build(waits || self.homes.is_empty(), seconds);
            self.drop_empty_instances();
        }
        if has_moved || needs_review {
            self.scene.reindex();
        }
        self.open_bodies_round(listener);
        std::mem::take(&mut self.changes)
    }

    /// Rays pass through a body while the listener is in it, so its moves change nothing.
    fn open_bodies_round(&mut self, listener: Vec3) {
        for key in self.bodies.clone() {
            let Some((entry, &(instance, part))) = self.entries.get(&key).zip(self.homes.get(&key))
            else {
                continue;
            };
            let placed = entry.placed.clone();
            let is_open = placed.is_body && placed.way_out(listener, listener).is_some();
            let part = &mut self.scene.instances[instance].parts[part];
            if std::mem::replace(&mut part.is_open, is_open) != is_open {
                self.note(key, None, Some(&placed));
            } else if is_open {
                self.changes.retain(|change| change.key != key || change.motion.is_none());
            }
            if !placed.is_body {
                self.bodies.remove(&key);
            }
        }
    }

    fn start_build(&mut self, waits: bool, seconds: f64) {
        if self.building.is_some() {
            return;
        }
        let mut keys: BTreeSet<u64> =
            self.entries.iter().filter(|(_, it)| !it.is_built).map(|(key, _)| *key).collect();
        if keys.is_empty() {
            keys = self.worth_merging(seconds);
        }
        let entries = || keys.iter().filter_map(|key| Some((*key, self.entries.get(key)?)));
        let revisions: Vec<u64> = entries().map(|(_, entry)| entry.revision).collect();
        let meshes: Vec<_> = entries().map(|(key, entry)| (key, entry.placed.clone())).collect();
        if meshes.is_empty() {
            return;
        }
        let triangles: usize = meshes.iter().map(|(_, placed)| placed.mesh.triangle_count()).sum();
        if !waits && triangles > QUICK_TRIANGLES {
            let meshes = meshes.clone();
            let builder = std::thread::Builder::new().name("interaural-trees".into());
            if let Ok(thread) = builder.spawn(move || Instance::of_still(&meshes)) {
                self.building = Some(Build { revisions, thread });
                return;
            }
        }
        self.adopt(Instance::of_still(&meshes), &revisions);
    }

    /// The meshes that would be quicker to cast against, or smaller, in one new tree.
    fn worth_merging(&self, seconds: f64) -> BTreeSet<u64> {
        let triangles = |instance: &Instance, is_present: bool| -> usize {
            let parts = instance.parts.iter().filter(|part| part.is_present == is_present);
            parts.map(|part| part.triangles).sum()
        };
        let (mut resting, mut still): (Vec<_>, Vec<_>) =
            self.scene.instances.iter().partition(|instance| instance.is_mover());
        resting.retain(|mover| {
            let entry = self.entries.get(&mover.parts[0].key);
            entry.is_some_and(|entry| seconds - entry.moved_at_seconds > RESTING_SECONDS)
        });
        if resting.len() <= MOST_RESTING_MOVERS {
            resting.clear();
        }
        still.sort_by_cached_key(|instance| triangles(instance, true));
        let smallest = if still.len() > MOST_STILL_TREES { still.len() / 2 } else { 0 };
        let wasteful = (still.iter().enumerate())
            .filter(|&(rank, it)| rank < smallest || triangles(it, false) > triangles(it, true));
        let merged = resting.iter().chain(wasteful.map(|(_, instance)| instance));
        let parts = merged.flat_map(|instance| &instance.parts);
        parts.filter(|part| part.is_present).map(|part| part.key).collect()
    }

    fn adopt(&mut self, mut instance: Instance, revisions: &[u64]) {
        for (index, (part, &revision)) in instance.parts.iter_mut().zip(revisions).enumerate() {
            // A mesh that changes faster than it can be built is heard as it lately was.
            let entry = self
                .entries
                .get_mut(&part.key)
                .filter(|it| it.revision == revision || !it.is_built);
            part.is_present = entry.is_some();
            let Some(entry) = entry else { continue };
            if !std::mem::replace(&mut entry.is_built, entry.revision == revision) {
                let placed = entry.placed.clone();
                self.note(part.key, None, Some(&placed));
            }
            self.evict(part.key);
            self.homes.insert(part.key, (self.scene.instances.len(), index));
        }
        self.scene.instances.push(instance);
        self.needs_review = true;
    }

    fn drop_empty_instances(&mut self) {
        let instances = &mut self.scene.instances;
        instances.retain(|instance| instance.parts.iter().any(|part| part.is_present));
        self.homes.clear();
        for (index, instance) in instances.iter().enumerate() {
            let present = instance.parts.iter().enumerate().filter(|(_, part)| part.is_present);
            self.homes.extend(present.map(|(part, it)| (it.key, (index, part))));
        }
        let meshes = self.entries.values().map(|entry| &entry.placed.mesh);
        let meshes: BTreeMap<_, _> = meshes.map(|mesh| (mesh.address(), mesh.bytes())).collect();
        self.bytes = instances.iter().map(Instance::bytes).chain(meshes.into_values()).sum();
    }

    /// The tree that holds a mesh.
    pub fn tree_of(&self, key: u64) -> Option<TreeId> {
        self.homes.get(&key).map(|&(instance, _)| TreeId(instance))
    }

    /// The meshes that belong to things that sound or listen.
    pub fn bodies(&self) -> impl Iterator<Item = &PlacedMesh> {
        self.bodies.iter().filter_map(|key| Some(&self.entries.get(key)?.placed))
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn is_building(&self) -> bool {
        self.building.is_some()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}
