//! Shares each frame's rays out among the sources.

use std::cmp::Reverse;

use bevy_ecs::{entity::EntityHashSet, prelude::*, query::QueryData, system::SystemParam};
use bevy_mesh::Mesh3d;
use bevy_transform::prelude::*;
use interaural::Error;

use super::{
    RayTurn,
    shapes::Shapes,
    trace::{Fan, Obstacle},
};
use crate::{
    audio::Audio,
    configure::Applied,
    listener::{Head, Poses},
    prelude::*,
    report::Reporter,
    source::voice::Voice,
};

/// A source that is heard gets this many turns for each of one that is virtual.
const HEARD_WEIGHT: u64 = 16;

const LEAST_RADIUS_METRES: f32 = 0.25;

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct RaySource {
    entity: Entity,
    source: &'static SoundSource,
    transform: &'static GlobalTransform,
    rays: &'static RayOcclusion,
    size: Option<&'static SoundSize>,
    occlusion: &'static mut Occlusion,
    turn: &'static mut RayTurn,
    voice: &'static mut Voice,
}

type InWorld = (Without<HeadLocked>, Without<NonSpatial>, Without<PlaneWave>);

#[derive(SystemParam)]
pub(super) struct Scenery<'w, 's> {
    shapes: Res<'w, Shapes>,
    occluders:
        Query<'w, 's, (Entity, &'static Occluder, &'static Mesh3d, &'static GlobalTransform)>,
    reported: Local<'s, EntityHashSet>,
}

impl Scenery<'_, '_> {
    fn obstacles(&mut self, reporter: &mut Reporter) -> Vec<Obstacle<'_>> {
        self.reported.retain(|&entity| self.occluders.contains(entity));
        let mut obstacles = Vec::new();
        for (entity, &Occluder { mut transmission }, mesh, transform) in &self.occluders {
            if !transmission.iter().all(|share| (0.0..=1.0).contains(share)) {
                if self.reported.insert(entity) {
                    let cause = format!("must be from 0 to 1 in each band, not {transmission:?}");
                    reporter.about(entity, Error::new("Occluder.transmission", cause));
                }
                transmission = Occluder::default().transmission;
            }
            if let Some(shape) = self.shapes.get(mesh) {
                obstacles.push(Obstacle::new(entity, shape, transform, transmission));
            }
        }
        obstacles
    }
}

pub(super) fn cast_rays(
    head: Res<Head>,
    budget: Res<OcclusionBudget>,
    applied: Res<Applied>,
    mut audio: Option<ResMut<Audio>>,
    mut scenery: Scenery,
    mut sources: Query<RaySource, InWorld>,
    poses: Poses,
    mut reporter: Reporter,
    mut frame: Local<u64>,
) {
    *frame += 1;
    let spatializer = audio.as_mut().map(|audio| &*audio.spatializer());
    let mut queue = Vec::new();
    for mut it in &mut sources {
        if it.source.is_about_to_begin() {
            it.turn.0 = 0;
        } else if it.voice.is_finished() {
            continue;
        }
        let is_heard = spatializer.is_some_and(|spatializer| it.voice.is_heard(spatializer));
        let urgency = match it.turn.0 {
            0 => u64::MAX,
            last => (*frame - last) * if is_heard { HEARD_WEIGHT } else { 1 },
        };
        if it.turn.0 == 0 {
            it.voice.held_back = true;
        }
        queue.push((Reverse(urgency), it.entity));
    }
    if queue.is_empty() {
        return;
    }
    let most_served = (budget.rays_per_frame as usize).clamp(1, queue.len());
    queue.select_nth_unstable(most_served - 1);
    queue.truncate(most_served);
    queue.sort_unstable();

    let obstacles = scenery.obstacles(&mut reporter);
    let least_radius = LEAST_RADIUS_METRES / applied.meters_per_unit;
    let is_within = |inner, outer| poses.lineage(inner).any(|above| above == outer);
    let mut spent = 0;
    for (_, entity) in queue {
        let Ok(mut it) = sources.get_mut(entity) else { continue };
        let checked = it.rays.check();
        let RayOcclusion { rays, radius } =
            if checked.is_ok() { *it.rays } else { RayOcclusion::default() };
        if let Some(error) = it.voice.complaints.first(checked) {
            reporter.about(entity, error);
        }
        if spent > 0 && spent + rays > budget.rays_per_frame {
            break;
        }
        spent += rays;
        (it.turn.0, it.voice.held_back) = (*frame, false);
        let fan = Fan {
            head: head.in_world.translation.into(),
            source: it.transform.translation(),
            radius: radius.unwrap_or(it.size.map_or(0.0, |size| size.0).max(least_radius)),
            rays,
        };
        // A body may carry its owner, or hang below it as a loaded model's meshes do.
        let is_own_body = |mesh| {
            let mut owners = head.entity.into_iter().chain([entity]);
            owners.any(|owner| is_within(owner, mesh) || is_within(mesh, owner))
        };
        it.occlusion.set_if_neq(fan.trace(&obstacles, is_own_body));
    }
}
