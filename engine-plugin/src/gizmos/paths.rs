//! Draws the paths that are traced from the nearest sources to the listener.

use bevy_color::{Alpha, Srgba, palettes::tailwind};
use bevy_ecs::prelude::*;
use bevy_gizmos::prelude::*;
use bevy_math::Vec3;
use bevy_transform::prelude::*;
use interaural::{PathKind, TracedPath};

use super::config::SoundGizmos;
use crate::{
    engine::AudioEngine, status::resource::InterauralStatus, valid_settings::ValidSettings,
    voice::state::Voice,
};

const DIRECT: Srgba = tailwind::GREEN_400;
const TRANSMITTED: Srgba = tailwind::RED_500;
const DIFFRACTED: Srgba = tailwind::YELLOW_300;
const REFLECTED: Srgba = tailwind::CYAN_400;

/// Paths end here on the head's axes, at the foot of the view, since a camera sees a line to itself as a point.
const END_METRES: Vec3 = Vec3::new(0.0, -0.15, -0.38);

const MARK_METRES: f32 = 0.06;

/// The span of gains from the faintest line to the brightest.
const RANGE_DB: f32 = 40.0;

pub(super) fn draw_paths(
    mut gizmos: Gizmos<SoundGizmos>,
    sources: Query<(&Voice, &GlobalTransform)>,
    status: Res<InterauralStatus>,
    valid: Res<ValidSettings>,
    mut engine: ResMut<AudioEngine>,
) {
    let shown = gizmos.config_ext.clone();
    if !gizmos.config.enabled || status.trace_stats().meshes == 0 {
        return;
    }
    let head = status.head();
    let spatializer = &*engine.spatializer();
    let mut traced: Vec<_> = (sources.iter())
        .filter_map(|(voice, transform)| {
            let paths = spatializer.traced_paths(voice.playing()?.id);
            let distance = transform.translation().distance(head.translation.into());
            (!paths.is_empty()).then_some((distance, paths))
        })
        .collect();
    traced.sort_by(|(one, _), (other, _)| one.total_cmp(other));

    let one_metre = valid.meters_per_unit.recip();
    let end = head * (END_METRES * one_metre);
    for path in traced.iter().take(shown.traced_sources).flat_map(|&(_, paths)| paths) {
        let is_shown =
            if path.kind == PathKind::Reflected { shown.reflections } else { shown.paths };
        if is_shown {
            draw_path(&mut gizmos, path, end, one_metre);
        }
    }
}

fn draw_path(gizmos: &mut Gizmos<SoundGizmos>, path: &TracedPath, end: Vec3, one_metre: f32) {
    let [_listener, bends @ .., source] = path.points.as_slice() else { return };
    // There are many reflections, and they must not hide the few paths.
    let (colour, brightest) = match path.kind {
        PathKind::Direct => (DIRECT, 1.0),
        PathKind::Transmitted => (TRANSMITTED, 1.0),
        PathKind::Diffracted => (DIFFRACTED, 1.0),
        _ => (REFLECTED, 0.5),
    };
    let gain_db = 20.0 * path.gains.into_iter().fold(0.0, f32::max).log10();
    let colour = colour.with_alpha(brightest * (1.0 + gain_db / RANGE_DB).clamp(0.25, 1.0));

    let onward = bends.iter().chain([source]).map(|&point| point * one_metre);
    gizmos.linestrip(std::iter::once(end).chain(onward), colour);
    for &bend in bends {
        gizmos.sphere(bend * one_metre, MARK_METRES * one_metre, colour).resolution(8);
    }
}
