//! Gathers what is wrong with a level, so that each fault is reported once however many pieces it touches.

use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use interaural::Error;

use crate::report::ErrorReporter;

#[derive(PartialEq, Eq, Hash)]
enum FaultKey {
    /// By subject, since a value may be wrong in a new way in every frame.
    OfEntity(Entity, String),
    /// By its whole text.
    #[cfg(feature = "gltf")]
    OfFile(String),
}

#[derive(Default)]
pub(super) struct Faults {
    found: Vec<(FaultKey, Entity, Error)>,
    /// With the entity that each named.
    reported: HashMap<FaultKey, Entity>,
}

impl Faults {
    pub fn add(&mut self, entity: Entity, error: Error) {
        self.found.push((FaultKey::OfEntity(entity, error.subject().to_owned()), entity, error));
    }

    /// For a value that a file has copied to any number of entities. Only the first is named.
    #[cfg(feature = "gltf")]
    pub fn add_from_file(&mut self, entity: Entity, error: Error) {
        self.found.push((FaultKey::OfFile(error.to_string()), entity, error));
    }

    pub fn report(&mut self, exists: impl Fn(Entity) -> bool, reporter: &mut ErrorReporter) {
        if self.found.is_empty() {
            return;
        }
        self.reported.retain(|_, &mut entity| exists(entity));
        for (key, entity, error) in self.found.drain(..) {
            self.reported.entry(key).or_insert_with(|| {
                reporter.report_entity(entity, error);
                entity
            });
        }
    }
}
