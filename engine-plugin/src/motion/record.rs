//! Notes each frame's moves, jumps and stated velocities.

use bevy_ecs::{entity::EntityHashSet, entity_disabling::Disabled, prelude::*};
use bevy_math::Vec3;
use bevy_time::{Fixed, Real, Time, Virtual};
use bevy_transform::prelude::*;

use super::hierarchy::Motions;
use crate::{
    report::ErrorReporter,
    source::{acoustics::SoundVelocity, placement::Teleported},
    valid_settings::ValidSettings,
    voice::state::Voice,
};

type Placed = (Entity, &'static Transform, Option<&'static ChildOf>);

pub(crate) fn record_moves(
    all: Query<Placed, Allow<Disabled>>,
    moved: Query<Placed, (Changed<Transform>, Allow<Disabled>)>,
    adopted: Query<Placed, (Changed<ChildOf>, Allow<Disabled>)>,
    mut orphaned: RemovedComponents<ChildOf>,
    teleported: Query<Entity, With<Teleported>>,
    children: Query<&Children>,
    (real, game, fixed): (Res<Time<Real>>, Res<Time<Virtual>>, Res<Time<Fixed>>),
    valid: Res<ValidSettings>,
    mut motions: ResMut<Motions>,
) {
    let motions = &mut *motions;
    let mut reparented = Vec::new();
    for (entity, &transform, child_of) in adopted.iter().chain(all.iter_many(orphaned.read())) {
        let parent = child_of.map(ChildOf::parent);
        if motions.has_new_parent(entity, parent) {
            reparented.push((entity, parent, transform, motions.velocity_taken_to(entity, parent)));
        }
    }

    motions.meters_per_unit = valid.meters_per_unit;
    motions.frames.advance(&real, &game, &fixed);
    moved.iter().for_each(|(entity, &transform, child_of)| {
        motions.note(entity, child_of.map(ChildOf::parent), transform);
    });
    let frame = motions.frames.latest;
    for root in &teleported {
        for entity in children.iter_descendants(root).chain([root]) {
            if let Some(trail) = motions.trail_mut(entity) {
                trail.declare_jump(frame);
            }
        }
    }
    for (entity, parent, transform, velocity) in reparented {
        motions.note(entity, parent, transform);
        if let Some(velocity) = velocity {
            motions.assume_velocity(entity, velocity);
        }
    }
}

/// A bad velocity is reported once, and the one before it holds.
pub(crate) fn record_stated_velocities(
    changed: Query<
        (Entity, &SoundVelocity),
        (Or<(Changed<SoundVelocity>, Added<Transform>)>, Allow<Disabled>),
    >,
    mut removed: RemovedComponents<SoundVelocity>,
    children: Query<&Children>,
    mut voices: Query<&mut Voice, Allow<Disabled>>,
    mut motions: ResMut<Motions>,
    mut reporter: ErrorReporter,
    mut reported: Local<EntityHashSet>,
) {
    for entity in removed.read() {
        reported.remove(&entity);
        if let Some(trail) = motions.trail_mut(entity) {
            trail.stated_velocity = None;
        }
    }
    for (entity, stated) in &changed {
        let velocity = match stated.check(motions.meters_per_unit) {
            Ok(velocity) => velocity,
            Err(error) => {
                // A source's is reported with its other settings.
                if !voices.contains(entity) && reported.insert(entity) {
                    reporter.report_entity(entity, error);
                }
                continue;
            }
        };
        let Some(trail) = motions.trail_mut(entity) else { continue };
        let earlier = trail.stated_velocity.replace(velocity).unwrap_or_default();
        // Sources at rest are not looked at until something says so.
        if earlier == Vec3::ZERO && velocity != Vec3::ZERO {
            for descendant in children.iter_descendants(entity) {
                if let Ok(mut voice) = voices.get_mut(descendant) {
                    voice.settings_changed = true;
                }
            }
        }
    }
}
