//! Tells the spatializer of the level's meshes, and reads what has been traced in them.

use glam::Affine3A;

use super::sound_table::SoundId;
use super::spatializer::Spatializer;
use crate::error::{Error, Result};
use crate::geometry::instance::PlacedMesh;
use crate::geometry::material::Material;
use crate::geometry::mesh::AcousticMesh;
use crate::tracing::report::{TraceStats, TracedPath, TracedSpace};
use crate::tracing::settings::Acoustics;

impl Spatializer {
    /// Adds a mesh to the level, or replaces the one with this key. Sound then bends round it, passes through it,
    /// reflects from it and reverberates within it.
    ///
    /// The transform takes it to the world, in metres. It may mirror the mesh, or scale it unevenly. The call is cheap,
    /// since trees are built off the game's thread.
    ///
    /// ```
    /// use interaural::glam::{Affine3A, Vec3};
    /// use interaural::{AcousticMesh, Config, Material, Offline};
    ///
    /// let mut offline = Offline::new(Config::default(), 48_000)?;
    /// let hall = AcousticMesh::cuboid(Vec3::new(20.0, 8.0, 30.0));
    /// offline.spatializer().set_mesh(1, &hall, Material::BRICK, Affine3A::IDENTITY)?;
    /// offline.render_frames(128);
    /// offline.render_frames(128);
    /// assert!(offline.spatializer().traced_spaces()[0].decay_seconds[1] > 4.0);
    /// # Ok::<(), interaural::Error>(())
    /// ```
    #[doc(alias("iplStaticMeshAdd", "iplInstancedMeshAdd", "SetGeometry", "addPolygon"))]
    pub fn set_mesh(
        &mut self,
        key: u64,
        mesh: &AcousticMesh,
        material: Material,
        transform: Affine3A,
    ) -> Result<()> {
        material.validate()?;
        let old = self.level.mesh(key);
        let [_, triangles, _] = self.level.counts();
        let triangles =
            triangles + mesh.triangle_count() - old.map_or(0, |old| old.mesh.triangle_count());
        if triangles > AcousticMesh::MAX_TRIANGLES {
            let limit = AcousticMesh::MAX_TRIANGLES;
            let cause =
                format!("would bring the level to {triangles} triangles, but the limit is {limit}");
            return Err(Error::new("mesh", cause));
        }
        let is_body = old.is_some_and(|old| old.is_body);
        self.place_mesh(key, PlacedMesh { mesh: mesh.clone(), material, transform, is_body })
    }

    /// Moves a mesh, such as a door or a vehicle. It is heard at once. After an error it stays where it was.
    #[doc(alias("iplInstancedMeshUpdateTransform", "dynamic geometry"))]
    pub fn move_mesh(&mut self, key: u64, transform: Affine3A) -> Result<()> {
        match self.level.mesh(key) {
            Some(old) if old.transform != transform => {
                self.place_mesh(key, PlacedMesh { transform, ..old.clone() })
            }
            _ => Ok(()),
        }
    }

    fn place_mesh(&mut self, key: u64, placed: PlacedMesh) -> Result<()> {
        if !placed.is_in_range() {
            return Err(Error::new(
                "transform",
                "must be finite, and keep the mesh within 10⁹ m of the origin",
            ));
        }
        self.level.set_mesh(key, Some(placed));
        Ok(())
    }

    /// Takes a mesh out of the level.
    pub fn remove_mesh(&mut self, key: u64) {
        self.level.set_mesh(key, None);
    }

    /// Marks a mesh as the body of something that sounds or listens, such as a car or the player's avatar.
    ///
    /// It does not shut in a sound or a listener that is within its bounds. It blocks all others as usual.
    pub fn set_mesh_is_body(&mut self, key: u64, is_body: bool) {
        if let Some(old) = self.level.mesh(key).filter(|old| old.is_body != is_body) {
            self.level.set_mesh(key, Some(PlacedMesh { is_body, ..old.clone() }));
        }
    }

    /// Sets how the meshes are heard, and the tracer's budget.
    pub fn set_acoustics(&mut self, acoustics: Acoustics) -> Result<()> {
        acoustics.validate()?;
        self.level.settings = acoustics;
        Ok(())
    }

    /// What [`Self::set_acoustics`] last set.
    pub fn acoustics(&self) -> Acoustics {
        self.level.settings
    }

    /// The tracer's work and memory, as of the last commit.
    pub fn trace_stats(&self) -> TraceStats {
        let [meshes, triangles, traced_sources] = self.level.counts();
        let summary = &self.level.summary;
        TraceStats {
            rays: summary.rays,
            seconds: summary.seconds,
            meshes,
            triangles,
            traced_sources,
            bytes: summary.bytes,
            is_ready: self.level.is_ready(),
        }
    }

    /// The ways that a sound takes through the level. There are none while it is silent, or has no place.
    pub fn traced_paths(&self, id: SoundId) -> &[TracedPath] {
        let traced = self.sounds.get(id).and_then(|record| record.traced.as_deref());
        traced.map_or(&[], |traced| &traced.paths)
    }

    /// The reverberant spaces that the listener hears. If there are two, the one that rings longer is first.
    pub fn traced_spaces(&self) -> &[TracedSpace] {
        &self.level.summary.spaces
    }
}
