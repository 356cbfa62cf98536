//! Interaural with the walkers, in the building or with nothing round them.

use std::time::Instant;

use interaural::glam::Affine3A;
use interaural::{AcousticMesh, Material, PathKind, Pose, TraceStats};

use super::building;
use super::walkers::Walker;
use crate::engines::Engine;
use crate::engines::ours::Ours;
use crate::result::Result;
use crate::scene::{RATE, Scene};

const RENDERER: &str = "bilateral:3";
const DOOR_KEY: u64 = 0;
const LONGEST_WAIT_SECONDS: f64 = 20.0;

pub struct Walkthrough {
    ours: Ours,
    listener: Walker,
    sources: Vec<Walker>,
}

/// From the first mesh until the tracer is ready. A game waits at most their sum.
#[derive(Clone, Copy, Default)]
pub struct Wait {
    /// Building the trees, tracing and mixing.
    pub working_seconds: f64,
    /// The sound that was played meanwhile, by which the tracer's budget runs.
    pub played_seconds: f64,
}

impl Walkthrough {
    /// `scene` gives the sounds, the clock and the head's turn.
    pub fn new(scene: &mut Scene) -> Result<Self> {
        let sources = Walker::sources(scene.sources.len());
        for (source, walker) in scene.sources.iter_mut().zip(&sources) {
            source.position = walker.position(scene.seconds);
        }
        Ok(Self { ours: Ours::new(RENDERER, scene)?, listener: Walker::listener(), sources })
    }

    /// Adds the building and its door, and plays until the tracer is ready.
    pub fn enter(
        &mut self,
        meshes: &[(AcousticMesh, Material)],
        scene: &mut Scene,
        out: &mut [f32],
    ) -> Result<Wait> {
        let started = Instant::now();
        let spatializer = self.ours.offline.spatializer();
        let door_transform = building::door_transform(scene.seconds);
        spatializer.set_mesh(DOOR_KEY, &building::door(), Material::WOOD, door_transform)?;
        for (key, (mesh, material)) in (DOOR_KEY + 1..).zip(meshes) {
            spatializer.set_mesh(key, mesh, *material, Affine3A::IDENTITY)?;
        }
        let mut played_seconds = 0.0;
        while played_seconds < LONGEST_WAIT_SECONDS {
            scene.advance(out.len() / 2);
            self.steer(scene)?;
            self.render(out)?;
            played_seconds += (out.len() / 2) as f64 / RATE as f64;
            if self.stats().is_ready {
                return Ok(Wait {
                    working_seconds: started.elapsed().as_secs_f64(),
                    played_seconds,
                });
            }
        }
        Err(format!("the tracer is not ready after {LONGEST_WAIT_SECONDS} s of sound").into())
    }

    pub fn stats(&mut self) -> TraceStats {
        self.ours.offline.spatializer().trace_stats()
    }

    /// The sources that are heard by some path, but not in a clear line.
    pub fn hidden_sources(&mut self) -> usize {
        let spatializer = self.ours.offline.spatializer();
        let paths = self.ours.sounds.iter().map(|&sound| spatializer.traced_paths(sound));
        paths
            .filter(|paths| {
                !paths.is_empty() && paths.iter().all(|path| path.kind != PathKind::Direct)
            })
            .count()
    }
}

impl Engine for Walkthrough {
    fn steer(&mut self, scene: &Scene) -> Result<()> {
        let spatializer = self.ours.offline.spatializer();
        spatializer.set_listener(Pose::new(self.listener.position(scene.seconds), scene.head))?;
        for (&sound, walker) in self.ours.sounds.iter().zip(&self.sources) {
            spatializer.set_pose(sound, Pose::at(walker.position(scene.seconds)))?;
        }
        spatializer.move_mesh(DOOR_KEY, building::door_transform(scene.seconds))?;
        spatializer.commit(scene.seconds);
        Ok(())
    }

    fn render(&mut self, out: &mut [f32]) -> Result<()> {
        self.ours.render(out)
    }
}
