//! Gives the engine a scene's meshes, and moves them.

use std::ops::Range;

use interaural::{Offline, Result, Spatializer, glam::Affine3A};

use crate::scene::{Scene, meshes::PlacedMesh};

/// The longest that the tracer is given to measure the place before the scene begins.
const LONGEST_WARM_UP_SECONDS: f64 = 1.0;

pub struct Level<'a> {
    meshes: Vec<MeshState<'a>>,
}

/// A mesh, and what the engine was last told of it.
struct MeshState<'a> {
    mesh: &'a PlacedMesh,
    /// One for each of its materials.
    keys: Range<u64>,
    transform: Affine3A,
}

impl<'a> Level<'a> {
    /// `start` is the scene's time at the first block.
    pub fn new(scene: &'a Scene, spatializer: &mut Spatializer, start: f64) -> Result<Self> {
        spatializer.set_acoustics(scene.acoustics)?;
        let mut meshes = Vec::new();
        let mut next_key = 0;
        for mesh in &scene.meshes {
            let (first_key, transform) = (next_key, mesh.transform_at(start));
            for (part, material) in mesh.parts()? {
                let added = spatializer.set_mesh(next_key, &part, material, transform);
                added.map_err(|error| error.within(mesh.path.display()))?;
                next_key += 1;
            }
            meshes.push(MeshState { mesh, keys: first_key..next_key, transform });
        }
        Ok(Self { meshes })
    }

    pub fn update(&mut self, spatializer: &mut Spatializer, now: f64) -> Result<()> {
        for state in &mut self.meshes {
            let transform = state.mesh.transform_at(now);
            if transform == state.transform {
                continue;
            }
            state.transform = transform;
            for key in state.keys.clone() {
                let moved = spatializer.move_mesh(key, transform);
                moved.map_err(|error| error.within(state.mesh.path.display()))?;
            }
        }
        Ok(())
    }
}

/// Renders into `block` until the tracer is ready, as a game's would be by the time that it has loaded.
pub fn warm_up(offline: &mut Offline, block: &mut [f32]) {
    while offline.seconds() < LONGEST_WARM_UP_SECONDS {
        let seconds = offline.seconds();
        offline.spatializer().commit(seconds);
        offline.render(block);
        if offline.spatializer().trace_stats().is_ready {
            break;
        }
    }
}
