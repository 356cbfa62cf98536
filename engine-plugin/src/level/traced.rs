//! Tells occlusion rays which entities the tracer already accounts for, so that no wall muffles a sound twice.

use bevy_ecs::{prelude::*, system::SystemParam};

use super::{coverage::Coverage, faults::Faults, settings::LevelAcoustics, shapes::ShapeChoice};

/// It reads the components themselves, because rays are cast before the frame's pieces are sent.
#[derive(SystemParam)]
pub(crate) struct TracedEntities<'w, 's> {
    settings: Res<'w, LevelAcoustics>,
    coverage: Coverage<'w, 's>,
    choice: ShapeChoice<'w, 's>,
}

impl TracedEntities<'_, '_> {
    pub fn contains(&self, entity: Entity) -> bool {
        // Faults are reported when the piece is sent.
        let covered = || self.coverage.of(entity, &mut Faults::default());
        self.settings.enabled && covered().is_some_and(|it| self.choice.has_any(entity, it.shapes))
    }
}
