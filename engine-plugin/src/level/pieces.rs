//! The pieces of the level, and keeping the spatializer's meshes the same as them.

use std::sync::Arc;

use bevy_ecs::{
    entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};
use bevy_math::{Affine3A, BVec3, Vec3};
use interaural::{AcousticMesh, Error, Material, Result, Spatializer};

/// A piece that grows or shrinks by this share may have become a body, or have ceased to be one.
const NOTABLE_GROWTH: f32 = 0.1;

struct Piece {
    triangles: Arc<AcousticMesh>,
    material: Material,
    /// In metres. `None` until the spatializer has accepted these triangles and this material.
    transform: Option<Affine3A>,
    /// Its scale when bodies were last told of a change.
    noted_scale: Vec3,
    is_body: bool,
}

#[derive(Resource, Default)]
pub(super) struct Pieces {
    pieces: EntityHashMap<Piece>,
    /// Those that did not fit in the level.
    refused: EntityHashSet,
    /// Whether a piece has come, gone or been resized since bodies were last found.
    pub have_changed: bool,
    /// The entities whose ancestors or components have changed in this frame, be they pieces or not.
    pub revisited: Vec<Entity>,
}

impl Pieces {
    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    pub fn contains(&self, entity: Entity) -> bool {
        self.pieces.contains_key(&entity)
    }

    pub fn entities(&self) -> impl Iterator<Item = Entity> {
        self.pieces.keys().copied()
    }

    /// The spatializer gets it when it is next placed.
    pub fn set(&mut self, entity: Entity, triangles: Arc<AcousticMesh>, material: Material) {
        let old = self.pieces.get(&entity);
        if old
            .is_some_and(|old| Arc::ptr_eq(&old.triangles, &triangles) && old.material == material)
        {
            return;
        }
        let is_body = old.is_some_and(|old| old.is_body);
        let piece =
            Piece { triangles, material, transform: None, noted_scale: Vec3::ZERO, is_body };
        self.pieces.insert(entity, piece);
        self.have_changed = true;
    }

    pub fn remove(&mut self, entity: Entity, spatializer: &mut Spatializer) {
        if self.pieces.remove(&entity).is_some() {
            spatializer.remove_mesh(entity.to_bits());
            self.have_changed = true;
        }
    }

    /// Those that are worth another try, because others may have made room.
    pub fn take_refused(&mut self) -> Vec<Entity> {
        if self.have_changed { self.refused.drain().collect() } else { Vec::new() }
    }

    pub fn place(
        &mut self,
        entity: Entity,
        transform: Affine3A,
        spatializer: &mut Spatializer,
    ) -> Result<()> {
        let Some(piece) = self.pieces.get_mut(&entity) else { return Ok(()) };
        if !transform.is_finite() {
            let cause =
                "is not finite, so the acoustics keep the mesh where it last was, if anywhere";
            return Err(Error::new("Transform", cause));
        }
        let key = entity.to_bits();
        if piece.transform.is_some() {
            let moved = spatializer.move_mesh(key, transform);
            moved.map_err(|error| Error::new("Transform", error.cause()))?;
        } else if let Err(error) =
            spatializer.set_mesh(key, &piece.triangles, piece.material, transform)
        {
            spatializer.remove_mesh(key);
            self.refused.insert(entity);
            return Err(error.within("is left out of the acoustics"));
        } else {
            spatializer.set_mesh_is_body(key, piece.is_body);
        }
        piece.transform = Some(transform);

        let scale = Vec3::from(Vec3::AXES.map(|axis| transform.transform_vector3(axis).length()));
        if (scale - piece.noted_scale).abs().cmpgt(piece.noted_scale * NOTABLE_GROWTH).any() {
            piece.noted_scale = scale;
            self.have_changed = true;
        }
        Ok(())
    }

    /// The corners of a box round a piece, in metres in the world.
    pub fn corners(&self, entity: Entity) -> Option<[Vec3; 8]> {
        let piece = self.pieces.get(&entity)?;
        let transform = piece.transform?;
        let [min, max] = piece.triangles.bounds()?;
        Some(std::array::from_fn(|corner| {
            let is_at_max = BVec3::from([1, 2, 4].map(|axis_bit| corner & axis_bit != 0));
            transform.transform_point3(Vec3::select(is_at_max, max, min))
        }))
    }

    pub fn set_is_body(&mut self, entity: Entity, is_body: bool, spatializer: &mut Spatializer) {
        if let Some(piece) = self.pieces.get_mut(&entity)
            && std::mem::replace(&mut piece.is_body, is_body) != is_body
        {
            spatializer.set_mesh_is_body(entity.to_bits(), is_body);
        }
    }
}
