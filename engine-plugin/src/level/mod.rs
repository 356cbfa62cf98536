//! Gives the core the level's meshes and colliders, through which it traces paths, reflections and reverb.
//!
//! Each entity that counts is one of the core's meshes, and is called a piece. An entity is looked at again only when
//! something that it depends on has changed.

mod bodies;
mod changes;
#[cfg(feature = "avian")]
mod colliders;
pub(crate) mod components;
mod coverage;
mod faults;
#[cfg(feature = "gltf")]
mod gltf;
mod meshes;
pub(crate) mod paths;
mod pieces;
mod placement;
pub(crate) mod settings;
mod shapes;
#[cfg(feature = "occluders")]
pub(crate) mod traced;
mod update;

use bevy_app::{App, PostUpdate};
use bevy_ecs::prelude::*;

use self::{
    components::{AcousticGeometry, AcousticMaterial, NoAcoustics},
    paths::SoundPaths,
    pieces::Pieces,
    settings::LevelAcoustics,
};
use crate::{
    engine::{self, AudioEngine},
    playback,
    schedule::InterauralSystems,
    status,
};

pub(crate) fn plugin(app: &mut App) {
    let has_engine = resource_exists::<AudioEngine>;
    // Commands are applied after `propagate_teleports`, and may spawn a wall together with the sound behind it.
    let send = (settings::send_settings, update::update_level, bodies::update_bodies)
        .chain()
        .run_if(has_engine)
        .in_set(InterauralSystems::Sync)
        .after(playback::source_poses::propagate_teleports)
        .before(playback::sound_settings::note_changes);
    let read_back = paths::report_paths
        .run_if(has_engine)
        .in_set(InterauralSystems::Flush)
        .after(engine::commit)
        .before(status::update::update_after_frame);
    app.register_type::<(AcousticGeometry, AcousticMaterial, NoAcoustics)>()
        .register_type::<(LevelAcoustics, SoundPaths)>()
        .init_resource::<LevelAcoustics>()
        .init_resource::<Pieces>()
        .add_systems(PostUpdate, (send, read_back));
}
