//! Draws what cannot be seen: sources, their reach, rooms, loudspeakers, and what is traced through the level.

pub(crate) mod config;
mod decay;
mod paths;

use bevy_app::{App, Plugin, PostUpdate};
use bevy_color::{Alpha, Color, Mix, Srgba, palettes::tailwind};
use bevy_ecs::prelude::*;
use bevy_gizmos::{GizmoMeshSystems, prelude::*};
use bevy_math::{Isometry3d, Quat, Vec3};
use bevy_transform::prelude::*;

use self::config::SoundGizmos;
use crate::{
    engine::AudioEngine,
    playback::sound_settings::to_core_directivity,
    poses::WorldPoses,
    room::components::SoundRoom,
    schedule::InterauralSystems,
    source::{
        acoustics::{Attenuation, Directivity, Occlusion, SoundSize},
        placement::InWorld,
        sound_source::SoundSource,
    },
    status::resource::InterauralStatus,
    valid_settings::ValidSettings,
    voice::state::Voice,
};

const HEARD: Srgba = tailwind::GREEN_400;
const BLOCKED: Srgba = tailwind::RED_500;
const UNHEARD: Srgba = tailwind::GRAY_500;
const RANGE: Srgba = tailwind::SKY_400;
const BEAM: Srgba = tailwind::AMBER_400;
const ROOM: Srgba = tailwind::VIOLET_400;

/// Draws sources, ranges, cones, rooms, loudspeakers, traced paths and decay times. Add it after Bevy's `GizmoPlugin`.
///
/// A source is green while it is heard, redder as it is occluded, and grey while virtual or stopped.
#[derive(Clone, Copy, Debug, Default)]
pub struct InterauralGizmosPlugin;

impl Plugin for InterauralGizmosPlugin {
    fn build(&self, app: &mut App) {
        app.register_type::<SoundGizmos>().init_gizmo_group::<SoundGizmos>().add_systems(
            PostUpdate,
            (draw_sources, draw_rooms, draw_loudspeakers, paths::draw_paths, decay::draw_decay)
                .chain()
                .run_if(resource_exists::<AudioEngine>)
                .after(InterauralSystems::Flush)
                .before(GizmoMeshSystems),
        );
    }
}

fn draw_sources(
    mut gizmos: Gizmos<SoundGizmos>,
    sources: Query<
        (
            Entity,
            &SoundSource,
            &Voice,
            Option<&SoundSize>,
            Option<&Occlusion>,
            Option<&Attenuation>,
            Option<&Directivity>,
        ),
        InWorld,
    >,
    poses: WorldPoses,
    valid: Res<ValidSettings>,
    mut engine: ResMut<AudioEngine>,
) {
    if !gizmos.config.enabled {
        return;
    }
    let shown = gizmos.config_ext.clone();
    let one_metre = valid.meters_per_unit.recip();
    for (entity, source, voice, size, occlusion, attenuation, directivity) in &sources {
        let Some(pose) = poses.in_world(entity).filter(|_| !source.is_bed()) else { continue };
        if shown.sources {
            let is_heard = voice.is_heard(engine.spatializer());
            let blocked = occlusion.map_or(0.0, |occlusion| occlusion.amount);
            let colour = if is_heard { HEARD.mix(&BLOCKED, blocked) } else { UNHEARD };
            let radius = size.map_or(0.0, |size| size.0).max(0.1 * one_metre);
            gizmos.sphere(pose, radius, colour);
        }
        if shown.ranges
            && let Some(attenuation) = attenuation
        {
            let lying_flat = Quat::from_rotation_arc(Vec3::Z, Vec3::Y);
            let plane = Isometry3d::new(pose.translation, lying_flat);
            for (distance, gain) in rings(attenuation) {
                let colour = RANGE.with_alpha(0.3 + 0.7 * gain.min(1.0));
                gizmos.circle(plane, distance, colour).resolution(64);
            }
        }
        if shown.cones
            && let Some(directivity) = directivity
        {
            draw_directivity(&mut gizmos, pose, *directivity, one_metre);
        }
    }
}

/// The distances at which the law bends, and the gain at each.
fn rings(attenuation: &Attenuation) -> Vec<(f32, f32)> {
    match attenuation {
        Attenuation::Inverse { reference } => vec![(*reference, 1.0)],
        Attenuation::Linear { near, far } => vec![(*near, 1.0), (*far, 0.0)],
        Attenuation::None => Vec::new(),
        Attenuation::Curve(points) => {
            points.iter().map(|&[distance, gain]| (distance, gain)).collect()
        }
    }
}

fn draw_directivity(
    gizmos: &mut Gizmos<SoundGizmos>,
    pose: Isometry3d,
    directivity: Directivity,
    length: f32,
) {
    let point = |off_axis_deg: f32, around_deg: f32, reach: f32| {
        let turn = Quat::from_rotation_z(around_deg.to_radians())
            * Quat::from_rotation_y(off_axis_deg.to_radians());
        pose * (turn * Vec3::NEG_Z * reach * length)
    };
    let degrees = |step| (0..=360).step_by(step).map(|degrees| degrees as f32);
    if let Directivity::Cone { inner_degrees, outer_degrees, .. } = directivity {
        for (width, colour) in [(inner_degrees, BEAM), (outer_degrees, BEAM.with_alpha(0.4))] {
            gizmos.linestrip(degrees(10).map(|around| point(width / 2.0, around, 1.0)), colour);
            for around in degrees(90).skip(1) {
                gizmos.line(pose.translation.into(), point(width / 2.0, around, 1.0), colour);
            }
        }
        return;
    }
    let gain = |off_axis_deg: f32| {
        let [_low, middle, _high] =
            to_core_directivity(directivity).gains(off_axis_deg.to_radians().cos());
        middle
    };
    for plane in [0.0, 90.0] {
        gizmos.linestrip(degrees(5).map(|off_axis| point(off_axis, plane, gain(off_axis))), BEAM);
    }
}

fn draw_rooms(
    mut gizmos: Gizmos<SoundGizmos>,
    rooms: Query<(Entity, &SoundRoom, &GlobalTransform)>,
    poses: WorldPoses,
) {
    let shown = gizmos.config_ext.rooms;
    for (entity, room, transform) in rooms.iter().filter(|_| shown) {
        let walls = Transform::from_translation(transform.translation())
            .with_rotation(poses.rotation(entity))
            .with_scale(room.scaled_size(transform));
        gizmos.cube(walls, ROOM);
    }
}

fn draw_loudspeakers(
    mut gizmos: Gizmos<SoundGizmos>,
    status: Res<InterauralStatus>,
    valid: Res<ValidSettings>,
) {
    /// The span of levels from unlit to fully lit.
    const RANGE_DB: f32 = 60.0;
    let shown = gizmos.config_ext.loudspeakers;
    for loudspeaker in status.loudspeakers().iter().filter(|_| shown) {
        let level_db = 20.0 * loudspeaker.level.log10();
        let lit = (1.0 + level_db / RANGE_DB).clamp(0.0, 1.0);
        let cabinet = Transform::from_translation(loudspeaker.position)
            .looking_at(status.head().translation.into(), Vec3::Y)
            .with_scale(Vec3::new(0.16, 0.24, 0.16) / valid.meters_per_unit);
        let lamp = if status.near_instability() { BLOCKED } else { HEARD };
        gizmos.cube(cabinet, Color::from(UNHEARD.mix(&lamp, lit)));
    }
}
