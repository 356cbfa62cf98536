//! Reports a fault in the mixer when it begins, and again only if it has been put right in between.

use bevy_ecs::prelude::*;
use interaural::Error;

use crate::report::ErrorReporter;

/// Something that is wrong with a bus's entity.
#[derive(Clone)]
pub(super) struct Fault {
    pub error: Error,
    /// The unknown bus that it is about, if it is. The fault is over when that bus is made.
    pub missing_bus: Option<String>,
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self { error, missing_bus: None }
    }
}

impl Fault {
    /// One of the core's errors about a field of an item in a list.
    pub fn in_field_of(item: &str, error: &Error) -> Self {
        Error::new(format!("{item}.{}", error.subject()), error.cause()).into()
    }

    /// A number that is wrong in a new way in each frame is one fault. Another unknown name is another.
    fn is_same_as(&self, other: &Self) -> bool {
        self.error.subject() == other.error.subject() && self.missing_bus == other.missing_bus
    }
}

/// A fault is raised in every frame for as long as it lasts.
#[derive(Default)]
pub(super) struct Faults {
    last_frame: Vec<(Entity, Fault)>,
    this_frame: Vec<(Entity, Fault)>,
}

impl Faults {
    pub fn raise(&mut self, entity: Entity, fault: impl Into<Fault>) {
        self.this_frame.push((entity, fault.into()));
    }

    /// The last frame's fault of this entity about an unknown bus, which spares finding the nearest name again.
    pub fn standing(&self, entity: Entity, subject: &str, missing_bus: &str) -> Option<Fault> {
        let mut own = self.last_frame.iter().filter(|(owner, _)| *owner == entity);
        let found = own.find(|(_, fault)| {
            fault.error.subject() == subject && fault.missing_bus.as_deref() == Some(missing_bus)
        });
        found.map(|(_, fault)| fault.clone())
    }

    /// Ends a frame.
    pub fn report_new(&mut self, reporter: &mut ErrorReporter) {
        for (entity, fault) in &self.this_frame {
            let mut earlier = self.last_frame.iter();
            if !earlier.any(|(owner, earlier)| owner == entity && earlier.is_same_as(fault)) {
                reporter.report_entity(*entity, fault.error.clone());
            }
        }
        std::mem::swap(&mut self.last_frame, &mut self.this_frame);
        self.this_frame.clear();
    }
}
