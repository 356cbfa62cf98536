//! Finds the sources that start together. A *piece* is one source alone, or an entity with its stems.

use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::SystemParam};

use crate::source::{
    sound_source::SoundSource,
    stems::{StemOf, Stems},
};

#[derive(SystemParam)]
pub(crate) struct Pieces<'w, 's> {
    stem_of: Query<'w, 's, &'static StemOf, Allow<Disabled>>,
    stems: Query<'w, 's, &'static Stems, Allow<Disabled>>,
    sources: Query<'w, 's, (), (With<SoundSource>, Allow<Disabled>)>,
}

impl Pieces<'_, '_> {
    /// The entity that stands for the whole piece. Stems do not nest, so one with stems of its own is a piece.
    pub(super) fn root(&self, entity: Entity) -> Entity {
        match self.stem_of.get(entity) {
            Ok(&StemOf(root)) if !self.stems.contains(entity) => root,
            _ => entity,
        }
    }

    /// The sources of the piece that `entity` belongs to, with the leader first.
    pub(super) fn members(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        let root = self.root(entity);
        let stems = self.stems.get(root).into_iter().flat_map(|stems| stems.iter());
        let stems = stems.filter(|&stem| !self.stems.contains(stem));
        std::iter::once(root).chain(stems).filter(|&member| self.sources.contains(member))
    }

    pub(super) fn is_nested(&self, entity: Entity) -> bool {
        self.stem_of.contains(entity) && self.stems.contains(entity)
    }
}
