//! Works out each source's occlusion by casting rays against meshes.

mod bounds;
mod cast;
pub(crate) mod components;
mod mesh_cache;
mod ray_fan;
mod turns;

use bevy_app::{App, PostUpdate};
use bevy_ecs::prelude::*;

use self::{
    components::{Occluder, OcclusionBudget, RayOcclusion},
    mesh_cache::MeshCache,
};
use crate::{playback::clip_cache, schedule::InterauralSystems};

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<(Occluder, OcclusionBudget, RayOcclusion)>()
        .init_resource::<OcclusionBudget>()
        .init_resource::<MeshCache>()
        .add_observer(cast::clear_when_rays_are_removed)
        .add_observer(cast::clear_when_no_longer_in_world)
        .add_systems(
            PostUpdate,
            (mesh_cache::update_cache, cast::cast_rays)
                .chain()
                .in_set(InterauralSystems::Prepare)
                .after(clip_cache::update_cache),
        );
}
