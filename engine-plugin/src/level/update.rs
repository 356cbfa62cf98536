//! Brings the spatializer's meshes up to date with the frame's changes.

use bevy_ecs::prelude::*;

use super::{
    changes::Changes,
    components::{AcousticGeometry, AcousticShapes},
    coverage::Coverage,
    faults::Faults,
    pieces::Pieces,
    placement::Placements,
    shapes::Shapes,
};
use crate::{engine::AudioEngine, report::ErrorReporter};

pub(super) fn update_level(
    roots: Query<(), With<AcousticGeometry>>,
    mut changes: Changes,
    coverage: Coverage,
    mut shapes: Shapes,
    mut placements: Placements,
    mut pieces: ResMut<Pieces>,
    mut engine: ResMut<AudioEngine>,
    mut reporter: ErrorReporter,
    mut faults: Local<Faults>,
) {
    let mut stale = shapes.meshes.take_changed();
    pieces.revisited.clear();
    // A new root has all of its subtree looked at, so nothing needs following until there is one.
    if roots.is_empty() && pieces.is_empty() {
        return;
    }
    stale.extend(changes.take());
    if placements.take_new_scale() {
        stale.extend(pieces.entities());
    }
    sort_and_dedup(&mut stale);

    let spatializer = engine.spatializer();
    for &entity in &stale {
        let may_count = shapes.choice.has_any(entity, AcousticShapes::Both);
        let covered = if may_count { coverage.of(entity, &mut faults) } else { None };
        let triangles =
            covered.as_ref().and_then(|it| shapes.triangles(entity, it.shapes, &mut faults));
        match covered.zip(triangles) {
            Some((covered, triangles)) => pieces.set(entity, triangles, covered.material),
            None => pieces.remove(entity, spatializer),
        }
    }

    // Only now, when those that have gone have made room.
    let mut to_place = placements.take_moved();
    to_place.extend(&stale);
    to_place.extend(pieces.take_refused());
    to_place.retain(|&entity| pieces.contains(entity));
    sort_and_dedup(&mut to_place);
    for entity in to_place {
        if let Err(error) = pieces.place(entity, placements.of(entity), spatializer) {
            faults.add(entity, error);
        }
    }
    pieces.revisited = stale;
    faults.report(|entity| coverage.exists(entity), &mut reporter);
}

fn sort_and_dedup(entities: &mut Vec<Entity>) {
    entities.sort_unstable_by_key(|entity| (entity.index_u32(), entity.to_bits()));
    entities.dedup();
}
