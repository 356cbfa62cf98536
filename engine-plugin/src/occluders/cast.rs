//! Asks for each source's turn at the frame's occlusion rays, and casts those that are granted.

use bevy_ecs::{
    entity::EntityHashSet, entity_disabling::Disabled, prelude::*, query::QueryData,
    system::SystemParam,
};
use bevy_math::Vec3;
use bevy_mesh::Mesh3d;
use bevy_transform::prelude::*;
use interaural::{Error, Spatializer};

use super::{
    components::{LastRayCast, Occluder, OcclusionBudget, RayOcclusion},
    mesh_cache::MeshCache,
    ray_fan::{PlacedOccluder, RayFan},
    turns::{self, Refresh, Request, Turn},
};
use crate::{
    engine::AudioEngine,
    listener::head::ListenerHead,
    poses::WorldPoses,
    report::ErrorReporter,
    source::{
        acoustics::{Attenuation, Occlusion, SoundSize},
        placement::{HeadLocked, InWorld, NonSpatial, PlaneWave, SoundPriority},
        sound_source::SoundSource,
    },
    valid_settings::ValidSettings,
    voice::state::Voice,
};

/// Rays say little once either of their ends has moved this far.
const STALE_METRES: f32 = 0.5;

const MIN_RADIUS_METRES: f32 = 0.25;

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct RaySource {
    entity: Entity,
    sound: &'static SoundSource,
    transform: &'static GlobalTransform,
    rays: &'static RayOcclusion,
    size: Option<&'static SoundSize>,
    attenuation: Option<&'static Attenuation>,
    priority: Option<&'static SoundPriority>,
    occlusion: &'static mut Occlusion,
    last_cast: &'static mut LastRayCast,
    voice: &'static mut Voice,
}

#[derive(SystemParam)]
pub(super) struct Occluders<'w, 's> {
    meshes: Res<'w, MeshCache>,
    entities: Query<'w, 's, (Entity, &'static Occluder, &'static Mesh3d, &'static GlobalTransform)>,
    reported: Local<'s, EntityHashSet>,
}

impl Occluders<'_, '_> {
    fn placed(&mut self, reporter: &mut ErrorReporter) -> Vec<PlacedOccluder<'_>> {
        self.reported.retain(|&entity| self.entities.contains(entity));
        let mut placed = Vec::new();
        for (entity, &Occluder { mut transmission }, mesh, transform) in &self.entities {
            if !transmission.iter().all(|share| (0.0..=1.0).contains(share)) {
                if self.reported.insert(entity) {
                    let cause = format!("must be from 0 to 1 in each band, not {transmission:?}");
                    reporter.report_entity(entity, Error::new("Occluder.transmission", cause));
                }
                transmission = Occluder::default().transmission;
            }
            if let Some(mesh) = self.meshes.get(mesh) {
                placed.push(PlacedOccluder::new(entity, mesh, transform, transmission));
            }
        }
        placed
    }
}

pub(super) fn cast_rays(
    head: Res<ListenerHead>,
    budget: Res<OcclusionBudget>,
    valid: Res<ValidSettings>,
    mut engine: Option<ResMut<AudioEngine>>,
    mut occluders: Occluders,
    mut sources: Query<RaySource, InWorld>,
    poses: WorldPoses,
    #[cfg(feature = "acoustics")] traced: crate::level::traced::TracedEntities,
    mut reporter: ErrorReporter,
    mut frame: Local<u64>,
) {
    *frame += 1;
    let spatializer = engine.as_mut().map(|engine| &*engine.spatializer());
    let head_position = head.in_world.translation.into();
    let now = Moment { frame: *frame, head: head_position, meters_per_unit: valid.meters_per_unit };
    let requests = sources.iter_mut().filter_map(|source| request(source, now, spatializer));
    let turns = turns::share_out(requests.collect(), budget.rays_per_frame, *frame);
    if turns.is_empty() {
        return;
    }

    let occluders = occluders.placed(&mut reporter);
    let min_radius = MIN_RADIUS_METRES / valid.meters_per_unit;
    let is_at_or_below = |inner, outer| poses.self_and_ancestors(inner).any(|above| above == outer);
    for Turn { entity, rays } in turns {
        let Ok(mut source) = sources.get_mut(entity) else { continue };
        let RayOcclusion { radius, .. } = source.rays.checked().unwrap_or_else(|error| {
            reporter.report_entity_once(entity, error, &mut source.voice.reported);
            RayOcclusion::default()
        });
        let position = source.transform.translation();
        *source.last_cast =
            LastRayCast { frame: Some(*frame), head: head_position, source: position };
        source.voice.awaits_occlusion = false;

        let source_radius = source.size.map_or(0.0, |size| size.0);
        let fan = RayFan {
            head: head_position,
            source: position,
            radius: radius.unwrap_or(source_radius.max(min_radius)),
            rays,
        };
        // A body may carry its owner, or hang below it as a loaded model's meshes do.
        let is_own_body = |mesh| {
            let mut owners = head.entity.into_iter().chain([entity]);
            owners.any(|owner| is_at_or_below(owner, mesh) || is_at_or_below(mesh, owner))
        };
        let is_ignored = |mesh| {
            #[cfg(feature = "acoustics")]
            if traced.contains(mesh) {
                return true;
            }
            is_own_body(mesh)
        };
        source.occlusion.set_if_neq(fan.cast(&occluders, is_ignored));
    }
}

#[derive(Clone, Copy)]
struct Moment {
    frame: u64,
    head: Vec3,
    meters_per_unit: f32,
}

/// What a source asks for, unless it has finished. A new one is kept from starting.
fn request(
    mut source: RaySourceItem,
    now: Moment,
    spatializer: Option<&Spatializer>,
) -> Option<Request> {
    if source.voice.is_finished() && !source.sound.requests.restart {
        return None;
    }
    let position = source.transform.translation();
    let last = &source.last_cast;
    let moved = last.source.distance(position).max(last.head.distance(now.head));
    let has_moved = moved * now.meters_per_unit > STALE_METRES;
    let is_waiting = source.voice.playing().is_none();
    if source.sound.requests.restart || (is_waiting && has_moved) {
        source.last_cast.frame = None;
    }
    let refresh = source.last_cast.frame.map(|last_frame| Refresh {
        waited_frames: now.frame - last_frame,
        is_heard: spatializer.is_some_and(|it| source.voice.is_heard(it)),
        has_moved,
    });
    if refresh.is_none() {
        source.voice.awaits_occlusion = true;
    }
    // Most of a large scene is virtual, and its loudness plays no part.
    let is_virtual = refresh.is_some_and(|it| !it.is_heard);
    Some(Request {
        entity: source.entity,
        rays: source.rays.checked().unwrap_or_default().rays,
        priority: source.priority.map_or(0, |priority| priority.0),
        loudness: if is_virtual { 0.0 } else { rough_loudness(&source, now) },
        refresh,
    })
}

/// From the source's volume and distance alone. It only orders turns.
fn rough_loudness(source: &RaySourceItem, now: Moment) -> f32 {
    let distance = source.transform.translation().distance(now.head);
    let gain = match source.attenuation {
        None => (distance * now.meters_per_unit).recip(),
        Some(Attenuation::Inverse { reference }) => reference / distance,
        Some(Attenuation::Linear { near, far }) => (far - distance) / (far - near),
        Some(Attenuation::Curve(points)) => {
            let passed = points.iter().rfind(|[from, _]| *from <= distance);
            passed.or(points.first()).map_or(1.0, |&[_, amplitude]| amplitude)
        }
        Some(Attenuation::None) => 1.0,
    };
    let loudness = gain.clamp(0.0, 1.0) * source.sound.volume.as_amplitude();
    if loudness.is_finite() && !source.sound.paused { loudness } else { 0.0 }
}

type OccludedSources<'w, 's> =
    Query<'w, 's, (&'static mut Occlusion, &'static mut LastRayCast), Allow<Disabled>>;

pub(super) fn clear_when_rays_are_removed(
    removal: On<Remove, RayOcclusion>,
    sources: OccludedSources,
) {
    clear_occlusion(removal.entity, sources);
}

pub(super) fn clear_when_no_longer_in_world(
    addition: On<Add, (HeadLocked, NonSpatial, PlaneWave)>,
    sources: OccludedSources,
) {
    clear_occlusion(addition.entity, sources);
}

/// With no more rays to come, the last ones must not muffle a source for ever.
fn clear_occlusion(entity: Entity, mut sources: OccludedSources) {
    if let Ok((mut occlusion, mut last_cast)) = sources.get_mut(entity)
        && last_cast.frame.take().is_some()
    {
        occlusion.amount = 0.0;
    }
}
