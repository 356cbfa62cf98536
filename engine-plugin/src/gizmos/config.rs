//! The switches for each kind of gizmo.

use bevy_gizmos::prelude::*;
use bevy_reflect::prelude::*;

/// What [`InterauralGizmosPlugin`](crate::InterauralGizmosPlugin) draws. Everything is on by default.
///
/// ```
/// # use bevy::prelude::*; use bevy_gizmos::prelude::*; use bevy_interaural::prelude::*;
/// fn hide_ranges(mut store: ResMut<GizmoConfigStore>) {
///     store.config_mut::<SoundGizmos>().1.ranges = false;
/// }
/// ```
#[derive(GizmoConfigGroup, Reflect, Clone, Debug)]
#[reflect(Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::gizmos"]
pub struct SoundGizmos {
    /// A ball at each source, of its [`SoundSize`](crate::SoundSize).
    pub sources: bool,
    /// Rings at the distances of a source's [`Attenuation`](crate::Attenuation).
    pub ranges: bool,
    /// Each source's [`Directivity`](crate::Directivity).
    pub cones: bool,
    /// The walls of each [`SoundRoom`](crate::SoundRoom).
    pub rooms: bool,
    /// Real or virtual loudspeakers, lit by their level.
    pub loudspeakers: bool,
    /// The straight, transmitted and bent paths that are traced through the level.
    pub paths: bool,
    /// The paths of the level's early reflections and echoes.
    pub reflections: bool,
    /// A chart before the listener, of the decay time that is measured in each space.
    pub decay: bool,
    /// Paths and reflections are drawn for this many of the nearest sources. The default is 4.
    pub traced_sources: usize,
}

impl Default for SoundGizmos {
    fn default() -> Self {
        Self {
            sources: true,
            ranges: true,
            cones: true,
            rooms: true,
            loudspeakers: true,
            paths: true,
            reflections: true,
            decay: true,
            traced_sources: 4,
        }
    }
}
