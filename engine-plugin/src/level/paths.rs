//! Lets a game read the ways by which a source's sound arrives.

use std::ops::Deref;

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use interaural::TracedPath;

use crate::{engine::AudioEngine, valid_settings::ValidSettings, voice::state::Voice};

/// Add this to a source to read the paths by which it is heard through the level, as for a subtitle's arrow.
///
/// Their points are in world units, from the listener to the source. There are none while the source is not traced.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn find_the_doorways(sources: Query<&SoundPaths>) {
///     for path in sources.iter().flat_map(|paths| paths.iter()) {
///         if path.kind == PathKind::Diffracted {
///             info!("heard from {}", path.points[1]);
///         }
///     }
/// }
/// ```
#[doc(alias = "QueryDiffractionPaths")]
#[derive(Component, Reflect, Clone, Debug, Default)]
#[reflect(Component, Default, Clone)]
#[type_path = "bevy_interaural::level"]
pub struct SoundPaths(#[reflect(ignore)] Vec<TracedPath>);

impl Deref for SoundPaths {
    type Target = [TracedPath];

    fn deref(&self) -> &[TracedPath] {
        &self.0
    }
}

pub(super) fn report_paths(
    mut sources: Query<(Option<&Voice>, &mut SoundPaths)>,
    valid: Res<ValidSettings>,
    mut engine: ResMut<AudioEngine>,
) {
    let spatializer = &*engine.spatializer();
    for (voice, mut paths) in &mut sources {
        let playing = voice.and_then(Voice::playing);
        let traced = playing.map_or(&[][..], |playing| spatializer.traced_paths(playing.id));
        if traced.is_empty() && paths.is_empty() {
            continue;
        }
        traced.clone_into(&mut paths.0);
        for point in paths.0.iter_mut().flat_map(|path| &mut path.points) {
            *point /= valid.meters_per_unit;
        }
    }
}
