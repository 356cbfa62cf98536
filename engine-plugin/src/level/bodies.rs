//! Finds the pieces that are the body of a source or the listener, such as a car round its engine.
//!
//! A body does not shut in what is inside it. The hierarchy says what may be a body, and size tells it from a building.

use bevy_ecs::{
    entity::EntityHashMap, entity_disabling::Disabled, prelude::*, system::SystemParam,
};
use bevy_math::Vec3;

use super::{changes::Watch, pieces::Pieces};
use crate::{
    engine::AudioEngine,
    listener::head::ListenerHead,
    poses::WorldPoses,
    source::{
        placement::{HeadLocked, InWorld, NonSpatial, PlaneWave},
        sound_source::SoundSource,
    },
};

/// The sides of a box in metres, shortest first.
type Size = [f32; 3];

/// What is on and below a source or listener is its body, up to the size of a bus.
const LARGEST_OWN_BODY: Size = [3.5, 4.5, 20.0];

/// An ancestor may be a room, so it counts only up to the size of a van: too low or too narrow to live in.
const LARGEST_ANCESTOR: Size = [2.2, 3.0, 7.0];

/// More entities than any body has. It bounds the search of a level's root.
const MOST_ENTITIES: usize = 4096;

#[derive(SystemParam)]
pub(super) struct Hierarchy<'w, 's> {
    children: Query<'w, 's, &'static Children, Allow<Disabled>>,
    poses: WorldPoses<'w, 's>,
}

impl Hierarchy<'_, '_> {
    /// `ancestors` remembers what was found for each, since many sources may share one.
    fn body_of(
        &self,
        owner: Entity,
        pieces: &Pieces,
        ancestors: &mut EntityHashMap<Option<Vec<Entity>>>,
    ) -> Vec<Entity> {
        let mut largest = None;
        for ancestor in self.poses.self_and_ancestors(owner).skip(1) {
            let find = || self.pieces_if_within(LARGEST_ANCESTOR, ancestor, pieces);
            if ancestors.entry(ancestor).or_insert_with(find).is_none() {
                break;
            }
            largest = Some(ancestor);
        }
        let body = match largest {
            Some(ancestor) => ancestors[&ancestor].clone(),
            None => self.pieces_if_within(LARGEST_OWN_BODY, owner, pieces),
        };
        body.unwrap_or_default()
    }

    /// The pieces on and below an entity, if together they fit in a box on its axes.
    fn pieces_if_within(&self, limit: Size, top: Entity, pieces: &Pieces) -> Option<Vec<Entity>> {
        let mut found = Vec::new();
        let mut to_own_axes = None;
        let mut min = Vec3::INFINITY;
        let mut max = Vec3::NEG_INFINITY;
        let subtree = std::iter::once(top).chain(self.children.iter_descendants(top));
        for (visited, entity) in subtree.enumerate() {
            if visited == MOST_ENTITIES {
                return None;
            }
            let Some(corners) = pieces.corners(entity) else { continue };
            let turn = *to_own_axes.get_or_insert_with(|| self.poses.rotation(top).inverse());
            for corner in corners {
                min = min.min(turn * corner);
                max = max.max(turn * corner);
            }
            let mut sides = (max - min).to_array();
            sides.sort_by(f32::total_cmp);
            if !sides.iter().zip(limit).all(|(&side, longest)| side <= longest) {
                return None;
            }
            found.push(entity);
        }
        Some(found)
    }
}

#[derive(SystemParam)]
pub(super) struct Owners<'w, 's> {
    head: Res<'w, ListenerHead>,
    last_head: Local<'s, Option<Entity>>,
    sources: Query<'w, 's, Entity, (With<SoundSource>, InWorld)>,
    new_sources: Query<'w, 's, Entity, Added<SoundSource>>,
    old_sources: RemovedComponents<'w, 's, SoundSource>,
    head_locked: Watch<'w, 's, HeadLocked>,
    non_spatial: Watch<'w, 's, NonSpatial>,
    plane_waves: Watch<'w, 's, PlaneWave>,
}

impl Owners<'_, '_> {
    fn contains(&self, entity: Entity) -> bool {
        self.head.entity == Some(entity) || self.sources.contains(entity)
    }

    fn all(&self) -> impl Iterator<Item = Entity> {
        self.sources.iter().chain(self.head.entity)
    }

    /// The entities that may have become owners, or have ceased to be.
    fn take_changed(&mut self) -> Vec<Entity> {
        let mut changed: Vec<_> = self.new_sources.iter().chain(self.old_sources.read()).collect();
        self.head_locked.add_to(&mut changed);
        self.non_spatial.add_to(&mut changed);
        self.plane_waves.add_to(&mut changed);
        let last_head = std::mem::replace(&mut *self.last_head, self.head.entity);
        if last_head != self.head.entity {
            changed.extend(last_head.into_iter().chain(self.head.entity));
        }
        changed
    }
}

#[derive(Default)]
pub(super) struct Bodies {
    by_owner: EntityHashMap<Vec<Entity>>,
    /// For each piece that has any.
    owner_counts: EntityHashMap<usize>,
}

impl Bodies {
    /// Adds the pieces of its old and its new body to `touched`.
    fn replace(&mut self, owner: Entity, body: Vec<Entity>, touched: &mut Vec<Entity>) {
        for piece in self.by_owner.remove(&owner).into_iter().flatten() {
            match self.owner_counts.get_mut(&piece) {
                Some(count) if *count > 1 => *count -= 1,
                _ => _ = self.owner_counts.remove(&piece),
            }
            touched.push(piece);
        }
        for &piece in &body {
            *self.owner_counts.entry(piece).or_default() += 1;
            touched.push(piece);
        }
        if !body.is_empty() {
            self.by_owner.insert(owner, body);
        }
    }
}

pub(super) fn update_bodies(
    hierarchy: Hierarchy,
    mut owners: Owners,
    mut pieces: ResMut<Pieces>,
    mut engine: ResMut<AudioEngine>,
    mut bodies: Local<Bodies>,
) {
    let have_changed = std::mem::take(&mut pieces.have_changed);
    if pieces.is_empty() && !have_changed {
        return;
    }
    let mut stale = owners.take_changed();
    if have_changed || pieces.revisited.iter().any(|&entity| pieces.contains(entity)) {
        stale = owners.all().chain(bodies.by_owner.keys().copied()).collect();
    } else {
        stale.extend(&pieces.revisited);
    }

    let mut ancestors = EntityHashMap::new();
    let mut touched = Vec::new();
    for entity in stale {
        let body =
            owners.contains(entity).then(|| hierarchy.body_of(entity, &pieces, &mut ancestors));
        bodies.replace(entity, body.unwrap_or_default(), &mut touched);
    }
    for piece in touched {
        pieces.set_is_body(piece, bodies.owner_counts.contains_key(&piece), engine.spatializer());
    }
}
